"""Counts in some age groups come in, and the same people in other groups go out.

`sprague` gives single ages. `regrouping` gives any groups, and is what the methods call.
"""
