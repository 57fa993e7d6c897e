"""The housing-unit model, and any other count that moves with population.

    people = dwellings x occupancy x household size + people in collective quarters

Each area starts from its own household size at the census, which then drifts as its parent's does.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from projection.caveats import Caveat, about_areas
from projection.counts import Array, Counts, parent_index, pooled, ratio
from projection.inputs.local_records import Dwellings, LocalRecords
from projection.inputs.registers import Register
from projection.messages import tr

_FEW_UNITS = 100
_FALLEN = 0.8


@dataclass(frozen=True, eq=False)
class Change:
    """Units in each area from a `census` on: the first row of `units` is of its date.

    `size` is the people that a unit gained or lost counts for. `stated` holds people, where the
    records give them, and `parents` the units of each area's parent.
    """

    census: Counts
    units: Register
    size: Array
    stated: Register
    parents: Register

    @classmethod
    def of(
        cls,
        census: Counts,
        units: Register,
        before: Array,
        stated: Register,
        parents: Register,
        households: Array | float = np.nan,
    ) -> "Change":
        """From the units `before`, at the census. An empty area had none in use.

        A unit counts for the area's own people per unit, or its parent's where it had few, kept
        within half and twice the parent's: records that barely covered an area must not multiply
        its people. Where no inhabited area has a record, the parent's is of `households`.
        """
        people, family = census.totals, parent_index(census)
        before = np.where(people > 0, before, 0)

        def people_per(counted: Array) -> Array:
            known = counted > 0
            ours, homes = (pooled(np.where(known, each, 0), family) for each in (people, counted))
            return ratio(ours, homes, np.nan)

        usual = people_per(before)
        usual = np.where(np.isnan(usual), people_per(households + 0 * people), usual)
        extra = np.maximum(_FEW_UNITS - before, 0)
        size = np.clip((people + extra * usual) / (before + extra), usual / 2, usual * 2)
        return cls(
            census,
            units.since(census.year, before),
            size,
            stated.since(census.year, np.full(len(people), np.nan)),
            parents.since(census.year, parents.at_census(census.year)),
        )

    def people(self, units: Array) -> Array:
        """The people that so many units hold, at the census's sizes. NaN where unknown."""
        return np.maximum(self.census.totals + (units - self.units.values[0]) * self.size, 0)

    def drift(self, year: float, parent: Array) -> Array:
        """The parent's people per unit over those at the census, where its units are on record."""
        counted = pooled(self.census.totals, parent_index(self.census))
        units = self.parents.values[0], self.parents.at(year)
        return ratio(parent * units[0], counted * units[1], np.nan)

    def years(self) -> Array:
        """Those of record after the census."""
        return np.union1d(self.units.years[1:], self.stated.years[1:])

    def on_record(self, year: float) -> np.ndarray:
        """Which areas have a figure of their own for that very year."""
        rows = np.vstack([each.values[each.years == year] for each in (self.units, self.stated)])
        return ~np.isnan(rows).all(axis=0)

    def housed(self, year: float, parent: Array, otherwise: Array) -> Array:
        """People in `year`, with sizes drifting as the parent's own records say, or `otherwise`."""
        drift, stated = self.drift(year, parent), self.stated.mean(self.stated.years == year)
        people = self.people(self.units.at(year)) * np.where(np.isnan(drift), otherwise, drift)
        return np.where(np.isnan(stated), people, stated)

    def unusable(self) -> np.ndarray:
        """The areas that have later units, and nothing to compare them with."""
        return (self.units.span()[1] > self.census.year) & np.isnan(self.size)


@dataclass(frozen=True, eq=False)
class Stock:
    """A count by area and by parent, over all its years. For dwellings, the occupied ones."""

    units: Register
    parents: Register
    stated: Register
    households: Array
    """By the last census: they stand in for an area's units of that date."""
    is_dwellings: bool = False

    @classmethod
    def of(cls, records: Iterable[tuple[str, float, float]], last: Counts) -> "Stock":
        """From `(area, year, count)`, where the area may be a parent."""
        rows, areas = list(records), set(last.areas)
        parents = Register.of((row for row in rows if row[0] not in areas), last.parents)
        none = Register.of((), last.areas)
        return cls(Register.of(rows, last.areas), parents, none, none.at(0))

    @classmethod
    def of_dwellings(cls, records: LocalRecords, last: Counts) -> "Stock":
        units, stated = [], []
        for each, occupied in zip(records.dwellings, _occupied(records.dwellings), strict=True):
            if each.people_per_dwelling and each.year > last.year and each.area in last.areas:
                stated.append((each.area, each.year, occupied * each.people_per_dwelling))
            else:
                units.append((each.area, each.year, occupied))
        plain = cls.of(units, last)
        households = np.array([records.households.get(area, np.nan) for area in last.areas])
        return cls(plain.units, plain.parents, Register.of(stated, last.areas), households, True)

    def since(self, last: Counts) -> Change:
        before = self.units.at_census(last.year)
        before = np.where(np.isnan(before), self.households, before)
        return Change.of(last, self.units, before, self.stated, self.parents, self.households)

    def caveats(self, last: Counts) -> list[Caveat]:
        """Where a stock of dwellings may mislead."""
        if not self.is_dwellings:
            return []
        compared = tr(
            "The dwellings of {areas} have no row for {years}, and were compared with the census's "
            "households. Vacant homes in the record then read as growth, and homes that it misses "
            "as decline. Give that year's row from the same source, or their occupancy."
        )
        fall = tr(
            "The dwellings of {areas} fall by over a fifth after {years}, which was taken for "
            "people leaving. If they only cover less of the area, correct or remove those rows."
        )
        old = tr("The dwellings of {areas} have no figure after {years}, and change nothing.")
        latest, units = self.units.span()[1], self.since(last).units.values
        borrowed = np.isnan(self.units.at_census(last.year)) & (self.households > 0)
        fallen = (units[0] >= _FEW_UNITS) & (units < _FALLEN * units[0]).any(axis=0)
        ended = np.isfinite(latest) & (np.maximum(latest, self.stated.span()[1]) <= last.year)
        found = {
            "census_households": (compared, borrowed & (latest > last.year)),
            "dwellings_fall": (fall, fallen),
            "dwellings_ended": (old, ended),
        }
        return [
            caveat
            for code, (text, chosen) in found.items()
            for caveat in about_areas(code, text, last, chosen, [last.year])
        ]


def _occupied(records: Sequence[Dwellings]) -> list[float]:
    """A row without an occupancy takes it from its area's other rows, or else is full."""
    given = defaultdict(list)
    for each in sorted(records, key=lambda each: each.year):
        if each.occupancy is not None:
            given[each.area].append((each.year, each.occupancy))
    return [
        each.dwellings * np.interp(each.year, *np.transpose(given[each.area]))
        if each.area in given
        else each.dwellings
        for each in records
    ]
