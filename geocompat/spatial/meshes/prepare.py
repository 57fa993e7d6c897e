"""From the files of each census to clean meshes that lie on top of each other."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Level, Note
from geocompat.spatial.meshes.align import Aligned, align
from geocompat.spatial.meshes.crs import parse, reproject, southern_grid
from geocompat.spatial.meshes.datum import Unaligned
from geocompat.spatial.meshes.displacement import displaced, inherited_moves, local_moves
from geocompat.spatial.meshes.fit import Reference
from geocompat.spatial.meshes.range_codes import is_range
from geocompat.spatial.meshes.repair import repair
from geocompat.spatial.overlay.geometry import Array, among, is_blank, polygonal, shapes_of
from geocompat.spatial.overlay.workers import release_memory, side_by_side


@dataclass(frozen=True)
class MeshFile:
    """One file's rows (`code`, optional `urban`, geometry) and the CRS the user states for it."""

    name: str
    frame: gpd.GeoDataFrame
    crs: Any = None


@dataclass(frozen=True)
class Mesh:
    """The tracts of one year."""

    units: gpd.GeoDataFrame
    """One row a polygon, by code: `urban`, geometry. A range of undetailed tracts is one unit."""
    tracts: pd.Series
    """The unit of every tract."""
    name: str
    """Its files."""
    source: CRS | None
    """The CRS that the most detailed of them was read in."""
    drift: Array
    """For each unit, the x, y that lays it on the next mesh."""
    moves: Array
    """The same, onto the newest."""

    def placed(self, units: pd.Series | None = None) -> Array:
        """The polygons, or those of some `units`, where the newest mesh would draw them."""
        rows = slice(None) if units is None else self.units.index.get_indexer(units)
        return displaced(shapes_of(self.units)[rows], self.moves[rows])

    def by_tract(self) -> gpd.GeoDataFrame:
        """One row a tract. Tracts with the same `unit` have the same polygon."""
        frame = self.units.loc[self.tracts].reset_index(names="unit")
        return frame.set_axis(self.tracts.index.rename("code"))[["urban", "unit", "geometry"]]


@dataclass(frozen=True)
class Meshes:
    """Every year's mesh, oldest first, in one metric CRS, with what it took to get them there."""

    by_year: dict[int, Mesh]
    alignment: pd.DataFrame
    repairs: gpd.GeoDataFrame
    notes: list[Note]
    shift: bool = True
    """Whether a layer that is out of place may be moved."""

    @property
    def newest(self) -> Mesh:
        return self.by_year[max(self.by_year)]

    @property
    def crs(self) -> CRS | None:
        return self.newest.units.crs

    def reference(self) -> Reference:
        """The newest mesh, to place other layers on."""
        return self._reference

    @cached_property
    def _reference(self) -> Reference:
        mesh = self.newest
        shapes, codes = mesh.placed(), mesh.units.index.to_numpy()
        return Reference(shapes, codes, self.crs, mesh.name, mesh.source, movable=self.shift)


def prepare_meshes(
    files: Mapping[int, Sequence[MeshFile]], *, crs: Any = None, shift: bool = True
) -> Meshes:
    """Align and repair the files of each year.

    `crs` is the CRS to work in; by default one is chosen for the territory. With `shift=False`
    nothing is moved beyond the change of CRS.
    """
    if not files or not all(files.values()):
        raise InputError("Give at least one mesh, and at least one file for each year.")
    ordered = {
        year: sorted(map(sort_rows, files[year]), key=lambda file: (-len(file.frame), file.name))
        for year in sorted(files)
    }
    del files
    layers = {
        year: [unaligned(file, old=year < 2010) for file in ordered[year]] for year in ordered
    }
    # The files' own coordinates are then freed as each is converted, unless the caller has them.
    ordered = {
        year: [replace(file, frame=file.frame.drop(columns="geometry")) for file in ordered[year]]
        for year in ordered
    }
    aligned, work = align(layers, crs=crs, shift=shift)
    release_memory()
    titles = {year: str(year) for year in ordered}
    meshes = repair_meshes(ordered, aligned, work, titles, shift=shift)
    release_memory()
    return place_locally(meshes)


