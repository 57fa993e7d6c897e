"""Tidy censuses, a control and settings come in; a projection goes out. Start at `options.py`."""
