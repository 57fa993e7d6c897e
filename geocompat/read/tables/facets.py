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
from geocompat.read.values.cells import Indices, T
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
        return np.array([bool(test(text)) for text in self.texts])[self.which]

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
    cells: Sequence | np.ndarray,
    where: Callable[[int], Message],
    *,
    across: bool = False,
) -> Facet:
    """Of one cell for each row, or for each column. `where` gives the address of each."""
    raw, distinct = pd.factorize(np.asarray(cells, dtype=object))
    which, texts = pd.factorize(np.array([clean(cell) for cell in distinct], dtype=object))
    which = which[raw]
    first = partial(_first, which, where)
    return Facet(name, list(texts), which[None] if across else which[:, None], first, across=across)


def _first(which: Indices, where: Callable[[int], Message], index: int) -> Message:
    return where(int(np.argmax(which == index)))


def column_facet(block: Block, at: int, merged: np.ndarray | None = None) -> Facet:
    """A column. In the rows that are `merged`, it continues the cell above."""
    rows = block.rows if merged is None else block.rows[from_above(merged)]
    facet = facet_of(
        block.own_headers[at], block.sheet.cells[rows, at], lambda i: block.sheet.at(rows[i], at)
    )
    return replace(facet, column=at)


def from_above(blank: np.ndarray) -> Indices:
    """For each position, the last one up to it that is not blank."""
    return np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))


def combined(facets: Iterable[Facet], shape: tuple[int, ...] = (1, 1)) -> Indices:
    """A number for each combination of the facets' texts."""
    code = np.zeros(shape, dtype=np.intp)
    for facet in facets:
        both = code * len(facet.texts) + facet.which
        code = pd.factorize(both.ravel())[0].reshape(both.shape)
    return code


def follows_from(facet: Facet, other: Facet) -> bool:
    """Whether each text of the other goes with only one of this facet's: a bairro's district."""
    return len(pd.unique(combined([facet, other]).ravel())) == len(pd.unique(other.which.ravel()))


def mostly(tests: Iterable[object]) -> bool:
    results = Counter(map(bool, tests))
    return results[True] > results[False]
