"""Single years of age from five-year groups, by Sprague's multipliers."""

from dataclasses import replace

import numpy as np

from projection.counts import Array, Counts, ratio
from projection.errors import ProjectionError
from projection.messages import some
from projection.whole_people import round_running

# Shryock, Siegel and Stockwell (1976). A row is one single age; a column, one of five groups.
_FIRST = (
    (0.3616, -0.2768, 0.1488, -0.0336, 0.0),
    (0.2640, -0.0960, 0.0400, -0.0080, 0.0),
    (0.1840, 0.0400, -0.0320, 0.0080, 0.0),
    (0.1200, 0.1360, -0.0720, 0.0160, 0.0),
    (0.0704, 0.1968, -0.0848, 0.0176, 0.0),
    (0.0336, 0.2272, -0.0752, 0.0144, 0.0),
    (0.0080, 0.2320, -0.0480, 0.0080, 0.0),
    (-0.0080, 0.2160, -0.0080, 0.0, 0.0),
    (-0.0160, 0.1840, 0.0400, -0.0080, 0.0),
    (-0.0176, 0.1408, 0.0912, -0.0144, 0.0),
)
_MIDDLE = (
    (-0.0128, 0.0848, 0.1504, -0.0240, 0.0016),
    (-0.0016, 0.0144, 0.2224, -0.0416, 0.0064),
    (0.0064, -0.0336, 0.2544, -0.0336, 0.0064),
    (0.0064, -0.0416, 0.2224, 0.0144, -0.0016),
    (0.0016, -0.0240, 0.1504, 0.0848, -0.0128),
)
FEWEST_GROUPS = 5


def sprague(counts: Counts, *, under: int | None = None, whole: bool = False) -> Counts:
    """Split five-year groups into single ages: those `under` an age, or all but the open group.

    Each group keeps its total, also one of under five years, so ages that are single already are
    kept. Where the multipliers give a negative age, it becomes zero and the rest of its group is
    scaled down. `whole` rounds within each group.

    >>> flat = Counts(np.full((1, 1, 6), 50), ("a",), 2020, ages=range(0, 30, 5))
    >>> sprague(flat, under=5).values.round(6)
    array([[[10., 10., 10., 10., 10., 50., 50., 50., 50., 50.]]])
    """
    grid = range(counts.ages[0], counts.ages[-1] + 1, 5)
    under = grid[-1] if under is None else under
    if len(grid) <= FEWEST_GROUPS or under not in grid:
        raise ProjectionError(
            "Sprague's multipliers need five closed five-year groups, and the single ages must end "
            "where a group does. The groups are {groups}.",
            groups=some(counts.age_labels, 24),
        )
    split = grid.index(under)
    ages = (*range(grid[0], under), *grid[split:])
    if set(ages) <= set(counts.ages):
        return counts.regroup(ages)
    groups = counts.regroup(grid).values
    singles = split_groups(groups[..., :-1])[..., :split, :]
    singles = _keep_finer_groups(singles, counts, under)
    singles = round_running(singles) if whole else singles
    values = np.concatenate([singles.reshape(*groups.shape[:2], -1), groups[..., split:]], axis=2)
    return replace(counts, values=values, ages=ages)


def _keep_finer_groups(singles: Array, counts: Counts, under: int) -> Array:
    """Single ages, five to a group, scaled to each of the groups that `counts` has among them."""
    starts = np.array([age - counts.ages[0] for age in counts.ages if age < under], dtype=np.intp)
    widths = np.diff(starts, append=under - counts.ages[0])
    if (widths == 5).all():
        return singles
    flat = singles.reshape(*singles.shape[:2], -1)
    given, split = counts.values[..., : len(starts)], np.add.reduceat(flat, starts, axis=2)
    share = ratio(flat, split.repeat(widths, axis=2), 1 / widths.repeat(widths))
    return (share * given.repeat(widths, axis=2)).reshape(singles.shape)


def split_groups(groups: Array) -> Array:
    """Closed five-year groups on the last axis, each split along a new axis of five ages."""
    singles = np.maximum(single_ages(groups), 0).reshape(*groups.shape, 5)
    return singles * ratio(groups, singles.sum(axis=-1))[..., None]


def single_ages(groups: Array) -> Array:
    """n(x) = sum of m(x, g) N(g), over the groups N on the last axis."""
    size = groups.shape[-1]
    m = np.zeros((5 * size, size))
    m[:10, :5] = _FIRST
    m[-10:, -5:] = np.flip(_FIRST)
    for group in range(2, size - 2):
        m[5 * group : 5 * group + 5, group - 2 : group + 3] = _MIDDLE
    return np.einsum("...g,ag->...a", groups, m)
