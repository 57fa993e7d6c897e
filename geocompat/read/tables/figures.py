"""Any table whose headers are words, long or wide, as a grid."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.tables.columns import Columns, classify
from geocompat.read.tables.grid import Grid, Place
from geocompat.read.tables.layout import Block, filled
from geocompat.read.tables.options import Wanted
from geocompat.read.tables.pivot import pivot
from geocompat.read.tables.places import choose_columns, place_of_sheet, read_places
from geocompat.read.tables.titles import CLASSES, several_years, subsets, title_label
from geocompat.read.values.ages import ALL_AGES
from geocompat.read.values.cells import Cells
from geocompat.read.values.codes import clean, fold, is_ibge
from geocompat.read.values.numbers import parse_numbers
from geocompat.read.values.words import Key, Label, describe, is_total, names_a_value


class NoYearError(InputError):
    """The table is readable once its year is given."""


def read_block(block: Block, first: Block, wanted: Wanted, *, several: bool) -> Grid:
    """`first` is the sheet's first block, whose titles hold for all; `several`, that sheets are."""
    shared = replace(title_label(first.titles, block.sheet.source), sex=None, age=None)
    tab = describe(block.sheet.name)
    named = replace(tab, age=None) if tab else Label()
    titled = title_label(block.titles, block.sheet.source).over(shared).over(named)
    columns = classify(block, titled, wanted.measure, wanted.layout.column)
    block, sections = _with_sections(_without_sums_below(block, columns), columns)
    merged = _merged(block, columns)
    areas, places, notes = _areas(block, columns, merged, first.titles, several)
    at = columns.of("situation")
    if at is not None and wanted.situation == "total" and any(is_ibge(a, 15) for a in places):
        columns = replace(columns, keys={i: key for i, key in columns.keys.items() if i != at})
    if "kind" in block.own_headers:
        kinds = block.column(block.own_headers.index("kind"))
        places |= {a: places[a]._replace(kind=clean(k)) for a, k in zip(areas, kinds, strict=True)}
    context, said = _context(block, columns, sections, titled, wanted)
    numbers = parse_numbers(block.sheet, block.rows, list(columns.values))
    grid = pivot(block, columns, areas, merged, sections, context, numbers.values, wanted)
    notes += [*said, *numbers.notes, *_unread_notes(block, columns), *_subset_notes(block, columns)]
    tidy = {"area", "year", wanted.measure} <= set(block.own_headers)
    return replace(grid, places=places, notes=tuple(notes), tidy=tidy)


def _without_sums_below(block: Block, columns: Columns) -> Block:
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
    keyed = present & np.isin(side, list(columns.keys))
    leading = (
        ~np.logical_or.accumulate(keyed, axis=1) & ~present & present.any(axis=1, keepdims=True)
    )
    return dict(zip(side, leading.T, strict=True))


def _areas(
    block: Block, columns: Columns, merged: dict[int, np.ndarray], titles: list[str], several: bool
) -> tuple[Cells, dict[str, Place], list[Note]]:
    chosen = choose_columns(block, columns.keys)
    if chosen:
        return read_places(block, chosen, merged)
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
        areas, places, notes = read_places(block, chosen, {})
        cell = block.sheet.at(block.header.stop - 1, chosen.area)
        taken = Note("info", "input", "{cell}: this column was taken for the areas.", cell=cell)
        return areas, places, [*notes, taken]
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
    source, file = block.sheet.source, block.sheet.file
    year = wanted.year or titled.year
    if not stated("year"):
        if period := several_years(block.titles):
            raise InputError(
                "{file} adds up several years ({period}). "
                "Export one year, or put the years in the rows or the columns.",
                file=source,
                period=period,
            )
        if year is None:
            raise NoYearError(
                "{file} does not state its year. Give it (--year, or year =).", file=source
            )
        if describe(block.sheet.name) == Label(year=titled.year) and titled.year:
            year = titled.year
        elif titled.year not in (None, year):
            text = tr("{file} was read as of {given}, as asked, though its title says {year}.")
            text = text.filled(file=file, given=wanted.year, year=titled.year)
            notes.append(Note("warning", "input", text))
        elif wanted.year is None:
            text = tr("{file}: the year {year} comes from its title.", file=file, year=year)
            notes.append(Note("info", "input", text))
    if wanted.sex not in (None, "total") and (
        stated("sex") or titled.sex not in (None, wanted.sex)
    ):
        raise InputError("{file} states its own sexes. Leave out --sex (or sex =).", file=source)
    sex = None if stated("sex") else titled.sex or wanted.sex
    age = None if stated("age") else titled.age
    return Label(year, sex or "total", age or ALL_AGES, titled.situation or "total"), notes


def _subset_notes(block: Block, columns: Columns) -> list[Note]:
    classes = subsets(block.titles)
    for at in columns.foreign:
        if CLASSES.search(fold(block.own_headers[at])):
            held = sorted({*map(clean, pd.unique(block.column(at)))} - {""})
            if not any(map(is_total, held)):
                classes.append(f"{block.own_headers[at]}: {some(held)}")
    text = tr("{file} counts only some of the people ({classes}).")
    text = text.filled(file=block.sheet.source, classes="; ".join(classes))
    return [Note("warning", "input", text)] if classes else []


def _unread_notes(block: Block, columns: Columns) -> list[Note]:
    notes = []
    ours = {"imputed", "lower", "upper", "minimum", "maximum", "method", "kind"}
    file, source = block.sheet.file, block.sheet.source
    if unread := [name for at in columns.foreign if (name := block.own_headers[at]) not in ours]:
        text = tr("{file}: columns not read: {names}.", file=file, names=some(unread, 8))
        notes.append(Note("info", "input", text))
    if lone := some(f"{row + 1} ({text})" for row, text in block.asides.items() if len(text) < 40):
        text = tr("{file}: rows with no figure were left out: {rows}.", file=source, rows=lone)
        notes.append(Note("warning", "input", text))
    return notes
