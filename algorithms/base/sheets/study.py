"""A page of a shadow study: maps with true north up, each at a round scale. Lengths are `paper`'s dots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Callable, NamedTuple, Union

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFontMetricsF, QImage, QPainter, QPainterPath, QPen, QPolygonF, QTransform

from ....core.base.arrays import Array
from ....core.base.window import Window
from ....engine.maps.shadows import Shade
from .paper import DOTS_PER_INCH, font
from .scales import round_steps

A3 = (4961.0, 3508.0)
Key = Union[Shade, str]
"""What a legend shows: a shade, or "proposal", "roof" or "unknown"."""

_MARGIN, _HEAD, _FOOT, _SIDE, _GAP = 120, 210, 270, 80, 36
_ABOVE, _BELOW = 66, 58
_LONGEST_SHAPE, _MOST_PIXELS_ACROSS = 1.7, 1800
_INK, _GREY, _PROPOSAL, _WALL, _UNKNOWN, _AREA = (
    "#1f2933",
    "#52606d",
    "#7a1020",
    "#4a5560",
    "#ececec",
    "#b4490a",
)
_COLOURS = {
    Shade.NONE: ("#fffef9", "#e6dcc6"),
    Shade.EXISTING: ("#8fa0bb", "#a9adb6"),
    Shade.NEW: ("#f5821f", "#f0a35c"),
    Shade.REMOVED: ("#2fa7c9", "#7cc3d6"),
    Shade.TREES: ("#a5c4a0", "#b5c4a6"),
}
"""On the ground, and on roofs."""
_ROUND_SCALES = np.array([1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9, 10])


def panel_size(columns: int, rows: int) -> tuple[float, float]:
    width = (A3[0] - 2 * _MARGIN - _SIDE + _GAP) / columns - _GAP
    height = max(1.0, (A3[1] - 2 * _MARGIN - _HEAD - _FOOT + _GAP) / rows - _GAP - _ABOVE - _BELOW)
    return min(width, _LONGEST_SHAPE * height), min(height, _LONGEST_SHAPE * width)


class Cells(NamedTuple):
    """Every `stride`th cell of a `window`. In metres east and north: the first one's outer `corner`, and the
    `steps` to the next row and column."""

    window: Window
    stride: int
    corner: Array
    steps: Array


@dataclass(frozen=True, eq=False)
class Frame:
    """A map around a `centre`, at 1:`scale`. `roofs` marks its cells that are buildings."""

    centre: Array
    scale: float
    cells: Cells
    roofs: Callable[[], Array]

    @staticmethod
    def metres_per_dot(scale: float) -> float:
        return scale * 0.0254 / DOTS_PER_INCH

    @classmethod
    def round_scale(cls, metres_per_dot: float) -> float:
        """The nearest that shows no less."""
        least = metres_per_dot / cls.metres_per_dot(1)
        scales = _ROUND_SCALES * 10 ** np.floor(np.log10(least))
        return float(scales[scales >= least][0])

    def dots(self, places: Array, size: tuple[float, float]) -> Array:
        """From the map's upper left corner, (2, places)."""
        offsets = (places - self.centre[:, None]) / self.metres_per_dot(self.scale)
        return offsets * [[1], [-1]] + np.array(size)[:, None] / 2

    def spread(self, masks: Sequence[Array], size: tuple[float, float]) -> Array:
        """Up to three masks of the cells, as masks of the map's pixels with their corners rounded off."""
        height, width = masks[0].shape
        pixels = np.zeros((height, width, 4), np.uint8)
        for channel, mask in enumerate(masks):
            pixels[..., channel] = _softened(mask)
        pixels[..., 3] = 255
        places = self.cells.corner[:, None] + np.column_stack([[0, 0], self.cells.steps])
        sides = np.round(np.array(size) * min(1, _MOST_PIXELS_ACROSS / max(size))).astype(int)
        origin, down, across = self.dots(places, size).T * sides / size
        image = QImage(int(sides[0]), int(sides[1]), QImage.Format.Format_RGBX8888)
        image.fill(QColor("black"))
        painter = QPainter(image)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.setTransform(QTransform(*(across - origin), *(down - origin), *origin))
        painter.drawImage(0, 0, _image(pixels))
        painter.end()
        data = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
        return data.reshape(image.height(), image.width(), 4).transpose(2, 0, 1)[: len(masks)] > 127


class Panel(NamedTuple):
    """`shade` reads the `Shade` of its frame's cells."""

    row: int
    column: int
    frame: Frame
    shade: Callable[[], Array]
    clock: str
    day: str
    sun: str
    area: str


