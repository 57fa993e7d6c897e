"""A whole study writes the same files however its work was shared out or interrupted."""

import shutil

import geopandas as gpd
import pytest

import geocompat
from geocompat.spatial.overlay import partitions as partition
from geocompat.study.steps import align, comparable_areas, localities
from tests.spatial.cluster import DieAtTask, loopback_cluster


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The synthetic town, in partitions small enough for it to take many."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(partition, "VERTICES", 1000)
        yield geocompat.init(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def expected(study):
    return written(study, study.parent / "out", workers=1, cache=False)


def written(study, out, **options):
    geocompat.run(study, out=out, **options)
    files = (path for path in out.rglob("*") if path.is_file() and ".cache" not in path.parts)
    return {path.relative_to(out).as_posix(): path.read_bytes() for path in files}


def differing(found, expected):
    assert {"crosswalk.csv", "study.gpkg", "results.xlsx", "manifest.json"} <= set(found)
    return sorted(name for name in {*found, *expected} if found.get(name) != expected.get(name))


def test_two_workers_and_then_a_damaged_cache(study, expected, tmp_path):
    assert differing(written(study, tmp_path, workers=2), expected) == []
    for step in ("links", "control"):
        entry = tmp_path / ".cache" / f"{step}.step"
        content = bytearray(entry.read_bytes())
        content[-9] ^= 1
        entry.write_bytes(content)
    assert differing(written(study, tmp_path), expected) == []


def test_a_rerun_after_each_edit_equals_a_run_with_no_cache(study, tmp_path):
    out, edits = tmp_path / "out", tmp_path / "out/edits.gpkg"
    last = written(study, out)
    areas = gpd.read_file(edits, layer="areas")
    retyped = areas.assign(locality=[areas["locality"].iloc[-1], *areas["locality"][1:]])
    circle = areas.geometry[[len(areas) // 2]].centroid.buffer(300)
    drawn = gpd.GeoDataFrame({"locality": "new"}, circle.index, geometry=circle)
    for number, (name, layer) in enumerate(
        [("areas", retyped), ("drawn", drawn), ("areas", areas)]
    ):
        layer.to_file(edits, layer=name)
        afresh = written(
            study, shutil.copytree(out, tmp_path / str(number)), cache=False, workers=1
        )
        assert "crosswalk.csv" in differing(afresh, last)
        last = written(study, out, workers=2)
        assert differing(last, afresh) == []


def test_dask_with_a_worker_killed_midway(study, expected, tmp_path):
    with loopback_cluster() as client:
        client.register_plugin(DieAtTask(10, tmp_path / "died"))
        found = written(study, tmp_path / "out", scheduler=client.scheduler.address)
    assert (tmp_path / "died").exists()
    assert differing(found, expected) == []


def test_an_interrupted_run_resumes(study, expected, tmp_path, monkeypatch):
    def interrupt(step):
        if step.startswith("Sharing"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        geocompat.run(study, out=tmp_path, progress=interrupt)
    monkeypatch.delattr(align, "read_mesh_files")
    monkeypatch.delattr(comparable_areas, "link_meshes")
    monkeypatch.delattr(localities, "build_localities")
    assert differing(written(study, tmp_path), expected) == []
