"""Where the tables are in a sheet: their titles, header rows, data rows and footers."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.read.files.sheets import NoTableError
from geocompat.read.tables.header import FOOTER, HEADER_SEARCH, Rows, find_header, further_headers
from geocompat.read.values.cells import Cells, Coded, Indices, Sheet, as_slice
from geocompat.read.values.classes import names_a_class
from geocompat.read.values.codes import (
    LEVELS,
    clean,
    is_ibge,
    is_official,
    normalize_code,
    seven_digits,
    split_code,
    state_code,
)
from geocompat.read.values.numbers import is_number
from geocompat.read.values.words import describe, is_year, key_header

__all__ = [
    "FOOTER",
    "HEADER_SEARCH",
    "Block",
    "filled",
    "find_blocks",
    "refuse_misfits",
    "rows_within",
]


@dataclass(frozen=True)
class Block:
    """One table of a sheet. `asides` are the rows of one cell among its data, by row."""

    sheet: Sheet
    titles: list[str]
    header: range
    rows: Indices
    asides: dict[int, str]

    @cached_property
    def own_headers(self) -> list[str]:
        """The lowest text over each column."""
        columns = self.sheet.cells[self.header].T
        return [next(filter(None, map(clean, column[::-1])), "") for column in columns]

    @cached_property
    def headers(self) -> list[list[str]]:
        """The texts over each column, from the top, with a merged cell over all that it spans."""
        ends = {(row, last + 1) for (row, _), (_, last) in self.sheet.content.merged}
        stacks: list[list[str]] = []
        left: list[str] = []
        for at, column in enumerate(self.sheet.cells[self.header].T):
            stack = [clean(cell) for cell in column]
            top = next((i for i, text in enumerate(stack) if text), 0)
            left = [
                "" if (row, at) in ends else text
                for row, text in zip(self.header, left or stack, strict=True)
            ]
            if any(stack):
                stack = left = [*left[:top], *stack[top:]]
            stacks.append(stack)
        return stacks

    def part(self, columns: Sequence[int] | int) -> Coded:
        return self.sheet.cells.part(self.rows, columns)

    def within(self, at: int, areas: Collection[str]) -> "Block":
        """Without the rows whose IBGE code, in column `at`, lies outside these areas."""
        codes = tuple(state_code(area) or seven_digits(area) for area in areas)
        if not all(is_ibge(code, 2, *LEVELS) for code in codes):
            return self
        starts = {code[:n] for code in codes for n in range(len(code))}

        def may_be_inside(cell: object) -> bool:
            try:
                code = split_code(normalize_code(cell))[0]
            except InputError:  # it was rounded, and only its first digits are sure
                code = re.sub(r"\D", "", clean(cell).upper().partition("E")[0]).rstrip("0")[:-1]
            return not is_ibge(code[:2], 2) or code in starts or code.startswith(codes)

        kept = self.sheet.parse(self.rows, at, may_be_inside).astype(bool)
        return replace(self, rows=self.rows[kept]) if kept.any() else self


def rows_within(block: Block, areas: Collection[str]) -> Block:
    """Without the rows that some column of IBGE's codes places outside these areas."""
    for at, header in enumerate(block.own_headers):
        key, texts = key_header(header), map(clean, block.part(at)[:50])
        codes = [split_code(text)[0] for text in texts if text]
        if (
            key
            and key.role in ("code", "place")
            and any(is_ibge(c, 6, 7, 9, 10, 15) for c in codes)
        ):
            block = block.within(at, areas)
    return block


def filled(cells: Cells | Coded) -> NDArray[np.bool_]:
    if isinstance(cells, Coded):
        return cells.where(filled)
    return (cells != "") & (cells != " ") & (cells != "\xa0")


def find_blocks(sheet: Sheet, header_row: int | None = None) -> list[Block]:
    """The tables stacked in a sheet. A later one keeps the titles that it does not replace."""
    present = filled(sheet.cells)
    lines = Rows(sheet, present)
    found = find_header(lines, (header_row or 1) - 1, fixed=header_row is not None)
    if found is None:
        wide = np.flatnonzero(lines.widths > 1)
        if len(wide) == 1:
            raise NoTableError("{file} has a header and no rows.", file=sheet.source)
        seen = some(filter(None, lines.texts(wide[0])), 8) if len(wide) else None
        raise NoTableError(
            "{file} has no figures under a header (it has: {seen}). "
            "Head its columns area, year, sex, age and population.",
            file=sheet.source,
            seen=seen or tr("no row of two cells"),
        )
    if header_row is None:
        _refuse_headless(lines, *found)
    headers = [found[0], *further_headers(lines, *found)]
    blocks, above = [], np.arange(headers[0].start)
    titles: list[str] = []
    for header, end in zip(headers, [*(h.start for h in headers[1:]), len(present)], strict=True):
        own = [_title(sheet.cells[row]) for row in above]
        own = [title for title in own if title and not FOOTER.match(title)]
        titles = [*titles[: max(len(titles) - len(own), 0)], *own]
        rows, asides = _body(lines, header.stop, end)
        if len(rows):
            refuse_misfits(sheet, rows, int(np.nonzero(present[header])[1].max()) + 1)
            if end < len(present):
                asides = {row: text for row, text in asides.items() if row < rows[-1]}
            blocks.append(Block(sheet, titles, header, rows, asides))
        above = np.arange(rows[-1] + 1 if len(rows) else header.stop, end)
    if not blocks:
        raise NoTableError("{file} has a header and no rows.", file=sheet.source)
    return blocks


