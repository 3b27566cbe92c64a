"""What one downloaded file holds, whatever its format."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timezone, tzinfo
from pathlib import Path
from typing import Callable, Optional, Protocol

from ....core.arrays import Array
from ....core.messages import InputError
from ....core.time.axis import TimeAxis
from ....core.time.clocks import TimeLabel, nominal_zone
from ....core.time.names import time_in_name
from ....core.time.stamps import Convention
from ....core.units import RadiationUnit
from ....core.window import Window
from ..grid import Grid


class Unusable(InputError):
    """A file that is damaged, or holds something else. It is skipped if other files can be read."""


class Reader(Protocol):
    """An open file, read as a `Raster` is."""

    def read(self, window: Window, bands: Sequence[int]) -> Array: ...

    def band_metadata(self, band: int) -> dict[str, str]: ...

    def release(self, bands: Sequence[int]) -> None: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class Request:
    """What the user said of the files: VARIABLE, QUANTITY, GHI_UNITS, VALUE_UNITS, TIME_LABEL, TIMEZONE."""

    variable: str = ""
    quantity: Optional[str] = None
    ghi_unit: Optional[RadiationUnit] = None
    value_unit: str = ""
    label: Optional[TimeLabel] = None
    zone: Optional[tzinfo] = None


@dataclass(frozen=True, eq=False)
class GridFile:
    """Instants in `times` are bare stamps, which `convention` explains. Only stacks have `metadata`."""

    name: str
    grid: Grid
    times: TimeAxis
    convention: Convention
    variable: str
    quantity: Optional[str]
    unit: str
    open: Callable[[], Reader]
    metadata: Mapping[str, str] = field(default_factory=dict)


def named_time(path: Path, grid: Grid, request: Request) -> Optional[tuple[TimeAxis, Convention]]:
    """The time in a file's name. Without TIMEZONE, days are those of the longitude and clock times UTC."""
    return time_in_name(path.stem, request.zone or nominal_zone(grid.centre[0]), request.zone or timezone.utc)
