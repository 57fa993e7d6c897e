"""From tract tables to localities, on a strip whose every figure is worked out by hand."""

import pytest

from geocompat import InputError
from tests.study.strip import NEXT_TOWN, STATE, TOWN, Strip, code, people, steps, warnings


def test_a_cut_tract_is_shared_by_area_and_bounded(strip):
    result = strip.run()
    assert people(result.population, 2000) == {"a": 200, "b": 400, "c": 400}
    assert people(result.population, 2010) == {"a": 270, "b": 450, "c": 480}
    assert people(result.population, 2010, "minimum") == {"a": 150, "b": 330, "c": 480}
    assert people(result.population, 2010, "maximum") == {"a": 390, "b": 570, "c": 480}
    # The parent grows by 200 in both decades, so each locality repeats its own growth.
    assert people(result.projection, 2020) == {"a": 340, "b": 500, "c": 560}
    assert steps(result, 2010)["cut"] == 240
    assert result.territory.review[["kind", "year", "people"]].to_numpy().tolist() == [
        ["cut", 2010, 240],
        ["cut", 2000, 200],
    ]


def test_typed_shares_replace_the_areas(strip):
    strip.table("shares.csv", "tract,locality,share", [(code(2), "a", 0.25), (code(2), "b", 0.75)])
    strip.add('[split]\nshares = { path = "shares.csv", year = 2010 }')
    assert people(strip.run().population, 2010) == {"a": 210, "b": 510, "c": 480}


def test_each_mesh_is_split_by_the_weights_nearest_in_time(strip):
    strip.layer("homes", "id", {1: (2, 3), 2: (3, 4)}, old=[1, 3], new=[2, 1])
    strip.add(
        '[[split.weights]]\nfile = "homes.gpkg"\ncolumn = "old"\nyear = 2001\n'
        '[[split.weights]]\nfile = "homes.gpkg"\ncolumn = "NEW"\nyear = 2008'
    )
    population = strip.run().population
    assert people(population, 2000)["a"] == 100 + 50
    assert people(population, 2010)["a"] == 150 + 160


def test_splitting_by_a_later_census_says_that_it_hides_growth(strip):
    strip.layer("localities", "locality", {"a": (0, 1), "b": (1, 6), "c": (6, 8)})
    strip.add("[split]\nweights = { census = 2010 }")
    result = strip.run()
    assert people(result.population, 2000)["a"] == 100 * 60 / 150
    assert "growth" in warnings(result)


@pytest.mark.parametrize("towns", [{}, {4: NEXT_TOWN}])
def test_a_locality_that_opens_after_every_mesh_is_projected(tmp_path, towns):
    strip = Strip(tmp_path, towns)
    spans = {"a": (0, 3), "b": (3, 6), "c": (6, 7), "new": (7, 8)}
    strip.layer("localities", "locality", spans, since=[None, None, None, 2015])
    strip.table("homes.csv", "area,year,population,reason", [("new", 2020, 90, "an estate")])
    strip.control({TOWN: 840, NEXT_TOWN: 560} if towns else {STATE: 1400})
    strip.change('"aibi"', '"codeplan"\noverrides = "homes.csv"')
    result = strip.run()
    assert people(result.population, 2010) == {"a": 270, "b": 450, "c": 480, "new": 0}
    assert people(result.projection, 2020)["new"] == 90


def test_a_locality_that_no_mesh_reaches_is_missing_and_not_zero(strip):
    strip.layer("localities", "locality", {"a": (0, 3), "b": (3, 6), "c": (6, 8), "far": (9, 10)})
    result = strip.run(out=strip.folder / "out")
    assert result.population.query("area == 'far'")["population"].isna().tolist() == [True, True]
    assert "takes as empty the localities off that mesh: far" in warnings(result)


def test_localities_from_a_list_of_tracts(strip):
    rows = [(code(n), name) for n, name in {1: "x", 5: "x", 2: "y", 3: "y", 4: "z"}.items()]
    strip.table("list.csv", "setor,localidade", rows)
    strip.change('file = "localities.gpkg"', 'tracts = { path = "list.csv", year = 2010 }')
    assert people(strip.run().population, 2000) == {"x": 100, "y": 500, "z": 400}


