"""Changing age groups."""
