"""What the headers of JMA's two formats, Himawari Standard Data and HRIT, have in common."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ...core.base.arrays import Array
from ...core.base.messages import Message
from ...core.base.units import DAY
from ..raster.crs import geostationary
from ..raster.grid import Grid
from .band_image import damaged

LONGEST_HEADER = 1 << 20
PLAUSIBLE_MJD = (50000, 120000)

_UNIX_EPOCH_MJD = 40587
_Days = TypeVar("_Days", float, Array)


@dataclass(frozen=True)
class Navigation:
    """Degrees and metres. `step` is a pixel's angle in radians; the offsets place the nadir, from 1."""

    longitude: float
    step: float
    column_offset: float
    line_offset: float
    distance: float
    equator: float
    pole: float

    def grid(self, lines: int, columns: int) -> Grid:
        height = self.distance - self.equator
        pixel = self.step * height
        left, top = (0.5 - self.column_offset) * pixel, (self.line_offset - 0.5) * pixel
        crs = geostationary(self.longitude, height, self.equator, self.pole, "y")
        return Grid(lines, columns, (left, pixel, 0.0, top, 0.0, -pixel), crs)


class Implausible(Exception):
    """Carries the `Message` that says what cannot be true."""


def require(holds: bool, cause: Message) -> None:
    if not holds:
        raise Implausible(cause)


@contextmanager
def checking(path: Path) -> Iterator[None]:
    """Call the file damaged if its header cannot be parsed or cannot be true."""
    try:
        yield
    except Implausible as fault:
        raise damaged(path, fault.args[0]) from None
    except struct.error:
        raise damaged(path, Message("its header's blocks are out of order")) from None


def from_mjd(modified_julian_day: _Days) -> _Days:
    return (modified_julian_day - _UNIX_EPOCH_MJD) * DAY
