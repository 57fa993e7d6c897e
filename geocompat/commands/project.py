"""`project`: one method on tables of censuses and a control, with no study file."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import pandas as pd

from geocompat.errors import InputError
from geocompat.language import join, some, tr
from geocompat.notes import Note, Progress, silent
from geocompat.read.files.text import PathName, as_paths
from geocompat.read.population import TableFile, read_population
from geocompat.study.inputs.parents import enclosing_area, stated_parents
from geocompat.study.methods.areas import names_in, series_of
from geocompat.study.methods.options import run_method
from geocompat.study.settings.projection import MethodSettings
from geocompat.study.settings.study_file import validate
from geocompat.write.files.atomic import staged_file
from geocompat.write.files.csv import write_csv
from projection import sprague, to_frame

Files = PathName | Iterable[PathName]


@dataclass(frozen=True)
class ProjectResult:
    """The tidy `frame`, and `tables` on how it was reached: `decisions` and the method's own."""

    frame: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    notes: list[Note]


def project(
    method: str,
    *,
    base: Files | Mapping[int | None, Files],
    control: Files = (),
    years: Sequence[int],
    censuses: Collection[int] | None = None,
    areas: Collection[str] | None = None,
    scale_base: bool = False,
    rake: bool = True,
    intervals: bool = False,
    single_ages: int | None = None,
    options: Mapping[str, Any] | None = None,
    out: PathName | None = None,
    details: bool = False,
    progress: Progress = silent,
) -> ProjectResult:
    """Project the areas of the `base` tables so that they add up to the `control`.

    `base` may give files by year, for tables that state none. `censuses` and `areas` keep only
    these of its years and areas. `single_ages` splits the ages under it. `options` are the keys of
    a study's `[projection]` table. With `details`, each of the result's tables is written beside
    `out`, as in `out_decisions.csv`.
    """
    chosen = {"method": method, "scale_base": scale_base, "rake": rake, "intervals": intervals}
    settings = _settings(chosen, options or {})
    by_year = base if isinstance(base, Mapping) else {None: base}
    files = [TableFile(path, year) for year, paths in by_year.items() for path in as_paths(paths)]
    controls = as_paths(control)
    progress(tr("Reading the tables"))
    past = read_population(*files, areas=areas)
    future = read_population(*controls) if controls else None
    counted = only_years(past.frame, censuses, some(file.path for file in files))
    counted = _with_parents(counted, future.frame) if future else counted
    progress(tr("Projecting"))
    series, official = series_of(counted, tr("The censuses")), future and future.frame
    found, notes = run_method(
        settings, series, official, years, base=Path(), facts=counted, census_files=files
    )
    if single_ages is None:
        frame = found.to_frame()
    else:
        frame = to_frame(sprague(each, under=single_ages, whole=rake) for each in found.counts)
    if "name" in counted:
        frame.insert(list(frame).index("year"), "name", frame["area"].map(names_in(counted)))
    frame = frame.sort_values("area", kind="stable", ignore_index=True)
    tables = {"decisions": found.decisions, **found.tables}
    if found.lower is not None:
        tables["totals"] = found.to_frame(totals=True)
    if out is not None:
        progress(tr("Writing"))
        inputs = map(Path, [*(file.path for file in files), *controls, *settings.files()])
        with staged_file(Path(out), inputs=inputs) as scratch:
            write_csv(frame, scratch)
            for name, table in tables.items() if details else ():
                write_csv(table, scratch.with_name(f"{scratch.stem}_{name}.csv"))
    return ProjectResult(frame, tables, [*past.notes, *(future.notes if future else ()), *notes])


def _settings(chosen: Mapping[str, Any], options: Mapping[str, Any]) -> MethodSettings:
    if own := sorted(chosen.keys() & options.keys()):
        raise InputError(
            "{keys} is not set among the options: it has an argument of its own.", keys=some(own)
        )
    keys = [key for key in MethodSettings.model_fields if key not in chosen]
    for key in options.keys() - keys:
        near = join(get_close_matches(key, keys, n=1) or keys, ", ")
        raise InputError("There is no option {key!r}. Try {near}.", key=key, near=near)
    return validate(MethodSettings, {**chosen, **options}, tr("The options"))


def _with_parents(counted: pd.DataFrame, control: pd.DataFrame) -> pd.DataFrame:
    """IBGE's codes nest, so they tell the parent where the control lacks the one that is stated."""
    known = set(control["area"].unique())
    stated = stated_parents(counted)
    if set(stated) <= known or (len(known) == 1 and "parent" not in counted):
        return counted
    parents = {area: enclosing_area(area, known) for area in stated.index}
    return counted.assign(parent=counted["area"].map(parents)) if all(parents.values()) else counted


def only_years(frame: pd.DataFrame, years: Collection[int] | None, source: str) -> pd.DataFrame:
    if years is None:
        return frame
    if lacking := sorted(set(years) - set(frame["year"])):
        found = some(sorted(frame["year"].unique()), 12)
        raise InputError(
            "{source} has no figures for {years}, only for {found}.",
            source=source,
            years=some(lacking),
            found=found,
        )
    return frame[frame["year"].isin(years)]
