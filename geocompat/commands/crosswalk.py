"""`crosswalk`: the share of each polygon of one layer that goes to each of another."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from geocompat.language import tr
from geocompat.notes import Note, Progress, silent
from geocompat.read.files.text import PathName, as_paths
from geocompat.read.layers.vector import read_layer, split_layer
from geocompat.read.population import read_population
from geocompat.spatial.crosswalk.carry import carry_counts
from geocompat.spatial.crosswalk.layers import SOURCE, Outside, layer_crosswalk, prepare_pair
from geocompat.spatial.crosswalk.tracts import Crosswalk
from geocompat.spatial.overlay.workers import using_workers
from geocompat.study.inputs.layers import read_mesh_files, read_shares, read_weights
from geocompat.write.files.atomic import staged
from geocompat.write.files.csv import write_csv
from geocompat.write.files.geopackage import write_geopackage

_NAMES = {"tract": "source", "locality": "target"}


@dataclass(frozen=True)
class CrosswalkResult:
    table: pd.DataFrame
    """`source, target, weight`. A source's weights sum to 1; `target` is "" for none."""
    pieces: gpd.GeoDataFrame
    """The parts of the sources that were cut, with each one's weight and method."""
    population: pd.DataFrame | None
    """The counts by target, with the `minimum` and `maximum` that the cut sources allow."""
    alignment: pd.DataFrame
    repairs: gpd.GeoDataFrame
    notes: list[Note]


def crosswalk(
    source: PathName | Iterable[PathName],
    target: PathName | Iterable[PathName],
    *,
    out: PathName | None = None,
    source_id: str | None = None,
    target_id: str | None = None,
    source_crs: Any = None,
    target_crs: Any = None,
    weights: PathName | None = None,
    weights_column: str | None = None,
    mask: PathName | None = None,
    water: PathName | None = None,
    shares: PathName | None = None,
    counts: PathName | None = None,
    outside: Outside = "auto",
    keep_slivers: bool = False,
    shift: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> CrosswalkResult:
    """Share each source polygon among the target polygons.

    A cut source is split by area, or by `weights` (each feature holds one unit, or its value in
    `weights_column`), within the `mask` and out of the `water`. `shares` is a table
    `source,target,share` that replaces the weights of the sources it names. `counts` is a
    population table by source, to carry over. `outside` says what becomes of ground in no target.
    A sliver gets nobody unless the weights show people in it, or with `keep_slivers`. A layer that
    is plainly out of place is moved, unless `shift` is false. Any layer may be `FILE:LAYER`.
    """
    progress(tr("Reading the layers"))
    sources, notes = read_mesh_files(as_paths(source), code=source_id, crs=source_crs)
    targets, said = read_mesh_files(as_paths(target), code=target_id, crs=target_crs)
    notes += said
    frames = {}
    for path in filter(None, (mask, water)):
        layer = read_layer(path)
        frames[path] = layer.frame
        notes += layer.notes
    guide = None
    if weights:
        guide, said = read_weights(weights, column=weights_column)
        notes += said
    typed = read_shares(shares, year=SOURCE) if shares else None
    people = read_population(counts) if counts else None
    with using_workers(workers, scheduler):
        progress(tr("Aligning and repairing"))
        pair = prepare_pair(sources, targets, shift=shift)
        progress(tr("Splitting"))
        found = layer_crosswalk(
            pair,
            weights=guide,
            mask=frames[mask] if mask else None,
            water=frames[water] if water else None,
            shares=typed,
            outside=outside,
            keep_slivers=keep_slivers,
        )
    result = CrosswalkResult(
        found.table.drop(columns="year").rename(columns=_NAMES).reset_index(drop=True),
        found.pieces.drop(columns="year").rename(columns=_NAMES),
        _carry_years(people.frame, found) if people else None,
        _by_layer(pair.alignment),
        _by_layer(pair.repairs),
        [*notes, *(people.notes if people else ()), *pair.notes, *found.notes],
    )
    if out is not None:
        progress(tr("Writing"))
        others = filter(None, (weights, mask, water, shares, counts))
        given = [*as_paths(source), *as_paths(target), *others]
        _write(result, Path(out), [split_layer(path)[0] for path in given])
    return result


def _carry_years(counts: pd.DataFrame, found: Crosswalk) -> pd.DataFrame:
    years = [
        carry_counts(rows.assign(year=SOURCE), found).assign(year=year)
        for year, rows in counts.groupby("year")
    ]
    return pd.concat(years, ignore_index=True)


def _by_layer(table: pd.DataFrame) -> pd.DataFrame:
    roles = table["year"].map(lambda key: "source" if key == SOURCE else "target")
    return table.assign(year=roles).rename(columns={"year": "layer", "tract": "code"})


def _write(result: CrosswalkResult, out: Path, inputs: list[Path]) -> None:
    with staged(out, inputs=inputs, remove=["crosswalk_counts.csv"]) as folder:
        write_csv(result.table, folder / "crosswalk.csv")
        write_csv(result.alignment, folder / "alignment.csv")
        if result.population is not None:
            write_csv(result.population, folder / "crosswalk_counts.csv")
        layers = {"pieces": result.pieces, "repairs": result.repairs}
        write_geopackage(layers, folder / "crosswalk.gpkg")
