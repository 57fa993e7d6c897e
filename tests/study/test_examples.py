"""The studies in examples/ but the Distrito Federal's, from the raw files."""

from pathlib import Path

import numpy as np
import pytest

import geocompat
from tests.projection.dieese import GOIAS, PERIPHERY, PERIPHERY_TOTALS, TABLE_2

EXAMPLES = Path(__file__).parents[2] / "examples"
REVISION_2018 = "states/projecoes_2018_populacao_2010_2060_20200406.xls"
REVISION_2024 = "states/projecoes_2024_tab2_grupo_quinquenal.xlsx"


def run(name, data):
    return geocompat.run(EXAMPLES / name / "study.toml", data=data)


def by_year(frame, column="population"):
    return frame.pivot_table(column, "area", "year", aggfunc="sum")


def test_uruguaiana_goes_by_bairro_under_its_state(data, tmp_path):
    result = geocompat.run(EXAMPLES / "uruguaiana/study.toml", data=data, out=tmp_path)
    counted = by_year(result.population)
    assert counted.drop("rest-43").sum().tolist() == pytest.approx([126_936, 125_435, 117_210])
    assert counted[[2010, 2022]].sum().tolist() == pytest.approx([10_693_929, 10_882_965])
    assert counted.loc["Centro"].min() > 5_000

    cell = ["year", "sex", "age"]
    ours = result.projection.groupby(cell)["population"].sum()
    ibge = geocompat.read_table(data / REVISION_2024, areas=["43"]).frame
    assert (
        ours.to_dict() == ibge.query("2022 <= year <= 2040").set_index(cell)["population"].to_dict()
    )

    # It lost people between each pair of censuses, and its state is to shrink as well.
    city = by_year(result.projection).drop("rest-43").sum()
    assert city.is_monotonic_decreasing
    assert city[2040] > 100_000
    assert result.tables["municipalities"]["population"].tolist() == city.tolist()
    assert "<dd>117.210</dd>" in (tmp_path / "report.html").read_text("utf-8")
    assert set(result.backtest.query("by == 'all'")["areas"]) == {len(counted) - 1}
    assert result.backtest["structure_error"].isna().all()


def test_goias_gives_dieeses_tables(data):
    result = run("goias", data)
    censuses, projected = by_year(result.population), by_year(result.projection)
    assert censuses.loc[["5201108", "5204854"], 2000].tolist() == [283_394, 4_691]
    assert (*censuses.sum(), *projected.sum()) == GOIAS
    assert len(projected) == 246
    assert np.abs(projected.loc[list(PERIPHERY)].to_numpy() - TABLE_2).max() <= 1
    periphery = result.tables["groups"].query("source == 'projection'")["population"]
    assert periphery.tolist() == pytest.approx(PERIPHERY_TOTALS, abs=2)


def test_roraima_goes_from_tract_tables_to_2022(data):
    result = run("roraima", data)
    counted = result.population.groupby(["year", "sex"])["population"].sum()
    assert counted.tolist() == pytest.approx([158_360, 166_037, 221_620, 228_859])
    assert result.names.set_index("locality")["name"]["1400100"] == "Boa Vista"

    cell = ["year", "sex", "age"]
    ours = result.projection.groupby(cell)["population"].sum()
    ibge = geocompat.read_table(data / REVISION_2018, sheet="RR").frame.query("year <= 2022")
    assert ours.to_dict() == ibge.set_index(cell)["population"].to_dict()
    assert result.projection["area"].nunique() == 15

    split, homes = result.tables["urban_rural"], result.tables["households"]
    assert (split["urban"] + split["rural"]).tolist() == result.totals["population"].tolist()
    # The census of 2010 has 344,859 urban people among 450,479, and 116,352 heads of household.
    first = split.query("year == 2010")[["urban", "rural"]].sum()
    assert first["urban"] / first.sum() == pytest.approx(344_859 / 450_479, abs=0.002)
    first = homes.query("year == 2010")[["households", "population"]].sum()
    assert first["households"] / first["population"] == pytest.approx(116_352 / 450_479, abs=0.005)


def test_sao_paulo_by_components_stays_near_seade(data):
    """Prints the distances that docs/examples.md gives."""
    result = run("sao_paulo", data)
    flows = result.tables["balance"]
    change = flows["births"] - flows["deaths"] + flows["net_migration"]
    assert np.allclose(flows["start"] + change, flows["end"])

    table = geocompat.read_table(data / "sao_paulo/seade_pop_cities_1980_2018.csv.gz", year=2018)
    ours, seade = by_year(result.projection)[2018], by_year(table.frame)[2018]
    off = (ours / seade - 1).abs() * 100
    print(ours.sum(), seade.sum(), off.describe(percentiles=[0.5, 0.9]), off[off > 20], sep="\n")
    assert off.count() == 645
    assert ours.sum() == pytest.approx(seade.sum(), rel=0.01)
    assert off.median() < 2
