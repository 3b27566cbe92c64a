"""matplotlib figures as PNG, from any thread, without pyplot or a change to its global settings.

This module imports matplotlib, so it is imported only when a chart is drawn.
"""

from __future__ import annotations

import io
import re
import threading
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, Callable, Optional

from matplotlib import font_manager, image
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from ..core.base.messages import Feedback

_DPI = 144
_MOST_EXTENTS = 4096
_CHINESE_FONTS = ("jhenghei", "pingfang", "heiti", "sans cjk", "sans tc", "yahei", "wenquanyi", "unicode")

# matplotlib's caches are shared by all figures.
_lock = threading.Lock()
_extents: dict[tuple[str, int], Any] = {}
"""Of texts in their fonts. Charts share most labels, and matplotlib would measure them anew for each."""


def render_png(draw: Callable[[Any], object], size: tuple[float, float], feedback: Feedback) -> bytes:
    with _lock:
        figure = Figure(size, _DPI, facecolor="white", constrained_layout=False)
        canvas = _Canvas(figure)
        draw(figure)
        for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
            if type(axis.get_major_formatter()) is ScalarFormatter:
                axis.set_major_formatter(_PlainNumbers())
        # A second pass is needed only if the first has changed the ticks, and with them the labels' widths.
        ticks = _ticks(figure)
        figure.tight_layout(pad=0.6)
        if _ticks(figure) != ticks:
            figure.tight_layout(pad=0.6)
        canvas.draw()
    png = io.BytesIO()
    options = {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 3}}
    image.imsave(png, canvas.buffer_rgba(), format="png", origin="upper", **options)
    if canvas.get_renderer().lacked_font:
        feedback.warn(
            "No installed font has all the characters of a chart's labels, so some are drawn as '?'; "
            "install one, such as Noto Sans CJK."
        )
    return png.getvalue()


def _ticks(figure: Any) -> list[list[float]]:
    return [list(axis.get_majorticklocs()) for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]


class _PlainNumbers(ScalarFormatter):
    """Ticks in full, without a factor or an offset in the corner. Years stay ungrouped."""

    def __init__(self) -> None:
        super().__init__(useOffset=False, useMathText=False, useLocale=False)
        self.set_scientific(False)

    def __call__(self, x: float, pos: Optional[int] = None) -> str:
        text = str(super().__call__(x, pos))
        if all(1800 < end < 2200 for end in self.axis.get_view_interval()) and self.axis.axis_name == "x":
            return text
        return re.sub(r"\d+", lambda whole: f"{int(whole[0]):,}", text, count=1)


class _Renderer(RendererAgg):
    """Draws all text literally, in a font that has its characters."""

    lacked_font = False

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, *_: Any, **__: Any
    ) -> None:
        super().draw_text(gc, x, y, *self._drawable(s, prop), angle, ismath=False)

    draw_tex = draw_text

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        key = s, hash(prop)
        if key not in _extents:
            if len(_extents) > _MOST_EXTENTS:
                _extents.clear()
            _extents[key] = super().get_text_width_height_descent(*self._drawable(s, prop), ismath=False)
        return _extents[key]

    def _drawable(self, text: str, prop: Any) -> tuple[str, Any]:
        text = "".join(character if character.isprintable() else " " for character in text)
        usual = _characters(str(font_manager.findfont(prop)))
        if usual.issuperset(map(ord, text)):
            return text, prop
        path = _font_with(frozenset(map(ord, text)))
        if path is None:
            self.lacked_font = True
            return "".join(character if ord(character) in usual else "?" for character in text), prop
        prop = prop.copy()
        prop.set_file(path)
        return text, prop


class _Canvas(FigureCanvasAgg):
    _plain: Optional[_Renderer] = None

    def get_renderer(self, *_: Any, **__: Any) -> _Renderer:
        width, height = (round(side) for side in self.figure.bbox.size)
        if self._plain is None or (self._plain.width, self._plain.height) != (width, height):
            self._plain = _Renderer(width, height, self.figure.dpi)
        return self._plain


@lru_cache(maxsize=1024)
def _font_with(characters: frozenset[int]) -> Optional[str]:
    return next((path for path in _fonts() if characters <= _characters(path)), None)


def _fonts() -> Iterator[str]:
    """Font files, upright Chinese sans-serifs first."""

    def rank(font: Any) -> tuple[int, bool, bool]:
        known = [name in font.name.lower() for name in _CHINESE_FONTS]
        return [*known, True].index(True), font.style != "normal", font.weight not in (400, "normal")

    listed = dict.fromkeys(font.fname for font in sorted(font_manager.fontManager.ttflist, key=rank))
    yield from listed
    # matplotlib's own list lacks the fonts that were installed after its first use.
    yield from sorted(set(font_manager.findSystemFonts()) - set(listed), key=lambda path: "Bold" in path)


@lru_cache(maxsize=16)
def _characters(path: str) -> frozenset[int]:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())
