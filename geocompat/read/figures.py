"""Any table whose headers are words, long or wide, as a grid."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from geocompat.errors import InputError, some
from geocompat.notes import Note
from geocompat.read.ages import ALL_AGES, PART_OF_A_YEAR, parse_age
from geocompat.read.codes import clean, fold
from geocompat.read.columns import Columns, classify
from geocompat.read.grid import Grid, Place, describe_cell, number_rows
from geocompat.read.labels import (
    Key,
    Label,
    describe,
    is_total,
    names_a_value,
    parse_sex,
    parse_situation,
    parse_year,
    settle_m,
)
from geocompat.read.layout import Block, filled
from geocompat.read.numbers import parse_numbers
from geocompat.read.places import choose_columns, place_of_sheet, read_places
from geocompat.read.sheets import Cells, NoTableError
from geocompat.read.titles import CLASSES, several_years, subsets, title_label

_ALL_YEARS = 0
_PARSERS: dict[str, Callable[[object], object]] = {
    "year": lambda cell: _ALL_YEARS if is_total(cell) else parse_year(cell),
    "sex": parse_sex,
    "age": parse_age,
    "situation": parse_situation,
}


class NoYearError(InputError):
    """The table is readable once its year is given."""


@dataclass(frozen=True)
class Wanted:
    """What to count, and the year and sex that the user gave for a table that states none."""

    measure: str = "population"
    situation: str = "total"
    year: int | None = None
    sex: str | None = None


def read_block(block: Block, first: Block, wanted: Wanted, *, several: bool) -> Grid:
    """`first` is the sheet's first block, whose titles hold for all; `several`, that sheets are."""
    shared = replace(title_label(first.titles, str(block.sheet)), sex=None, age=None)
    tab = describe(block.sheet.name)
    named = replace(tab, age=None) if tab else Label()
    titled = title_label(block.titles, str(block.sheet)).over(shared).over(named)
    columns = classify(block, titled, wanted.measure)
    block, sections = _with_sections(_without_scribbles(block, columns), columns)
    merged = _merged(block, columns)
    areas, places, notes = _areas(block, columns, merged, first.titles, several)
    context, said = _context(block, columns, sections, titled, wanted)
    axes = {
        role: _axis(block, columns, role, merged, sections, getattr(context, role))
        for role in _PARSERS
    }
    numbers = parse_numbers(block.sheet, block.rows, list(columns.values))
    grid = _pivot(block, columns, areas, axes, merged, numbers.values, wanted)
    notes += [*said, *numbers.notes, *_left_out(block, columns), *_partial(block, columns)]
    tidy = {"area", "year", wanted.measure} <= set(block.own_headers)
    return replace(grid, places=places, notes=tuple(notes), tidy=tidy)


def _without_scribbles(block: Block, columns: Columns) -> Block:
    """Leave out sums that somebody left below the table, with nothing in any key column."""
    side = sorted({*columns.keys, *range(min(columns.values))})
    keyed = np.flatnonzero(filled(block.sheet.part(block.rows, side)).any(axis=1))
    if not len(keyed) or keyed[-1] == len(block.rows) - 1:
        return block
    last = keyed[-1]
    by_area = any(key.role in ("code", "name", "place") for key in columns.keys.values())
    if by_area and block.rows[last + 1] == block.rows[last] + 1:
        return block
    asides = {row: text for row, text in block.asides.items() if row < block.rows[last]}
    return replace(block, rows=block.rows[: last + 1], asides=asides)


def _with_sections(block: Block, columns: Columns) -> tuple[Block, dict[int, Label]]:
    """Take out of the asides those, like `Homens` or `2010`, that head the rows below them."""
    sections, current = {}, Label()
    for row, text in block.asides.items():
        if row < block.rows[-1] and names_a_value(text) and (label := describe(text)):
            label = Label(sex="total") if label == Label() else label
            if not any(getattr(label, key.role, None) for key in columns.keys.values()):
                sections[row] = current = label.over(current)
    asides = {row: text for row, text in block.asides.items() if row not in sections}
    return replace(block, asides=asides), sections


