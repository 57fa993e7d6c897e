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


def growing(share, years):
    """A census of 2010 that holds this share of a parent, and its control growing 1% a year."""
    control = [Counts.of_totals([1e6 * 1.01 ** (year - 2010)], ["city"], year) for year in years]
    return Counts.of_totals([4e5 * share, 6e5 * share], "ab", 2010), control


@pytest.mark.parametrize("years", [(2010, 2022), (2022, 2023)])
def test_half_of_the_parent_is_refused_whenever_the_control_starts(years):
    with pytest.raises(ProjectionError, match="500,000 people"):
        refuse_small_part(*growing(0.5, years))


@pytest.mark.parametrize("years", [(2010, 2022), (2022, 2023), (2022,)])
@pytest.mark.parametrize(("share", "missing"), [(0.7, 300_000), (0.85, 150_000)])
def test_a_larger_part_is_warned_of_whenever_the_control_starts(years, share, missing):
    census, control = growing(share, years)
    refuse_small_part(census, control)
    before = census.with_values(census.values / 1.01**10, year=2000)
    [warning] = project("auto", [before, census], control, [2022]).warnings
    assert f"they have {missing} people fewer" in str(warning)
    assert "these areas alone" in str(warning)


def test_more_people_than_the_parent_has_are_warned_of():
    census, control = growing(1.2, (2022, 2023))
    [warning] = project("auto", [census], control, [2022]).warnings
    assert "200000 people more" in str(warning)


@pytest.mark.parametrize("years", [(2010, 2022), (2022, 2023)])
def test_an_undercount_is_not_warned_of(years):
    census, control = growing(0.9, years)
    assert not project("auto", [census], control, [2022]).warnings


def test_an_undercount_of_children_makes_no_step_after_the_census():
    cells = np.full((2, 2, len(AGES)), 1000)
    cells[0, :, :2], cells[1, :, -2:] = 3000, 3000
    census = bulge().with_values(cells)
    whole = census.by_parent().values * np.where(np.array(AGES) < 10, 1.2, 1)
    control = [Counts(whole, ["city"], year, census.sexes, AGES) for year in (2010, 2011)]
    for counts in project("auto", [census], control, [2010, 2011]).counts:
        assert counts.totals.tolist() == [(84_000 + 3_200) / 2] * 2


def test_ten_year_groups_are_cut_along_each_areas_own_slope():
    falling = 1000 - 10 * np.array(AGES)
    truth = bulge().with_values(np.stack([[falling] * 2, [1200 - falling] * 2]))
    control = [Counts(truth.by_parent().values, ["city"], 2010, truth.sexes, AGES)]
    census = truth.regroup((0, 5, 10, 15, 20, 25, 30, 40, 50, 60, 70, 80))
    [cut] = project("auto", [census], control, [2010]).counts
    np.testing.assert_allclose(cut.values[..., :14], truth.values[..., :14], atol=2)
