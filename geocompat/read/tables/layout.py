"""Where the tables are in a sheet: their titles, header rows, data rows and footers."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.read.files.sheets import NoTableError
from geocompat.read.values.cells import Cells, Indices, Sheet
from geocompat.read.values.codes import clean, seven_digits, state_code
from geocompat.read.values.numbers import readings
from geocompat.read.values.words import describe, key_header, names_a_value

HEADER_SEARCH = 60
FOOTER = re.compile(
    r"(fontes?|sources?|notas? ?\d*|notes?|obs\w*\.?|legenda|elabora\w+)\s*(:|- |$)"
    r"|(gerado|extra[ií]do|elaborado|generated|exported) |#|&$",
    re.IGNORECASE,
)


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
        stacks: list[list[str]] = []
        left: list[str] = []
        for column in self.sheet.cells[self.header].T:
            stack = [clean(cell) for cell in column]
            top = next((row for row, text in enumerate(stack) if text), 0)
            if any(stack):
                stack = left = [*left[:top], *stack[top:]] if left else stack
            stacks.append(stack)
        return stacks

    def column(self, at: int) -> Cells:
        return self.sheet.cells[self.rows, at]

    def within(self, at: int, areas: Collection[str]) -> "Block":
        """Without the rows whose IBGE code, in column `at`, lies outside these areas."""
        codes = [state_code(area) or seven_digits(area) for area in areas]
        if not all(code.isdigit() and len(code) in (2, 7, 9, 10, 11, 15) for code in codes):
            return self
        starts = {code[:n] for code in codes for n in range(len(code) + 1)}
        prefixes = tuple(codes)

        def may_be_inside(cell: object) -> bool:
            text = clean(cell)
            if not text.isdigit():  # of a rounded code, the last digit is unsure
                found = re.search(r"(\d)[.,](\d*)\d[eE]|(\d{6,})", text)
                text = "".join(found.groups("")) if found else ""
            return text in starts or text.startswith(prefixes)

        kept = self.sheet.parse(self.rows, at, may_be_inside).astype(bool)
        return replace(self, rows=self.rows[kept]) if kept.any() else self


def filled(cells: Cells) -> NDArray[np.bool_]:
    return (cells != "") & (cells != " ") & (cells != "\xa0")


def find_blocks(sheet: Sheet) -> list[Block]:
    """The tables stacked in a sheet, each under a header like the first one's."""
    present = filled(sheet.cells)
    headers: list[range] = []
    for anchor in _anchors(sheet, present):
        header = _header_rows(sheet, anchor)
        # SIDRA repeats the side's header in each row of the top's.
        if headers and header.start < headers[-1].stop:
            before = headers.pop()
            header = range(min(before.start, header.start), max(before.stop, header.stop))
        headers.append(header)
    blocks, above = [], np.arange(headers[0].start)
    for header, end in zip(headers, [*(h.start for h in headers[1:]), len(present)], strict=True):
        titles = [" ".join(filter(None, map(clean, sheet.cells[row]))) for row in above]
        rows, asides = _body(sheet, present, np.arange(header.stop, end))
        if len(rows):
            refuse_misfits(sheet, rows, int(np.nonzero(present[header])[1].max()) + 1)
            if end < len(present):
                asides = {row: text for row, text in asides.items() if row < rows[-1]}
            titles = [title for title in titles if title and not FOOTER.match(title)]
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
    extra = sheet.cells[rows, width:]
    beyond = np.argwhere(filled(extra) & (extra != "Pessoas"))  # SIDRA's unit has no header
    if sheet.content.separator and len(beyond):
        row, column = beyond[0]
        raise InputError(
            "{cell}: the row has more cells than the header. "
            "Put quotes around any cell that holds a {mark!r}.",
            cell=sheet.at(rows[row], width + column),
            mark=sheet.content.separator,
        )


def _is_number(cell: object) -> bool:
    return any(value is not None and not np.isnan(value) for value in readings(cell))


def _is_figure(text: str) -> bool:
    """A number that is not a year."""
    return _is_number(text) and not re.match(r"(18|19|20|21)\d\d(\D|$)", text)


