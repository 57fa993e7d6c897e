"""What share of a cut tract's people each of its pieces gets."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.errors import InputError, some
from geocompat.notes import Note
from geocompat.spatial.fit import Reference
from geocompat.spatial.locate import place
from geocompat.spatial.shapes import (
    EMPTY,
    Array,
    dissolve,
    intersect,
    is_blank,
    polygonal,
    shapes_of,
    shared_areas,
    shares,
    subtract,
)
from geocompat.spatial.split import drop_slivers, overlay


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


def prepare_weights(weights: Weights, on: Reference) -> tuple[Array, Array, list[Note]]:
    """The features that hold something, and how much each holds."""
    values = np.ones(len(weights.frame))
    if weights.column is not None:
        values = _column(weights, weights.column)
    frame, notes = place(weights.frame, weights.name, on)
    shapes = shapes_of(frame)
    lost = np.isnan(values) | is_blank(shapes)
    if lost.any():
        en = "{file}: {n} features have no value or no geometry, and weigh nothing."
        pt = "{file}: {n} feições não têm valor ou geometria e não pesam."
        notes.append(Note("warning", "input", en, pt, {"file": weights.name, "n": int(lost.sum())}))
    keep = np.flatnonzero(~lost & (values > 0))
    if not len(keep):
        raise InputError(f"{weights.name}: no feature has a weight above zero.")
    keep = keep[np.lexsort((values[keep], *shapely.bounds(shapes[keep]).T))]
    return shapes[keep], values[keep], notes


def _column(weights: Weights, column: str) -> Array:
    if column not in weights.frame:
        others = weights.frame.columns.drop(weights.frame.geometry.name)
        raise InputError(f"{weights.name} has no column {column!r}. It has: {some(others, 20)}.")
    cells = weights.frame[column].replace("", None)
    values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    wrong = cells.notna().to_numpy() & ~(np.isfinite(values) & (values >= 0))
    if wrong.any():
        raise InputError(
            f"{weights.name}: column {column!r} must hold numbers of 0 or more, but has "
            f"{some(cells[wrong].unique())}."
        )
    return values


def prepare_cover(frame: gpd.GeoDataFrame, name: str, on: Reference) -> tuple[Array, list[Note]]:
    """A mask or a layer of water as single polygons, not yet made valid."""
    placed, notes = place(frame, name, on)
    parts = shapely.get_parts(shapes_of(placed))
    parts = parts[(shapely.get_dimensions(parts) == 2) & ~is_blank(parts)]
    if not len(parts):
        raise InputError(f"The {name} holds no polygons.")
    return parts[np.lexsort(shapely.bounds(parts).T)], notes


def weigh(pieces: Array, owners: Array, guide: Guide) -> tuple[Array, Array]:
    """Each piece's share of its owner, and the method that gave it.

    An owner is split by the first of these to find anything in it: `weights` on habitable
    ground, `weights` anywhere, the `mask` less water, dry `land`, and `area`.
    """
    owners = pd.factorize(owners)[0]
    result, method = np.zeros(len(pieces)), np.full(len(pieces), "", dtype=object)
    dry, bare = Guide(water=guide.water), Guide(guide.features, guide.values)
    masked, weighted = guide.mask is not None, guide.features is not None
    for name, step, applies in (
        ("weights", guide, weighted),
        ("weights", bare, weighted and (masked or guide.water is not None)),
        ("mask", Guide(mask=guide.mask, water=guide.water), masked),
        ("land", dry, guide.water is not None),
        ("area", Guide(), True),
    ):
        rows = np.flatnonzero(method == "")
        if applies and len(rows):
            result[rows] = shares(owners[rows], _mass(pieces[rows], owners[rows], step))
            done = np.bincount(owners[rows], result[rows])[owners[rows]] > 0
            method[rows[done]] = name
    return result, method


def _mass(pieces: Array, owners: Array, guide: Guide) -> Array:
    if guide.features is None or guide.values is None:
        return shapely.area(_habitable(pieces, guide))
    near = np.unique(shapely.STRtree(pieces).query(guide.features)[0])
    features, values = guide.features[near], guide.values[near]
    dimensions = shapely.get_dimensions(features)
    mass = np.zeros(len(pieces))
    for dimension, spread in enumerate((_at_points, _along_lines, _over_polygons)):
        if (rows := dimensions == dimension).any():
            mass += spread(features[rows], values[rows], pieces, owners, guide)
    return mass


def _at_points(features: Array, values: Array, pieces: Array, owners: Array, guide: Guide) -> Array:
    points, feature = shapely.get_parts(features, return_index=True)
    each = (values / np.maximum(np.bincount(feature, minlength=len(values)), 1))[feature]
    piece, point = shapely.STRtree(points).query(_habitable(pieces, guide), "intersects")
    # A point on the line between two pieces is shared between them.
    once = shares(pd.factorize(point << 32 | owners[piece])[0], np.ones(len(point)))
    return np.bincount(piece, each[point] * once, len(pieces))


def _along_lines(lines: Array, values: Array, pieces: Array, owners: Array, guide: Guide) -> Array:
    ground = _habitable(pieces, guide)
    piece, line = shapely.STRtree(lines).query(ground, "intersects")
    inside = shapely.length(shapely.intersection(lines[line], ground[piece]))
    density = values / np.maximum(shapely.length(lines), 1e-9)
    return np.bincount(piece, inside * density[line], len(pieces))


def _over_polygons(
    features: Array, values: Array, pieces: Array, owners: Array, guide: Guide
) -> Array:
    features = polygonal(features)
    # A feature that only grazes a piece, like the next tract in another year, lends it nothing.
    pairs = drop_slivers(features, pieces, overlay(features, pieces), keep_largest=False)
    used, source = np.unique(pairs["source"], return_inverse=True)
    ground = _habitable(features[used], guide)
    i, j, area = shared_areas(ground, pieces)
    real = np.isin(i << 32 | j, source << 32 | pairs["target"].to_numpy())
    i, j, area = i[real], j[real], area[real]
    return np.bincount(j, values[used][i] * area / shapely.area(ground)[i], len(pieces))


def _habitable(shapes: Array, guide: Guide) -> Array:
    """The part of each shape that is inside the mask and out of the water."""
    if guide.mask is not None:
        rows, cover = _meeting(shapes, guide.mask)
        parts = intersect(shapes[rows], cover)
        found, merged = dissolve(parts[~is_blank(parts)], rows[~is_blank(parts)])
        shapes = np.full(len(shapes), EMPTY)
        shapes[found] = merged
    if guide.water is not None:
        shapes = subtract(shapes, *_meeting(shapes, guide.water))
    return shapes


def _meeting(shapes: Array, cover: Array) -> tuple[Array, Array]:
    """Each shape's position beside each valid polygon of the cover that it meets."""
    tree = shapely.STRtree(shapes)
    near = polygonal(cover[np.unique(tree.query(cover)[0])])
    found, rows = tree.query(near, "intersects")
    return rows, near[found]
