"""GeoPackages that QGIS 3.22 opens without a warning."""

import shutil
import sqlite3
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyogrio.util import vsi_path

from geocompat.language import tr
from geocompat.write.files.batches import record_batches

_SETTINGS = {
    "OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z",  # Same layers, same bytes.
    "OGR_SQLITE_SYNCHRONOUS": "OFF",  # The file is flushed once, when it leaves its scratch folder.
    "OGR_SQLITE_JOURNAL": "MEMORY",
    "OGR_SQLITE_PRAGMA": "page_size=16384",  # A fifth faster than pages of 4 kB.
    "SPATIALITE_LOAD": "NO",  # Half the time that it takes to open the file, once for each layer.
}


def write_geopackage(layers: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write a new GeoPackage 1.2, in the order given. A plain DataFrame becomes a table.

    A named index becomes a column. A layer with no rows is declared as polygons.
    """
    Path(path).unlink(missing_ok=True)
    with for_gdal(Path(path)) as plain:
        _write_layers(layers, plain)
        _check_indexes(layers, plain)


@contextmanager
def for_gdal(path: Path) -> Iterator[Path]:
    """Where to write a file, and any beside it, that must end at `path`.

    pyogrio reads a path as an address, in which `!` ends an archive's name and `;` starts options.
    """
    if vsi_path(path) == str(path):
        yield path
        return
    with TemporaryDirectory() as scratch:
        yield Path(scratch) / f"layer{path.suffix}"
        for part in Path(scratch).iterdir():
            shutil.copyfile(part, path.with_suffix(part.suffix))


def _write_layers(layers: Mapping[str, pd.DataFrame], path: Path) -> None:
    for name, frame in layers.items():
        table = _flat(frame)
        key = "fid"
        while key in {str(column).lower() for column in table.columns}:
            key += "_"
        options = {"dataset_options": {"VERSION": "1.2"}, "layer_options": {"FID": key}}
        write_layer(table, path, name, {}, driver="GPKG", **options)


def write_layer(
    frame: pd.DataFrame, path: Path, name: str, widths: Mapping[str, int], **options: Any
) -> None:
    """Stream a frame to GDAL, with pyogrio's `options` and the `widths` of any text fields."""
    if isinstance(frame, gpd.GeoDataFrame):
        code = frame.crs and frame.crs.to_epsg()
        options["crs"] = f"EPSG:{code}" if code else frame.crs and frame.crs.to_wkt("WKT1_GDAL")
        options |= {"geometry_name": frame.geometry.name, "geometry_type": _geometry_type(frame)}
    batches = record_batches(frame, multi=options.get("geometry_type", "").startswith("Multi"))
    first, failures = next(batches), []
    schema = pa.schema(
        field.with_metadata({"GDAL:OGR:width": str(widths.get(field.name, 0))})
        for field in first.schema
    )

    def stream() -> Iterator[pa.RecordBatch]:
        try:
            yield first
            yield from batches
        except BaseException as error:  # Raised through GDAL, Ctrl+C would come out as its fault.
            failures.append(error)

    with _gdal_writing(name):
        reader = pa.RecordBatchReader.from_batches(schema, stream())
        pyogrio.write_arrow(reader, path, layer=name, **options)
    if failures:
        raise failures[0]


def _check_indexes(layers: Mapping[str, pd.DataFrame], path: Path) -> None:
    """GDAL builds a spatial index as it closes the file, and is silent if the disk fills then."""
    with closing(sqlite3.connect(path)) as database:
        triggers = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
    for name, frame in layers.items():
        if isinstance(frame, gpd.GeoDataFrame) and f"rtree_{name}_geom_delete" not in triggers:
            raise OSError(tr("the layer {layer} was left incomplete", layer=name))


@contextmanager
def _gdal_writing(layer: str) -> Iterator[None]:
    """GDAL set up for scratch files, with its failures (a full disk) raised as `OSError`."""
    before = {name: pyogrio.get_gdal_config_option(name) for name in _SETTINGS}
    pyogrio.set_gdal_config_options(_SETTINGS)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            yield
    except (DataSourceError, DataLayerError) as error:
        raise OSError(tr("GDAL could not write the layer {layer}", layer=layer)) from error
    finally:
        pyogrio.set_gdal_config_options(before)


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    named = any(name is not None and name not in frame.columns for name in frame.index.names)
    return frame.reset_index(drop=not named)


def geometry_types(layer: gpd.GeoDataFrame) -> set[str]:
    _, firsts = np.unique(shapely.get_type_id(layer.geometry.array), return_index=True)
    return {shape.geom_type for shape in layer.geometry.array[firsts] if shape is not None}


def _geometry_type(layer: gpd.GeoDataFrame) -> str:
    found = geometry_types(layer)
    if found == {"Point"}:
        return "Point"
    for single in ("Polygon", "LineString", "Point"):
        if found <= {single, f"Multi{single}"}:
            return f"Multi{single}"
    return "Unknown"


def polygonal(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    """Only polygons, as one layer must have: stray lines are dropped, lone points become discs."""
    result = shapes.to_numpy().copy()
    mixed = shapely.get_type_id(result) == shapely.GeometryType.GEOMETRYCOLLECTION
    result[mixed] = shapely.buffer(result[mixed], 0)
    points = shapely.get_dimensions(result) == 0
    result[points] = shapely.buffer(result[points], 25)
    result[(shapely.get_dimensions(result) < 2) | shapely.is_empty(result)] = None
    return gpd.GeoSeries(result, shapes.index, crs=shapes.crs, name="geometry")
