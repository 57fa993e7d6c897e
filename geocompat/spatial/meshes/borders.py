"""The border of some polygons that is nearest to each of many points."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
import shapely

from geocompat.spatial.overlay.boxes import ranges
from geocompat.spatial.overlay.geometry import Array, is_blank, polygonal
from geocompat.spatial.overlay.rings import split_rings
from geocompat.spatial.overlay.workers import batches, on_threads

_STRETCH = 32
_BATCH = 1000  # Points. For fewer, starting a thread costs more than it saves.


@dataclass(frozen=True)
class Sample:
    """Points on borders, each with its polygon's side (root of the area) and group."""

    points: Array
    sides: Array
    groups: Array

    def take(self, rows: Array) -> "Sample":
        return Sample(self.points[rows], self.sides[rows], self.groups[rows])


class Borders(ABC):
    def nearest(self, xy: Array) -> Array:
        """For each point, the x and y of the vector to a border, and the side of its polygon."""
        parts = np.array_split(xy, len(xy) // _BATCH + 1)
        return np.concatenate(on_threads(self._nearest, [(part,) for part in parts]))

    @abstractmethod
    def _nearest(self, xy: Array) -> Array: ...

    def gaps(self, sample: Sample, moves: Array | float = 0.0) -> tuple[Array, Array]:
        """The vector from each moved point to the nearest border, and the tolerance there."""
        found = self.nearest(sample.points + moves)
        return found[:, :2], np.clip(0.05 * np.minimum(sample.sides, found[:, 2]), 1e-6, 150.0)

    def closeness(self, sample: Sample, moves: Array | float = 0.0) -> Array:
        vectors, tolerance = self.gaps(sample, moves)
        return np.exp(-(vectors**2).sum(axis=1) / tolerance**2)


class Stretches(Borders):
    """Borders as short lines, whose boxes are tight: quick to index, for a few thousand points."""

    def __init__(self, shapes: Array, sides: Array) -> None:
        jobs = [(shapes[rows], sides[rows]) for rows in batches(shapes)]
        lines, self._sides = map(np.concatenate, zip(*on_threads(_stretches, jobs), strict=True))
        self._tree = shapely.STRtree(lines, node_capacity=4)

    def _nearest(self, xy: Array) -> Array:
        points = shapely.points(xy)
        found = self._tree.query_nearest(points, all_matches=False)[1]
        lines = shapely.shortest_line(points, self._tree.geometries[found])
        return np.column_stack([shapely.get_coordinates(lines)[1::2] - xy, self._sides[found]])


def _stretches(shapes: Array, sides: Array) -> tuple[Array, Array]:
    points, sizes, owner, _ = split_rings(areal(shapes))
    ends = np.cumsum(sizes)
    ring, number = ranges(np.zeros_like(sizes), (sizes + _STRETCH - 2) // _STRETCH)
    starts = (ends - sizes)[ring] + number * _STRETCH
    stretch, at = ranges(starts, np.minimum(_STRETCH + 1, ends[ring] - starts))
    return shapely.linestrings(points.take(at, axis=0), indices=stretch), sides[owner[ring]]


class Edges(Borders):
    """Borders as points along their edges: slower to index, several times quicker to search.

    An edge that two polygons share belongs to the larger, whose tolerance is the wider.
    """

    def __init__(self, shapes: Array, sides: Array) -> None:
        order = np.argsort(-sides, kind="stable")
        points, sizes, owner, _ = split_rings(areal(shapes[order]))
        spots = points.view(complex).ravel()
        steps = np.diff(spots, append=0)
        steps[np.cumsum(sizes) - 1] = 0
        keys = spots + np.roll(spots, -1) + np.abs(steps) * np.pi
        at = np.flatnonzero(steps)
        at = at[~pd.Index(keys[at]).duplicated()] if len(at) else np.zeros(1, int)
        self._starts, self._steps = spots[at], steps[at]
        self._sides = sides[order][owner].repeat(sizes)[at]

        lengths = np.abs(self._steps)
        self._spacing = max(lengths.mean(), 1e-9)
        pieces = (lengths // self._spacing).astype(int) + 1
        # An edge's end is marked by the next edge, if that starts there.
        self._edge, piece = ranges(np.zeros_like(at), pieces + (np.diff(at, append=0) != 1))
        marks = self._starts[self._edge] + (self._steps / pieces)[self._edge] * piece
        self._tree = scipy.spatial.KDTree(
            marks.view(float).reshape(-1, 2), 32, compact_nodes=False, balanced_tree=False
        )

    def _nearest(self, xy: Array, marks: int = 4) -> Array:
        """Among the edges at the nearest `marks`, or at more of them where those are too few."""
        reach, found = self._tree.query(xy, range(1, min(marks, self._tree.n) + 1))
        edges = np.hstack([self._edge[found], self._edge[found] - 1])
        steps, vectors = self._steps[edges], self._starts[edges] - (xy @ [1, 1j])[:, None]
        along = -(vectors * steps.conj()).real / np.maximum((steps * steps.conj()).real, 1e-300)
        vectors += along.clip(0, 1) * steps
        best = np.arange(len(xy)), (vectors * vectors.conj()).real.argmin(axis=1)
        gap = vectors[best]
        result = np.column_stack([gap.real, gap.imag, self._sides[edges[best]]])
        # A nearer edge would have a mark within half the spacing of its nearest point.
        unsure = reach[:, -1] < np.hypot(np.abs(gap), self._spacing / 2)
        if unsure.any() and marks < self._tree.n:
            result[unsure] = self._nearest(xy[unsure], 4 * marks)
        return result


def areal(shapes: Array) -> Array:
    """The shapes, not yet repaired, with collections and lines reduced to their polygons."""
    result, odd = shapes.copy(), ~np.isin(shapely.get_type_id(shapes), (3, 6))
    result[odd] = polygonal(shapes[odd])
    # What has no area still has a place.
    flat = is_blank(result)
    result[flat] = shapely.buffer(shapely.envelope(shapes[flat]), 1e-6, quad_segs=1)
    return result
