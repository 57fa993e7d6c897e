"""A city projected among its state's municipalities, to be the control of its localities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

import projection
from geocompat.errors import InputError
from geocompat.language import Message, some, tr
from geocompat.notes import Level, Note
from geocompat.read.vital import read_births
from geocompat.study.inputs.files import Inputs
from geocompat.study.inputs.notes import Noted, Notes
from geocompat.study.methods.areas import series_of
from geocompat.study.settings.censuses import MUNICIPAL_METHODS
from geocompat.study.settings.study import Study
from geocompat.study.steps.municipalities import State
from geocompat.write.content.findings import REST
from geocompat.write.content.glossary import MEANINGS
from projection import Counts, Projection, rake_to_control, to_frame
from projection.cohort.ratios import STEP
from projection.counts import parent_index, pooled, ratio
from projection.inputs.control import refuse_small_part
from projection.run import Options
from projection.series import covers

_FAR = 0.15
_MET = tr("{source}: the estimates of {years} are met, and the last difference is kept after.")
_UNUSED = tr("{source} was not used: it has no year after the census of {last}.")
_SUPERSEDED = tr(
    "{source}: the estimates of {years} were made before the census of {last}. They are met, so "
    "the series may break at that census."
)


@dataclass(frozen=True, eq=False)
class Cities:
    state: State
    method: str
    projection: Projection
    """Of the cities and each parent's rest, which add up to the control."""

    @property
    def rest(self) -> list[str]:
        return [area for area in self.projection.counts[0].areas if area.startswith(REST)]

    def own_parents(self, censuses: Sequence[Counts]) -> list[Counts]:
        """The localities' censuses with their cities as parents."""
        return [replace(c, parents=tuple(self.state.cities[list(c.areas)])) for c in censuses]

    def control(self) -> pd.DataFrame:
        frame = to_frame(self.projection.counts).drop(columns="parent")
        return frame[~frame["area"].isin(self.rest)]


def project_cities(
    study: Study, inputs: Inputs, state: State | None, control: pd.DataFrame | None
) -> Noted[Cities | None]:
    settings, given, notes = study.projection, study.control, Notes()
    if state is None or control is None or settings is None or given is None:
        if given and (given.estimates or given.births or given.method):
            raise InputError(
                "control.estimates, births and method are for a city under its state. Add the "
                "table of the state's municipalities to the censuses' `files`, or leave them out."
            )
        return None, []
    past, last = state.censuses, state.censuses[-1]
    rows = control[control["area"].isin(last.parents)].drop(columns="parent", errors="ignore")
    future = series_of(rows, tr("The control"))
    refuse_small_part(last, future)
    census_years = [int(census.year) for census in past]
    days = {year: day for year, day in settings.census_days.items() if year in census_years}
    if days and len(past) > 1:
        past = projection.move_to_midyear(past, days)
    since = max((year for year in census_years if year <= min(settings.years)), default=0)
    estimates = notes.take(_estimates(study, inputs, state, since, future))
    ahead = [c.year for c in future if last.year < c.year <= max(settings.years) + STEP]
    years = {*settings.years, *estimates.columns, *(y for y in census_years if covers(future, y))}
    same = settings.method in MUNICIPAL_METHODS and len(past) > 1
    method = given.method or (settings.method if same else "auto")
    result = projection.project(
        method,
        past,
        future,
        sorted(map(int, years.union(ahead))),
        options=notes.take(_options(method, study, inputs, last)),
        scale_base=settings.scale_base,
        intervals=settings.intervals or settings.method == "auto",
    )
    cities = list(state.parts.cities)
    counts = [_cities_and_rest(each, set(cities)) for each in result.counts]
    counts = notes.take(_meeting(estimates, counts, census_years))
    said = tr(
        "{cities}: projected among the {n:,} municipalities of {parents}, by {method}, from the "
        "censuses of {years}. The localities add up to their municipality. The rest is in the CSV "
        "files as {rest}, and in no total of the report or the workbook."
    ).filled(
        cities=some(state.names.get(city, city) for city in cities),
        n=len({area.removeprefix(REST) for area in last.areas}),
        parents=some(sorted(set(last.parents))),
        method=MEANINGS["method"][method],
        years=some(census_years),
        rest=some(REST + parent for parent in sorted(set(last.parents))),
    )
    notes.append(Note("info", "projection", said))
    notes += _warnings(result, {*cities, *last.parents}, settings.years)
    return Cities(state, method, _with_ranges(counts, result, cities)), notes


def _warnings(result: Projection, areas: set[str], years: Sequence[int]) -> list[Note]:
    """Those that bear on these areas and years. The localities' projection tells of split ages."""
    notes = []
    for caveat in result.warnings:
        if caveat.code.startswith("control_"):
            if asked := tuple(year for year in caveat.years if year in years):
                notes.append(Note("warning", "projection", replace(caveat, years=asked).message))
        elif caveat.code != "ages_split" and (not caveat.areas or areas & set(caveat.areas)):
            said = tr("Among the municipalities: {note}", note=caveat.message)
            notes.append(Note("warning", "projection", said))
    return notes


def _options(method: str, study: Study, inputs: Inputs, last: Counts) -> Noted[Options | None]:
    assert study.control and study.projection
    settings, files = study.projection, study.control.births
    if files is None:
        aibi = projection.AibiOptions(floor=settings.floor, flat=settings.flat, turn=settings.turn)
        return aibi if method == "aibi" else None, []
    if method != "auto":
        raise InputError('control.births are for auto. Add method = "auto" to [control].')
    frame, notes = inputs.table(read_births, files, areas=sorted(set(last.parents)))
    frame = frame.drop(columns="parent", errors="ignore")
    source = some(file.path for file in files)
    births = series_of(frame, source, "births")
    if births[-1].year <= last.year:
        notes.append(
            Note("warning", "projection", _UNUSED.filled(source=source, last=int(last.year)))
        )
    return projection.Evidence(births=births), notes


