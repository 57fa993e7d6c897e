"""A column or a heading judged by its values: ages, sexes and indicators are not areas."""

import re
from collections import Counter
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from geocompat.read.tables.facets import OTHER, PLACES, STATED, Facet, facet_of, mostly
from geocompat.read.values.ages import OPEN, UNKNOWN, UNKNOWN_AGE
from geocompat.read.values.classes import is_class, is_count_unit, is_indicator, names_a_class
from geocompat.read.values.codes import (
    fold,
    is_ibge,
    is_official,
    larger_code,
    match_key,
    split_code,
    split_state,
    state_code,
)
from geocompat.read.values.numbers import is_number
from geocompat.read.values.words import (
    MUNICIPALITY,
    STATE,
    Key,
    Label,
    describe,
    describe_title,
    is_total,
    is_year,
)

_SAMPLE = 300
_TIDY = "area"
_VARIABLES = re.compile(
    r"(nome )?(variave(l|is)|indicador(es)?|variable|indicator|medida|measure)( nome)?"
)
_UNITS = re.compile(r"unidades? de medida|unit")
_TELLING = re.compile(r"\d|hom|mul|ma?sc|fem|male|men|urb|rur", re.IGNORECASE)
_DIMENSIONS = ("year", "sex", "age", "situation")


def judge(facet: Facet, *, heading: bool = False) -> list[Facet]:
    """The facet with the role that its values show, or one for each kind that is nested in it."""
    if facet.key.role not in (*PLACES, "other"):
        return [facet]
    said = _statements(facet, heading)
    if not said:
        return [_role(facet)]
    kinds = {text: _kind(said[text]) if text in said else "" for text in facet.texts}
    parts = _unnested(facet, kinds)
    found = []
    for kind, part in parts.items():
        if not kind:
            found.append(_role(part))
            continue
        unknown = Label(sex="unknown") if kind == "sex" else Label(age=UNKNOWN_AGE)
        labels = [said.get(t, unknown if _is_unknown(t) else Label()) for t in part.texts]
        found.append(replace(part, key=Key(kind if kind in _DIMENSIONS else "label"), said=labels))
    return found


def _is_unknown(text: str) -> bool:
    return UNKNOWN.fullmatch(match_key(text)) is not None


def _kind(label: Label) -> str:
    return " ".join(f.name for f in fields(label) if f.name != "measure" and getattr(label, f.name))


def _statements(facet: Facet, heading: bool) -> dict[str, Label]:
    """The texts that give a year, a sex, an age or a situation, and are no place's name."""
    members = facet.members
    if len(members) > _SAMPLE and mostly(map(is_number, members[:_SAMPLE])):
        return {}
    placed = facet.key.role in PLACES
    if not placed and set(map(str.lower, members)) in ({"h", "m"}, {"m", "f"}):
        return {text: describe(text) or Label() for text in members}
    named = [text for text in members if _TELLING.search(text) and not re.search(r"\d{5}", text)]
    named = [text for text in named if is_year(text) or not is_number(text)]
    said = {text: label for text in named if (label := describe(text)) and _kind(label)}
    counts = dict(
        zip(facet.texts, np.bincount(_runs(facet), minlength=len(facet.texts)), strict=True)
    )
    others = [text for text in members if text not in said]
    kept: dict[str, Label] = {}
    for kind in set(map(_kind, said.values())):
        own = {text: label for text, label in said.items() if _kind(label) == kind}
        repeated = min(counts[text] for text in own) > 1
        if kind == "age":
            ages = [label.age or UNKNOWN_AGE for label in own.values()]
            real = any(low == 0 or high == OPEN for low, high in ages)
            real = (real or all("ano" in fold(text) for text in own)) and (
                len(own) > 1 or not others
            )
        elif kind == "year":
            real = heading or (
                not any(map(is_number, others)) and (repeated if others else facet.key == OTHER)
            )
        else:
            real = heading or repeated or len(others) < 2 or (kind == "sex" and len(own) > 1)
        may_nest = bool(others) and facet.name != _TIDY
        if real and (not placed or _is_whole_dimension(own, may_nest=may_nest)):
            kept |= own
    return kept


