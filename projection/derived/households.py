"""Households by headship rates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from projection.ages.regrouping import regrid
from projection.cohort.ratios import for_each_area, parent_ratio, shrunk
from projection.counts import Counts
from projection.errors import ProjectionError
from projection.messages import some

_YOUNGEST, _OLDEST = 15, 70


def households(
    population: Sequence[Counts], heads: Counts, census: Counts, *, shrinkage: float = 20
) -> list[Counts]:
    """Occupied households by the age of their head, and by sex if every table has it (Seade).

        H(x, t) = N(x, t) * heads(x) / census(x)

    The groups are those of `heads`, from 15 to 70 and over; younger heads count in the first.
    `heads` may be for the areas or for their parents. Where fewer than `shrinkage` heads are
    expected, a rate is pulled toward the parent's. Rates stay as in the census.

    >>> census = Counts([[[500, 800, 200]]], ("a",), 2010, ages=(0, 15, 70))
    >>> heads = census.with_values([[[0, 200, 100]]])
    >>> households([census.with_values([[[400, 1000, 400]]], year=2020)], heads, census)[0].totals
    array([450.])
    """
    if heads.year != census.year:
        raise ProjectionError(
            "The heads are of {heads.year:g} and the census of {census.year:g}.",
            heads=heads,
            census=census,
        )
    if min(len(each.ages) for each in (heads, census, *population)) < 2:
        raise ProjectionError("Headship rates need heads, census and projection by age.")
    if len({each.sexes for each in (heads, census, *population)}) > 1:
        heads, census = heads.both_sexes(), census.both_sexes()
        population = [each.both_sexes() for each in population]
    oldest = min(_OLDEST, *(each.ages[-1] for each in (census, *population)))
    ages = (_YOUNGEST, *(age for age in heads.ages if _YOUNGEST < age <= oldest))
    counted = replace(heads.regroup((heads.ages[0], *ages[1:])), ages=ages)
    if not set(census.areas) <= set(heads.areas) and set(census.parents) <= set(heads.areas):
        census = census.by_parent()
    people = regrid(census, ages)
    counted = replace(counted.select(people.areas), parents=people.parents)
    if (odd := counted.totals > people.totals).any():
        raise ProjectionError("{areas} have more heads than adults.", areas=some(people.where(odd)))
    rates = headship_rates(counted, people, shrinkage)
    adults = (regrid(each, ages) for each in population)
    return [each.with_values(each.values * for_each_area(rates, each).values) for each in adults]


def headship_rates(heads: Counts, people: Counts, shrinkage: float) -> Counts:
    """heads(x) / census(x), pulled toward the parent's where heads are few, and at most 1."""
    usual = parent_ratio(heads.values, people)
    rates = usual * shrunk(heads.values, usual * people.values, shrinkage)
    return people.with_values(np.minimum(rates, 1))
