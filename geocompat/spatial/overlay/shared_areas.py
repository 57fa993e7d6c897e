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
from typing import NamedTuple, TypeAlias

import numpy as np
import shapely

from geocompat.spatial.overlay.boxes import BOX_BITS, batched_ranges, meeting, sorting

Terms: TypeAlias = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Positions in the first set of polygons, positions in the second, and areas."""

TOUCHING = 1e-6
"""In square metres. Two polygons that share less only touch."""

GRID_BITS = 52
"""Coordinates are whole numbers below 2**52, held in floats: their differences are exact."""

AREA_UNIT = 2.0 ** (2 * GRID_BITS - 62)
"""Areas are whole numbers of this many grid cells, so that the largest fits in 64 bits."""

_MOST_NOISE = 1e-3
_SCRAMBLE = 0x2545F4914F6CDD1D


class Rings(NamedTuple):
    """Closed rings, their vertices end to end."""

    x: np.ndarray
    y: np.ndarray
    ring: np.ndarray
    """Of each vertex."""
    swept: np.ndarray
    """The integral of x dy up to each vertex. It may overflow: differences are right even so."""
    first: np.ndarray
    last: np.ndarray
    polygon: np.ndarray
    area: np.ndarray
    """Negative for a hole."""
    turn: np.ndarray
    """1 if the polygon is on the ring's left, -1 if on its right."""


class Edges(NamedTuple):
    """Edges pointing up or, if level, to the right, each with the one or two rings that use it.

    `polygon`, `swept` (at the edge's start) and `turn` have a row for each use. Where there is no
    second use, its `turn` is 0.
    """

    x: np.ndarray
    y: np.ndarray
    dx: np.ndarray
    dy: np.ndarray
    polygon: np.ndarray
    swept: np.ndarray
    turn: np.ndarray

    def boxes(self) -> np.ndarray:
        x, y, end = self.x, self.y, self.x + self.dx
        return coarse(np.minimum(x, end), y, np.maximum(x, end), y + self.dy)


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


def coarse(*sides: np.ndarray) -> np.ndarray:
    """Boxes on the coarser grid that `meeting` takes. Those that met still do."""
    return np.array([(side * 2.0 ** (BOX_BITS - GRID_BITS)).astype(np.int64) for side in sides])


def integral(x: np.ndarray, dx: np.ndarray, dy: np.ndarray) -> np.ndarray:
    """Of x dy along straight steps. A step back gives exactly the opposite."""
    return np.rint((x + (x + dx)) * (0.5 / AREA_UNIT) * dy).astype(np.int64)


def rings_of(polygons: np.ndarray, origin: np.ndarray, scale: float) -> Rings:
    """The rings of polygons and multipolygons, on a grid with `scale` steps to the unit."""
    lines, polygon, is_shell = _split(polygons)
    counts = shapely.get_num_coordinates(lines).astype(np.int64)
    points = shapely.get_coordinates(lines)
    x, y = (np.rint((points[:, axis] - origin[axis]) * scale) for axis in (0, 1))
    last = np.cumsum(counts) - 1
    first = last - counts + 1
    swept = np.zeros(len(x), np.int64)
    np.cumsum(integral(x[:-1], np.diff(x), np.diff(y)), out=swept[1:])
    signed = swept[last] - swept[first]
    turn = np.where((signed > 0) == is_shell, 1, -1)
    ring = np.repeat(np.arange(len(counts)), counts)
    return Rings(x, y, ring, swept, first, last, polygon, signed * turn, turn)


def _split(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One geometry for each ring, its polygon, and whether it is a shell.

    Most tracts have one ring and stand for it, which saves copying them.
    """
    single = shapely.get_type_id(polygons) == shapely.GeometryType.POLYGON
    single &= shapely.get_num_interior_rings(polygons) == 0
    plain, others = np.flatnonzero(single), np.flatnonzero(~single)
    parts, owner = shapely.get_parts(polygons[others], return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    drawn = ~shapely.is_empty(rings)
    rings, part = rings[drawn], part[drawn]
    return (
        np.concatenate([polygons[plain], rings]),
        np.concatenate([plain, others[owner[part]]]),
        np.concatenate([single[plain], np.diff(part, prepend=-1) != 0]),
    )


def edges_of(rings: Rings) -> Edges:
    """Neighbours share their edges, so a mesh has little more than half as many as its rings."""
    dx, dy = np.diff(rings.x), np.diff(rings.y)
    is_edge = (dx != 0) | (dy != 0)
    is_edge[rings.last[:-1]] = False
    at = np.flatnonzero(is_edge)
    backwards = (np.where(dy == 0, dx, dy) < 0)[at]
    start, end = at + backwards, at + ~backwards
    ends = rings.x[start], rings.y[start], rings.x[end], rings.y[end]

    uses = _twins(*ends)
    x0, y0, x1, y1 = (values[uses[0]] for values in ends)
    start = start[uses]
    ring = rings.ring[start]
    turn = rings.turn[ring] * np.where(backwards[uses], -1, 1)
    turn[1] *= uses[0] != uses[1]
    return Edges(x0, y0, x1 - x0, y1 - y0, rings.polygon[ring], rings.swept[start], turn)


def _twins(*columns: np.ndarray) -> np.ndarray:
    """Two rows of positions: pairs of equal edges, and each of the rest beside itself.

    One pass through a hash table finds most pairs. Missing one costs time and changes no area.
    """
    rows = np.arange(len(columns[0]))
    bits = len(rows).bit_length() + 1
    x, y = ((columns[axis] + columns[axis + 2]).astype(np.int64) for axis in (0, 1))
    mixed = x * _SCRAMBLE + y
    slot = (mixed ^ mixed >> 29) * _SCRAMBLE >> (64 - bits)
    table = np.empty(1 << bits, np.int32)
    table[slot] = rows
    other = table[slot].astype(np.intp)
    equal = np.logical_and.reduce([other != rows, *(values[other] == values for values in columns)])
    twin = rows.copy()
    twin[other[equal]] = rows[equal]
    kept = np.flatnonzero(~equal | (twin[other] != rows))
    return np.array([kept, twin[kept]])
