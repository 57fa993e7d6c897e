"""Where each locality is heading over one period, by its past alone."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from projection.cohort.migration import Migration
from projection.cohort.ratios import STEP, Cohorts, cohort_ratios, for_each_area
from projection.counts import Array, Counts
from projection.errors import ProjectionError
from projection.growth_classes import Thresholds, classify
from projection.inputs.local_records import LocalRecords
from projection.inputs.setting import Setting
from projection.methods import duchesne
from projection.methods.components import ComponentsOptions, Model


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

    `damped` marks the areas that are, or ever were, other than moderate.
    """

    classes: pd.DataFrame
    by_cohorts: Counts
    by_components: Counts
    damped: np.ndarray


class Trends:
    def __init__(self, setting: Setting, options: CodeplanOptions) -> None:
        self._setting, self._options = setting, options
        self.model = Model(setting, options.vital)

    def from_censuses(self, start: Counts) -> Trend:
        """The first period."""
        first, last = self._setting.sources[-2:]
        classes = classify(first, last, thresholds=self._options.thresholds)
        cohorts = duchesne.census_cohorts(self._setting)
        return self._ahead(start, classes, cohorts, self.model.census_migration(), False)

    def from_period(self, before: Counts, start: Counts, once: Array, damped: np.ndarray) -> Trend:
        """A later period, by eq. 5 on the one before.

        `once` is the share of each cell that came with new homes, which fill only once.
        """
        classes = classify(before, start, thresholds=self._options.thresholds)
        settled = start.with_values(start.values * np.maximum(1 - once, 0))
        old, new = (for_each_area(each.by_parent(), start) for each in (before, settled))
        cohorts = cohort_ratios(before, settled, start.ages, (old, new))
        migration = self.model.residual(before, settled, (old, new))
        return self._ahead(start, classes, cohorts, migration, damped)

    def _ahead(
        self,
        start: Counts,
        classes: pd.DataFrame,
        cohorts: Cohorts,
        migration: Migration,
        damped: np.ndarray | bool,
    ) -> Trend:
        year, vital, persistence = start.year + STEP, self._options.vital, self._options.persistence
        kind = classes["growth_class"].to_numpy()
        # A boom that has slowed to moderate goes on slowing: Duchesne would compound it for ever.
        strength = np.where(damped, persistence, np.ones(len(kind)))[:, None, None]
        indices = cohorts.indices(vital.shrinkage) ** strength
        options = duchesne.DuchesneOptions(shrinkage=vital.shrinkage, births=vital.births)
        by_cohorts = duchesne.step(self._setting, start.values, year, indices, options)
        goes_on = np.where(kind == "new", 0, persistence)[:, None, None]
        slower = Migration(migration.arrivals * goes_on, migration.leaving * goes_on)
        by_components = self.model.step(start.values, year, slower).end
        ends = (start.with_values(values, year=year) for values in (by_cohorts, by_components))
        return Trend(classes, next(ends), next(ends), damped | (kind != "moderate"))
