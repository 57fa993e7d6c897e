"""The tab for redrawing localities: the selected areas' people, and each locality's new total."""

from __future__ import annotations

import html
from typing import Any, Callable, Iterator

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QGroupBox,
    QLabel,
    QPushButton,
    QSpinBox,
    QToolButton,
    QWidget,
)

from ..language import PluginError, people, tr, trn
from ..study.edits import Edits
from ..study.ground import Ground
from ..study.outputs import Locality, Outputs
from ..study.totals import Figure, Outcome, Totals
from .new_locality import NewLocality
from .widgets import (
    Row,
    Table,
    alphabetical,
    chooser,
    column,
    guarded,
    icon,
    label,
    list_censuses,
    list_localities,
    row,
    show,
    zoom,
)

_SMALL = 5000
_ALERT = "#d6336c"
"""Legible on a light theme and on a dark one."""


def _text(figure: Figure) -> str:
    return people(figure.people, estimate=figure.estimate)


def _tool(picture: str, tip: str, slot: Callable[..., None]) -> QToolButton:
    button = QToolButton()
    button.setIcon(icon(picture))
    button.setToolTip(tip)
    button.setAutoRaise(True)
    button.clicked.connect(slot)
    return button


class Editing(QWidget):
    chosen = pyqtSignal(str)

    def __init__(self, iface: Any, complain: Callable[[str], None]) -> None:
        super().__init__()
        self.iface, self.complain = iface, complain
        self.totals: Any = None
        self.outcome = Outcome({}, [])
        self.names: dict[str, Locality] = {}
        self._minimum: object = None
        self._soon = QTimer(self)  # Many signals of one action make one refresh.
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self.refresh)

        self.count, self.figures, self.preview = label(bold=True), QLabel(), label()
        self.figures.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.target = chooser()
        self.target.activated.connect(self.show_selection)
        self.give_button, self.new_button = QPushButton(tr("Give to")), QPushButton(tr("New…"))
        self.new_button.setToolTip(tr("Make a new locality of the selected areas"))
        self.give_button.clicked.connect(self.give)
        self.new_button.clicked.connect(self.make)
        pick = _tool("mActionSelectRectangle", tr("Select areas on the map"), self._pick)
        self.undo = _tool("mActionUndo", tr("Undo"), lambda: self._history().undo())
        self.redo = _tool("mActionRedo", tr("Redo"), lambda: self._history().redo())
        card = QGroupBox()
        top = row(pick, self.count, self.undo, self.redo, wide=1)
        giving = row(self.give_button, self.target, self.new_button, wide=1)
        column(card, top, self.figures, giving, self.preview)

        self.year, self.minimum = QComboBox(), QSpinBox()
        self.minimum.setRange(0, 10**7)
        self.minimum.setSingleStep(500)
        self.year.activated.connect(self.refresh)
        self.minimum.valueChanged.connect(lambda: self._soon.start(0))
        small = QLabel(tr("Too small under"))
        small.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.table = Table([tr("Locality"), tr("Before"), tr("After"), tr("Flags")], (1, 2))
        self.table.headerItem().setToolTip(1, tr("In the last run"))
        self.table.headerItem().setToolTip(2, tr("With the edits made since, saved or not"))
        self.table.itemClicked.connect(self._choose)
        self.table.itemDoubleClicked.connect(self._zoom)
        self.notice = label()
        self.body = QWidget()
        options = row(self.year, small, self.minimum, wide=1)
        column(self.body, card, options, self.table, margin=0)
        column(self, self.body, self.notice).setStretch(0, 1)

    def open(self, outputs: Outputs) -> None:
        self.shut()
        try:
            edits = Edits(QgsProject.instance())
            self.totals = Totals(Ground(outputs), edits)
        except PluginError as error:
            show(self.notice, str(error))
            return
        edits.watch()
        edits.changed.connect(self._later)
        edits.areas.selectionChanged.connect(self.show_selection)
        list_censuses(self.year, outputs.censuses)
        minimum = outputs.folder, outputs.option("localities", "propose", "minimum")
        if minimum != self._minimum:
            self._minimum = minimum
            self.minimum.setValue(_SMALL if minimum[1] is None else round(minimum[1]))
        self.refresh()

    def shut(self) -> None:
        if self.totals:
            self.totals.edits.close()
            self.totals.edits.areas.selectionChanged.disconnect(self.show_selection)
        self.totals = None
        self.body.setEnabled(False)

    def _later(self) -> None:
        self._soon.start(0)

    def refresh(self, *_: object) -> None:
        self._soon.stop()
        if not self.totals:
            return
        try:
            self.outcome = self.totals.outcome()
        except PluginError as error:
            self.table.clear()
            self.body.setEnabled(False)
            show(self.notice, str(error))
            return
        self.body.setEnabled(True)
        self.names = {**self.totals.ground.outputs.localities, **self.totals.edits.listed()}
        list_localities(self.target, self.names)
        self.table.fill(self._rows())
        self.undo.setEnabled(self._history().canUndo())
        self.redo.setEnabled(self._history().canRedo())
        self.show_selection()

    def _name(self, code: str) -> str:
        return self.names[code].name if code in self.names else code

    def _rows(self) -> Iterator[Row]:
        """Those that the edits change come first, in bold."""
        census, (totals, moves) = self.year.currentIndex(), self.outcome
        moved = {code for move in moves for code in move[:2]}
        for code in sorted(totals, key=lambda c: (c not in moved, alphabetical(self._name(c)))):
            before = self.totals.before[code][census] if code in self.totals.before else None
            after, flags = totals[code][census], self.flags(code)
            cells = (people(before), before or 0), (_text(after), after.people or 0)
            item = Row(code, [self._name(code), *cells, ", ".join(flags)])
            item.setForeground(3, QColor(_ALERT))
            if code in moved:
                font = item.font(0)
                font.setBold(True)
                item.setFont(0, font)
                item.setFont(2, font)
                item.setToolTip(2, tr("{n:+,}", n=round(after.people or 0) - round(before or 0)))
            yield item

    def flags(self, code: str) -> list[str]:
        """Size is judged at the last census."""
        count, parts = (
            self.outcome.totals[code][-1].people,
            self.totals.parts(code, self.outcome[1]),
        )
        if not parts and not round(count or 0):
            return [tr("no ground")]
        small = count is not None and round(count) < self.minimum.value()
        return [tr("small")] * small + [tr("{n} parts", n=parts)] * (parts > 1)

    @guarded
    def show_selection(self) -> None:
        if not (self.totals and self.body.isEnabled()):
            return
        fids, code = self.totals.edits.areas.selectedFeatureIds(), self.target.currentData()
        figures, shown = self.totals.selected(fids), [*self.outcome.totals.values()]
        counted = trn("{n:,} area selected", "{n:,} areas selected", len(fids))
        self.count.setText(counted if fids else tr("Select areas on the map"))
        self.figures.setText(self._figures(figures, bool(fids)))
        self.give_button.setEnabled(bool(fids))
        self.new_button.setEnabled(bool(fids))
        self.preview.setText(" ")
        if fids and code:
            census = self.year.currentIndex()
            would = self.totals.outcome(fids, code).totals.get(code)
            shown += [figures, would or []]
            if would:
                says = tr("{name} would have {people} people in {year}.")
                values = {"people": _text(would[census]), "year": self.year.currentData()}
                self.preview.setText(says.format(name=self._name(code), **values))
        rough = any(figure.estimate for each in shown for figure in each)
        show(self.notice, "\n".join(self._notices(rough)))

    def _figures(self, figures: list[Figure], any_selected: bool) -> str:
        """A small table: people in each census, and growth a year since the one before."""
        years, counts = self.totals.ground.years, [each.people or 0 for each in figures]
        growth = [""]
        for at in range(1, len(years)):
            span, known = years[at] - years[at - 1], counts[at - 1] >= 0.5
            rate = known and (counts[at] / counts[at - 1]) ** (1 / span) - 1
            growth.append(tr("{rate:+.1%}", rate=rate) if known else people(None))
        lines = [
            ("", map(str, years)),
            (
                tr("People"),
                [f"<b>{_text(f) if any_selected else people(None)}</b>" for f in figures],
            ),
            (tr("Growth a year"), growth),
        ]
        rows = (
            f"<tr><td>{html.escape(title)}</td>"
            + "".join(f'<td align="right">{cell}</td>' for cell in cells)
            + "</tr>"
            for title, cells in lines[: 2 + (len(years) > 1)]
        )
        return f'<table width="100%" cellspacing="2">{"".join(rows)}</table>'

    def _notices(self, rough: bool) -> Iterator[str]:
        edits = self.totals.edits
        if rough:
            yield tr(
                "≈ is an estimate: it depends on how cut tracts are shared, which a run settles."
            )
        if not self.totals.knows_edits:
            yield tr("An earlier geocompat wrote these outputs. Press Run again for exact totals.")
        if self.totals.stale:
            yield tr(
                "The study's localities have changed since edits.gpkg was made, so its colours are "
                "out of date. To start afresh, close the project and rename that file."
            )
        if not all(piece.locality for piece in edits.pieces(drawn=True).values()):
            yield tr("A drawn polygon has no locality. Choose one for it before running.")

    @guarded
    def give(self) -> None:
        code = self.target.currentData()
        self._give(code, self.names[code])

    @guarded
    def make(self) -> None:
        edits, outputs = self.totals.edits, self.totals.ground.outputs
        first = edits.pieces().get(edits.areas.selectedFeatureIds()[0])
        beside = first and self.names.get(first.locality)
        regions = dict(outputs.rows("SELECT region, coalesce(name, region) FROM regions"))
        dialog = NewLocality(self, self.names, regions, beside.region if beside else "")
        if dialog.exec():
            self._give(*dialog.locality())

    def _give(self, code: str, locality: Locality) -> None:
        edits = self.totals.edits
        edits.give(edits.areas.selectedFeatureIds(), code, locality)
        self.iface.setActiveLayer(edits.areas)  # So that Ctrl+Z undoes it.
        edits.areas.removeSelection()
        self.refresh()
        self.target.setCurrentIndex(self.target.findData(code))
        self.table.scrollToTop()

    def _history(self) -> Any:
        return self.totals.edits.areas.undoStack()

    def _pick(self) -> None:
        self.iface.setActiveLayer(self.totals.edits.areas)
        self.iface.actionSelect().trigger()

    def _choose(self, item: Row) -> None:
        self.target.setCurrentIndex(self.target.findData(item.key))
        self.show_selection()
        self.chosen.emit(item.key)

    @guarded
    def _zoom(self, item: Row) -> None:
        shape = self.totals.geometry(item.key, self.outcome.moves)
        zoom(self.iface.mapCanvas(), [shape], self.totals.ground.outputs.crs)
