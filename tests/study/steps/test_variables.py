"""A study's other variables, on the strip that is drawn in `tests.study.strip`."""

import geopandas as gpd
import openpyxl
import pytest

import geocompat
from tests.study.strip import code, people, warnings

SECTIONS = """
[[variables]]
year = 2000
files = "old.csv"
sum = "homes=dom"
mean = "income=renda:dom"
[[variables]]
year = 2010
files = "new.csv"
sum = "homes"
[[variables]]
year = 2010
files = "new.csv"
code = "setor"
mean = "income:homes"
"""


@pytest.fixture
def study(strip):
    old = [(1, 10, 100), (2, 20, 400), (3, 30, 800), (4, 40, "X")]
    new = [(1, 6, 100), (5, 9, 600), (2, 24, 500), (3, 33, 900), (4, 48, 700)]
    for file, header, rows in (("old", "dom,renda", old), ("new", "homes,income", new)):
        strip.table(f"{file}.csv", f"setor,{header}", [(code(n), *cells) for n, *cells in rows])
    strip.add(SECTIONS)
    return strip


def test_variables_reach_every_kind_of_area_and_every_output(study, tmp_path):
    out = tmp_path / "out"
    result = study.run(out=out)
    localities, regions, areas = (
        result.tables[f"variables_{level}"].rename(columns={key: "area"})
        for level, key in (
            ("localities", "locality"),
            ("regions", "region"),
            ("comparable_areas", "comparable_area"),
        )
    )
    assert people(localities, 2000, "homes") == {"a": 20, "b": 40, "c": 40}
    assert people(localities, 2000, "homes_maximum") == {"a": 30, "b": 50, "c": 40}
    assert people(regions, 2000, "homes_minimum") == {"W": 60, "E": 40}
    assert sorted(people(areas, 2010, "income").values()) == [400, 500, 700, 900]
    assert "partial or blank results: c." in warnings(result)

    fields = gpd.read_file(out / "study.gpkg", layer="localities").set_index("locality")
    assert fields["income_2000"].fillna(-1).tolist() == [250, 700, -1]
    assert fields["income_coverage_2000"].tolist() == [1, 1, 0]
    for layer in ("regions", "comparable_areas"):
        assert gpd.read_file(out / "study.gpkg", layer=layer)["homes_2010"].sum() == 120
    sheet = openpyxl.load_workbook(out / "results.xlsx")["Variables by region"]
    assert list(sheet.values)[2][:5] == ("E", "Leste", 2010, 48, 700)

    again = geocompat.carry(out / "crosswalk.csv", tmp_path / "old.csv", sums="dom", year=2000)
    assert again.frame["dom_maximum"].tolist() == [30, 50, 40]
    assert "came without" not in " ".join(note.text() for note in again.notes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('2000\nfiles = "old', '1991\nfiles = "old', "names 1991, which has no"),
        ('sum = "homes"\n', "", "at least one of sum"),
        ('"income:homes"', '"homes=income:homes"', "would be called homes"),
    ],
)
def test_refusals(study, old, new, message):
    study.change(old, new)
    with pytest.raises(geocompat.InputError, match=message):
        study.run()
