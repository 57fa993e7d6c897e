"""Any vector layer as a flat GeoDataFrame, with the CRS that its file declares."""

import re
import shutil
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import TypeVar

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely
from pyogrio.errors import CRSError, DataLayerError, DataSourceError, GeometryError
from pyogrio.util import vsi_path

from geocompat.errors import InputError
from geocompat.language import Message, some, tr
from geocompat.notes import Note
from geocompat.read.files.archives import GZIP, Archive, gunzip, gunzip_head, is_zip
from geocompat.read.files.limits import check_limit
from geocompat.read.files.text import PathName, existing_file
from geocompat.read.layers.geojson import stage_geojson
from geocompat.read.layers.shapefile import SIDECARS, stage_shapefile
from geocompat.read.layers.size import measure_layers, measure_parquet
from geocompat.read.values.codes import called, clean

_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".kml", ".parquet", ".fgb")
_CATALOGUE = "a00000001.gdbtable"  # The first table of every File Geodatabase.
_Name = TypeVar("_Name", bound=PurePath)
_GEOPARQUET = b"primary_column"
_CAUSES: dict[type[Exception], Message] = {
    CRSError: tr("its CRS is not understood"),
    GeometryError: tr("a geometry is damaged or of an unsupported kind"),
    shapely.errors.GEOSException: tr("a geometry is damaged or of an unsupported kind"),
    DataLayerError: tr("its features or their attributes are damaged"),
    DataSourceError: tr("it is damaged, cut short or locked by another program"),
    ValueError: tr("it is damaged, or has no column of geometry"),
}
"""What GDAL, GEOS and Arrow raise, the particular before the general."""


@dataclass(frozen=True)
class Layer:
    frame: gpd.GeoDataFrame
    notes: tuple[Note, ...] = ()


class SeveralLayersError(InputError):
    """The file is readable once one of `names` is chosen."""

    names: tuple[str, ...] = ()


def split_layer(path: PathName) -> tuple[Path, str | None]:
    """The file and the layer of `FILE:LAYER`, or of QGIS's `FILE|layername=LAYER`."""
    text = str(path)
    for mark in re.finditer(r"\|layername=|:", text) if not Path(text).exists() else ():
        if mark.start() > 1 and (file := Path(text[: mark.start()])).exists():
            return file, text[mark.end() :]
    return Path(path), None


def is_layer(path: PathName) -> bool:
    """Whether a file holds geometry, and not only a table."""
    path = split_layer(path)[0]
    if Path(path).is_dir() or Path(path).suffix.lower() in SIDECARS:
        return True
    with existing_file(path).open("rb") as file:
        head = file.read(2048)
        file.seek(max(0, file.seek(0, 2) - 2**20))
        tail = file.read()
    if is_zip(head):
        archive = Archive(Path(path), str(path))
        found = _layer_files(list(archive.names))
        return not archive.is_workbook and any(
            name.suffix.lower() != ".parquet" or _GEOPARQUET in archive.read(name) for name in found
        )
    if head.startswith(GZIP):
        head = gunzip_head(head)
    suffix = layer_format(head)
    return _GEOPARQUET in tail if suffix == ".parquet" else suffix is not None


def _layer_files(names: list[_Name]) -> list[_Name]:
    """The layers among the files of a folder or archive. A geodatabase is its first table."""
    found = [n for n in names if n.suffix.lower() in _SUFFIXES or n.name.lower() == _CATALOGUE]
    return [name for name in found if name.suffix.lower() != ".json"] or found


def layer_format(head: bytes) -> str | None:
    """The usual suffix of the layer format that starts with these bytes.

    GDAL is given only these formats: some of its others can open further files and addresses.
    """
    marks = {b"\0\0\x27\x0a": ".shp", b"SQLite format 3": ".gpkg", b"PAR1": ".parquet"}
    for mark, suffix in (marks | {b"fgb\x03": ".fgb"}).items():
        if head.startswith(mark):
            return suffix
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if text.startswith(b"{"):
        return ".geojson"
    return ".kml" if text.startswith(b"<") and b"<kml" in text else None


