"""The area that each polygon of one layer shares with each polygon of another."""

from operator import call

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import GeometryType

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.spatial.overlay.boxes import sorting
from geocompat.spatial.overlay.geometry import polygon_fault
from geocompat.spatial.overlay.partitions import partitions
from geocompat.spatial.overlay.shared_areas import Terms, shared_areas
from geocompat.spatial.overlay.workers import batches, each, side_by_side, using_workers

_EQUATOR = 4.1e7  # Metres.
_FEW_VERTICES = 1_000_000  # Then one thread overlays and one checks: more only wait for the lock.
_HARMLESS = 1e-3  # Square metres by which the readings of an invalid polygon may differ.
_SOURCE, _TARGET = tr("The source"), tr("The target")
_AREAL = [GeometryType.POLYGON, GeometryType.MULTIPOLYGON]


def overlaps(source: gpd.GeoDataFrame, target: gpd.GeoDataFrame) -> pd.DataFrame:
    """One row `source,target,area` for each pair of polygons that share ground.

    Both frames are indexed by code and in one projected CRS; `area` is in its unit, squared. Rows
    follow the order of `source`, then of `target`. Each pair is measured on its own, so the
    polygons of a layer may overlap or repeat. Pairs that only touch (they share under 1 mm2) are
    left out, as are missing and empty geometries.

    Raises `InputError` for a missing, geographic or differing CRS, and for an invalid polygon
    whose area depends on how it is repaired. Those from `read_mesh` are valid.

        +---------+     +---+-----+
        |    a    |     | x |  y  |
        +---------+     +---+-----+

    >>> old = gpd.GeoDataFrame(geometry=[shapely.box(0, 0, 50, 10)], index=["a"], crs=31983)
    >>> halves = [shapely.box(0, 0, 20, 10), shapely.box(20, 0, 50, 10)]
    >>> overlaps(old, gpd.GeoDataFrame(geometry=halves, index=["x", "y"], crs=31983))
      source target   area
    0      a      x  200.0
    1      a      y  300.0
    """
    metres = _metres_per_unit(source, target)
    shapes = np.concatenate([np.array(each.geometry.array, object) for each in (source, target)])
    halves = slice(len(source)), slice(len(source), None)
    # Nearly every shape is valid, so the overlay does not wait for the check.
    small = shapely.get_num_coordinates(shapes).sum() < _FEW_VERTICES
    jobs = [(_overlapping_plain, shapes, halves, metres, 1 if small else None)]
    parts = [slice(None)] if small else batches(shapes)
    checks = [(shapely.is_valid, shapes[rows].copy()) for rows in parts]
    (plain, (i, j, area)), *checked = side_by_side(call, [*jobs, *checks])
    valid = np.concatenate(checked)
    first, second = (
        _polygons(shapes[rows], valid[rows], frame.index, role, metres)
        for rows, frame, role in zip(halves, (source, target), (_SOURCE, _TARGET), strict=True)
    )
    if not (plain & valid).all():
        a, b = ((plain & valid)[rows] for rows in halves)
        found = [
            (i[a[i] & b[j]], j[a[i] & b[j]], area[a[i] & b[j]]),
            overlapping(_only(~a, first), second, metres),
            overlapping(_only(a, first), _only(~b, second), metres),
        ]
        i, j, area = _in_order(found, len(second))
    return pd.DataFrame({"source": source.index[i], "target": target.index[j], "area": area})


def overlapping(first: np.ndarray, second: np.ndarray, metres: float = 1.0) -> Terms:
    """`overlaps` by position, for arrays of shapes known to be valid.

    `metres` is the length of the coordinates' unit.
    """
    first, second = _ground(first), _ground(second)
    parts = partitions(first, second)
    results = each(shared_areas, [(first[rows], second[others], metres) for rows, others in parts])
    found = [(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))]
    for (rows, others), (i, j, area) in zip(parts, results, strict=True):
        found.append((rows[i], others[j], area))
    return _in_order(found, len(second))


def _in_order(found: list[Terms], stride: int) -> Terms:
    i, j, area = (np.concatenate(column) for column in zip(*found, strict=True))
    order = sorting(i * stride + j)[1]
    return i[order], j[order], area[order]


