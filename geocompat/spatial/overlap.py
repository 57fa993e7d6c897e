"""The area that each polygon of one layer shares with each polygon of another."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.errors import InputError, some

SMALLEST = 1e-6
"""A shared area below this, in square units of the CRS, is rounding: the two only touch."""


def overlaps(source: gpd.GeoDataFrame, target: gpd.GeoDataFrame) -> pd.DataFrame:
    """One row `source,target,area` for each pair of polygons that share ground.

    Both frames are indexed by code and in one projected CRS. Rows follow the order of `source`,
    then of `target`.
    """
    if source.crs != target.crs or (source.crs is not None and source.crs.is_geographic):
        raise InputError("source and target must be in one projected CRS: use to_crs().")
    first, second = source.geometry.to_numpy(), target.geometry.to_numpy()
    for frame, shapes in (source, first), (target, second):
        invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
        if invalid.any():
            raise InputError(f"Invalid polygons: {some(frame.index[invalid])}. Use make_valid().")
    i, j = shapely.STRtree(second).query(first, predicate="intersects")
    area = shapely.area(shapely.intersection(first[i], second[j]))
    rows = np.lexsort((j, i))
    rows = rows[area[rows] >= SMALLEST]
    return pd.DataFrame(
        {"source": source.index[i[rows]], "target": target.index[j[rows]], "area": area[rows]}
    )
