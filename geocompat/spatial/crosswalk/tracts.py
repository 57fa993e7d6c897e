"""The tract -> locality -> region crosswalk of every mesh."""

from collections.abc import Mapping
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.notes import Note
from geocompat.spatial.crosswalk import notes as split_notes
from geocompat.spatial.crosswalk.shares import piece_shares
from geocompat.spatial.crosswalk.weights import Guide, Weights, prepare_guides
from geocompat.spatial.linking.graph import components
from geocompat.spatial.linking.linkage import Linkage
from geocompat.spatial.localities.build import Localities
from geocompat.spatial.localities.tract_lists import check_shares
from geocompat.spatial.meshes.prepare import Mesh, Meshes
from geocompat.spatial.overlay.geometry import Array, among, intersect, largest, nearest, shapes_of
from geocompat.spatial.overlay.pieces import covered, drop_slivers, overlap_table

_ROW = ["year", "tract", "locality"]


@dataclass(frozen=True)
class Crosswalk:
    table: pd.DataFrame
    """`year, tract, locality, region, weight`. A tract's weights are above 0 and sum to 1."""
    pieces: gpd.GeoDataFrame
    """`year, tract, locality, weight, method`, geometry: the cut tracts' parts, empty ones too."""
    reached: pd.DataFrame
    """`year, locality, reached`: whether that year's mesh covers any of the locality."""
    notes: list[Note]
    reach: pd.DataFrame
    """`year, tract, locality`: wherever some of a tract's people may be, with "" for in none."""


def tract_crosswalk(
    meshes: Meshes,
    linkage: Linkage,
    localities: Localities,
    *,
    mask: gpd.GeoDataFrame | Mapping[int, gpd.GeoDataFrame] | None = None,
    water: gpd.GeoDataFrame | None = None,
    weights: Weights | Mapping[int, Weights] | None = None,
    shares: pd.DataFrame | None = None,
) -> Crosswalk:
    """Share each tract among the localities, working back from the newest mesh.

    An older tract goes only where the tracts linked to it went. So a comparable area inside one
    locality goes there whole in every year, however an old mesh drew it. `shares`
    (`year, tract, locality, share`) replace the computed weights of the tracts they name.
    """
    frame, years = localities.frame, list(meshes.by_year)
    targets = shapes_of(frame)
    typed = _user_shares(shares, localities, meshes)
    guides, notes = prepare_guides(meshes, mask=mask, water=water, weights=weights)
    tables, pieces, reached = [], [], []
    later = None
    for year in reversed(years):
        mesh = meshes.by_year[year]
        shapes = shapes_of(mesh.units)
        allowed = _linked_localities(year, mesh, later, linkage)
        pairs, beyond = _localities_of_units(shapes, targets, allowed)
        empty = (frame["since"] > year).fillna(False).to_numpy(bool)
        rows = by_tract(share_cut_tracts(shapes, targets, pairs, guides[year], empty), mesh)
        rows = rows.assign(year=year, locality=frame.index[rows["target"]])
        rows = apply_user_shares(rows, typed[typed["year"] == year], mesh, frame)
        later = year, mesh, rows[["source", "target"]].drop_duplicates()
        tables.append(rows[rows["weight"] > 0])
        pieces.append(rows[rows["tract"].duplicated(keep=False)])
        seen = _reached(shapes, targets, rows["target"])
        reached.append(pd.DataFrame({"year": year, "locality": frame.index, "reached": seen}))
        notes += split_notes.sent_to_nearest(year, mesh.units.index[beyond])
        notes += split_notes.split_methods(year, pieces[-1], guides[year])
        notes += split_notes.later_weights(year, pieces[-1], guides[year].source)
    table = pd.concat(tables).sort_values(_ROW, ignore_index=True)
    table["region"] = frame["region"].to_numpy()[table["target"]]
    cut = pd.concat(pieces).sort_values(_ROW, ignore_index=True)
    covers = pd.concat(reached[::-1], ignore_index=True)
    notes += split_notes.unreached(covers) + split_notes.estimated(table, frame)
    notes += split_notes.later_mask(cut, years[-1])
    return Crosswalk(
        table[[*_ROW, "region", "weight"]],
        gpd.GeoDataFrame(
            cut[[*_ROW, "weight", "method"]], geometry=cut["geometry"].to_numpy(), crs=meshes.crs
        ),
        covers,
        [note for k, note in enumerate(notes) if note not in notes[:k]],
        pd.concat([table[_ROW], cut[_ROW]]).drop_duplicates(ignore_index=True),
    )


def area_weights(
    meshes: Meshes, linkage: Linkage, targets: Array, newest: pd.DataFrame
) -> pd.DataFrame:
    """`year, tract, target, weight` by area, given `source, target` for the newest units."""
    tables, later = [], None
    for year, mesh in reversed(meshes.by_year.items()):
        shapes, pairs = shapes_of(mesh.units), newest
        if later is not None:
            allowed = _linked_localities(year, mesh, later, linkage)
            pairs = _localities_of_units(shapes, targets, allowed)[0]
        later = year, mesh, pairs
        rows = share_cut_tracts(shapes, targets, pairs, Guide())
        tables.append(by_tract(rows, mesh).assign(year=year))
    return pd.concat(tables)[["year", "tract", "target", "weight"]]


