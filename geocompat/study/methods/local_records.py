"""Dwellings, other series, projects, overrides and levels, from files to a method's options."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import PurePosixPath
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.households import read_households
from geocompat.read.population import read_population
from geocompat.read.tables.named_columns import Column, read_named_columns
from geocompat.study.methods.areas import Areas, blamed_on, series_of
from geocompat.study.methods.dated_counts import dated_counts, parse_date
from geocompat.study.methods.placing import AREA, is_on_map, placed_rows, summed_by_tract
from geocompat.study.settings.entries import TableEntry
from geocompat.study.settings.projection import REGION, MethodSettings, RecordEntry
from geocompat.write.content.findings import REST
from projection import Counts, Dwellings, HousingProject, LocalRecords, Override

T = TypeVar("T")

_HOMES = (
    Column(
        "people_per_dwelling", ("moradores por domicilio", "pessoas por domicilio"), "number", False
    ),
    Column("occupancy", ("ocupacao",), "number", required=False),
)
_DWELLINGS = Column(
    "dwellings",
    (
        "domicilios",
        "connections",
        "ligacoes",
        "unidades de consumo",
        "households",
        "units",
        "unidades",
    ),
    "count",
)
_SERIES = Column(
    "count",
    (
        "value",
        "valor",
        "quantidade",
        "total",
        "voters",
        "eleitores",
        "pupils",
        "alunos",
        "matriculas",
        "people",
        "pessoas",
        "population",
    ),
    "count",
)
_PEOPLE = Column("population", ("populacao", "people", "pessoas"), "count")
_PROJECTS = (
    Column("units", ("unidades",), "count"),
    Column("opens", ("abertura", "entrega", "inicio")),
    Column("full", ("conclusao", "fim"), required=False),
    *_HOMES,
)
_OVERRIDES = (
    Column("year", ("ano",), "year"),
    _PEOPLE,
    Column("reason", ("motivo", "justificativa")),
)
_UNIT = Column("unit", ("unidade", "region", "regiao", "group", "grupo"), "code")
_HOUSEHOLD_SIZES = (1.5, 7)


def local_records(
    settings: MethodSettings, areas: Areas, openings: Mapping[str, int]
) -> LocalRecords:
    """`openings` gives the year in which an area that was empty ground is settled."""

    def override(row: Any) -> Override:
        if row.summed:
            raise InputError("an override is a whole area's total. Give the area's code or name.")
        return Override(row.area, int(row.year), row.population, row.reason)

    found = areas.require([*settings.donors, *settings.donors.values()], "donors")
    overrides = _records(settings.overrides, _OVERRIDES, override, areas)
    said = tr("{area} was set to {n:,} people in {year}: {reason}")
    for each in overrides:
        name, n = areas.names.get(each.area) or each.area, round(each.population)
        message = said.filled(area=name, n=n, year=each.year, reason=each.reason)
        areas.notes.append(Note("info", "overridden", message))
    projects, census = read_projects(settings, areas), areas.last.year
    if early := [each.area for each in projects if (each.full or each.opens) <= census]:
        message = tr(
            "Housing projects in {areas} were full by the census of {year:g}, which counted their "
            "people, and add nobody. Check their dates.",
            areas=some(areas.names.get(area) or area for area in sorted({*early})),
            year=census,
        )
        areas.notes.append(Note("warning", "input", message))
    households = _census_households(areas) if settings.dwellings else {}
    return LocalRecords(
        dwellings=_until_opening(_dwellings(settings, areas, households), areas.last, openings),
        projects=projects,
        overrides=overrides,
        donors={found[taker]: found[donor] for taker, donor in settings.donors.items()},
        surveys=[each for source in settings.surveys for each in _people(source, areas)],
        households=households,
        collective=[each for source in settings.collective for each in _people(source, areas)],
    )


def read_projects(settings: MethodSettings, areas: Areas) -> list[HousingProject]:
    def project(row: Any) -> HousingProject:
        size = _given_or(row.people_per_dwelling, settings.people_per_dwelling)
        if size is None:
            raise InputError("people_per_dwelling is missing. Give it here or in the settings.")
        full = parse_date(row.full) if isinstance(row.full, str) and row.full else None
        occupancy = 1.0 if np.isnan(row.occupancy) else row.occupancy
        units = row.units * row.share
        return HousingProject(row.area, units, size, parse_date(row.opens), full, occupancy)

    return _records(settings.housing_projects, _PROJECTS, project, areas)


def read_series(sources: Sequence[RecordEntry], areas: Areas) -> dict[str, list[Counts]]:
    """By `name`, or else by that of the file. Files of one name are years of one series."""
    found: dict[str, list[Counts]] = {}
    for source in sources:
        name = source.name or PurePosixPath(source.path.replace("\\", "/")).name.split(".")[0]
        rows = dated_counts(source, replace(_SERIES, aliases=(*_SERIES.aliases, name)), areas)
        found.setdefault(name, []).extend(series_of(rows, source.path, "count"))
    return found


def _dwellings(
    settings: MethodSettings, areas: Areas, households: Mapping[str, float]
) -> list[Dwellings]:
    records = []
    for source in settings.dwellings:
        rows = dated_counts(source, _DWELLINGS, areas, means=_HOMES)
        unstated = rows.groupby("area")["occupancy"].transform("count") == 0
        rows["occupancy"] = rows["occupancy"].mask(unstated, settings.occupancy or np.nan)
        with blamed_on(source.path):
            for row in _on_top_of_census(rows, source, areas.last, households).to_dict("records"):
                size = _given_or(row["people_per_dwelling"], settings.people_per_dwelling)
                occupancy = _given_or(row["occupancy"], None)
                records.append(
                    Dwellings(row["area"], row["year"], row["count"], size, occupancy=occupancy)
                )
    times = Counter((each.area, each.year) for each in records)
    if twice := [tr("{area} in {year}", area=a, year=y) for (a, y), n in times.items() if n > 1]:
        files = some(source.path for source in settings.dwellings)
        raise InputError(
            "{files}: {rows} is given twice. Keep one row.", files=files, rows=some(twice)
        )
    return records


def _on_top_of_census(
    rows: pd.DataFrame, source: RecordEntry, last: Counts, households: Mapping[str, float]
) -> pd.DataFrame:
    """A register that had nothing at the census, where people lived, holds only new dwellings."""
    start = rows[(rows["year"] == last.year) & rows["area"].isin(last.where(last.totals > 0))]
    if start.empty or start["count"].any():
        return rows
    if lacking := sorted(set(start["area"]) - households.keys()):
        raise InputError(
            "{file} has only dwellings built since {year:g}, and the census tables have no "
            "households of {areas} to add them to. Give it as housing_projects, or add the older "
            "dwellings.",
            file=source.path,
            year=last.year,
            areas=some(lacking),
        )
    before = rows["area"].map({area: households[area] for area in start["area"]}).fillna(0)
    return rows.assign(count=before + rows["count"] * rows["occupancy"].fillna(1), occupancy=np.nan)


def _until_opening(
    records: list[Dwellings], last: Counts, openings: Mapping[str, int]
) -> list[Dwellings]:
    """An area that opens after the last census stays as that found it until the year before."""
    closed = []
    for area, people in zip(last.areas, last.totals, strict=True):
        if (year := openings.get(area, 0) - 1) > last.year:
            later = [each.year for each in records if each.area == area and each.year > last.year]
            if min(later, default=year) > year:
                closed.append(Dwellings(area, year, float(people > 0), people or 1, occupancy=1))
    return [*records, *closed]


def _census_households(areas: Areas) -> dict[str, float]:
    """From those of the last census's tables that have them, unless the sizes are absurd."""
    last, frames = areas.last, []
    # A table may have dwellings too, which the reader cannot tell from households unless told.
    for file, column in product(areas.census_files, [("households",), ()]):
        with suppress(InputError):
            frame = read_households(replace(file, layout=replace(file.layout, column=column))).frame
            frames.append(frame[frame["year"] == last.year].dropna(subset="households"))
    if not any(map(len, frames)):
        return {}
    rows = pd.concat(frames).drop_duplicates("area")[["area", "year", "households"]]
    census = RecordEntry(path=tr("The censuses"), mesh=int(last.year))
    rows = summed_by_tract(rows, "households", census, replace(areas, notes=[]))
    counted = rows.set_index("area")["households"].reindex(last.areas)
    people = pd.Series(last.totals, last.areas)[counted.notna()]
    low, high = _HOUSEHOLD_SIZES
    return (
        counted.dropna().to_dict()
        if low * counted.sum() < people.sum() < high * counted.sum()
        else {}
    )


