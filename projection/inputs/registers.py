"""A count by area and year, in which each area has its own years of record."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from projection.counts import Array, ratio

NEAR_CENSUS = 2
"""How many years from a census a record may be, and still stand for its date."""


@dataclass(frozen=True, eq=False)
class Register:
    """`values` have a row for each of the rising `years`, and NaN where an area has no record."""

    years: Array
    values: Array

    @classmethod
    def of(cls, records: Iterable[tuple[str, float, float]], areas: Sequence[str]) -> "Register":
        """From `(area, year, count)`. Other areas are left out, and `areas` may repeat."""
        column = {area: i for i, area in enumerate(dict.fromkeys(areas))}
        kept = [(column[area], year, count) for area, year, count in records if area in column]
        columns, dates, counts = np.array(kept, dtype=np.float64).reshape(-1, 3).T
        years, rows = np.unique(dates, return_inverse=True)
        values = np.full((len(years), len(column)), np.nan)
        values[rows, columns.astype(np.intp)] = counts
        return cls(years, values[:, [column[area] for area in areas]])

    def since(self, year: float, start: Array) -> "Register":
        """The records after `year`, behind a first row that holds `start`."""
        later = self.years > year
        return Register(np.r_[year, self.years[later]], np.vstack([start, self.values[later]]))

    def span(self) -> tuple[Array, Array]:
        """Each area's first and last year of record; without any, infinity and minus infinity."""
        years, known = self.years[:, None], ~np.isnan(self.values)
        first = np.where(known, years, np.inf).min(axis=0, initial=np.inf)
        return first, np.where(known, years, -np.inf).max(axis=0, initial=-np.inf)

    def at(self, dates: ArrayLike) -> Array:
        """At one date, or one for each area: linear between an area's records, NaN beyond them.

        >>> Register.of([("a", 2010, 4), ("a", 2020, 9), ("b", 2012, 1)], "ab").at(2014)
        array([ 6., nan])
        """
        if not len(self.years):
            return np.full(self.values.shape[1], np.nan)
        known, columns = ~np.isnan(self.values), np.arange(self.values.shape[1])
        before, after = (
            known & side(self.years[:, None], dates) for side in (np.less_equal, np.greater_equal)
        )
        low, high = len(self.years) - 1 - before[::-1].argmax(axis=0), after.argmax(axis=0)
        inside = before.any(axis=0) & after.any(axis=0)
        passed = np.where(inside, np.subtract(dates, self.years[low]), np.nan)
        part = ratio(passed, self.years[high] - self.years[low], passed)
        return self.values[low, columns] * (1 - part) + self.values[high, columns] * part

    def at_census(self, year: float) -> Array:
        """As `at`, for the areas that have a record near a census.

        Records that end just before it stay level. Those that start just after it are carried
        back along their own slope, and a single one says nothing.
        """
        first, last = self.span()
        near = ~np.isnan(self.values[np.abs(self.years - year) <= NEAR_CENSUS]).all(axis=0)
        level = self.at(np.clip(year, first, last))
        slope = ratio(self.at(last) - level, np.maximum(last - first, 0), np.nan)
        back = np.maximum(level - slope * np.where(near, first - year, 0), 0)
        return np.where(near, np.where(first > year, back, level), np.nan)

    def mean(self, chosen: np.ndarray) -> Array:
        """Each area's mean over the `chosen` years that it has."""
        values = self.values[chosen]
        return ratio(np.nansum(values, axis=0), (~np.isnan(values)).sum(axis=0), np.nan)
