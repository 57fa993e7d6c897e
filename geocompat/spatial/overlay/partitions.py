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
    return _cut(first, second, i, j, np.flatnonzero(np.bincount(i)))


def partitions_of(
    first: np.ndarray, second: np.ndarray, margin: float = 0.0
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Every shape of `first` in one partition, with all of `second` within `margin` of its box.

    >>> boxes = shapely.box([0, 3, 9], 0, [1, 4, 10], 1)
    >>> partitions_of(boxes[:1], boxes, margin=2)
    [(array([0]), array([0, 1]))]
    """
    reach = shapely.box(*(shapely.bounds(first) + margin * np.array([-1, -1, 1, 1])).T)
    i, j = shapely.STRtree(second).query(reach)
    return _cut(first, second, i, j, np.arange(len(first)))


def _cut(
    first: np.ndarray, second: np.ndarray, i: np.ndarray, j: np.ndarray, rows: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The `rows` of `first` in groups, each with the shapes that the pairs `i, j` give it."""
    if not len(rows):
        return []
    sizes = shapely.get_num_coordinates(second)[j]
    shares = np.bincount(i, sizes // np.bincount(j)[j], len(first))
    load = np.maximum(shapely.get_num_coordinates(first), 1) + shares
    bounds = np.nan_to_num(shapely.bounds(first))
    centres = (bounds[:, :2] + bounds[:, 2:]) / 2
    # A huge shape is copied to each partition that it reaches: so they must be few.
    groups = list(_halve(rows, centres, load, sizes.max(initial=VERTICES)))

    group = np.empty(len(first), np.int64)
    for number, each in enumerate(groups):
        group[each] = number
    keys = np.sort(group[i] << 32 | j)
    keys = keys[np.diff(keys, prepend=-1) != 0]
    near = np.split(keys & 0xFFFFFFFF, np.searchsorted(keys >> 32, range(1, len(groups))))
    return list(zip(groups, near, strict=True))


def _halve(
    rows: np.ndarray, centres: np.ndarray, load: np.ndarray, limit: int
) -> Iterator[np.ndarray]:
    """Cut across the longer side, with half of the load on each, until the parts are small."""
    spread = np.array([np.ptp(axis[rows]) for axis in centres.T])
    if spread.max() == 0 or (load[rows].sum() <= limit and spread.max() <= _WIDEST):
        yield rows
        return
    place = centres[rows, spread.argmax()]
    middle = np.quantile(place, 0.5, weights=load[rows], method="inverted_cdf")
    before = place <= middle if middle < place.max() else place < middle
    yield from _halve(rows[before], centres, load, limit)
    yield from _halve(rows[~before], centres, load, limit)
