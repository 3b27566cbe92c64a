"""Paints a report on A4 with Qt, whose text can be searched and finds fonts for any script."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QPointF, QRectF
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF, QImage, QPageSize, QPainter, QPdfWriter

from ...reports.layout import Block
from ...reports.paper import GREY, HEIGHT, WIDTH, Line, Mark, Type, paginate

_DOTS = 10
"""To a pixel of the layout, since the size of a font is a whole number of dots."""
_LEFT, _TOP = 57, 53
_MEASURED_SIZE = 12
_FOOTER = Type(9, colour=GREY)
_FAMILIES = ["Segoe UI", "Helvetica Neue", "Noto Sans", "Liberation Sans", "DejaVu Sans"]
_CHINESE_FAMILIES = ["Microsoft JhengHei", "PingFang TC", "Noto Sans CJK TC"]


def typeset(title: str, footer: str, blocks: Sequence[Block]) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(96 * _DOTS)
    writer.setTitle(title)
    writer.setCreator(footer)
    font = lru_cache(maxsize=None)(_font)
    metrics = [QFontMetricsF(font(_MEASURED_SIZE, bold), writer) for bold in (False, True)]

    @lru_cache(maxsize=1 << 16)
    def measure(text: str, bold: bool) -> float:
        return float(metrics[bold].horizontalAdvance(text)) / (_MEASURED_SIZE * _DOTS)

    pages = paginate(title, blocks, measure)
    painter = QPainter(writer)
    painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
    for number, marks in enumerate(pages, 1):
        if number > 1:
            writer.newPage()
        count, name = f"{number} / {len(pages)}", f"{title} · {footer}"
        fitted = _FOOTER._replace(size=min(_FOOTER.size, 0.9 * WIDTH / measure(name, False)))
        right = WIDTH - _FOOTER.size * measure(count, False)
        for mark in (*marks, Line(0, HEIGHT + 28, name, fitted), Line(right, HEIGHT + 28, count, _FOOTER)):
            if isinstance(mark, Line):
                painter.setFont(font(mark.type.size, mark.type.bold))
            _paint(painter, mark)
    painter.end()
    return bytes(buffer.data())


def _paint(painter: Any, mark: Mark) -> None:
    x, y = (_LEFT + mark.x) * _DOTS, (_TOP + mark.y) * _DOTS
    if isinstance(mark, Line):
        painter.setPen(QColor(mark.type.colour))
        painter.drawText(QPointF(x, y), mark.text)
    elif isinstance(mark.fill, bytes):
        painter.drawImage(QRectF(x, y, mark.width * _DOTS, mark.height * _DOTS), QImage.fromData(mark.fill))
    else:
        painter.fillRect(QRectF(x, y, mark.width * _DOTS, mark.height * _DOTS), QColor(mark.fill))


def _font(pixels: float, bold: bool) -> Any:
    font = QFont()
    font.setFamilies([*_FAMILIES, *_CHINESE_FAMILIES])
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    # Without ligatures, a search for "profile" finds it.
    font.setLetterSpacing(QFont.SpacingType.AbsoluteSpacing, 1 / 64)
    font.setPixelSize(max(int(pixels * _DOTS), 1))
    font.setBold(bold)
    return font
