"""Sex and age from a larger area, worked out by hand."""

import pytest

from geocompat import InputError
from tests.study.strip import NEXT_TOWN, PEOPLE, STATE, TOWN, Strip, code, people, steps, warnings

COLUMNS = "area,year,sex,age,population"
CELLS = [("male", "0-14"), ("male", "15+"), ("female", "0-14"), ("female", "15+")]


def rows(area, counts):
    return [(area, 2010, *cell, n) for cell, n in zip(CELLS, counts, strict=True)]


def use(strip, level, *areas):
    strip.table("larger.csv", COLUMNS, [row for area in areas for row in rows(*area)])
    option = f'structure = {{ level = "{level}", files = "larger.csv" }}'
    strip.change('files = "census2010.csv"', f'files = "census2010.csv"\n{option}')


def cells(result, area):
    return result.population.query("area == @area and year == 2010")["population"].tolist()


def test_regions_meet_by_name_and_everybody_is_marked_imputed(strip):
    use(strip, "region", ("OESTE", [1, 4, 2, 3]), ("Leste", [5, 5, 5, 5]))
    result = strip.run()
    assert cells(result, "a") == pytest.approx([27, 108, 54, 81])
    assert cells(result, "c") == pytest.approx([120] * 4)
    assert people(result.population, 2010, "imputed") == people(result.population, 2010)
    assert people(result.population, 2010, "minimum")["a"] == 150
    assert (steps(result, 2000)["imputed"], steps(result, 2010)["imputed"]) == (0, 1200)
    assert "lacks sex and age" in warnings(result)


def test_a_locality_in_two_municipalities_takes_from_each(tmp_path):
    strip = Strip(tmp_path, towns={3: NEXT_TOWN, 4: NEXT_TOWN})
    use(strip, "municipality", (TOWN, [1, 0, 0, 0]), (NEXT_TOWN, [0, 0, 0, 1]))
    assert cells(strip.run(), "b") == pytest.approx([120, 0, 0, 330])


def test_known_ages_stay_and_only_sex_is_taken(strip):
    ages = [
        (code(n), 2010, age, count * share)
        for n, count in PEOPLE[2010].items()
        for age, share in (("0-14", 0.1), ("15+", 0.9))
    ]
    strip.table("census2010.csv", "area,year,age,population", ages)
    use(strip, "parent", (STATE, [30, 10, 10, 30]))
    assert cells(strip.run(), "c") == pytest.approx([36, 108, 12, 324])


def test_the_parents_structure_can_come_from_its_municipalities(strip):
    use(strip, "parent", (TOWN, [1, 1, 0, 0]), (NEXT_TOWN, [0, 0, 2, 4]))
    assert cells(strip.run(), "c") == pytest.approx([60, 60, 120, 240])


def test_the_parents_structure_can_come_from_named_areas_in_it(strip):
    use(strip, "parent")
    areas = [*rows("Norte", [1, 1, 0, 0]), *rows("Sul", [0, 0, 2, 4])]
    strip.table("larger.csv", f"{COLUMNS},parent", [(*row, STATE) for row in areas])
    assert cells(strip.run(), "c") == pytest.approx([60, 60, 120, 240])


def test_a_region_that_the_table_lacks_is_refused(strip):
    use(strip, "region", ("Oeste", [1, 4, 2, 3]), ("Norte", [5, 5, 5, 5]))
    with pytest.raises(InputError, match="nobody for Leste, where the census has 480 people"):
        strip.run()
