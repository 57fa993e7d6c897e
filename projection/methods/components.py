"""The cohort-component method, as Seade applies it to municipalities."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from projection.ages.regrouping import regrid
from projection.caveats import Caveat, about_areas
from projection.cohort.fertility import fertility_rates, rates_on, standard_rates
from projection.cohort.migration import Migration, limit_emigration, net_migration, standard_pattern
from projection.cohort.mortality import fit_life_expectancy, life_expectancy, life_table, tables_for
from projection.cohort.ratios import (
    STEP,
    child_index,
    children,
    cohort_ratios,
    for_each_area,
    grow_older,
    has_cohorts,
)
from projection.cohort.vital_events import for_areas, yearly_mean
from projection.counts import Array, Counts, pooled, ratio, sum_rows
from projection.errors import ProjectionError
from projection.inputs.censuses import fill_sex_and_age
from projection.inputs.setting import Setting, prepare
from projection.messages import some, tr
from projection.methods.duchesne import NO_COHORTS, like_parent
from projection.raking.control import scale_to
from projection.results import Outcome
from projection.series import at, between, in_order, period_total

# Years of life expectancy, and times the fertility, from the parent's.
_ODD_EXPECTANCY, _ODD_FERTILITY = 15, 2.5

Path: TypeAlias = Mapping[int, float] | Mapping[str, Mapping[int, float]]
"""Values by year, linear between them and level beyond; or one such path for each parent."""


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Paths for the parents. Each area keeps its distance from its parent.

    `total_fertility` is in children a woman, the life expectancies in years at birth, and
    `net_migration` in people a year. `migration_factor` multiplies each area's own net migration.
    A path that is left out stays as the data have it.
    """

    total_fertility: Path | None = None
    life_expectancy_male: Path | None = None
    life_expectancy_female: Path | None = None
    net_migration: Path | None = None
    migration_factor: Path | None = None


@dataclass(frozen=True, kw_only=True)
class ComponentsOptions:
    """Vital data for `components`; what is left out is taken from the censuses and the control.

    `births` and `deaths` are registered events by area, one `Counts` a calendar year.
    `life_tables` and `fertility` are rates at one date or several, for each area, each parent or
    all. `net_migration` gives people a year by area, in place of the census residual, and
    `migration_pattern` their sexes and ages.
    """

    births: Sequence[Counts] = ()
    deaths: Sequence[Counts] = ()
    life_tables: Sequence[Counts] = ()
    fertility: Sequence[Counts] = ()
    net_migration: Mapping[str, float] | None = None
    migration_pattern: Counts | None = None
    scenario: Scenario = field(default_factory=Scenario)
    sex_ratio_at_birth: float = 1.05
    shrinkage: float = 20

    def __post_init__(self) -> None:
        if not (0.5 < self.sex_ratio_at_birth < 2 and self.shrinkage >= 0):
            raise ProjectionError(
                "The sex ratio at birth is boys to one girl, such as 1.05, and the shrinkage is a "
                "number of people."
            )


def components(
    censuses: Sequence[Counts],
    control: Sequence[Counts],
    years: Sequence[int],
    *,
    options: ComponentsOptions | None = None,
) -> list[Counts]:
    """Project each area by its own births, deaths and migration, before raking.

        N(x+5, t+5) = N(x, t) * L(x+5) / L(x) + M(x+5)
        B = 5 * sum of F(x) * (W(x, t) + W(x, t+5)) / 2        N(0, t+5) = B * L(0) / 5 + M(0)

    (Preston, Heuveline and Guillot, 2001, ch. 6.) With no vital data, survival and children are the
    control's and migration is the residual against it. With a life table and fertility, the
    control may be empty.
    """
    setting = prepare(censuses, control, years)
    return setting.publish(run(setting, options or ComponentsOptions()).counts)


def survivors_of(n: Array, nlx: Array) -> Array:
    """N(x+5, t+5) = N(x, t) L(x+5) / L(x), before migration."""
    return grow_older(n) * ratio(nlx, grow_older(nlx))


def births_to(w: Array, w_next: Array, f: Array) -> Array:
    """B = 5 * sum of F(x) (W(x, t) + W(x, t+5)) / 2."""
    return STEP * (f * ((w + w_next) / 2)).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Flows:
    """One step: the population at its `end`, and each area's births, deaths and net migrants."""

    end: Array
    births: Array
    deaths: Array
    migration: Array


