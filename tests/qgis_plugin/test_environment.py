"""The private environment, built from the zip's wheel with pip as this machine has it set."""

import shutil

import geocompat
from tests.qgis_plugin.profile import Profile


def test_the_environment_is_built_from_the_wheel_and_runs_a_study(tmp_path):
    qgis = Profile(tmp_path).unzip()
    del qgis.environment["GEOCOMPAT_PYTHON"]
    study = geocompat.init(tmp_path / "Vila Sintética", language="en")
    status, log = qgis.process("setup")
    assert status == 0, log
    assert "Downloading geopandas" in log
    status, log = qgis.process("run", STUDY=study, OUTPUT=tmp_path / "ours")
    assert status == 0, log
    geocompat.run(study, out=tmp_path / "theirs")
    ours, theirs = (tmp_path / side / "comparable_areas.csv" for side in ("ours", "theirs"))
    assert ours.read_bytes() == theirs.read_bytes()
    assert list(qgis.folder.glob("geocompat/lib/*/site-packages/geocompat/sample_shapes/*.toml"))
    shutil.rmtree(qgis.folder / "geocompat")
