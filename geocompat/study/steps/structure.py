"""Sex and age from a larger area, for a census whose tables lack them, and the trend after it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr, trc
from geocompat.notes import Note
from geocompat.read.values.codes import is_ibge, match
from geocompat.study.inputs.files import Inputs
from geocompat.study.inputs.notes import Noted, Notes
from geocompat.study.inputs.parents import parents_of, stated_parents
from geocompat.study.settings.censuses import StructureSettings
from geocompat.study.settings.study import Study
from geocompat.study.steps.censuses import Census, Harmonized, sum_to_areas
from projection import Counts, from_frame, regrid
from projection.cohort.ratios import has_cohorts
from projection.counts import Array, ratio, sum_rows
from projection.inputs.censuses import (
    borrow_age_trend,
    borrow_sex_trend,
    fill_sex_and_age,
    lacks_detail,
)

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
_BORROWED_SEXES = tr(
    "The sexes of {year} come from a larger area, so each locality's trend by sex is that area's."
)
_BORROWED_AGES = tr(
    "The ages of {year} come from a larger area, so each locality's trend by age is that area's. "
    "The trend of its total is its own."
)


def impute_structure(
    study: Study, inputs: Inputs, found: Harmonized, municipal: Mapping[int, pd.DataFrame]
) -> Noted[Harmonized]:
    """From a census's `structure`, or else from the table of municipalities among its files."""
    given = {census.year: census for census in study.census}
    censuses, structures, notes = [], {}, Notes()
    for census in found.censuses:
        year, people = census.year, census.people
        settings, table = given[year].structure, municipal.get(year)
        if len(people.sexes) > 1 and has_cohorts(people):
            pass
        elif settings:
            members = _members(census, settings.level, found)
            wanted = set(members["larger"])
            if settings.level == "municipality":
                tables = (each for each in (table, found.beyond.get(year)) if each is not None)
                wanted = wanted.union(*(each["area"].unique() for each in tables))
            table = notes.take(_structure_table(year, settings, wanted, inputs))
            if settings.level == "municipality":
                structures[year] = from_frame(table)[0]
            source = some(file.path for file in settings.files)
            census = notes.take(_imputed(census, table, settings.level, source, found))
        elif table is not None and _has_more(table, census, found):
            source = tr("its municipal table")
            census = notes.take(_imputed(census, table, "municipality", source, found))
        censuses.append(census)
    return replace(found, censuses=censuses, structures=structures), notes


def trend_censuses(found: Harmonized) -> Noted[list[Counts]]:
    """The censuses that a method is given.

    Where the last two know sex or age at different levels, a locality would seem to move toward,
    or away from, the larger area, and a cohort method would carry that on. So the trend is taken
    at the wider of the two levels.
    """
    censuses, notes = [census.people for census in found.censuses], []
    pair = found.censuses[-2:]
    if len(pair) < 2 or set(pair[0].people.areas) != set(pair[1].people.areas):
        return censuses, []
    last = pair[1].people
    groups = {
        "region": list(found.names["region"][list(last.areas)]),
        "municipality": list(found.main_municipalities()),
        "parent": list(last.parents),
    }
    for axis, known, borrow, said in (
        ("age", has_cohorts, borrow_age_trend, _BORROWED_AGES),
        ("sex", lambda counts: len(counts.sexes) > 1, borrow_sex_trend, _BORROWED_SEXES),
    ):
        levels = {c.borrowed.get(axis, ""): c.year for c in pair}
        if len(levels) > 1 and all(known(census.people) for census in pair):
            level = max(levels, key=["", *groups].index)
            censuses[-2] = borrow(censuses[-2], last, groups[level])
            notes.append(Note("info", "projection", said.filled(year=levels[level])))
    return censuses, notes


def _has_more(table: pd.DataFrame, census: Census, found: Harmonized) -> bool:
    """Whether a table of municipalities has the localities' own, in more detail."""
    rows = table[table["area"].isin(found.municipalities["larger"].unique())]
    return len(rows) > 0 and lacks_detail(census.people, from_frame(rows)[0])


def _imputed(
    census: Census, table: pd.DataFrame, by: str, source: str, found: Harmonized
) -> Noted[Census]:
    """What the census has stays. Within it, people are shared as in the larger area."""
    people, members, larger = census.people, _members(census, by, found), from_frame(table)[0]
    level = _LEVELS[by]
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
    borrowed = {axis: by for axis, lacks in zip(("sex", "age"), lacking, strict=True) if lacks}
    return Census(result, beside | {"imputed": result.values}, census.missing, borrowed), [note]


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
    shares = found.municipalities.query("year == @census.year and area in @people.areas")
    return shares.groupby(["area", "larger"], as_index=False)["people"].sum()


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
