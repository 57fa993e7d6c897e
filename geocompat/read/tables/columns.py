"""What each column of a table holds: keys that say whose figures, or figures."""

from dataclasses import dataclass, replace

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.read.files.sheets import NoTableError
from geocompat.read.tables.layout import Block
from geocompat.read.tables.options import find_column
from geocompat.read.tables.titles import NOT_COUNTS, not_counts
from geocompat.read.values.ages import PART_OF_A_YEAR, UNKNOWN_AGE
from geocompat.read.values.codes import fold
from geocompat.read.values.words import (
    TERMS,
    Key,
    Label,
    describe,
    describe_title,
    key_header,
    names_a_value,
)


@dataclass(frozen=True)
class Columns:
    """Columns by position. `foreign` ones have a header that says nothing to geocompat."""

    keys: dict[int, Key]
    values: dict[int, Label]
    foreign: list[int]

    def of(self, role: str) -> int | None:
        return next((at for at, key in self.keys.items() if key.role == role), None)


def classify(block: Block, titled: Label, measure: str, named_: tuple[str, ...]) -> Columns:
    """The key columns, and the columns that count `measure`."""
    source = block.sheet.source
    if said := not_counts(block.titles):
        raise NoTableError(
            "{file} does not count in units: {said!r}. Export the counts.", file=source, said=said
        )
    own = block.own_headers
    keys = {at: key for at, text in enumerate(own) if (key := key_header(text))}
    by_sex = [_divides_by_sex(row) for row in zip(*block.headers, strict=True)]
    labels = {
        at: _label(block.headers[at], by_sex) for at, t in enumerate(own) if t and at not in keys
    }
    if named_:
        labels = dict.fromkeys(labels)
        for name in named_:
            at = find_column(block.sheet, own, name)
            keys.pop(at, None)
            labels[at] = replace(_label(block.headers[at], by_sex) or Label(), measure=measure)
    found = {at: label for at, label in labels.items() if label is not None}
    values = {
        at: label
        for at, label in found.items()
        if (label.measure or titled.measure or measure) == measure and label.age != PART_OF_A_YEAR
    }
    # "n" gives way to "population", and TabNet's total over the years to the years.
    named = {replace(label, measure=None) for label in values.values() if label.measure}
    years = {label.year for label in values.values() if label.year}
    undated = [at for at, v in values.items() if years and not v.year and (v.sex or v.age)]
    if len(years) == 1:
        values, undated = values | {at: replace(values[at], year=min(years)) for at in undated}, []
    values = {at: v for at, v in values.items() if v not in named and (v.year or not years)}
    if not values:
        held = {label.measure or titled.measure or "" for label in found.values()} - {"", measure}
        lack = tr("{file} has no column of {measure}.")
        if held:
            lack = tr("{file} has no column of {measure}: it counts {held}.")
        raise NoTableError(
            "{lack} Its header is: {header}. Head the column {name}, and put the areas in rows.",
            lack=lack.filled(
                file=source, measure=TERMS[measure], held=some(map(TERMS.get, sorted(held)))
            ),
            header=some(filter(None, own), 12),
            name=measure,
        )
    for role in ("year", "sex", "age", "parent"):
        same = [at for at, key in keys.items() if key.role == role]
        if len({own[at].lower() for at in same}) < len(same):
            cell, term = block.sheet.at(block.header.start, same[-1]), TERMS[role]
            raise InputError(
                "{cell}: two columns give the {role}. Remove one.", cell=cell, role=term
            )
    return Columns(keys, values, [at for at, label in labels.items() if label is None] + undated)


def _divides_by_sex(row: tuple[str, ...]) -> bool:
    """Whether `Ignorado` in this header row is a sex, and not an age."""
    said = [label for text in set(row) if (label := describe(text)) and label.age != UNKNOWN_AGE]
    return any(label.sex for label in said) and not any(label.age for label in said)


def _label(stack: list[str], by_sex: list[bool]) -> Label | None:
    label, valued = Label(), False
    for row, text in enumerate(stack):
        if not text or key_header(text):
            continue
        said = describe(text)
        if by_sex[row] and said == Label(age=UNKNOWN_AGE):
            said = Label(sex="unknown")
        if said is None and any(stack[row + 1 :]):
            # A caption over the columns: SIDRA's "Ano x Cor ou raça", or a phrase on people.
            caption = describe_title(text)
            counts = fold(text).startswith(("popula", "estimativa", "projec"))
            counts = counts and not NOT_COUNTS.search(fold(text))
            said = Label() if " x " in text else caption if counts else None
        if said is None:
            return None
        label, valued = said.over(label), valued or names_a_value(text)
    return label if valued else None
