"""Counts on age groups that cut across their own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from projection.ages.sprague import FEWEST_GROUPS, split_groups
from projection.counts import Array, Counts, ratio
from projection.errors import ProjectionError

_OLDEST = 130


def regrid(counts: Counts, ages: Sequence[int], *, pattern: Counts | None = None) -> Counts:
    """Counts on any age groups; every group of `counts` keeps its people.

    A group that must be cut is shared like `pattern` (the same areas in finer groups), or else
    along a smooth curve through the neighbouring groups.

    >>> flat = Counts([[[100, 100, 50]]], ("a",), 2022, ages=(0, 10, 20))
    >>> regrid(flat, (0, 14)).totals, regrid(flat, (14,)).totals
    (array([250.]), array([110.]))
    """
    cuts = set(ages) - set(counts.ages)
    if not cuts:
        return counts.regroup(ages)
    if ages[0] < counts.ages[0]:
        raise ProjectionError(
            "The counts of {counts.year:g} start at age {counts.ages[0]}, and ages from {age} are "
            "needed. Give every table for the same ages.",
            counts=counts,
            age=ages[0],
        )
    bounds = sorted(cuts | set(counts.ages))
    group = np.searchsorted(counts.ages, bounds, side="right") - 1
    starts = np.searchsorted(bounds, counts.ages)

    def shares(source: Counts, otherwise: Array | float) -> Array:
        weights = _smooth(source, bounds)
        return ratio(weights, np.add.reduceat(weights, starts, axis=2)[..., group], otherwise)

    share = shares(counts, 0.0)
    if pattern is not None and cuts & set(pattern.ages) and pattern.ages[0] <= bounds[0]:
        share = shares(pattern if pattern.sexes == counts.sexes else pattern.both_sexes(), share)
    finer = replace(counts, values=counts.values[..., group] * share, ages=tuple(bounds))
    return finer.regroup(ages)


def tilted(pattern: Counts, counts: Counts) -> Counts:
    """A parent's `pattern`, times each area's smooth curve over its own in the groups of `counts`.

    Untilted, it would cut the falling ages of a young town into a saw's teeth.
    """
    grouped = (each.both_sexes() for each in (counts, regrid(pattern, counts.ages)))
    own, usual = (regrid(each, pattern.ages).values for each in grouped)
    return pattern.with_values(pattern.values * ratio(own, usual, 1))


def _smooth(counts: Counts, bounds: Sequence[int]) -> Array:
    """People between the `bounds`, by way of single ages."""
    if set(bounds) <= set(counts.ages):
        return counts.regroup(bounds).values
    # Survivors under a Gompertz law with most deaths at 80 thin out the open group.
    tail = np.exp(-np.exp((np.arange(counts.ages[-1], max(_OLDEST, bounds[-1] + 1)) - 80) / 11))
    oldest = counts.values[..., -1:] * tail / tail.sum()
    singles = np.concatenate([_closed_singles(counts), oldest], axis=2)
    return np.add.reduceat(singles, np.array(bounds) - counts.ages[0], axis=2)


def _closed_singles(counts: Counts) -> Array:
    """The closed groups in single ages: by Sprague, or a monotone curve if they are uneven."""
    closed, widths = counts.values[..., :-1], np.diff(counts.ages)
    if (widths == 1).all():
        return closed
    if (widths == 5).all() and len(widths) >= FEWEST_GROUPS:
        return split_groups(closed).reshape(*closed.shape[:2], -1)
    from scipy.interpolate import PchipInterpolator  # slow to import, and seldom needed

    younger = counts.values.cumsum(axis=2) - counts.values
    curve = PchipInterpolator(counts.ages, younger, axis=2)
    return np.maximum(np.diff(curve(np.arange(counts.ages[0], counts.ages[-1] + 1))), 0)
