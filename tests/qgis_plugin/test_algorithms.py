"""Every algorithm in qgis_process, from the zip in a new profile, against its command."""

import shutil
import sys

import geopandas as gpd
import pytest
from typer.testing import CliRunner

import geocompat
from geocompat.cli import app
from tests.download.mirror import published, serving
from tests.qgis_plugin.profile import Profile, script
from tests.study.strip import Strip


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("algorithms") / "meus estudos é"
    geocompat.init(folder, language="en")
    geocompat.run(folder / "study.toml", out=folder / "first")
    return folder


@pytest.fixture(scope="module")
def qgis(folder):
    return Profile(folder.parent).unzip()


@pytest.fixture
def same(qgis, folder, request):
    """Runs an algorithm and a command, which must write the same files. Gives the former's log."""

    def same(name, parameters, command, file=""):
        ours, theirs = (folder / f"{request.node.name} {side}" for side in ("QGIS", "comando"))
        status, log = qgis.process(name, **parameters, OUTPUT=ours / file)
        assert status == 0, log
        words = [str(word).replace("OUT", str(theirs / file)) for word in command]
        assert (done := CliRunner().invoke(app, words)).exit_code == 0, done.output
        assert contents(ours) == contents(theirs) != {}
        return log

    return same


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and ".cache" not in path.parts]
    return {path.relative_to(folder): path.read_bytes() for path in files if path.suffix != ".xlsx"}


def test_run(same, folder):
    study = folder / "study.toml"
    log = same("run", {"STUDY": study}, ["run", study, "--out", "OUT"])
    assert "Linking the meshes" in log
    assert "changed too fast for Duchesne" in log
    assert "study.gpkg|layername=localities" in log


def test_new_study_from_a_folder(same, folder):
    inputs = folder / "inputs"
    same("init", {"FOLDER": inputs}, ["init", "OUT", "--from", inputs])


def test_new_study_by_fetching(same, tmp_path):
    with serving(published(tmp_path, ["RR"])) as server:
        options = ["--mirror", server.url, "--cache", tmp_path / "cache", "--out", "OUT"]
        parameters = {"PLACE": "1400100", "YEARS": "2010;2022", "MIRROR": server.url}
        same("fetch", parameters, ["fetch", "1400100", "--year=2010", "--year=2022", *options])


def test_propose(same, folder):
    study = folder / "study.toml"
    command = ["localities", "propose", study, "--count", 9, "--out", "OUT"]
    same("propose", {"STUDY": study, "COUNT": 9}, command, "esboço.gpkg")


def test_check(same, folder):
    files = [folder / "inputs" / name for name in ("mesh_2000_urban.zip", "Pessoa2_2000.XLS")]
    log = same("check", {"FILES": files}, ["check", *files, "--out", "OUT"], "defeitos.csv")
    assert "Pessoa2_2000.XLS: population" in log


def test_link(same, folder):
    parameters, command = {}, ["link", "--out", "OUT"]
    for n, name in enumerate(["2000_urban", "2000_rural", "2010"], 1):
        mesh = folder / "inputs" / f"mesh_{name}.zip"
        parameters |= {f"MESH_{n}": mesh, f"YEAR_{n}": name[:4]}
        command += ["--mesh", f"{name[:4]}={mesh}"]
    same("link", parameters, command)


def test_crosswalk(same, folder):
    source, target = folder / "setores.gpkg", folder / "inputs/localities.zip"
    gpd.read_file(folder / "first/study.gpkg", layer="mesh_2010").to_file(source)
    meters = folder / "inputs/meters.zip"
    parameters = {"SOURCE": source, "TARGET": target, "WEIGHTS": meters, "WEIGHT": "homes_2010"}
    parameters |= {"SOURCE_ID": "tract", "TARGET_ID": "locality", "EXTRA": "--outside nearest"}
    parameters |= {"CARRY": source, "SUM": "population"}
    command = ["crosswalk", source, target, "--weights", f"{meters}:homes_2010", "--out", "OUT"]
    command += ["--source-id=tract", "--target-id=locality", "--outside=nearest"]
    assert "carried.csv" in same(
        "crosswalk", parameters, [*command, "--carry", source, "--sum=population"]
    )


def test_project(same, folder):
    base, control = folder / "first/population.csv", folder / "inputs/control.csv"
    parameters = {"METHOD": "aibi", "BASE": base, "CONTROL": control, "YEARS": "2015,2020"}
    command = ["project", "aibi", "--base", base, "--control", control, "--years=2015,2020"]
    same(
        "project",
        parameters | {"INTERVALS": "true"},
        [*command, "--intervals", "--out=OUT"],
        "p.csv",
    )


def test_backtest(same, folder):
    table = folder / "first/population.csv"
    same("backtest", {"FILES": table}, ["backtest", table, "--out", "OUT"])


def refused(qgis, name, environment=(), **parameters):
    status, log = qgis.process(name, environment, **parameters)
    assert status != 0
    assert "Traceback" not in log
    return log


def test_a_refusal_is_its_message(qgis, folder):
    study = shutil.copy(folder / "study.toml", folder.parent)
    assert "and there is no" in refused(qgis, "run", STUDY=study, OUTPUT=folder / "none")


@pytest.mark.parametrize(
    ("program", "fault"),
    [
        ("""echo '{"event": "version", "text": "0.0.1"}'; sleep 60""", "has geocompat 0.0.1, and"),
        ("echo 'No module named geocompat'; exit 1", "does not start, or lacks geocompat"),
    ],
)
def test_a_python_without_this_version_is_named_with_the_remedy(qgis, tmp_path, program, fault):
    python = script(tmp_path / "python", f"#!/bin/sh\n{program}\n")
    log = refused(qgis, "init", {"GEOCOMPAT_PYTHON": str(python)}, OUTPUT=tmp_path / "new")
    assert f"{python} {fault}" in log
    assert "or unset GEOCOMPAT_PYTHON" in log


def test_setting_up_with_no_fit_python_says_where_to_get_one(qgis, tmp_path):
    old = script(tmp_path / "python", "#!/bin/sh\nexit 1\n")
    assert "Install it from python.org" in refused(qgis, "setup", PYTHON=old)


def test_setting_up_with_no_network_says_so_and_leaves_nothing(qgis):
    with serving({}) as server:
        closed = server.url
    pip = {"PIP_CONFIG_FILE": "/dev/null", "PIP_INDEX_URL": closed, "PIP_RETRIES": "1"}
    pip |= {"PIP_EXTRA_INDEX_URL": "", "PIP_FIND_LINKS": "", "NO_PROXY": "*"}
    assert "Check the connection" in refused(qgis, "setup", pip, PYTHON=sys.executable)
    assert not (qgis.folder / "geocompat").exists()


def test_a_study_that_leaves_out_qgis_is_told_so(qgis, tmp_path):
    strip = Strip(tmp_path)
    strip.change("format = 1", 'format = 1\noutputs = "projection"')
    status, log = qgis.process("run", STUDY=strip.study, OUTPUT=tmp_path / "out")
    assert status == 0, log
    assert 'Add "qgis" to `outputs`' in log
    assert "report.html" not in log
