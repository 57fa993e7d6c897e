"""The central type: people by area, sex and age at one date."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from projection.errors import ProjectionError
from projection.messages import Message, some, tr

Array: TypeAlias = NDArray[np.float64]
Index: TypeAlias = NDArray[np.intp]

SEXES = ("male", "female")
BOTH_SEXES = ("total",)
_AXES = tr("areas"), tr("parents"), tr("sexes"), tr("ages")


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """Immutable counts on area x sex x age.

    `sexes` is `("male", "female")`, or `("total",)` when not broken down. `ages` holds the lower
    bound of each group, the last one open: `(0,)` is everybody and `(14,)` is 14 and over. A whole
    `year` is its 1 July. `parents` gives each area's parent; left out, all share one. A control is
    a `Counts` whose areas are the parents.

    >>> town = Counts([[[5, 4, 1]], [[2, 2, 3]]], ("north", "south"), 2010, ages=(0, 5, 10))
    >>> town.regroup((0, 10)).age_labels
    ('0-9', '10+')
    >>> town.totals
    array([10.,  7.])
    """

    values: Array
    areas: tuple[str, ...]
    year: float
    sexes: tuple[str, ...] = BOTH_SEXES
    ages: tuple[int, ...] = (0,)
    parents: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        values = np.array(self.values, dtype=np.float64)
        values.flags.writeable = False
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "areas", tuple(self.areas))
        object.__setattr__(self, "sexes", tuple(self.sexes))
        object.__setattr__(self, "ages", tuple(int(age) for age in self.ages))
        object.__setattr__(self, "parents", tuple(self.parents) or ("",) * len(self.areas))
        self._validate()

    def _validate(self) -> None:
        shape = (len(self.areas), len(self.sexes), len(self.ages))
        if self.values.shape != shape:
            raise ProjectionError(
                "The values have shape {found}, the labels {shape}.",
                found=self.values.shape,
                shape=shape,
            )
        if not self.values.size:
            raise ProjectionError("The counts of {year:g} are empty.", year=self.year)
        if len(set(self.areas)) < len(self.areas):
            repeated = [area for area, times in Counter(self.areas).items() if times > 1]
            raise ProjectionError("Areas appear twice: {areas}.", areas=some(repeated))
        if len(self.parents) != len(self.areas):
            raise ProjectionError(
                "{n} areas have {m} parents.", n=len(self.areas), m=len(self.parents)
            )
        if self.sexes not in (SEXES, BOTH_SEXES):
            raise ProjectionError(
                "The sexes must be ('male', 'female') or ('total',), not {sexes}.", sexes=self.sexes
            )
        if self.ages[0] < 0 or any(a >= b for a, b in pairwise(self.ages)):
            raise ProjectionError(
                "The lower bounds of the age groups must rise: {ages}.", ages=self.ages
            )
        if not (self.values.min() >= 0 and np.isfinite(self.values.max())):
            sound = (np.isfinite(self.values) & (self.values >= 0)).all(axis=(1, 2))
            raise ProjectionError(
                "Counts of {year:g} are negative or missing in {areas}.",
                year=self.year,
                areas=some(self.where(~sound)),
            )

    def __repr__(self) -> str:
        return (
            f"<Counts of {self.year:g}: {self.values.sum():,.0f} people, {len(self.areas)} areas x "
            f"{len(self.sexes)} sexes x {len(self.ages)} ages>"
        )

    @classmethod
    def of_totals(
        cls, totals: ArrayLike, areas: Sequence[str], year: float, *, parents: Sequence[str] = ()
    ) -> "Counts":
        """Counts without sex or age, from one number an area."""
        values = np.asarray(totals, dtype=np.float64).reshape(-1, 1, 1)
        return cls(values, tuple(areas), year, parents=tuple(parents))

    @property
    def totals(self) -> Array:
        """People in each area."""
        return self.values.sum(axis=(1, 2))

    @property
    def age_labels(self) -> tuple[str, ...]:
        """The groups as a tidy table writes them: `7`, `0-4`, `90+`."""
        closed = (f"{a}" if b == a + 1 else f"{a}-{b - 1}" for a, b in pairwise(self.ages))
        return (*closed, f"{self.ages[-1]}+")

    def where(self, chosen: ArrayLike) -> tuple[str, ...]:
        """The areas that a boolean mask picks."""
        return tuple(self.areas[i] for i in np.flatnonzero(chosen))

    def with_values(self, values: ArrayLike, *, year: float | None = None) -> "Counts":
        """Other numbers on the same axes."""
        return replace(self, values=np.asarray(values), year=self.year if year is None else year)

    def index(self, areas: Iterable[str]) -> Index:
        """The position of each of `areas`, which may repeat. An unknown one is refused."""
        position = {area: i for i, area in enumerate(self.areas)}
        wanted = list(areas)
        if unknown := sorted(set(wanted) - position.keys()):
            raise ProjectionError(
                "The counts of {year:g} lack {areas}. They have {known}.",
                year=self.year,
                areas=some(unknown),
                known=some(self.areas),
            )
        return np.array([position[area] for area in wanted], dtype=np.intp)

    def select(self, areas: Sequence[str]) -> "Counts":
        """These areas, in this order."""
        if tuple(areas) == self.areas:
            return self
        rows = self.index(areas)
        parents = tuple(self.parents[i] for i in rows)
        return replace(self, values=self.values[rows], areas=tuple(areas), parents=parents)

    def regroup(self, ages: Sequence[int]) -> "Counts":
        """Wider age groups. People under the first bound are left out: `(14,)` is 14 and over."""
        if tuple(ages) == self.ages:
            return self
        if inside := [age for age in ages if age not in self.ages]:
            raise ProjectionError(
                "No age group of {year:g} starts at {ages}: they are {groups}. Give finer groups, "
                "or ask for wider ones.",
                year=self.year,
                ages=some(inside),
                groups=some(self.age_labels, 24),
            )
        starts = [self.ages.index(age) for age in ages]
        return replace(self, values=np.add.reduceat(self.values, starts, axis=2), ages=tuple(ages))

    def both_sexes(self) -> "Counts":
        """Men and women together."""
        return replace(self, values=self.values.sum(axis=1, keepdims=True), sexes=BOTH_SEXES)

    def total(self) -> "Counts":
        """All sexes and ages together."""
        return self.both_sexes().regroup(self.ages[:1])

    def like(self, other: "Counts") -> "Counts":
        """Summed to the sexes and ages of `other`."""
        if other.sexes == self.sexes:
            return self.regroup(other.ages)
        if other.sexes == SEXES:
            raise ProjectionError(
                "The counts of {year:g} are not broken down by sex.", year=self.year
            )
        return self.both_sexes().regroup(other.ages)

    def by_parent(self) -> "Counts":
        """The sum of each parent's areas, with the parents, sorted, as areas."""
        names, rows = np.unique(self.parents, return_inverse=True)
        summed = sum_rows(self.values, rows, len(names))
        return Counts(summed, tuple(names.tolist()), self.year, self.sexes, self.ages)

    def parent_rows(self, control: "Counts") -> Index:
        """Each area's row in `control`. Areas without a parent belong to its only area."""
        if any(self.parents):
            return control.index(self.parents)
        if len(control.areas) > 1:
            raise ProjectionError(
                "The areas name no parent, and the control has several: {areas}. Add a `parent` "
                "column, or keep one area in the control.",
                areas=some(control.areas),
            )
        return np.zeros(len(self.areas), dtype=np.intp)


