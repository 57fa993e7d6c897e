"""A study, from its file to its outputs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from geocompat.errors import InputError
from geocompat.language import choose_language
from geocompat.notes import Note, Progress, silent
from geocompat.read.files.text import PathName
from geocompat.read.layers.edits import read_edits
from geocompat.spatial.overlay.workers import using
from geocompat.study.cache.store import Cache
from geocompat.study.inputs.files import Inputs, named_files
from geocompat.study.methods.options import run_method
from geocompat.study.settings.study import ProjectionSettings, Study
from geocompat.study.settings.study_file import read_study
from geocompat.study.steps import results
from geocompat.study.steps.censuses import Harmonized
from geocompat.study.steps.crosswalk import lay_ground, linked_meshes
from geocompat.study.steps.derived import derived_tables
from geocompat.study.steps.harmonize import harmonize
from geocompat.study.steps.moves import describe_moves, earlier_crosswalk, moves
from geocompat.study.steps.structure import with_structure
from geocompat.study.steps.read import census_tables, check_tracts, control_table, tract_totals
from geocompat.study.steps.territory import territory
from geocompat.study.steps.trend import for_trend
from geocompat.study.steps.without_meshes import own_areas
from geocompat.write.files.atomic import recover
from geocompat.write.outputs import write_study
from geocompat.write.qgis.edits import EDITS
from geocompat.write.result import StudyResult, Territory
from projection import Counts, ProjectionError, to_frame
from projection.evaluation.backtest import backtest

CACHE = ".cache"

_TOUCHING = 1.0


def run(
    study: PathName,
    *,
    out: PathName | None = None,
    data: PathName | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: bool = True,
    language: str | None = None,
    progress: Progress = silent,
) -> StudyResult:
    """Run a study file, and write its outputs to the folder `out` if one is given.

    Relative paths in the study start at `data`, or else beside its file. Edits saved in `out` are
    applied, and with `cache` the steps whose inputs are unchanged since the last run are reused.
    `workers` is the number of threads, and `scheduler` the address of a Dask cluster. `language`,
    "en" or "pt-BR", replaces the study's own; with neither, it is the system's.
    """
    source, folder = Path(study), None if out is None else Path(out)
    kept = folder / CACHE if folder and cache else None
    settings, inputs = open_study(source, data, kept, language)
    if settings.projection is None:
        raise InputError(f"{source} has no [projection]. Add one, with its method and years.")
    if folder:
        recover(folder)
    with using(workers, scheduler), _blamed_on(source):
        progress("Reading the tables")
        tables, control = census_tables(settings, inputs), control_table(settings, inputs)
        layers = moved = None
        if settings.mesh:
            found, layers, moved = _on_meshes(settings, inputs, tables, control, folder, progress)
        else:
            found = own_areas(settings, inputs, tables, control)
        counted, found = found, with_structure(settings, inputs, found)
        trend = for_trend(settings, inputs, counted, found)
        progress("Projecting")
        result = _projected(
            settings, settings.projection, inputs, found, trend, control, layers, source
        )
        result = replace(result, moves=moved)
        if folder is None:
            return result
        progress("Writing the outputs")
        given = [source, *(inputs.path(name) for _, name in named_files(settings))]
        notes = write_study(result, folder, inputs=given, satellite=settings.satellite)
    return replace(result, notes=(*result.notes, *notes))


def open_study(
    source: Path, data: PathName | None, cache: Path | None, language: str | None
) -> tuple[Study, Inputs]:
    settings = read_study(source)
    settings = settings.model_copy(
        update={"language": choose_language(language, settings.language)}
    )
    inputs = Inputs(source.parent if data is None else Path(data), Cache(cache))
    inputs.require(settings, source)
    return settings, inputs


@contextmanager
def _blamed_on(source: Path) -> Iterator[None]:
    """`projection` knows no files, so its refusals are given the study's name."""
    try:
        yield
    except ProjectionError as error:
        raise InputError(f"{source}: {error}") from error


