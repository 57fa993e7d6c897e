"""Margins of a table, and why a table cannot meet them."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations
from string import ascii_letters

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from projection.counts import Array, Index, ratio
from projection.errors import ProjectionError
from projection.messages import some


class Margin:
    """Targets for groups of cells. `groups` gives each cell's target, `label` names a target."""

    def __init__(
        self, name: str, groups: Index, targets: Array, label: Callable[[int], object] = str
    ) -> None:
        self.name, self._groups, self.targets, self.label = name, groups, targets, label

    @cached_property
    def groups(self) -> Index:
        return self._groups.ravel()

    def sums(self, cells: Array) -> Array:
        return np.asarray(np.bincount(self.groups, cells, len(self.targets)), dtype=np.float64)

    def scale(self, cells: Array, factors: Array) -> None:
        cells *= factors.take(self.groups)

    def misses(self, sums: Array) -> Array:
        """How far each sum is from its target, as a share of the target."""
        return np.abs(ratio(sums - self.targets, self.targets, sums > 0))

    def describe(self, chosen: Index) -> str:
        return f"{self.name} ({some(self.label(int(i)) for i in chosen)})"


class AxisMargin(Margin):
    """A margin that keeps some axes of a full table, which needs no look-up for each cell."""

    def __init__(self, shape: tuple[int, ...], axes: tuple[int, ...], targets: Array) -> None:
        self._shape = shape
        kept = "".join(ascii_letters[axis] for axis in sorted(axes))
        self._subscripts = f"{ascii_letters[: len(shape)]}->{kept}"
        self._kept = [size if axis in axes else 1 for axis, size in enumerate(shape)]
        ordered = targets.transpose(np.argsort(axes))
        super().__init__(
            f"the margin on axes {sorted(axes)}",
            np.broadcast_to(np.arange(targets.size).reshape(self._kept), shape),
            ordered.ravel(),
            lambda group: "/".join(str(i) for i in np.unravel_index(group, ordered.shape)),
        )

    def sums(self, cells: Array) -> Array:
        return np.einsum(self._subscripts, cells.reshape(self._shape)).ravel()

    def scale(self, cells: Array, factors: Array) -> None:
        table = cells.reshape(self._shape)
        table *= factors.reshape(self._kept)


def check(cells: Array, margins: Sequence[Margin], tolerance: float) -> None:
    """Refuse what shows without iterating."""
    if not margins:
        raise ProjectionError("Raking needs at least one margin.")
    for name, values in (("the seed", cells), *((m.name, m.targets) for m in margins)):
        if not (values.size and values.min() >= 0 and np.isfinite(values.max())):
            raise ProjectionError(f"Some values of {name} are negative or missing.")
    for one, other in combinations(margins, 2):
        ours, theirs = one.targets.sum(), other.targets.sum()
        if abs(ours - theirs) > tolerance * ours:
            raise ProjectionError(
                f"The margins disagree: {one.name} adds up to {ours:,.12g} and {other.name} to "
                f"{theirs:,.12g}. Scale one to the other first."
            )


def check_reachable(margin: Margin, sums: Array) -> None:
    """Refuse a positive target whose cells are all zero."""
    if (empty := np.flatnonzero((sums == 0) & (margin.targets > 0))).size:
        raise ProjectionError(
            f"Zeros make the targets of {margin.describe(empty)} impossible: all their cells are "
            "zero in the seed or in another margin. Give those cells a small positive seed."
        )


def check_agreement(margins: Sequence[Margin], tolerance: float) -> None:
    """Refuse two margins that differ on any block of cells, such as one parent or one year."""
    for one, other in combinations(margins, 2):
        if disagreement := _disagreement(one, other, tolerance):
            raise ProjectionError(disagreement)


def explain(seed: Array, reached: Array, margins: Sequence[Margin], tolerance: float) -> str:
    """Why raking `seed` got no further than `reached`."""
    worst = max(margins, key=lambda margin: margin.misses(margin.sums(reached)).max())
    misses = worst.misses(worst.sums(reached))
    order = np.argsort(-misses, kind="stable")[: np.count_nonzero(misses > tolerance)]
    where = f"{worst.describe(order)} is off by up to {misses.max():.2g} of its target"
    if _has_solution(seed > 0, margins):
        return (
            f"Raking did not converge: {where}. The targets can be met only by taking some cells "
            "to zero or near it. Allow more iterations, or give the zero cells a small seed."
        )
    if seed.all():
        return f"The margins disagree: no table has them all, and {where}. Check the targets."
    return (
        f"The seed's zeros make these targets impossible: {where}. "
        "Check the targets, or give the zero cells a small positive seed."
    )


def _disagreement(one: Margin, other: Margin, tolerance: float) -> str | None:
    """Two margins must give the same total for every block of cells that both cover exactly."""
    first, size = len(one.targets), len(one.targets) + len(other.targets)
    touching = (np.ones(len(one.groups)), (one.groups, other.groups + first))
    count, block = connected_components(sparse.coo_array(touching, (size, size)), directed=False)
    ours = np.bincount(block[:first], one.targets, count)
    theirs = np.bincount(block[first:], other.targets, count)
    for odd in np.flatnonzero(np.abs(ours - theirs) > tolerance * ours):
        return (
            f"The margins disagree: {one.describe(np.flatnonzero(block[:first] == odd))} adds up "
            f"to {ours[odd]:,.12g} and {other.describe(np.flatnonzero(block[first:] == odd))} to "
            f"{theirs[odd]:,.12g}. Scale one to the other first."
        )
    return None


def _has_solution(free: np.ndarray, margins: Sequence[Margin]) -> bool:
    """Whether any non-negative table with only these free cells has the margins."""
    from scipy.optimize import linprog  # slow to import, and needed only on the way to a refusal

    size = np.count_nonzero(free)
    sums = [
        sparse.coo_array((np.ones(size), (m.groups[free], np.arange(size))), (len(m.targets), size))
        for m in margins
    ]
    targets = np.concatenate([margin.targets for margin in margins])
    infeasible = 2
    return linprog(np.zeros(size), A_eq=sparse.vstack(sums), b_eq=targets).status != infeasible
