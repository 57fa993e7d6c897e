"""Margins of a table, and why a table cannot meet them."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations
from string import ascii_letters

import numpy as np
import scipy

from projection.counts import Array, Index, ratio
from projection.errors import ProjectionError
from projection.messages import Message, some, tr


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

    def scale(self, cells: Array, sums: Array) -> None:
        """Deming and Stephan's step, in place: cell = cell * target / sum, of the cell's group."""
        cells *= ratio(self.targets, sums).take(self.groups)

    def misses(self, sums: Array) -> Array:
        """How far each sum is from its target, as a share of the target."""
        return np.abs(ratio(sums - self.targets, self.targets, sums > 0))

    def describe(self, chosen: Index) -> Message:
        return tr("{name} ({at})", name=self.name, at=some(self.label(int(i)) for i in chosen))


class AxisMargin(Margin):
    """A margin that keeps some axes of a full table, which needs no look-up for each cell."""

    def __init__(self, shape: tuple[int, ...], axes: tuple[int, ...], targets: Array) -> None:
        self._shape = shape
        kept = "".join(ascii_letters[axis] for axis in sorted(axes))
        self._subscripts = f"{ascii_letters[: len(shape)]}->{kept}"
        self._kept = [size if axis in axes else 1 for axis, size in enumerate(shape)]
        ordered = targets.transpose(np.argsort(axes))
        super().__init__(
            tr("the margin on axes {axes}", axes=sorted(axes)),
            np.broadcast_to(np.arange(targets.size).reshape(self._kept), shape),
            ordered.ravel(),
            lambda group: "/".join(str(i) for i in np.unravel_index(group, ordered.shape)),
        )

    def sums(self, cells: Array) -> Array:
        return np.einsum(self._subscripts, cells.reshape(self._shape)).ravel()

    def scale(self, cells: Array, sums: Array) -> None:
        table = cells.reshape(self._shape)
        table *= ratio(self.targets, sums).reshape(self._kept)


def check_margins(cells: Array, margins: Sequence[Margin], tolerance: float) -> None:
    """Refuse what shows without iterating."""
    if not margins:
        raise ProjectionError("Raking needs at least one margin.")
    for name, values in ((tr("the seed"), cells), *((m.name, m.targets) for m in margins)):
        if not (values.size and values.min() >= 0 and np.isfinite(values.max())):
            raise ProjectionError("Some values of {name} are negative or missing.", name=name)
    for one, other in combinations(margins, 2):
        ours, theirs = one.targets.sum(), other.targets.sum()
        if abs(ours - theirs) > tolerance * ours:
            raise _disagreement(one.name, ours, other.name, theirs)


def check_reachable(margin: Margin, sums: Array) -> None:
    """Refuse a positive target whose cells are all zero."""
    if (empty := np.flatnonzero((sums == 0) & (margin.targets > 0))).size:
        raise ProjectionError(
            "Zeros make the targets of {margin} impossible: all their cells are zero in the seed "
            "or in another margin. Give those cells a small positive seed.",
            margin=margin.describe(empty),
        )


def check_agreement(margins: Sequence[Margin], tolerance: float) -> None:
    """Refuse two margins that differ on any block of cells, such as one parent or one year."""
    for one, other in combinations(margins, 2):
        first, size = len(one.targets), len(one.targets) + len(other.targets)
        touching = (np.ones(len(one.groups)), (one.groups, other.groups + first))
        graph = scipy.sparse.coo_array(touching, (size, size))
        count, block = scipy.sparse.csgraph.connected_components(graph, directed=False)
        ours = np.bincount(block[:first], one.targets, count)
        theirs = np.bincount(block[first:], other.targets, count)
        for odd in np.flatnonzero(np.abs(ours - theirs) > tolerance * ours):
            left, right = (np.flatnonzero(part == odd) for part in np.split(block, [first]))
            raise _disagreement(one.describe(left), ours[odd], other.describe(right), theirs[odd])


def diagnose(seed: Array, reached: Array, margins: Sequence[Margin], tolerance: float) -> Message:
    """Why raking `seed` got no further than `reached`, unless two margins simply disagree."""
    check_agreement(margins, tolerance)
    worst = max(margins, key=lambda margin: margin.misses(margin.sums(reached)).max())
    misses = worst.misses(worst.sums(reached))
    order = np.argsort(-misses, kind="stable")[: np.count_nonzero(misses > tolerance)]
    off = tr("{margin} is off by up to {miss:.2g} of its target")
    where = off.filled(margin=worst.describe(order), miss=misses.max())
    if _has_solution(seed > 0, margins):
        return tr(
            "Raking did not converge: {where}. The targets can be met only by taking some cells to "
            "zero or near it. Allow more iterations, or give the zero cells a small seed.",
            where=where,
        )
    if seed.all():
        return tr(
            "The margins disagree: no table has them all, and {where}. Check the targets.",
            where=where,
        )
    return tr(
        "The seed's zeros make these targets impossible: {where}. Check the targets, or give the "
        "zero cells a small positive seed.",
        where=where,
    )


def _disagreement(one: str, ours: float, other: str, theirs: float) -> ProjectionError:
    text = tr(
        "The margins disagree: {one} adds up to {ours:,.12g} and {other} to {theirs:,.12g}. Scale "
        "one to the other first."
    )
    return ProjectionError(text.filled(one=one, ours=ours, other=other, theirs=theirs))


def _has_solution(free: np.ndarray, margins: Sequence[Margin]) -> bool:
    """Whether any non-negative table with only these free cells has the margins."""
    size, sparse = np.count_nonzero(free), scipy.sparse
    sums = [
        sparse.coo_array((np.ones(size), (m.groups[free], np.arange(size))), (len(m.targets), size))
        for m in margins
    ]
    targets = np.concatenate([margin.targets for margin in margins])
    infeasible = 2
    found = scipy.optimize.linprog(np.zeros(size), A_eq=sparse.vstack(sums), b_eq=targets)
    return found.status != infeasible
