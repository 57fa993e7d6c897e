"""Where each locality is heading over one period, by its past alone."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from projection.cohort.migration import Migration
from projection.cohort.ratios import STEP, Cohorts, cohort_ratios, for_each_area
from projection.counts import Array, Counts, pooled, ratio
from projection.errors import ProjectionError
from projection.growth_classes import Thresholds, classify
from projection.inputs.local_records import LocalRecords
from projection.inputs.setting import Setting
from projection.methods import duchesne
from projection.methods.components import ComponentsOptions, Model
from projection.raking.control import with_totals

# Well under 1: toward a threshold an area gives up Duchesne's ages, and the later growth that they
# hold. What faster past growth adds must outweigh that.
_LEEWAY = 0.55


@dataclass(frozen=True, kw_only=True)
class CodeplanOptions:
    """`persistence` is how much of an intense or recent locality's change goes on into each next
    period. `vital` serves components, and its births and shrinkage Duchesne as well.
    """

    thresholds: Thresholds = field(default_factory=Thresholds)
    persistence: float = 0.5
    vital: ComponentsOptions = field(default_factory=ComponentsOptions)
    records: LocalRecords = field(default_factory=LocalRecords)

    def __post_init__(self) -> None:
        if not 0 <= self.persistence <= 1:
            raise ProjectionError(
                "The persistence goes from 0 to 1, not {value}.", value=self.persistence
            )


@dataclass(frozen=True, eq=False)
class Trend:
    """Every area's class, and its end of period by either method.

    `moderate` is Duchesne's, drawn toward components near a threshold. `damped` marks the areas
    where it was, and those that are not moderate.
    """

    classes: pd.DataFrame
    by_cohorts: Counts
    by_components: Counts
    moderate: Array
    damped: np.ndarray


class Trends:
    def __init__(self, setting: Setting, options: CodeplanOptions) -> None:
        self._setting, self._options = setting, options
        self.model = Model(setting, options.vital)

    def from_censuses(self, start: Counts) -> Trend:
        """The first period."""
        first, last = self._setting.sources[-2:]
        cohorts = duchesne.census_cohorts(self._setting)
        return self._ahead(first, last, start, cohorts, self.model.census_migration())

    def from_period(self, before: Counts, start: Counts, once: Array) -> Trend:
        """A later period, by eq. 5 on the one before.

        `once` is the share of each cell that came with new homes, which fill only once.
        """
        settled = start.with_values(start.values * np.maximum(1 - once, 0))
        old, new = (for_each_area(each.by_parent(), start) for each in (before, settled))
        cohorts = cohort_ratios(before, settled, start.ages, (old, new))
        migration = self.model.residual(before, settled, (old, new))
        return self._ahead(before, start, start, cohorts, migration)

    def _ahead(
        self, first: Counts, last: Counts, start: Counts, cohorts: Cohorts, migration: Migration
    ) -> Trend:
        """The period from `start`, by the change from `first` to `last`."""
        year, vital = start.year + STEP, self._options.vital
        classes = classify(first, last, thresholds=self._options.thresholds)
        kind = classes["growth_class"].to_numpy()
        options = duchesne.DuchesneOptions(shrinkage=vital.shrinkage, births=vital.births)
        indices = cohorts.indices(vital.shrinkage)
        values = duchesne.step(self._setting, start.values, year, indices, options)
        by_cohorts = start.with_values(values, year=year)
        goes_on = np.where(kind == "new", 0, self._options.persistence)[:, None, None]
        slower = Migration(migration.arrivals * goes_on, migration.leaving * goes_on)
        by_components = by_cohorts.with_values(self.model.step(start.values, year, slower).end)
        # Past Codeplan's own ten years the leeway fades, or a boom that has slowed would compound.
        later = max((start.year + STEP / 2 - self._setting.last.year - 10) / STEP, 0)
        room = self._leeway(first, last) * self._options.persistence**later * by_components.totals
        kept = np.minimum(ratio(room, np.abs(by_cohorts.totals - by_components.totals), 1), 1)
        totals = by_components.totals + kept * (by_cohorts.totals - by_components.totals)
        # `kept` falls fastest at first. The square spreads the change of ages more evenly.
        mixed = values + (1 - kept)[:, None, None] ** 2 * (by_components.values - values)
        moderate = with_totals(mixed, totals, mixed)
        return Trend(
            classes, by_cohorts, by_components, moderate, (kind != "moderate") | (kept < 1)
        )

    def _leeway(self, first: Counts, last: Counts) -> Array:
        """How far a moderate area's total may be from that by components, as a share of it.

        It is part of what separates the area, by components, from one on the nearer threshold. So
        the two methods meet there, and no area ends above one that grew faster.
        """
        span, rows, limits = last.year - first.year, self._setting.rows, self._options.thresholds
        parent = ratio(pooled(last.totals, rows), pooled(first.totals, rows), 1)

        def next_step(times: Array | float) -> Array:
            share = ratio(times, parent, 1)
            arriving = (1 - ratio(1, share)) * STEP / span
            change = np.where(share > 1, arriving, share ** (STEP / span) - 1)
            return 1 + self._options.persistence * change

        own = next_step(ratio(last.totals, first.totals, 1))
        low, high = (next_step((1 + rate) ** span) for rate in (limits.decline, limits.growth))
        return _LEEWAY * np.maximum(ratio(np.minimum(high - own, own - low), own), 0)
