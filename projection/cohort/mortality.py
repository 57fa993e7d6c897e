"""Life tables.

A life table is a `Counts` of the years lived in each age group by one newborn (nLx with a radix of
1, Tx in the open group), so that each sex adds up to its life expectancy.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from projection.ages.regrouping import regrid
from projection.cohort.ratios import for_each_area, parent_ratio, shrunk
from projection.counts import BOTH_SEXES, SEXES, Array, Counts, common_ages, ratio
from projection.errors import ProjectionError
from projection.messages import some

_HALVINGS = 50
_WIDEST_SHIFT = 8.0


def life_table(deaths: Counts, population: Counts, *, shrinkage: float = 20) -> Counts:
    """A life table for each area, from one year's deaths and the population at mid-year.

    Mortality is constant within each age group. Where fewer than `shrinkage` deaths are expected,
    a rate is pulled toward the parent's, adjusted to the area's overall level.

    >>> people = Counts([[[1000, 1000]]], ("a",), 2010, ages=(0, 50))
    >>> life_table(people.with_values([[[20, 20]]]), people).totals.round(6)
    array([50.])
    """
    deaths = replace(deaths.select(population.areas), parents=population.parents)
    ages = common_ages(deaths, population)
    if len(ages) < 2 or ages[0] != 0:
        raise ProjectionError("A life table needs deaths and population by age, from age 0.")
    if deaths.sexes != population.sexes:
        deaths, population = deaths.both_sexes(), population.both_sexes()
    deaths, population = deaths.regroup(ages), population.regroup(ages)
    parents = parent_ratio(deaths.values, population)
    level = shrunk(deaths.totals, (parents * population.values).sum(axis=(1, 2)), shrinkage)
    usual = parents * level[:, None, None]
    rates = usual * shrunk(deaths.values, usual * population.values, shrinkage)
    if (immortal := (rates[..., -1] == 0).any(axis=1)).any():
        raise ProjectionError(
            "Nobody died at {age} in {areas}, so the life table has no end. Pool more years, or "
            "start the open group younger.",
            age=population.age_labels[-1],
            areas=some(population.where(immortal)),
        )
    return replace(population, values=_years_lived(rates, np.diff(ages)), year=deaths.year)


def _years_lived(rates: Array, widths: np.ndarray) -> Array:
    dying = -np.expm1(-rates[..., :-1] * widths)
    first = np.ones((*rates.shape[:2], 1))
    alive = np.concatenate([first, np.cumprod(1 - dying, axis=2)], axis=2)
    return alive * np.concatenate([ratio(dying, rates[..., :-1], widths), 1 / rates[..., -1:]], 2)


def years_lived_from_survivors(ages: Sequence[int], survivors: Array, expectancy: float) -> Array:
    """nLx from lx. `expectancy` is that of the open group; if NaN, the last rate goes on rising.

    >>> years_lived_from_survivors([0, 50], np.array([1000.0, 1000.0]), 20).tolist()
    [50000.0, 20000.0]
    """
    widths = np.diff(ages)
    rates = -np.log(np.maximum(ratio(survivors[1:], survivors[:-1]), 1e-9)) / widths
    if np.isnan(expectancy):
        # Gompertz's law, with death rates that double every seven years, in steps of 0.1 year.
        later = np.arange(0.05, 60, 0.1) + widths[-1] / 2
        expectancy = np.exp(-np.cumsum(rates[-1] * np.exp(0.1 * later) * 0.1)).sum() * 0.1
    return survivors[0] * _years_lived(np.append(rates, 1 / expectancy)[None, None], widths)[0, 0]


def life_table_from_columns(
    ages: Sequence[int],
    person_years: Sequence[ArrayLike],
    year: float,
    *,
    area: str = "all",
    radix: float = 100_000,
) -> Counts:
    """A published table's nLx columns, ending in Tx: one for both sexes, or men's and women's."""
    values = np.array(person_years, dtype=np.float64)[None] / radix
    sexes = SEXES if len(person_years) == 2 else BOTH_SEXES
    return checked_table(Counts(values, (area,), year, sexes, tuple(ages)))


def checked_table(table: Counts) -> Counts:
    """Refuse what cannot be the years lived by one newborn."""
    too_long = (table.values[..., :-1] > np.diff(table.ages) * (1 + 1e-9)).any()
    if table.ages[0] or too_long or life_expectancy(table).min() < 10:
        raise ProjectionError(
            "The life table of {year:g} must hold the years lived in each age group by one "
            "newborn, from age 0: divide nLx by the radix, usually 100,000.",
            year=table.year,
        )
    return table


def life_expectancy(table: Counts) -> Array:
    """At birth, by area and sex."""
    return table.values.sum(axis=2)


def fit_life_expectancy(table: Counts, target: ArrayLike) -> Counts:
    """The table with all its death rates times the one factor that gives a life expectancy.

    `target` is one number, one for each sex, or an array by area and sex.
    """
    wanted = np.broadcast_to(np.asarray(target, dtype=np.float64), table.values.shape[:2])
    widths = np.diff(checked_table(table).ages)
    alive = table.values[..., :-1] / widths
    # Those who reach the open group: half a group further down the last slope.
    reaching = alive[..., -1] * np.sqrt(ratio(alive[..., -1], alive[..., -2:][..., 0]))

    def shifted(shift: Array) -> Array:
        factor = np.exp(shift)
        rest = ratio(table.values[..., -1], reaching) * reaching**factor / factor
        return np.concatenate([alive ** factor[..., None] * widths, rest[..., None]], axis=2)

    shift = np.zeros(wanted.shape)
    for halving in range(1, _HALVINGS):
        shift += np.sign(shifted(shift).sum(axis=2) - wanted) * _WIDEST_SHIFT / 2**halving
    fitted = table.with_values(shifted(shift))
    if not np.allclose(life_expectancy(fitted), wanted) or wanted.max() > 120:
        raise ProjectionError(
            "No life table of this shape has a life expectancy of {low:g} to {high:g} years.",
            low=wanted.min(),
            high=wanted.max(),
        )
    return fitted


def tables_for(table: Counts, base: Counts) -> Counts:
    """A life table for each area of `base`, with its sexes and ages."""
    table = regrid(for_each_area(checked_table(table), base), base.ages)
    values = table.values if table.sexes == base.sexes else table.values.mean(axis=1, keepdims=True)
    return base.with_values(np.broadcast_to(values, base.values.shape), year=table.year)
