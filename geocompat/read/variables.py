"""A table of any variables, with a row for each area: a file, a layer's attributes or a frame."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.notes import Note
from geocompat.read.files.sheets import frame_cells
from geocompat.read.files.text import PathName
from geocompat.read.layers.attributes import open_tables
from geocompat.read.tables.layout import HEADER_SEARCH, filled, refuse_misfits
from geocompat.read.values.cells import Content, Indices, Sheet
from geocompat.read.values.codes import called, clean, match, match_key, normalize_code
from geocompat.read.values.numbers import HIDDEN, parse_numbers, readings
from geocompat.read.values.words import key_header, parse_year

_SAMPLE = 2000


@dataclass(frozen=True)
class Headers:
    """The names of the columns of a `file`, or of several."""

    file: str
    headers: list[str]

    def position(self, name: str) -> int:
        """Where a column is, across case and accents."""
        found = [name] if name in self.headers else called(name, self.headers)
        if not (name and found):
            alike = [each for each in self.headers if each.lower().endswith(f".{name.lower()}")]
            raise InputError(
                "{file} has no column {name!r}. It has: {columns}.",
                file=self.file,
                name=name,
                columns=some(filter(None, alike or self.headers), 40),
            )
        if len(found) > 1 or self.headers.count(found[0]) > 1:
            raise InputError(
                "{cell}: two columns are {name}. Remove one.", cell=self.file, name=name
            )
        return self.headers.index(found[0])


@dataclass(frozen=True)
class WideTable(Headers):
    """The cells under a row of headers, parsed only when they are asked for."""

    sheet: Sheet
    rows: Indices

    @property
    def year_column(self) -> str | None:
        return next((h for h in self.headers if (k := key_header(h)) and k.role == "year"), None)

    def only(self, kept: np.ndarray) -> "WideTable":
        return replace(self, rows=self.rows[kept])

    def of_year(self, year: int | None) -> "WideTable":
        """The rows of one year, where a column gives it."""
        if self.year_column is None:
            return self
        cells = self.sheet.cells[self.rows, self.position(self.year_column)]
        said = {cell: _year(cell) for cell in pd.unique(cells)}
        years = sorted(set(filter(None, said.values())))
        if years and year not in years and (year is not None or len(years) > 1):
            raise InputError(
                "{file} has the years {years}. Choose one with --year, or `year` in a study.",
                file=self.file,
                years=some(years, 12),
            )
        return self.only(np.array([said[cell] in (None, year or said[cell]) for cell in cells]))

    def code_column(self, known: pd.Index, figures: Collection[str]) -> int:
        """The column that has the most of the `known` codes, and is none of the `figures`."""
        free = [at for at, name in enumerate(self.headers) if name not in figures]
        titled = [at for at in free if _titles_areas(self.headers[at])]
        for columns in (titled, [at for at in free if at not in titled]):
            found = {at: self._matched(at, known) for at in columns}
            best = max(found, key=lambda at: found[at].nunique(), default=None)
            if best is None or not (most := found[best].nunique()):
                continue
            alike = [at for at in found if found[at].nunique() == most]
            if not all(found[at].equals(found[best]) for at in alike):
                raise InputError(
                    "{file}: the codes may be in any of {columns}. Name the column with "
                    "--table-id, or `code` in a study.",
                    file=self.file,
                    columns=some(self.headers[at] for at in alike),
                )
            return best
        for at in titled:  # Codes that a spreadsheet has damaged are the likelier cause.
            self.sheet.parse(self.rows, at, normalize_code)
        raise InputError(
            "{file} has no column with the codes of the sources, such as {codes}. Check that both "
            "are of one census.",
            file=self.file,
            codes=some(known, 3),
        )

    def codes(self, at: int, known: pd.Index) -> pd.Index:
        """Each row's code, spelled as it is among the `known` ones."""
        own = self.sheet.parse(self.rows, at, normalize_code).tolist()
        found = match(filter(None, own), known.tolist(), what=self.file)
        return pd.Index([found.get(code, code) for code in own], dtype=str)

    def numbers(
        self, columns: Sequence[str], kind: Literal["count", "number"]
    ) -> tuple[pd.DataFrame, list[Note]]:
        """NaN where a cell is blank or withheld."""
        read = parse_numbers(self.sheet, self.rows, [*map(self.position, columns)], kind=kind)
        values = np.where(read.values == HIDDEN, np.nan, read.values)
        return pd.DataFrame(values, columns=list(columns)), list(read.notes)

    def dashes(self, column: str) -> np.ndarray:
        """Which rows have a sign for zero, such as SIDRA's `-`, and not the figure."""
        cells = self.sheet.cells[self.rows, self.position(column)]
        signs = [c for c in pd.unique(cells) if readings(c)[0] == 0 and "0" not in str(c)]
        return pd.Series(cells).isin(signs).to_numpy()

    def _matched(self, at: int, known: pd.Index) -> pd.Series:
        cells = pd.Series(self.sheet.cells[self.rows, at])
        if not _titles_areas(self.headers[at]) and cells.nunique() > _SAMPLE:
            cells = cells.where(cells.index % (len(cells) // _SAMPLE) == 0, "")
        try:
            own = {cell: normalize_code(cell) for cell in cells.unique()}
            found = match(filter(None, own.values()), known.tolist(), what=self.file)
        except InputError:
            return pd.Series(dtype=object)
        return cells.map({cell: found.get(code) for cell, code in own.items()})


def open_wide_table(
    table: PathName | pd.DataFrame, words: Collection[str], *, sheet: str | None = None
) -> WideTable:
    """The table whose header has the most of the `words`. `sheet` may also name a layer."""
    if isinstance(table, pd.DataFrame):
        return _of_frame(table)
    wanted = set(map(match_key, words)) - {""}
    headers = {each: _header(each, wanted) for each in open_tables(table, sheet=sheet)}
    most = max(hits for hits, _ in headers.values())
    chosen, *rivals = (each for each, (hits, _) in headers.items() if hits == most)
    if rivals and most:
        raise InputError(
            "{path} has this table in several sheets. Keep or name one of: {names}.",
            path=table,
            names=some(each.name or each.member for each in (chosen, *rivals)),
        )
    header, present = headers[chosen][1], filled(chosen.cells)
    rows = header + 1 + np.flatnonzero(present[header + 1 :].any(axis=1))
    if not len(rows):
        raise InputError("{file} has a header and no rows.", file=chosen.source)
    refuse_misfits(chosen, rows, np.flatnonzero(present[header])[-1] + 1)
    return WideTable(chosen.source, [*map(clean, chosen.cells[header])], chosen, rows)


def _header(sheet: Sheet, wanted: set[str]) -> tuple[int, int]:
    """How many of the wanted words the best row has, and which row that is."""
    key = cache(match_key)
    top = [set(map(key, row)) - {""} for row in sheet.cells[:HEADER_SEARCH]]
    scores = [(len(keys) > 1, len(keys & wanted)) for keys in top]
    return max(scores)[1], scores.index(max(scores))


def _of_frame(frame: pd.DataFrame) -> WideTable:
    plain = pd.DataFrame(frame).loc[:, frame.dtypes.astype(str) != "geometry"]
    unnamed = isinstance(plain.index, pd.RangeIndex) and plain.index.name is None
    plain = plain.copy().reset_index(drop=unnamed or plain.index.name in plain.columns)
    headers, cells = [*map(clean, plain.columns)], frame_cells(plain)
    sheet = Sheet("`table`", lambda: Content(cells))
    return WideTable(sheet.source, headers, sheet, np.arange(1, len(cells)))


def _titles_areas(header: str) -> bool:
    key = key_header(header)
    return header in ("source", "index") or bool(key and key.role in ("code", "place", "name"))


def _year(cell: object) -> int | None:
    try:
        return parse_year(cell)
    except InputError:
        return None
