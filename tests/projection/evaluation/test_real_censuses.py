"""What docs/accuracy.md promises, on the real censuses."""

from dataclasses import asdict

import numpy as np
import pytest

from projection.evaluation.scores import summarize
from projection.methods.auto.fitted import FITTED
from scripts.cases import Cases, in_states
from scripts.fit_defaults import fit, held_out
from scripts.measure_accuracy import cell_coverage, overall, roraima


@pytest.fixture(scope="module")
def cases(data):
    return Cases(data)


def test_the_defaults_are_what_the_script_fits(cases):
    for part, values in asdict(fit(cases)).items():
        assert asdict(FITTED)[part] == pytest.approx(values, rel=0.05, abs=0.01)


def test_auto_on_states_left_out_of_the_fit(cases):
    scores = summarize(held_out(cases.brazil, folds=5))
    rivals = overall(cases.brazil, ["aibi", "constant-share"])
    for measure in ("mean_error", "median_error"):
        assert scores[measure][0] < rivals[measure].min()
    assert 77 <= scores["coverage"][0] <= 83
    assert scores.query("by == 'size'")["coverage"].min() >= 72


def test_a_state_left_out_has_no_say_in_its_own_projection(cases):
    *base, target = in_states(cases.brazil, ["11", "17", "52"])
    values = target.values.copy()
    own = np.array(target.parents) == "11"
    values[own] = values[own][::-1]
    one, other = (held_out([*base, last]) for last in (target, target.with_values(values)))
    same = (one == other)[["projected", "lower", "upper"]].all(axis="columns")
    assert same.groupby(one["parent"]).all().to_dict() == {"11": True, "17": False, "52": False}


def test_intervals_from_one_census(cases):
    assert 77 <= overall(cases.brazil[1:], ["auto"])["coverage"]["auto"] <= 83


def test_the_structure_of_auto_is_no_worse_than_duchesnes(cases):
    for censuses in (cases.sao_paulo[:3], cases.sao_paulo[1:], roraima(cases.data)):
        errors = overall(censuses, ["auto", "duchesne"])["structure_error"]
        assert errors["auto"] <= errors["duchesne"]


def test_cell_intervals_cover_four_fifths(cases):
    assert 77 <= cell_coverage(cases.by_age) <= 83
