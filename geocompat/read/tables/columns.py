"""What each column of a table holds: figures, or facets that say whose figures they are."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.read.tables.facets import (
    OTHER,
    PARSERS,
    PLACES,
    STATED,
    Facet,
    column_facet,
    from_above,
    mostly,
)
from geocompat.read.tables.header_labels import Header, read_headers
from geocompat.read.tables.judge import judge
from geocompat.read.tables.layout import Block, filled
from geocompat.read.tables.options import Layout, find_column
from geocompat.read.values.codes import clean, is_official, larger_code
from geocompat.read.values.numbers import is_number
from geocompat.read.values.words import (
    TERMS,
    Key,
    describe,
    describe_title,
    is_total,
    key_header,
)

_SAMPLE = 24


@dataclass(frozen=True)
class Columns:
    """By position: the columns of numbers, the others, and the roles that headers give those."""

    figures: dict[int, Header]
    side: list[int]
    keys: dict[int, Key]


def read_columns(block: Block, layout: Layout) -> Columns:
    own = block.own_headers
    keys = _keys(block, layout)
    samples = {at: _sample(block, at) for at in range(len(own)) if at not in keys}
    numeric = [at for at, texts in samples.items() if own[at] and mostly(map(is_number, texts))]
    placed = any(key.role in PLACES for key in keys.values())
    headers = read_headers(block, [at for at in samples if own[at]], numeric, placed=placed)
    known = [at for at, header in headers.items() if header.valued and not header.unknown]
    # If no column that is headed as figures holds any, its cells are refused one by one.
    known = [at for at in known if not samples[at] or any(map(is_number, samples[at]))] or known
    given = _given(block, layout, headers, dated=any(k.role == "year" for k in keys.values()))
    start = min(given or known, default=0)
    first = int(filled(block.sheet.cells[block.rows[0]]).argmax())

    def is_side(at: int) -> bool:
        """Numbers under an unknown header: codes, or what precedes figures not its total."""
        texts = [text for text in samples[at] if not is_total(text)]
        if at == first or mostly(is_official(text[:15]) for text in texts):
            return True
        beside = block.headers[start]
        return at < start and not any(is_total(beside[row]) for row in headers[at].unknown)

    numbers = sorted({*known, *(at for at in numeric if at not in known and not is_side(at))})
    figures = given or {at: headers[at] for at in numbers}
    side = [at for at in range(len(own)) if at in keys or (samples[at] and at not in numbers)]
    side = [at for at in side if at not in figures]
    return Columns(figures, side, {at: key for at, key in keys.items() if at in side})


def _sample(block: Block, at: int) -> list[str]:
    cells = block.sheet.cells[block.rows[:: len(block.rows) // _SAMPLE + 1], at]
    if not filled(cells).any():
        column = block.part(at)
        cells = column[np.flatnonzero(filled(column))[:_SAMPLE]]
    return [text for text in map(clean, cells) if text and text.lower() not in ("na", "nan", ".")]


def _keys(block: Block, layout: Layout) -> dict[int, Key]:
    """The columns that say whose figures a row holds, by their headers or by the user's word."""
    own = block.own_headers
    keys = {at: key for at, text in enumerate(own) if (key := key_header(text))}
    for at in [at for at in keys if larger_code(own[at])]:
        if mostly(map(is_number, _sample(block, at))):  # Brazil's figures
            del keys[at]
    named = {
        "code": layout.area_column,
        "name": layout.name_column,
        "year": layout.year_column,
        "sex": layout.sex_column,
        "age": layout.age_column,
    }
    for role, name in named.items():
        if name:
            keys = {at: key for at, key in keys.items() if key.role != role or role in PLACES}
            keys[find_column(block.sheet, own, name)] = Key(role, STATED)
    for role in ("year", "sex", "age", "parent"):
        same = [at for at, key in keys.items() if key.role == role]
        if len({own[at].lower() for at in same}) < len(same):
            cell, term = block.sheet.at(block.header.start, same[-1]), TERMS[role]
            raise InputError(
                "{cell}: two columns give the {role}. Remove one.", cell=cell, role=term
            )
        keys |= dict.fromkeys(same[1:], OTHER)
    return keys


