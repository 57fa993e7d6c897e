"""From the files of each census to clean meshes that lie on top of each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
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
from geocompat.spatial.meshes.fit import Reference
from geocompat.spatial.meshes.range_codes import is_range
from geocompat.spatial.meshes.repair import repair
from geocompat.spatial.overlay.geometry import among, is_blank, polygonal, shapes_of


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

    @property
    def newest(self) -> Mesh:
        return self.by_year[max(self.by_year)]

    @property
    def crs(self) -> CRS | None:
        return self.newest.units.crs

    def reference(self) -> Reference:
        """The newest mesh, to place other layers on."""
        units = self.newest.units
        return Reference(shapes_of(units), units.index.to_numpy(), units.crs)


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
    layers = {
        year: [unaligned(file, old=year < 2010) for file in ordered[year]] for year in ordered
    }
    aligned, work = align(layers, crs=crs, shift=shift)
    return repair_meshes(ordered, aligned, work, {year: str(year) for year in ordered})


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
) -> Meshes:
    """Repair each year's aligned files into one mesh. `titles` name the meshes in the notes."""
    by_year, tables, changes, notes = {}, [], [], []
    for year in files:
        by_year[year], changed = _build_mesh(files[year], aligned[year], crs)
        tables += [each.table.assign(year=year) for each in aligned[year]]
        changes.append(changed.assign(year=year))
        notes += [note for each in aligned[year] for note in each.notes]
        notes += _describe_repairs(titles[year], by_year[year], changed)
    alignment = pd.concat(tables, ignore_index=True)
    alignment.insert(0, "year", alignment.pop("year"))
    alignment = alignment.round({"fit": 3, "offset": 1})
    log = pd.concat(changes, ignore_index=True)[["year", "tract", "kind", "area", "geometry"]]
    return Meshes(by_year, alignment, gpd.GeoDataFrame(log, geometry="geometry", crs=crs), notes)


def sort_rows(file: MeshFile) -> MeshFile:
    """The file with its rows sorted, so that their order in it changes nothing."""
    frame = file.frame
    if blank := frame["code"].isna().sum():
        raise InputError("{file}: {n:,} polygons have no code.", file=file.name, n=blank)
    shapes = shapes_of(frame)
    if not (shapely.get_dimensions(shapes[~is_blank(shapes)]) == 2).any():
        raise InputError("{file} holds no polygons.", file=file.name)
    urban = frame["urban"] if "urban" in frame else pd.Series(pd.NA, frame.index)
    table = pd.DataFrame({"code": frame["code"].astype(str), "urban": urban.astype("boolean")})
    table = table.reset_index(drop=True).assign(size=-shapely.area(shapes))
    table[["x", "y"]] = shapely.bounds(shapes)[:, :2]
    table = table.sort_values(["code", "size", "x", "y"])[["code", "urban"]]
    rows = gpd.GeoDataFrame(table, geometry=shapes[table.index], crs=frame.crs)
    return MeshFile(file.name, rows.reset_index(drop=True), file.crs)


def unaligned(file: MeshFile, *, old: bool | None = None) -> Unaligned:
    """The file for aligning. Of unknown year, it is taken as old if it is laid out like 2000's."""
    shapes = shapes_of(file.frame)
    present = ~is_blank(shapes)
    codes = file.frame["code"].to_numpy()[present]
    if old is None:
        old = is_range(file.frame["code"]).any() or bool(southern_grid(file.frame.crs))
    stated = None if file.crs is None else parse(file.crs)
    return Unaligned(file.name, shapes[present], codes, file.frame.crs, stated, old)


def _build_mesh(
    files: Sequence[MeshFile], aligned: Sequence[Aligned], crs: CRS | None
) -> tuple[Mesh, pd.DataFrame]:
    """One repaired mesh from its aligned files, and the changes made."""
    rows = []
    for file, each in zip(files, aligned, strict=True):
        shapes = shapes_of(file.frame)
        shapes[~is_blank(shapes)] = each.shapes
        table = pd.DataFrame(file.frame[["code", "urban"]])
        rows.append(table.assign(geometry=shapes, scale=np.median(shapely.area(each.shapes))))
    table = pd.concat(rows).sort_values(["code", "scale"], ignore_index=True)
    units, tracts, changes = repair(table)
    return Mesh(gpd.GeoDataFrame(units, geometry="geometry", crs=crs), tracts), changes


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
