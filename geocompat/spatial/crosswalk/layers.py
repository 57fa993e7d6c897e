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
from geocompat.spatial.crosswalk.overlapping import as_drawn, ground_lost
from geocompat.spatial.crosswalk.parts import (
    NOWHERE,
    OUTLINE,
    find_parts,
    keep_largest,
    parts_outside,
    redrawn_outline,
    share_parts,
    to_nearest,
    uninhabited,
)
from geocompat.spatial.crosswalk.tracts import Crosswalk, apply_user_shares, by_tract, reach_of
from geocompat.spatial.crosswalk.weights import (
    MASK,
    WATER,
    Guide,
    Weights,
    place_cover,
    weights_guide,
)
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
from geocompat.spatial.overlay.pieces import (
    SAME_TERRITORY,
    covered,
    is_sliver,
    overlap_table,
    slivers,
)

Outside: TypeAlias = Literal["auto", "blank", "nearest"]
_Tables: TypeAlias = tuple[pd.DataFrame, pd.DataFrame]

SOURCE, TARGET = 0, 1
"""What stands for the year of each layer in the results."""

_SPECK = 1e-3
"""Square metres. Less than this comes from the arithmetic of an overlay."""


def prepare_pair(
    source: Sequence[MeshFile],
    target: Sequence[MeshFile],
    *,
    shift: bool = True,
    overlapping: bool = False,
) -> Meshes:
    """Both layers repaired, in one CRS and on top of each other.

    Of two tract meshes, the source is laid on the target as an older mesh is. Otherwise the one
    that stays is the one whose CRS is stated, or the tract mesh, or the source. Ground that
    targets share goes to one of them, unless they are `overlapping`.
    """
    files = {SOURCE: list(map(sort_rows, source)), TARGET: list(map(sort_rows, target))}
    tracts = {key: are_ibge(files[key][0].frame["code"]) for key in files}
    kin = all(tracts.values())
    trust = {k: (files[k][0].crs is not None, tracts[k], kin == (k == TARGET)) for k in files}
    layers = {key: list(map(unaligned, files[key])) for key in sorted(files, key=trust.__getitem__)}
    aligned, crs = align(layers, shift=shift, kin=False)
    titles = {key: some(file.name for file in files[key]) for key in files}
    if overlapping:
        pair, own = (
            repair_meshes({SOURCE: files[SOURCE]}, aligned, crs, titles, shift=shift),
            aligned[TARGET],
        )
        tables = [each.table.assign(year=TARGET).round({"fit": 3, "offset": 1}) for each in own]
        return replace(
            pair,
            by_year=pair.by_year | {TARGET: as_drawn(files[TARGET], own, crs)},
            alignment=pd.concat([pair.alignment, *tables], ignore_index=True),
            notes=pair.notes + [note for each in own for note in each.notes],
        )
    pair = repair_meshes(files, aligned, crs, titles, shift=shift, open_gaps=[TARGET])
    lost = ground_lost(pair.by_year[TARGET], pair.repairs[pair.repairs["year"] == TARGET])
    pair = replace(pair, notes=pair.notes + lost)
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
    overlapping: bool = False,
) -> Crosswalk:
    """Share each source (`tract`) among the targets (`locality`), with "" for no target.

    Ground in no target goes to "" (`blank`), or to the source's other targets or the `nearest`.
    `auto` is `blank`, but passes over what two drawings of one outline differ by. With
    `overlapping`, each target gets what it would get alone, and the ground in none is blank.
    """
    if outside not in get_args(Outside):
        raise InputError("`outside` is auto, blank or nearest, not {value!r}.", value=outside)
    mesh, units = pair.by_year[SOURCE], pair.by_year[TARGET].units
    on = replace(pair, by_year={SOURCE: mesh})
    guide, notes = _guide(on, weights, mask, water)
    guide = replace(guide, keep_slivers=keep_slivers)
    shapes, targets, name = mesh.placed(), shapes_of(units), mesh.name
    if overlapping and (outside == "nearest" or shares is not None):
        raise InputError("--overlapping goes with neither --shares nor --outside nearest.")
    if overlapping:
        rows, parts = _share_each_alone(shapes, targets, guide)
    else:
        rows, parts = _share(shapes, targets, _find(shapes, targets, guide), guide, outside)
    rows = by_tract(rows, mesh, SOURCE, units.index)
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
    notes += split_notes.split_methods(name, cut, guide)
    notes += split_notes.unreached(reached.assign(year=name))
    notes += split_notes.later_weights(SOURCE, cut, None)
    pieces = gpd.GeoDataFrame(cut.reset_index(drop=True), geometry="geometry", crs=pair.crs)
    table = rows.loc[rows["weight"] > 0, columns]
    return Crosswalk(table, pieces, reached, notes, reach_of(rows, parts))


