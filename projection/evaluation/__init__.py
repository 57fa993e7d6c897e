"""Censuses come in, and each method's errors against the last one go out.

Start with `backtest`; `scores` defines the errors.
"""
