"""`auto`: a `Setting` and any `Evidence` come in; a fitted blend of trends goes out.

Start with `method`. Totals are in `trend` and `totals`, sex and age in `structure`,
bounds in `intervals`.
"""
