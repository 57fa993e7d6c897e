import itertools
import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from geocompat.notes import Note
from projection import to_frame
from projection.errors import Refusal
from tests.portuguese import english_left
from tests.projection.builders import control, town
from tests.read.files import as_csv
from tests.study.strip import Strip

os.environ["LANGUAGE"] = "en"

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of real data."""
    folder = os.environ.get("GEOCOMPAT_DATA")
    if not folder:
        pytest.skip("needs the real data: set GEOCOMPAT_DATA")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def everything_said_has_portuguese(monkeypatch):
    """Each refusal and note that any test provokes is read in Portuguese."""
    said = []
    for kind in (Refusal, Note):

        def made(self, *args, _init=kind.__init__, **values):
            _init(self, *args, **values)
            if not sys._getframe(1).f_globals["__name__"].startswith("tests"):
                said.append(getattr(self, "message", None) or self.args[0])

        monkeypatch.setattr(kind, "__init__", made)
    yield
    monkeypatch.undo()
    assert not [fault for message in set(said) for fault in english_left(message)]


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a table, from text or from `Counts`, in a working folder of its own."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        text = content if isinstance(content, str) else to_frame(content).to_csv(index=False)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return name

    return write


@pytest.fixture
def tables(write):
    """The synthetic town and its control, as arguments of `geocompat.project`."""
    return {"base": write("base.csv", town()), "control": write("control.csv", control())}


@pytest.fixture
def save(tmp_path):
    """Write bytes, or rows as a CSV, under a name that says nothing of what they are."""
    numbers = itertools.count()

    def write(content, name=None):
        path = tmp_path / (name or f"arquivo {next(numbers)}.dat")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else as_csv(content))
        return path

    return write


@pytest.fixture
def strip(tmp_path):
    return Strip(tmp_path)
