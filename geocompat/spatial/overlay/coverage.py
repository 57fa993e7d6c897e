"""Where polygons fail to tile the ground: their overlaps and gaps.

Either begins at an edge that no neighbour repeats. Those are found by hashing the edges, so the
overlay runs on a small part of a well-drawn mesh.
"""

from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from geocompat.spatial.overlay.geometry import Array, intersect, subtract, width
from geocompat.spatial.overlay.overlaps import overlapping
from geocompat.spatial.overlay.rings import split_rings
from geocompat.spatial.overlay.workers import batches, each

HAIRLINE = 0.05
"""Metres. An overlap or a gap that is narrower, and tiny beside its polygons, is rounding."""

_DIGITS = 3  # Vertices are the same to the millimetre.
_MIX = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F], dtype=np.uint64)


class Coverage:
    """Valid polygons that ought to tile the ground."""

    def __init__(self, shapes: Array) -> None:
        self.shapes, self.tree = shapes, shapely.STRtree(shapes)
        parts = batches(shapes)
        found = each(_edges, [(shapes[part], part.start) for part in parts])
        keys, turns, owners, ends = map(np.concatenate, zip(*found, strict=True))
        left = _unmatched(keys, turns)
        # The edges that no other polygon runs along the opposite way.
        self._owners, self._ends = owners[left], ends[left]

    def overlaps(self) -> tuple[Array, Array, Array]:
        """Both positions, the lower first, and the common ground of each pair that overlaps.

        Inside a patch that is covered twice every edge is repeated, so the search spreads from
        each overlap to the polygons around it.
        """
        shapes, tree, size = self.shapes, self.tree, shapely.area(self.shapes)
        suspects, tried = self._suspects(), np.zeros(len(shapes), dtype=bool)
        found = [np.empty((0, 2), dtype=int)]
        while len(suspects):
            tried[suspects] = True
            near = np.unique(tree.query(shapes[suspects])[1])
            i, j, area = overlapping(shapes[suspects], shapes[near])
            pairs = np.sort(np.column_stack([suspects[i], near[j]]), axis=1)
            real = area > np.minimum(HAIRLINE**2, 1e-3 * size[pairs].min(axis=1))
            found.append(pairs[real & (suspects[i] != near[j])])
            around = np.unique(tree.query(shapes[np.unique(found[-1])])[1])
            suspects = around[~tried[around]]
        i, j = np.unique(np.concatenate(found), axis=0).T
        smaller = np.minimum(size[i], size[j])
        common = intersect(shapes[i], shapes[j])
        real = _beyond_rounding(common, smaller)
        return i[real], j[real], common[real]

    def gaps(self) -> Array:
        """The holes that the polygons leave among them: the faces that none covers."""
        if not len(self._faces):
            return self._faces
        faces = self._faces[_beyond_rounding(self._faces, np.median(shapely.area(self.shapes)))]
        return np.delete(faces, self.tree.query(shapely.point_on_surface(faces), "intersects")[0])

    def _suspects(self) -> Array:
        """The polygons with an unshared edge, less those plainly away from any overlap."""
        owners = np.unique(self._owners)
        if len(self._ends) > shapely.get_num_coordinates(self.shapes).sum() / 8:
            return owners  # So many edges are slower to make faces of than to overlay.
        spots = shapely.point_on_surface(self._faces)
        covers = np.bincount(self.tree.query(spots, "dwithin", 2 * 10.0**-_DIGITS)[0])
        return np.intersect1d(owners, self.tree.query(self._faces[np.flatnonzero(covers > 1)])[1])

    @cached_property
    def _faces(self) -> Array:
        """What the unshared edges cut the plane into. As many polygons cover all of a face."""
        if not len(self._ends):
            return self.shapes[:0]
        points = self._ends.reshape(-1, 2)
        same = pd.factorize(points.round(_DIGITS) @ [1, 1j])[0]
        points = points[np.unique(same, return_index=True)[1][same]]
        # An edge that starts where the last ended goes on with its line.
        opens = np.append(True, same[2::2] != same[1:-1:2])
        kept = np.column_stack([opens, np.ones_like(opens)]).ravel()
        lines = shapely.linestrings(points[kept], indices=opens.cumsum().repeat(2)[kept] - 1)
        lines = shapely.line_merge(shapely.multilinestrings(lines), directed=True)
        return shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))


def _edges(shapes: Array, offset: int) -> tuple[Array, Array, Array, Array]:
    """Each edge's hash, direction, polygon and ends, less the edges matched here.

    The polygon is on the left of its edges, which follow each other round its rings.
    """
    points, sizes, owners, is_shell = split_rings(shapes)
    first = np.cumsum(sizes) - sizes
    x, y = ((points[:, axis].round(_DIGITS) + 0.0).view(np.uint64) * _MIX[axis] for axis in (0, 1))
    hashes = (x ^ x >> np.uint64(32)) * _MIX[0] + (y ^ y >> np.uint64(32)) * _MIX[1]
    hashes ^= hashes >> np.uint64(29)
    is_edge = hashes[:-1] != hashes[1:]
    is_edge[first[1:] - 1] = False
    east = points[:, 0] - points[first, 0].repeat(sizes)
    swept = np.append((east[:-1] + east[1:]) * np.diff(points[:, 1]), 0)
    swept[first - 1] = 0
    backwards = (np.add.reduceat(swept, first) > 0) != is_shell

    at = np.flatnonzero(is_edge)
    start, end = hashes[at], hashes[at + 1]
    keys, turns = start + end, ((start < end) != backwards.repeat(sizes)[at]) * 2 - 1
    left = np.flatnonzero(_unmatched(keys, turns))
    ring = np.searchsorted(first, at[left], "right") - 1
    left = left[np.lexsort((np.where(backwards[ring], -left, left), ring))]
    ends = np.c_[at[left] + backwards[ring], at[left] + ~backwards[ring]]
    return keys[left], turns[left], owners[ring] + offset, points[ends]


def _unmatched(keys: Array, turns: Array) -> Array:
    edge = pd.factorize(keys)[0]
    return np.bincount(edge, weights=turns)[edge] != 0


def _beyond_rounding(pieces: Array, beside: Array | float) -> Array:
    return (width(pieces) > HAIRLINE) | (shapely.area(pieces) > 0.01 * beside)


def resolve_overlaps(shapes: Array, ranks: Array) -> tuple[Array, Array, Array, Array]:
    """What is left of each shape, then the winner, the loser and the ground of each overlap.

    The higher rank wins; within a rank, the smaller polygon.
    """
    place = np.empty(len(shapes), dtype=int)
    place[np.lexsort((-shapely.area(shapes), ranks))] = np.arange(len(shapes))
    i, j, common = Coverage(shapes).overlaps()
    winner = np.where(place[i] > place[j], i, j)
    loser = i + j - winner
    return subtract(shapes, loser, shapes[winner]), winner, loser, common
