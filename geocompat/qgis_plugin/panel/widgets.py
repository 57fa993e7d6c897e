"""Small parts that the tabs share."""

from __future__ import annotations

import unicodedata
from functools import wraps
from typing import Any, Callable, Iterable, Mapping, Sequence

from qgis.core import QgsApplication, QgsCoordinateTransform, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QStyledItemDelegate,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..language import PluginError, tr
from ..study.outputs import Locality

_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def icon(name: str) -> Any:
    return QgsApplication.getThemeIcon(f"/{name}.svg")


def chooser() -> QComboBox:
    """A drop-down that takes the room there is, however long its names."""
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


def list_localities(box: QComboBox, names: Mapping[str, Locality]) -> None:
    """By name, keeping the one that was chosen."""
    chosen = box.currentData()
    box.clear()
    for code in sorted(names, key=lambda code: alphabetical(names[code].name)):
        name = names[code].name
        box.addItem(name if name == code else f"{name} ({code})", code)
    box.setCurrentIndex(max(0, box.findData(chosen)))


def list_censuses(box: QComboBox, years: Iterable[int]) -> None:
    """The last is chosen, unless another was."""
    chosen = box.currentData()
    box.clear()
    for year in years:
        box.addItem(tr("Census {year}", year=year), year)
    box.setCurrentIndex(box.findData(chosen) % box.count())
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)


def alphabetical(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()


def guarded(method: Callable[..., None]) -> Callable[..., None]:
    """For a slot of a widget that can `complain`, which it then does in place of raising."""

    @wraps(method)
    def slot(self: Any, *arguments: object) -> None:
        try:
            method(self, *arguments[: method.__code__.co_argcount - 1])
        except (PluginError, OSError) as error:
            self.complain(str(error))

    return slot


def label(text: str = "", *, bold: bool = False) -> QLabel:
    """Plain text, since names come from the user's files."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(True)
    font = widget.font()
    font.setBold(bold)
    widget.setFont(font)
    return widget


def show(widget: QLabel, text: str) -> None:
    widget.setText(text)
    widget.setVisible(bool(text))


def row(*items: QWidget, wide: int = 0) -> QHBoxLayout:
    layout = QHBoxLayout()
    for at, item in enumerate(items):
        layout.addWidget(item, int(at == wide))
    return layout


def column(parent: QWidget, *items: Any, margin: int = 6) -> QVBoxLayout:
    layout = QVBoxLayout(parent)
    layout.setContentsMargins(margin, margin, margin, margin)
    for item in items:
        (layout.addWidget if isinstance(item, QWidget) else layout.addLayout)(item)
    return layout


class Row(QTreeWidgetItem):
    """Cells are texts, or pairs of a text and the number to sort it by."""

    def __init__(self, key: object, cells: Sequence[Any]) -> None:
        super().__init__()
        self.key, self.order = key, []
        for at, cell in enumerate(cells):
            text, order = (cell, alphabetical(cell)) if isinstance(cell, str) else cell
            self.setText(at, text)
            self.order.append(order)
            if isinstance(cell, str):
                self.setToolTip(at, text)
            else:
                self.setTextAlignment(at, _RIGHT)

    def __lt__(self, other: Row) -> bool:
        at = self.treeWidget().sortColumn()
        return self.order[at] < other.order[at]


class _Padded(QStyledItemDelegate):
    def sizeHint(self, option: Any, index: Any) -> QSize:
        return super().sizeHint(option, index) + QSize(6, 4)


class Table(QTreeWidget):
    """Its first `wide` columns share the room. Rows keep their order until a heading is clicked."""

    def __init__(self, headings: Sequence[str], numbers: Sequence[int], wide: int = 1) -> None:
        super().__init__()
        self.setHeaderLabels(headings)
        for at in numbers:
            self.headerItem().setTextAlignment(at, _RIGHT)
        self.setItemDelegate(_Padded(self))
        self.setRootIsDecorated(False)
        self.setAlternatingRowColors(True)
        self._sorted = False
        header, modes = self.header(), QHeaderView.ResizeMode
        header.setStretchLastSection(False)
        header.setSectionsClickable(True)
        header.sectionClicked.connect(self._sort)
        for at in range(len(headings)):
            header.setSectionResizeMode(at, modes.Stretch if at < wide else modes.ResizeToContents)

    def fill(self, rows: Iterable[Row]) -> None:
        place = self.verticalScrollBar().value()
        self.clear()
        self.addTopLevelItems(list(rows))
        if self._sorted:
            self._sort()
        self.verticalScrollBar().setValue(place)

    def _sort(self) -> None:
        self._sorted, header = True, self.header()
        header.setSortIndicatorShown(True)
        self.sortItems(header.sortIndicatorSection(), header.sortIndicatorOrder())


def zoom(canvas: Any, shapes: Iterable[Any], crs: Any) -> None:
    """Frame some geometries of the study on the map, and flash them."""
    if found := [shape for shape in shapes if not shape.isEmpty()]:
        box = QgsRectangle(found[0].boundingBox())
        for shape in found:
            box.combineExtentWith(shape.boundingBox())
        box.grow(max(50, 0.15 * max(box.width(), box.height())))
        to_map = canvas.mapSettings().destinationCrs()
        transform = QgsCoordinateTransform(crs, to_map, QgsProject.instance())
        canvas.setExtent(transform.transformBoundingBox(box))
        canvas.refresh()
        canvas.flashGeometries(found, crs)
