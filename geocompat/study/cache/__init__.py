"""A step's result comes in, and goes out at the next run if nothing changed. See `store.py`."""
