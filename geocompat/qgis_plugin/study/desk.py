"""Runs a study, from the toolbox or the panel, and does on QGIS's own thread what must be."""

from __future__ import annotations

import html
from pathlib import Path
from typing import Any, Callable, Sequence

from qgis.core import Qgis, QgsProject
from qgis.PyQt.QtCore import QObject, Qt, QThread, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QPushButton

from .. import environment
from ..language import PluginError
from .outputs import remember
from .project import Released, layers_in, save_edits

_STEPS = 8


class Desk(QObject):
    """`iface` is None where there is no window, as in qgis_process."""

    releasing = pyqtSignal(object)
    restored = pyqtSignal(object)
    _wanted = pyqtSignal(object)

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self.iface = iface
        self.running: dict[Path, Released] = {}
        self._wanted.connect(self._do, Qt.ConnectionType.BlockingQueuedConnection)

    def _do(self, job: Callable[[], None]) -> None:
        job()

    def in_window(self, work: Callable[[], Any]) -> Any:
        """What `work` gives, or raises, on the window's thread."""
        if QThread.currentThread() == self.thread():
            return work()
        results, errors = [], []

        def job() -> None:
            try:
                results.append(work())
            except Exception as error:
                errors.append(error)

        self._wanted.emit(job)
        if errors:
            raise errors[0]
        return results[0]

    def geocompat(self, arguments: Sequence[object], feedback: Any, steps: int = 1) -> None:
        """Run a command, offering first to build its environment if it has none."""
        lacking = self.iface and environment.python() is None
        if lacking and self.in_window(lambda: environment.may_build(self.iface.mainWindow())):
            environment.build(feedback)
        environment.run(arguments, feedback, steps)

    def run_study(
        self, study: Path, out: Path, data: str, feedback: Any, options: Sequence[object] = ()
    ) -> None:
        """Save the edits of any open layers of `out`, run, and show the new outputs in them."""
        arguments = ["run", study, "--out", out, *(["--data", data] if data else []), *options]
        released, done = self.iface and self.in_window(lambda: self._release(out.resolve())), False
        try:
            self.geocompat(arguments, feedback, _STEPS)
            remember(out, study, data)
            done = True
        finally:
            if released:
                self.in_window(lambda: self._restore(released, done))

    def open_algorithm(self, name: str, values: dict[str, str]) -> None:
        from processing import execAlgorithmDialog

        execAlgorithmDialog(name, values)

    def offer(self, text: str, steps: dict[str, Callable[[], object]]) -> None:
        """A message over the map, with a button for each thing that may come next."""
        bar = self.iface.messageBar()
        message = bar.createMessage("geocompat", html.escape(text))
        for title, step in steps.items():
            button = QPushButton(title)
            button.clicked.connect(lambda _, step=step: QTimer.singleShot(0, step))
            message.layout().addWidget(button)
        bar.pushWidget(message, Qgis.MessageLevel.Success, 0)

    def _release(self, out: Path) -> Released:
        if out in self.running:
            raise PluginError("A run is already writing in {out}. Wait for it to end.", out=out)
        project = QgsProject.instance()
        save_edits(layers_in(project, out))
        self._stop_drawing()
        released = Released(project, out)
        self.running[out] = released
        self.releasing.emit(out)
        return released

    def _restore(self, released: Released, done: bool) -> None:
        del self.running[released.out]
        self._stop_drawing()
        released.restore(renewed=done)
        self.restored.emit(released.out)

    def _stop_drawing(self) -> None:
        for canvas in self.iface.mapCanvases():
            canvas.stopRendering()
