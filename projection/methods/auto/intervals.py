"""80% intervals, from the errors of past projections."""

import numpy as np

from projection.cohort.ratios import has_cohorts
from projection.counts import Array, Counts, parent_index, pooled, ratio, shares
from projection.methods.auto.defaults import Spread
from projection.results import Estimate

_DISTANCE = 1.2
_FURTHEST = 1.0
_SETTLED_AGE = 35


def half_widths(projected: Counts, estimate: Estimate, decades: float, spread: Spread) -> Array:
    """The 80% half-width of each cell of a projection, by whatever method, in log odds.

    It is that of `auto`'s `estimate`, so many `decades` from a census, and grows with the
    projection's distance from that. It is conditional on the parent, whose own error is not in it.
    """
    family = parent_index(projected)
    parent = pooled(projected.totals, family)
    expected = shares(estimate.people, family) * parent
    apart = np.abs(log_odds(projected.totals, parent) - log_odds(expected, parent))
    width = cell_width(projected, estimate.width, decades, spread)
    width = np.hypot(width, _DISTANCE * np.minimum(apart, _FURTHEST)[:, None, None])
    return width * ((np.bincount(family)[family] > 1) & (decades > 0))[:, None, None]


def bounds(projected: Counts, width: Array) -> tuple[Counts, Counts]:
    """The lower and upper bound of each cell. They do not add up."""
    people, whole = projected.values, pooled(projected.values, parent_index(projected))
    centre = log_odds(people, whole)
    lower, upper = (
        np.where(width > 0, (whole + 1) / (1 + np.exp(-centre - side * width)) - 0.5, people)
        for side in (-1, 1)
    )
    return (
        projected.with_values(np.clip(lower, 0, people)),
        projected.with_values(np.clip(upper, people, whole)),
    )


def log_odds(people: Array, parent: Array) -> Array:
    """The scale of the errors. On it no bound passes zero or the parent."""
    return np.log((people + 0.5) / (parent - people + 0.5))


def cell_width(projected: Counts, total: Array, decades: float, spread: Spread) -> Array:
    """The half-width for each cell: its area's, wider for the young, and the play of chance."""
    people, area = projected.values, total[:, None, None]
    if people[0].size == 1:
        return area
    rest = 1 - ratio(people, projected.totals[:, None, None])
    if has_cohorts(projected):
        by_age = np.where(np.array(projected.ages) < _SETTLED_AGE, spread.young, spread.old)
        area = area * (1 + rest * (by_age - 1))
    return np.sqrt(area**2 + rest * spread.chance**2 * min(decades, 1) / (people + 1))
