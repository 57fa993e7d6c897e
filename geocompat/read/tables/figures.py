"""The chosen figures of a table as a grid, with the year and the sex that its titles imply."""

from dataclasses import replace

import numpy as np

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.notes import Note
from geocompat.read.tables.grid import Grid, Place
from geocompat.read.tables.options import Wanted
from geocompat.read.tables.pivot import pivot
from geocompat.read.tables.places import read_places
from geocompat.read.tables.select import Figures
from geocompat.read.tables.titles import (
    several_years,
)
from geocompat.read.values.ages import ALL_AGES
from geocompat.read.values.cells import Coded
from geocompat.read.values.classes import is_urban
from geocompat.read.values.numbers import parse_numbers
from geocompat.read.values.words import Label, describe


class NoYearError(InputError):
    """The table is readable once its year is given."""


def to_grid(figures: Figures, titled: Label, wanted: Wanted, only: tuple[str, Place]) -> Grid:
    """`titled` is what the titles say of all the figures; `only`, their area if no facet is one."""
    block = figures.block
    alone = Coded.of(np.array([[only[0]]], dtype=object)), dict([only]), list[Note]()
    areas, places, notes = read_places(figures) if figures.of("area") else alone
    figures, context = _context(figures, titled, wanted)
    numbers = parse_numbers(block.sheet, block.rows, figures.columns)
    values = numbers.values
    for facet in figures.of("urban"):
        values = np.where(facet.where_is(is_urban) == (wanted.situation == "urban"), values, 0)
        context = replace(context, situation=wanted.situation)
    grid = pivot(figures, areas, places, context, values, wanted)
    return grid.noting(*notes, *figures.notes, *numbers.notes, *block.sheet.content.notes)


def _context(figures: Figures, titled: Label, wanted: Wanted) -> tuple[Figures, Label]:
    """What holds for the figures of which no facet says otherwise."""
    block, source = figures.block, figures.source
    dated, sexed, aged, situated = (
        any(getattr(label, role) is not None for facet in figures.facets for label in facet.said)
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
