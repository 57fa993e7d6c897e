"""gis/: the crosswalk with its polygons, as a shapefile and as GeoParquet."""

import json
import os
import warnings
from io import BytesIO
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow.compute as pc
import pyarrow.parquet as pq
import shapely

from geocompat.language import some
from geocompat.notes import Note
from geocompat.write.content.findings import Territory
from geocompat.write.content.summary import tract_shapes
from geocompat.write.files.atomic import patiently
from geocompat.write.files.batches import record_batches, to_arrow
from geocompat.write.files.geopackage import for_gdal, geometry_types, polygonal, write_layer

MOST_BYTES = 2_000_000_000
"""In a .shp or a .dbf. Few programs read beyond 2 GB."""

_WIDEST = 254
_SHORT = {"comparable_area": "comp_area"}
_REPEATED = ["year", "locality", "region", "comparable_area"]
_KEY = ["year", "tract", "locality"]


def crosswalk_layer(territory: Territory) -> gpd.GeoDataFrame:
    """Each row of the crosswalk with its tract's polygon, or its part of a tract that is cut."""
    table = territory.crosswalk.merge(territory.comparable_areas, "left", on=["year", "tract"])
    pieces = territory.pieces
    piece = pd.MultiIndex.from_frame(pieces[_KEY]).get_indexer(
        pd.MultiIndex.from_frame(table[_KEY])
    )
    parts = pieces.geometry.array.take(piece, allow_fill=True)
    shapes = np.where(parts.isna(), tract_shapes(territory, table), parts)
    return gpd.GeoDataFrame(table, geometry=polygonal(gpd.GeoSeries(shapes, crs=pieces.crs)))


def write_geoparquet(layer: gpd.GeoDataFrame, folder: Path) -> None:
    """In batches, under the description that geopandas gives to a layer of no rows."""
    layer.iloc[:0].to_parquet(empty := BytesIO(), index=False)
    about = pq.read_schema(empty).metadata
    geo = json.loads(about[b"geo"])
    found = {"geometry_types": sorted(geometry_types(layer)), "bbox": layer.total_bounds.tolist()}
    geo["columns"]["geometry"] |= found
    schema = next(record_batches(layer.iloc[:0])).schema
    schema = schema.with_metadata(about | {b"geo": json.dumps(geo)})
    (folder / "gis").mkdir()
    with (
        (folder / "gis/crosswalk.parquet").open("wb") as file,
        pq.ParquetWriter(file, schema, use_dictionary=_REPEATED) as writer,
    ):
        for batch in record_batches(layer):
            writer.write_batch(batch)


def shapefile_parts(layer: gpd.GeoDataFrame) -> tuple[dict[str, slice], tuple[Note, ...]]:
    """The rows of each shapefile, by its name: one, unless they would not fit."""
    points = shapely.get_num_coordinates(layer.geometry.array)
    # A .shp has 52 bytes a record, 16 a point, and 4 a ring, which has four points or more.
    sizes = np.maximum(52 + 17 * points, 40 + sum(_widths(layer).values()))
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // MOST_BYTES)) + 1
    if not len(cuts):
        return {"crosswalk": slice(None)}, ()
    ends = enumerate(pairwise([0, *cuts, len(layer)]), 1)
    parts = {f"crosswalk_{number}": slice(*rows) for number, rows in ends}
    note = Note(
        "warning",
        "territory",
        "The crosswalk is too large for one shapefile, and is cut into {files}. Use them together.",
        files=some(f"gis/{name}.shp" for name in parts),
    )
    return parts, (note,)


def write_shapefiles(layer: gpd.GeoDataFrame, parts: dict[str, slice], folder: Path) -> None:
    layer = layer.rename(columns=_SHORT).astype({"year": "int32"})
    options = {"encoding": "UTF-8", "layer_options": {"DBF_DATE_LAST_UPDATE": "2000-01-01"}}
    (folder / "gis").mkdir()
    for name, rows in parts.items():
        with for_gdal(folder / f"gis/{name}.shp") as path, warnings.catch_warnings():
            warnings.filterwarnings("ignore", f"Value .* truncated to {_WIDEST}")
            write_layer(layer.iloc[rows], path, name, _widths(layer), **options)
    for path in (folder / "gis").iterdir():
        patiently(_check_room, path)


def _widths(layer: gpd.GeoDataFrame) -> dict[str, int]:
    """Of the text fields. GDAL would give each 80 bytes."""
    texts = layer.select_dtypes(exclude=["number", "geometry"])
    longest = {name: pc.max(pc.binary_length(to_arrow(texts[name]))).as_py() for name in texts}
    return {name: min(width or 1, _WIDEST) for name, width in longest.items()}


def _check_room(path: Path) -> None:
    """GDAL is silent if a file's last bytes do not fit on the disk. Then no more will either."""
    size = path.stat().st_size
    with path.open("ab") as file:
        file.write(bytes(2**16))
    os.truncate(path, size)
