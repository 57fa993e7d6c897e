"""A group's half-width, against the formula worked out one group at a time."""

import numpy as np
import pytest

from projection.derived.group_ranges import group_width


@pytest.mark.parametrize("size", [30, 1500])
def test_each_group_is_set_against_the_rest_of_its_own_parent(size):
    chance, r = np.random.default_rng(size), 0.2
    people, width = chance.uniform(1, 9000, 2 * size), chance.uniform(0.05, 0.4, 2 * size)
    family, position = np.arange(2 * size) % 2, np.arange(2 * size) // 2
    chosen = [(0, 5), (1, 9), (1, size - 1)]
    inside = np.array([(family == parent) & (position < n) for parent, n in chosen])

    def variance(side):
        u = (people * width)[side]
        return ((1 - r) * (u**2).sum() + r * u.sum() ** 2) / people[side].sum() ** 2

    found = group_width(people, width, inside, family, r)[2]
    for own, (parent, _), half in zip(inside, chosen, found, strict=True):
        rest = (family == parent) & ~own
        weights = people[rest].sum(), people[own].sum()
        expected = np.average([variance(own), variance(rest)], weights=weights) ** 0.5
        assert half == pytest.approx(expected, rel=1e-12)
    assert group_width(people, width, (family == 0)[None], family, r)[2] == 0
