"""Areas as shares of their parents, which is how every method here sees them."""

from collections.abc import Sequence

import numpy as np

from projection.counts import Array, Counts, Index, ratio, sum_rows
from projection.errors import ProjectionError
from projection.raking.control import rake_to_control
from projection.series import at, between


def parent_index(counts: Counts) -> Index:
    """For each area, a number that it has in common with the other areas of its parent."""
    return np.unique(counts.parents, return_inverse=True)[1]


def pooled(values: Array, family: Index) -> Array:
    """For each area, the sum over its parent's areas."""
    return sum_rows(values, family, int(family.max()) + 1)[family]


def shares(values: Array, family: Index) -> Array:
    """Each area's part of that sum.

    >>> shares(np.array([1.0, 3.0, 5.0]), np.array([0, 0, 1]))
    array([0.25, 0.75, 1.  ])
    """
    return ratio(values, pooled(values, family))


def last_two(censuses: Sequence[Counts]) -> tuple[Counts, Counts]:
    """The two censuses that a trend is drawn through."""
    if len(censuses) < 2:
        raise ProjectionError(
            "This method needs two censuses. With one, use constant-share or auto."
        )
    return censuses[-2], censuses[-1]


def along(series: Sequence[Counts], year: float) -> Counts:
    """Counts at a date, with every cell's share of its parent linear between the nearest two."""
    family = parent_index(series[-1])
    years = [counts.year for counts in series]
    share = between(years, [shares(counts.values, family) for counts in series], year)
    parent = pooled(between(years, [counts.values for counts in series], year), family)
    return series[-1].with_values(share * parent, year=year)


def controlled(structure: Counts, control: Sequence[Counts], sizes: Array | None = None) -> Counts:
    """`structure` raked to the control, with areas' totals in proportion to `sizes` if given."""
    parent = at(control, structure.year)
    if sizes is not None:
        sizes = (
            shares(sizes, parent_index(structure)) * parent.totals[structure.parent_rows(parent)]
        )
    return rake_to_control(structure, parent, totals=sizes, whole=False)
