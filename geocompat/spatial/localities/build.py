"""Localities from polygons, a tract list and edits, nested in regions and covering every tract."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.spatial.localities.layout import FACTS, LIST, OVERRIDES, Layout
from geocompat.spatial.localities.regions import (
    as_labels,
    defect,
    describe_defects,
    labelled_polygons,
    nest,
    remainders,
)
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.spatial.overlay.coverage import resolve_overlaps
from geocompat.spatial.overlay.cuts import Cuts, cut
from geocompat.spatial.overlay.geometry import Array, dissolve, is_blank, shapes_of
from geocompat.spatial.overlay.pieces import (
    SLIVER_WIDTH,
    drop_slivers,
    is_sliver,
    is_thin,
    overlap_table,
)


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
    cuts: Cuts
    """Of the newest mesh's units, by the localities that are no remainders."""


def build_localities(
    meshes: Meshes,
    layout: Layout,
    overrides: gpd.GeoDataFrame | None = None,
    earlier: Localities | None = None,
) -> Localities:
    """Overrides, each over the ones before it, beat polygons, which beat the list of tracts.

    Ground that none covers becomes a remainder locality of its region. Given regions alone, each
    region is a locality. An override with no geometry only gives a name, region or `since`.
    `earlier` localities on the same meshes save time.
    """
    zones, drawn, facts, notes = layout.regions, layout.drawn, layout.facts, layout.notes
    if overrides is not None and overrides.geometry.notna().any():
        edits, name = overrides[overrides.geometry.notna()], tr("The layer of edits")
        beside = _on_some_mesh(edits, meshes)
        table, said = labelled_polygons(edits, "locality", name, meshes.reference(), beside=beside)
        table["rank"] = OVERRIDES + table.index
        drawn = pd.concat([drawn, table[["locality", "geometry", "rank"]]], ignore_index=True)
        facts, notes = [*facts, table], notes + said
    listed = _still_listed(layout.listed, drawn[drawn["rank"] > LIST], meshes)

    frame, defects = _stack_layers(drawn, listed)
    frame = frame.join(_attributes(facts))
    ground = shapes_of(meshes.newest.units)
    cuts = cut(ground, frame["geometry"], earlier.cuts if earlier else None)
    frame, gaps = remainders(frame, ground, cuts, zones, named=not layout.facts)
    if overrides is not None:
        frame = _renamed(frame, overrides[overrides.geometry.isna()])
    frame, names, straddles = nest(frame, zones)
    listed = listed[listed["locality"].isin(frame.index)]
    found = pd.concat([*defects, gaps, straddles], ignore_index=True)
    ids, shapes = dissolve(frame["geometry"].to_numpy(), frame["region"])
    crs = meshes.crs
    return Localities(
        gpd.GeoDataFrame(frame[[*FACTS[1:4], "geometry"]], geometry="geometry", crs=crs),
        gpd.GeoDataFrame({"name": names[ids].rename_axis("region")}, geometry=shapes, crs=crs),
        gpd.GeoDataFrame(found, geometry="geometry", crs=crs),
        listed[["year", "tract", "locality"]].reset_index(drop=True),
        notes + describe_defects(found),
        cuts,
    )


def _on_some_mesh(edits: gpd.GeoDataFrame, meshes: Meshes) -> bool:
    """Edits may lie wholly on ground that the newest mesh has lost."""
    extents = (shapely.box(*mesh.units.total_bounds) for mesh in meshes.by_year.values())
    return edits.crs == meshes.crs and any(edits.intersects(extent).any() for extent in extents)


def _renamed(frame: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    given = _attributes([pd.DataFrame(rows).assign(rank=OVERRIDES)]).reindex(frame.index)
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
    rows = pd.concat([each.reindex(columns=FACTS) for each in tables or [pd.DataFrame()]])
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
    return rows.groupby("locality")[FACTS[1:4]].last()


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
