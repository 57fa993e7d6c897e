"""A city's localities back under the control's area, beside the rest of it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geocompat.language import tr, translate
from geocompat.study.methods.areas import find_areas, names_in
from geocompat.study.settings.study import Study
from geocompat.study.steps.censuses import Harmonized
from geocompat.study.steps.cities import Cities
from geocompat.write.content.findings import REST
from projection import Counts, Projection, regrid
from projection.counts import is_whole, ratio


def censuses_with_rest(
    study: Study, found: Harmonized, cities: Cities, control: pd.DataFrame | None
) -> Harmonized:
    names, titles = found.names.copy(), names_in(control)
    for area in cities.rest:
        parent = area.removeprefix(REST)
        name = translate(tr("Rest of {area}", area=titles.get(parent, parent)), study.language)
        names.loc[area] = name, area, name
    return replace(found, names=names.sort_index(), rest=cities.state.rest)


def projection_with_rest(
    study: Study, names: pd.DataFrame, cities: Cities, result: Projection
) -> Projection:
    """A locality's range is given its city's people, so here it is widened by the city's own."""
    upper, rest = cities.projection, cities.rest
    whole = all(is_whole(each.values) for each in result.counts)
    parents = dict(zip(upper.counts[0].areas, upper.counts[0].parents, strict=True))

    def like(series: Sequence[Counts], model: Counts) -> Counts:
        [counts] = (each for each in series if each.year == model.year)
        return regrid(counts, model.ages).like(model)

    def joined(own: Counts, series: Sequence[Counts]) -> Counts:
        others = like(series, own)
        values = np.concatenate([own.values, others.values[others.index(rest)]])
        return replace(
            own,
            values=values.round() if whole else values,
            areas=(*own.areas, *rest),
            parents=tuple(parents[area] for area in (*own.parents, *rest)),
        )

    def widened(name: str, side: int) -> list[Counts] | None:
        if getattr(result, name) is None:
            return None
        found, theirs = [], getattr(upper, name)
        for bound, counts in zip(getattr(result, name), result.counts, strict=True):
            people, city = counts.like(bound).values, like(upper.counts, bound)
            error = ratio(like(theirs, bound).values, city.values, 1)[city.index(bound.parents)] - 1
            gap = np.hypot(bound.values - people, error * people)
            found.append(joined(bound.with_values(np.maximum(people + side * gap, 0)), theirs))
        return found

    periods = result.decisions[["year"]].drop_duplicates()
    decided = pd.DataFrame({"area": rest}, dtype=str).merge(periods, how="cross")
    decided = decided.assign(growth_class="", method=cities.method, reason="rest", detail="")
    tables = {**result.tables, "municipalities": _city_totals(cities, result.counts)}
    areas, titles = result.counts[0].areas, names["name"].to_dict()
    sums = {
        "region": names["region"][list(areas)].groupby(names["region"]).groups,
        "group": {n: find_areas(g, areas, titles, n).values() for n, g in study.groups.items()},
    }
    for key, members in sums.items():
        if (name := f"{key}_totals") in tables:
            tables[name] = _widened_sums(
                tables[name], key, members, result, tables["municipalities"]
            )
    return replace(
        result,
        counts=[joined(each, upper.counts) for each in result.counts],
        lower=widened("lower", -1),
        upper=widened("upper", 1),
        total_lower=widened("total_lower", -1),
        total_upper=widened("total_upper", 1),
        decisions=pd.concat([result.decisions, decided], ignore_index=True),
        tables=tables,
    )


def _city_totals(cities: Cities, results: Sequence[Counts]) -> pd.DataFrame:
    """`municipality, name, year, population` and any range, in the years and ages of `results`."""
    upper, youngest = cities.projection, results[0].ages[:1]
    table = upper.to_frame(totals=True).drop(columns="parent")
    people = np.concatenate([regrid(each, youngest).totals for each in upper.counts])
    figures = table.columns.intersection(["population", "lower", "upper"])
    table[figures] = (
        table[figures].mul(ratio(people, table["population"]), axis="index").round().astype(int)
    )
    table = table[~table["area"].isin(cities.rest) & table["year"].isin([c.year for c in results])]
    table.insert(1, "name", [cities.state.names.get(area, area) for area in table["area"]])
    return table.sort_values(["area", "year"], ignore_index=True).rename(
        columns={"area": "municipality"}
    )


def _widened_sums(
    table: pd.DataFrame,
    key: str,
    members: Mapping[str, Collection[str]],
    result: Projection,
    cities: pd.DataFrame,
) -> pd.DataFrame:
    """The ranges of sums of localities, with the errors of their cities, each on its own."""
    pairs = [(name, area) for name, areas in members.items() for area in set(areas)]
    rows = pd.DataFrame(pairs, columns=[key, "area"]).merge(result.to_frame(totals=True))
    rows = rows.groupby([key, "year", "parent"])["population"].sum().reset_index(name="people")
    rows = rows.merge(cities.rename(columns={"municipality": "parent"}))
    table, index = table.copy(), pd.MultiIndex.from_frame(table[[key, "year"]])
    for end, side in (("lower", -1), ("upper", 1)):
        error = rows["people"] * (ratio(rows[end], rows["population"], 1) - 1)
        theirs = np.sqrt((error**2).groupby([rows[key], rows["year"]]).sum()[index].to_numpy())
        bound = table["population"] + side * np.hypot(table[end] - table["population"], theirs)
        table[end] = bound.clip(lower=0).round().astype(table[end].dtype)
    return table
