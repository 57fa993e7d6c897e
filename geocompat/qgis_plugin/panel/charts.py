"""The tab with one locality's trajectory and pyramid, as the last run projected them."""

from __future__ import annotations

import math
import re
from typing import Any, Callable, Dict, Tuple

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QSizePolicy, QSlider, QToolButton, QWidget

from ..language import people, tr
from ..study.outputs import Outputs
from .widgets import chooser, column, guarded, icon, label, list_localities, row, zoom

Cells = Dict[Tuple[str, int], float]
"""People by sex and the first age of a five-year group."""

_BLUE, _MEN, _WOMEN, _GRID = "#2f7fb8", "#5b9dca", "#eeb163", "#40808080"
_ALIGN = Qt.AlignmentFlag


def _ticks(top: float, count: int) -> list[float]:
    """Round numbers from zero to just past `top`."""
    rough = max(top / count, 1)
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * each for each in (1, 2, 5, 10) if power * each >= rough)
    return [step * n for n in range(max(1, math.ceil(top / step)) + 1)]


class _Chart(QWidget):
    def __init__(self, height: int) -> None:
        super().__init__()
        self.setMinimumHeight(height)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def paintEvent(self, event: Any) -> None:
        self.pen, self.ink = QPainter(self), self.palette().text().color()
        self.pen.setRenderHint(QPainter.RenderHint.Antialiasing)
        font = self.font()
        font.setPointSizeF(0.85 * font.pointSizeF())
        self.pen.setFont(font)
        try:
            self.draw(self.pen, self.pen.fontMetrics())
        finally:
            self.pen.end()

    def write(self, x: float, y: float, text: str, side: int = 0) -> None:
        """Centred on a point, or to its left (-1) or its right (1)."""
        align = {-1: _ALIGN.AlignRight, 0: _ALIGN.AlignHCenter, 1: _ALIGN.AlignLeft}[side]
        self.pen.setPen(self.ink)
        box = QRectF(x + 200 * (side - 1), y - 20, 400, 40)
        self.pen.drawText(box, align | _ALIGN.AlignVCenter, text)

    def rule(self, x: float, y: float, to_x: float, to_y: float) -> None:
        self.pen.setPen(QColor(_GRID))
        self.pen.drawLine(QPointF(x, y), QPointF(to_x, to_y))


class Trajectory(_Chart):
    censuses: list[tuple[int, float]]
    projected: list[tuple[int, float, Any, Any]]
    year: int

    def draw(self, pen: QPainter, metrics: Any) -> None:
        points: list[Any] = [*self.censuses, *self.projected]
        first, last = min(p[0] for p in points), max(p[0] for p in points)
        ticks, line = _ticks(max(n or 0 for p in points for n in p[1:]), 5), metrics.height()
        left = metrics.horizontalAdvance(people(ticks[-1])) + 8
        right, bottom = self.width() - 1.5 * line, self.height() - 1.5 * line

        def at(year: float, count: float) -> QPointF:
            across = (year - first) / (last - first) if last > first else 0.5
            x = left + line / 2 + across * (right - left - line / 2)
            return QPointF(x, bottom - count / ticks[-1] * (bottom - line))

        for tick in ticks:
            y = at(first, tick).y()
            self.rule(left, y, right, y)
            self.write(left - 4, y, people(tick), -1)
        step = _ticks(last - first, 6)[1]
        for year in (year for year in range(first, last + 1) if year % step == 0 or first == last):
            self.write(at(year, 0).x(), bottom + 0.8 * line, str(year))
        ranged = [p for p in self.projected if p[2] is not None]
        pen.setPen(Qt.PenStyle.NoPen)
        pen.setBrush(QColor(f"#40{_BLUE[1:]}"))
        band = [at(p[0], p[2]) for p in ranged] + [at(p[0], p[3]) for p in reversed(ranged)]
        pen.drawPolygon(QPolygonF(band))
        pen.setPen(QPen(self.ink, 1, Qt.PenStyle.DotLine))
        pen.drawPolyline(QPolygonF([at(*p) for p in self.censuses]))
        pen.setPen(QPen(QColor(_BLUE), 2))
        pen.drawPolyline(QPolygonF([at(*p[:2]) for p in self.projected]))
        pen.setPen(Qt.PenStyle.NoPen)
        chosen = [p[:2] for p in self.projected if p[0] == self.year]
        for colour, dots in ((QColor(_BLUE), chosen), (self.ink, self.censuses)):
            pen.setBrush(colour)
            for dot in dots:
                pen.drawEllipse(at(*dot), 3.5, 3.5)


