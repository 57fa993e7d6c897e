"""Which area each row of a table is about: its code, its name and its parent."""

import re
from collections import Counter
from itertools import filterfalse

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.notes import Note
from geocompat.read.tables.facets import Facet, combined, mostly
from geocompat.read.tables.grid import NOWHERE, Place
from geocompat.read.tables.select import Figures
from geocompat.read.tables.titles import filters
from geocompat.read.values.cells import Coded, Indices, Sheet, renumbered
from geocompat.read.values.codes import (
    ibge_parent,
    is_ibge,
    is_official,
    larger_code,
    match_key,
    normalize_code,
    one_spelling,
    seven_digits,
    split_code,
    split_state,
    state_code,
)
from geocompat.read.values.states import BRAZIL, REGIONS, STATES
from geocompat.read.values.words import MUNICIPALITY, STATE, is_total, names_a_value

_ROLES = ("area", "title", "parent", "state", "kind", "km2")
_MARK = re.compile(r"(?<=\w) ?(\((\d{1,2}|\*+)\)|\*+|[¹²³]|\.{3,}[. ]*)$")


def read_places(figures: Figures) -> tuple[Coded, dict[str, Place], list[Note]]:
    """Each figure's area, shaped like a facet's `which`, and what is known of each area."""
    facets = [next(iter(figures.of(role)), None) for role in _ROLES]
    area_facet, source = figures.of("area")[0], figures.source
    which, firsts = _numbered(combined(filter(None, facets)))

    def positions(facet: Facet) -> np.ndarray:
        return np.broadcast_to(facet.which, which.shape).flat[firsts]

    def texts(facet: Facet | None, role: str) -> list[str]:
        if facet is None:
            return [""] * len(firsts)
        parsed = facet.texts if role in ("title", "kind", "km2") else facet.parse(normalize_code)
        return [parsed[i] for i in positions(facet).tolist()]

    codes, names, parents, states, kinds, sizes = map(texts, facets, _ROLES)
    level, tidy = area_facet.key.level, match_key(area_facet.name) == "area"
    # SIDRA gives Brazil the code of the North.
    codes = [
        BRAZIL if c == "1" and larger_code(n) == BRAZIL else c
        for c, n in zip(codes, names, strict=True)
    ]
    codes, names = _split_codes(codes, names)
    if level == MUNICIPALITY and figures.of("state"):
        codes = _with_state_digits(codes, states)
    notes = []
    official = [is_ibge(code, 6, 7) for code in codes if len(code) > 2 and code.isdigit()]
    # SIDRA's municipal codes are whole, and its regions have six digits.
    whole = area_facet.name.endswith(("Cód.", "(Código)")) and any(is_ibge(c, 7) for c in codes)
    whole |= any("imediata" in match_key(f.name) for f in figures.facets)
    if not whole and (level == MUNICIPALITY or (all(official) if tidy else mostly(official))):
        if tidy and (n := len({code for code in codes if is_ibge(code, 6)})):
            text = tr("{file}: six-digit municipal codes were given their seventh digit ({n:,}).")
            notes.append(Note("info", "input", text.filled(file=source, n=n)))
        codes = [seven_digits(code) for code in codes]
    names = _unmarked(names)
    totals = [parent if parent and is_total(parent) else "" for parent in parents]
    labels = [c or n or t for c, n, t in zip(codes, names, totals, strict=True)]
    labels = one_spelling(_unmarked(labels))
    parents = _parent_codes(one_spelling(parents))
    as_states = _as_states(labels, names, level)
    areas: list[str] = []
    listed = set(labels)
    places: dict[str, Place] = {}
    pairs = {pair for pair in zip(labels, parents, strict=True) if pair[1]}
    shared = {label for label, n in Counter(label for label, _ in pairs).items() if n > 1 and label}
    given_parents = bool(figures.of("parent"))
    for row, (label, name, parent) in enumerate(zip(labels, names, parents, strict=True)):
        area = as_states.get(label, label)
        if label in as_states:
            if not tidy:
                name, parent = name or REGIONS.get(area) or STATES.get(area, ("",))[-1], ""
        elif label in shared and not tidy:
            area, name = f"{label} ({STATES.get(parent, (parent,))[0]})", name or label
        elif label in shared and not label.lower().startswith("total"):
            raise InputError(
                "{cell}: {area} has more than one parent. Give each area a code of its own.",
                cell=area_facet.where(positions(area_facet)[row]),
                area=label,
            )
        if not tidy and (not given_parents or parent in STATES):
            parent = ibge_parent(area) or parent
        if not tidy and not area.isdigit():
            # SIDRA writes a district as `Centro - Areal (RJ)`.
            above = area.partition(" - ")[2]
            parent = parent or (
                above if above in listed and split_state(above)[1] else split_state(area)[1]
            )
        areas.append(area)
        if not (name or parent or kinds[row] or sizes[row]):
            continue
        name = split_state(name)[0] if is_ibge(area, 7) else name
        known = places.get(area, NOWHERE)
        places[area] = Place(
            max(known.name, name),
            known.parent or parent,
            known.kind or kinds[row],
            float(sizes[row] or 0) or known.km2,
        )
    same, distinct = pd.factorize(np.array(areas, dtype=object))
    return Coded(same.astype(np.int32)[which], distinct), places, notes


