"""A page drawn with Qt, as PNG or PDF. Lengths are dots, of which `DOTS_PER_INCH` make an inch."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Callable

from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QSizeF
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPageSize, QPainter, QPdfWriter, QTextLayout

from ....core.base.messages import InputError, unwritable
from ..run import Run

DOTS_PER_INCH = 300
Drawing = Callable[[Any], None]
"""Is given a QPainter."""

# Left to itself, a system in English takes Chinese characters from a Japanese font, whose strokes differ.
_FAMILIES = (
    *("Segoe UI", "Helvetica Neue", "Noto Sans", "Liberation Sans", "DejaVu Sans"),
    *("Microsoft JhengHei", "PingFang TC", "Noto Sans CJK TC", "Noto Sans TC"),
)


def font(dots: int, bold: bool = False) -> Any:
    made = QFont(_FAMILIES[0])
    made.setFamilies(list(_FAMILIES))
    made.setStyleHint(QFont.StyleHint.SansSerif)
    made.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    # Hinted text would take another width at each resolution.
    made.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    made.setPixelSize(dots)
    made.setBold(bold)
    return made


def can_draw(text: str) -> bool:
    """Whether the installed fonts have all its characters."""
    layout = QTextLayout("".join(text.split()), font(20))
    layout.beginLayout()
    layout.createLine()
    layout.endLayout()
    return all(all(run.glyphIndexes()) for run in layout.glyphRuns())


def sheet_file(run: Run, name: str) -> Path:
    """Where to write a sheet. Ask before the long work."""
    path = run.outputs.file(name)
    if path.suffix.lower() not in (".png", ".pdf"):
        raise InputError(
            "{name} '{file}' is no PNG or PDF; end it with .png or .pdf.", name=name, file=path.name
        )
    return path


def save(
    run: Run, name: str, pages: Sequence[Drawing], size: tuple[float, float], words: Sequence[str], dpi: int
) -> None:
    """Write the `sheet_file`; a PNG has only the first page. `words` are the sheet's, from its title."""
    if not can_draw(" ".join(words)):
        run.warn(
            "No installed font has all the characters on the sheet, so some are drawn as boxes; install "
            "one, such as Noto Sans CJK."
        )
    path, first = sheet_file(run, name), (pages[0], size, words[0])
    content = as_pdf(*first, pages[1:]) if path.suffix.lower() == ".pdf" else as_png(*first, dpi)
    try:
        path.write_bytes(content)
    except OSError as error:
        raise unwritable(run.value("FileOutput", name), error) from None


def as_png(draw: Drawing, size: tuple[float, float], title: str, dpi: int) -> bytes:
    scale = dpi / DOTS_PER_INCH
    image = QImage(round(size[0] * scale), round(size[1] * scale), QImage.Format.Format_RGB32)
    if image.isNull():
        raise MemoryError
    image.fill(QColor("white"))
    _paint(image, draw, scale)
    image.setDotsPerMeterX(round(dpi / 0.0254))
    image.setDotsPerMeterY(round(dpi / 0.0254))
    image.setText("Title", title)
    buffer = _buffer()
    image.save(buffer, "PNG")
    return bytes(buffer.data())


def as_pdf(draw: Drawing, size: tuple[float, float], title: str, further: Sequence[Drawing] = ()) -> bytes:
    """Text and lines stay text and lines. `further` pages have the same size."""
    buffer = _buffer()
    writer = QPdfWriter(buffer)
    writer.setTitle(title)
    writer.setCreator("heliomap")
    writer.setResolution(DOTS_PER_INCH)
    points = QSizeF(*(side * 72 / DOTS_PER_INCH for side in size))
    writer.setPageSize(QPageSize(points, QPageSize.Unit.Point, "", QPageSize.SizeMatchPolicy.ExactMatch))
    writer.setPageMargins(QMarginsF(0, 0, 0, 0))

    def draw_all(painter: Any) -> None:
        draw(painter)
        for page in further:
            writer.newPage()
            page(painter)

    _paint(writer, draw_all, 1.0)
    return bytes(buffer.data())


def _buffer() -> Any:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    return buffer


def _paint(device: Any, draw: Drawing, scale: float) -> None:
    painter = QPainter(device)
    try:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        painter.scale(scale, scale)
        draw(painter)
    finally:
        painter.end()
