"""Polygons, tract lists and edits in; localities that cover every tract, nested in regions, out.

Start at build.py.
"""
