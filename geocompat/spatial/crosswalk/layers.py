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
    apply_typed_shares,
    by_tract,
    share_cut_tracts,
)
from geocompat.spatial.crosswalk.weights import Weights, prepare_guides
from geocompat.spatial.localities.tract_lists import check_shares
from geocompat.spatial.meshes.align import align
from geocompat.spatial.meshes.prepare import Mesh, Meshes, MeshFile, assemble, in_order, raw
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
    files = {SOURCE: list(map(in_order, source)), TARGET: list(map(in_order, target))}
    aligned, crs = align({key: list(map(raw, files[key])) for key in files}, kin=False)
    return assemble(files, aligned, crs, {key: files[key][0].name for key in files})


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
        raise InputError(f"`outside` is one of {some(get_args(Outside))}, not {outside!r}.")
    mesh, units = pair.by_year[SOURCE], pair.by_year[TARGET].units
    on = replace(pair, by_year={SOURCE: mesh})
    guides, notes = prepare_guides(on, mask=mask, water=water, weights=weights)
    shapes = shapes_of(mesh.units)
    pairs, rest, said = _pairs(mesh, shapes, shapes_of(units), outside, _name(pair))
    targets = np.concatenate([shapes_of(units), rest])
    ids = units.index.append(pd.Index([""] * len(rest), dtype=str))
    rows = share_cut_tracts(
        shapes, targets, pairs, guides[SOURCE], np.zeros(len(targets), dtype=bool)
    )
    rows = by_tract(rows, mesh).assign(year=SOURCE, locality=lambda t: ids[t["target"]])
    if shares is not None:
        typed = check_shares(shares.assign(year=SOURCE), units.index, on)
        rows = apply_typed_shares(rows, typed, mesh, units)
    rows = rows.sort_values(["tract", "locality"], ignore_index=True)
    cut = rows[rows["tract"].duplicated(keep=False)].reset_index(drop=True)
    reached = pd.DataFrame({"year": SOURCE, "locality": ids.unique().sort_values()})
    reached["reached"] = among(reached["locality"], rows["locality"])
    notes += said + split_notes.methods(_name(pair), cut, guides[SOURCE])
    notes += split_notes.unreached(reached.assign(year=_name(pair)))
    if (cut["method"] == "weights").any():
        notes.append(split_notes.UNDATED_WEIGHTS)
    columns = ["year", "tract", "locality", "weight"]
    pieces = gpd.GeoDataFrame(
        cut[[*columns, "method", "geometry"]], geometry="geometry", crs=pair.crs
    )
    return Crosswalk(rows.loc[rows["weight"] > 0, columns], pieces, reached, notes)


def _name(pair: Meshes) -> str:
    return some(pair.alignment["file"][pair.alignment["year"] == SOURCE].unique())


def _pairs(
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
        notes += split_notes.strays(name, codes[away])
    bare = {"source": rows, "target": len(targets) + np.arange(len(rows))}
    pairs = pd.concat([pairs, pd.DataFrame(bare).assign(area=shapely.area(rest))])
    pairs = drop_slivers(shapes, np.concatenate([targets, rest]), pairs)
    kept = np.setdiff1d(np.flatnonzero((cover > 0) & (cover < 0.9)), rows) if whole else rows[:0]
    notes += split_notes.outside(blank=codes[rows], kept=codes[kept])
    return pairs.sort_values(["source", "target"], ignore_index=True), rest, notes
