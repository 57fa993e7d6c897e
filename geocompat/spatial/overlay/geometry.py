"""Operations on arrays of shapely geometries that the other modules share."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray

from geocompat.language import Message, tr
from geocompat.spatial.overlay.workers import rowwise

Array: TypeAlias = NDArray[Any]

EMPTY = shapely.Polygon()

# GEOS's names for the faults of a polygon. In English they are values of `check`'s CSV.
_FAULTS = (
    tr("Self-intersection"),
    tr("Ring Self-intersection"),
    tr("Hole lies outside shell"),
    tr("Holes are nested"),
    tr("Nested shells"),
    tr("Interior is disconnected"),
    tr("Duplicate Rings"),
    tr("Too few points in geometry component"),
    tr("Invalid Coordinate"),
    tr("Ring is not closed"),
)


def shapes_of(frame: gpd.GeoDataFrame | gpd.GeoSeries) -> Array:
    """The geometries as a new array, which the caller may change."""
    return np.array(frame.geometry.to_numpy(), dtype=object)


def is_blank(shapes: Array) -> Array:
    return shapely.is_missing(shapes) | shapely.is_empty(shapes)


def polygon_fault(shape: shapely.Geometry) -> tuple[Message, float, float]:
    """Why a shape is no valid polygon, and the x and y of the fault if it has a place."""
    reason, _, where = shapely.is_valid_reason(shape).rstrip("]").partition("[")
    x, y = map(float, where.split()[:2] or ["nan", "nan"])
    return next((each for each in _FAULTS if each == reason), tr("not a polygon")), x, y


def polygonal(shapes: Array) -> Array:
    """Each geometry as a valid polygon or multipolygon, empty if it has no area."""
    result = np.where(shapely.is_missing(shapes), EMPTY, shapes)
    invalid = ~shapely.is_valid(result)
    mended = shapely.make_valid(result[invalid], method="structure", keep_collapsed=False)
    # "structure" keeps ground that a ring winds round twice, but can leave a crossing behind.
    result[invalid] = shapely.make_valid(mended)
    other = np.flatnonzero(~np.isin(shapely.get_type_id(result), (3, 6)))
    parts, owner = shapely.get_parts(result[other], return_index=True)
    result[other] = EMPTY
    surface = shapely.area(parts) > 0
    if surface.any():
        found, merged = dissolve(polygonal(parts[surface]), other[owner[surface]])
        result[found] = merged
    return result


def dissolve(shapes: Array, labels: ArrayLike) -> tuple[Array, Array]:
    """The sorted distinct labels, and the union of the polygons of each."""
    groups, found = pd.factorize(np.asarray(labels), sort=True)
    merged = np.empty(len(found), dtype=object)
    merged[groups] = shapes
    rows = np.flatnonzero(np.bincount(groups)[groups] > 1)
    if len(rows):
        rows = rows[np.argsort(groups[rows], kind="stable")]
        several, starts, counts = np.unique(groups[rows], return_index=True, return_counts=True)
        merged[several] = rowwise(partial(_unions, shapes[rows]), starts, counts)
    return np.asarray(found), merged


def _unions(shapes: Array, starts: Array, counts: Array) -> Array:
    """Each run's union: by dropping shared edges where they match exactly, else by overlay."""
    group = np.arange(len(starts)).repeat(counts)
    collections = shapely.geometrycollections(shapes[starts[0] :][: len(group)], indices=group)
    merged = np.array([_shared_edges_dropped(each) for each in collections], dtype=object)
    whole = np.isclose(shapely.area(merged), shapely.area(collections), rtol=1e-9, atol=0)
    redo = ~(whole & shapely.is_valid(merged))
    merged[redo] = shapely.union_all(collections[redo, None], axis=1)
    return merged


def _shared_edges_dropped(collection: shapely.Geometry) -> shapely.Geometry | None:
    try:
        return shapely.coverage_union_all(collection)
    except shapely.errors.GEOSException:
        return None


def subtract(shapes: Array, rows: Array, cutters: Array) -> Array:
    """The shapes, each `shapes[rows[k]]` less `cutters[k]`."""
    result = shapes.copy()
    if len(rows):
        cut, merged = dissolve(cutters, rows)
        result[cut] = rowwise(partial(_overlay, shapely.difference), shapes[cut], merged)
    return result


def intersect(first: Array, second: Array) -> Array:
    """The polygons that each pair has in common."""
    return rowwise(partial(_overlay, shapely.intersection), first, second)


def _overlay(operation: Callable[[Array, Array], Array], first: Array, second: Array) -> Array:
    return polygonal(operation(first, second))


def translate(shapes: Array, moves: Array) -> Array:
    """Each shape moved by its own row of x, y."""
    result, rows = shapes.copy(), np.flatnonzero(moves.any(axis=1))
    each = moves[rows].repeat(shapely.get_num_coordinates(shapes[rows]), axis=0)
    result[rows] = shapely.transform(shapes[rows], lambda points: points + each)
    return result


def width(shapes: Array) -> Array:
    """Mean width: that of a long strip with the same area and perimeter.

    >>> width(np.array([shapely.box(0, 0, 1000, 2)])).round(1)
    array([2.])
    """
    return 2 * shapely.area(shapes) / np.maximum(shapely.length(shapes), 1e-300)


def largest(groups: Array, values: Array) -> Array:
    """True at the largest value of each group; the first wins a tie.

    >>> largest(np.array([7, 7, 3, 3]), np.array([1, 2, 5, 5]))
    array([False,  True,  True, False])
    """
    order = np.lexsort((-values, groups))
    result = np.zeros(len(groups), dtype=bool)
    result[order[np.unique(groups[order], return_index=True)[1]]] = True
    return result


def among(codes: pd.Series | pd.Index, others: pd.Series | pd.Index) -> Array:
    """Like `isin`, which on Arrow text is a hundred times slower."""
    return pd.Index(others).unique().get_indexer(codes) >= 0


def shares(groups: Array, values: Array) -> Array:
    """Each value over its group's total, or 0 where that is 0."""
    totals = np.bincount(groups, weights=values)[groups]
    return np.divide(values, totals, out=np.zeros(len(values)), where=totals > 0)


def nearest(shapes: Array, others: Array) -> Array:
    """For each shape, the position of the nearest of the others; the first wins a tie."""
    rows, found = shapely.STRtree(others).query_nearest(shapes)
    return found[largest(rows, -found)]
