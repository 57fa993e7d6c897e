"""The housing-unit model, and the local records that `auto` takes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from projection import (
    CodeplanOptions,
    Counts,
    Dwellings,
    Evidence,
    HousingProject,
    LocalRecords,
    Override,
    ProjectionError,
    project,
)
from projection.methods.auto.fitted import PARTS
from tests.projection.builders import FIVES, SEXES, codes, control, state, total_of, town
from tests.projection.towns import parent, totals

STILL = totals({2000: [30_000] * 20, 2010: [30_000] * 20}, parents=["state"] * 20)
BOTH = pytest.mark.parametrize("method", ["auto", "codeplan"])


def options(method, **records):
    return (Evidence if method == "auto" else CodeplanOptions)(records=LocalRecords(**records))


def still(method="auto", evidence=None, **records):
    return project(
        method, STILL, parent(600_000), [2020], options=evidence or options(method, **records)
    )


def in_town(method, years, **records):
    return project(method, town(), control(), years, options=options(method, **records))


def first(result):
    return result.counts[0].totals[0]


@BOTH
def test_household_size_drifts_as_the_parents_own_dwellings_say(method):
    """The parent's size falls from 3 to 2.4, so twice the dwellings hold 1.6 times the people."""
    counted = {"a0": (10_000, 20_000), "state": (200_000, 250_000)}
    dwellings = [
        Dwellings(a, y, n) for a in counted for y, n in zip((2010, 2020), counted[a], strict=True)
    ]
    assert first(still(method, dwellings=dwellings)) == pytest.approx(48_000, rel=0.02)


@BOTH
def test_without_the_parents_dwellings_it_drifts_as_fitted_and_the_others_give_way(method):
    result = still(method, dwellings=[Dwellings("a0", 2010, 7000), Dwellings("a0", 2020, 21_000)])
    assert first(result) == pytest.approx(90_000 * np.exp(PARTS.household_size.drift), rel=0.02)


@BOTH
def test_census_households_and_occupancy_stand_in_for_the_census_years_row(method):
    full = still(method, dwellings=[Dwellings("a0", 2010, 10_000), Dwellings("a0", 2020, 16_000)])
    vacant = [Dwellings("a0", 2020, 20_000, occupancy=0.8)]
    result = still(method, dwellings=vacant, households={"a0": 10_000})
    assert first(result) == first(full)
    assert "census_households" in codes(result) - codes(full)


def test_an_occupancy_on_one_row_is_not_taken_for_a_fall():
    plain, one = (
        first(
            still(
                "codeplan",
                dwellings=[Dwellings("a0", 2010, 9000), Dwellings("a0", 2020, 9000, occupancy=o)],
            )
        )
        for o in (None, 0.8)
    )
    assert one == plain


def test_a_registers_own_coverage_does_not_matter():
    growth = np.linspace(1, 2, 20)

    def people(coverage):
        dwellings = totals({2010: 10_000 * coverage, 2020: 10_000 * coverage * growth})
        return still(evidence=Evidence(dwellings=dwellings)).counts[0].totals

    assert_allclose(people(np.resize([0.7, 1.2], 20)), people(np.ones(20)), rtol=0.001)
    assert_allclose(people(np.ones(20)), 20_000 * growth, rtol=0.08)


def test_records_that_cannot_be_used_or_crowd_out_the_rest_are_warned_of():
    lone = still(dwellings=[Dwellings("a0", 2020, 9)])
    assert first(lone) == 30_000
    assert "dwellings of a0" in str(
        *(each for each in lone.warnings if each.code == "record_unused")
    )
    pupils = Evidence(series={"pupils": totals({2010: [900], 2020: [1800]})})
    assert "record_unused" in codes(still(evidence=pupils))
    assert "others_strained" in codes(still(dwellings=[Dwellings("a0", 2020, 70_000, 3)]))


def test_a_series_weighs_by_how_well_it_followed_the_last_censuses():
    rng, later = np.random.default_rng(0), np.r_[12_000, np.full(19, 10_000)]
    pasts = {"true": [10_000] * 20, "wild": 10_000 * rng.lognormal(0, 0.5, 20)}
    series = {
        n: totals({2000: past, 2010: [10_000] * 20, 2020: later}) for n, past in pasts.items()
    }
    series["untried"] = series["true"][1:]
    results = {name: still(evidence=Evidence(series={name: series[name]})) for name in series}
    wild, untried, true = (first(results[name]) for name in ("wild", "untried", "true"))
    assert 30_000 < wild < untried < true < 36_000
    assert results["true"].tables["records"].loc[0, ["record", "areas", "tried_on"]].tolist() == [
        "true",
        20,
        20,
    ]


def test_a_series_of_some_areas_only_moves_people_among_them():
    voters = totals({2010: [20_000, 20_000], 2020: [36_000, 24_000]})
    people = still(evidence=Evidence(series={"voters": voters})).counts[0].totals
    assert people[0] > 30_000 > people[1]
    assert_allclose(people[2:], 30_000, rtol=0.002)