def _given(
    block: Block, layout: Layout, headers: Mapping[int, Header], *, dated: bool
) -> dict[int, Header]:
    """The columns of figures that the user named, with what the user or the header says of them.

    Unless the rows are `dated`, a header's year holds even amid unknown words.
    """
    found = {}
    for text in layout.column:
        name, _, meaning = (text, "", "") if text in block.own_headers else text.partition("=")
        at = find_column(block.sheet, block.own_headers, name.strip())
        said = describe(meaning.strip())
        if said is None:
            raise InputError(
                "{file}: {meaning!r} is not a year, a sex or an age. Write it as male 0-4.",
                file=block.sheet.source,
                meaning=meaning,
            )
        label = said.over(headers[at].label) if at in headers else said
        if not (dated or label.year):
            label = replace(label, year=describe_title(" ".join(block.headers[at])).year)
        label = replace(label, measure=None, sex=None if layout.sex_column else label.sex)
        found[at] = Header(label, {}, valued=True)
    return found


def read_side(block: Block, columns: Columns) -> list[Facet]:
    """A cell that is blank from the left up to it lies under a merged one."""
    side, keys, start = columns.side, columns.keys, min(columns.figures)
    left = [at for at in side if at in keys or at < start]
    present = filled(block.part(left))
    gappy = ~present.all(axis=1)
    own, leading = present[gappy], np.zeros_like(present)
    keyed = own & np.isin(left, [at for at in left if at in keys or block.own_headers[at]])
    leading[gappy] = ~np.logical_or.accumulate(keyed, axis=1) & ~own & own.any(1, keepdims=True)
    merged = dict(zip(left, leading.T, strict=True))
    places = {at: key for at, key in keys.items() if key.role in PLACES and at in merged}
    for at, key in places.items():
        # A row with a name and no code, such as a total, is not the area above.
        alike = (
            i
            for i, own in places.items()
            if own.level == key.level or min(own.level, key.level) < 0
        )
        twins = [i for i in alike if i != at]
        merged[at] = merged[at] & ~present[:, [left.index(i) for i in twins]].any(axis=1)
    facets = []
    for at in side:
        key = keys.get(at, OTHER)
        tidy = key.role == "parent" and "area" in block.own_headers
        facets.append(replace(column_facet(block, at, None if tidy else merged.get(at)), key=key))
    judged = [
        part
        for facet in facets
        for part in ([facet] if facet.key.level == STATED else judge(facet))
    ]
    if len(judged) > len(facets):
        judged = [_continued(facet, judged) for facet in judged]
    totals = next((f.where_is(is_total).ravel() for f in facets if f.column in keys), None)
    return [_parsed(facet, totals) for facet in judged]


def _continued(facet: Facet, facets: list[Facet]) -> Facet:
    """The code of an area holds for the rows that are nested under its name."""
    columns = pd.Index([each.column for each in facets])
    nested = [each for each in facets if each.said and (columns == each.column).sum() > 1]
    if facet.key.role not in PLACES or (columns == facet.column).sum() > 1:
        return facet
    inner = np.logical_or.reduce([each.where_is(bool).ravel() for each in nested])
    return replace(facet, which=facet.which[from_above(inner & ~facet.where_is(bool).ravel())])


def _parsed(facet: Facet, totals: np.ndarray | None) -> Facet:
    """Situations wait: they may only describe the areas."""
    if facet.key.role not in PARSERS or facet.key.role == "situation" or facet.said:
        return facet
    if facet.key == Key("sex", STATED) and set(facet.members) <= {"1", "2"}:
        facet = numbered_sexes(facet)
    which, spared = facet.which.ravel(), set()
    if totals is not None and totals.any():
        spared = set(pd.unique(which[totals])) - set(pd.unique(which[~totals]))
    return facet.as_dimension(facet.key.role, [facet.texts[i] for i in spared])


def numbered_sexes(facet: Facet) -> Facet:
    """As IBGE and DATASUS number them."""
    words = {"1": "male", "2": "female", "0": "unknown", "9": "unknown"}
    return replace(facet, texts=[words.get(text, text) for text in facet.texts])
