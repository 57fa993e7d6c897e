"""Growth classes, volumes and structures."""

from dataclasses import replace

import numpy as np
import pytest

from projection import (
    CodeplanOptions,
    ComponentsOptions,
    Counts,
    Dwellings,
    HousingProject,
    LocalRecords,
    Override,
    ProjectionError,
    Thresholds,
    classify,
    codeplan,
    duchesne,
    project,
)
from tests.projection.builders import codes, control, shared, state, total_of, totals, town

YEARS = range(2010, 2021)


def run(*, rake=True, years=YEARS, **records):
    options = CodeplanOptions(records=LocalRecords(**records))
    return project("codeplan", town(), control(), years, options=options, rake=rake)


def path(result, area):
    return {counts.year: total_of(counts, area) for counts in result.counts}


def decision(result, area, year):
    row = result.decisions.set_index(["area", "year"]).loc[area, year]
    return row["growth_class"], row["method"], row["reason"]


def shape(counts, area):
    values = counts.select([area]).values[0]
    return values / values.sum()


def test_thresholds_can_be_moved():
    first, last = totals(2000, a=1000, b=1000, c=60), totals(2010, a=1600, b=700, c=0)
    assert list(classify(first, last)["growth_class"]) == ["moderate", "intense", "intense"]
    moved = classify(first, last, thresholds=Thresholds(minimum=100, growth=0.04, decline=-0.04))
    assert list(moved["growth_class"]) == ["intense", "moderate", "new"]
    assert moved["growth_rate"][0] == pytest.approx(0.04812, abs=1e-5)


def test_each_class_has_its_method_and_says_which_rule_acted():
    result = run()
    assert decision(result, "steady", 2015) == ("moderate", "duchesne", "trend")
    assert decision(result, "boom", 2015) == ("intense", "components", "growth_damped")
    assert decision(result, "rural", 2015) == ("intense", "components", "decline_damped")
    assert decision(result, "recent", 2015) == ("recent", "components", "growth_damped")
    assert decision(result, "new", 2015) == ("new", "donor", "no_record")
    assert decision(result, "boom", 2020) == ("moderate", "duchesne", "growth_damped")
    assert {"growth_damped", "no_record"} <= codes(result)


def test_a_boom_fades_and_a_remainder_stays_inhabited():
    result = run(years=range(2010, 2041, 5))
    gains = np.diff(list(path(result, "boom").values()))
    past = total_of(town()[1], "boom") - total_of(town()[0], "boom")
    assert (np.diff(gains[:4]) < 0).all()
    assert 0 < gains[:4].sum() < past
    assert path(result, "rural")[2040] > 0.3 * path(result, "rural")[2010]


def test_moderate_localities_get_duchesnes_figures():
    censuses = [shared(state(2000), {"a": 0.1}), shared(state(2010), {"a": 0.11})]
    ours, plain = (method(censuses, control(), [2015, 2025]) for method in (codeplan, duchesne))
    np.testing.assert_allclose(ours[0].values, plain[0].values)
    np.testing.assert_allclose(
        ours[1].totals[0] / ours[1].totals[1], plain[1].totals[0] / plain[1].totals[1]
    )


def test_a_project_arrives_on_its_date_once_with_its_donors_ages():
    donor = town()[1]
    estate = HousingProject("new", units=1000, people_per_dwelling=4, opens=2014, occupancy=0.9)
    result = run(projects=[estate], donors={"new": "recent"}, rake=False)
    people = path(result, "new")
    assert people[2013] == 0
    assert [people[2014], people[2015]] == pytest.approx([3600, 3600])
    assert people[2020] == pytest.approx(
        3600 * (state(2020).totals / state(2015).totals)[0], rel=0.02
    )
    np.testing.assert_allclose(shape(result.counts[5], "new"), shape(donor, "recent"))
    assert decision(result, "new", 2015) == ("new", "donor", "housing_project")
    assert decision(result, "new", 2020)[0] == "recent"
    assert "default_donor" in codes(run(projects=[estate])) - codes(result)


def test_a_project_that_the_census_counted_is_not_added_again():
    estate = HousingProject("new", units=100, people_per_dwelling=3, opens=2008, full=2012)
    people = path(run(projects=[estate], rake=False), "new")
    assert [people[year] for year in (2010, 2011, 2012, 2014)] == pytest.approx([0, 75, 150, 150])


def test_a_survey_gives_the_structure():
    survey = Counts([[[30, 70]]], ("new",), 2014, ages=(0, 15))
    result = run(dwellings=[Dwellings("new", 2015, 500, 3)], surveys=[survey], rake=False)
    assert shape(result.counts[5], "new")[:, :3].sum() == pytest.approx(0.3)


def test_dwellings_set_the_volume_and_stand_beside_the_trend():
    counted = total_of(town()[1], "steady")
    dwellings = [Dwellings("steady", 2010, 50_000), Dwellings("steady", 2018, 90_000)]
    # The parent keeps its household size.
    dwellings += [Dwellings("S", year, state(year).totals[0] / 3) for year in (2010, 2018)]
    result = run(dwellings=dwellings, rake=False)
    assert path(result, "steady")[2018] == pytest.approx(1.8 * counted)
    assert path(result, "steady")[2015] == pytest.approx(1.5 * counted)
    assert decision(result, "steady", 2015) == ("intense", "components", "dwellings")
    review = result.tables["volumes"].set_index(["area", "year"]).loc["steady"]
    assert review.loc[2020, "dwellings"] == pytest.approx(1.8 * counted)
    assert review.loc[2015, "duchesne"] == pytest.approx(0.1 * state(2015).totals[0])


