"""Headings that divide a table: rows of one cell, titles of stacked tables, names of sheets."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import zip_longest

import numpy as np

from geocompat.language import join
from geocompat.read.tables.facets import OTHER, PARSERS, PLACES, Facet, facet_of
from geocompat.read.tables.judge import judge
from geocompat.read.tables.layout import Block
from geocompat.read.tables.titles import name_and_value
from geocompat.read.values.classes import names_a_class
from geocompat.read.values.words import Label, describe, describe_title, is_total, key_header

_LONGEST = 60


def row_headings(block: Block) -> list[Facet]:
    """The rows of one cell, each over the rows below. Of several in a run, the first is outer."""
    levels: dict[int, dict[int, str]] = {}
    depth: dict[int, int] = {}
    for row in sorted(block.asides, reverse=True):
        if row < block.rows[-1] and len(block.asides[row]) <= _LONGEST:
            below = int(np.searchsorted(block.rows, row))
            depth[below] = depth.get(below, -1) + 1
            levels.setdefault(depth[below], {})[row] = block.asides[row]
    return [facet for _, level in sorted(levels.items())[::-1] for facet in _level(block, level)]


def _level(block: Block, headings: dict[int, str]) -> list[Facet]:
    rows = sorted(headings)
    under = np.searchsorted(rows, block.rows)
    texts = np.array(["", *map(headings.get, rows)], dtype=object)[under]
    return _read(facet_of("", texts, lambda i: block.sheet.at(rows[under[i] - 1], 0)))


def title_headings(block: Block, blocks: Sequence[Block]) -> list[Facet]:
    """The lines in which a table's titles differ from those of the tables stacked with it."""
    facets = []
    for depth in range(len(block.titles), 0, -1):
        lines = [each.titles[-depth] for each in blocks if len(each.titles) >= depth]
        facets += _among(block, block.titles[-depth], lines)
    return facets


def sheet_heading(block: Block, names: Sequence[str]) -> list[Facet]:
    """The sheet's name, if it differs from those of the other sheets."""
    facets = _among(block, block.sheet.name, names)
    return [facet.with_role("other") if facet.key.role in PLACES else facet for facet in facets]


def _among(block: Block, own: str, siblings: Sequence[str]) -> list[Facet]:
    """One heading for the whole table, judged together with those of the others."""
    texts = [text for text in dict.fromkeys(siblings) if len(text) <= _LONGEST]
    if len(texts) < 2 or own not in texts:
        return []
    at, source = texts.index(own), join([block.sheet.source])
    facets = _read_apart(tuple(texts))
    return [replace(f, which=f.which[at : at + 1], where=lambda _: source) for f in facets]


@lru_cache(maxsize=16)
def _read_apart(texts: tuple[str, ...]) -> list[Facet]:
    return _read(facet_of("", texts, lambda _: join([])), nested=False)


def _read(facet: Facet, *, nested: bool = True) -> list[Facet]:
    """`Sexo: Homens` is read as a column would be, and `Gama - 2010` as two."""
    pairs = [name_and_value(text) or ("", text) for text in facet.texts]
    names = {name for name, value in pairs if value and not (is_total(value) and not name)}
    name = names.pop() if len(names) == 1 else ""
    key = key_header(name)
    if key or names_a_class(name) or (name and all(":" in text for text in facet.members)):
        facet = _retold(facet, name, [value for _, value in pairs])
        if key and key.role in PARSERS:
            # Above a header, such a line is a filter, which may list several values.
            return [facet.as_dimension(key.role, [""])] if nested else []
        return judge(replace(facet, key=key or OTHER), heading=True)
    pieces = [text.split(" - ") for text in facet.texts]
    # A total is that of the dimension that stands in its place in the other headings.
    known = {(len(own), i) for own in pieces for i, each in enumerate(own) if _says(each)}
    unknown = [
        [
            t
            for i, t in enumerate(own)
            if not (_says(t) or (is_total(t) and (len(own), i) in known and len(own) > 1))
        ]
        for own in pieces
    ]
    if nested and all(len(own) == 1 for own in pieces):
        return judge(facet, heading=True)
    labels = [Label()] * len(pieces)
    for i, own in enumerate(pieces):
        for piece in own:
            labels[i] = (_says(piece) or Label()).over(labels[i])
    rests = [part for texts in _crossed(unknown) for part in judge(_retold(facet, "", texts))]
    return [replace(facet.with_role("label"), said=labels), *rests]


def _crossed(pieces: list[list[str]]) -> list[list[str]]:
    """The headings' pieces apart, if they come in every combination. Else each is one name."""
    full = [own for own in pieces if own]
    sizes = [len(set(column)) for column in zip_longest(*full)]
    if len(sizes) > 1 and min(sizes) > 1 and np.prod(sizes) == len(set(map(tuple, full))):
        return [list(column) for column in zip_longest(*pieces, fillvalue="")]
    return [[" - ".join(own) for own in pieces]]


def _says(text: str) -> Label | None:
    """What a piece of a heading says, or None if it is a name or a total."""
    if is_total(text) and len(text.split()) == 1:
        return None
    said = describe(text) if len(text) > 1 and not (text.isdigit() and len(text) < 4) else None
    if said and said.age and not re.search(r"(?i)\d ?(a |-|\+|e |ou |anos?)|meno[sr]", text):
        said = replace(said, age=None)  # the number of a table
    titled = describe_title(text)
    return said or (titled if titled.measure else None)


def _retold(facet: Facet, name: str, texts: list[str]) -> Facet:
    made = facet_of(name, texts, facet.where)
    return replace(made, which=made.which.ravel()[facet.which])
