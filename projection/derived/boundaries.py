"""Censuses on today's boundaries, and sums over named groups of areas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from projection.counts import Counts, ratio
from projection.errors import ProjectionError
from projection.messages import some
from projection.series import in_order


def back_impute(
    census: Counts,
    later: Counts,
    origins: Mapping[str, Sequence[str] | Mapping[str, float]],
    *,
    whole: bool = False,
) -> Counts:
    """A census with the municipalities that were created after it (DIEESE, 2020).

        new = origin in the census * new later / (new later + origin later)

    `later` has the first totals that show both. `origins` names the areas that each new one came
    from, with the share of its people from each or else in proportion to their size. A new area
    takes its origins' sexes and ages, and their parent. Areas come back sorted.

    >>> census = Counts.of_totals([288_085], ["Anápolis"], 2000)
    >>> later = Counts.of_totals([288_814, 4_781], ["Anápolis", "Campo Limpo"], 2001)
    >>> back_impute(census, later, {"Campo Limpo": ["Anápolis"]}, whole=True).totals
    array([283394.,   4691.])
    """
    if counted := sorted(set(origins) & set(census.where(census.totals > 0))):
        raise ProjectionError(
            "{areas} already have people in {year:g}.", areas=some(counted), year=census.year
        )
    if odd := [new for new, old in origins.items() if not old or set(old) & set(origins)]:
        raise ProjectionError(
            "{areas} need origins that existed in {year:g}.", areas=some(odd), year=census.year
        )
    if not origins:
        return census
    old = sorted({area for sources in origins.values() for area in sources})
    remaining = later.select(old).totals
    shares = np.array([_shares(new, sources, old, remaining) for new, sources in origins.items()])
    taken = shares * later.select(list(origins)).totals[:, None]
    rows = census.index(old)
    moved = ratio(taken, remaining + taken.sum(axis=0))[..., None, None] * census.values[rows]
    if whole:
        # Running totals, over cells and then over new areas, never take more than there is.
        flat = np.floor(moved.cumsum(axis=0).reshape(*taken.shape, -1).cumsum(axis=2) + 0.5)
        running = np.maximum.accumulate(np.diff(flat, axis=2, prepend=0), axis=0)
        moved = np.diff(running, axis=0, prepend=0).reshape(moved.shape)
    values = dict(zip(census.areas, census.values, strict=True))
    values |= zip(old, census.values[rows] - moved.sum(axis=0), strict=True)
    values |= zip(origins, moved.sum(axis=1), strict=True)
    parents = dict(zip(census.areas, census.parents, strict=True))
    parents = {new: parents[next(iter(sources))] for new, sources in origins.items()} | parents
    areas = sorted(values)
    cells, above = np.array([values[a] for a in areas]), tuple(parents[a] for a in areas)
    return replace(census, values=cells, areas=tuple(areas), parents=above)


def _shares(
    new: str, sources: Sequence[str] | Mapping[str, float], old: Sequence[str], sizes: np.ndarray
) -> np.ndarray:
    if not isinstance(sources, Mapping):
        weights = sizes * np.isin(old, list(sources))
        return ratio(weights, weights.sum())
    shares = np.array([sources.get(area, 0.0) for area in old])
    if shares.min() < 0 or not np.isclose(shares.sum(), 1, atol=0.011):
        raise ProjectionError("The shares of the origins of {new} must add up to 1.", new=new)
    return shares / shares.sum()


@dataclass(frozen=True)
class Transfer:
    """Ground that passed from `source` to `target`, with its `people` at the last census."""

    source: str
    target: str
    people: float


def transfer(censuses: Sequence[Counts], transfers: Sequence[Transfer]) -> list[Counts]:
    """Censuses after boundary changes.

    The same share of the source moves in every census, sex and age, so that the change of boundary
    is not taken for growth.

    >>> old, new = Counts.of_totals([100, 50], "ab", 2000), Counts.of_totals([200, 50], "ab", 2010)
    >>> [census.totals.tolist() for census in transfer([old, new], [Transfer("a", "b", 20)])]
    [[90.0, 60.0], [180.0, 70.0]]
    """
    ordered = in_order(censuses)
    last, people = ordered[-1], np.array([each.people for each in transfers])
    sources, targets = [each.source for each in transfers], [each.target for each in transfers]
    rows = last.index(sources)
    wrong = np.bincount(rows, np.where(people >= 0, people, np.inf), len(last.areas)) > last.totals
    if wrong.any():
        raise ProjectionError(
            "Transfers out of {areas} are negative, or more than the people of {year:g}.",
            areas=some(last.where(wrong)),
            year=last.year,
        )
    shares = ratio(people, last.totals[rows])[:, None, None]
    done = []
    for census in ordered:
        values, rows = census.values.copy(), census.index(sources)
        moved = values[rows] * shares
        np.subtract.at(values, rows, moved)
        np.add.at(values, census.index(targets), moved)
        done.append(census.with_values(np.maximum(values, 0)))
    return done


def sum_groups(counts: Counts, groups: Mapping[str, Sequence[str]]) -> Counts:
    """Sums over named groups of areas, which may overlap and need not cover them all.

    >>> sum_groups(Counts.of_totals([1, 2, 4], "abc", 2020), {"ring": ["a", "c"]}).totals
    array([5.])
    """
    values = [counts.values[counts.index(sorted(set(m)))].sum(axis=0) for m in groups.values()]
    return replace(counts, values=np.array(values), areas=tuple(groups), parents=())
