"""IBGE's aggregates by tract or municipality, whose headers are numbered variables."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import join, some, tr
from geocompat.notes import Note
from geocompat.read.files.sheets import NoTableError
from geocompat.read.ibge.rows import CensusTable, census_rows
from geocompat.read.ibge.sexes import infer_sex
from geocompat.read.ibge.variables import FAMILIES, UNSTATED, Family
from geocompat.read.tables.grid import EVERYBODY, Grid, Place
from geocompat.read.tables.layout import Block
from geocompat.read.tables.options import Wanted, find_column
from geocompat.read.values.classes import is_urban
from geocompat.read.values.codes import (
    ibge_parent,
    is_ibge,
    match_key,
)
from geocompat.read.values.numbers import HIDDEN, readings
from geocompat.read.values.words import TERMS, Key, key_header

_VARIABLE = re.compile(r"(?:(\w+)_)?(V(?:AR)?\d{2,5})")
"""The package censobr joins IBGE's tables, with each one's name before its variables."""


def census_tables(block: Block, wanted: Wanted) -> list[tuple[CensusTable, Family]]:
    """The tables of IBGE's that a block is, by its variables and its figures, for a measure.

    There is none if its headers are not variables, or the user has chosen other columns.
    """
    sheet, measure = block.sheet, wanted.measure
    headers = [header.upper() for header in block.own_headers]
    groups: dict[str, dict[str, int]] = {}
    for at, header in enumerate(headers):
        if found := _VARIABLE.fullmatch(header):
            groups.setdefault(found[1] or "", {})[found[2]] = at
    if not groups or {name.upper() for name in wanted.layout.column} - {"V0001"}:
        return []
    keys = {at: key for at, header in enumerate(headers) if (key := key_header(header))}
    if wanted.layout.area_column:
        keys = {find_column(sheet, block.own_headers, wanted.layout.area_column): Key("code")}
    coded = [at for at, key in keys.items() if key.role in ("code", "place")]
    candidates = {name: _candidates(own, headers) for name, own in groups.items()}
    everyone = [family for families in candidates.values() for family in families]
    if not coded or not (everyone or ("" in groups and not wanted.layout.column)):
        return []
    if twice := {h for h in headers if _VARIABLE.fullmatch(h) and headers.count(h) > 1}:
        raise InputError(
            "{file} has the column {name} twice. Remove one.",
            file=sheet.source,
            name=some(sorted(twice)),
        )
    every = {name for own in groups.values() for name in own}
    if not any(measure in family.measures for family in everyone):
        raise _other_table(sheet.source, every, everyone, measure)
    at = min(coded, key=lambda at: (keys[at].level < 0, keys[at].level, keys[at].role != "code"))
    # The sex of a table that states none is told from all its rows.
    if wanted.areas and not any(family.lacks_sex for family in everyone):
        block = block.within(at, wanted.areas)
    named = [i for i, key in keys.items() if key.role == "name" and key.level == keys[at].level]
    first = min(at for own in groups.values() for at in own.values())
    areas = census_rows(block, at, named[0] if named else None, first)
    tables, known = [], []
    for name, variables in groups.items():
        if wanted.layout.column and "V0001" in variables:
            candidates[name] = [family for family in candidates[name] if family.up_to]
        table = replace(areas, variables=variables, name=name or sheet.name)
        fitting = [family for family in candidates[name] if _figures_fit(table, family)]
        tables += [
            (table, f) for f in fitting if measure in f.measures and f.year == fitting[0].year
        ]
        known += fitting
    if not tables:
        raise _other_table(sheet.source, every, known, measure)
    return tables


def _candidates(variables: Collection[str], headers: list[str]) -> list[Family]:
    """The tables of IBGE's that have these variables. Users join several, where theirs differ."""
    found = []
    for family in FAMILIES:
        held = {m: own for m, own in family.measures.items() if {*own.values()} <= {*variables}}
        alike = [name for name in variables if len(name) == len(family.up_to)]
        # 2000's Domicílio starts with the same variables, and is headed Cod_setor.
        partial = held and alike and max(alike) <= family.up_to and "COD_SETOR" not in headers
        if (
            (held == family.measures or partial)
            and family.last in ("", max(variables))
            and not (family.average and "V013" in variables)
        ):
            found.append(replace(family, measures=held))
    return found


