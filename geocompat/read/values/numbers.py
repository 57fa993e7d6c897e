"""Cells to numbers, whichever of the dot and the comma is the decimal mark."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from geocompat.errors import InputError
from geocompat.language import Message, join, tr
from geocompat.notes import Note
from geocompat.read.values.cells import Indices, Sheet
from geocompat.read.values.codes import clean

Floats: TypeAlias = NDArray[np.float64]

HIDDEN = -math.inf
"""Stands for a figure that exists but was withheld (`X`) or is not available (`...`)."""

_SYMBOLS = dict.fromkeys(("-", "\u2013", "\u2014"), 0.0) | dict.fromkeys(("x", "...", "…"), HIDDEN)
_SYMBOLS |= dict.fromkeys(("", ".", "..", "na", "n/a", "nan", "null", "nd", "n/d"), math.nan)
FOOTNOTE = re.compile(r"\s*(?:[(\[](?:\d{1,2}|\*+|[a-z])[)\]]|\*+|[¹²³⁰⁴-⁹⁽⁾†]+)\s*")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:e[-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def readings(cell: object) -> tuple[float | None, float | None]:
    """A cell's value if the decimal mark is a dot, and if it is a comma. A blank is NaN.

    >>> readings("41.487(*)"), readings("1.234,5"), readings("-"), readings("ten")
    ((41.487, 41487.0), (None, 1234.5), (0.0, 0.0), (None, None))
    """
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return (None, None) if math.isinf(cell) else (float(cell), float(cell))
    if isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) < 20:
        return float(cell), float(cell)
    text = clean(cell).lower().replace("\u2212", "-").removeprefix("'")
    if text in _SYMBOLS:
        return _SYMBOLS[text], _SYMBOLS[text]
    bare = FOOTNOTE.sub(" ", text).strip()
    if bare and bare in _SYMBOLS:
        return _SYMBOLS[bare], _SYMBOLS[bare]
    return _read(bare, "."), _read(bare, ",")


def is_number(cell: object) -> bool:
    """Whether a cell holds a number, or a symbol that stands for one."""
    if isinstance(cell, str) and cell.isdigit() and cell.isascii():
        return True
    return any(value is not None and not math.isnan(value) for value in readings(cell))


def _read(text: str, mark: str) -> float | None:
    if not _FORMS[mark].fullmatch(text):
        return None
    value = float(re.sub(rf"[^\de+\-{mark}]", "", text).replace(",", "."))
    return value if math.isfinite(value) else None


@dataclass(frozen=True)
class Numbers:
    values: Floats
    notes: tuple[Note, ...] = ()


def parse_numbers(
    sheet: Sheet,
    rows: Indices,
    columns: Sequence[int],
    *,
    kind: Literal["count", "number"] = "count",
) -> Numbers:
    """The numbers at these rows and columns: NaN where blank, `HIDDEN` where withheld.

    `1.234` is settled by the other cells of its column, then by those of the other columns.
    A count cannot be negative, and is taken to be whole unless some cell shows otherwise.
    """
    block = sheet.cells.part(rows, columns)
    which, distinct = block.factorized()
    pairs = np.array([*map(readings, distinct)], dtype=object).reshape(-1, 2)
    fits, (dot, comma) = np.not_equal(pairs, np.array(None)), pairs.astype(np.float64).T

    def first(flagged: NDArray[np.bool_]) -> Message:
        row, column = np.argwhere(flagged)[0]
        return join([sheet.at(rows[row], columns[column]), repr(clean(block[row, column]))], ": ")

    wrong = ~(fits[:, 0] | fits[:, 1])
    if wrong.any():
        raise InputError("{cell} is not a number. Correct the cell.", cell=first(wrong[which]))
    values = np.where(fits[:, 0], dot, comma)[which]
    notes = []
    torn = fits.all(axis=1) & (dot != comma) & ~np.isnan(dot)
    if torn.any():
        shown = [(fits[:, i] & ~fits[:, 1 - i])[which].any(axis=0) for i in (0, 1)]
        silent = ~(shown[0] | shown[1])
        by_dot, by_comma = (own | (silent & own.any()) for own in shown)
        values = np.where(torn[which] & by_comma, comma[which], values)
        doubtful = torn[which] & (by_dot == by_comma)
        if doubtful.any():
            guess = _guess_mark(dot[which], comma[which], doubtful, sheet.content.separator, kind)
            if guess is None or (doubtful & by_dot).any():
                raise InputError(
                    "{cell} may have a decimal mark or a thousands mark. "
                    "Save the numbers without thousands marks, and with other than 3 decimals.",
                    cell=first(doubtful),
                )
            values = np.where(doubtful, guess, values)
            cell, value = first(doubtful), clean(float(values[doubtful][0]))
            text = tr(
                "{cell} was read as {value}, and likewise every such cell ({n:,}).",
                cell=cell,
                value=value,
                n=int(doubtful.sum()),
            )
            notes.append(Note("info", "input", text))
    if kind == "count":
        if (negative := (values < 0) & (values != HIDDEN)).any():
            cell = first(negative)
            raise InputError("{cell} is negative, and a count cannot be. Correct it.", cell=cell)
        if any((np.floor(each) < each).any() for each in (dot, comma)) and _lost_thousands(values):
            text = tr(
                "{cell} was read as a fraction. If a spreadsheet took a thousands mark for a "
                "decimal one, such counts are 1,000 times too small: export the table again.",
                cell=first(np.nan_to_num(values, neginf=0) % 1 > 0),
            )
            notes.append(Note("warning", "input", text))
    return Numbers(values, tuple(notes))


def _guess_mark(
    dot: Floats, comma: Floats, doubtful: NDArray[np.bool_], separator: str, kind: str
) -> Floats | None:
    """Read cells such as `1.234` when no cell shows the decimal mark."""
    is_dot = np.abs(dot[doubtful]) < np.abs(comma[doubtful])
    if is_dot.any() != is_dot.all():
        return None
    as_decimals, as_thousands = (dot, comma) if is_dot.all() else (comma, dot)
    # Files that part their columns with commas have decimal dots; Brazilian ones, decimal commas.
    if is_dot.all() != (separator == ","):
        return as_thousands
    beside_whole = np.isfinite(dot[~doubtful]).any()
    # Written beside whole numbers, fractions would drop a last zero, and not all have 3 digits.
    if beside_whole and (doubtful.sum() >= 30 or (as_thousands[doubtful] % 10 == 0).any()):
        return as_thousands
    return as_decimals if kind == "number" and not beside_whole else None


def _lost_thousands(values: Floats) -> bool:
    """Whether a spreadsheet seems to have taken thousands dots for decimal points."""
    known = values[np.isfinite(values)]
    if not known.size or known.max() >= 1000:
        return False
    parts = known[known % 1 > 0]
    if not parts.size or parts.min() < 1 or not np.allclose(parts, parts.round(3), 0, 1e-9):
        return False
    return bool(np.mean(np.abs(parts - parts.round(2)) > 1e-9) > 0.5)
