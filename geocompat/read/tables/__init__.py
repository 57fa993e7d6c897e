"""A sheet of cells to a tidy frame, whatever its layout.

Read in order: layout.py finds the tables, figures.py makes a grid of each, hierarchy.py drops its
total rows, and tidy.py fills it in (cube.py, fill.py). named_columns.py reads plain lists.
"""
