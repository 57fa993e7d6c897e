"""What a table says of each figure, wherever it says it: a column, a header row or a heading."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import Message
from geocompat.read.tables.layout import Block
from geocompat.read.values.ages import UNKNOWN, parse_age
from geocompat.read.values.cells import SPARSE, Coded, Indices, T
from geocompat.read.values.codes import clean, match_key
from geocompat.read.values.words import (
    Key,
    Label,
    is_total,
    parse_sex,
    parse_situation,
    parse_year,
)

ALL_YEARS = 0
PARSERS: dict[str, Callable[[object], Any]] = {
    "year": lambda cell: ALL_YEARS if is_total(cell) else parse_year(cell),
    "sex": parse_sex,
    "age": parse_age,
    "situation": parse_situation,
}
PLACES = ("code", "place", "name")
OTHER = Key("other")
STATED = -2
"""The level of a role that the user or the publisher gave, and that no guess may change."""
_FIRST_ROWS = 1000


@dataclass(frozen=True, eq=False)
class Facet:
    """Texts, and `which` of them holds for each figure: by row, by column, or one for all.

    Besides those of a key column, the role may be `label` (see `said`), `variable`, `unit`,
    `class` (it divides people) or `other`. One of a header row goes `across`.
    `where` gives the cell of a text, by its position.
    """

    name: str
    texts: list[str]
    which: Indices
    where: Callable[[int], Message]
    key: Key = OTHER
    said: Sequence[Label] = ()
    column: int | None = None
    across: bool = False

    @cached_property
    def members(self) -> list[str]:
        """The texts that are not blank, a total or an unknown."""
        return [
            text
            for text in self.texts
            if text[-1:].isdigit()
            or (text and not (is_total(text) or UNKNOWN.fullmatch(match_key(text))))
        ]

    @property
    def held(self) -> list[str]:
        """The texts that hold for some figure. The others are those of the tables beside it."""
        return [self.texts[i] for i in np.flatnonzero(np.bincount(self.which.ravel()))]

    def parse(self, parser: Callable[[str], T]) -> list[T]:
        """Each text through `parser`, whose ValueError is a refusal."""
        parsed = []
        for index, text in enumerate(self.texts):
            try:
                parsed.append(parser(text))
            except ValueError as error:
                raise InputError("{at}: {error}.", at=self.where(index), error=error) from None
        return parsed

    def where_is(self, test: Callable[[str], object]) -> np.ndarray:
        return np.fromiter(map(bool, map(test, self.texts)), bool)[self.which]

    def with_role(self, role: str, level: int = 1) -> "Facet":
        return replace(self, key=Key(role, level))

    def as_dimension(self, role: str, in_totals: Iterable[str] = ()) -> "Facet":
        """Read as years, sexes, ages or situations.

        The texts `in_totals` may be a dash, or the sum of the years, as a total row has them.
        """
        spared = {text for text in in_totals if not re.search(r"[^\W\d]", text)}

        def read(text: str) -> Label:
            if text in spared:
                with suppress(ValueError):
                    return Label(**{role: PARSERS[role](text)})
            return Label(**{role: PARSERS[role]("total" if text in spared else text)})

        return replace(
            self,
            key=Key(role, self.key.level if self.key.role == role else 1),
            said=self.parse(read),
        )

    def cut(self, rows: np.ndarray | slice, columns: np.ndarray | slice) -> "Facet":
        """For only some rows and columns of the figures."""
        which = self.which[rows] if self.which.shape[0] > 1 else self.which
        return replace(self, which=which[:, columns] if which.shape[1] > 1 else which)


def facet_of(
    name: str,
    cells: Sequence | np.ndarray | Coded,
    where: Callable[[int], Message],
    *,
    across: bool = False,
) -> Facet:
    """Of one cell for each row, or for each column. `where` gives the address of each."""
    raw, distinct = (
        cells.factorized() if isinstance(cells, Coded) else pd.factorize(np.asarray(cells, object))
    )
    which, texts = pd.factorize(np.array([clean(cell) for cell in distinct], dtype=object))
    which = raw if len(texts) == len(distinct) else which.astype(raw.dtype)[raw]
    first = partial(_first, which, where)
    return Facet(name, list(texts), which[None] if across else which[:, None], first, across=across)


def _first(which: Indices, where: Callable[[int], Message], index: int) -> Message:
    return where(int(np.argmax(which == index)))


def column_facet(block: Block, at: int, merged: np.ndarray | None = None) -> Facet:
    """A column. In the rows that are `merged`, it continues the cell above."""
    rows = block.rows[from_above(merged)] if merged is not None and merged.any() else block.rows
    cells = block.sheet.cells.part(rows, at)
    facet = facet_of(block.own_headers[at], cells, lambda i: block.sheet.at(rows[i], at))
    return replace(facet, column=at)


def from_above(blank: np.ndarray) -> Indices:
    """For each position, the last one up to it that is not blank."""
    return np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))


def combined(facets: Iterable[Facet], shape: tuple[int, ...] = (1, 1)) -> Indices:
    """A number for each combination of the facets' texts."""
    code, size = np.zeros(shape, dtype=np.intp), 1
    for facet in facets:
        code, size = code * len(facet.texts) + facet.which, size * len(facet.texts)
        if size > SPARSE * code.size:
            which, used = pd.factorize(code.ravel())
            code, size = which.reshape(code.shape), len(used)
    return code


def has_repeats(numbers: Indices) -> bool:
    """Whether any of these numbers, which are not negative, comes twice."""
    if (size := int(numbers.max(initial=0)) + 1) > SPARSE * len(numbers):
        return not pd.Index(numbers).is_unique
    seen = np.zeros(size, dtype=bool)
    seen[numbers] = True
    return int(np.count_nonzero(seen)) < len(numbers)


def follows_from(facet: Facet, other: Facet) -> bool:
    """Whether each text of the other goes with only one of this facet's: a bairro's district."""
    own, others = np.broadcast_arrays(facet.which, other.which)
    partner = np.zeros(len(other.texts), dtype=own.dtype)
    for rows in (slice(_FIRST_ROWS), slice(None)):
        partner[others[rows]] = own[rows]
        if (partner[others[rows]] != own[rows]).any():
            return False
    return True


def mostly(tests: Iterable[object]) -> bool:
    results = Counter(map(bool, tests))
    return results[True] > results[False]
