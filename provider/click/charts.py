"""The panel's charts, painted with Qt in the colours of QGIS's theme."""

from __future__ import annotations

from datetime import date, timezone, tzinfo
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, QSize, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPainterPath, QPalette, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QLabel, QSizePolicy

from ...algorithms.base.translation import tr
from ...core.base.arrays import Array
from ...core.planes.orientation import towards_equator
from ...core.sites.light import skyline_at
from ...core.sites.sunpath import SunPath
from ...core.sites.viewpoint import is_behind
from ...core.time.clocks import DEFAULT_YEAR

SUN = QColor("#ee8f12")
_SKY, _GROUND = QColor(90, 160, 230, 40), QColor(104, 118, 134)
_PATH_MONTHS = (6, 5, 4, 3, 2, 1, 12)
_MINUTES_A_STEP = 4


class _Chart(QLabel):
    """So many `lines` of text high. Dark themes give their colour of text to labels alone."""

    def __init__(self, lines: float) -> None:
        super().__init__()
        line = self.fontMetrics().height()
        self._least = QSize(10 * line, round(lines * line))
        self.setMaximumHeight(2 * self._least.height())
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.MinimumExpanding)

    def sizeHint(self) -> QSize:
        return self._least

    def paintEvent(self, _: Any) -> None:
        painter, font = QPainter(self), self.font()
        try:
            if font.pointSizeF() > 0:
                font.setPointSizeF(0.85 * font.pointSizeF())
            painter.setFont(font)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.draw(painter, painter.fontMetrics().height())
        finally:
            painter.end()

    def draw(self, painter: QPainter, line: int) -> None:
        raise NotImplementedError

    def ink(self, opacity: float = 1.0) -> QColor:
        colour = QColor(self.palette().color(QPalette.ColorRole.WindowText))
        colour.setAlphaF(opacity)
        return colour

    def write(self, painter: QPainter, x: float, y: float, text: str, opacity: float = 0.85) -> None:
        """Centred on a point, but inside the chart."""
        half = painter.fontMetrics().horizontalAdvance(text) / 2 + 1
        x = min(max(x, half), self.width() - half)
        painter.setPen(self.ink(opacity))
        painter.drawText(QRectF(x - half, y - 50, 2 * half, 100), Qt.AlignmentFlag.AlignCenter, text)


class MonthBars(_Chart):
    def __init__(self) -> None:
        super().__init__(5)
        self.values = np.zeros(12)

    def display(self, values: Array) -> None:
        self.values = values
        self.update()

    def draw(self, painter: QPainter, line: int) -> None:
        slot, foot, most = self.width() / 12, self.height() - line, self.values.max() or 1.0
        figures = [f"{value:.{int(most < 99.95)}f}" for value in self.values]
        names = tr("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec").split()

        def fits(texts: list[str]) -> bool:
            return bool(max(map(painter.fontMetrics().horizontalAdvance, texts)) < slot)

        names = names if len(names) == 12 and fits(names) else [str(number) for number in range(1, 13)]
        labelled = range(12) if fits(figures) else (self.values.argmin(), self.values.argmax())
        for number, value in enumerate(self.values.tolist()):
            middle, height = (number + 0.5) * slot, (foot - line) * value / most
            painter.fillRect(QRectF(middle - 0.4 * slot, foot - height, 0.8 * slot, height), SUN)
            self.write(painter, middle, foot + line / 2, names[number], 0.7)
            if number in labelled:
                self.write(painter, middle, foot - height - line / 2, figures[number])