def _numbered(numbers: Indices) -> tuple[Indices, Indices]:
    """The numbers made 0, 1, 2... in reading order, and where each first comes."""
    flat = numbers.ravel()
    runs = np.flatnonzero(np.r_[True, flat[1:] != flat[:-1]])
    which = renumbered(flat[runs])[0]
    firsts = runs[np.diff(np.maximum.accumulate(which), prepend=-1) > 0]
    return which.repeat(np.diff(runs, append=len(flat))).reshape(numbers.shape), firsts


def _split_codes(codes: list[str], names: list[str]) -> tuple[list[str], list[str]]:
    """TabNet's `530010 Brasília`, as a code and a name. Dots indent it under its region."""
    split = [(code, "") if code.isdigit() else split_code(code.lstrip(". ")) for code in codes]
    if 2 * sum(bool(name) for _, name in split) < len(split) - 2:  # a total, and an unknown area
        return codes, names
    return [code for code, _ in split], [
        own or name for (_, own), name in zip(split, names, strict=True)
    ]


def _with_state_digits(codes: list[str], states: list[str]) -> list[str]:
    """The official estimates give a state's two digits and the other five (or four) apart.

    Beside a state's initials alone they may be another publisher's, so their check digit must fit.
    """
    short = [row for row, code in enumerate(codes) if code.isdigit() and state_code(states[row])]
    width = max((len(codes[row]) for row in short), default=0)

    def joined(digits: int) -> dict[int, str]:
        return {row: f"{state_code(states[row])}{codes[row].zfill(digits)}" for row in short}

    whole, numbered = joined(5), all(states[row].isdigit() for row in short)
    checked = mostly(map(is_official, whole.values()))
    if width > 5 or not (checked or numbered):
        return codes
    whole = joined(4) if width == 4 and not checked else whole
    return [whole.get(row, code) for row, code in enumerate(codes)]


def _unmarked(labels: list[str]) -> list[str]:
    """Without footnote marks, unless they are what tells `Quadra (1)` from `Quadra (2)`."""
    bare = {label: _MARK.sub("", label) for label in set(filterfalse(str.isdecimal, labels))}
    marked = Counter(plain for label, plain in bare.items() if plain != label)
    bare = {label: plain for label, plain in bare.items() if marked[plain] == 1}
    return [bare.get(label, label) for label in labels] if bare else labels


def _as_states(labels: list[str], names: list[str], level: int) -> dict[str, str]:
    """IBGE's codes for the labels, if they are states, with or without Brazil and its regions."""
    if level in (0, 2, 3, MUNICIPALITY, 5):
        return {}
    if not (states := {label: code for label in labels if (code := state_code(label))}):
        return {}
    larger = {
        label: code
        for label, name in zip(labels, names, strict=True)
        if (code := larger_code(label) or larger_code(name))
    }
    others = {label for label in labels if label not in states | larger}
    if any(label and not re.match(r"total|ignorad", label, re.IGNORECASE) for label in others):
        return {}
    return states | larger


def _parent_codes(parents: list[str]) -> list[str]:
    codes = {parent: state_code(parent) for parent in set(parents) if parent}
    if all(codes.values()):
        return [codes.get(parent) or "" for parent in parents]
    return [seven_digits(parent) for parent in parents]


def place_of_sheet(sheet: Sheet, lines: list[str], several: bool) -> tuple[str, Place] | None:
    """The one area of a table with no column of areas, from the sheet's name or its title."""
    chosen = [(key.level, text) for key, text in filters(lines) if key.role == "place"]
    if chosen:
        level, text = min(chosen)
        (area,), (name,) = _split_codes([text], [""]) if "," not in text else ([text], [""])
        area = (state_code(area) or larger_code(area) or area) if level >= STATE else area
        return seven_digits(area), Place(name, ibge_parent(seven_digits(area)))
    pieces = [piece for line in lines for piece in re.split(r" - |: ", line)]
    texts = [text for text in (*lines[:1], sheet.name, *pieces) if not text.isdigit()]
    if named := _state_or_larger(texts[:2]):
        return named
    titled = match_key(sheet.name) in map(match_key, lines)
    if titled or (several and sheet.name and not names_a_value(sheet.name)):
        return sheet.name, Place()
    return _state_or_larger(texts)


def _state_or_larger(texts: list[str]) -> tuple[str, Place] | None:
    code = next(filter(None, [*map(state_code, texts), *map(larger_code, texts)]), None)
    return (code, Place(STATES[code][1] if code in STATES else "")) if code else None
