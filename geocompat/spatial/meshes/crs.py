"""Coordinate systems: which to believe, which to try instead, and which to work in."""

import re
import warnings
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Proj, Transformer
from pyproj.crs import BoundCRS, ProjectedCRS
from pyproj.crs.coordinate_operation import (
    LambertAzimuthalEqualAreaConversion,
    ToWGS84Transformation,
    UTMConversion,
)
from pyproj.exceptions import ProjError
from pyproj.transformer import AreaOfInterest, TransformerGroup

from geocompat.errors import InputError
from geocompat.spatial.overlay.geometry import Array
from geocompat.spatial.overlay.workers import batches, on_threads

WGS84 = CRS(4326)
SIRGAS, SAD69, CORREGO_ALEGRE, CHUA = 4674, 4618, 4225, 4224

_BRAZIL = shapely.box(-74.5, -34.5, -28.5, 6.0)
_UTM_CODES = {
    # datum, hemisphere: (EPSG code less the zone, the zones that have a code)
    (SIRGAS, "S"): (31960, range(17, 26)),
    (SIRGAS, "N"): (31954, range(17, 23)),
    (SAD69, "S"): (29170, range(17, 26)),
    (SAD69, "N"): (29150, range(18, 23)),
    (CORREGO_ALEGRE, "S"): (22500, range(21, 26)),
    (CHUA, "S"): (4048, range(23, 24)),
    (4326, "S"): (32700, range(1, 61)),
    (4326, "N"): (32600, range(1, 61)),
}
_POLYCONIC = {SIRGAS: 5880, SAD69: 29101}
# The old datums under any of their names, and EPSG's translation of each to SIRGAS 2000. PROJ has
# none for some codes, or only within a small box, and then shifts nothing.
_OLD_DATUMS = {
    SAD69: ("sad.?69|south.?american.*69", (-67.35, 3.88, -38.22)),
    CORREGO_ALEGRE: ("c.rrego.?alegre", (-206.05, 168.28, -3.82)),
    CHUA: (r"chu[aá](?!.?astro)", (-144.35, 242.88, -33.2)),
}


def parse(crs: Any) -> CRS:
    try:
        return CRS.from_user_input(crs)
    except ProjError:
        raise InputError(
            "{crs!r} is not a known CRS. Give one such as EPSG:31983.", crs=crs
        ) from None


@lru_cache(maxsize=256)
def label(crs: CRS | None) -> str:
    """The CRS as a user would type it."""
    if crs is None:
        return ""
    authority = crs.to_authority(min_confidence=90)
    return ":".join(authority) if authority else crs.name


def describe(crs: CRS) -> str:
    """The CRS for a message."""
    return crs.name if label(crs) == crs.name else f"{crs.name} ({label(crs)})"


def project(points: Array, source: CRS | None, target: CRS | None) -> Array:
    """An array of x, y in another CRS; infinite where it cannot be converted.

    All the points go through one operation, so that no seam opens inside a layer.
    """
    if source is None or target is None or source == target or not len(points):
        return points
    return _through(_transformer(source, target, _area(points, source, target)), points)


def _through(transformer: Transformer | None, points: Array) -> Array:
    if transformer is None:
        return np.full_like(points, np.inf)
    # Lists for a lone point: pyproj would take an array of one for a scalar.
    x, y = points.T.tolist() if len(points) == 1 else points.T
    return np.column_stack(transformer.transform(x, y))


def reproject(shapes: Array, source: CRS | None, target: CRS | None) -> Array:
    if source is None or target is None or source == target:
        return shapes
    if _depends_on_place(source, target):
        return shapely.transform(shapes, lambda points: project(points, source, target))
    convert = partial(_through, _transformer(source, target, None))
    jobs = [(shapes[rows], convert) for rows in batches(shapes)]
    return np.concatenate(on_threads(shapely.transform, jobs))


def _depends_on_place(source: CRS, target: CRS) -> bool:
    return source.geodetic_crs != target.geodetic_crs and not (_datum(source) and _datum(target))


