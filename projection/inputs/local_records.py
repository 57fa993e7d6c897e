"""What is known of single localities besides the censuses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from projection.counts import Array, Counts, parent_index, pooled, ratio
from projection.errors import ProjectionError
from projection.messages import Message, some, tr


@dataclass(frozen=True)
class Dwellings:
    """Dwellings or utility connections in an area in one year.

    `people_per_dwelling` may be left out if the same kind of record is given for the last census
    year: it is then the census's people over that record, the area's own or else its parent's.
    """

    area: str
    year: int
    dwellings: float
    people_per_dwelling: float | None = None

    def __post_init__(self) -> None:
        size = 1 if self.people_per_dwelling is None else self.people_per_dwelling
        if not (0 <= self.dwellings < np.inf and 0 < size < np.inf):
            raise ProjectionError("{given} cannot be: give positive numbers.", given=self)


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
    """

    dwellings: Sequence[Dwellings] = ()
    projects: Sequence[HousingProject] = ()
    overrides: Sequence[Override] = ()
    donors: Mapping[str, str] = field(default_factory=dict)
    surveys: Sequence[Counts] = ()

    def check(self, last: Counts) -> None:
        """Refuse records that do not fit the last census."""
        named = {
            tr("dwellings"): [each.area for each in self.dwellings],
            tr("housing projects"): [each.area for each in self.projects],
            tr("overrides"): [each.area for each in self.overrides],
            tr("donors"): [*self.donors, *self.donors.values()],
            tr("surveys"): [area for each in self.surveys for area in each.areas],
        }
        for what, areas in named.items():
            if unknown := sorted(set(areas) - set(last.areas)):
                raise ProjectionError(
                    "The {what} name {areas}, which no census has.", what=what, areas=some(unknown)
                )
        for what, dated in ((tr("dwellings"), self.dwellings), (tr("overrides"), self.overrides)):
            if repeated := [a for a, b in pairwise(sorted(map(_dated, dated))) if a == b]:
                raise ProjectionError(
                    "The {what} give {records} twice. Keep one.", what=what, records=some(repeated)
                )
        if early := [_dated(each) for each in self.overrides if each.year <= last.year]:
            raise ProjectionError(
                "Overrides must come after the census of {year:g}: {records}.",
                year=last.year,
                records=some(early),
            )


def _dated(record: Dwellings | Override) -> Message:
    return tr("{area} in {year}", area=record.area, year=record.year)


def project_people(projects: Sequence[HousingProject], base: Counts, year: float) -> Array:
    """Residents of housing projects in each area at a date, less those already in `base`."""
    people = [each.people(max(year, base.year)) - each.people(base.year) for each in projects]
    rows = base.index(each.area for each in projects)
    return np.bincount(rows, people, len(base.areas)).astype(np.float64)


def dwelling_volumes(records: Sequence[Dwellings], census: Counts) -> dict[tuple[str, int], float]:
    """People by area and year after the census: dwellings times people per dwelling."""
    counted = np.zeros(len(census.areas))
    at_census = [each for each in records if each.year == census.year]
    counted[census.index(each.area for each in at_census)] = [each.dwellings for each in at_census]
    people = np.where(counted > 0, census.totals, 0)
    usual = ratio(*(pooled(each, parent_index(census)) for each in (people, counted)))
    own = np.where(people > 0, ratio(people, counted), usual)
    sizes = dict(zip(census.areas, own, strict=True))
    later = [each for each in records if each.year > census.year]
    if unknown := sorted({d.area for d in later if not (d.people_per_dwelling or sizes[d.area])}):
        raise ProjectionError(
            "The dwellings of {areas} need people_per_dwelling, or dwellings of {year:g} to take "
            "it from.",
            areas=some(unknown),
            year=census.year,
        )
    return {(d.area, d.year): d.dwellings * (d.people_per_dwelling or sizes[d.area]) for d in later}
