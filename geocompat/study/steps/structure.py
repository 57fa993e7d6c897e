"""Sex and age from a larger area, for a census whose tables lack them, and the trend after it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr, trc
from geocompat.notes import Note
from geocompat.read.values.codes import ibge_parent, is_ibge, match
from geocompat.study.inputs.files import Inputs
from geocompat.study.inputs.notes import Noted, Notes
from geocompat.study.inputs.parents import parents_of, stated_parents
from geocompat.study.settings.censuses import StructureSettings
from geocompat.study.settings.study import Study
from geocompat.study.steps.censuses import Census, Harmonized, sum_to_areas
from projection import Counts, from_frame, regrid
from projection.cohort.ratios import has_cohorts
from projection.counts import Array, ratio, sum_rows
from projection.inputs.censuses import borrow_age_trend, fill_sex_and_age

_LACKING = {
    (True, True): trc("a census lacks", "sex and age"),
    (True, False): trc("a census lacks", "sex"),
    (False, True): trc("a census lacks", "age"),
}
_LEVELS = {
    "region": trc("structure by", "region"),
    "municipality": trc("structure by", "municipality"),
    "parent": trc("structure by", "parent"),
}
_IMPUTED = tr(
    "The census of {year} lacks {lacking}: for all {people:,} people, the {level}'s structure in "
    "{file} was used. The localities within it may differ more than is shown."
)
_BORROWED_TREND = tr(
    "The ages of {year} come from a larger area, so each locality's trend by age is that area's. "
    "The trend of its total is its own."
)


def impute_structure(study: Study, inputs: Inputs, found: Harmonized) -> Noted[Harmonized]:
    given = {census.year: census.structure for census in study.census}
    censuses, notes = [], Notes()
    for census in found.censuses:
        settings, people = given[census.year], census.people
        if settings and not (len(people.sexes) > 1 and has_cohorts(people)):
            census = notes.take(_imputed(census, settings, inputs, found))
        censuses.append(census)
    return replace(found, censuses=censuses), notes


def trend_censuses(study: Study, counted: Harmonized, found: Harmonized) -> Noted[list[Counts]]:
    """The censuses of `found`, which are those `counted` with sex and age imputed.

    Where only one of the last two has ages of its own, a locality would seem to move toward, or
    away from, the larger area's ages, and a cohort method would carry that on.
    """
    censuses = [census.people for census in found.censuses]
    borrowed = [c.year for c in counted.censuses[-2:] if not has_cohorts(c.people)]
    pair = censuses[-2:]
    if not (len(pair) == 2 and len(borrowed) == 1 and all(map(has_cohorts, pair))):
        return censuses, []
    if set(pair[0].areas) != set(pair[1].areas):
        return censuses, []
    level = next(c.structure.level for c in study.census if c.year in borrowed and c.structure)
    groups = pd.Series(pair[1].parents, pair[1].areas)
    if level == "region":
        groups.update(found.names["region"])
    elif level == "municipality" and found.municipalities is not None:
        sums = found.municipalities.groupby(["area", "larger"], as_index=False)["people"].sum()
        groups.update(sums.sort_values("people", kind="stable").groupby("area")["larger"].last())
    elif level == "municipality":
        groups = groups.index.to_series().str[:7]
    censuses[-2] = borrow_age_trend(pair[0], pair[1], list(groups))
    return censuses, [Note("info", "projection", _BORROWED_TREND.filled(year=borrowed[0]))]


def _imputed(
    census: Census, settings: StructureSettings, inputs: Inputs, found: Harmonized
) -> Noted[Census]:
    """What the census has stays. Within it, people are shared as in the larger area."""
    people, source = census.people, some(file.path for file in settings.files)
    members = _members(census, settings.level, found)
    table, notes = _structure_table(census.year, settings, set(members["larger"]), inputs)
    larger = from_frame(table)[0]
    level = _LEVELS[settings.level]
    named = tr("{file} (structure by {level})", file=source, level=level)
    rows = _larger_rows(members, larger, table, found, named)
    pattern = _weighted_structure(people, members[rows >= 0], larger, rows[rows >= 0])
    lacking = (
        len(people.sexes) < len(pattern.sexes),
        not has_cohorts(people) and len(people.ages) < len(pattern.ages),
    )
    if not any(lacking):
        raise InputError(
            "{file} has no sex or age that the census of {year} lacks.",
            file=source,
            year=census.year,
        )
    pattern = _on_axes(pattern, people, own_ages=not lacking[1])

    def filled(values: Array) -> Counts:
        return fill_sex_and_age(people.with_values(values), pattern)

    result = filled(people.values)
    beside = {column: filled(values).values for column, values in census.beside.items()}
    values = {"year": census.year, "people": round(people.totals.sum()), "file": source}
    note = Note(
        "warning", "imputed", _IMPUTED.filled(lacking=_LACKING[lacking], level=level, **values)
    )
    return Census(result, beside | {"imputed": result.values}, census.missing), [*notes, note]


def _structure_table(
    year: int, settings: StructureSettings, wanted: set[str], inputs: Inputs
) -> Noted[pd.DataFrame]:
    """The larger areas' people. They may be given by the areas inside them."""
    coded = settings.level != "region" and all(is_ibge(code, 2, 7) for code in wanted)
    within = sorted(wanted) if coded else None
    table, notes = inputs.population(f"structure-{year}", settings.files, year=year, areas=within)
    if table["year"].nunique() > 1:
        raise InputError(
            "The structure for the census of {year} needs tables of one year.", year=year
        )
    if coded and not table["area"].isin(wanted).any():
        larger = parents_of(stated_parents(table), pd.DataFrame({"area": sorted(wanted)}))
        table = sum_to_areas(table, table["area"].map(larger))
    return table, notes


