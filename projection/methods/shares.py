"""The usual extrapolations of totals, to measure other methods against.

Each keeps the last census's sex and age structure, raked to the control. `RIVALS` also names the
cohort methods of `hamilton_perry`.
"""

from collections.abc import Callable, Sequence

import numpy as np

from projection.counts import Array, Counts, parent_index, pooled, ratio, shares
from projection.methods import hamilton_perry as cohorts
from projection.raking.control import rake_unrounded
from projection.series import at, at_by_shares, last_two

DAMPING = 0.9

Series = Sequence[Counts]


def constant_share(censuses: Series, control: Series, years: Sequence[int]) -> list[Counts]:
    """Every area keeps its share of the last census."""
    return _extrapolate(censuses, control, years, lambda ahead, parent: censuses[-1].totals)


def share_of_growth(censuses: Series, control: Series, years: Sequence[int]) -> list[Counts]:
    """Every area takes the part of its parent's growth that it took between the censuses.

    This is AiBi with the censuses' own sums as the parent's past. Where the parent did not change
    shares are constant, and where it changed little the result is wild.
    """
    earlier, later = last_two(censuses)
    family = parent_index(later)
    part = shares(later.totals - earlier.totals, family)
    before = pooled(later.totals, family)
    return _extrapolate(
        censuses, control, years, lambda ahead, parent: later.totals + part * (parent - before)
    )


def linear_share(
    censuses: Series, control: Series, years: Sequence[int], *, damping: float = DAMPING
) -> list[Counts]:
    """Shares go on changing by so many points a year, each year `damping` times the last."""
    before, after, span = _two_shares(censuses)

    def sizes(ahead: float, parent: Array) -> Array:
        return after + (after - before) * _damped(ahead, damping) / span

    return _extrapolate(censuses, control, years, sizes)


def exponential_share(
    censuses: Series, control: Series, years: Sequence[int], *, damping: float = DAMPING
) -> list[Counts]:
    """Shares go on changing at their rate, each year `damping` times the last.

    An area that was empty has no rate, and keeps its share. One that was nearly empty explodes.
    """
    before, after, span = _two_shares(censuses)

    def sizes(ahead: float, parent: Array) -> Array:
        return after * ratio(after, before, 1.0) ** (_damped(ahead, damping) / span)

    return _extrapolate(censuses, control, years, sizes)


def csp_vsg(censuses: Series, control: Series, years: Sequence[int]) -> list[Counts]:
    """Wilson's average of constant share of population and variable share of growth.

    For the second, growth goes on linearly and decline exponentially. What their sum lacks of the
    parent's growth is shared by their absolute size, which is the plus-minus adjustment.
    """
    earlier, later = last_two(censuses)
    family, now, span = parent_index(later), later.totals, later.year - earlier.year

    def sizes(ahead: float, parent: Array) -> Array:
        decline = now * np.minimum(ratio(now, earlier.totals, 1.0), 1) ** (ahead / span) - now
        growth = np.where(now > earlier.totals, (now - earlier.totals) * ahead / span, decline)
        growth += shares(np.abs(growth), family) * (parent - pooled(now + growth, family))
        return shares(now, family) + shares(np.maximum(now + growth, 0), family)

    return _extrapolate(censuses, control, years, sizes)


def _two_shares(censuses: Series) -> tuple[Array, Array, float]:
    earlier, later = last_two(censuses)
    family = parent_index(later)
    return shares(earlier.totals, family), shares(later.totals, family), later.year - earlier.year


def _damped(years: float, damping: float) -> float:
    """The sum of `damping` to the powers 1 to `years`."""
    return years if damping == 1 else damping * (1 - damping**years) / (1 - damping)


def _extrapolate(
    censuses: Series, control: Series, years: Sequence[int], sizes: Callable[[float, Array], Array]
) -> list[Counts]:
    """`sizes` takes the years ahead and each area's parent's total then; negatives become zero."""
    last = censuses[-1]
    results = []
    for year in years:
        totals = None
        if year > last.year:
            parent = at(control, year)
            totals = np.maximum(sizes(year - last.year, parent.totals[last.parent_rows(parent)]), 0)
        results.append(rake_unrounded(at_by_shares(censuses, year), control, totals))
    return results


RIVALS: dict[str, Callable[[Series, Series, Sequence[int]], list[Counts]]] = {
    "constant-share": constant_share,
    "share-of-growth": share_of_growth,
    "linear-share": linear_share,
    "exponential-share": exponential_share,
    "csp-vsg": csp_vsg,
    "hamilton-perry": cohorts.hamilton_perry,
    "hamilton-perry-differences": cohorts.hamilton_perry_differences,
    "duchesne-eb": cohorts.duchesne_eb,
}
