"""Any table whose headers are words, long or wide, as a grid."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.read.files.sheets import NoTableError
from geocompat.read.tables.advice import advised
from geocompat.read.tables.areas import choose_areas, finer_areas, may_be_areas, take_for_areas
from geocompat.read.tables.columns import Columns, read_columns, read_side
from geocompat.read.tables.facets import PLACES, STATED, Facet, facet_of, follows_from
from geocompat.read.tables.grid import Grid, Place
from geocompat.read.tables.header_labels import header_facets, of_measure
from geocompat.read.tables.headings import row_headings, sheet_heading, title_headings
from geocompat.read.tables.layout import Block, filled
from geocompat.read.tables.options import Wanted
from geocompat.read.tables.pivot import RepeatedError, pivot
from geocompat.read.tables.places import place_of_sheet, read_places
from geocompat.read.tables.select import Figures, keep_counts, not_a_count, only_some, other_measure
from geocompat.read.tables.titles import (
    filters,
    is_tabnet,
    not_counts,
    several_years,
    subsets,
    title_label,
)
from geocompat.read.values.ages import ALL_AGES
from geocompat.read.values.cells import Sheet
from geocompat.read.values.classes import hints_at_places, is_urban
from geocompat.read.values.codes import is_ibge
from geocompat.read.values.numbers import parse_numbers
from geocompat.read.values.words import STATE, TERMS, Key, Label, describe, is_total, key_header

_OURS = {"imputed", "lower", "upper", "minimum", "maximum", "method", "kind"}


class NoYearError(InputError):
    """The table is readable once its year is given."""


def read_block(
    block: Block, blocks: Sequence[Block], book: Sequence[Sheet], wanted: Wanted
) -> Grid:
    """`blocks` are the tables of its sheet; `book`, the sheets that their names tell apart."""
    first = title_label(blocks[0].titles, block.sheet.source)
    tab = replace(describe(block.sheet.name) or Label(), age=None)
    titled = title_label(block.titles, block.sheet.source)
    titled = titled.over(Label(first.year, measure=first.measure)).over(tab)
    columns = read_columns(block, wanted.layout)
    if not wanted.layout.column:
        _refuse_other_counts(block, columns, titled, wanted)
    block = _without_sums_below(block, columns)
    sheets = [_unplaced(facet) for facet in sheet_heading(block, [sheet.name for sheet in book])]
    facets = [*title_headings(block, blocks), *row_headings(block), *read_side(block, columns)]
    figures = Figures(
        block, list(columns.figures), [*facets, *header_facets(block, columns.figures)]
    )
    figures = replace(figures, facets=[*sheets, *figures.facets])
    twins = sum(sheet.cells.shape == block.sheet.cells.shape for sheet in book) > 1
    figures = _with_areas(figures, columns, titled, sheets, twins=twins)
    common = [title for title in block.titles if all(title in each.titles for each in blocks)]
    if classes := subsets(common, block.sheet.name):
        figures = only_some(figures, wanted, some(classes))
    figures = _with_columns(figures, columns, titled, wanted)
    figures = keep_counts(_without_attributes(figures, titled, wanted), wanted)
    guessed = figures.of("area") and not wanted.layout.area_column
    tidy = {"area", "year", wanted.measure} <= set(block.own_headers)
    figures = _with_km2(figures) if tidy and wanted.measure == "population" else figures
    figures = _with_unread(finer_areas(figures) if guessed else figures)
    try:
        grid = to_grid(figures, titled, wanted, _only_area(block, sheets, bool(book)))
    except RepeatedError as error:
        raise InputError(advised(error.args[0], figures, columns)) from None
    # Of tables that differ by an unknown heading, the total prevails.
    fixed = [f for f in figures.of("other") if f.members and f.which.size == 1]
    whole = sum(is_total(facet.held[0]) for facet in fixed)
    return replace(grid, tidy=tidy, rank=whole)


def to_grid(figures: Figures, titled: Label, wanted: Wanted, only: tuple[str, Place]) -> Grid:
    """`titled` is what the titles say of all the figures; `only`, their area if no facet is one."""
    block = figures.block
    areas, places, notes = np.array([[only[0]]], dtype=object), dict([only]), []
    if figures.of("area"):
        areas, places, notes = read_places(figures)
    figures, context = _context(figures, titled, wanted)
    numbers = parse_numbers(block.sheet, block.rows, figures.columns)
    values = numbers.values
    for facet in figures.of("urban"):
        values = np.where(facet.where_is(is_urban) == (wanted.situation == "urban"), values, 0)
        context = replace(context, situation=wanted.situation)
    grid = pivot(figures, areas, places, context, values, wanted)
    return grid.noting(*notes, *figures.notes, *numbers.notes, *block.sheet.content.notes)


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
    keyed = np.flatnonzero(filled(block.sheet.part(block.rows, side)).any(axis=1))
    if not len(keyed) or keyed[-1] == len(block.rows) - 1:
        return block
    last = keyed[-1]
    by_area = any(key.role in PLACES for key in columns.keys.values())
    if by_area and block.rows[last + 1] == block.rows[last] + 1:
        return block
    asides = {row: text for row, text in block.asides.items() if row < block.rows[last]}
    return replace(block, rows=block.rows[: last + 1], asides=asides)


def _unplaced(facet: Facet) -> Facet:
    return facet.with_role("other") if facet.key.role in PLACES else facet


def _with_areas(
    figures: Figures, columns: Columns, titled: Label, sheets: list[Facet], *, twins: bool
) -> Figures:
    """The names of `sheets` are rivals to another guess only if they are `twins`, of one shape."""
    figures = choose_areas(figures)
    counts = titled.measure or any(header.valued for header in columns.figures.values())
    titles = figures.block.titles
    # A title that names the one area leaves only a hint in a header to say that there are more.
    titled_area = any(key.role == "place" and key.level < STATE for key, _ in filters(titles))
    titled_area |= is_tabnet(titles)

    def is_needed(facet: Facet) -> bool:
        if facet.across:
            return facet.key.role in PLACES or bool(counts) or any(map(is_total, facet.texts))
        return facet.column is None or (facet.column < min(columns.figures) and figures.repeats())

    candidates = [facet for facet in figures.facets if may_be_areas(facet) and is_needed(facet)]
    candidates = [facet for facet in candidates if twins or facet not in sheets]
    hinted = [f for f in candidates if f.key.role in PLACES or hints_at_places(f.name)]
    if titled_area or hinted:
        candidates = [
            f
            for f in candidates
            if f in hinted
            or any(f.which.size > 1 < each.which.size and follows_from(each, f) for each in hinted)
        ]
    if figures.of("area") or not candidates or (len(candidates) == 1 and candidates[0] in sheets):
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


def _with_km2(figures: Figures) -> Figures:
    """A tidy table may give each area's size, from which a method takes its density."""
    block = figures.block
    for at in (at for at, name in enumerate(block.own_headers) if name in ("km2", "area_km2")):
        with suppress(InputError):
            sizes = parse_numbers(block.sheet, block.rows, [at], kind="number").values[:, 0]
            facet = facet_of("km2", np.nan_to_num(sizes, neginf=0), lambda _: tr(""))
            return replace(
                figures, facets=[*figures.facets, replace(facet, key=Key("km2"), column=at)]
            )
    return figures


