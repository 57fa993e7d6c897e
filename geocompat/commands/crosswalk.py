"""`crosswalk`: the share of each polygon of one layer that goes to each of another."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.notes import Note, Progress, silent
from geocompat.read.files.text import PathName, as_paths
from geocompat.read.layers.vector import split_layer
from geocompat.spatial.crosswalk.carry import Carrier, weight_rows
from geocompat.spatial.crosswalk.layers import SOURCE, Outside, layer_crosswalk, prepare_pair
from geocompat.spatial.overlay.workers import using_workers
from geocompat.study.inputs.counts import carry_people, read_people
from geocompat.study.inputs.formulas import Formulas, Texts
from geocompat.study.inputs.guides import Classes, read_mask, read_weights
from geocompat.study.inputs.layers import read_mesh_files, read_shares
from geocompat.study.inputs.notes import Notes
from geocompat.study.inputs.variables import REACH, Tables, read_figures
from geocompat.write.files.atomic import staged
from geocompat.write.files.csv import write_csv
from geocompat.write.files.geopackage import write_geopackage
from geocompat.write.files.xlsx import is_xlsx, save_xlsx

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
    carried: pd.DataFrame | None = None
    """`target`, each variable, and then each one's `_minimum`, `_maximum` and `_coverage`."""
    reach: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["source", "target"]))
    """Each source with every target that may hold some of its people."""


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
    weights_classes: Classes = None,
    weights_crs: Any = None,
    mask: PathName | None = None,
    mask_classes: Classes = None,
    water: PathName | None = None,
    shares: PathName | None = None,
    counts: PathName | None = None,
    carry: Tables | None = None,
    sums: Texts = (),
    means: Texts = (),
    ratios: Texts = (),
    medians: Texts = (),
    table_id: str | None = None,
    sheet: str | None = None,
    year: int | None = None,
    outside: Outside = "auto",
    overlapping: bool = False,
    keep_slivers: bool = False,
    shift: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> CrosswalkResult:
    """Share each source polygon among the target polygons.

    A cut source is split by area, or by `weights`, within the `mask` and out of the `water`.
    Weights are a layer or a table of coordinates, where each feature holds one unit or its value in
    `weights_column`; or a GeoTIFF, by value or by `weights_classes`. `shares` is a table
    `source,target,share` that replaces the weights of the sources it names.

    `counts` is a population table by source, to carry over. `carry` has tables of any variables, by
    default the source's attributes, and the options after it are those of `geocompat.carry`.

    `outside` says what becomes of ground in no target. `overlapping` targets each get their full
    count. A sliver gets nobody unless the weights show people in it, or with `keep_slivers`. A
    layer that is plainly out of place is moved, unless `shift` is false. Any layer may be
    `FILE:LAYER`.
    """
    for option, classes, file in (
        ("weights", weights_classes, weights),
        ("mask", mask_classes, mask),
    ):
        if classes is not None and not file:
            raise InputError("--{option}-classes needs --{option}.", option=option)
    progress(tr("Reading the layers"))
    notes, formulas = Notes(), Formulas.of(sums, means, ratios, medians)
    sources = notes.take(
        read_mesh_files(as_paths(source), code=source_id, crs=source_crs, option="--source-id")
    )
    targets = notes.take(
        read_mesh_files(as_paths(target), code=target_id, crs=target_crs, option="--target-id")
    )
    typed = read_shares(shares, year=SOURCE) if shares else None
    people = read_people(counts, year, sheet) if counts else None
    if carry is None and formulas.wanted:
        carry, table_id = _only(as_paths(source)), table_id or source_id
    tables = [] if carry is None or isinstance(carry, pd.DataFrame) else as_paths(carry)
    with using_workers(workers, scheduler):
        progress(tr("Aligning and repairing"))
        pair = prepare_pair(sources, targets, shift=shift, overlapping=overlapping)
        near, codes = pair.by_year[SOURCE].units.geometry, pair.by_year[SOURCE].tracts.index
        figures = guide = None
        if carry is not None:
            figures = notes.take(
                read_figures(
                    tables or carry, formulas, codes, code=table_id, year=year, sheet=sheet
                )
            )
        if weights:
            options = {"column": weights_column, "classes": weights_classes, "crs": weights_crs}
            guide = notes.take(read_weights(weights, near, **options))
        progress(tr("Splitting"))
        found = layer_crosswalk(
            pair,
            weights=guide,
            mask=notes.take(read_mask(mask, near, classes=mask_classes)) if mask else None,
            water=notes.take(read_mask(water, near)) if water else None,
            shares=typed,
            outside=outside,
            keep_slivers=keep_slivers,
            overlapping=overlapping,
        )
    notes += [*pair.notes, *found.notes]
    rows, population, carried = weight_rows(found, SOURCE), None, None
    carrier = Carrier(rows, pd.Index(found.reached["locality"]))
    if people:
        population = notes.take(carry_people(people, str(counts), carrier))
    if figures:
        carried = figures.carried(carrier)
        notes += figures.gaps(carried, carrier.sources)
    result = CrosswalkResult(
        found.table.drop(columns="year").rename(columns=_NAMES).reset_index(drop=True),
        found.pieces.drop(columns="year").rename(columns=_NAMES),
        population,
        _by_layer(pair.alignment),
        _by_layer(pair.repairs),
        list(dict.fromkeys(notes)),
        None if carried is None else carried.reset_index(names="target"),
        rows[["source", "target"]],
    )
    if out is not None:
        progress(tr("Writing"))
        others = filter(None, (weights, mask, water, shares, counts, *tables))
        given = [*as_paths(source), *as_paths(target), *others]
        _write(result, Path(out), [split_layer(path)[0] for path in given])
    return result


def _only(files: list[Path]) -> Path:
    if len(files) > 1:
        raise InputError("The source has several files. Name the table with `carry`.")
    return files[0]


def _by_layer(table: pd.DataFrame) -> pd.DataFrame:
    roles = table["year"].map(lambda key: "source" if key == SOURCE else "target")
    return table.assign(year=roles).rename(columns={"year": "layer", "tract": "code"})


def _write(result: CrosswalkResult, out: Path, inputs: list[Path]) -> None:
    optional = {"carried": result.carried, "crosswalk_counts": result.population}
    tables = {name: table for name, table in optional.items() if table is not None}
    tables["crosswalk"] = result.table
    if is_xlsx(out):
        save_xlsx({**tables, "alignment": result.alignment}, out, inputs)
        return
    stale = [f"{name}.{suffix}" for name in optional for suffix in ("csv", "csvt")]
    with staged(out, inputs=inputs, remove=stale) as folder:
        for name, table in tables.items():
            write_csv(table, folder / f"{name}.csv", csvt=True)
        write_csv(result.reach, folder / REACH)
        write_csv(result.alignment, folder / "alignment.csv")
        layers = {"pieces": result.pieces, "repairs": result.repairs}
        write_geopackage(layers, folder / "crosswalk.gpkg")