@lru_cache(maxsize=256)
def _transformer(source: CRS, target: CRS, area: AreaOfInterest | None) -> Transformer | None:
    ends = _bound(source), _bound(target)
    try:
        with warnings.catch_warnings(action="ignore"):  # of better grids that are not installed
            best = area and TransformerGroup(*ends, True, area, allow_ballpark=False).transformers
        return best[0] if best else Transformer.from_crs(*ends, always_xy=True)
    except ProjError:
        return None


def _area(points: Array, crs: CRS, target: CRS) -> AreaOfInterest | None:
    """The whole degree around the middle of the points, if the choice of operation needs it."""
    if not _depends_on_place(crs, target):
        return None
    known = points[np.isfinite(points).all(axis=1)]
    if not (len(known) and crs.geodetic_crs):
        return None
    x, y = np.floor(degrees(np.median(known, axis=0, keepdims=True), crs)[0])
    return AreaOfInterest(x, y, x + 1, y + 1) if -180 <= x < 180 and -90 <= y < 90 else None


@lru_cache(maxsize=256)
def _datum(crs: CRS) -> int | None:
    """Which of Brazil's datums a CRS is on. Those of satellites all count as SIRGAS."""
    base = crs.geodetic_crs
    if not (base and base.datum and base.ellipsoid):
        return None
    name = f"{base.name} {base.datum.name}".lower()
    old = next((k for k, (words, _) in _OLD_DATUMS.items() if re.search(words, name)), None)
    return old or (SIRGAS if re.search("sirgas|wgs.?(19)?84", name) else None)


def _bound(crs: CRS) -> CRS:
    """The CRS tied to its datum's translation, if it is on one of the old datums."""
    if (datum := _datum(crs)) not in _OLD_DATUMS:
        return crs
    base = crs.source_crs if crs.is_bound and crs.source_crs else crs
    shift = ToWGS84Transformation(base.geodetic_crs, *_OLD_DATUMS[datum or 0][1])
    return BoundCRS(base, WGS84, shift)


def lacks_shift(crs: CRS | None, target: CRS | None) -> bool:
    """Whether the datums of the two differ by an amount that PROJ does not know."""
    if not (crs and target and crs.ellipsoid and target.ellipsoid):
        return False
    if crs.geodetic_crs == target.geodetic_crs or (_datum(crs) and _datum(target)):
        return False
    if all(abs(each.semi_major_metre - 6378137) < 1 for each in (crs.ellipsoid, target.ellipsoid)):
        return False
    with warnings.catch_warnings(action="ignore"):
        return not TransformerGroup(_bound(crs), _bound(target), allow_ballpark=False).transformers


def other_datums(crs: CRS) -> list[CRS]:
    """The same grid on each other datum that Brazil has used, the likeliest first."""
    grid = "degrees" if crs.is_geographic else crs.utm_zone
    others = [each for each in datums(brazilian=True, old=True) if each != _datum(crs)]
    if grid:
        return [system(datum, grid) for datum in others]
    if not (crs.is_projected and crs.coordinate_operation) or crs.is_bound or crs == CRS(3857):
        return []
    name, conversion = crs.coordinate_operation.name, crs.coordinate_operation
    return [ProjectedCRS(conversion, f"{CRS(k).name} / {name}", None, CRS(k)) for k in others]


def corners(shapes: Array) -> Array:
    """The south-west and north-east corners of the shapes' extent."""
    return shapely.total_bounds(shapes).reshape(2, 2)


def degrees(extent: Array, crs: CRS) -> Array:
    """Longitudes and latitudes, good enough to tell where on Earth the points are."""
    return project(extent, crs, crs.geodetic_crs or WGS84)


def look_like_degrees(extent: Array) -> bool:
    return bool((np.abs(extent) <= (360, 90)).all())


def in_brazil(lonlat: Array) -> bool:
    return bool(shapely.contains_xy(_BRAZIL, *lonlat.mean(axis=0)))


def are_ibge(codes: pd.Series | pd.Index) -> bool:
    """Whether the codes are IBGE's tract codes, which begin with the municipality's."""
    return len(codes) > 0 and bool(pd.Series(codes[:1000]).str.match(r"\d{15}").mean() > 0.5)


