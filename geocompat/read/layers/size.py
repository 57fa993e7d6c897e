"""Refuse a layer that is too large before it is loaded."""

import json
from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa
import pyogrio
import shapely
from pyarrow import parquet

from geocompat.read.files.limits import LIMITS, check_limit

_BATCH = 10_000
_LEAST_BYTES = 2
"""No format stores a vertex in less, so the vertices of a small file need no counting."""


def measure_layers(file: Path, names: list[str], source: str) -> None:
    size = sum(part.stat().st_size for part in (file.iterdir() if file.is_dir() else [file]))
    vertices = 0
    for name in names:
        check_limit(source, "features", pyogrio.read_info(file, layer=name)["features"])
        if size > _LEAST_BYTES * LIMITS["vertices"]:
            options = {"layer": name, "columns": [], "batch_size": _BATCH, "use_pyarrow": True}
            with pyogrio.open_arrow(file, **options) as (_, batches):
                vertices = _count(batches, source, vertices)


def measure_parquet(file: Path, source: str) -> None:
    with parquet.ParquetFile(file) as table:
        about = table.metadata
        check_limit(source, "features", about.num_rows)
        size = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        column = json.loads((about.metadata or {}).get(b"geo", "{}")).get("primary_column")
        if column and size > _LEAST_BYTES * LIMITS["vertices"]:
            _count(table.iter_batches(_BATCH, columns=[column]), source, 0)


def _count(batches: Iterable[pa.RecordBatch], source: str, vertices: int) -> int:
    """Add up the vertices a batch at a time, keeping none."""
    for batch in batches:
        column = batch.column(batch.num_columns - 1)
        if pa.types.is_nested(column.type):  # GeoArrow's lists, counted once they are loaded.
            break
        shapes = shapely.from_wkb(column.to_numpy(zero_copy_only=False), on_invalid="ignore")
        vertices += int(shapely.get_num_coordinates(shapes).sum())
        check_limit(source, "vertices", vertices)
    return vertices
