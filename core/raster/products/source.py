"""What one downloaded file holds, whatever its format."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timezone, tzinfo
from typing import Callable, Optional, Protocol, TypeVar

from ...base.arrays import Array
from ...base.messages import InputError, phrase
from ...base.units import RadiationUnit
from ...base.window import Window
from ...series.grids.quantities import GHI, Variable, recognise, serves_as
from ...time.axis import TimeAxis
from ...time.clocks import TimeLabel
from ...time.filenames import time_in_name
from ...time.stamps import TimeConvention
from ...time.zones import standard_zone
from ..grid import BaseGrid

_V = TypeVar("_V", bound=Variable)


class Unusable(InputError):
    """A file that is damaged, or holds something else. It is skipped if other files can be read."""


@contextmanager
def usable() -> Iterator[None]:
    """Makes any refusal within it one that only skips the file."""
    try:
        yield
    except InputError as error:
        raise Unusable(error.message.template, **error.message.values) from None


class GridReader(Protocol):
    """An open file, read as a `BaseRaster` is."""

    def read(self, window: Window, bands: Sequence[int]) -> Array: ...

    def band_metadata(self, band: int) -> dict[str, str]:
        return {}

    def release(self, bands: Sequence[int]) -> None:
        return

    def close(self) -> None:
        return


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
    grid: BaseGrid
    times: TimeAxis
    convention: TimeConvention
    variable: str
    quantity: Optional[str]
    unit: str
    open: Callable[[], GridReader]
    metadata: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        name: str,
        grid: BaseGrid,
        times: TimeAxis,
        convention: TimeConvention,
        variable: Variable,
        opener: Callable[[], GridReader],
    ) -> GridFile:
        quantity = variable.quantity
        metadata = {"SKY": "clear"} if quantity == GHI.name and variable.clear_sky else {}
        return cls(
            name, grid, times, convention, variable.name, quantity, variable["units"], opener, metadata
        )


def choose_variable(variables: Sequence[_V], request: Request, name: str) -> _V:
    """VARIABLE, else the one that holds QUANTITY, or radiation, or the only one."""
    if request.variable:
        exact = [one for one in variables if one.name == request.variable]
        asked = request.variable.lower()
        fitting = exact or [one for one in variables if asked in (one.name.lower(), one["standard_name"])]
    else:
        wanted = request.quantity or GHI.name
        real = [one for one in variables if not one.clear_sky]
        fitting = (
            [one for one in real if recognise(one.name) == wanted]
            or [one for one in real if one.quantity == wanted]
            or [one for one in real if serves_as(recognise(one.name), wanted)]
            or list(variables)
        )
    if len(fitting) != 1:
        listed = ", ".join(variable.name for variable in variables[:40])
        raise Unusable(
            phrase("{name} holds {variables}; set VARIABLE to one of these."), name=name, variables=listed
        )
    return fitting[0]


def named_time(stem: str, grid: BaseGrid, request: Request) -> Optional[tuple[TimeAxis, TimeConvention]]:
    """The time in a file's name. Without TIMEZONE, days are those of the place and clock times UTC."""
    return time_in_name(stem, request.zone or standard_zone(grid.centre), request.zone or timezone.utc)
