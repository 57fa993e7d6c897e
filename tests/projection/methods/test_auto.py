from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from projection import Counts, ProjectionError
from projection.inputs.setting import prepare
from projection.methods.auto.defaults import Structure, Trend
from projection.methods.auto.evidence import Evidence
from projection.methods.auto.fitted import MUNICIPALITIES, PARTS
from projection.methods.auto.method import NO_EVIDENCE, auto, run
from projection.methods.shares import RIVALS
from projection.run import project
from tests.projection.towns import AGES, by_age, flat, parent, totals

STILL = totals({2000: [3000, 3000, 0], 2010: [3000, 3000, 0]})


def future(censuses, total=6000, year=2020, evidence=NO_EVIDENCE, defaults=PARTS):
    return run(prepare(censuses, parent(total, year), [year]), evidence, defaults).counts[0].totals


def explain(censuses, years, evidence=NO_EVIDENCE):
    control = parent(censuses[-1].totals.sum())
    return project("auto", censuses, control, years, options=evidence).decisions


def test_the_order_of_censuses_and_areas_does_not_matter():
    earlier, later = totals({2000: [1000, 5000], 2010: [3000, 3000]})
    [result] = auto([later, earlier.select(["a1", "a0"])], parent(6000), [2020])
    assert_allclose(result.totals, future([earlier, later]))


def test_totals_follow_the_documented_formula():
    censuses = totals({1990: [5e8, 5e8], 2000: [4e8, 6e8], 2010: [6e8, 4e8]})
    trend = Trend(own=0.5, peers=0, slowdown=2, neighbours=0, density=0, older=0.25, fade=0.9)
    older, recent = (x / np.sqrt(1 + 4 * x**2) for x in np.log([[0.8, 1.2], [1.5, 2 / 3]]))
    # The parent was still, and now loses a tenth in each decade.
    share = [0.6, 0.4] * np.exp(0.5 * (0.75 * recent + 0.25 * older) * (1 + 0.9**10) * 0.9**2)
    result = future(censuses, 8.1e8, 2030, defaults=replace(PARTS, trend=trend))
    assert_allclose(result / 8.1e8, share / share.sum(), rtol=1e-6)


def test_a_recent_count_does_not_set_the_trend():
    people = {2000: [3000, 3000], 2007: [2000, 4000], 2010: [3000, 3000]}
    assert_allclose(future(totals(people)), [3000, 3000])
    assert explain(totals(people), [2020])["detail"][0] == "trend"
    del people[2000]
    assert future(totals(people))[0] > 3300


@pytest.mark.parametrize("before", [0, 1, 500])
def test_a_boom_goes_on_but_is_not_repeated(before):
    censuses = totals({2000: [2_000_000, before], 2010: [2_000_000, 50_000]})
    assert 55_000 < future(censuses, 2_050_000)[1] < 65_000
    assert explain(censuses, [2020])["reason"].tolist() == ["share_trend", "boom_capped"]


def test_parents_do_not_affect_each_other():
    people = {2000: [100, 300, 7000, 200], 2010: [200, 310, 100, 900]}
    both = totals(people, parents="xxyy")
    control = [replace(both[1].by_parent(), year=2020)]
    alone = future(totals({year: each[:2] for year, each in people.items()}), 510)
    assert_allclose(auto(both, control, [2020])[0].totals[:2], alone)


def test_an_undercount_acts_only_through_the_parents_growth():
    censuses = totals({2000: [40_000, 60_000], 2010: [72_000, 48_000]})
    short = [censuses[0].with_values(censuses[0].values * 0.9), censuses[1]]
    assert_allclose(future(short, 140_000 / 0.9) * 0.9, future(censuses, 140_000), rtol=1e-5)


def test_years_up_to_the_last_census_are_interpolated():
    censuses = totals({2000: [400, 600], 2010: [720, 480]})
    assert_allclose(future(censuses, 1100, 2005), [550, 550])
    assert_allclose(future(censuses, 1200, 2010), [720, 480])


