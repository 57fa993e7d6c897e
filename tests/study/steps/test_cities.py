"""A city under its state, on the strip: 1,000 and then 1,200 people, beside 5,000 and 5,800.

The state gains 1,000 in each decade, so by AiBi every area repeats its own growth.
"""

import json

import openpyxl
import pytest

import geocompat
from geocompat import InputError
from projection import ProjectionError
from tests.study.strip import (
    NEXT_TOWN,
    PEOPLE,
    SPANS,
    STATE,
    TOWN,
    Strip,
    code,
    people,
    steps,
    warnings,
)

THIRD, NEW = "5200050", "5200100"
TABLES = {
    2000: {TOWN: 1000, NEXT_TOWN: 3000, THIRD: 2000},
    2010: {TOWN: 1200, NEXT_TOWN: 3700, THIRD: 2100},
}
IN_2020 = {"a": 340, "b": 500, "c": 560, "rest-52": 6600}
CELLS = [(sex, age) for sex in ("male", "female") for age in ("0-14", "15+")]


def beside(strip, tables=TABLES):
    """Put municipal tables beside the tracts', under the state's control."""
    for year, totals in tables.items():
        strip.table(
            f"towns{year}.csv", "area,year,population", [(a, year, n) for a, n in totals.items()]
        )
        tracts, towns = f'"census{year}.csv"', f'"towns{year}.csv"'
        if year in TABLES:
            strip.change(tracts, f"[{tracts}, {towns}]")
        else:
            strip.add(f"[[census]]\nyear = {year}\nfiles = {towns}")
    state(strip, {2020: 8000})


def state(strip, totals):
    strip.table("control.csv", "area,year,population", [(STATE, *row) for row in totals.items()])


def estimates(strip, rows):
    strip.table("estimates.csv", "area,year,population", rows)
    strip.change("[projection]", 'estimates = "estimates.csv"\n[projection]')


def city(result):
    return result.tables["municipalities"].set_index("year")["population"].to_dict()


def test_the_city_is_projected_among_the_others_and_its_localities_within_it(strip):
    beside(strip)
    result = strip.run()
    assert people(result.projection, 2020) == IN_2020
    assert set(result.projection["parent"]) == {STATE}
    assert people(result.population, 2010) == {"a": 270, "b": 450, "c": 480, "rest-52": 5800}
    assert steps(result, 2010).items() >= {"harmonized": 1200, "rest": 5800}.items()
    assert city(result) == {2020: 1400}
    assert not warnings(result)


@pytest.mark.parametrize("scale", ["true", "false"])
def test_a_town_alone_under_its_state_is_refused(strip, scale):
    state(strip, dict.fromkeys((2000, 2010, 2020), 50_000))
    strip.change("years = 2020", f"years = 2020\nscale_base = {scale}")
    with pytest.raises(InputError, match=r"1,200 .* 50,000 .* municipalities.* these areas alone"):
        strip.run()
    with pytest.raises(ProjectionError, match="these areas alone"):
        geocompat.project(
            "auto",
            base=strip.folder / "census2010.csv",
            control=strip.folder / "control.csv",
            years=[2020],
        )


def test_a_few_of_the_municipalities_are_not_the_state(strip):
    beside(strip)
    state(strip, dict.fromkeys((2010, 2020), 50_000))
    with pytest.raises(InputError, match="7,000 people in 2010"):
        strip.run()


def test_tracts_take_sex_and_age_from_the_table_and_every_cell_adds_up(strip):
    beside(strip)
    shapes = {TOWN: (0.1, 0.4, 0.2, 0.3), NEXT_TOWN: (0.25,) * 4, THIRD: (0.25,) * 4}
    for year, totals in TABLES.items():
        rows = [
            (area, year, *cell, round(n * share))
            for area, n in totals.items()
            for cell, share in zip(CELLS, shapes[area], strict=True)
        ]
        strip.table(f"towns{year}.csv", "area,year,sex,age,population", rows)
    official = dict(zip(CELLS, (1500, 2400, 1600, 2500), strict=True))
    rows = [(STATE, 2020, *cell, n) for cell, n in official.items()]
    strip.table("control.csv", "area,year,sex,age,population", rows)
    result = strip.run()
    counted = result.population.query("year == 2010").groupby("area")["population"].agg(list)
    assert counted["c"] == pytest.approx([48, 192, 96, 144])
    assert counted["rest-52"] == pytest.approx([1450] * 4)
    assert result.projection.groupby(["sex", "age"])["population"].sum().to_dict() == official
    assert people(result.projection, 2020) == IN_2020