def run(setting: Setting, options: ComponentsOptions) -> Outcome:
    model = Model(setting, options)
    migration = model.census_migration()
    path, balance = [setting.last.values], []
    for year in setting.steps:
        flows = model.step(path[-1], year, migration)
        row = {"area": setting.last.areas, "year": year, "start": path[-1].sum(axis=(1, 2))}
        events = {"births": flows.births, "deaths": flows.deaths, "net_migration": flows.migration}
        balance.append(pd.DataFrame({**row, **events, "end": flows.end.sum(axis=(1, 2))}))
        path.append(flows.end)
    counts = setting.in_years(path[1:], as_shares=not model.rates.has_mortality)
    tables = {"balance": pd.concat(balance, ignore_index=True)} if balance else {}
    return Outcome(counts, caveats=model.caveats(), tables=tables)


class Model:
    """Five-year steps by components."""

    def __init__(self, setting: Setting, options: ComponentsOptions) -> None:
        self._setting, self._options, self._last = setting, options, setting.last
        self._cohorts = has_cohorts(setting.last)
        by_age = options.life_tables or options.fertility or options.scenario.total_fertility
        if not self._cohorts and (by_age or options.births or options.deaths):
            raise ProjectionError("Vital data need censuses in age groups of ten years at most.")
        self.rates = Rates(setting, options)
        if not (setting.control or (self.rates.has_mortality and self.rates.has_fertility)):
            raise ProjectionError(
                "Without both mortality and fertility, components needs a control: the parent's "
                "own projection."
            )
        pattern = options.migration_pattern
        self._pattern = standard_pattern(self._last)
        if pattern is not None:
            model = self._last.with_values(self._pattern)
            values = fill_sex_and_age(for_each_area(pattern, self._last), model).values
            self._pattern = ratio(values, values.sum(axis=(1, 2), keepdims=True), self._pattern)

    def caveats(self) -> list[Caveat]:
        found = [] if self._cohorts else [NO_COHORTS]
        if self._cohorts and not self.rates.has_mortality:
            text = tr("No life table or deaths were given: cohorts survive as the control's do.")
            found.append(Caveat("no_life_table", text))
        if self._cohorts and not self.rates.has_fertility:
            text = tr(
                "No births or fertility rates were given: the control's children are shared by "
                "women and the local child-woman ratio."
            )
            found.append(Caveat("no_fertility", text))
        if len(self._setting.censuses) < 2 and self._options.net_migration is None:
            text = tr("One census gives no residual: the areas have no net migration of their own.")
            found.append(Caveat("no_migration", text))
        return found + self.rates.caveats()

    def census_migration(self) -> Migration:
        """As given; else the residual of registered births and deaths; else that of the cohorts."""
        none = np.zeros(self._last.values.shape)
        yearly = self._net_migrants()
        if yearly is not None:
            return Migration(yearly[:, None, None] * STEP * self._pattern, none)
        if len(self._setting.sources) < 2:
            return Migration(none, none)
        first, last = self._setting.sources[-2:]
        return self.residual(first, last, self._setting.reference())

    def residual(self, first: Counts, last: Counts, parents: tuple[Counts, Counts]) -> Migration:
        """Against the life table, or without one against the `parents` at the two dates."""
        if self.rates.has_mortality and has_cohorts(first):
            parents = (self.rates.life_table((first.year + last.year) / 2),) * 2
        elif self.rates.has_mortality:
            raise ProjectionError(
                "Migration by cohort needs the ages of {year:g}. Give them, or the births and "
                "deaths between the censuses, or leave the life table out.",
                year=first.year,
            )
        cohorts = cohort_ratios(first, last, self._last.ages, parents)
        found = Migration.residual(cohorts, self._last.values)
        if self._cohorts:
            # Children born during a step have half of it to move; a child-woman ratio has them.
            found.arrivals[..., 0] = found.arrivals[..., 1] / 2 * self.rates.has_fertility
            found.leaving[..., 0] = found.leaving[..., 1] / 2 * self.rates.has_fertility
        for group, migrants in enumerate(self._child_migrants(last)):
            found.arrivals[..., group], found.leaving[..., group] = migrants, 0
        return found

    def _child_migrants(self, census: Counts) -> list[Array]:
        """In a child's first step and its second, as far back as births are on record.

        A census misses young children and finds them later. Against registered births, that later
        gain comes with the earlier loss, and they are not counted twice.
        """
        if not (self.rates.has_mortality and self.rates.births):
            return []
        counted, gaps = regrid(census, self._last.ages).values, [np.zeros(census.values.shape[:2])]
        for group in range(2):
            end = census.year - group * STEP
            if (births := self.rates.registered_births(end)) is None:
                break
            survival = self.rates.life_table(end - STEP / 2).values[..., group] / STEP
            gaps.append(counted[..., group] - self._by_sex(births) * survival)
        return list(np.diff(gaps, axis=0))

    def step(self, start: Array, year: float, migration: Migration) -> Flows:
        """The step that ends in `year`."""
        entering = grow_older(start) if self._cohorts else start
        survivors, newborn_survival = self._survivors(start, year)
        end = self._after_migration(survivors, year, migration)
        born = np.zeros(start.shape[:2])
        if self._cohorts:
            born = self._births(start, end, year, newborn_survival)
            survivors[..., 0] = born * newborn_survival
            end = self._after_migration(survivors, year, migration)
        births, ended = born.sum(axis=1), end.sum(axis=(1, 2))
        # The control's cohort ratios include its migration: one above 1 is a gain, not a death.
        deaths = np.maximum(entering - survivors, 0).sum(axis=(1, 2))
        deaths += (born * (1 - newborn_survival)).sum(axis=1)
        gained = np.maximum(survivors - entering, 0)[..., int(self._cohorts) :].sum(axis=(1, 2))
        return Flows(end, births, deaths, ended - survivors.sum(axis=(1, 2)) + gained)

    def _survivors(self, start: Array, year: float) -> tuple[Array, Array | float]:
        if self.rates.has_mortality:
            table = self.rates.life_table(year - STEP / 2).values
            return survivors_of(start, table), table[..., 0] / STEP
        survivors = like_parent(self._setting, start, year)
        survivors[..., 0] *= not self._cohorts
        return survivors, 1.0

    def _births(self, start: Array, end: Array, year: float, survival: Array | float) -> Array:
        """By area and sex."""
        total = self.rates.registered_births(year)
        if total is None and not self.rates.has_fertility:
            parents = self._setting.step_parents(year)
            return children(start, end, parents, self._options.shrinkage) / survival
        if total is None:
            w, w_next = (each[:, -1] * len(self._last.sexes) / 2 for each in (start, end))
            total = births_to(w, w_next, self.rates.fertility(year - STEP / 2))
        return self._by_sex(total)

    def _by_sex(self, births: Array) -> Array:
        shares = np.array([self._options.sex_ratio_at_birth, 1.0])[-len(self._last.sexes) :]
        return births[:, None] * shares / shares.sum()

    def _after_migration(self, survivors: Array, year: float, migration: Migration) -> Array:
        scenario, rows = self._options.scenario, self._setting.rows
        parents, middle = self._last.by_parent().areas, year - STEP / 2
        migrants = migration.of(survivors)
        if scenario.migration_factor:
            migrants *= _path_at(scenario.migration_factor, parents, middle)[rows, None, None]
        if scenario.net_migration:
            own = sum_rows(migrants.sum(axis=(1, 2)), rows, len(parents))
            lacking = STEP * _path_at(scenario.net_migration, parents, middle) - own
            extra = scale_to(survivors.sum(axis=(1, 2)), rows, lacking)
            migrants = migrants + extra[:, None, None] * self._pattern
        return survivors + limit_emigration(migrants, survivors)

    def _net_migrants(self) -> Array | None:
        given, sources = self._options.net_migration, self._setting.sources[-2:]
        if given is not None:
            if odd := sorted(set(given) ^ set(self._last.areas)):
                raise ProjectionError(
                    "Net migration and the censuses differ in {areas}.", areas=some(odd)
                )
            return np.array([given[area] for area in self._last.areas], dtype=np.float64)
        start, end = sources[0].year, sources[-1].year
        events = self.rates.births, self.rates.deaths
        on_record = all(
            np.isclose(period_total(each, start, end)[1], end - start) for each in events
        )
        if end > start and on_record and self.rates.has_mortality:
            return net_migration(sources[0], sources[-1], *events)
        return None


