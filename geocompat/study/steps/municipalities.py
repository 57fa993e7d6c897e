"""The censuses of a city's whole state: its mapped municipalities, here `cities`, and the others.

A city is the sum of its localities, so it is the same ground in every census. Whatever else the
tables hold under the control is the rest.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.values.codes import is_ibge
from geocompat.study.inputs.notes import Noted, Notes
from geocompat.study.inputs.parents import enclosing_area
from geocompat.study.methods.areas import names_in
from geocompat.study.steps.censuses import Census, Harmonized, stacked
from geocompat.write.content.findings import REST
from projection import Counts, from_frame
from projection.inputs.censuses import fill_sex_and_age, lacks_detail
from projection.raking.control import with_totals

# Tracts this near their municipality's figure are all of it: some tables omit collective dwellings.
_OMITTED = 0.02
# The share of a municipality that may lie in another's localities, as borders are drawn loosely.
_ASTRAY = 0.01
# A table with less of the rest than this, allowing for growth, is not the whole state's.
_WHOLE, _GROWTH = 0.5, 0.02
_MANY_NEW = 0.05
_ESTIMATED = tr(
    "The census of {year} lacks the other municipalities of {areas}, so they were estimated from "
    "the control. Add its municipal table to `files`."
)
_LACKING = tr(
    "The census of {year} lacks the other municipalities of {areas}, and the control cannot stand "
    "in for them. Add its municipal table to `files`, or give the control of the mapped area alone."
)


@dataclass(frozen=True, eq=False)
class State:
    censuses: list[Counts]
    """The cities and the other municipalities, under the control's areas."""
    cities: pd.Series
    """By locality, its city."""
    parts: pd.DataFrame
    """The share of each municipality (a column) that is in each city (a row)."""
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
    counted = _whole_years(others)
    others = notes.take(_every_year(counted, people, max(own), above, control))
    censuses, rest = [], []
    for year, left in notes.take(_on_last_areas(others, above)).items():
        if year in own:
            city = replace(own[year], parents=tuple(cities[list(own[year].areas)])).by_parent()
        else:
            table = given[year].people.select(list(parts[year].columns))
            values = np.tensordot(parts[year].to_numpy(), table.values, 1)
            city = replace(table, values=values, areas=tuple(parts[year].index), parents=())
        values = with_totals(city.values, people[year][list(city.areas)].to_numpy(), city.values)
        city = replace(city, values=values, parents=tuple(above[area] for area in city.areas))
        if year > max(own) and lacks_detail(city, censuses[-1]):
            city = fill_sex_and_age(city, censuses[-1].select(city.areas))
        source = given[year] if year in counted else None
        known = [found.structures.get(year), source and source.people]
        census = _with_others(city, left, above, control, [each for each in known if each])
        censuses.append(census)
        if year in own and len(left):
            rest.append(_rest(census.select(list(left.index)), source))
    last = parts[max(parts)]
    last = last.mask((last - last.round()).abs() < _ASTRAY, last.round())
    return State(censuses, cities, last, rest, names_in(*tables.values())), notes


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
) -> Noted[tuple[dict[int, pd.DataFrame], dict[int, pd.Series]]]:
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
        mapped = rows.groupby([rows["area"].map(cities), "larger"])["people"].sum().unstack()
        mapped = mapped.reindex(np.unique(cities)).fillna(0).loc[:, lambda m: m.sum() > 0]
        beyond = found.beyond.get(year)
        counted = nothing if beyond is None else beyond.groupby("area")["population"].sum()
        counted = mapped.sum() + counted.reindex(mapped.columns, fill_value=0)
        table = listed.get(year, nothing).reindex(mapped.columns)
        apart = (table - counted).abs() > _OMITTED * table
        for area in table.index[apart]:
            said = differ.filled(year=year, area=area, listed=table[area], counted=counted[area])
            notes.append(Note("warning", "input", said))
        whole = counted.mask(apart & (table > counted), table)
        parts[year] = mapped / whole
        people[year] = parts[year] @ table.mask(apart).fillna(whole)
    absent = tr("The census of {year} was left out: its municipal table lacks {areas}.")
    nearest = {
        year: min(parts, key=lambda y: abs(y - year)) for year in listed.keys() - parts.keys()
    }
    for year in sorted(nearest):
        part = parts[nearest[year]].loc[:, lambda p: p.sum() > _ASTRAY]
        table = listed[year].reindex(part.columns)
        if len(lacking := table.index[~(table > 0)]):
            notes.append(Note("warning", "input", absent.filled(year=year, areas=some(lacking))))
        else:
            parts[year], people[year] = part, part @ table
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
    sizes: pd.Series, parts: pd.DataFrame | None, above: Mapping[str, str], cities: set[str]
) -> pd.Series:
    """Each municipality's people outside the cities."""
    if parts is not None:
        sizes = sizes * (1 - parts.sum().reindex(sizes.index, fill_value=0))
    left = sizes[(sizes >= 0.5) & sizes.index.isin(above.keys())]
    return left.rename(lambda area: REST + area if area in cities else area)


