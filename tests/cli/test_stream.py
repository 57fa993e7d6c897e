"""`--json` and `--stop-file`, by which the QGIS plugin follows and stops a command."""

import json
import time

from typer.testing import CliRunner

import geocompat
from geocompat.cli import app


def events(*arguments, system="en"):
    done = CliRunner().invoke(app, ["--json", *map(str, arguments)], env={"LANGUAGE": system})
    return done.exit_code, [tuple(json.loads(line).values()) for line in done.stderr.splitlines()]


def test_a_run_is_told_in_the_readers_language_and_written_in_the_studys(strip):
    strip.change("format = 1", 'format = 1\nlanguage = "pt-BR"')
    status, said = events("run", strip.study, "--out", strip.folder)
    assert status == 0
    assert said[:2] == [("version", geocompat.__version__), ("progress", "Reading the tables")]
    assert (said[-1][0], said[-1][1][:5]) == ("message", "Done:")
    assert 'lang="pt-BR"' in (strip.folder / "report.html").read_text("utf-8")


def test_refusals_and_mistakes_are_error_events(tmp_path):
    status, said = events("run", tmp_path / "não.toml", "--out", tmp_path, system="pt_BR")
    assert (status, said[-1][0]) == (1, "error")
    assert "não.toml" in said[-1][1]
    status, said = events("run", "study.toml")
    assert (status, said[-1]) == (2, ("error", "Missing --out."))


def test_running_out_of_memory_is_one_line(monkeypatch):
    def greedy(*_, **__):
        raise MemoryError

    monkeypatch.setattr("geocompat.commands.table.read_table", greedy)
    status, said = events("table", "a.csv", "--out", "b.csv")
    assert (status, said[-1][0], said[-1][1][:27]) == (1, "error", "There is not enough memory.")


def test_the_stop_file_ends_a_run_while_it_writes_and_nothing_is_left(strip, monkeypatch):
    stop, out = strip.folder / "stop", strip.folder / "stopped"

    def slow(*_):
        stop.touch()
        for _ in range(600):
            time.sleep(0.05)

    monkeypatch.setattr("geocompat.write.outputs.write_report", slow)
    status, _ = events("--stop-file", stop, "run", strip.study, "--out", out, "--no-cache")
    assert (status, out.exists()) == (130, False)
