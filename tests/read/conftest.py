import itertools

import pytest

from tests.read.files import as_csv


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
