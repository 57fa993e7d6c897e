"""Expected values are worked by hand in the comments."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from projection import ProjectionError
from projection.methods import hamilton_perry as cohort_rivals
from projection.methods import shares as rivals
from tests.projection.towns import by_age, flat, parent, totals

CENSUSES = totals({2000: [400, 600], 2010: [720, 480]})  # shares .4, .6 then .6, .4


def projected(method, censuses=CENSUSES, total=1500, **options):
    return method(censuses, parent(total), [2020], **options)[0].totals


def test_constant_share():
    assert_allclose(projected(rivals.constant_share), [900, 600])


def test_share_of_growth():
    # Of a growth of 200 the areas took 320 and -120; the parent now grows by 300.
    assert_allclose(projected(rivals.share_of_growth), [720 + 480, 480 - 180])


def test_share_of_growth_stops_at_zero():
    assert_allclose(projected(rivals.share_of_growth, total=2400), [2400, 0])


def test_share_of_growth_keeps_shares_where_the_parent_did_not_change():
    still = totals({2000: [400, 600], 2010: [600, 400]})
    assert_allclose(projected(rivals.share_of_growth, still), [900, 600])


def test_linear_share():
    assert_allclose(projected(rivals.linear_share, damping=1), [0.8 * 1500, 0.2 * 1500])
    gain = 0.02 * sum(0.9**year for year in range(1, 11))
    assert_allclose(projected(rivals.linear_share), [(0.6 + gain) * 1500, (0.4 - gain) * 1500])


def test_exponential_share():
    # .6 x 1.5 and .4 x 2/3 are as 27 to 8.
    assert_allclose(projected(rivals.exponential_share, total=3500, damping=1), [2700, 800])


def test_csp_vsg():
    # Linear growth is 320 and exponential decline 480 x .8 - 480 = -96: 76 short of 300.
    variable = np.array([720 + 320 + 76 * 320 / 416, 480 - 96 + 76 * 96 / 416])
    assert_allclose(projected(rivals.csp_vsg), (variable + np.array([900, 600])) / 2)


@pytest.mark.parametrize("name", sorted(set(rivals.RIVALS) - {"constant-share"}))
def test_a_trend_needs_two_censuses(name):
    with pytest.raises(ProjectionError, match="two censuses"):
        projected(rivals.RIVALS[name], CENSUSES[1:])


@pytest.mark.parametrize(
    ("method", "students"),
    [(cohort_rivals.hamilton_perry, 120 * 3), (cohort_rivals.hamilton_perry_differences, 320)],
)
def test_hamilton_perry(method, students):
    # A campus: 100 men of 10-14 became 300 of 20-24. The next cohort has 120.
    later = flat(100, 100)
    later[0, 0, 4], later[0, 0, 2] = 300, 120
    control = by_age(flat(1000), 2020)
    [result] = method([by_age(flat(100, 100), 2000), by_age(later, 2010)], [control], [2020])
    assert result.values[0, 0, 4] / result.values[1, 0, 4] == pytest.approx(students / 100)
    assert result.values[0, 0, 6] / result.values[1, 0, 6] == pytest.approx(3)


def test_hamilton_perry_children_follow_the_women():
    # The girls of 5-9 and 10-14 are twice as many, and will be two of the seven groups of mothers.
    later = flat(100, 100)
    later[0, 1, 1:3] = 200
    earlier = flat(100, 100)
    earlier[0, 1, 0] = 200
    censuses = [by_age(earlier, 2000), by_age(later, 2010)]
    [result] = cohort_rivals.hamilton_perry(censuses, [by_age(flat(1000), 2020)], [2020])
    assert result.values[0, 0, 0] / result.values[1, 0, 0] == pytest.approx(9 / 7)


def test_empirical_bayes_trusts_large_cohorts():
    # Chi-squares 10 and 10, less 1 each, over 1010 expected: a prior variance of 18/1010.
    k = cohort_rivals.empirical_bayes(
        np.array([20.0, 900]), np.array([10.0, 1000]), np.zeros(2, int)
    )
    assert_allclose(k, [(1010 + 18 * 20) / (1010 + 180), (1010 + 18 * 900) / (1010 + 18000)])
