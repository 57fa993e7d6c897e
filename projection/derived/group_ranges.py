"""The 80% ranges of regions and other sums of areas, whose errors are correlated."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import scipy

from projection.counts import Array, Index, is_whole, parent_index, ratio
from projection.errors import ProjectionError
from projection.methods.auto.intervals import log_odds
from projection.results import Projection

_FEW = 1000


def group_ranges(result: Projection, groups: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """`group, year, population, lower, upper` for named groups of areas, which may overlap.

    Like an area's, a range is conditional on the parent, so a whole parent has none. The errors of
    a group's areas are correlated as those of a region were found to be, and those of different
    parents are independent.
    """
    if not result.widths:
        raise ProjectionError("The projection has no ranges. Ask for intervals.")
    counts, tables = result.counts, []
    family, whole = parent_index(counts[0]), all(is_whole(each.values) for each in counts)
    members = counts[0].index(area for areas in groups.values() for area in areas)
    group = np.repeat(np.arange(len(groups)), [len(areas) for areas in groups.values()])
    # A part is a group's areas in one parent.
    parts, part = np.unique(group * len(family) + family[members], return_inverse=True)
    inside = scipy.sparse.csr_array(
        (np.ones(len(part), dtype=bool), (part, members)), (len(parts), len(family))
    )
    for each, width in zip(counts, result.widths, strict=True):
        found = group_width(each.totals, width, inside, family, result.correlation)
        bounds = _bounds(*found, parts // len(family), len(groups))
        tables.append(pd.DataFrame({"group": list(groups), "year": each.year, **bounds}))
    table = pd.concat(tables)
    if whole:
        table = table.round().astype(dict.fromkeys(["population", "lower", "upper"], "int64"))
    return table.sort_values(["group", "year"], ignore_index=True)


def group_width(
    people: Array,
    width: Array,
    inside: "np.ndarray | scipy.sparse.csr_array",
    family: Index,
    correlation: Array | float,
) -> tuple[Array, Array, Array]:
    """For each group, a row of `inside` that marks areas of one parent: its people, its parent's,
    and its half-width in log odds.

    With u = people x width, a sum has the variance (1 - r) sum(u²) + r sum(u)². The group's error
    is also that of the rest of the parent, and the smaller of the two says most about it.
    """
    inside, spread = scipy.sparse.csr_array(inside), people * width
    terms = np.column_stack([people, (1 - correlation) * spread**2, np.sqrt(correlation) * spread])
    (group, own), (rest, others) = (
        (total, ratio(apart + together**2, total**2))
        for total, apart, together in ((inside @ terms).T, _outside(inside, family, terms).T)
    )
    variance = ratio(rest * own + group * others, group + rest) * (group * rest > 0)
    alone = np.diff(inside.indptr) == 1
    return group, group + rest, np.where(alone, inside @ width, np.sqrt(variance))


def _outside(inside: "scipy.sparse.csr_array", family: Index, terms: Array) -> Array:
    """For each group, the sums of `terms` over its parent's other areas.

    They are the parent's less the group's, lest the work be groups times areas. But a difference
    loses digits, so they are added up where the areas are few, or the group is most of them.
    """
    areas = np.arange(len(family))
    siblings = scipy.sparse.csr_array((np.ones(len(family), dtype=bool), (family, areas)))
    parent, own = family[inside.indices[inside.indptr[:-1]]], inside @ terms
    rest = (siblings @ terms)[parent] - own
    added = np.flatnonzero((np.bincount(family)[parent] <= _FEW) | (own > rest).any(axis=1))
    rest[added] = (siblings[parent[added]] != inside[added]) @ terms
    return rest


def _bounds(part: Array, parent: Array, width: Array, group: Index, size: int) -> dict[str, Array]:
    """Each group's people and range, from those of its parts."""
    ends = (
        (parent + 1) / (1 + np.exp(side * width - log_odds(part, parent))) - 0.5 for side in (1, -1)
    )
    gaps = (np.clip(end, 0, parent) - part for end in ends)
    below, above = (np.sqrt(np.bincount(group, gap**2, size)) for gap in gaps)
    people = np.bincount(group, part, size).astype(np.float64)
    return {"population": people, "lower": people - below, "upper": people + above}
