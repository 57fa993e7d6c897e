"""A sheet of cells to a tidy frame, whatever its layout.

Start at any_table.py, which runs these in order. layout.py and header.py find the tables.
columns.py, header_labels.py and headings.py make a facet (facets.py) of all that is said of the
figures, and judge.py tells what each is. areas.py finds the areas and select.py the counts of
everybody. figures.py and pivot.py make a grid of them. hierarchy.py drops its total rows
(nesting.py, totals.py), and tidy.py fills it in (cube.py, fill.py). named_columns.py reads lists.
"""
