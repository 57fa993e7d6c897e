"""Polygons in; the areas that they share, their pieces and their gaps out.

Start at overlaps.py, which cuts the work into partitions for shared_areas.py.
"""
