"""The tract -> locality -> region crosswalk of every mesh."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd

from geocompat.notes import Note
from geocompat.spatial.crosswalk import notes as split_notes
from geocompat.spatial.crosswalk.parts import (
    NOWHERE,
    OUTLINE,
    bare_parts,
    parts_inside,
    share_parts,
    uninhabited,
)
from geocompat.spatial.crosswalk.units import (
    linked_localities,
    lost_ground,
    parts_of_units,
    without_lost,
)
from geocompat.spatial.crosswalk.weights import Guide
from geocompat.spatial.linking.linkage import Linkage
from geocompat.spatial.localities.build import Localities
from geocompat.spatial.localities.tract_lists import check_shares
from geocompat.spatial.meshes.prepare import Mesh, Meshes
from geocompat.spatial.overlay.cuts import Cuts, cut
from geocompat.spatial.overlay.geometry import Array, among, intersect, shapes_of, subtract
from geocompat.spatial.overlay.pieces import covered, overlap_table

_ROW = ["year", "tract", "locality"]


@dataclass(frozen=True)
class Crosswalk:
    table: pd.DataFrame
    """`year, tract, locality, region, weight`. A tract's weights are above 0 and sum to 1.

    The locality is "" for a share that is in none: ground that the newest mesh has lost.
    """
    pieces: gpd.GeoDataFrame
    """`year, tract, locality, weight, method`, geometry: the cut tracts' parts, empty ones too."""
    reached: pd.DataFrame
    """`year, locality, reached`: whether that year's mesh covers any of the locality."""
    notes: list[Note]
    reach: pd.DataFrame
    """`year, tract, locality`: wherever some of a tract's people may be, with "" for in none."""
    cuts: dict[int, Cuts] = field(default_factory=dict)
    """By year, what the localities do to a study's meshes."""


def tract_crosswalk(
    meshes: Meshes,
    linkage: Linkage,
    localities: Localities,
    *,
    guides: Mapping[int, Guide] | None = None,
    shares: pd.DataFrame | None = None,
    people: pd.DataFrame | None = None,
    earlier: Crosswalk | None = None,
) -> Crosswalk:
    """Share each tract among the localities, working back from the newest mesh.

    An older tract goes only where the tracts linked to it went. So a comparable area inside one
    locality goes there whole in every year, however an old mesh drew it. `shares`
    (`year, tract, locality, share`) replace the computed weights of the tracts they name.
    `people` (`year, tract, population`) lets the notes say how many are at stake. An `earlier`
    crosswalk of the same meshes saves time.
    """
    frame, years = localities.frame, list(meshes.by_year)
    targets, typed = shapes_of(frame), _user_shares(shares, localities, meshes)
    cuts = {**earlier.cuts} if earlier else {years[-1]: localities.cuts}
    tables, pieces, reached, reach, notes = [], [], [], [], []
    later, added = None, targets[:0]
    for year in reversed(years):
        mesh, guide = meshes.by_year[year], guides[year] if guides else Guide()
        shapes = mesh.placed()
        allowed = linked_localities(year, mesh, later, linkage)
        # Weights of another time, on a mesh drawn otherwise, are weaker evidence than its links.
        timely = guide.source is not None and guide.source.year in (None, year)
        lost = lost_ground(year, meshes, linkage, shapes, added, guide)
        kept = without_lost(shapes, lost)
        found = cut(kept, frame.geometry, cuts.get(year), drawn=guide.features is not None)
        inside = parts_inside(found.pairs)
        parts = parts_of_units(shapes, kept, targets, inside, allowed, lost, guide, timely=timely)
        cuts[year] = found.keeping(parts)
        bare = bare_parts(kept, found.bare.index.to_numpy(), found.bare.to_numpy())
        bare["minor"] = True
        peopled = ~uninhabited(bare, kept, targets, guide, mostly=True) & (bare["share"] < 0.99)
        empty = (frame["since"] > year).fillna(False).to_numpy(bool)
        rows = by_tract(share_parts(kept, targets, parts, guide, empty), mesh, year, frame.index)
        rows = apply_user_shares(rows, typed[typed["year"] == year], mesh, frame)
        parts = by_tract(pd.concat([parts, bare]), mesh, year, frame.index)
        later = year, mesh, rows.loc[rows["target"] != NOWHERE, ["source", "target"]]
        tables.append(rows[rows["weight"] > 0])
        pieces.append(rows[rows["tract"].duplicated(keep=False)])
        reach.append(reach_of(rows, parts))
        seen = _reached(shapes, targets, rows["target"])
        reached.append(pd.DataFrame({"year": year, "locality": frame.index, "reached": seen}))
        if year == years[-1]:
            # A locality that the user drew beyond the newest mesh keeps its ground in the others.
            added = targets[~seen]
        at_stake = rows[rows["source"].isin(lost["source"][lost["share"] > OUTLINE])]
        notes += split_notes.lost_ground(year, at_stake, people)
        beyond = parts["tract"][(parts["area"] == 0) & ~parts["source"].isin(allowed["source"])]
        notes += split_notes.sent_to_nearest(year, pd.Index(beyond))
        stray = mesh.units.index[bare["source"][peopled]]
        notes += split_notes.weights_in_no_locality(year, stray)
        notes += split_notes.split_methods(year, pieces[-1], guide)
        notes += split_notes.later_weights(year, pieces[-1], guide.source)
    table = pd.concat(tables).sort_values(_ROW, ignore_index=True)
    table["region"] = np.append(frame["region"], "")[table["target"]]
    split = pd.concat(pieces).sort_values(_ROW, ignore_index=True)
    covers = pd.concat(reached[::-1], ignore_index=True)
    notes += split_notes.unreached(covers) + split_notes.estimated(table, frame)
    if people is not None:
        notes += split_notes.gained_ground(
            table.merge(linkage.tracts).merge(people, "left"), covers
        )
    notes += split_notes.later_mask(split, years[-1])
    return Crosswalk(
        table[[*_ROW, "region", "weight"]],
        gpd.GeoDataFrame(
            split[[*_ROW, "weight", "method"]],
            geometry=split["geometry"].to_numpy(),
            crs=meshes.crs,
        ),
        covers,
        [note for k, note in enumerate(notes) if note not in notes[:k]],
        pd.concat(reach[::-1], ignore_index=True),
        cuts,
    )


