"""Bring the files of every mesh into one metric CRS, on top of the newest."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geocompat.errors import InputError
from geocompat.language import Message, some, tr
from geocompat.notes import Level, Note, Topic
from geocompat.spatial.meshes import crs as systems
from geocompat.spatial.meshes.datum import Candidate, Located, Unaligned, crs_notes, locate
from geocompat.spatial.meshes.displacement import displaced, local_moves
from geocompat.spatial.meshes.fit import FEWEST, GOOD_FIT, Reference, measure_shifts, sample_borders
from geocompat.spatial.meshes.position import IN_PLACE, check_position
from geocompat.spatial.meshes.repair import make_polygons_valid
from geocompat.spatial.overlay.geometry import Array, translate
from geocompat.spatial.overlay.workers import release_memory

LARGEST_SHIFT = 2000.0
"""Metres. No datum explains a whole file that is further off than this."""

_POOR_FIT = 0.35

_COLUMNS = {
    **dict.fromkeys(["file", "municipality", "crs", "name", "basis"], "str"),
    "chosen": "bool",
    **dict.fromkeys(["fit", "offset", "shift_x", "shift_y"], "float"),
}


@dataclass(frozen=True)
class Aligned:
    """A file's shapes in the working CRS, the CRS they were read in, and the evidence."""

    shapes: Array
    source: CRS | None
    table: pd.DataFrame
    notes: list[Note]

    def noted(self, level: Level, topic: Topic, text: Message, **values: object) -> "Aligned":
        """With one more note, in which `{file}` is this file."""
        note = Note(level, topic, text.filled(file=self.table["file"].iloc[0], **values))
        return replace(self, notes=[*self.notes, note])


def align(
    layers: Mapping[int, Sequence[Unaligned]],
    *,
    crs: Any = None,
    shift: bool = True,
    kin: bool = True,
) -> tuple[dict[int, list[Aligned]], CRS | None]:
    """Each year's files, aligned, and the CRS they are now in.

    The last of the `layers` whose CRS is known stays where it is. `kin` says that they are editions
    of one mesh, which must share borders. Other layers are moved only if their CRS had to be
    found, or a mistaken datum explains their offset.

    Each layer's array of shapes is emptied once converted, so that no mesh is held twice.
    """
    year, anchors = _anchors(layers)
    first, found = next(iter(anchors.items()))
    extents = [
        systems.project(systems.corners(layers[year][k].shapes), each.crs, found.crs)
        for k, each in anchors.items()
    ]
    extent = systems.corners(shapely.points(np.concatenate(extents)))
    work = _working_crs(crs, found.crs, extent, layers[year][first].name)
    done = {k: _convert(layers[year][k], each, work) for k, each in anchors.items()}
    on = _reference(layers[year], done, work, shift)
    if len(done) < len(layers[year]):
        for k, layer in enumerate(layers[year]):
            if k not in done:
                done[k] = _convert(layer, locate(layer, on, beside=True), work, on.name)
        on = _reference(layers[year], done, work, shift)
    aligned = {
        other: [_fit(layer, on, kin=kin) for layer in layers[other]]
        for other in layers
        if other != year
    }
    aligned[year] = [done[k] for k in sorted(done)]
    return aligned, work


def _anchors(layers: Mapping[int, Sequence[Unaligned]]) -> tuple[int, dict[int, Located]]:
    """The newest year with files whose CRS is known, or failing that can be guessed."""
    years = list(reversed(list(layers)))
    for attribute, basis in ("believed", "file"), ("guessed", "guess"), ("declared", "file"):
        for year in years:
            known = {
                k: Located([Candidate(crs)], "stated" if layer.stated else basis)
                for k, layer in enumerate(layers[year])
                if (crs := getattr(layer, attribute))
            }
            if known:
                return year, known
    unknown = Located([Candidate(None)], "guess")
    return years[0], dict.fromkeys(range(len(layers[years[0]])), unknown)


