"""A child process, clear of QGIS's own libraries, whose lines are read as it writes them."""

from __future__ import annotations

import os
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, Callable, Sequence
from urllib.parse import quote

from qgis.core import QgsApplication
from qgis.core import QgsNetworkAccessManager as Network
from qgis.PyQt.QtNetwork import QNetworkProxy

from .language import PORTUGUESE

_OF_QGIS = ("PYTHON", "PROJ_", "GDAL_", "OGR_", "GEOTIFF_", "QT_", "__PYVENV")
_GRACE = 5
"""Seconds for a process that was asked to stop."""


class Cancelled(Exception):
    """The user pressed Cancel, and the process is gone."""


def clean_environment() -> dict[str, str]:
    """QGIS's variables would give the child QGIS's Python, GDAL and PROJ in place of its own."""
    kept = {key: value for key, value in os.environ.items() if not key.upper().startswith(_OF_QGIS)}
    ours = {"PYTHONSAFEPATH": "1", "PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"}
    return {**_proxy(), **kept, **ours, "LANGUAGE": "pt_BR" if PORTUGUESE else "en"}


def _proxy() -> dict[str, str]:
    """The proxy set in QGIS's options, for downloads."""
    proxy = Network.instance().fallbackProxy()
    if proxy.type() != QNetworkProxy.ProxyType.HttpProxy or not proxy.hostName():
        return {}
    user = proxy.user() and f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@"
    address = f"http://{user}{proxy.hostName()}:{proxy.port()}"
    return dict.fromkeys(["HTTP_PROXY", "HTTPS_PROXY"], address)


def call(
    command: Sequence[object],
    read: Callable[[str], object],
    feedback: Any,
    stop_file: Path | None = None,
) -> int:
    """Run a command, `read` each line of its output, and give its exit status.

    If `feedback` is cancelled, or `read` raises, the process ends: by itself if it heeds a
    `stop_file`, and otherwise by force.
    """
    child = subprocess.Popen(
        [str(word) for word in command],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=clean_environment(),
        encoding="utf-8",
        errors="replace",
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    lines: queue.Queue[str | None] = queue.Queue()
    threading.Thread(target=_pump, args=(child.stdout, lines), daemon=True).start()
    try:
        while not feedback.isCanceled():
            with suppress(queue.Empty):
                line = lines.get(timeout=0.1)
                if line is None:
                    return child.wait()
                read(line.rstrip())
            if QgsApplication.platform() == "qgis_process":  # Where Ctrl+C comes as an event.
                QgsApplication.processEvents()
    finally:
        _end(child, stop_file)
    if child.returncode:
        raise Cancelled
    return 0


def _pump(pipe: Any, lines: queue.Queue[str | None]) -> None:
    with pipe:
        for line in pipe:
            lines.put(line)
    lines.put(None)


def _end(child: subprocess.Popen[str], stop_file: Path | None) -> None:
    if child.poll() is None and stop_file:
        stop_file.touch()
        with suppress(subprocess.TimeoutExpired):
            child.wait(_GRACE)
    if child.poll() is None:
        if sys.platform == "win32":  # A venv's python.exe only starts the real one.
            tree = ["taskkill", "/F", "/T", "/PID", str(child.pid)]
            subprocess.run(tree, capture_output=True, creationflags=subprocess.CREATE_NO_WINDOW)
        else:
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()
