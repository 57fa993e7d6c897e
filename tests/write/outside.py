"""Real QGIS and real Chromium. Where one is absent its tests skip, but in CI they fail."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest

QGIS_PYTHON = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def absent(reason):
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def in_qgis(project, *steps):
    """Open a project in QGIS, take the steps of qgis_user.py, and return what each one saw."""
    script = Path(__file__).with_name("qgis_user.py")
    environment = {
        k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "GDAL", "PROJ"))
    }
    if not shutil.which(QGIS_PYTHON):
        absent("needs QGIS: set QGIS_PYTHON to the Python that has it")
    done = subprocess.run(
        [QGIS_PYTHON, script, project, json.dumps(steps)],
        env=environment | {"QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    if "No module named 'qgis'" in done.stderr:
        absent("needs QGIS: install python3-qgis and qgis-providers")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program or not find_spec("playwright"):
        absent("needs playwright, and chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=CHROMIUM_FLAGS)


@contextmanager
def opened(browser, report):
    """The report in a tab, which must ask for no other file and log no error."""
    page = browser.new_page(viewport={"width": 1280, "height": 900}, offline=True)
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.goto(report.as_uri())
    yield page
    page.close()
    assert (requests, errors) == ([report.as_uri()], [])