def read_layer(path: PathName, *, layer: str | None = None) -> Layer:
    """Read a shapefile, GeoPackage, File Geodatabase, GeoJSON, KML, FlatGeobuf or GeoParquet.

    Any may be zipped. `layer` chooses among several, as does a path like `FILE:LAYER`.
    Text is trimmed, Z and M values are dropped, and features without geometry are left out with a
    warning.
    """
    source, (path, named) = str(path), split_layer(path)
    layer = layer or named
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        file, layer, notes = _stage(Path(path), source, layer, Path(scratch))
        try:
            frame = _read(file, source, layer)
        except InputError:
            raise
        except tuple(_CAUSES) as error:
            raise InputError(
                "{file} cannot be read as a layer ({cause}). Export it again from QGIS.",
                file=source,
                cause=next(text for kind, text in _CAUSES.items() if isinstance(error, kind)),
            ) from None
    return _flat_layer(frame, source, notes)


def _stage(
    path: Path, source: str, layer: str | None, scratch: Path
) -> tuple[Path, str | None, list[Note]]:
    """A file that GDAL reads as it should, and the layer still to be chosen in it."""
    names: list[PurePath]
    read: Callable[..., bytes] = Path.read_bytes
    if path.is_dir():
        names, head = sorted([*path.iterdir(), *path.glob("*.gdb/*")]), b""
    else:
        with existing_file(path).open("rb") as file:
            head = file.read(2048)
        check_limit(source, "unpacked bytes", path.stat().st_size)
        names = sorted(path.parent.iterdir())
    if is_zip(head):
        archive = Archive(path, source)
        names, read = list(archive.names), archive.read
    if is_zip(head) or path.is_dir():
        found = _layer_files(names)
        if len(found) == 1:
            main = found[0]
        else:
            stems = [(n.parent if n.name.lower() == _CATALOGUE else n).stem for n in found]
            labels = stems if len(set(stems)) == len(stems) else [str(name) for name in found]
            main, layer = found[labels.index(_choose_layer(labels, layer, source))], None
    elif path.suffix.lower() in SIDECARS:
        raise InputError("{file} is only a part of a shapefile. Name the .shp file.", file=source)
    elif layer_format(head) == ".gpkg":
        return openable(path, scratch), layer, []
    else:
        main = path
    if main.name.lower() == _CATALOGUE:
        (staged := scratch / "layer.gdb").mkdir()
        for name in names:
            if name.parent == main.parent and re.fullmatch(
                r"a\w{8}\.gdbtabl[ex]", name.name.lower()
            ):
                (staged / name.name.lower()).write_bytes(read(name))
        return staged, layer, []
    data = read(main)
    data = gunzip(data, source) if data.startswith(GZIP) else data
    suffix = layer_format(data[:2048])
    if suffix is None:
        raise InputError(
            "{file} is not a shapefile, GeoPackage, GeoJSON, KML, KMZ or GeoParquet. "
            "Export the layer from QGIS as a GeoPackage.",
            file=source,
        )
    staged = scratch / f"layer{suffix}"
    if suffix == ".geojson":
        return staged, layer, stage_geojson(staged, data, source)
    staged.write_bytes(data)
    if suffix != ".shp":
        return staged, layer, []
    stem = str(main.with_suffix("")).lower()
    parts = {n.suffix.lower(): n for n in names if str(n.with_suffix("")).lower() == stem}
    sidecars = {suffix: read(parts[suffix]) for suffix in SIDECARS if suffix in parts}
    return staged, None, stage_shapefile(staged, sidecars, source)


def openable(path: Path, scratch: Path) -> Path:
    """A GeoPackage in place, since QGIS keeps its latest edits in a file beside it, or a copy."""
    path = path.resolve()
    if vsi_path(str(path)) == str(path):  # pyogrio takes a `!` for the border of an archive.
        return path
    for suffix in ("", "-wal"):
        if (part := Path(f"{path}{suffix}")).exists():
            shutil.copyfile(part, scratch / f"layer.gpkg{suffix}")
    return scratch / "layer.gpkg"


