"""The study file as text, to change without leaving QGIS."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtGui import QFontDatabase
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QMessageBox,
    QPlainTextEdit,
    QVBoxLayout,
    QWidget,
)


class Editor(QDialog):
    def __init__(self, study: Path, parent: QWidget) -> None:
        super().__init__(parent)
        self.study, self.text = study, QPlainTextEdit(_decoded(study.read_bytes()))
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Save | kinds.Cancel)
        buttons.accepted.connect(self.save)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.text)
        layout.addWidget(buttons)
        self.setWindowTitle(str(study))
        self.resize(105 * self.text.fontMetrics().averageCharWidth(), 600)

    def save(self) -> None:
        try:
            if self.text.document().isModified():
                self.study.write_bytes(self.text.toPlainText().encode())
        except OSError as error:
            QMessageBox.warning(self, "geocompat", str(error))
        else:
            self.accept()


def _decoded(data: bytes) -> str:
    """In any of the encodings that Notepad saves."""
    try:
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        return data.decode("cp1252", "replace")
