"""The censuses of a study without meshes: the tables' own areas, on today's boundaries."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.tables.named_columns import Column, read_named_columns
from geocompat.read.tables.tidy import YearTable
from geocompat.read.values.codes import is_ibge, match
from geocompat.study.inputs.files import Inputs
from geocompat.study.inputs.notes import Noted, Notes
from geocompat.study.inputs.parents import municipalities_of, parents_of, stated_parents
from geocompat.study.methods.areas import find_areas, names_in, require_areas
from geocompat.study.settings.censuses import AreaSettings, NewArea
from geocompat.study.settings.study import Study
from geocompat.study.steps.censuses import Census, Harmonized
from projection import Counts, Transfer, back_impute, from_frame, to_frame, transfer
from projection.counts import is_whole

_DIGITS = {"municipality": 7, "district": 9, "subdistrict": 11}
_REGIONS = (
    Column("area", ("codigo", "code", "municipio", "localidade", "locality"), "code"),
    Column("region", ("regiao",), "code"),
    Column("region_name", ("nome da regiao",), required=False),
)


def harmonize_areas(
    study: Study, inputs: Inputs, tables: Mapping[int, YearTable], control: pd.DataFrame | None
) -> Noted[Harmonized]:
    settings, censuses, accounting, notes = study.areas, [], [], Notes()
    frames = [_at_level(tables[year], settings.level).to_frame() for year in sorted(tables)]
    latest, members = frames[-1]["area"].unique(), []
    for year, frame in zip(sorted(tables), frames, strict=True):
        same = match(frame["area"].unique(), latest, what=tr("The census of {year}", year=year))
        frame = frame.assign(area=frame["area"].map(same).fillna(frame["area"]))
        members.append(municipalities_of(stated := stated_parents(frame)))
        frame = frame.assign(parent=frame["area"].map(parents_of(stated, control)))
        kept = frame if control is None else frame[frame["parent"] != ""]
        censuses.append(Census.of(kept))
        read, harmonized = frame["population"].sum(), kept["population"].sum()
        accounting += [(year, "read", read), (year, "outside", read - harmonized)]
        accounting += [(year, "harmonized", harmonized)]
    estimates = None
    if settings.estimates:
        estimates = notes.take(
            inputs.population("estimates", settings.estimates, areas=settings.within)
        )
    titles = names_in(estimates, *frames)
    if settings.new and estimates is not None:
        censuses = [
            notes.take(_with_new_areas(c, settings.new, estimates, titles)) for c in censuses
        ]
    if settings.transfers:
        censuses = notes.take(_with_transfers(censuses, settings, titles))
    names = _names(censuses, titles, settings, inputs, control)
    larger = pd.concat(members).groupby(level=0).last()
    people = pd.concat(to_frame(census.people.total()) for census in censuses)
    people = people.assign(larger=people["area"].map(larger).fillna(people["area"]))
    people = people.rename(columns={"population": "people"})[["year", "area", "larger", "people"]]
    return Harmonized(censuses, names, accounting, people), notes


def _at_level(table: YearTable, level: str | None) -> YearTable:
    if level is None:
        return table
    digits, codes = _DIGITS[level], table.areas.tolist()
    if odd := [code for code in codes if len(code) < digits or not is_ibge(code, 7, 9, 11, 15)]:
        raise InputError(
            "areas.level is {level}, but the census of {year} has areas that are not IBGE's codes "
            "within one: {codes}.",
            level=level,
            year=table.year,
            codes=some(odd),
        )
    finer = any(len(code) > digits for code in codes)
    return table.summed(table.areas.to_series().str[:digits]) if finer else table


def _with_new_areas(
    census: Census, new: list[NewArea], estimates: pd.DataFrame, titles: Mapping[str, str]
) -> Noted[Census]:
    """In order of creation, since a new area can be the origin of a newer one."""
    people = census.people
    made: list[str] = []
    for year in sorted({each.year for each in new}):
        if not len(rows := estimates[estimates["year"] == year]):
            raise InputError(
                "areas.estimates has no figures for {year}, which areas.new names.", year=year
            )
        later, counted = from_frame(rows)[0], set(people.where(people.totals > 0))
        origins: dict[str, list[str] | dict[str, float]] = {}
        for each in (each for each in new if each.year == year):
            labels = [each.area, *each.origins]
            known = require_areas(labels, later.areas, titles, f"areas.new ({year})")
            area, *old = (known[label] for label in labels)
            shares = each.origins.values() if isinstance(each.origins, dict) else None
            if area not in counted:
                origins[area] = dict(zip(old, shares, strict=True)) if shares else old
        people = back_impute(people, later, origins, whole=is_whole(people.values))
        made += origins
    said = tr(
        "{year}: {people:,} people were taken from their origins for the newer areas {codes}."
    )
    moved = round(people.totals[people.index(made)].sum())
    note = Note("info", "imputed", said.filled(year=census.year, people=moved, codes=some(made)))
    return _with_people(census, people, made), [note] if made else []


def _with_transfers(
    censuses: list[Census], settings: AreaSettings, titles: Mapping[str, str]
) -> Noted[list[Census]]:
    changes, notes = [], []
    said = tr("{n:,} people of the last census, and a like share before, pass from {a} to {b}.")
    for each in settings.transfers or ():
        labels = [each.source, each.target]
        known = require_areas(labels, censuses[-1].people.areas, titles, "areas.transfers")
        a, b = (known[label] for label in labels)
        changes.append(Transfer(a, b, each.people))
        notes.append(Note("info", "overridden", said.filled(n=round(each.people), a=a, b=b)))
    after = transfer([census.people for census in censuses], changes)
    return [_with_people(c, people, []) for c, people in zip(censuses, after, strict=True)], notes


def _with_people(census: Census, people: Counts, made: list[str]) -> Census:
    """The census with other figures, in which the areas just `made` are wholly imputed."""
    imputed = np.zeros_like(people.values)
    imputed[people.index(census.people.areas)] = census.beside["imputed"]
    imputed[people.index(made)] = np.inf
    return replace(census, people=people, beside={"imputed": np.minimum(imputed, people.values)})


def _names(
    censuses: list[Census],
    titles: Mapping[str, str],
    settings: AreaSettings,
    inputs: Inputs,
    control: pd.DataFrame | None,
) -> pd.DataFrame:
    """Without a table of regions, each parent is one."""
    parents = {
        a: p for c in censuses for a, p in zip(c.people.areas, c.people.parents, strict=True)
    }
    names = pd.DataFrame({"region": pd.Series(parents)}).sort_index().rename_axis("locality")
    names["name"] = [titles.get(area, area) for area in names.index]
    names["region_name"] = names["region"].map(names_in(control))
    if settings.regions:
        table = read_named_columns(inputs.path(settings.regions), _REGIONS)
        table["area"] = table["area"].map(
            find_areas(table["area"], list(names.index), titles, "areas.regions")
        )
        table = table.dropna(subset="area").drop_duplicates().set_index("area")
        odd = names.index.difference(table.index).union(table.index[table.index.duplicated()])
        if len(odd):
            raise InputError(
                "{path} must give one region for {areas}.",
                path=settings.regions.path,
                areas=some(odd),
            )
        names[["region", "region_name"]] = table.reindex(columns=["region", "region_name"])
    untitled = names["region_name"].isna() | (names["region_name"] == "")
    return names.assign(
        region_name=names["region_name"].astype(object).mask(untitled, names["region"])
    )
