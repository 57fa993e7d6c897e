"""Censuses, a control and local records come in, and go out checked and on the same axes.

Start with `setting.prepare`, whose `Setting` is what every method starts from.
"""
