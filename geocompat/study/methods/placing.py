"""The rows of a record in the areas being projected: by code or name, by tract, or by place."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj.exceptions import CRSError

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.files.sheets import frame_cells
from geocompat.read.layers.attributes import is_lone_dbf
from geocompat.read.layers.vector import is_layer, read_layer
from geocompat.read.tables.named_columns import Column, read_named_columns, sheet_columns
from geocompat.read.values.cells import Content, Sheet
from geocompat.read.values.codes import match, match_key
from geocompat.study.methods.areas import Areas
from geocompat.study.settings.projection import RecordEntry
from geocompat.write.content.findings import REST, Territory

AREA = Column(
    "area",
    (
        "locality",
        "localidade",
        "municipio",
        "bairro",
        "code",
        "codigo",
        "tract",
        "setor",
        "cd_setor",
    ),
    "code",
)
_NOTICEABLE = 0.01
_OUTSIDE = tr(
    "{file}: {n:,} of its {all:,} features lie outside the localities, and were left out."
)


def is_on_map(source: RecordEntry, areas: Areas) -> bool:
    """Whether a record is a layer, and there are localities to lay it on."""
    path = areas.path(source)
    return areas.territory is not None and is_layer(path) and not is_lone_dbf(path)


def placed_rows(
    source: RecordEntry, columns: Sequence[Column], areas: Areas, *, parents: bool = False
) -> pd.DataFrame:
    """`area`, the `share` of the row that lies in it, and the `columns`, by row of the file.

    `summed` tells whether several may make up an area, and a feature's `place` is its geometry.
    With `parents`, a row may be about a parent.
    """
    path, names = areas.path(source), [column.name for column in columns]
    key = Column(source.area_column, kind="code") if source.area_column else AREA
    if not is_layer(path) or is_lone_dbf(path):
        rows = read_named_columns(path, (key, *columns), sheet=source.sheet)
    else:
        layer = read_layer(path, layer=source.layer or source.sheet)
        areas.notes.extend(layer.notes)
        frame = layer.frame.reset_index(drop=True)
        table = pd.DataFrame(frame.drop(columns=frame.geometry.name))
        if areas.territory is not None:
            table = table[[name for name in table if match_key(name) != "area"]].assign(area="x")
            key = AREA
        sheet = Sheet(source.path, lambda: Content(frame_cells(table)))
        rows = sheet_columns(sheet, (key, *columns))
        if areas.territory is not None:
            pieces = _on_map(frame, source, areas, areas.territory).rename(lambda row: row + 2)
            return pieces.join(rows.reindex(columns=names)).assign(summed=True)
    rows = rows.rename(columns={key.name: "area"}).reindex(columns=["area", *names])
    if (carried := by_tract(rows, source, areas)) is not None:
        return carried.assign(summed=True)
    found = areas.find(rows["area"], source.path)
    for label, parent in match(rows["area"].unique(), areas.parents, what=source.path).items():
        found |= {label: parent * any(areas.last.parents)} if parents and label not in found else {}
    areas.require(
        [a for a in rows["area"] if a not in found and not a.startswith(REST)], source.path
    )
    return areas.keep(rows, found, source.path).assign(share=1.0, summed=False)


def by_tract(rows: pd.DataFrame, source: RecordEntry, areas: Areas) -> pd.DataFrame | None:
    """Rows by tract as rows by locality, with their `share`. None if they are not by tract.

    The rows of each year go by the mesh that has most of their codes.
    """
    if areas.territory is None:
        return None
    crosswalk, labels = areas.territory.crosswalk, rows["area"]
    crosswalk = crosswalk[crosswalk["locality"].isin(areas.last.areas)]
    if labels.isin(areas.last.areas).all() or not labels.isin(crosswalk["tract"]).any():
        return None
    parts = []
    for _, dated in rows.groupby(rows.get("year", pd.Series(0, rows.index)), dropna=False):
        shares = _mesh_of(crosswalk[crosswalk["tract"].isin(dated["area"])], source)
        shares = shares.set_index("tract")[["locality", "weight", "year"]]
        parts.append(dated.join(shares.set_axis(["locality", "share", "mesh"], axis=1), on="area"))
    joined = pd.concat(parts).assign(tract=lambda each: each["area"])
    found = joined["locality"].notna()
    areas.left_out(joined["area"][~found], source.path)
    return (
        joined[found]
        .drop(columns=["area", "parent"], errors="ignore")
        .rename(columns={"locality": "area"})
    )


def summed_by_tract(
    frame: pd.DataFrame, column: str, source: RecordEntry, areas: Areas
) -> pd.DataFrame:
    """A tidy frame by locality, if it is by tract."""
    if (rows := by_tract(frame, source, areas)) is None:
        return frame
    axes = [rows[axis] for axis in ("area", "year", "sex", "age") if axis in rows]
    return (
        (rows[column] * rows["share"])
        .groupby(axes, dropna=False)
        .sum()
        .rename(column)
        .reset_index()
    )


def _mesh_of(shares: pd.DataFrame, source: RecordEntry) -> pd.DataFrame:
    """A code kept from one mesh to the next may be other ground, so a tie must not matter."""
    held = shares.groupby("year")["tract"].nunique()
    years = [source.mesh] if source.mesh else list(held.index[held == held.max()])
    if source.mesh and len(held) and source.mesh not in held.index:
        raise InputError(
            "{file}: the mesh of {year} has none of its tracts. Those of {years} do.",
            file=source.path,
            year=source.mesh,
            years=some(held.index),
        )
    shares = shares[shares["year"].isin(years)]
    if len(years) > 1:
        grid = shares.groupby(["tract", "locality", "year"])["weight"].sum().unstack(fill_value=0)
        if len(odd := grid.index[np.ptp(grid.to_numpy(), axis=1) > _NOTICEABLE]):
            raise InputError(
                "{file}: the meshes of {years} all have its tracts, and put {tracts} in different "
                "localities. Say which it follows, as in `mesh = {year}`.",
                file=source.path,
                years=some(years),
                tracts=some(odd.unique("tract")),
                year=years[-1],
            )
    return shares[shares["year"].isin(years[-1:])]


def _on_map(
    frame: gpd.GeoDataFrame, source: RecordEntry, areas: Areas, territory: Territory
) -> pd.DataFrame:
    """`area, share, place` by feature. A polygon is shared by area; all else is a point."""
    localities = territory.localities[
        territory.localities.index.isin(areas.last.areas)
    ].sort_index()
    if not (frame.crs or source.crs):
        raise InputError("{file} declares no CRS. State it with `crs`.", file=source.path)
    try:
        frame = frame.set_crs(source.crs or frame.crs, allow_override=True)
    except CRSError:
        raise InputError(
            "{path}: {crs!r} is not a CRS like EPSG:31983.", path=source.path, crs=source.crs
        ) from None
    shapes = shapely.make_valid(frame.to_crs(localities.crs).geometry.to_numpy())
    size, ground = shapely.area(shapes), localities.geometry.to_numpy()
    shapes = np.where(size > 0, shapes, shapely.point_on_surface(shapes))
    locality, feature = shapely.STRtree(shapes).query(ground, "intersects")
    share, wide = np.ones(len(feature)), size[feature] > 0
    common = shapely.intersection(shapes[feature[wide]], ground[locality[wide]])
    share[wide] = shapely.area(common) / size[feature[wide]]
    pieces = pd.DataFrame({"area": localities.index[locality], "share": share}, feature)
    # A point on a border counts once, and a polygon drawn a little over one stays whole.
    pieces = pieces[np.where(wide, share > _NOTICEABLE, ~pieces.index.duplicated())].sort_index(
        kind="stable"
    )
    inside = pieces["share"].groupby(level=0).transform("sum")
    pieces["share"] /= inside.where(inside > 1 - 5 * _NOTICEABLE, 1)
    if pieces.empty:
        raise InputError(
            "{file} lies outside the localities. Check its CRS, or state it with `crs`.",
            file=source.path,
        )
    if (outside := len(frame) - pieces["share"].sum()) > _NOTICEABLE:
        said = _OUTSIDE.filled(file=source.path, n=round(float(outside), 1), all=len(frame))
        areas.notes.append(Note("warning", "input", said))
    return pieces.assign(place=shapely.to_wkb(shapes)[pieces.index])
