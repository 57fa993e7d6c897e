"""A table and its margins come in; the table goes out scaled to them, in whole people if asked.

Start with `ipf`. `control` applies it to areas and their parent, and `labelled` to a long table.
"""
