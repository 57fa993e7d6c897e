"""Codeplan's method: a growth class, a volume and an age structure for each locality."""