def _working_crs(wanted: Any, source: CRS | None, extent: Array, name: str) -> CRS | None:
    if source and source.is_geographic and not systems.look_like_degrees(extent):
        raise InputError(
            "{file}: its CRS, {crs}, is in degrees, but its coordinates are not. State its right "
            "CRS.",
            file=name,
            crs=systems.describe(source),
        )
    if wanted is None:
        return systems.working_crs(source, extent) if source else None
    crs = systems.parse(wanted)
    if not systems.is_metric(crs):
        raise InputError(
            "The working CRS must be projected and in metres, unlike {crs}.", crs=crs.name
        )
    return crs


def _reference(
    layers: Sequence[Unaligned], done: Mapping[int, Aligned], crs: CRS | None, shift: bool
) -> Reference:
    shapes = np.concatenate([each.shapes for each in done.values()])
    codes, name = (
        np.concatenate([layers[k].codes for k in done]),
        some(layers[k].name for k in done),
    )
    return Reference(shapes, codes, crs, name, done[min(done)].source, movable=shift)


def _convert(layer: Unaligned, found: Located, work: CRS | None, other: str = "") -> Aligned:
    notes = crs_notes(layer, found, work, other)
    shapes = systems.reproject(layer.shapes, found.crs, work).copy()
    layer.shapes[:] = None
    release_memory()
    if not np.isfinite(shapely.bounds(shapes)).all():
        raise InputError(
            "{file}: some of its coordinates are impossible in {crs}. State its right CRS, or "
            "delete the stray polygons.",
            file=layer.name,
            crs=systems.label(found.crs),
        )
    table = pd.DataFrame(
        {
            "file": layer.name,
            "municipality": "",
            "crs": systems.label(each.crs),
            "name": each.crs.name if each.crs else "",
            "basis": found.basis,
            "chosen": k == 0,
            "fit": each.fit,
            "offset": np.hypot(*each.displacement),
            "shift_x": 0.0,
            "shift_y": 0.0,
        }
        for k, each in enumerate(found.candidates)
    ).astype(_COLUMNS)
    result = Aligned(shapes, found.crs, table, notes)
    text = tr("{file} has no CRS and none could be found. Its coordinates were taken as metres.")
    return result if found.crs else result.noted("warning", "input", text)


def _fit(layer: Unaligned, on: Reference, *, kin: bool) -> Aligned:
    """Locate a file, then move it as a whole and by municipality where it is plainly off."""
    assert layer.codes is not None
    found = locate(layer, on)
    result = _convert(layer, found, on.crs, on.name)
    whole = np.zeros(len(layer.codes), dtype=int)
    measured = measure_shifts(result.shapes, layer.codes, whole, on)
    x, y, before, after, sure = measured.iloc[0]
    needed = np.array([x, y]) if after >= GOOD_FIT else np.zeros(2)
    table = result.table.assign(
        fit=result.table["fit"].fillna(before),
        offset=[np.hypot(*(each.displacement - needed)) for each in found.candidates],
    )
    result = replace(result, table=table)
    metres = float(np.hypot(x, y))
    meshes = layer.brazilian and systems.are_ibge(on.codes)
    apart = not (kin or meshes) and found.basis in ("stated", "file")
    if apart and (checked := _checked(result, layer, on)):
        return checked
    if apart or not on.movable:
        text = tr("{file} lies {m:,.0f} m off the other layer and was not moved. Check the datums.")
        return result.noted("warning", "input", text, m=metres) if sure else result
    if sure and metres > LARGEST_SHIFT:
        raise InputError(
            "{file} lies {metres:,.0f} m from the newest mesh when read as {crs}. No datum "
            "explains that: state its right CRS.",
            file=layer.name,
            metres=metres,
            crs=systems.label(found.crs),
        )
    result = _move(result, whole, np.array([""]), measured, on)
    fit = after if sure else before
    if layer.brazilian:
        groups, names = pd.factorize(pd.Series(layer.codes).str[:7], sort=True)
        if len(names) > 1:
            measured = measure_shifts(result.shapes, layer.codes, groups, on)
            result = _move(result, groups, np.asarray(names), measured, on)
            fits = measured["after"].where(measured["sure"], measured["before"])
            fit = max(fit, np.average(fits, weights=np.bincount(groups)))
    if not (kin or meshes) or fit >= IN_PLACE or len(layer.codes) < FEWEST:
        return result
    return _check_fit(result, layer, fit, on, kin=kin)


