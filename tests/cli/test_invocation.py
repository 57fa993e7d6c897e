import shutil
import sys

import pytest

from geocompat.cli import invocation
from geocompat.cli.invocation import program

MAIN = "/lib/geocompat/__main__.py"


@pytest.mark.parametrize(
    ("started", "interpreter", "words"),
    [
        ("/env/bin/geocompat", "/env/bin/python", "geocompat"),
        (".venv/bin/geocompat", "/env/bin/python", ".venv/bin/geocompat"),
        ("/my env/bin/geocompat", "/env/bin/python", '"/my env/bin/geocompat"'),
        (MAIN, "python3", "python3 -m geocompat"),
        (MAIN, "/my env/bin/python", '"/my env/bin/python" -m geocompat'),
        ("script.py", "python", "geocompat"),
    ],
)
def test_hints_start_as_the_program_was_started(monkeypatch, started, interpreter, words):
    monkeypatch.setattr(invocation, "_WINDOWS", False)
    monkeypatch.setattr(sys, "argv", [started])
    monkeypatch.setattr(sys, "orig_argv", [interpreter])
    monkeypatch.setattr(shutil, "which", lambda name: f"/env/bin/{name}")
    assert program() == words


@pytest.mark.parametrize(("on_path", "first"), [("py", "py"), ("python", "python"), ("", None)])
def test_on_windows_the_word_that_starts_this_python_is_found(monkeypatch, on_path, first):
    """This interpreter stands in for the launcher."""
    monkeypatch.setattr(sys, "argv", [MAIN])
    monkeypatch.setattr(sys, "orig_argv", [sys.executable])
    monkeypatch.setattr(shutil, "which", {on_path: sys.executable}.get)
    monkeypatch.setattr(invocation, "_WINDOWS", True)
    assert program().replace('"', "") == f"{first or sys.executable} -m geocompat"
