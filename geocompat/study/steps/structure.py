"""Sex and age from a larger area, for a census whose tables lack them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.notes import Note
from geocompat.read.values.codes import ibge_parent, is_ibge, match
from geocompat.study.inputs.files import Inputs
from geocompat.study.inputs.parents import parents_of, stated_parents
from geocompat.study.settings.study import StructureSettings, Study
from geocompat.study.steps.censuses import Census, Harmonized, summed
from projection import Counts, from_frame, regrid
from projection.cohort.ratios import has_cohorts
from projection.counts import Array, ratio, sum_rows
from projection.inputs.censuses import filled_like

_LACKING = {
    (True, True): ("sex and age", "sexo e idade"),
    (True, False): ("sex", "sexo"),
    (False, True): ("age", "idade"),
}
_LEVELS = {"region": "região", "municipality": "município", "parent": "área maior"}


def with_structure(study: Study, inputs: Inputs, found: Harmonized) -> Harmonized:
    given = {census.year: census.structure for census in study.census}
    censuses = []
    for census in found.censuses:
        settings, people = given[census.year], census.people
        if settings and not (len(people.sexes) > 1 and has_cohorts(people)):
            census = _imputed(census, settings, inputs, found)
        censuses.append(census)
    return replace(found, censuses=censuses)


def _imputed(
    census: Census, settings: StructureSettings, inputs: Inputs, found: Harmonized
) -> Census:
    """What the census has stays. Within it, people are shared as in the larger area."""
    people, source = census.people, some(file.path for file in settings.files)
    members = _members(census, settings.level, found)
    table = _table(census.year, settings, set(members["larger"]), inputs)
    larger = from_frame(table)[0]
    rows = _rows(members, larger, table, found, f"{source} (structure by {settings.level})")
    pattern = _mixed(people, members[rows >= 0], larger, rows[rows >= 0])
    lacking = (
        len(people.sexes) < len(pattern.sexes),
        not has_cohorts(people) and len(people.ages) < len(pattern.ages),
    )
    if not any(lacking):
        raise InputError(f"{source} has no sex or age that the census of {census.year} lacks.")
    pattern = _on_axes(pattern, people, own_ages=not lacking[1])

    def filled(values: Array) -> Counts:
        return filled_like(people.with_values(values), pattern)

    result = filled(people.values)
    beside = {column: filled(values).values for column, values in census.beside.items()}
    inputs.notes.append(_note(census, _LACKING[lacking], settings.level, source))
    return Census(result, beside | {"imputed": result.values}, census.missing)


def _table(
    year: int, settings: StructureSettings, wanted: set[str], inputs: Inputs
) -> pd.DataFrame:
    """The larger areas' people. They may be given by the areas inside them."""
    coded = settings.level != "region" and all(is_ibge(code, 2, 7) for code in wanted)
    within = sorted(wanted) if coded else None
    table = inputs.population(f"structure-{year}", settings.files, year=year, areas=within)
    if table["year"].nunique() > 1:
        raise InputError(f"The structure for the census of {year} needs tables of one year.")
    if coded and not table["area"].isin(wanted).any():
        larger = parents_of(stated_parents(table), pd.DataFrame({"area": sorted(wanted)}))
        return summed(table, table["area"].map(larger))
    return table


def _mixed(people: Counts, members: pd.DataFrame, larger: Counts, rows: np.ndarray) -> Counts:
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


def _rows(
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
            f"{source} has nobody for {some(titles[lost].unique())}, where the census has "
            f"{members['people'][lost].sum():,.0f} people. Its areas are {some(known)}. Check the "
            "level; regions can be renamed in regions.names."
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


def _note(census: Census, lacking: tuple[str, str], level: str, source: str) -> Note:
    return Note(
        "warning",
        "imputed",
        f"The census of {{year}} lacks {lacking[0]}: for all {{people}} people, the {level}'s "
        "structure in {file} was used. The localities within it may differ more than is shown.",
        f"O censo de {{year}} não tem {lacking[1]}: para {{people}} pessoas, usou-se a estrutura "
        f"por {_LEVELS[level]} de {{file}}. As localidades podem diferir mais do que isso.",
        {"year": str(census.year), "people": round(census.people.totals.sum()), "file": source},
    )
