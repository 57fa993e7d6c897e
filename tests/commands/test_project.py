"""`geocompat project` on plain tables."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from geocompat.cli import app
from projection import METHODS, Counts, to_frame
from tests.projection.builders import FIVES, SEXES, shared, state

TOTALS = "area,year,population\na,2000,40\nb,2000,60\na,2010,55\nb,2010,65\n"
CONTROL = "area,year,population\nS,2000,120\nS,2010,144\nS,2020,300\n"
FILES = "--base base.csv --control control.csv --out out.csv"


def run(words):
    return CliRunner().invoke(app, ["project", *words.split()])


def result_of(words):
    done = run(words)
    assert done.exit_code == 0, done.output
    return pd.read_csv("out.csv", dtype={"area": str, "parent": str})


@pytest.fixture
def small(write):
    write("base.csv", TOTALS)
    write("control.csv", CONTROL)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_meets_the_control_of_many_parents(method, write):
    def both(year):
        values = state(year).values * np.array([1, 0.5])[:, None, None]
        return Counts(values.round(), ("P", "Q"), year, SEXES, FIVES)

    def areas(parent, year):
        census = shared(both(year).select([parent]), {"a": (year - 1980) / 100})
        return replace(census, areas=tuple(f"{parent}-{area}" for area in census.areas))

    write("base.csv", [areas(parent, year) for parent in "PQ" for year in (2000, 2010)])
    write("control.csv", [both(year) for year in range(2010, 2024)])
    frame = result_of(f"{method} {FILES} --years 2020,2022-2023")
    assert list(frame)[:6] == ["area", "parent", "year", "sex", "age", "population"]
    assert ("lower" in frame) == (method == "auto")
    assert frame["population"].dtype == np.int64
    wanted = to_frame([both(year) for year in (2020, 2022, 2023)])
    ours = frame.groupby(["parent", "year", "sex", "age"])["population"].sum()
    assert (
        ours.to_dict() == wanted.set_index(["area", "year", "sex", "age"])["population"].to_dict()
    )


def test_scaling_the_censuses_is_a_choice(small):
    # a takes 15 of the 20 people that the censuses gain; scaled, it starts from 66.
    assert result_of(f"aibi {FILES} --years 2020")["population"].tolist() == [190, 110]
    scaled = run(f"aibi {FILES} --years 2020 --scale-base")
    assert pd.read_csv("out.csv")["population"].tolist() == [183, 117]
    assert "differ from the control" in scaled.output


def test_unraked_figures_keep_their_fractions(small, write):
    write("control.csv", "area,year,population\nS,2020,161\n")
    assert result_of(f"aibi {FILES} --years 2020 --no-rake")["population"].tolist() == [
        85.75,
        75.25,
    ]


def test_undated_files_names_and_states_from_codes(write):
    write("old.csv", "area,name,population\n5200258,Águas Lindas,40\n5200308,Alexânia,60\n")
    write("new.csv", "area,name,population\n5200258,Águas Lindas,55\n5200308,Alexânia,65\n")
    write("control.csv", "area,year,population\nGO,2020,160\nDF,2020,9\n")
    files = "--base 2000=old.csv --base 2010=new.csv --control control.csv --out out.csv"
    rows = result_of(f"aibi {files} --years 2020").to_numpy().tolist()
    assert rows[0] == ["5200258", "52", "Águas Lindas", 2020, 85]


def test_tracts_go_under_their_state_if_the_control_lacks_their_municipality(write):
    write("base.csv", "Cod_setor;Ano;População\n530010805060001;2010;10\n530010805060002;2010;30\n")
    write("control.csv", "area,year,population\n53,2020,44\n52,2020,9\n")
    frame = result_of(f"constant-share {FILES} --years 2020")
    assert frame[["parent", "population"]].to_numpy().tolist() == [["53", 11], ["53", 33]]


def test_estimates_beside_the_censuses_are_flagged_and_can_be_left_out(small, write):
    write("base.csv", f"{TOTALS}a,2011,54\nb,2011,68\n")
    assert "under five years apart" in run(f"aibi {FILES} --years 2020").output
    frame = result_of(f"aibi {FILES} --years 2020 --censuses 2000,2010")
    assert frame["population"].tolist() == [190, 110]


def test_single_ages_and_details(tables):
    grouped = result_of(f"codeplan {FILES} --years 2020")
    single = result_of(f"codeplan {FILES} --years 2020 --single-ages 20 --details --intervals")
    young = single[single["age"].isin(list("01234"))].groupby("area")["population"].sum()
    assert young.equals(grouped[grouped["age"] == "0-4"].groupby("area")["population"].sum())
    written = {path.name for path in Path().glob("out_*")}
    assert written == {"out_decisions.csv", "out_volumes.csv", "out_totals.csv", "out_drivers.csv"}


def test_years_between_the_censuses(small, write):
    write("homes.csv", "area,units,opens,people_per_dwelling\na,5,2008,3\n")
    common = "--base base.csv --out out.csv --years 2007-2008"
    frame = result_of(f"interpolate {common} --set housing_projects=homes.csv")
    assert frame["population"].tolist() == [40, 55, 64, 64]

    def events(kind, a):
        rows = (f"a,{year},{a.get(year, 0)}\nb,{year},0\n" for year in range(2000, 2011))
        return write(f"{kind}.csv", f"area,year,{kind}\n{''.join(rows)}")

    files = (
        f"--set births={events('births', {2003: 20})} --set deaths={events('deaths', {2009: 5})}"
    )
    assert result_of(f"intercensal {common} {files}")["population"].tolist() == [60, 60, 64, 64]


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (f"magic {FILES} --years 2020", 2, "duchesne"),
        (f"aibi {FILES} --years 2030-2020", 2, "2030-2020"),
        (f"aibi {FILES} --years 2020 --set floor", 2, "KEY=VALUE"),
        ("aibi --base base.csv --years 2020 --out out.csv", 2, "needs one"),
        (f"aibi {FILES} --years 2030", 1, "covers 2000 to 2020"),
        (f"aibi {FILES} --years 2020 --set flor=0.1", 1, "Try floor"),
        (f"aibi {FILES} --years 2020 --set floor=2", 1, "floor"),
        (f"aibi {FILES} --years 2020 --set rake=no", 1, "argument of its own"),
        (f"aibi {FILES} --years 2020 --censuses 1991,2010", 1, "no figures for 1991"),
        (f"aibi {FILES} --years 2020 --set from_age=14", 1, "no ages"),
        (f"duchesne {FILES} --years 2020 --set births=none.csv", 1, "none.csv"),
        ("aibi --base base.csv --control control.csv --years 2020 --out base.csv", 1, "base.csv"),
    ],
)
def test_refusals_write_nothing(small, words, status, message):
    done = run(words)
    assert (done.exit_code, type(done.exception)) == (status, SystemExit)
    assert message in done.output
    assert not Path("out.csv").exists()
    assert Path("base.csv").read_text() == TOTALS


def test_a_housing_project_from_before_the_census_is_warned_of(small, write):
    write("homes.csv", "area,units,people_per_dwelling,opens\na,5,3,2005\nb,5,3,2015\n")
    said = run(f"auto {FILES} --years 2020 --housing-projects homes.csv").stderr
    assert "Housing projects in a were full by the census of 2010" in " ".join(said.split())
