"""The rows below a header, as columns of cells."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, compress, islice
from typing import Callable, Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import Feedback, InputError
from .cells import Cells, CellsBuilder
from .header import Header
from .sheets import SPACES, Row, Sheet

_BATCH = 500


@dataclass(frozen=True, eq=False)
class Body:
    """`cells` are by position, and `rows` their numbers. Another table may start after `following` rows."""

    cells: dict[int, Cells]
    rows: Array
    following: Optional[int]


def unclosed(name: str) -> InputError:
    return InputError("{name} has a quotation mark that is never closed; remove it.", name=name)


def read_body(
    name: str,
    sheet: Sheet,
    rows: Iterator[Row],
    header: Header,
    ends: Callable[[Row], bool],
    feedback: Feedback,
) -> Body:
    """The rows up to any that `ends` the table."""
    builders = {heading.position: CellsBuilder() for heading in header.headings if heading.meaning}
    width, read = len(header.headings), sheet.skipped + header.first
    clock, following = next(iter(header.clocks), 0), None
    numbers, misfits = [np.empty(0, int)], []
    try:
        while following is None and (batch := list(islice(rows, _BATCH))):
            feedback.check_cancelled()
            last = next((place for place in _undated(batch, clock) if ends(batch[place])), None)
            if last is not None:
                batch, following = batch[:last], read + last
            kept = np.ones(len(batch), bool)
            widths = np.fromiter(map(len, batch), int, len(batch))
            for place in np.flatnonzero(widths != width):
                row = batch[place]
                cut_off = len(batch) < _BATCH and 0 < place == len(batch) - 1 and widths[place - 1] == width
                if _misfit(row, width, sheet.separator, bool(cut_off)):
                    kept[place] = False
                    misfits.append(read + place + 1)
                batch[place] = row[:width] + [""] * (width - len(row))
            cells = list(chain.from_iterable(batch if kept.all() else compress(batch, kept)))
            for position, builder in builders.items():
                builder.add(cells[position::width])
            if sheet.separator and _swallows_rows(cells, width, sheet.separator):
                raise csv.Error
            numbers.append(read + np.flatnonzero(kept) + 1)
            read += len(batch)
    except csv.Error:
        raise unclosed(name) from None
    found = np.concatenate(numbers)
    if misfits and len(misfits) >= len(found) and sheet.separator[:1] == SPACES:
        raise InputError(
            "{name}: the spaces in row {row} and most others do not give the header's {count} columns; part "
            "the columns with commas or tabs.",
            name=name,
            row=misfits[0],
            count=width,
        )
    if misfits and len(misfits) >= len(found):
        raise InputError(
            "{name}: row {row} and most others do not have the header's {count} columns; if commas both part "
            "the columns and mark decimals, export it again with semicolons.",
            name=name,
            row=misfits[0],
            count=width,
        )
    if misfits:
        feedback.warn(
            "{name}: {count} rows do not have the header's columns and are dropped; the first is row {row}.",
            name=name,
            count=len(misfits),
            row=misfits[0],
        )
    columns = {position: builder.cells() for position, builder in builders.items()}
    filled = np.any([column.filled() for column in columns.values()], axis=0)
    return Body(
        {position: column.take(filled) for position, column in columns.items()}, found[filled], following
    )


def _undated(batch: list[Row], clock: int) -> list[int]:
    """The rows whose cell of times does not begin with a digit."""
    with suppress(IndexError):
        if "".join([row[clock][0] for row in batch]).isdigit():
            return []
    return [n for n, row in enumerate(batch) if len(row) <= clock or not row[clock][:1].isdigit()]


def _misfit(row: Row, width: int, separator: str, last: bool) -> bool:
    """Whether a row's values would fall into the wrong columns or, in the `last`, may be cut off.

    Lines of prose are dropped later.
    """
    if not separator or not any(cell.strip()[:1].isdigit() for cell in row[:3]):
        return False
    return any(map(str.strip, row[width:])) or ((last or separator[:1] == SPACES) and 1 < len(row) < width)


def _swallows_rows(cells: list[str], width: int, separator: str) -> bool:
    return "\n" in "".join(cells) and any(
        "\n" in cell and cell.count(separator) >= width - 1 for cell in cells
    )
