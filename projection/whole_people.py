"""Rounding that keeps a total."""

import numpy as np

from projection.counts import Array, Index


def apportion(values: Array, groups: Index, totals: Array) -> Array:
    """Round so that each group adds up to its whole total: the largest remainders go up.

    >>> apportion(np.array([1.4, 1.35, 1.25]), np.zeros(3, dtype=int), np.array([4.0]))
    array([2., 1., 1.])
    """
    low = np.floor(values)
    lacking = totals - np.bincount(groups, low, len(totals))
    order = np.lexsort((np.round(low - values, 9), groups))
    ordered = groups[order]
    rank = np.arange(len(values)) - np.searchsorted(ordered, ordered)
    low[order] += rank < lacking[ordered]
    return low


def round_running(values: Array) -> Array:
    """Round along the last axis so that every whole running total is kept.

    >>> round_running(np.array([0.3, 0.3, 0.4, 2.0]))
    array([0., 1., 0., 2.])
    """
    return np.diff(np.floor(values.cumsum(axis=-1) + 0.5), prepend=0.0)
