"""Raking and rounding."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ipfn.ipfn import ipfn

from projection import Counts, ProjectionError, rake, rake_to_control


def margins_of(table, *kept):
    return {axes: np.einsum(table, range(table.ndim), axes) for axes in kept}


@pytest.mark.parametrize(
    ("shape", "kept"),
    [
        ((30, 8), [(0,), (1,)]),
        ((5, 2, 7), [(0,), (1, 2)]),
        ((4, 3, 5), [(0, 1), (1, 2), (0, 2)]),
        ((3, 2, 4, 2), [(0, 3), (1,), (2, 3)]),
    ],
)
def test_agrees_with_ipfn(shape, kept):
    seed, truth = np.random.default_rng(0).gamma(2, 50, (2, *shape))
    margins = margins_of(truth, *kept)
    peer = ipfn(
        seed.copy(),
        list(margins.values()),
        [*map(list, kept)],
        convergence_rate=1e-12,
        rate_tolerance=0,
    )
    np.testing.assert_allclose(rake(seed, margins), peer.iteration(), rtol=1e-7)


def test_a_margins_axes_may_come_in_any_order():
    seed, truth = np.random.default_rng(0).gamma(2, 50, (2, 3, 3, 3))
    raked = rake(seed, margins_of(truth, (2, 0), (1,)))
    np.testing.assert_allclose(raked.sum(axis=1), truth.sum(axis=1))


@pytest.mark.parametrize(
    ("seed", "margins", "message"),
    [
        (np.ones((2, 2)), {0: [1, 2], 1: [2, 2]}, "disagree.* 3 and .* 4"),
        (
            np.ones((2, 2, 1)),
            {(0, 1): [[1, 1], [2, 2]], (0, 2): [[3], [3]]},
            "disagree.* 2 and .* 3",
        ),
        ([[0, 0], [1, 1]], {0: [1, 1], 1: [1, 1]}, r"Zeros make .*\(0\) impossible"),
        ([[1, 0], [1, 1]], {0: [1, 1], 1: [0, 2]}, "Zeros make"),
        ([[1, 0], [1, 1]], {0: [3, 1], 1: [2, 2]}, "zeros make these targets impossible"),
        ([[1, 0], [0, 1]], {0: [3, 1], 1: [2, 2]}, "zeros make these targets impossible"),
        ([[1, 0], [1, 1]], {0: [1, 1], 1: [1, 1]}, "did not converge"),
        (
            np.ones((2, 2, 2)),
            {(0, 1): [[9, 1], [1, 9]], (1, 2): [[9, 1], [1, 9]], (0, 2): [[1, 9], [9, 1]]},
            "no table has them all",
        ),
        ([[1, -1], [1, 1]], {0: [1, 1]}, "negative or missing"),
        (np.ones((2, 2)), {0: [1, np.nan]}, "negative or missing"),
        (np.ones((2, 2)), {0: [1, 1, 1]}, "shape"),
        (np.ones((2, 2)), {2: [1, 1]}, "no axes"),
        (np.ones((2, 2)), {}, "at least one margin"),
    ],
)
def test_refusals(seed, margins, message):
    with pytest.raises(ProjectionError, match=message):
        rake(seed, margins, max_iterations=200)


def test_pandas_margins_meet_the_seed_by_label():
    seed = pd.DataFrame(1.0, index=["a", "b"], columns=["x", "y"])
    rows, columns = pd.Series({"b": 10, "a": 30}), pd.Series({"y": 16, "x": 24})
    assert rake(seed, {0: rows, 1: columns}).tolist() == [[18, 12], [6, 4]]
    assert rake(seed, {0: pd.Series([30, 10])}).tolist() == [[15, 15], [5, 5]]
    cells = pd.DataFrame({"b": {"y": 4, "x": 3}, "a": {"y": 2, "x": 1}})
    assert rake(seed, {(1, 0): cells}).tolist() == [[1, 2], [3, 4]]
    for margins in ({0: rows.rename({"b": "c"})}, {0: columns}, {0: rows.iloc[[0, 0, 1]]}):
        with pytest.raises(ProjectionError, match="same labels"):
            rake(seed, margins)


def test_too_few_iterations_are_not_passed_off_as_convergence():
    with pytest.raises(ProjectionError, match="did not converge"):
        rake([[9, 1], [1, 9]], {0: [15, 5], 1: [5, 15]}, max_iterations=2)


@given(seed=st.integers(0, 999), rows=st.integers(1, 40), mean=st.sampled_from([0.3, 3, 3e6]))
def test_rounding_keeps_both_margins_and_moves_no_cell_by_one(seed, rows, mean):
    random = np.random.default_rng(seed)
    truth = random.poisson(mean, (rows, 2, 5))
    start = truth * random.gamma(2, 1, truth.shape)
    margins = margins_of(truth, (0,), (2,))
    exact, whole = rake(start, margins), rake(start, margins, whole=True)
    assert not (whole % 1).any()
    assert np.abs(whole - exact).max() < 1
    for axes, targets in margins_of(whole, *margins).items():
        np.testing.assert_array_equal(targets, margins[axes])


def test_rounding_is_refused_where_it_cannot_be_promised():
    with pytest.raises(ProjectionError, match="two margins"):
        rake(np.ones((2, 2, 2)), dict.fromkeys(range(3), (4, 4)), whole=True)
    with pytest.raises(ProjectionError, match="fractions"):
        rake(np.ones((2, 2)), {0: [1.5, 1.5]}, whole=True)


@given(seed=st.integers(0, 999), with_totals=st.booleans())
def test_sparse_areas_meet_the_control(seed, with_totals):
    random = np.random.default_rng(seed)
    values = random.poisson(0.4, (9, 1, 6)).astype(float)
    values[[0, 5], 0, 0] += 1
    areas = Counts(values, tuple("abcdefghi"), 2020, ages=range(6), parents=tuple("PPPPPQQQQ"))
    control = Counts(random.poisson(8, (3, 1, 6)), tuple("QXP"), 2020, ages=range(6))
    used = control.select(["P", "Q"])
    parts = zip(used.totals, (5, 4), strict=True)
    totals = np.concatenate([random.multinomial(n, np.ones(k) / k) for n, k in parts])
    raked = rake_to_control(areas, control, totals=totals if with_totals else None)
    np.testing.assert_array_equal(raked.by_parent().values, used.values)
    unrounded = rake_to_control(areas, control, whole=False).totals
    assert np.abs(raked.totals - (totals if with_totals else unrounded)).max() < 1


def test_totals_that_miss_the_control_are_refused():
    areas, control = Counts.of_totals([1, 1], "ab", 2020), Counts.of_totals([10], "P", 2020)
    with pytest.raises(ProjectionError, match="margins disagree"):
        rake_to_control(areas, control, totals=[4, 4])
    with pytest.raises(ProjectionError, match="none of their areas has any"):
        rake_to_control(areas.with_values(np.zeros((2, 1, 1))), control)
