"""Urban and rural population by the logistic."""

from collections.abc import Sequence

import numpy as np
import scipy

from projection.counts import Array, Counts, is_whole, parent_index, pooled, ratio
from projection.errors import ProjectionError
from projection.messages import some, tr
from projection.series import in_order


def urban_rural(
    population: Sequence[Counts],
    urban: Sequence[Counts],
    rural: Sequence[Counts],
    *,
    pooling: float = 0.0,
) -> tuple[list[Counts], list[Counts]]:
    """Split each area's projected total into urban and rural (Seade).

        logit u(t) = logit u(t1) + (t - t1) * (logit u(t1) - logit u(t0)) / (t1 - t0)

    `urban` and `rural` are the counts of the last two censuses. A share of exactly 0 or 1 at the
    last census stays so. An area that left 0 or 1, or was empty, has no finite slope and takes its
    parent's; `pooling`, from 0 to 1, is how much of the parent's slope the others take. Whole
    totals are split into whole people.

    >>> urban = [Counts.of_totals([50], "a", 2000), Counts.of_totals([75], "a", 2010)]
    >>> rural = [Counts.of_totals([50], "a", 2000), Counts.of_totals([25], "a", 2010)]
    >>> urban_rural([Counts.of_totals([200], "a", 2020)], urban, rural)[0][0].totals
    array([180.])
    """
    towns = in_order(urban, tr("urban counts"))[-2:]
    farms = in_order(rural, tr("rural counts"))[-2:]
    dates = [each.year for each in towns]
    if len(dates) < 2 or dates != [each.year for each in farms]:
        raise ProjectionError("The logistic needs urban and rural counts of the same two censuses.")
    if not 0 <= pooling <= 1:
        raise ProjectionError("The pooling goes from 0 to 1, not {value}.", value=pooling)
    done: tuple[list[Counts], list[Counts]] = [], []
    for counts in (each.total() for each in population):
        sides = ([each.select(counts.areas).totals for each in side] for side in (towns, farms))
        town, farm = map(np.transpose, sides)
        all_town, all_farm = (pooled(each, parent_index(counts)) for each in (town, farm))
        usual = _slope(all_town, all_farm, 0.0)
        slope = (1 - pooling) * _slope(town, farm, usual) + pooling * usual
        share = ratio(town, town + farm, ratio(all_town, all_town + all_farm, np.nan))[:, 1]
        if (unknown := np.isnan(share) & (counts.totals > 0)).any():
            raise ProjectionError(
                "No urban or rural people in {areas}.", areas=some(counts.where(unknown))
            )
        intervals = (counts.year - dates[1]) / (dates[1] - dates[0])
        people = counts.totals * logistic(np.nan_to_num(share), slope, intervals)
        people = people.round() if is_whole(counts.totals) else people
        for series, part in zip(done, (people, counts.totals - people), strict=True):
            series.append(counts.with_values(part[:, None, None]))
    return done


def logistic(u_1: Array, slope: Array, intervals: float) -> Array:
    """u(t), from logit u(t) = logit u(t1) + slope * (t - t1) / (t1 - t0)."""
    return scipy.special.expit(scipy.special.logit(u_1) + slope * intervals)


def _slope(town: Array, farm: Array, otherwise: Array | float) -> Array:
    """The change in log odds between the censuses, where it is finite."""
    odds = ratio(town[:, 1] * farm[:, 0], town[:, 0] * farm[:, 1])
    return np.where(odds > 0, np.log(np.where(odds > 0, odds, 1)), otherwise)
