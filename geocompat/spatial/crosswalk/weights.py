"""The layers that tell where in a tract its people are: weights, a mask and water."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.spatial.meshes.datum import reproject_onto
from geocompat.spatial.meshes.fit import Reference
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.spatial.overlay.geometry import Array, is_blank, shapes_of


@dataclass(frozen=True)
class Weights:
    """A layer that tells where people are, and the year it describes.

    Each feature holds one unit, or its value in `column`, spread evenly over its area or length,
    or at its point.
    """

    name: str
    frame: gpd.GeoDataFrame
    column: str | None = None
    year: int | None = None


@dataclass(frozen=True)
class Guide:
    """The layers that guide a split, as arrays in the working CRS. Any may be absent."""

    features: Array | None = None
    values: Array | None = None
    mask: Array | None = None
    water: Array | None = None
    source: Weights | None = None
    keep_slivers: bool = False


def prepare_guides(
    meshes: Meshes,
    *,
    mask: gpd.GeoDataFrame | Mapping[int, gpd.GeoDataFrame] | None,
    water: gpd.GeoDataFrame | None,
    weights: Weights | Mapping[int, Weights] | None,
    keep_slivers: bool = False,
) -> tuple[dict[int, Guide], list[Note]]:
    """Each year's guide. A layer that serves several years is prepared once."""
    on, years = meshes.reference(), list(meshes.by_year)
    masks, layers = _by_year(mask, years), _by_year(weights, years)
    lakes, notes = (None, []) if water is None else _cover(water, tr("The layer of water"), on)
    covers = {key: _cover(each, tr("The mask"), on) for key, each in _distinct(masks).items()}
    spread = {key: _prepare_weights(each, on) for key, each in _distinct(layers).items()}
    guides = {}
    for year in years:
        features, values = spread[id(layers[year])][:2] if year in layers else (None, None)
        cover = covers[id(masks[year])][0] if year in masks else None
        guides[year] = Guide(features, values, cover, lakes, layers.get(year), keep_slivers)
    return guides, notes + [note for each in (covers | spread).values() for note in each[-1]]


def _by_year(layers: Any, years: list[int]) -> Mapping[int, Any]:
    if not isinstance(layers, Mapping):
        return {} if layers is None else dict.fromkeys(years, layers)
    if unknown := some(sorted(set(layers) - set(years))):
        raise InputError("Weights or a mask are given for {year}, which has no mesh.", year=unknown)
    return layers


def _distinct(layers: Mapping[int, Any]) -> dict[int, Any]:
    return {id(layer): layer for layer in layers.values()}


def _prepare_weights(weights: Weights, on: Reference) -> tuple[Array, Array, list[Note]]:
    """The features that hold something, and how much each holds."""
    values = np.ones(len(weights.frame))
    if weights.column is not None:
        values = _weight_column(weights, weights.column)
    frame, notes = reproject_onto(weights.frame, weights.name, on)
    shapes = shapes_of(frame)
    lost = np.isnan(values) | is_blank(shapes)
    if lost.any():
        text = tr("{file}: {n:,} features have no value or no geometry, and weigh nothing.")
        notes += [Note("warning", "input", text.filled(file=weights.name, n=int(lost.sum())))]
    keep = np.flatnonzero(~lost & (values > 0))
    if not len(keep):
        raise InputError("{file}: no feature has a weight above zero.", file=weights.name)
    keep = keep[np.lexsort((values[keep], *shapely.bounds(shapes[keep]).T))]
    return shapes[keep], values[keep], notes


def _weight_column(weights: Weights, column: str) -> Array:
    if column not in weights.frame:
        others = weights.frame.columns.drop(weights.frame.geometry.name)
        raise InputError(
            "{file} has no column {column!r}. It has: {names}.",
            file=weights.name,
            column=column,
            names=some(others, 20),
        )
    cells = weights.frame[column].replace("", None)
    values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    wrong = cells.notna().to_numpy() & ~(np.isfinite(values) & (values >= 0))
    if wrong.any():
        raise InputError(
            "{file}: column {column!r} must hold numbers of 0 or more, but has {cells}.",
            file=weights.name,
            column=column,
            cells=some(cells[wrong].unique()),
        )
    return values


def _cover(frame: gpd.GeoDataFrame, name: str, on: Reference) -> tuple[Array, list[Note]]:
    """A mask or a layer of water as single polygons, not yet made valid."""
    placed, notes = reproject_onto(frame, name, on)
    parts = shapely.get_parts(shapes_of(placed))
    parts = parts[(shapely.get_dimensions(parts) == 2) & ~is_blank(parts)]
    if not len(parts):
        raise InputError("{file} holds no polygons.", file=name)
    return parts[np.lexsort(shapely.bounds(parts).T)], notes
