import pytest

from tests.study.strip import Strip


@pytest.fixture
def strip(tmp_path):
    return Strip(tmp_path)
