import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import geocompat
import projection

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


@pytest.fixture(params=NOTEBOOKS, ids=lambda path: path.stem)
def notebook(request):
    return nbformat.read(request.param, as_version=4)


def test_it_runs_without_a_warning_and_draws(notebook, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [o.text for o in outputs if o.get("name") == "stderr" and "Warning" in o.text] == []
    assert any("image/png" in output.get("data", ()) for output in outputs)


def test_it_uses_only_public_names(notebook):
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    for package in (geocompat, projection):
        assert f"from {package.__name__}" not in code
        assert set(re.findall(rf"(?<!\.){package.__name__}\.(\w+)", code)) <= set(package.__all__)
