"""Meshes and localities in; each tract's weight in each locality, and the carried counts, out.

Start at tracts.py for a study, or at layers.py for any two layers.
"""
