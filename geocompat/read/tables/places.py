"""Which area each row of a table is about: its code, its name and its parent."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.notes import Note
from geocompat.read.tables.grid import Place
from geocompat.read.tables.layout import Block
from geocompat.read.tables.titles import filters
from geocompat.read.values.cells import Cells, Sheet
from geocompat.read.values.codes import (
    clean,
    ibge_parent,
    is_ibge,
    larger_code,
    match_key,
    normalize_code,
    one_spelling,
    seven_digits,
    split_state,
    state_code,
)
from geocompat.read.values.states import REGIONS, STATES
from geocompat.read.values.words import MUNICIPALITY, STATE, Key, names_a_value

_CODE_AND_NAME = re.compile(r"(\d{6,7}|\d{1,2}) ?(?:- ?| )(\D.*)")
_MARK = re.compile(r"(?<=\w) ?(\((\d{1,2}|\*+)\)|\*+|[¹²³])$")


@dataclass(frozen=True)
class PlaceColumns:
    """`area` holds codes where the table has them, else names."""

    area: int
    name: int | None
    parent: int | None
    state: int | None
    level: int
    tidy: bool


def choose_columns(block: Block, keys: Mapping[int, Key]) -> PlaceColumns | None:
    """Of the columns that name areas, those of the smallest ones and of their parents."""
    header = {at: match_key(block.own_headers[at]) for at in keys}
    columns = {at: key for at, key in keys.items() if key.role in ("code", "name", "place")}
    seen = {at: {*map(clean, pd.unique(block.column(at)))} - {""} for at in columns}
    official = {at for at in columns if _mostly(is_ibge(t, 6, 7, 15) for t in seen[at])}

    def is_other_thing(at: int) -> bool:
        """A row number, or an area in km²."""
        if header[at] == "area" and _mostly(re.fullmatch(r"[\d.,]+", t) for t in seen[at]):
            measured = _mostly(re.search(r"[.,]\d*[1-9]", t) for t in seen[at])
            outdone = any(len(seen[other]) >= len(seen[at]) for other in official)
            return outdone or (measured and "population" not in map(match_key, block.own_headers))
        return header[at] == "id"

    real = {
        at: k
        for at, k in columns.items()
        if seen[at] and (at in official or not is_other_thing(at))
    }
    columns = real or columns
    if not columns:
        return None
    level = min((key.level for key in columns.values() if key.level >= 0), default=-1)
    order = ("code", "place", "name")
    own = sorted(
        (at for at, key in columns.items() if key.level in (level, -1)),
        key=lambda at: (at not in official, order.index(columns[at].role)),
    )
    area = own[0]
    names = [at for at in own[1:] if not _mostly(map(str.isdigit, seen[at]))]
    name = next((at for at in names if 2 * len(seen[at]) > len(seen[area]) or level < STATE), None)
    larger = sorted(
        (at for at, key in columns.items() if key.level > level and at not in own),
        key=lambda at: (columns[at].level, order.index(columns[at].role)),
    )
    tidy = header[area] == "area"
    parent = next((at for at, key in keys.items() if key.role == "parent"), None)
    state = next((at for at in larger if columns[at].level == STATE), None)
    if parent is None and larger and not tidy and not official & {area}:
        parent = larger[0]
    return PlaceColumns(area, name, parent, state, level, tidy)


def _mostly(tests: Iterable[object]) -> bool:
    results = [bool(test) for test in tests]
    return 2 * sum(results) > len(results)


def read_places(
    block: Block, columns: PlaceColumns, merged: Mapping[int, np.ndarray]
) -> tuple[Cells, dict[str, Place], list[Note]]:
    """Each row's area, and what is known of each. `merged` has, by column, the rows that
    continue the cell above.
    """
    cells = [
        block.sheet.parse(block.rows, at, clean if at == columns.name else normalize_code)
        if at is not None
        else np.full(len(block.rows), "", dtype=object)
        for at in (columns.area, columns.name, columns.parent, columns.state)
    ]

    def from_above(values: Cells, at: int | None) -> np.ndarray:
        under = merged.get(-1 if at is None else at, False) & (values == "")
        return np.maximum.accumulate(np.where(under, 0, np.arange(len(values))))

    if not columns.tidy:
        cells[2] = cells[2][from_above(cells[2], columns.parent)]
    source = from_above(cells[0] + cells[1], columns.area)
    which, distinct = pd.MultiIndex.from_arrays([cell[source] for cell in cells]).factorize()
    codes, names, parents, states = (list(part) for part in zip(*distinct, strict=True))
    codes, names = _split_codes(codes, names)
    if columns.level == MUNICIPALITY and columns.state is not None:
        codes = _with_state_digits(codes, states)
    notes = []
    official = [is_ibge(code, 6, 7) for code in codes if len(code) > 2 and code.isdigit()]
    if columns.level == MUNICIPALITY or (all(official) if columns.tidy else _mostly(official)):
        if columns.tidy and (n := len({code for code in codes if is_ibge(code, 6)})):
            text = tr("{file}: six-digit municipal codes were given their seventh digit ({n:,}).")
            notes.append(Note("info", "input", text.filled(file=block.sheet.source, n=n)))
        codes = [seven_digits(code) for code in codes]
    names = _unmarked(names)
    labels = [code or name for code, name in zip(codes, names, strict=True)]
    labels = one_spelling(_unmarked(labels))
    parents = _parent_codes(one_spelling(parents))
    as_states = _as_states(labels, names, columns.level)
    areas: list[str] = []
    places: dict[str, Place] = {}
    shared = Counter(label for label, parent in set(zip(labels, parents, strict=True)) if parent)
    for row, (label, name, parent) in enumerate(zip(labels, names, parents, strict=True)):
        area = as_states.get(label, label)
        if label in as_states:
            if not columns.tidy:
                name, parent = name or REGIONS.get(area) or STATES.get(area, ("",))[-1], ""
        elif shared[label] > 1 and label and not columns.tidy:
            area, name = f"{label} ({STATES.get(parent, (parent,))[0]})", name or label
        elif shared[label] > 1 and label and not label.lower().startswith("total"):
            raise InputError(
                "{cell}: {area} has more than one parent. Give each area a code of its own.",
                cell=block.sheet.at(block.rows[np.argmax(which == row)], columns.area),
                area=label,
            )
        if not columns.tidy and ibge_parent(area) and (columns.parent is None or parent in STATES):
            parent = ibge_parent(area)
        if not columns.tidy and not area.isdigit():
            parent = parent or split_state(area)[1]
        areas.append(area)
        name = split_state(name)[0] if is_ibge(area, 7) else name
        known = places.get(area, Place())
        places[area] = Place(max(known.name, name), known.parent or parent)
    return np.array(areas, dtype=object)[which], places, notes


def _split_codes(codes: list[str], names: list[str]) -> tuple[list[str], list[str]]:
    """TabNet's `530010 Brasília`, as a code and a name."""

    def parts(text: str) -> tuple[str, str] | None:
        found = _CODE_AND_NAME.fullmatch(text)
        named = found and (state_code(found[2]) or larger_code(found[2])) == found[1]
        return (found[1], found[2]) if found and (named or is_ibge(found[1], 6, 7)) else None

    split = [parts(code) for code in codes]
    if 2 * sum(map(bool, split)) < len(split):
        return codes, names
    pairs = [found or pair for found, *pair in zip(split, codes, names, strict=True)]
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def _with_state_digits(codes: list[str], states: list[str]) -> list[str]:
    """The official estimates give a state's two digits and the other five (or four) apart."""
    width = max((len(code) for code in codes if code.isdigit()), default=0)
    if width > 5:
        return codes
    lacks_check_digit = width == 4 and not all(
        seven_digits(f"{state_code(state)}{code.zfill(5)[:4]}").endswith(code)
        for code, state in zip(codes, states, strict=True)
    )
    return [
        f"{state_code(state)}{code.zfill(4 if lacks_check_digit else 5)}"
        if code.isdigit() and state_code(state)
        else code
        for code, state in zip(codes, states, strict=True)
    ]


def _unmarked(labels: list[str]) -> list[str]:
    """Without footnote marks, unless they are what tells `Quadra (1)` from `Quadra (2)`."""
    bare = {label: _MARK.sub("", label) for label in set(labels)}
    marked = Counter(plain for label, plain in bare.items() if plain != label)
    return [bare[label] if marked[bare[label]] < 2 else label for label in labels]


def _as_states(labels: list[str], names: list[str], level: int) -> dict[str, str]:
    """IBGE's codes for the labels, if they are states, with or without Brazil and its regions."""
    states = {label: code for label in set(labels) if (code := state_code(label))}
    if level in (0, 2, 3, MUNICIPALITY, 5) or not states:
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
