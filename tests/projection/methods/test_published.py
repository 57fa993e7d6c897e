"""The methods against the figures that their authors published."""

import numpy as np
import pandas as pd
import pytest

import geocompat
from projection import (
    ComponentsOptions,
    Counts,
    back_impute,
    components,
    from_frame,
    life_table_from_columns,
    project,
    sprague,
)
from tests.projection.builders import FIVES, SEXES, totals
from tests.projection.dieese import GOIAS, PERIPHERY, TABLE_2


def test_dieese_table_1():
    later = totals(2001, anapolis=288_814, campo_limpo=4_781)
    origins = {"campo_limpo": ["anapolis"]}
    imputed = back_impute(totals(2000, anapolis=288_085), later, origins, whole=True)
    assert imputed.totals.tolist() == [283_394, 4_691]


@pytest.mark.parametrize(("rake", "slack"), [(False, 0), (True, 1)])
def test_dieese_table_2_from_published_figures(rake, slack):
    counted = np.array(list(PERIPHERY.values()))
    censuses = [
        Counts.of_totals([*people, GOIAS[i] - people.sum()], [*PERIPHERY, "rest"], year)
        for i, (year, people) in enumerate(zip((2000, 2010), counted.T[:2], strict=True))
    ]
    control = [totals(2020, goias=GOIAS[2]), totals(2021, goias=GOIAS[3])]
    result = project("aibi", censuses, control, [2020, 2021], rake=rake)
    ours = np.transpose([each.totals[:-1] for each in result.counts]).round()
    assert np.abs(ours - TABLE_2).max() <= slack


@pytest.fixture(scope="module")
def ibge_2015(data):
    """IBGE's inputs, and its estimates. The Atlas has 2000 on the boundaries of 2010."""
    folder = data / "municipalities"
    atlas = pd.read_csv(folder / "atlas_totals_1991_2000_2010_on_2010_boundaries.csv", dtype=str)
    tidy = atlas.rename(columns={"codmun7": "area", "ano": "year", "pesotot": "population"})
    censuses = from_frame(tidy.assign(parent=tidy["area"].str[:2]))[1:]
    control = geocompat.read_table(data / "states/PROJECOES_2013_POPULACAO.xls").frame
    published = geocompat.read_table(folder / "estimativa_dou_2015.xls").frame
    return censuses, from_frame(control), published.set_index("area")["population"]


@pytest.mark.parametrize(("rake", "in_brazil"), [(False, 4231), (True, 4230)])
def test_ibge_estimates_of_2015(ibge_2015, rake, in_brazil):
    censuses, control, published = ibge_2015
    [ours] = project("aibi", censuses, control, [2015], scale_base=True, rake=rake).counts
    met = (published[list(ours.areas)] - ours.totals.round()).abs() <= 1
    by_state = met.groupby(met.index.str[:2]).sum()
    assert len(met) == 5565
    assert by_state["52"] >= 232
    assert by_state["35"] >= 621
    assert by_state.sum() >= in_brazil


def test_sweden_1993(data):
    """Preston, Heuveline and Guillot (2001), Box 6.1."""
    box = pd.read_csv(data / "reference/sweden1993.csv")
    ages = tuple(box["x"])
    people = Counts([[box["Nx_m"], box["Nx_f"]]], ("Sweden",), 1993, SEXES, ages)
    options = ComponentsOptions(
        life_tables=[life_table_from_columns(ages, [box["Lx_m"], box["Lx_f"]], 1993)],
        fertility=[Counts([[box["Fx"]]], ("Sweden",), 1993, ages=ages)],
    )
    projected = components([people], [], [1998, 2003], options=options)
    assert [round(each.values[0, 1].sum()) for each in projected] == [4_449_570, 4_478_712]


def test_sprague_gives_codeplans_single_ages(data):
    """In nearly every group four ages are plainly rounded, and the fifth keeps the total."""
    table = geocompat.read_table(data / "df/codeplan_projecoes_por_RA_2010_2020.xlsx").frame
    years = from_frame(table)
    assert (len(years), len(years[0].areas)) == (11, 31)
    for published in years:
        ours = sprague(published.regroup(FIVES[:-1]), under=20)
        apart = np.sort(np.abs(ours.values - published.values)[..., :20].reshape(-1, 5))
        assert (apart[:, 3] <= 0.5 + 1e-9).mean() > 0.99
        assert apart[:, 4].max() <= 4 * 0.5