def place_locally(meshes: Meshes) -> Meshes:
    """The meshes with the local displacement of each found, against the next, and reported."""
    by_year, rows, notes = dict(meshes.by_year), [], []
    for new, old in pairwise(reversed(by_year)):
        mesh, later = by_year[old], by_year[new]
        shapes, ground = shapes_of(mesh.units), shapes_of(later.units)
        on = Reference(ground, later.units.index.to_numpy(), None)
        drift = local_moves(shapes, mesh.units.index.to_numpy(), on)
        if meshes.shift:
            moves = drift + inherited_moves(displaced(shapes, drift), ground, later.moves)
            by_year[old] = replace(mesh, drift=drift, moves=moves)
        if (off := (drift[:, 0] != 0) | (drift[:, 1] != 0)).any():
            metres = np.hypot(*drift[off].T)
            x, y = np.median(drift[off], axis=0).round(2) * meshes.shift
            row = {"year": old, "file": mesh.name, "municipality": "", "crs": "", "name": ""}
            row |= {"basis": "local", "chosen": meshes.shift, "offset": np.median(metres).round(1)}
            rows.append(pd.DataFrame([row | {"shift_x": x, "shift_y": y}]))
            notes.append(_displacement_note(mesh, later, off, metres, moved=meshes.shift))
    table = pd.concat([meshes.alignment, *rows]).sort_values("year", kind="stable")
    table = table.reset_index(drop=True)
    return replace(meshes, by_year=by_year, alignment=table, notes=meshes.notes + notes[::-1])


def _displacement_note(mesh: Mesh, later: Mesh, off: Array, metres: Array, *, moved: bool) -> Note:
    text = tr(
        "{file}: {n:,} tracts ({codes}) are drawn about {m:,.0f} m, and up to {most:,.0f} m, from "
        "their place in {later}. {outcome}",
        file=mesh.name,
        n=len(metres),
        codes=some(mesh.units.index[off], 3),
        m=np.median(metres),
        most=metres.max(),
        later=later.name,
        outcome=tr("They were moved there to be linked and cut.")
        if moved
        else tr("They were not moved, which misplaces people."),
    )
    return Note("warning" if metres.max() > 20 else "info", "repaired" if moved else "input", text)


def single_mesh(files: Sequence[MeshFile]) -> tuple[gpd.GeoDataFrame, list[Note]]:
    """One mesh by tract, repaired, in the CRS of its most detailed file."""
    ordered = {0: sorted(map(sort_rows, files), key=lambda file: -len(file.frame))}
    aligned, work = align({0: list(map(unaligned, ordered[0]))})
    done = repair_meshes(ordered, aligned, work, {0: some(file.name for file in files)})
    frame, own = done.newest.by_tract(), aligned[0][0].source
    if own != work:
        frame = frame.set_geometry(polygonal(reproject(shapes_of(frame), work, own)), crs=None)
        frame = frame.set_crs(own, allow_override=True)
    return frame, done.notes


def repair_meshes(
    files: Mapping[int, Sequence[MeshFile]],
    aligned: Mapping[int, Sequence[Aligned]],
    crs: CRS | None,
    titles: Mapping[int, str],
    *,
    shift: bool = True,
    open_gaps: Container[int] = (),
) -> Meshes:
    """Repair each year's aligned files into one mesh. `titles` name the meshes in the notes.

    The years in `open_gaps` are targets, which hold no people and need not tile the ground.
    """
    by_year, tables, changes, notes = {}, [], [], []
    jobs = [(files[year], aligned[year], crs, year not in open_gaps) for year in files]
    for year, (mesh, changed) in zip(files, side_by_side(_build_mesh, jobs), strict=True):
        by_year[year] = mesh
        tables += [each.table.assign(year=year) for each in aligned[year]]
        changes.append(changed.assign(year=year))
        notes += [note for each in aligned[year] for note in each.notes]
        notes += _describe_repairs(titles[year], by_year[year], changed)
        notes += [] if year in open_gaps else _overlapped(titles[year], by_year[year], changed)
    alignment = pd.concat(tables, ignore_index=True)
    alignment.insert(0, "year", alignment.pop("year"))
    alignment = alignment.round({"fit": 3, "offset": 1})
    log = pd.concat(changes, ignore_index=True)[["year", "tract", "kind", "area", "geometry"]]
    repairs = gpd.GeoDataFrame(log, geometry="geometry", crs=crs)
    return Meshes(by_year, alignment, repairs, notes, shift)


