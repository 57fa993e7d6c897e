"""Cohort methods to measure Duchesne's against."""

from collections.abc import Callable, Sequence

import numpy as np

from projection.cohort.ratios import STEP, aged, has_cohorts, interval, people_aged, unborn
from projection.counts import Array, Counts, Index, parent_index, pooled, ratio
from projection.inputs.setting import prepare
from projection.methods.duchesne import DuchesneOptions, carry_forward, census_cohorts
from projection.raking.control import rake_unrounded
from projection.series import at_by_shares, last_two

Series = Sequence[Counts]


def hamilton_perry(censuses: Series, control: Series, years: Sequence[int]) -> list[Counts]:
    """Every cohort changes in the ratio that the one before it did between the last two censuses.

    A step is as long as that interval, and shares are interpolated within it. Children keep their
    ratio to women aged 15 to 49. A cohort that was nearly empty explodes.
    """
    return _project(censuses, control, years, change_by_ratio)


def hamilton_perry_differences(
    censuses: Series, control: Series, years: Sequence[int]
) -> list[Counts]:
    """As `hamilton_perry`, but a cohort that gained people gains as many again, not as much."""
    return _project(censuses, control, years, change_by_difference)


def duchesne_eb(censuses: Series, control: Series, years: Sequence[int]) -> list[Counts]:
    """Duchesne's method, with each K drawn toward 1 as far as it may be chance."""
    last_two(censuses)
    setting = prepare(censuses, control, years)
    cohorts = census_cohorts(setting)
    k = empirical_bayes(cohorts.observed, cohorts.expected, parent_index(setting.last))
    return carry_forward(setting, cohorts.by_step(k ** (STEP / cohorts.span)), DuchesneOptions())


def empirical_bayes(observed: Array, expected: Array, family: Index) -> Array:
    """The posterior mean of `observed / expected`, for Poisson counts and a gamma prior of mean 1.

    The prior's variance is, cell by cell, that of the parent's areas less what chance explains.

    >>> empirical_bayes(np.array([9.0, 11.0]), np.array([10.0, 10.0]), np.array([0, 0]))
    array([1., 1.])
    """
    excess = ratio((observed - expected) ** 2, expected) - (expected > 0)
    variance = np.maximum(ratio(pooled(excess, family), pooled(expected, family)), 0)
    return np.where(expected > 0, (1 + variance * observed) / (1 + variance * expected), 1.0)


def change_by_ratio(cohort: Array, start: Array, end: Array, family: Index) -> Array:
    """P(x + n, t + n) = P(x, t) P(x + n, t) / P(x, t - n); if that is 0, by the parent's ratio."""
    return cohort * ratio(end, start, ratio(pooled(end, family), pooled(start, family), 1.0))


def change_by_difference(cohort: Array, start: Array, end: Array, family: Index) -> Array:
    """P(x, t) + P(x + n, t) - P(x, t - n). Losses stay ratios, so that no cell goes negative."""
    return np.where(end > start, cohort + end - start, change_by_ratio(cohort, start, end, family))


def _project(
    censuses: Series,
    control: Series,
    years: Sequence[int],
    change: Callable[[Array, Array, Array, Index], Array],
) -> list[Counts]:
    earlier, later = last_two(censuses)
    family = parent_index(later)
    # Without ages to follow, each group is carried on as if it were one cohort.
    span = interval(earlier, later) if has_cohorts(later) else 0
    start, children = aged(earlier, span), unborn(later, span) > 0
    series = list(censuses)
    while series[-1].year < max(years):
        values = change(aged(series[-1], span), start, later.values, family)
        mothers, before = (
            people_aged(c, 15, 50)[:, -1] for c in (later.with_values(values), later)
        )
        born = later.values * ratio(mothers, before, 1.0)[:, None, None]
        year = series[-1].year + later.year - earlier.year
        series.append(later.with_values(np.where(children, born, values), year=year))
    return [rake_unrounded(at_by_shares(series, year), control) for year in years]
