"""Lay polygons over each other, so that each piece of ground is left in only one."""

import numpy as np
import pandas as pd
import shapely

from geocompat.spatial.overlay.coverage import find_overlaps
from geocompat.spatial.overlay.geometry import Array, subtract


def paint(shapes: Array, ranks: Array) -> tuple[Array, pd.DataFrame]:
    """What is left of each shape, and `winner, loser, geometry` for each overlap.

    The higher rank wins; within a rank, the smaller polygon.
    """
    place = np.empty(len(shapes), dtype=int)
    place[np.lexsort((-shapely.area(shapes), ranks))] = np.arange(len(shapes))
    i, j, common = find_overlaps(shapes)
    winner = np.where(place[i] > place[j], i, j)
    loser = i + j - winner
    disputes = pd.DataFrame({"winner": winner, "loser": loser, "geometry": common})
    return subtract(shapes, loser, shapes[winner]), disputes