def _anchors(sheet: Sheet, present: NDArray[np.bool_]) -> list[int]:
    """The header rows that name the areas, or else the ages or years."""
    wide = np.flatnonzero(present.sum(axis=1) > 1)[:HEADER_SEARCH]
    texts: dict[int, list[str]] = {}
    keyed: list[int] = []
    for row in wide.tolist():
        if keyed and row > keyed[0] + 8:
            break
        texts[row] = [clean(cell) for cell in sheet.cells[row]]
        if not (keyed and any(map(_is_figure, texts[row]))) and any(map(key_header, texts[row])):
            keyed.append(row)

    def known(row: int) -> int:
        return sum(bool(key_header(text) or names_a_value(text)) for text in texts[row] if text)

    unkeyed = [row for row in texts if not any(map(_is_figure, texts[row])) and known(row)]
    if not keyed and not unkeyed:
        raise NoTableError(
            "{file} has no header that geocompat knows (it has: {seen}). "
            "Head its columns area, year, sex, age and population.",
            file=sheet.source,
            seen=some(filter(None, next(iter(texts.values()), [])), 8) or tr("no row of two cells"),
        )
    first = max(keyed or unkeyed[:3], key=known)
    at = next((i for i, text in enumerate(texts[first]) if key_header(text)), None)
    at = int(present[first].argmax()) if at is None else at
    word, key = texts[first][at], key_header(texts[first][at])
    by_age = key is not None and key.role == "age"

    def repeats(cell: object) -> bool:
        return clean(cell) == word or (by_age and key_header(clean(cell)) == key)

    below = np.arange(first + 1, len(present))
    again = below[sheet.parse(below, at, repeats).astype(bool) & (present[below].sum(axis=1) > 1)]
    alike = [
        row
        for row in again.tolist()
        if [*map(clean, sheet.cells[row])] == texts[first]
        or not any(_is_figure(clean(cell)) for cell in sheet.cells[row])
    ]
    return [first, *alike]


def _header_rows(sheet: Sheet, anchor: int) -> range:
    """The anchor with the rows of merged headers above and below it."""

    def row(at: int) -> list[str]:
        return [clean(cell) for cell in sheet.cells[at]] if 0 <= at < len(sheet.cells) else [""]

    def heads(at: int) -> bool:
        texts = row(at)
        said = all(key_header(text) or describe(text) for text in texts if text)
        return any(texts[1:]) and said and (not texts[0] or bool(key_header(texts[0])))

    def continues(at: int) -> bool:
        texts, above = row(at), row(at - 1)
        if not any(texts) or texts[side]:
            return False
        figures = [text for text in texts if _is_figure(text)]
        under_merged = any(text and not over for text, over in zip(texts, above, strict=True))
        return not figures or (under_merged and all(map(describe, figures)))

    side = next(i for i, text in enumerate(row(anchor)) if text)
    start, stop = anchor, anchor + 1
    while heads(start - 1):
        start -= 1
    while continues(stop):
        stop += 1
    return range(start, stop)


def _body(
    sheet: Sheet, present: NDArray[np.bool_], span: Indices
) -> tuple[Indices, dict[int, str]]:
    """The data rows of a span, and its rows of one cell, both without the footers."""
    rows = span[present[span].any(axis=1)]
    first = present[rows].argmax(axis=1)
    which, distinct = pd.factorize(sheet.cells[rows, first])
    opens = [isinstance(cell, str) and bool(FOOTER.match(cell.strip())) for cell in distinct]
    footer = np.array(opens, dtype=bool)[which]
    lone = present[rows].sum(axis=1) == 1
    # After a footer's first line or a blank row, only rows with figures are data.
    apart = np.maximum.accumulate(footer | (np.diff(rows, prepend=rows[:1]) > 1))
    for i in np.flatnonzero((apart | footer) & ~lone):
        rest = sheet.cells[rows[i], first[i] + 1 :]
        if not footer[i]:
            footer[i] = not any(map(_is_number, rest[::-1]))
        elif ":" not in distinct[which[i]]:
            footer[i] = not any(_is_figure(clean(cell)) for cell in rest)
    data = rows[~lone & ~footer]
    noted = np.maximum.accumulate(footer) & (rows > data.max(initial=-1))
    aside = np.flatnonzero(lone & ~footer & ~noted)
    return data, {int(rows[i]): clean(distinct[which[i]]) for i in aside}
