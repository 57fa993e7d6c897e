"""A grid of cells that knows the address of each, for messages."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geocompat.errors import InputError
from geocompat.language import Message, join, tr
from geocompat.notes import Note

Cells: TypeAlias = NDArray[np.object_]
Indices: TypeAlias = NDArray[np.intp]
T = TypeVar("T")

SPARSE = 16
"""Numbers up to this many times their count are looked up in an array; beyond it, by a hash."""


@dataclass(frozen=True, eq=False)
class Coded:
    """Cells as `which` of some `texts` each holds, so that no work is done twice for one text.

    Indexing gives the cells themselves, as of an array.

    >>> cells = Coded.of(np.array([["a", 1], ["b", 1]], dtype=object))
    >>> cells[:, 1], cells.texts
    (array([1, 1], dtype=object), array(['a', 1, 'b'], dtype=object))
    """

    which: NDArray[np.int32]
    texts: Cells

    @classmethod
    def of(cls, cells: Cells) -> "Coded":
        which, texts = _factorized(cells.ravel())
        return cls(np.asfortranarray(which.reshape(cells.shape), dtype=np.int32), texts)

    @classmethod
    def of_columns(cls, columns: Sequence[tuple[np.ndarray, Cells]], rows: int) -> "Coded":
        """From the `which` and the `texts` of each column."""
        shared, texts = _factorized(np.concatenate([np.empty(0, object), *(t for _, t in columns)]))
        which, start = np.empty((rows, len(columns)), np.int32, order="F"), 0
        for at, (positions, own) in enumerate(columns):
            which[:, at] = shared[start : start + len(own)].astype(np.int32)[positions]
            start += len(own)
        return cls(which, texts)

    def __getitem__(self, key: Any) -> Any:
        return self.texts[self.which[key]]

    def __len__(self) -> int:
        return len(self.which)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.which.shape

    def part(self, rows: Indices | slice, columns: Sequence[int] | slice | int) -> "Coded":
        rows = rows if isinstance(rows, slice) else as_slice(rows)
        if isinstance(rows, slice) or not isinstance(columns, Sequence):
            return Coded(self.which[rows, columns], self.texts)
        return Coded(self.which[rows[:, None], np.array(columns, np.intp)], self.texts)

    def where(self, test: Callable[[Cells], np.ndarray]) -> NDArray[np.bool_]:
        """For each cell, a `test` that works on whole arrays."""
        if self.which.size < len(self.texts):
            return test(self[...].ravel()).reshape(self.shape)
        return test(self.texts)[self.which]

    def factorized(self) -> tuple[Indices, Cells]:
        """Each cell's position among the texts that are used, which are in reading order."""
        which, used = renumbered(self.which)
        return which, self.texts[used]


def renumbered(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `pd.factorize` of numbers that are not negative, but in the fewest bytes for each.

    >>> renumbered(np.array([7, 2, 7]))
    (array([0, 1, 0], dtype=int8), array([7, 2]))
    """
    flat = numbers.ravel()
    used = pd.unique(flat)
    size, kind = int(used.max(initial=0)) + 1, np.min_scalar_type(-len(used) - 1)
    if size > SPARSE * len(flat):
        return pd.factorize(flat)[0].astype(kind).reshape(numbers.shape), used
    position = np.empty(size, kind)
    position[used] = np.arange(len(used))
    return position[flat].reshape(numbers.shape), used


def _factorized(cells: Cells) -> tuple[Indices, Cells]:
    if bool in set(map(type, cells)):  # True would be taken for the number 1
        cells = np.fromiter((str(c) if isinstance(c, bool) else c for c in cells), object)
    return pd.factorize(cells, use_na_sentinel=False)


def as_slice(rows: Indices) -> Indices | slice:
    """Consecutive rows as a slice, which takes them without a copy."""
    run = len(rows) and rows[-1] - rows[0] == len(rows) - 1 and (rows[1:] > rows[:-1]).all()
    return slice(rows[0], rows[-1] + 1) if run else rows


class Content(NamedTuple):
    """`separator` is that of a text file, which is `cut` if it stops in the middle of a row.

    Where the rows are a layer's `features`, an area drawn in several parts has several. `merged`
    has the first and last cell of each merged range.
    """

    cells: Cells | Coded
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

    @cached_property
    def cells(self) -> Coded:
        cells = self.content.cells
        return cells if isinstance(cells, Coded) else Coded.of(cells)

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

    def parse(self, rows: Indices, column: int, parser: Callable[[object], T]) -> Cells:
        """A column through `parser`, called once a distinct value. Its ValueError is a refusal."""
        which, distinct = self.cells.part(rows, column).factorized()
        parsed = np.empty(len(distinct), dtype=object)
        for index, cell in enumerate(distinct):
            try:
                parsed[index] = parser(cell)
            except ValueError as error:
                at = self.at(rows[np.argmax(which == index)], column)
                raise InputError("{at}: {error}.", at=at, error=error) from None
        return parsed[which]