def _cities_and_rest(counts: Counts, cities: set[str]) -> Counts:
    pairs = zip(counts.areas, counts.parents, strict=True)
    units = [area if area in cities else REST + parent for area, parent in pairs]
    parents = dict(zip(units, counts.parents, strict=True))
    sums = replace(counts, parents=tuple(units)).by_parent()
    return replace(sums, parents=tuple(parents[area] for area in sums.areas))


def _estimates(
    study: Study, inputs: Inputs, state: State, since: int, control: Sequence[Counts]
) -> Noted[pd.DataFrame]:
    """Each city's yearly estimates (a column a year), from the year `since`."""
    if not (study.control and study.projection and (files := study.control.estimates)):
        return pd.DataFrame(), []
    parts, source = state.parts, some(file.path for file in files)
    frame, notes = inputs.population("estimates", files, areas=list(parts.mapped.index))
    table = frame.groupby(["area", "year"])["population"].sum().unstack()
    table = table.reindex(parts.mapped.index)
    if len(lacking := table.index[~(table > 0).any(axis="columns")]):
        raise InputError(
            "{source} has no estimate for {areas}.", source=source, areas=some(lacking)
        )
    years = [y for y in table if y >= since and control[0].year <= y <= control[-1].year]
    table, last = table[years].where(table[years] > 0), int(state.censuses[-1].year)
    cities = parts.of(table.fillna(0)).round().mask(parts.of(table.isna()) > 0)

    def noted(level: Level, said: Message, years: Sequence[int]) -> list[Note]:
        return [Note(level, "projection", said.filled(source=source, years=some(years), last=last))]

    if early := [year for year in years if year < last and year in study.projection.years]:
        notes = notes + noted("warning", _SUPERSEDED, early)
    return cities, notes + (noted("info", _MET, years) if years else noted("warning", _UNUSED, []))


def _meeting(
    estimates: pd.DataFrame, counts: list[Counts], censuses: Sequence[int]
) -> Noted[list[Counts]]:
    """Each city times its estimates' ratio to it, and the rest with what is left.

    The ratio is 1 at a census, runs straight between the known years, and stays after the last.
    """
    if estimates.empty:
        return counts, []
    first, years = counts[0], [each.year for each in counts]
    own = pd.DataFrame(np.transpose([each.totals for each in counts]), first.areas, years)
    sizes, notes = own.copy(), []
    for city, figures in estimates.iterrows():
        met = (figures / own.loc[city]).dropna()
        knots = met.combine_first(pd.Series(1.0, censuses)).sort_index()
        sizes.loc[city] = (own.loc[city] * np.interp(years, knots.index, knots)).round()
        if len(far := met.index[(met - 1).abs() > _FAR]):
            said = tr("The estimates of {years} for {area} are over 15% from its projection.")
            notes.append(Note("warning", "projection", said.filled(area=city, years=some(far))))
    family = parent_index(first)
    rest = ~own.index.isin(estimates.index)
    gap = pd.DataFrame(pooled((own - sizes).to_numpy(), family), own.index, years)
    sizes[rest] += gap[rest]
    alone = pooled(rest.astype(float), family) == 0
    wrong = (sizes < 0) | (alone[:, None] & (gap != 0) & own.columns.isin(estimates.columns))
    if wrong.any(axis=None):
        raise InputError(
            "The estimates of {years} do not fit the control of {areas}. Give both of the same "
            "revision.",
            years=some(own.columns[wrong.any()]),
            areas=some(np.unique(np.array(first.parents)[wrong.any(axis="columns")])),
        )
    sizes *= ratio(pooled(own.to_numpy(), family), pooled(sizes.to_numpy(), family))
    return [rake_to_control(c, c.by_parent(), totals=sizes[c.year]) for c in counts], notes


def _with_ranges(counts: list[Counts], projected: Projection, cities: Sequence[str]) -> Projection:
    """A city's range keeps its proportion to the city. The rest errs by what the cities do."""

    def bounds(sums: Counts, centre: Counts, *sides: Counts) -> tuple[Counts, Counts]:
        sums, rows = sums.like(sides[0]), sums.index(cities)
        people = centre.like(sums).select(cities).values
        below, above = np.zeros((2, *sums.values.shape))
        for gap, side in zip((below, above), sides, strict=True):
            gap[rows] = sums.values[rows] * np.abs(ratio(side.select(cities).values, people, 1) - 1)
        rest = ~np.isin(sums.areas, cities)
        together = [np.sqrt(pooled(gap**2, parent_index(sums)))[rest] for gap in (above, below)]
        below[rest], above[rest] = together
        lower, upper = np.maximum(sums.values - below, 0), sums.values + above
        return sums.with_values(lower.round()), sums.with_values(upper.round())

    ranges: dict[str, Any] = {}
    for names in (("lower", "upper"), ("total_lower", "total_upper")) if projected.lower else ():
        pairs = map(bounds, counts, projected.counts, *(getattr(projected, n) for n in names))
        ranges |= dict(zip(names, map(list, zip(*pairs, strict=True)), strict=True))
    return replace(projected, counts=counts, **ranges)
