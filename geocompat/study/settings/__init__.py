"""A study file's text comes in; checked settings go out.

Start at `study.py`, whose sections are in `territory.py`, `censuses.py` and `projection.py`.
"""
