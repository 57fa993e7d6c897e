import pytest

from projection import to_frame
from tests.projection.builders import control, town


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