def test_estimates_are_met_and_their_last_ratio_is_kept(strip):
    beside(strip)
    state(strip, {2010: 7000, 2015: 7500, 2020: 8000})
    strip.change("years = 2020", "years = [2012, 2014, 2015, 2020]")
    estimates(strip, [(TOWN, 2009, 9999), (TOWN, 2014, 1344), (THIRD, 2014, 1)])
    result = strip.run()
    # AiBi gives 1,240, 1,280, 1,300 and 1,400, and the estimate is 5% above it.
    assert city(result) == {2012: 1271, 2014: 1344, 2015: 1365, 2020: 1470}
    assert people(result.projection, 2014)["rest-52"] == 7400 - 1344
    assert sum(people(result.projection, 2020).values()) == 8000


@pytest.mark.parametrize(
    ("rows", "said"),
    [([(TOWN, 2020, 9000)], "do not fit the control"), ([(THIRD, 2020, 9)], f"nothing for {TOWN}")],
)
def test_estimates_that_cannot_be_met_are_refused(strip, rows, said):
    beside(strip)
    estimates(strip, rows)
    with pytest.raises(InputError, match=said):
        strip.run()


def test_estimates_are_not_dropped_unseen(strip):
    estimates(strip, [(TOWN, 2009, 1100)])
    with pytest.raises(InputError, match="for a city under its state"):
        strip.run()
    beside(strip)
    assert "estimates.csv was not used" in warnings(strip.run())