def test_one_census_keeps_shares_and_says_so():
    censuses = totals({2010: [1000, 2000]})
    assert_allclose(future(censuses), [2000, 4000])
    assert set(explain(censuses, [2020])["reason"]) == {"one_census"}


def test_dwellings_settle_an_empty_area():
    assert explain(STILL, [2020])["reason"][2] == "empty"
    evidence = Evidence(dwellings=totals({2010: [1000, 1000, 0], 2020: [1000, 1000, 500]}))
    assert_allclose(future(STILL, 7500, evidence=evidence), [3000, 3000, 1500], rtol=0.02)
    told = explain(STILL, [2020], evidence=evidence)
    assert told["reason"][2] == "settled_since"
    assert told["detail"].tolist() == ["trend+dwellings", "trend+dwellings", "dwellings"]


def test_dwellings_that_change_alike_say_nothing():
    evidence = Evidence(dwellings=totals({2010: [1000, 400, 0], 2018: [1500, 600, 0]}))
    assert_allclose(future(STILL, evidence=evidence), [3000, 3000, 0])


def test_a_network_reaching_an_area_does_not_multiply_its_people():
    evidence = Evidence(dwellings=totals({2010: [1000, 0, 0], 2020: [1000, 50, 0]}))
    assert future(STILL, evidence=evidence)[1] < 3500


def test_births_pull_part_of_the_way_and_never_from_the_future():
    births = totals({2010: [600, 600, 0], 2019: [800, 400, 0], 2025: [0, 900, 0]})
    result = future(STILL, evidence=Evidence(births=births))
    assert 3050 < result[0] < 3600
    assert_allclose(result, future(STILL, evidence=Evidence(births=births[:2])))


def test_records_that_end_at_the_census_are_not_claimed():
    old = totals({2009: [60, 60, 0], 2010: [80, 40, 0]})
    told = explain(STILL, [2020], evidence=Evidence(births=old, dwellings=old))
    assert told["detail"][0] == "trend"


def test_growth_spills_over_to_neighbouring_municipalities():
    censuses = totals({2000: [1000, 1000, 1000], 2010: [1000, 1000, 3000]})

    def beside(*pairs):
        return future(censuses, evidence=Evidence(neighbours=pairs), defaults=MUNICIPALITIES)

    result = beside(("a2", "a1"))
    assert result[1] > 1.05 * result[0]
    assert_allclose(beside(("a1", "a2"), ("a2", "a1"), ("a0", "a0")), result)


def test_density_brakes_the_parts_of_a_city_that_all_have_an_extent():
    crowded = Evidence(km2={"a0": 0.15, "a1": 1e9})
    odds = np.divide(*future(STILL, evidence=crowded)[:2])
    assert odds == pytest.approx(2**-PARTS.trend.density)
    assert_allclose(future(STILL, evidence=crowded, defaults=MUNICIPALITIES), [3000, 3000, 0])
    assert_allclose(future(STILL, evidence=Evidence(km2={"a0": 0.15})), [3000, 3000, 0])


@pytest.mark.parametrize(
    ("areas", "above", "kinds", "expected"),
    [
        (("5200050", "5200100"), "52", {}, MUNICIPALITIES),
        (("52", "53"), "BR", {}, MUNICIPALITIES),
        (("11", "12"), "53", {}, PARTS),
        (("3100001", "3100002"), "3106200", {}, PARTS),
        (("Gama", "Guará"), "53", {}, PARTS),
        (("Gama", "Guará"), "53", {"Gama": "municipality"}, MUNICIPALITIES),
        (("5200050", "5200100"), "52", {"5200050": "part", "5200100": "part"}, PARTS),
    ],
)
def test_the_kind_of_area_chooses_the_weights_parent_by_parent(areas, above, kinds, expected):
    people = {2000: [9000, 1000], 2010: [9000, 3000]}
    names, parents = (*areas, "x", "y"), (above, above, "city", "city")
    both = [Counts.of_totals(n * 2, names, year, parents=parents) for year, n in people.items()]
    control = [Counts.of_totals([13_000] * 2, (above, "city"), 2020)]
    [result] = auto(both, control, [2020], kinds=kinds)
    alone = [future(totals(people), 13_000, defaults=each) for each in (expected, PARTS)]
    assert_allclose(result.totals, np.concatenate(alone))


