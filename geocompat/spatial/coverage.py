"""Where polygons fail to tile the ground: their overlaps and gaps.

Only a polygon with an edge that no neighbour repeats can take part in either. Finding those is a
sort of hashed edges, so the overlay runs on a small part of a well-drawn mesh.
"""

import numpy as np
import shapely

from geocompat.spatial.shapes import Array, intersect, shared_areas, width

HAIRLINE = 0.05
"""Metres. An overlap or a gap that is narrower, and tiny beside its polygons, is rounding."""

_BATCH = 20_000
_MIX = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F], dtype=np.uint64)


def loose(shapes: Array) -> Array:
    """Positions of the polygons with an edge that no other polygon runs along the opposite way."""
    batches = [_edges(shapes[k : k + _BATCH], k) for k in range(0, len(shapes) + 1, _BATCH)]
    keys, turns, owners = (np.concatenate(each) for each in zip(*batches, strict=True))
    return np.unique(owners[_unmatched(keys, turns)]).astype(int)


def _edges(shapes: Array, offset: int) -> tuple[Array, Array, Array]:
    """A hash of each edge's ends, its direction and its polygon, less those matched here."""
    parts, owners = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    bits = (points + 0.0).view(np.uint64) * _MIX
    bits ^= bits >> np.uint64(32)
    ends = (bits * _MIX).sum(axis=1)
    ends ^= ends >> np.uint64(29)
    real = (ring[:-1] == ring[1:]) & (ends[:-1] != ends[1:])
    start, end = ends[:-1][real], ends[1:][real]
    keys, turns = start + end, np.where(start < end, 1, -1).astype(np.int8)
    left = _unmatched(keys, turns)
    return keys[left], turns[left], owners[part[ring[:-1][real][left]]] + offset


def _unmatched(keys: Array, turns: Array) -> Array:
    edge = np.unique(keys, return_inverse=True)[1]
    return np.bincount(edge, weights=turns)[edge] != 0


def find_overlaps(shapes: Array) -> tuple[Array, Array, Array]:
    """Both positions, the lower first, and the common ground of each pair that overlaps."""
    suspects = loose(shapes)
    i, j, area = shared_areas(shapes[suspects], shapes)
    i = suspects[i]
    keep = (i < j) | ((i > j) & ~np.isin(j, suspects))
    i, j, area = np.minimum(i, j)[keep], np.maximum(i, j)[keep], area[keep]
    smaller = np.minimum(shapely.area(shapes[i]), shapely.area(shapes[j]))
    real = area > np.minimum(HAIRLINE**2, 1e-3 * smaller)
    i, j, smaller = i[real], j[real], smaller[real]
    common = intersect(shapes[i], shapes[j])
    real = _matters(common, smaller)
    return i[real], j[real], common[real]


def find_gaps(shapes: Array) -> Array:
    """The holes that the polygons leave among them."""
    suspects = shapes[loose(shapes)]
    holes = _holes(shapely.get_parts(shapely.union_all(suspects)))
    holes = holes[_matters(holes, np.median(shapely.area(shapes)))]
    # What stands in a hole, an island or well-drawn tracts, is no part of the gap.
    inner, hole = shapely.STRtree(holes).query(shapely.point_on_surface(shapes), "within")
    covered = np.bincount(hole, shapely.area(shapes[inner]), len(holes))
    gaps = [
        shapely.difference(holes[k], shapely.union_all(shapes[inner[hole == k]]))
        for k in np.flatnonzero((covered > 0) & (covered < shapely.area(holes) * (1 - 1e-9)))
    ]
    parts = shapely.get_parts(np.array([*holes[covered == 0], *gaps], dtype=object))
    parts = parts[_matters(parts, np.median(shapely.area(shapes)))]
    # A hole in an island is found again with the hole that holds the island.
    spots = shapely.point_on_surface(parts)
    spot, part = shapely.STRtree(parts).query(spots, "within")
    return np.delete(parts, spot[part < spot])


def _holes(polygons: Array) -> Array:
    rings, owner = shapely.get_rings(polygons, return_index=True)
    inner = rings[1:][owner[1:] == owner[:-1]]
    return shapely.polygons(inner) if len(inner) else inner


def _matters(pieces: Array, beside: Array | float) -> Array:
    return (width(pieces) > HAIRLINE) | (shapely.area(pieces) > 0.01 * beside)
