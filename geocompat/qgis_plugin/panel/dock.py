"""The dock itself: which study is open, Run again, and the tabs."""

from __future__ import annotations

import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication, QgsProcessingFeedback, QgsProject, QgsTask
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QTimer, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QMenu,
    QProgressBar,
    QPushButton,
    QTabWidget,
    QToolButton,
    QWidget,
)

from ..language import PluginError, tr
from ..process import Cancelled
from ..study.desk import Desk
from ..study.editor import Editor
from ..study.outputs import Outputs, remember
from ..study.project import study_folder
from .charts import Charts
from .editing import Editing
from .lists import Moved, Review, Warnings
from .widgets import column, guarded, icon, label, row, show

_FAULT = "background: #22b0185c; border-left: 3px solid #b0185c; padding: 6px;"


class _Feedback(QgsProcessingFeedback):
    step = pyqtSignal(str)

    def setProgressText(self, text: str) -> None:
        self.step.emit(text)


class _Task(QgsTask):
    def __init__(self, work: Callable[[Any], None], ended: Callable[[str, bool], None]) -> None:
        super().__init__("geocompat")
        self.work, self.ended, self.feedback = work, ended, _Feedback()
        self.feedback.progressChanged.connect(self.setProgress)
        self.said, self.failed = tr("Cancelled. No output was changed."), False

    def cancel(self) -> None:
        self.feedback.cancel()
        super().cancel()

    def run(self) -> bool:
        try:
            with suppress(Cancelled):
                self.work(self.feedback)
                self.said = ""
        except (PluginError, OSError) as error:
            self.said, self.failed = str(error), True
        except Exception:  # In a task it would vanish unseen.
            self.said, self.failed = traceback.format_exc(), True
        return not self.failed

    def finished(self, result: bool) -> None:
        self.ended(self.said, self.failed)


