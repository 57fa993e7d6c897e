"""Polygons, tract lists and edits in; localities that cover every tract, nested in regions, out.

Start at layout.py, for what a study gives; build.py lays the edits over it.
"""
