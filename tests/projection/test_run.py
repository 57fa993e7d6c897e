"""`project` on what users bring."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geocompat.language import translate
from projection import METHODS, AibiOptions, Counts, ProjectionError, project
from tests.projection.builders import FIVES, SEXES, SINGLES, codes, control, shared, state, town

CORE = ["aibi", "duchesne", "components", "codeplan"]
TENS = (0, 5, 10, 15, 20, 25, 30, 40, 50, 60, 70)
SHAPES = {
    "single ages": lambda c: c,
    "five-year groups": lambda c: c.regroup(FIVES),
    "infants apart, 80+": lambda c: c.regroup((0, 1, *FIVES[1:-2])),
    "ten-year groups": lambda c: c.regroup(TENS),
    "broad groups": lambda c: c.regroup((0, 15, 65)),
    "no sex": lambda c: c.regroup(FIVES).both_sexes(),
    "no age": lambda c: c.regroup((0,)),
    "totals": lambda c: c.total(),
}


def assert_adds_up(result, controls):
    for counts in result.counts:
        target = next(each for each in controls if each.year == counts.year)
        summed = counts.by_parent()
        if summed.sexes != target.sexes:
            summed, target = summed.both_sexes(), target.both_sexes()
        ages = sorted(set(summed.ages) & set(target.ages))
        np.testing.assert_array_equal(summed.regroup(ages).values, target.regroup(ages).values)
        assert not (counts.values % 1).any()


@given(
    method=st.sampled_from(CORE),
    shapes=st.tuples(*[st.sampled_from(list(SHAPES))] * 3),
    dates=st.sampled_from([(2000, 2010), (2010, 2022), (1991, 2000), (2005, 2010)]),
    control_from=st.sampled_from([-20, 0, 3]),
    size=st.sampled_from([1, 1e-2, 1e-4]),
    seed=st.integers(0, 99),
)
def test_whole_people_add_up_to_the_control(method, shapes, dates, control_from, size, seed):
    random = np.random.default_rng(seed)
    areas, parents = tuple("abcdefg"), tuple("PPPPQQR")

    def census(year):
        shares = random.dirichlet(np.full(4, 0.4)) * [1, 1, 1, random.integers(2)]
        expected = state(year, SINGLES).values * size * np.r_[shares, 0.99, 0.01, 1][:, None, None]
        return Counts(random.poisson(expected), areas, year, SEXES, SINGLES, parents)

    def parents_in(year):
        values = np.repeat((state(year, SINGLES).values * size).round(), 3, axis=0)
        return SHAPES[shapes[2]](Counts(values, tuple("PQR"), year, SEXES, SINGLES))

    censuses = [SHAPES[shape](census(year)) for shape, year in zip(shapes, dates, strict=False)]
    years = [dates[1] + 3, dates[1] + 10, dates[1] + 17]
    controls = [parents_in(year) for year in range(dates[1] + control_from, years[-1] + 1)]
    assert_adds_up(project(method, censuses, controls, years), controls)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_needs_only_the_control_of_the_year_asked_for(method):
    result = project(method, town(), [state(2022)], [2022], intervals=True)
    assert_adds_up(result, [state(2022)])
    frame = result.to_frame()
    assert frame.eval("lower <= population <= upper").all()
    assert set(result.decisions["area"]) == set(town()[0].areas)


@pytest.mark.parametrize("method", CORE)
def test_parents_do_not_affect_each_other(method):
    def twice(counts):
        other = counts.values[::-1] * (1 + (counts.year - 2000) / 100)
        areas = (*counts.areas, *(f"{area}2" for area in counts.areas))
        parents = (*counts.parents, *(parent and f"{parent}2" for parent in counts.parents))
        return replace(
            counts, values=np.vstack([counts.values, other]), areas=areas, parents=parents
        )

    alone = project(method, town(), control(), [2023], rake=False).counts[0]
    both = project(method, [*map(twice, town())], [*map(twice, control())], [2023], rake=False)
    np.testing.assert_allclose(both.counts[0].select(alone.areas).values, alone.values, rtol=1e-7)


@pytest.mark.parametrize("method", CORE)
@pytest.mark.parametrize("shape", ["single ages", "ten-year groups", "no sex", "totals"])
def test_constant_shares_stay_constant(method, shape):
    censuses = [shared(state(year, SINGLES), {"tenth": 0.1}) for year in (2010, 2022)]
    censuses[1] = SHAPES[shape](censuses[1])
    result = project(method, censuses, control(), [2030], rake=False).counts[0]
    np.testing.assert_allclose(
        result.values[0], 0.1 * state(2030).like(result).values[0], rtol=0.01
    )


def test_results_come_in_the_controls_groups_and_say_what_was_guessed():
    old, new = town(SINGLES)
    result = project("duchesne", [old.total(), new.regroup(TENS)], control([2020, 2025]), [2022])
    assert result.counts[0].ages == FIVES
    assert {"census_coarse", "ages_split", "control_interpolated"} <= codes(result)
    assert all("{" not in w.pt.format(**w.values) + str(w) for w in result.warnings)


def test_a_control_of_totals_still_ages_the_population():
    totals = [each.total() for each in control()]
    result = project("duchesne", town(), totals, [2030])
    assert "control_coarse" in codes(result)
    ours, truth = (c.values[..., 4:12] for c in (result.counts[0].by_parent(), state(2030)))
    np.testing.assert_allclose(ours / ours.sum(), truth / truth.sum(), rtol=0.02)


def test_a_missing_part_of_the_parent_is_flagged():
    censuses = [census.select(["steady", "boom"]) for census in town()]
    assert "coverage" in codes(project("aibi", censuses, control(), [2020]))


def test_scaling_meets_the_control_in_the_census_years():
    short = [census.with_values(census.values * 0.9) for census in town()]
    result = project("duchesne", short, control(), [2000, 2010], scale_base=True, rake=False)
    for counts, census in zip(result.counts, town(), strict=True):
        np.testing.assert_allclose(counts.values, census.values)


def test_an_area_may_have_the_code_of_another_parent():
    def run(areas):
        old, new = (
            Counts.of_totals(people, areas, year, parents="1122")
            for year, people in ((2000, [100, 100, 100, 100]), (2010, [100, 300, 100, 50]))
        )
        given = [Counts.of_totals([500, 150], "12", 2020)]
        return project("duchesne", [old, new], given, [2020], rake=False).counts[0].totals

    assert run("2345").tolist() == run("wxyz").tolist()


def test_each_level_adds_up_to_the_one_above():
    region = {"steady": "N", "boom": "N", "recent": "S", "new": "S", "rural": "S", "rest": "C"}
    result = project("components", town(), control(), [2020], levels=[region])
    [regions] = result.levels
    assert_adds_up(regions, control())
    summed = replace(result.counts[0], parents=[region[a] for a in result.counts[0].areas])
    np.testing.assert_array_equal(summed.by_parent().values, regions.counts[0].values)
    direct = [replace(c, parents=summed.parents).by_parent() for c in town()]
    expected = project("components", direct, control(), [2020]).counts[0]
    np.testing.assert_array_equal(regions.counts[0].values, expected.values)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": "magic"}, "no method"),
        ({"options": AibiOptions()}, "not the options of duchesne"),
        ({"years": [2050]}, "covers 2000 to 2040, not 2050"),
        ({"years": [1999]}, "before the first census"),
        ({"censuses": town()[1:]}, "two censuses"),
        ({"censuses": town() * 2}, "appears twice"),
        ({"censuses": [town()[0].select(["rest"]), town()[1]]}, "Only one .* has boom"),
        ({"control": []}, "needs a control"),
        ({"control": [state(2020, name="T")]}, "lacks the parent S"),
        ({"control": control([2010, 2020]), "scale_base": True}, "2000 cannot be scaled"),
        ({"control": [state(2020).regroup((15,))]}, "ages 15 and over"),
        ({"levels": [{"boom": "N"}]}, "no unit for steady"),
    ],
)
def test_refusals(change, message):
    usual = {"method": "duchesne", "censuses": town(), "control": control(), "years": [2020]}
    with pytest.raises(ProjectionError, match=message):
        project(**usual | change)


def test_a_caveat_reads_in_both_languages():
    [found] = project("duchesne", town(), control(), [2020]).warnings
    caveat = replace(found, areas=("Itapoã",), people=4891)
    assert "Itapoã (4891 people" in str(caveat)
    assert "Itapoã (4891 pessoas" in caveat.pt.format(**caveat.values)
    assert "Itapoã (4.891 pessoas" in translate(caveat.message, "pt-BR")
