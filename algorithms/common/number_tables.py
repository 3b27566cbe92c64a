"""Small look-up tables of numbers that users type."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...core.arrays import Array
from ...core.messages import InputError
from .features import read_features
from .run import Run


def read_numbers(run: Run, name: str, limits: Mapping[str, tuple[float, float]], keys: int) -> list[Array]:
    """The columns that `limits` names, without the table's empty rows.

    Rows that agree in the first `keys` columns must agree in all.
    """
    features = read_features(run, name)
    found = {title.strip().lower(): cells for title, cells in features.columns.items()}
    if not set(limits) <= set(found):
        raise InputError(
            "{name} needs the columns {needed}, named in its first row, but has {found}; rename them.",
            name=features.name,
            needed=", ".join(limits),
            found=", ".join(features.columns),
        )
    texts = np.array([[_text(cell) for cell in found[title]] for title in limits], object)
    rows = np.flatnonzero((texts != "").any(axis=0))
    table = np.empty((len(limits), len(rows)))
    for values, cells, (title, (low, high)) in zip(table, texts[:, rows], limits.items()):
        values[:] = [_number(cell) for cell in cells]
        wrong = np.flatnonzero(~((values >= low) & (values <= high)))
        if wrong.size:
            raise InputError(
                "{name}, row {row}: {column} is '{text}'; give a number from {low:g} to {high:g}.",
                name=features.name,
                row=rows[wrong[0]] + 1,
                column=title,
                text=cells[wrong[0]],
                low=low,
                high=high,
            )
    if not rows.size:
        raise InputError("{name} has no rows; give a layer that has some.", name=features.name)
    table = np.unique(table, axis=1)
    repeated = np.flatnonzero((np.diff(table[:keys], axis=1) == 0).all(axis=0))
    if repeated.size:
        raise InputError(
            "{name} has rows that disagree for {key}; keep one of them.",
            name=features.name,
            key=", ".join(f"{title} {value:g}" for title, value in zip(limits, table[:keys, repeated[0]])),
        )
    return list(table)


def _text(cell: object) -> str:
    return "" if cell != cell else str(cell).strip()


def _number(text: str) -> float:
    """No value of these tables is large enough for a comma to mark thousands."""
    try:
        return float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return np.nan
