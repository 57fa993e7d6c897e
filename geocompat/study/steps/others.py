"""The people of a city's state in no locality, on the same municipalities in each census."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Level, Note
from geocompat.study.inputs.notes import Noted
from geocompat.study.steps.censuses import Census, stacked
from geocompat.write.content.findings import REST
from projection import Counts, from_frame
from projection.inputs.censuses import fill_sex_and_age, lacks_detail
from projection.raking.control import with_totals

# A table with less of the rest than this is not the whole state's.
_WHOLE = 0.5
_GROWTH = 0.02
# New municipalities with more of the rest than this are more likely missing rows.
_MANY_NEW = 0.05
_ESTIMATED = tr(
    "The census of {year} lacks the other municipalities of {areas}, so they were estimated from "
    "the control. Add its municipal table to `files`."
)
_GONE = tr(
    "{year}: {areas}, with {people:,.0f} people, are in this municipal table and not in the last. "
    "Check that it is whole: the city gets a share of whatever it lacks."
)
_LACKING = tr(
    "The census of {year} lacks the other municipalities of {areas}, and the control cannot stand "
    "in for them. Add its municipal table to `files`, or give the control of the mapped area alone."
)


def whole_years(others: Mapping[int, pd.Series], expected: pd.Series) -> dict[int, pd.Series]:
    """The years whose tables have the rest, and not just the odd tract beyond the map.

    Where the control does not tell the rest that is `expected`, the largest year does.
    """
    most = max(others, key=lambda year: others[year].sum())
    if all(area.startswith(REST) for area in others[most].index):
        return dict(others)

    def is_whole(year: int) -> bool:
        grown = others[most].sum() / (1 + _GROWTH) ** abs(year - most)
        return others[year].sum() >= _WHOLE * expected.get(year, grown)

    return {year: each for year, each in others.items() if year == most or is_whole(year)}


def in_every_year(
    counted: Mapping[int, pd.Series],
    cities: Mapping[int, pd.Series],
    last: int,
    above: Mapping[str, str],
    official: pd.DataFrame,
) -> Noted[dict[int, pd.Series]]:
    """A census without the rest takes it from the control, at the nearest census's coverage."""
    others, notes = dict(counted), []
    for year in sorted(cities.keys() - counted.keys()):
        near = min(counted, key=lambda each: abs(each - year))
        if counted[near].empty:
            others[year] = counted[near]
            continue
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


def on_last_areas(
    others: Mapping[int, pd.Series], above: Mapping[str, str]
) -> Noted[dict[int, pd.Series]]:
    """A municipality created since a census had then the share of the rest that it had next."""
    later, aligned, notes = others[max(others)], {}, []
    said = tr(
        "{year}: the table lacks {areas}, with {people:,.0f} people in the next census. They were "
        "taken as created since, out of the other unmapped municipalities."
    )
    for year in sorted(others, reverse=True):
        sizes, parent = others[year].reindex(later.index), later.index.map(above)
        common = later.where(sizes.notna()).groupby(parent).transform("sum")
        growth = sizes.groupby(parent).transform("sum") / common
        if len(new := later[sizes.isna() & ~later.index.str.startswith(REST)]):
            level: Level = "warning" if new.sum() > _MANY_NEW * later.sum() else "info"
            values = {"people": new.sum(), "areas": some(new.index, 3)}
            notes.append(Note(level, "imputed", said.filled(year=year, **values)))
        gone = others[year].index.difference(later.index)
        if len(gone := gone[~gone.str.startswith(REST)]):
            values = {"people": others[year][gone].sum(), "areas": some(gone)}
            notes.append(Note("warning", "input", _GONE.filled(year=year, **values)))
        sizes = sizes.fillna(later * growth.fillna(1))
        whole = others[year].groupby(above).sum().reindex(parent, fill_value=0).to_numpy()
        aligned[year] = later = (sizes * whole / sizes.groupby(parent).transform("sum")).fillna(0)
    return dict(sorted(aligned.items())), notes


def with_others(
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
            own = tuple(compress(areas, known))
            pattern = replace(cities, values=values[known], areas=own, parents=())
            cells = table.values[table.index(compress(names, known))]
            theirs = replace(table, values=cells, areas=own, parents=())
            values[known] = fill_sex_and_age(theirs, pattern).values
    values = with_totals(values, others.to_numpy(), np.ones(1))
    return stacked(cities, replace(cities, values=values, areas=areas, parents=parents))


def as_rest(others: Counts, source: Census | None) -> Census:
    """The others as one area for each parent. With no `source`, they are all imputed."""
    sums = others.by_parent()
    people = replace(sums, areas=tuple(REST + area for area in sums.areas), parents=sums.areas)
    share = 1.0
    if source and not lacks_detail(source.people, people):
        share = source.beside["imputed"].sum() / source.people.totals.sum()
    values = people.values
    return Census(people, {"imputed": share * values, "minimum": values, "maximum": values})
