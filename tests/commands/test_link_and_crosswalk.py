from pathlib import Path

import openpyxl
import pandas as pd
import pyogrio
import pytest
from typer.testing import CliRunner

import geocompat
from geocompat.cli import app
from geocompat.study.inputs.layers import read_tract_list
from tests.spatial.ground import drawn, layer, point

SAMPLE = Path(__file__).parents[2] / "sample_shapes"
OLD = [SAMPLE / "inputs" / f"mesh_2000_{part}.zip" for part in ("urban", "rural")]
PAIR = "--mesh 2000=old.gpkg --mesh 2010=new.gpkg --out out"


def run(line):
    return CliRunner().invoke(app, line.split())


def csv(name):
    return pd.read_csv(Path("out", name), keep_default_na=False)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    drawn("aab").to_file("old.gpkg")
    drawn("ABC").to_file("new.gpkg")


def test_the_sample_links_as_it_was_made(tmp_path):
    later = {year: SAMPLE / "inputs" / f"mesh_{year}.zip" for year in (2010, 2016)}
    result = geocompat.link({2000: OLD, **later}, out=tmp_path)
    table = pd.read_csv(tmp_path / "comparable_areas.csv", dtype={"tract": str})
    area = table.set_index(["year", "tract"])["comparable_area"]
    truth = pd.read_csv(SAMPLE / "truth/tracts.csv", dtype=str)
    found = pd.DataFrame({year: truth[f"tract_{year}"].map(area[year]) for year in result.meshes})
    assert (found.nunique(axis=1) == 1).all()
    # One area a tract of 2000, but for the two that merge and the three in one range.
    assert len(result.areas) == truth["tract_2000"].nunique() - 1 - 2
    layers = pyogrio.list_layers(tmp_path / "comparable_areas.gpkg")[:, 0]
    assert {"comparable_areas", "mesh_2000", "repairs"} <= set(layers)


def test_read_mesh_warns_that_it_guessed_the_datum():
    with pytest.warns(UserWarning, match="no usable CRS"):
        mesh = geocompat.read_mesh(*OLD)
    truth = pd.read_csv(SAMPLE / "truth/tracts.csv", dtype=str)
    assert mesh.index.tolist() == sorted(set(truth["tract_2000"]))
    assert mesh.is_valid.all()


def test_link_takes_a_table_and_typed_links(folder):
    Path("table.csv").write_text("CODSETOR2010;CODSETOR2000\nA;a\n")
    assert run(f"link {PAIR} --official table.csv --force 2000:b=2010:B").exit_code == 0
    assert csv("links.csv")[["source", "target", "evidence"]].to_numpy().tolist() == [
        ["a", "A", "official"],
        ["a", "B", "overlap"],
        ["b", "B", "forced"],
        ["b", "C", "overlap"],
    ]


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("link --mesh old.gpkg --out out", 2),
        (f"link {PAIR} --force a=B", 2),
        ("link --mesh 2000=old.gpkg --out out", 1),
        (f"link {PAIR} --crs 1991=EPSG:31983", 1),
        (f"link {PAIR} --crs 2000=nowhere", 1),
        ("crosswalk old.gpkg absent.gpkg --out out", 1),
        ("crosswalk old.gpkg new.gpkg --weights new.gpkg:absent --out out", 1),
        ("crosswalk old.gpkg new.gpkg --target-id absent --out out", 1),
    ],
)
def test_bad_input_writes_nothing(folder, line, status):
    result = run(line)
    assert (result.exit_code, type(result.exception)) == (status, SystemExit)
    assert not Path("out").exists()


def test_crosswalk_with_weights_and_counts(folder):
    layer({1: point(50, 50), 2: point(250, 50)}, homes=[1, 3]).to_file("homes.gpkg")
    Path("people.csv").write_text("area,year,population\na,2000,100\nb,2000,7\n")
    line = "crosswalk old.gpkg new.gpkg --weights homes.gpkg:HOMES --counts people.csv --out out"
    assert run(line).exit_code == 0
    assert csv("crosswalk.csv").to_dict("list") == {
        "source": ["a", "a", "b"],
        "target": ["A", "B", "C"],
        "weight": [0.25, 0.75, 1],
    }
    counts = csv("crosswalk_counts.csv")[["year", "population", "minimum", "maximum"]]
    assert counts.to_numpy().tolist() == [[2000, 25, 0, 100], [2000, 75, 0, 100], [2000, 7, 7, 7]]


def test_crosswalk_with_shares_typed_in_portuguese(folder):
    Path("shares.csv").write_text("setor;destino;fração\na;A;0,3\na;B;0,7\n", encoding="cp1252")
    assert run("crosswalk old.gpkg new.gpkg --shares shares.csv --out out").exit_code == 0
    assert csv("crosswalk.csv")["weight"].tolist() == [0.3, 0.7, 1]


def test_a_tract_list_needs_a_year(tmp_path):
    path = tmp_path / "list.csv"
    path.write_text("setor;localidade;nome\n007;01;Vila\n")
    assert read_tract_list(path, year=2010).to_dict("records") == [
        {"tract": "007", "locality": "01", "name": "Vila", "year": 2010}
    ]
    with pytest.raises(geocompat.InputError, match="column `year`"):
        read_tract_list(path)


@pytest.mark.parametrize("edition", [1, 2])
def test_the_formation_table_is_read_by_the_meshes_own_edition(folder, edition):
    def code(number, town=4399901):
        return f"{town}0500{number:04}"

    drawn("ab").assign(code=[code(1), code(2)]).to_file("2010.gpkg")
    drawn("ab").assign(code=[code(10 * edition + k) for k in (1, 2)]).to_file("2022.gpkg")
    rows = [
        [code(10 + k, town), "111", code(20 + k, town), code(k, town)]
        for town in (4399901, 1199901)
        for k in (1, 2)
    ]
    header = (
        "GEOCODIGO_2022_DIVULGAÇÃO FRM_2022_DIVULGAÇÃO GEOCODIGO_2022_PRELIMINAR GEOCODIGO_2010"
    )
    pd.DataFrame(rows, columns=header.split()).to_csv("history.csv", index=False)
    result = geocompat.link({2010: "2010.gpkg", 2022: "2022.gpkg"}, official="history.csv")
    assert result.links["evidence"].tolist() == ["official"] * 2
    assert [note for note in result.notes if note.level == "warning"] == []


def test_link_writes_a_workbook_and_a_study_refuses_one(folder):
    assert run(f"link {PAIR}.xlsx").exit_code == 0
    book = openpyxl.load_workbook("out.xlsx")
    assert book.sheetnames == ["comparable_areas", "links", "alignment"]
    assert [row[1] for row in book["comparable_areas"].values] == ["tract", *"abABC"]
    for command in ("demo", "run study.toml"):
        done = run(f"{command} --out study.xlsx")
        assert done.exit_code == 2
        assert "results.xlsx" in done.stderr
    assert not Path("study.xlsx").exists()


def test_a_withheld_count_of_no_year_is_warned_of_without_one(folder):
    Path("c.csv").write_text("area,population\nA,10\nB,X\nC,5\n")
    said = " ".join(run("crosswalk new.gpkg old.gpkg --counts c.csv --out out").stderr.split())
    assert "withheld cell: B" in said
    assert "9999" not in said