class Panel(QgsDockWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__("geocompat", desk.iface.mainWindow())
        self.setObjectName("geocompat")
        self.desk = desk
        self.outputs: Any = None
        self.task: Any = None
        self._build()
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self.open)
        project = QgsProject.instance()
        self._links = [
            (project.readProject, self._project_read),
            (project.layersWillBeRemoved, self._layers_going),
            (desk.releasing, self._released),
            (desk.restored, self._restored),
        ]
        for signal, slot in self._links:
            signal.connect(slot)
        self.open()

    def _build(self) -> None:
        self.title, self.message = label(bold=True), label()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.run_button = QPushButton(icon("mActionStart"), tr("Run again"))
        self.run_button.setToolTip(tr("Save the edits, run the study and show its new results"))
        self.run_button.clicked.connect(self.run_again)
        more, menu = QToolButton(), QMenu(self)
        menu.addAction(tr("Open the report"), lambda: self._launch("report.html"))
        menu.addAction(tr("Open the workbook"), lambda: self._launch("results.xlsx"))
        menu.addAction(tr("Open the folder"), lambda: self._launch(""))
        menu.addSeparator()
        menu.addAction(tr("Edit the study file"), self.edit_study)
        menu.addAction(tr("Choose the study file…"), self._choose_study)
        more.setIcon(icon("mActionFileOpen"))
        more.setMenu(menu)
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.bar, self.cancel_button = QProgressBar(), QPushButton(tr("Cancel"))
        self.cancel_button.clicked.connect(lambda: self.task and self.task.cancel())
        self.progress = QWidget()
        column(self.progress, row(self.bar, self.cancel_button), margin=0)
        self.progress.hide()
        self.tabs, shared = QTabWidget(), (self.desk.iface, self.complain)
        self.editing, self.charts = Editing(*shared), Charts(*shared)
        self.warnings, self.review, self.moved = Warnings(*shared), Review(*shared), Moved(*shared)
        self.tabs.setUsesScrollButtons(False)  # The dock is then as wide as its tables need.
        self.tabs.addTab(self.editing, tr("Edit"))
        self.tabs.addTab(self.warnings, "")
        self.tabs.addTab(self.review, "")
        self.tabs.addTab(self.moved, tr("Moved"))
        self.tabs.addTab(self.charts, tr("Charts"))
        self.editing.chosen.connect(self.charts.choose)
        self.heading, self.start, whole = QWidget(), self._welcome(), QWidget()
        column(self.heading, row(self.title, self.run_button, more), margin=0)
        layout = column(whole, self.heading, self.progress, self.message, self.start, self.tabs)
        layout.setStretch(3, 1)
        layout.setStretch(4, 1)
        self.setWidget(whole)

    def _welcome(self) -> QWidget:
        page = QWidget()
        text = tr("Open a study's project, study.qgz, to edit its localities here. Or start one:")
        layout = column(page, label(text), margin=0)
        for name in ("geocompat:init", "geocompat:fetch", "geocompat:run"):
            title = QgsApplication.processingRegistry().algorithmById(name).displayName()
            button = QPushButton(f"{title}…")
            button.clicked.connect(lambda _, name=name: self.desk.open_algorithm(name, {}))
            layout.addWidget(button)
        layout.addStretch()
        return page

    def shut(self) -> None:
        for signal, slot in self._links:
            signal.disconnect(slot)
        self._soon.stop()
        self.editing.shut()
        if self.task:
            self.task.ended = lambda *_: None
            self.task.cancel()

    def say(self, text: str, *, fault: bool = False) -> None:
        self.message.setStyleSheet(_FAULT * fault)
        show(self.message, text)

    def complain(self, text: str) -> None:
        self.say(text, fault=True)

    def _project_read(self) -> None:
        self._soon.start(0)
        if study_folder(QgsProject.instance()):
            self.setUserVisible(True)

    def _layers_going(self, layers: list[Any]) -> None:
        """Let go of the edit layers before QGIS deletes them."""
        if any(str(key).startswith("geocompat_") for key in layers):
            self.editing.shut()
            self._soon.start(0)

    def _released(self, out: Path) -> None:
        if self.outputs and self.outputs.folder == out:
            self.editing.shut()
            self.tabs.setEnabled(False)
            self.run_button.setEnabled(False)

    def _restored(self, out: Path) -> None:
        if study_folder(QgsProject.instance()) == out:
            self.open()

    @guarded
    def open(self) -> None:
        """Show the study of the open project, if it has one."""
        self._soon.stop()
        folder = study_folder(QgsProject.instance())
        if any(folder in (out, each.copies) for out, each in self.desk.running.items()):
            return
        self.editing.shut()
        self.outputs = None
        self.say("")
        self.heading.hide()
        self.tabs.hide()
        self.start.show()
        if folder is None:
            return
        self.outputs = outputs = Outputs(folder)
        synthetic = outputs.manifest.get("synthetic")
        title = tr("{title} (synthetic data)", title=outputs.title) if synthetic else outputs.title
        self.title.setText(title)
        self.run_button.setEnabled(self.task is None)
        self.start.hide()
        self.heading.show()
        self.tabs.setTabText(1, tr("Warnings ({n:,})", n=self.warnings.open(outputs)))
        self.tabs.setTabText(2, tr("Review ({n:,})", n=self.review.open(outputs)))
        self.moved.open(outputs)
        self.charts.open(outputs)
        self.editing.open(outputs)
        self.tabs.setEnabled(True)
        self.tabs.show()

    @guarded
    def run_again(self) -> None:
        out, found = self.outputs.folder, self._study()
        if not found:
            return
        study, data = found
        self.say("")
        self.task = _Task(lambda told: self.desk.run_study(study, out, data, told), self._ended)
        self.task.feedback.step.connect(self.bar.setFormat)
        self.task.progressChanged.connect(self._advance)
        self.bar.setFormat(tr("Starting"))
        self.bar.setValue(0)
        self.progress.show()
        self.run_button.setEnabled(False)
        QgsApplication.taskManager().addTask(self.task)

    def _advance(self, percent: float) -> None:
        self.bar.setValue(round(percent))

    def _ended(self, said: str, failed: bool) -> None:
        self.task = None
        self.progress.hide()
        self.run_button.setEnabled(True)
        if said:
            self.say(said, fault=failed)
        elif self.tabs.isVisibleTo(self) and not self.message.text():
            self.say(self.moved.summary.text())

    def _study(self) -> tuple[Path, str] | None:
        """The study file and its folder of data, asked for if they are not known."""
        known = self.outputs.study()
        if known and self.outputs.has_inputs(Path(known[1] or known[0].parent)):
            return known
        return self._with_data(known[0]) if known else self._choose_study()

    def _choose_study(self) -> tuple[Path, str] | None:
        likely = self.outputs.folder.parent / self.outputs.manifest["inputs"][0]["file"]
        title = tr("The study file that wrote these outputs")
        name = QFileDialog.getOpenFileName(self, title, str(likely), "TOML (*.toml)")[0]
        return self._with_data(Path(name)) if name else None

    def _with_data(self, study: Path) -> tuple[Path, str] | None:
        data = ""
        if not self.outputs.has_inputs(study.parent):
            title = tr("The folder where the study's relative paths start")
            if not (data := QFileDialog.getExistingDirectory(self, title, str(study.parent))):
                return None
        remember(self.outputs.folder, study, data)
        return study, data

    @guarded
    def _launch(self, name: str) -> None:
        if not (self.outputs.folder / name).exists():
            raise PluginError(
                "There is no {file}. If the study file lists its `outputs`, add this one. Then run "
                "the study again.",
                file=name,
            )
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.outputs.folder / name)))

    @guarded
    def edit_study(self) -> None:
        if found := self.outputs.study() or self._choose_study():
            Editor(found[0], self).exec()
