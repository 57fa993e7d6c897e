"""The user's loop on the bundled study: move the folder, edit in real QGIS, and run again."""

import shutil
import signal
import subprocess
import sys

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geocompat
from tests.write.outside import in_qgis

# Two tracts of Centro Histórico (101), each a comparable area by itself.
RETYPED, SPLIT = "990000205010002", "990000205010005"


def files(folder):
    visible = (p for p in folder.rglob("*") if not p.relative_to(folder).parts[0].startswith("."))
    return {p.relative_to(folder): p.read_bytes() for p in visible if p.is_file()}


def totals_of_2010(out):
    people = pd.read_csv(out / "population.csv", dtype={"area": str}).query("year == 2010")
    return people.groupby("area")["population"].sum()


@pytest.fixture(scope="module")
def edited(sample, tmp_path_factory):
    """One area goes to Estação (102). Another is split, and its east goes to a new locality.

    Who should move is worked out from the input files alone.
    """
    folder = shutil.copytree(sample, tmp_path_factory.mktemp("moved") / "Área de trabalho")
    inputs, out = folder / "inputs", folder / "out"
    meters = gpd.read_file(inputs / "meters.zip")
    tracts = gpd.read_file(inputs / "mesh_2010.zip").set_index("CD_GEOCODI").to_crs(meters.crs)
    counted = sum(
        pd.read_csv(inputs / name, sep=";", dtype={"Cod_setor": str}, index_col=0)["V001"]
        for name in ("Pessoa11_2010.csv", "Pessoa12_2010.csv")
    )
    shape = tracts.geometry[SPLIT]
    _, south, east, north = shape.bounds
    x = shape.centroid.x
    part = shape & shapely.box(x, south, east, north)
    homes = [meters["homes_2010"][meters.within(each)].sum() for each in (part, shape)]
    here, there = (each.point_on_surface().coords[0] for each in (tracts.geometry[RETYPED], part))
    seen = in_qgis(
        out / "study.qgz",
        ("describe",),
        ("retype", *here, "102"),
        ("split", *there, [(x, south - 20), (x, north + 20)]),
        ("add", "locality_list", {"locality": "104", "name": "Vila Nova", "region": "1"}),
        ("retype", *there, "104"),
    )
    saved = (out / "edits.gpkg").read_bytes()
    return {
        "folder": folder,
        "seen": seen,
        "saved": saved,
        "expected": {"102": counted[RETYPED], "104": counted[SPLIT] * homes[0] / homes[1]},
        "result": geocompat.run(folder / "study.toml", out=out),
    }


def test_every_layer_opens_styled_and_with_no_warning(edited):
    layers = edited["seen"]["steps"][0]["layers"].values()
    assert edited["seen"]["messages"] == []
    assert len(layers) > 15
    assert all(layer["valid"] for layer in layers)
    # QGIS's own default style has bevelled joins.
    assert {s["joinstyle"] for layer in layers for s in layer["symbols"]} == {"round"}


def test_the_right_people_moved(edited, sample):
    expected = edited["expected"]
    change = totals_of_2010(edited["folder"] / "out").sub(
        totals_of_2010(sample / "out"), fill_value=0
    )
    assert min(expected.values()) > 100
    assert change[change.abs() > 1e-6].to_dict() == pytest.approx(
        expected | {"101": -sum(expected.values())}
    )


def test_the_run_says_who_moved(edited):
    out = edited["folder"] / "out"
    moves = pd.read_csv(out / "moves.csv", dtype=str).query("year == '2010'")
    assert moves[["tract", "before", "after"]].to_numpy().tolist() == [
        [RETYPED, "101", "102"],
        [SPLIT, "101", "104"],
    ]
    people = list(edited["expected"].values())
    assert moves["people"].astype(float).tolist() == pytest.approx(people, abs=0.01)
    report = (out / "report.html").read_text("utf-8")
    assert f"2010: {sum(people):,.0f} people changed locality" in report
    assert "2016: 0 people" not in report  # That mesh has no census.
    assert "Vila Nova" in edited["result"].projection["name"].to_numpy()


def test_the_edits_are_left_as_they_were_saved(edited):
    assert (edited["folder"] / "out/edits.gpkg").read_bytes() == edited["saved"]
    assert not (edited["folder"] / "out/kept").exists()


# The audit hook kills the run when the tables and maps are written and the project is not.
KILLED = """
import os, signal, sys
from geocompat.cli import main

def kill(event, arguments):
    if event == "open" and str(arguments[0]).endswith("study.qgz"):
        os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(kill)
main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_run_killed_while_writing_leaves_the_earlier_outputs(sample, tmp_path):
    folder = shutil.copytree(sample, tmp_path / "study")
    study, out = folder / "study.toml", folder / "out"
    study.write_text(study.read_text("utf-8").replace("2010-2020", "2010-2015"), "utf-8")
    done = subprocess.run([sys.executable, "-c", KILLED, "run", study, "--out", out])
    assert done.returncode == -signal.SIGKILL
    assert list(out.glob(".geocompat-*/*/study.gpkg"))
    assert files(out) == files(sample / "out")

    geocompat.run(study, out=out)
    assert not list(out.glob(".geocompat-*"))
    assert pd.read_csv(out / "projection.csv")["year"].max() == 2015
