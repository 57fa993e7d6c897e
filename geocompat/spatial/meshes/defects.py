"""The faults of a polygon layer, found without changing it."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.spatial.meshes import crs as systems
from geocompat.spatial.meshes.datum import Raw
from geocompat.spatial.meshes.repair import make_polygons_valid
from geocompat.spatial.overlay.coverage import find_gaps, find_overlaps
from geocompat.spatial.overlay.geometry import Array, dissolve, is_blank, shapes_of

_COLUMNS = ["kind", "code", "x", "y", "area", "detail"]


def find_defects(frame: gpd.GeoDataFrame) -> pd.DataFrame:
    """`kind, code, x, y, area, detail` for each defect of a layer.

    Codes come from the `code` column, else the index. `x, y` are in the layer's own coordinates
    and `area` in square metres. The kinds are `crs`, `missing`, `invalid`, `collection`,
    `collapsed`, `repeated`, `overlap`, `enclosed` and `gap`; points and lines have only the
    first two.
    """
    codes = pd.Series(frame.get("code", frame.index)).astype(str).to_numpy()
    shapes = shapes_of(frame)
    blank = is_blank(shapes)
    found = [pd.DataFrame({"kind": "missing", "code": codes[blank], "detail": "no geometry"})]
    if not blank.all():
        layer = Raw("", shapes[~blank], codes[~blank], frame.crs)
        if not layer.believed:
            detail = f"the coordinates cannot be in {frame.crs.name}" if frame.crs else "no CRS"
            found.append(pd.DataFrame({"kind": ["crs"], "code": "", "detail": detail}))
        if (shapely.get_dimensions(layer.shapes) == 2).any():
            found.append(_polygon_defects(layer, codes[~blank]))
    table = pd.concat(found).reindex(columns=_COLUMNS).astype({"kind": str, "code": str})
    return table.sort_values(["kind", "code", "x"], ignore_index=True)


def _polygon_defects(layer: Raw, codes: Array) -> pd.DataFrame:
    own = layer.believed or layer.guessed
    work = systems.working_crs(own, systems.corners(layer.shapes)) if own else None
    drawn = systems.reproject(layer.shapes, own, work)
    shapes, kinds = make_polygons_valid(drawn)
    bad = kinds != ""
    reasons = pd.Series(shapely.is_valid_reason(drawn[bad]), dtype=str)
    faults = _rows(kinds[bad], codes[bad], shapes[bad], "")
    where = reasons.str.extract(r"(?P<detail>.*)\[(?P<x>\S+) (?P<y>[^\s\]]+)")
    faults["detail"] = where["detail"].fillna("not a polygon")
    faults[["x", "y"]] = where[["x", "y"]].astype(float).fillna(faults[["x", "y"]])
    again = pd.Series(codes).duplicated().to_numpy()
    repeats = _rows("repeated", codes[again], shapes[again], "the code has several rows")

    codes, shapes = dissolve(shapes, codes)
    i, j, common = find_overlaps(shapes)
    small = np.where(shapely.area(shapes[i]) <= shapely.area(shapes[j]), i, j)
    inside = shapely.area(common) > 0.5 * shapely.area(shapes[small])
    details = np.where(inside, "inside ", "with ").astype(object) + codes[i + j - small]
    overlaps = _rows(np.where(inside, "enclosed", "overlap"), codes[small], common, details)
    gaps = _rows("gap", "", find_gaps(shapes), "no polygon covers it")
    table = pd.concat([faults, repeats, overlaps, gaps])
    table[["x", "y"]] = systems.project(table[["x", "y"]].to_numpy(float), work, own)
    return table


def _rows(
    kind: Array | str, codes: Array | str, shapes: Array, detail: Array | str
) -> pd.DataFrame:
    x, y = shapely.get_coordinates(shapely.point_on_surface(shapes)).T
    values = kind, codes, x, y, shapely.area(shapes), detail
    return pd.DataFrame(dict(zip(_COLUMNS, values, strict=True)))
