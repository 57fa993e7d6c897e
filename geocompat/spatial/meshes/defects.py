"""The faults of a polygon layer, found without changing it."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.language import Message, tr
from geocompat.spatial.meshes import crs as systems
from geocompat.spatial.meshes.datum import Unaligned
from geocompat.spatial.meshes.repair import make_polygons_valid
from geocompat.spatial.overlay.coverage import Coverage
from geocompat.spatial.overlay.geometry import Array, dissolve, is_blank, polygon_fault, shapes_of

_COLUMNS = ["kind", "code", "x", "y", "area", "detail"]


def find_defects(frame: gpd.GeoDataFrame) -> pd.DataFrame:
    """`kind, code, x, y, area, detail` for each defect of a layer.

    Codes come from the `code` column, else the index. `x, y` are in the layer's own coordinates
    and `area` in square metres. The kinds are `crs`, `missing`, `invalid`, `collection`,
    `collapsed`, `repeated`, `overlap`, `enclosed` and `gap`; points and lines have only the
    first two. Each `detail` is a `Message`.
    """
    codes = pd.Series(frame.get("code", frame.index)).astype(str).to_numpy()
    shapes = shapes_of(frame)
    blank = is_blank(shapes)
    found = [_rows("missing", codes[blank], [tr("no geometry")] * blank.sum())]
    if not blank.all():
        layer = Unaligned("", shapes[~blank], codes[~blank], frame.crs)
        if not layer.believed:
            impossible = tr("the coordinates cannot be in {crs}")
            detail = impossible.filled(crs=frame.crs.name) if frame.crs else tr("no CRS")
            found.append(_rows("crs", "", [detail]))
        if (shapely.get_dimensions(layer.shapes) == 2).any():
            found.append(_polygon_defects(layer, codes[~blank]))
    table = pd.concat(found).reindex(columns=_COLUMNS).astype({"kind": str, "code": str})
    return table.sort_values(["kind", "code", "x"], ignore_index=True)


def _polygon_defects(layer: Unaligned, codes: Array) -> pd.DataFrame:
    own = layer.believed or layer.guessed
    work = systems.working_crs(own, systems.corners(layer.shapes)) if own else None
    drawn = systems.reproject(layer.shapes, own, work)
    shapes, kinds = make_polygons_valid(drawn)
    bad = kinds != ""
    why = pd.DataFrame(map(polygon_fault, drawn[bad]), columns=["detail", "x", "y"], dtype=object)
    faults = _rows(kinds[bad], codes[bad], list(why["detail"]), shapes[bad])
    faults[["x", "y"]] = why[["x", "y"]].astype(float).fillna(faults[["x", "y"]])
    again = pd.Series(codes).duplicated().to_numpy()
    details = [tr("the code has several rows")] * again.sum()
    repeats = _rows("repeated", codes[again], details, shapes[again])

    codes, shapes = dissolve(shapes, codes)
    coverage = Coverage(shapes)
    i, j, common = coverage.overlaps()
    small = np.where(shapely.area(shapes[i]) <= shapely.area(shapes[j]), i, j)
    inside = shapely.area(common) > 0.5 * shapely.area(shapes[small])
    words = [tr("inside {code}") if each else tr("with {code}") for each in inside]
    details = [w.filled(code=code) for w, code in zip(words, codes[i + j - small], strict=True)]
    overlaps = _rows(np.where(inside, "enclosed", "overlap"), codes[small], details, common)
    holes = coverage.gaps()
    gaps = _rows("gap", "", [tr("no polygon covers it")] * len(holes), holes)
    table = pd.concat([faults, repeats, overlaps, gaps])
    table[["x", "y"]] = systems.project(table[["x", "y"]].to_numpy(float), work, own)
    return table


def _rows(
    kind: Array | str, codes: Array | str, details: list[Message], shapes: Array | None = None
) -> pd.DataFrame:
    table = pd.DataFrame({"kind": kind, "code": codes, "detail": pd.Series(details, dtype=object)})
    if shapes is None:
        return table
    x, y = shapely.get_coordinates(shapely.point_on_surface(shapes)).T
    return table.assign(x=x, y=y, area=shapely.area(shapes))
