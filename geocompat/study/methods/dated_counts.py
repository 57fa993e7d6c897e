"""Counts by area and year, from a table or from features that each have a date."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.tables.named_columns import Column
from geocompat.study.methods.areas import Areas
from geocompat.study.methods.placing import is_on_map, placed_rows
from geocompat.study.settings.projection import RecordEntry
from projection.series import decimal_year

_YEAR = Column("year", ("ano",), "year", required=False)
_SINCE = Column("since", ("desde", "opens", "inicio"), required=False)
_DATE = Column("date", ("data",), required=False)
_UNTIL = Column("until", ("ate", "fim"), required=False)
_DAYS = (
    re.compile(
        r"(?P<year>\d{4})(?:[-/](?P<month>\d\d?)(?:[-/](?P<day>\d\d?)(?:[ T][\d:.+Z-]+)?)?)?"
    ),
    re.compile(r"(?:(?P<day>\d\d?)/)?(?P<month>\d\d?)/(?P<year>\d{4})"),
)
_COVERED = 0.9


def dated_counts(
    source: RecordEntry,
    amount: Column,
    areas: Areas,
    *,
    means: Sequence[Column] = (),
    events: bool = False,
) -> pd.DataFrame:
    """`area, year, count`, with the `means` weighted by the count. The area may be a parent.

    A row with a `year` is a count of that year. One with a date exists from then on, or else is
    one of that year's `events`. A feature without an `amount` counts as one.
    """
    mapped, named = is_on_map(source, areas), bool(source.column)
    amount = Column(source.column[0], kind="count") if named else amount
    day = Column(source.date_column) if source.date_column else _DATE
    year = Column(source.year_column, kind="year") if source.year_column else _YEAR
    columns = {"count": replace(amount, required=named), "year": year, "date": day}
    rows = placed_rows(source, [*columns.values(), _SINCE, _UNTIL, *means], areas, parents=True)
    rows = rows.rename(columns={column.name: name for name, column in columns.items()})
    rows = _with_counts(rows, source, amount, areas, each_one=mapped)
    names = [column.name for column in means]
    if source.year:
        rows["year"] = rows["year"].fillna(source.year)
    start, stated = rows["year"], source.cumulative
    if start.isna().any() or source.date_column:
        opens = rows["since"].notna().any() and not source.date_column
        start = _days(rows["since" if opens else "date"], source, required=True)
        # A calendar year starts 181 or 182 days before its 1 July, and ends 183 after it.
        rows["year"] = np.floor(start + 0.4985)
        if stated is None and not events:
            stated = opens or (mapped and not _repeats(rows)) or None
    elif stated is None and (not mapped or start.nunique() < 2 or _repeats(rows)):
        stated = False
    if stated is None and not events:
        raise InputError(
            "{file}: a row's date may be when it came to exist, or when it was counted. For the "
            "first, name that column `since`, or say `cumulative = true`. For the second, give a "
            "column `year`, and for a layer say `cumulative = false`.",
            file=source.path,
        )
    if stated and not events:
        end = _days(rows["until"], source, required=False)
        census = areas.last.year
        years = np.unique(np.ceil([census, *start[start > census], *end[end > census]]))
        there = (rows["count"].where((start <= y) & ~(end <= y), 0) for y in years)
        parts = [
            _summed(rows.assign(year=y, count=n), names) for y, n in zip(years, there, strict=True)
        ]
        return pd.concat(parts, ignore_index=True)
    if not events:
        _check_once(rows, source, areas)
    return _summed(rows, names)


def parse_date(text: str) -> float:
    """A date on the scale of projected years. A year alone is its 1 July.

    >>> [round(parse_date(text), 2) for text in ("2016", "2016-07", "01/07/2016", "10/2016")]
    [2016.0, 2016.0, 2016.0, 2016.25]
    """
    if not (found := next(filter(None, (form.fullmatch(text) for form in _DAYS)), None)):
        raise InputError("{text!r} is not a date. Write 2016, 2016-03-15 or 15/03/2016.", text=text)
    try:
        day = date(int(found["year"]), int(found["month"] or 7), int(found["day"] or 1))
    except ValueError:
        raise InputError(
            "there is no day {text}. With slashes, the day comes first.", text=text
        ) from None
    return decimal_year(day)


def _with_counts(
    rows: pd.DataFrame, source: RecordEntry, amount: Column, areas: Areas, *, each_one: bool
) -> pd.DataFrame:
    """A blank count is no record. It cannot be part of a sum."""
    blank = rows["count"].isna()
    if blank.all() and each_one:
        said = tr(
            "{file} has no column {name}, so each feature counts as one. If another column has "
            "the count, name it with `column`.",
            file=source.path,
            name=amount.name,
        )
        areas.notes.append(Note("info", "input", said))
        return rows.assign(count=rows["share"])
    if blank.all():
        raise InputError(
            "{file} has no figures in a column called one of: {names}.",
            file=source.path,
            names=some((amount.name, *amount.aliases), 12),
        )
    if (blank & rows["summed"]).any():
        raise InputError(
            "{path}, row {row}: {name} is missing. Fill it.",
            path=source.path,
            row=rows.index[blank][0],
            name=amount.name,
        )
    return rows[~blank].assign(count=lambda kept: kept["count"] * kept["share"])


def _days(texts: pd.Series, source: RecordEntry, *, required: bool) -> pd.Series:
    texts, parsed = texts.astype(object).fillna(""), {"": np.nan}
    for row, text in texts.drop_duplicates().items():
        if required and not text:
            raise InputError(
                "{path}, row {row}: there is no date. Give every row a `year` in which it was "
                "counted, or a `date` from which it exists.",
                path=source.path,
                row=row,
            )
        try:
            parsed[text] = parse_date(text) if text else np.nan
        except InputError as error:
            raise InputError(
                "{path}, row {row}: {error}", path=source.path, row=row, error=error
            ) from None
    return texts.map(parsed).astype(float)


def _repeats(rows: pd.DataFrame) -> bool:
    """Whether most features are at places that recur in other years, as yearly counts are."""
    return bool((rows.groupby("place")["year"].transform("nunique") > 1).mean() >= 0.5)


def _check_once(rows: pd.DataFrame, source: RecordEntry, areas: Areas) -> None:
    """Each area or tract must be counted once a year, and a locality's tracts should all be."""
    keys = (
        rows[["area", "year", "tract"]]
        if "tract" in rows
        else rows[["area", "year"]][~rows["summed"]]
    )
    if len(twice := keys[keys.duplicated()]):
        names = twice.get("tract", twice["area"])
        dated = (
            tr("{area} in {year}", area=a, year=int(y))
            for a, y in zip(names, twice["year"], strict=True)
        )
        raise InputError(
            "{files}: {rows} is given twice. Keep one row.", files=source.path, rows=some(dated)
        )
    if "tract" not in rows or areas.territory is None:
        return
    partial: set[str] = set()
    for (_, mesh), listed in rows.groupby(["year", "mesh"]):
        shares = areas.territory.crosswalk.query("year == @mesh")
        people = (
            shares["tract"].map(areas.territory.meshes[int(mesh)]["population"]) * shares["weight"]
        )
        kept, whole = (
            p.groupby(shares["locality"]).sum()
            for p in (people * shares["tract"].isin(listed["tract"]), people)
        )
        partial |= {*kept.index[kept < _COVERED * whole]} & {*listed["area"]}
    if partial:
        said = tr(
            "{file} lacks tracts that hold over a tenth of the people of {areas}, whose counts are "
            "therefore too low. Give all their tracts, or none.",
            file=source.path,
            areas=some(areas.names.get(area) or area for area in sorted(partial)),
        )
        areas.notes.append(Note("warning", "input", said))


def _summed(rows: pd.DataFrame, means: Sequence[str]) -> pd.DataFrame:
    keys = [rows["area"], rows["year"].astype(int)]
    table = rows[["count"]].groupby(keys).sum()
    for name in means:
        weight = (rows["count"] + 1e-12) * rows[name].notna()
        mean = (rows[name] * weight).groupby(keys).sum() / weight.groupby(keys).sum()
        table[name] = mean.round(9)
    return table.reset_index()
