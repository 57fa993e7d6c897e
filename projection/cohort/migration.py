"""Net migration as what two censuses leave unexplained."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from projection.cohort.ratios import STEP, Cohorts
from projection.cohort.vital_events import for_areas
from projection.counts import Array, Counts, ratio, require_same_axes
from projection.errors import ProjectionError
from projection.messages import tr
from projection.series import period_total


def net_migration(
    first: Counts, last: Counts, births: Sequence[Counts], deaths: Sequence[Counts]
) -> Array:
    """Each area's net migrants a year: growth between two censuses less births plus deaths.

    Births and deaths are by calendar year; those of a census year count by half.
    """
    require_same_axes(first.total(), last.total())
    natural = natural_increase(births, deaths, last, first.year, last.year)
    return (last.totals - first.totals - natural) / (last.year - first.year)


def natural_increase(
    births: Sequence[Counts], deaths: Sequence[Counts], base: Counts, start: float, end: float
) -> Array:
    """Births less deaths in each area of `base` between two dates, all of which are on record."""
    totals = []
    for what, events in ((tr("births"), births), (tr("deaths"), deaths)):
        total, recorded = period_total(for_areas(events, base, what), start, end)
        if end < start or not np.isclose(recorded, end - start):
            raise ProjectionError(
                "The {what} of every year from {start:g} to {end:g} are needed.",
                what=what,
                start=start,
                end=end,
            )
        totals.append(total)
    return totals[0] - totals[1]


def standard_pattern(base: Counts) -> Array:
    """Migrants by sex and age at the end of a step, as shares of 1: Rogers and Castro's standard.

    Their rates (1981) are applied to equal cohorts, thinned out by mortality.
    """
    age = np.arange(100) + 0.5
    labour = 0.06 * np.exp(-0.1 * (age - 20) - np.exp(-0.4 * (age - 20)))
    movers = (0.02 * np.exp(-0.1 * age) + labour + 0.003) * np.exp(-np.exp((age - 80) / 11))
    # Migrants are counted at the end of the step, on average half a step after they move.
    older = np.convolve(movers, np.ones(STEP))[: len(age)]
    shares = np.add.reduceat(older, np.minimum(base.ages, len(age) - 1))
    return np.broadcast_to(shares / shares.sum() / len(base.sexes), base.values.shape)


@dataclass(frozen=True, eq=False)
class Migration:
    """One step's net migration by the age group it ends in.

    Gains are `arrivals`, in people, so that they do not compound. Losses are the share `leaving`,
    so that they never take more people than there are.
    """

    arrivals: Array
    leaving: Array

    @classmethod
    def residual(cls, cohorts: Cohorts, shape: Array) -> "Migration":
        """From the gap between observed and expected cohorts.

        Where the censuses give it without sex or age, it is shared out like `shape`.
        """
        gap = cohorts.by_step(cohorts.observed - cohorts.expected) * STEP / cohorts.span
        staying = np.minimum(cohorts.indices(shrinkage=0), 1)
        if len(cohorts.starts) == 1:
            gap = gap * ratio(shape, shape.sum(axis=(1, 2), keepdims=True))
        elif gap.shape[1] < shape.shape[1]:
            gap = gap * ratio(shape, shape.sum(axis=1, keepdims=True), 0.5)
        return cls(np.maximum(gap, 0), np.where(gap < 0, 1 - staying, 0))

    def of(self, survivors: Array) -> Array:
        return self.arrivals - survivors * self.leaving


def limit_emigration(migrants: Array, present: Array) -> Array:
    """Net migrants, with no cell losing more people than it has.

    What a cell cannot give up is taken from the area's other cells, in proportion to what is left.
    """
    left = np.maximum(present + migrants, 0)
    wanted = np.maximum((present + migrants).sum(axis=(1, 2), keepdims=True), 0)
    return left * ratio(wanted, left.sum(axis=(1, 2), keepdims=True)) - present
