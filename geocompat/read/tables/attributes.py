"""Columns that describe the areas, and do not divide their people."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.read.tables.facets import STATED, facet_of, follows_from
from geocompat.read.tables.options import Wanted
from geocompat.read.tables.select import Figures
from geocompat.read.values.codes import is_ibge
from geocompat.read.values.numbers import parse_numbers
from geocompat.read.values.words import Key, Label, is_total, key_header


def without_attributes(figures: Figures, titled: Label, wanted: Wanted) -> Figures:
    """A column with one value for each area describes the areas, as their situation does."""
    area = next(iter(figures.of("area")), None)
    for facet in figures.of("year", "sex", "age", "situation"):
        role, varies = facet.key.role, len(facet.members) > 1
        in_rows = len(facet.which) > 1 or facet.column is not None
        fixed = area is not None and in_rows and follows_from(facet, area)
        if role == "situation" and area and fixed and not facet.where_is(is_total).any():
            small = area.key.level in (0, 2) or any(is_ibge(text, 15) for text in area.texts[:9])
            if varies or small:
                role = "attribute" if wanted.situation == "total" else "urban"
        elif facet.column is not None and facet.key.level != STATED and not key_header(facet.name):
            dated = role == "year" and (wanted.year or titled.year)
            headed = any(key_header(each.name) for each in figures.of(role))
            role = "other" if headed or (fixed and (varies or dated)) else role
        if role != facet.key.role:
            figures = figures.swap(facet, replace(facet.with_role(role), said=()))
        elif not facet.said:
            figures = figures.swap(facet, facet.as_dimension(role))
    return figures


def with_km2(figures: Figures) -> Figures:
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
