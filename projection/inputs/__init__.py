"""Bringing censuses and a control to one set of axes."""
