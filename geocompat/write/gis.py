"""gis/: the crosswalk with its polygons, as a shapefile and as GeoParquet."""

import json
import os
import warnings
from collections.abc import Collection
from functools import partial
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
from geocompat.write.files.renewal import Renewal

MOST_BYTES = 2_000_000_000
"""In a .shp or a .dbf. Few programs read beyond 2 GB."""

_WIDEST = 254
_SHORT = {"comparable_area": "comp_area"}
_REPEATED = ["year", "locality", "region", "comparable_area"]
_TRACT = ["year", "tract"]
_KEY = [*_TRACT, "locality"]


def renew_gis(renewal: Renewal, territory: Territory, wanted: Collection[str]) -> tuple[Note, ...]:
    """Giving whole tracts to another locality changes a shapefile's table, and not its shapes."""
    if "geoparquet" not in wanted and "shapefile" not in wanted:
        return ()
    table = territory.crosswalk.merge(territory.comparable_areas, "left", on=_TRACT)
    pieces = territory.pieces[_KEY].assign(at=np.arange(len(territory.pieces)))
    piece = table[_KEY].merge(pieces, "left")["at"].to_numpy(int, na_value=-1)
    cut = territory.pieces.geometry.array.take(piece, allow_fill=True)
    shapes = gpd.GeoSeries(np.where(cut.isna(), tract_shapes(territory, table), cut), crs=cut.crs)
    layer = gpd.GeoDataFrame(table, geometry=polygonal(shapes))
    ground = renewal.cache and renewal.cache.meshes, table[_TRACT], piece >= 0, cut[piece >= 0]
    if "geoparquet" in wanted:
        write = partial(_write_geoparquet, layer)
        renewal.aside(renewal.make, "geoparquet", write, table, ground)
    if "shapefile" not in wanted:
        return ()
    fields = table.rename(columns=_SHORT).astype({"year": "int32"})
    parts = _shapefiles(layer)
    renewal.make("shapes", partial(_write_shapefiles, layer[["geometry"]], parts), ground, parts)
    renewal.make("fields", partial(_write_shapefiles, fields, parts), fields, parts)
    if len(parts) == 1:
        return ()
    note = Note(
        "warning",
        "territory",
        "The crosswalk is too large for one shapefile, and is cut into {files}. Use them together.",
        files=some(f"gis/{name}.shp" for name in parts),
    )
    return (note,)


def _write_geoparquet(layer: gpd.GeoDataFrame, folder: Path) -> None:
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


def _shapefiles(layer: gpd.GeoDataFrame) -> dict[str, tuple[int, int]]:
    """Where the rows of each shapefile start and end, by its name: one, if they fit in it."""
    points = shapely.get_num_coordinates(layer.geometry.array)
    # A .shp has 52 bytes a record, 16 a point, and 4 a ring, which has four points or more.
    sizes = np.maximum(52 + 17 * points, 40 + sum(_widths(layer).values()))
    cuts = (np.flatnonzero(np.diff(np.cumsum(sizes) // MOST_BYTES)) + 1).tolist()
    ends = enumerate(pairwise([0, *cuts, len(layer)]), 1)
    return {f"crosswalk_{number}" if cuts else "crosswalk": rows for number, rows in ends}


def _write_shapefiles(frame: pd.DataFrame, parts: dict[str, tuple[int, int]], folder: Path) -> None:
    """Of a layer its .shp, .shx and .prj; of a table its .dbf and .cpg."""
    options = {"encoding": "UTF-8", "layer_options": {"DBF_DATE_LAST_UPDATE": "2000-01-01"}}
    (folder / "gis").mkdir()
    for name, (start, end) in parts.items():
        with for_gdal(folder / f"gis/{name}.shp") as path, warnings.catch_warnings():
            warnings.filterwarnings("ignore", f"Value .* truncated to {_WIDEST}")
            write_layer(frame.iloc[start:end], path, name, _widths(frame), **options)
    for path in list((folder / "gis").iterdir()):
        if "geometry" in frame and path.suffix in (".dbf", ".cpg"):
            patiently(path.unlink)
        else:
            patiently(_check_room, path)


def _widths(frame: pd.DataFrame) -> dict[str, int]:
    """Of the text fields. GDAL would give each 80 bytes."""
    texts = frame.select_dtypes(exclude=["number", "geometry"]).items()
    longest = {name: pc.max(pc.binary_length(to_arrow(column))).as_py() for name, column in texts}
    return {name: min(width or 1, _WIDEST) for name, width in longest.items()}


def _check_room(path: Path) -> None:
    """GDAL is silent if a file's last bytes do not fit on the disk. Then no more will either."""
    size = path.stat().st_size
    with path.open("ab") as file:
        file.write(bytes(2**16))
    os.truncate(path, size)