def _whole_years(others: Mapping[int, pd.Series]) -> dict[int, pd.Series]:
    """The years whose tables have the rest, and not just the odd tract beyond the map."""
    most = max(others, key=lambda year: others[year].sum())
    if all(area.startswith(REST) for area in others[most].index):
        return dict(others)
    least = {y: _WHOLE * others[most].sum() / (1 + _GROWTH) ** abs(y - most) for y in others}
    return {year: each for year, each in others.items() if each.sum() >= least[year]}


def _every_year(
    counted: Mapping[int, pd.Series],
    cities: Mapping[int, pd.Series],
    last: int,
    above: Mapping[str, str],
    control: pd.DataFrame,
) -> Noted[dict[int, pd.Series]]:
    """A census without the rest takes it from the control, at the nearest census's coverage."""
    official = control.groupby(["year", "area"])["population"].sum().unstack()
    others, notes = dict(counted), []
    for year in sorted(cities.keys() - counted.keys()):
        near = min(counted, key=lambda each: abs(each - year))
        before = counted[near].groupby(above).sum()
        if year in official.index:
            whole = official.loc[year]
            if near in official.index:
                whole = whole * (before + cities[near].groupby(above).sum()) / official.loc[near]
            growth = (whole - cities[year].groupby(above).sum()) / before
            if (growth[before.index] > 0).all():
                others[year] = counted[near] * growth[counted[near].index.map(above)].to_numpy()
        said = _ESTIMATED if year in others else _LACKING
        said = said.filled(year=year, areas=some(before.index))
        if year == last and year not in others:
            raise InputError(said)
        notes.append(Note("warning", "imputed", said))
    return dict(sorted(others.items())), notes


def _on_last_areas(
    others: Mapping[int, pd.Series], above: Mapping[str, str]
) -> Noted[dict[int, pd.Series]]:
    """A municipality created since a census had then the share of the rest that it had next."""
    later, aligned, notes = others[max(others)], {}, []
    said = tr(
        "{year}: the table lacks {n:,} municipalities of later censuses, with {people:,.0f} "
        "people: {areas}. They were taken as created since, out of the other unmapped ones."
    )
    for year in sorted(others, reverse=True):
        sizes, parent = others[year].reindex(later.index), later.index.map(above)
        growth = sizes.groupby(parent).transform("sum") / later.where(sizes.notna()).groupby(
            parent
        ).transform("sum")
        if len(new := later[sizes.isna() & ~later.index.str.startswith(REST)]):
            level = "warning" if new.sum() > _MANY_NEW * later.sum() else "info"
            values = {"n": len(new), "people": new.sum(), "areas": some(new.index, 3)}
            notes.append(Note(level, "imputed", said.filled(year=year, **values)))
        sizes = sizes.fillna(later * growth.fillna(1))
        whole = others[year].groupby(above).sum().reindex(parent, fill_value=0).to_numpy()
        aligned[year] = later = (sizes * whole / sizes.groupby(parent).transform("sum")).fillna(0)
    return dict(sorted(aligned.items())), notes


def _with_others(
    cities: Counts,
    others: pd.Series,
    above: Mapping[str, str],
    control: pd.DataFrame,
    tables: list[Counts],
) -> Counts:
    """The others join on the cities' axes.

    Each takes its sexes and ages from the last of the `tables` that has them, or else the control.
    """
    if others.empty:
        return cities
    areas, parents = tuple(others.index), tuple(others.index.map(above))
    sums = cities.by_parent()
    values = sums.values[sums.index(parents)]
    years = control["year"].unique()
    rows = control[control["year"] == years[np.abs(years - cities.year).argmin()]]
    official = from_frame(rows[rows["area"].isin(parents)].drop(columns="parent", errors="ignore"))
    codes = tuple(area.removeprefix(REST) for area in areas)
    for table, names in [*((each, parents) for each in official), *((t, codes) for t in tables)]:
        known = np.isin(names, table.where(table.totals > 0))
        if known.any() and table.ages[0] == cities.ages[0]:
            pattern = replace(
                cities, values=values[known], areas=np.array(areas)[known], parents=()
            )
            rows = table.values[table.index(np.array(names)[known])]
            theirs = replace(table, values=rows, areas=pattern.areas, parents=())
            values[known] = fill_sex_and_age(theirs, pattern).values
    values = with_totals(values, others.to_numpy(), np.ones(1))
    return stacked(cities, replace(cities, values=values, areas=areas, parents=parents))


def _rest(others: Counts, source: Census | None) -> Census:
    """The others as one area for each parent. With no `source`, they are all imputed."""
    sums = others.by_parent()
    people = replace(sums, areas=tuple(REST + area for area in sums.areas), parents=sums.areas)
    share = 1.0
    if source and not lacks_detail(source.people, people):
        share = source.beside["imputed"].sum() / source.people.totals.sum()
    values = people.values
    return Census(people, {"imputed": share * values, "minimum": values, "maximum": values})
