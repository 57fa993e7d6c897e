"""A study's census tables and control, and whether the tables fit their meshes."""

from functools import partial
from itertools import product
from typing import Any, NamedTuple

import pandas as pd

from geocompat.errors import InputError
from geocompat.language import Message, some, tr
from geocompat.notes import Note
from geocompat.read.population import read_levels
from geocompat.read.tables.tidy import YearTable
from geocompat.read.values.codes import LAGOONS
from geocompat.spatial.overlay.geometry import among
from geocompat.spatial.overlay.workers import on_threads
from geocompat.study.inputs.files import Inputs
from geocompat.study.inputs.notes import Noted, Notes
from geocompat.study.inputs.parents import ibge_parents, municipalities_of, stated_parents
from geocompat.study.settings.censuses import CensusSettings
from geocompat.study.settings.study import Study

# IBGE gives no row to a tract without residents. More such tracts than this is suspect.
_ROWLESS = 0.1


class CensusTables(NamedTuple):
    """Tables by year, oldest first."""

    areas: dict[int, YearTable]
    """Of the tracts or, without meshes, of whatever is projected."""
    municipalities: dict[int, pd.DataFrame]
    """Tidy, and given beside those, for a city under its state."""


def read_censuses(study: Study, inputs: Inputs) -> Noted[CensusTables]:
    censuses, notes = sorted(study.census, key=lambda census: census.year), Notes()
    read = on_threads(_levels, [(study, census, inputs) for census in censuses])
    levels = {census.year: notes.take(each) for census, each in zip(censuses, read, strict=True)}
    nested = any(map(_nested, levels.values()))
    tables = CensusTables({}, {})
    for census in censuses:
        year = census.year
        smaller, municipal = levels[year]
        if not smaller and (year in study.mesh_years or not (study.mesh or nested)):
            smaller, municipal = municipal, []
        elif smaller and municipal and not (study.mesh or nested):
            smaller, municipal = notes.take(_levels(study, census, inputs, apart=False))
        if any(table.year != year for table in (*smaller, *municipal)):
            said = tr("{files}: a file of the census of {year} is given another year.")
            raise _refusal(said, census)
        tables.areas.update({table.year: table for table in smaller})
        tables.municipalities.update({table.year: table.to_frame() for table in municipal})
    unmapped = [year for year in tables.areas or levels if year not in study.mesh_years]
    if study.mesh and unmapped:
        raise InputError(
            "{study}: the census of {years} needs a [[mesh]] of the same year. Only a census of "
            "municipalities, beside another of tracts, goes without one.",
            study=inputs.source,
            years=some(unmapped),
        )
    return tables, notes


def _levels(
    study: Study, census: CensusSettings, inputs: Inputs, *, apart: bool = True
) -> Noted[list[list[YearTable]]]:
    """A census's areas that are not municipalities, and those that are."""
    options: dict[str, Any] = {"year": census.year, "areas": study.areas.within, "apart": apart}
    read = partial(read_levels, *(file.table(inputs.base) for file in census.files), **options)
    name = f"{'census' if apart else 'all'}-{census.year}"
    return inputs.cached(name, census.files, read, also=options)


def _nested(levels: list[list[YearTable]]) -> bool:
    return any(
        among(municipalities_of(stated_parents(smaller.places)), municipal.areas).any()
        for smaller, municipal in product(*levels)
    )


def read_control(study: Study, inputs: Inputs) -> Noted[pd.DataFrame | None]:
    if study.control is None:
        return None, []
    return inputs.population("control", study.control.files, areas=study.control.area)


def check_tracts(study: Study, people: pd.DataFrame, tracts: pd.DataFrame) -> list[Note]:
    """Refuse tables that do not fit their mesh. `tracts` is `year, tract`."""
    notes = []
    for census in study.mapped_censuses:
        counted = people[people["year"] == census.year].set_index("tract")["population"]
        mapped = pd.Index(tracts["tract"][tracts["year"] == census.year])
        if not among(counted.index, mapped).any():
            said = tr(
                "{files} has none of the tracts of the mesh of {year}: its areas are like "
                "{counted}, and the mesh's like {mapped}."
            )
            raise _refusal(said, census, counted=some(counted.index, 2), mapped=some(mapped, 2))
        lost = counted[unmatched_tracts(counted.index, mapped) & (counted > 0)]
        values = {"people": round(lost.sum()), "codes": some(lost.index)}
        if len(lost) and census.unmatched == "refuse":
            said = tr(
                "{files} has {people:,} people in {n:,} tracts that the mesh of {year} lacks: "
                "{codes}. Check the year, and that all the mesh's files are named (2000 has urban "
                'and rural ones); or leave them out with unmatched = "drop" in [[census]].'
            )
            raise _refusal(said, census, n=len(lost), **values)
        if len(lost):
            said = tr(
                "{year}: {people:,} people were left out, in tracts that the mesh lacks: {codes}."
            )
            notes.append(Note("warning", "input", said.filled(year=census.year, **values)))
    return notes


def unmatched_tracts(counted: pd.Index, mapped: pd.Index) -> pd.Series:
    """The tracts that a mesh lacks although it has their municipality."""
    lost = ~among(counted, mapped)
    if lost.any():
        lost[lost] = among(ibge_parents(counted[lost]), ibge_parents(mapped).insert(0, ""))
    return pd.Series(lost, counted)


def check_rows(census: CensusSettings, shares: pd.DataFrame) -> list[Note]:
    """What to say of the mapped tracts whose `population` is missing."""
    tracts = shares.drop_duplicates("tract").set_index("tract")["population"].isna()
    tracts = tracts[~tracts.index.isin(LAGOONS)]
    if not tracts.any():
        return []
    whole = tracts.groupby(ibge_parents(tracts.index)).all()
    if whole.any():
        said = tr(
            "{files} has no tract of {areas}, which the mesh of {year} covers. Name the table "
            "that has them too."
        )
        raise _refusal(said, census, areas=some(whole.index[whole]))
    said = tr(
        "{year}: {n:,} tracts of the mesh have no row in the tables, and count as empty: {codes}."
    )
    said = said.filled(year=census.year, n=int(tracts.sum()), codes=some(tracts.index[tracts]))
    notes = [Note("warning" if tracts.mean() > _ROWLESS else "info", "input", said)]
    rows = shares[among(shares["tract"], tracts.index)].groupby("locality")["population"].count()
    if len(bare := rows.index[rows == 0]):
        said = tr(
            "{year}: no tract of these localities has a figure, so their 0 is not a count: "
            "{codes}. If people lived there, add them to the table."
        )
        notes.append(Note("warning", "input", said.filled(year=census.year, codes=some(bare))))
    return notes


def _refusal(said: Message, census: CensusSettings, **values: object) -> InputError:
    """A refusal that names the census's {files} and {year}."""
    files = some(file.path for file in census.files)
    return InputError(said.filled(files=files, year=census.year, **values))
