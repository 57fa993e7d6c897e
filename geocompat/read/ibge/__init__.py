"""Publishers' fixed layouts: IBGE's aggregates (start at variables.py), SIDRA and DATASUS."""
