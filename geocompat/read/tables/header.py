"""Where a header starts and ends, from where the figures start and what stands over them."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from geocompat.read.values.cells import Cells, Sheet
from geocompat.read.values.codes import clean, is_official
from geocompat.read.values.numbers import is_number
from geocompat.read.values.words import describe, key_header, names_a_value

HEADER_SEARCH = 60
FOOTER = re.compile(
    r"(fontes?|sources?|notas? ?\d*|notes?|obs\w*\.?|legenda|elabora\w+)\s*(:|- |$)"
    r"|(gerado|extra[ií]do|elaborado|generated|exported) |#|&$|\((continua\w*|conclus[aã]o)\)",
    re.IGNORECASE,
)
_YEAR = re.compile(r"(18|19|20|21)\d\d(\D|$)")
_CAPTION = 30
"""A longer text, alone in its row and at the top, is a title wherever it stands."""


class Rows:
    """A sheet's rows, examined one by one: only a few of them need be."""

    def __init__(self, sheet: Sheet, present: NDArray[np.bool_]) -> None:
        self.sheet, self.present = sheet, present
        self.widths = present.sum(axis=1, dtype=np.int32)
        self._seen: dict[int, tuple[list[str], list[int]]] = {}

    def _read(self, row: int) -> tuple[list[str], list[int]]:
        if row not in self._seen:
            texts = [clean(cell) for cell in self.sheet.cells[row]]
            self._seen[row] = texts, [at for at, t in enumerate(texts) if t != "x" and is_number(t)]
        return self._seen[row]

    def texts(self, row: int) -> list[str]:
        return self._read(row)[0]

    def numbers(self, row: int) -> list[int]:
        return self._read(row)[1]

    def first(self, row: int) -> int:
        return int(self.present[row].argmax())

    def has_figures(self, row: int) -> bool:
        """Whether a row holds numbers other than those that head columns: years, ages, codes."""
        texts = [self.texts(row)[at] for at in self.numbers(row)]
        if all(map(_YEAR.match, texts)) or all(map(is_official, texts)):
            return False
        if len(texts) < 3 or not all(text.isdigit() and int(text) <= 130 for text in texts):
            return True
        step, count = Counter(int(b) - int(a) for a, b in pairwise(texts)).most_common(1)[0]
        return step not in (1, 5, 10) or 2 * count < len(texts) - 1

    def heads(self, row: int, stub: int) -> bool:
        """Whether a row reaches past the table's first column, and is not `Name: | value`."""
        if not self.present[row, stub + 1 :].any():
            return False
        opening = self.texts(row)[self.first(row)]
        return not (self.widths[row] <= 2 and (opening.endswith(":") or FOOTER.match(opening)))

    def continues(self, row: int, above: int) -> bool:
        """Whether a row with numbers is more of the header: under merged or repeated cells."""
        own, over, numbers = self.texts(row), self.texts(above), self.numbers(row)
        stub = min(self.first(row), self.first(above))
        under = numbers[0] > stub and all(own[at] in ("", over[at]) for at in range(numbers[0]))
        spanned = any(not over[at] or (at and over[at] == over[at - 1]) for at in numbers)
        if self.has_figures(row):
            return under and spanned and all(describe(own[at]) for at in numbers)
        return under or spanned or key_header(own[stub]) is not None


def find_header(rows: Rows, start: int = 0, *, fixed: bool = False) -> tuple[range, int] | None:
    """The first header from a row on, and its first row of figures. A `fixed` one starts there."""
    bare: list[int] = []
    wide = (row for row in range(start, len(rows.widths)) if rows.widths[row] > 1)
    for row in islice(wide, HEADER_SEARCH):
        numbers, stub = rows.numbers(row), rows.first(row)
        above = [each for each in range(start, row) if rows.heads(each, stub)] if numbers else []
        above = [each for each in above if each not in bare]
        if not above or not rows.heads(row, stub) or rows.continues(row, above[-1]):
            continue
        header = _around(rows, above, row, start if fixed else None)
        covered = np.count_nonzero(rows.present[header][:, numbers].any(axis=0))
        if numbers == [stub] and not fixed and not names_a_value(rows.texts(header[-1])[stub]):
            bare.append(row)  # a code with no figure, or a legend's symbol
        elif fixed or 2 * covered >= len(numbers):
            return header, row
    return None


def _around(rows: Rows, above: list[int], body: int, start: int | None) -> range:
    """The header that ends with the last of the rows `above` the first figures."""
    stub, numbers = rows.first(body), rows.numbers(body)
    top = stop = above[-1]
    while top - 1 in above:
        top -= 1

    def has_own_stub(row: int, other: int) -> bool:
        own, others = rows.texts(row)[stub], rows.texts(other)[stub]
        return bool(own and others) and own != others

    def is_title(row: int) -> bool:
        texts = [text for text in rows.texts(row) if text]
        if len(texts) == 1:
            return len(texts[0]) > _CAPTION and not describe(texts[0]) and " x " not in texts[0]
        return len(texts) == 2 and has_own_stub(row, row + 1) and rows.widths[stop] > 2

    while top < stop and is_title(top):
        top += 1
    # An area with nothing over the figures is a row of the table; the side's own name is not.
    while stop > top and has_own_stub(stop, stop - 1) and not rows.present[stop, numbers].any():
        if key_header(rows.texts(stop)[stub]):
            break
        stop -= 1
    if stop + 1 < body and key_header(rows.texts(stop + 1)[stub]):
        stop += not rows.texts(stop)[stub] or key_header(rows.texts(stop)[stub]) is not None
    return range(top if start is None else start, stop + 1)


def _among(heads: set[object], cells: Cells) -> NDArray[np.bool_]:
    return np.fromiter(map(heads.__contains__, cells), bool, len(cells))


def further_headers(rows: Rows, first: range, body: int) -> Iterator[range]:
    """The headers below the first: after a break in the figures, or where its words come again."""
    stub, figures = rows.first(body), rows.numbers(body)
    words = {text for row in first for text in rows.texts(row)} - {""}
    likely = np.r_[False, rows.widths[:-1] < 2]
    for at in (stub, figures[-1]):
        heads = set(rows.sheet.cells[first, at]) - {""}
        likely |= rows.sheet.cells.part(slice(None), at).where(partial(_among, heads))

    def opens(row: int) -> bool:
        if any(rows.texts(row) == rows.texts(each) for each in first):
            return True
        if rows.has_figures(row) or not rows.heads(row, stub):
            return False
        texts = [t for at, t in enumerate(rows.texts(row)) if t and at not in rows.numbers(row)]
        known = [text in words or key_header(text) is not None for text in texts]
        if rows.numbers(row):
            return all(known) and (
                bool(texts) or (rows.first(row) > stub and rows.widths[row - 1] < 2)
            )
        over_figures = rows.present[row, figures].any()
        return bool(over_figures) and (any(known) or any(map(names_a_value, texts)))

    def is_caption(row: int) -> bool:
        only_labels = not rows.has_figures(row) and len(rows.numbers(row)) == rows.widths[row]
        return rows.heads(row, stub) and (not rows.numbers(row) or only_labels)

    for row in np.flatnonzero(likely & (rows.widths > 1)).tolist():
        if row > body and opens(row):
            start = row
            while start - 1 > body and is_caption(start - 1):
                start -= 1
            if (found := find_header(rows, start)) and found[0].start <= row + 1:
                body = found[1]
                yield found[0]
