"""The sex and age structure of `auto`.

An area's *excess* in a cell is the log of its people over those it would have with its parent's
structure. Ten years on, the excess is a weighted sum of three things: the excess at the same age
(a campus stays young), that of the same cohort (a suburb ages in place), and what cohorts gained
on reaching that age between the last two censuses. With weights 0, 1, 1 this is Hamilton-Perry.
"""

import numpy as np

from projection.cohort.ratios import aged, has_cohorts, interval, people_aged, unborn
from projection.counts import Array, Counts, parent_index, pooled, ratio, shares
from projection.inputs.setting import Setting
from projection.methods.auto.defaults import Defaults
from projection.methods.auto.trend import trend_censuses

_DECADE = 10
_PRIOR_PEOPLE = 5


def structure_in(setting: Setting, year: float, defaults: Defaults) -> Array:
    """Each area's people in `year` over those it would have with its parent's structure."""
    last, weights = setting.last, defaults.structure
    even = _like_parent(last)
    migration = np.zeros_like(last.values)
    if len(setting.censuses) > 1:
        seen = has_cohorts(trend_censuses(setting.sources)[-2])
        weight = weights.migration if seen else weights.assumed_migration
        migration = weight * _migration(*trend_censuses(setting.censuses)[-2:])
    counts = last
    ahead = round(year - last.year)
    for done in range(0, ahead, _DECADE):
        step = min(_DECADE, ahead - done)
        part = step / _DECADE
        excess = (
            (1 - part * (1 - weights.cohort)) * _excess(*_cohorts(counts, even, step))
            + part * weights.same_age * _excess(counts.values, even.values)
            + part * defaults.trend.fade**done * migration
        )
        values = even.values * np.exp(excess)
        counts = last.with_values(values * _by_area(ratio(last.totals, values.sum(axis=(1, 2)))))
    return ratio(counts.values, even.values, 1.0)


def _by_area(values: Array) -> Array:
    return values[:, None, None]


def _like_parent(counts: Counts) -> Counts:
    """The areas' totals, with their parents' structure."""
    family = parent_index(counts)
    parent = pooled(counts.values, family)
    return counts.with_values(parent * _by_area(shares(counts.totals, family)))


def _excess(people: Array, even: Array) -> Array:
    return np.log((people + _PRIOR_PEOPLE) / (even + _PRIOR_PEOPLE))


def _cohorts(counts: Counts, even: Counts, years: int) -> tuple[Array, Array]:
    """Both, aged by `years`. Those not yet born take the excess of today's children."""
    first = counts.ages[0]
    children = [people_aged(each, first, first + _DECADE).sum(axis=1) for each in (counts, even)]
    born = even.values * unborn(counts, years)
    local = born * _by_area(np.exp(_excess(*children)))
    return aged(counts, years) + local, aged(even, years) + born


def _migration(earlier: Counts, later: Counts) -> Array:
    """The excess that cohorts gained per decade, by the age they reached.

    It counts for less where most people are newcomers, and for nothing where all are: the ages of
    first settlers say little about who comes and goes once a place is built.
    """
    years, family = interval(earlier, later), parent_index(later)
    now = _excess(later.values, _like_parent(later).values)
    then = _excess(aged(earlier, years), aged(_like_parent(earlier), years))
    before, after = (shares(census.totals, family) for census in (earlier, later))
    settled = np.minimum(ratio(2 * before, before + after), 1)
    return (now - then) * (unborn(later, years) < 0.5) * _by_area(settled) * _DECADE / max(years, 5)
