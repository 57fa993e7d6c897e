"""Following cohorts from one census to the next, and through one five-year step."""

from dataclasses import dataclass, replace

import numpy as np

from projection.ages.regrouping import regrid
from projection.counts import Array, Counts, parent_index, pooled, ratio
from projection.errors import ProjectionError

STEP = 5
_MOTHERS = slice(15 // STEP, 50 // STEP)


def has_cohorts(counts: Counts) -> bool:
    """Whether the ages are fine enough to follow: ten-year groups at most, from 0 to 50 or more."""
    ages = counts.ages
    return ages[0] == 0 and ages[-1] >= 50 and bool(np.diff(ages).max() <= 10)


def grow_older(values: Array) -> Array:
    """Five-year groups five years later if nobody is born, dies or moves.

    >>> grow_older(np.array([1.0, 2.0, 3.0, 4.0]))
    array([0., 1., 2., 7.])
    """
    older = np.zeros_like(values)
    older[..., 1:] = values[..., :-1]
    older[..., -1] += values[..., -1]
    return older


def women(values: Array) -> Array:
    """Women aged 15 to 49 in each area; without sexes, everybody of those ages."""
    return values[:, -1, _MOTHERS].sum(axis=1)


def shrunk(observed: Array, expected: Array, size: float) -> Array:
    """`observed / expected`, after topping small cells up to `size` with people at a ratio of 1.

    >>> shrunk(np.array([0.0, 0.0, 300.0]), np.array([0.0, 2.0, 200.0]), 20)
    array([1. , 0.9, 1.5])
    """
    extra = np.maximum(size - expected, 0)
    return np.where(expected > 0, ratio(observed + extra, expected + extra), 1.0)


def parent_ratio(events: Array, people: Counts) -> Array:
    """For each area, its parent's `events` over its parent's people, cell by cell."""
    family = parent_index(people)
    return ratio(pooled(events, family), pooled(people.values, family))


def child_index(values: Array, parent: Array, shrinkage: float) -> Array:
    """Each area's child-woman ratio over its parent's."""
    expected = women(values) * ratio(parent[..., 0].sum(axis=1), women(parent))
    return shrunk(values[..., 0].sum(axis=1), expected, shrinkage)


def children(start: Array, end: Array, parents: tuple[Array, Array], shrinkage: float) -> Array:
    """Ages 0-4 at the end of a step: the parent's, by women and the local child-woman ratio."""
    before, after = parents
    share = ratio(women(end), women(after), ratio(end.sum(axis=(1, 2)), after.sum(axis=(1, 2))))
    return after[..., 0] * (share * child_index(start, before, shrinkage))[:, None]


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Each cohort at the later of two dates: as `observed`, and as `expected` with no local change.

    `starts` are the cohorts' lowest ages at the earlier date, `span` years before; `ages` are the
    groups being projected.
    """

    observed: Array
    expected: Array
    starts: tuple[int, ...]
    span: float
    ages: tuple[int, ...]

    def by_step(self, values: Array) -> Array:
        """Values by cohort, as values for the step that ends in each age group.

        A step takes the cohorts that were passing through its ages at mid-interval. Over ten years
        that is the mean of two cohorts, and at either end the nearest one.
        """
        wanted = np.array(self.ages) - (STEP + round(self.span)) / 2
        weights = [np.interp(wanted, self.starts, unit) for unit in np.eye(len(self.starts))]
        return np.einsum("...c,ca->...a", values, weights)

    def indices(self, shrinkage: float) -> Array:
        """Duchesne's K for the step that ends in each age group."""
        return self.by_step(shrunk(self.observed, self.expected, shrinkage) ** (STEP / self.span))


def cohort_ratios(
    first: Counts, last: Counts, ages: tuple[int, ...], reference: tuple[Counts, Counts] | None
) -> Cohorts:
    """The cohorts that are in `ages` at the `last` date, traced back to the `first`.

    `reference` has, for each area, a population that sets what is expected: its parent at the two
    dates, or its life table twice. Where the interval is not a multiple of five years, the first
    census is cut through single ages. Without usable ages, everybody is one cohort.
    """
    span = last.year - first.year
    ends = tuple(age for age in ages if age >= round(span))
    starts = tuple(age - round(span) for age in ends)
    if not (has_cohorts(first) and has_cohorts(last)):
        first, last = first.total(), last.total()
        starts = ends = first.ages
    elif not ends:
        raise ProjectionError(
            "No cohort can be followed from {first.year:g} to {last.year:g}.",
            first=first,
            last=last,
        )
    if first.sexes != last.sexes:
        first, last = first.both_sexes(), last.both_sexes()
    expected = regrid(first, starts).values
    if reference is not None:
        before, after = (r if r.sexes == first.sexes else r.both_sexes() for r in reference)
        pooled = for_each_area(first.by_parent(), first)
        before = regrid(before, starts, pattern=pooled)
        expected = expected * ratio(regrid(after, ends).values, before.values)
    return Cohorts(regrid(last, ends).values, expected, starts, span, ages)


def for_each_area(table: Counts, base: Counts) -> Counts:
    """A row of `table` for each area of `base`: its own, else its parent's, else the only one."""
    known = set(table.areas)
    # An area may have the code of a parent that is not its own.
    own = set() if known <= set(base.parents) else known
    only = table.areas[0] if len(known) == 1 and table.areas[0] not in base.areas else None
    names = [
        area if area in own else parent if parent in known else area if only is None else only
        for area, parent in zip(base.areas, base.parents, strict=True)
    ]
    values = table.values[table.index(names)]
    return replace(table, values=values, areas=base.areas, parents=base.parents)


def aged(counts: Counts, years: int) -> Array:
    """People by the age group they will be in after `years`, if nobody is born, dies or moves.

    >>> aged(Counts([[[1, 2, 3, 4]]], ("a",), 2010, ages=(0, 5, 10, 15)), 10)
    array([[[0., 0., 1., 9.]]])
    """
    starts = np.maximum(np.array(counts.ages) - years, counts.ages[0])
    reached = np.append(np.diff(starts) > 0, True)
    values = np.zeros_like(counts.values)
    values[..., reached] = regrid(counts, starts[reached].tolist()).values
    return values


def unborn(counts: Counts, years: int) -> Array:
    """The part of each age group, after `years`, that is still too young to be in `counts`.

    >>> unborn(Counts([[[1, 2, 3, 4]]], ("a",), 2010, ages=(0, 5, 10, 15)), 7)
    array([1. , 0.4, 0. , 0. ])
    """
    ages = np.array(counts.ages)
    return np.minimum(np.maximum(ages[0] + years - ages, 0) / np.diff(ages, append=np.inf), 1)


def people_aged(counts: Counts, first: int, stop: int) -> Array:
    """Each area's people, by sex, in the groups that start from age `first` to before `stop`."""
    ages = np.array(counts.ages)
    return counts.values[..., (ages >= first) & (ages < stop)].sum(axis=2)


def interval(earlier: Counts, later: Counts) -> int:
    """The whole years between two censuses."""
    return max(round(later.year - earlier.year), 1)
