"""Coordinate systems: which to believe, which to try instead, and which to work in."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Proj, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import LambertAzimuthalEqualAreaConversion, UTMConversion
from pyproj.exceptions import ProjError

from geocompat.errors import InputError
from geocompat.spatial.overlay.geometry import Array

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


def parse(crs: Any) -> CRS:
    try:
        return CRS.from_user_input(crs)
    except ProjError:
        raise InputError(
            "{crs!r} is not a known CRS. Give one such as EPSG:31983.", crs=crs
        ) from None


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
    """An array of x, y in another CRS; infinite where it cannot be converted."""
    if source is None or target is None or source == target:
        return points
    transformer = _transformer(source, target)
    if transformer is None:
        return np.full_like(points, np.inf)
    # Lists for a lone point: pyproj would take an array of one for a scalar.
    x, y = points.T.tolist() if len(points) == 1 else points.T
    return np.column_stack(transformer.transform(x, y))


def reproject(shapes: Array, source: CRS | None, target: CRS | None) -> Array:
    if source is None or target is None or source == target:
        return shapes
    return shapely.transform(shapes, lambda points: project(points, source, target))


@lru_cache(maxsize=256)
def _transformer(source: CRS, target: CRS) -> Transformer | None:
    try:
        return Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        return None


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
