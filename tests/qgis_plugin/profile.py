"""A new QGIS profile, and real QGIS run in it: with no window, or with one under Xvfb."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import geocompat
from tests.write.outside import absent

ROOT = Path(__file__).parents[2]
# Debian 12's launcher passes an option that the program itself, beside it, does not know.
QGIS_PROCESS = shutil.which("qgis_process.bin") or "qgis_process"
# QGIS would otherwise fetch its news and look for upgrades.
OFFLINE = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[qgis]
checkVersion=false
"""
# The Python of these tests, on this checkout. It fails if QGIS's variables reach it.
PYTHON = """#!/bin/sh
[ -z "$PYTHONHOME$PYTHONPATH$PROJ_LIB$GDAL_DATA" ] || exit 9
PYTHONPATH='{root}' exec '{python}' "$@"
"""


def script(path, text):
    path.write_text(text, "utf-8")
    path.chmod(0o755)
    return path


class Profile:
    def __init__(self, folder, locale="en_US"):
        for program in ("qgis", "xvfb-run"):
            if not shutil.which(program):
                absent("needs QGIS's window: install qgis, xvfb and xauth")
        self.root = folder / "configuração do QGIS"
        self.folder = self.root / "profiles" / "default"
        self.settings = self.folder / "QGIS" / "QGIS3.ini"
        self.settings.parent.mkdir(parents=True)
        self.settings.write_text(f"{OFFLINE}[locale]\noverrideFlag=true\nuserLocale={locale}\n")
        self.zip = geocompat.package_plugin(folder / "geocompat.zip")
        python = script(folder / "meu python", PYTHON.format(root=ROOT, python=sys.executable))
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")} | {
            "QGIS_CUSTOM_CONFIG_PATH": str(self.root),
            "GEOCOMPAT_PYTHON": str(python),
            "PATH": "/usr/bin:/bin",  # With a venv first, QGIS would take it for its own Python.
            "PYTHONHOME": "/usr",
            "PYTHONPATH": str(Path(__file__).with_name("inside")),
            "PROJ_LIB": "/usr/share/proj",
            "GDAL_DATA": "/usr/share/gdal",
            "LC_ALL": "C.UTF-8",
            "XDG_CACHE_HOME": str(folder / "cache"),
        }

    def unzip(self):
        """What Install from ZIP does, for a QGIS with no window."""
        zipfile.ZipFile(self.zip).extractall(self.folder / "python" / "plugins")
        with self.settings.open("a") as file:
            file.write("[PythonPlugins]\ngeocompat=true\n")
        return self

    def process(self, name, environment=(), **parameters):
        """An algorithm's exit status and all that it printed. A list repeats its parameter."""
        lists = {key: v if isinstance(v, list) else [v] for key, v in parameters.items()}
        words = [f"--{key}={value}" for key, values in lists.items() for value in values]
        done = subprocess.run(
            [QGIS_PROCESS, "run", f"geocompat:{name}", *words],
            env=self.environment | {"QT_QPA_PLATFORM": "offscreen", **dict(environment)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=900,
        )
        return done.returncode, done.stdout

    def window(self, scene, **given):
        """Install the zip in QGIS's window, play one of inside/scenes.py, and give its notes."""
        start, notes = self.root / "start.py", self.root / "notes.json"
        start.write_text("import user; user.start()")
        notes.unlink(missing_ok=True)
        plan = {"scene": scene, "zip": self.zip, "notes": notes, "given": given}
        qgis = ["timeout", "-sKILL", "500", "qgis", "--nologo", "--noversioncheck", "--code", start]
        done = subprocess.run(
            ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x900x24", *qgis],
            env=self.environment
            | {"QT_QPA_PLATFORM": "xcb", "PLAN": json.dumps(plan, default=str)},
            capture_output=True,
            text=True,
        )
        assert notes.exists(), done.stdout + done.stderr
        seen = json.loads(notes.read_bytes())
        assert not (errors := seen.pop("python_errors")), "\n".join(errors)
        return seen