def test_regions_alone_are_the_localities(strip):
    strip.change('file = "localities.gpkg"', "urban_rural = false")
    result = strip.run()
    assert people(result.population, 2010) == {"E": 480, "W": 720}
    assert list(result.names["name"]) == ["Leste", "Oeste"]


def test_the_state_beyond_the_mesh_is_one_more_locality(strip):
    strip.census(2000, more={code(1, NEXT_TOWN): 5000})
    strip.census(2010, more={code(1, NEXT_TOWN): 5800})
    strip.control({STATE: 8000})
    result = strip.run(out=strip.folder / "out")
    assert people(result.projection, 2020) == {"a": 340, "b": 500, "c": 560, "rest-52": 6600}


def test_tracts_under_no_control_are_accounted_for(strip):
    strip.census(2010, more={code(1, NEXT_TOWN): 5800})
    strip.control({TOWN: 1400})
    result = strip.run()
    assert people(result.projection, 2020) == {"a": 340, "b": 500, "c": 560}
    assert (
        steps(result, 2010).items() >= {"read": 7000, "outside": 5800, "harmonized": 1200}.items()
    )


def test_each_locality_is_raked_to_its_own_municipality(tmp_path):
    strip = Strip(tmp_path, towns={4: NEXT_TOWN})
    strip.control({TOWN: 840, NEXT_TOWN: 1000})
    assert people(strip.run().projection, 2020) == {"a": 340, "b": 500, "c": 1000}


def test_a_locality_under_no_control_is_not_projected(tmp_path):
    strip = Strip(tmp_path, towns={4: NEXT_TOWN})
    strip.control({TOWN: 840})
    result = strip.run(out=tmp_path / "out")
    assert people(result.projection, 2020) == {"a": 340, "b": 500}
    assert "are not projected: c" in warnings(result)
    assert steps(result, 2000)["outside"] == 400


def test_a_locality_under_two_controls_is_refused(tmp_path):
    strip = Strip(tmp_path, towns={3: NEXT_TOWN, 4: NEXT_TOWN})
    strip.control({TOWN: 500, NEXT_TOWN: 900})
    with pytest.raises(InputError, match="more than one area of the control: b"):
        strip.run()


def test_another_states_control_is_refused(strip):
    strip.control({"53": 1400})
    with pytest.raises(InputError, match="The control is for 53"):
        strip.run()


def test_people_in_tracts_that_the_mesh_lacks_are_not_lost_silently(strip):
    strip.census(2010, more={code(9): 77})
    with pytest.raises(InputError, match=f"77 people in 1 tracts .* lacks: {code(9)}"):
        strip.run()
    strip.change('files = "census2010.csv"', 'files = "census2010.csv"\nunmatched = "drop"')
    result = strip.run()
    assert "77 people were left out" in warnings(result)
    assert steps(result, 2010).items() >= {"unmatched": 77, "harmonized": 1200}.items()


def test_many_tracts_without_a_row_give_a_warning(strip):
    strip.census(2010, without=[5])
    assert f"count as empty: {code(5)}" in warnings(strip.run())


def test_a_municipality_without_rows_is_not_taken_as_empty(tmp_path):
    strip = Strip(tmp_path, towns={4: NEXT_TOWN})
    strip.census(2010, without=[4])
    with pytest.raises(InputError, match=f"has no tract of {NEXT_TOWN}"):
        strip.run()


def test_a_table_of_other_areas_is_refused(strip):
    strip.table("census2010.csv", "area,year,population", [(TOWN, 2010, 1200)])
    with pytest.raises(InputError, match="none of the tracts of the mesh of 2010"):
        strip.run()


def test_the_next_run_says_who_moved(strip):
    out = strip.folder / "out"
    assert strip.run(out=out).moves is None
    strip.layer("localities", "locality", {"a": (0, 4), "b": (4, 6), "c": (6, 8)})
    assert strip.run(out=out).moves.to_numpy().tolist() == [
        [2000, code(2), "b", "a", 0.5, 100],
        [2010, code(2), "b", "a", 0.5, 120],
    ]
    assert strip.run(out=out).moves is None
    assert not (out / "moves.csv").exists()
