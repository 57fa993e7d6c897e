import numpy as np
import pandas as pd
import pytest
import shapely

from geocompat import InputError
from geocompat.spatial.meshes.crs import system
from geocompat.spatial.meshes.prepare import MeshFile
from tests.spatial.ground import moved, prepared, said, town, with_splits, without_crs

OLD = town(1)
NEW = with_splits(OLD)[0]


def metres_off(meshes, truth=OLD):
    found = meshes.by_year[2000].units.to_crs(truth.crs).centroid
    return found.distance(truth.set_index("code").centroid.sort_index()).max()


def chosen(meshes):
    return meshes.alignment.query("year == 2000 and chosen")


@pytest.mark.parametrize("epsg", [4071, 29193, 22523, 31982, 4618, 4224, 4674, 29101])
def test_a_missing_crs_is_found_by_fit(epsg):
    meshes = prepared(without_crs(OLD.to_crs(epsg)), NEW)
    assert chosen(meshes)[["crs", "basis"]].to_numpy().tolist() == [[f"EPSG:{epsg}", "fit"]]
    assert metres_off(meshes) < 0.01


def test_a_prj_of_the_wrong_hemisphere_is_not_believed():
    old = OLD.to_crs(29193).set_crs(32623, allow_override=True)
    assert chosen(prepared(old, NEW))["crs"].tolist() == ["EPSG:29193"]


def test_each_candidate_has_its_offset():
    table = prepared(without_crs(OLD.to_crs(4071)), NEW).alignment.query("year == 2000")
    misread = OLD.to_crs(4071).set_crs(29193, allow_override=True).to_crs(OLD.crs)
    offsets = table.set_index("crs")["offset"]
    assert len(offsets) == 4
    assert offsets["EPSG:4071"] == 0
    assert offsets["EPSG:29193"] == pytest.approx(misread.centroid.distance(OLD.centroid)[0], abs=1)


def test_a_stated_crs_wins_and_the_rest_is_a_reported_shift():
    old = MeshFile("old", without_crs(OLD.to_crs(4071)), "EPSG:29193")
    meshes = prepared(old, NEW)
    assert chosen(meshes)["crs"].unique().tolist() == ["EPSG:29193"]
    assert chosen(meshes)["basis"].tolist() == ["stated", "shift"]
    assert said(meshes, "was moved")[0].level == "warning"
    assert metres_off(meshes) < 1


def test_without_shift_nothing_moves():
    meshes = prepared(moved(OLD, 60, -80), NEW, shift=False)
    assert metres_off(meshes) == pytest.approx(100)
    assert said(meshes, "lies 100 m off")


@pytest.mark.parametrize("codes", ["kept", "new"])
def test_each_municipality_gets_its_own_shift(codes):
    towns = [town(k, east=4000 * k, municipality=f"520000{k}") for k in range(3)]
    shifts = [(0, 0), (90, 40), (-30, -150)]
    truth = pd.concat(towns, ignore_index=True)
    new = with_splits(truth)[0]
    if codes == "new":
        new["code"] = new["code"].str[:7] + "99" + new["code"].str[9:]
    old = pd.concat(moved(each, *shift) for each, shift in zip(towns, shifts, strict=True))
    assert metres_off(prepared(old, new), truth) < 2


def test_two_files_of_a_year_are_placed_each_on_its_own():
    west = OLD.centroid.x < OLD.centroid.x.median()
    files = [without_crs(OLD[west].to_crs(4071)), without_crs(OLD[~west].to_crs(4618))]
    assert metres_off(prepared(files, NEW)) < 0.1


def test_a_zone_with_no_epsg_code_is_found():
    def in_acre(mesh):
        return mesh.set_crs(31979, allow_override=True)

    old = without_crs(in_acre(OLD).to_crs(system(4225, "19S")))
    assert metres_off(prepared(old, in_acre(NEW)), in_acre(OLD)) < 1


def test_north_of_the_equator():
    old, new = (
        moved(m, 560_000, -7_940_000).set_crs(31974, allow_override=True) for m in (OLD, NEW)
    )
    assert chosen(prepared(without_crs(old.to_crs(29170)), new))["crs"].tolist() == ["EPSG:29170"]


def test_a_redrawn_mesh_is_not_moved():
    meshes = prepared(OLD, town(2))
    assert metres_off(meshes) == 0
    assert said(meshes, "shares few borders")


@pytest.mark.parametrize(
    "old",
    [
        moved(OLD, 50_000, 0),
        moved(OLD, 2500, 0),
        without_crs(moved(OLD, -190_000, -8_250_000)),
        MeshFile("mesh00", OLD, "EPSG:31982"),
        MeshFile("mesh00", OLD, "EPSG:4674"),
    ],
)
def test_a_mesh_that_does_not_fit_is_refused(old):
    with pytest.raises(InputError, match=r"mesh00.*CRS"):
        prepared(old, NEW)


def test_areas_are_never_measured_in_web_mercator():
    meshes = prepared(OLD.to_crs(3857), NEW.to_crs(3857))
    assert np.isclose(shapely.area(meshes.newest.units.geometry).sum(), 9e6)


@pytest.mark.parametrize("scale", [0.001, 1])
def test_layers_in_one_implausible_crs_still_lie_on_each_other(scale):
    old, new = (moved(mesh, -190_000, -8_250_000) for mesh in (OLD, NEW))
    old, new = (mesh.set_geometry(mesh.scale(scale, scale, origin=(0, 0))) for mesh in (old, new))
    assert metres_off(prepared(old, new), old) < 1e-6
