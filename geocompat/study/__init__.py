"""A study file and the files that it names come in; a `StudyResult` and its outputs go out.

Start at `run.py`. It runs `steps/`, which use `methods/`, then `inputs/`, `settings/` and `cache/`.
"""