def _overlapping_plain(
    shapes: np.ndarray, halves: tuple[slice, slice], metres: float, threads: int | None
) -> tuple[np.ndarray, Terms]:
    """Which shapes do no harm to an overlay even if invalid, and the overlay of those."""
    with np.errstate(all="ignore"):
        length = shapely.length(shapes) * metres
    plain = np.isin(shapely.get_type_id(shapes), _AREAL) & (length > 0) & (length < _EQUATOR)
    first, second = (_only(plain[rows], shapes[rows]) for rows in halves)
    with using_workers(threads):
        return plain, overlapping(first, second, metres)


def _only(wanted: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    return np.where(wanted, shapes, np.array(None))


def _metres_per_unit(source: gpd.GeoDataFrame, target: gpd.GeoDataFrame) -> float:
    for role, frame in (_SOURCE, source), (_TARGET, target):
        if not isinstance(frame, gpd.GeoDataFrame | gpd.GeoSeries):
            raise InputError(
                "{role} is a {kind}, not a GeoDataFrame: see read_mesh().",
                role=role,
                kind=type(frame).__name__,
            )
        if getattr(frame, "crs", None) is None:
            raise InputError("{role} has no CRS. Say which it is in with set_crs().", role=role)
        if frame.crs.is_geographic or frame.crs.is_geocentric:
            raise InputError(
                "{role} is in {crs}, a geographic CRS, and areas need a projected one. Use "
                "to_crs() on both layers, for instance with source.estimate_utm_crs().",
                role=role,
                crs=frame.crs.name,
            )
    if not source.crs.equals(target.crs, ignore_axis_order=True):
        raise InputError(
            "The source is in {source} and the target in another CRS, {target}. Use "
            "target.to_crs(source.crs).",
            source=source.crs.name,
            target=target.crs.name,
        )
    return source.crs.axis_info[0].unit_conversion_factor


def _polygons(
    shapes: np.ndarray, valid: np.ndarray, codes: pd.Index, role: str, metres: float
) -> np.ndarray:
    """For each row a valid shape, or None."""
    shapes[shapely.is_empty(shapes)] = None
    drawn = ~shapely.is_missing(shapes)
    if drawn.any() and shapely.get_dimensions(shapes).max() < 2:
        raise InputError("{role} holds points or lines only, and they have no area.", role=role)

    invalid = np.flatnonzero(drawn & ~valid)
    bounds = shapely.bounds(shapes)
    with np.errstate(invalid="ignore"):
        astray = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) * metres > _EQUATOR
    points, owner = shapely.get_coordinates(shapes[invalid], return_index=True)
    astray[invalid[owner[~np.isfinite(points).all(axis=1)]]] = True
    if astray.any():
        raise InputError(
            "{role} has coordinates that are not on Earth, in {codes}. Check that the layer's CRS "
            "was the right one before it was reprojected.",
            role=role,
            codes=some(codes[astray]),
        )

    # Reprojecting can make two edges cross by a hair: no harm, if three readings agree in area.
    repaired = shapely.make_valid(shapes[invalid], method="structure")
    readings = [shapes[invalid], repaired, shapely.make_valid(shapes[invalid], method="linework")]
    unclear = invalid[np.ptp(shapely.area(readings), axis=0) * metres**2 > _HARMLESS]
    if len(unclear):
        fault, x, y = polygon_fault(shapes[unclear[0]])
        raise InputError(
            "{role} has invalid polygons, whose area is unclear: {codes}. The first: {fault}. "
            "Repair them with make_valid(), or read the file with read_mesh().",
            role=role,
            codes=some(codes[unclear]),
            fault=tr("{fault}, at {x} {y}", fault=fault, x=x, y=y),
        )
    shapes[invalid] = repaired
    return shapes


def _ground(shapes: np.ndarray) -> np.ndarray:
    """Each shape as a polygon or multipolygon, or None if it covers no ground."""
    shapes = np.array(shapes, dtype=object)
    for row in np.flatnonzero(~np.isin(shapely.get_type_id(shapes), _AREAL)):
        shapes[row] = _areal_part(shapes[row])
    shapes[shapely.is_empty(shapes)] = None
    return shapes


def _areal_part(shape: shapely.Geometry) -> shapely.Geometry | None:
    """The ground that a collection covers. Its members may overlap, or be lines."""
    if shapely.get_dimensions(shape) < 2:
        return None
    if shapely.get_type_id(shape) in _AREAL:
        return shape
    return shapely.union_all([_areal_part(part) for part in shapely.get_parts(shape)])
