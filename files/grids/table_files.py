"""Grids written as a table with a row for each cell and time, as NASA POWER's regional CSV files are."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import phrase
from ...core.base.window import Window
from ...core.raster.products.source import GridFile, GridReader, Request, Unusable, choose_variable
from ...core.series.grids.products import convention_of
from ...core.series.grids.quantities import Variable
from ...core.time.cf import numbered_times
from ...core.time.clocks import MONTH_NAMES
from ..raster.crs import WGS84
from ..tables.sheets import read_text
from .cf_axes import grid_of_centres

BEGINS, _ENDS = b"-BEGIN HEADER-", "-END HEADER-"
_MONTHS = [name[:3].upper() for name in MONTH_NAMES]
_DIGITS = {"YEAR": 4, "MO": 2, "DY": 2, "DOY": 3, "HR": 2}
"""The columns of a time, which are joined into one number such as 20240601."""
_BLANKS = ("", "NA", "N/A", "#N/A")
_LARGEST_FILE = 200 << 20
_MOST_CELLS_A_VALUE = 100


def describe_table(path: Path, request: Request) -> GridFile:
    if path.stat().st_size > _LARGEST_FILE:
        raise Unusable(phrase("{name} is over 200 MB; download it in parts, or as NetCDF."), name=path.name)
    text = read_text(path).replace('"', "").replace("\r", "\n")
    header, _, body = text.partition(_ENDS)
    lines = [line for line in body.split("\n") if line.strip(",; \t")]
    lines = lines[next((number for number, line in enumerate(lines[:20]) if "LON" in line.upper()), 0) :]
    separator = max(",;\t", key=lines[0].count) if lines else ","
    headings = [text.strip().upper() for text in lines[0].rstrip(",;\t ").split(separator)] if lines else []
    if lines and not {"LAT", "LON"} <= {*headings}:
        raise Unusable(
            phrase("{name} holds one point, not a region; give it as WEATHER, or to importstations."),
            name=path.name,
        )
    try:
        rows = [line.replace(",", "," if separator == "," else ".").split(separator) for line in lines[1:]]
        if not rows or min(map(len, rows)) < len(headings):
            raise ValueError
        return _describe(path.name, header, dict(zip(headings, zip(*rows))), body[-1] == "\n", request)
    except ValueError:
        raise Unusable(phrase("{name} is cut short or damaged; download it again."), name=path.name) from None


def _describe(
    name: str, header: str, columns: dict[str, Sequence[str]], ended: bool, request: Request
) -> GridFile:
    """Cells may be absent only from a file whose last line has `ended`."""
    units = dict(re.findall(r"^(\w+) .*\(([^()]*)\)[,;\s]*$", header[:20000], re.MULTILINE))
    by_row = "PARAMETER" in columns
    names = (
        columns["PARAMETER"] if by_row else [one for one in columns if one not in (*_DIGITS, "LAT", "LON")]
    )
    variables = [Variable(one, {"units": units.get(one, "")}) for one in dict.fromkeys(names)]
    if not variables:
        raise ValueError
    variable = choose_variable(variables, request, name)
    chosen = np.array(names) == variable.name if by_row else slice(None)

    def numbers(heading: str) -> Array:
        return np.array([float("nan" if text.strip() in _BLANKS else text) for text in columns[heading]])[
            chosen
        ]

    stamp = np.zeros(len(numbers("LAT")))
    for heading in filter(columns.__contains__, _DIGITS):
        stamp = stamp * 10 ** _DIGITS[heading] + numbers(heading)
    months = [month for month in _MONTHS if month in columns]
    if by_row:
        stamps = np.array([100 * stamp + _MONTHS.index(month) + 1 for month in months])
        values = np.array([numbers(month) for month in months])
    else:
        stamps, values = stamp[None], numbers(variable.name)[None]
    (x, col), (y, row), (codes, band) = (
        np.unique(one, return_inverse=True) for one in (numbers("LON"), -numbers("LAT"), stamps.ravel())
    )
    found = numbered_times(codes)
    if found is None or len(codes) * len(y) * len(x) > (_MOST_CELLS_A_VALUE if ended else 1) * values.size:
        raise ValueError
    missing = re.search(r"missing[^\n:]*: *(-?\d+)", header[:20000])
    values[~(np.abs(values) < 1e19) | (values == float(missing[1] if missing else "nan"))] = np.nan
    cube = np.full((len(codes), len(y), len(x)), np.nan, np.float32)
    cube[band.reshape(stamps.shape), row, col] = values
    # Older headers leave the time standard to the file's name.
    standard = re.search(r"(?: in |_)(LST|UTC)\b", header + name)
    convention = convention_of({"title": "POWER table", "time_standard": standard[1] if standard else ""})
    times, kept = found
    grid, cells = grid_of_centres(x, -y, WGS84, name), _CellReader(cube[kept])
    return GridFile.of(name, grid, times, convention, variable, lambda: cells)


@dataclass(frozen=True, eq=False)
class _CellReader(GridReader):
    """(bands, rows, columns) in memory."""

    values: Array

    def read(self, window: Window, bands: Sequence[int]) -> Array:
        return self.values[bands, window.row : window.bottom, window.col : window.right]
