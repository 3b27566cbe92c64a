"""Reports: single HTML files with text, tables and charts, which need no network and run no script."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any, Callable, Optional, Union

import numpy as np

from ....core.messages import Feedback, Message, phrase
from ..staging import unwritable

Text = Union[Message, str]
"""A `Message` is translated; a string is shown as it is. Neither is ever read as markup."""

_NO_MATPLOTLIB = phrase(
    "The report has no charts, because matplotlib is missing; install the python3-matplotlib package "
    "(OSGeo4W, Debian, Ubuntu) or matplotlib (conda, pip) into QGIS's Python."
)
_PIXELS_PER_INCH = 96
_STYLE = """
body { font: 15px/1.5 system-ui, "Segoe UI", "Noto Sans CJK TC", "Microsoft JhengHei", sans-serif;
  color: #1f2933; background: #fff; max-width: 62em; margin: 2em auto; padding: 0 1em;
  overflow-wrap: anywhere; }
h1 { font-size: 1.7em; border-bottom: 3px solid #f5a623; padding-bottom: .2em; }
h2 { font-size: 1.25em; margin-top: 1.8em; }
.warning { background: #fff4e0; border-left: 4px solid #f5a623; padding: .5em .9em; }
.table { overflow-x: auto; margin: 1em 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: .25em .7em; border-bottom: 1px solid #d9dee3; text-align: left; }
thead th { background: #f1f3f5; vertical-align: bottom; }
.number { text-align: right; }
figure { display: inline-block; vertical-align: top; max-width: 100%; margin: 1em 1em 0 0;
  break-inside: avoid; }
img { max-width: 100%; height: auto; }
figcaption { color: #52606d; font-size: .9em; }
"""


@dataclass(frozen=True)
class ReportColumn:
    """A table's column. With `digits` it holds numbers, shown with so many decimals; NaN is a dash."""

    title: Text
    digits: Optional[int] = None
    signed: bool = False


class Report:
    """A page that is built from the top down, then written."""

    def __init__(self, title: Text, feedback: Feedback) -> None:
        self._feedback = feedback
        self._title = self._html(title)
        self._body: list[str] = []

    def text(self, text: Text) -> str:
        """Text in the user's language, as for a chart's labels."""
        return text.render(self._feedback.translate) if isinstance(text, Message) else str(text)

    def _html(self, text: Text) -> str:
        return escape(self.text(text))

    def heading(self, text: Text) -> None:
        self._body.append(f"<h2>{self._html(text)}</h2>")

    def paragraph(self, *sentences: Text) -> None:
        self._body.append(f"<p>{' '.join(map(self._html, sentences))}</p>")

    def warning(self, text: Text) -> None:
        """A paragraph that stands out."""
        self._body.append(f'<p class="warning">{self._html(text)}</p>')

    def credits(self, credits: Sequence[str]) -> None:
        """A closing section, if any data must be credited."""
        if credits:
            self.heading(Message("Credits"))
        for credit in credits:
            self.paragraph(credit)

    def facts(self, facts: Iterable[tuple[Text, Text]]) -> None:
        """Labels and their values, a pair to a line."""
        rows = (f"<tr><th>{self._html(label)}</th><td>{self._html(fact)}</td></tr>" for label, fact in facts)
        self._table(rows)

    def table(self, columns: Sequence[ReportColumn], rows: Iterable[Sequence[Any]]) -> None:
        head = "".join(f"<th{_align(column)}>{self._html(column.title)}</th>" for column in columns)
        lines = (f"<tr>{''.join(map(self._cell, columns, row))}</tr>" for row in rows)
        self._table([f"<thead><tr>{head}</tr></thead>", *lines])

    def _table(self, lines: Iterable[str]) -> None:
        self._body += ['<div class="table"><table>', *lines, "</table></div>"]

    def _cell(self, column: ReportColumn, value: Any) -> str:
        if value is None or (isinstance(value, (float, np.floating)) and not np.isfinite(value)):
            shown = "–"
        elif column.digits is None or isinstance(value, (str, Message)):
            shown = self._html(value)
        else:
            # Adding zero turns −0 into 0.
            rounded = round(float(value), column.digits) + 0.0
            shown = f"{rounded:{'+' if column.signed and rounded else ''}.{column.digits}f}"
        return f"<td{_align(column)}>{shown}</td>"

    def chart(
        self, caption: Text, draw: Callable[[Any], object], size: tuple[float, float] = (9.0, 3.6)
    ) -> None:
        """A chart that `draw` puts on a matplotlib `Figure` of `size` inches; two 4.6 wide share a line.

        Any script and any dollar sign in its text is drawn as written. Without matplotlib the report and
        the log say what to install.
        """
        self._feedback.check_cancelled()
        try:
            from .canvas import render_png
        except ImportError:
            self._feedback.warn(_NO_MATPLOTLIB)
            if not any(self._html(Message(_NO_MATPLOTLIB)) in part for part in self._body):
                self.warning(Message(_NO_MATPLOTLIB))
            return
        image = base64.b64encode(render_png(draw, size, self._feedback)).decode()
        width, words = round(size[0] * _PIXELS_PER_INCH), self._html(caption)
        self._body.append(
            f'<figure style="width: {width}px"><img width="{width}" alt="{words}" '
            f'src="data:image/png;base64,{image}"><figcaption>{words}</figcaption></figure>'
        )

    def write(self, path: Path) -> None:
        """`path` comes from ``run.outputs.file``."""
        page = [
            '<!DOCTYPE html>\n<html><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{self._title}</title><style>{_STYLE}</style></head>",
            f"<body><h1>{self._title}</h1>",
            *self._body,
            "</body></html>\n",
        ]
        try:
            path.write_text("\n".join(page), encoding="utf-8", errors="replace")
        except OSError as error:
            raise unwritable(path.name, error) from None


def _align(column: ReportColumn) -> str:
    return "" if column.digits is None else ' class="number"'