@pytest.mark.parametrize(
    ("evidence", "message"),
    [
        (Evidence(births=parent(1, 2010)), "births name state"),
        (Evidence(series={"trend": STILL}), "cannot be called trend"),
        (Evidence(dwellings=totals({2018: [1, 1, 1]})), "within 2 years of the census of 2010"),
        (Evidence(neighbours=[("a0", "elsewhere")]), "elsewhere"),
    ],
)
def test_unusable_records_are_refused(evidence, message):
    with pytest.raises(ProjectionError, match=message):
        future(STILL, evidence=evidence)


@pytest.mark.parametrize(
    ("weights", "peak"),
    [(Structure(1, 0, 0, 0), 4), (Structure(0, 1, 0, 0), 6), (Structure(0, 0, 1, 0), 4)],
)
def test_a_bulge_stays_at_its_age_or_moves_with_its_cohort(weights, peak):
    later = flat(1000, 50_000)
    later[0, :, 4] *= 2
    censuses = [by_age(flat(1000, 50_000), 2000), by_age(later, 2010)]
    control, defaults = [by_age(flat(51_000), 2020)], replace(PARTS, structure=weights)
    [result] = run(prepare(censuses, control, [2020]), NO_EVIDENCE, defaults).counts
    assert result.values[0, 0].argmax() == peak
    assert result.values[0, 0, peak] / result.values[0, 0, 10] == pytest.approx(2, rel=0.05)


def test_migration_that_was_not_observed_has_its_own_weight():
    later = flat(1000, 50_000)
    later[0, :, 4] *= 2
    census = by_age(later, 2010)
    control = [by_age(flat(51_000), 2020)]
    setting = prepare([replace(census.total(), year=2000), census], control, [2020])
    observed, assumed = (
        run(setting, NO_EVIDENCE, replace(PARTS, structure=weights)).counts[0].values[0, 0]
        for weights in (Structure(0, 0, 1, 0), Structure(0, 0, 0, 1))
    )
    assert observed[4] / observed[10] == pytest.approx(1)
    assert assumed[4] / assumed[10] == pytest.approx(2, rel=0.05)


def test_sex_and_age_leave_the_totals_alone():
    values = np.random.default_rng(1).integers(0, 500, (3, 6, 2, len(AGES)))
    *censuses, last = (by_age(v, year) for v, year in zip(values, (2000, 2010, 2022), strict=True))
    [detailed] = auto(censuses, [last.by_parent()], [2022])
    [plain] = auto([each.total() for each in censuses], [last.by_parent().total()], [2022])
    assert_allclose(detailed.totals, plain.totals, rtol=1e-6)


CELLS = arrays(float, (2, 3, 2, len(AGES)), elements=st.sampled_from([0, 0, 0.2, 3, 900]))


@given(CELLS, st.sampled_from(["auto", "auto", *RIVALS]), st.sampled_from([2011, 2022, 2045]))
def test_any_counts_give_whole_people_that_add_up_inside_their_bounds(values, method, year):
    values[1, 0, 0, 0] += 1
    censuses = [by_age(values[0], 2001), by_age(values[1], 2010)]
    control = by_age(flat(700), year)
    result = project(method, censuses, [control], [year], intervals=True)
    people = result.counts[0].values
    assert (people.sum(axis=0) == 700).all()
    assert (result.lower[0].values <= people).all()
    assert (people <= result.upper[0].values).all()
    assert result.upper[0].values.max() <= 700
