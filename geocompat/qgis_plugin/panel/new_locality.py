"""Asks for a new locality's name, code and region."""

from __future__ import annotations

import itertools
import re
from typing import Iterable

from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from ..language import tr
from ..study.outputs import Locality
from .widgets import alphabetical, label, show


class NewLocality(QDialog):
    def __init__(
        self, parent: QWidget, known: dict[str, Locality], regions: dict[str, str], region: str
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("New locality"))
        self.known = known
        self.name, self.region, self.fault = QLineEdit(), QComboBox(), label()
        near = [code for code, each in known.items() if each.region == region]
        self.code = QLineEdit(_next_code(near or known, known))
        for code in sorted(regions, key=lambda code: alphabetical(regions[code])):
            self.region.addItem(regions[code], code)
        self.region.setCurrentIndex(max(0, self.region.findData(region)))
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        self.ok = buttons.button(kinds.Ok)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow(tr("Name"), self.name)
        form.addRow(tr("Code"), self.code)
        form.addRow(tr("Region"), self.region)
        form.addRow(self.fault)
        form.addRow(buttons)
        self.name.textChanged.connect(self._check)
        self.code.textChanged.connect(self._check)
        self._check()

    def locality(self) -> tuple[str, Locality]:
        return self.code.text().strip(), Locality(
            self.name.text().strip(), self.region.currentData()
        )

    def _check(self) -> None:
        code, (name, _) = self.locality()
        taken = self.known.get(code)
        show(self.fault, tr("{name} has that code.", name=taken.name) if taken else "")
        self.ok.setEnabled(bool(code and name and not taken))


def _next_code(like: Iterable[str], taken: Iterable[str]) -> str:
    """The first that is free after the lowest: 104 for 101, 102, 103 and 199."""
    numbered = [found for code in like if (found := re.fullmatch(r"(.*?)(\d+)", code))]
    stem, digits = min((each.groups() for each in numbered), default=("", "0"))
    codes = (stem + str(n).zfill(len(digits)) for n in itertools.count(int(digits) + 1))
    return next(code for code in codes if code not in taken)
