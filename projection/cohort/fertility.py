"""Fertility rates: a `Counts` of births a year to one woman, in five-year groups of her age."""

from dataclasses import replace

import numpy as np

from projection.ages.regrouping import regrid
from projection.cohort.ratios import STEP, for_each_area, shrunk
from projection.counts import BOTH_SEXES, Array, Counts, parent_index, pooled, ratio
from projection.errors import ProjectionError
from projection.messages import some

MOTHERS_AGES = (*range(15, 50, STEP), 50)
_MOST_CHILDREN = 15


def fertility_rates(
    births: Counts, population: Counts, *, standard: Counts | None = None, shrinkage: float = 20
) -> Counts:
    """Each area's rates, from one year's births and the population at mid-year.

    `births` are by mother's age; mothers under 15 count as 15-19 and those over 49 as 45-49. Births
    without ages set only the level of the `standard` rates, by default Brass's polynomial. Where
    fewer than `shrinkage` births are expected, a rate is pulled toward the parent's.
    """
    births = replace(births.select(population.areas), parents=population.parents).both_sexes()
    exposed, family = _mothers(population), parent_index(population)
    if len(births.ages) > 1:
        born = _by_mothers_age(births)
        usual = ratio(pooled(born, family), pooled(exposed, family))
    else:
        shape = _brass() if standard is None else rates_on(standard, population)[:, 3:11]
        expected = (shape * exposed).sum(axis=1, keepdims=True)
        born = births.totals[:, None]
        usual = shape * ratio(pooled(born, family), pooled(expected, family))
    rates = usual * shrunk(births.totals, (usual * exposed).sum(axis=1), shrinkage)[:, None]
    if len(births.ages) > 1:
        rates = rates * shrunk(born, rates * exposed, shrinkage)
    return replace(births, values=rates[:, None], sexes=BOTH_SEXES, ages=MOTHERS_AGES)


def _mothers(population: Counts) -> Array:
    """Women in each of `MOTHERS_AGES`, with none past 49; without sexes, half the people."""
    women = regrid(population, MOTHERS_AGES).values[:, -1] * len(population.sexes) / 2
    return women * (np.array(MOTHERS_AGES) < 50)


def standard_rates(year: float) -> Counts:
    """Brass's polynomial for one child a woman."""
    return Counts(_brass()[None, None], ("all",), year, ages=MOTHERS_AGES)


def rates_on(rates: Counts, base: Counts) -> Array:
    """Rates for each area of `base`, in five-year groups from 0 to 50 and over."""
    uneven = any(age % STEP for age in rates.ages) or (np.diff(rates.ages[1:]) != STEP).any()
    if uneven or len(rates.ages) < 2 or rates.totals.max() * STEP > _MOST_CHILDREN:
        raise ProjectionError(
            "The fertility rates of {year:g} must be births a year to one woman (not to a "
            "thousand), in five-year groups of her age.",
            year=rates.year,
        )
    values = for_each_area(rates.both_sexes(), base).values[:, 0]
    groups = np.clip(np.array(rates.ages), 10, 45) // STEP
    return np.einsum("ag,gk->ak", values, np.eye(50 // STEP + 1)[groups])


def _brass() -> Array:
    """(x - s)(s + 33 - x)^2 from s = 15: a mean age at childbearing of 28."""
    since = np.arange(STEP * len(MOTHERS_AGES)) + 0.5
    curve = (since * np.maximum(33 - since, 0) ** 2).reshape(-1, STEP).sum(axis=1)
    return curve / curve.sum() / STEP


def _by_mothers_age(births: Counts) -> Array:
    if crossed := [age for age in MOTHERS_AGES[1:-1] if age not in births.ages]:
        raise ProjectionError(
            "Births by mother's age need five-year groups, and none starts at {ages}. Regroup "
            "them, or give totals.",
            ages=some(crossed),
        )
    groups = np.clip(np.array(births.ages), 15, 45) // STEP - 15 // STEP
    return np.einsum("ag,gk->ak", births.values[:, 0], np.eye(len(MOTHERS_AGES))[groups])
