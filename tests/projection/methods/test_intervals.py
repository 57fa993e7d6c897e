from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from projection import (
    CodeplanOptions,
    Dwellings,
    Evidence,
    LocalRecords,
    ProjectionError,
    group_ranges,
)
from projection.methods.auto.fitted import PARTS
from projection.methods.auto.intervals import bounds, half_widths
from projection.results import Estimate, Projection
from projection.run import project
from tests.projection.towns import by_age, flat, parent, totals

CENSUSES = totals({2000: [1000, 50_000, 20_000, 1e7], 2010: [1000, 50_000, 50_000, 1e7]})
STILL = totals({2000: [10_000, 1e6], 2010: [10_000, 1e6]})


def lower_and_upper(censuses, method="auto", options=None):
    control = parent(censuses[-1].totals.sum())
    result = project(method, censuses, control, [2020], options=options, intervals=True)
    return [result.total_lower[0].totals[0], result.total_upper[0].totals[0]]


def widths(year):
    result = project("auto", CENSUSES, parent(1.0101e7, year), [year])
    return (result.upper[0].totals - result.lower[0].totals) / result.counts[0].totals


def test_bounds_are_even_in_log_odds():
    # Odds of 1 to 4 lie between 1 to 16 and 1 to 1.
    ends = bounds(totals({2020: [2e6, 8e6]})[0], np.full((2, 1, 1), np.log(4)))
    assert_allclose([end.totals[0] for end in ends], [1e7 / 17, 1e7 / 2], rtol=1e-5)


def test_wider_for_small_areas_fast_growth_and_far_years():
    small, steady, fast, _ = widths(2020)
    assert small > 1.5 * steady
    assert fast > 2 * steady
    assert (widths(2011) < widths(2020)).all()
    assert (widths(2020) < widths(2040)).all()


def test_not_knowing_the_past_is_not_taken_for_a_still_past():
    known, unknown = (lower_and_upper(base) for base in (STILL, STILL[1:]))
    assert unknown[0] < known[0] < 10_000 < known[1] < unknown[1]


def test_a_census_year_is_certain():
    assert_array_equal(widths(2010), 0)


def test_an_only_area_is_as_certain_as_its_parent():
    assert lower_and_upper(totals({2000: [900], 2010: [1000]})) == [1000, 1000]


def test_a_projection_far_from_the_trend_gets_a_range_that_reaches_it():
    estimate = Estimate(STILL[1].totals, np.full(2, 0.1), {}, {})
    far = totals({2020: [15_000, 995_000]})[0]
    lower, upper = bounds(far, half_widths(far, estimate, 1, PARTS.spread))
    assert lower.totals[0] < 10_000 < 15_000 < upper.totals[0]


@pytest.mark.parametrize("method", ["auto", "codeplan"])
def test_dwellings_narrow_a_range_and_do_so_less_as_they_age(method):
    def width(*years):
        records = LocalRecords(dwellings=[Dwellings("a0", year, 3000) for year in years])
        options = (Evidence if method == "auto" else CodeplanOptions)(records=records)
        lower, upper = lower_and_upper(
            totals({2000: [4000, 1e6], 2010: [1e4, 1e6]}), method, options
        )
        return np.log(upper / lower)

    assert width(2010, 2020) < min(width(2010, 2015), width())
    # Another method's range also grows with its distance from auto's figure.
    assert method != "auto" or width(2010, 2015) < width()


def test_a_region_is_surer_than_its_areas_and_less_so_than_if_they_were_independent():
    [people] = totals({2020: [1000] * 4 + [1e9]})
    result = Projection(
        [people], None, [], {}, widths=[np.array([0.2] * 4 + [0])], correlation=0.25
    )
    groups = {"all": people.areas, "four": people.areas[:4], "one": ["a0", "a0"]}
    table = group_ranges(result, groups).set_index("group")
    # Four equal errors with a correlation of 1/4 have the variance (4 + 12 / 4) / 16 of one.
    expected = [1e9 + 4000, 4000 * np.exp(0.2 * np.sqrt(7 / 16)), 1000 * np.exp(0.2)]
    assert_allclose(table["upper"], expected, atol=1)
    assert table.loc["all", "lower"] == 1e9 + 4000
    with pytest.raises(ProjectionError, match="no ranges"):
        group_ranges(replace(result, widths=()), groups)


def test_totals_have_their_own_bounds():
    censuses = [by_age(flat(20, 5000), year) for year in (2000, 2010)]
    result = project("auto", censuses, [by_age(flat(5020), 2020)], [2020])
    assert result.counts[0].totals[0] == pytest.approx(640)
    assert result.lower[0].totals[0] < result.total_lower[0].totals[0] < 640
    assert result.upper[0].totals[0] > result.total_upper[0].totals[0] > 640
