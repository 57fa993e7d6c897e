"""AiBi and its rules, and DIEESE's tables from the published figures alone."""

import numpy as np
import pytest

from projection import AibiOptions, aibi, project, regrid
from tests.projection.builders import SINGLES, codes, control, shared, state, totals, town


def run(old, new, path, **options):
    parent = [totals(year, S=people) for year, people in path.items()]
    censuses = [totals(2000, **old), totals(2010, **new)]
    return project("aibi", censuses, parent, list(path), options=AibiOptions(**options), rake=False)


def test_raw_and_scaled_censuses_differ():
    censuses = [totals(2000, a=40, b=60), totals(2010, a=55, b=65)]
    parent = [totals(2000, S=110), totals(2010, S=120), totals(2020, S=140)]
    raw, scaled = (
        project("aibi", censuses, parent, [2020], scale_base=scale, rake=False).counts[0].totals
        for scale in (False, True)
    )
    assert raw == pytest.approx([55 + 20 * 15 / 20, 65 + 20 * 5 / 20])
    assert scaled == pytest.approx([55 + 20 * 11 / 10, 65 - 20 * 1 / 10])


def test_a_negative_result_is_held_at_the_floor_and_the_rest_pay():
    old, new = {"a": 100, "b": 300, "c": 600}, {"a": 40, "b": 360, "c": 700}
    result = run(old, new, {2020: 1200})
    assert result.counts[0].totals == pytest.approx([0, 420 * 1200 / 1220, 800 * 1200 / 1220])
    assert list(result.decisions["reason"]) == ["floor", "chosen", "chosen"]
    assert "aibi_floor" in codes(result)
    assert run(old, new, {2020: 1200}, floor=0.5).counts[0].totals[0] == pytest.approx(20)


def test_an_unchanged_parent_falls_back_on_the_trend_of_shares():
    result = run({"a": 400, "b": 600}, {"a": 450, "b": 550}, {2020: 1100})
    assert result.counts[0].totals == pytest.approx([550, 550])
    assert "aibi_flat_parent" in codes(result)


def test_shares_are_held_once_the_parent_turns():
    old, new, path = {"a": 400, "b": 600}, {"a": 500, "b": 600}, {2020: 1200, 2030: 1080}
    result = run(old, new, path)
    assert [c.totals.tolist() for c in result.counts] == [[600, 600], [540, 540]]
    assert "aibi_parent_turned" in codes(result)
    assert run(old, new, path, turn="follow").counts[1].totals == pytest.approx([480, 600])


def test_a_control_much_faster_than_the_censuses_is_flagged():
    assert "aibi_amplified" in codes(run({"a": 400, "b": 600}, {"a": 400, "b": 610}, {2020: 1100}))


def test_sexes_and_ages_do_not_change_the_totals():
    detailed = project("aibi", town(), control(), [2011, 2020]).counts
    plain = project("aibi", [c.total() for c in town()], control(), [2011, 2020]).counts
    for ours, theirs in zip(detailed, plain, strict=True):
        np.testing.assert_array_equal(ours.totals, theirs.totals)


def test_fourteen_and_over_against_a_control_in_five_year_groups():
    censuses = [shared(state(year, SINGLES), {"a": 0.25}) for year in (2000, 2010)]
    [result] = aibi([regrid(c, (14,)).both_sexes() for c in censuses], control(), [2020])
    assert result.age_labels == ("14+",)
    truth = state(2020, SINGLES).regroup((14,)).totals[0]
    assert result.totals == pytest.approx([0.25 * truth, 0.75 * truth], rel=1e-4)


@pytest.mark.parametrize("start", [2022, 2025])
def test_a_correction_for_undercount_that_passes_for_growth_is_warned_of(start):
    censuses = [totals(2010, a=50_000, b=50_000), totals(2022, a=45_000, b=60_000)]

    def warned(level, **options):
        past = [totals(2010, S=100_000)] if options else []
        future = [totals(year, S=105_000 * level + year - 2022) for year in (start, 2030)]
        return "aibi_unscaled" in codes(project("aibi", censuses, past + future, [2030], **options))

    assert warned(1.04)
    assert not warned(1)
    assert start > 2022 or not warned(1.04, scale_base=True)
