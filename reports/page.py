"""Reports: single HTML or PDF files with text, tables and charts, without network or scripts."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any, Callable, Optional, Union

from ..core.base.messages import Feedback, Message, RunSummary, phrase, unwritable
from ..core.base.messages import Text as Text
from .amounts import Scale, grouped, with_grouped_counts
from .layout import Block, Figure, Headline, Paragraph, Table, for_screen

_NO_MATPLOTLIB = phrase(
    "The report has no charts, because matplotlib is missing; install the python3-matplotlib package "
    "(OSGeo4W, Debian, Ubuntu) or matplotlib (conda, pip) into QGIS's Python."
)
_PIXELS_PER_INCH = 96
_MOST_MESSAGES = 40
_SHOWN_ELSEWHERE = (phrase("Credit: {credit}"), phrase("Period: {start} to {end}."))
_FOR_THE_LOG = re.compile(
    r"numba|Dask|workers|is computed with|^Resuming|^Columns not used|the table's energies"
    r"|^Drift tolerance|rows have a flag|rows: {meaning}|^UNITS is blank"
)
"""Such lines help whoever runs the tool, and say nothing to a report's reader."""


@dataclass(frozen=True)
class ReportColumn:
    """A table's column. With `digits` it holds numbers, shown with so many decimals; NaN is a dash.

    Numbers are divided by `factor`, and their digits are grouped, so give a year as text.
    """

    title: Text
    digits: Optional[int] = None
    signed: bool = False
    factor: float = 1.0

    @classmethod
    def scaled(cls, quantity: Text, scale: Scale) -> ReportColumn:
        """For kWh or kWp, shown in the unit of `scale`, which the title names."""
        title = Message("{quantity} ({unit})", quantity=quantity, unit=scale.unit)
        return cls(title, scale.digits, factor=scale.factor)


Titles = Sequence[Union[Text, ReportColumn]]
"""A table's columns. A bare title heads a column of text."""


class Report:
    """A page that is built from the top down, then written."""

    def __init__(self, title: Text, feedback: Feedback) -> None:
        self._feedback = feedback
        self._title = self.text(title)
        self._body: list[Block] = []
        self._credits: list[str] = []

    def text(self, text: Text) -> str:
        """Text in the user's language, as for a chart's labels."""
        if isinstance(text, Message):
            return self._feedback.for_report(with_grouped_counts(text))
        return str(text)

    def heading(self, text: Text) -> None:
        self._body.append(Paragraph(self.text(text), "heading"))

    def page_break(self) -> None:
        """On paper, what follows begins a page."""
        self._body.append(Paragraph("", "break"))

    def paragraph(self, *sentences: Text) -> None:
        self._body.append(Paragraph(" ".join(map(self.text, sentences))))

    def note(self, *sentences: Text) -> None:
        """A paragraph in small type."""
        self._body.append(Paragraph(" ".join(map(self.text, sentences)), "note"))

    def warning(self, text: Text) -> None:
        """A paragraph that stands out."""
        self._body.append(Paragraph(self.text(text), "warning"))

    def headline(self, figures: Iterable[tuple[Text, Text]]) -> None:
        """The answer: up to five labels, each with its figure in large type. At the top of a report, it
        comes before the run's warnings."""
        self._body.append(Headline([(self.text(label), self.text(figure)) for label, figure in figures]))

    def credits(self, credits: Sequence[str]) -> None:
        """Besides those of the data that the run has drawn on."""
        self._credits += credits

    def facts(self, facts: Iterable[tuple[Text, Text]]) -> None:
        """Labels and their values, a pair to a line."""
        if rows := [(self.text(label), self.text(fact)) for label, fact in facts]:
            self._body.append(Table((), rows))

    def table(self, titles: Titles, rows: Iterable[Sequence[Any]], totals: Sequence[int] = ()) -> None:
        """The rows numbered in `totals` are bold; −1 is the last."""
        columns = [one if isinstance(one, ReportColumn) else ReportColumn(one) for one in titles]
        lines = [[*map(self._cell, columns, row), *[""] * (len(columns) - len(row))] for row in rows]
        head, numeric = [self.text(one.title) for one in columns], [one.digits is not None for one in columns]
        self._body.append(Table(head, lines, numeric, [number % len(lines) for number in totals]))

    def section(self, heading: Text, titles: Titles, rows: Sequence[Sequence[Any]]) -> None:
        """A table under its heading, or nothing if it has no rows."""
        if rows:
            self.heading(heading)
            self.table(titles, rows)

    def _cell(self, column: ReportColumn, value: Any) -> str:
        if isinstance(value, (str, Message)):
            return self.text(value)
        if value is None or (isinstance(value, Real) and not math.isfinite(value)):
            return "–"
        if column.digits is None:
            return str(value)
        return grouped(value / column.factor, column.digits, column.signed)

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
            for warning in self._unsaid([Message(_NO_MATPLOTLIB)], self._body):
                self.warning(warning)
            return
        image = render_png(draw, size, self._feedback)
        width, height = (round(side * _PIXELS_PER_INCH) for side in size)
        self._body.append(Figure(image, width, height, self.text(caption)))

    def write(self, path: Path) -> None:
        """`path` comes from ``run.outputs.file``, and may end in .pdf. The file is made as the run ends, with
        all its warnings at the top, and its files, period, settings, version and credits at the bottom."""
        self._feedback.when_done(partial(self._write, path))

    def _write(self, path: Path, summary: RunSummary) -> None:
        body = self._body
        lead = 1 if body and isinstance(body[0], Headline) else 0
        self._body = body[:lead]
        for warning in self._unsaid(summary.warnings, body):
            self.warning(warning)
        self._body += body[lead:]
        self._about(summary)
        if summary.typeset and path.suffix.lower() == ".pdf":
            contents = summary.typeset(self._title, summary.software, self._body)
        else:
            contents = for_screen(self._title, self._body).encode(errors="replace")
        try:
            path.write_bytes(contents)
        except OSError as error:
            raise unwritable(path.name, error) from None

    def _unsaid(self, messages: Sequence[Message], body: Sequence[Block]) -> list[Message]:
        said = "".join(block.text for block in body if isinstance(block, Paragraph))
        said += "".join(fact for _, fact in _facts_in(body))
        new = [one for one in messages if one.template not in _SHOWN_ELSEWHERE and self.text(one) not in said]
        if len(new) <= _MOST_MESSAGES:
            return new
        more = Message("The log has {count} more such lines.", count=len(new) - _MOST_MESSAGES)
        return [*new[:_MOST_MESSAGES], more]

    def _about(self, summary: RunSummary) -> None:
        if summary.software:
            self.heading(Message("About this report"))
            # A report that states its own period knows it best.
            stated = any(label == self.text(Message("Period")) for label, _ in _facts_in(self._body))
            period = [(Message("Period"), summary.period)] if summary.period and not stated else []
            self.facts([(Message("Made with"), summary.software), *period, *summary.inputs])
        notes = [note for note in summary.notes if not _FOR_THE_LOG.search(note.template)]
        notes = self._unsaid(notes, self._body)
        if notes or summary.settings:
            self.heading(Message("Models and settings"))
            self.facts(summary.settings)
        for note in notes:
            self.note(note)
        credits = dict.fromkeys([*self._credits, *summary.credits])
        if credits:
            self.heading(Message("Credits"))
        for credit in credits:
            self.note(credit)


def _facts_in(body: Sequence[Block]) -> list[Sequence[str]]:
    return [row for block in body if isinstance(block, Table) and not block.head for row in block.rows]
