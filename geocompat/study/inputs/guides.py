"""Weights and masks, from a layer, a table of coordinates or a GeoTIFF."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd

from geocompat.errors import InputError
from geocompat.read.files.text import PathName
from geocompat.read.layers.mesh import find_column
from geocompat.read.layers.numbers import layer_numbers
from geocompat.read.layers.vector import (
    Layer,
    SeveralLayersError,
    is_layer,
    read_layer,
    split_layer,
)
from geocompat.read.points import dwellings, read_points
from geocompat.read.raster import Raster, is_raster
from geocompat.read.values.codes import called
from geocompat.spatial.crosswalk.weights import Weights
from geocompat.spatial.meshes.crs import parse
from geocompat.study.inputs.notes import Noted

Classes: TypeAlias = str | int | Iterable[str | int] | None


def parse_classes(given: Classes) -> dict[int, float] | None:
    """Each class's weight, which is 1 unless it is stated.

    >>> parse_classes("24, 21=0.1"), parse_classes([11, "12..14=2"])
    ({24: 1.0, 21: 0.1}, {11: 1.0, 12: 2.0, 13: 2.0, 14: 2.0})
    """
    if given is None:
        return None
    text = str(given) if isinstance(given, str | int) else ",".join(map(str, given))
    weights: dict[int, float] = {}
    for term in text.replace(" ", "").split(","):
        found = re.fullmatch(r"(\d{1,5})(?:\.\.(\d{1,5}))?(?:=(\d*\.?\d+))?", term)
        if not found:
            raise InputError(
                "{text!r} is not a list of classes. Write it as 24, 11..15 or 24=1,21=0.1.",
                text=text,
            )
        classes = range(int(found[1]), int(found[2] or found[1]) + 1)
        weights |= dict.fromkeys(classes, float(found[3] or 1))
    return weights


def read_weights(
    path: PathName,
    near: gpd.GeoSeries,
    *,
    column: str | None = None,
    classes: Classes = None,
    layer: str | None = None,
    crs: Any = None,
    year: int | None = None,
) -> Noted[Weights]:
    """The weights for the tracts `near`. `year` is the one that they describe."""
    name, crs = Path(path).name, crs and parse(crs)
    if raster := _raster(path, classes, crs):
        if column:
            raise InputError(
                "{file} is a raster, and has no column {name!r}. Name its classes with "
                "--weights-classes, or `classes` in a study.",
                file=path,
                name=column,
            )
        return Weights(name, raster.sums, None, year), raster.check(near)
    if not is_layer(path):
        table, notes = read_points(path, column=column, crs=crs, near=near)
        return Weights(name, table, column and "value", year or table.attrs.get("year")), notes
    read, column = _layer_and_column(path, layer, column)
    frame, notes = dwellings(_in_crs(read.frame, crs), str(path))
    if column:
        column = find_column(frame, column, str(path))
        values, said = layer_numbers(read.frame, column, str(path))
        frame, notes = frame.assign(**{column: values[frame.index]}), [*notes, *said]
    return Weights(name, frame, column, year or frame.attrs.get("year")), [*read.notes, *notes]


def read_mask(
    path: PathName,
    near: gpd.GeoSeries,
    *,
    classes: Classes = None,
    layer: str | None = None,
    crs: Any = None,
) -> Noted[gpd.GeoDataFrame]:
    """Polygons: those of a layer, or a raster's cells that are above 0 or of the `classes`."""
    crs = crs and parse(crs)
    if raster := _raster(path, classes, crs):
        notes = raster.check(near)
        return raster.polygons(near), notes
    read = read_layer(path, layer=layer)
    return _in_crs(read.frame, crs), list(read.notes)


def _raster(path: PathName, classes: Classes, crs: Any) -> Raster | None:
    if is_raster(path):
        return Raster(Path(path), parse_classes(classes), crs)
    if classes is not None:
        raise InputError("{file} is not a GeoTIFF, so it has no classes.", file=path)
    return None


def _layer_and_column(
    path: PathName, layer: str | None, column: str | None
) -> tuple[Layer, str | None]:
    """In `FILE:NAME` the name is a layer if the file has several, and one is called so."""
    try:
        return read_layer(path, layer=layer), column
    except SeveralLayersError as error:
        if layer or split_layer(path)[1] or not called(column or "", list(error.names)):
            raise
    return read_layer(path, layer=column), None


def _in_crs(frame: gpd.GeoDataFrame, crs: Any) -> gpd.GeoDataFrame:
    return frame.set_crs(crs, allow_override=True) if crs else frame
