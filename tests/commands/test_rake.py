"""`geocompat rake` on long tables."""

import numpy as np
import pandas as pd
import pytest
from ipfn.ipfn import ipfn
from typer.testing import CliRunner

import geocompat
from geocompat.cli import app
from projection import ProjectionError
from tests.projection.builders import shared, state

SEED = "area,sex,population\na,male,1\na,female,1\nb,male,1\nb,female,1\n"
AREAS = "area,population\na,30\nb,10\n"
SEXES = "sex,population\nmale,24\nfemale,16\n"


def run(words):
    return CliRunner().invoke(app, ["rake", *words.split(), "--out", "out.csv"])


def test_a_margin_in_portuguese_meets_a_seed_in_english(write):
    write("seed.csv", SEED)
    write("areas.csv", "area,name,population\nB,Second,10\nA,First,30\n")
    write("sexes.csv", "Tabela 1;\n\nSexo;População\nMulheres;16\nHomens;24\n")
    assert run("seed.csv --margin areas.csv --margin sexes.csv --whole").exit_code == 0
    assert pd.read_csv("out.csv")["population"].tolist() == [18, 12, 6, 4]


def test_three_dimensions_agree_with_ipfn(write):
    rng = np.random.default_rng(1)
    seed, truth = rng.integers(1, 90, (2, 4, 3, 2)).astype(float)
    index = pd.MultiIndex.from_product(
        map(list, ["abcd", "xyz", "uv"]), names=["area", "school", "race"]
    )
    rows = pd.Series(truth.ravel(), index, name="pupils")
    margins = [
        write(f"{i}.csv", rows.groupby(keys).sum().to_csv())
        for i, keys in enumerate([["race", "area"], ["school"]])
    ]
    path = write("seed.csv", pd.Series(seed.ravel(), index, name="pupils").to_csv())
    ours = geocompat.rake(path, margins=margins, value="pupils").frame["pupils"]
    targets = [truth.sum(axis=1), truth.sum(axis=(0, 2))]
    theirs = ipfn(
        seed, targets, [[0, 2], [1]], convergence_rate=1e-12, rate_tolerance=0
    ).iteration()
    assert np.allclose(ours, theirs.ravel(), rtol=1e-8)


def test_a_control_with_other_years_and_ages(write):
    ages, target = (0, 15, 17, 65), state(2020, (0, 15, 65))
    write(
        "seed.csv",
        [shared(state(2010, ages), {"a": 0.3}).with_values(np.ones((2, 2, 4)), year=2020)],
    )
    write("control.csv", [state(year) for year in (2019, 2020)])
    total = int(target.totals[0])
    write("areas.csv", f"area,population\na,1000\nrest,{total - 1000}\n")
    frame = geocompat.rake("seed.csv", margins="areas.csv", control="control.csv", whole=True).frame
    cells = frame["population"].to_numpy().reshape(2, 2, 4)
    assert cells.sum(axis=(1, 2)).tolist() == [1000, total - 1000]
    assert (np.add.reduceat(cells.sum(axis=0), [0, 1, 3], axis=1) == target.values[0]).all()


@pytest.mark.parametrize(
    ("seed", "areas", "message"),
    [
        (SEED, "area,population\na,30\nb,11\n", "areas.csv (a, b) adds up to 41"),
        (SEED, "area,population\na,40\n", "areas.csv has no target for b"),
        (SEED, f"{AREAS}c,5\n", "target for c"),
        (SEED, f"{AREAS}Total,45\n", "row 4 is a total of 45, but its parts add up to 40"),
        (f"{SEED}a,Ambos,2\n", AREAS, "row 6 is a total of sex"),
        (f"{SEED}Total do DF,male,2\nTotal do DF,female,2\n", AREAS, "row 6, 7 is a total"),
        (f"{SEED}a,Homens,2\n", AREAS, "row 6 repeats"),
        (SEED, f"{AREAS}a,30\n", "row 4 repeats"),
        (SEED, "zone,population\na,30\nb,10\n", "has the column zone"),
        (SEED, "area,pessoas\na,30\nb,10\n", "no column population"),
        (SEED.replace("b,male,1\nb,female,1", "b,male,0\nb,female,0"), AREAS, "areas.csv (b) imp"),
        (SEED.replace("a,male,1", "a,male,0"), AREAS, "zeros make these targets impossible"),
        (f"{SEED}b,male,2\n", AREAS, "row 6 repeats"),
    ],
)
def test_refusals(write, tmp_path, seed, areas, message):
    write("seed.csv", seed), write("areas.csv", areas), write("sexes.csv", SEXES)
    done = run("seed.csv --margin areas.csv --margin sexes.csv")
    assert (done.exit_code, type(done.exception)) == (1, SystemExit)
    assert message in done.output
    assert not (tmp_path / "out.csv").exists()


