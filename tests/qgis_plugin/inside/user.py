"""A user at QGIS's window. This runs inside QGIS: see profile.py."""

import csv
import faulthandler
import json
import os
import signal
import sys
import traceback
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import pyplugin_installer
from qgis import utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QEvent, QEventLoop, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialog


def start():
    faulthandler.enable()
    faulthandler.dump_traceback_later(480, exit=True)
    QTimer.singleShot(0, play)


def play():
    import scenes

    plan, seen = json.loads(os.environ["PLAN"]), {"python_errors": []}

    def error_dialog(kind, value, trace, *_, **__):
        seen["python_errors"].append("".join(traceback.format_exception(kind, value, trace)))

    sys.excepthook = utils.showException = error_dialog
    try:
        utils.iface.mainWindow().resize(1400, 880)
        pyplugin_installer.instance().installFromZipFile(plan["zip"])
        utils.iface.messageBar().clearWidgets()
        getattr(scenes, plan["scene"])(User(), seen, **plan["given"])
        utils.unloadPlugin("geocompat")
        QgsProject.instance().clear()
        pause()
    except BaseException:
        error_dialog(*sys.exc_info())
    Path(plan["notes"]).write_text(json.dumps(seen))
    os._exit(0)


def pause(seconds=0.02):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def wait(condition):
    while not condition():
        pause()


def click(button):
    assert button.isEnabled()
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)
    pause()


def click_row(view, row):
    place = view.visualRect(view.model().index(row, 0)).center()
    QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=place)


def answer(fill):
    """Act on the next dialog, once it is up."""

    def look():
        shown = [each for each in QApplication.topLevelWidgets() if each.isVisible()]
        dialog = next((each for each in shown if isinstance(each, QDialog)), None)
        fill(dialog) if dialog else QTimer.singleShot(20, look)

    QTimer.singleShot(0, look)


def rows(table):
    items = [table.topLevelItem(at) for at in range(table.topLevelItemCount())]
    return {item.key: [item.text(at) for at in range(table.columnCount())] for item in items}


def _child_ids():
    ids = []
    for path in Path("/proc/self/task").glob("*/children"):
        with suppress(OSError):  # A thread that has just ended.
            ids += map(int, path.read_text().split())
    return ids


def children():
    """The command lines of this process's children."""
    return [Path(f"/proc/{pid}/cmdline").read_text() for pid in _child_ids()]


def open_files(folder):
    names = [os.path.realpath(path) for path in Path("/proc/self/fd").iterdir()]
    return sorted({Path(name).name for name in names if name.startswith(str(folder))})


class User:
    def __init__(self):
        self.panel = utils.plugins["geocompat"].panel
        self.editing, self.project = self.panel.editing, QgsProject.instance()
        self.canvas = utils.iface.mapCanvas()

    def layer(self, table):
        return self.project.mapLayer(f"geocompat_{table}_layer")

    def open(self, out):
        self.out = Path(out)
        self.project.clear()
        self.project.read(str(self.out / "study.qgz"))
        pause()

    def select(self, features):
        self.layer("areas").selectByIds([feature.id() for feature in features])

    def give(self, features, code):
        self.select(features)
        self.editing.target.setCurrentIndex(self.editing.target.findData(code))
        click(self.editing.give_button)

    def totals(self):
        """The table's cells, by census and locality."""
        pause()
        year, found = self.editing.year, {}
        for at in range(year.count()):
            year.setCurrentIndex(at)
            year.activated.emit(at)
            found[year.currentData()] = rows(self.editing.table)
        return found

    def run(self, during=None):
        """Press Run again. For `during`, the run is held at its first step, or it might end."""
        held = []

        def hold(_):
            for pid in [] if held else _child_ids():
                os.kill(pid, signal.SIGSTOP)
                held.append(pid)

        if during:
            self.panel.run_button.click()
            self.panel.task.feedback.step.connect(hold, Qt.ConnectionType.DirectConnection)
            wait(lambda: held or not self.panel.task)
            during()
            pause(0.3)
            for pid in set(held) & set(_child_ids()):
                os.kill(pid, signal.SIGCONT)
        else:
            click(self.panel.run_button)
        wait(lambda: not self.panel.task and not QgsApplication.taskManager().countActiveTasks())
        return self.panel.message.text()

    def results(self):
        """The sums of population.csv, by census and locality."""
        sums = defaultdict(lambda: defaultdict(float))
        with (self.out / "population.csv").open(encoding="utf-8") as file:
            for row in csv.DictReader(file):
                sums[row["year"]][row["area"]] += float(row["population"] or 0)
        return sums

    def view(self):
        return self.canvas.extent().toString(0)

    def picture(self, name):
        if folder := os.environ.get("GEOCOMPAT_PICTURES"):
            pause(0.3)
            wait(lambda: not self.canvas.isDrawing())
            utils.iface.mainWindow().grab().save(f"{folder}/{name}.png")
