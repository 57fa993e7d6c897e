"""IBGE's aggregates by tract or municipality, whose headers are numbered variables."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geocompat.errors import InputError, some
from geocompat.notes import Note
from geocompat.read.files.sheets import Cells, Indices, NoTableError
from geocompat.read.ibge.variables import FAMILIES, UNSTATED, Family
from geocompat.read.layers.mesh import is_urban
from geocompat.read.tables.grid import EVERYBODY, Grid, Place
from geocompat.read.tables.layout import Block
from geocompat.read.tables.pivot import Wanted
from geocompat.read.values.codes import (
    clean,
    ibge_parent,
    is_ibge,
    match_key,
    normalize_code,
    seven_digits,
)
from geocompat.read.values.numbers import HIDDEN, Floats, parse_numbers, readings
from geocompat.read.values.words import is_total, key_header

_VARIABLE = re.compile(r"V(AR)?\d{2,5}")


@dataclass(frozen=True)
class CensusTable:
    block: Block
    variables: dict[str, int]
    rows: Indices
    areas: Cells
    names: Cells

    def numbers(self, *variables: str) -> Floats:
        columns = [self.variables[name] for name in variables]
        return parse_numbers(self.block.sheet, self.rows, columns).values


def census_table(block: Block, measure: str) -> CensusTable | None:
    """The block as one of IBGE's aggregates, if its headers are variables."""
    headers = [header.upper() for header in block.own_headers]
    variables = {name: at for at, name in enumerate(headers) if _VARIABLE.fullmatch(name)}
    keys = {at: key for at, header in enumerate(headers) if (key := key_header(header))}
    coded = [at for at, key in keys.items() if key.role in ("code", "place")]
    if not variables or not coded:
        return None
    sheet = block.sheet
    if twice := [name for name, at in variables.items() if headers.index(name) != at]:
        raise InputError(f"{sheet} has the column {some(twice)} twice. Remove one.")
    if not any(measure in family.measures for family in _candidates(variables)):
        raise _other_table(block, variables, _candidates(variables), measure)
    at = min(coded, key=lambda at: (keys[at].level < 0, keys[at].level))
    codes = sheet.parse(block.rows, at, lambda cell: seven_digits(normalize_code(cell)))
    width = min(15, max(map(len, filter(str.isdigit, codes)), default=0))
    area = np.array([code.isdigit() and len(code) == width for code in codes])
    above = {code[:n] for code in codes[area] for n in (2, 7, 9, 11)}
    for row, code in zip(block.rows[~area], codes[~area], strict=True):
        if code not in above and not any(map(is_total, sheet.cells[row, : at + 3])):
            raise InputError(
                f"{sheet.at(row, at)}: {code!r} is not a code like the others. Correct it."
            )
    rows, codes = block.rows[area], codes[area]
    if (again := pd.Index(codes).duplicated()).any():
        raise InputError(
            f"{sheet.at(rows[again][0], at)}: these codes appear twice: "
            f"{some(pd.unique(codes[again]))}. Remove the repeated rows."
        )
    named = [i for i, key in keys.items() if key.role == "name" and key.level == keys[at].level]
    names = sheet.parse(rows, named[0], clean) if named else np.full(len(rows), "", dtype=object)
    return CensusTable(block, variables, rows, codes, names)


def _candidates(variables: Collection[str]) -> list[Family]:
    """The tables of IBGE's that have these variables. Users join several, where theirs differ."""
    return [
        family
        for family in FAMILIES
        if all(name in variables for each in family.measures.values() for name in each.values())
        and family.last in ("", max(variables))
        and not (family.average and "V013" in variables)
    ]


def _holds(table: CensusTable, family: Family) -> bool:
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
    values = values[np.isfinite(values).all(axis=1)]
    return not len(values) or np.mean(values[:, 0] == values[:, 1:].sum(axis=1)) >= 0.5


