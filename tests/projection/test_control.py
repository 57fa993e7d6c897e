"""A control of totals, and areas that are too small for theirs."""

import numpy as np
import pytest

from projection import Counts, ProjectionError, project
from projection.inputs.control import refuse_small_part

AGES = tuple(range(0, 85, 5))


def bulge(year=2010):
    """Two areas with 1,000 in each cell, and 3,000 in those aged 40-49."""
    cells = np.where(np.isin(AGES, (40, 45)), 3000, 1000)
    return Counts(np.broadcast_to(cells, (2, 2, len(AGES))), "ab", year, ("male", "female"), AGES)


def totals(*people):
    return [Counts.of_totals([n], ["city"], 2010 + 10 * i) for i, n in enumerate(people)]


@pytest.mark.parametrize("earlier", [[], [bulge(2000).total()]])
@pytest.mark.parametrize("coverage", [1, 1.1])
def test_cohorts_age_from_one_census_with_ages(earlier, coverage):
    control = totals(84_000 * coverage, 84_000 * coverage)
    [future] = project("auto", [*earlier, bulge()], control, [2020]).counts
    people = dict(zip(AGES, future.values.sum(axis=(0, 1)) / coverage, strict=True))
    # Brazil's life table of 2010 takes about 5% of those in their forties in ten years.
    assert [people[50], people[55]] == pytest.approx([11_400] * 2, rel=0.05)
    assert max(people[40], people[45]) < 4_400
    assert future.totals.sum() == round(84_000 * coverage)


def test_a_boom_brings_young_adults():
    [future] = project("auto", [bulge()], totals(84_000, 168_000), [2020]).counts
    people = dict(zip(AGES, future.values.sum(axis=(0, 1)), strict=True))
    assert people[25] > 3 * 4_000
    assert people[70] < 1.3 * 4_000


def test_a_small_part_of_the_parent_is_refused_with_both_remedies():
    with pytest.raises(ProjectionError, match=r"84,000 .*\(city\) has 135,000.* Either .* or give"):
        refuse_small_part(bulge(), totals(135_000))


def test_an_undercount_growth_or_fewer_ages_are_no_small_part():
    refuse_small_part(bulge(), totals(100_000))
    refuse_small_part(bulge(), totals(84_000, 180_000)[1:])
    refuse_small_part(bulge().regroup((60,)), [bulge().by_parent()])
