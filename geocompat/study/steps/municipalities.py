"""The censuses of a city's whole state: its mapped municipalities, here `cities`, and the others.

A city is the sum of its localities, so it is the same ground in every census. Whatever else the
tables hold under the control is the rest.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.values.codes import is_ibge
from geocompat.study.inputs.notes import Noted, Notes
from geocompat.study.inputs.parents import enclosing_area
from geocompat.study.methods.areas import names_in
from geocompat.study.steps.censuses import ASTRAY, Census, Harmonized
from geocompat.study.steps.others import (
    as_rest,
    in_every_year,
    on_last_areas,
    whole_years,
    with_others,
)
from geocompat.write.content.findings import REST
from projection import Counts
from projection.inputs.censuses import fill_sex_and_age, lacks_detail
from projection.raking.control import with_totals

Figures = TypeVar("Figures", pd.Series, pd.DataFrame)

# Tracts this near their municipality's figure are all of it: some tables omit collective dwellings.
_OMITTED = 0.02


@dataclass(frozen=True, eq=False)
class Parts:
    """The `shares` of the municipalities that are in each of the `cities`, by `city, larger`."""

    cities: pd.Index
    shares: pd.Series

    @property
    def mapped(self) -> pd.Series:
        """By municipality, its share in any city."""
        return self.shares.groupby(level="larger").sum()

    def over(self, least: float) -> "Parts":
        """Only the municipalities with more than this share in the cities."""
        kept = self.shares.groupby(level="larger").transform("sum") > least
        return replace(self, shares=self.shares[kept])

    def of(self, figures: Figures) -> Figures:
        """By city, its parts of these figures by municipality."""
        city, larger = map(self.shares.index.get_level_values, ("city", "larger"))
        parts = figures.loc[larger].mul(self.shares.to_numpy(), axis="index")
        return parts.groupby(city).sum().reindex(self.cities, fill_value=0)


@dataclass(frozen=True, eq=False)
class State:
    censuses: list[Counts]
    """The cities and the other municipalities, under the control's areas."""
    cities: pd.Series
    """By locality, its city."""
    parts: Parts
    rest: list[Census]
    """The others together, on the axes of the localities' census of each year."""
    names: dict[str, str]


def state_censuses(
    found: Harmonized, tables: Mapping[int, pd.DataFrame], control: pd.DataFrame | None
) -> Noted[State | None]:
    """None if the localities are all that the municipal `tables`, or the tracts, have."""
    if control is None or not (tables or found.beyond):
        return None, _unused(tables, found)
    own, notes = {census.year: census.people for census in found.censuses}, Notes()
    cities = found.main_municipalities()
    parents = dict(zip(cities[list(own[max(own)].areas)], own[max(own)].parents, strict=True))
    given = {year: Census.of(frame) for year, frame in {**found.beyond, **tables}.items()}
    sizes = {year: _totals(census.people) for year, census in given.items()}
    listed = {year: sizes[year] for year in tables}
    parts, people = notes.take(_city_people(found, cities, listed))
    above = _parents(sizes, parents, people[max(people)].sum(), control)
    others = {
        year: _left(sizes[year], parts[year] if year in tables else None, above, set(parents))
        for year in sizes.keys() & people.keys()
    }
    beside = any(not area.startswith(REST) for each in others.values() for area in each.index)
    several = len(parents) > len(set(parents.values())) and bool(tables)
    if not (beside or several or len(others.get(max(own), ()))):
        return None, [*notes, *_unused(tables, found)]
    rows = control[control["area"].isin(parents.values())]
    official = rows.groupby(["year", "area"])["population"].sum().unstack()
    mapped = pd.Series({year: each.sum() for year, each in people.items()})
    counted = whole_years(others, (official.sum(axis="columns") - mapped).dropna())
    others = notes.take(in_every_year(counted, people, max(own), above, official))
    censuses: list[Counts] = []
    rest = []
    for year, left in notes.take(on_last_areas(others, above)).items():
        census = (
            _by_city(own[year], cities)
            if year in own
            else _from_table(given[year].people, parts[year])
        )
        values = with_totals(
            census.values, people[year][list(census.areas)].to_numpy(), census.values
        )
        city = replace(census, values=values, parents=tuple(above[area] for area in census.areas))
        if year > max(own) and lacks_detail(city, censuses[-1]):
            city = fill_sex_and_age(city, censuses[-1].select(city.areas))
        source = given[year] if year in counted else None
        known = [found.structures.get(year), source and source.people]
        census = with_others(city, left, above, control, [each for each in known if each])
        censuses.append(census)
        if year in own and len(left):
            rest.append(as_rest(census.select(list(left.index)), source))
    last = parts[max(parts)].shares
    last = last.mask((last - last.round()).abs() < ASTRAY, last.round())
    rounded = replace(parts[max(parts)], shares=last[last > 0])
    return State(censuses, cities, rounded, rest, names_in(*tables.values())), notes