def _linked_localities(
    year: int, mesh: Mesh, later: tuple[int, Mesh, pd.DataFrame] | None, linkage: Linkage
) -> pd.DataFrame:
    """`source, target`: for each unit, the localities of the next mesh's units linked with it."""
    if later is None:
        return pd.DataFrame({"source": [], "target": []}, dtype=int)
    next_year, next_mesh, homes = later
    count, links = len(mesh.units), linkage.links
    links = links[links["source_year"].ge(year) & links["target_year"].le(next_year)]
    ends = [
        np.where(
            links[f"{end}_year"] == year,
            mesh.units.index.get_indexer(links[end]),
            next_mesh.units.index.get_indexer(links[end]) + count,
        )
        for end in ("source", "target")
    ]
    labels = components(count + len(next_mesh.units), *ends)
    groups = pd.DataFrame({"group": labels[homes["source"] + count], "target": homes["target"]})
    units = pd.DataFrame({"group": labels[:count], "source": np.arange(count)})
    return units.merge(groups.drop_duplicates())[["source", "target"]]


def _localities_of_units(
    shapes: Array, targets: Array, allowed: pd.DataFrame
) -> tuple[pd.DataFrame, Array]:
    """`source, target` for each unit's localities, and the units that lie in none."""
    sure = allowed[~allowed["source"].duplicated(keep=False)]
    rows = np.setdiff1d(np.arange(len(shapes)), sure["source"])
    pairs = overlap_table(shapes[rows], targets)
    pairs["source"] = rows[pairs["source"]]
    pairs = pd.concat([pairs[~pairs["source"].isin(allowed["source"])], pairs.merge(allowed)])
    pairs = drop_slivers(shapes, targets, pairs)
    lost = np.setdiff1d(rows, pairs["source"])
    options = allowed[allowed["source"].isin(lost)].sort_values("target")
    distance = shapely.distance(shapes[options["source"]], targets[options["target"]])
    beyond = np.setdiff1d(lost, options["source"])
    found = [
        sure,
        pairs[["source", "target"]],
        options[largest(options["source"].to_numpy(), -distance)],
        pd.DataFrame({"source": beyond, "target": nearest(shapes[beyond], targets)}),
    ]
    return pd.concat(found).sort_values(["source", "target"], ignore_index=True), beyond


def _reached(shapes: Array, targets: Array, given: pd.Series) -> Array:
    """Whether each locality was given a tract, or lies on tracts that went elsewhere."""
    seen = np.isin(np.arange(len(targets)), given)
    if not seen.all():
        seen[~seen] = covered(targets[~seen], overlap_table(targets[~seen], shapes)) > 0.5
    return seen


def share_cut_tracts(
    shapes: Array, targets: Array, pairs: pd.DataFrame, guide: Guide, empty: Array | None = None
) -> pd.DataFrame:
    """The pairs with `weight, method, geometry`. Localities still `empty` get nobody."""
    i, j = pairs["source"].to_numpy(), pairs["target"].to_numpy()
    cut = pairs["source"].duplicated(keep=False).to_numpy()
    pieces = np.full(len(pairs), None, dtype=object)
    pieces[cut] = intersect(shapes[i[cut]], targets[j[cut]])
    unsettled = np.zeros(len(j), dtype=bool) if empty is None else empty[j]
    closed = unsettled & (np.bincount(i, ~unsettled)[i] > 0)
    weight, method = np.where(closed, 0.0, 1.0), np.where(closed, "since", "").astype(object)
    rows = cut & ~closed
    weight[rows], method[rows] = piece_shares(pieces[rows], i[rows], guide)
    return pairs.assign(weight=weight, method=method, geometry=pieces)


def by_tract(rows: pd.DataFrame, mesh: Mesh) -> pd.DataFrame:
    units = mesh.units.index.get_indexer(mesh.tracts)
    return pd.DataFrame({"tract": mesh.tracts.index, "source": units}).merge(rows)


def _user_shares(
    shares: pd.DataFrame | None, localities: Localities, meshes: Meshes
) -> pd.DataFrame:
    """`year, tract, locality, weight, method` for the tracts that the user listed or shared out."""
    listed = localities.listed.assign(weight=1.0, method="list")
    if shares is None:
        return listed
    table = check_shares(shares, localities.frame.index, meshes)
    tracts = [pd.MultiIndex.from_frame(each[["year", "tract"]]) for each in (listed, table)]
    return pd.concat([listed[~tracts[0].isin(tracts[1])], table])


def apply_user_shares(
    rows: pd.DataFrame, typed: pd.DataFrame, mesh: Mesh, frame: gpd.GeoDataFrame
) -> pd.DataFrame:
    """The computed rows, with the typed ones in place of their tracts'."""
    if typed.empty:
        return rows
    source = mesh.units.index.get_indexer(mesh.tracts[typed["tract"]])
    target = frame.index.get_indexer(typed["locality"])
    cut = typed["tract"].duplicated(keep=False).to_numpy()
    pieces = np.full(len(typed), None, dtype=object)
    pieces[cut] = intersect(shapes_of(mesh.units)[source[cut]], shapes_of(frame)[target[cut]])
    typed = typed.assign(source=source, target=target, geometry=pieces)
    return pd.concat([rows[~among(rows["tract"], typed["tract"])], typed], ignore_index=True)