def _merged(block: Block, columns: Columns) -> dict[int, np.ndarray]:
    """For each side column, the rows that lie under a merged cell: blank from the left up to it."""
    side = sorted({*columns.keys, *(at for at in columns.foreign if at < min(columns.values))})
    present = filled(block.sheet.part(block.rows, side))
    keyed = present & [at in columns.keys for at in side]
    leading = (
        ~np.logical_or.accumulate(keyed, axis=1) & ~present & present.any(axis=1, keepdims=True)
    )
    return dict(zip(side, leading.T, strict=True))


def _top_rows(block: Block, merged: np.ndarray) -> np.ndarray:
    """For each row, the one that holds the text of its merged cell."""
    return block.rows[np.maximum.accumulate(np.where(merged, 0, np.arange(len(block.rows))))]


def _areas(
    block: Block, columns: Columns, merged: dict[int, np.ndarray], titles: list[str], several: bool
) -> tuple[Cells, dict[str, Place], list[Note]]:
    chosen = choose_columns(block, columns.keys)
    if chosen:
        return read_places(block, chosen, merged[chosen.area])
    one = place_of_sheet(block.sheet, [*titles, *block.titles], several)
    keyed = block.sheet.part(block.rows, columns.keys)
    repeated = not columns.keys or pd.DataFrame(keyed).duplicated().any()
    unclaimed = [
        at
        for at in range(min(columns.values))
        if at not in columns.keys
        and not names_a_value(block.own_headers[at])
        and len({*map(clean, pd.unique(block.column(at)))} - {""}) > 1
    ]
    if repeated and unclaimed and (chosen := choose_columns(block, {unclaimed[0]: Key("place")})):
        areas, places, notes = read_places(block, chosen, np.zeros(len(block.rows), dtype=bool))
        en, pt = (
            "{cell}: this column was taken for the areas.",
            "{cell}: coluna lida como a das áreas.",
        )
        cell = block.sheet.at(block.header.stop - 1, chosen.area)
        return areas, places, [*notes, Note("info", "input", en, pt, {"cell": cell})]
    heading = [title for title in (*titles, *block.titles) if not any(map(str.isdigit, title))]
    heading = [title for title in heading if title_label([title]) == Label() and len(title) < 50]
    area, place = one or (heading[-1] if heading else "all", Place())
    return np.full(len(block.rows), area, dtype=object), {area: place}, []


def _context(
    block: Block, columns: Columns, sections: dict[int, Label], titled: Label, wanted: Wanted
) -> tuple[Label, list[Note]]:
    """What holds for the figures of which neither the row nor the column says otherwise."""

    def stated(role: str) -> bool:
        labels = (*columns.values.values(), *sections.values())
        return columns.of(role) is not None or any(getattr(each, role) for each in labels)

    notes = []
    values = {"file": block.sheet.file, "year": str(titled.year), "given": str(wanted.year)}
    year = wanted.year or titled.year
    if not stated("year"):
        if period := several_years(block.titles):
            raise InputError(
                f"{block.sheet} adds up several years ({period}). "
                "Export one year, or put the years in the rows or the columns."
            )
        if year is None:
            raise NoYearError(
                f"{block.sheet} does not state its year. Give it (--year, or year =)."
            )
        if describe(block.sheet.name) == Label(year=titled.year) and titled.year:
            year = titled.year
        elif titled.year not in (None, year):
            en = "{file} was read as of {given}, as asked, though its title says {year}."
            pt = "{file} foi lido como de {given}, conforme pedido, mas o título diz {year}."
            notes.append(Note("warning", "input", en, pt, values))
        elif wanted.year is None:
            en, pt = (
                "{file}: the year {year} comes from its title.",
                "{file}: o ano {year} vem do título.",
            )
            notes.append(Note("info", "input", en, pt, values))
    if wanted.sex not in (None, "total") and (
        stated("sex") or titled.sex not in (None, wanted.sex)
    ):
        raise InputError(f"{block.sheet} states its own sexes. Leave out --sex (or sex =).")
    sex = None if stated("sex") else titled.sex or wanted.sex
    age = None if stated("age") else titled.age
    return Label(year, sex or "total", age or ALL_AGES, titled.situation or "total"), notes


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
            raise InputError(f"{block.sheet}: M may be masculino or mulher. Write the sexes out.")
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