@dataclass(frozen=True, eq=False)
class StudyPage:
    """`size` is that of each map. The rings of each of the `proposed` buildings, and further `lines`, are
    (2, points) metres east and north. `halves` explains the two colours in each of the `keys`."""

    title: str
    subtitle: str
    number: str
    row_names: Sequence[str]
    size: tuple[float, float]
    panels: Sequence[Panel]
    proposed: Sequence[Sequence[Array]]
    lines: Sequence[Array]
    keys: Sequence[tuple[Key, str]]
    halves: str
    notes: str

    @property
    def words(self) -> list[str]:
        """From the title."""
        return [self.title, self.subtitle, self.notes, self.panels[0].day, *(name for _, name in self.keys)]

    def box(self, panel: Panel) -> Any:
        (width, height), columns = self.size, 1 + max(one.column for one in self.panels)
        left = (A3[0] + _SIDE * bool(self.row_names) - columns * (width + _GAP) + _GAP) / 2
        top = _MARGIN + _HEAD + _ABOVE + panel.row * (height + _ABOVE + _BELOW + _GAP)
        return QRectF(left + panel.column * (width + _GAP), top, width, height)

    def draw(self, painter: Any) -> None:
        room = A3[0] - 2 * _MARGIN - 300
        _label(painter, self.title, _MARGIN, _MARGIN + 40, 84, room, bold=True)
        _label(painter, self.subtitle, _MARGIN, _MARGIN + 136, 46, room, _GREY)
        _north_arrow(painter, A3[0] - _MARGIN - 50, _MARGIN - 30)
        frame, roofs, absent = None, np.empty(0), {"roof", "unknown"}
        for panel in self.panels:
            if panel.frame is not frame:
                frame, roofs = panel.frame, panel.frame.spread([panel.frame.roofs()], self.size)[0]
            pixels, complete = _coloured(panel.frame, panel.shade(), roofs, self.size)
            absent -= {key for key, shown in (("roof", roofs.any()), ("unknown", not complete)) if shown}
            self._draw_map(painter, panel, pixels)
            self._draw_captions(painter, panel)
        self._draw_foot(painter, [(key, name) for key, name in self.keys if key not in absent])

    def _draw_map(self, painter: Any, panel: Panel, pixels: Array) -> None:
        box, frame = self.box(panel), panel.frame
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(box, _image(pixels))
        painter.save()
        painter.setClipRect(box)
        painter.translate(box.topLeft())
        painter.setPen(QPen(QColor(_INK), 2.5))
        for line in self.lines:
            points = _polygon(frame.dots(line, self.size))
            painter.drawPolyline(points) if len(points) > 1 else painter.drawEllipse(points[0], 6, 6)
        painter.setPen(QPen(QColor("white"), 2))
        painter.setBrush(QColor(_PROPOSAL))
        for rings in self.proposed:
            path = QPainterPath()
            for ring in rings:
                path.addPolygon(_polygon(frame.dots(ring, self.size)))
                path.closeSubpath()
            painter.drawPath(path)
        _scale_bar(painter, frame.scale, self.size)
        painter.restore()
        painter.setPen(QPen(QColor(_GREY), 2))
        painter.drawRect(box)

    def _draw_captions(self, painter: Any, panel: Panel) -> None:
        box = self.box(panel)
        width, above, below = box.width(), box.top() - 32, box.bottom() + 32
        _label(painter, panel.clock, box.left(), above, 50, 0.3 * width, bold=True)
        _label(painter, panel.day, box.right(), above + 4, 34, 0.67 * width, _GREY, 1)
        _label(painter, panel.sun, box.left(), below, 31, (0.54 if panel.area else 1) * width, _GREY)
        _label(painter, panel.area, box.right(), below, 35, 0.44 * width, _AREA, 1, True)
        if self.row_names and not panel.column:
            painter.save()
            painter.translate(QPointF(box.left() - _SIDE / 2 - 8, box.center().y()))
            painter.rotate(-90)
            _label(painter, self.row_names[panel.row], 0, 0, 50, box.height(), side=0.5, bold=True)
            painter.restore()

    def _draw_foot(self, painter: Any, keys: Sequence[tuple[Key, str]]) -> None:
        x, y = float(_MARGIN), A3[1] - _MARGIN - _FOOT + 70
        has_roofs = "roof" in dict(keys)
        others = {"proposal": _PROPOSAL, "roof": _COLOURS[Shade.NONE][1], "unknown": _UNKNOWN}
        for key, name in keys:
            swatch = QRectF(x, y - 26, 96, 52)
            painter.fillRect(swatch, QColor(others[key] if isinstance(key, str) else _COLOURS[key][0]))
            if has_roofs and not isinstance(key, str):
                painter.fillRect(swatch.adjusted(48, 0, 0, 0), QColor(_COLOURS[key][1]))
            painter.setPen(QPen(QColor(_WALL), 4 if key == "roof" else 1.5))
            painter.drawRect(swatch)
            x += 190 + _label(painter, name, x + 116, y, 42, 420)
        if has_roofs:
            _label(painter, self.halves, x, y, 32, max(A3[0] - _MARGIN - 340 - x, 1), _GREY)
        _label(painter, self.number, A3[0] - _MARGIN, y, 36, 300, _GREY, 1)
        notes, flags = QRectF(_MARGIN, y + 56, A3[0] - 2 * _MARGIN, 200), int(Qt.TextFlag.TextWordWrap)
        for dots in (32, 27, 22, 17):
            painter.setFont(font(dots))
            if painter.boundingRect(notes, flags, self.notes).height() <= notes.height():
                break
        painter.setPen(QColor(_GREY))
        painter.drawText(notes, flags, self.notes)


