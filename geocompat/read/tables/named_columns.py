"""A user's small table with named columns: a tract list, shares, links, dwellings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.read.files.sheets import NoTableError, open_sheets, read_each
from geocompat.read.files.text import PathName
from geocompat.read.tables.layout import FOOTER, HEADER_SEARCH, filled, refuse_misfits
from geocompat.read.values.cells import Cells, Indices, Sheet
from geocompat.read.values.codes import clean, is_ibge, match_key, normalize_code, one_spelling
from geocompat.read.values.numbers import HIDDEN, parse_numbers
from geocompat.read.values.words import is_total, parse_year


@dataclass(frozen=True)
class Column:
    """A wanted column. A `count` is a number that cannot be negative and is usually whole."""

    name: str
    aliases: tuple[str, ...] = ()
    kind: Literal["code", "text", "number", "count", "year"] = "text"
    required: bool = True


def read_named_columns(
    path: PathName, columns: Sequence[Column], *, sheet: str | None = None
) -> pd.DataFrame:
    """The wanted columns that the table has, indexed by the row's number in the file.

    A required column may have no blank. In the others a blank is `""`, or NaN for numbers.
    """
    found = read_each(
        open_sheets(path, sheet=sheet), lambda each: (each, sheet_columns(each, columns))
    )
    if len(found) > 1:
        raise InputError(
            "{path} has this table in several sheets. Keep or name one of: {names}.",
            path=path,
            names=some(each.name or each.member for each, _ in found),
        )
    return found[0][1]


def sheet_columns(sheet: Sheet, columns: Sequence[Column]) -> pd.DataFrame:
    """As `read_named_columns`, of one sheet."""
    header, found = _header(sheet, columns)
    present = filled(sheet.cells)
    rows = header + 1 + np.flatnonzero(present[header + 1 :, list(found.values())].any(axis=1))
    first = sheet.cells[rows, present[rows].argmax(axis=1)]
    lone = present[rows].sum(axis=1) == 1
    footer = np.array([bool(FOOTER.match(clean(cell))) for cell in first], dtype=bool)
    repeated = (sheet.cells[rows] == sheet.cells[header]).all(axis=1)
    rows = rows[~(lone & np.maximum.accumulate(footer & lone)) & ~repeated]
    for at in (at for column, at in found.items() if column.kind == "code"):
        if any(is_ibge(clean(cell), 15) for cell in sheet.cells[rows[:50], at]):
            # A list of tracts may end in its total, which no tract is called.
            stubs = sheet.cells[rows, present[rows].argmax(axis=1)]
            codes = zip(stubs, map(clean, sheet.cells[rows, at]), strict=True)
            rows = rows[
                [
                    is_ibge(code[:15], 15) or not (is_total(code) or is_total(stub))
                    for stub, code in codes
                ]
            ]
    if not len(rows):
        raise InputError("{file} has a header and no rows.", file=sheet.source)
    refuse_misfits(sheet, rows, np.flatnonzero(present[header])[-1] + 1)
    frame = pd.DataFrame(index=pd.Index(rows + 1, name="row"))
    for column, at in found.items():
        values = pd.Series(_parse(sheet, rows, at, column), index=frame.index).infer_objects()
        blank = (values.isna() | values.isin(["", HIDDEN])).to_numpy()
        if column.required and blank.any():
            cell = sheet.at(rows[blank][0], at)
            raise InputError("{cell}: {name} is missing. Fill it.", cell=cell, name=column.name)
        frame[column.name] = values.replace(HIDDEN, np.nan)
    return frame


def _parse(sheet: Sheet, rows: Indices, at: int, column: Column) -> Cells:
    if column.kind == "number" or column.kind == "count":
        return parse_numbers(sheet, rows, [at], kind=column.kind).values[:, 0].astype(object)
    if column.kind == "year":
        return sheet.parse(rows, at, lambda cell: parse_year(cell) if clean(cell) else np.nan)
    if column.kind == "code":
        return np.array(one_spelling(list(sheet.parse(rows, at, normalize_code))), dtype=object)
    return sheet.parse(rows, at, clean)


def _header(sheet: Sheet, columns: Sequence[Column]) -> tuple[int, dict[Column, int]]:
    """The first row that names the most wanted columns, and where each is."""
    rows = [[_squeezed(cell) for cell in row] for row in sheet.cells[:HEADER_SEARCH]] or [[]]
    located = [_locate(keys, columns) for keys in rows]
    row = max(range(len(rows)), key=lambda row: len(located[row]))
    missing = [column for column in columns if column.required and column not in located[row]]
    if missing or not located[row]:
        wanted = (missing or columns)[0]
        raise NoTableError(
            "{file} has no column {name}. Its header is: {seen}. Name that column one of: {names}.",
            file=sheet.source,
            name=wanted.name,
            seen=some(filter(None, map(clean, sheet.cells[row : row + 1].ravel())), 12),
            names=some((wanted.name, *wanted.aliases), 8),
        )
    for column, at in located[row].items():
        if rows[row].count(rows[row][at]) > 1:
            cell, name = sheet.at(row, at), column.name
            raise InputError("{cell}: two columns are {name}. Remove one.", cell=cell, name=name)
    return row, located[row]


def _locate(keys: list[str], columns: Sequence[Column]) -> dict[Column, int]:
    found: dict[Column, int] = {}
    for column in columns:
        for key in map(_squeezed, (column.name, *column.aliases)):
            if key in keys and keys.index(key) not in found.values():
                found[column] = keys.index(key)
                break
    return found


def _squeezed(header: object) -> str:
    return match_key(header).replace(" ", "")
