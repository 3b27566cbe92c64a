"""Grids of heights written as lines of x, y and z.

GDAL's reader needs them sorted, and fills absent cells with 0. Agencies leave out water, and sort either way.
"""

from __future__ import annotations

import re
import warnings
from contextlib import suppress

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError

_NUMBER = rb"[-+]?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?"
_LINE = re.compile(rb'(?m)^(?:\xef\xbb\xbf)?[ \t"]*%s(?:[ \t,;"]+%s){2}[ \t,;"]*\r?$' % (_NUMBER, _NUMBER))
_OFF_CENTRE = 0.05
_SPARSEST = 1000


def is_xyz(head: bytes) -> bool:
    """Whether a file's first bytes are, after a short header, lines of three numbers."""
    first = _LINE.search(head)
    if not first or re.search(rb"(?i)ncols|cols:|\0", head):
        return False
    return len(_LINE.findall(head)) >= max(4, len(head[first.start() :].split(b"\n")) // 2)


def read_xyz(content: bytes, name: str) -> tuple[Array, tuple[float, ...]]:
    """The heights, with NaN where there is no line, and their geotransform. Points are centres of cells."""
    first = _LINE.search(content)
    content = content[first.start() if first else 0 :].lstrip(b"\xef\xbb\xbf")
    fields = first[0].replace(b";", b" ").split() if first else []
    marks_decimals = len(fields) == 3 and b"," not in (fields[0][-1:], fields[1][-1:])
    text = content.translate(bytes.maketrans(b',;"', b".  " if marks_decimals else b"   "))
    numbers = np.empty(0)
    with warnings.catch_warnings(), suppress(ValueError, DeprecationWarning):
        # Older numpys only warn of what they cannot read.
        warnings.simplefilter("error")
        numbers = np.fromstring(text, sep=" ")
    if not numbers.size or numbers.size % 3 or not np.isfinite(numbers.reshape(-1, 3)[:, :2]).all():
        raise InputError(
            "{name} has a line that is not x, y and height; check it, or download it again.", name=name
        )
    x, y, z = numbers.reshape(-1, 3).T
    (cols, width), (rows, height) = _steps(x), _steps(-y)
    width, height = width or height, height or width
    misfit = max(np.abs(steps - steps.round()).max() for steps in (rows, cols))
    if (
        not width
        or misfit > _OFF_CENTRE
        or (rows.max() + 1) * (cols.max() + 1) > _SPARSEST * len(z)
        or not 0.1 < width / height < 10
    ):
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
    step = float((distinct[-1] - distinct[0]) / np.round(gaps / gaps.min()).sum())
    return (values - distinct[0]) / step, step
