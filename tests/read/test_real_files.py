"""IBGE's and others' own files, against totals that their publishers state."""

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from geocompat.read.households import read_heads, read_households, read_situations
from geocompat.read.layers.mesh import read_mesh_file
from geocompat.read.layers.vector import read_layer
from geocompat.read.life_tables import read_life_table
from geocompat.read.population import read_population
from geocompat.read.vital import read_births, read_deaths, read_fertility, read_indicators
from tests.read.files import as_csv

TOTALS = {
    "df/2000/Pessoa1_DF.XLS": {2000: 2_051_146},
    "df/2010/Basico_DF.XLS": {2010: 2_556_511},
    "df/2010/Basico_DF.csv": {2010: 2_556_511},
    "df/codeplan_projecoes_por_RA_2010_2020.xlsx": {
        2010: 2_639_212,
        2015: 2_848_633,
        2020: 3_052_546,
    },
    "roraima/2000/Pessoa1_RR.XLS": {2000: 166_037 + 158_360},
    "roraima/2010/Pessoa13_RR.xls": {2010: 228_859 + 221_620},
    "municipalities/estimativa_dou_2015.xls": {2015: 204_482_459},
    "municipalities/estimativa_dou_2020.xls": {2020: 211_755_692},
    "municipalities/tabela202.xlsx": {2000: 169_799_170, 2010: 190_755_799},
    "municipalities/tabela6579_v2.xlsx": {2020: 211_755_692},
    "municipalities/tabnet_pop_1980_2012.csv": {2000: 169_799_170, 2010: 190_755_799},
    "municipalities/atlas_totals_1991_2000_2010_on_2010_boundaries.csv": {2010: 190_755_799},
    "states/PROJECOES_2013_POPULACAO.xls": {2015: 204_450_649},
    "states/projecoes_2018_populacao_2010_2060_20200406.xls": {2020: 211_755_692},
    "states/projecoes_2018_indicadores.xls": {2020: 211_755_692},
    "states/retroprojecao_2018_populacao_2000_2010.xlsx": {2010: 194_890_682},
}


@pytest.mark.parametrize("name", TOTALS)
def test_totals(data, name):
    totals = read_population(data / name).frame.groupby("year").population.sum()
    assert totals[list(TOTALS[name])].round().to_dict() == TOTALS[name]


@pytest.mark.parametrize(
    ("name", "sex", "total"),
    [
        ("2000/Pessoa2_RR.XLS", "male", 166_037),
        ("2000/Pessoa3_RR.XLS", "female", 158_360),
        ("2010/Pessoa11_RR.xls", "male", 228_859),
        ("2010/Pessoa12_RR.xls", "female", 221_620),
    ],
)
def test_sexes_need_neither_the_name_of_the_file_nor_of_the_sheet(data, save, name, sex, total):
    path = data / "roraima" / name
    rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    for each in (path, save(as_csv(rows))):
        frame = read_population(each).frame
        assert frame.groupby("sex").population.sum().round().to_dict() == {sex: total}


def test_withheld_ages_of_2000(data):
    frame = read_population(data / "df/2000/Pessoa1_DF.XLS").frame
    assert frame.imputed.sum() == pytest.approx(2_051_146 - 2_047_862)
    assert frame.area[frame.imputed > 0].nunique() == 33


def test_2022_ages_are_completed_to_the_totals_of_basico(data):
    basico, ages = sorted((data / "roraima/2022").glob("*.csv"))
    stated = pd.read_csv(basico, sep=";", encoding="latin-1").v0001
    frame = read_population(ages, basico).frame
    assert frame.groupby("area").population.sum().tolist() == pytest.approx(stated.tolist())


def test_age_zero_in_the_last_column(data):
    path = data / "municipalities/pop_men_2010.csv"
    stated = pd.read_csv(path, sep=None, engine="python", index_col=0).loc[5300108]
    frame = read_population(path, year=2010, sex="male", areas=["53"]).frame
    assert frame.population.tolist() == [stated[str(age)] for age in range(101)]


def test_seade_by_sex_and_age_agrees_with_its_totals(data):
    cells, totals = (
        read_population(data / "sao_paulo" / name, year=2015).frame.groupby("area").population.sum()
        for name in ("seade_pop_cities_1980_2018.csv.gz", "populacao_municipal.csv")
    )
    assert len(cells) == 645
    assert cells.to_dict() == totals.to_dict()


def test_births_with_thousands_dots_in_some_years_and_deaths(data):
    def stated(name, column):
        frame = pd.read_csv(data / "sao_paulo" / name, sep=";", encoding="latin-1", dtype=str)
        return frame.iloc[:, column].str.replace(".", "").astype(float).sum()

    births = read_births(data / "sao_paulo/obitosinfantis_periodo.csv").frame
    assert births.births.sum() == pytest.approx(stated("obitosinfantis_periodo.csv", 6))
    deaths = read_deaths(data / "sao_paulo/obitos_sexo_idade_2019a2021.csv").frame
    assert deaths.deaths.sum() == pytest.approx(stated("obitos_sexo_idade_2019a2021.csv", 4))


def test_households_heads_and_situations(data):
    assert read_households(data / "df/2000/Basico_DF.XLS").frame.households.sum() == 547_656
    assert round(read_heads(data / "df/2000/Responsavel1_DF.XLS").frame.heads.sum()) == 547_656
    situations = read_situations(data / "df/2000/Pessoa1_DF.XLS").frame
    assert situations[["urban", "rural"]].sum().tolist() == [1_961_499, 89_647]


def test_fertility_by_age_adds_up_to_the_total_rate(data):
    path = data / "states/projecoes_2018_indicadores.xls"
    rates = read_fertility(path, sheet="DF").frame.groupby("year").rate.sum()
    total = read_indicators(path, sheet="DF").frame.tfr
    assert (5 * rates).tolist() == pytest.approx(total.tolist(), abs=0.01)


@pytest.mark.parametrize("name", ["tabua2010.xls", "tabela_mortalidade_pernambuco.xls"])
def test_years_lived_add_up_to_the_life_expectancy(data, name):
    for _, one in read_life_table(data / "reference" / name).frame.groupby("sex"):
        assert one.Lx.sum() / 100_000 == pytest.approx(one.ex.iloc[0], abs=0.01)


@pytest.mark.parametrize(
    ("name", "features"),
    [
        ("2000/5300108.zip", 2548),
        ("2000/53SE500G.shp", 161),
        ("2010/df_setores_censitarios.zip", 4454),
    ],
)
def test_meshes(data, name, features):
    codes = read_mesh_file(data / "df" / name).frame.code
    assert codes.str.fullmatch(r"5300108\d{8}(-\d{4})?").sum() == features


def test_accents_with_a_cst_and_with_nothing(data):
    regions = read_layer(data / "df/regions/limite_ra_2019_geoportal.shp").frame
    assert "CEILÂNDIA" in regions.ra.str.upper().tolist()
    places = read_layer(data / "df/ancillary/localidades.shp").frame
    assert "CEILÂNDIA" in places.to_csv().upper()