def _weighted_structure(
    people: Counts, members: pd.DataFrame, larger: Counts, rows: np.ndarray
) -> Counts:
    """For each locality, the larger areas' structures weighted by its people in each."""
    weights = ratio(members["people"].to_numpy(), larger.totals[rows])[:, None, None]
    values = sum_rows(
        weights * larger.values[rows], people.index(members["area"]), len(people.areas)
    )
    return replace(people, values=values, sexes=larger.sexes, ages=larger.ages)


def _members(census: Census, level: str, found: Harmonized) -> pd.DataFrame:
    """`area, larger, people`: how many of each locality's people are in each larger area."""
    people = census.people
    own = pd.DataFrame({"area": people.areas, "larger": people.parents, "people": people.totals})
    if level == "region":
        return own.assign(larger=own["area"].map(found.names["region"]))
    if level == "parent":
        return own
    if found.municipalities is None:
        above = own["area"].map(ibge_parent)
        return own.assign(larger=above.where(above.str.len() == 7, own["area"]))
    shares = found.municipalities.query("year == @census.year and area in @people.areas")
    shares = shares.groupby(["area", "larger"], as_index=False)["people"].sum()
    return pd.concat([shares, own[~own["area"].isin(shares["area"])]], ignore_index=True)


def _larger_rows(
    members: pd.DataFrame, larger: Counts, table: pd.DataFrame, found: Harmonized, source: str
) -> np.ndarray:
    """Each member's row in `larger`, met by code or else by name; -1 if it has nobody to share."""
    wanted, known = members["larger"], larger.where(larger.totals > 0)
    labels = {area: area for area in known}
    if "name" in table:
        named = table[table["area"].isin(known)].drop_duplicates("area")
        labels |= dict(named.drop_duplicates("name", keep=False)[["name", "area"]].to_numpy())
    titles = wanted.map(found.names.groupby("region")["region_name"].first()).fillna(wanted)
    met = match([*wanted, *titles], labels, what=source)
    areas = wanted.map(met).fillna(titles.map(met)).map(labels)
    if len(known) == 1 and (wanted == "").all():
        areas = pd.Series(known[0], wanted.index)
    if (lost := areas.isna() & (members["people"] > 0)).any():
        raise InputError(
            "{source} has nobody for {areas}, where the census has {people:,.0f} people. Its areas "
            "are {known}. Check the level; regions can be renamed in regions.names.",
            source=source,
            areas=some(titles[lost].unique()),
            people=members["people"][lost].sum(),
            known=some(known),
        )
    return pd.Index(larger.areas).get_indexer(areas)


def _on_axes(pattern: Counts, people: Counts, *, own_ages: bool) -> Counts:
    """The pattern with at least the detail that the census has of its own."""
    if own_ages and len(pattern.ages) > 1:
        pattern = regrid(pattern, people.ages)
    ages = people.ages if own_ages else pattern.ages
    sexes = max(people.sexes, pattern.sexes, key=len)
    values = np.broadcast_to(pattern.values, (len(people.areas), len(sexes), len(ages)))
    return replace(pattern, values=values, sexes=sexes, ages=ages)