def _pivot(
    block: Block,
    columns: Columns,
    areas: Cells,
    axes: dict[str, _Axis],
    merged: dict[int, np.ndarray],
    values: np.ndarray,
    wanted: Wanted,
) -> Grid:
    year, sex, age, situation = axes.values()
    keep = ~year.among(_ALL_YEARS) & ~age.among(PART_OF_A_YEAR)
    # With no total of the situations, the urban and the rural figure are added.
    added = wanted.situation == "total" and not situation.among("total").any()
    held = {situation.labels[i] for i in np.unique(situation.position)}
    if not ({"urban", "rural"} if added else {wanted.situation}) <= held:
        raise NoTableError(
            f"{block.sheet} has only the {some(sorted(held))} {wanted.measure}, "
            f"and not the {wanted.situation} one. Export that too."
        )
    keep &= added | situation.among(wanted.situation)
    i, j = np.nonzero(keep)
    row, names, years = number_rows(areas[i], np.array(year.labels)[year.position[keep]])
    column, pairs = pd.factorize(sex.position[keep] * len(age.labels) + age.position[keep])
    groups = [(sex.labels[p // len(age.labels)], age.labels[p % len(age.labels)]) for p in pairs]
    cell = row * len(groups) + column
    key = cell * len(situation.labels) + situation.position[keep]
    use = _unrepeated(block, columns, merged, key, i)
    again = use & pd.Index(np.where(use, key, -1)).duplicated()
    again[again] = [bool(area) and not is_total(area) for area in names[row[again]]]
    if again.any():
        second = int(again.argmax())
        first = int((use & (key == key[second])).argmax())
        at = [block.sheet.at(block.rows[i[k]], list(columns.values)[j[k]]) for k in (first, second)]
        others = some(block.own_headers[at] for at in columns.foreign)
        raise InputError(
            f"{at[1]} and {at[0].rpartition(', ')[2]} are both "
            f"{describe_cell(names[row[second]], years[row[second]], groups[column[second]])}. "
            "Remove the repeated one, or give areas of the same name their codes."
            + (f" These columns were not understood: {others}." if others else "")
        )
    use &= ~np.isnan(values[keep])
    size = len(names) * len(groups)
    summed = np.bincount(cell[use], weights=values[keep][use], minlength=size)
    table = np.where(np.bincount(cell[use], minlength=size) > 0, summed, np.nan)
    return Grid(str(block.sheet), names, years, groups, table.reshape(len(names), len(groups)))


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


def _partial(block: Block, columns: Columns) -> list[Note]:
    classes = subsets(block.titles)
    for at in columns.foreign:
        if CLASSES.search(fold(block.own_headers[at])):
            held = sorted({*map(clean, pd.unique(block.column(at)))} - {""})
            classes += (
                [] if any(map(is_total, held)) else [f"{block.own_headers[at]}: {some(held)}"]
            )
    en = "{file} counts only some of the people ({classes})."
    pt = "{file} conta só parte das pessoas ({classes})."
    told = {"file": str(block.sheet), "classes": "; ".join(classes)}
    return [Note("warning", "input", en, pt, told)] if classes else []


def _left_out(block: Block, columns: Columns) -> list[Note]:
    notes = []
    ours = {"imputed", "lower", "upper", "minimum", "maximum", "method"}
    unread = [block.own_headers[at] for at in columns.foreign]
    if unread := [header for header in unread if header not in ours]:
        en, pt = "{file}: columns not read: {names}.", "{file}: colunas não lidas: {names}."
        values = {"file": block.sheet.file, "names": some(unread, 8)}
        notes.append(Note("info", "input", en, pt, values))
    lone = [f"{row + 1} ({text})" for row, text in block.asides.items() if len(text) < 40]
    if lone:
        en = "{file}: rows with no figure were left out: {rows}."
        pt = "{file}: linhas sem valor ficaram de fora: {rows}."
        notes.append(
            Note("warning", "input", en, pt, {"file": str(block.sheet), "rows": some(lone)})
        )
    return notes
