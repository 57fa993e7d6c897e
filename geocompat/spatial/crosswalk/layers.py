"""A crosswalk between any two polygon layers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias, get_args

import geopandas as gpd
import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.notes import Note
from geocompat.spatial.crosswalk import notes as split_notes
from geocompat.spatial.crosswalk.parts import (
    OUTLINE,
    find_parts,
    keep_largest,
    redrawn_outline,
    share_parts,
    to_nearest,
    uninhabited,
)
from geocompat.spatial.crosswalk.tracts import Crosswalk, apply_user_shares, by_tract, reach_of
from geocompat.spatial.crosswalk.weights import Guide, Weights, prepare_guides
from geocompat.spatial.localities.tract_lists import check_shares
from geocompat.spatial.meshes.align import align
from geocompat.spatial.meshes.crs import are_ibge
from geocompat.spatial.meshes.prepare import (
    Meshes,
    MeshFile,
    place_locally,
    repair_meshes,
    sort_rows,
    unaligned,
)
from geocompat.spatial.overlay.geometry import Array, among, shapes_of
from geocompat.spatial.overlay.pieces import SAME_TERRITORY, covered, is_sliver, slivers

Outside: TypeAlias = Literal["auto", "blank", "nearest"]

SOURCE, TARGET = 0, 1
"""What stands for the year of each layer in the results."""


def prepare_pair(
    source: Sequence[MeshFile], target: Sequence[MeshFile], *, shift: bool = True
) -> Meshes:
    """Both layers repaired, in one CRS and on top of each other.

    Of two tract meshes, the source is laid on the target as an older mesh is. Otherwise the one
    that stays is the one whose CRS is stated, or the tract mesh, or the source.
    """
    files = {SOURCE: list(map(sort_rows, source)), TARGET: list(map(sort_rows, target))}
    tracts = {key: are_ibge(files[key][0].frame["code"]) for key in files}
    kin = all(tracts.values())
    trust = {k: (files[k][0].crs is not None, tracts[k], kin == (k == TARGET)) for k in files}
    layers = {key: list(map(unaligned, files[key])) for key in sorted(files, key=trust.__getitem__)}
    aligned, crs = align(layers, shift=shift, kin=False)
    titles = {key: some(file.name for file in files[key]) for key in files}
    pair = repair_meshes(files, aligned, crs, titles, shift=shift, open_gaps=[TARGET])
    return place_locally(pair) if kin else pair


def layer_crosswalk(
    pair: Meshes,
    *,
    weights: Weights | None = None,
    mask: gpd.GeoDataFrame | None = None,
    water: gpd.GeoDataFrame | None = None,
    shares: pd.DataFrame | None = None,
    outside: Outside = "auto",
    keep_slivers: bool = False,
) -> Crosswalk:
    """Share each source (`tract`) among the targets (`locality`), with "" for no target.

    Ground in no target goes to "" (`blank`), or to the source's other targets or the `nearest`.
    `auto` is `blank`, but passes over what two drawings of one outline differ by.
    """
    if outside not in get_args(Outside):
        raise InputError("`outside` is auto, blank or nearest, not {value!r}.", value=outside)
    mesh, units = pair.by_year[SOURCE], pair.by_year[TARGET].units
    on = replace(pair, by_year={SOURCE: mesh})
    guides, notes = prepare_guides(
        on, mask=mask, water=water, weights=weights, keep_slivers=keep_slivers
    )
    shapes, targets, name = mesh.placed(), shapes_of(units), mesh.name
    parts = _parts_of_sources(shapes, targets, guides[SOURCE], outside)
    rows = by_tract(share_parts(shapes, targets, parts, guides[SOURCE]), mesh, SOURCE, units.index)
    if shares is not None:
        typed = check_shares(shares.assign(year=SOURCE), units.index, on)
        rows = apply_user_shares(rows, typed, mesh, units)
    rows = rows.sort_values(["tract", "locality"], ignore_index=True)
    parts = by_tract(parts, mesh, SOURCE, units.index)
    columns = ["year", "tract", "locality", "weight"]
    cut = rows.loc[rows["tract"].duplicated(keep=False), [*columns, "method", "geometry"]]
    ids = units.index.union(rows["locality"].unique()).sort_values()
    reached = pd.DataFrame({"year": SOURCE, "locality": ids})
    reached["reached"] = among(reached["locality"], rows["locality"])
    notes += _outside_notes(name, parts, rows)
    notes += split_notes.split_methods(name, cut, guides[SOURCE])
    notes += split_notes.unreached(reached.assign(year=name))
    notes += split_notes.later_weights(SOURCE, cut, None)
    pieces = gpd.GeoDataFrame(cut.reset_index(drop=True), geometry="geometry", crs=pair.crs)
    table = rows.loc[rows["weight"] > 0, columns]
    return Crosswalk(table, pieces, reached, notes, reach_of(rows, parts))


def _parts_of_sources(
    shapes: Array, targets: Array, guide: Guide, outside: Outside
) -> pd.DataFrame:
    inside, bare = find_parts(shapes, targets)
    if not guide.keep_slivers:
        inside["minor"] = slivers(shapes, targets, inside)
        bare["minor"] = is_sliver(bare["geometry"].to_numpy(), shapes[bare["source"]])
    if outside == "auto" and covered(shapes, inside).mean() >= SAME_TERRITORY:
        bare["minor"] = redrawn_outline(bare)
    inside["minor"] = uninhabited(inside, shapes, targets, guide)
    bare["minor"] = outside == "nearest" or uninhabited(bare, shapes, targets, guide)
    away = np.setdiff1d(bare["source"][bare["minor"]], inside["source"])
    parts = [inside, bare, to_nearest(shapes, away, targets)]
    return keep_largest(pd.concat(parts, ignore_index=True))


def _outside_notes(name: str, parts: pd.DataFrame, rows: pd.DataFrame) -> list[Note]:
    parts = parts[~among(parts["tract"], rows["tract"][rows["method"] == "shares"])]
    away = parts["tract"][parts["area"] == 0]
    kept = parts["tract"][parts["minor"] & (parts["share"] > OUTLINE)]
    blank = rows["tract"][(rows["locality"] == "") & (rows["weight"] > 0)]
    notes = split_notes.outside_targets(blank=pd.Index(blank), kept=pd.Index(kept).difference(away))
    return split_notes.sent_to_nearest(name, pd.Index(away)) + notes
