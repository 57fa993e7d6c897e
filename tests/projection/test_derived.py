"""Boundaries, years between, households, urban and rural."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from projection import (
    Counts,
    HousingProject,
    ProjectionError,
    Transfer,
    back_impute,
    households,
    intercensal,
    interpolate,
    move_to_midyear,
    transfer,
    urban_rural,
)
from tests.projection.builders import control, shared, state, total_of, totals, town


def test_back_imputation_from_several_origins_and_into_several_towns():
    census, later = totals(2000, a=900, b=300), totals(2001, a=800, b=200, x=100, y=120)
    by_size = back_impute(census, later, {"x": ["a", "b"], "y": ["a"]})
    from_b = 300 * 20 / 220
    assert by_size.totals == pytest.approx([720, 300 - from_b, 72 + from_b, 108])
    by_share = back_impute(census, later, {"x": {"a": 0.0, "b": 1.0}})
    assert by_share.totals == pytest.approx([900, 200, 100])


@pytest.mark.parametrize("seed", range(20))
def test_whole_back_imputation_keeps_every_cell(seed):
    values = np.random.default_rng(seed).poisson(0.7, (2, 1, 12))
    census = Counts(values, ("a", "b"), 2000, ages=range(12), parents=("P", "P"))
    origins = {"x": ["a"], "y": ["a", "b"], "z": ["a"]}
    done = back_impute(census, totals(2001, a=1, b=9, x=9, y=4, z=3), origins, whole=True)
    np.testing.assert_array_equal(done.by_parent().values, census.by_parent().values)
    assert not (done.values % 1).any()


def test_boundary_refusals():
    census, later = totals(2000, a=9, b=3), totals(2001, a=8, b=2, x=1)
    for origins, message in [
        ({"b": ["a"]}, "already have people"),
        ({"x": []}, "need origins"),
        ({"x": {"a": 0.5, "b": 0.2}}, "add up to 1"),
        ({"x": ["c"]}, "lack c"),
    ]:
        with pytest.raises(ProjectionError, match=message):
            back_impute(census, later, origins)
    with pytest.raises(ProjectionError, match="out of b"):
        transfer([census], [Transfer("b", "a", 2)] * 2)


def test_a_transfer_keeps_everybody():
    moves = [Transfer("steady", "new", 1000), Transfer("steady", "rural", 50)]
    moved = transfer(town(), moves)
    assert total_of(moved[1], "new") == pytest.approx(1000)
    for before, after in zip(town(), moved, strict=True):
        np.testing.assert_allclose(after.by_parent().values, before.by_parent().values)


def test_a_census_moves_to_1_july_at_its_own_rate():
    days = {2000: date(2000, 8, 1), 2010: date(2010, 8, 1)}
    old, new = move_to_midyear([totals(2000, a=1000, b=0), totals(2010, a=2000, b=70)], days)
    month = 2 ** (-31 / 3652.5)
    assert [*old.totals, *new.totals] == pytest.approx([1000 * month, 0, 2000 * month, 70])


def test_interpolation_keeps_opening_dates_and_meets_the_control():
    known = [shared(state(2010), {"estate": 0}), shared(state(2015), {"estate": 0.01})]
    estate = HousingProject("estate", total_of(known[1], "estate") / 3, 3, opens=2014)
    years = interpolate(known, control(), range(2010, 2016), projects=[estate])
    assert [total_of(counts, "estate") > 0 for counts in years] == [False] * 4 + [True] * 2
    for counts in years:
        np.testing.assert_array_equal(counts.by_parent().values, state(counts.year).values)
    with pytest.raises(ProjectionError, match="2016 is not between"):
        interpolate(known, control(), [2016])


def test_intercensal_estimates_follow_the_events_and_meet_both_censuses():
    births = [totals(year, a=20) for year in range(2000, 2011)]
    deaths = [totals(year, a=110 if year == 2003 else 10) for year in range(2000, 2011)]
    censuses = [totals(2000, a=1000), totals(2010, a=1200)]
    found = intercensal(censuses, births, deaths, [2000, 2002, 2003, 2004, 2010])
    assert [each.totals[0] for each in found] == pytest.approx([1000, 1060, 1040, 1020, 1200])


def test_households_by_headship():
    census = town()[1]
    rates = np.r_[0, 0, 0.001, np.linspace(0.05, 0.6, 11), np.full(5, 0.65)]
    heads = census.with_values(census.values * rates)
    [same, later] = households([census, shared(state(2020), {"steady": 0.3})], heads, census)
    assert same.age_labels[::11] == ("15-19", "70+")
    np.testing.assert_allclose(same.totals, heads.totals)
    assert later.totals[0] == pytest.approx(0.3 * (state(2020).values * rates).sum(), rel=1e-3)
    [from_parent] = households([census], heads.by_parent().both_sexes(), census)
    np.testing.assert_allclose(from_parent.totals, heads.totals)
    with pytest.raises(ProjectionError, match="heads are of 2000"):
        households([census], replace(heads, year=2000), census)


def test_urban_shares_of_zero_and_one():
    urban = [
        totals(2000, a=50, b=100, c=0, d=90, e=0, f=0),
        totals(2010, a=75, b=100, c=0, d=100, e=25, f=0),
    ]
    rural = [
        totals(2000, a=50, b=0, c=80, d=10, e=100, f=0),
        totals(2010, a=25, b=0, c=50, d=0, e=75, f=0),
    ]
    [town_], [farm] = urban_rural([totals(2020, **dict.fromkeys("abcdef", 1000))], urban, rural)
    # The parent's odds went from 1 to 2: e takes that slope, and f the parent's level as well.
    assert town_.totals.tolist() == [900, 1000, 0, 1000, 400, 800]
    assert (town_.totals + farm.totals == 1000).all()
    pooled = urban_rural([totals(2020, **dict.fromkeys("abcdef", 700))], urban, rural, pooling=1)
    assert pooled[0][0].totals[0] == 600