class SunPaths(_Chart):
    """Looking towards the equator. The sun's paths are bright in the sky, and dotted behind the horizon."""

    def __init__(self) -> None:
        super().__init__(7.5)
        self.horizon = np.zeros(1)
        self._paths: list[SunPath] = []
        self._zone: tzinfo = timezone.utc
        self._middle = 180.0

    def display(self, horizon: Array, place: tuple[float, float], zone: tzinfo) -> None:
        self.horizon, self._zone, self._middle = horizon, zone, towards_equator(place[1])
        self._paths = [SunPath.on(date(DEFAULT_YEAR, month, 21), zone, *place) for month in _PATH_MONTHS]
        self.update()

    def solstice_hours(self) -> list[float]:
        """With the sun above the horizon, in June and in December."""
        return [self._paths[end].spell(self.horizon)[2] for end in (0, -1)]

    def draw(self, painter: QPainter, line: int) -> None:
        left = painter.fontMetrics().horizontalAdvance("90°") + 4
        frame = QRectF(left, line / 2, self.width() - left, self.height() - 1.5 * line)
        highest = max([self.horizon.max(), *(path.elevation.max() + 8 for path in self._paths)])
        view = _View(frame, self._middle, float(np.clip(15 * np.ceil(highest / 15), 30, 90)))
        painter.fillRect(frame, _SKY)
        self._axes(painter, view, line)
        painter.setClipRect(frame)
        around = self._middle + np.linspace(-180, 179.999, 721)
        skyline = view.points(around, skyline_at(self.horizon, around))
        ground = QPainterPath()
        ground.addPolygon(QPolygonF([frame.bottomLeft(), *skyline, frame.bottomRight()]))
        painter.fillPath(ground, _GROUND)
        for month, path in zip(_PATH_MONTHS, self._paths):
            seen = path.elevation > skyline_at(self.horizon, path.azimuth)
            painter.setPen(QPen(SUN, 2.0 if month in (6, 12) else 1.0))
            view.trace(painter, path, seen)
            painter.setPen(QPen(QColor(255, 255, 255, 170), 1.0, Qt.PenStyle.DotLine))
            view.trace(painter, path, ~seen & (path.elevation > -1))
        painter.setClipping(False)
        if self._paths:
            self._hours(painter, view, line)

    def _axes(self, painter: QPainter, view: _View, line: int) -> None:
        frame, names = view.frame, [tr("N"), tr("E"), tr("S"), tr("W")]
        for elevation in range(0, round(view.top) + 1, 15 if view.top < 60 else 30):
            y = frame.bottom() - frame.height() * elevation / view.top
            self.write(painter, 0, y, f"{elevation}°", 0.7)
            painter.setPen(self.ink(0.12))
            painter.drawLine(QPointF(frame.left(), y), QPointF(frame.right(), y))
        for quarter in range(5):
            x = frame.left() + frame.width() * quarter / 4
            name = names[(round(self._middle / 90) + quarter - 2) % 4]
            self.write(painter, x, frame.bottom() + line / 2, name, 0.7)
            painter.setPen(self.ink(0.12))
            painter.drawLine(QPointF(x, frame.top()), QPointF(x, frame.bottom()))

    def _hours(self, painter: QPainter, view: _View, line: int) -> None:
        """On the summer's path, wherever the sun is seen."""
        path, frame = self._paths[0 if self._middle else -1], view.frame
        steps, hours = path.whole_hours(self._zone)
        # Near the equator the summer sun passes behind the viewer, and the free sky lies inwards.
        noon = int(path.elevation.argmax())
        side = -1 if path.elevation[noon] < 85 and is_behind(path.azimuth[noon], self._middle) else 1
        inner, taken = frame.adjusted(line / 2, 0, -line / 2, 0), list[QPointF]()
        for step, hour, point in zip(steps, hours, view.points(path.azimuth[steps], path.elevation[steps])):
            if path.elevation[step] <= skyline_at(self.horizon, path.azimuth[step]):
                continue
            painter.setPen(QPen(SUN, 5, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
            painter.drawPoint(point)
            outwards = 2 * (point.x() - frame.center().x()) / frame.width()
            label = point + QPointF(line * outwards * side, -0.6 * line)
            if inner.contains(label) and all((label - one).manhattanLength() > 1.5 * line for one in taken):
                self.write(painter, label.x(), label.y(), str(hour))
                taken.append(label)


class _View:
    """The sky up to `top` degrees, with the azimuth `middle` in the middle of a `frame`."""

    def __init__(self, frame: QRectF, middle: float, top: float) -> None:
        self.frame, self._middle, self.top = frame, middle, top

    def _across(self, azimuth: Array) -> Array:
        return (azimuth - self._middle + 180) % 360 / 360

    def points(self, azimuth: Array, elevation: Array) -> list[QPointF]:
        x = self.frame.left() + self.frame.width() * self._across(azimuth)
        y = self.frame.bottom() - self.frame.height() * elevation / self.top
        return list(map(QPointF, x.tolist(), y.tolist()))

    def trace(self, painter: QPainter, path: SunPath, shown: Array) -> None:
        """A path that leaves one side of the chart is not joined to the other."""
        breaks = np.diff(shown) | (np.abs(np.diff(self._across(path.azimuth))) > 0.5)
        for run in np.split(np.arange(len(shown)), np.flatnonzero(breaks) + 1):
            if shown[run[0]]:
                run = np.append(run[::_MINUTES_A_STEP], run[-1])
                painter.drawPolyline(QPolygonF(self.points(path.azimuth[run], path.elevation[run])))
