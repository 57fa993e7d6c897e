"""Each figure of a table put in its place by area, year, sex and age."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import join, some, tr
from geocompat.read.files.sheets import NoTableError
from geocompat.read.tables.columns import Columns
from geocompat.read.tables.grid import Grid, describe_cell, number_rows
from geocompat.read.tables.layout import Block
from geocompat.read.tables.options import Wanted
from geocompat.read.values.ages import PART_OF_A_YEAR, parse_age
from geocompat.read.values.cells import Cells
from geocompat.read.values.codes import clean, fold
from geocompat.read.values.words import (
    TERMS,
    Label,
    describe,
    is_total,
    parse_sex,
    parse_situation,
    parse_year,
    settle_m,
)

_ALL_YEARS = 0
_PARSERS: dict[str, Callable[[object], object]] = {
    "year": lambda cell: _ALL_YEARS if is_total(cell) else parse_year(cell),
    "sex": parse_sex,
    "age": parse_age,
    "situation": parse_situation,
}


@dataclass(frozen=True)
class _Axis:
    """Each figure's position, by row and column, among the labels of one dimension."""

    position: np.ndarray
    labels: list

    def among(self, *labels: object) -> np.ndarray:
        return np.array([label in labels for label in self.labels])[self.position]


def _axis(
    block: Block,
    columns: Columns,
    role: str,
    merged: dict[int, np.ndarray],
    sections: dict[int, Label],
    default: object,
) -> _Axis:
    at = columns.of(role)
    said: list
    if at is None:
        said = [default, *(getattr(label, role) or default for label in sections.values())]
        by_row = np.searchsorted(list(sections), block.rows)
    else:
        rows = _top_rows(block, merged[at])
        total = block.sheet.parse(block.rows, min(columns.keys), is_total).astype(bool)
        parsed = np.empty(len(rows), dtype=object)
        parsed[~total] = block.sheet.parse(rows[~total], at, _PARSERS[role])
        parsed[total] = block.sheet.parse(rows[total], at, partial(_in_total_row, role))
        by_row, distinct = pd.factorize(parsed)
        said = list(distinct)
    headed = [getattr(label, role) for label in columns.values.values()]
    if "m" in (*said, *headed):
        m = settle_m([*said, *headed])
        if m is None:
            raise InputError(
                "{file}: M may be masculino or mulher. Write the sexes out.",
                file=block.sheet.source,
            )
        said, headed = ([m if sex == "m" else sex for sex in each] for each in (said, headed))
    labels = [label for label in dict.fromkeys([*said, *headed]) if label is not None]
    index = {label: i for i, label in enumerate(labels)}
    row = np.array([index.get(label, 0) for label in said])[by_row]
    column = np.array([index.get(label, -1) for label in headed])
    return _Axis(np.where(column >= 0, column, row[:, None]), labels)


def _in_total_row(role: str, cell: object) -> object:
    """A total row may have a dash for its sex, or the sum of the years for its year."""
    try:
        return _PARSERS[role](cell)
    except ValueError:
        if re.search("[a-z]", fold(clean(cell))):
            raise
        return _PARSERS[role]("total")


def pivot(
    block: Block,
    columns: Columns,
    areas: Cells,
    merged: dict[int, np.ndarray],
    sections: dict[int, Label],
    context: Label,
    values: np.ndarray,
    wanted: Wanted,
) -> Grid:
    """`values` has the block's rows and value columns; `context` says what neither of them does."""
    year, sex, age, situation = (
        _axis(block, columns, role, merged, sections, getattr(context, role)) for role in _PARSERS
    )
    keep = ~year.among(_ALL_YEARS) & ~age.among(PART_OF_A_YEAR)
    # With no total of the situations, the urban and the rural figure are added.
    added = wanted.situation == "total" and not situation.among("total").any()
    held = {situation.labels[i] for i in np.unique(situation.position)}
    if not ({"urban", "rural"} if added else {wanted.situation}) <= held:
        raise NoTableError(
            "{file} has only the {held} {measure}, and not the {situation} one. Export that too.",
            file=block.sheet.source,
            held=some(TERMS[each] for each in sorted(held)),
            measure=TERMS[wanted.measure],
            situation=TERMS[wanted.situation],
        )
    keep &= added | situation.among(wanted.situation)
    i, j = np.nonzero(keep)
    row, names, years = number_rows(areas[i], np.array(year.labels)[year.position[keep]])
    column, pairs = pd.factorize(sex.position[keep] * len(age.labels) + age.position[keep])
    groups = [(sex.labels[p // len(age.labels)], age.labels[p % len(age.labels)]) for p in pairs]
    cell = row * len(groups) + column
    key = cell * len(situation.labels) + situation.position[keep]
    use = _unrepeated(block, columns, merged, key, i)
    if block.sheet.content.features:
        use &= ~pd.DataFrame({"key": key, "n": values[keep]}).duplicated().to_numpy()
    again = use & pd.Index(np.where(use, key, -1)).duplicated()
    again[again] = [bool(area) and not is_total(area) for area in names[row[again]]]
    if again.any():
        second = int(again.argmax())
        first = int((use & (key == key[second])).argmax())
        at = [(block.rows[i[k]], list(columns.values)[j[k]]) for k in (first, second)]
        text = tr(
            "{second} and {first} are both {cell}. "
            "Remove the repeated one, or give areas of the same name their codes.",
            second=block.sheet.at(*at[1]),
            first=block.sheet.address(*at[0]),
            cell=describe_cell(names[row[second]], years[row[second]], groups[column[second]]),
        )
        if others := some(block.own_headers[at] for at in columns.foreign):
            text = join([text, tr("These columns were not understood: {names}.", names=others)])
        raise InputError(text)
    use &= ~np.isnan(values[keep])
    size = len(names) * len(groups)
    summed = np.bincount(cell[use], weights=values[keep][use], minlength=size)
    table = np.where(np.bincount(cell[use], minlength=size) > 0, summed, np.nan)
    return Grid(block.sheet.source, names, years, groups, table.reshape(len(names), len(groups)))


def _unrepeated(
    block: Block, columns: Columns, merged: dict[int, np.ndarray], key: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """Where figures repeat by some other class, such as colour, keep that class's total."""
    use = np.ones(len(key), dtype=bool)

    def is_whole(cell: object) -> bool:
        said = describe(clean(cell))
        return is_total(cell) or (said is not None and said == Label(measure=said.measure or ""))

    for at in columns.foreign:
        if pd.Index(key[use]).is_unique:
            break
        own = _top_rows(block, merged[at]) if at in merged else block.rows
        whole = block.sheet.parse(own, at, is_whole).astype(bool)[rows]
        if np.isin(key[use], key[use & whole]).all():
            use &= whole
    return use


def _top_rows(block: Block, merged: np.ndarray) -> np.ndarray:
    """For each row, the one that holds the text of its merged cell."""
    return block.rows[np.maximum.accumulate(np.where(merged, 0, np.arange(len(block.rows))))]