def test_dwellings_already_hold_the_projects():
    estate = HousingProject("new", units=100, people_per_dwelling=3, opens=2013)
    result = run(projects=[estate], dwellings=[Dwellings("new", 2014, 120, 3)], rake=False)
    assert [path(result, "new")[year] for year in (2012, 2014)] == pytest.approx([30, 360])


@pytest.mark.parametrize("year", [2013, 2015, 2020])
def test_an_override_survives_raking_and_keeps_its_reason(year):
    result = run(overrides=[Override("boom", year, 77_777, "Counted on site")])
    assert path(result, "boom")[year] == 77_777
    assert decision(result, "boom", 2015)[2] == "override"
    assert "Counted on site" in set(result.decisions["detail"])
    for counts in result.counts:
        np.testing.assert_array_equal(counts.by_parent().values, state(counts.year).values)


def test_registered_births_reach_both_methods():
    last = town()[1]
    usual = last.values[..., 0].sum(axis=1) / 5
    births = [
        Counts.of_totals(usual * [2, 2, 1, 1, 1, 1], last.areas, year) for year in range(2010, 2016)
    ]
    options = CodeplanOptions(vital=ComponentsOptions(births=births))
    with_births, without = (
        codeplan(town(), control(), [2015], options=each)[0] for each in (options, None)
    )
    gain = with_births.values[:2, :, 0] / without.values[:2, :, 0]
    assert (gain > 1.3).all()


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ({"overrides": [Override("boom", 2015, 9e6, "typo")]}, "boom in 2015 cannot add up"),
        ({"overrides": [Override("boom", 2010, 9, "early")]}, "after the census"),
        ({"overrides": [Override("boom", 2015, 9, "x")] * 2}, "twice"),
        ({"dwellings": [Dwellings("bom", 2015, 9, 3)]}, "name bom"),
        ({"dwellings": [Dwellings("boom", 2015, 9)]}, "need people_per_dwelling"),
        ({"donors": {"boom": "new"}}, "cannot be donors"),
    ],
)
def test_records_that_do_not_fit_are_refused(records, message):
    with pytest.raises(ProjectionError, match=message):
        run(**records)


def test_impossible_records_are_refused():
    with pytest.raises(ProjectionError, match="a reason"):
        Override("boom", 2015, 10, " ")
    with pytest.raises(ProjectionError, match="occupancy from 0 to 1"):
        replace(HousingProject("new", 10, 3, 2015), occupancy=90)


@pytest.mark.parametrize("kind", ["part", "municipality"])
@pytest.mark.parametrize("method", ["codeplan", "auto"])
@pytest.mark.parametrize("by_age", [False, True])
def test_faster_past_growth_never_gives_fewer_people_nor_a_jump(method, kind, by_age):
    """Each step of 1%, from halving to tenfold, is a young place of 10,000 in its own parent."""
    times = 0.5 * 1.01 ** np.arange(303)
    parents = tuple(f"p{i:03}" for i in range(len(times)))
    areas = (*(f"{p} place" for p in parents), *(f"{p} rest" for p in parents))

    def counts(year, people=None):
        whole = state(year) if by_age else state(year).total()
        values = whole.values.repeat(len(times), axis=0)
        if people is None:
            return replace(whole, values=values, areas=parents, parents=())
        young = values * np.linspace(2, 1, len(whole.ages))
        place = young * (people / young.sum(axis=(1, 2)))[:, None, None]
        return replace(whole, values=[*place, *values - place], areas=areas, parents=parents * 2)

    censuses = [counts(2000, 10_000 / times), counts(2010, 10_000)]
    future = [counts(year) for year in range(2000, 2041, 5)]
    kinds = dict.fromkeys(areas, kind)
    for each in project(
        method, censuses, future, [2015, 2030, 2040], rake=False, kinds=kinds
    ).counts:
        steps = np.diff(np.log(each.totals[: len(times)]))
        assert 0 <= steps.min() <= steps.max() < 0.04


def test_nor_fewer_where_the_young_keep_arriving():
    """There Duchesne's ages hold more later growth than those by components."""
    times = 1.01 ** np.arange(10, 75)
    parents = tuple(f"p{i:02}" for i in range(len(times)))
    areas = (*(f"{p} place" for p in parents), *(f"{p} rest" for p in parents))

    def counts(year, people=None):
        values = state(year).values.repeat(len(times), axis=0)
        if people is None:
            return replace(state(year), values=values, areas=parents, parents=())
        young = values * (1 + 0.8 * np.exp(-(((np.array(state(year).ages) - 27) / 8) ** 2)))
        place = young * (people / young.sum(axis=(1, 2)))[:, None, None]
        return replace(
            state(year), values=[*place, *values - place], areas=areas, parents=parents * 2
        )

    censuses = [counts(2000, 10_000 / times), counts(2010, 10_000)]
    future = [counts(year) for year in range(2000, 2031, 5)]
    for each in codeplan(censuses, future, [2020, 2030]):
        assert np.diff(each.totals[: len(times)]).min() >= 0