def _softened(mask: Array) -> Array:
    """Bytes. A lone cell stays above half."""
    values = np.pad(mask, 1, "edge").astype(np.float32)
    for _ in range(2):
        values = (values[1:-1] * 0.75 + (values[:-2] + values[2:]) * 0.125).T
    return (values * 255).astype(np.uint8)


def _coloured(frame: Frame, shade: Array, roofs: Array, size: tuple[float, float]) -> tuple[Array, bool]:
    """A map's pixels, and whether all have data."""
    new, removed = shade == Shade.NEW, shade == Shade.REMOVED
    dark, new, removed = frame.spread([(shade > Shade.NONE) & ~removed, new, removed], size)
    known, trees = frame.spread([np.isfinite(shade), shade == Shade.TREES], size)
    index = dark.astype(np.uint8)
    for kind, mask in ((Shade.TREES, trees), (Shade.REMOVED, removed), (Shade.NEW, new)):
        index[mask] = kind
    index = 2 * index + roofs
    colours = [*(colour for kind in Shade for colour in _COLOURS[kind]), _WALL, _UNKNOWN]
    wide = np.pad(roofs, 1, "edge")
    walls = (wide[:-2, 1:-1] != wide[2:, 1:-1]) | (wide[1:-1, :-2] != wide[1:-1, 2:])
    index[walls], index[~known] = len(colours) - 2, len(colours) - 1
    table = np.frombuffer(bytes.fromhex("".join(f"{colour[1:]}ff" for colour in colours)), np.uint32)
    return table.take(index)[..., None].view(np.uint8), bool(known.all())


def _image(pixels: Array) -> Any:
    height, width = pixels.shape[:2]
    data = pixels.tobytes()
    return QImage(data, width, height, 4 * width, QImage.Format.Format_RGBX8888).copy()


def _polygon(dots: Array) -> Any:
    return QPolygonF([QPointF(*point) for point in dots.T.tolist()])


def _label(
    painter: Any,
    text: str,
    x: float,
    y: float,
    dots: int,
    room: float,
    colour: str = _INK,
    side: float = 0,
    bold: bool = False,
) -> float:
    """One line, shrunk to fit the `room`, with the share `side` of it left of x. Gives its width."""
    wanted = QFontMetricsF(font(dots, bold)).horizontalAdvance(text)
    shrunk = font(max(4, int(dots * min(1, room / max(wanted, 1)))), bold)
    width = float(QFontMetricsF(shrunk).horizontalAdvance(text))
    painter.setFont(shrunk)
    painter.setPen(QColor(colour))
    painter.drawText(QPointF(x - side * width, y + 0.36 * shrunk.pixelSize()), text)
    return width


def _north_arrow(painter: Any, x: float, top: float) -> None:
    _label(painter, "N", x, top + 24, 56, 100, side=0.5, bold=True)
    painter.save()
    painter.setPen(QPen(QColor(_INK), 3))
    for side, colour in ((-42, _INK), (42, "white")):
        painter.setBrush(QColor(colour))
        painter.drawPolygon(_polygon(np.array([[x, x + side, x], [top + 62, top + 200, top + 166]])))
    painter.restore()


def _scale_bar(painter: Any, scale: float, size: tuple[float, float]) -> None:
    """In the lower left corner of a map."""
    longest = min(size[0] / 3.2, 420) * Frame.metres_per_dot(scale)
    metres = max(step for step in round_steps(longest) if step <= longest)
    length, y = metres / Frame.metres_per_dot(scale), size[1] - 24
    text = (f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m") + f"   1:{scale:,.0f}"
    width = min(QFontMetricsF(font(28)).horizontalAdvance(text), size[0] / 2)
    painter.fillRect(QRectF(0, y - 24, length + width + 44, 48), QColor(255, 255, 255, 225))
    painter.setPen(QPen(QColor(_INK), 2))
    for half, colour in enumerate((_INK, "white")):
        painter.setBrush(QColor(colour))
        painter.drawRect(QRectF(16 + half * length / 2, y - 6, length / 2, 12))
    _label(painter, text, length + 30, y, 28, width + 1)
