"""The 80% ranges of regions and other sums of areas, whose errors are correlated."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from projection.counts import Array, Index, parent_index, ratio
from projection.errors import ProjectionError
from projection.methods.auto.intervals import log_odds
from projection.results import Projection


def group_ranges(result: Projection, groups: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """`group, year, population, lower, upper` for named groups of areas, which may overlap.

    Like an area's, a range is conditional on the parent, so a whole parent has none. The errors of
    a group's areas are correlated as those of a region were found to be, and those of different
    parents are independent.
    """
    if not result.widths:
        raise ProjectionError("The projection has no ranges. Ask for intervals.")
    counts, rows = result.counts, []
    family, whole = parent_index(counts[0]), not any((each.values % 1).any() for each in counts)
    for name, areas in groups.items():
        inside = np.zeros(len(family), dtype=bool)
        inside[counts[0].index(areas)] = True
        for each, width in zip(counts, result.widths, strict=True):
            bounds = _bounds(*group_width(each.totals, width, inside, family, result.correlation))
            rows.append((name, each.year, *bounds))
    table = pd.DataFrame(rows, columns=["group", "year", "population", "lower", "upper"])
    if whole:
        table = table.round().astype(dict.fromkeys(["population", "lower", "upper"], "int64"))
    return table.sort_values(["group", "year"], ignore_index=True)


def group_width(
    people: Array, width: Array, inside: np.ndarray, family: Index, correlation: Array | float
) -> tuple[Array, Array, Array]:
    """For each parent: the people of a group, its own, and the group's half-width in log odds.

    With u = people x width, a sum has the variance (1 - r) sum(u²) + r sum(u)². The group's error
    is also that of the rest of the parent, and the smaller of the two says most about it.
    """
    sides = []
    for side in (inside, ~inside):
        total, spread = np.bincount(family, people * side).astype(np.float64), people * width * side
        apart = np.bincount(family, (1 - correlation) * spread**2)
        together = np.bincount(family, np.sqrt(correlation) * spread) ** 2
        sides.append((total, ratio(apart + together, total**2)))
    (group, own), (rest, others) = sides
    variance = ratio(rest * own + group * others, group + rest) * (group * rest > 0)
    alone = np.bincount(family, inside) == 1
    return (
        group,
        group + rest,
        np.where(alone, np.bincount(family, width * inside), np.sqrt(variance)),
    )


def _bounds(group: Array, parent: Array, width: Array) -> tuple[float, float, float]:
    ends = (
        (parent + 1) / (1 + np.exp(side * width - log_odds(group, parent))) - 0.5
        for side in (1, -1)
    )
    below, above = (np.linalg.norm(np.clip(end, 0, parent) - group) for end in ends)
    return group.sum(), group.sum() - below, group.sum() + above
