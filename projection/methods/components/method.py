"""The cohort-component method, as Seade applies it to municipalities."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from projection.ages.regrouping import regrid
from projection.caveats import Caveat
from projection.cohort.migration import Migration, limited, net_migration, standard_pattern
from projection.cohort.ratios import (
    STEP,
    children,
    cohort_ratios,
    for_each_area,
    grow_older,
    has_cohorts,
)
from projection.counts import Array, Counts, ratio, sum_rows
from projection.errors import ProjectionError
from projection.inputs.censuses import filled_like
from projection.inputs.setting import Setting, prepare
from projection.messages import some
from projection.methods.components.options import ComponentsOptions, along
from projection.methods.components.rates import Rates
from projection.methods.duchesne import like_parent
from projection.raking.control import scale_to
from projection.results import Outcome
from projection.series import period_total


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
        if not (self.rates.has_mortality and self.rates.has_fertility):
            setting.require_control("Without both mortality and fertility, components")
        pattern = options.migration_pattern
        self._pattern = standard_pattern(self._last)
        if pattern is not None:
            model = self._last.with_values(self._pattern)
            values = filled_like(for_each_area(pattern, self._last), model).values
            self._pattern = ratio(values, values.sum(axis=(1, 2), keepdims=True), self._pattern)

    def caveats(self) -> list[Caveat]:
        alone = len(self._setting.censuses) < 2 and self._options.net_migration is None
        found = {
            "no_cohorts": not self._cohorts,
            "no_life_table": self._cohorts and not self.rates.has_mortality,
            "no_fertility": self._cohorts and not self.rates.has_fertility,
            "no_migration": alone,
        }
        return [Caveat(code) for code, holds in found.items() if holds] + self.rates.caveats()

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
                f"Migration by cohort needs the ages of {first.year:g}. Give them, or the births "
                "and deaths between the censuses, or leave the life table out."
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
        end = survivors + limited(self._migrants(survivors, year, migration), survivors)
        born = np.zeros(start.shape[:2])
        if self._cohorts:
            born = self._births(start, end, year, newborn_survival)
            survivors[..., 0] = born * newborn_survival
            end = survivors + limited(self._migrants(survivors, year, migration), survivors)
        births, ended = born.sum(axis=1), end.sum(axis=(1, 2))
        # The control's cohort ratios include its migration: one above 1 is a gain, not a death.
        deaths = np.maximum(entering - survivors, 0).sum(axis=(1, 2))
        deaths += (born * (1 - newborn_survival)).sum(axis=1)
        gained = np.maximum(survivors - entering, 0)[..., int(self._cohorts) :].sum(axis=(1, 2))
        return Flows(end, births, deaths, ended - survivors.sum(axis=(1, 2)) + gained)

    def _survivors(self, start: Array, year: float) -> tuple[Array, Array | float]:
        if self.rates.has_mortality:
            table = self.rates.life_table(year - STEP / 2).values
            return grow_older(start) * ratio(table, grow_older(table)), table[..., 0] / STEP
        before, after = (self._setting.parent_of_each(date) for date in (year - STEP, year))
        survivors = like_parent(start, before, after, cohorts=self._cohorts)
        survivors[..., 0] *= not self._cohorts
        return survivors, 1.0

    def _births(self, start: Array, end: Array, year: float, survival: Array | float) -> Array:
        """By area and sex."""
        total = self.rates.registered_births(year)
        if total is None and not self.rates.has_fertility:
            before, after = (self._setting.parent_of_each(date) for date in (year - STEP, year))
            return children(start, end, (before, after), self._options.shrinkage) / survival
        sexes = len(self._last.sexes)
        if total is None:
            women = (start[:, -1] + end[:, -1]) / 2 * sexes / 2
            total = STEP * (self.rates.fertility(year - STEP / 2) * women).sum(axis=1)
        return self._by_sex(total)

    def _by_sex(self, births: Array) -> Array:
        shares = np.array([self._options.sex_ratio_at_birth, 1.0])[-len(self._last.sexes) :]
        return births[:, None] * shares / shares.sum()

    def _migrants(self, survivors: Array, year: float, migration: Migration) -> Array:
        scenario, rows = self._options.scenario, self._setting.rows
        parents, middle = self._last.by_parent().areas, year - STEP / 2
        migrants = migration.of(survivors)
        if scenario.migration_factor:
            migrants = (
                migrants * along(scenario.migration_factor, parents, middle)[rows, None, None]
            )
        if scenario.net_migration:
            own = sum_rows(migrants.sum(axis=(1, 2)), rows, len(parents))
            lacking = STEP * along(scenario.net_migration, parents, middle) - own
            extra = scale_to(survivors.sum(axis=(1, 2)), rows, lacking)
            migrants = migrants + extra[:, None, None] * self._pattern
        return migrants

    def _net_migrants(self) -> Array | None:
        given, sources = self._options.net_migration, self._setting.sources[-2:]
        if given is not None:
            if odd := sorted(set(given) ^ set(self._last.areas)):
                raise ProjectionError(f"Net migration and the censuses differ in {some(odd)}.")
            return np.array([given[area] for area in self._last.areas], dtype=np.float64)
        start, end = sources[0].year, sources[-1].year
        events = self.rates.births, self.rates.deaths
        on_record = all(
            np.isclose(period_total(each, start, end)[1], end - start) for each in events
        )
        if end > start and on_record and self.rates.has_mortality:
            return net_migration(sources[0], sources[-1], *events)
        return None
