"""Grids of heights written as lines of x, y and z.

GDAL's reader needs them sorted, and fills absent cells with 0. Agencies leave out water, and sort either way.
"""

from __future__ import annotations

import re
import warnings
from contextlib import suppress
from typing import NamedTuple, Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError

_NUMBER = re.compile(rb"[-+]?\d+(?:[.,]\d*)?(?:e[-+]?\d+)?|nan")
_AXES = (rb"x|e|east(ing)?|lon(gitude)?", rb"y|n|north(ing)?|lat(itude)?", rb"z|h|height|elev(ation)?")
_BOM = b"\xef\xbb\xbf"
_OFF_CENTRE = 0.05
_SPARSEST = 1000


class XyzLayout(NamedTuple):
    """The byte at which the numbers `start`, their count in a line, and which of them are x, y and z."""

    start: int
    count_in_line: int
    axes: list[int]
    decimal_comma: bool


def _fields(line: bytes) -> tuple[list[bytes], bool]:
    """A line's fields, and whether something other than commas parts them."""
    line = line.replace(_BOM, b"").lower().translate(bytes.maketrans(b';"', b"  "))
    apart = line.split()
    if len(apart) >= 3 and not any(field.endswith(b",") for field in apart[:-1]):
        return apart, True
    return line.replace(b",", b" ").split(), False


def _is_damaged(fields: list[bytes], sound: list[bytes]) -> bool:
    """Whether a line is a point gone wrong: it is mostly numbers, or its x or y begins like that of a
    `sound` one. A lone number is a count of the points."""
    if len(fields) < 2 or fields[0].startswith((b"#", b"/")):
        return False
    numbers = sum(bool(_NUMBER.fullmatch(field)) for field in fields)
    return 2 * numbers > len(fields) or any(one[:4] == other[:4] for one, other in zip(fields, sound[:2]))


def xyz_layout(head: bytes) -> Optional[XyzLayout]:
    """From a file's first bytes; None if it is no such file. More than three columns need their names."""
    if re.search(rb"(?i)ncols|cols:|\0", head):
        return None
    lines, count, axes = head.splitlines(keepends=True), 3, [0, 1, 2]
    rows = [_fields(line) for line in lines]
    numeric = [len(fields) * all(map(_NUMBER.fullmatch, fields)) for fields, _ in rows]
    for number, (fields, decimal_comma) in enumerate(rows):
        named = [at for axis in _AXES for at, field in enumerate(fields) if re.fullmatch(axis, field)]
        if len(named) == 3:
            count, axes = len(fields), named
        elif numeric[number] == count:
            mostly = numeric.count(count) >= max(4, np.count_nonzero(numeric) / 2)
            # A damaged line is no header. It is left for the reader to refuse.
            number = next((at for at in range(number) if _is_damaged(rows[at][0], fields)), number)
            start = len(b"".join(lines[:number])) or len(_BOM) * head.startswith(_BOM)
            return XyzLayout(start, count, axes, decimal_comma) if mostly else None
    return None


def read_xyz(content: bytes, layout: XyzLayout, name: str) -> tuple[Array, tuple[float, ...]]:
    """The heights, with NaN where there is no line, and their geotransform. Points are centres of cells."""
    text = content[layout.start :].translate(
        bytes.maketrans(b',;"', b".  " if layout.decimal_comma else b"   ")
    )
    points = np.empty((0, 3))
    with warnings.catch_warnings(), suppress(ValueError, DeprecationWarning):
        # Older numpys only warn of what they cannot read.
        warnings.simplefilter("error")
        points = np.fromstring(text, sep=" ").reshape(-1, layout.count_in_line)[:, layout.axes]
    if not points.size or not np.isfinite(points[:, :2]).all():
        raise InputError(
            "{name} has a line that is not x, y and height; check it, or download it again.", name=name
        )
    x, y, z = points.T
    (cols, width), (rows, height) = _steps(x), _steps(-y)
    width, height = width or height, height or width
    on_centres = all(np.abs(steps - steps.round()).max() <= _OFF_CENTRE for steps in (rows, cols))
    dense = (rows.max() + 1) * (cols.max() + 1) <= _SPARSEST * len(z)
    if not (on_centres and dense and height / 10 < width < height * 10):
        raise InputError(
            "{name} holds scattered points, not a grid; make a raster of them first, with QGIS's TIN "
            "interpolation.",
            name=name,
        )
    rows, cols = (steps.round().astype(np.intp) for steps in (rows, cols))
    heights = np.full((rows.max() + 1, cols.max() + 1), np.nan, np.float32)
    heights[rows, cols] = z
    return heights, (float(x.min() - width / 2), width, 0.0, float(y.max() + height / 2), 0.0, -height)


def _steps(values: Array) -> tuple[Array, float]:
    """Each value in steps from the least, and the step, which is 0 if all are the same."""
    distinct = np.unique(values)
    gaps = np.diff(distinct)
    if not gaps.size:
        return np.zeros(len(values)), 0.0
    # Printed coordinates are rounded, so the whole span gives the step best.
    single = gaps[gaps < 1.5 * gaps.min()].mean()
    step = float((distinct[-1] - distinct[0]) / np.round(gaps / single).sum())
    return (values - distinct[0]) / step, step
