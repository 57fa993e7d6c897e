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


@pytest.mark.parametrize("own_ages", [True, False])
def test_sexes_taken_from_two_levels_make_no_trend(strip, own_ages):
    """The east has two men for each woman, which the town's table of 2000 cannot show."""
    ages = [*(f"{age}-{age + 4}" for age in range(0, 80, 5)), "80+"]

    def table(year, men):
        return [
            (area, year, sex, age, 100 * times if sex == "male" else 100)
            for area, times in men.items()
            for sex in ("male", "female")
            for age in ages
        ]

    if own_ages:
        counted = [(code(n), 2000, age, k / 17) for n, k in PEOPLE[2000].items() for age in ages]
        strip.table("census2000.csv", "area,year,age,population", counted)
    # In both years the town has 680 men for 520 women.
    strip.table("town.csv", COLUMNS, table(2000, {TOWN: 680 / 520}))
    option = 'structure = { level = "municipality", files = "town.csv" }'
    strip.change('files = "census2000.csv"', f'files = "census2000.csv"\n{option}')
    use(strip, "region")
    strip.table("larger.csv", COLUMNS, table(2010, {"W": 1, "E": 2}))
    strip.change('"aibi"', '"hamilton-perry"\nrake = false')
    east = strip.run().projection.query("area == 'c'").groupby("sex")["population"].sum()
    assert east["male"] / east["female"] == pytest.approx(2, abs=0.05)