def _choose_layer(names: list[str], layer: str | None, source: str) -> str:
    if not names:
        raise InputError("{file} holds no layer with geometry.", file=source)
    chosen = names if layer is None else called(layer, names)
    if len(chosen) != 1:
        fault = tr("has several layers")
        if layer is not None:
            fault = tr("has no layer {layer!r}", layer=layer)
        file = split_layer(source)[0]
        error = SeveralLayersError(
            "{file} {fault}. Name the layer, one of: {names}. Write {example}, or `layer` in a "
            "study file.",
            file=file,
            fault=fault,
            names=some(names, 20),
            example=f"{file.name}:{names[0]}",
        )
        error.names = tuple(names)
        raise error
    return chosen[0]


def _read(file: Path, source: str, layer: str | None) -> gpd.GeoDataFrame:
    if file.suffix == ".parquet":
        measure_parquet(file, source)
        return gpd.read_parquet(file).pipe(lambda f: f.reset_index(drop=f.index.name is None))
    names = [name for name, kind in pyogrio.list_layers(file) if kind is not None]
    # Google Earth's folders are GDAL's layers, but one drawing to whoever made them.
    whole = file.suffix == ".kml" and layer is None and names
    single = file.suffix in (".geojson", ".fgb") and names
    chosen = names if whole or single else [_choose_layer(names, layer, source)]
    measure_layers(file, chosen, source)
    frames = [
        pyogrio.read_dataframe(file, layer=n, force_2d=True, on_invalid="fix") for n in chosen
    ]
    return pd.concat(frames, ignore_index=True) if len(frames) > 1 else frames[0]


def _distinct_headers(headers: list[str]) -> list[str]:
    """Trimmed. One that then repeats another is numbered; one that needed no trimming is kept."""
    taken, result = {"geometry"}, {}
    for k in sorted(range(len(headers)), key=lambda k: clean(headers[k]) != headers[k]):
        name = clean(headers[k])
        names = (f"{name}_{n}" if n > 1 else name for n in range(1, len(headers) + 2))
        result[k] = next(each for each in names if each not in taken)
        taken.add(result[k])
    return [result[k] for k in sorted(result)]


def _flat_layer(frame: gpd.GeoDataFrame, source: str, notes: list[Note]) -> Layer:
    shapes = frame.geometry.to_numpy()
    check_limit(source, "vertices", int(shapely.get_num_coordinates(shapes).sum()))
    table = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    table.columns = _distinct_headers(list(table.columns))
    for column in table.select_dtypes(["object", "string"]):
        cells = table[column] if table[column].dtype == object else table[column].unique()
        texts = {cell for cell in cells.to_numpy(object) if isinstance(cell, str)}
        changed = {text: tidied for text in texts if (tidied := clean(text)) != text}
        if changed:
            table[column] = table[column].map(lambda value, to=changed: to.get(value, value))
    lacking = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    if lacking.all():
        raise InputError("{file} has no feature with a geometry.", file=source)
    if (endless := np.flatnonzero(np.isinf(shapely.bounds(shapes)).any(axis=1))).size:
        raise InputError(
            "{file}: features {rows} lie at infinity. Redraw them.",
            file=source,
            rows=some(endless + 1),
        )
    if lacking.any():
        first = table[lacking].iloc[:5, :3].iterrows()
        rows = some(f"{i + 1} ({' '.join(map(clean, row)).strip()})" for i, row in first)
        text = tr(
            "{file}: features without a geometry were left out ({n:,}): {rows}.",
            file=source,
            n=int(lacking.sum()),
            rows=rows,
        )
        notes = [*notes, Note("warning", "input", text)]
    crs: pyproj.CRS | None = frame.crs
    if crs is not None and (crs.is_engineering or crs.name.startswith("Undefined")):
        crs = None
    flat = shapely.force_2d(shapes) if shapely.has_z(shapes).any() else shapes
    tidy = gpd.GeoDataFrame(table, geometry=flat, crs=crs and crs.to_2d())
    tidy.attrs["file"] = Path(source).name
    return Layer(tidy[~lacking].reset_index(drop=True), tuple(notes))
