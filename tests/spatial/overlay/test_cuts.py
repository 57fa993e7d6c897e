import numpy as np
import pandas as pd
import pytest
import shapely

from geocompat.spatial.overlay import cuts
from geocompat.spatial.overlay.cuts import cut
from tests.spatial.ground import box, town


def test_overlaps_hairlines_and_bare_ground():
    tracts = np.array([box(0, 0, 100, 100), box(100, 0, 200, 100), box(900, 0, 1000, 100)])
    found = cut(tracts, pd.Series({"W": box(0, 0, 100.2, 100), "E": box(100.2, 0, 150, 100)}))
    assert found.pairs.drop(columns="geometry").to_numpy().tolist() == [
        [0, 0, 10_000, True],
        [1, 0, 20, False],
        [1, 1, 4980, True],
    ]
    assert found.bare.map(shapely.area).to_dict() == {1: 5000, 2: 10_000}


@pytest.mark.parametrize(("gap", "bare"), [(0.3, []), (0.48, []), (0.55, [0]), (2, [0])])
def test_a_gap_is_bare_ground_from_half_a_metre(gap, bare):
    targets = pd.Series({"W": box(-9, -9, 500, 1009), "E": box(500 + gap, -9, 1009, 1009)})
    assert cut(np.array([box(0, 0, 1000, 1000)]), targets).bare.index.tolist() == bare


def test_a_border_drawn_again_is_real_from_half_a_metre():
    depths = 0.1, 0.3, 0.48, 0.55, 0.2
    tracts = [
        box(-900, 300 * k, 0, 300 * k + 290) | box(0, 300 * k, deep, 300 * k + 50)
        for k, deep in enumerate(depths)
    ]
    found = cut(np.array(tracts), pd.Series({"E": box(0, -9, 1000, 2000)}))
    assert found.pairs["real"].tolist() == [False, False, False, True, False]


@pytest.mark.parametrize("seed", range(6))
def test_cutting_again_after_an_edit_equals_cutting_afresh(seed, monkeypatch):
    tracts = town(seed, 200).geometry.to_numpy()
    before = town(seed + 50, 40).set_index("code").geometry
    earlier, random = cut(tracts, before), np.random.default_rng(seed)
    gone, shrunk, renamed = random.choice(before.index, 3, replace=False)
    after = before.drop(gone).rename({renamed: "0"}).sort_index()
    after[shrunk] = after[shrunk].buffer(-20)
    tracts = tracts.copy()
    tracts[seed] = tracts[seed].buffer(-5)
    fresh, done, work = cut(tracts, after), [], cuts._cut_place
    monkeypatch.setattr(cuts, "_cut_place", lambda *job: done.extend(job[0]) or work(*job))
    again = cut(tracts, after, earlier)
    pd.testing.assert_frame_equal(again.pairs, fresh.pairs, check_exact=True)
    assert again.bare.to_dict() == fresh.bare.to_dict() != earlier.bare.to_dict()
    assert 0 < len(done) < len(tracts) / 3
