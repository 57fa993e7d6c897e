"""Meshes in; the links between their tracts, and the comparable areas, out.

Start at linkage.py, which takes the links of links.py and groups them with graph.py.
"""
