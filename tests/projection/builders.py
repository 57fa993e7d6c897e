"""Synthetic populations whose projections can be worked out by hand."""

from dataclasses import replace

import numpy as np

from projection import Counts

SEXES = ("male", "female")
FIVES = tuple(range(0, 95, 5))
SINGLES = tuple(range(101))


def state(year, ages=FIVES, name="S"):
    """A growing, ageing parent of about two million, with a bulge that moves along with time."""
    age = np.arange(101)
    born = year - age
    cohort = 20_000 * 1.008 ** (born - 2000) * (1 + 0.15 * np.sin(born / 6))
    alive = [np.exp(-np.exp((age - mode - 0.1 * (year - 2000)) / 11)) for mode in (76, 83)]
    values = (cohort * np.array(alive) * [[1.02], [0.98]]).round()
    return Counts(values[None], (name,), year, SEXES, SINGLES).regroup(ages)


def control(years=range(2000, 2041), ages=FIVES):
    return [state(year, ages) for year in years]


def shared(parent, shares):
    """Areas that hold these shares (numbers, or arrays by age) of a parent, and the `rest`."""
    parts = [parent.values[0] * share for share in shares.values()]
    values = np.array([*parts, parent.values[0] - sum(parts)])
    areas = (*shares, "rest")
    return replace(parent, values=values, areas=areas, parents=parent.areas * len(areas))


def town(ages=FIVES):
    """Two censuses with a locality of each growth class, and a countryside that is emptying."""
    old = {"steady": 0.1, "boom": 0.002, "recent": 0, "new": 0, "rural": 0.02}
    new = {"steady": 0.1, "boom": 0.02, "recent": 0.005, "new": 0, "rural": 0.002}
    return [shared(state(2000, ages), old), shared(state(2010, ages), new)]


def totals(year, **areas):
    return Counts.of_totals(list(areas.values()), list(areas), year)


def total_of(counts, area):
    return counts.select([area]).totals.item()


def codes(result):
    return {warning.code for warning in result.warnings}
