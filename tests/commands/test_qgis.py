"""The plugin's zip and its installation. tests/qgis_plugin runs it in QGIS."""

import ast
import configparser
import io
import json
import sys
import zipfile

import pytest
from typer.testing import CliRunner

import geocompat
from geocompat.cli import app
from projection.run import BETWEEN, METHODS


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    out = tmp_path_factory.mktemp("zip") / "complemento.zip"
    publisher = ["--repository", "https://example.org/a%20b.git", "--email", "gis@example.org"]
    assert CliRunner().invoke(app, ["qgis", "package", f"--out={out}", *publisher]).exit_code == 0
    assert out.stat().st_size < 25_000_000
    return zipfile.ZipFile(out)


@pytest.fixture
def profiles(tmp_path, monkeypatch):
    monkeypatch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(tmp_path))
    (tmp_path / "profiles/obras/QGIS").mkdir(parents=True)
    return tmp_path / "profiles"


def test_the_zip_meets_the_plugin_repositorys_rules(package):
    names = package.namelist()
    assert {name.split("/")[0] for name in names} == {"geocompat"}
    assert {"geocompat/__init__.py", "geocompat/icon.svg"} <= set(names)
    assert package.read("geocompat/LICENSE").startswith(b"MIT License")
    kinds = {name.rpartition(".")[2] for name in names if "." in name}
    assert kinds == {"py", "txt", "svg", "json", "whl"}
    metadata = configparser.ConfigParser()
    metadata.read_string(package.read("geocompat/metadata.txt").decode())
    general = metadata["general"]
    required = ["name", "description", "about", "author", "email", "repository", "homepage"]
    assert all(general[key] for key in required)
    assert general["tracker"] == "https://example.org/a%20b/issues"
    assert (general["version"], general["qgisMinimumVersion"]) == (geocompat.__version__, "3.22")


def test_the_wheel_has_both_packages_and_the_sample_and_nothing_compiled(package):
    wheel = package.read(f"geocompat/geocompat-{geocompat.__version__}-py3-none-any.whl")
    names = zipfile.ZipFile(io.BytesIO(wheel)).namelist()
    assert {"projection/run.py", "geocompat/sample_shapes/study.toml"} <= set(names)
    assert not [name for name in names if name.endswith((".pyc", ".so", ".dll", ".pyd", ".exe"))]


def sources(package):
    return [package.read(name) for name in package.namelist() if name.endswith(".py")]


def test_the_plugin_is_python_3_8_and_imports_only_qgis_and_the_standard_library(package):
    trees = [ast.parse(source, feature_version=(3, 8)) for source in sources(package)]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    names = [each.name for node in nodes if isinstance(node, ast.Import) for each in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    of_qgis = {"qgis", "processing"}
    assert {name.split(".")[0] for name in names} - sys.stdlib_module_names == of_qgis


def test_the_plugin_offers_every_method(package):
    tree = ast.parse(package.read("geocompat/algorithms/projections.py"))
    listed = next(node for node in tree.body if isinstance(node, ast.Assign))
    offered = {node.value for node in ast.walk(listed) if isinstance(node, ast.Constant)}
    assert offered == {*METHODS, *BETWEEN}


def test_the_portuguese_is_the_catalogues(package):
    words = json.loads(package.read("geocompat/pt_BR.json"))
    assert words["Run again"] == "Executar de novo"
    assert words["{n:,} area selected"] == ["{n:,} área selecionada", "{n:,} áreas selecionadas"]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (b"", b"[PythonPlugins]\ngeocompat=true\n"),
        (b"[a]\nb=@Variant(\\0%)", b"[a]\nb=@Variant(\\0%)\n[PythonPlugins]\ngeocompat=true\n"),
        (
            b"[PythonPlugins]\nx=true\ngeocompat=false\n\n[z]\ngeocompat=1\n",
            b"[PythonPlugins]\ngeocompat=true\nx=true\n\n[z]\ngeocompat=1\n",
        ),
    ],
)
def test_install_ties_the_plugin_to_this_python_and_switches_it_on(profiles, before, after):
    (profiles / "profiles.ini").write_text("[core]\ndefaultProfile=obras\n")
    settings, plugin = (
        profiles / "obras/QGIS/QGIS3.ini",
        profiles / "obras/python/plugins/geocompat",
    )
    settings.write_bytes(before)
    plugin.mkdir(parents=True)
    (plugin / "geocompat-0.0.1-py3-none-any.whl").touch()
    assert geocompat.install_plugin() == [plugin]
    assert (plugin / "python.txt").read_text() == sys.executable
    assert len(list(plugin.glob("*.whl"))) == 1
    assert settings.read_bytes() == after


def test_an_unknown_profile_or_a_wrong_ending_is_refused(profiles):
    with pytest.raises(geocompat.OutputError, match=r"no profile 'obra'.*\[obras\]"):
        geocompat.install_plugin(profile="obra")
    with pytest.raises(geocompat.InputError, match=r"the ending \.zip"):
        geocompat.package_plugin(profiles / "plugin.tar")
