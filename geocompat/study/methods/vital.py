"""Births, deaths, life tables, fertility and migration, from files to a method's options."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr, trc
from geocompat.notes import Note
from geocompat.read.files.sheets import NoTableError
from geocompat.read.life_tables import read_life_table
from geocompat.read.population import read_population
from geocompat.read.tables.named_columns import Column, read_named_columns
from geocompat.read.values.ages import label, parse_age
from geocompat.read.values.codes import match
from geocompat.read.vital import read_births, read_deaths, read_fertility, read_indicators
from geocompat.study.methods.areas import Areas, series_of
from geocompat.study.methods.dated_counts import dated_counts
from geocompat.study.methods.placing import AREA, is_on_map, summed_by_tract
from geocompat.study.settings.entries import TableEntry
from geocompat.study.settings.projection import MethodSettings, RecordEntry, ScenarioSettings
from projection import ComponentsOptions, Counts, Scenario, fit_life_expectancy
from projection.cohort.mortality import years_lived_from_survivors
from projection.cohort.ratios import for_each_area
from projection.cohort.vital_events import share_among_areas
from projection.counts import SEXES
from projection.series import at
from projection.tidy import age_bounds

_RADIX = 100_000
_EXPECTANCIES = ["e0_male", "e0_female"]
_EVENTS = {
    "births": trc("the ... of a year", "births"),
    "deaths": trc("the ... of a year", "deaths"),
}
_MIGRANTS = Column("net_migration", ("saldo migratorio", "saldo", "migracao"), "number")
_RATES = (
    replace(AREA, required=False),
    Column("year", ("ano",), "year", required=False),
    Column("age", ("idade", "idade da mae")),
    Column("rate", ("taxa", "tef"), "number"),
)


def vital_options(settings: MethodSettings, areas: Areas) -> ComponentsOptions:
    """Everything that components are told, but for the paths of a named scenario."""
    deaths = vital_events(settings.deaths, "deaths", areas)
    tables, paths = _life_tables(settings.life_tables, areas), Scenario()
    if source := settings.indicators:
        expectancies = _expectancies(source, areas)
        if tables:
            tables = _fit_life_tables(tables, expectancies, areas)
        elif any(len(each.ages) > 1 for each in deaths):
            paths = _expectancy_paths(expectancies)
        else:
            said = tr(
                "The life expectancies of {file} were not used: add a life table to give "
                "mortality its shape by age.",
                file=source.path,
            )
            areas.notes.append(Note("warning", "projection", said))
    return ComponentsOptions(
        births=vital_events(settings.births, "births", areas),
        deaths=deaths,
        life_tables=tables,
        fertility=_fertility(settings.fertility or settings.indicators, areas),
        net_migration=_net_migration(settings.net_migration, areas),
        migration_pattern=_migration_pattern(settings.migration_pattern, areas),
        scenario=paths,
        sex_ratio_at_birth=settings.sex_ratio_at_birth,
        shrinkage=settings.shrinkage,
    )


def with_scenario(
    options: ComponentsOptions, scenario: ScenarioSettings, areas: Areas
) -> ComponentsOptions:
    """The options with a scenario's paths, in which a parent may go by its name."""
    paths: dict[str, Any] = scenario.model_dump(exclude_none=True)
    for name, path in paths.items():
        if any(isinstance(value, dict) for value in path.values()):
            found = match(path, areas.parents, what=tr("The scenario's {key}", key=name))
            own = {found.get(parent, parent): each for parent, each in path.items()}
            paths[name] = own | {p: own[state] for p, state in areas.enclosing(own, own).items()}
    return replace(options, scenario=replace(options.scenario, **paths))


def vital_events(
    sources: Sequence[TableEntry], kind: str, areas: Areas, *, every_area: bool = True
) -> list[Counts]:
    """Births or deaths by area and year. Those given by region are shared among its areas."""
    if not sources:
        return []
    name = some(source.path for source in sources)
    frame = _events([RecordEntry(**dict(source)) for source in sources], kind, areas)
    labels, last = list(frame["area"].unique()), areas.last
    inhabited = set(last.where(last.totals > 0))
    found = areas.find(labels, name)
    if areas.regions and not inhabited <= set(found.values()):
        wider = match(labels, areas.regions.values(), what=name)
        if {areas.regions[area] for area in inhabited} <= set(wider.values()):
            said = tr(
                "{file} is by region: its figures were shared among each region's areas as the "
                "last census suggests.",
                file=name,
            )
            areas.notes.append(Note("info", "imputed", said))
            series = series_of(areas.keep(frame, wider, name), name, kind)
            return [
                share_among_areas(c, last, areas.regions, births=kind == "births") for c in series
            ]
    series = series_of(areas.keep(frame, found, name), name, kind)
    if not every_area:
        return series
    for each in series:
        if lacking := sorted(inhabited - set(each.areas)):
            raise InputError(
                "{file}: the {events} of {year:g} lack {areas}. Give every area, with zero where "
                "there were none, or every region.",
                file=name,
                events=_EVENTS[kind],
                year=each.year,
                areas=some(lacking),
            )
    return [_with_empty_areas(each, last) for each in series]


def _events(sources: Sequence[RecordEntry], kind: str, areas: Areas) -> pd.DataFrame:
    """A layer is taken to hold every event of its years, so a locality without any had none."""
    if not all(is_on_map(source, areas) for source in sources):
        frame = areas.table(read_births if kind == "births" else read_deaths, *sources)
        return summed_by_tract(frame, kind, sources[0], areas)
    amount = Column(kind, ("nascimentos" if kind == "births" else "obitos",), "count")
    rows = pd.concat(dated_counts(source, amount, areas, events=True) for source in sources)
    grid = rows.groupby(["area", "year"])["count"].sum().unstack(fill_value=0)
    grid = grid.reindex(pd.Index(areas.last.areas, name="area"), fill_value=0)
    return grid.melt(value_name=kind, ignore_index=False).reset_index()


