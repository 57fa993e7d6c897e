"""What is known besides the censuses, and how well each record has done."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from projection.counts import Array, Counts, Index, parent_index, pooled, ratio, some_years
from projection.errors import ProjectionError
from projection.inputs.local_records import Dwellings, LocalRecords
from projection.inputs.registers import NEAR_CENSUS, Register
from projection.messages import some, tr
from projection.methods.housing_units import Change, Stock
from projection.series import in_order

_POOLED_YEARS = 5
_TAKEN = (
    *("area", "year", "census", "parent_growth", "trend", "population", "driver", "gain"),
    *("births", "dwellings", "housing_projects", "overrides", "neighbours", "density"),
)


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """Records that `auto` uses where they are given, for all areas or some.

    `births`, `dwellings` and each named one of the other `series` (voters, pupils) hold one
    `Counts` a year, and must reach back to within two years of the last census. Dwellings may be
    utility connections, and may be planned ones; they may also come among the `records`, with
    housing projects, overrides, donors, surveys and collective quarters. `neighbours` are pairs of
    areas that touch, in either order, and `km2` gives the areas' extent.
    """

    births: Sequence[Counts] = ()
    dwellings: Sequence[Counts] = ()
    neighbours: Sequence[tuple[str, str]] = ()
    series: Mapping[str, Sequence[Counts]] = field(default_factory=dict)
    records: LocalRecords = field(default_factory=LocalRecords)
    km2: Mapping[str, float] = field(default_factory=dict)

    def pairs(self, census: Counts) -> Index | None:
        """The neighbours as positions in `census`, a pair a row."""
        names = [area for pair in self.neighbours if pair[0] != pair[1] for area in pair]
        return census.index(names).reshape(-1, 2) if names else None

    def symptoms(self, census: Counts, year: float) -> list["Symptom"]:
        """The counts that say something about `year`, the weaker first."""
        return [s for s in all_symptoms(self, census) if len(s.since(census, year).years())]


@dataclass(frozen=True, eq=False)
class Symptom:
    """A count that moves with population. Births are a flow, and are pooled over years."""

    name: str
    kind: Literal["births", "series", "dwellings"]
    stock: Stock

    def since(self, census: Counts, year: float) -> Change:
        """What is known of `year`. Of births, the latest years that are not after it."""
        if self.kind != "births":
            return self.stock.since(census)
        births, none = self.stock.units, self.stock.stated
        start = births.years[_around(births.years, census.year)].max(initial=census.year)
        later = np.flatnonzero((births.years > start) & (births.years <= year))[-_POOLED_YEARS:]
        if not len(later):
            return Change.of(census, none, self._level(census.year), none, none)
        after = Register(
            births.years[later].mean(keepdims=True), births.mean(later)[None] * len(later)
        )
        return Change.of(census, after, self._level(census.year) * len(later), none, none)

    def past_errors(self, earlier: Counts, last: Counts) -> tuple[Array, Array]:
        """How far it missed the `last` census from the `earlier`, in logs, and on what counts.

        Only the areas that it can be tried on are returned.
        """
        years = max(_around(self.stock.units.years, last.year).sum() * (self.kind == "births"), 1)
        before, after = (self._level(census.year) * years for census in (earlier, last))
        none, family = Register.of((), last.areas), parent_index(last)
        implied = Change.of(earlier, none, before, none, none).people(after)
        tried = (implied > 0) & (earlier.totals > 0) & (last.totals > 0)
        tried &= pooled(tried.astype(np.float64), family) > 1
        ours, theirs = (pooled(np.where(tried, p, 0), family) for p in (implied, last.totals))
        missed = np.log(ratio(implied * theirs, last.totals * ours)[tried])
        return np.abs(missed), ((before + after) / 2)[tried]

    def _level(self, year: float) -> Array:
        """Each area's units, or births a year, at a census."""
        units = self.stock.units
        return (
            units.mean(_around(units.years, year))
            if self.kind == "births"
            else units.at_census(year)
        )


def _around(years: Array, census: float) -> np.ndarray:
    """The years that stand for a census: two before it to one after, or two if none is nearer."""
    ahead = years - census
    latest = np.clip(np.abs(ahead).min(initial=NEAR_CENSUS), 1, NEAR_CENSUS)
    return (ahead >= -NEAR_CENSUS) & (ahead <= latest)


def all_symptoms(evidence: Evidence, last: Counts) -> list[Symptom]:
    """Every count in the evidence, checked against the last census."""
    if taken := sorted(evidence.series.keys() & {*_TAKEN}):
        raise ProjectionError("A series cannot be called {names}. Rename it.", names=some(taken))
    found = [Symptom("births", "births", Stock.of(_rows(evidence.births), last))]
    for name, series in sorted(evidence.series.items()):
        found.append(Symptom(name, "series", Stock.of(_rows(series), last)))
    given = (Dwellings(area, round(year), n) for area, year, n in _rows(evidence.dwellings))
    known = {*last.areas, *last.parents}
    dwellings = [*evidence.records.dwellings, *(each for each in given if each.area in known)]
    records = replace(evidence.records, dwellings=dwellings)
    records.check(last)
    found.append(Symptom("dwellings", "dwellings", Stock.of_dwellings(records, last)))
    homes = () if records.households else evidence.dwellings
    named = [(tr("births"), evidence.births), (tr("dwellings"), homes), *evidence.series.items()]
    for what, series in named:
        _check(series, what, last)
    return [each for each in found if len(each.stock.units.years) + len(each.stock.stated.years)]


def _rows(series: Sequence[Counts]) -> Iterator[tuple[str, float, float]]:
    for each in series:
        yield from ((area, each.year, n) for area, n in zip(each.areas, each.totals, strict=True))


def _check(series: Sequence[Counts], what: str, last: Counts) -> None:
    if in_order(series, what) and not any(
        abs(each.year - last.year) <= NEAR_CENSUS for each in series
    ):
        raise ProjectionError(
            "auto needs {what} from within {n} years of the census of {year:g}, to measure their "
            "change since. They are of {years}.",
            what=what,
            n=NEAR_CENSUS,
            year=last.year,
            years=some_years(sorted(each.year for each in series)),
        )
    if series and {*last.areas}.isdisjoint(area for each in series for area in each.areas):
        raise ProjectionError(
            "The {what} name {areas}, which no census has.", what=what, areas=some(series[0].areas)
        )