def sum_rows(values: Array, rows: Index, size: int) -> Array:
    """Add up the first axis of `values` into `size` groups; `rows` gives each one's group."""
    width = values[0].size
    cells = (rows[:, None] * width + np.arange(width)).ravel()
    summed = np.bincount(cells, weights=values.ravel(), minlength=size * width)
    return summed.reshape(size, *values.shape[1:]).astype(np.float64, copy=False)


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


def ratio(above: ArrayLike, below: ArrayLike, otherwise: ArrayLike = 0.0) -> Array:
    """`above / below`, and `otherwise` where `below` is zero."""
    top, bottom, rest = np.broadcast_arrays(above, below, otherwise)
    return np.divide(top, bottom, out=rest.astype(np.float64), where=bottom != 0)


def is_whole(values: Array) -> bool:
    return bool((np.floor(values) == values).all())


def common_ages(*counts: Counts) -> tuple[int, ...]:
    """The finest age groups that all of `counts` can be summed to."""
    return tuple(sorted(set.intersection(*(set(each.ages) for each in counts))))


def some_years(years: Iterable[float]) -> Message:
    """The first few dates, for a message."""
    return some(f"{year:g}" for year in years)


def require_same_axes(first: Counts, *others: Counts) -> None:
    """Refuse counts whose areas, parents, sexes or ages are not exactly those of `first`."""
    for other in others:
        for axis in _AXES:
            ours, theirs = getattr(first, axis), getattr(other, axis)
            if ours != theirs:
                odd = sorted(set(ours) ^ set(theirs))
                only = tr("only one has {odd}", odd=some(odd))
                how = only if odd else tr("their order is not the same")
                raise ProjectionError(
                    "The {axis} of {first.year:g} and {other.year:g} differ: {how}.",
                    axis=axis,
                    first=first,
                    other=other,
                    how=how,
                )
