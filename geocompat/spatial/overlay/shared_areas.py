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
from geocompat.spatial.overlay.rings import split_rings

Terms: TypeAlias = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Positions in the first set of polygons, positions in the second, and areas."""

_Units: TypeAlias = tuple[np.ndarray, np.ndarray]
"""The numbers of pairs, and areas in `AREA_UNIT` to add to each."""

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
    swept: np.ndarray
    """The integral of x dy up to each vertex. It may overflow: differences are right even so."""
    first: np.ndarray
    size: np.ndarray
    polygon: np.ndarray
    area: np.ndarray
    """Negative for a hole."""
    turn: np.ndarray
    """1 if the polygon is on the ring's left, -1 if on its right."""


class Edges(NamedTuple):
    """Edges pointing up or, if level, to the right, each with the one or two rings that use it."""

    steps: np.ndarray
    """A row of x, y, dx, dy for each, so that one read from memory brings all four."""
    uses: np.ndarray
    """Two rows of positions in the arrays below. Where there is no second use, its `turn` is 0."""
    polygon: np.ndarray
    swept: np.ndarray
    """At the edge's start."""
    turn: np.ndarray

    def boxes(self) -> np.ndarray:
        x, y, dx, dy = self.steps.T
        return coarse(x + np.minimum(dx, 0), y, x + np.maximum(dx, 0), y + dy)


def shared_areas(first: np.ndarray, second: np.ndarray, metres: float) -> Terms:
    """The pairs that overlap, of two arrays of valid polygons or multipolygons, none empty.

    `metres` is the length of the coordinates' unit. Areas are in that unit, squared.
    """
    # glibc gives freed work arrays back to the system, and asking again is slow, until it has seen
    # a block this large. It is never touched.
    np.empty(16 << 20, np.uint8)
    bounds = shapely.total_bounds(np.concatenate([first, second]))
    span = 2.0 ** np.frexp((bounds[2:] - bounds[:2]).max() * 1.001)[1]
    scale = 2.0**GRID_BITS / span
    a, b = rings_of(first, bounds[:2], scale), rings_of(second, bounds[:2], scale)
    # A pair is then the sum of its two polygons.
    a = a._replace(polygon=a.polygon * len(second))
    terms = [_starting_inside(b, a, moved=True), _starting_inside(a, b, moved=False)]
    terms += _crossings(edges_of(a), edges_of(b))
    pairs, units = _sum_by_pair(terms)
    i, j = np.divmod(pairs, len(second))
    area = units * (AREA_UNIT / scale**2)

    # Over hundreds of kilometres, rounding alone can leave more than TOUCHING along a border.
    keep = area * metres**2 >= _MOST_NOISE
    tiny = np.flatnonzero(~keep & (area * metres**2 >= TOUCHING))
    border = np.minimum(shapely.length(first[i[tiny]]), shapely.length(second[j[tiny]]))
    keep[tiny] = area[tiny] >= span * (border + span / 256) * 2.0**-50
    return i[keep], j[keep], area[keep]


def _cross(ux: np.ndarray, uy: np.ndarray, vx: np.ndarray, vy: np.ndarray) -> np.ndarray:
    """The cross product of grid vectors, with an exact sign: positive if v is left of u.

    Rounding can make two products equal but never swaps their order. When it does, they differ by
    less than 2**63, so their last 64 bits, which overflowing integers give, tell the rest.
    """
    product = ux * vy
    product -= uy * vx
    tied = np.flatnonzero(product == 0)
    ux, uy, vx, vy = (values[tied].astype(np.int64) for values in (ux, uy, vx, vy))
    product[tied] = ux * vy - uy * vx
    return product


