import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of real data."""
    folder = os.environ.get("GEOCOMPAT_DATA")
    if not folder:
        pytest.skip("needs the real data: set GEOCOMPAT_DATA")
    return Path(folder).resolve()
