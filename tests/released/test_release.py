"""Programs and folders made with the release 768d7ed keep working."""

import json
import shutil
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geocompat
import projection
from tests.released.surface import surface

HERE = Path(__file__).parent
RETYPED, SPLIT = "990000205010002", "990000205010005"


@pytest.fixture(scope="module")
def facts(tmp_path_factory):
    released = set((HERE / "surface.txt").read_text("utf-8").splitlines())
    return released, surface(tmp_path_factory.mktemp("surface"))


def test_every_name_argument_attribute_command_and_flag_is_still_there(facts):
    released, now = facts
    assert len(released) > 1000
    assert sorted(fact for fact in released - now if not fact.endswith("is required")) == []


def test_nothing_released_requires_more_than_it_did(facts):
    released, now = facts
    required = (fact for fact in now - released if fact.endswith("is required"))
    owners = {fact.split("(")[0].split(" --")[0].split(" argument")[0] for fact in required}
    assert not owners & released


def test_a_caveat_still_has_its_two_templates():
    rows = [(area, year, 100) for area in "ab" for year in (2008, 2010)]
    censuses = projection.from_frame(pd.DataFrame(rows, columns=["area", "year", "population"]))
    control = pd.DataFrame({"area": "x", "year": [2010, 2015], "population": [200, 220]})
    result = projection.project("aibi", censuses, projection.from_frame(control), years=[2015])
    caveat = next(each for each in result.warnings if each.code == "short_interval")
    assert caveat.en.format(**caveat.values) == str(caveat)
    assert caveat.pt.format(**caveat.values).startswith("A tendência vem de 2008, 2010")


def test_a_folder_edited_in_qgis_runs_again(tmp_path):
    """The archive is the synthetic sample as that release ran it, then edited in QGIS 3.22.

    One area was given to 102. Another was split at its centroid, and its east given to a new 104.
    """
    shutil.unpack_archive(HERE / "edited_study.tar.xz", tmp_path, filter="data")
    inputs, out = tmp_path / "inputs", tmp_path / "out"
    edits = (out / "edits.gpkg").read_bytes()
    written = json.loads((out / "manifest.json").read_bytes())["outputs"]
    headers = {path: set(pd.read_csv(path, nrows=0)) for path in out.glob("*.csv")}

    result = geocompat.run(tmp_path / "study.toml", out=out)

    meters = gpd.read_file(inputs / "meters.zip")
    tracts = gpd.read_file(inputs / "mesh_2010.zip").set_index("CD_GEOCODI").to_crs(meters.crs)
    counted = sum(
        pd.read_csv(inputs / name, sep=";", dtype={"Cod_setor": str}, index_col=0)["V001"]
        for name in ("Pessoa11_2010.csv", "Pessoa12_2010.csv")
    )
    whole = tracts.geometry[SPLIT]
    east = whole & shapely.box(whole.centroid.x, *whole.bounds[1:])
    homes = [meters["homes_2010"][meters.within(each)].sum() for each in (east, whole)]
    moves = result.moves.query("year == 2010").set_index(["tract", "before", "after"])["people"]
    assert moves.to_dict() == pytest.approx(
        {
            (RETYPED, "101", "102"): counted[RETYPED],
            (SPLIT, "101", "104"): counted[SPLIT] * homes[0] / homes[1],
        },
        abs=0.01,
    )
    assert result.names.set_index("locality")["name"]["104"] == "Vila Nova"
    assert (out / "edits.gpkg").read_bytes() == edits
    assert not (out / "kept").exists()
    assert all((out / name).exists() for name in written)
    assert all(columns <= set(pd.read_csv(path, nrows=0)) for path, columns in headers.items())