def _by_city(localities: Counts, cities: pd.Series) -> Counts:
    return replace(localities, parents=tuple(cities[list(localities.areas)])).by_parent()


def _from_table(table: Counts, parts: Parts) -> Counts:
    cells = parts.of(pd.DataFrame(table.values.reshape(len(table.areas), -1), list(table.areas)))
    values = np.ascontiguousarray(cells).reshape(-1, *table.values.shape[1:])
    return replace(table, values=values, areas=tuple(parts.cities), parents=())


def _totals(counts: Counts) -> pd.Series:
    return pd.Series(counts.totals, counts.areas)


def _unused(tables: Mapping[int, pd.DataFrame], found: Harmonized) -> list[Note]:
    idle = sorted(tables.keys() - {census.year for census in found.censuses})
    said = tr(
        "The census of {years} was left out: it has only municipalities, which serve under the "
        "control of a larger area."
    )
    return [Note("warning", "input", said.filled(years=some(idle)))] if idle else []


def _city_people(
    found: Harmonized, cities: pd.Series, listed: Mapping[int, pd.Series]
) -> Noted[tuple[dict[int, Parts], dict[int, pd.Series]]]:
    """By year, the municipalities' parts in each city, and the cities' people.

    A year without localities takes the parts of the nearest that has them.
    """
    parts, people, notes, nothing = {}, {}, [], pd.Series(dtype=float)
    differ = tr(
        "{year}: the municipal table has {listed:,.0f} people in {area}, and its smaller areas "
        "{counted:,.0f}. These stand, and any others count with the rest. Check that both are of "
        "that census, and that none is missing."
    )
    for year in (census.year for census in found.censuses):
        rows = found.municipalities[found.municipalities["year"] == year]
        sums = rows.groupby([rows["area"].map(cities).rename("city"), "larger"])["people"].sum()
        inside = Parts(pd.Index(np.unique(cities)), sums).over(0)
        mapped = inside.mapped
        beyond = found.beyond.get(year)
        counted = nothing if beyond is None else beyond.groupby("area")["population"].sum()
        counted = mapped + counted.reindex(mapped.index, fill_value=0)
        table = listed.get(year, nothing).reindex(mapped.index)
        apart = (table - counted).abs() > _OMITTED * table
        for area in table.index[apart]:
            said = differ.filled(year=year, area=area, listed=table[area], counted=counted[area])
            notes.append(Note("warning", "input", said))
        whole = counted.mask(apart & (table > counted), table)
        parts[year] = replace(inside, shares=inside.shares.div(whole, level="larger"))
        people[year] = parts[year].of(table.mask(apart).fillna(whole))
    absent = tr("The census of {year} was left out: its municipal table lacks {areas}.")
    nearest = {
        year: min(parts, key=lambda y: abs(y - year)) for year in listed.keys() - parts.keys()
    }
    for year in sorted(nearest):
        part = parts[nearest[year]].over(ASTRAY)
        table = listed[year].reindex(part.mapped.index)
        if len(lacking := table.index[~(table > 0)]):
            notes.append(Note("warning", "input", absent.filled(year=year, areas=some(lacking))))
        else:
            parts[year], people[year] = part, part.of(table)
    return (parts, people), notes


def _parents(
    sizes: Mapping[int, pd.Series], cities: dict[str, str], mapped: float, control: pd.DataFrame
) -> dict[str, str]:
    """The control's area of each municipality that shares one with a city.

    A control without IBGE's code is for them all if that is nearer its size than the cities are.
    """
    known, codes = set(cities.values()), {area for each in sizes.values() for area in each.index}
    above = {area: enclosing_area(area, known, itself=True) for area in codes}
    if len(known) == 1 and not is_ibge(only := min(known), 2, 7, 9, 11):
        whole = control[control["area"] == only].groupby("year")["population"].sum().iloc[0]
        if whole**2 > mapped * max(each.sum() for each in sizes.values()):
            above = dict.fromkeys(codes, only)
    above = {area: parent for area, parent in above.items() if parent} | cities
    return above | {REST + area: above[area] for area in cities if area in codes}


def _left(
    sizes: pd.Series, parts: Parts | None, above: Mapping[str, str], cities: set[str]
) -> pd.Series:
    """Each municipality's people outside the cities."""
    if parts is not None:
        sizes = sizes * (1 - parts.mapped.reindex(sizes.index, fill_value=0))
    left = sizes[(sizes >= 0.5) & sizes.index.isin(above.keys())]
    return left.rename(lambda area: REST + area if area in cities else area)
