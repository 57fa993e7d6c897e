"""One cell to a number, a code, an age group, a sex or a year. No file is opened here.

Start at cells.py, whose `Sheet` runs the parsers and names the cell that one refuses.
"""
