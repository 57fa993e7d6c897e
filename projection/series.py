"""Counts through time."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import pairwise

import numpy as np

from projection.counts import Array, Counts, parent_index, pooled, ratio, require_same_axes, shares
from projection.errors import ProjectionError
from projection.messages import some, tr

_CENSUSES, _THIS_METHOD = tr("censuses"), tr("This method")


def in_order(series: Iterable[Counts], what: str = _CENSUSES) -> list[Counts]:
    """Sorted by date. A date that appears twice is refused."""
    ordered = sorted(series, key=lambda counts: counts.year)
    for before, after in pairwise(ordered):
        if before.year == after.year:
            raise ProjectionError(
                "{year:g} appears twice in the {what}.", year=after.year, what=what
            )
    return ordered


def between(years: Sequence[float], values: Sequence[Array], year: float) -> Array:
    """Linear interpolation among arrays at rising `years`, level beyond the ends."""
    position = float(np.interp(year, years, range(len(years))))
    before, part = int(position), position % 1
    return values[before] * (1 - part) + values[before + 1] * part if part else values[before]


def at(series: Sequence[Counts], year: float) -> Counts:
    """The counts at a date, linear between the two nearest and level beyond the ends.

    >>> at([Counts.of_totals([10], ["a"], 2010), Counts.of_totals([20], ["a"], 2015)], 2012).totals
    array([14.])
    """
    ordered = in_order(series, tr("counts"))
    require_same_axes(*ordered)
    values = between([each.year for each in ordered], [each.values for each in ordered], year)
    return ordered[0].with_values(values, year=year)


def covers(series: Sequence[Counts], year: float) -> bool:
    """Whether a series has a date, or two around it that are at most five years apart."""
    before = [each.year for each in series if each.year <= year]
    after = [each.year for each in series if each.year >= year]
    return bool(before and after) and min(after) - max(before) <= 5


def at_by_shares(series: Sequence[Counts], year: float) -> Counts:
    """Counts at a date, with every cell's share of its parent linear between the nearest two."""
    family = parent_index(series[-1])
    years = [counts.year for counts in series]
    share = between(years, [shares(counts.values, family) for counts in series], year)
    parent = pooled(between(years, [counts.values for counts in series], year), family)
    return series[-1].with_values(share * parent, year=year)


def last_two(censuses: Sequence[Counts], method: str = _THIS_METHOD) -> tuple[Counts, Counts]:
    """The two censuses that a trend is drawn through."""
    if len(censuses) < 2:
        raise ProjectionError(
            "{method} needs two censuses. Add an earlier one, or use constant-share or auto.",
            method=method,
        )
    return censuses[-2], censuses[-1]


def period_total(events: Sequence[Counts], start: float, end: float) -> tuple[Array, float]:
    """Each area's births or deaths between two dates, and how many years of record that is.

    A calendar year runs from half a year before its 1 July to half a year after.
    """
    parts = [max(0, min(end, each.year + 0.5) - max(start, each.year - 0.5)) for each in events]
    total = np.sum([part * each.totals for part, each in zip(parts, events, strict=True)], axis=0)
    return total, float(sum(parts))


def decimal_year(day: date) -> float:
    """A day on the scale of `Counts.year`, where a whole year is its 1 July.

    >>> round(decimal_year(date(2010, 8, 1)), 3)
    2010.085
    """
    return day.year + (day - date(day.year, 7, 1)).days / 365.25


def move_to_midyear(censuses: Sequence[Counts], days: Mapping[int, date]) -> list[Counts]:
    """Move censuses from their reference days, given by year, to 1 July.

    Each area moves at its own geometric rate between that census and the one before (for the first,
    the one after). An area that is empty in either stays as it is.
    """
    ordered = in_order(censuses)
    if len(ordered) < 2:
        raise ProjectionError("Moving a census to 1 July needs two censuses, for a growth rate.")
    if unknown := sorted(days.keys() - {census.year for census in ordered}):
        raise ProjectionError(
            "There is a reference day for {years}, but no such census.", years=some(unknown)
        )
    taken = [decimal_year(days[int(c.year)]) if c.year in days else c.year for c in ordered]
    moved = []
    for i, census in enumerate(ordered):
        j = i - 1 if i else 1
        other = dict(zip(ordered[j].areas, ordered[j].totals, strict=True))
        growth = ratio(census.totals, [other.get(area, 0.0) for area in census.areas])
        power = (census.year - taken[i]) / (taken[i] - taken[j])
        factor = np.where(growth > 0, growth, 1.0) ** power
        moved.append(census.with_values(census.values * factor[:, None, None]))
    return moved
