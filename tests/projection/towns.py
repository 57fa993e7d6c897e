"""Small made-up censuses."""

import numpy as np

from projection.counts import SEXES, Counts

AGES = tuple(range(0, 80, 5))


def totals(by_year, parents=()):
    return [
        Counts.of_totals(people, [f"a{i}" for i in range(len(people))], year, parents=parents)
        for year, people in by_year.items()
    ]


def parent(total, year=2020):
    return [Counts.of_totals([total], ["state"], year)]


def by_age(values, year):
    areas = tuple(f"a{i}" for i in range(len(values)))
    return Counts(values, areas, year, SEXES, AGES)


def flat(*sizes):
    """Areas with so many people in every sex and age cell."""
    return np.array(sizes, dtype=float)[:, None, None] * np.ones((1, 2, len(AGES)))