def _checked(result: Aligned, layer: Unaligned, on: Reference) -> Aligned | None:
    """The layer as the check of its position leaves it, if that found it off."""
    found = check_position(result.shapes, layer.name, result.source, on, either=True)
    if not found.notes:
        return None
    table = result.table.assign(offset=found.offset)
    if any(found.move):
        x, y = np.round(found.move, 2)
        table = pd.concat([table, table.assign(basis="shift", fit=np.nan, shift_x=x, shift_y=y)])
    return Aligned(found.shapes, result.source, table, result.notes + found.notes)


def _move(
    result: Aligned, groups: Array, names: Array, measured: pd.DataFrame, on: Reference
) -> Aligned:
    sure = measured["sure"].to_numpy()
    if not sure.any():
        return result
    moves = measured[["x", "y"]].to_numpy().round(2)
    shapes = translate(result.shapes, (moves * sure[:, None])[groups])
    metres = np.hypot(*moves[sure].T)
    table = result.table.iloc[np.zeros(sure.sum(), dtype=int)].assign(
        municipality=names[sure],
        basis="shift",
        fit=measured["after"].to_numpy()[sure],
        offset=metres,
        shift_x=moves[sure, 0],
        shift_y=moves[sure, 1],
    )
    result = replace(result, shapes=shapes, table=pd.concat([result.table, table]))
    if len(names) == 1:
        text = tr("{file} was moved {m:,.0f} m to lie on {other}.")
    else:
        text = tr("{file}: {n:,} municipalities were moved, by up to {m:,.0f} m, onto {other}.")
    level: Level = "warning" if metres.max() > 20 else "info"
    return result.noted(level, "repaired", text, n=len(metres), m=metres.max(), other=on.name)


def _check_fit(
    result: Aligned, layer: Unaligned, fit: float, on: Reference, *, kin: bool
) -> Aligned:
    """Warn of a mesh that fits badly, unless local displacement, reported later, explains it."""
    assert layer.codes is not None
    shapes, ground = make_polygons_valid(result.shapes)[0], make_polygons_valid(on.shapes)[0]
    moves = local_moves(shapes, layer.codes, Reference(ground, on.codes.to_numpy(), on.crs))
    shapes, fixed = displaced(shapes, moves), copy(on)
    placed = on.borders.closeness(sample_borders(shapes, np.zeros(len(shapes), int), 400)).mean()
    if not kin or fit >= _POOR_FIT or placed >= GOOD_FIT:
        fixed.movable = False
        notes = check_position(shapes, layer.name, result.source, fixed).notes
        return replace(result, notes=result.notes + notes)
    _refuse_astray(result, layer, on)
    text = tr(
        "{file} shares few borders with the newest mesh (fit {fit:.0%}). It is coarsely drawn or "
        "out of place: look at both on a map, and review its doubtful links."
    )
    return result.noted("warning", "territory", text, fit=fit)


def _refuse_astray(result: Aligned, layer: Unaligned, on: Reference) -> None:
    """Refuse a file that is elsewhere than its namesakes."""
    assert layer.codes is not None
    mine, theirs = on.namesakes(layer.codes)
    meet = shapely.intersects(*map(shapely.envelope, (result.shapes[mine], on.shapes[theirs])))
    astray = np.abs(systems.corners(result.shapes) - on.extent).max() > np.median(on.sides)
    if astray and len(mine) >= len(layer.codes) / 2 and meet.mean() < 0.25:
        raise InputError(
            "{file} does not fit the newest mesh when read as {crs}: neither its borders nor its "
            "codes are in the same places. State its right CRS, or georeference it again.",
            file=layer.name,
            crs=systems.label(result.source),
        )
