"""Column arrays as the cells that a table stores, and as the lines of a CSV file."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ...core.base.arrays import Array
from .cells import FORMULA

Places = tuple[Array, Array]
"""Each row's longitude and latitude."""

_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]|^\s*[+-]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?\s*$')
"""As OGR does, this quotes text that could be taken for a number, such as a station's code."""


def stored_cells(column: Array, null: Any = None, text: Callable[[str], str] = str) -> list[Any]:
    """Python's own numbers and texts, with `null` for NaN, infinities, masked values, None and ""."""
    if column.dtype.kind not in "fiub":
        cells = column.tolist()
        stored = {cell: null if cell is None or cell == "" else text(str(cell)) for cell in set(cells)}
        return [*map(stored.__getitem__, cells)]
    values = np.ma.getdata(column).astype(float if column.dtype.kind == "f" else np.int64, copy=False)
    missing = np.ma.getmaskarray(column) | ~np.isfinite(values)
    return list(
        np.where(missing, np.array(null, object), values).tolist() if missing.any() else values.tolist()
    )


def at_places(places: Places, rows: slice, make: Callable[[float, float], Any], null: Any) -> list[Any]:
    """The points of some rows, each made once."""
    lon, lat = places[0][rows], places[1][rows]
    known = np.isfinite(lon + lat)
    distinct, index = np.unique(
        np.where(known, lon, np.inf) + 1j * np.where(known, lat, 0), return_inverse=True
    )
    points = [make(at.real, at.imag) if at.real < np.inf else null for at in distinct.tolist()]
    return [*map(points.__getitem__, index.tolist())]


def never_formula(text: str) -> str:
    """An apostrophe keeps spreadsheets from running text as a formula."""
    return "'" + text if FORMULA.match(text) else text


def append_lines(path: Path, separator: str, columns: Sequence[Array], batches: Iterable[slice]) -> None:
    """Add rows below the heading of a CSV file."""
    with open(path, "a", encoding="utf-8", errors="replace", newline="") as file:
        for rows in batches:
            lines = map(separator.join, zip(*(_spelled(column[rows]) for column in columns)))
            # A blank line would be no row.
            file.write(os.linesep.join([line or separator for line in lines]) + os.linesep)


def _spelled(column: Array) -> list[str]:
    if column.dtype.kind not in "fiub":
        return stored_cells(column, "", _quoted)
    values = np.ma.filled(column.astype(float), np.inf) + 0.0
    distinct, index = np.unique(np.where(np.isfinite(values), values, np.inf), return_inverse=True)
    texts = ("%.15g " * len(distinct) % tuple(distinct.tolist())).replace("inf", "").split(" ")
    return list(np.array(texts, object)[index].tolist())


def _quoted(text: str) -> str:
    text = never_formula(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
