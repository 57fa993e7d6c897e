"""What `crosswalk` carries: any variable, counts with gaps, and targets that overlap."""

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from typer.testing import CliRunner

import geocompat
from geocompat.cli import app
from tests.spatial.ground import box, layer, point, town

CODES = [f"5300108050000{k:02}" for k in range(1, 13)]


@pytest.fixture
def row(write):
    """Twelve tracts of 1 km in a row. W has a quarter of the first, E the last four, M the rest."""
    tracts = {code: box(1000 * k, 0, 1000 * k + 1000, 1000) for k, code in enumerate(CODES)}
    layer(tracts, homes="30", rate=["12,5", *["30,5"] * 11]).to_file("s.gpkg")
    spans = {"W": (0, 250), "M": (250, 8000), "E": (8000, 12000)}
    layer({name: box(a, 0, b, 1000) for name, (a, b) in spans.items()}).to_file("t.gpkg")
    return write


def run(words):
    done = CliRunner().invoke(app, ["crosswalk", "s.gpkg", "t.gpkg", *words.split()])
    assert done.exit_code == 0, done.output
    return done.output


def counted(write, cells, header="setor,populacao", **options):
    rows = "".join(f"{code},{cell}\n" for code, cell in cells.items())
    found = geocompat.crosswalk(
        "s.gpkg", "t.gpkg", counts=write("c.csv", f"{header}\n{rows}"), **options
    )
    said = " ".join(f"{note.level}: {note.text()}" for note in found.notes)
    return found.population.set_index("area"), said


def test_the_sources_attributes_are_carried_and_a_saved_crosswalk_gives_the_same(row):
    run("--sum homes --mean rate:homes --out o")
    carried = pd.read_csv("o/carried.csv", index_col="target")
    assert carried.loc["W", ["homes", "rate", "homes_maximum"]].tolist() == [7.5, 12.5, 30]
    assert carried.loc["M", "rate"] == pytest.approx((22.5 * 12.5 + 210 * 30.5) / 232.5)
    geocompat.carry("o/crosswalk.csv", "s.gpkg", sums="homes", means="rate:homes", out="again.csv")
    assert pd.read_csv("again.csv", index_col="target").equals(carried)


def test_a_part_that_was_given_nobody_stays_in_the_bounds_of_a_saved_crosswalk(row):
    layer({"home": point(900, 500)}).to_file("w.gpkg")
    found = geocompat.crosswalk("s.gpkg", "t.gpkg", weights="w.gpkg", out="o")
    for saved in (found, "o/crosswalk.csv"):
        frame = geocompat.carry(saved, "s.gpkg", sums="homes").frame.set_index("target")
        assert frame.loc["M"].tolist() == [240, 210, 240, 1]
        assert frame.loc["W"].tolist() == [0, 0, 30, 1]


def test_an_out_in_xlsx_is_one_workbook(row):
    run("--sum homes --out o.xlsx")
    assert openpyxl.load_workbook("o.xlsx").sheetnames == ["carried", "crosswalk", "alignment"]


@pytest.mark.parametrize("withheld", [{}, dict.fromkeys(CODES[7:], "X")])
def test_counts_that_are_missing_are_not_zero(row, withheld):
    table, said = counted(row, dict.fromkeys(CODES[:7], 100) | withheld)
    assert table.loc["E", ["population", "minimum", "maximum"]].isna().all()
    assert table.loc["M", ["population", "minimum"]].tolist() == [675, 600]
    assert np.isnan(table.loc["M", "maximum"])
    assert "warning: c.csv: 5 of 12 sources" in said
    assert "results: E, M." in said


def test_one_tract_with_no_row_is_taken_as_empty_in_the_maximum_but_a_withheld_one_is_not(row):
    cells = dict.fromkeys(CODES[:11], 100)
    table, said = counted(row, cells)
    assert (table.loc["E", "maximum"], "results: E." in said) == (300, True)
    assert np.isnan(counted(row, cells | {CODES[11]: "X"})[0].loc["E", "maximum"])


def test_counts_leave_out_nobody_and_other_municipalities_and_need_no_year(row):
    cells = dict.fromkeys(CODES, 100)
    table, said = counted(row, cells | {"530010805000099": 0, "355030805000001": 7})
    assert (table["population"].sum(), "year" in table) == (1200, False)
    assert "530010805000099" in said
    assert "355030805000001" in said
    assert set(counted(row, cells, year=2010)[0]["year"]) == {2010}
    two = dict.fromkeys(CODES, "1,100")
    assert counted(row, two, "setor,2000,2010", year=2010)[0]["population"].sum() == 1200
    with pytest.raises(geocompat.InputError, match="not among the sources: '530010805000099'"):
        counted(row, cells | {"530010805000099": 5})


