"""Tables by source, read and carried alike for a study and for a single command."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Level, Note
from geocompat.read.files.text import PathName, as_paths
from geocompat.read.ibge.means import no_count
from geocompat.read.values.codes import fold, is_ibge
from geocompat.read.values.words import is_total
from geocompat.read.variables import Headers, WideTable, open_wide_table
from geocompat.spatial.crosswalk.carry import Carrier
from geocompat.spatial.crosswalk.variables import Variable, carry_variables
from geocompat.spatial.overlay.geometry import Array, among
from geocompat.study.inputs.formulas import Formulas
from geocompat.study.inputs.notes import Noted, Notes

Tables: TypeAlias = PathName | Iterable[PathName] | pd.DataFrame

REACH = "reach.csv"
"""Beside a saved crosswalk: each source with every target that may hold some of its people."""

_UNLISTED = 0.1
_MEDIAN = re.compile(r"(?<![a-z])median[ao]?(?![a-z])")
_RATE = re.compile(
    r"%|(?<![a-z])(taxa|tx|rate|media|medio|mean|avg|average|pct|perc|percent\w*|prop|proporcao"
    r"|razao|ratio|indice|dens\w*|per ?capita)(?![a-z])"
)


@dataclass(frozen=True)
class Figures:
    """The columns that the `variables` are made of, indexed by source."""

    file: str
    table: pd.DataFrame
    variables: list[Variable]

    def carried(self, carrier: Carrier) -> pd.DataFrame:
        empty = unlisted_are_empty(carrier.sources, self.table.index)
        return carry_variables(self.table, self.variables, carrier, unlisted_empty=empty)

    def gaps(self, carried: pd.DataFrame, sources: pd.Index) -> list[Note]:
        """What to say of the sources without a figure, and of the results that lack them."""
        names = [each.name for each in self.variables]
        coverage = carried[[f"{name}_coverage" for name in names]]
        withheld = self.table.index[self.table.isna().any(axis=1)]
        short = carried.index[(coverage < 1).any(axis=1)]
        notes = missing_sources(self.file, sources, self.table.index, withheld, short)
        text = tr(
            "{name} is blank where its median lies in the last class, or has nobody: {codes}."
        )
        for name in (each.name for each in self.variables if each.kind == "median"):
            if codes := some(
                carried.index[carried[name].isna() & (coverage[f"{name}_coverage"] > 0)]
            ):
                notes.append(Note("info", "input", text.filled(name=name, codes=codes)))
        return notes


def read_figures(
    tables: Tables,
    formulas: Formulas,
    sources: pd.Index,
    *,
    code: str | None = None,
    year: int | None = None,
    sheet: str | None = None,
) -> Noted[Figures]:
    """The figures of the `sources`. `code` names the column of their codes.

    A header that several tables have goes by the name `FILE.HEADER`, without the file's suffix.
    """
    given = [tables] if isinstance(tables, pd.DataFrame) else as_paths(tables)
    opened = [open_wide_table(each, formulas.words, sheet=sheet).of_year(year) for each in given]
    times = Counter(name.casefold() for wide in opened for name in set(wide.headers))
    names = [
        [
            f"{Path(w.sheet.file).stem}.{h}" if h and times[h.casefold()] > 1 else h
            for h in w.headers
        ]
        for w in opened
    ]
    every = Headers(some(wide.file for wide in opened), [name for own in names for name in own])
    variables, notes, parts = formulas.variables(every), Notes(), []
    used = {name for each in variables for name in (*each.columns, *each.by)}
    for wide, own in zip(opened, names, strict=True):
        wanted = {
            header: name for header, name in zip(wide.headers, own, strict=True) if name in used
        }
        parts.append(notes.take(_read_table(wide, wanted, variables, sources, code)))
    return Figures(every.file, pd.concat(parts, axis="columns"), variables), list(notes)


def _read_table(
    wide: WideTable,
    wanted: Mapping[str, str],
    variables: Sequence[Variable],
    sources: pd.Index,
    code: str | None,
) -> Noted[pd.DataFrame]:
    """The `wanted` headers, each under the name that the variables know it by."""
    file, notes = wide.file, Notes(wide.sheet.content.notes)
    at = wide.position(code) if code else wide.code_column(sources, wanted)
    if wide.headers[at] in wanted:
        raise InputError("{file}: {name} holds the codes, not figures.", file=file, name=code)
    codes = wide.codes(at, sources)
    near = notes.take(rows_nearby(file, codes, sources))
    wide, codes = wide.only(near), codes[near]
    averaged = {name for each in variables if each.kind == "mean" for name in each.columns}
    signed = [header for header, name in wanted.items() if name in averaged]
    counts = notes.take(wide.numbers([each for each in wanted if each not in signed], "count"))
    figures = counts.join(notes.take(wide.numbers(signed, "number"))).set_axis(codes)
    added = {name for v in variables for name in (*v.by, *v.columns * (v.kind != "mean"))}
    notes += _check_kinds(wide, figures, [each for each in wanted if wanted[each] in added])
    for header in signed:
        if (dashed := wide.dashes(header)).any():
            text = tr(
                "{file}: a dash in {name} was averaged as zero, as in SIDRA, for {codes}. If the "
                "figure is unknown, leave the cell blank."
            ).filled(file=file, name=header, codes=some(codes[dashed]))
            notes.append(Note("warning", "input", text))
    nobody = ~np.nan_to_num(figures).any(axis=1)
    figures = figures[notes.take(rows_of_sources(file, codes, sources, nobody))]
    figures = notes.take(_once_each(figures, file))
    read = {"", wide.headers[at], wide.year_column, *wanted}
    if unused := some((header for header in wide.headers if header not in read), 12):
        text = tr("{file}: these columns were not carried: {columns}.", file=file, columns=unused)
        notes.append(Note("info", "input", text))
    return figures.rename(columns=wanted), list(notes)


def rows_nearby(file: str, codes: pd.Index, sources: pd.Index) -> Noted[Array]:
    """Which rows are not of a municipality that the sources have no part of."""
    if not among(codes, sources).any():
        raise InputError(
            "{file} has none of the sources: its codes are like {own}, and theirs like {codes}. "
            "Check that both are of one census.",
            file=file,
            own=some(codes.unique(), 2),
            codes=some(sources, 2),
        )
    here = {code[:7] for code in sources.tolist()}
    far = [c for c in codes.unique().tolist() if is_ibge(c, 7, 9, 10, 11, 15) and c[:7] not in here]
    text = tr("{file}: {n:,} areas of other municipalities were left out: {codes}.")
    text = text.filled(file=file, n=len(far), codes=some(far, 3))
    # Among municipalities, one that the layer lacks may have been cut out of one that it has.
    level: Level = "warning" if any(len(code) == 7 for code in far) else "info"
    return ~among(codes, pd.Index(far, dtype=str)), [Note(level, "input", text)] if far else []


def rows_of_sources(file: str, codes: pd.Index, sources: pd.Index, nobody: Array) -> Noted[Array]:
    """Which rows are of a source. Any other must be a total, or count `nobody`."""
    known = among(codes, sources)
    if lost := [code for code in codes[~known & ~nobody].unique() if not is_total(code)]:
        raise InputError(
            "{file} has figures for {n:,} codes that are not among the sources: {codes}. Check "
            "that both are of one census, and that the layer is whole; or remove those rows.",
            file=file,
            n=len(lost),
            codes=some(map(repr, lost)),
        )
    text = tr(
        "{file}: rows that are of no source, and are totals or empty, were left out: {codes}."
    )
    left = some(map(repr, codes[~known].unique()))
    return known, [Note("info", "input", text.filled(file=file, codes=left))] if left else []


def unlisted_are_empty(sources: pd.Index, listed: pd.Index) -> bool:
    """Whether the sources with no row are a few tracts, as IBGE leaves out the empty ones."""
    unlisted = sources[~among(sources, listed)]
    return len(unlisted) <= _UNLISTED * len(sources) and all(is_ibge(c, 15) for c in unlisted)


def missing_sources(
    file: str, sources: pd.Index, listed: pd.Index, withheld: pd.Index, targets: pd.Index
) -> list[Note]:
    """A warning for the sources that lack a row or a figure, which names the `targets` short."""
    unlisted = sources[~among(sources, listed)]
    if not len(missing := withheld.union(unlisted)):
        return []
    text = tr(
        "{file}: {n:,} of {every:,} sources have no row, or a blank or withheld cell: {codes}. "
        "They add nothing, so {k:,} targets have partial or blank results: {targets}."
    )
    values = {"file": file, "n": len(missing), "every": len(sources), "codes": some(missing, 3)}
    named = some((target or '""' for target in targets), 10) or "-"
    return [Note("warning", "input", text.filled(k=len(targets), targets=named, **values))]


def _once_each(figures: pd.DataFrame, file: str) -> Noted[pd.DataFrame]:
    """The parts of a polygon often repeat its attributes."""
    again = figures.index.duplicated()
    if not again.any():
        return figures, []
    distinct = figures.index[~figures.reset_index(names="").duplicated().to_numpy()]
    if differing := some(distinct[distinct.duplicated()].unique()):
        raise InputError(
            "{file} has several rows, with other figures, for {codes}. Give each source one row.",
            file=file,
            codes=differing,
        )
    text = tr("{file}: repeated rows were counted once: {codes}.")
    text = text.filled(file=file, codes=some(figures.index[again].unique()))
    return figures[~again], [Note("warning", "input", text)]


def _check_kinds(wide: WideTable, figures: pd.DataFrame, added: Collection[str]) -> list[Note]:
    """Refuse what is known not to add up, and warn of what is headed as if it did not."""
    file, doubtful = wide.file, []
    for name in figures:
        known = no_count(name, np.asarray(figures[name]), wide.headers, wide.sheet.file)
        if (known and not known.averages) or _MEDIAN.search(fold(name)):
            raise InputError(
                "{file}: {name} is a median or a variance, which can be neither added up nor "
                "averaged. A median can be had from the counts of its classes, with --median.",
                file=file,
                name=name,
            )
        if known and name in added:
            raise InputError(
                "{file}: {name} is one of IBGE's means or rates, which cannot be added up. Weigh "
                "it by what it is a mean over: --mean {name}:{weight}.",
                file=file,
                name=name,
                weight=known.by or tr("COLUMN"),
            )
        if name in added and _RATE.search(fold(name)):
            doubtful.append(name)
    text = tr("{file}: {columns} was added up. If it is a mean or a rate, carry it with --mean.")
    text = text.filled(file=file, columns=some(doubtful))
    return [Note("warning", "input", text)] if doubtful else []
