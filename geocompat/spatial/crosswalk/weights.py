"""The layers that tell where in a tract its people are: weights, a mask and water."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.spatial.meshes.crs import parse, project
from geocompat.spatial.meshes.datum import Unaligned, crs_notes, locate, reproject_onto
from geocompat.spatial.meshes.fit import Reference
from geocompat.spatial.overlay.geometry import Array, is_blank, shapes_of
from geocompat.spatial.overlay.points import Points

MASK, WATER = tr("The mask"), tr("The layer of water")

Cells: TypeAlias = Callable[[gpd.GeoSeries, float], Array]
"""A raster: what each shape holds of the cells that it has at least some share of, or NaN."""


@dataclass(frozen=True)
class Weights:
    """A layer that tells where people are, and the year it describes.

    Each feature holds one unit, or its value in `column`, spread evenly over its area or length,
    or at its point.
    """

    name: str
    frame: gpd.GeoDataFrame | pd.DataFrame | Cells
    """A plain frame has points as `x, y`, in the CRS of its `attrs["crs"]`."""
    column: str | None = None
    year: int | None = None


@dataclass(frozen=True)
class Features:
    """The points of a layer of weights, and its other `shapes` with what each holds."""

    points: Points
    shapes: Array
    values: Array

    @cached_property
    def are_cells(self) -> bool:
        """Whether the shapes are the squares of a grid, which follow no border."""
        area, side = shapely.area(self.shapes), shapely.length(self.shapes) / 4
        squares = (shapely.get_num_coordinates(self.shapes) == 5) & (area > 0.9 * side**2)
        return bool(len(area) > 3 and squares.all() and np.ptp(area) < 0.05 * area.mean())


class Source(NamedTuple):
    """What the notes tell of a layer of weights."""

    name: str
    year: int | None


@dataclass(frozen=True)
class Guide:
    """The layers that guide a split, in the working CRS. Any may be absent."""

    features: Features | Callable[[Array, float], Array] | None = None
    mask: Array | None = None
    water: Array | None = None
    source: Source | None = None
    keep_slivers: bool = False


def weights_guide(weights: Weights, on: Reference) -> tuple[Guide, list[Note]]:
    """A guide of these weights alone, laid on the reference."""
    features, notes = _features(weights, on)
    return Guide(features, source=Source(weights.name, weights.year)), notes


def _features(weights: Weights, on: Reference) -> tuple[Any, list[Note]]:
    given, name = weights.frame, weights.name
    if callable(given):
        return lambda pieces, least: given(gpd.GeoSeries(pieces, crs=on.crs), least), []
    values = _weight_column(given, weights.column, name) if weights.column else np.ones(len(given))
    if not isinstance(given, gpd.GeoDataFrame):
        xy, notes = _place(given[["x", "y"]].to_numpy(), given.attrs["crs"], name, on)
        keep, said = _holding(values, np.isfinite(xy.sum(axis=1)), name)
        points = Points.of(xy[keep], values[keep])
        return Features(points, np.array([], object), values[:0]), notes + said
    frame, notes = reproject_onto(given, name, on)
    keep, said = _holding(values, ~is_blank(shapes_of(frame)), name)
    shapes, values = shapes_of(frame)[keep], values[keep]
    dots = shapely.get_dimensions(shapes) == 0
    xy, feature = shapely.get_coordinates(shapes[dots], return_index=True)
    points = Points.of(xy, values[dots][feature] / np.bincount(feature)[feature])
    shapes, values = shapes[~dots], values[~dots]
    order = np.lexsort((values, *shapely.bounds(shapes).T))
    return Features(points, shapes[order], values[order]), notes + said


def _place(xy: Array, crs: Any, name: str, on: Reference) -> tuple[Array, list[Note]]:
    """Coordinates in the reference's CRS. Their own is checked, or found, on a sample."""
    layer = Unaligned(name, shapely.points(xy[:: len(xy) // 4000 + 1]), None, crs and parse(crs))
    found = locate(layer, on)
    return project(xy, found.crs, on.crs), crs_notes(layer, found, on.crs, on.name)


def _holding(values: Array, placed: Array, file: str) -> tuple[Array, list[Note]]:
    """Which features hold something."""
    lost = np.isnan(values) | ~placed
    if not (keep := ~lost & (values > 0)).any():
        raise InputError("{file}: no feature has a weight above zero.", file=file)
    text = tr("{file}: {n:,} features have no value or no geometry, and weigh nothing.")
    note = Note("warning", "input", text.filled(file=file, n=int(lost.sum())))
    return keep, [note] if lost.any() else []


def _weight_column(frame: pd.DataFrame, column: str, file: str) -> Array:
    values = pd.to_numeric(frame[column], errors="coerce").to_numpy(float, na_value=np.nan)
    wrong = frame[column].notna().to_numpy() & ~(np.isfinite(values) & (values >= 0))
    if wrong.any():
        raise InputError(
            "{file}: column {column!r} must hold numbers of 0 or more, but has {cells}.",
            file=file,
            column=column,
            cells=some(frame[column][wrong].unique()),
        )
    return values


def place_cover(frame: gpd.GeoDataFrame, name: str, on: Reference) -> tuple[Array, list[Note]]:
    """A mask or a layer of water as single polygons, not yet made valid."""
    placed, notes = reproject_onto(frame, name, on)
    parts = shapely.get_parts(shapes_of(placed))
    parts = parts[(shapely.get_dimensions(parts) == 2) & ~is_blank(parts)]
    if not len(parts):
        raise InputError("{file} holds no polygons.", file=name)
    return parts[np.lexsort(shapely.bounds(parts).T)], notes