def _guide(
    source: Meshes,
    weights: Weights | None,
    mask: gpd.GeoDataFrame | None,
    water: gpd.GeoDataFrame | None,
) -> tuple[Guide, list[Note]]:
    on = source.reference()
    lakes, wet = (None, []) if water is None else place_cover(water, WATER, on)
    cover, masked = (None, []) if mask is None else place_cover(mask, MASK, on)
    guide, weighed = (Guide(), []) if weights is None else weights_guide(weights, on)
    return replace(guide, mask=cover, water=lakes), [*wet, *masked, *weighed]


def _find(shapes: Array, targets: Array, guide: Guide) -> _Tables:
    """The parts in targets and in none. With `keep_slivers` even a hairline is a part."""
    if not guide.keep_slivers:
        return find_parts(shapes, targets)
    pairs = overlap_table(shapes, targets)
    inside = pairs[pairs["area"] > _SPECK].reset_index(drop=True)
    return inside.assign(minor=False, geometry=None), parts_outside(shapes, targets, pairs)


def _share(
    shapes: Array, targets: Array, found: _Tables, guide: Guide, outside: Outside
) -> _Tables:
    """The parts with weights, and all the parts, from those `found` in targets and in none."""
    inside, bare = found
    if not guide.keep_slivers:
        inside["minor"] = slivers(shapes, targets, inside)
        bare["minor"] = is_sliver(bare["geometry"].to_numpy(), shapes[bare["source"]])
    if outside == "auto" and covered(shapes, inside).mean() >= SAME_TERRITORY:
        bare["minor"] = redrawn_outline(bare)
    inside["minor"] = uninhabited(inside, shapes, targets, guide)
    bare["minor"] = outside == "nearest" or uninhabited(bare, shapes, targets, guide)
    away = np.setdiff1d(bare["source"][bare["minor"]], inside["source"])
    parts = pd.concat([inside, bare, to_nearest(shapes, away, targets)], ignore_index=True)
    parts = keep_largest(parts)
    return share_parts(shapes, targets, parts, guide), parts


def _share_each_alone(shapes: Array, targets: Array, guide: Guide) -> _Tables:
    """Share a copy of each source for every target that it meets, and one for all of them."""
    inside = _find(shapes, targets, guide)[0]
    source = inside["source"].to_numpy()
    copies, inside = shapes[source], inside.assign(source=inside.index)
    found = inside, parts_outside(copies, targets, inside)
    rows, parts = (
        each.assign(source=source[each["source"]], copy=each["source"])
        for each in _share(copies, targets, found, guide, "blank")
    )
    # A weight of 1 is not sure where the rest of the source was only given nobody.
    full = rows["copy"][(rows["target"] != NOWHERE) & (rows["weight"] > 1 - 1e-12)]
    parts = parts[(parts["target"] != NOWHERE) | parts["copy"].isin(full)]
    union = shapely.get_parts(shapely.union_all(targets))
    rest, _ = _share(shapes, union, find_parts(shapes, union), guide, "blank")
    rows = pd.concat([rows[rows["target"] != NOWHERE], rest[rest["target"] == NOWHERE]])
    return rows.drop(columns="copy"), parts.drop(columns="copy")


def _outside_notes(name: str, parts: pd.DataFrame, rows: pd.DataFrame) -> list[Note]:
    parts = parts[~among(parts["tract"], rows["tract"][rows["method"] == "shares"])]
    away = parts["tract"][parts["area"] == 0]
    kept = parts["tract"][parts["minor"] & (parts["share"] > OUTLINE)]
    blank = rows["tract"][(rows["locality"] == "") & (rows["weight"] > 0)]
    notes = split_notes.outside_targets(blank=pd.Index(blank), kept=pd.Index(kept).difference(away))
    return split_notes.sent_to_nearest(name, pd.Index(away)) + notes
