"""The coefficients table from and to QGIS's layers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, Optional

import numpy as np

from ....core.base.messages import InputError
from ....core.stations.coefficients import Coefficients
from ....files.tables.cells import narrow
from ....files.tables.lookups import NamedRow
from ....files.tables.stamps import month_number
from ...base.run import Run
from ...base.tables.features import write_table
from .number_tables import read_named_rows

_NEEDED = ("model", "term", "value")
_BLANKS = ("", "-", "null", "na", "n/a", "nan")


def read_coefficients(run: Run, name: str) -> list[Coefficients]:
    """The fits in a table, in its order. Only `model`, `term` and `value` must be there."""
    label, rows = read_named_rows(run, name, _NEEDED)
    fits: dict[tuple[str, str, Optional[int], str], tuple[dict[str, float], Optional[int], float]] = {}
    for row in rows:
        # A spreadsheet turns a station's code into a number.
        station = re.sub(r"^(\d+)[.,]0$", r"\1", row.text("station"))
        key = (narrow(row.text("model")).lower(), station, _month(label, row), row.text("period").lower())
        count, value = _number(label, row, "n"), _number(label, row, "value")
        statistics = (None if np.isnan(count) else round(count), _number(label, row, "rmse"))
        terms, term = fits.setdefault(key, ({}, *statistics))[0], narrow(row.text("term")).lower()
        if terms.setdefault(term, value) != value:
            raise InputError(
                "{name}, row {row}: the term '{term}' already has another value; keep only one of them.",
                name=label,
                row=row.position,
                term=term,
            )
    return [
        Coefficients(model, terms, station, month, period, count, rmse)
        for (model, station, month, period), (terms, count, rmse) in fits.items()
    ]


def _number(table: str, row: NamedRow, column: str) -> float:
    value, text = row.number(column), row.text(column)
    if column == "n":
        value = (
            float(re.sub("[.,]", "", text)) if re.fullmatch(r"\d+[.,]\d{3}", text) and value % 1 else value
        )
    if np.isnan(value) and (column in _NEEDED or text.lower() not in _BLANKS):
        raise InputError(
            "{name}, row {row}: {column} is '{text}', which is not a number; correct it.",
            name=table,
            row=row.position,
            column=column,
            text=text,
        )
    return value


def _month(table: str, row: NamedRow) -> Optional[int]:
    month = month_number(row.text("month")) or _number(table, row, "month")
    if np.isnan(month):
        return None
    if month not in range(1, 13):
        raise InputError(
            "{name}, row {row}: month is {month:g}; write 1 to 12, or leave it blank for all months.",
            name=table,
            row=row.position,
            month=month,
        )
    return int(month)


def write_coefficients(run: Run, name: str, fits: Sequence[Coefficients]) -> None:
    """Make a coefficients output, if it is wanted, once the whole run has succeeded."""
    rows = [(fit, term, value) for fit in fits for term, value in fit.terms.items()]

    def whole(numbers: list[Optional[int]]) -> Any:
        return np.ma.masked_equal([-1 if number is None else int(number) for number in numbers], -1)

    columns = {
        "model": np.array([fit.model for fit, _, _ in rows], object),
        "station": np.array([fit.station for fit, _, _ in rows], object),
        "month": whole([fit.month for fit, _, _ in rows]),
        "period": np.array([fit.period for fit, _, _ in rows], object),
        "term": np.array([term for _, term, _ in rows], object),
        "value": np.array([value for _, _, value in rows], float),
        "n": whole([fit.n for fit, _, _ in rows]),
        "rmse": np.array([fit.rmse for fit, _, _ in rows], float),
    }
    if any(fit.limits for fit in fits):
        half = np.array([fit.limits.get(term, np.nan) for fit, term, _ in rows], float)
        r = np.array([fit.r for fit, _, _ in rows], float)
        columns.update(r2=r**2, low=columns["value"] - half, high=columns["value"] + half, r=r)
    write_table(run, name, columns)
