"""Points from a table of coordinates, and the dwellings among IBGE's addresses (CNEFE)."""

import csv
import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow
import pyarrow.compute
import pyarrow.csv

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.files.archives import GZIP, is_zip
from geocompat.read.files.limits import check_limit
from geocompat.read.files.text import PathName, existing_file
from geocompat.read.values.codes import match_key
from geocompat.read.values.numbers import readings
from geocompat.read.variables import open_wide_table

_CNEFE_YEAR = 2022
_SPECIES, _LEVEL = "cod especie", "nv geo coord"
_DWELLINGS = (1, 2)
"""Private and collective. The other species are establishments and building sites."""
_VAGUE = (5, 6)
"""Coordinates given for a whole locality or tract. 1 to 3 are an address's, 4 a block face's."""

_DEGREES = (("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat"))
_PLANE = (("x", "y"), ("coord x", "coord y"), ("este", "norte"), ("easting", "northing"))
_SIRGAS = "EPSG:4674"
_MARGIN = 0.02
"""Degrees, some 2 km: more than any datum moves a point."""


def read_points(
    path: PathName, *, column: str | None = None, crs: Any = None, near: gpd.GeoSeries
) -> tuple[pd.DataFrame, list[Note]]:
    """`x, y` of the points `near` some shapes, their `value` in a `column`, and `attrs["crs"]`.

    Latitude and longitude are in SIRGAS 2000 unless `crs` says otherwise; x and y are in no CRS.
    """
    table, notes = _streamed(existing_file(path), column) or _parsed(path, column)
    east, north = table.columns[:2]
    table, said = dwellings(table, str(path))
    notes += said
    x, y = table[east].to_numpy(), table[north].to_numpy()
    kept = np.isfinite(x + y)
    if not kept.all():
        text = tr("{file}: {n:,} rows have no coordinates, and weigh nothing.")
        notes.append(Note("warning", "input", text.filled(file=path, n=int((~kept).sum()))))
    if crs is None and (match_key(east), match_key(north)) in _DEGREES:
        crs = _SIRGAS
        if near.crs is not None:
            box = near.envelope.to_crs(crs).total_bounds + _MARGIN * np.array([-1, -1, 1, 1])
            around = (x >= box[0]) & (y >= box[1]) & (x <= box[2]) & (y <= box[3])
            if far := int((kept & ~around).sum()):
                text = tr("{file}: {n:,} points lie far from the tracts, and were left out.")
                notes.append(Note("info", "input", text.filled(file=path, n=far)))
            kept = around
    if not kept.any():
        raise InputError(
            "{file} has no point near the tracts. Check that it is of this territory, and that "
            "{east} and {north} are not swapped.",
            file=path,
            east=east,
            north=north,
        )
    values = {"value": table[column].to_numpy()[kept]} if column else {}
    frame = pd.DataFrame({"x": x[kept], "y": y[kept], **values})
    frame.attrs = {**table.attrs, "crs": crs}
    return frame, notes


def dwellings(table: pd.DataFrame, file: str) -> tuple[pd.DataFrame, list[Note]]:
    """Of CNEFE's addresses, the dwellings that have a place of their own. Other tables stay.

    The result's `attrs["year"]` is the year that it describes.
    """
    names = {match_key(name): name for name in table.columns}
    if _SPECIES not in names:
        return table, []
    homes = pd.to_numeric(table[names[_SPECIES]], errors="coerce").isin(_DWELLINGS)
    level = table[names[_LEVEL]] if _LEVEL in names else pd.Series(1, table.index)
    vague = homes & pd.to_numeric(level, errors="coerce").isin(_VAGUE)
    if not (homes & ~vague).any():
        raise InputError("{file} has no dwelling with coordinates of its own.", file=file)
    text = tr(
        "{file}: {n:,} dwellings of the CNEFE count. Left out were {others:,} other addresses, and "
        "{vague:,} dwellings with the coordinates of a whole tract or locality."
    )
    counts = {"n": homes & ~vague, "others": ~homes, "vague": vague}
    text = text.filled(file=file, **{name: int(rows.sum()) for name, rows in counts.items()})
    many = vague.sum() > 0.05 * homes.sum()
    kept = table[homes & ~vague]
    kept.attrs["year"] = _CNEFE_YEAR
    return kept, [Note("warning" if many else "info", "input", text)]


