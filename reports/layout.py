"""A report's blocks, and how a browser shows them. All text in them is plain, never markup."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from html import escape
from typing import NamedTuple, Union

_FULL_WIDTH = 900
_LONGEST_LINE = 40
"""Characters of a table's cell that a browser keeps on one line."""
_STYLE = """
body { font: 15px/1.5 system-ui, "Segoe UI", "Noto Sans CJK TC", "Microsoft JhengHei", sans-serif;
  color: #1f2933; background: #fff; max-width: 62em; margin: 2em auto; padding: 0 1em;
  overflow-wrap: break-word; }
h1 { font-size: 1.7em; border-bottom: 3px solid #f5a623; padding-bottom: .2em; }
h2 { font-size: 1.25em; margin-top: 1.8em; color: #1f4e79; }
h1, h2 { break-after: avoid; }
.warning { background: #fff4e0; border-left: 4px solid #f5a623; padding: .5em .9em; }
.headline { display: flex; flex-wrap: wrap; gap: .6em; margin: 1em 0; }
.headline div { flex: 1; background: #eef4fa; color: #52606d; padding: .6em .9em; }
.headline strong { display: block; font-size: 1.5em; color: #1f4e79; white-space: nowrap; }
.table { overflow-x: auto; margin: 1em 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: .25em .7em; border-bottom: 1px solid #d9dee3; text-align: left; word-break: keep-all; }
thead th { background: #f1f3f5; vertical-align: bottom; }
thead ~ tbody td { white-space: nowrap; }
.facts td, thead ~ tbody td.long { white-space: normal; word-break: normal; min-width: 16em; }
.number { text-align: right; }
.total { font-weight: bold; }
figure { display: inline-block; vertical-align: top; max-width: 100%; margin: 1em 1em 0 0; }
figure, tr, .warning, .headline { break-inside: avoid; }
img { max-width: 100%; height: auto; }
figcaption, .note { color: #52606d; font-size: .9em; }
.note { margin: .3em 0; }
.break { break-after: page; }
@page { size: A4; margin: 15mm; }
@media print {
  body { font-size: 9pt; max-width: none; margin: 0; padding: 0;
    -webkit-print-color-adjust: exact; print-color-adjust: exact; }
  .table { overflow: visible; font-size: 8pt; }
  th, td { padding: .2em .45em; }
  figure { margin-right: 0; }
  figure.half { max-width: 49%; }
}
"""


class Paragraph(NamedTuple):
    """`kind` is heading, plain, warning, note or break."""

    text: str
    kind: str = "plain"


class Headline(NamedTuple):
    """A few labels, each with its figure in large type."""

    figures: Sequence[tuple[str, str]]


class Table(NamedTuple):
    """Without a `head`, each row is a label and its fact. `numeric` columns are aligned to the right, and the
    rows numbered in `totals` are bold."""

    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool] = (False, False)
    totals: Sequence[int] = ()


class Figure(NamedTuple):
    """A picture, and its size in pixels on a screen."""

    png: bytes
    width: int
    height: int
    caption: str

    @property
    def is_half(self) -> bool:
        return self.width <= _FULL_WIDTH / 2


Block = Union[Paragraph, Headline, Table, Figure]


def for_screen(title: str, blocks: Sequence[Block]) -> str:
    page = [
        '<!DOCTYPE html>\n<html><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>",
        f"<body><h1>{escape(title)}</h1>",
        *map(_html, blocks),
        "</body></html>\n",
    ]
    return "\n".join(page)


def _html(block: Block) -> str:
    if isinstance(block, Figure):
        return _figure(block)
    if isinstance(block, Table):
        return _table(block) if block.head else _facts(block)
    if isinstance(block, Headline):
        tiles = (f"<div><strong>{escape(one)}</strong> {escape(label)}</div>" for label, one in block.figures)
        return f'<div class="headline">{"".join(tiles)}</div>'
    if block.kind == "heading":
        return f"<h2>{escape(block.text)}</h2>"
    return f"<p{_class('' if block.kind == 'plain' else block.kind)}>{escape(block.text)}</p>"


def _class(name: str) -> str:
    return f' class="{name}"' if name else ""


def _facts(table: Table) -> str:
    rows = (f"<tr><th>{escape(label)}</th><td>{escape(fact)}</td></tr>" for label, fact in table.rows)
    return "\n".join(['<div class="table"><table class="facts">', *rows, "</table></div>"])


def _table(table: Table) -> str:
    def cells(tag: str, texts: Sequence[str]) -> str:
        kinds = (
            "number" if numeric else "long" if len(text) > _LONGEST_LINE else ""
            for text, numeric in zip(texts, table.numeric)
        )
        return "".join(f"<{tag}{_class(kind)}>{escape(text)}</{tag}>" for kind, text in zip(kinds, texts))

    rows = (
        f"<tr{_class('total' if number in table.totals else '')}>{cells('td', row)}</tr>"
        for number, row in enumerate(table.rows)
    )
    head = f"<thead><tr>{cells('th', table.head)}</tr></thead>"
    return "\n".join(['<div class="table"><table>', head, *rows, "</table></div>"])


def _figure(picture: Figure) -> str:
    caption, png = escape(picture.caption), base64.b64encode(picture.png).decode()
    return (
        f'<figure class="{"half" if picture.is_half else "whole"}" style="width: {picture.width}px">'
        f'<img width="{picture.width}" alt="{caption}" src="data:image/png;base64,{png}">'
        f"<figcaption>{caption}</figcaption></figure>"
    )
