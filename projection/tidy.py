"""Tidy frames (`area,parent,year,sex,age,population`) to `Counts` and back."""

import re
from collections.abc import Iterable
from itertools import compress
from typing import TypeAlias

import numpy as np
import pandas as pd

from projection.counts import BOTH_SEXES, SEXES, Array, Counts, Index, is_whole
from projection.errors import ProjectionError
from projection.messages import some

_Labels: TypeAlias = tuple[Index, list[str]]
"""Each row's position among a column's labels, and those."""

_BLANKS = {"parent": "", "sex": BOTH_SEXES[0], "age": "0+"}
_OPEN = 1000
_AGE = re.compile(r"(\d{1,3})(?:-(\d{1,3})|(\+))?")


def age_bounds(label: object) -> tuple[int, int | None]:
    """The first age of a group and the first age after it, which an open group lacks.

    >>> age_bounds("7"), age_bounds("0-4"), age_bounds("90+")
    ((7, 8), (0, 5), (90, None))
    """
    match = _AGE.fullmatch(str(label).strip())
    if not match or int(match[2] or match[1]) < int(match[1]):
        raise ProjectionError("{label!r} is not an age group. Write 7, 0-4 or 90+.", label=label)
    return int(match[1]), None if match[3] else int(match[2] or match[1]) + 1


def from_frame(frame: pd.DataFrame, *, column: str = "population") -> list[Counts]:
    """One `Counts` for each year of a tidy frame, with years and areas sorted.

    Areas of one year that have different age groups are summed to the groups they share. A cell
    that is missing or appears twice is refused.

    >>> from_frame(pd.DataFrame({"area": ["a", "b"], "year": 2010, "population": [30, 12]}))
    [<Counts of 2010: 42 people, 2 areas x 1 sexes x 1 ages>]
    """
    if lacking := [name for name in ("area", "year", column) if name not in frame]:
        raise ProjectionError("The table has no column {names}.", names=some(lacking))
    if frame[["area", "year"]].isna().any(axis=None):
        raise ProjectionError("Some rows of the table have no area or no year.")
    years = pd.to_numeric(frame["year"]).to_numpy(dtype=float)
    area, names = pd.factorize(frame["area"].astype(str), sort=True)
    columns = {
        "area": (area, names.tolist()),
        **{name: _labels(frame, name, blank) for name, blank in _BLANKS.items()},
    }
    people = frame[column].to_numpy(dtype=float, na_value=np.nan)
    found = []
    for year in np.unique(years).tolist():
        rows = np.flatnonzero(years == year)
        own = {name: _used(which[rows], labels) for name, (which, labels) in columns.items()}
        found.append(_one_year(own, people[rows], int(year) if year.is_integer() else year))
    return found


def to_frame(counts: Counts | Iterable[Counts], *, column: str = "population") -> pd.DataFrame:
    """A tidy frame, without the columns that tell nothing. Whole numbers come out as integers."""
    parts = [counts] if isinstance(counts, Counts) else list(counts)
    frame = pd.concat([_rows(part, column) for part in parts], ignore_index=True)
    unused = {
        "parent": not any(any(part.parents) for part in parts),
        "sex": all(part.sexes == BOTH_SEXES for part in parts),
        "age": all(part.ages == (0,) for part in parts),
    }
    if all(is_whole(part.values) for part in parts):
        frame[column] = frame[column].astype("int64")
    return frame.drop(columns=[name for name, drop in unused.items() if drop])


def _rows(counts: Counts, column: str) -> pd.DataFrame:
    area, sex, age = np.indices(counts.values.shape).reshape(3, -1)
    sexes = counts.sexes if counts.sexes == SEXES else (None,)
    return pd.DataFrame(
        {
            "area": pd.Index(counts.areas).take(area),
            "parent": pd.Index(counts.parents).take(area),
            "year": counts.year,
            "sex": pd.Index(sexes).take(sex),
            "age": pd.Index(counts.age_labels).take(age),
            column: counts.values.ravel(),
        }
    )


def _one_year(columns: dict[str, _Labels], people: Array, year: float) -> Counts:
    area, names = columns["area"]
    areas = tuple(names)
    sex, sexes = _sexes(*columns["sex"], year)
    start, stop = _ages(*columns["age"])
    series = area * len(sexes) + sex
    order = np.lexsort((start, series))
    series, start, stop = series[order], start[order], stop[order]
    size = len(areas) * len(sexes)
    if (broken := _broken(series, start, stop, size)).size:
        raise ProjectionError(
            "In {year:g}, rows are missing, repeated or overlapping for {areas}. Every area needs "
            "one row for each sex and age group, zeros too, up to an open group such as 90+.",
            year=year,
            areas=some(areas[i] for i in np.unique(broken // len(sexes))),
        )
    bounds, times = np.unique(start, return_counts=True)
    ages = bounds[times == size]
    cell = series * len(ages) + np.searchsorted(ages, start, side="right") - 1
    people = people[order]
    values = np.bincount(cell, weights=np.where(people < 0, np.nan, people))
    shaped = values.reshape(len(areas), len(sexes), len(ages)).astype(np.float64)
    return Counts(
        shaped, areas, year, sexes, tuple(ages), _parents(*columns["parent"], area, areas)
    )


def _labels(rows: pd.DataFrame, column: str, blank: str) -> _Labels:
    """`blank` stands for what is left empty."""
    if column not in rows:
        return np.zeros(len(rows), dtype=np.intp), [blank]
    position, labels = pd.factorize(rows[column], use_na_sentinel=False)
    return position, [blank if pd.isna(label) or label == "" else str(label) for label in labels]


def _used(position: Index, labels: list[str]) -> _Labels:
    used = np.bincount(position, minlength=len(labels)) > 0
    return (used.cumsum() - 1)[position], list(compress(labels, used))


def _sexes(position: Index, labels: list[str], year: float) -> tuple[Index, tuple[str, ...]]:
    for sexes in (BOTH_SEXES, SEXES):
        if set(labels) == set(sexes):
            return np.array([sexes.index(label) for label in labels])[position], sexes
    raise ProjectionError(
        "In {year:g} the sexes are {sexes}. Give both male and female, with no total rows, or "
        "leave the column out.",
        year=year,
        sexes=some(sorted(labels)),
    )


def _ages(position: Index, labels: list[str]) -> tuple[Index, Index]:
    bounds = np.array([(start, stop or _OPEN) for start, stop in map(age_bounds, labels)])
    return bounds[position, 0], bounds[position, 1]


def _broken(series: Index, start: Index, stop: Index, size: int) -> Index:
    """The area and sex series whose sorted groups do not run from the first age to an open one."""
    first = np.r_[True, series[1:] != series[:-1]]
    last = np.r_[first[1:], True]
    expected = np.where(first, start.min(), np.roll(stop, 1))
    wrong = (start != expected) | (last & (stop != _OPEN))
    return np.union1d(series[wrong], np.flatnonzero(np.bincount(series, minlength=size) == 0))


def _parents(
    position: Index, labels: list[str], area: Index, areas: tuple[str, ...]
) -> tuple[str, ...]:
    chosen = np.zeros(len(areas), dtype=np.intp)
    chosen[area] = position
    if (torn := np.unique(area[chosen[area] != position])).size:
        raise ProjectionError(
            "Areas have more than one parent: {areas}.", areas=some(areas[i] for i in torn)
        )
    return tuple(labels[i] for i in chosen)
