"""Tract tables carried over the crosswalk, with everybody in them accounted for."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.tables.tidy import YearTable
from geocompat.spatial.crosswalk.carry import carry_counts
from geocompat.spatial.crosswalk.tracts import Crosswalk
from geocompat.spatial.localities.build import Localities
from geocompat.spatial.overlay.geometry import among
from geocompat.study.inputs.notes import Noted
from geocompat.study.inputs.parents import ibge_parents, parents_of
from geocompat.study.settings.study import Study
from geocompat.study.steps.censuses import ASTRAY, Census, Harmonized
from geocompat.study.steps.comparable_areas import Tracts
from geocompat.study.steps.read import check_rows, unmatched_tracts
from projection import from_frame

_NOBODY = 1e-9
_TRACT = ["year", "tract"]


def harmonize(
    study: Study,
    tables: Mapping[int, YearTable],
    tracts: Tracts,
    localities: Localities,
    crosswalk: Crosswalk,
    control: pd.DataFrame | None,
) -> Noted[Harmonized]:
    """The localities' censuses, and by municipality the people who live beyond them."""
    people, linkage = tracts.people, tracts.linkage
    codes = pd.Index(pd.concat([people["tract"], linkage.tracts["tract"]]).unique())
    parent = parents_of(pd.Series("", codes), control)
    inside = _under_control(linkage.tracts, parent, max(tables))
    shares = _with_empty_parts(crosswalk).merge(inside[_TRACT]).merge(people, how="left")
    shares["people"] = shares["weight"] * shares["population"].fillna(0)
    parents = _locality_parents(shares, parent, max(tables))
    if len(inside) == len(linkage.tracts) and parents.nunique() == 1:
        parents = parents.reindex(localities.frame.index, fill_value=parents.iloc[0])
    censuses, accounting, beyond, notes = [], [], {}, []
    for settings in study.mapped_censuses:
        year, table = settings.year, tables[settings.year]
        counted = people[people["year"] == year].set_index("tract")["population"]
        mapped, here = tracts.meshes.by_year[year].tracts.index, shares[shares["year"] == year]
        notes += check_rows(settings, here)
        lost = unmatched_tracts(counted.index, mapped)
        left = 1 - here.groupby("tract")["weight"].sum().reindex(counted.index[~lost], fill_value=0)
        # Only IBGE's codes tell a municipality.
        left = left[left > _NOBODY]
        larger = pd.Series(ibge_parents(left.index), left.index)
        if len(larger := larger[larger != ""]):
            beyond[year] = table.summed(larger, left).to_frame()
        censuses.append(_carried(table, among(table.areas, here["tract"]), crosswalk, parents))
        kept, cut = censuses[-1].people.values.sum(), here["people"][here["weight"] < 1].sum()
        accounting += [
            (year, "read", counted.sum()),
            (year, "outside", counted[~lost].sum() - kept),
            (year, "unmatched", counted[lost].sum()),
            (year, "harmonized", kept),
            (year, "cut", cut),
        ]
    notes += _check_localities(censuses, localities, parents)
    members = shares.assign(area=shares["locality"], larger=ibge_parents(pd.Index(shares["tract"])))
    names = pd.DataFrame(localities.frame[["name", "region"]]).sort_index()
    names["region_name"] = names["region"].map(localities.regions["name"])
    members = members[["year", "area", "larger", "people"]]
    return Harmonized(censuses, names, accounting, members, beyond), notes


def _carried(
    table: YearTable, rows: np.ndarray, crosswalk: Crosswalk, parents: pd.Series
) -> Census:
    """These `rows` of a table, on the localities that have a parent."""
    people = pd.DataFrame(table.counts[rows], table.areas[rows], copy=False)
    imputed = pd.DataFrame(table.imputed, table.areas[table.filled], copy=False)
    found = carry_counts(people, imputed[rows[table.filled]], crosswalk, table.year)
    first = found["population"][0].loc[lambda each: among(each.index, parents.index)]
    areas, missing = first.index.sort_values(), first.index[first.isna()]
    [axes] = from_frame(table.summed(table.areas[:1].to_series()).to_frame())
    shape = len(areas), len(axes.sexes), len(axes.ages)
    beside = {
        name: np.ascontiguousarray(each.loc[areas].fillna(0)).reshape(shape)
        for name, each in found.items()
    }
    names, above = tuple(areas.tolist()), tuple(parents[areas].tolist())
    counts = replace(axes, values=beside.pop("population"), areas=names, parents=above)
    return Census(counts, beside, tuple(missing))


def _with_empty_parts(crosswalk: Crosswalk) -> pd.DataFrame:
    """A locality that takes nobody from its tracts is still there, and may yet be settled."""
    columns, pieces = [*_TRACT, "locality", "weight"], crosswalk.pieces
    rows = pd.concat([crosswalk.table[columns], pieces.loc[pieces["weight"] == 0, columns]])
    return rows[rows["locality"] != ""]


def _under_control(tracts: pd.DataFrame, parent: pd.Series, year: int) -> pd.DataFrame:
    """Older tracts follow their ground, since a municipality's border may have moved."""
    own = tracts["tract"].map(parent) != ""
    if not own.any():
        return tracts
    then = own[tracts["year"] == year].groupby(tracts["comparable_area"]).any()
    by_ground = then.reindex(tracts["comparable_area"]).set_axis(tracts.index)
    return tracts[by_ground.where(by_ground.notna() & (tracts["year"] < year), own).astype(bool)]


def _locality_parents(shares: pd.DataFrame, parent: pd.Series, year: int) -> pd.Series:
    """The parent of most of each locality's people at the last census; if none, of its tracts."""
    rows = shares[shares["year"] >= year].assign(parent=lambda each: each["tract"].map(parent))
    sums = rows.assign(people=rows["people"].where(rows["year"] == year, 0))
    sums = sums.groupby(["locality", "parent"], as_index=False)[["people", "weight"]].sum()
    sums = sums.sort_values(["people", "weight"], kind="stable")
    total = sums.groupby("locality")["people"].transform("sum")
    torn = sums[sums.duplicated("locality", keep="last") & (sums["people"] > ASTRAY * total)]
    if len(torn):
        first = torn["locality"].iloc[0]
        raise InputError(
            "These localities have people under more than one area of the control: {codes} "
            "({first} is in {parents}). Divide them along that border, choose one area with "
            "control.area, or give the control of a larger area.",
            codes=some(torn["locality"].unique()),
            first=first,
            parents=some(sums["parent"][sums["locality"] == first]),
        )
    older = shares.assign(parent=shares["tract"].map(parent)).groupby("locality")["parent"].max()
    return sums.groupby("locality")["parent"].last().combine_first(older)


def _check_localities(
    censuses: list[Census], localities: Localities, parents: pd.Series
) -> list[Note]:
    empty = tr("{year}: the projection takes as empty the localities off that mesh: {codes}.")
    said = [empty.filled(year=c.year, codes=some(c.missing)) for c in censuses if c.missing]
    if len(left := localities.frame.index.difference(parents.index)):
        out = tr("These localities lie in no area of the control, and are not projected: {codes}.")
        said.append(out.filled(codes=some(left)))
    return [Note("warning", "territory", each) for each in said]
