"""Two layers cut by place into partitions that can be worked on apart."""

from collections.abc import Iterator

import numpy as np
import shapely

VERTICES = 120_000
"""About the most that a partition holds, of both layers together."""

_WIDEST = 2.0**20
"""In the CRS's unit: sums are less precise in a wider partition."""


def partitions(first: np.ndarray, second: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Positions in each array, such that two shapes that meet are together in just one partition.

    Each shape of the longer array goes to one partition, whole, along with all those of the other
    array that come near it. So no border, of a partition or of a municipality, cuts a link. Which
    shapes are together depends on the geometry alone: not on row order, nor on the machine.
    """
    if len(second) > len(first):
        return [(i, j) for j, i in partitions(second, first)]
    i, j = shapely.STRtree(second).query(first)
    if not len(i):
        return []
    sizes = shapely.get_num_coordinates(second)[j]
    shares = np.bincount(i, sizes // np.bincount(j)[j], len(first))
    load = shapely.get_num_coordinates(first) + shares
    bounds = shapely.bounds(first)
    centres = (bounds[:, :2] + bounds[:, 2:]) / 2
    # A huge shape is copied to each partition that it reaches: so they must be few.
    groups = list(_halve(np.flatnonzero(np.bincount(i)), centres, load, max(VERTICES, sizes.max())))

    group = np.empty(len(first), np.int64)
    for number, rows in enumerate(groups):
        group[rows] = number
    near = np.split(j[np.argsort(group[i])], np.cumsum(np.bincount(group[i]))[:-1])
    return [(rows, np.unique(others)) for rows, others in zip(groups, near, strict=True)]


def _halve(
    rows: np.ndarray, centres: np.ndarray, load: np.ndarray, limit: int
) -> Iterator[np.ndarray]:
    """Cut across the longer side, with half of the load on each, until the parts are small."""
    spread = np.ptp(centres[rows], axis=0)
    if spread.max() == 0 or (load[rows].sum() <= limit and spread.max() <= _WIDEST):
        yield rows
        return
    place = centres[rows, spread.argmax()]
    middle = np.quantile(place, 0.5, weights=load[rows], method="inverted_cdf")
    before = place <= middle if middle < place.max() else place < middle
    yield from _halve(rows[before], centres, load, limit)
    yield from _halve(rows[~before], centres, load, limit)
