"""People in collective quarters, who keep their own number and ages while the rest is projected."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from projection.ages.regrouping import regrid
from projection.counts import Array, Counts, pooled, sum_rows
from projection.errors import ProjectionError
from projection.inputs.censuses import fill_sex_and_age
from projection.inputs.local_records import LocalRecords
from projection.inputs.registers import NEAR_CENSUS
from projection.inputs.setting import Setting
from projection.messages import some
from projection.raking.control import with_totals
from projection.series import at, between


class Quarters:
    """`setting` and `records` are those of the people in private households."""

    def __init__(self, setting: Setting, records: LocalRecords) -> None:
        self.setting, self.records, self._last = setting, records, setting.last
        self._rows = _by_area(records, setting.last)
        if not self._rows:
            return
        last, counted = setting.last, self._recorded(setting.last.year)
        if (over := counted.totals > last.totals + 0.5).any():
            raise ProjectionError(
                "{areas} have more people in collective quarters than in the census of {year:g}. "
                "Check the figures, and that the census's table includes such quarters.",
                areas=some(last.where(over)),
                year=last.year,
            )
        censuses = [self._less(each) for each in setting.censuses]
        pairs = zip(setting.censuses, censuses, strict=True)
        self._counted = [a.with_values(np.maximum(a.values - b.values, 0)) for a, b in pairs]
        control = [
            _subtract(each, sum_rows(self.people(each.year), setting.rows, len(each.areas)))
            for each in setting.control
        ]
        sources = [self._less(each) for each in setting.sources]
        self.setting = replace(setting, censuses=censuses, sources=sources, control=control)
        overrides = [
            replace(each, population=max(each.population - self.people(each.year)[row].sum(), 0))
            for each, row in zip(
                records.overrides, last.index(o.area for o in records.overrides), strict=True
            )
        ]
        self.records = replace(records, overrides=overrides, collective=())

    def people(self, year: float) -> Array:
        """By area, sex and age."""
        if self._rows and year <= self._last.year:
            return at(self._counted, year).values
        return self._recorded(year).values

    def totals(self, year: float) -> Array:
        return self.people(year).sum(axis=(1, 2))

    def added_to(self, counts: Counts) -> Counts:
        return counts.with_values(counts.values + self.people(counts.year))

    def _recorded(self, year: float) -> Counts:
        """Linear between an area's records, and level beyond them."""
        values = np.zeros_like(self._last.values)
        for row, dated in self._rows.items():
            values[row] = between(sorted(dated), [dated[each] for each in sorted(dated)], year)
        return self._last.with_values(values, year=year)

    def _less(self, census: Counts) -> Counts:
        quarters = self._recorded(census.year)
        quarters = quarters if quarters.sexes == census.sexes else quarters.both_sexes()
        return _subtract(census, regrid(quarters, census.ages).values)


def _subtract(counts: Counts, people: Array) -> Counts:
    """What a cell cannot give up is taken from the area's other cells."""
    totals = np.maximum(counts.totals - people.sum(axis=(1, 2)), 0)
    return counts.with_values(
        with_totals(np.maximum(counts.values - people, 0), totals, counts.values)
    )


def _by_area(records: LocalRecords, last: Counts) -> dict[int, dict[float, Array]]:
    """Each area's records by year. One without sex or age takes another's, or else the area's."""
    found: dict[int, dict[float, Array]] = defaultdict(dict)
    everybody = pooled(last.values, np.zeros(len(last.areas), dtype=np.intp))
    shapes = np.where(last.totals[:, None, None] > 0, last.values, everybody)
    for each in sorted(records.collective, key=lambda each: (-each.values[0].size, each.year)):
        rows = last.index(each.areas)
        values = fill_sex_and_age(each, last.with_values(shapes).select(each.areas)).values
        shapes[rows[each.totals > 0]] = values[each.totals > 0]
        for row, cells in zip(rows.tolist(), values, strict=True):
            found[row][each.year] = found[row].get(each.year, 0) + cells
    if late := [last.areas[row] for row in found if min(found[row]) > last.year + NEAR_CENSUS]:
        raise ProjectionError(
            "The collective quarters of {areas} need a row for the census of {year:g}, with zero "
            "if they did not exist.",
            areas=some(late),
            year=last.year,
        )
    return found
