"""What a study with meshes derives besides its projection, worked out by hand."""

import shutil

import pytest

import geocompat
from tests.study.strip import PEOPLE, STATE, code, people


def test_each_year_says_where_its_figure_comes_from(strip):
    rows = [(STATE, year, 1000 + 20 * (year - 2000)) for year in range(2000, 2021)]
    strip.table("control.csv", "area,year,population", rows)
    strip.change("years = 2020", "years = [2005, 2010, 2015]")
    own = strip.run().projection.query("area == 'a'")
    assert own["method"].tolist() == ["interpolate", "census", "aibi"]
    assert own["population"].tolist() == [235, 270, 305]


def test_a_folder_that_was_moved_keeps_its_cache(strip, tmp_path_factory):
    strip.run(out=strip.folder / "out")
    moved = shutil.copytree(strip.folder, tmp_path_factory.mktemp("moved"), dirs_exist_ok=True)
    before = {path.name: path.stat().st_mtime_ns for path in (moved / "out/.cache").iterdir()}
    geocompat.run(moved / "study.toml", out=moved / "out")
    assert before == {p.name: p.stat().st_mtime_ns for p in (moved / "out/.cache").iterdir()}


def test_groups_are_summed(strip):
    strip.add('[groups]\nOeste = ["a", "b"]')
    groups = strip.run().tables["groups"]
    assert groups["population"].tolist() == [600, 720, 840]


def test_urban_and_rural_tracts_are_carried_over_the_crosswalk(strip):
    urban = {2000: 0.5, 2010: 0.75}
    rows = [
        (code(n), year, count * urban[year], count * (1 - urban[year]))
        for year, counts in PEOPLE.items()
        for n, count in counts.items()
    ]
    strip.table("situations.csv", "area,year,urban,rural", rows)
    strip.add('[urban_rural]\nfiles = "situations.csv"')
    # The odds go 1, 3, 9: nine tenths of 340, 500 and 560.
    table = strip.run().tables["urban_rural"]
    assert people(table, 2020, "urban") == {"a": 306, "b": 450, "c": 504}


def test_heads_by_tract_give_households(strip):
    for year, counts in PEOPLE.items():
        rows = [(code(n), year, age, c / 2) for n, c in counts.items() for age in ("0-14", "15+")]
        strip.table(f"census{year}.csv", "area,year,age,population", rows)
    heads = [(code(n), 2010, "15+", count / 10) for n, count in PEOPLE[2010].items()]
    strip.table("heads.csv", "area,year,age,heads", heads)
    strip.add('[households]\nfiles = "heads.csv"')
    table = strip.run().tables["households"]
    assert people(table, 2020, "households") == {"a": 34, "b": 50, "c": 56}


def test_borrowed_ages_give_no_false_trend(strip):
    """In 2000 the west is young and the east old; 2010 has only the state's ages."""
    ages = [*(f"{age}-{age + 4}" for age in range(0, 80, 5)), "80+"]
    rows = [
        (code(n), 2000, age, count * (17 - i if n < 3 else i + 1) / 153)
        for n, count in PEOPLE[2000].items()
        for i, age in enumerate(ages)
    ]
    strip.table("census2000.csv", "area,year,age,population", rows)
    state = [(STATE, year, age, 1000) for year in (2010, 2020) for age in ages]
    strip.table("state.csv", "area,year,age,population", state)
    strip.change('"census2010.csv"', '"census2010.csv"\nstructure.level = "parent"')
    strip.change("structure.level", 'structure.files = "state.csv"\nstructure.level')
    strip.change('"aibi"', '"duchesne"\nrake = false\nshrinkage = 0')
    cells = strip.run().projection.pivot(index="age", columns="area", values="population")
    adults = cells.loc[ages[2:]]
    assert (adults["a"] / adults["c"]).tolist() == pytest.approx([270 * 1.35 / 480 / 1.2] * 15)


@pytest.mark.parametrize("alone", [False, True])
def test_a_third_census_adds_a_backtest_where_one_can_be_made(strip, alone):
    rows = [(code(n), 1991, count * 0.8) for n, count in PEOPLE[2000].items()]
    strip.table("census1991.csv", "area,year,population", rows)
    strip.add('[[mesh]]\nyear = 1991\nfiles = "mesh2000.gpkg"')
    strip.add('[[census]]\nyear = 1991\nfiles = "census1991.csv"')
    if alone:
        strip.layer("localities", "locality", {"a": (0, 8)})
        assert strip.run().backtest is None
        return
    scores = strip.run().backtest.query("by == 'all'").set_index("method")["mean_error"]
    # Constant shares give 240, 480 and 480, against 270, 450 and 480.
    assert scores["constant-share"] == pytest.approx(100 * (30 / 270 + 30 / 450) / 3, abs=0.01)
