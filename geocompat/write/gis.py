"""gis/: the crosswalk with its polygons, as a shapefile and as GeoParquet."""

import os
import warnings
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from geocompat.write.content.findings import Territory
from geocompat.write.content.summary import tract_shapes
from geocompat.write.files.atomic import patiently
from geocompat.write.files.geopackage import for_gdal, gdal_writing, polygonal

_SHORT = {"comparable_area": "comp_area"}
_REPEATED = ["year", "locality", "region", "comparable_area"]
_KEY = ["year", "tract", "locality"]


def crosswalk_layer(territory: Territory) -> gpd.GeoDataFrame:
    """Each row of the crosswalk with its tract's polygon, or its part of a tract that is cut."""
    table = territory.crosswalk.merge(territory.comparable_areas, "left", on=["year", "tract"])
    pieces = territory.pieces.set_index(_KEY).geometry
    parts = pieces.reindex(pd.MultiIndex.from_frame(table[_KEY])).reset_index(drop=True)
    shapes = parts.fillna(gpd.GeoSeries(tract_shapes(territory, table)))
    return gpd.GeoDataFrame(table, geometry=polygonal(shapes))


def write_gis(territory: Territory, folder: Path) -> None:
    layer = crosswalk_layer(territory)
    folder.mkdir()
    layer.to_parquet(folder / "crosswalk.parquet", index=False, use_dictionary=_REPEATED)
    with (
        for_gdal(folder / "crosswalk.shp") as path,
        gdal_writing("crosswalk"),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Value .* truncated to 254")
        pyogrio.write_dataframe(
            layer.rename(columns=_SHORT).astype({"year": "int32"}),
            path,
            encoding="UTF-8",
            geometry_type="MultiPolygon",
            layer_options={"DBF_DATE_LAST_UPDATE": "2000-01-01"},
        )
    for path in folder.iterdir():
        patiently(_check_room, path)


def _check_room(path: Path) -> None:
    """GDAL is silent if a file's last bytes do not fit on the disk. Then no more will either."""
    size = path.stat().st_size
    with path.open("ab") as file:
        file.write(bytes(2**16))
    os.truncate(path, size)
