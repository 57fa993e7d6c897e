"""Where polygons fail to tile the ground: their overlaps and gaps.

Either begins at an edge that no neighbour repeats. Those are found by hashing the edges, so the
overlay runs on a small part of a well-drawn mesh.
"""

import numpy as np
import pandas as pd
import shapely

from geocompat.spatial.overlay.geometry import Array, intersect, subtract, vertices, width
from geocompat.spatial.overlay.overlaps import overlapping

HAIRLINE = 0.05
"""Metres. An overlap or a gap that is narrower, and tiny beside its polygons, is rounding."""

_DIGITS = 3  # Vertices are the same to the millimetre.
_BATCH = 20_000
_MIX = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F], dtype=np.uint64)


def _unshared_edges(shapes: Array) -> tuple[Array, Array]:
    """The edges that no other polygon runs along the opposite way: their polygons and ends."""
    batches = [_edges(shapes[k : k + _BATCH], k) for k in range(0, len(shapes) + 1, _BATCH)]
    keys, turns, owners, ends = (np.concatenate(each) for each in zip(*batches, strict=True))
    left = _unmatched(keys, turns)
    return owners[left], ends[left]


def _edges(shapes: Array, offset: int) -> tuple[Array, Array, Array, Array]:
    """Each edge's hash, direction, polygon and ends, less the edges matched here."""
    points, ring, owners = vertices(shapely.orient_polygons(shapes))
    bits = (points.round(_DIGITS) + 0.0).view(np.uint64) * _MIX
    bits ^= bits >> np.uint64(32)
    bits *= _MIX
    hashes = bits[:, 0] + bits[:, 1]
    hashes ^= hashes >> np.uint64(29)
    at = np.flatnonzero((ring[:-1] == ring[1:]) & (hashes[:-1] != hashes[1:]))
    start, end = hashes[at], hashes[at + 1]
    keys, turns = start + end, np.where(start < end, 1, -1).astype(np.int8)
    left = _unmatched(keys, turns)
    at = at[left]
    return keys[left], turns[left], owners[ring[at]] + offset, points[np.c_[at, at + 1]]


def _unmatched(keys: Array, turns: Array) -> Array:
    edge = pd.factorize(keys)[0]
    return np.bincount(edge, weights=turns)[edge] != 0


def find_overlaps(shapes: Array) -> tuple[Array, Array, Array]:
    """Both positions, the lower first, and the common ground of each pair that overlaps.

    Inside a patch that is covered twice every edge is repeated, so the search spreads from each
    overlap to the polygons around it.
    """
    tree, size = shapely.STRtree(shapes), shapely.area(shapes)
    suspects, tried = np.unique(_unshared_edges(shapes)[0]), np.zeros(len(shapes), dtype=bool)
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


def find_gaps(shapes: Array) -> Array:
    """The holes that the polygons leave among them: faces of unshared edges that none covers."""
    ends = _unshared_edges(shapes)[1]
    if not len(ends):
        return shapes[:0]
    points = ends.reshape(-1, 2)
    same = points.round(_DIGITS) @ [1, 1j]
    first, again = np.unique(same, return_index=True, return_inverse=True)[1:]
    ends = points[first[again]].reshape(ends.shape)
    lines = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(ends)), directed=True)
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    faces = faces[_beyond_rounding(faces, np.median(shapely.area(shapes)))]
    covered = shapely.STRtree(shapes).query(shapely.point_on_surface(faces), "intersects")[0]
    return np.delete(faces, covered)


def _beyond_rounding(pieces: Array, beside: Array | float) -> Array:
    return (width(pieces) > HAIRLINE) | (shapely.area(pieces) > 0.01 * beside)


def resolve_overlaps(shapes: Array, ranks: Array) -> tuple[Array, Array, Array, Array]:
    """What is left of each shape, then the winner, the loser and the ground of each overlap.

    The higher rank wins; within a rank, the smaller polygon.
    """
    place = np.empty(len(shapes), dtype=int)
    place[np.lexsort((-shapely.area(shapes), ranks))] = np.arange(len(shapes))
    i, j, common = find_overlaps(shapes)
    winner = np.where(place[i] > place[j], i, j)
    loser = i + j - winner
    return subtract(shapes, loser, shapes[winner]), winner, loser, common