def refuse_misfits(sheet: Sheet, rows: Indices, width: int) -> None:
    """In a text file, a row longer than the header is out of place, and a short last one is cut."""
    if sheet.content.cut and rows[-1] == len(sheet.cells) - 1:
        raise InputError(
            "{file}, line {n}: the file is cut short. Copy it again.",
            file=sheet.source,
            n=rows[-1] + 1,
        )
    extra = sheet.cells.part(rows, slice(width, None))
    beyond = extra.where(lambda t: filled(t) & (t != "Pessoas"))  # SIDRA's unit has no header
    if sheet.content.separator and beyond.any():
        row, column = np.argwhere(beyond)[0]
        raise InputError(
            "{cell}: the row has more cells than the header. "
            "Put quotes around any cell that holds a {mark!r}.",
            cell=sheet.at(rows[row], width + column),
            mark=sheet.content.separator,
        )


def _refuse_headless(rows: Rows, header: range, body: int) -> None:
    """A first row that is like the second is no header."""
    row = header.stop - 1
    own, below = rows.texts(row), rows.texts(body)
    odd = (
        own[at] == below[at]
        if len(own[at]) == 4
        else not (describe(own[at]) or is_official(own[at]))
        for at in rows.numbers(row)
        if own[at].isdigit()
    )
    if len(header) == 1 and any(odd):
        raise NoTableError(
            "{cell}: the table starts with figures. "
            "Head its columns area, year, sex, age and population.",
            cell=rows.sheet.at(row, rows.first(row)),
        )


def _title(cells: Cells) -> str:
    texts = [text for text in map(clean, cells) if text]
    named = len(texts) == 2 and (
        texts[0].endswith(":") or key_header(texts[0]) or names_a_class(texts[0])
    )
    return ": ".join([texts[0].rstrip(" :"), texts[1]]) if named else " ".join(texts)


def _body(lines: Rows, start: int, stop: int) -> tuple[Indices, dict[int, str]]:
    """The data rows of a span, and its rows of one cell, both without the footers."""
    sheet, present = lines.sheet, lines.present
    rows = np.flatnonzero(lines.widths[start:stop] > 0)
    rows += start
    span, first = as_slice(rows), np.zeros(len(rows), np.intp)
    indented = ~present[span, 0]
    first[indented] = present[rows[indented]].argmax(axis=1)
    stubs = sheet.cells.which[rows, first] if indented.any() else sheet.cells.which[span, 0]
    which, distinct = Coded(stubs, sheet.cells.texts).factorized()
    opens = [isinstance(c, str) and not c.isdigit() and FOOTER.match(c.strip()) for c in distinct]
    footer = np.array([*map(bool, opens)], dtype=bool)[which]
    lone = lines.widths[span] == 1
    if not (lone.any() or footer.any()) and isinstance(span, slice):
        return rows, {}
    if lone.any():
        # A code like those of the other rows is an area with no figure, and heads nothing.
        digits = np.array([len(code) * is_ibge(code, *LEVELS) for code in map(clean, distinct)])
        form = digits[which] * present.shape[1] + first
        lone &= (digits[which] == 0) | ~np.isin(form, form[~lone])
    # After a footer's first line or a blank row, only rows with figures are data.
    apart = np.maximum.accumulate(footer | (np.diff(rows, prepend=rows[:1]) > 1))
    for i in np.flatnonzero((apart | footer) & ~lone):
        rest = sheet.cells[rows[i], first[i] + 1 :]
        if not footer[i]:
            footer[i] = not any(map(is_number, rest[::-1]))
        elif ":" not in distinct[which[i]]:
            footer[i] = not any(is_number(cell) and not is_year(cell) for cell in rest)
    data = rows[~lone & ~footer]
    noted = np.maximum.accumulate(footer) & (rows > data.max(initial=-1))
    aside = np.flatnonzero(lone & ~footer & ~noted)
    return data, {int(rows[i]): clean(distinct[which[i]]) for i in aside}