class Rates:
    """Local records set each area's level at the last census; tables and paths set the trend."""

    def __init__(self, setting: Setting, options: ComponentsOptions) -> None:
        self._setting, self._options, scenario = setting, options, options.scenario
        self._last = last = setting.last
        self._parents = last.by_parent().areas
        self.births = for_areas(options.births, last, tr("births"))
        self.deaths = for_areas(options.deaths, last, tr("deaths"))
        tables = in_order(options.life_tables, tr("life tables"))
        self._tables = [tables_for(each, last) for each in tables]
        self._fertility = in_order(options.fertility, tr("fertility rates"))
        self._deaths_by_age = [each for each in self.deaths if len(each.ages) > 1]
        self.has_mortality = bool(self._tables or self._deaths_by_age)
        self._births_at_census = any(abs(each.year - last.year) <= 2 for each in self.births)
        self.has_fertility = bool(
            self._fertility or scenario.total_fertility or self._births_at_census
        )
        self._expectancies = (scenario.life_expectancy_male, scenario.life_expectancy_female)
        if any(self._expectancies) and not (self.has_mortality and len(last.sexes) == 2):
            raise ProjectionError(
                "A path for life expectancy needs censuses by sex, and a life table or deaths by "
                "age to give mortality its shape."
            )

    def life_table(self, year: float) -> Counts:
        table = at(self._tables, year) if self._tables else self._from_deaths[0]
        expectancy = target = life_expectancy(table)
        if self._tables and self._deaths_by_age:
            gain = expectancy - life_expectancy(at(self._tables, self._last.year))
            table, target = self._from_deaths[0], life_expectancy(self._from_deaths[0]) + gain
        if year > self._last.year and any(self._expectancies):
            target = target.copy()
            for sex, path in enumerate(self._expectancies):
                if path:
                    wanted = _path_at(path, self._parents, year)[self._setting.rows]
                    target[:, sex] += wanted - self._parent_mean(target[:, sex])
        return table if target is expectancy else fit_life_expectancy(table, target)

    def fertility(self, year: float) -> Array:
        """Births a year to one woman, by area and age group."""
        rates = self._local_fertility
        if self._fertility:
            rates = rates * ratio(self._tabled(year), self._tabled(self._last.year), 1)
        if path := self._options.scenario.total_fertility:
            wanted = _path_at(path, self._parents, year)[self._setting.rows]
            rates = rates * ratio(wanted, self._parent_mean(rates.sum(axis=1) * STEP))[:, None]
        return np.pad(rates, ((0, 0), (0, len(self._last.ages) - rates.shape[1])))

    def registered_births(self, year: float) -> Array | None:
        """The births of the step that ends in `year`, if at most half a year is off the record."""
        total, recorded = period_total(self.births, year - STEP, year)
        return total * STEP / recorded if recorded >= STEP - 0.5 else None

    def caveats(self) -> list[Caveat]:
        """The areas whose records are too unlike their parent's to be believed."""
        found = []
        if self._deaths_by_age:
            text = tr(
                "The deaths of {areas} give a life expectancy over 15 years from the parent's, "
                "whose life table they take instead. Check that the records are complete and by "
                "residence."
            )
            found += about_areas("odd_deaths", text, self._last, self._from_deaths[1])
        if self._births_at_census:
            level = self._local_fertility.sum(axis=1)
            times = ratio(level, self._parent_mean(level), 1)
            odd = (times > _ODD_FERTILITY) | (times < 1 / _ODD_FERTILITY)
            text = tr(
                "The births of {areas} give under 40% or over 250% of the parent's fertility, and "
                "are used as they are. Check that the records are complete and by the mother's "
                "residence."
            )
            found += about_areas("odd_births", text, self._last, odd)
        return found

    @cached_property
    def _from_deaths(self) -> tuple[Counts, np.ndarray]:
        """Each area's life table, and the areas that take their parent's instead."""
        deaths = yearly_mean(self._deaths_by_age, self._last.year, tr("deaths by age"))
        census = self._setting.sources[-1]
        local = life_table(deaths, census, shrinkage=self._options.shrinkage)
        own = tables_for(local, self._last)
        usual = tables_for(life_table(deaths.by_parent(), census.by_parent()), self._last)
        odd = np.abs(life_expectancy(own) - life_expectancy(usual)).max(axis=1) > _ODD_EXPECTANCY
        return own.with_values(np.where(odd[:, None, None], usual.values, own.values)), odd

    @cached_property
    def _local_fertility(self) -> Array:
        last, shrinkage = self._last, self._options.shrinkage
        nearest = min(self._fertility, key=lambda each: abs(each.year - last.year), default=None)
        if self._births_at_census:
            births = yearly_mean(self.births, last.year, tr("births"))
            local = fertility_rates(births, last, standard=nearest, shrinkage=shrinkage)
            return rates_on(local, last)
        rates = self._tabled(last.year) if nearest else rates_on(standard_rates(last.year), last)
        if nearest and set(last.areas) <= set(nearest.areas):
            return rates
        parents = pooled(last.values, self._setting.rows)
        return rates * child_index(last.values, parents, shrinkage)[:, None]

    def _tabled(self, year: float) -> Array:
        return between([each.year for each in self._fertility], self._tabled_rates, year)

    @cached_property
    def _tabled_rates(self) -> list[Array]:
        return [rates_on(each, self._last) for each in self._fertility]

    def _parent_mean(self, values: Array) -> Array:
        """For each area, the mean over its parent's areas, weighted by people."""
        rows, people = self._setting.rows, self._last.totals
        return ratio(pooled(values * people, rows), pooled(people, rows))


def _path_at(path: Path, parents: Sequence[str], year: float) -> Array:
    """A path's value in `year`, for each parent."""
    given: Mapping[Any, Any] = path
    nested = any(isinstance(value, Mapping) for value in given.values())
    if nested and len(given) == 1 and not any(parents):
        parents = list(given)
    if lacking := [p for p in parents if not (given.get(p) if nested else given)]:
        raise ProjectionError(
            "A path of the scenario has no values for {areas}.", areas=some(lacking)
        )
    points = (
        sorted((float(y), v) for y, v in (given[p] if nested else given).items()) for p in parents
    )
    return np.array([np.interp(year, *np.transpose(each)) for each in points])
