"""The Python that has geocompat: finding it, building it on first use, and running commands."""

from __future__ import annotations

import configparser
import hashlib
import json
import os
import re
import shutil
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, Iterator, Sequence

from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QMessageBox

from .language import HERE, PluginError, tr
from .process import call

_TIE = HERE / "python.txt"
"""Left by `geocompat qgis install`."""
_PROBE = "import sys, ssl, sqlite3, venv, ensurepip; sys.exit(sys.version_info < (3, 11))"
_NO_NETWORK = re.compile("connection|proxy|ssl|timed out|name resolution", re.IGNORECASE)
_PACKAGES = 45
"""About how many pip collects, for the progress bar."""
_building = threading.Lock()


def version() -> str:
    metadata = configparser.ConfigParser()
    metadata.read(HERE / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def folder() -> Path:
    """The private environment: in the profile, where a new plugin does not remove it."""
    return Path(QgsApplication.qgisSettingsDirPath()) / "geocompat"


def _private_python() -> Path:
    return folder() / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def _wheel() -> Path:
    return next(HERE.glob("*.whl"))


def _stamp() -> Path:
    """Written last, and named for the wheel: a half-built or outdated environment has none."""
    return folder() / f"built-{hashlib.sha256(_wheel().read_bytes()).hexdigest()[:12]}"


def python() -> str | None:
    """GEOCOMPAT_PYTHON, the one that installed the plugin, or the private one once it is built."""
    if chosen := os.environ.get("GEOCOMPAT_PYTHON"):
        return chosen
    if _TIE.exists() and Path(tied := _TIE.read_text("utf-8")).exists():
        return tied
    return str(_private_python()) if _stamp().exists() and _private_python().exists() else None


def may_build(parent: Any) -> bool:
    """Ask the user, before anything is downloaded."""
    question = tr(
        "geocompat needs a Python environment of its own. Building it downloads about 200 MB of "
        "libraries, takes a few minutes and needs no administrator. It goes in {folder}.\n\n"
        "Build it now?",
        folder=folder(),
    )
    return QMessageBox.question(parent, "geocompat", question) == QMessageBox.StandardButton.Yes


def build(feedback: Any, base: str = "") -> str:
    """Build the private environment on the Python `base`, or on one that is found."""
    with _building:
        feedback.setProgressText(tr("Looking for Python"))
        command = _base_python(base, feedback)
        feedback.setProgressText(tr("Building geocompat's environment"))
        try:
            _install(command, feedback)
        except BaseException:
            shutil.rmtree(folder(), ignore_errors=True)
            raise
        _stamp().touch()
        _TIE.unlink(missing_ok=True)
    return str(_private_python())


def _install(base: list[str], feedback: Any) -> None:
    log: list[str] = []

    def read(line: str) -> None:
        log.append(line)
        feedback.pushConsoleInfo(line)
        if line.startswith("Collecting "):
            feedback.setProgressText(tr("Downloading {name}", name=re.split(r"[^\w-]", line)[1]))
            done = sum(each.startswith("Collecting ") for each in log)
            feedback.setProgress(5 + 65 * min(1, done / _PACKAGES))
        elif line.startswith("Installing collected"):
            feedback.setProgressText(tr("Installing the libraries"))

    pip = [_private_python(), "-m", "pip", "install", "--only-binary=:all:", "--no-input"]
    pip += ["--no-compile", "--disable-pip-version-check", "--progress-bar=off"]
    if call([*base, "-m", "venv", "--clear", folder()], read, feedback) or call(
        [*pip, _wheel()], read, feedback
    ):
        if any(_NO_NETWORK.search(line) for line in log if not line.startswith(("Coll", " "))):
            raise PluginError(
                "The libraries could not be downloaded. Check the connection, and the proxy under "
                "Settings > Options > Network, and try again. With no network, set "
                "GEOCOMPAT_PYTHON to a Python that has geocompat."
            )
        raise PluginError(
            "The environment could not be built in {folder}. Check that its disk has 1 GB free, or "
            "choose another Python in Set up geocompat, in the Processing toolbox.\n{log}",
            folder=folder(),
            log="\n".join(log[-3:]),
        )
    if call([*pip, f"{_wheel()}[raster]"], read, feedback):
        feedback.pushWarning(tr("The libraries for raster weights could not be installed."))


def _base_python(chosen: str, feedback: Any) -> list[str]:
    for command in [[chosen]] if chosen else _candidates():
        with suppress(OSError):
            if not call([*command, "-c", _PROBE], len, feedback):
                return command
    raise PluginError(
        "geocompat needs Python 3.11 or later, with its venv module, and none was found. Install "
        "it from python.org, which needs no administrator (on Debian or Ubuntu, install "
        "python3-venv), and try again. Or choose one in Set up geocompat, in the Processing "
        "toolbox."
    )


def _candidates() -> Iterator[list[str]]:
    """Never `sys.executable`, which on Windows and macOS is QGIS itself. QGIS's own comes last."""
    yield ["py", "-3"]
    homes = {
        os.environ.get("LOCALAPPDATA"): "Programs/Python/Python3*/python.exe",
        os.environ.get("PROGRAMFILES"): "Python3*/python.exe",
        "/Library/Frameworks": "Python.framework/Versions/3.*/bin/python3",
        "/opt/homebrew": "bin/python3",
    }
    for home, pattern in homes.items():
        yield from ([str(path)] for path in (sorted(Path(home).glob(pattern)) if home else ()))
    yield from ([name] for name in ("python3", *(f"python3.{n}" for n in range(11, 20)), "python"))
    yield from ([str(Path(sys.prefix) / name)] for name in ("python.exe", "bin/python3"))


def run(arguments: Sequence[object], feedback: Any, steps: int = 1) -> None:
    """Run a geocompat command of about so many `steps`, telling a Processing `feedback`."""
    interpreter = python()
    if interpreter is None:
        raise PluginError(
            "geocompat has no Python environment yet. Run Set up geocompat, in the Processing "
            "toolbox (geocompat:setup), or set GEOCOMPAT_PYTHON to a Python that has geocompat."
        )
    stream = _Stream(interpreter, feedback, steps)
    with tempfile.TemporaryDirectory() as scratch:
        stop = Path(scratch) / "stop"
        command = [interpreter, "-m", "geocompat", "--json", "--stop-file", stop, *arguments]
        try:
            status = call(command, stream.read, feedback, stop)
        except OSError:
            raise stream.unusable() from None
    if not stream.started:
        raise stream.unusable()
    if stream.errors:
        raise PluginError("{text}", text="\n".join(stream.errors))
    if status:
        raise PluginError(
            "geocompat stopped unexpectedly (status {status}). Please report this:\n{log}",
            status=status,
            log="\n".join(stream.others[-12:]),
        )
    feedback.setProgress(100)


class _Stream:
    """Reads the events of `geocompat --json`."""

    def __init__(self, interpreter: str, feedback: Any, steps: int) -> None:
        self.interpreter, self.feedback, self.steps = interpreter, feedback, steps
        self.started, self.done = False, 0
        self.errors: list[str] = []
        self.others: list[str] = []

    def read(self, line: str) -> None:
        try:
            said = json.loads(line)
            event, text = said["event"], said["text"]
        except (ValueError, LookupError, TypeError):
            self.others.append(line)
            self.feedback.pushConsoleInfo(line)
            return
        if event == "version":
            self.started = text == version()
            if not self.started:
                raise self.unusable(text)
        elif event == "progress":
            self.done += 1
            self.feedback.setProgressText(text)
            self.feedback.setProgress(100 * self.done / (max(self.steps, self.done) + 1))
        elif event == "error":
            self.errors.append(text)
        elif event == "warning":
            self.feedback.pushWarning(text)
        else:
            self.feedback.pushInfo(text)

    def unusable(self, found: str = "") -> PluginError:
        fault = tr("{python} has geocompat {found}, and the plugin needs {version}.")
        if not found:
            fault = tr("{python} does not start, or lacks geocompat {version}.")
        remedy = tr("Run Set up geocompat, in the Processing toolbox, to build a new environment.")
        if os.environ.get("GEOCOMPAT_PYTHON"):
            remedy = tr("Install that version there, or unset GEOCOMPAT_PYTHON and restart QGIS.")
        elif self.interpreter != str(_private_python()):
            remedy = tr("Run `geocompat qgis install` again, and restart QGIS.")
        fault = fault.format(python=self.interpreter, found=found, version=version())
        return PluginError("{fault} {remedy}", fault=fault, remedy=remedy)
