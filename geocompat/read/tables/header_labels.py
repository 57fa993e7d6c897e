"""What the header says of each column of numbers, and which of them count what is wanted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from geocompat.read.tables.facets import ALL_YEARS, OTHER, PLACES, Facet, facet_of
from geocompat.read.tables.judge import judge
from geocompat.read.tables.layout import Block
from geocompat.read.tables.options import Wanted
from geocompat.read.values.ages import PART_OF_A_YEAR, UNKNOWN_AGE
from geocompat.read.values.classes import counted_by, is_class, is_indicator
from geocompat.read.values.codes import clean, fold, larger_code
from geocompat.read.values.words import (
    Label,
    describe,
    describe_title,
    is_total,
    key_header,
    names_a_value,
)


@dataclass(frozen=True)
class Header:
    """What the texts over a column say, and by row those that say nothing to geocompat.

    A `caption` is a phrase on people with unknown words in it, over headers that are known.
    """

    label: Label
    unknown: Mapping[int, str]
    valued: bool
    caption: str = ""
    total: bool = False


def read_headers(
    block: Block, columns: list[int], numeric: list[int], *, placed: bool
) -> dict[int, Header]:
    """Unless the areas are `placed` at the side, an unknown caption may be one of them."""
    rows = [{block.headers[at][row] for at in numeric} - {""} for row in range(len(block.header))]
    by_sex = [_divides_by_sex(texts) for texts in rows]

    def names_the_row_below(row: int) -> bool:
        """`Religião`, alone over `Total` and `Católica`."""
        below = rows[row + 1] if len(rows[row]) == 1 and row + 1 < len(rows) else set()
        return any(map(is_total, below)) and not all(map(describe, below))

    def read(stack: list[str]) -> Header:
        label, valued, caption, unknown = Label(), False, "", {}
        for row, text in enumerate(stack):
            if not text or (key_header(text) and not larger_code(text)):
                continue
            said = counted_by(text)
            if by_sex[row] and said == Label(age=UNKNOWN_AGE):
                said = Label(sex="unknown")
            if (
                said is None
                and any(stack[row + 1 :])
                and not (is_indicator(text) or is_class(text))
            ):
                if " x " in text or names_the_row_below(row):
                    continue
                named = placed and (describe(stack[-1]) or Label()).measure
                if named or fold(text).startswith(("popula", "estimativa", "projec")):
                    said, caption = describe_title(text), text
            if said is None:
                unknown[row] = text
            else:
                label = said.over(label)
                valued = valued or bool(said.measure) or names_a_value(text)
        return Header(label, unknown, valued, caption, any(map(is_total, stack)))

    return {at: read(block.headers[at]) for at in columns}


def _divides_by_sex(texts: set[str]) -> bool:
    """Whether `Ignorado` in this header row is a sex, and not an age."""
    said = [label for text in texts if (label := describe(text)) and label.age != UNKNOWN_AGE]
    return any(label.sex for label in said) and not any(label.age for label in said)


def header_facets(block: Block, headers: Mapping[int, Header]) -> list[Facet]:
    """For each header row that has unknown texts, those and its totals.

    Beside known texts they have the role `header`. Alone in their row, they may be areas.
    """
    at = list(headers)

    def facet(row: int) -> Facet:
        texts = [block.headers[each][row] for each in at]
        own = [
            t if row in headers[i].unknown or is_total(t) else ""
            for i, t in zip(at, texts, strict=True)
        ]
        made = facet_of("", own, lambda i: block.sheet.at(block.header[row], at[i]), across=True)
        # The row's name, if it has one, is over it or at its left.
        names = block.headers[at[0]][:row][-1:]
        if row + 1 < len(block.header) or row:
            names += map(clean, block.sheet.cells[block.header[row], : at[0]][-1:])
        key = next(
            (key for name in names if (key := key_header(name)) and key.role in PLACES), OTHER
        )
        made, *nested = judge(replace(made, key=key))
        placed = made.key.role in (*PLACES, "other") and own == texts and not nested
        return made if placed else facet_of("", own, made.where, across=True).with_role("header")

    return [facet(row) for row in sorted({row for h in headers.values() for row in h.unknown})]


def of_measure(
    headers: Mapping[int, Header], titled: Label, wanted: Wanted, *, named: bool
) -> dict[int, Label]:
    """The columns that count the measure. Those `named` after areas need say nothing more."""
    measure = wanted.measure
    if wanted.layout.column:
        return {at: header.label for at, header in headers.items()}
    values = {
        at: header.label
        for at, header in headers.items()
        if (header.valued or named)
        and (header.label.age != PART_OF_A_YEAR or measure == "population")
        and (header.label.measure or titled.measure or measure) == measure
    }
    # "n" gives way to "population", and a phrase with unknown words to one that is known.
    plain = {replace(values[at], measure=None) for at in values if not headers[at].caption}
    values = {
        at: v
        for at, v in values.items()
        if not headers[at].caption or replace(v, measure=None) not in plain
    }
    said = {replace(label, measure=None) for label in values.values() if label.measure}
    values = {at: label for at, label in values.items() if named or label not in said}
    years = {label.year for label in values.values() if label.year}
    for at in [at for at, label in values.items() if years and not label.year]:
        label = values.pop(at)
        if len(years) == 1 and (label.sex or label.age):
            values[at] = replace(label, year=min(years))
        elif headers[at].total:  # TabNet's, over the years
            values[at] = replace(label, year=ALL_YEARS)
    return dict(sorted(values.items()))
