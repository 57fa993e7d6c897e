"""A study, from its file to its outputs."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.notes import Progress, silent
from geocompat.read.files.text import PathName
from geocompat.spatial.overlay.workers import thread_count, using_workers
from geocompat.study.inputs.files import Inputs, named_files, open_study
from geocompat.study.inputs.notes import Notes, relative_to
from geocompat.study.methods.areas import blamed_on
from geocompat.study.settings.study import Study
from geocompat.study.steps.align import align_meshes
from geocompat.study.steps.cities import project_cities
from geocompat.study.steps.comparable_areas import link_tracts
from geocompat.study.steps.crosswalk import share_tracts
from geocompat.study.steps.derived import derived_tables
from geocompat.study.steps.harmonize import harmonize
from geocompat.study.steps.localities import draw_localities, saved_edits
from geocompat.study.steps.moves import moves_since_last_run
from geocompat.study.steps.municipalities import state_censuses
from geocompat.study.steps.project import project
from geocompat.study.steps.read import read_censuses, read_control
from geocompat.study.steps.rest import censuses_with_rest, projection_with_rest
from geocompat.study.steps.results import study_result
from geocompat.study.steps.structure import impute_structure, trend_censuses
from geocompat.study.steps.territory import territory_layers
from geocompat.study.steps.variables import carry_census_variables
from geocompat.study.steps.without_meshes import harmonize_areas
from geocompat.write.files.atomic import recover
from geocompat.write.files.renewal import Cache
from geocompat.write.outputs import write_study
from geocompat.write.result import StudyResult

CACHE = ".cache"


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
    folder = None if out is None else Path(out)
    kept = folder / CACHE if folder and cache else None
    settings, inputs = open_study(study, data, language, kept)
    if (method := settings.projection) is None:
        raise InputError(
            "{study} has no [projection]. Add one, with its method and years.", study=study
        )
    if folder:
        recover(folder)
    notes, territory, moves, carried = Notes(), None, None, {}
    with using_workers(workers, scheduler), blamed_on(inputs.source), _fewer_sweeps():
        progress(tr("Reading the tables"))
        tables, municipal = notes.take(read_censuses(settings, inputs))
        control = notes.take(read_control(settings, inputs))
        if settings.mesh:
            progress(tr("Aligning and repairing the meshes"))
            meshes = notes.take(align_meshes(settings, inputs))
            progress(tr("Linking the meshes"))
            tracts = notes.take(link_tracts(settings, inputs, meshes, tables))
            progress(tr("Building the localities"))
            edits = notes.take(saved_edits(settings, inputs, tracts, folder))
            localities = notes.take(draw_localities(settings, inputs, tracts, edits))
            progress(tr("Sharing the tracts among the localities"))
            shares = notes.take(share_tracts(settings, inputs, tracts, localities, edits))
            progress(tr("Harmonizing the censuses"))
            counts = notes.take(harmonize(settings, tables, tracts, localities, shares, control))
            moves = notes.take(moves_since_last_run(folder, shares.table, tracts.people))
            territory = replace(territory_layers(tracts, localities, shares), edits=edits)
            carried = notes.take(carry_census_variables(settings, inputs, territory, shares))
        else:
            counts = notes.take(harmonize_areas(settings, inputs, tables, control))
        base = notes.take(impute_structure(settings, inputs, counts, municipal))
        past = notes.take(trend_censuses(base))
        progress(tr("Projecting"))
        state = notes.take(state_censuses(base, municipal, control))
        cities = notes.take(project_cities(settings, inputs, state, control))
        future = notes.take(
            project(settings, method, inputs, past, tables, base.names, control, territory, cities)
        )
        if cities:
            future = projection_with_rest(settings, base.names, cities, future)
            base = censuses_with_rest(settings, base, cities, control)
        derived = notes.take(derived_tables(settings, inputs, base, future.counts, territory))
        derived |= carried
        result = notes.take(study_result(settings, inputs, base, control, future, derived, cities))
        said = tuple(relative_to(inputs.base, notes))
        found = replace(result, territory=territory, moves=moves, notes=said)
        if folder:
            progress(tr("Writing the outputs"))
            said += write_study(
                found,
                folder,
                inputs=[inputs.source, *(inputs.path(name) for _, name in named_files(settings))],
                satellite=settings.satellite,
                wanted=settings.wanted,
                threads=thread_count(),
                cache=_for_writers(inputs, settings),
            )
    return StudyResult(**vars(replace(found, notes=said)))


@contextmanager
def _fewer_sweeps() -> Iterator[None]:
    """A full collection of garbage goes through all that the libraries hold, for 0.15 seconds."""
    young, middle, old = gc.get_threshold()
    gc.set_threshold(young, middle, max(old, 200))
    try:
        yield
    finally:
        gc.set_threshold(young, middle, old)


def _for_writers(inputs: Inputs, study: Study) -> Cache | None:
    if inputs.cache.folder is None:
        return None
    return Cache(inputs.cache.step, inputs.cache.keys["meshes"] if study.mesh else None)
