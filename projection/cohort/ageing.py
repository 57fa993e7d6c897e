"""Following cohorts over any number of years, in any age groups."""

import numpy as np

from projection.ages.regrouping import regrid
from projection.counts import Array, Counts


def aged(counts: Counts, years: int) -> Array:
    """People by the age group they will be in after `years`, if nobody is born, dies or moves.

    >>> aged(Counts([[[1, 2, 3, 4]]], ("a",), 2010, ages=(0, 5, 10, 15)), 10)
    array([[[0., 0., 1., 9.]]])
    """
    starts = np.maximum(np.array(counts.ages) - years, counts.ages[0])
    reached = np.append(np.diff(starts) > 0, True)
    values = np.zeros_like(counts.values)
    values[..., reached] = regrid(counts, starts[reached].tolist()).values
    return values


def unborn(counts: Counts, years: int) -> Array:
    """The part of each age group, after `years`, that is still too young to be in `counts`.

    >>> unborn(Counts([[[1, 2, 3, 4]]], ("a",), 2010, ages=(0, 5, 10, 15)), 7)
    array([1. , 0.4, 0. , 0. ])
    """
    ages = np.array(counts.ages)
    return np.minimum(np.maximum(ages[0] + years - ages, 0) / np.diff(ages, append=np.inf), 1)


def within(counts: Counts, first: int, stop: int) -> Array:
    """Each area's people, by sex, in the groups that start from age `first` to before `stop`."""
    ages = np.array(counts.ages)
    return counts.values[..., (ages >= first) & (ages < stop)].sum(axis=2)


def interval(earlier: Counts, later: Counts) -> int:
    """The whole years between two censuses."""
    return max(round(later.year - earlier.year), 1)