def test_a_rise_in_its_births_raises_the_city(strip):
    beside(strip)
    strip.change("[projection]", 'method = "auto"\nbirths = "births.csv"\n[projection]')
    rows = [(area, 2010, n // 50) for area, n in TABLES[2010].items()]
    strip.table("births.csv", "area,year,births", rows)
    without = strip.run()
    assert "births.csv was not used" in warnings(without)
    later = [(area, 2018, n * 2 if area == TOWN else n) for area, _, n in rows]
    strip.table("births.csv", "area,year,births", rows + later)
    assert city(strip.run())[2020] > city(without)[2020]


def test_each_municipality_of_a_metropolis_meets_its_own_estimate(tmp_path):
    strip = Strip(tmp_path, towns={4: NEXT_TOWN})
    beside(
        strip,
        {
            2000: {TOWN: 600, NEXT_TOWN: 400, THIRD: 5000},
            2010: {TOWN: 720, NEXT_TOWN: 480, THIRD: 5800},
        },
    )
    assert people(strip.run().projection, 2020) == IN_2020
    estimates(strip, [(TOWN, 2020, 840), (NEXT_TOWN, 2020, 600)])
    assert people(strip.run().projection, 2020) == IN_2020 | {"c": 600, "rest-52": 6560}


def test_a_municipality_created_elsewhere_changes_nothing(strip):
    beside(strip, TABLES | {2010: TABLES[2010] | {NEXT_TOWN: 3500, NEW: 200}})
    result = strip.run()
    assert people(result.projection, 2020) == IN_2020
    assert people(result.population, 2000)["rest-52"] == 5000


def test_a_municipality_missing_from_the_last_table_is_named(strip):
    beside(strip, TABLES | {2000: TABLES[2000] | {NEW: 500}})
    assert f"2000: {NEW}, with 500 people" in warnings(strip.run())


def test_a_state_that_is_all_mapped_has_no_rest(tmp_path):
    strip = Strip(tmp_path, towns={4: NEXT_TOWN})
    beside(strip, {2010: {TOWN: 720, NEXT_TOWN: 480}})
    state(strip, {2020: 1400})
    estimates(strip, [(TOWN, 2020, 840), (NEXT_TOWN, 2020, 560)])
    result = strip.run()
    assert people(result.projection, 2020) == {"a": 340, "b": 500, "c": 560}
    assert not warnings(result)


def test_ground_that_the_city_lost_is_no_decline(strip):
    """Its last tract became a town of its own, which the newest mesh leaves out."""
    spans = {code(n): span for n, span in SPANS[2010].items() if n != 4}
    strip.layer("mesh2010", "CD_SETOR", spans)
    strip.census(2010, without=[4])
    strip.layer("localities", "locality", {"a": (0, 3), "b": (3, 6)})
    beside(strip, TABLES | {2010: TABLES[2010] | {TOWN: 720, NEW: 480}})
    result = strip.run()
    assert people(result.population, 2000) == {"a": 200, "b": 400, "rest-52": 5400}
    assert people(result.projection, 2020) == {"a": 340, "b": 500, "rest-52": 7160}


def test_half_a_tract_lost_is_in_the_rest_and_named_in_the_report(strip):
    strip.layer(
        "mesh2010", "CD_SETOR", {code(n): s for n, s in (SPANS[2010] | {4: (6, 7)}).items()}
    )
    strip.census(2010, more={code(4): 240})
    strip.layer("localities", "locality", {"a": (0, 3), "b": (3, 6), "c": (6, 7)})
    beside(strip, TABLES | {2010: TABLES[2010] | {TOWN: 960, NEW: 240}})
    result = strip.run(out=strip.folder / "out")
    assert people(result.population, 2000) == {"a": 200, "b": 400, "c": 200, "rest-52": 5200}
    assert "outside the territory, c" in (strip.folder / "out/report.html").read_text("utf-8")


def test_households_are_of_the_localities_alone(strip):
    beside(strip)
    for year, counts in PEOPLE.items():
        rows = [(code(n), year, age, k / 2) for n, k in counts.items() for age in ("0-14", "15+")]
        strip.table(f"census{year}.csv", "area,year,age,population", rows)
    heads = [
        (code(n), 2010, age, k * share)
        for n, k in PEOPLE[2010].items()
        for age, share in (("0-14", 0), ("15+", 0.25))
    ]
    strip.table("heads.csv", "area,year,age,heads", heads)
    strip.add('[households]\nfiles = "heads.csv"')
    assert people(strip.run().tables["households"], 2020, "households") == {
        "a": 85,
        "b": 125,
        "c": 140,
    }


def test_a_city_created_since_the_last_census_but_one_follows_its_ground(strip):
    """In 2000 its tracts were part of the next town."""
    old = Strip(strip.folder, towns=dict.fromkeys(range(1, 6), NEXT_TOWN))
    kept = {name: (old.folder / name).read_bytes() for name in ("mesh2000.gpkg", "census2000.csv")}
    strip = Strip(strip.folder)
    for name, content in kept.items():
        (strip.folder / name).write_bytes(content)
    beside(strip, TABLES | {2000: {NEXT_TOWN: 4000, THIRD: 2000}})
    assert people(strip.run().projection, 2020) == IN_2020


def test_the_unmapped_part_of_the_city_is_not_shared_among_the_localities(strip):
    beside(strip, {2000: {TOWN: 4000, THIRD: 2000}, 2010: {TOWN: 4900, THIRD: 2100}})
    result = strip.run()
    assert people(result.projection, 2020) == IN_2020
    assert f"4,900 people in {TOWN}, and its smaller areas 1,200" in warnings(result)


def test_a_table_that_omits_a_few_people_makes_no_trend(strip):
    beside(strip)
    strip.census(2010, more={code(4): 470})
    assert city(strip.run()) == {2020: 1400}


@pytest.mark.parametrize("year", TABLES)
def test_the_control_stands_in_for_a_missing_table_at_the_other_years_coverage(strip, year):
    beside(strip, {year: TABLES[year]})
    state(strip, {2000: 6600, 2010: 7700, 2020: 8000})
    result = strip.run()
    assert people(result.projection, 2020) == IN_2020
    assert "were estimated from the control" in warnings(result)


def test_without_that_the_last_census_needs_its_table(strip):
    beside(strip, {2000: TABLES[2000]})
    with pytest.raises(InputError, match="census of 2010 lacks the other municipalities of 52"):
        strip.run()


def test_a_city_with_one_mesh_takes_its_trend_from_older_tables(strip):
    beside(strip)
    strip.change('[[mesh]]\nyear = 2000\nfiles = "mesh2000.gpkg"\n', "")
    strip.change('"census2000.csv", ', "")
    strip.change('method = "aibi"', 'method = "constant-share"')
    strip.change("[projection]", 'method = "aibi"\n[projection]')
    assert people(strip.run().projection, 2020) == {"a": 315, "b": 525, "c": 560, "rest-52": 6600}


def test_a_city_with_one_census_keeps_its_share(strip):
    beside(strip, {2010: TABLES[2010]})
    strip.change('[[census]]\nyear = 2000\nfiles = "census2000.csv"\n', "")
    strip.change('"aibi"', '"constant-share"')
    state(strip, {2020: 8400})
    assert people(strip.run().projection, 2020) == {"a": 324, "b": 540, "c": 576, "rest-52": 6960}


def test_a_newer_municipal_table_is_the_citys_base(strip):
    beside(strip, TABLES | {2020: {TOWN: 1600, NEXT_TOWN: 4200, THIRD: 2200}})
    assert city(strip.run()) == {2020: 1600}


def test_a_localitys_range_includes_the_citys(strip):
    strip.change('"aibi"', '"auto"')
    beside(strip)
    strip.add('[groups]\nall = ["a", "b", "c"]\nwest = ["a", "b"]')
    under_state = strip.run()
    ends, tables = ["lower", "upper"], under_state.tables
    groups, regions = tables["group_totals"][ends], tables["region_totals"][ends]
    assert groups.iloc[0].tolist() == tables["municipalities"][ends].iloc[0].tolist()
    assert groups.iloc[1].tolist() == regions.iloc[1].tolist()
    strip.control({TOWN: city(under_state)[2020]})
    alone, wide = strip.run().totals.set_index("area"), under_state.totals.set_index("area")[:3]
    assert wide["population"].tolist() == alone["population"].tolist()
    assert (wide["lower"] < alone["lower"]).all()
    assert (wide["upper"] > alone["upper"]).all()


def test_areas_without_meshes_go_under_their_state_too(strip):
    beside(strip)
    bairros = {2000: {"a": 200, "b": 400, "c": 400}, 2010: {"a": 270, "b": 450, "c": 480}}
    for year, counts in bairros.items():
        rows = [(area, TOWN, year, n) for area, n in counts.items()]
        strip.table(f"census{year}.csv", "area,parent,year,population", rows)
        strip.change(f'[[mesh]]\nyear = {year}\nfiles = "mesh{year}.gpkg"\n', "")
    strip.change('[regions]\nfile = "regions.gpkg"\n[localities]\nfile = "localities.gpkg"\n', "")
    assert people(strip.run().projection, 2020) == IN_2020


def test_the_outputs_for_reading_describe_the_city(strip):
    beside(strip)
    out = strip.folder / "out"
    result = strip.run(out=out)
    page = (out / "report.html").read_text("utf-8")
    data = json.loads(page.split('id="data">')[1].split("</script>")[0])
    assert "<dd>1,400</dd>" in page
    assert data["projected"] == [[340], [500], [560]]
    assert openpyxl.load_workbook(out / "results.xlsx")["Total"]["B6"].value == 1400
    assert result.plot_trajectory().lines[1].get_ydata().tolist() == [1400]
    assert "rest-52,2020,6600" in (out / "totals.csv").read_text()


def test_one_census_needs_no_method(strip):
    beside(strip, {2010: TABLES[2010]})
    strip.change('[[census]]\nyear = 2000\nfiles = "census2000.csv"', "")
    strip.change('method = "aibi"', "")
    result = strip.run()
    assert set(result.projection["method"]) == {"auto"}
    assert city(result) == {2020: round(1200 * 8000 / 7000)}
