"""Find local displacement: a neighbourhood that an old mesh drew a block away from its place.

The moved polygons serve only to choose links. The meshes themselves stay as they are.
"""

import numpy as np
import shapely
from scipy.spatial import KDTree

from geocompat.spatial.meshes.fit import FEWEST, Reference, centres
from geocompat.spatial.overlay.geometry import Array

_NEIGHBOURS = 5


def local_displacement(shapes: Array, codes: Array, on: Reference) -> Array:
    """For each shape, the x, y by which the recognisable polygons around it are off, or zeros."""
    bounds, sides = shapely.bounds(shapes), np.sqrt(shapely.area(shapes))
    moves = np.zeros((len(shapes), 2))
    anchors, offsets = _anchors(bounds, sides, codes, on)
    if len(anchors) < FEWEST:
        return moves
    near = KDTree(centres(bounds[anchors])).query(centres(bounds), _NEIGHBOURS)[1]
    proposed = offsets[near]
    common = np.median(proposed, axis=1)
    length = np.hypot(*common.T)
    agreeing = np.linalg.norm(proposed - common[:, None], axis=2) < length[:, None] / 2
    rows = np.flatnonzero((length > 0.05 * sides) & (agreeing.sum(axis=1) > _NEIGHBOURS / 2))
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
        close = np.hypot(*(centres(theirs) - centres(mine)).T) < np.minimum(2 * sides[rows], 500)
        alike = close & (np.abs(ratios - 1).max(axis=1) < slack)
        twin[rows[alike]] = others[alike]
    anchors = np.flatnonzero(twin >= 0)
    return anchors, centres(on.bounds[twin[anchors]]) - centres(bounds[anchors])
