"""The survival and fertility of each area in each step, from whatever data there are."""

from functools import cached_property

import numpy as np

from projection.caveats import Caveat, about_areas
from projection.cohort.fertility import fertility_rates, rates_on, standard_rates
from projection.cohort.mortality import fit_life_expectancy, life_expectancy, life_table, on_axes
from projection.cohort.ratios import STEP, child_index, for_each_area
from projection.cohort.vital_events import for_areas, yearly_mean
from projection.counts import Array, Counts, ratio, sum_rows
from projection.errors import ProjectionError
from projection.inputs.setting import Setting
from projection.methods.components.options import ComponentsOptions, along
from projection.series import at, between, in_order, period_total

# Years of life expectancy, and times the fertility, from the parent's.
_ODD_EXPECTANCY, _ODD_FERTILITY = 15, 2.5


class Rates:
    """Local records set each area's level at the last census; tables and paths set the trend."""

    def __init__(self, setting: Setting, options: ComponentsOptions) -> None:
        self._setting, self._options, self._scenario = setting, options, options.scenario
        self._last = last = setting.last
        self._parents = last.by_parent().areas
        self.births, self.deaths = for_areas(options.births, last), for_areas(options.deaths, last)
        self._tables = [
            on_axes(each, last) for each in in_order(options.life_tables, "life tables")
        ]
        self._fertility = in_order(options.fertility, "fertility rates")
        self._deaths_by_age = [each for each in self.deaths if len(each.ages) > 1]
        self.has_mortality = bool(self._tables or self._deaths_by_age)
        self._births_at_census = any(abs(each.year - last.year) <= 2 for each in self.births)
        self.has_fertility = bool(
            self._fertility or self._scenario.total_fertility or self._births_at_census
        )
        self._expectancies = (
            self._scenario.life_expectancy_male,
            self._scenario.life_expectancy_female,
        )
        if any(self._expectancies) and not (self.has_mortality and len(last.sexes) == 2):
            raise ProjectionError(
                "A path for life expectancy needs censuses by sex, and a life table or deaths by "
                "age to give mortality its shape."
            )

    def life_table(self, year: float) -> Counts:
        table = at(self._tables, year) if self._tables else self._local_table
        expectancy = target = life_expectancy(table)
        if self._tables and self._deaths_by_age:
            gain = expectancy - life_expectancy(at(self._tables, self._last.year))
            table, target = self._local_table, life_expectancy(self._local_table) + gain
        if year > self._last.year and any(self._expectancies):
            target = target.copy()
            for sex, path in enumerate(self._expectancies):
                if path:
                    wanted = along(path, self._parents, year)[self._setting.rows]
                    target[:, sex] += wanted - self._parent_mean(target[:, sex])
        return table if target is expectancy else fit_life_expectancy(table, target)

    def fertility(self, year: float) -> Array:
        """Births a year to one woman, by area and age group."""
        rates = self._local_fertility
        if self._fertility:
            rates = rates * ratio(self._tabled(year), self._tabled(self._last.year), 1)
        if path := self._scenario.total_fertility:
            wanted = along(path, self._parents, year)[self._setting.rows]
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
            found += about_areas("odd_deaths", self._last, self._from_deaths[1])
        if self._births_at_census:
            children = self._local_fertility.sum(axis=1)
            times = ratio(children, self._parent_mean(children), 1)
            odd = (times > _ODD_FERTILITY) | (times < 1 / _ODD_FERTILITY)
            found += about_areas("odd_births", self._last, odd)
        return found

    @property
    def _local_table(self) -> Counts:
        return self._from_deaths[0]

    @cached_property
    def _from_deaths(self) -> tuple[Counts, np.ndarray]:
        """Each area's life table, and the areas that take their parent's instead."""
        deaths = yearly_mean(self._deaths_by_age, self._last.year, "deaths by age")
        census = self._setting.sources[-1]
        own = on_axes(life_table(deaths, census, shrinkage=self._options.shrinkage), self._last)
        usual = on_axes(life_table(deaths.by_parent(), census.by_parent()), self._last)
        odd = np.abs(life_expectancy(own) - life_expectancy(usual)).max(axis=1) > _ODD_EXPECTANCY
        return own.with_values(np.where(odd[:, None, None], usual.values, own.values)), odd

    @cached_property
    def _local_fertility(self) -> Array:
        last, shrinkage = self._last, self._options.shrinkage
        nearest = min(self._fertility, key=lambda each: abs(each.year - last.year), default=None)
        if self._births_at_census:
            births = yearly_mean(self.births, last.year, "births")
            return rates_on(
                fertility_rates(births, last, standard=nearest, shrinkage=shrinkage), last
            )
        rates = self._tabled(last.year) if nearest else rates_on(standard_rates(last.year), last)
        if nearest and set(last.areas) <= set(nearest.areas):
            return rates
        parents = for_each_area(last.by_parent(), last).values
        return rates * child_index(last.values, parents, shrinkage)[:, None]

    def _tabled(self, year: float) -> Array:
        return between([each.year for each in self._fertility], self._tabled_rates, year)

    @cached_property
    def _tabled_rates(self) -> list[Array]:
        return [rates_on(each, self._last) for each in self._fertility]

    def _parent_mean(self, values: Array) -> Array:
        """For each area, the mean over its parent's areas, weighted by people."""
        rows, people, size = self._setting.rows, self._last.totals, len(self._parents)
        return ratio(sum_rows(values * people, rows, size), sum_rows(people, rows, size))[rows]
