"""The coefficients table from and to QGIS's layers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Optional

import numpy as np

from ....core.messages import InputError
from ....core.stations.coefficients import Coefficients
from ...io.tables.cells import DecimalMark, parse_number
from ..run import Run
from .features import read_features, write_table

_NEEDED = ("model", "term", "value")
_BLANKS = ("", "-", "null", "na", "n/a", "nan")


def read_coefficients(run: Run, name: str) -> list[Coefficients]:
    """The fits in a table, in its order. Only `model`, `term` and `value` must be there."""
    features = read_features(run, name)
    columns = {title.strip().lower(): column for title, column in features.columns.items()}
    for title in _NEEDED:
        if title not in columns:
            raise InputError(
                "{name} has no column '{column}'; give a table of coefficients, with model, term and value.",
                name=features.name,
                column=title,
            )
    fits: dict[tuple[str, str, Optional[int], str], tuple[dict[str, float], Optional[int], float]] = {}
    for index in range(len(features)):
        row = _Row(features.name, index + 1, {title: column[index] for title, column in columns.items()})
        if not any(map(row.text, _NEEDED)):
            continue
        key = (row.text("model").lower(), row.text("station"), row.month(), row.text("period").lower())
        count = row.number("n", required=False)
        statistics = (None if np.isnan(count) else round(count), row.number("rmse", required=False))
        terms, term = fits.setdefault(key, ({}, *statistics))[0], row.text("term").lower()
        if terms.setdefault(term, row.number("value")) != row.number("value"):
            raise InputError(
                "{name}, row {row}: the term '{term}' already has another value; keep only one of them.",
                name=features.name,
                row=row.position,
                term=term,
            )
    if not fits:
        raise InputError("{name} has no rows; give a layer that has some.", name=features.name)
    return [
        Coefficients(model, terms, station, month, period, count, rmse)
        for (model, station, month, period), (terms, count, rmse) in fits.items()
    ]


class _Row:
    def __init__(self, table: str, position: int, cells: dict[str, Any]) -> None:
        self._table, self.position, self._cells = table, position, cells

    def text(self, column: str) -> str:
        cell = self._cells.get(column, "")
        if isinstance(cell, str):
            return cell.strip()
        # A spreadsheet turns a station's code into a number.
        return "" if np.isnan(cell) else repr(float(cell)).removesuffix(".0")

    def number(self, column: str, required: bool = True) -> float:
        text = self.text(column)
        # No coefficient is in the thousands, so a lone comma is a decimal mark.
        value, rest = parse_number(text, DecimalMark.COMMA if "," in text else DecimalMark.POINT)
        if (np.isnan(value) or rest.strip()) and (required or text.lower() not in _BLANKS):
            raise InputError(
                "{name}, row {row}: {column} is '{text}', which is not a number; correct it.",
                name=self._table,
                row=self.position,
                column=column,
                text=text,
            )
        return value

    def month(self) -> Optional[int]:
        month = self.number("month", required=False)
        if np.isnan(month):
            return None
        if month not in range(1, 13):
            raise InputError(
                "{name}, row {row}: month is {month:g}; write 1 to 12, or leave it blank for all months.",
                name=self._table,
                row=self.position,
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
    write_table(run, name, columns)
