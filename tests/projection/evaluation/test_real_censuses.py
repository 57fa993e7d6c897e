"""What docs/accuracy.md promises, on the real censuses."""

from dataclasses import asdict

import numpy as np
import pytest

from projection.methods.auto import fitted
from scripts import fit_defaults as fit
from scripts import measure_accuracy as measure
from scripts.cases import Cases
from scripts.cities import Cities
from scripts.measure_accuracy import cell_coverage, errors_with, overall, roraima, score


@pytest.fixture(scope="module")
def cases(data):
    return Cases(data)


@pytest.fixture(scope="module")
def cities(data):
    return Cities(data)


def test_the_defaults_are_what_the_script_fits(cases, cities):
    """The DF's localities are drawn by the program, so the fit moves a little with it."""
    for name, defaults in fit.fit(cases, cities).items():
        for part, values in asdict(defaults).items():
            assert asdict(getattr(fitted, name))[part] == pytest.approx(values, rel=0.1, abs=0.051)


def test_auto_on_states_left_out_of_the_fit(cases):
    errors = measure.states_left_out(cases, folds=3)
    for censuses in cases.brazil, cases.recent:
        ours = score(errors[(errors["method"] == "auto") & (errors["year"] == censuses[-1].year)])
        assert (
            ours["mean_error"] < overall(censuses, ["aibi", "constant-share"])["mean_error"].min()
        )
        assert 77 <= ours["coverage"] <= 83
    assert score(errors[errors["method"] == "auto with births"])["mean_error"] < 6.4


def test_ranges_in_a_city_left_out_of_the_fit(cities):
    defaults = measure.cities_left_out(cities)
    errors = [errors_with(each.given(km2={}), defaults[each.place]) for each in cities.trials]
    assert 75 <= score(*errors)["coverage"] <= 87
    assert min(score(each)["coverage"] for each in errors if each["year"].max() == 2022) >= 65


def test_salvador_with_its_dwellings(cities):
    trial = cities.salvador.given(dwellings=cities.salvador_dwellings, km2={})
    assert score(errors_with(trial, fitted.PARTS))["mean_error"] <= 7


@pytest.mark.parametrize("method", ["auto", "codeplan"])
def test_dwellings_for_the_booming_areas_alone_leave_them_unbiased(cities, method):
    before, after = (each.totals for each in cities.salvador.households)
    booming = np.argsort(after / before)[-30:]
    assert abs(measure.bias_with_some_dwellings(cities.salvador, method, booming)) < 5


def test_intervals_from_one_census(cases):
    for censuses in cases.brazil, cases.recent:
        assert 75 <= overall(censuses[-2:], ["auto"])["coverage"]["auto"] <= 85


def test_the_structure_of_auto_is_no_worse_than_duchesnes(cases):
    for censuses in (cases.sao_paulo[:3], cases.sao_paulo[1:], roraima(cases.data)):
        errors = overall(censuses, ["auto", "duchesne"])["structure_error"]
        assert errors["auto"] <= errors["duchesne"]


def test_cell_intervals_cover_four_fifths(cases):
    assert 77 <= cell_coverage(cases.by_age) <= 83
