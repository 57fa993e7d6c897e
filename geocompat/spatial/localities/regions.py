"""The territory as parcels: the newest tracts, cut where a region's border runs through one."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.notes import Note
from geocompat.spatial.linking.linkage import Linkage
from geocompat.spatial.meshes.datum import place
from geocompat.spatial.meshes.fit import Reference
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.spatial.overlay.coverage import resolve_overlaps
from geocompat.spatial.overlay.geometry import (
    Array,
    among,
    dissolve,
    is_blank,
    nearest,
    polygonal,
    shapes_of,
)
from geocompat.spatial.overlay.pieces import (
    SAME_TERRITORY,
    covered,
    cut_pieces,
    drop_slivers,
    overlap_table,
    uncovered,
)

ALL = "all"
"""The one region of a study that names none."""

OUTSIDE = "outside"
"""The region, and the locality, of the tracts beyond regions that cover part of the mesh."""


@dataclass(frozen=True)
class Regions:
    names: pd.Series
    """By region, in the order of `shapes`."""
    shapes: Array
    notes: list[Note]


def tiles(meshes: Meshes, linkage: Linkage) -> pd.DataFrame:
    """`comparable_area, geometry` of the newest units, then of the areas that have none."""
    units = meshes.newest.units
    first = meshes.newest.tracts.drop_duplicates()
    areas = linkage.area_of(max(meshes.by_year))[first.index].set_axis(first)[units.index]
    gone = linkage.areas[~among(linkage.areas.index, areas)]
    return pd.DataFrame(
        {
            "comparable_area": [*areas, *gone.index],
            "geometry": np.concatenate([shapes_of(units), shapes_of(gone)]),
        }
    )


def labelled_polygons(
    frame: gpd.GeoDataFrame, key: str, name: str, on: Reference
) -> tuple[pd.DataFrame, list[Note]]:
    """A user's polygons in the working CRS, valid, each with a text id in `key`."""
    if key not in frame:
        raise InputError(f"The {name} need a `{key}` column. They have: {some(frame.columns, 20)}.")
    placed, notes = place(frame, f"The layer of {name}", on)
    table = pd.DataFrame(placed).assign(geometry=polygonal(shapes_of(placed)))
    table[key] = text(table[key])
    if table[key].isna().any():
        raise InputError(f"{table[key].isna().sum()} of the {name} have no `{key}`. Fill it in.")
    flat = is_blank(table["geometry"].to_numpy())
    if len(lost := pd.Index(table[key][flat]).difference(table[key][~flat])):
        raise InputError(f"These {name} have no polygon: {some(lost)}. Draw or delete them.")
    return table[~flat].reset_index(drop=True), notes


def text(column: pd.Series) -> pd.Series:
    """Ids or names as stripped text, blank ones missing, and 2.0 as "2"."""
    if pd.api.types.is_float_dtype(column) and (column.dropna() % 1 == 0).all():
        column = column.astype("Int64")
    return column.astype("string").str.strip().replace("", pd.NA)


def prepare_regions(frame: gpd.GeoDataFrame, on: Reference) -> Regions:
    """One polygon a region. Where two overlap, the smaller keeps the ground."""
    table, notes = labelled_polygons(frame, "region", "regions", on)
    ids, shapes = dissolve(table["geometry"].to_numpy(), table["region"])
    names = text(table.get("name", table["region"])).fillna(table["region"])
    shapes = resolve_overlaps(shapes, np.zeros(len(shapes)))[0]
    if is_blank(shapes).any():
        raise InputError(f"Other regions cover all of {some(ids[is_blank(shapes)])}. Redraw them.")
    return Regions(names.groupby(table["region"]).min().astype(str)[ids], shapes, notes)


def cut_by_regions(shapes: Array, regions: Regions | None, *, whole: bool) -> pd.DataFrame:
    """`source, region, geometry`: each shape, in parts if it straddles regions.

    With `whole`, ground beyond the regions is an outline drawn otherwise and goes to the nearest.
    """
    if regions is None:
        return pd.DataFrame({"source": np.arange(len(shapes)), "region": ALL, "geometry": shapes})
    targets, ids = regions.shapes, regions.names.index.to_numpy()
    pairs = overlap_table(shapes, targets)
    if not whole:
        rows, rest = uncovered(shapes, targets, pairs)
        extra = {"source": rows, "target": len(targets) + np.arange(len(rows))}
        pairs = pd.concat([pairs, pd.DataFrame(extra).assign(area=gpd.GeoSeries(rest).area)])
        targets, ids = np.concatenate([targets, rest]), np.append(ids, [OUTSIDE] * len(rows))
    lost = np.setdiff1d(np.arange(len(shapes)), pairs["source"])
    near = pd.DataFrame({"source": lost, "target": nearest(shapes[lost], targets), "area": 1.0})
    pairs = pd.concat([drop_slivers(shapes, targets, pairs), near])
    pairs = pairs.sort_values(["source", "target"], ignore_index=True)
    return pairs[["source"]].assign(
        region=ids[pairs["target"]], geometry=cut_pieces(shapes, targets, pairs)
    )


def span_the_mesh(regions: Regions | None, shapes: Array) -> bool:
    """Whether the regions are the mesh's whole territory, judged on a sample of its tracts."""
    if regions is None:
        return True
    sample = shapes[:: len(shapes) // 1000 + 1]
    return bool(covered(sample, overlap_table(sample, regions.shapes)).mean() >= SAME_TERRITORY)
