"""`backtest`: how wrong each method would have been about a census that is known."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pandas as pd

from geocompat.commands.project import only_years
from geocompat.errors import InputError
from geocompat.language import some
from geocompat.notes import Note, Progress, silent
from geocompat.read.files.text import PathName
from geocompat.read.population import read_population
from geocompat.study.methods.areas import Areas, names_in, series_of
from geocompat.study.methods.local_records import dwelling_series, read_dwellings
from geocompat.study.methods.vital import events
from geocompat.study.settings.projection import MethodSettings
from geocompat.write.files.atomic import staged
from geocompat.write.files.csv import write_csv
from projection import Counts, Evidence, ProjectionError
from projection.evaluation import backtest as skill

_SHORTEST = 5
_FEW_AREAS = 30
_TEXTS = {
    "compared": (
        "{target} was projected from {base}, given each parent's observed population.",
        "{target} foi projetado a partir de {base}, dada a população observada da área maior.",
    ),
    "skipped": (
        "Could not run: {methods}. Ask for one by name to see why.",
        "Não puderam ser executados: {methods}. Peça um deles pelo nome para ver o motivo.",
    ),
    "close": (
        "{year} is under five years before {target}. If either is an estimate, the scores mean "
        "nothing: choose the census years with --censuses.",
        "{year} fica a menos de cinco anos de {target}. Se um deles for estimativa, os erros nada "
        "significam: escolha os anos dos censos com --censuses.",
    ),
    "new": (
        "{areas} had nobody in {year}. If they are new municipalities, boundary changes are being "
        "scored as growth: put the censuses on the same boundaries first.",
        "{areas} não tinham ninguém em {year}. Se são municípios novos, mudanças de limite estão "
        "contando como crescimento: ponha antes os censos nos mesmos limites.",
    ),
    "empty": (
        "{areas} have nobody in {target}, so no percentage error: the scores leave them out.",
        "{areas} não têm ninguém em {target}, nem erro percentual: ficam fora das médias.",
    ),
    "few": (
        "With only {n} areas, chance may decide which method comes first.",
        "Com apenas {n} áreas, o acaso pode decidir qual método fica em primeiro.",
    ),
}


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
    progress: Progress = silent,
) -> BacktestResult:
    """Project the last census from the earlier ones by each method, and score the results.

    `paths` are population tables that hold the censuses on the same boundaries; `censuses` and
    `areas` keep only these of their years and areas. Without `methods`, all that can run do. Each
    is given the parents' observed population. `births` and `dwellings` are tables by area and year,
    for `auto`. `out` is a folder for `backtest.csv` and `backtest_areas.csv`.
    """
    progress("Reading the censuses")
    table, source = read_population(*paths, areas=areas), some(paths)
    frame = only_years(table.frame, censuses, source)
    counts = series_of(frame, source)
    names = names_in(frame)
    known = Areas(counts[-2:][0], (), names, {}, Path())
    evidence = _evidence(births, dwellings, known)
    progress("Projecting")
    try:
        found = skill.backtest(
            counts,
            methods=[methods] if isinstance(methods, str) else methods,
            options={"auto": evidence},
        )
    except ProjectionError as error:
        raise InputError(f"{source}: {error}") from None
    errors = found.errors.copy()
    if names:
        errors.insert(
            errors.columns.get_loc("area") + 1, "name", errors["area"].map(names).fillna("")
        )
    if out is not None:
        inputs = map(Path, filter(None, (*paths, births, dwellings)))
        with staged(Path(out), inputs=inputs) as folder:
            write_csv(found.scores.round(3), folder / "backtest.csv")
            write_csv(errors.round(3), folder / "backtest_areas.csv")
    notes = [*table.notes, *known.notes, *_notes(found, counts)]
    return BacktestResult(found.scores, errors, notes)


def _evidence(births: PathName | None, dwellings: PathName | None, areas: Areas) -> Evidence:
    files = {"births": births, "dwellings": dwellings}
    settings = MethodSettings.model_validate({key: str(f) for key, f in files.items() if f})
    return Evidence(
        births=events(settings.births, "births", areas),
        dwellings=dwelling_series(read_dwellings(settings, areas, {}), areas),
    )


def _notes(found: skill.Backtest, censuses: Sequence[Counts]) -> list[Note]:
    """What was compared, and why the scores may mislead."""
    *base, target = (each for each in censuses if each.year >= found.base[0])
    notes = []

    def add(level: Literal["info", "warning"], key: str, **values: str | int) -> None:
        notes.append(
            Note(level, "projection", *_TEXTS[key], {"target": f"{target.year}", **values})
        )

    add("info", "compared", base=some(found.base, 12))
    if found.skipped:
        add("info", "skipped", methods=", ".join(found.skipped))
    if target.year - base[-1].year < _SHORTEST:
        add("warning", "close", year=f"{base[-1].year}")
    for census in base[-2:]:
        if new := census.where((census.totals == 0) & (target.totals > 0)):
            add("warning", "new", areas=some(new), year=f"{census.year}")
    if empty := target.where(target.totals == 0):
        add("warning", "empty", areas=some(empty))
    if len(target.areas) < _FEW_AREAS:
        add("warning", "few", n=len(target.areas))
    return notes
