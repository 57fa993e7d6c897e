"""Comparable areas and their counts in; a named first draft of localities out.

Start at propose.py.
"""