def _crossings(a: Edges, b: Edges) -> Iterator[_Units]:
    for i, j in meeting(a.boxes(), b.boxes()):
        (ax, ay, ux, uy), (bx, by, vx, vy) = a.steps.take(i, 0).T, b.steps.take(j, 0).T
        wx, wy = ax - bx, ay - by
        # Edges point up, so B's move puts A's ties on the left of B, and B's on the right of A.
        before, after = _cross(vx, vy, wx, wy), _cross(vx, vy, wx + ux, wy + uy)
        astride = np.flatnonzero((before >= 0) != (after >= 0))
        ux, uy, vx, vy, wx, wy = (values[astride] for values in (ux, uy, vx, vy, wx, wy))
        hit = np.flatnonzero((_cross(wx, wy, ux, uy) > 0) != (_cross(ux, uy, vx - wx, vy - wy) > 0))
        rows = astride[hit]
        i, j, ax, bx, before, after = (values[rows] for values in (i, j, ax, bx, before, after))

        along = before / (before - after)
        dx, dy = along * ux[hit], along * uy[hit]
        rest = integral(bx, wx[hit] + dx, wy[hit] + dy) - integral(ax, dx, dy)

        # One crossing of two edges counts for each polygon on either side of each.
        i, j = a.uses.take(i, 1)[:, None], b.uses.take(j, 1)
        sign = np.where(after >= 0, a.turn[i], -a.turn[i]) * b.turn[j]
        used = np.flatnonzero(sign != 0)
        area = (b.swept[j] + rest) - a.swept[i]
        area *= sign
        yield (a.polygon[i] + b.polygon[j]).take(used), area.take(used)


def _starting_inside(inner: Rings, outer: Rings, *, moved: bool) -> _Units:
    """The area of each ring of `inner` whose first vertex is inside a ring of `outer`.

    `moved` says that `inner` is B. A ray from the vertex to the right counts the edges it cuts.
    """
    x, y = inner.x[inner.first], inner.y[inner.first]
    left, bottom, right, top = (
        extreme.reduceat(values, outer.first)
        for extreme in (np.minimum, np.maximum)
        for values in (outer.x, outer.y)
    )
    batches = meeting(coarse(x, y, x, y), coarse(left, bottom, right, top))
    point, ring = (np.concatenate(found) for found in zip(*batches, strict=True))

    # A ring's height is cut into as many rows as it has vertices. With the rays sorted by ring and
    # row, an edge can cut only those from the row of one end to that of the other.
    steep = (outer.size - 1) / (top - bottom + 1)
    height = np.clip(y[point], bottom[ring], top[ring]) - bottom[ring]
    rays, order = sorting(outer.first[ring] + (height * steep[ring]).astype(np.int64))
    point, ring = point[order], ring[order]
    rows = ((outer.y - bottom.repeat(outer.size)) * steep.repeat(outer.size)).astype(np.int64)
    rows += outer.first.repeat(outer.size)
    rank = np.arange(len(rays) + 1).repeat(np.diff(rays, prepend=-1, append=len(rows)))
    starts = rank[np.minimum(rows[:-1], rows[1:])]
    counts = rank[1:][np.maximum(rows[:-1], rows[1:])] - starts
    counts[outer.first[1:] - 1] = 0
    at = np.flatnonzero(counts > 0)

    x, y, winding = x[point], y[point], np.zeros(len(point))
    for edge, ray in batched_ranges(starts[at], counts[at]):
        edge = at[edge]
        x0, y0, x1, y1 = (axis[end] for end in (edge, edge + 1) for axis in (outer.x, outer.y))
        below = np.less if moved else np.less_equal
        rise = below(y0, y[ray]).astype(float) - below(y1, y[ray])
        side = rise * _cross(x1 - x0, y1 - y0, x[ray] - x0, y[ray] - y0)
        winding += np.bincount(ray, rise * (side > 0 if moved else side >= 0), len(point))
    inside = np.flatnonzero(winding)
    point, ring = point[inside], ring[inside]
    area = winding[inside].astype(np.int64) * outer.turn[ring] * inner.area[point]
    return inner.polygon[point] + outer.polygon[ring], area


