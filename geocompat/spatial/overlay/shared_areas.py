"""Shared areas from where boundaries cross, without building the intersections.

By Green's theorem an area is the integral of x dy round its boundary, and the boundary of the
intersection of A and B is A's inside B plus B's inside A. Let F be that integral along a ring, from
its first vertex. A stretch of A's ring inside B adds F where it leaves minus F where it enters;
and where A's ring leaves B, B's ring enters A. So

    area(A & B) = the sum over crossings of +-(F_B - F_A)
                + the areas of the rings whose first vertex is inside the other polygon

The crossings need no sorting and no joining up, and sums of whole numbers are the same in any
order. But one crossing missed would make the area wildly wrong, and meshes are full of shared
vertices and edges. So which side of an edge a vertex is on is computed exactly, and ties are
settled as if B lay e to the right and e**2 lower, for a vanishing e. That changes no area.
"""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
import shapely

from geocompat.spatial.overlay.boxes import batched_ranges, meeting, sorting
from geocompat.spatial.overlay.outlines import (
    AREA_UNIT,
    GRID_BITS,
    Edges,
    Rings,
    coarse,
    edges_of,
    integral,
    rings_of,
)

Terms: TypeAlias = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Positions in the first set of polygons, positions in the second, and areas."""

TOUCHING = 1e-6
"""In square metres. Two polygons that share less only touch."""

_MOST_NOISE = 1e-3


def shared_areas(first: np.ndarray, second: np.ndarray, metres: float) -> Terms:
    """The pairs that overlap, of two arrays of valid polygons or multipolygons, none empty.

    `metres` is the length of the coordinates' unit. Areas are in that unit, squared.
    """
    bounds = shapely.total_bounds(np.concatenate([first, second]))
    span = 2.0 ** np.frexp((bounds[2:] - bounds[:2]).max() * 1.001)[1]
    scale = 2.0**GRID_BITS / span
    a, b = rings_of(first, bounds[:2], scale), rings_of(second, bounds[:2], scale)
    j, i, b_inside = _starting_inside(b, a, moved=True)
    terms = [(i, j, b_inside), _starting_inside(a, b, moved=False)]
    terms += _crossings(edges_of(a), edges_of(b))
    i, j, units = _sum_by_pair(terms, len(second))
    area = units * (AREA_UNIT / scale**2)

    # Over hundreds of kilometres, rounding alone can leave more than TOUCHING along a border.
    border = np.minimum(shapely.length(first)[i], shapely.length(second)[j])
    noise = span * (border + span / 256) * 2.0**-50
    keep = area * metres**2 >= np.clip(noise * metres**2, TOUCHING, _MOST_NOISE)
    return i[keep], j[keep], area[keep]


def _cross(ux: np.ndarray, uy: np.ndarray, vx: np.ndarray, vy: np.ndarray) -> np.ndarray:
    """The cross product of grid vectors, with an exact sign: positive if v is left of u.

    Rounding can make two products equal but never swaps their order. When it does, they differ by
    less than 2**63, so their last 64 bits, which overflowing integers give, tell the rest.
    """
    product = ux * vy - uy * vx
    tied = np.flatnonzero(product == 0)
    ux, uy, vx, vy = (values[tied].astype(np.int64) for values in (ux, uy, vx, vy))
    product[tied] = ux * vy - uy * vx
    return product


def _crossings(a: Edges, b: Edges) -> Iterator[Terms]:
    for i, j in meeting(a.boxes(), b.boxes()):
        ux, uy, vx, vy = a.dx[i], a.dy[i], b.dx[j], b.dy[j]
        wx, wy = a.x[i] - b.x[j], a.y[i] - b.y[j]
        # Edges point up, so B's move puts A's ties on the left of B, and B's on the right of A.
        before, after = _cross(vx, vy, wx, wy), _cross(vx, vy, wx + ux, wy + uy)
        a_straddles = (before >= 0) != (after >= 0)
        b_straddles = (_cross(wx, wy, ux, uy) > 0) != (_cross(ux, uy, vx - wx, vy - wy) > 0)
        hit = np.flatnonzero(a_straddles & b_straddles)
        i, j, before, after = i[hit], j[hit], before[hit], after[hit]

        along = before / (before - after)
        dx, dy = along * ux[hit], along * uy[hit]
        rest = integral(b.x[j], wx[hit] + dx, wy[hit] + dy) - integral(a.x[i], dx, dy)
        leftwards = np.where(after >= 0, 1, -1)

        # One crossing of two edges counts for each polygon on either side of each.
        polygon_a, swept_a, turn_a = (values.take(i, 1) for values in (a.polygon, a.swept, a.turn))
        polygon_b, swept_b, turn_b = (values.take(j, 1) for values in (b.polygon, b.swept, b.turn))
        for m, n in np.ndindex(2, 2):
            sign = leftwards * turn_a[m] * turn_b[n]
            area = sign * (swept_b[n] - swept_a[m] + rest)
            used = np.flatnonzero(sign)
            yield polygon_a[m][used], polygon_b[n][used], area[used]


def _starting_inside(inner: Rings, outer: Rings, *, moved: bool) -> Terms:
    """The area of each ring of `inner` whose first vertex is inside a ring of `outer`.

    `moved` says that `inner` is B. A ray from the vertex to the right counts the edges it cuts.
    """
    x, y = inner.x[inner.first], inner.y[inner.first]
    sides = (
        extreme.reduceat(values, outer.first)
        for extreme in (np.minimum, np.maximum)
        for values in (outer.x, outer.y)
    )
    batches = meeting(coarse(x, y, x, y), coarse(*sides))
    point, ring = (np.concatenate(found) for found in zip(*batches, strict=True))

    # With rays sorted by ring and height, an edge spans those between the ranks of its two ends.
    levels, stride = np.sort(y), len(y) + 1
    keys = ring * stride + np.searchsorted(levels, y)[point]
    order = sorting(keys)
    point, ring = point[order], ring[order]
    heights = np.searchsorted(levels, outer.y, "right" if moved else "left")
    rank = np.searchsorted(keys[order], outer.ring * stride + heights)
    rise = np.diff(rank)
    rise[outer.last[:-1]] = 0
    at = np.flatnonzero(rise)
    rise = rise[at]
    low, high = at + (rise < 0), at + (rise > 0)

    winding = np.zeros(len(point), np.int64)
    for edge, ray in batched_ranges(rank[low], np.abs(rise)):
        x0, y0, x1, y1 = (axis[end[edge]] for end in (low, high) for axis in (outer.x, outer.y))
        side = _cross(x1 - x0, y1 - y0, x[point[ray]] - x0, y[point[ray]] - y0)
        np.add.at(winding, ray, np.sign(rise[edge]) * (side > 0 if moved else side >= 0))
    area = winding * outer.turn[ring] * inner.area[point]
    inside = np.flatnonzero(winding)
    return inner.polygon[point[inside]], outer.polygon[ring[inside]], area[inside]


def _sum_by_pair(terms: list[Terms], stride: int) -> Terms:
    i, j, units = (np.concatenate(column) for column in zip(*terms, strict=True))
    pair = i * stride + j
    order = sorting(pair)
    starts = np.flatnonzero(np.diff(pair[order], prepend=-1))
    return i[order[starts]], j[order[starts]], np.add.reduceat(units[order], starts)
