"""Dwellings, housing projects, overrides, surveys and levels, from files to a method's options."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any, TypeVar

import numpy as np

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.population import read_population
from geocompat.read.tables.named_columns import Column, read_named_columns
from geocompat.study.methods.areas import Areas, series_of
from geocompat.study.settings.entries import TableEntry
from geocompat.study.settings.projection import REGION, MethodSettings
from projection import Counts, Dwellings, HousingProject, LocalRecords, Override
from projection.series import decimal_year

T = TypeVar("T")

AREA = Column("area", ("locality", "localidade", "municipio", "code", "codigo"), "code")
_YEAR = Column("year", ("ano",), "year")
_SIZE = ("moradores por domicilio", "pessoas por domicilio")
_DWELLINGS = (
    AREA,
    _YEAR,
    Column("dwellings", ("domicilios", "connections", "ligacoes", "unidades de consumo"), "count"),
    Column("people_per_dwelling", _SIZE, "number", required=False),
)
_PROJECTS = (
    AREA,
    Column("units", ("unidades",), "count"),
    Column("opens", ("abertura", "entrega", "inicio")),
    Column("full", ("conclusao", "fim"), required=False),
    Column("people_per_dwelling", _SIZE, "number", required=False),
    Column("occupancy", ("ocupacao",), "number", required=False),
)
_OVERRIDES = (
    AREA,
    _YEAR,
    Column("population", ("populacao",), "count"),
    Column("reason", ("motivo", "justificativa")),
)
_UNIT = Column("unit", ("unidade", "region", "regiao", "group", "grupo"), "code")
_DAYS = (
    re.compile(r"(?P<year>\d{4})(?:-(?P<month>\d\d?)(?:-(?P<day>\d\d?)(?:[ T]00:00:00)?)?)?"),
    re.compile(r"(?:(?P<day>\d\d?)/)?(?P<month>\d\d?)/(?P<year>\d{4})"),
)


def read_projects(settings: MethodSettings, areas: Areas) -> list[HousingProject]:
    def project(row: Any) -> HousingProject:
        size = _given_or(row.people_per_dwelling, settings.people_per_dwelling)
        if size is None:
            raise InputError("people_per_dwelling is missing. Give it here or in the settings.")
        full = _parse_date(row.full) if isinstance(row.full, str) and row.full else None
        occupancy = 1.0 if np.isnan(row.occupancy) else row.occupancy
        return HousingProject(row.area, row.units, size, _parse_date(row.opens), full, occupancy)

    return _records(settings.housing_projects, _PROJECTS, project, areas)


def local_records(
    settings: MethodSettings, areas: Areas, dwellings: Sequence[Dwellings]
) -> LocalRecords:
    def override(row: Any) -> Override:
        return Override(row.area, int(row.year), row.population, row.reason)

    found = areas.require([*settings.donors, *settings.donors.values()], "donors")
    overrides = _records(settings.overrides, _OVERRIDES, override, areas)
    said = tr("{area} was set to {n:,} people in {year}: {reason}")
    for each in overrides:
        name, n = areas.names.get(each.area) or each.area, round(each.population)
        message = said.filled(area=name, n=n, year=each.year, reason=each.reason)
        areas.notes.append(Note("info", "overridden", message))
    return LocalRecords(
        dwellings=dwellings,
        projects=read_projects(settings, areas),
        overrides=overrides,
        donors={found[taker]: found[donor] for taker, donor in settings.donors.items()},
        surveys=[each for source in settings.surveys for each in _surveys(source, areas)],
    )


def read_dwellings(
    settings: MethodSettings, areas: Areas, openings: Mapping[str, int]
) -> list[Dwellings]:
    """The files' records.

    An area that opens after the last census stays as that found it until the year before.
    """

    def record(row: Any) -> Dwellings:
        size = _given_or(row.people_per_dwelling, settings.people_per_dwelling)
        return Dwellings(row.area, int(row.year), row.dwellings, size)

    records = _records(settings.dwellings, _DWELLINGS, record, areas)
    times = Counter((each.area, each.year) for each in records)
    if twice := [tr("{area} in {year}", area=a, year=y) for (a, y), n in times.items() if n > 1]:
        files = some(source.path for source in settings.dwellings)
        raise InputError(
            "{files}: {rows} is given twice. Keep one row.", files=files, rows=some(twice)
        )
    last = areas.last
    for area, people in zip(last.areas, last.totals, strict=True):
        if (closed := openings.get(area, 0) - 1) > last.year:
            own = {each.year: each for each in records if each.area == area}
            later = sorted(year for year in own if year > last.year)
            if later and later[0] > closed:
                units = own[int(last.year)].dwellings if last.year in own else float(people > 0)
                records.append(
                    Dwellings(area, closed, units, people / units if people * units else 1)
                )
    return records


def dwelling_series(records: Sequence[Dwellings], areas: Areas) -> list[Counts]:
    """Every area in every year of record, or nothing if the records cannot be compared."""
    if not records:
        return []
    last = areas.last
    points: dict[str, dict[float, float]] = {area: {} for area in last.areas}
    for area in last.where(last.totals == 0):
        points[area][last.year] = 0
    for each in records:
        points[each.area][each.year] = each.dwellings
    years = sorted({each.year for each in records})
    lacking = [
        area
        for area, people in zip(last.areas, last.totals, strict=True)
        if people and not {years[-1], _nearest(years, last.year)} <= {*points[area]}
    ]
    if lacking or abs(_nearest(years, last.year) - last.year) > 2:
        said = tr(
            "auto did not use the dwellings: it needs them for every area within two years of "
            "{year:g} and at the latest date, and {areas} lack them.",
            year=last.year,
            areas=some(lacking or last.areas),
        )
        areas.notes.append(Note("warning", "projection", said))
        return []
    values = np.array([np.interp(years, *np.transpose(sorted(p.items()))) for p in points.values()])
    return [Counts.of_totals(values[:, i], last.areas, year) for i, year in enumerate(years)]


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
    sources: Sequence[TableEntry], columns: Sequence[Column], make: Callable[[Any], T], areas: Areas
) -> list[T]:
    records = []
    for source in sources:
        rows = read_named_columns(areas.path(source), columns, sheet=source.sheet)
        rows = rows.reindex(columns=[column.name for column in columns])
        rows["area"] = rows["area"].map(areas.require(list(rows["area"]), source.path))
        for row in rows.itertuples():
            try:
                records.append(make(row))
            except ValueError as error:
                raise InputError(
                    "{path}, row {row}: {error}", path=source.path, row=row.Index, error=error
                ) from None
    return records


def _surveys(source: TableEntry, areas: Areas) -> list[Counts]:
    frame = areas.table(read_population, source)
    found = areas.require(list(frame["area"].unique()), source.path)
    return series_of(areas.keep(frame, found, source.path), source.path)


def _given_or(value: float, otherwise: float | None) -> float | None:
    return otherwise if np.isnan(value) else value


def _nearest(years: Sequence[int], year: float) -> int:
    return min(years, key=lambda each: abs(each - year))


def _parse_date(text: str) -> float:
    """A date on the scale of projected years. A year alone is its 1 July.

    >>> [round(_parse_date(text), 2) for text in ("2016", "2016-07", "01/07/2016", "10/2016")]
    [2016.0, 2016.0, 2016.0, 2016.25]
    """
    if not (found := next(filter(None, (form.fullmatch(text) for form in _DAYS)), None)):
        raise InputError("{text!r} is not a date. Write 2016, 2016-03-15 or 15/03/2016.", text=text)
    try:
        day = date(int(found["year"]), int(found["month"] or 7), int(found["day"] or 1))
    except ValueError:
        raise InputError(
            "there is no day {text}. With slashes, the day comes first.", text=text
        ) from None
    return decimal_year(day)
