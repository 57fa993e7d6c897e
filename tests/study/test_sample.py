"""The synthetic town against the truth of its simulation."""

import json
from pathlib import Path

import pandas as pd
import pytest

import geocompat
from sample_shapes.make.__main__ import make

SAMPLE = Path(__file__).parents[2] / "sample_shapes"
CELL = ["area", "year", "sex", "age"]
CUT = ["101", "102"]


def read(path):
    return pd.read_csv(path, dtype=dict.fromkeys(["area", "tract", "locality", "region"], str))


def cells(frame, column="population"):
    """In the truth's groups, which end at 80+."""
    first = frame["age"].str.extract(r"(\d+)")[0].astype(int)
    return frame.assign(age=first.clip(upper=80)).groupby(CELL)[column].sum()


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    geocompat.demo(out=folder)
    return folder


@pytest.fixture(scope="module")
def truth():
    return cells(read(SAMPLE / "truth/population.csv"))


def test_harmonized_totals_are_the_true_ones(out, truth):
    found = cells(read(out / "population.csv")).groupby(["area", "year"]).sum()
    error = (found - truth.groupby(["area", "year"]).sum()).dropna()
    assert len(error) == 16 * 2
    assert error.drop(CUT).abs().max() < 1e-6
    # One tract of about 880 people spans these two, and the meters only approximate its homes.
    assert error[CUT].abs().max() < 88
    assert error.sum() == pytest.approx(0, abs=1e-6)


def test_each_cell_is_true_but_for_what_was_imputed(out, truth):
    table = read(out / "population.csv")
    error = (cells(table) - truth).dropna().drop(CUT).abs()
    imputed = cells(table, "imputed").drop(CUT).groupby(["area", "year"]).sum()
    assert imputed.sum() > 0
    assert (error.groupby(["area", "year"]).sum() <= 2 * imputed + 1e-6).all()


def test_the_bounds_hold_the_truth(out, truth):
    bounds = read(out / "population.csv").groupby(["area", "year"])[["minimum", "maximum"]].sum()
    true = truth.groupby(["area", "year"]).sum()[bounds.index]
    assert true.between(bounds["minimum"] - 1e-6, bounds["maximum"] + 1e-6).all()


def test_comparable_areas_are_the_true_ones(out):
    found = read(out / "comparable_areas.csv").set_index(["year", "tract"])["comparable_area"]
    lineage = pd.read_csv(SAMPLE / "truth/tracts.csv", dtype=str)
    areas = pd.DataFrame({y: lineage[f"tract_{y}"].map(found[y]) for y in (2000, 2010, 2016)})
    assert (areas.nunique(axis=1) == 1).all()
    assert lineage.groupby("tract_2010")["tract_2000"].nunique().max() == 2  # the merge
    group = lineage["tract_2000"]
    for column in [*lineage] * 3:
        group = group.groupby(lineage[column]).transform("min")
    # Three tracts of 2000 have no polygon but their range's, so no map can tell them apart.
    assert found.nunique() == group.nunique() - 2


def test_the_projection_adds_up_and_uses_every_class(out):
    projection, control = read(out / "projection.csv"), read(SAMPLE / "inputs/control.csv")
    by = ["year", "sex", "age"]
    expected = control.query("year >= 2010").groupby(by)["population"].sum()
    pd.testing.assert_series_equal(projection.groupby(by)["population"].sum(), expected)
    first = read(out / "decisions.csv").query("year == 2015").set_index("area")
    assert first.loc[
        ["101", "202", "203", "303"], ["growth_class", "method"]
    ].to_numpy().tolist() == [
        ["moderate", "duchesne"],
        ["intense", "components"],
        ["recent", "components"],
        ["new", "donor"],
    ]


def test_the_new_quarter_opens_on_its_date(out, truth):
    aurora = read(out / "totals.csv").query("area == '303'").set_index("year")["population"]
    assert aurora[2012] == 0
    assert aurora[2015] == pytest.approx(truth["303", 2015].sum(), rel=0.1)


def test_single_ages_add_up_to_their_groups(out):
    single = read(out / "single_ages.csv")
    first = single["age"].str.extract(r"(\d+)")[0].astype(int)
    assert set(range(20)) <= set(first)
    grouped = cells(single.assign(age=(first // 5 * 5).astype(str)))
    pd.testing.assert_series_equal(grouped, cells(read(out / "projection.csv")))


def test_the_manifest_names_no_folder_of_this_machine(out):
    text = (out / "manifest.json").read_text("utf-8")
    manifest = json.loads(text)
    assert (manifest["format"], manifest["synthetic"]) == (1, True)
    assert "inputs/mesh_2010.zip" in {each["file"] for each in manifest["inputs"]}
    assert SAMPLE.as_posix() not in text


def test_a_copy_with_its_rows_reversed_gives_the_same_bytes(out, tmp_path):
    study = geocompat.init(tmp_path)
    for table in (tmp_path / "inputs").glob("*.csv"):
        header, *rows = table.read_bytes().splitlines(keepends=True)
        table.write_bytes(b"".join([header, *reversed(rows)]))
    geocompat.run(study, out=tmp_path / "out", workers=1)
    for table in out.glob("*.csv"):
        assert (tmp_path / "out" / table.name).read_bytes() == table.read_bytes(), table.name


def test_a_proposed_draft_serves_as_the_localities(tmp_path):
    study = geocompat.init(tmp_path)
    draft = geocompat.propose_localities(study, out=tmp_path / "draft.gpkg", minimum=8000)
    text = study.read_text("utf-8").replace("inputs/localities.zip", "draft.gpkg")
    study.write_text(text.replace("housing_projects =", "# "), "utf-8")
    counted = geocompat.run(study).population.query("year == 2010").groupby("area")["population"]
    assert counted.sum().min() >= 8000
    assert counted.sum().round().to_dict() == dict(draft[["locality", "population"]].to_numpy())
    with pytest.raises(geocompat.OutputError, match="may hold your edits"):
        geocompat.propose_localities(study, out=tmp_path / "draft.gpkg")


def test_the_script_publishes_everybody_that_it_simulates(tmp_path):
    make(tmp_path)
    true = read(tmp_path / "truth/population.csv").query("year == 2010 and sex == 'male'")
    men = pd.read_csv(tmp_path / "inputs/Pessoa11_2010.csv", sep=";", encoding="latin-1")
    assert men["V001"].sum() == true["population"].sum()
    assert sum(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file()) < 2e6