def _on_meshes(
    study: Study,
    inputs: Inputs,
    tables: dict[int, pd.DataFrame],
    control: pd.DataFrame | None,
    out: Path | None,
    progress: Progress,
) -> tuple[Harmonized, Territory, pd.DataFrame | None]:
    edits = None
    if out and (out / EDITS).exists():
        layer = read_edits(out / EDITS)
        edits = layer.frame if len(layer.frame) else None
        inputs.notes += layer.notes
    people = tract_totals(tables)
    meshes, linkage = linked_meshes(study, inputs, progress)
    inputs.notes += check_tracts(study, people, linkage.tracts)
    ground = lay_ground(study, inputs, meshes, linkage, people, edits, progress)
    progress("Harmonizing the censuses")
    found = harmonize(study, inputs, tables, people, ground, control)
    before, moved = out and earlier_crosswalk(out), None
    if before is not None and len(changes := moves(before, ground.crosswalk.table, people)):
        moved = changes
        inputs.notes += describe_moves(moved)
    return found, territory(ground, people), moved


def _projected(
    study: Study,
    settings: ProjectionSettings,
    inputs: Inputs,
    found: Harmonized,
    trend: list[Counts],
    control: pd.DataFrame | None,
    layers: Territory | None,
    source: Path,
) -> StudyResult:
    censuses, names = [census.people for census in found.censuses], found.names
    outcome, notes = run_method(
        settings,
        to_frame(trend).join(names["name"], on="area"),
        control,
        settings.years,
        base=inputs.base,
        regions=names["region"].loc[list(censuses[-1].areas)].to_dict(),
        **_known_on_the_map(layers, censuses[-1].areas),
    )
    inputs.notes += notes
    decisions = outcome.decisions.astype({"year": int})

    def published(frame: pd.DataFrame) -> pd.DataFrame:
        years = [census.year for census in found.censuses]
        return results.labelled(results.with_methods(frame, decisions, years), names)

    single = results.single_ages(outcome.counts)
    totals = outcome.to_frame(totals=True).drop(columns="parent", errors="ignore")
    tables = dict(outcome.tables)
    tables |= {f"level_{i}": level.to_frame() for i, level in enumerate(outcome.levels, 1)}
    tables |= derived_tables(study, inputs, found, outcome.counts, layers and layers.crosswalk)
    return StudyResult(
        title=study.title or source.resolve().parent.name,
        language=study.language,
        synthetic=study.synthetic,
        names=names.rename_axis("locality").reset_index(),
        population=results.population_table(found),
        projection=published(outcome.to_frame()),
        single_ages=None if single is None else published(single),
        totals=totals.sort_values(["area", "year"], ignore_index=True),
        decisions=decisions.sort_values(["area", "year"], ignore_index=True),
        accounting=results.accounting(found, control, scaled=settings.scale_base),
        backtest=_backtest(censuses, inputs),
        tables=tables,
        notes=inputs.said(),
        sources=inputs.sources(study, source),
        options=study.model_dump(mode="json", exclude_none=True),
        territory=layers,
    )


def _backtest(censuses: list[Counts], inputs: Inputs) -> pd.DataFrame | None:
    """With a third census to aim at. A study does not fail for want of one."""
    try:
        return backtest(censuses).scores if len(censuses) > 2 else None
    except ProjectionError as error:
        en, pt = "There is no backtest. {why}", "Não há teste retrospectivo. {why}"
        inputs.notes.append(Note("info", "projection", en, pt, {"why": str(error)}))
        return None


def _known_on_the_map(layers: Territory | None, areas: Sequence[str]) -> dict[str, Any]:
    """The year in which each locality opens, and the pairs that touch."""
    if layers is None:
        return {}
    frame = layers.localities[layers.localities.index.isin(areas)]
    first, second = frame.sindex.query(frame.geometry, predicate="dwithin", distance=_TOUCHING)
    return {
        "openings": frame["since"].dropna().astype(int).to_dict(),
        "neighbours": list(
            zip(*(frame.index[end[first < second]] for end in (first, second)), strict=True)
        ),
    }
