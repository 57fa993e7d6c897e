"""Duchesne before raking, which would hide an error that all areas share."""

import numpy as np
import pytest

from projection import Counts, DuchesneOptions, duchesne, project
from tests.projection.builders import FIVES, SINGLES, codes, control, shared, state, town

EXACT = DuchesneOptions(shrinkage=0)


@pytest.mark.parametrize("dates", [(2005, 2010), (2000, 2010), (2010, 2022), (2001, 2010)])
@pytest.mark.parametrize("ages", [FIVES, SINGLES])
@pytest.mark.parametrize("alone", [False, True])
def test_a_scaled_copy_of_the_parent_stays_one(dates, ages, alone):
    censuses = [shared(state(year, ages), {"copy": 0.1}) for year in dates]
    censuses = [census.select(["copy"]) if alone else census for census in censuses]
    for counts in duchesne(censuses, control(), [2023, 2025, 2032, 2040]):
        np.testing.assert_allclose(counts.values[0], 0.1 * state(counts.year).values[0])


def test_ten_year_formulas_cell_by_cell():
    random = np.random.default_rng(1)
    censuses = [shared(state(y), {"a": random.uniform(0.1, 0.2, (2, 19))}) for y in (2000, 2010)]
    [result] = duchesne(censuses, control(), [2015], options=EXACT)
    old, new = (census.values[0] for census in censuses)
    r0, r1, r2 = (state(year).values[0] for year in (2000, 2010, 2015))
    for sex in (0, 1):
        n0, n1, p0, p1, p2 = old[sex], new[sex], r0[sex], r1[sex], r2[sex]
        k = [(n1[x + 2] / n0[x]) / (p1[x + 2] / p0[x]) for x in range(16)]
        k.append((n1[18] / n0[16:].sum()) / (p1[18] / p0[16:].sum()))
        index = [k[0] ** 0.5, *((k[x - 1] ** 0.5 + k[x] ** 0.5) / 2 for x in range(1, 17))]
        expected = [n1[x] * p2[x + 1] / p1[x] * index[x] for x in range(17)]
        expected.append(n1[17:].sum() * p2[18] / p1[17:].sum() * k[16] ** 0.5)
        np.testing.assert_allclose(result.values[0, sex, 1:], expected)
    local = (new[:, 0].sum() / new[1, 3:10].sum()) / (r1[:, 0].sum() / r1[1, 3:10].sum())
    women = result.values[0, 1, 3:10].sum() / r2[1, 3:10].sum()
    np.testing.assert_allclose(result.values[0, :, 0], r2[:, 0] * women * local)


@pytest.mark.parametrize("dates", [(2005, 2010), (2000, 2010), (2010, 2022)])
def test_a_steady_gain_is_read_alike_from_any_interval(dates):
    censuses = [shared(state(y, SINGLES), {"a": 0.1 * 1.02 ** (y - 2000)}) for y in dates]
    year = dates[1] + 10
    [result] = duchesne(censuses, control(), [year])
    np.testing.assert_allclose(
        result.values[0], 0.1 * 1.02 ** (year - 2000) * state(year).values[0]
    )


def test_twelve_years_follow_a_cohort_through_single_ages():
    def with_large_cohort(year):
        born = year - np.arange(101)
        return shared(
            state(year, SINGLES), {"a": np.where((born > 1987) & (born < 1993), 0.3, 0.1)}
        )

    censuses = [with_large_cohort(2010), with_large_cohort(2022).regroup(FIVES)]
    [result] = duchesne(censuses, control(), [2027])
    expected = with_large_cohort(2027).regroup(FIVES)
    np.testing.assert_allclose(result.values[0, :, 1:], expected.values[0, :, 1:])


def test_registered_births_share_out_the_parents_children():
    censuses = [shared(state(2000), {"a": 0.1}), shared(state(2010), {"a": 0.121})]
    births = [Counts.of_totals([300, 700], ["a", "rest"], year) for year in range(2010, 2016)]
    [result] = duchesne(censuses, control(), [2015], options=DuchesneOptions(births=births))
    np.testing.assert_allclose(result.values[0, :, 0], 0.3 * state(2015).values[0, :, 0] * 1.1**0.5)


def test_shrinkage_tames_small_cells_and_leaves_large_ones():
    old, new = (shared(state(year), {"tiny": 0, "large": 0.3}) for year in (2000, 2010))
    before, after = old.values.copy(), new.values.copy()
    before[0], after[0] = 1, 1
    after[0, 0, 6], after[0, 0, 9:11] = 9, (1, 0)
    censuses = [old.with_values(before), new.with_values(after)]
    [raw] = duchesne(censuses, control(), [2015], options=EXACT)
    [shrunk] = duchesne(censuses, control(), [2015])
    assert raw.values[0, 0, 6] > 1.9
    assert 1 < shrunk.values[0, 0, 6] < 1.15
    np.testing.assert_allclose(shrunk.values[1], raw.values[1])


def test_intense_change_is_flagged():
    result = project("duchesne", town(), control(), [2020])
    assert "duchesne_intense" in codes(result)
    assert result.warnings[0].areas == ("boom", "recent", "rural")
