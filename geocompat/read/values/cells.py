"""A grid of cells that knows the address of each, for messages."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geocompat.errors import InputError
from geocompat.language import Message, join, tr
from geocompat.notes import Note

Cells: TypeAlias = NDArray[np.object_]
Indices: TypeAlias = NDArray[np.intp]
T = TypeVar("T")


class Content(NamedTuple):
    """`separator` is that of a text file, which is `cut` if it stops in the middle of a row.

    Where the rows are a layer's `features`, an area drawn in several parts has several. `merged`
    has the first and last cell of each merged range.
    """

    cells: Cells
    separator: str = ""
    cut: bool = False
    notes: tuple[Note, ...] = ()
    features: bool = False
    merged: Sequence[tuple[tuple[int, int], tuple[int, int]]] = ()


def column_letters(column: int) -> str:
    """
    >>> column_letters(0), column_letters(27)
    ('A', 'AB')
    """
    above, rest = divmod(column, 26)
    return (column_letters(above - 1) if above else "") + chr(65 + rest)


@dataclass(frozen=True)
class Sheet:
    """A grid whose empty cells are `""`, loaded on first use.

    `name` is a workbook's name for the sheet and `member` an archive's for the file.
    """

    file: str
    load: Callable[[], Content]
    name: str = ""
    member: str = ""
    hidden: bool = False

    @cached_property
    def content(self) -> Content:
        return self.load()

    @property
    def cells(self) -> Cells:
        return self.content.cells

    @cached_property
    def source(self) -> str:
        return tr("{file}, sheet {tab}", file=self.file, tab=self.name) if self.name else self.file

    def address(self, row: int, column: int) -> Message:
        """A cell's address as a spreadsheet shows it, which in a text file gives the line."""
        letters = column_letters(column)
        if self.content.separator:
            return tr("cell {column}{row} (line {row})", column=letters, row=row + 1)
        return tr("cell {column}{row}", column=letters, row=row + 1)

    def at(self, row: int, column: int) -> Message:
        return join([self.source, self.address(row, column)], ", ")

    def part(self, rows: Indices, columns: Iterable[int]) -> Cells:
        return self.cells[rows[:, None], np.fromiter(columns, np.intp)]

    def parse(self, rows: Indices, column: int, parser: Callable[[object], T]) -> Cells:
        """A column through `parser`, called once a distinct value. Its ValueError is a refusal."""
        which, distinct = pd.factorize(self.cells[rows, column])
        parsed = np.empty(len(distinct), dtype=object)
        for index, cell in enumerate(distinct):
            try:
                parsed[index] = parser(cell)
            except ValueError as error:
                at = self.at(rows[np.argmax(which == index)], column)
                raise InputError("{at}: {error}.", at=at, error=error) from None
        return parsed[which]
