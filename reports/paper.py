"""A report's blocks, set out on pages. Lengths are pixels of 1/96 inch.

Qt's own layout breaks numbers in narrow cells, words at hyphens and slashes, and rows between pages. Here a
line ends only at a space or between ideographs, and a page only between rows.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Callable, NamedTuple, Optional, Union

import numpy as np

from ..core.base.arrays import Array
from .layout import Block, Figure, Headline, Paragraph, Table

WIDTH, HEIGHT = 680, 1000
"""Of the type area on A4."""
INK, GREY, _BLUE, _ORANGE = "#1f2933", "#52606d", "#1f4e79", "#f5a623"

_LEADING, _GAP = 1.38, 10
_LONGEST_UNBROKEN, _LONGEST_INTRODUCTION = 0.35 * HEIGHT, 0.1 * HEIGHT
_TABLE_SIZES = (11, 10, 9)
_PADDING = 6
_NARROWEST_TEXT, _NARROWEST_HEAD, _WIDEST_WORD = 170, 45, 0.6 * WIDTH
_MOST_KEYS = 3
_IDEOGRAPHS = "\u2e80-\u9fff\uf900-\ufaff"
_OPENING, _CLOSING = "（「『", "，。、；：！？）」』"
_UNIT = r"(?<=\d) (?:[kMGT]?W|MJ|°C|%|(?:k?m²?|ha|K)\b)"
_WORD = re.compile(
    rf"\s*[(“{_OPENING}]*(?:[{_IDEOGRAPHS}]|(?:{_UNIT}|[^\s{_IDEOGRAPHS}{_OPENING}{_CLOSING}])+|\S)"
    rf"[)”,.;:{_CLOSING}]*"
)

Measure = Callable[[str, bool], float]
"""The width of a text, bold or not, in type of one pixel."""


class Type(NamedTuple):
    size: float
    bold: bool = False
    colour: str = INK


class Line(NamedTuple):
    """Text that begins at `x`, on the baseline `y`."""

    x: float
    y: float
    text: str
    type: Type


class Box(NamedTuple):
    """Filled with a colour or a PNG."""

    x: float
    y: float
    width: float
    height: float
    fill: Union[str, bytes]


Mark = Union[Line, Box]


class _Strip(NamedTuple):
    """Marks that stay on one page. If it `leads`, so does the next strip. Its `head` is repeated above it at
    the top of a page."""

    height: float
    marks: Sequence[Mark] = ()
    leads: bool = False
    head: Optional[_Strip] = None


_PARAGRAPHS = {"plain": Type(12), "note": Type(10, colour=GREY)}


def paginate(title: str, blocks: Sequence[Block], measure: Measure) -> list[list[Mark]]:
    pages: list[list[Mark]] = [[]]
    used = 0.0
    for group in _groups(list(_Setter(measure).strips(title, blocks))):
        height = sum(strip.height for strip in group)
        for number, strip in enumerate(group):
            if used and strip.marks and used + (strip.height if number else height) > HEIGHT:
                pages.append(list(strip.head.marks) if strip.head else [])
                used = strip.head.height if strip.head else 0.0
            pages[-1] += [mark._replace(y=mark.y + used) for mark in strip.marks]
            used += strip.height
    return pages


def _groups(strips: Sequence[_Strip]) -> Iterator[Sequence[_Strip]]:
    first = 0
    for number, strip in enumerate(strips, 1):
        if not strip.leads or number == len(strips):
            yield strips[first:number]
            first = number


def _held_together(strips: Sequence[_Strip]) -> list[_Strip]:
    """A short block stays on one page, and a long one leaves at least three strips on each."""
    short, last = sum(strip.height for strip in strips) <= _LONGEST_UNBROKEN, len(strips) - 1
    return [
        strip._replace(leads=number < last and (short or number < 3 or number >= last - 2))
        for number, strip in enumerate(strips)
    ]


class _Setter:
    def __init__(self, measure: Measure) -> None:
        self._measure = measure

    def strips(self, title: str, blocks: Sequence[Block]) -> Iterator[_Strip]:
        marks, height = self._text(title, Type(22, True), 0, 0, WIDTH)
        yield _Strip(height + 5 + _GAP, [*marks, Box(0, height + 2, WIDTH, 2, _ORANGE)])
        waiting, headed = list(reversed(blocks)), False
        while waiting:
            block = waiting.pop()
            strips = self._block(block, waiting)
            following = waiting[-1] if waiting else None
            # What introduces a table or a chart is not left behind with its heading, nor a table's note.
            short = sum(strip.height for strip in strips) <= _LONGEST_INTRODUCTION
            introduces = headed and short and isinstance(following, (Table, Figure))
            if introduces or (isinstance(block, Table) and getattr(following, "kind", "") == "note"):
                strips[-2:] = [strip._replace(leads=True) for strip in strips[-2:]]
            headed = getattr(block, "kind", "") == "heading"
            yield from strips

    def _block(self, block: Block, waiting: list[Block]) -> list[_Strip]:
        """A figure of half the width takes the next such from `waiting`."""
        if isinstance(block, Figure):
            beside = waiting[-1] if waiting else None
            if block.is_half and isinstance(beside, Figure) and beside.is_half:
                waiting.pop()
                return [self._figures([block, beside])]
            return [self._figures([block])]
        if isinstance(block, Headline):
            return [self._headline(block)]
        return list(self._table(block)) if isinstance(block, Table) else self._paragraph(block)

    def _width(self, text: str, style: Type) -> float:
        return self._measure(text, style.bold) * style.size

    def _wrapped(self, text: str, style: Type, width: float) -> list[str]:
        text = " ".join(text.split())
        if self._width(text, style) <= width + 1e-6:
            return [text]
        lines = [""]
        for word in _WORD.findall(text):
            if lines[-1] and self._width(lines[-1] + word, style) > width + 1e-6:
                lines.append(word.lstrip())
            else:
                lines[-1] += word
        return lines

    def _line(self, text: str, style: Type, x: float, top: float, width: float, right: bool = False) -> Line:
        """A word that is wider than any line is set smaller."""
        own = self._width(text, style)
        fitted = style._replace(size=style.size * width / own) if own > width + 1e-6 else style
        return Line(x + max(width - own, 0) if right else x, top + 1.05 * style.size, text, fitted)

    def _text(
        self, text: str, style: Type, x: float, top: float, width: float, right: bool = False
    ) -> tuple[list[Mark], float]:
        """Its lines and its height."""
        lines, step = self._wrapped(text, style, width), style.size * _LEADING
        marks: list[Mark] = [
            self._line(line, style, x, top + number * step, width, right) for number, line in enumerate(lines)
        ]
        return marks, step * len(lines)

    def _paragraph(self, block: Paragraph) -> list[_Strip]:
        if block.kind == "break":
            return [_Strip(HEIGHT)]
        if block.kind == "heading":
            marks, height = self._text(block.text, Type(15, True, _BLUE), 0, 8, WIDTH)
            return [_Strip(height + 13, marks, leads=True)]
        if block.kind == "warning":
            marks, height = self._text(block.text, Type(11), 11, 5, WIDTH - 19)
            boxes = Box(0, 0, WIDTH, height + 10, "#fff4e0"), Box(0, 0, 3, height + 10, _ORANGE)
            return [_Strip(height + 10 + _GAP, [*boxes, *marks])]
        style = _PARAGRAPHS[block.kind]
        lines = [
            _Strip(style.size * _LEADING, [self._line(line, style, 0, 0, WIDTH)])
            for line in self._wrapped(block.text, style, WIDTH)
        ]
        return [*_held_together(lines), _Strip(3 if block.kind == "note" else _GAP)]

    def _headline(self, block: Headline) -> _Strip:
        step, marks, height = (WIDTH + 8) / len(block.figures), [], 0.0
        widest = max(self._measure(figure, True) for _, figure in block.figures)
        large = Type(min(20, (step - 28) / max(widest, 1)), True, _BLUE)
        for number, (label, figure) in enumerate(block.figures):
            lines, own = self._text(label, Type(10, colour=GREY), number * step + 10, 37, step - 28)
            marks += [self._line(figure, large, number * step + 10, 9, step - 28), *lines]
            height = max(height, own + 45)
        tiles = [Box(number * step, 0, step - 8, height, "#eef4fa") for number in range(len(block.figures))]
        return _Strip(height + _GAP, [*tiles, *marks])

    def _figures(self, pictures: Sequence[Figure]) -> _Strip:
        marks: list[Mark] = []
        bottom = 0.0
        for number, picture in enumerate(pictures):
            room, left = WIDTH / 2 - 5 if picture.is_half else WIDTH, number * (WIDTH / 2 + 5)
            scale = min(0.8, room / picture.width, 0.85 * HEIGHT / picture.height)
            height = picture.height * scale
            caption, more = self._text(picture.caption, _PARAGRAPHS["note"], left, height + 2, room)
            marks += [Box(left, 0, picture.width * scale, height, picture.png), *caption]
            bottom = max(bottom, height + 2 + more)
        return _Strip(bottom + _GAP, marks)

    def _table(self, table: Table) -> Iterator[_Strip]:
        """In the largest type that fits, or else in parts that each repeat the columns that name a row."""
        for size in _TABLE_SIZES:
            least, body, whole = self._column_widths(table, size)
            if least.sum() <= WIDTH:
                break
        for columns in _parts(table, least):
            widths = _shared_out(least[columns], body[columns], whole[columns])
            head = self._row(table, None, columns, widths, size) if table.head else None
            rows = [
                self._row(table, number, columns, widths, size)._replace(head=head)
                for number in range(len(table.rows))
            ]
            yield from _held_together([head, *rows] if head else rows)
            yield _Strip(_GAP)

    def _column_widths(self, table: Table, size: float) -> Array:
        """What each column needs at least, to keep its cells on one line, and to keep its title so too."""

        def extents(cells: set[tuple[str, bool]]) -> tuple[float, float]:
            words = {(word.strip(), bold) for text, bold in cells for word in _WORD.findall(text)}
            word, line = (max((self._measure(*one) for one in some), default=0) for some in (words, cells))
            return size * word, size * line

        found = []
        for column, numeric in enumerate(table.numeric):
            word, line = extents(
                {
                    (" ".join(row[column].split()), number in table.totals)
                    for number, row in enumerate(table.rows)
                }
            )
            title_word, title = extents({(table.head[column], True)} if table.head else set())
            unbroken = min(line, _WIDEST_WORD if numeric else _NARROWEST_TEXT)
            least = min(max(word, title_word, unbroken, min(title, _NARROWEST_HEAD)), _WIDEST_WORD)
            found.append((least, max(least, line), max(least, line, title)))
        return np.array(found).T + 2 * _PADDING

    def _row(
        self, table: Table, number: Optional[int], columns: Sequence[int], widths: Array, size: float
    ) -> _Strip:
        """The head has no `number`."""
        texts = table.head if number is None else table.rows[number]
        style, marks, height = Type(size, number is None or number in table.totals), [], 0.0
        for column, left, width in zip(columns, (widths.cumsum() - widths).tolist(), widths.tolist()):
            own = style if table.head or column else style._replace(colour=GREY)
            room, right = width - 2 * _PADDING, table.numeric[column]
            lines, tall = self._text(texts[column], own, left + _PADDING, 2.5, room, right)
            while tall > 0.8 * HEIGHT:
                own = own._replace(size=0.8 * own.size)
                lines, tall = self._text(texts[column], own, left + _PADDING, 2.5, room, right)
            marks += lines
            height = max(height, tall + 5)
        across = float(widths.sum())
        shade = [Box(0, 0, across, height, "#f1f3f5")] if number is None else []
        return _Strip(height, [*shade, Box(0, height - 0.6, across, 0.6, "#d9dee3"), *marks])


def _parts(table: Table, least: Array) -> list[list[int]]:
    """The columns of each part of a table, about as many in each."""
    count = len(least)
    if least.sum() <= WIDTH or not table.head:
        return [list(range(count))]
    keys = 1
    while (
        keys < min(_MOST_KEYS, count - 1)
        and len({tuple(row[:keys]) for row in table.rows}) < len(table.rows)
        and least[: keys + 1].sum() < WIDTH / 2
    ):
        keys += 1
    for number in range(2, count - keys + 1):
        parts = [[*range(keys), *part.tolist()] for part in np.array_split(np.arange(keys, count), number)]
        if all(least[part].sum() <= WIDTH for part in parts) or number == count - keys:
            return parts
    return [list(range(count))]


def _shared_out(least: Array, *wishes: Array) -> Array:
    """Widths that grow towards each of the `wishes` in turn. The columns that lack least are served first."""
    widths = least * min(1, WIDTH / least.sum())
    for wish in wishes:
        for served, column in enumerate(np.argsort(wish - widths)):
            share = max(WIDTH - widths.sum(), 0) / (len(widths) - served)
            widths[column] += min(wish[column] - widths[column], share)
    # A table that nearly fills the page lines up with the text.
    return widths * WIDTH / widths.sum() if widths.sum() > 0.6 * WIDTH else widths