ONE = "area,population\na,1\n"
AGES = "area,age,population\na,0-4,1\na,5-9,1\na,10+,1\n"


def raked(write, seed, header, rows):
    margin = write("margin.csv", f"{header},population\n" + rows.replace(" / ", "\n") + "\n")
    return geocompat.rake(write("seed.csv", seed), margins=margin)


@pytest.mark.parametrize(
    ("seed", "header", "rows", "expected"),
    [
        (ONE, "sex", "Homens,7 / Mulheres,8 / Ambos os sexos,15", [15]),
        (ONE, "sex", "1,7 / 2,8 / T,15", [15]),
        (ONE, "age", "0-19,10 / 0-4,3 / 20+,5 / 60+,2 / Todas as idades,15", [15]),
        (ONE, "age", "0-19,10 / 20+,5 / Ignorada,1 / Total,16", [16]),
        (ONE, "sex,age", "h,0-9,1 / h,10+,2 / m,0-9,3 / m,10+,4 / ambos,total,10", [10]),
        (ONE, "sex,age", "h,0-9,1 / h,10+,2 / m,0-9,3 / m,10+,4 / ambos,0-9,4 / h,,3", [10]),
        (AGES, "age", "0-9,12 / 5-9,5 / 10+,30", [7, 5, 30]),
        (AGES, "age", "0 a 4,7 / 0-4,7 / 5+,35 / 10+,30", [7, 5, 30]),
        (AGES, "age", "0,7 / 5,5 / 10,20 / 15+,10", [7, 5, 30]),
        (AGES, "sex,age", "Ambos,0-9,12 / Ambos,10+,30", [6, 6, 30]),
        (SEED, "area", "a,30 / b,10 / Total geral,40", [15, 15, 5, 5]),
        (
            "area,population\nT,1\nTotal Ville,1\nb,1\n",
            "area",
            "T,1 / Total Ville,2 / b,4",
            [1, 2, 4],
        ),
    ],
)
def test_totals_and_nested_ages_count_once(write, seed, header, rows, expected):
    assert raked(write, seed, header, rows).frame["population"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("seed", "header", "rows", "message"),
    [
        (ONE, "sex", "Homens,7 / Ambos,15", "parts add up to 7"),
        (ONE, "sex", "1,7 / 2,8 / 3,15", "cannot be added up"),
        (ONE, "sex,age", "h,0-9,1 / h,10+,2 / m,0-9,3", "cannot be added up"),
        (ONE, "age", "0-4,1 / 10+,2", "no target for 5-9"),
        (ONE, "age", "0-9,1 / 5-14,2 / 15+,3", "overlap"),
        (ONE, "age", "0-9,5 / 0-4,1 / 5-9,2 / 10+,3", "overlap"),
        (ONE, "age", "0-9,5 / 0-4,6 / 10+,3", "overlap"),
        (ONE, "age", "0-59,5 / 60+,2 / Idosos,2", "Idosos is not a group"),
        (AGES, "age", "0-4,1 / 10+,2", "no target for 5-9"),
        (AGES, "age", "0-9,1 / 10-79,2", r"no target for 80\+"),
        (AGES, "age", "0-9,1 / 10+,2 / Ignorada,1", "target for Ignorada"),
        (AGES, "sex,age", "h,0-9,1 / h,10+,2 / m,5-9,3 / m,10+,1", "cannot be added up"),
        (AGES.replace("a,5-9,1\n", ""), "age", "0-9,1 / 10+,2", "same ages"),
        (f"{AGES}a,0-9,2\n", "area", "a,10", "counted twice"),
    ],
)
def test_what_cannot_be_counted_once_is_refused(write, seed, header, rows, message):
    with pytest.raises((geocompat.InputError, ProjectionError), match=message):
        raked(write, seed, header, rows)


@pytest.mark.parametrize(("header", "rows"), [("sex", "Homens,7"), ("age", "15-29,3 / 30-49,4")])
def test_a_margin_of_some_people_warns(write, header, rows):
    (note,) = raked(write, ONE, header, rows).notes
    assert (note.level, "only some people" in note.text()) == ("warning", True)