def _with_empty_areas(counts: Counts, last: Counts) -> Counts:
    values = np.zeros((len(last.areas), *counts.values.shape[1:]))
    values[last.index(counts.areas)] = counts.values
    return replace(counts, values=values, areas=last.areas, parents=last.parents)


def _life_tables(sources: Sequence[TableEntry], areas: Areas) -> list[Counts]:
    """An undated table is taken to be of the last census's year."""
    if not sources:
        return []
    frames, name = [], some(source.path for source in sources)
    for source in sources:
        frame = read_life_table(areas.path(source), sheet=source.sheet).frame
        dated = frame if "year" in frame else frame.assign(year=source.year or areas.last.year)
        frames.append(dated.assign(lived=_years_lived(dated)))
    frame = areas.rates(pd.concat(frames), name)
    by_sex = frame["sex"] != "total"
    frame = frame[by_sex | ~by_sex.groupby(frame["year"].to_numpy()).transform("any")]
    return series_of(frame, name, "lived")


def _years_lived(frame: pd.DataFrame) -> pd.Series:
    parts = []
    for _, one in frame.groupby(["area", "year", "sex"]):
        given = one.reindex(columns=["Lx", "lx", "qx", "ex"]).to_numpy(dtype=float).T
        lived, alive, dying, expectancy = given
        if np.isnan(lived).any():
            if np.isnan(alive).any():
                alive = np.cumprod([_RADIX, *(1 - dying[:-1])])
            ages = [age_bounds(age)[0] for age in one["age"]]
            lived = years_lived_from_survivors(ages, alive, expectancy[-1])
        elif lived[0] < 100:  # on a radix of 1
            lived = lived * _RADIX
        parts.append(pd.Series(lived / _RADIX, one.index))
    return pd.concat(parts)


def _expectancies(source: TableEntry, areas: Areas) -> pd.DataFrame:
    frame = read_indicators(areas.path(source), sheet=source.sheet).frame
    if not set(_EXPECTANCIES) <= set(frame):
        raise InputError(
            "{path} has no life expectancies by sex. Give IBGE's indicators, or name a "
            "table of fertility rates under `fertility`.",
            path=source.path,
        )
    return areas.rates(frame, source.path).dropna(subset=_EXPECTANCIES)


def _fit_life_tables(
    tables: list[Counts], expectancies: pd.DataFrame, areas: Areas
) -> list[Counts]:
    """The tables' shape at the indicators' level, for every fifth year and both ends."""
    years = expectancies["year"]
    chosen = expectancies[(years % 5 == 0) | years.isin([years.min(), years.max()])]
    fitted = []
    for year, rows in chosen.groupby("year"):
        places = Counts.of_totals(np.zeros(len(rows)), list(rows["area"]), year)
        shape = for_each_area(at(tables, year), places)
        values = np.broadcast_to(shape.values, (len(rows), len(SEXES), len(shape.ages)))
        fitted.append(
            fit_life_expectancy(replace(shape, values=values, sexes=SEXES), rows[_EXPECTANCIES])
        )
    return fitted


def _expectancy_paths(expectancies: pd.DataFrame) -> Scenario:
    by_area = expectancies.set_index("year").groupby("area")
    male, female = ({area: rows[e0].to_dict() for area, rows in by_area} for e0 in _EXPECTANCIES)
    return Scenario(
        life_expectancy_male=male.get("all", male), life_expectancy_female=female.get("all", female)
    )


def _fertility(source: TableEntry | None, areas: Areas) -> list[Counts]:
    if source is None:
        return []
    try:
        rates = read_fertility(areas.path(source), sheet=source.sheet).frame
    except NoTableError:
        rates = read_named_columns(areas.path(source), _RATES, sheet=source.sheet)
        rates = rates.assign(
            area=rates.get("area", "all"), year=rates.get("year", source.year or areas.last.year)
        )
        try:
            rates["age"] = [label(parse_age(age)) for age in rates["age"]]
        except ValueError as error:
            raise InputError("{path}: {error}.", path=source.path, error=error) from None
    rates = areas.rates(rates, source.path)
    end = max(age_bounds(age)[1] or 0 for age in rates["age"].unique())
    if not rates["age"].str.endswith("+").any():
        none = rates.drop_duplicates(["area", "year"]).assign(age=f"{end}+", rate=0.0)
        rates = pd.concat([rates, none])
    return series_of(rates, source.path, "rate")


def _net_migration(source: TableEntry | None, areas: Areas) -> dict[str, float] | None:
    if source is None:
        return None
    rows = read_named_columns(areas.path(source), (AREA, _MIGRANTS), sheet=source.sheet)
    rows = areas.keep(rows, areas.find(rows["area"], source.path), source.path)
    odd = {*rows["area"][rows["area"].duplicated()], *set(areas.last.areas) - set(rows["area"])}
    if odd:
        raise InputError(
            "{path} lacks or repeats {areas}. Give each area's net migrants a year once, "
            "zeros too.",
            path=source.path,
            areas=some(sorted(odd)),
        )
    return dict(zip(rows["area"], rows["net_migration"], strict=True))


def _migration_pattern(source: TableEntry | None, areas: Areas) -> Counts | None:
    if source is None:
        return None
    frame = areas.table(read_population, source)
    return series_of(areas.rates(frame, source.path), source.path)[-1]
