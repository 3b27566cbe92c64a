"""Maps side by side under one title, with one legend. Lengths are `paper`'s dots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Optional

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFontMetricsF, QImage, QPen, QPolygonF

from ....core.base.arrays import Array
from ....files.raster.grid import Grid
from .paper import font
from .scales import ColourScale, meridians, parallels, round_steps

_A4 = (2480, 3508)
_MARGIN, _GAP, _HEADING, _LEFT_LABELS, _LOW_LABELS, _LEGEND = 100, 30, 66, 150, 70, 220
_USUAL_TEXTS = 380
_NARROWEST = 1900
_BAR_WIDTH, _BAR_HEIGHT = 1100, 42
_TITLE, _SUBTITLE, _LABEL, _SMALL = 66, 40, 38, 29
_INK, _GREY, _FRAME, _COAST = "#1f2933", "#52606d", "#9aa5b1", (82, 96, 109, 255)
_COAST_ON_IMAGES = (240, 120, 0, 255)
_LEFT, _CENTRE, _RIGHT = (
    Qt.AlignmentFlag.AlignLeft,
    Qt.AlignmentFlag.AlignHCenter,
    Qt.AlignmentFlag.AlignRight,
)
_WRAPPED = int(Qt.TextFlag.TextWordWrap) | int(_LEFT)
_WIDEST_TRUE_SCALE = 1.5e6
"""Metres. Across a larger map no one scale bar holds."""


@dataclass(frozen=True)
class Arrangement:
    """`width` and `height` are those of one map."""

    columns: int
    rows: int
    width: float
    height: float

    @classmethod
    def of(cls, count: int, shape: float, together: int = 1) -> Arrangement:
        """The largest maps, of height `shape` times their width, that fit on A4 either way up.

        Each `together` of them stay on one row.
        """
        options = []
        for across, down in (_A4, _A4[::-1]):
            across -= 2 * _MARGIN + _LEFT_LABELS - _GAP
            down -= 2 * _MARGIN + _LOW_LABELS + _LEGEND + _USUAL_TEXTS
            for columns in range(together, count + 1, together):
                rows = -(-count // columns)
                width = min(across / columns - _GAP, (down / rows - _HEADING - _GAP) / shape)
                options.append(cls(columns, rows, width, width * shape))
        # Full rows are worth slightly smaller maps.
        return max(options, key=lambda one: one.width * (1 if count % one.columns else 1.15))


@dataclass(frozen=True, eq=False)
class MapPage:
    """Each of `maps` lies on `grid`. `outlines` are lines or single points, as shares across and down.

    With an `image_scale`, every second one of `maps` is a satellite's image of the map before it.
    """

    title: str
    subtitle: str
    legend: str
    notes: str
    headings: Sequence[str]
    maps: Sequence[Array]
    outlines: Sequence[Array]
    grid: Grid
    scale: ColourScale
    arrangement: Arrangement
    image_scale: Optional[ColourScale] = None

    @property
    def size(self) -> tuple[float, float]:
        return self._width + 2 * _MARGIN, self._notes_top + self._height_of(self.notes, _SMALL) + _MARGIN

    @property
    def _maps_width(self) -> float:
        return self.arrangement.columns * (self.arrangement.width + _GAP) - _GAP

    @property
    def _width(self) -> float:
        return max(self._maps_width + _LEFT_LABELS, _NARROWEST)

    @property
    def _row_height(self) -> float:
        return self.arrangement.height + _GAP + _HEADING * any(self.headings)

    @cached_property
    def _maps_top(self) -> float:
        return _MARGIN + self._height_of(self.title, _TITLE) + self._height_of(self.subtitle, _SUBTITLE) + 50

    @property
    def _notes_top(self) -> float:
        return self._maps_top + self.arrangement.rows * self._row_height + _LOW_LABELS + _LEGEND

    def _height_of(self, text: str, dots: int) -> float:
        metrics = QFontMetricsF(font(dots, dots == _TITLE))
        return metrics.boundingRect(QRectF(0, 0, self._width, 1), _WRAPPED, text).height() if text else 0.0

    def frame(self, number: int) -> Any:
        row, column = divmod(number, self.arrangement.columns)
        width, height = self.arrangement.width, self.arrangement.height
        left = _MARGIN + max(_LEFT_LABELS, (self._width - self._maps_width) / 2) + column * (width + _GAP)
        return QRectF(left, self._maps_top + (row + 1) * self._row_height - _GAP - height, width, height)

    def draw(self, painter: Any) -> None:
        for text, dots, top, colour in (
            (self.title, _TITLE, _MARGIN, _INK),
            (self.subtitle, _SUBTITLE, _MARGIN + self._height_of(self.title, _TITLE) + 8, _GREY),
            (self.notes, _SMALL, self._notes_top, _GREY),
        ):
            painter.setFont(font(dots, dots == _TITLE))
            painter.setPen(QColor(colour))
            painter.drawText(QRectF(_MARGIN, top, self._width, self.size[1]), _WRAPPED, text)
        lines = [QPolygonF([QPointF(*point) for point in self._dots(line)]) for line in self.outlines]
        for number in range(len(self.maps)):
            self._draw_map(painter, number, lines)
            self._draw_degrees(painter, number)
        self._draw_legend(painter, self._notes_top - _LEGEND)
        self._draw_scale_bar(painter, self._notes_top - _LEGEND + 62)

    def _dots(self, line: Array) -> Any:
        """Without the points that print on the one before."""
        dots = line * (self.arrangement.width, self.arrangement.height)
        return dots[np.append(True, np.diff(dots.round(), axis=0).any(axis=1))].tolist()

    @cached_property
    def _coast(self) -> Array:
        """The rim of what is mapped, which keeps pale land from fading into the paper. Specks get none."""
        mapped = np.logical_or.reduce(
            [np.isfinite(values) for values in self.maps[:: 2 if self.image_scale else 1]]
        )
        wide = np.pad(mapped, 1, "edge")
        rim = mapped & ~(wide[:-2, 1:-1] & wide[2:, 1:-1] & wide[1:-1, :-2] & wide[1:-1, 2:])
        return rim & (rim.sum() < 0.1 * mapped.sum())

    def _draw_map(self, painter: Any, number: int, lines: Sequence[Any]) -> None:
        image_scale = self.image_scale if number % 2 else None
        frame, pixels = self.frame(number), (image_scale or self.scale).pixels(self.maps[number])
        pixels[self._coast] = _COAST_ON_IMAGES if image_scale else _COAST
        _picture(painter, frame, pixels)
        painter.save()
        painter.setClipRect(frame)
        painter.translate(frame.topLeft())
        # A pale edge keeps a line visible on the darkest colours.
        for colour, width in ((QColor(255, 255, 255, 110), 4.5), (QColor(_INK), 2.0)):
            pen = QPen(colour, width)
            pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
            painter.setPen(pen)
            for line in lines:
                if len(line) > 1:
                    painter.drawPolyline(line)
                else:
                    painter.drawEllipse(line[0], 6, 6)
        painter.restore()
        painter.setPen(QPen(QColor(_FRAME), 2))
        painter.drawRect(frame)
        heading = self.headings[number]
        room = (frame.width() + _GAP / 2) / max(1, _widest(self.headings, _LABEL))
        _label(painter, heading, frame.center().x(), frame.top() - 30, max(8, int(_LABEL * min(1, room))))

    def _draw_degrees(self, painter: Any, number: int) -> None:
        """Ticks on every map, and their labels on the outer ones."""
        frame, columns = self.frame(number), self.arrangement.columns
        for share, text in meridians(self.grid, int(np.clip(frame.width() / 130, 1, 7))):
            x, half = frame.left() + share * frame.width(), _widest([text], _SMALL) / 2
            _line(painter, x, frame.bottom(), x, frame.bottom() + 10)
            clear = frame.left() - _GAP / 2 <= x - half and x + half <= frame.right() + _GAP / 2
            if number + columns >= len(self.maps) and (clear or columns == 1):
                _label(painter, text, x, frame.bottom() + 32, _SMALL, colour=_GREY)
        for share, text in parallels(self.grid, int(np.clip(frame.height() / 110, 1, 7))):
            y = frame.bottom() - share * frame.height()
            _line(painter, frame.left() - 10, y, frame.left(), y)
            if number % columns == 0:
                _label(painter, text, frame.left() - 18, y, _SMALL, _RIGHT, _GREY)

    def _draw_legend(self, painter: Any, top: float) -> None:
        scale = self.scale
        bar = QRectF(_MARGIN + _LEFT_LABELS, top + 62, _BAR_WIDTH, _BAR_HEIGHT)
        _label(painter, self.legend, bar.left(), top + 24, _LABEL, _LEFT)
        _picture(painter, bar, scale.pixels(np.linspace(scale.low, scale.high, _BAR_WIDTH)[None]))
        painter.setPen(QPen(QColor(_GREY), 1.5))
        painter.drawRect(bar)
        for beyond, x, tip, colour in (
            (scale.below, bar.left(), -_BAR_HEIGHT, scale.colours[0]),
            (scale.above, bar.right(), _BAR_HEIGHT, scale.colours[-1]),
        ):
            if beyond:
                corners = ((x, bar.top()), (x + tip, bar.center().y()), (x, bar.bottom()))
                painter.setBrush(QColor(colour))
                painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in corners]))
        for share, text in scale.marks:
            x = bar.left() + share * bar.width()
            _line(painter, x, bar.bottom(), x, bar.bottom() + 10)
            _label(painter, text, x, bar.bottom() + 34, 33)

    def _draw_scale_bar(self, painter: Any, top: float) -> None:
        across = self.grid.cell_metres[1] * self.grid.width
        if not max(across, self.grid.cell_metres[0] * self.grid.height) < _WIDEST_TRUE_SCALE:
            return
        per_metre = self.arrangement.width / across
        longest = min(450, self.arrangement.width) / per_metre
        metres = max(step for step in round_steps(longest) if step <= longest)
        right, y = self.frame(self.arrangement.columns - 1).right(), top + _BAR_HEIGHT
        right = max(right, _MARGIN + _NARROWEST - 50)
        left = right - metres * per_metre
        for ends in ((left, y, right, y), (left, y, left, y - 16), (right, y, right, y - 16)):
            _line(painter, *ends, _INK)
        text = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
        _label(painter, text, (left + right) / 2, y + 34, 33)


def _widest(texts: Sequence[str], dots: int) -> float:
    return float(max(map(QFontMetricsF(font(dots)).horizontalAdvance, texts)))


def _label(
    painter: Any, text: str, x: float, y: float, dots: int, side: Any = _CENTRE, colour: str = _INK
) -> None:
    """One line of text, with its `side` at x and its middle at y."""
    painter.setFont(font(dots))
    painter.setPen(QColor(colour))
    width = _widest([text], dots)
    left = x - width * (0 if side == _LEFT else 1 if side == _RIGHT else 0.5)
    painter.drawText(QPointF(left, y + 0.36 * dots), text)


def _line(painter: Any, x0: float, y0: float, x1: float, y1: float, colour: str = _GREY) -> None:
    painter.setPen(QPen(QColor(colour), 2))
    painter.drawLine(QLineF(x0, y0, x1, y1))


def _picture(painter: Any, frame: Any, pixels: Array) -> None:
    height, width = pixels.shape[:2]
    data = pixels.tobytes()
    painter.drawImage(frame, QImage(data, width, height, 4 * width, QImage.Format.Format_RGBA8888).copy())
