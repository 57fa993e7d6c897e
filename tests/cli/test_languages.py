"""Which language the command line speaks, and that it speaks only that one."""

import errno
import re
import tomllib
from pathlib import Path

import geopandas as gpd
import pytest
import shapely
from typer.main import get_command
from typer.testing import CliRunner

import geocompat
from geocompat.cli import app
from tests.portuguese import ENGLISH
from tests.read.files import aggregate

SAMPLE = Path(__file__).parents[2] / "sample_shapes"
TYPERS = re.compile(r"(?i)\b(usage|options|commands?|arguments|required|default|show|try|error)\b")


def call(*arguments, system="en"):
    words = [str(each) for each in arguments]
    return CliRunner().invoke(app, words, env={"LANGUAGE": system}, catch_exceptions=False)


def english(text):
    return ENGLISH.findall(text) + TYPERS.findall(text)


def levels(command, path=()):
    yield path
    for name, each in getattr(command, "commands", {}).items():
        yield from levels(each, (*path, name))


@pytest.mark.parametrize(
    ("option", "key", "system", "start"),
    [
        (["--language", "pt_BR"], 'language = "en"', "en", "erro: "),
        (["--language=en"], 'language = "pt-BR"', "pt_BR", "error: "),
        ([], "language='pt-BR'", "en", "erro: "),
        ([], 'language = "en"', "pt_BR", "error: "),
        ([], '# language = "en"', "pt_BR", "erro: "),
        ([], "", "de_DE", "error: "),
    ],
)
@pytest.mark.parametrize("command", [["run"], ["localities", "propose"]])
def test_the_option_then_a_broken_study_then_the_system(write, command, option, key, system, start):
    study = write("study.toml", f"format = 1\n{key}\n[[broken")
    result = call(*option, *command, study, "--out", "a.gpkg", system=system)
    assert (result.exit_code, result.stderr[: len(start)]) == (1, start)


def test_a_run_speaks_one_language_on_the_screen_and_in_its_report(strip):
    strip.change("format = 1", 'format = 1\nlanguage = "pt-BR"')
    arguments, report = ("run", strip.study, "--out", strip.folder), strip.folder / "report.html"
    said = call(*arguments).stderr.replace(str(strip.folder), "")
    assert ("Pronto: " in said, english(said)) == (True, [])
    assert 'lang="pt-BR"' in report.read_text("utf-8")
    assert "Done: " in call("--language", "en", *arguments).stderr
    assert 'lang="en"' in report.read_text("utf-8")


def test_no_language_outlives_its_invocation(write):
    call("--language", "pt", "--help")
    assert call("--help").stdout.startswith("Usage: ")
    call("run", write("study.toml", 'language = "pt-BR"'), "--out", "out")
    assert call("run").stderr.startswith("Usage: ")


@pytest.mark.parametrize("path", list(levels(get_command(app))), ids=" ".join)
def test_help_is_whole_in_both_languages(path):
    own, portuguese = call(*path, "--help"), call("--language", "pt-BR", *path, "--help")
    assert (own.exit_code, portuguese.exit_code) == (0, 0)
    assert portuguese.stdout.startswith("Uso: ")
    assert english(portuguese.stdout) == []
    assert call(*path, "--help", system="pt_BR").stdout == portuguese.stdout
    flags = [re.findall(r"(?m)^  (--\S+)", each.stdout) for each in (own, portuguese)]
    assert flags[0] == flags[1] != []


def test_help_shows_what_is_required_the_limits_and_the_defaults():
    text = " ".join(call("rake", "--help").stdout.split())
    assert "if it ends in .xlsx. [required]" in text
    assert "--max-iterations INTEGER >=1 Give up after this many. [default: 5000]" in text


def test_the_language_may_follow_help():
    assert call("--help", "--language", "pt").stdout.startswith("Uso: ")


@pytest.mark.parametrize("words", [[], ["localities"]])
def test_no_command_shows_the_commands(words):
    result = call("--language", "pt", *words)
    assert (result.exit_code, "Comandos:" in result.stdout) == (2, True)


@pytest.mark.parametrize(
    ("line", "mistake"),
    [
        ("run a", "Falta informar --out."),
        ("run --out b", "Falta informar ESTUDO.toml."),
        ("rum", "Não existe o comando 'rum'. Você quis dizer run?"),
        ("localities x", "Não existe o comando 'x'."),
        ("--x", "Não existe a opção --x."),
        ("demo --outt b", "Não existe a opção --outt. Você quis dizer --out?"),
        ("demo --out", "A opção --out precisa de um valor."),
        ("rake a --whole=1", "A opção --whole não aceita valor."),
        ("init a b c", "Argumentos a mais: b, c."),
        ("table a --out b --year x", "--year: informe INTEIRO."),
        ("rake a --out b --tolerance 3", "--tolerance: informe NÚMERO >=1e-14 <=0.1."),
        ("backtest a --by x", "--by: informe all|size|growth."),
        ("link --out b --mesh x", "--mesh: 'x' não tem a forma ANO=ARQUIVO."),
        ("project x --base a --years 2020 --out b", "MÉTODO: x não está entre"),
        ("rake a --out b", "--margin: informe ao menos uma, ou um --control."),
    ],
)
def test_usage_errors_in_portuguese(line, mistake):
    result = call("--language", "pt-BR", *line.split())
    assert (result.exit_code, english(result.stderr)) == (2, [])
    assert result.stderr.startswith("Uso: ")
    assert mistake in result.stderr


def test_an_unknown_language_is_wrong_usage(tmp_path):
    result = call("--language", "fr", "init", tmp_path)
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert "--language: choose en or pt-BR." in result.stderr


def test_an_error_of_the_system_is_put_in_our_words(monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device", "a.csv")

    monkeypatch.setattr("geocompat.commands.sample.init", full)
    assert call("init", "x").stderr == "error: a.csv: the disk is full\n"
    assert call("--language", "pt", "init", "x").stderr == "erro: a.csv: o disco está cheio\n"


def test_init_changes_the_comments_and_the_language_and_nothing_else(tmp_path):
    sample = (SAMPLE / "study.toml").read_text("utf-8")
    assert call("--language", "pt", "init", tmp_path / "pt").exit_code == 0
    text = (tmp_path / "pt/study.toml").read_text("utf-8")
    assert tomllib.loads(text) == tomllib.loads(sample) | {"language": "pt-BR"}
    assert english(" ".join(re.findall("#.*", text))) == []
    assert '# official = "comparability.csv"  # uma coluna' in text
    own = geocompat.init(tmp_path / "en").read_text("utf-8")
    assert own == sample.replace('# language = "pt-BR"', 'language = "en"')


def test_check_tells_its_findings_in_portuguese(save, tmp_path):
    bow_tie = shapely.Polygon([(-60, 2), (-59.9, 2.1), (-59.9, 2), (-60, 2.1)])
    codes, shapes = ["140002705000001", "140002705000002"], [bow_tie, bow_tie.envelope]
    gpd.GeoDataFrame({"CD_SETOR": codes}, geometry=shapes, crs=4674).to_file(tmp_path / "a.gpkg")
    table = save(aggregate("v{:04}", 1, 7, {"140002705000003": {1: 1200}}))
    said = call("--language", "pt", "check", table, tmp_path / "a.gpkg", tmp_path / "b.csv").output
    assert english(said.replace(str(tmp_path), "")) == []
    for words in ("a.gpkg: malha, 2 feições", "geometria inválida: 1", "1.200 pessoas", "erro: "):
        assert words in said
    assert "dentro de 140002705000002" in said
