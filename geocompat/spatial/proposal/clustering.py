"""Ward's clustering among neighbours, with a minimum size."""

import heapq

import numpy as np
import shapely

from geocompat.spatial.linking.graph import components
from geocompat.spatial.overlay.geometry import Array, nearest
from geocompat.spatial.overlay.overlaps import overlapping


def neighbours(shapes: Array, regions: Array, people: Array, minimum: float) -> Array:
    """Pairs in one region that share a border, and bridges from islands under the minimum."""
    rims = shapely.buffer(shapes, 0.25, quad_segs=1)
    i, j, area = overlapping(rims, shapes)
    pairs = np.column_stack([i, j])[(i < j) & (regions[i] == regions[j]) & (area > 0.5)]
    while True:
        island = components(len(shapes), *pairs.T)
        small = np.flatnonzero(np.bincount(island, people) < max(minimum, 1e-9))
        bridges = []
        for each in small:
            inside = np.flatnonzero(island == each)
            others = np.flatnonzero((regions == regions[inside[0]]) & (island != each))
            if len(others):
                ends = others[nearest(shapes[inside], shapes[others])]
                best = np.argmin(shapely.distance(shapes[inside], shapes[ends]))
                bridges.append((inside[best], ends[best]))
        if not bridges:
            return pairs
        pairs = np.concatenate([pairs, bridges])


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
    centre, weight, size = list(features), weights.tolist(), sizes.tolist()
    near: list[set[int]] = [set() for _ in centre]
    for a, b in pairs.tolist():
        near[a].add(b)
        near[b].add(a)

    def entry(a: int, b: int) -> tuple[bool, float, int, int]:
        apart = centre[a] - centre[b]
        cost = weight[a] * weight[b] / (weight[a] + weight[b]) * float(apart @ apart)
        return min(size[a], size[b]) >= minimum, cost, a, b

    heap = [entry(a, b) for a, b in pairs.tolist()]
    heapq.heapify(heap)
    joins: list[tuple[int, int]] = []
    gone: set[int] = set()
    while heap:
        optional, _, a, b = heapq.heappop(heap)
        if a in gone or b in gone:
            continue
        if optional and len(centre) - len(gone) <= count:
            break
        new = len(centre)
        weight.append(weight[a] + weight[b])
        centre.append((weight[a] * centre[a] + weight[b] * centre[b]) / weight[new])
        size.append(size[a] + size[b])
        gone |= {a, b}
        near.append({other for other in near[a] | near[b] if other not in gone})
        joins += [(a, new), (b, new)]
        for other in near[new]:
            near[other].add(new)
            heapq.heappush(heap, entry(other, new))
    return components(len(centre), *np.array(joins, dtype=int).reshape(-1, 2).T)[: len(features)]
