"""IBGE's tables of numbered variables to grids. Start at variables.py, which lists them."""
