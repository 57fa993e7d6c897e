"""Codeplan's method: a `Setting` and local records come in; localities and decisions go out.

Start with `method`, which joins each period's `trends`, `volumes` and `newcomers`.
"""
