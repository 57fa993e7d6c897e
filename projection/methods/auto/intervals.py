"""80% intervals, from the errors of past projections."""

from collections.abc import Sequence

import numpy as np

from projection.cohort.ratios import has_cohorts
from projection.counts import Array, Counts, parent_index, pooled, ratio
from projection.methods.auto.defaults import Defaults, Spread
from projection.methods.auto.evidence import Evidence
from projection.methods.auto.fitted import FITTED
from projection.methods.auto.method import NO_EVIDENCE, auto_shares
from projection.methods.auto.trend import History

_USUAL_UNREST = 0.15
_SIZES = (100, 200_000)
_DISTANCE = 1.2
_FURTHEST = 1.0
_SETTLED_AGE = 35


def intervals(
    projected: Counts,
    censuses: Sequence[Counts],
    *,
    evidence: Evidence = NO_EVIDENCE,
    defaults: Defaults = FITTED,
) -> tuple[Counts, Counts]:
    """The lower and upper 80% bounds of each cell of a projection, by whatever method.

    They are conditional on the parent: its own error is not in them. They do not add up, so for
    the bounds of the areas' totals pass `projected.total()`. The width is that of `auto`'s past
    errors, and grows with the projection's distance from what `auto` expects.
    """
    censuses = [census.select(projected.areas) for census in censuses]
    family, spread = parent_index(projected), defaults.spread
    decades = min(abs(projected.year - census.year) for census in censuses) / 10
    if not decades:
        return projected, projected
    width = total_width(History.of(censuses), decades, spread)

    parent = pooled(projected.totals, family)
    expected = auto_shares(censuses, projected.year, parent, evidence, defaults) * parent
    apart = np.abs(log_odds(projected.totals, parent) - log_odds(expected, parent))
    width = cell_width(projected, width, decades, spread)
    width = np.hypot(width, _DISTANCE * np.minimum(apart, _FURTHEST)[:, None, None])
    width[np.bincount(family)[family] == 1] = 0

    people, whole = projected.values, pooled(projected.values, family)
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


def total_width(history: History, decades: float, spread: Spread) -> Array:
    """The half-width for each area's total, by size, past growth and horizon."""
    pace = history.paces[0]
    size = (np.clip(history.people, *_SIZES) / 10_000) ** spread.size
    growth = np.exp(np.where(pace > 0, spread.rising, -spread.falling) * pace)
    unrest = np.maximum(history.unrest() / _USUAL_UNREST, 1) ** spread.unrest
    if history.growth is None:
        growth = growth * spread.one_census
    return spread.base * size * growth * unrest * decades**spread.horizon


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
