"""The boundaries of a set of polygons as flat arrays: rings, and edges without repeats."""

from typing import NamedTuple

import numpy as np
import shapely

from geocompat.spatial.overlay.boxes import BOX_BITS

GRID_BITS = 52
"""Coordinates are whole numbers below 2**52, held in floats: their differences are exact."""

AREA_UNIT = 2.0 ** (2 * GRID_BITS - 62)
"""Areas are whole numbers of this many grid cells, so that the largest fits in 64 bits."""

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