def _reached(shapes: Array, targets: Array, given: pd.Series) -> Array:
    """Whether each locality was given a tract, or lies on tracts that went elsewhere."""
    seen = np.isin(np.arange(len(targets)), given)
    if not seen.all():
        seen[~seen] = covered(targets[~seen], overlap_table(targets[~seen], shapes)) > 0.5
    return seen


def by_tract(parts: pd.DataFrame, mesh: Mesh, year: int, ids: pd.Index) -> pd.DataFrame:
    """The parts of each tract's unit, with `year, tract, locality`. `ids` are the targets'."""
    units = mesh.units.index.get_indexer(mesh.tracts)
    rows = pd.DataFrame({"year": year, "tract": mesh.tracts.index, "source": units}).merge(parts)
    return rows.assign(locality=ids.append(pd.Index([""]))[rows["target"]])


def reach_of(rows: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
    """Where each tract's people may be: in any of its parts, unless the user has said where."""
    typed = rows["tract"][rows["method"].isin(["shares", "list"])]
    both = pd.concat([rows[_ROW], parts.loc[~among(parts["tract"], typed), _ROW]])
    return both.drop_duplicates().sort_values(_ROW, ignore_index=True)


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
    split = typed["tract"].duplicated(keep=False).to_numpy()
    pieces = np.full(len(typed), None, dtype=object)
    shapes, targets = mesh.placed(), shapes_of(frame)
    inside, outside = split & (target != NOWHERE), split & (target == NOWHERE)
    pieces[inside] = intersect(shapes[source[inside]], targets[target[inside]])
    taken = inside & np.isin(source, source[outside])
    pieces[outside] = subtract(shapes, source[taken], pieces[taken])[source[outside]]
    typed = typed.assign(source=source, target=target, geometry=pieces)
    return pd.concat([rows[~among(rows["tract"], typed["tract"])], typed], ignore_index=True)