class Pyramid(_Chart):
    """One year's bars, under the outline of the last census. All years share a scale."""

    bars: Cells
    outline: Cells
    widest: float

    def draw(self, pen: QPainter, metrics: Any) -> None:
        ages = sorted({age for _, age in self.bars})
        sexed, line = any(sex for sex, _ in self.bars), metrics.height()
        ticks, left = _ticks(self.widest, 3), metrics.horizontalAdvance("100+") + 6
        right, bottom = self.width() - 1.5 * line, self.height() - 1.5 * line
        middle = (left + right) / 2 if sexed else left
        scale, tall = (right - middle) / ticks[-1], (bottom - line) / len(ages)
        sides = {"male": -1, "female": 1} if sexed else {"": 1}
        for side in sides.values():
            for tick in ticks:
                self.rule(middle + side * tick * scale, line, middle + side * tick * scale, bottom)
                self.write(middle + side * tick * scale, bottom + 0.8 * line, people(tick))
        if sexed:
            self.write(left + 4, line / 2, tr("Men"), 1)
            self.write(right - 4, line / 2, tr("Women"), -1)
        for at, age in enumerate(ages):
            top = bottom - (at + 1) * tall
            if at % math.ceil(1.2 * line / tall) == 0:
                self.write(left - 4, top + tall / 2, f"{age}{'+' * (age == ages[-1])}", -1)
            for sex, side in sides.items():
                bar = QRectF(
                    middle, top + 0.5, side * scale * self.bars.get((sex, age), 0), tall - 1
                )
                pen.fillRect(bar.normalized(), QColor(_WOMEN if sex == "female" else _MEN))
        pen.setPen(QPen(self.ink, 1))
        for sex, side in sides.items() if self.outline else ():
            steps = [
                QPointF(middle + side * scale * self.outline.get((sex, age), 0), bottom - n * tall)
                for at, age in enumerate(ages)
                for n in (at, at + 1)
            ]
            pen.drawPolyline(QPolygonF(steps))


class Charts(QWidget):
    outputs: Outputs

    def __init__(self, iface: Any, complain: Callable[[str], None]) -> None:
        super().__init__()
        self.iface, self.complain = iface, complain
        self.locality, self.slider, self.caption = chooser(), QSlider(), label(bold=True)
        self.slider.setOrientation(Qt.Orientation.Horizontal)
        self.slider.setPageStep(1)
        self.trajectory, self.pyramid = Trajectory(110), Pyramid(150)
        self.legend, self.pyramid_legend = label(), label()
        go = QToolButton()
        go.setIcon(icon("mActionZoomToSelected"))
        go.setToolTip(tr("Zoom to the locality"))
        go.clicked.connect(self._zoom)
        self.locality.activated.connect(self._read)
        self.slider.valueChanged.connect(self._draw)
        above = row(self.locality, go), self.trajectory, self.legend
        layout = column(self, *above, self.slider, self.caption, self.pyramid, self.pyramid_legend)
        layout.setStretch(1, 2)
        layout.setStretch(5, 3)
        layout.addStretch()

    def open(self, outputs: Outputs) -> None:
        self.outputs = outputs
        list_localities(self.locality, outputs.localities)
        self._read()

    def choose(self, code: str) -> None:
        self.locality.setCurrentIndex(max(0, self.locality.findData(code)))
        self._read()

    @guarded
    def _read(self) -> None:
        outputs, code, chart = self.outputs, self.locality.currentData(), self.trajectory
        bounds = "lower, upper" if "lower" in outputs.columns("totals") else "NULL, NULL"
        query = f"SELECT year, population, {bounds} FROM totals WHERE area = ? ORDER BY year"
        chart.projected = outputs.rows(query, code)
        counts = ((year, each.get(code)) for year, each in outputs.censuses.items())
        chart.censuses = [(year, count) for year, count in counts if count is not None]
        self.ages, census = self._by_age("projection", code), max(outputs.censuses)
        oldest = max((age for each in self.ages.values() for _, age in each), default=0)
        counted = self._by_age("population", code, oldest).get(census, {})
        same = any(set(counted) == set(each) for each in self.ages.values())
        self.pyramid.outline = counted if same else {}
        cells = [n for each in (*self.ages.values(), self.pyramid.outline) for n in each.values()]
        self.pyramid.widest = max(cells, default=0)
        ranged = any(each[2] is not None for each in chart.projected)
        legend = [tr("Dots: censuses. Line: projection."), tr("Band: 80% range.") * ranged]
        self.legend.setText(" ".join(legend) if chart.projected else tr("not projected"))
        self.pyramid_legend.setText(tr("Outline: the census of {year}.", year=census) * same)
        for widget in (chart, self.slider, self.caption):
            widget.setVisible(bool(chart.projected))
        self.pyramid.setVisible(bool(self.ages))
        if self.slider.maximum() != (last := max(0, len(chart.projected) - 1)):
            self.slider.setMaximum(last)
            self.slider.setValue(last)
        self._draw()

    def _by_age(self, table: str, code: str, oldest: int = 999) -> dict[int, Cells]:
        columns = self.outputs.columns(table)
        sex = "coalesce(sex, '')" if "sex" in columns else "''"
        query = f"SELECT year, {sex}, age, population FROM {table} WHERE area = ? AND age NOT NULL"
        found: dict[int, Cells] = {}
        for year, sex, age, count in self.outputs.rows(query, code) if "age" in columns else ():
            cells, first = found.setdefault(year, {}), int(re.split(r"\D", age)[0])
            cell = sex, min(first // 5 * 5, oldest)
            cells[cell] = cells.get(cell, 0) + (count or 0)
        return found

    def _draw(self) -> None:
        if rows := self.trajectory.projected:
            year, count = rows[min(self.slider.value(), len(rows) - 1)][:2]
            self.trajectory.year, self.pyramid.bars = year, self.ages.get(year, {})
            says = tr("{year}: {people} people")
            if year in self.outputs.adjusted_years:
                says = tr("{year}: {people}, adjusted to the official total")
            self.caption.setText(says.format(year=year, people=people(count)))
        self.update()

    @guarded
    def _zoom(self) -> None:
        shape = self.outputs.locality_shape(self.locality.currentData())
        zoom(self.iface.mapCanvas(), [shape], self.outputs.crs)