def _without_attributes(figures: Figures, titled: Label, wanted: Wanted) -> Figures:
    """A column with one value for each area describes the areas, as their situation does."""
    areas = figures.of("area")
    for facet in figures.of("year", "sex", "age", "situation"):
        fixed = len(facet.which) > 1 or facet.column is not None
        fixed = fixed and bool(areas) and follows_from(facet, areas[0])
        varies = len(facet.members) > 1
        if facet.key.role == "situation":
            small = bool(areas) and (
                areas[0].key.level in (0, 2) or any(is_ibge(t, 15) for t in areas[0].texts[:9])
            )
            if fixed and (varies or small) and not facet.where_is(is_total).any():
                role = "attribute" if wanted.situation == "total" else "urban"
                figures = figures.swap(facet, replace(facet.with_role(role), said=()))
            elif not facet.said:
                figures = figures.swap(facet, facet.as_dimension("situation"))
        elif not facet.said:
            figures = figures.swap(facet, facet.as_dimension(facet.key.role))
        elif facet.column is not None and facet.key.level != STATED and not key_header(facet.name):
            rivals = [f for f in figures.facets if f is not facet and _states(f, facet.key.role)]
            dated = facet.key.role == "year" and (wanted.year or titled.year)
            if (fixed and (varies or dated)) or any(
                key_header(f.name) for f in rivals if f.key == facet.key
            ):
                figures = figures.swap(facet, replace(facet.with_role("other"), said=()))
    return figures


def _states(facet: Facet, role: str) -> bool:
    return any(getattr(label, role) is not None for label in facet.said)


def _context(figures: Figures, titled: Label, wanted: Wanted) -> tuple[Figures, Label]:
    """What holds for the figures of which no facet says otherwise."""
    block, source = figures.block, figures.source
    dated, sexed, aged, situated = (
        any(_states(facet, role) for facet in figures.facets)
        for role in ("year", "sex", "age", "situation")
    )
    year = wanted.year or titled.year
    if not dated:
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
            figures = figures.noting("warning", text, given=wanted.year, year=titled.year)
        elif wanted.year is None:
            figures = figures.noting(
                "info", tr("{file}: the year {year} comes from its title."), year=year
            )
    if wanted.sex not in (None, "total") and (sexed or titled.sex not in (None, wanted.sex)):
        raise InputError("{file} states its own sexes. Leave out --sex (or sex =).", file=source)
    sex = None if sexed else titled.sex or wanted.sex
    age, situation = None if aged else titled.age, None if situated else titled.situation
    return figures, Label(year, sex or "total", age or ALL_AGES, situation or "total")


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
        figures = figures.noting("info", text, names=some(dict.fromkeys(names), 8))
    idle = {text for f in figures.of("other") if f.column is None for text in f.members}
    lone = [
        f"{row + 1} ({text})"
        for row, text in block.asides.items()
        if len(text) < 40
        and (any(each in text for each in idle) or row > block.rows[-1] > 0)
        and not is_total(text)
    ]
    if lone:
        text = tr("{file}: rows with no figure were left out: {rows}.")
        figures = figures.noting("warning", text, rows=some(lone))
    return figures
