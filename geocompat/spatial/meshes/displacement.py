"""Local displacement: an old mesh may draw a town, or one neighbourhood, a block out of place.

Tracts that both meshes have, alike in shape, show how far off the ground around them is.
"""

import numpy as np
import scipy
import shapely

from geocompat.spatial.meshes.fit import FEWEST, Reference, centres
from geocompat.spatial.meshes.towns import COMPARABLE, ends, in_place, town_offsets, towns_of
from geocompat.spatial.overlay.geometry import Array, dissolve, polygonal, shares, translate
from geocompat.spatial.overlay.overlaps import overlapping
from geocompat.spatial.overlay.workers import thread_count

_NEIGHBOURS = 5
_FARTHEST = 500
"""Metres."""


def displaced(shapes: Array, moves: Array) -> Array:
    """Each shape moved by its row of x, y. Rounding can make one invalid, so they are mended."""
    result, rows = shapes.copy(), moves.any(axis=1)
    result[rows] = polygonal(translate(shapes[rows], moves[rows]))
    return result


def local_moves(shapes: Array, codes: Array, on: Reference) -> Array:
    """For each shape, the x, y that lays it on the reference.

    It is zero unless the tracts around agree on a move, and the shape then cuts fewer of the
    reference's, or its town's outline shows one. Nothing is moved onto tracts in their place.
    """
    moves = _proposed(shapes, codes, on)
    rows = np.flatnonzero(moves.any(axis=1))
    before = _agreement(shapes[rows], on)
    moves[rows[_agreement(displaced(shapes[rows], moves[rows]), on) <= before + 0.01]] = 0
    mine, theirs = ends(shapes), ends(on.shapes)
    in_their_place = in_place(mine, theirs).any(axis=0)
    if not in_their_place.all():
        # Where tracts look alike, a neighbour passes for a twin; the town's outline is surer.
        whole = _by_town(shapes, mine, theirs, on)
        other = np.hypot(*(whole - moves).T) > _least_move(np.sqrt(shapely.area(shapes)))
        moves = np.where((whole.any(axis=1) & other)[:, None], whole, moves)
    placed = shapes[in_their_place & ~moves.any(axis=1)]
    moves[_taken(shapes, moves, placed) > 0.5] = 0
    return moves


def _by_town(shapes: Array, mine: Array, theirs: Array, on: Reference) -> Array:
    """For each shape, the move that makes its whole town a union of the reference's, or zeros."""
    towns = towns_of(shapes)
    offsets = town_offsets(towns, mine, theirs, _FARTHEST)
    large = np.hypot(*offsets[towns].T) > _least_move(np.sqrt(shapely.area(shapes)))
    if not (towns.any() and large.any()):  # The shift of a whole file has its own rules.
        return np.zeros((len(shapes), 2))
    tried = np.isin(towns, towns[large])
    found, outlines = dissolve(shapes[tried], towns[tried])
    after = _agreement(displaced(outlines, offsets[found]), on)
    sure = found[after > np.maximum(0.98, _agreement(outlines, on) + 0.01)]
    return offsets[towns] * np.isin(towns, sure)[:, None]


def _taken(shapes: Array, moves: Array, others: Array) -> Array:
    """The share of each shape that its move would lay on others of a comparable size."""
    rows, area = np.flatnonzero(moves.any(axis=1)), shapely.area(shapes)
    if not (len(rows) and len(others)):
        return np.zeros(len(shapes))
    moved = displaced(shapes[rows], moves[rows])
    others = others[np.unique(shapely.STRtree(moved).query(others)[0])]
    i, j, common = overlapping(moved, others)
    i = rows[i]
    rival = shapely.area(others[j]) < COMPARABLE**2 * area[i]
    return np.bincount(i, common * rival / area[i], len(shapes))


def _least_move(sides: Array) -> Array:
    return np.minimum(0.05 * sides, 20)


def inherited_moves(shapes: Array, later: Array, moves: Array) -> Array:
    """For each shape, the mean of the `moves` of the later mesh's tracts on its ground."""
    if not moves.any():
        return np.zeros((len(shapes), 2))
    rows = np.unique(shapely.STRtree(later[moves.any(axis=1)]).query(shapes)[0])
    i, j, area = overlapping(shapes[rows], later)
    result = np.zeros((len(shapes), 2))
    np.add.at(result, rows[i], moves[j] * shares(i, area)[:, None])
    return result


def _proposed(shapes: Array, codes: Array, on: Reference) -> Array:
    """For each shape, the x, y by which the recognisable polygons around it are off, or zeros."""
    bounds, sides = shapely.bounds(shapes), np.sqrt(shapely.area(shapes))
    moves = np.zeros((len(shapes), 2))
    anchors, offsets = _anchors(bounds, sides, codes, on)
    if len(anchors) < FEWEST:
        return moves
    tree = scipy.spatial.KDTree(centres(bounds[anchors]))
    near = tree.query(centres(bounds), _NEIGHBOURS, workers=thread_count())[1]
    proposed = offsets[near]
    common = np.median(proposed, axis=1)
    length = np.hypot(*common.T)
    agreeing = np.linalg.norm(proposed - common[:, None], axis=2) < length[:, None] / 2
    large = length > _least_move(sides)
    rows = np.flatnonzero(large & (agreeing.sum(axis=1) > _NEIGHBOURS / 2))
    moves[rows] = common[rows]
    return moves


def _anchors(bounds: Array, sides: Array, codes: Array, on: Reference) -> tuple[Array, Array]:
    """Polygons that the reference has too, nearby and of the same size, and their offsets.

    A kept code vouches for a rough likeness; without one it must be close.
    """
    twin = np.full(len(bounds), -1)
    for rows, others, slack in (*on.lookalikes(bounds), 0.02), (*on.namesakes(codes), 0.2):
        mine, theirs = bounds[rows], on.bounds[others]
        sizes = (theirs[:, 2:] - theirs[:, :2]) / (mine[:, 2:] - mine[:, :2])
        ratios = np.column_stack([sizes, on.sides[others] / sides[rows]])
        apart = np.hypot(*(centres(theirs) - centres(mine)).T)
        close = apart < np.minimum(2 * sides[rows], _FARTHEST)
        alike = close & (np.abs(ratios - 1).max(axis=1) < slack)
        twin[rows[alike]] = others[alike]
    anchors = np.flatnonzero(twin >= 0)
    return anchors, centres(on.bounds[twin[anchors]]) - centres(bounds[anchors])


def _agreement(shapes: Array, on: Reference) -> Array:
    """1 for a shape that is exactly a union of the reference's, and less the more it cuts them."""
    near = np.unique(on.tree.query(shapes)[1])
    i, j, area = overlapping(shapes, on.shapes[near])
    areas = shapely.area(shapes)[i] * on.sides[near[j]] ** 2
    return np.bincount(i, area**2 / areas, len(shapes))
