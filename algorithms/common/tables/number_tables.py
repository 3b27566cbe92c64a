"""Small look-up tables of numbers that users type."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from ....core.arrays import Array
from ....core.messages import InputError
from ...io.tables.cells import narrow
from ...io.tables.settings import UnusableFile
from ...io.tables.sheets import open_sheets, unpack
from ..run import Run
from .features import Features, read_features

_TYPED_FILES = (".csv", ".tsv", ".txt", ".xlsx", ".ods")


def read_numbers(run: Run, name: str, limits: Mapping[str, tuple[float, float]], keys: int) -> list[Array]:
    """The columns that `limits` names, without the table's empty rows.

    Rows that agree in the first `keys` columns must agree in all.
    """
    features = read_features(run, name)
    rows = [(number, cells) for number, cells in _rows(features, limits) if any(cells)]
    if not rows:
        raise InputError("{name} has no rows; give a layer that has some.", name=features.name)
    table = np.array([[_number(cell) for cell in cells] for _, cells in rows]).T
    for column, (title, (low, high)) in enumerate(limits.items()):
        wrong = np.flatnonzero(~((table[column] >= low) & (table[column] <= high)))
        if wrong.size:
            number, cells = rows[wrong[0]]
            raise InputError(
                "{name}, row {row}: {column} is '{text}'; give a number from {low:.10g} to {high:.10g}.",
                name=features.name,
                row=number,
                column=title,
                text=cells[column],
                low=low,
                high=high,
            )
    table = np.unique(table, axis=1)
    repeated = np.flatnonzero((np.diff(table[:keys], axis=1) == 0).all(axis=0))
    if repeated.size:
        raise InputError(
            "{name} has rows that disagree for {key}; keep one of them.",
            name=features.name,
            key=", ".join(f"{title} {value:g}" for title, value in zip(limits, table[:keys, repeated[0]])),
        )
    return list(table)


def _rows(features: Features, needed: Collection[str]) -> list[tuple[int, list[str]]]:
    """The needed cells of each row below the header, counted from 1."""
    for header, rows in _readings(features):
        titles = [re.sub(r"[(\[].*", "", narrow(title)).strip().lower() for title in header]
        if set(needed) <= set(titles):
            columns = [titles.index(title) for title in needed]
            return [
                (number, [_text(row[column]) if column < len(row) else "" for column in columns])
                for number, row in enumerate(rows, start=1)
            ]
    raise InputError(
        "{name} needs the columns {needed}, but has {found}; rename them.",
        name=features.name,
        needed=", ".join(needed),
        found=", ".join(features.columns),
    )


def _readings(features: Features) -> Iterator[tuple[Sequence[str], Iterator[Sequence[object]]]]:
    """Headers with their rows: QGIS's, and then the file's own, since QGIS takes any title for the header."""
    yield list(features.columns), zip(*features.columns.values())
    if features.path is None or features.path.suffix.lower() not in _TYPED_FILES:
        return
    try:
        sheets = open_sheets(*next(unpack(features.path)))
    except UnusableFile:
        return
    for sheet in sheets:
        for number, header in enumerate(sheet.head(), start=1):
            yield header, islice(sheet.rows(), number, None)


def _text(cell: object) -> str:
    return "" if cell != cell else narrow(str(cell)).strip()


def _number(text: str) -> float:
    """No value of these tables is large enough for a comma to mark thousands."""
    try:
        return float(text.replace(",", ".").removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return np.nan
