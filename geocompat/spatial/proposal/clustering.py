"""Ward's clustering among neighbours, with a minimum size."""

import heapq
import math
from collections.abc import Iterable

import numpy as np
import shapely

from geocompat.spatial.linking.graph import components
from geocompat.spatial.overlay.geometry import Array, nearest
from geocompat.spatial.overlay.overlaps import overlapping
from geocompat.spatial.overlay.partitions import partitions_of
from geocompat.spatial.overlay.workers import each

_RIM = 0.25
"""Metres. Shapes are neighbours if one's rim covers 0.5 m2 of the other: some 2 m of border."""

_Join = tuple[bool, float, int, int]
"""Whether both groups have the minimum, the cost of joining them, and the two."""


def neighbours(shapes: Array, regions: Array, people: Array, minimum: float) -> Array:
    """Pairs in one region that share a border, and bridges from islands under the minimum."""
    places = partitions_of(shapes, shapes, _RIM)
    pairs = np.concatenate(each(_bordering, [(shapes[i], shapes[j], i, j) for i, j in places]))
    pairs = pairs[regions[pairs[:, 0]] == regions[pairs[:, 1]]]
    tree, members = shapely.STRtree(shapes), np.bincount(regions)
    while True:
        island = components(len(shapes), *pairs.T)
        small = np.bincount(island, people)[island] < max(minimum, 1e-9)
        rows = np.flatnonzero(small & (np.bincount(island)[island] < members[regions]))
        if not len(rows):
            return pairs
        groups = (rows[island[rows] == label] for label in np.unique(island[rows]))
        pairs = np.concatenate([pairs, [_bridge(inside, tree, regions) for inside in groups]])


def _bordering(shapes: Array, others: Array, rows: Array, near: Array) -> Array:
    """The neighbours' positions in the whole layer, the lower first."""
    i, j, area = overlapping(shapely.buffer(shapes, _RIM, quad_segs=1), others)
    return np.column_stack([rows[i], near[j]])[(rows[i] < near[j]) & (area > 2 * _RIM)]


def _bridge(inside: Array, tree: shapely.STRtree, regions: Array) -> tuple[int, int]:
    """The two nearest shapes of an island and of the rest of its region, which must have some."""
    shapes, reach, others = tree.geometries, 100.0, inside[:0]
    while not len(others):
        others = np.setdiff1d(tree.query(shapes[inside], "dwithin", distance=reach)[1], inside)
        others, reach = others[regions[others] == regions[inside[0]]], 4 * reach
    ends = others[nearest(shapes[inside], shapes[others])]
    best = np.argmin(shapely.distance(shapes[inside], shapes[ends]))
    return inside[best], ends[best]


def cluster(
    features: Array, weights: Array, sizes: Array, pairs: Array, *, minimum: float, count: int
) -> Array:
    """A group for each row: neighbours are joined, the most alike first, down to `count` groups.

    Joins that lift a group under `minimum` come before all others, and go on past `count`.

    >>> chain = np.array([[0, 1], [1, 2], [2, 3]])
    >>> ones = np.ones(4)
    >>> cluster(np.array([[0.0], [1], [8], [9]]), ones, ones, chain, minimum=2, count=2)
    array([0, 0, 1, 1])
    """
    # Plain floats: numpy costs more than the arithmetic on vectors this short.
    centre, weight, size = list(map(tuple, features.tolist())), weights.tolist(), sizes.tolist()
    near: dict[int, list[int]] = {row: [] for row in range(len(centre))}
    for a, b in pairs.tolist():
        near[a].append(b)
        near[b].append(a)
    heap: list[_Join] = []

    def offer(b: int, others: Iterable[int]) -> None:
        """The heap holds, for each group, only its best join with an earlier one."""
        here, w, enough = centre[b], weight[b], size[b] >= minimum
        joins = [
            (
                enough and size[a] >= minimum,
                weight[a] * w / (weight[a] + w) * math.dist(centre[a], here) ** 2,
                a,
                b,
            )
            for a in others
            if a < b and a in near
        ]
        if joins:
            heapq.heappush(heap, min(joins))

    for row, others in near.items():
        offer(row, others)
    joined: list[int] = []
    while heap:
        optional, _, a, b = heapq.heappop(heap)
        if b not in near:
            continue
        if a not in near:
            offer(b, near[b])
            continue
        if optional and len(near) <= count:
            break
        new, u, v = len(centre), weight[a], weight[b]
        centre.append(
            tuple((u * x + v * y) / (u + v) for x, y in zip(centre[a], centre[b], strict=True))
        )
        weight.append(u + v)
        size.append(size[a] + size[b])
        around = near.pop(a) + near.pop(b)
        near[new] = [other for other in set(around) if other in near]
        for other in near[new]:
            near[other].append(new)
        joined += a, new, b, new
        offer(new, near[new])
    return components(len(centre), *np.array(joined, dtype=int).reshape(-1, 2).T)[: len(features)]