def _sum_by_pair(terms: list[_Units]) -> _Units:
    pairs, units = (np.concatenate(column) for column in zip(*terms, strict=True))
    pairs, order = sorting(pairs)
    starts = np.flatnonzero(np.diff(pairs, prepend=-1) != 0)
    return pairs[starts], np.add.reduceat(units[order], starts)


def coarse(*sides: np.ndarray) -> np.ndarray:
    """Boxes on the coarser grid that `meeting` takes. Those that met still do."""
    boxes = np.empty((len(sides), len(sides[0])), np.int32)
    for row, side in zip(boxes, sides, strict=True):
        np.multiply(side, 2.0 ** (BOX_BITS - GRID_BITS), out=row, casting="unsafe")
    return boxes


def integral(x: np.ndarray, dx: np.ndarray, dy: np.ndarray) -> np.ndarray:
    """Of x dy along straight steps. A step back gives exactly the opposite."""
    area = x + dx
    area += x
    area *= 0.5 / AREA_UNIT
    area *= dy
    return np.rint(area, out=area).astype(np.int64)


def rings_of(polygons: np.ndarray, origin: np.ndarray, scale: float) -> Rings:
    """The rings of polygons and multipolygons, on a grid with `scale` steps to the unit."""
    points, size, polygon, is_shell = split_rings(polygons)
    x, y = grid = np.subtract(points.T, origin[:, None], order="C")
    grid *= scale
    np.rint(grid, out=grid)
    first = np.cumsum(size) - size
    swept = np.zeros(len(x), np.int64)
    np.cumsum(integral(x[:-1], *np.diff(grid)), out=swept[1:])
    signed = swept[first + size - 1] - swept[first]
    turn = np.where((signed > 0) == is_shell, 1, -1).astype(np.int8)
    return Rings(x, y, swept, first, size, polygon, signed * turn, turn)


def edges_of(rings: Rings) -> Edges:
    """Neighbours share their edges, so a mesh has little more than half as many as its rings."""
    dx, dy = np.diff(rings.x), np.diff(rings.y)
    dx[rings.first[1:] - 1] = dy[rings.first[1:] - 1] = 0
    way = np.sign(dy * 2.0 ** (GRID_BITS + 1) + dx)
    dx *= way
    dy *= way
    backwards = way < 0
    x, y, swept = (np.where(backwards, values[1:], values[:-1]) for values in rings[:3])
    turn = rings.turn.repeat(rings.size)
    turn[:-1] *= way.astype(np.int8)
    turn[-1] = 0
    uses = _twins(way != 0, x, y, dx, dy)
    steps = np.column_stack([values[uses[0]] for values in (x, y, dx, dy)])
    return Edges(steps, uses, rings.polygon.repeat(rings.size), swept, turn)


def _twins(wanted: np.ndarray, *columns: np.ndarray) -> np.ndarray:
    """Two rows of `wanted` positions: pairs of equal edges, and each of the rest beside -1.

    One pass through a hash table finds most pairs. Missing one costs time and changes no area.
    """
    x, y, dx, dy = columns
    rows = np.arange(len(x), dtype=np.int32)
    bits = len(rows).bit_length() + 1
    slot = ((x + dy) * np.pi + y + dx).view(np.int64)
    slot ^= slot >> 29
    slot *= _SCRAMBLE
    slot >>= 64 - bits
    table = np.empty(1 << bits, np.int32)
    table[slot] = rows
    other = table[slot]
    mine = np.flatnonzero(other != rows)
    other = other[mine].astype(np.intp)
    equal = np.flatnonzero(np.logical_and.reduce([each[mine] == each[other] for each in columns]))
    twin = np.full(len(rows) + 1, -1)
    twin[other[equal]] = mine[equal]
    wanted = np.append(wanted, False)
    wanted[twin[other]] = False
    kept = np.flatnonzero(wanted)
    return np.array([kept, twin[kept]])
