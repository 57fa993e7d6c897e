"""`backtest`: how wrong each method would have been about a census that is known."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from geocompat.commands.project import only_years
from geocompat.errors import InputError
from geocompat.language import Message, join, some, tr
from geocompat.notes import Level, Note, Progress, silent
from geocompat.read.files.text import PathName, as_paths
from geocompat.read.population import TableFile, read_population
from geocompat.study.methods.areas import Areas, blamed_on, names_in, series_of
from geocompat.study.methods.options import area_kinds, read_evidence
from geocompat.study.settings.projection import MethodSettings
from geocompat.write.content.findings import is_rest
from geocompat.write.files.atomic import staged
from geocompat.write.files.csv import write_csv
from geocompat.write.files.xlsx import is_xlsx, save_xlsx
from projection import Counts
from projection.evaluation.backtest import Backtest
from projection.evaluation.backtest import backtest as score_methods

_SHORTEST = 5
_FEW_AREAS = 30
_COMPARED = tr("{target} was projected from {base}, given each parent's observed population.")
_SKIPPED = tr("Could not run: {methods}. Ask for one by name to see why.")
_CLOSE = tr(
    "{year} is under five years before {target}. If either is an estimate, the scores mean "
    "nothing: choose the census years with --censuses."
)
_NEW = tr(
    "{areas} had nobody in {year}. If they are new municipalities, boundary changes are being "
    "scored as growth: put the censuses on the same boundaries first."
)
_EMPTY = tr("{areas} have nobody in {target}, so no percentage error: the scores leave them out.")
_FEW = tr("With only {n} areas, chance may decide which method comes first.")


@dataclass(frozen=True)
class BacktestResult:
    scores: pd.DataFrame
    """Each method's errors in percent: over all areas, by size and by growth. The best is first."""
    errors: pd.DataFrame
    """A row for each method and area."""
    notes: list[Note]


def backtest(
    *paths: PathName,
    out: PathName | None = None,
    censuses: Collection[int] | None = None,
    methods: Sequence[str] | None = None,
    areas: Collection[str] | None = None,
    births: PathName | None = None,
    dwellings: PathName | None = None,
    series: Sequence[PathName] = (),
    housing_projects: PathName | None = None,
    collective: PathName | None = None,
    progress: Progress = silent,
) -> BacktestResult:
    """Project the last census from the earlier ones by each method, and score the results.

    `paths` are population tables that hold the censuses on the same boundaries; `censuses` and
    `areas` keep only these of their years and areas. Without `methods`, all that can run do. Each
    is given the parents' observed population. `births`, `dwellings`, other `series`,
    `housing_projects` and `collective` quarters are local records, for `auto`. `out` is a folder
    for `backtest.csv` and `backtest_areas.csv`, or a workbook of both.
    """
    if studies := [path for path in paths if Path(path).suffix.lower() == ".toml"]:
        raise InputError(
            "{path} is a study. With three censuses, `geocompat run` puts its backtest in the "
            "report and in backtest.csv. Here, give tables, such as its population.csv.",
            path=studies[0],
        )
    progress(tr("Reading the censuses"))
    table, source = read_population(*paths, areas=areas), some(paths)
    frame = only_years(table.frame[~is_rest(table.frame)], censuses, source)
    counts = series_of(frame, source)
    names = names_in(frame)
    last, files = counts[-2:][0], [TableFile(path) for path in paths]
    known = Areas(last, tuple(sorted({*last.parents} - {""})), names, {}, Path(), None, files)
    records = {"births": births, "dwellings": dwellings, "series": series}
    records |= {"housing_projects": housing_projects, "collective": collective}
    given = {key: list(map(str, as_paths(each))) for key, each in records.items() if each}
    settings = MethodSettings.model_validate(given)
    evidence = read_evidence(settings, known, frame, {})
    progress(tr("Projecting"))
    with blamed_on(source):
        chosen = [methods] if isinstance(methods, str) else methods
        found = score_methods(
            counts, methods=chosen, options={"auto": evidence}, kinds=area_kinds(frame)
        )
    if _ages_imputed(frame):
        blank = {"structure_error": float("nan")}
        found = replace(
            found, scores=found.scores.assign(**blank), errors=found.errors.assign(**blank)
        )
    errors = found.errors.copy()
    if names:
        errors.insert(
            errors.columns.get_loc("area") + 1, "name", errors["area"].map(names).fillna("")
        )
    if out is not None:
        inputs = map(Path, [*paths, *settings.files()])
        tables = {"backtest": found.scores.round(3), "backtest_areas": errors.round(3)}
        if is_xlsx(Path(out)):
            save_xlsx(tables, Path(out), inputs)
        else:
            with staged(Path(out), inputs=inputs) as folder:
                for name, each in tables.items():
                    write_csv(each, folder / f"{name}.csv")
    notes = [*table.notes, *known.notes, *_notes(found, counts)]
    return BacktestResult(found.scores, errors, notes)


def _ages_imputed(frame: pd.DataFrame) -> bool:
    """Whether most people of either of the last two censuses have a borrowed sex or age."""
    sums = frame.reindex(columns=["year", "imputed", "population"]).groupby("year").sum().tail(2)
    return bool((sums["imputed"] > sums["population"] / 2).any())


def _notes(found: Backtest, censuses: Sequence[Counts]) -> list[Note]:
    """What was compared, and why the scores may mislead."""
    *base, target = (each for each in censuses if each.year >= found.base[0])
    notes = []

    def add(level: Level, said: Message, **values: object) -> None:
        notes.append(Note(level, "projection", said.filled(target=target.year, **values)))

    add("info", _COMPARED, base=some(found.base, 12))
    if found.skipped:
        add("info", _SKIPPED, methods=join(found.skipped, ", "))
    if target.year - base[-1].year < _SHORTEST:
        add("warning", _CLOSE, year=base[-1].year)
    for census in base[-2:]:
        if new := census.where((census.totals == 0) & (target.totals > 0)):
            add("warning", _NEW, areas=some(new), year=census.year)
    if empty := target.where(target.totals == 0):
        add("warning", _EMPTY, areas=some(empty))
    if len(target.areas) < _FEW_AREAS:
        add("warning", _FEW, n=len(target.areas))
    return notes