def _is_whole_dimension(said: dict[str, Label], *, may_nest: bool) -> bool:
    """What it takes to overrule a header of places: `Rural`, `a0` and `M1` are also names."""
    ages = [label.age for label in said.values() if label.age]
    ends = {end for band in ages for end in band}
    if ages and not ({0, OPEN} <= ends or any("ano" in fold(text) for text in said)):
        return False
    situations = {label.situation for label in said.values() if label.situation}
    return not situations or (may_nest and {"urban", "rural"} <= situations)


def _runs(facet: Facet) -> np.ndarray:
    which = facet.which.ravel()
    return which[np.diff(which, prepend=-1) != 0]


def _unnested(facet: Facet, kinds: dict[str, str]) -> dict[str, Facet]:
    """A facet for each kind of text. A row keeps the outer texts above it: the rarer kinds."""
    held = {kinds[text] for text in facet.members}
    if len(held) == 1:
        return {held.pop(): facet}
    runs = Counter(facet.texts[i] for i in _runs(facet))
    repeats = pd.Series({text: runs[text] for text in facet.members}).groupby(kinds, sort=False)
    order = list(repeats.mean().round().sort_values(kind="stable").index)
    if "" in order and len(facet.members) - sum(map(bool, kinds.values())) == 1:
        order.sort(key=bool)
    current, kind, rows = dict.fromkeys(order, ""), order[0], []
    for text in (facet.texts[i] for i in facet.which.ravel()):
        if not (kind and _is_unknown(text)):
            kind = order[0] if is_total(text) or kinds[text] not in order else kinds[text]
        current |= {kind: text} | dict.fromkeys(order[order.index(kind) + 1 :], "")
        rows.append(list(current.values()))

    def part(kind: str, cells: tuple[str, ...]) -> Facet:
        made = facet_of(facet.name, cells, lambda row: facet.where(facet.which.ravel()[row]))
        return replace(made, key=facet.key, column=facet.column)

    columns = zip(order, zip(*rows, strict=True), strict=True)
    return {kind: part(kind, cells) for kind, cells in columns}


def _role(facet: Facet) -> Facet:
    """What the header says, unless the values are of something else."""
    if facet.name == _TIDY and facet.key.role in PLACES:
        return facet
    sample = facet.members[:: len(facet.members) // _SAMPLE + 1]
    header, placed = match_key(facet.name), facet.key.role in PLACES
    texts = [text for text in sample if not is_number(text)]
    if _UNITS.fullmatch(header) or (
        header == "unidade" and any(is_count_unit(t) or is_indicator(t) for t in texts)
    ):
        return facet.with_role("unit")
    if _VARIABLES.fullmatch(header):
        return facet.with_role("variable", STATED)
    if (len(texts) > 1 or facet.column is None) and mostly(map(_names_figures, sample)):
        return facet.with_role("variable")
    if (len(texts) > 1 or not placed) and mostly(map(is_class, sample)):
        return facet.with_role("class")
    if placed:
        return facet
    if names_a_class(facet.name) and (texts or len(sample) < 20):
        return facet.with_role("class")
    return replace(facet, key=_place_key(header, sample) or facet.key)


def _names_figures(text: str) -> bool:
    return not is_number(text) and (is_indicator(text) or bool(describe_title(text).measure))


def _place_key(header: str, sample: list[str]) -> Key | None:
    """The key of a column whose values are IBGE's areas, under a header that does not say so."""
    coded = re.search(r"cod|^cd|mun|ibge|\bid\b", header)
    if mostly(is_ibge(text[:15], 15) for text in sample):
        return Key("code", 0)
    if mostly(is_official(text) and (coded or len(sample) > 2) for text in sample) or (
        "mun" in header and mostly(is_ibge(text, 6) for text in sample)
    ):
        return Key("code", MUNICIPALITY)
    if mostly(is_ibge(split_code(t)[0], 6, 7) and split_code(t)[1] for t in sample):
        return Key("place", MUNICIPALITY)
    if mostly(split_state(text)[1] for text in sample):
        return Key("place", MUNICIPALITY)
    if len(sample) > 2 and mostly(
        not text.isdigit() and (state_code(text) or larger_code(text)) for text in sample
    ):
        return Key("place", STATE)
    return None