def family_of(table: CensusTable, measure: str) -> list[Family]:
    """The tables of IBGE's that this one is, by its variables and its figures, for a measure."""
    known = [family for family in _candidates(table.variables) if _holds(table, family)]
    found = [each for each in known if measure in each.measures and each.year == known[0].year]
    if not found:
        raise _other_table(table.block, table.variables, known, measure)
    return found


def _other_table(
    block: Block, variables: Collection[str], known: list[Family], measure: str
) -> NoTableError:
    what = (
        f"is IBGE's {known[0].name} of {known[0].year}, which counts {some(known[0].measures)}"
        if known
        else f"has IBGE's variables {min(variables)} to {max(variables)}, but is not a whole table "
        "that geocompat knows"
    )
    right = (f"{each.name} ({each.year})" for each in FAMILIES if measure in each.measures)
    return NoTableError(
        f"{block.sheet} {what}. For {measure} give one of these, with all its columns: "
        f"{some(right, 12)}."
    )


def census_grid(table: CensusTable, family: Family, wanted: Wanted, sex: str | None) -> Grid:
    """`sex` is that of a table which does not state one."""
    source = str(table.block.sheet)
    variables = family.measures[wanted.measure]
    groups = [(sex or "total" if of == UNSTATED else of, band) for of, band in variables]
    if wanted.sex and {of for of, _ in groups} != {wanted.sex} and wanted.sex != "total":
        raise InputError(
            f"{source} is IBGE's {family.name}, not a table of {wanted.sex}s. Leave out --sex."
        )
    values = table.numbers(*variables.values())
    # A tract with no private household is blank in the tables of them. Other blanks are withheld.
    empty = np.isnan(values).all(axis=1) & (groups == [EVERYBODY] or wanted.measure == "heads")
    values = np.where(np.isnan(values), np.where(empty, 0, HIDDEN)[:, None], values)
    if wanted.measure == "heads":
        youngest = min(low for _, (low, _) in groups if low)
        sexes = list(dict.fromkeys(of for of, _ in groups))
        groups += [(of, (0, youngest - 1)) for of in sexes]
        values = np.pad(values, ((0, 0), (0, len(sexes))))
    if wanted.situation != "total":
        values = np.where(_situations(table)[:, None] == (wanted.situation == "urban"), values, 0)
    places = {
        a: Place(name, ibge_parent(a)) for a, name in zip(table.areas, table.names, strict=True)
    }
    years = np.full(len(table.areas), family.year)
    partial = family.rank < 0 and wanted.measure == "population"
    notes = (_private_households(source),) if partial else ()
    return Grid(source, table.areas, years, groups, values, places, notes, family.rank, True)


def _situations(table: CensusTable) -> np.ndarray:
    headers = [match_key(header) for header in table.block.own_headers]
    at = next((i for i, h in enumerate(headers) if h.startswith(("situacao", "cd sit"))), None)
    if at is None:
        raise NoTableError(f"{table.block.sheet} does not say which areas are urban.")
    return table.block.sheet.parse(table.rows, at, is_urban).astype(bool)


def omission(grid: Grid) -> list[Note]:
    """The warning for 2022's Demografia read without its Básico."""
    if np.isfinite(grid.values).any(axis=1).all() and is_ibge(grid.areas[0], 15):
        return []
    en = "{file} leaves out the people of the smallest tracts. Give IBGE's Básico table with it."
    pt = "{file} omite as pessoas dos menores setores. Informe também a tabela Básico do IBGE."
    return [Note("warning", "input", en, pt, {"file": grid.source})]


def _private_households(source: str) -> Note:
    return Note(
        "warning",
        "input",
        "{file} counts only the residents of permanent private households. "
        "IBGE's Pessoa tables count everybody.",
        "{file} conta só os moradores de domicílios particulares permanentes. "
        "As tabelas Pessoa do IBGE contam todos.",
        {"file": source},
    )
