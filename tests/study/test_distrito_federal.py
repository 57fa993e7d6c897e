"""The Distrito Federal's study, from IBGE's files, against IBGE's published figures."""

from pathlib import Path

import pandas as pd
import pytest

import geocompat

STUDY = Path(__file__).parents[2] / "examples/df/study.toml"


@pytest.fixture(scope="module")
def out(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("df")
    geocompat.run(STUDY, data=data, out=folder)
    return folder


def read(path):
    return pd.read_csv(path, dtype=dict.fromkeys(["area", "tract", "locality", "region"], str))


def test_every_tract_is_whole_in_the_crosswalk(out):
    crosswalk = read(out / "crosswalk.csv")
    sums = crosswalk.groupby(["year", "tract"])["weight"].sum()
    assert sums.groupby("year").size().to_dict() == {2000: 2673, 2010: 4454, 2022: 5418}
    assert (sums - 1).abs().max() < 1e-9
    assert (crosswalk["weight"] > 0).all()
    assert crosswalk["region"].nunique() == 31
    assert len(read(out / "comparable_areas.csv")) == len(sums)


def test_harmonized_totals_are_the_censuses(out):
    population = read(out / "population.csv")
    sums = population.groupby("year")[["population", "imputed"]].sum()
    assert sums.to_numpy().T.ravel() == pytest.approx([2_051_146, 2_556_511] * 2, abs=0.01)
    assert (population["population"] >= 0).all()


def test_the_projection_is_ibges_in_every_cell(out, data):
    """The workbook is read here by position, without geocompat's reader."""
    path = data / "states/projecoes_2018_populacao_2010_2060_20200406.xls"
    sheet = pd.read_excel(path, "DF", header=None, engine="calamine")
    projection = read(out / "projection.csv")
    headers = sheet.index[sheet[1] == 2010]
    for sex, header in zip(("male", "female"), headers[:2], strict=True):
        published = sheet.iloc[header + 2 : header + 21, 1:12].to_numpy(int)
        ours = projection[projection["sex"] == sex].pivot_table("population", "age", "year", "sum")
        assert (ours.loc[projection["age"].unique()].to_numpy() == published).all()
    totals = projection.groupby("year")["population"].sum()
    assert (totals[2015], totals[2020]) == (2_848_633, 3_052_546)
    assert projection["population"].dtype.kind == "i"
    assert projection["population"].min() >= 0


def test_the_report_can_be_mailed(out):
    assert (out / "report.html").stat().st_size < 10e6