def test_counts_point_to_carry_for_other_variables(row):
    assert "with --mean" in counted(row, dict.fromkeys(CODES, 12.5), "setor,valor")[1]
    with pytest.raises(geocompat.InputError, match="use --carry"):
        counted(row, dict.fromkeys(CODES, "2010,3"), "setor,ano,renda")


def test_overlapping_targets_each_get_what_they_would_alone(write):
    tracts = town(1, 30).assign(people=np.arange(30) * 10.0)
    tracts.to_file("s.gpkg")
    centres = {"a": (1000, 1000, 700), "b": (1400, 1200, 700), "c": (1000, 1000, 300)}
    circles = {name: point(x, y).buffer(reach) for name, (x, y, reach) in centres.items()}
    circles |= {"twin": circles["a"], "none": shapely.Polygon()}
    layer(circles)[:4].to_file("t.gpkg")
    options = {"sums": "people", "keep_slivers": True}
    found = geocompat.crosswalk("s.gpkg", "t.gpkg", overlapping=True, **options)
    circles["none"] = tracts.union_all() - shapely.union_all([*circles.values()])
    for name, people, least, most, _ in found.carried.itertuples(index=False):
        share = tracts.intersection(circles[name or "none"]).area / tracts.area
        assert people == pytest.approx(share @ tracts["people"])
        assert least <= tracts["people"][share > 1 - 1e-9].sum()
        assert most == tracts["people"][share > 1e-9].sum()
    assert len(found.carried) == 5
    assert not any("lost ground" in note.text() for note in found.notes)
    notes = geocompat.crosswalk("s.gpkg", "t.gpkg", **options).notes
    (lost,) = (note for note in notes if "lost ground" in note.text())
    assert (lost.level, "(100%)" in lost.text()) == ("warning", True)


def test_overlapping_targets_follow_the_weights(row):
    spans = {"a": (0, 600), "b": (400, 2000)}
    layer({name: box(a, 0, b, 1000) for name, (a, b) in spans.items()}).to_file("u.gpkg")
    layer({k: point(x, 500) for k, x in enumerate((100, 450, 550, 560))}).to_file("w.gpkg")
    found = geocompat.crosswalk(
        "s.gpkg", "u.gpkg", weights="w.gpkg", sums="homes", overlapping=True
    )
    carried = found.carried.set_index("target")
    assert carried.loc["a"].tolist() == [30, 0, 30, 1]
    assert carried.loc["b"].tolist() == [52.5, 30, 60, 1]


def test_the_dfs_basico_on_a_grid(data, tmp_path):
    """Against an overlay by geopandas, whose sums are tobler's."""
    mesh, basico = data / "df/2010/df_setores_censitarios.zip", data / "df/2010/Basico_DF.XLS"
    tracts = gpd.read_file(mesh, columns=["CD_GEOCODI"]).to_crs(31983)
    x, y = np.mgrid[140_000:260_000:5000, 8_215_000:8_295_000:5000].reshape(2, -1)
    grid = layer(dict(enumerate(shapely.box(x, y, x + 5000, y + 5000))))
    grid.to_file(tmp_path / "grid.gpkg")
    options = {"carry": basico, "sums": "V001..V002", "means": "V005:V001", "keep_slivers": True}
    ours = geocompat.crosswalk(mesh, tmp_path / "grid.gpkg", **options).carried.set_index("target")
    table = pd.read_excel(basico, engine="calamine", dtype=str).set_index("Cod_setor")
    table = table[["V001", "V002", "V005"]].map(lambda cell: float(str(cell).replace(",", ".")))
    parts = tracts.assign(whole=tracts.area).overlay(grid).join(table, on="CD_GEOCODI").dropna()
    sums = parts[["V001", "V002"]].mul(parts.area / parts["whole"], axis=0)
    sums = sums.assign(V005=sums["V001"] * parts["V005"]).groupby(parts["code"].astype(str)).sum()
    sums["V005"] /= sums["V001"]
    np.testing.assert_allclose(ours.loc[sums.index, sums.columns], sums, rtol=1e-4, atol=1e-3)