def _wanted(headers: Sequence[str]) -> list[str]:
    """The coordinates and then CNEFE's columns; none, unless the headers have coordinates."""
    names = {match_key(name): name for name in headers}
    pair = next((pair for pair in (*_DEGREES, *_PLANE) if set(pair) <= set(names)), None)
    return [names[key] for key in (*pair, _SPECIES, _LEVEL) if key in names] if pair else []


def _parsed(path: PathName, column: str | None) -> tuple[pd.DataFrame, list[Note]]:
    """Any table, by the rules of all tables."""
    wide = open_wide_table(path, [name for pair in (*_DEGREES, *_PLANE) for name in pair])
    if not (wanted := _wanted(wide.headers)):
        raise InputError(
            "{file} is no layer and no GeoTIFF, and has no columns LONGITUDE and LATITUDE, or X "
            "and Y. It has: {columns}.",
            file=path,
            columns=some(filter(None, wide.headers), 12),
        )
    cells = {name: wide.sheet.parse(wide.rows, wide.position(name), _number) for name in wanted}
    table = pd.DataFrame(cells, dtype=float)
    values, notes = wide.numbers([column] if column else [], "count")
    return table.assign(**values), notes


def _number(cell: object) -> float:
    """In a coordinate, a lone dot or comma is the decimal mark."""
    found = [each for each in readings(cell) if each is not None]
    if not found:
        raise InputError("{cell!r} is not a coordinate", cell=cell)
    return min(found, key=abs)


def _streamed(path: Path, column: str | None) -> tuple[pd.DataFrame, list[Note]] | None:
    """A plain CSV, zipped or not, without holding its text. None if it needs more care."""
    try:
        with _opened(path) as file:
            line = file.readline(2**16).decode("utf-8-sig")
            mark = max(";,\t|", key=line.count)
            headers = next(csv.reader([line], delimiter=mark))
            if not (wanted := _wanted(headers)) or column not in (None, *headers):
                return None
            types = dict.fromkeys(wanted, pyarrow.string())
            types |= {column: pyarrow.uint32()} if column else {}
            reader = pyarrow.csv.open_csv(
                file,
                pyarrow.csv.ReadOptions(column_names=headers, use_threads=False),
                pyarrow.csv.ParseOptions(delimiter=mark),
                pyarrow.csv.ConvertOptions(
                    column_types=types, include_columns=list(types), strings_can_be_null=True
                ),
            )
            parts, rows = [], 0
            for batch in reader:
                check_limit(str(path), "features", rows := rows + len(batch))
                parts.append(pd.DataFrame({name: _floats(batch[name]) for name in types}))
        return pd.concat(parts, ignore_index=True), []
    except InputError:
        raise
    except (ValueError, OSError, EOFError, RuntimeError, csv.Error, zipfile.BadZipFile, zlib.error):
        return None


def _floats(cells: pyarrow.Array) -> np.ndarray:
    if cells.type == pyarrow.string():
        cells = pyarrow.compute.replace_substring(cells, ",", ".")
    return cells.cast(pyarrow.float64()).to_numpy(zero_copy_only=False)


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes] | io.BufferedIOBase]:
    with path.open("rb") as file:
        head = file.peek(4)
        if is_zip(head):
            with zipfile.ZipFile(file) as archive:
                (name,) = (name for name in archive.namelist() if name.lower().endswith(".csv"))
                with archive.open(name) as member:
                    yield member
        else:
            yield gzip.GzipFile(fileobj=file) if head.startswith(GZIP) else file
