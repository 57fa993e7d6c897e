"""Borders moved in an edits.gpkg of format 1 so that the areas kept the sizes that it records."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.language import some
from geocompat.notes import Note

_NOTHING = 1.0
"""Square metres."""


class Unedited(NamedTuple):
    """What the study gives without any edit, by code."""

    areas: gpd.GeoSeries
    localities: gpd.GeoSeries


def moved_borders(
    areas: gpd.GeoDataFrame, same_size: pd.Series, unedited: Unedited, file: str
) -> tuple[pd.Series, list[Note]]:
    """Which areas kept their size while trading ground with their neighbours.

    A trade leaves the outline of those who made it as it was. A mesh that has since been shifted
    or reprojected does not, and is no edit.
    """
    before = _first_shapes(areas, unedited)
    now = areas.make_valid(method="structure", keep_collapsed=False)
    differs = before.symmetric_difference(now).area > _NOTHING
    suspect, moved = differs & same_size, pd.Series(False, areas.index)
    if suspect.any():
        before, now = before[differs], now[differs]
        for block in shapely.get_parts(before.buffer(0.01).union_all()):
            rows = before.index[before.intersects(block)]
            moved[rows] = (before[rows].union_all() ^ now[rows].union_all()).area < _NOTHING
    if not (doubtful := suspect & ~moved).any():
        return moved, []
    note = Note(
        "warning",
        "overridden",
        "In {file}, {n:,} areas have their size but not the outline that the study gives them: "
        "{codes}. The mesh may have moved since, so that was not taken for an edit. If it is one, "
        "draw it in Drawn polygons.",
        file=file,
        n=int(doubtful.sum()),
        codes=some(areas["comparable_area"][doubtful].unique()),
    )
    return moved, [note]


def _first_shapes(areas: gpd.GeoDataFrame, unedited: Unedited) -> gpd.GeoSeries:
    """Each feature's comparable area, or its part in the locality, if that has the recorded size.

    Otherwise the meshes, links or localities have changed, and its first shape is not known.
    """
    whole, locality = (
        shapes.reindex(areas[column]).set_axis(areas.index).to_crs(areas.crs)
        for shapes, column in zip(unedited, ("comparable_area", "original"), strict=True)
    )
    size = areas["original_area"].astype(float)

    def fits(shapes: gpd.GeoSeries) -> np.ndarray:
        return np.isclose(shapes.area, size, rtol=1e-9, atol=_NOTHING)

    cut = ~fits(whole)
    whole[cut] = whole[cut].make_valid().intersection(locality[cut].make_valid())
    return whole.where(fits(whole)).make_valid(method="structure", keep_collapsed=False)
