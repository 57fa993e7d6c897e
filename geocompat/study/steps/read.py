"""A study's census tables and control, and whether the tables fit their meshes."""

from collections.abc import Mapping

import pandas as pd

from geocompat.errors import InputError
from geocompat.language import format_number, some
from geocompat.notes import Note
from geocompat.read.values.codes import ibge_parent
from geocompat.spatial.overlay.geometry import among
from geocompat.study.inputs.files import Inputs
from geocompat.study.settings.study import CensusSettings, Study

# IBGE gives no row to a tract without residents. More such tracts than this is suspect.
_ROWLESS = 0.1


def census_tables(study: Study, inputs: Inputs) -> dict[int, pd.DataFrame]:
    """The tidy table of each census, oldest first."""
    tables = {}
    for census in sorted(study.census, key=lambda census: census.year):
        name, within = f"census-{census.year}", study.areas.within
        frame = inputs.population(name, census.files, year=census.year, areas=within)
        if (frame["year"] != census.year).any():
            raise InputError(
                f"{_files(census)}: a file of the census of {census.year} is given another year."
            )
        tables[census.year] = frame
    return tables


def control_table(study: Study, inputs: Inputs) -> pd.DataFrame | None:
    control = study.control
    return (
        None if control is None else inputs.population("control", control.files, areas=control.area)
    )


def tract_totals(tables: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    """`year, tract, population`."""
    totals = {year: frame.groupby("area")["population"].sum() for year, frame in tables.items()}
    return pd.concat(totals, names=["year", "tract"]).reset_index()


def check_tracts(study: Study, people: pd.DataFrame, tracts: pd.DataFrame) -> list[Note]:
    """Refuse tables that do not fit their mesh. `tracts` is `year, tract`."""
    notes = []
    for census in study.census:
        counted = people[people["year"] == census.year].set_index("tract")["population"]
        mapped = pd.Index(tracts["tract"][tracts["year"] == census.year])
        if not among(counted.index, mapped).any():
            raise InputError(
                f"{_files(census)} has none of the tracts of the mesh of {census.year}: its areas "
                f"are like {some(counted.index, 2)}, and the mesh's like {some(mapped, 2)}."
            )
        lost = counted[unmatched(counted.index, mapped) & (counted > 0)]
        if len(lost) and census.unmatched == "refuse":
            raise InputError(
                f"{_files(census)} has {format_number(lost.sum(), 'en')} people in {len(lost)} "
                f"tracts that the mesh of {census.year} lacks: {some(lost.index)}. Check the year, "
                "and that all the mesh's files are named (2000 has urban and rural ones); or leave "
                'them out with unmatched = "drop" in [[census]].'
            )
        if len(lost):
            en = "{year}: {people} people were left out, in tracts that the mesh lacks: {codes}."
            pt = "{year}: {people} pessoas ficaram de fora, em setores ausentes da malha: {codes}."
            values = {
                "year": str(census.year),
                "people": round(lost.sum()),
                "codes": some(lost.index),
            }
            notes.append(Note("warning", "input", en, pt, values))
    return notes


def unmatched(counted: pd.Index, mapped: pd.Index) -> pd.Series:
    """The tracts that a mesh lacks although it has their municipality."""
    known = counted.map(ibge_parent).isin({"", *mapped.map(ibge_parent)})
    return pd.Series(known & ~among(counted, mapped), counted)


def rowless(settings: CensusSettings, shares: pd.DataFrame) -> list[Note]:
    """What to say of the mapped tracts whose `population` is missing."""
    tracts = shares.drop_duplicates("tract").set_index("tract")["population"].isna()
    whole = tracts.groupby(tracts.index.map(ibge_parent)).all()
    if whole.any():
        raise InputError(
            f"{_files(settings)} has no tract of {some(whole.index[whole])}, which the mesh of "
            f"{settings.year} covers. Name the table that has them too."
        )
    en = "{year}: {n} tracts of the mesh have no row in the tables, and count as empty: {codes}."
    pt = "{year}: {n} setores da malha não têm linha nas tabelas e contam como vazios: {codes}."
    values = {
        "year": str(settings.year),
        "n": int(tracts.sum()),
        "codes": some(tracts.index[tracts]),
    }
    note = Note("warning" if tracts.mean() > _ROWLESS else "info", "input", en, pt, values)
    return [note] if tracts.any() else []


def _files(census: CensusSettings) -> str:
    return some(file.path for file in census.files)