def is_plausible(crs: CRS, extent: Array, *, brazilian: bool) -> bool:
    """Whether coordinates of this extent can be in this CRS, judged with no other layer."""
    if crs.is_geographic != look_like_degrees(extent) or not crs.geodetic_crs:
        return False
    lonlat = degrees(extent, crs)
    return bool(np.isfinite(lonlat).all()) and (in_brazil(lonlat) or not brazilian)


@lru_cache(maxsize=256)
def system(datum: int, grid: str) -> CRS:
    """The CRS on a datum for a grid: "degrees", "polyconic" or a UTM zone such as "23S"."""
    if grid == "degrees":
        return CRS(datum)
    if grid == "polyconic":
        return CRS(_POLYCONIC.get(datum, _POLYCONIC[SIRGAS]))
    zone, hemisphere = int(grid[:-1]), grid[-1]
    base, zones = _UTM_CODES.get((datum, hemisphere), (0, range(0)))
    if zone in zones:
        return CRS(base + zone)
    name = f"{CRS(datum).name} / UTM zone {grid}"
    return ProjectedCRS(UTMConversion(str(zone), hemisphere), name, geodetic_crs=CRS(datum))


def datums(*, brazilian: bool, old: bool) -> list[int]:
    """The datums worth trying, the likeliest first. IBGE moved to SIRGAS with the 2010 census."""
    if not brazilian:
        return [4326]
    return [SAD69, SIRGAS, CORREGO_ALEGRE, CHUA] if old else [SIRGAS, SAD69, CORREGO_ALEGRE, CHUA]


def grids(extent: Array, lonlat: Array) -> list[str]:
    """The grids in which coordinates of this extent might describe ground near `lonlat`."""
    if look_like_degrees(extent):
        return ["degrees"]
    west, east = sorted(_zone(longitude) for longitude in lonlat[:, 0])
    zones = range(max(west - 1, 1), min(east + 1, 60) + 1)
    utm = [f"{zone}{hemisphere}" for zone in zones for hemisphere in "SN"]
    return [*utm, "polyconic"] if in_brazil(lonlat) else utm


def southern_grid(crs: CRS | None) -> str | None:
    """The southern twin of a northern UTM zone. GDAL reads IBGE's 2000 .PRJ files as northern."""
    zone = (crs and crs.utm_zone) or ""
    return f"{zone[:-1]}S" if zone.endswith("N") else None


def working_crs(crs: CRS, extent: Array) -> CRS:
    """A CRS in metres that keeps areas true: the layer's own, its UTM zone, or an equal-area."""
    if not crs.geodetic_crs:
        return crs
    lonlat = degrees(extent, crs)
    if is_metric(crs) and _keeps_areas(crs, lonlat):
        return crs
    longitude, latitude = lonlat.mean(axis=0)
    datum = SIRGAS if in_brazil(lonlat) else 4326
    if np.ptp(lonlat[:, 0]) <= 12 and abs(latitude) < 80:
        return system(datum, f"{_zone(longitude)}{'S' if latitude < 0 else 'N'}")
    conversion = LambertAzimuthalEqualAreaConversion(round(latitude), round(longitude))
    name = f"{CRS(datum).name} / Lambert equal area at {round(latitude)}, {round(longitude)}"
    return ProjectedCRS(conversion, name, geodetic_crs=CRS(datum))


def is_metric(crs: CRS) -> bool:
    return crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1


def _keeps_areas(crs: CRS, lonlat: Array) -> bool:
    if not np.isfinite(lonlat).all():
        return True
    scale = np.asarray(Proj(crs).get_factors(*lonlat.T).areal_scale)
    # Any UTM zone nearby will do. Other grids are kept only if they are as true as the right zone.
    return bool((np.abs(scale - 1) < (0.02 if crs.utm_zone else 0.003)).all())


def _zone(longitude: float) -> int:
    return int((longitude + 180) // 6) % 60 + 1
