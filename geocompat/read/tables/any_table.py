"""Any table whose headers are words, long or wide, as a grid."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.read.files.sheets import NoTableError
from geocompat.read.tables.advice import advised
from geocompat.read.tables.areas import (
    choose_areas,
    finer_areas,
    likeliest_areas,
    may_be_areas,
    take_for_areas,
)
from geocompat.read.tables.attributes import with_km2, without_attributes
from geocompat.read.tables.columns import Columns, read_columns, read_side
from geocompat.read.tables.facets import PLACES, Facet, facet_of
from geocompat.read.tables.figures import to_grid
from geocompat.read.tables.grid import Grid, Place
from geocompat.read.tables.header_labels import header_facets, of_measure
from geocompat.read.tables.headings import row_headings, sheet_heading, title_headings
from geocompat.read.tables.layout import Block, filled
from geocompat.read.tables.options import Wanted
from geocompat.read.tables.pivot import RepeatedError
from geocompat.read.tables.places import place_of_sheet
from geocompat.read.tables.select import Figures, keep_counts, not_a_count, only_some, other_measure
from geocompat.read.tables.titles import (
    doubtful_title,
    is_tabnet,
    not_counts,
    subsets,
    title_label,
)
from geocompat.read.values.cells import Sheet
from geocompat.read.values.classes import is_indicator
from geocompat.read.values.numbers import FOOTNOTE
from geocompat.read.values.words import TERMS, Key, Label, describe, describe_title, is_total

_OURS = {"imputed", "lower", "upper", "minimum", "maximum", "method", "kind"}


def read_block(
    block: Block, blocks: Sequence[Block], book: Sequence[Sheet], wanted: Wanted
) -> Grid:
    """`blocks` are the tables of its sheet; `book`, the sheets that their names tell apart."""
    first = title_label(blocks[0].titles, block.sheet.source)
    titled = title_label(block.titles, block.sheet.source)
    titled = titled.over(Label(first.year, measure=first.measure))
    titled = titled.over(replace(describe(block.sheet.name) or Label(), age=None))
    columns = read_columns(block, wanted.layout)
    if not wanted.layout.column:
        _refuse_other_counts(block, columns, titled, wanted)
    block = _without_sums_below(block, columns)

    tabs = sheet_heading(block, [sheet.name for sheet in book])
    facets = [*title_headings(block, blocks), *row_headings(block), *read_side(block, columns)]
    facets += header_facets(block, columns.figures)
    # Only among sheets of one shape may the names be the areas of a table that has other rows.
    twins = tabs if sum(sheet.cells.shape == block.sheet.cells.shape for sheet in book) > 1 else []
    figures = _with_areas(Figures(block, [*columns.figures], twins + facets), columns, titled, tabs)
    figures = figures if twins else replace(figures, facets=tabs + figures.facets)

    common = [title for title in block.titles if all(title in each.titles for each in blocks)]
    if classes := subsets(common, block.sheet.name):
        figures = only_some(figures, wanted, some(classes))
    figures = _with_columns(figures, columns, titled, wanted)
    named = any(columns.figures[at].label.measure for at in figures.columns) or figures.of(
        "variable"
    )
    if not wanted.layout.column and (title := doubtful_title(common, named=bool(named))):
        if is_tabnet(common) and not (named or titled.measure):
            raise not_a_count(figures.source, repr(title))
        text = tr("{file} was read as all the {measure} of its areas, but its title is {title!r}.")
        figures = figures.noting("warning", text, measure=TERMS[wanted.measure], title=title)
    figures = keep_counts(without_attributes(figures, titled, wanted), wanted)
    if figures.of("area") and not wanted.layout.area_column:
        figures = finer_areas(figures)
    tidy = {"area", "year", wanted.measure} <= set(block.own_headers)
    figures = _with_unread(
        with_km2(figures) if tidy and wanted.measure == "population" else figures
    )
    try:
        grid = to_grid(figures, titled, wanted, _only_area(block, tabs, bool(book)))
    except RepeatedError as error:
        raise InputError(advised(error.args[0], figures, columns)) from None
    # Of tables that differ by an unknown heading, the total prevails.
    fixed = [facet for facet in figures.of("other") if facet.members and facet.which.size == 1]
    return replace(grid, tidy=tidy, rank=sum(is_total(facet.held[0]) for facet in fixed))


def _refuse_other_counts(block: Block, columns: Columns, titled: Label, wanted: Wanted) -> None:
    """Before any cell is read, so that a sheet of something else is passed over."""
    headers = columns.figures.values()
    others = [text for header in headers for text in header.unknown.values()]
    if said := not_counts(block.titles, others, any(h.label.measure for h in headers)):
        raise not_a_count(block.sheet.source, repr(said))
    known = [header for header in headers if header.valued and not header.unknown]
    held = {header.label.measure or titled.measure for header in known}
    if held and not held & {None, wanted.measure}:
        raise other_measure(block.sheet.source, wanted, held)
    events = "CODMUNRES" in map(str.upper, block.own_headers)  # a field of SINASC and SIM
    if events and wanted.measure == "population" and "population" not in held:
        raise other_measure(block.sheet.source, wanted, ["births", "deaths"])
    placed = any(key.role in PLACES for key in columns.keys.values())
    if not headers or (not known and (placed or len(others) < 2)):
        raise _no_column(Figures(block, [], []), columns, wanted)


def _no_column(figures: Figures, columns: Columns, wanted: Wanted) -> NoTableError:
    unknown = (text for header in columns.figures.values() for text in header.unknown.values())
    text = tr(
        "{file} has no column of {measure}. Its header is: {header}.",
        file=figures.source,
        measure=TERMS[wanted.measure],
        header=some(dict.fromkeys(filter(None, [*figures.block.own_headers, *unknown])), 12),
    )
    return NoTableError(advised(text, figures, columns, figures_too=True))


def _without_sums_below(block: Block, columns: Columns) -> Block:
    """Leave out sums that somebody left below the table, with nothing in any key column."""
    side = sorted({*columns.keys, *range(min(columns.figures))})
    if filled(block.sheet.cells[block.rows[-1], side]).any():
        return block
    if not len(keyed := np.flatnonzero(filled(block.part(side)).any(axis=1))):
        return block
    last = keyed[-1]
    by_area = any(key.role in PLACES for key in columns.keys.values())
    if by_area and block.rows[last + 1] == block.rows[last] + 1:
        return block
    asides = {row: text for row, text in block.asides.items() if row < block.rows[last]}
    return replace(block, rows=block.rows[: last + 1], asides=asides)


def _with_areas(figures: Figures, columns: Columns, titled: Label, weak: list[Facet]) -> Figures:
    """Where no header names the areas, guess them, though never from the `weak` facets alone."""
    figures = choose_areas(figures)
    counts = titled.measure or any(header.valued for header in columns.figures.values())

    def divides(facet: Facet) -> bool:
        if facet.across:
            return facet.key.role in PLACES or bool(counts) or any(map(is_total, facet.texts))
        return facet.column is None or (facet.column < min(columns.figures) and figures.repeats())

    if figures.of("area"):
        return figures
    candidates = likeliest_areas(
        figures, [f for f in figures.facets if may_be_areas(f) and divides(f)]
    )
    if len(candidates) < 2 and all(facet in weak for facet in candidates):
        return figures
    try:
        return take_for_areas(figures, candidates)
    except InputError as error:
        raise NoTableError(advised(error.args[0], figures, columns)) from None


def _only_area(block: Block, sheets: list[Facet], several: bool) -> tuple[str, Place]:
    """The area of a table that has one: from its titles, or from its sheet's name."""
    found = place_of_sheet(block.sheet, block.titles, several)
    tabs = [f.held[0] for f in sheets if may_be_areas(f) and f.held[0]]
    if tabs and (found is None or found[0] == block.sheet.name):
        return tabs[0], Place()
    plain = [
        title for title in block.titles if not any(map(str.isdigit, title)) and len(title) < 50
    ]
    plain = [title for title in plain if title_label([title]) == Label() and not is_total(title)]
    return found or (plain[-1] if plain else "all", Place())


