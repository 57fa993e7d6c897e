"""Where a town lies in another mesh, by its outline, however its tracts were redrawn."""

import numpy as np
import scipy
import shapely

from geocompat.spatial.overlay.geometry import Array, largest
from geocompat.spatial.overlay.workers import batches, on_threads

COMPARABLE = 4
"""A tract with this many times another's side is the countryside around it."""

_OBLIQUE = np.array([np.cos(0.7), np.sin(0.7)])
_SAME = 2.0
"""Metres within which two corners are one."""


def ends(shapes: Array) -> Array:
    """Each shape's two farthest corners, along a direction that no grid of streets prefers.

    A tract that is split hands each on to one of its parts.
    """
    return np.hstack(on_threads(_ends, [(shapes[rows],) for rows in batches(shapes)]))


def _ends(shapes: Array) -> Array:
    result = np.zeros((2, len(shapes), 2))
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    along, first = points @ _OBLIQUE, np.flatnonzero(np.diff(owner, prepend=-1) != 0)
    for end, extreme in zip(result, (np.minimum, np.maximum), strict=True):
        farthest = extreme.reduceat(along, first).repeat(np.diff(first, append=len(owner)))
        at = np.flatnonzero(along == farthest)
        end[owner[at]] = points[at]
    return result


def in_place(mine: Array, theirs: Array) -> Array:
    """For both `ends` of each shape, whether the other mesh has it at the same spot."""
    return np.array(on_threads(_among, list(zip(mine, theirs, strict=True))))


def _among(corners: Array, others: Array) -> Array:
    tree = scipy.spatial.KDTree(others, balanced_tree=False)
    return tree.query(corners, distance_upper_bound=_SAME)[0] < _SAME


def towns_of(shapes: Array) -> Array:
    """A label for each group of neighbouring shapes of comparable size."""
    sides = np.sqrt(shapely.area(shapes))
    i, j = shapely.STRtree(shapes).query(shapes)
    alike = (sides[i] < COMPARABLE * sides[j]) & (sides[j] < COMPARABLE * sides[i])
    graph = scipy.sparse.coo_array((np.ones(alike.sum()), (i[alike], j[alike])), (len(shapes),) * 2)
    return scipy.sparse.csgraph.connected_components(graph, directed=False)[1]


def town_offsets(towns: Array, mine: Array, theirs: Array, farthest: float) -> Array:
    """For each town, the only move that lays both its `ends` on the other mesh's, or zeros."""
    offsets = np.zeros((towns.max() + 1, 2))
    low, high = offsets.copy(), offsets.copy()
    for corner, end, sign in (low, mine[0], -1), (high, mine[1], 1):
        outermost = largest(towns, sign * end @ _OBLIQUE)
        corner[towns[outermost]] = end[outermost]
    near = scipy.spatial.KDTree(theirs[0]).query_ball_point(low, farthest)
    town = np.repeat(np.arange(len(low)), [len(each) for each in near])
    moves = theirs[0][np.concatenate(near).astype(int)] - low[town]
    fits = _among(high[town] + moves, theirs[1])
    town, moves = town[fits], moves[fits]
    only = np.bincount(town)[town] == 1
    offsets[town[only]] = moves[only]
    return offsets
