"""Life tables, complete or abridged, as IBGE prints them or as plain columns."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.read.files.sheets import NoTableError, open_sheets, read_each
from geocompat.read.files.text import PathName
from geocompat.read.population import Table
from geocompat.read.tables.layout import FOOTER, HEADER_SEARCH, filled
from geocompat.read.tables.places import place_of_sheet
from geocompat.read.values.ages import (
    ALL_AGES,
    Band,
    finest_cover,
    intended_bands,
    label,
    parse_age,
)
from geocompat.read.values.cells import Sheet
from geocompat.read.values.codes import clean, larger_code, normalize_code, state_code
from geocompat.read.values.numbers import parse_numbers
from geocompat.read.values.words import (
    TERMS,
    Label,
    describe,
    describe_title,
    key_header,
    parse_sex,
    parse_year,
    settle_m,
)

_FUNCTION = re.compile(r"n?([lqe]) ?(?:\( ?x[^)]*\)|x)(?: ?\(por mil\)|[ _](\w+))?", re.IGNORECASE)
_KEYS = ["area", "year", "sex"]


def read_life_table(*paths: PathName, sheet: str | None = None) -> Table:
    """`area,[year],sex,age` and those that the tables have of `qx`, `lx`, `Lx` and `ex`.

    `sex` is male, female or total. `lx` and `Lx` are on a radix of 100,000 where `lx` is given.
    """
    frames = [frame for path in paths for frame in read_each(open_sheets(path, sheet=sheet), _read)]
    frame = pd.concat(frames).sort_values(_KEYS, kind="stable", ignore_index=True)
    if frame.duplicated([*_KEYS, "age"]).any():
        raise InputError(
            "{path}: two life tables have one area, year and sex. Name a sheet.", path=paths[0]
        )
    return Table(frame if frame.year.any() else frame.drop(columns="year"))


def _read(sheet: Sheet) -> pd.DataFrame:
    top = [[clean(cell) for cell in row] for row in sheet.cells[:HEADER_SEARCH]]
    cells = [(row, at, text) for row, texts in enumerate(top) for at, text in enumerate(texts)]
    functions = {at: (row, f) for row, at, text in cells[::-1] if (f := _FUNCTION.fullmatch(text))}
    end = max((row for row, _ in functions.values()), default=-1)
    headed = [(at, text) for row, at, text in cells if row <= end and sum(map(bool, top[row])) > 1]
    roles = {at: key.role for at, text in headed[::-1] if (key := key_header(text))}
    keys = {role: at for at, role in roles.items()}
    if functions and "x" in top[end]:
        keys.setdefault("age", top[end].index("x"))
    if "age" not in keys or not any(f[1].lower() in "lq" for _, f in functions.values()):
        raise NoTableError(
            "{file} is not a life table. Head its columns age, lx and Lx.", file=sheet.source
        )
    rows, said = _rows(sheet, keys["age"], end, top[: end + 1])
    titles = [" ".join(row).strip() for row in top[:end] if any(row)]
    area, _ = place_of_sheet(sheet, titles, several=False) or ("all", None)
    table = pd.DataFrame({"area": area, "year": [each.year or 0 for each in said]})
    table["sex"] = [each.sex or "total" for each in said]
    table["age"] = sheet.parse(rows, keys["age"], parse_age)
    parsers = {"year": parse_year, "sex": parse_sex}
    for role in set(parsers) & set(keys):
        table[role] = sheet.parse(rows, keys[role], parsers[role]).tolist()
    if places := sorted(at for at, role in roles.items() if role in ("code", "place", "name")):
        table["area"] = _areas(sheet, rows, places)
    by_sex: dict[str | None, pd.DataFrame] = {}
    for at, (_, found) in sorted(functions.items()):
        sex = (describe(found[2] or "") or Label()).sex
        part = by_sex.setdefault(sex, table.assign(sex=sex) if sex else table.copy())
        name, values = _life_function(sheet, rows, at, found[1].lower())
        if name not in part:
            part[name] = values
    parts = [part for part in by_sex.values() if {"lx", "Lx", "qx"} & set(part)]
    joined = pd.concat(parts, ignore_index=True)
    joined["sex"] = joined.sex.replace("m", settle_m(joined.sex) or "male")
    return pd.concat(_on_radix(sheet, one) for _, one in joined.groupby(_KEYS, sort=False))


def _areas(sheet: Sheet, rows: np.ndarray, columns: list[int]) -> np.ndarray:
    """IBGE's codes if some column names only states and larger areas; else the first column."""
    for at in columns[::-1]:
        codes = sheet.parse(rows, at, lambda cell: state_code(cell) or larger_code(cell))
        if all(codes) and len(set(codes)) == len(set(sheet.cells[rows, columns[0]])):
            return codes
    return sheet.parse(rows, columns[0], normalize_code)


def _rows(
    sheet: Sheet, age: int, header: int, above: list[list[str]]
) -> tuple[np.ndarray, list[Label]]:
    """The rows of ages, past any page breaks, each with what the last heading said."""
    tab = describe_title(sheet.name)
    current = describe_title(" ".join(text for row in above for text in row if len(text) > 20))
    current = current.over(tab)
    present = filled(sheet.cells)
    rows, said = [], []
    for row in range(header + 1, len(present)):
        texts = [clean(cell) for cell in sheet.cells[row, present[row]]]
        if len(texts) == 1 and not FOOTER.match(texts[0]) and (heading := describe(texts[0])):
            current = replace(current, sex=heading.sex or "total")
        elif len(texts) > 1 and _is_age(sheet.cells[row, age]):
            rows.append(row)
            said.append(current)
    if not rows:
        raise NoTableError("{file} has a header and no rows.", file=sheet.source)
    return np.array(rows), said


def _is_age(cell: object) -> bool:
    try:
        return parse_age(cell) != ALL_AGES
    except ValueError:
        return False


def _life_function(sheet: Sheet, rows: np.ndarray, at: int, letter: str) -> tuple[str, np.ndarray]:
    """A function's name and values. Only `lx` starts at a power of ten, whatever the case."""
    values = parse_numbers(sheet, rows, [at], kind="number").values[:, 0]
    if (lacking := ~np.isfinite(values) | (values < 0)).any() and letter == "l":
        cell = sheet.at(rows[lacking][0], at)
        raise InputError("{cell}: the figure is missing. Fill it.", cell=cell)
    if letter == "l":
        return "lx" if values[0] > 0 and np.log10(values[0]) % 1 == 0 else "Lx", values
    per_thousand = letter == "q" and np.nanmax(values) > 1
    return f"{letter}x", values / 1000 if per_thousand else values


def _on_radix(sheet: Sheet, one: pd.DataFrame) -> pd.DataFrame:
    meant = intended_bands(set(one.age))
    bands: list[Band] = [meant.get(band, band) for band in one.age]
    if finest_cover(bands) != sorted(bands):
        raise InputError(
            "{file}: the ages of the life table ({sex}) must run once from 0 to an "
            "open group such as 90+. Look for a missing or repeated row.",
            file=sheet.source,
            sex=TERMS[one.sex.iloc[0]],
        )
    one = one.assign(age=list(map(label, bands))).iloc[np.argsort([low for low, _ in bands])]
    if "lx" not in one:
        return one
    if (np.diff(one.lx) > 0).any():
        raise InputError(
            "{file}: the survivors (lx) grow with age. Check that column.", file=sheet.source
        )
    scale = 100_000 / one.lx.iloc[0]
    return one.assign(**{name: one[name] * scale for name in ("lx", "Lx") if name in one})
