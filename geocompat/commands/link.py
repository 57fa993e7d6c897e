"""`link`: comparable areas from the meshes of several years."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note, Progress, silent
from geocompat.read.files.text import PathName, as_paths
from geocompat.read.layers.vector import split_layer
from geocompat.spatial.linking.linkage import TOLERANCE, Pair, link_meshes
from geocompat.spatial.meshes.prepare import MeshFile, prepare_meshes
from geocompat.spatial.overlay.workers import using_workers
from geocompat.study.inputs.layers import read_mesh_files, read_official
from geocompat.write.files.atomic import staged
from geocompat.write.files.csv import write_csv
from geocompat.write.files.geopackage import write_geopackage
from geocompat.write.files.xlsx import is_xlsx, save_xlsx


@dataclass(frozen=True)
class LinkResult:
    """The three CSV files of `link`, the layers of its GeoPackage, and its notes."""

    comparable_areas: pd.DataFrame
    links: pd.DataFrame
    alignment: pd.DataFrame
    areas: gpd.GeoDataFrame
    meshes: dict[int, gpd.GeoDataFrame]
    repairs: gpd.GeoDataFrame
    doubtful: gpd.GeoDataFrame
    notes: list[Note]


def link(
    meshes: Mapping[int, PathName | Iterable[PathName]],
    *,
    out: PathName | None = None,
    crs: Mapping[int | str, Any] | None = None,
    code: Mapping[int | str, str] | None = None,
    shift: bool = True,
    official: PathName | None = None,
    force: Iterable[Pair] = (),
    forbid: Iterable[Pair] = (),
    tolerance: float = TOLERANCE,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> LinkResult:
    """Find the smallest unions of tracts that are the same ground in every mesh.

    `meshes` gives each year's file or files. `crs` and `code` state a CRS or the column of codes,
    by year or by file name. `official` is a correspondence table with a column of codes for each
    year. `force` and `forbid` take `(year, tract, year, tract)`. `tolerance` is the share of an
    area that may lie in one neighbour before the two are joined.
    """
    paths = {year: as_paths(files) for year, files in meshes.items()}
    if len(paths) < 2:
        raise InputError("Linking needs the meshes of at least two years.")
    progress(tr("Reading the meshes"))
    files, notes = _read_meshes(paths, crs or {}, code or {})
    with using_workers(workers, scheduler):
        progress(tr("Aligning and repairing"))
        prepared = prepare_meshes({year: files.pop(year) for year in paths}, shift=shift)
        progress(tr("Linking"))
        table = None if official is None else read_official(official, prepared)
        found = link_meshes(
            prepared,
            official=table,
            force=force,
            forbid=forbid,
            tolerance=tolerance,
            find_beyond=False,
        )
    result = LinkResult(
        found.tracts,
        found.links,
        prepared.alignment,
        found.areas,
        {
            year: mesh.by_tract().assign(comparable_area=found.area_of(year))
            for year, mesh in prepared.by_year.items()
        },
        prepared.repairs,
        found.doubtful,
        notes + prepared.notes + found.notes,
    )
    if out is not None:
        progress(tr("Writing"))
        inputs = [split_layer(path)[0] for each in paths.values() for path in each]
        _write(result, Path(out), inputs + ([Path(official)] if official else []))
    return result


def _read_meshes(
    paths: Mapping[int, list[Path]], crs: Mapping[int | str, Any], code: Mapping[int | str, str]
) -> tuple[dict[int, list[MeshFile]], list[Note]]:
    files: dict[int, list[MeshFile]] = {year: [] for year in paths}
    notes, used = [], set()
    for year, path in [(key, each) for key in paths for each in paths[key]]:
        keys = str(path), path.name, year
        stated, column = (next((o[k] for k in keys if k in o), None) for o in (crs, code))
        read, said = read_mesh_files([path], code=column, crs=stated, option="--code")
        files[year] += read
        notes += said
        used |= set(keys)
    if unknown := [key for key in (*crs, *code) if key not in used]:
        raise InputError(
            "`crs` or `code` is given for {keys}: no such year or file.", keys=some(unknown)
        )
    return files, notes


def _write(result: LinkResult, out: Path, inputs: list[Path]) -> None:
    tables = {
        "comparable_areas": result.comparable_areas,
        "links": result.links,
        "alignment": result.alignment,
    }
    if is_xlsx(out):
        save_xlsx(tables, out, inputs)
        return
    layers = {
        "comparable_areas": result.areas,
        **{f"mesh_{year}": mesh for year, mesh in result.meshes.items()},
        "repairs": result.repairs,
        "doubtful": result.doubtful,
    }
    with staged(out, inputs=inputs) as folder:
        for name, table in tables.items():
            write_csv(table, folder / f"{name}.csv")
        write_geopackage(layers, folder / "comparable_areas.gpkg")
