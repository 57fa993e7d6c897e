"""A mistake gives one message, no traceback, and leaves the earlier outputs as they were."""

import shutil

import pytest
from typer.testing import CliRunner

from geocompat.cli import app
from tests.portuguese import ENGLISH
from tests.study.strip import STUDY, Strip

MISTAKES = [
    ("census2010.csv", "censo.csv", "names censo.csv under `census`, and there is no"),
    ('"regions.gpkg"', '"regions.gpkg"\ncode = "ra"', "regions.gpkg has no column 'ra'"),
    ('"mesh2000.gpkg"', '{ path = "mesh2000.gpkg", code = "ID" }', "has no column 'ID'"),
    ('"mesh2000.gpkg"', '{ path = "mesh2000.gpkg", crs = "utm" }', "utm"),
    ('"regions.gpkg"', '{ path = "regions.gpkg", crs = "utm" }', "'utm' is not a CRS"),
    ('"mesh2000.gpkg"', '"census2000.csv"', "census2000.csv"),
    ('"census2000.csv"', '"census2010.csv"', "has no figures for 2000"),
    ("method", "metod", "Unknown key `metod` in projection. Did you mean `method`?"),
    ("[control]", "[controle]", "Unknown key `controle`. Did you mean `control`?"),
    ('files = "census2010', 'file = "census2010', "`file` in census[2]. Did you mean `files`?"),
    ('"aibi"', '"magic"', "there is no 'magic'; choose from aibi"),
    ('"aibi"', "aibi", "Put text in quotes"),
    ('"aibi"', "\u201caibi\u201d", "Use straight quotes"),
    ("control.csv", "C:\\Users\\control.csv", "write / for each backslash"),
    ("control.csv", "dados\\tabela.csv", "write / for each backslash"),
    ("years = 2020", "", "The key `years` is missing in projection."),
    ("years = 2020", 'years = "soon"', "In projection.years[1], input should be a valid integer"),
    ("years = 2020", 'years = "2020-2010"', "ends before it starts"),
    ("years = 2020", "years = 2030", "study.toml: The control covers 2020 to 2020, not 2030"),
    ('[control]\nfiles = "control.csv"', "", "aibi needs a control"),
    ('[projection]\nmethod = "aibi"\nyears = 2020', "", "has no [projection]"),
    ("format = 1", "format = 2", "Upgrade geocompat"),
    ("format = 1", "", "must begin with `format = 1`"),
    ("format = 1", 'format = 1\nlanguage = "fr"', "'en' or 'pt-BR'"),
    ('2010\nfiles = "mesh', '2016\nfiles = "mesh', "census of 2010 needs a [[mesh]]"),
    ('2010\nfiles = "mesh', '2000\nfiles = "mesh', "[[mesh]] of 2000 is given twice"),
    ("[control]", '[regions.names]\nN = "Norte"\n[control]', "gives N, which regions.gpkg lacks"),
    ("[control]", '[areas]\nlevel = "district"\n[control]', "only for a study without"),
    ("[control]", "[split]\nweights = { mesh = 2022 }\n[control]", "2022, which has no [[mesh]]"),
]


def geocompat(*arguments):
    return CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)


def outputs(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and ".cache" not in path.parts)
    return {path: path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    strip = Strip(tmp_path_factory.mktemp("strip"))
    assert geocompat("run", strip.study, "--out", strip.folder / "out").exit_code == 0
    return strip


@pytest.mark.parametrize(("old", "new", "message"), MISTAKES, ids=[each[2] for each in MISTAKES])
def test_a_mistake_in_the_study(done, old, new, message):
    before = outputs(done.folder / "out")
    done.study.write_text(STUDY, "utf-8")
    done.change(old, new)
    result = geocompat("run", done.study, "--out", done.folder / "out")
    errors = [line for line in result.stderr.splitlines() if not line.endswith("...")]
    assert result.exit_code == 1
    assert len(errors) == 1
    assert message in errors[0]
    assert outputs(done.folder / "out") == before


@pytest.mark.parametrize(("old", "new"), [m[:2] for m in MISTAKES], ids=[m[2] for m in MISTAKES])
def test_a_mistake_in_the_study_is_told_in_portuguese(done, old, new):
    done.study.write_text(STUDY, "utf-8")
    done.change(old, new)
    result = geocompat("--language", "pt-BR", "run", done.study, "--out", done.folder / "out")
    assert result.exit_code == 1
    assert result.stderr.splitlines()[-1].startswith("erro: ")
    assert not ENGLISH.findall(result.stderr.replace(str(done.folder), "")), result.stderr


def test_a_polygon_without_a_code_is_located(strip):
    strip.layer("localities", "locality", {"a": (0, 3), None: (3, 8)})
    result = geocompat("run", strip.study, "--out", strip.folder / "out")
    assert "localities.gpkg: 'locality' is blank in row 2" in result.stderr


def test_a_missing_study_makes_no_folder(tmp_path):
    result = geocompat("run", tmp_path / "study.toml", "--out", tmp_path / "out")
    assert (result.exit_code, list(tmp_path.iterdir())) == (1, [])


def test_wrong_usage_exits_with_2():
    assert geocompat("run", "study.toml").exit_code == 2


def test_relative_paths_start_at_data(strip, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("estudo ação")
    study = shutil.move(strip.study, elsewhere)
    assert geocompat("run", study, "--out", elsewhere / "out").exit_code == 1
    assert (
        geocompat("run", study, "--data", strip.folder, "--out", elsewhere / "out").exit_code == 0
    )


def test_outputs_never_replace_an_input(strip):
    (strip.folder / "control.csv").rename(strip.folder / "projection.csv")
    strip.change("control.csv", "projection.csv")
    before = outputs(strip.folder)
    assert geocompat("run", strip.study, "--out", strip.folder).exit_code == 1
    assert outputs(strip.folder) == before


def test_init_keeps_a_study_that_is_there(strip):
    result = geocompat("init", strip.folder)
    assert (result.exit_code, strip.study.read_text("utf-8")) == (1, STUDY)