def sort_rows(file: MeshFile) -> MeshFile:
    """The file with its rows sorted, so that their order changes nothing, and `drawn` or not."""
    frame = file.frame
    if blank := frame["code"].isna().sum():
        raise InputError("{file}: {n:,} polygons have no code.", file=file.name, n=blank)
    shapes = shapes_of(frame)
    drawn = ~is_blank(shapes)
    if not (shapely.get_dimensions(shapes[drawn]) == 2).any():
        raise InputError("{file} holds no polygons.", file=file.name)
    urban = frame["urban"] if "urban" in frame else pd.Series(pd.NA, frame.index)
    table = pd.DataFrame({"code": frame["code"].astype(str), "urban": urban.astype("boolean")})
    table = table.reset_index(drop=True).assign(drawn=drawn).sort_values("code", kind="stable")
    tied = table.index[table["code"].duplicated(keep=False)]
    x, y = shapely.bounds(shapes[tied])[:, :2].T
    code = pd.factorize(table["code"][tied])[0]
    order = table.index.to_series()
    order[tied] = tied[np.lexsort((y, x, -shapely.area(shapes[tied]), code))]
    table = table.loc[order]
    rows = gpd.GeoDataFrame(table, geometry=shapes[table.index], crs=frame.crs)
    return MeshFile(file.name, rows.reset_index(drop=True), file.crs)


def unaligned(file: MeshFile, *, old: bool | None = None) -> Unaligned:
    """The file for aligning. Of unknown year, it is taken as old if it is laid out like 2000's."""
    shapes = shapes_of(file.frame)
    present = file.frame["drawn"].to_numpy()
    codes = file.frame["code"].to_numpy()[present]
    if old is None:
        old = is_range(file.frame["code"]).any() or bool(southern_grid(file.frame.crs))
    stated = None if file.crs is None else parse(file.crs)
    return Unaligned(file.name, shapes[present], codes, file.frame.crs, stated, old)


def _build_mesh(
    files: Sequence[MeshFile], aligned: Sequence[Aligned], crs: CRS | None, fill: bool
) -> tuple[Mesh, pd.DataFrame]:
    """One repaired mesh from its aligned files, and the changes made."""
    rows = []
    for file, each in zip(files, aligned, strict=True):
        shapes = np.full(len(file.frame), None)
        shapes[file.frame["drawn"]] = each.shapes
        table = pd.DataFrame(file.frame[["code", "urban"]])
        rows.append(table.assign(geometry=shapes, scale=np.median(shapely.area(each.shapes))))
    table = pd.concat(rows).sort_values(["code", "scale"], ignore_index=True)
    units, tracts, changes = repair(table, fill=fill)
    frame, still = gpd.GeoDataFrame(units, geometry="geometry", crs=crs), np.zeros((len(units), 2))
    name = ", ".join(file.name for file in files)
    return Mesh(frame, tracts, name, aligned[0].source, still, still), changes


_REPAIRS = {
    "invalid": tr("invalid polygons made valid"),
    "collection": tr("collections reduced to their polygons"),
    "repeated": tr("repeated rows merged"),
    "outline": tr("range outlines replaced by their detailed tracts"),
    "enclosed": tr("holes cut around enclosed tracts"),
    "overlap": tr("overlaps given to one tract"),
    "gap": tr("gaps given to a neighbour"),
    "hole": tr("holes left open"),
    "collapsed": tr("tracts have no area, and were given a small polygon at their place"),
    "covered": tr("tracts are wholly covered by others, and share the polygon that covers them"),
    "missing": tr("tracts have no geometry, and were placed with their neighbour in code order"),
}


def _describe_repairs(name: str, mesh: Mesh, changes: pd.DataFrame) -> list[Note]:
    notes = []
    for kind, rows in changes.groupby("kind"):
        level: Level = "warning" if kind in ("collapsed", "covered", "missing") else "info"
        values = {"n": len(rows), "what": _REPAIRS[kind], "codes": some(rows["tract"].unique(), 3)}
        notes.append(Note(level, "repaired", "{of}: {n:,} {what} ({codes}).", of=name, **values))
    ranged = mesh.tracts[~among(mesh.tracts, mesh.tracts.index)]
    if len(ranged):
        text = tr("{of}: {n:,} tracts exist only inside {k:,} ranges, and share those polygons.")
        notes.append(Note("info", "input", text.filled(of=name, n=len(ranged), k=ranged.nunique())))
    return notes


def _overlapped(name: str, mesh: Mesh, changes: pd.DataFrame) -> list[Note]:
    taken = changes[changes["kind"].isin(["overlap", "enclosed"])].groupby("tract")["area"].sum()
    codes = taken.index[taken > mesh.units.geometry.reindex(taken.index).area / 3]
    text = tr(
        "{of}: {n:,} polygons lost over a quarter of their ground to others that overlap them, "
        "and their people are taken to live on the rest: {codes}."
    )
    note = Note("warning", "repaired", text.filled(of=name, n=len(codes), codes=some(codes)))
    return [note] if len(codes) else []
