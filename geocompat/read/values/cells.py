"""A grid of cells that knows the address of each, for messages."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geocompat.errors import InputError

Cells: TypeAlias = NDArray[np.object_]


Indices: TypeAlias = NDArray[np.intp]


T = TypeVar("T")


class Content(NamedTuple):
    cells: Cells
    separator: str = ""
    cut: bool = False


@dataclass(frozen=True)
class Sheet:
    """A grid whose empty cells are `""`, loaded on first use.

    `name` is a workbook's name for the sheet and `member` an archive's for the file; `separator`
    is that of a text file, which is `cut` if it stops in the middle of a row.
    """

    file: str
    load: Callable[[], Content]
    name: str = ""
    member: str = ""
    hidden: bool = False

    @cached_property
    def _loaded(self) -> Content:
        return self.load()

    @property
    def cells(self) -> Cells:
        return self._loaded.cells

    @property
    def separator(self) -> str:
        return self._loaded.separator

    @property
    def cut(self) -> bool:
        return self._loaded.cut

    def __str__(self) -> str:
        return f"{self.file}, sheet {self.name}" if self.name else self.file

    def at(self, row: int, column: int) -> str:
        """A cell's address as a spreadsheet shows it, which in a text file gives the line."""
        letters = ""
        column += 1
        while column:
            column, rest = divmod(column - 1, 26)
            letters = chr(65 + rest) + letters
        line = f" (line {row + 1})" if self.separator else ""
        return f"{self}, cell {letters}{row + 1}{line}"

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
                row = rows[np.argmax(which == index)]
                raise InputError(f"{self.at(row, column)}: {error}.") from None
        return parsed[which]
