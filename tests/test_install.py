"""`geocompat demo`, installed outside the checkout. Dependencies come from this environment."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SHIPPED = ["pyproject.toml", "README.md", "LICENSE", "geocompat", "projection", "sample_shapes"]
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def from_wheel(source):
    call(*PIP, "wheel", *OFFLINE, "--wheel-dir", source / "dist", source)
    return next((source / "dist").glob("*.whl"))


def from_git(source):
    if not shutil.which("git"):
        pytest.skip("needs git")
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], [*author, "commit", "--message=test"]):
        call("git", *command, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("origin", [from_wheel, from_git])
def test_demo_runs_once_installed(origin, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    source.mkdir()
    for name in [*SHIPPED, ".gitignore"]:
        copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
        copy(ROOT / name, source / name)
    call(*PIP, "install", *OFFLINE, "--target", site, origin(source))
    source.rename(tmp_path / "gone")
    there = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = "import geocompat, projection; print(geocompat.__file__, projection.__file__)"
    assert call(sys.executable, "-c", where, **there).count(str(site)) == 2
    call(shutil.which("geocompat", path=site / "bin"), "demo", "--out", "out", **there)
    portuguese = ["-m", "geocompat", "--language", "pt-BR", "--help"]
    usage = call(sys.executable, *portuguese, **there)
    assert usage.startswith(f"Uso: {sys.executable} -m geocompat")
    assert {"projection.csv", "study.qgz", "report.html"} <= {
        path.name for path in (tmp_path / "out").iterdir()
    }
