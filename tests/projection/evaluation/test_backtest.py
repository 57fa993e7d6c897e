from dataclasses import replace

import pytest
from pandas.testing import assert_frame_equal

from projection import ProjectionError
from projection.evaluation.backtest import backtest
from tests.projection.towns import by_age, flat, totals

CENSUSES = totals({1991: [0, 9000, 11_000], 2000: [1000, 9000, 10_000], 2010: [1250, 8750, 10_000]})


def test_scores_by_hand():
    # Constant shares give 1000, 9000 and 10000: errors of -20%, +2.857% and 0.
    scores = backtest(CENSUSES, methods=["constant-share"]).scores.set_index(["by", "group"])
    assert scores.loc[("all", "all")].iloc[2:8].tolist() == pytest.approx(
        [3, 22.857 / 3, 2.857, 100 * 500 / 20_000, -17.143 / 3, 100 / 3], abs=1e-3
    )
    assert scores.loc["size", "areas"].to_dict() == {"<2k": 1, "5k-20k": 2}
    assert scores.loc["growth", "mean_error"].to_dict() == pytest.approx(
        {"<0%": 0, "0-2%": 2.857, "5%+": 20}, abs=1e-3
    )


def test_census_coverage_is_not_error():
    short = totals({2000: [1000, 9000], 2010: [900, 8100]})
    assert backtest(short, methods=["constant-share"]).scores["mean_error"].max() == 0


def test_the_target_reaches_no_method():
    swapped = [*CENSUSES[:2], CENSUSES[2].with_values(CENSUSES[2].values[::-1])]
    one, other = (
        backtest(each).errors[["method", "projected", "lower", "upper"]]
        for each in (CENSUSES, swapped)
    )
    assert_frame_equal(one, other)


def test_methods_that_cannot_run_are_named():
    result = backtest(CENSUSES[:2])
    assert {"auto", "constant-share"} <= set(result.scores["method"])
    assert "two censuses" in result.skipped["aibi"]
    with pytest.raises(ProjectionError, match="two censuses"):
        backtest(CENSUSES[:2], methods=["aibi"])


def test_an_emptied_area_has_no_percentage_error():
    result = backtest(totals({2000: [50, 950], 2010: [0, 1000]}), methods=["constant-share"])
    assert result.errors["error"].isna().tolist() == [True, False]
    assert result.scores.loc[0, ["areas", "mean_error"]].tolist() == pytest.approx([1, 5])


def test_structure_is_compared_in_the_groups_that_both_have():
    target = flat(10, 10)
    target[0, :, :4] += 5
    target[1, :, :4] -= 5
    censuses = [by_age(flat(10, 10), 2000), by_age(target, 2010).regroup((0, 20, 40))]
    errors = backtest(censuses, methods=["constant-share"]).errors
    # A quarter are projected to be under 20; they are 120 of 360, and 40 of 280.
    expected = [100 * (1 / 3 - 1 / 4), 100 * (1 / 4 - 1 / 7)]
    assert errors["structure_error"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("censuses", "options", "message"),
    [
        (CENSUSES[:1], {}, "one or more before it"),
        ([each.select(["a1"]) for each in CENSUSES], {}, "alone in its parent"),
        (CENSUSES, {"methods": ["magic"]}, "no method 'magic'"),
        ([*CENSUSES[:2], CENSUSES[2].select(["a0", "a1"])], {}, "differ: a2"),
        ([*CENSUSES[:2], replace(CENSUSES[2], parents=("x", "x", "y"))], {}, "their parents"),
    ],
)
def test_refusals(censuses, options, message):
    with pytest.raises(ProjectionError, match=message):
        backtest(censuses, **options)
