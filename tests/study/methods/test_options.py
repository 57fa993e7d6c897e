"""A method's input files: how they are read, matched to the areas and refused."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geocompat
from geocompat import InputError
from geocompat.study.methods.options import run_method
from geocompat.study.settings.projection import MethodSettings
from projection import from_frame, to_frame
from tests.projection.builders import FIVES, control, state, town

NAMES = {"steady": "Vila Velha", "new": "Paranoá Parque"}
REGIONS = {"steady": "N", "boom": "N", "recent": "S1", "new": "S1", "rural": "S1", "rest": "S1"}


def project(method="codeplan", years=(2015,), known=None, **keys):
    censuses = to_frame(town())
    censuses["name"] = censuses["area"].map(NAMES)
    settings = MethodSettings(method=method, **keys)
    result, notes = run_method(
        settings,
        from_frame(censuses),
        to_frame(control()),
        years,
        base=Path(),
        facts=censuses,
        **(known or {}),
    )
    totals = result.to_frame(totals=True).set_index(["area", "year"])["population"]
    return result, totals, " ".join(note.text() for note in notes)


def life_table(columns):
    """Both sexes die at 1% a year at every age."""
    alive = 100_000 * np.exp(-0.01 * np.array(FIVES))
    lived = -np.diff(alive, append=0) / 0.01
    table = {"lx": alive, "Lx": lived, "qx": -np.diff(alive, append=0) / alive, "ex": 100}
    frame = pd.DataFrame({"age": state(2010).age_labels, **{c: table[c] for c in columns}})
    return frame.to_csv(index=False)


def births(areas, years=range(2009, 2016)):
    rows = (f"{area},{year},{count}\n" for area, count in areas.items() for year in years)
    return f"area,year,births\n{''.join(rows)}"


def test_a_project_by_name_with_a_brazilian_date(write):
    text = "Localidade;Unidades;Entrega;Moradores por domicílio\nPARANOA PARQUE;1000;15/08/2013;3,5"
    keys = {"housing_projects": write("homes.csv", text), "donors": {"new": "Vila Velha"}}
    result, totals, _ = project(years=[2013, 2014], rake=False, **keys)
    assert totals["new"].tolist() == [0, pytest.approx(3500)]
    assert result.decisions.set_index("area")["detail"]["new"] == "steady"


def test_an_override_is_kept_and_noted(write):
    path = write("fix.csv", "area,year,population,reason\nVila Velha,2015,150000,Field count\n")
    _, totals, said = project(overrides=path)
    assert totals["steady", 2015] == 150_000
    assert "Vila Velha was set to 150,000 people in 2015: Field count" in said


def test_dwellings_fill_a_locality_only_from_its_opening_year(write):
    homes = write("homes.csv", "area,year,dwellings\nnew,2015,100\n")
    known = {"openings": {"new": 2014}}
    _, totals, _ = project(
        years=[2013, 2014, 2015], known=known, dwellings=homes, people_per_dwelling=3, rake=False
    )
    assert totals["new"].tolist() == pytest.approx([0, 150, 300])


def test_auto_takes_dwellings_for_some_areas_and_says_which_it_cannot_use(write):
    homes = write(
        "homes.csv", "area,year,dwellings,people_per_dwelling\nnew,2015,1000,3\nboom,2015,9,"
    )
    _, totals, said = project("auto", dwellings=homes)
    assert totals["new", 2015] == pytest.approx(3000, rel=0.01)
    assert "auto did not use the dwellings of boom" in said


def test_auto_takes_births_for_some_areas_and_a_series_by_its_files_name(write):
    born = write("born.csv", births({"steady": 3000, "boom": 700}))
    voters = write(
        "eleitores.csv",
        "area;ano;eleitores\nrural;2010;3000\nrural;2014;4000\nS;2010;1500000\nS;2014;1600000",
    )
    result = project("auto", births=born, series=voters)[0]
    assert result.tables["records"][["record", "areas"]].values.tolist() == [
        ["births", 2],
        ["eleitores", 1],
    ]
    assert result.tables["drivers"].set_index("area")["eleitores"]["rural"] > 0


def test_regions_and_groups_get_ranges_of_their_own():
    known = {"regions": REGIONS, "groups": {"pair": ["Vila Velha", "boom"]}}
    result, totals, _ = project("auto", known=known)
    north, pair = (result.tables[name].iloc[0] for name in ("region_totals", "group_totals"))
    parts = result.to_frame(totals=True).set_index("area").loc[["steady", "boom"]]
    assert north.tolist()[1:] == pair.tolist()[1:]
    assert north["population"] == totals[["steady", "boom"]].sum()
    assert parts["lower"].sum() < north["lower"] < north["upper"] < parts["upper"].sum()


def test_births_by_region_are_shared_by_the_young_children(write):
    path = write("births.csv", births({"N": 1200, "S1": 30_000, "elsewhere": 1}))
    result, _, said = project("components", known={"regions": REGIONS}, births=path)
    born = result.tables["balance"].set_index("area")["births"]
    assert born[["steady", "boom"]].tolist() == pytest.approx([5000, 1000])
    assert "1 areas match none of those being projected, and were left out: elsewhere" in said


def test_births_by_mothers_age_give_the_rates(write):
    """Every woman of 20 to 24, and no other, has a child in ten years."""
    last = town()[1]
    rows = [
        f"{area},2010,{age} a {age + 4},{women / 10 * (age == 20)}"
        for area, women in zip(last.areas, last.values[:, 1, 4], strict=True)
        for age in range(15, 50, 5)
    ]
    path = write("births.csv", "\n".join(["area,ano,idade da mãe,nascimentos", *rows]))
    result = project("components", births=path, rake=False)[0]
    born = result.tables["balance"].set_index("area")["births"]["steady"]
    mothers = (last.values[0, 1, 4] + result.counts[0].select(["steady"]).values[0, 1, 4]) / 2
    assert born == pytest.approx(5 * mothers / 10)


@pytest.mark.parametrize("columns", [("lx", "Lx"), ("lx", "ex"), ("qx", "ex")])
def test_a_life_table_by_any_of_its_columns(write, columns):
    rates = write("rates.csv", "age,rate\n20-24,0\n25-29,0\n")
    closed = write("closed.csv", "area,net_migration\n" + "".join(f"{a},0\n" for a in REGIONS))
    table = write("table.csv", life_table(columns))
    keys = {"life_tables": table, "fertility": rates, "net_migration": closed}
    _, totals, _ = project("components", rake=False, **keys)
    assert totals.sum() == pytest.approx(state(2010).totals[0] * np.exp(-0.05))


def test_named_scenarios_stand_side_by_side(write):
    paths = {"low": {"total_fertility": 1}, "high": {"total_fertility": {"S": {2010: 2}}}}
    keys = {"life_tables": write("table.csv", life_table(("lx", "Lx"))), "scenarios": paths}
    low, high = (project("components", rake=False, scenario=name, **keys)[0] for name in paths)
    born = [each.tables["balance"]["births"].sum() for each in (low, high)]
    assert born[1] == pytest.approx(2 * born[0])
    sums = low.tables["scenarios"].groupby("scenario")["population"].sum()
    assert sums["high"] == pytest.approx(high.counts[0].totals.sum())
    assert "raked to the same control" in project("components", **keys)[2]


def test_levels_from_the_regions_or_from_a_file(write):
    path = write("units.csv", "area,unit\n" + "".join(f"{a},{r}\n" for a, r in REGIONS.items()))
    result, totals, _ = project("duchesne", levels=path)
    assert result.levels[0].counts[0].totals[0] == totals[["steady", "boom"]].sum()
    assert project("duchesne", known={"regions": REGIONS}, levels="region")[1].equals(totals)


def test_a_subgroup():
    _, totals, _ = project("aibi", from_age=15)
    assert totals.sum() == state(2015).values[..., 3:].sum()


def test_a_key_that_the_method_ignores_is_said_and_every_file_is_listed():
    keys = {"overrides": "a.csv", "births": [{"path": "b.csv", "year": 2010}], "levels": "region"}
    assert MethodSettings(**keys).files() == ["b.csv", "a.csv"]
    assert "aibi makes no use of overrides" in project("aibi", overrides="a.csv")[2]


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("overrides", "area,year,population,reason\nnwe,2015,9,Count", "nwe is not among"),
        ("housing_projects", "area,units,opens\nnew,9,2014", "row 2: people_per_dwelling"),
        (
            "housing_projects",
            "area,units,opens,people_per_dwelling\nnew,9,12/31/2014,3",
            "day comes",
        ),
        (
            "housing_projects",
            "area,units,opens,people_per_dwelling,occupancy\nnew,9,2014,3,95",
            "0 to 1",
        ),
        ("dwellings", "area,year,dwellings\nnew,2015,1\nParanoá Parque,2015,2", "given twice"),
        ("births", births({"steady": 9}), "lack boom, recent"),
        ("births", births({"other": 9}), "none of the areas"),
        ("net_migration", "area,net_migration\nsteady,-5", "lacks or repeats boom"),
        ("levels", "area,unit\nsteady,N", "exactly one unit for boom"),
    ],
)
def test_refusals_name_the_file(write, key, text, message):
    with pytest.raises(InputError, match=f"input.csv.*{message}"):
        project(**{key: write("input.csv", text)})


def test_options_reach_the_method_from_the_function(tables):
    options = {"thresholds": {"growth": 0.9, "decline": -0.9}}
    decisions = geocompat.project("codeplan", years=[2015], options=options, **tables).tables
    assert "intense" not in set(decisions["decisions"]["growth_class"])
