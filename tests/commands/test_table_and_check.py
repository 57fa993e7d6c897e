import geopandas as gpd
import pandas as pd
import shapely
from typer.testing import CliRunner

import geocompat
from geocompat.cli import app
from tests.read.files import aggregate, people

A, B, C = (f"14000270500000{n}" for n in (1, 2, 3))


def call(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)])


def test_table_writes_the_tidy_format(save, tmp_path):
    path, out = save("Município|Homens|Mulheres\n520870 Goiânia|1.040|60"), tmp_path / "a.csv"
    assert call("table", path, "--year", 2010, "--out", out).exit_code == 0
    assert out.read_bytes().decode() == (
        "area,parent,name,year,sex,population\n"
        "5208707,52,Goiânia,2010,male,1040\n"
        "5208707,52,Goiânia,2010,female,60\n"
    )


def test_what_table_writes_is_read_back(save, tmp_path):
    by_age, whole = save("RA|ano|0-4|5+\n=1+1|2010|1|2,5\nSul; 2|2010|3|4"), save("RA|2015\n=1+1|9")
    geocompat.read_table(by_age, whole, out=tmp_path / "a.csv", imputed=True)
    assert people(tmp_path / "a.csv") == people(by_age, whole)
    assert people(tmp_path / "a.csv")["=1+1 2015 0+"] == 9


def test_table_refuses_without_writing_or_touching_its_input(save, tmp_path):
    path = save("RA|pop\nGama|5")
    before = path.read_bytes()
    undated = call("table", path, "--out", tmp_path / "a.csv")
    assert (undated.exit_code, "--year" in undated.output) == (1, True)
    assert call("table", path, "--year", 2010, "--out", path).exit_code == 1
    assert call("table", path).exit_code == 2
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_check_says_what_each_file_is(save):
    kinds = {
        "population": "RA|pop\nGama|5",
        "births": "RA|ano|nascidos vivos\nGama|2010|5",
        "deaths": "RA|ano|óbitos\nGama|2010|5",
        "households": "RA|ano|domicílios\nGama|2010|5",
        "life table": "idade|lx|Lx\n0|1000|990\n1+|980|70000",
        "list of tracts": f"setor|localidade\n{A}|Gama",
        "list of localities": "locality|units\n303|1440",
        "refused": "a|b\n1|2",
    }
    study = save(b'format = 1\n[[census]]\nyear = 2010\nfiles = "a.csv"', "study.toml")
    findings = geocompat.check(*map(save, kinds.values()), study)
    assert [finding.kind for finding in findings] == [*kinds, "study"]
    assert "--year" in findings[0].summary


def test_check_lists_defects_and_the_people_outside_the_mesh(save, tmp_path):
    bow_tie = shapely.Polygon([(-60, 2), (-59.9, 2.1), (-59.9, 2), (-60, 2.1)])
    mesh = gpd.GeoDataFrame({"CD_SETOR": [f"{A}-0002"]}, geometry=[bow_tie], crs=4674)
    mesh.to_file(tmp_path / "a.gpkg")
    table = save(aggregate("v{:04}", 1, 7, {A: {1: 5}, B: {1: 6}, C: {1: 70}}))
    result = call("check", table, tmp_path / "a.gpkg", "--out", tmp_path / "defects.csv")
    assert result.exit_code == 0
    assert "1 tracts with 70 people are in none of the meshes" in result.output
    defects = pd.read_csv(tmp_path / "defects.csv", dtype={"code": str}).set_index("kind")
    assert defects.loc["unmatched", ["code", "people"]].tolist() == [C, 70]
    assert defects.loc["invalid", ["x", "y"]].astype(float).round(3).tolist() == [-59.95, 2.05]


def test_check_goes_on_after_a_refusal(save, tmp_path):
    result = call("check", tmp_path / "absent.csv", save("RA|2010\nGama|5"))
    assert result.exit_code == 1
    assert "absent.csv does not exist" in result.output
    assert "5 in 2010" in result.output