def test_auto_opens_a_project_on_its_date_with_its_donors_ages():
    censuses = town()
    young = censuses[1].values.copy()
    young[2, :, 8:] = 0
    censuses[1] = censuses[1].with_values(young)
    estate = HousingProject("new", 1000, 4, opens=2012, occupancy=0.9)
    records = options("auto", projects=[estate], donors={"new": "recent"})
    result = project("auto", censuses, control(), [2011, 2012], options=records)
    assert [total_of(each, "new") for each in result.counts] == [0, 3600]
    new, donor = result.counts[1].select(["new", "recent"]).values
    assert_allclose(new / new.sum(), donor / donor.sum(), atol=0.001)


def test_auto_meets_a_survey_and_then_ages_it():
    values = np.full((1, 2, len(FIVES)), 1.0)
    values[..., 4] = 19
    result = in_town("auto", [2015, 2025], surveys=[Counts(values, ("boom",), 2015, SEXES, FIVES)])
    now, later = (each.select(["boom"]).values.sum(axis=(0, 1)) for each in result.counts)
    assert now[4] / now.sum() == pytest.approx(19 / 37, rel=0.1)
    assert later.argmax() == 6


def test_auto_meets_an_override_exactly_and_without_a_jump():
    result = in_town(
        "auto", range(2010, 2021), overrides=[Override("boom", 2015, 77_777, "Counted")]
    )
    people = [total_of(each, "boom") for each in result.counts]
    assert people[5] == 77_777
    assert 0 < np.diff(people).min() < np.diff(people).max() < (77_777 - people[0]) / 4
    assert "Counted" in set(result.decisions["detail"])


@BOTH
def test_a_prison_keeps_its_number_and_ages(method):
    inmates = np.zeros((1, 2, len(FIVES)))
    inmates[0, 0, 5] = 9000
    censuses = [
        each.with_values(each.values + inmates * (np.arange(6) == 3)[:, None, None])
        for each in town()
    ]
    prison = [
        Counts(inmates, ("new",), 2010, SEXES, FIVES),
        Counts.of_totals([12_000], ["new"], 2020),
    ]
    result = project(
        method, censuses, control(), [2015, 2030], options=options(method, collective=prison)
    )
    for counts, expected in zip(result.counts, (10_500, 12_000), strict=True):
        new = counts.select(["new"])
        assert new.totals[0] == new.values[0, 0, 5] == expected
        np.testing.assert_array_equal(counts.by_parent().values, state(counts.year).values)


@pytest.mark.parametrize(
    ("people", "year", "message"),
    [(40_000, 2010, "more people in collective"), (500, 2018, "need a row for the census")],
)
def test_quarters_that_do_not_fit_the_census_are_refused(people, year, message):
    with pytest.raises(ProjectionError, match=message):
        still(collective=totals({year: [people]}))


@pytest.mark.parametrize(
    ("method", "cause"), [("auto", "housing_projects"), ("codeplan", "local_records")]
)
def test_the_drivers_lead_from_the_census_to_the_projection(method, cause):
    result = in_town(method, [2020], projects=[HousingProject("new", 1000, 4, opens=2020)])
    table = result.tables["drivers"].set_index("area")
    assert table.loc["new", [cause, "driver"]].tolist() == [pytest.approx(4000, rel=0.02), cause]
    added = table[["census", "parent_growth", "trend", cause]].sum(axis="columns")
    assert added.tolist() == result.counts[0].totals.tolist()
    assert table.loc["steady", "driver"] == "parent_growth"


def test_an_area_that_has_its_dwellings_would_gain_nothing_more():
    counted = [Dwellings("boom", 2010, 10_000), Dwellings("boom", 2020, 15_000)]
    without, given = (
        in_town("auto", [2020], dwellings=each).tables["drivers"] for each in ((), counted)
    )
    assert without["gain"][1] > 1000
    assert given["gain"][1] == 0


def test_with_records_the_levels_of_auto_are_the_sums_of_its_areas():
    level = {area: f"u{i // 10}" for i, area in enumerate(STILL[0].areas)}
    records = options("auto", dwellings=[Dwellings("a0", 2020, 20_000, 3)])
    result = project("auto", STILL, parent(600_000), [2020], options=records, levels=[level])
    assert_allclose(result.counts[0].totals, still(evidence=records).counts[0].totals, atol=1)
    assert result.levels[0].counts[0].totals[0] == result.counts[0].totals[:10].sum()


@BOTH
def test_dwellings_that_fall_or_end_at_the_census_are_warned_of(method):
    later = {"a0": 0, "a1": 7000, "a2": 9000}
    rows = [Dwellings(area, 2010, 10_000) for area in ("a0", "a2", "a3")]
    rows += [Dwellings(area, 2020, n) for area, n in later.items()]
    result = still(method, dwellings=rows, households={"a1": 10_000})
    named = {each.code: each.areas for each in result.warnings}
    assert named["dwellings_fall"] == ("a0", "a1")
    assert named["dwellings_ended"] == ("a3",)
