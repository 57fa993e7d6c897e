"""What the methods share: counts and vital events come in, rates for a five-year step go out.

Start with `ratios`, which follows cohorts; then `mortality`, `fertility` and `migration`.
"""
