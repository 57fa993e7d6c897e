"""What is known of single localities besides the censuses."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from projection.counts import Array, Counts, parent_index
from projection.errors import ProjectionError
from projection.messages import Message, some, tr
from projection.raking.control import scale_to


@dataclass(frozen=True)
class Dwellings:
    """Dwellings or utility connections in an area in one year.

    `people_per_dwelling`, of the occupied ones, may be left out if the same kind of record is
    given for the last census year, or its households are: it is then the census's people over
    that, drifting as the parent's does. The `area` may be a parent, which tells that drift.
    """

    area: str
    year: int
    dwellings: float
    people_per_dwelling: float | None = None
    occupancy: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        size = 1 if self.people_per_dwelling is None else self.people_per_dwelling
        if not (0 <= self.dwellings < np.inf and 0 < size < np.inf):
            raise ProjectionError("{given} cannot be: give positive numbers.", given=self)
        if not 0 <= (self.occupancy or 0) <= 1:
            raise ProjectionError("{given} cannot be: give an occupancy from 0 to 1.", given=self)


@dataclass(frozen=True)
class HousingProject:
    """New homes, lived in from `opens` on, or filling evenly from then until `full`.

    Dates are on the scale of `Counts.year`: 2016 is 1 July 2016, and 2016.5 the New Year after it.
    """

    area: str
    units: float
    people_per_dwelling: float
    opens: float
    full: float | None = None
    occupancy: float = 1.0

    def __post_init__(self) -> None:
        sizes = 0 <= self.units < np.inf and 0 < self.people_per_dwelling < np.inf
        if not (sizes and 0 <= self.occupancy <= 1 and self.opens <= (self.full or self.opens)):
            raise ProjectionError(
                "{given} cannot be: give positive numbers, an occupancy from 0 to 1, and a date "
                "for `full` that is not before `opens`.",
                given=self,
            )

    def people(self, year: float) -> float:
        """Residents at a date.

        >>> HousingProject("a", 100, 3, opens=2014, full=2018).people(2015)
        75.0
        """
        filling = (self.full or self.opens) - self.opens
        part = min(max((year - self.opens) / filling, 0), 1) if filling else year >= self.opens
        return float(self.units * self.occupancy * self.people_per_dwelling * part)


@dataclass(frozen=True)
class Override:
    """An analyst's figure for an area's total in one year. Raking leaves it as it is."""

    area: str
    year: int
    population: float
    reason: str

    def __post_init__(self) -> None:
        if not (0 <= self.population < np.inf and self.reason.strip()):
            raise ProjectionError(
                "{given} needs a population that is not negative, and a reason.", given=self
            )


@dataclass(frozen=True, kw_only=True)
class LocalRecords:
    """`donors` maps an area to the one whose sexes and ages at the last census its newcomers take.

    `surveys` are measured structures, on any scale, for some areas. One replaces the projected
    structure at the end of its five-year period, and is that of the area's newcomers.

    `households` are the last census's, by area. `collective` holds the people in prisons, barracks
    and the like, for some areas and from the last census's year on, best by sex and age.
    """

    dwellings: Sequence[Dwellings] = ()
    projects: Sequence[HousingProject] = ()
    overrides: Sequence[Override] = ()
    donors: Mapping[str, str] = field(default_factory=dict)
    surveys: Sequence[Counts] = ()
    households: Mapping[str, float] = field(default_factory=dict)
    collective: Sequence[Counts] = ()

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def check(self, last: Counts) -> None:
        """Refuse records that do not fit the last census."""
        named = {
            tr("dwellings"): {each.area for each in self.dwellings} - {*last.parents},
            tr("housing projects"): [each.area for each in self.projects],
            tr("overrides"): [each.area for each in self.overrides],
            tr("donors"): [*self.donors, *self.donors.values()],
            tr("surveys"): [area for each in self.surveys for area in each.areas],
            tr("collective quarters"): [area for each in self.collective for area in each.areas],
        }
        for what, areas in named.items():
            if unknown := sorted(set(areas) - set(last.areas)):
                raise ProjectionError(
                    "The {what} name {areas}, which no census has.", what=what, areas=some(unknown)
                )
        for what, dated in ((tr("dwellings"), self.dwellings), (tr("overrides"), self.overrides)):
            times = Counter((each.area, each.year) for each in dated)
            if repeated := [_dated(*key) for key in sorted(times) if times[key] > 1]:
                raise ProjectionError(
                    "The {what} give {records} twice. Keep one.", what=what, records=some(repeated)
                )
        if early := [_dated(o.area, o.year) for o in self.overrides if o.year <= last.year]:
            raise ProjectionError(
                "Overrides must come after the census of {year:g}: {records}.",
                year=last.year,
                records=some(early),
            )
        if empty := sorted({*self.donors.values()} & {*last.where(last.totals == 0)}):
            raise ProjectionError(
                "{areas} had nobody in {year:g} and cannot be donors.",
                areas=some(empty),
                year=last.year,
            )
        if blank := [area for each in self.surveys for area in each.where(each.totals == 0)]:
            raise ProjectionError("The survey of {areas} is empty.", areas=some(blank))


def _dated(area: str, year: int) -> Message:
    return tr("{area} in {year}", area=area, year=year)


def project_people(projects: Sequence[HousingProject], base: Counts, year: float) -> Array:
    """Residents of housing projects in each area at a date, less those already in `base`."""
    people = [each.people(max(year, base.year)) - each.people(base.year) for each in projects]
    rows = base.index(each.area for each in projects)
    return np.bincount(rows, people, len(base.areas)).astype(np.float64)


def keep_overrides(
    totals: Array, overrides: Sequence[Override], last: Counts, year: float, parents: Array
) -> Array:
    """`totals` scaled to their `parents`, but for the overrides of that year, which are kept."""
    rows, fixed = parent_index(last), np.full(len(totals), np.nan)
    current = [each for each in overrides if each.year == year]
    fixed[last.index(each.area for each in current)] = [each.population for each in current]
    free, kept = np.where(np.isnan(fixed), totals, 0), np.nan_to_num(fixed)
    rest = parents - np.bincount(rows, kept)
    stuck = (rest < -0.5) | ((rest > 0.5) & (np.bincount(rows, free) == 0))
    if (blamed := stuck[rows] & ~np.isnan(fixed)).any():
        raise ProjectionError(
            "The overrides of {areas} in {year:g} cannot add up to the control with the other "
            "areas. Change them.",
            areas=some(last.where(blamed)),
            year=year,
        )
    return kept + scale_to(free, rows, np.maximum(rest, 0))
