import shutil

import pytest

import geocompat
from geocompat.write.outputs import write_study
from tests.write.town import town


@pytest.fixture(scope="session")
def written(tmp_path_factory):
    """The town's outputs, in Portuguese. Not to be changed."""
    out = tmp_path_factory.mktemp("town")
    write_study(town(language="pt-BR"), out)
    return out


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The bundled study, with its outputs in `out`. Not to be changed."""
    folder = tmp_path_factory.mktemp("sample")
    geocompat.run(geocompat.init(folder), out=folder / "out")
    return folder


@pytest.fixture
def out(written, tmp_path):
    """A copy of those, in a folder with an awkward name."""
    return shutil.copytree(written, tmp_path / "saída d'água")
