"""Studies without meshes, and what any study derives from its projection."""

import pytest

import geocompat
from geocompat import InputError
from projection import Counts
from projection.inputs.censuses import borrow_age_trend

STUDY = """
format = 1
census = [{ year = 2000, files = "census.csv" }, { year = 2010, files = "census.csv" }]
control.files = "control.csv"
projection = { method = "constant-share", years = [2020] }
"""
CENSUS = """area,name,year,age,population
a,Alfa,2000,0-14,100\na,Alfa,2000,15+,300\nb,Beta,2000,0-14,100\nb,Beta,2000,15+,100
a,Alfa,2010,0-14,100\na,Alfa,2010,15+,400\nb,Beta,2010,0-14,100\nb,Beta,2010,15+,200
"""


@pytest.fixture
def run(write):
    write("census.csv", CENSUS)
    write("control.csv", "area,year,age,population\nS,2020,0-14,400\nS,2020,15+,1200\n")
    return lambda text: geocompat.run(write("study.toml", STUDY + text))


def counted(result, year):
    rows = result.population[result.population["year"] == year]
    return rows.groupby("area")["population"].sum().to_dict()


def test_a_transfer_moves_its_share_of_every_census(run):
    result = run('areas.transfers = { source = "Alfa", target = "b", people = 50 }')
    assert (counted(result, 2000), counted(result, 2010)) == (
        {"a": 360, "b": 240},
        {"a": 450, "b": 350},
    )


def test_an_area_created_from_two_after_the_last_census(run, write):
    write(
        "later.csv", "area,name,year,population\na,Alfa,2013,450\nb,Beta,2013,150\nc,Gama,2013,200"
    )
    new = '{ area = "Gama", origins = { a = 0.25, Beta = 0.75 }, year = 2013 }'
    result = run(f'areas = {{ estimates = "later.csv", new = {new} }}')
    assert counted(result, 2000) == {"a": 360, "b": 100, "c": 140}
    assert result.population.query("area == 'c'")["imputed"].sum() == 140 + 200
    assert result.projection["area"].nunique() == 3


def test_groups_and_regions_by_name(run, write):
    write("regions.csv", "area,region\nAlfa,North\nb,South\n")
    result = run('groups.both = ["Alfa", "b", "a"]\nareas.regions = "regions.csv"')
    assert result.tables["groups"]["population"].tolist() == [600, 800, 1600]
    assert result.names["region"].tolist() == ["North", "South"]
    with pytest.raises(InputError, match=r"groups\.one: Gama is not among"):
        run('groups.one = "Gama"')


def test_households_follow_the_adults(run, write):
    heads = "area,year,age,heads\na,2010,0-14,0\na,2010,15+,100\n"
    write("heads.csv", f"{heads}b,2010,0-14,0\nb,2010,15+,80\n")
    table = run('households.files = "heads.csv"').tables["households"]
    assert table["households"].tolist() == [200, 160]
    write("heads.csv", heads)
    with pytest.raises(InputError, match=r"heads\.csv has nothing for b"):
        run('households.files = "heads.csv"')


def test_urban_and_rural_by_the_logistic(run, write):
    rows = "a,2000,200,200\na,2010,375,125\nb,2000,0,200\nb,2010,0,300"
    write("urban.csv", f"area,year,urban,rural\n{rows}")
    table = run('urban_rural.files = "urban.csv"').tables["urban_rural"]
    # The odds of a go from 1 to 3, and on to 9.
    assert table[["urban", "rural"]].to_numpy().tolist() == [[900, 100], [0, 600]]


def test_borrowed_ages_give_no_trend_of_their_own():
    first = Counts([[[90, 10]], [[110, 90]]], "ab", 2000, ages=(0, 60))
    last = first.with_values([[[100, 100]], [[100, 100]]], year=2010)
    pooled = borrow_age_trend(first, last, ["north", "north"])
    assert pooled.values[:, 0].tolist() == [
        pytest.approx([200 / 3, 100 / 3]),
        pytest.approx([400 / 3, 200 / 3]),
    ]
