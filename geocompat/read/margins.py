"""The long tables that are raked: a seed and its margins, in which nobody is counted twice."""

from collections.abc import Collection, Iterable
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.files.sheets import open_sheets
from geocompat.read.tables.layout import HEADER_SEARCH
from geocompat.read.tables.named_columns import Column, read_named_columns
from geocompat.read.values.ages import (
    PART_OF_A_YEAR,
    TOTAL,
    Band,
    intended_bands,
    label,
    parse_age,
)
from geocompat.read.values.codes import clean, match_key
from geocompat.read.values.words import is_total, key_header, parse_sex, settle_m

_VALUES = ("population", "populacao", "value", "valor", "count", "total")
# They describe the seed's figures, and would be wrong beside the raked ones.
_STALE = ("imputed", "lower", "upper", "minimum", "maximum")
_ROLES = ("year", "sex", "age", "parent")


def read_seed(path: Path, value: str | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table as given, and its labels with the sexes in their usual words."""
    table = _read_long(path, value)
    if table.shape[1] == 1:
        raise InputError(
            "{seed} has only figures. Add a column for each dimension, such as area.", seed=path
        )
    keys = _usual_labels(table, path).iloc[:, :-1]
    for name, totals in _total_labels(keys, table.iloc[:, -1]).items():
        if totals.any() and not totals.all():
            raise InputError(
                "{path}: row {rows} is a total of {name}. Remove it.",
                path=path,
                rows=some(table.index[totals]),
                name=name,
            )
    for block in _nested_blocks(keys):
        raise InputError(
            "{path}: the age groups {ages} overlap, so people would be counted twice. Keep one set "
            "of groups.",
            path=path,
            ages=some(block, 12),
        )
    return table, keys


def read_margin(path: Path, value: str | None) -> tuple[pd.DataFrame, list[Note]]:
    """Labels and targets. Totals are checked and left out, and nested ages made side by side."""
    table = _usual_labels(_read_long(path, value).drop(columns="name", errors="ignore"), path)
    totals = _total_labels(table.iloc[:, :-1], table.iloc[:, -1])
    undivided = totals.columns[totals.all()]
    table, totals = table.drop(columns=undivided), totals.drop(columns=undivided)
    parts, notes = _unnest_ages(table[~totals.any(axis=1)], path)
    if len(rows := table.index[totals.any(axis=1)]):
        _check_totals(table.loc[rows], totals.loc[rows], parts, path)
        text = tr("{path}: row {rows} is a total of the others, and was counted once.")
        notes.append(Note("info", "input", text.filled(path=path, rows=some(rows))))
    return parts, notes


def age_bands(labels: Iterable[str]) -> dict[str, Band]:
    """The labels that are groups of whole years, as their table means them."""
    said = {}
    for text in set(labels):
        try:
            said[text] = parse_age(text)
        except ValueError:
            continue
    meant = intended_bands(set(said.values()))
    return {text: meant.get(band, band) for text, band in said.items() if band != PART_OF_A_YEAR}


def blocks_of(table: pd.DataFrame, columns: Collection[str]) -> pd.Series:
    """A number for each row, the same for rows that agree in these columns."""
    return table.groupby(list(columns)).ngroup() if len(columns) else pd.Series(0, table.index)


def _read_long(path: Path, value: str | None) -> pd.DataFrame:
    """The labels as text, under their usual names, and the figures last."""
    wanted = (match_key(value), *_VALUES) if value else _VALUES
    top = [[*filter(None, map(clean, row))] for row in open_sheets(path)[0].cells[:HEADER_SEARCH]]
    named = [row for row in top if set(map(match_key, row)) & set(wanted)]
    header = next((row for row in named if len(row) > 1), [*named, *top, []][0])
    by_key = {match_key(name): name for name in header}
    if (figures := next((by_key[key] for key in wanted if key in by_key), None)) is None:
        raise InputError(
            "{path} has no column {name}. Its first row is: {header}. "
            "Name the column of figures with --value.",
            path=path,
            name=value or "population",
            header=some(header, 12),
        )
    labels = [name for name in header if name != figures and match_key(name) not in _STALE]
    columns = [Column(_usual_name(name), (name,), "code", required=False) for name in labels]
    return read_named_columns(path, [*columns, Column(figures, kind="count")])


def _usual_name(name: str) -> str:
    key = key_header(name)
    return key.role if key and key.role in _ROLES else name.lower()


def _usual_labels(table: pd.DataFrame, path: Path) -> pd.DataFrame:
    if "sex" in table:
        table = table.assign(sex=_sexes(table["sex"]))
    keys = table.iloc[:, :-1]
    if rows := some(table.index[blocks_of(keys, keys.columns).duplicated()]):
        raise InputError("{source}: row {rows} repeats an earlier one.", source=path, rows=rows)
    return table


def _sexes(labels: pd.Series) -> pd.Series:
    try:
        sexes = labels.map({text: parse_sex(text) for text in labels.unique()})
    except ValueError:
        return labels
    return sexes.replace("m", settle_m(sexes) or "male")


def _total_labels(keys: pd.DataFrame, figures: pd.Series) -> pd.DataFrame:
    """Which labels are totals. A blank, `T` or `Total Ville` is one only if its figures say so."""
    found = pd.DataFrame(index=keys.index)
    for name, column in keys.items():
        words = {text: match_key(text) for text in column.unique()}
        sure = [text for text, key in words.items() if len(key) > 1 and TOTAL.fullmatch(key)]
        maybe = [text for text, key in words.items() if not key or is_total(text)]
        times = figures[column.isin(maybe)].sum() / (figures[~column.isin(maybe)].sum() or np.inf)
        adds_up = len(words) > len(maybe) + 1 and times > 0.5 and abs(times - round(times)) < 1e-3
        found[name] = column.isin(maybe if adds_up or name in ("sex", "age") else sure)
    return found


def _nested_blocks(keys: pd.DataFrame) -> list[pd.Series]:
    """The ages of each area, sex and so on whose groups overlap."""
    if "age" not in keys:
        return []
    ages = keys["age"].map(age_bands(keys["age"])).dropna().sort_values()
    block = blocks_of(keys, keys.columns.drop("age"))
    ends = ages.map(lambda band: band[1]).groupby(block).shift()
    nested = block[ages.index[ages.map(lambda band: band[0]) <= ends]]
    return [column for _, column in keys["age"][block.isin(nested)].groupby(block)]


def _unnest_ages(table: pd.DataFrame, path: Path) -> tuple[pd.DataFrame, list[Note]]:
    blocks = _nested_blocks(table.iloc[:, :-1])
    if not blocks:
        return table, []
    bands, figures = age_bands(table["age"]), table.columns[-1]
    kept, gone = [], []
    for block in blocks:
        rows = table.loc[block.index[block.isin(bands)]]
        pieces = _side_by_side([*zip(rows["age"].map(bands), rows[figures], strict=True)])
        if pieces is None:
            raise InputError(
                "{path}: the age groups {ages} overlap, and do not give one figure for each part. "
                "Keep one set of groups.",
                path=path,
                ages=some(block, 12),
            )
        own = {"age": [*map(label, pieces)], figures: [*pieces.values()]}
        kept.append(rows.iloc[[0] * len(pieces)].assign(**own))
        gone += rows.index.tolist()
    text = tr("{path}: the age groups {ages} overlap, and were read as {parts}.")
    text = text.filled(path=path, ages=some(blocks[0], 12), parts=some(kept[0]["age"], 12))
    return pd.concat([table.drop(gone), *kept], ignore_index=True), [Note("info", "input", text)]


def _side_by_side(groups: list[tuple[Band, float]]) -> dict[Band, float] | None:
    """The figures between all the groups' limits, if the groups settle them and agree.

    >>> _side_by_side([((0, 9), 10), ((5, 9), 4)]), _side_by_side([((0, 9), 10), ((5, 14), 4)])
    ({(0, 4): 6, (5, 9): 4}, None)
    """
    limits = sorted({limit for (low, high), _ in groups for limit in (low, high + 1)})
    younger: dict[int, float] = {limits[0]: 0}
    for _ in limits:
        for (low, high), people in groups:
            if low in younger:
                younger.setdefault(high + 1, younger[low] + people)
            elif high + 1 in younger:
                younger[low] = younger[high + 1] - people
    if len(younger) < len(limits):
        return None
    pieces = {(low, end - 1): younger[end] - younger[low] for low, end in pairwise(limits)}
    agree = all(_close(younger[high + 1] - younger[low], n) for (low, high), n in groups)
    return pieces if agree and min(pieces.values()) >= 0 else None


def _check_totals(
    rows: pd.DataFrame, totals: pd.DataFrame, parts: pd.DataFrame, path: Path
) -> None:
    figures = rows.columns[-1]
    for _, alike in totals.groupby(list(totals)):
        given = [name for name in totals if not alike[name].iloc[0]]
        own = rows.loc[alike.index, given].assign(_row=alike.index, _all=0)
        on = [name for name in (*given, "_all") if name != "age"]
        pairs = own.merge(parts.assign(_all=0), on=on, suffixes=("_total", ""))
        if "age" in given:
            pairs = pairs[_within(pairs["age"], pairs["age_total"])]
        sums = pairs.groupby("_row")[figures].sum().reindex(alike.index, fill_value=0)
        for row, found in sums.items():
            if not _close(found, stated := rows.at[row, figures]):
                raise InputError(
                    "{path}: row {row} is a total of {stated:,.12g}, but its parts add up to "
                    "{found:,.12g}. Correct the parts, or keep only the totals.",
                    path=path,
                    row=row,
                    stated=stated,
                    found=found,
                )


def _within(ages: pd.Series, wholes: pd.Series) -> np.ndarray:
    inner, outer = age_bands(ages), age_bands(wholes)
    return np.array(
        [
            outer[whole][0] <= inner[age][0] <= inner[age][1] <= outer[whole][1]
            if age in inner and whole in outer
            else age == whole
            for age, whole in zip(ages, wholes, strict=True)
        ],
        dtype=bool,
    )


def _close(found: float, stated: float) -> bool:
    """Published parts are rounded one by one, and may miss their total by a little."""
    return abs(found - stated) <= 1e-3 * stated + 1e-9
