from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from projection.methods.auto.defaults import Spread
from projection.methods.auto.fitted import FITTED
from projection.methods.auto.intervals import intervals
from projection.run import project
from tests.projection.towns import by_age, flat, parent, totals

CENSUSES = totals({2000: [1000, 50_000, 20_000, 1e7], 2010: [1000, 50_000, 50_000, 1e7]})


def widths(year):
    result = project("auto", CENSUSES, parent(1.0101e7, year), [year])
    return (result.upper[0].totals - result.lower[0].totals) / result.counts[0].totals


def test_bounds_are_even_in_log_odds():
    still = totals({2000: [2e6, 8e6], 2010: [2e6, 8e6]})
    spread = Spread(np.log(2), 0, 0, 0, 0, 1, 0.5, 1, 1, 0)
    # Forty years double the width: odds of 1 to 4 lie between 1 to 16 and 1 to 1.
    bounds = intervals(replace(still[1], year=2050), still, defaults=replace(FITTED, spread=spread))
    assert_allclose([bound.totals[0] for bound in bounds], [1e7 / 17, 1e7 / 2], rtol=1e-5)


def test_wider_for_small_areas_fast_growth_and_far_years():
    small, steady, fast, _ = widths(2020)
    assert small > 1.5 * steady
    assert fast > 2 * steady
    assert (widths(2011) < widths(2020)).all()
    assert (widths(2020) < widths(2040)).all()


def test_not_knowing_the_past_is_not_taken_for_a_still_past():
    still = totals({2000: [10_000, 1e6], 2010: [10_000, 1e6]})
    known, unknown = (intervals(replace(still[1], year=2020), base) for base in (still, still[1:]))
    assert unknown[0].totals[0] < known[0].totals[0] < known[1].totals[0] < unknown[1].totals[0]


def test_a_census_year_is_certain():
    assert_array_equal(widths(2010), 0)
    raked = CENSUSES[1].with_values(CENSUSES[1].values + 7)
    for bound in intervals(raked, CENSUSES):
        assert_array_equal(bound.values, raked.values)


def test_an_only_area_is_as_certain_as_its_parent():
    censuses = totals({2000: [900], 2010: [1000]})
    for bound in intervals(totals({2020: [1200]})[0], censuses):
        assert bound.totals.tolist() == [1200]


def test_a_projection_far_from_the_trend_gets_a_range_that_reaches_it():
    still = totals({2000: [10_000, 1e6], 2010: [10_000, 1e6]})
    lower, upper = intervals(totals({2020: [15_000, 995_000]})[0], still)
    assert lower.totals[0] < 10_000 < 15_000 < upper.totals[0]


def test_totals_have_their_own_bounds():
    censuses = [by_age(flat(20, 5000), year) for year in (2000, 2010)]
    result = project("auto", censuses, [by_age(flat(5020), 2020)], [2020])
    assert result.counts[0].totals[0] == pytest.approx(640)
    assert result.lower[0].totals[0] < result.total_lower[0].totals[0] < 640
    assert result.upper[0].totals[0] > result.total_upper[0].totals[0] > 640
