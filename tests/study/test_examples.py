"""The studies without meshes in examples/, from the raw files."""

from pathlib import Path

import numpy as np
import pytest

import geocompat
from tests.projection.dieese import GOIAS, PERIPHERY, PERIPHERY_TOTALS, TABLE_2

EXAMPLES = Path(__file__).parents[2] / "examples"
REVISION_2018 = "states/projecoes_2018_populacao_2010_2060_20200406.xls"


def run(name, data):
    return geocompat.run(EXAMPLES / name / "study.toml", data=data)


def by_year(frame, column="population"):
    return frame.pivot_table(column, "area", "year", aggfunc="sum")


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
