"""Localities from polygons, a tract list and edits, nested in regions and covering every tract."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.spatial.linking.linkage import Linkage
from geocompat.spatial.localities.regions import (
    as_labels,
    defect,
    describe_defects,
    follow_regions,
    labelled_polygons,
    nest,
    prepare_regions,
    remainders,
)
from geocompat.spatial.localities.tract_lists import check_list, listed_ground
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.spatial.overlay.coverage import resolve_overlaps
from geocompat.spatial.overlay.geometry import Array, dissolve, is_blank, shapes_of
from geocompat.spatial.overlay.pieces import (
    SLIVER_WIDTH,
    drop_slivers,
    is_sliver,
    is_thin,
    overlap_table,
)

_LIST, _POLYGONS, _OVERRIDES = range(3)
_COLUMNS = ["locality", "name", "region", "since", "rank"]


@dataclass(frozen=True)
class Localities:
    frame: gpd.GeoDataFrame
    """By locality: `name, region, since`, geometry. Before the year `since` it was empty land."""
    regions: gpd.GeoDataFrame
    """By region: `name`, and the union of its localities."""
    defects: gpd.GeoDataFrame
    """`kind, locality, detail, area`, geometry."""
    listed: pd.DataFrame
    """`year, tract, locality`: the listed tracts that no polygon overrides."""
    notes: list[Note]


def build_localities(
    meshes: Meshes,
    linkage: Linkage,
    *,
    regions: gpd.GeoDataFrame | None = None,
    polygons: gpd.GeoDataFrame | None = None,
    tracts: pd.DataFrame | None = None,
    overrides: gpd.GeoDataFrame | None = None,
    drafted: bool = False,
) -> Localities:
    """Overrides, each over the ones before it, beat polygons, which beat the list of tracts.

    Ground that none covers becomes a remainder locality of its region. Given regions alone, each
    region is a locality. An override with no geometry only gives a name, region or `since`.
    Polygons that were `drafted` from whole tracts are fitted to the regions' own borders.
    """
    if regions is None and polygons is None and tracts is None:
        raise InputError("Localities need polygons, a list of tracts or regions. Give one.")
    on = meshes.reference()
    zones = None if regions is None else prepare_regions(regions, on)
    notes = [*zones.notes] if zones else []
    listed = pd.DataFrame({"year": 0, "tract": "", "locality": "", "unit": ""}, index=[])
    layers, attributes = [pd.DataFrame({"locality": "", "geometry": None, "rank": 0}, index=[])], []
    if tracts is not None:
        listed = check_list(tracts, meshes)
        layers.append(listed_ground(listed, meshes, linkage).assign(rank=_LIST))
        attributes.append(listed.assign(rank=_LIST))
    if polygons is not None:
        table, said = labelled_polygons(polygons, "locality", tr("The layer of localities"), on)
        if drafted and zones:
            table["geometry"] = follow_regions(
                table["geometry"].to_numpy(), table["region"].to_numpy(), zones
            )
        ids, shapes = dissolve(table["geometry"].to_numpy(), table["locality"])
        layers.append(pd.DataFrame({"locality": ids, "geometry": shapes, "rank": _POLYGONS}))
        attributes.append(table.assign(rank=_POLYGONS))
        notes += said
    if overrides is not None and overrides.geometry.notna().any():
        edits = overrides[overrides.geometry.notna()]
        table, said = labelled_polygons(edits, "locality", tr("The layer of edits"), on)
        table["rank"] = _OVERRIDES + table.index
        layers.append(table[["locality", "geometry", "rank"]])
        attributes.append(table)
        notes += said
    drawn = pd.concat(layers, ignore_index=True)
    listed = _still_listed(listed, drawn[drawn["rank"] > _LIST], meshes)

    frame, defects = _stack_layers(drawn, listed)
    frame = frame.join(_attributes(attributes))
    ground = shapes_of(meshes.newest.units)
    frame, gaps = remainders(frame, ground, zones, named=polygons is None and tracts is None)
    if overrides is not None:
        frame = _renamed(frame, overrides[overrides.geometry.isna()])
    frame, names, straddles = nest(frame, zones)
    listed = listed[listed["locality"].isin(frame.index)]
    found = pd.concat([*defects, gaps, straddles], ignore_index=True)
    ids, shapes = dissolve(frame["geometry"].to_numpy(), frame["region"])
    return Localities(
        gpd.GeoDataFrame(frame[[*_COLUMNS[1:4], "geometry"]], geometry="geometry", crs=meshes.crs),
        gpd.GeoDataFrame({"name": names[ids].rename_axis("region")}, geometry=shapes, crs=on.crs),
        gpd.GeoDataFrame(found, geometry="geometry", crs=meshes.crs),
        listed[["year", "tract", "locality"]].reset_index(drop=True),
        notes + describe_defects(found),
    )


def _renamed(frame: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    given = _attributes([pd.DataFrame(rows).assign(rank=_OVERRIDES)]).reindex(frame.index)
    attributes = {name: given[name].astype(object).fillna(frame[name]) for name in given}
    return frame.assign(**attributes).astype({"since": "Int64"})


def _stack_layers(
    drawn: pd.DataFrame, listed: pd.DataFrame
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """The polygon of each locality once the layers lie over each other, and the defects met."""
    ids, before, ranks = (drawn[column].to_numpy() for column in ("locality", "geometry", "rank"))
    after, winner, loser, common = resolve_overlaps(before, ranks)
    real = (ranks[winner] == ranks[loser]) & ~is_sliver(common, before[winner])
    overlaps = defect("overlap", ids[loser[real]], ids[winner[real]], common[real])
    scraps = np.flatnonzero(shapely.area(after) < 0.2 * shapely.area(before))
    scraps = scraps[is_thin(after[scraps], np.full(len(scraps), SLIVER_WIDTH[0]))]
    kept = ~is_blank(after) & ~np.isin(np.arange(len(ids)), scraps)
    names, shapes = dissolve(after[kept], ids[kept])
    gone = ~np.isin(ids, names)
    if len(unseen := np.setdiff1d(listed["locality"], ids)):
        raise InputError(
            "The tract list leaves no ground for {ids}: their tracts share a range, or later "
            "tracts of the same ground are listed elsewhere. Draw them as polygons.",
            ids=some(unseen),
        )
    frame = pd.DataFrame({"geometry": shapes}, pd.Index(names, name="locality", dtype=str))
    return frame, [overlaps, defect("erased", ids[gone], "", before[gone])]


def _attributes(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """`name, region, since` by locality: from the highest layer that gives each."""
    rows = pd.concat([each.reindex(columns=_COLUMNS) for each in tables or [pd.DataFrame()]])
    since = pd.to_numeric(rows["since"], errors="coerce").astype(float)
    wrong = as_labels(rows["since"]).notna() & ~(since.between(1500, 3000) & (since % 1 == 0))
    if wrong.any():
        raise InputError(
            "`since` must be a year, not {cells}.", cells=some(rows["since"][wrong].unique())
        )
    rows = rows.assign(
        name=as_labels(rows["name"]), region=as_labels(rows["region"]), since=since.astype("Int64")
    )
    regions = rows.groupby(["locality", "rank"])["region"].nunique()
    if (regions > 1).any():
        split = some(regions[regions > 1].index.get_level_values("locality"))
        raise InputError("These localities are given two regions: {ids}. Choose one.", ids=split)
    rows = rows.astype({"locality": str}).sort_values(["rank", "name", "since"])
    return rows.groupby("locality")[_COLUMNS[1:4]].last()


def _still_listed(listed: pd.DataFrame, drawn: pd.DataFrame, meshes: Meshes) -> pd.DataFrame:
    """The listed tracts that no polygon of another locality takes a part of."""
    over: Array = drawn["geometry"].to_numpy()
    keep = pd.Series(True, listed.index)
    for year, rows in listed.groupby("year") if len(over) else ():
        shapes = meshes.by_year[year].placed(rows["unit"])
        pairs = drop_slivers(shapes, over, overlap_table(shapes, over), keep_largest=False)
        other = drawn["locality"].to_numpy()[pairs["target"]]
        taken = other != rows["locality"].to_numpy()[pairs["source"]]
        keep[rows.index[pairs["source"][taken]]] = False
    return listed[keep]