def _figures_fit(table: CensusTable, family: Family) -> bool:
    if family.average:
        if family.average not in table.variables:
            return "nome do municipio" in map(match_key, table.block.own_headers)
        homes, people = table.numbers("V001", "V002").T
        lived = np.flatnonzero((homes > 0) & (people > homes))
        stated = table.block.sheet.parse(
            table.rows[lived], table.variables[family.average], readings
        )
        ratios = people[lived] / homes[lived]
        near = [
            any(abs((x or 0) - r) < 0.06 for x in s) for s, r in zip(stated, ratios, strict=True)
        ]
        return 2 * sum(near) > max(np.sum(homes > 0), 1)
    if family.identity is None:
        return True
    total, parts = family.identity
    values = table.numbers(total, *parts)
    adds_up = (values[:, 0] == values[:, 1:].sum(axis=1))[np.isfinite(values).all(axis=1)]
    return not len(adds_up) or adds_up.mean() >= 0.5


def _other_table(
    source: str, variables: Collection[str], known: list[Family], measure: str
) -> NoTableError:
    if known:
        what = tr(
            "{file} is IBGE's {name} of {year}, which counts {measures}.",
            file=source,
            name=known[0].name,
            year=known[0].year,
            measures=some(TERMS[each] for each in known[0].measures),
        )
    else:
        what = tr(
            "{file} has IBGE's variables {first} to {last}, but is not a whole table "
            "that geocompat knows.",
            file=source,
            first=min(variables),
            last=max(variables),
        )
    right = (join([each.name, f"({each.year})"]) for each in FAMILIES if measure in each.measures)
    return NoTableError(
        "{what} For {measure} give one of these, with all its columns: {tables}.",
        what=what,
        measure=TERMS[measure],
        tables=some(right, 12),
    )


def census_grid(
    table: CensusTable, family: Family, wanted: Wanted, peers: Sequence[CensusTable]
) -> Grid:
    """`peers` are the tables given with it that do not state their sex."""
    source = table.block.sheet.source
    sex, notes = infer_sex(table, wanted.sex, peers) if family.lacks_sex else ("total", [])
    variables = family.measures[wanted.measure]
    groups = [(sex if of == UNSTATED else of, band) for of, band in variables]
    if wanted.sex and {of for of, _ in groups} != {wanted.sex} and wanted.sex != "total":
        raise InputError(
            "{file} is IBGE's {name}, not a table of {sex}s. Leave out --sex.",
            file=source,
            name=family.name,
            sex=TERMS[wanted.sex],
        )
    values = table.numbers(*variables.values())
    # A tract with no private household is blank in the tables of them. Other blanks are withheld.
    empty = np.isnan(values).all(axis=1) & (groups == [EVERYBODY] or wanted.measure == "heads")
    np.copyto(values, np.where(empty, 0, HIDDEN)[:, None], where=np.isnan(values))
    if wanted.measure == "heads":
        youngest = min(low for _, (low, _) in groups if low)
        sexes = list(dict.fromkeys(of for of, _ in groups))
        groups += [(of, (0, youngest - 1)) for of in sexes]
        values = np.pad(values, ((0, 0), (0, len(sexes))))
    if wanted.situation != "total":
        values = np.where(_situations(table)[:, None] == (wanted.situation == "urban"), values, 0)
    alike = map(cache(Place), table.names, map(ibge_parent, table.areas))
    places = dict(zip(table.areas, alike, strict=True))
    which, areas = pd.factorize(table.areas)
    if len(areas) < len(which):
        values = np.column_stack([np.bincount(which, weights=column) for column in values.T])
    years, notes = np.full(len(areas), family.year), [*table.notes, *notes]
    if family.rank < 0 and wanted.measure == "population":
        text = tr(
            "{file} counts only the residents of permanent private households. "
            "IBGE's Pessoa tables count everybody.",
            file=source,
        )
        notes.append(Note("warning", "input", text))
    return Grid(source, areas, years, groups, values, places, tuple(notes), family.rank, True)


def _situations(table: CensusTable) -> np.ndarray:
    sheet, headers = table.block.sheet, map(match_key, table.block.own_headers)
    at = next((i for i, h in enumerate(headers) if h.startswith(("situacao", "cd sit"))), None)
    if at is None:
        raise NoTableError("{file} does not say which areas are urban.", file=sheet.source)
    return sheet.parse(table.rows, at, is_urban).astype(bool)


def omission(grid: Grid) -> list[Note]:
    """The warning for 2022's Demografia read without its Básico."""
    if np.isfinite(grid.values).any(axis=1).all() and is_ibge(grid.areas[0], 15):
        return []
    text = tr(
        "{file} leaves out the people of the smallest tracts. Give IBGE's Básico table with it.",
        file=grid.source,
    )
    return [Note("warning", "input", text)]
