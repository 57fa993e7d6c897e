"""Bring the files of every mesh into one metric CRS, on top of the newest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geocompat.errors import InputError
from geocompat.notes import Note
from geocompat.spatial.meshes import crs as systems
from geocompat.spatial.meshes.datum import Candidate, Located, Raw, explain, locate
from geocompat.spatial.meshes.fit import FEWEST, GOOD_FIT, Reference, measure_shifts
from geocompat.spatial.overlay.geometry import Array, translate

LARGEST_SHIFT = 2000.0
"""Metres. No datum explains a whole file that is further off than this."""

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


def align(
    layers: Mapping[int, Sequence[Raw]], *, crs: Any = None, shift: bool = True, kin: bool = True
) -> tuple[dict[int, list[Aligned]], CRS | None]:
    """Each year's files, aligned, and the CRS they are now in.

    `kin` says that the layers are editions of one mesh, which must share borders. Other layers
    are moved only if their CRS had to be found.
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
    on = _reference(layers[year], done, work)
    if len(done) < len(layers[year]):
        for k, layer in enumerate(layers[year]):
            if k not in done:
                done[k] = _convert(layer, locate(layer, on, beside=True), work)
        on = _reference(layers[year], done, work)
    aligned = {
        other: [_fit(layer, on, shift=shift, kin=kin) for layer in layers[other]]
        for other in layers
        if other != year
    }
    aligned[year] = [done[k] for k in sorted(done)]
    return aligned, work


def _anchors(layers: Mapping[int, Sequence[Raw]]) -> tuple[int, dict[int, Located]]:
    """The newest year with files whose CRS is known, or failing that can be guessed."""
    years = sorted(layers, reverse=True)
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
            f"{name}: its CRS, {systems.describe(source)}, is in degrees, but its coordinates "
            "are not. State its right CRS."
        )
    if wanted is None:
        return systems.working_crs(source, extent) if source else None
    crs = systems.parse(wanted)
    if not systems.is_metric(crs):
        raise InputError(f"The working CRS must be projected and in metres: {crs.name} is not.")
    return crs


def _reference(layers: Sequence[Raw], done: Mapping[int, Aligned], crs: CRS | None) -> Reference:
    shapes = np.concatenate([each.shapes for each in done.values()])
    return Reference(shapes, np.concatenate([layers[k].codes for k in done]), crs)


def _convert(layer: Raw, found: Located, work: CRS | None) -> Aligned:
    shapes = systems.reproject(layer.shapes, found.crs, work)
    if not np.isfinite(shapely.bounds(shapes)).all():
        raise InputError(
            f"{layer.name}: some of its coordinates are impossible in {systems.label(found.crs)}. "
            "State its right CRS, or delete the stray polygons."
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
    notes = explain(layer, found) if found.crs else [_no_crs_note(layer.name)]
    return Aligned(shapes, found.crs, table, notes)


def _fit(layer: Raw, on: Reference, *, shift: bool, kin: bool) -> Aligned:
    """Locate a file, then move it as a whole and by municipality where it is plainly off."""
    assert layer.codes is not None
    found = locate(layer, on)
    result = _convert(layer, found, on.crs)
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
    if not shift or (not kin and found.basis in ("stated", "file")):
        return _noted(result, _unmoved_note(layer.name, metres)) if sure else result
    if sure and metres > LARGEST_SHIFT:
        raise InputError(
            f"{layer.name} lies {metres:,.0f} m from the newest mesh when read as "
            f"{systems.label(found.crs)}. No datum explains that: state its right CRS."
        )
    result = _move(result, whole, np.array([""]), measured)
    fit = after if sure else before
    if layer.brazilian:
        groups, names = pd.factorize(pd.Series(layer.codes).str[:7], sort=True)
        if len(names) > 1:
            measured = measure_shifts(result.shapes, layer.codes, groups, on)
            result = _move(result, groups, np.asarray(names), measured)
            fits = measured["after"].where(measured["sure"], measured["before"])
            fit = max(fit, np.average(fits, weights=np.bincount(groups)))
    return _judge(result, layer, fit, on) if kin else result


def _move(result: Aligned, groups: Array, names: Array, measured: pd.DataFrame) -> Aligned:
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
    return _noted(result, _moved_note(table["file"].iloc[0], metres, whole=len(names) == 1))


def _judge(result: Aligned, layer: Raw, fit: float, on: Reference) -> Aligned:
    """Refuse a file that is elsewhere than its namesakes; warn of one that only fits badly."""
    assert layer.codes is not None
    if fit >= 0.35 or len(layer.codes) < FEWEST:
        return result
    mine, theirs = on.namesakes(layer.codes)
    meet = shapely.intersects(*map(shapely.envelope, (result.shapes[mine], on.shapes[theirs])))
    astray = np.abs(systems.corners(result.shapes) - on.extent).max() > np.median(on.sides)
    if astray and len(mine) >= len(layer.codes) / 2 and meet.mean() < 0.25:
        raise InputError(
            f"{layer.name} does not fit the newest mesh when read as {systems.label(result.source)}"
            ": neither its borders nor its codes are in the same places. State its right CRS, or "
            "georeference it again."
        )
    en = (
        "{file} shares few borders with the newest mesh (fit {fit}%). It is coarsely drawn or out "
        "of place: look at both on a map, and review its doubtful links."
    )
    pt = (
        "{file} tem poucos limites em comum com a malha mais recente (ajuste de {fit}%). O desenho "
        "é grosseiro ou está deslocado: veja ambas no mapa e revise os vínculos duvidosos."
    )
    values = {"file": layer.name, "fit": round(100 * fit)}
    return _noted(result, Note("warning", "territory", en, pt, values))


def _noted(result: Aligned, note: Note) -> Aligned:
    return replace(result, notes=[*result.notes, note])


def _moved_note(name: str, metres: Array, *, whole: bool) -> Note:
    if whole:
        en = "{file} was moved {metres} m to lie on the newest mesh."
        pt = "{file} foi deslocado {metres} m para coincidir com a malha mais recente."
    else:
        en = "{file}: {n} municipalities were moved, by up to {metres} m, onto the newest mesh."
        pt = "{file}: {n} municípios foram deslocados, até {metres} m, para a malha mais recente."
    values = {"file": name, "n": len(metres), "metres": round(metres.max())}
    return Note("warning" if metres.max() > 20 else "info", "repaired", en, pt, values)


def _unmoved_note(name: str, metres: float) -> Note:
    en = "{file} lies {metres} m off the other layer and was not moved. Check both datums."
    pt = "{file} está a {metres} m da outra camada e não foi deslocado. Confira os dois datums."
    return Note("warning", "input", en, pt, {"file": name, "metres": round(metres)})


def _no_crs_note(name: str) -> Note:
    en = "{file} has no CRS and none could be found. Its coordinates were taken as metres."
    pt = "{file} não tem SRC e nenhum pôde ser encontrado. As coordenadas foram lidas como metros."
    return Note("warning", "input", en, pt, {"file": name})
