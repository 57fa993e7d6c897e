"""The central type, tidy frames and age groups."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from projection import Counts, ProjectionError, from_frame, regrid, sprague, to_frame
from projection.counts import require_same_axes
from tests.projection.builders import FIVES, SINGLES, state, totals, town


def test_counts_keep_their_own_frozen_copy():
    values = np.ones((1, 1, 1))
    counts = Counts(values, ("a",), 2010)
    values[:] = 5
    assert counts.totals == 1
    with pytest.raises(ValueError, match="read-only"):
        counts.values[0] = 2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: totals(2010, a=1, b=-1), "negative or missing in b"),
        (lambda: totals(2010, a=np.nan), "negative or missing in a"),
        (lambda: Counts.of_totals([1, 2], "aa", 2010), "twice"),
        (lambda: Counts(np.ones((1, 1, 2)), ("a",), 2010, ages=(5, 0)), "must rise"),
        (lambda: Counts(np.ones((1, 2, 1)), ("a",), 2010), "shape"),
        (lambda: state(2010).regroup((0, 14)), "starts at 14"),
        (lambda: require_same_axes(totals(2000, a=1), totals(2010, b=1)), "only one has a, b"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(ProjectionError, match=message):
        make()


def test_a_frame_comes_back_whatever_its_row_order():
    censuses = [town()[0].total(), town()[1]]
    frame = to_frame(censuses).sample(frac=1, random_state=0)
    for ours, theirs in zip(from_frame(frame), censuses, strict=True):
        assert (ours.sexes, ours.ages, set(ours.parents)) == (theirs.sexes, theirs.ages, {"S"})
        np.testing.assert_array_equal(ours.select(theirs.areas).values, theirs.values)


def test_areas_with_other_groups_meet_in_those_they_share():
    rows = {"area": list("aaabb"), "age": ["0", "1-4", "5+", "0-4", "5+"], "population": range(5)}
    [counts] = from_frame(pd.DataFrame({**rows, "year": 2010}))
    assert counts.values[:, 0].tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda frame: frame.drop(index=3),
        lambda frame: pd.concat([frame, frame[3:4]]),
        lambda frame: frame.query("age != '90+'"),
        lambda frame: frame.replace({"age": {"5-9": "5-14"}}),
        lambda frame: frame.query("sex == 'male'"),
        lambda frame: frame.replace({"age": {"5-9": "five"}}),
        lambda frame: frame.assign(parent=frame["sex"]),
    ],
)
def test_a_frame_with_holes_or_doubles_is_refused(spoil):
    with pytest.raises(ProjectionError):
        from_frame(spoil(to_frame(town()[1])))


def test_sprague_gives_a_cubic_back():
    age = np.arange(41.0)
    singles = Counts((900 + age**3 / 50 - age**2)[None, None], ("a",), 2010, ages=range(41))
    np.testing.assert_allclose(sprague(singles.regroup(range(0, 45, 5))).values, singles.values)


@given(
    groups=st.lists(st.sampled_from([0, 1, 7, 5000]), min_size=6, max_size=12), whole=st.booleans()
)
def test_sprague_keeps_each_group_and_is_never_negative(groups, whole):
    counts = Counts([[groups]], ("a",), 2010, ages=range(0, 5 * len(groups), 5))
    singles = sprague(counts, under=20, whole=whole)
    np.testing.assert_allclose(singles.regroup(counts.ages).values, counts.values)
    assert singles.age_labels[19:21] == ("19", "20-24")
    assert not (whole and (singles.values % 1).any())


def test_cut_groups_follow_a_pattern_or_a_smooth_curve():
    tens = state(2010).regroup(range(0, 80, 10))
    np.testing.assert_allclose(
        regrid(tens, FIVES, pattern=state(2010, SINGLES)).values, state(2010).values
    )
    smooth = regrid(tens, FIVES)
    np.testing.assert_allclose(smooth.regroup(tens.ages).values, tens.values)
    np.testing.assert_allclose(smooth.values[..., :14], state(2010).values[..., :14], rtol=0.05)


@pytest.mark.parametrize("whole", [False, True])
def test_sprague_keeps_the_ages_and_finer_groups_that_were_given(whole):
    ages = (0, 1, 5, 6, 7, 10, 15, 20, 25, 30)
    given = Counts([[[20, 480, 7, 0, 493, 500, 500, 500, 500, 900]]], ("a",), 2020, ages=ages)
    split = sprague(given, under=20, whole=whole)
    np.testing.assert_allclose(split.regroup(ages).values, given.values)
    np.testing.assert_allclose(split.values[0, 0, :5], [20, 120, 120, 120, 120])