def _with_columns(figures: Figures, columns: Columns, titled: Label, wanted: Wanted) -> Figures:
    """Keep the columns whose header is known, and add what it says."""
    areas = figures.of("area")
    across = {text for facet in areas if facet.across for text in facet.texts}
    headers = {at: h for at, h in columns.figures.items() if {*h.unknown.values()} <= across}
    # Of the first days of several months, that of July stands for the year.
    days = {
        at: found[1]
        for at in headers
        if (found := re.match(r"\d{4}-(\d\d-\d\d)", figures.block.own_headers[at]))
    }
    if "07-01" in days.values():
        headers = {at: h for at, h in headers.items() if days.get(at, "07-01") == "07-01"}
    labels = of_measure(headers, titled, wanted, named=bool(across))
    if not labels:
        raise _no_column(figures, columns, wanted)
    figures = figures.only(np.isin(figures.columns, list(labels))[None])
    if captions := dict.fromkeys(filter(None, (headers[at].caption for at in labels))):
        text = tr("{file}: the figures under {texts} were taken for everybody.")
        figures = figures.noting("warning", text, texts=some(map(repr, captions)))
    said = facet_of("", list(labels), lambda _: tr(""), across=True)
    said = replace(said, key=Key("label"), said=list(labels.values()))
    return replace(figures, facets=[*figures.facets, said])


def _is_dated_count(header: str) -> bool:
    said = describe_title(header)
    unknown = describe(header) is None and not is_indicator(header)
    return unknown and said.measure == "population" and re.search(r"\d{4}", header) is not None


def _with_unread(figures: Figures) -> Figures:
    """Name the columns and the rows of one cell that nothing was made of."""
    block = figures.block
    used = {facet.column for facet in figures.facets if facet.key.role != "other"}
    names = [
        " ".join(dict.fromkeys(filter(None, stack[-2:]))) or name
        for at, (name, stack) in enumerate(zip(block.own_headers, block.headers, strict=True))
        if name and name not in _OURS and at not in used and at not in figures.columns
    ]
    if names:
        text = tr("{file}: columns not read: {names}.")
        # Another count of a year is likely to be missed.
        missed = any(_is_dated_count(name) for name in names)
        figures = figures.noting(
            "warning" if missed else "info", text, names=some(dict.fromkeys(names), 8)
        )
    idle = {text for f in figures.of("other") if f.column is None for text in f.members}
    lone = [
        f"{row + 1} ({text})"
        for row, text in block.asides.items()
        if len(text) < 40
        and (any(each in text for each in idle) or row > block.rows[-1] > 0)
        and not (is_total(text) or FOOTNOTE.match(text))
    ]
    if lone:
        text = tr("{file}: rows with no figure were left out: {rows}.")
        figures = figures.noting("warning", text, rows=some(lone))
    return figures
