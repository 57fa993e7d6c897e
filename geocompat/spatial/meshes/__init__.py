"""The files of each census in; aligned and repaired meshes in one metric CRS out.

Start at prepare.py, which calls align.py and then repair.py.
"""
