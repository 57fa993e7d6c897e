import subprocess
import sys

import pytest

HEAVY = {
    *("geopandas", "shapely", "pyproj", "pyogrio", "fiona", "osgeo", "rtree"),
    *("numpy", "pandas", "pyarrow", "scipy", "matplotlib", "distributed"),
}


@pytest.mark.parametrize("arguments", [["--help"], ["--language", "pt", "run", "--help"]])
def test_help_imports_no_geospatial_or_numerical_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "geocompat", *arguments]
    log = subprocess.run(command, capture_output=True, check=True, timeout=120).stderr.decode()
    imported = {line.split("|")[-1].strip().split(".")[0] for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & HEAVY