def read_levels(sources: Sequence[TableEntry], areas: Areas) -> list[Mapping[str, str]]:
    levels = []
    for source in sources:
        if source.path == REGION:
            if not areas.regions:
                raise InputError("levels: these areas have no region. Name a table of area, unit.")
            levels.append(areas.regions)
            continue
        rows = read_named_columns(areas.path(source), (AREA, _UNIT), sheet=source.sheet)
        rows = areas.keep(rows, areas.find(rows["area"], source.path), source.path)
        rows = rows.drop_duplicates()
        odd = {*rows["area"][rows["area"].duplicated()], *{*areas.last.areas} - {*rows["area"]}}
        if odd:
            raise InputError(
                "{path}: give exactly one unit for {areas}.",
                path=source.path,
                areas=some(sorted(odd)),
            )
        levels.append(dict(zip(rows["area"], rows["unit"], strict=True)))
    return levels


def _records(
    sources: Sequence[RecordEntry],
    columns: Sequence[Column],
    make: Callable[[Any], T],
    areas: Areas,
) -> list[T]:
    records = []
    for source in sources:
        for row in placed_rows(source, columns, areas).itertuples():
            try:
                records.append(make(row))
            except ValueError as error:
                raise InputError(
                    "{path}, row {row}: {error}", path=source.path, row=row.Index, error=error
                ) from None
    return records


def _people(source: RecordEntry, areas: Areas) -> list[Counts]:
    """A population table for some areas, or a layer of totals."""
    if is_on_map(source, areas):
        return series_of(dated_counts(source, _PEOPLE, areas), source.path, "count")
    frame = summed_by_tract(areas.table(read_population, source), "population", source, areas)
    labels = list(frame["area"].unique())
    areas.require([label for label in labels if not label.startswith(REST)], source.path)
    return series_of(areas.keep(frame, areas.find(labels, source.path), source.path), source.path)


def _given_or(value: float, otherwise: float | None) -> float | None:
    return otherwise if np.isnan(value) else value
