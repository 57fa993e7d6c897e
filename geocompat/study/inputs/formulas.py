"""How the user says what to carry: `V001`, `homes=V003..V005`, `V005:V001`, `V012/V002`."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.read.variables import Headers
from geocompat.spatial.crosswalk.variables import Kind, Variable

Texts: TypeAlias = str | Iterable[str]

_RESERVED = ("target", "locality", "region", "comparable_area", "name", "year")
_FORMS = {
    "mean": tr("The mean {text!r} needs the column that it is a mean over, as in V005:V001."),
    "ratio": tr("The ratio {text!r} needs a numerator and a denominator, as in water=V012/V002."),
    "median": tr(
        "The median {text!r} cannot be carried: medians do not add up. Give it a name, the counts "
        "of its classes and where each starts, in rising order, as in age=V001..V003:0,15,60."
    ),
}


@dataclass(frozen=True)
class Formulas:
    """What is wanted, before a table's header is there to give it meaning."""

    wanted: tuple[tuple[Kind, str], ...]

    @classmethod
    def of(cls, sums: Texts, means: Texts, ratios: Texts, medians: Texts) -> "Formulas":
        given: dict[Kind, Texts] = {"sum": sums, "mean": means, "ratio": ratios, "median": medians}
        return cls(
            tuple(
                (kind, str(text).strip())
                for kind, texts in given.items()
                for text in ([texts] if isinstance(texts, str) else texts)
            )
        )

    @property
    def words(self) -> set[str]:
        """Whatever in them may be the name of a column."""
        marks = (r"[=+:/]|\.\.", "[=:]", "[=/]", "[=+:/.]", "$")
        return {word for _, text in self.wanted for mark in marks for word in re.split(mark, text)}

    def variables(self, table: Headers) -> list[Variable]:
        if not self.wanted:
            raise InputError(
                "Say how to carry each column of {file}: a count with --sum COLUMN, a mean or a "
                "rate with --mean COLUMN:WEIGHT. It has: {columns}.",
                file=table.file,
                columns=some(filter(None, table.headers), 40),
            )
        found = [each for kind, text in self.wanted for each in _variables(kind, text, table)]
        found = list(dict.fromkeys(found))
        refuse_same_names(name for each in found for name in (each.name, *each.companions))
        return found


def refuse_same_names(names: Iterable[str]) -> None:
    """A GeoPackage does not tell names apart by their case."""
    counts = Counter(name.casefold() for name in (*_RESERVED, *names))
    if twice := some(name for name, times in counts.items() if times > 1):
        raise InputError(
            "Two results would be called {names}. Give one another name, as in homes=V001.",
            names=twice,
        )


def _variables(kind: Kind, text: str, table: Headers) -> Iterator[Variable]:
    name, _, formula = text.partition("=")
    if not formula or text in table.headers:
        name, formula = "", text
    name = name.strip()
    if kind == "sum":
        columns = _columns(formula, table)
        if name or ("+" in formula and len(columns) > 1):
            yield Variable(name or formula, kind, columns)
        else:
            yield from (Variable(column, kind, (column,)) for column in columns)
        return
    left, _, right = formula.rpartition("/" if kind == "ratio" else ":")
    if not left or not right:
        raise InputError(_FORMS[kind].filled(text=text))
    columns = _columns(left, table)
    if kind == "median":
        limits = _limits(right)
        if not name or len(limits) - len(columns) not in (0, 1):
            raise InputError(_FORMS[kind].filled(text=text))
        yield Variable(name, kind, columns, limits=limits)
    elif name or kind == "ratio":
        yield Variable(name or formula, kind, columns, _columns(right, table))
    else:
        yield from (Variable(each, kind, (each,), _columns(right, table)) for each in columns)


def _columns(text: str, table: Headers) -> tuple[str, ...]:
    """The columns of `A+B..D`. A header that has such marks in it is taken whole."""
    if (text := text.strip()) in table.headers or not re.search(r"\+.|\.\.", text):
        return (table.headers[table.position(text)],)
    columns: list[str] = []
    for term in re.split(r"\+(?=[^+])", text):
        ends = [table.position(end.strip()) for end in term.split("..")]
        columns += filter(None, table.headers[min(ends) : max(ends) + 1])
    if twice := some(name for name, times in Counter(columns).items() if times > 1):
        raise InputError("{text!r} would count {columns} twice.", text=text, columns=twice)
    return tuple(columns)


def _limits(text: str) -> tuple[float, ...]:
    """Numbers in rising order, or none."""
    try:
        limits = tuple(map(float, text.split(",")))
    except ValueError:
        return ()
    return limits if all(low < high for low, high in pairwise(limits)) else ()
