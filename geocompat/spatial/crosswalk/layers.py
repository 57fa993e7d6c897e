"""A crosswalk between any two polygon layers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias, get_args

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.notes import Note
from geocompat.spatial.crosswalk import notes as split_notes
from geocompat.spatial.crosswalk.tracts import (
    Crosswalk,
    apply_user_shares,
    by_tract,
    share_cut_tracts,
)
from geocompat.spatial.crosswalk.weights import Weights, prepare_guides
from geocompat.spatial.localities.tract_lists import check_shares
from geocompat.spatial.meshes.align import align
from geocompat.spatial.meshes.prepare import (
    Mesh,
    Meshes,
    MeshFile,
    repair_meshes,
    sort_rows,
    unaligned,
)
from geocompat.spatial.overlay.geometry import Array, among, nearest, shapes_of
from geocompat.spatial.overlay.pieces import (
    SAME_TERRITORY,
    covered,
    drop_slivers,
    overlap_table,
    uncovered,
)

Outside: TypeAlias = Literal["auto", "blank", "nearest"]

SOURCE, TARGET = 0, 1
"""What stands for the year of each layer in the results."""


def prepare_pair(source: Sequence[MeshFile], target: Sequence[MeshFile]) -> Meshes:
    """Both layers repaired and in one CRS. Neither is moved unless its CRS had to be found."""
    files = {SOURCE: list(map(sort_rows, source)), TARGET: list(map(sort_rows, target))}
    aligned, crs = align({key: list(map(unaligned, files[key])) for key in files}, kin=False)
    return repair_meshes(files, aligned, crs, {key: files[key][0].name for key in files})


def layer_crosswalk(
    pair: Meshes,
    *,
    weights: Weights | None = None,
    mask: gpd.GeoDataFrame | None = None,
    water: gpd.GeoDataFrame | None = None,
    shares: pd.DataFrame | None = None,
    outside: Outside = "auto",
) -> Crosswalk:
    """Share each source (`tract`) among the targets (`locality`), with "" for no target.

    Ground in no target goes to "" (`blank`), or to the source's other targets or the `nearest`.
    `auto` keeps sources whole if the layers differ only in outline, but leaves blank those that
    touch no target.
    """
    if outside not in get_args(Outside):
        raise InputError("`outside` is auto, blank or nearest, not {value!r}.", value=outside)
    mesh, units = pair.by_year[SOURCE], pair.by_year[TARGET].units
    on = replace(pair, by_year={SOURCE: mesh})
    guides, notes = prepare_guides(on, mask=mask, water=water, weights=weights)
    shapes = shapes_of(mesh.units)
    name = some(pair.alignment["file"][pair.alignment["year"] == SOURCE].unique())
    pairs, rest, said = _targets_of_sources(mesh, shapes, shapes_of(units), outside, name)
    targets = np.concatenate([shapes_of(units), rest])
    ids = units.index.append(pd.Index([""] * len(rest), dtype=str))
    rows = share_cut_tracts(shapes, targets, pairs, guides[SOURCE])
    rows = by_tract(rows, mesh).assign(year=SOURCE, locality=lambda t: ids[t["target"]])
    if shares is not None:
        typed = check_shares(shares.assign(year=SOURCE), units.index, on)
        rows = apply_user_shares(rows, typed, mesh, units)
    rows = rows.sort_values(["tract", "locality"], ignore_index=True)
    columns = ["year", "tract", "locality", "weight"]
    cut = rows.loc[rows["tract"].duplicated(keep=False), [*columns, "method", "geometry"]]
    reached = pd.DataFrame({"year": SOURCE, "locality": ids.unique().sort_values()})
    reached["reached"] = among(reached["locality"], rows["locality"])
    notes += said + split_notes.split_methods(name, cut, guides[SOURCE])
    notes += split_notes.unreached(reached.assign(year=name))
    notes += split_notes.later_weights(SOURCE, cut, None)
    pieces = gpd.GeoDataFrame(cut.reset_index(drop=True), geometry="geometry", crs=pair.crs)
    return Crosswalk(
        rows.loc[rows["weight"] > 0, columns], pieces, reached, notes, rows[columns[:3]]
    )


def _targets_of_sources(
    mesh: Mesh, shapes: Array, targets: Array, outside: Outside, name: str
) -> tuple[pd.DataFrame, Array, list[Note]]:
    """`source, target`, and the ground in no target, which is numbered after the targets."""
    pairs = overlap_table(shapes, targets)
    cover = covered(shapes, pairs)
    whole = outside == "nearest" or (outside == "auto" and cover.mean() >= SAME_TERRITORY)
    # A source that only grazes a target is not in it.
    real = drop_slivers(shapes, targets, pairs[cover[pairs["source"]] < 0.5], keep_largest=False)
    lost = np.setdiff1d(np.flatnonzero(cover < 0.5), real["source"])
    codes, notes = mesh.units.index, []
    if not whole:
        rows, rest = uncovered(shapes, targets, pairs)
    elif outside == "auto":
        rows = lost[cover[lost] < 0.01]
        rest = shapes[rows]
        pairs = pairs[~pairs["source"].isin(rows)]
    else:
        rows, rest = lost[:0], shapes[:0]
        away = lost[cover[lost] == 0]
        near = {"source": away, "target": nearest(shapes[away], targets), "area": 1.0}
        pairs = pd.concat([pairs, pd.DataFrame(near)])
        notes += split_notes.sent_to_nearest(name, codes[away])
    bare = {"source": rows, "target": len(targets) + np.arange(len(rows))}
    pairs = pd.concat([pairs, pd.DataFrame(bare).assign(area=shapely.area(rest))])
    pairs = drop_slivers(shapes, np.concatenate([targets, rest]), pairs)
    kept = np.setdiff1d(np.flatnonzero((cover > 0) & (cover < 0.9)), rows) if whole else rows[:0]
    notes += split_notes.outside_targets(blank=codes[rows], kept=codes[kept])
    return pairs.sort_values(["source", "target"], ignore_index=True), rest, notes
