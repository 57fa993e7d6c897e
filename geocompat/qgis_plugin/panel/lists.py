"""The tabs that list what the last run found. A click on a row zooms to its place."""

from __future__ import annotations

import html
from typing import Any, Callable

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import QComboBox, QListWidget, QListWidgetItem, QWidget

from ..language import people, tr, trn
from ..study.outputs import Outputs
from .widgets import Row, Table, column, guarded, icon, label, list_censuses, row, zoom

_MOST = 2000
"""Rows of the review list. Its layer has them all."""


class _List(QWidget):
    outputs: Outputs

    def __init__(self, iface: Any, complain: Callable[[str], None]) -> None:
        super().__init__()
        self.iface, self.complain, self.summary = iface, complain, label()

    def zoom(self, shapes: list[Any]) -> None:
        zoom(self.iface.mapCanvas(), shapes, self.outputs.crs)


class Warnings(_List):
    def __init__(self, iface: Any, complain: Callable[[str], None]) -> None:
        super().__init__(iface, complain)
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.list.setIconSize(QSize(16, 16))
        self.list.setSpacing(3)
        self.list.setAlternatingRowColors(True)
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemClicked.connect(self._go)
        self.list.itemActivated.connect(self._go)
        column(self, self.summary, self.list)

    def open(self, outputs: Outputs) -> int:
        self.outputs, self.warnings = outputs, outputs.warnings()
        self.list.clear()
        for text, *places in self.warnings:
            picture = "mActionZoomToSelected" if any(places) else "mIconWarning"
            QListWidgetItem(icon(picture), text, self.list).setToolTip(
                f"<p>{html.escape(text)}</p>"
            )
        hint = tr("Click a warning with a lens to see the places that it names.")
        self.summary.setText(hint if self.warnings else tr("The last run had no warnings."))
        return len(self.warnings)

    @guarded
    def _go(self, item: QListWidgetItem) -> None:
        _, localities, tracts = self.warnings[self.list.row(item)]
        shapes = [self.outputs.tract_shape(*tract) for tract in tracts]
        self.zoom([*shapes, *map(self.outputs.locality_shape, localities)])


class Review(_List):
    def __init__(self, iface: Any, complain: Callable[[str], None]) -> None:
        super().__init__(iface, complain)
        self.table = Table([tr("To review"), tr("People")], (1,))
        self.table.currentItemChanged.connect(self._go)
        column(self, self.summary, self.table)

    def open(self, outputs: Outputs) -> int:
        self.outputs, kinds = outputs, _meanings("geocompat_to_review_layer", "kind")
        cases = outputs.rows("SELECT fid, kind, year, tract, people FROM to_review ORDER BY 5 DESC")
        self.table.fill(
            Row(fid, [f"{tr(kinds.get(kind, kind))}\n{year}  {tract or ''}", (people(n), n or 0)])
            for fid, kind, year, tract, n in cases[:_MOST]
        )
        hint = tr("Most people at stake first. Click a row, or use the arrow keys, to go there.")
        self.summary.setText(hint if cases else tr("There is nothing to review."))
        return len(cases)

    @guarded
    def _go(self, item: Row | None) -> None:
        if item:
            self.zoom(
                [*self.outputs.shapes("SELECT geom FROM to_review WHERE fid = ?", item.key)[0]]
            )


def _meanings(layer_id: str, field: str) -> dict[str, str]:
    """The words that a layer of the project shows for its codes."""
    layer = QgsProject.instance().mapLayer(layer_id)
    pairs = layer and layer.editorWidgetSetup(layer.fields().indexOf(field)).config().get("map")
    return {code: words for pair in pairs or () for words, code in pair.items()}


class Moved(_List):
    def __init__(self, iface: Any, complain: Callable[[str], None]) -> None:
        super().__init__(iface, complain)
        self.year = QComboBox()
        self.table = Table([tr("Left"), tr("Joined"), tr("Tracts"), tr("People")], (2, 3), wide=2)
        self.year.activated.connect(self._fill)
        self.table.currentItemChanged.connect(self._go)
        column(self, row(self.summary, self.year), self.table)

    def open(self, outputs: Outputs) -> None:
        self.outputs = outputs
        list_censuses(self.year, outputs.censuses)
        self._fill()

    @guarded
    def _fill(self) -> None:
        outputs, year = self.outputs, self.year.currentData()
        names = {code: each.name for code, each in outputs.localities.items()}
        query = 'SELECT "before", "after", count(*), total(people) FROM moves WHERE year = ? '
        query += "GROUP BY 1, 2 ORDER BY 4 DESC"
        moves = outputs.rows(query, year) if "moves" in outputs.tables else []
        self.table.fill(
            Row((year, a, b), [names.get(a, a), names.get(b, b), (people(n), n), (people(p), p)])
            for a, b, n, p in moves
        )
        n = round(sum(move[3] for move in moves))
        said = trn("{n:,} person moved in the last run.", "{n:,} people moved in the last run.", n)
        self.summary.setText(said if moves else tr("No tract moved in the last run."))

    @guarded
    def _go(self, item: Any) -> None:
        if item:
            query = 'SELECT geom FROM moves WHERE year = ? AND "before" = ? AND "after" = ?'
            self.zoom([shape for (shape,) in self.outputs.shapes(query, *item.key)])
