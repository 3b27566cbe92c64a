"""Any raster as a stack of radiation: its times, its unit, and its values as mean W/m²."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta, tzinfo
from functools import cached_property
from typing import Optional

import numpy as np

from ..base.arrays import Array
from ..base.messages import Feedback, InputError, Message
from ..base.units import DAY, RadiationUnit, Unit, UnitKind, parse_unit
from ..base.window import Window
from ..series.grids.limits import physical_limits
from ..series.grids.quantities import RADIATION_QUANTITIES, not_a_sky, other_layer, recognise
from ..time.axis import TimeAxis, TimeKind
from .grid import OwnGrid
from .raster import BaseRaster, OwnRaster
from .screening import screen_raster

OPEN_HORIZONTAL = 2
"""The SURFACE of a sky."""


@dataclass(frozen=True, eq=False)
class RadiationStack:
    """Dated bands are in order of time and do not overlap."""

    raster: OwnRaster
    times: TimeAxis
    unit: Unit

    @property
    def name(self) -> str:
        return self.raster.name

    @property
    def grid(self) -> OwnGrid:
        return self.raster.grid

    @property
    def label(self) -> Optional[str]:
        """The stack's SKY, such as ``clear``, if it says."""
        return self.raster.metadata.get("SKY")

    @property
    def has_clouds(self) -> bool:
        return self.label != "clear"

    @property
    def surface(self) -> Optional[int]:
        """The stack's SURFACE, if it says."""
        text = self.raster.metadata.get("SURFACE", "")
        return int(text) if text.isdecimal() else None

    @cached_property
    def watts(self) -> Array:
        """For each band, the mean W/m² that one of the stack's unit stands for."""
        return self.unit.watts(self.times.seconds).astype(np.float32)

    def read(self, window: Optional[Window], bands: Sequence[int]) -> Array:
        """As `BaseRaster.read`, in mean W/m² over each band's time."""
        return self._in_watts(self.raster.read(window, bands), bands)

    def _in_watts(self, values: Array, bands: Sequence[int]) -> Array:
        return values * self.watts[np.asarray(bands, np.intp)].reshape(-1, *[1] * (values.ndim - 1))


def radiation_stack(raster: BaseRaster, given: Optional[RadiationUnit], feedback: Feedback) -> RadiationStack:
    """Radiation on any surface. `given` is GHI_UNITS, which wins over the file's."""
    raster.require(RADIATION_QUANTITIES, Message("a raster of radiation"))
    times = stack_times(raster)
    unit = radiation_unit(raster.name, raster.unit, given, feedback)
    if times.kind == TimeKind.INSTANTS and unit.per != 1:
        raise InputError(
            "{name} has bands at instants, which cannot hold {unit}; import it with importgrid and set "
            "TIME_LABEL, or correct GHI_UNITS.",
            name=raster.name,
            unit=unit.text,
        )
    if raster.written_times is None and times.kind == TimeKind.MONTHS:
        feedback.info("{name} has no band times, and is read as January to December.", name=raster.name)
    elif times.kind == TimeKind.YEAR:
        feedback.info("{name} has one band without a date, and is read as a whole year.", name=raster.name)
    screen_stack(raster, times, unit, feedback)
    return RadiationStack(raster, times, unit)


def screen_stack(raster: BaseRaster, times: TimeAxis, unit: Optional[Unit], feedback: Feedback) -> None:
    """`screen_raster` by what a stack says that it holds. A wrong `unit` of radiation is refused."""
    quantity = raster.quantity or ("" if unit is None else "ghi")
    scale = 1.0 if unit is None else unit.watts(times.seconds)
    wrong = screen_raster(raster, physical_limits(quantity, times.seconds), feedback, scale)
    if wrong is not None and unit is not None:
        raise wrong_radiation(raster.name, wrong, unit.text)


def wrong_radiation(name: str, value: float, unit: str) -> InputError:
    return InputError(
        "{name} gives {value:g} {unit}, which is negative or more than arrives above the atmosphere; check "
        "its unit (GHI_UNITS).",
        name=name,
        value=value,
        unit=unit,
    )


def labelled_layer(raster: BaseRaster) -> Optional[str]:
    """``ghi`` or an `other_layer`, by the first of a plain raster's own labels, or its name, that says."""
    band = raster.band_metadata(0)
    labels = (
        band.get("NETCDF_VARNAME", ""),
        band.get("long_name", ""),
        raster.metadata.get("TIFFTAG_DOCUMENTNAME", ""),
        raster.descriptions[0],
        raster.stem,
    )
    for label in labels:
        if recognise(label) == "ghi" or re.search(r"(?<![a-z])ghi(?![a-z])", label.lower()):
            return "ghi"
        if layer := other_layer(label):
            return layer
    return None


def sky_stack(raster: BaseRaster, unit: Optional[RadiationUnit], feedback: Feedback) -> RadiationStack:
    """Radiation on open, level ground. A map that terrain has already shaded or tilted is refused."""
    surface = raster.metadata.get("SURFACE", str(OPEN_HORIZONTAL))
    if raster.quantity in (None, "ghi", "poa_global") and surface != str(OPEN_HORIZONTAL):
        raise InputError(
            "{name} already holds the effect of terrain (SURFACE {surface}), which would count twice; "
            "make it again with SURFACE 2, open horizontal.",
            name=raster.name,
            surface=surface,
        )
    raster.require(["ghi"], Message("global radiation on open, level ground (SURFACE 2)"))
    if raster.quantity is None and (layer := labelled_layer(raster)) not in (None, "ghi"):
        raise not_a_sky(raster.name, str(layer))
    return radiation_stack(raster, unit, feedback)


def stack_times(raster: BaseRaster) -> TimeAxis:
    """The times of a stack of any quantity, refused unless each moment has at most one band, in order."""
    if raster.written_times is None and "NETCDF_DIM_EXTRA" in raster.metadata:
        raise InputError(
            "{name} keeps its times in NetCDF's way; make a stack of it with importgrid.", name=raster.name
        )
    times = raster.times
    if times.dated:
        empty = (times.end <= times.start) & (times.kind == TimeKind.INTERVALS)
        ordered = (np.diff(times.start) > 0).all() and (times.start[1:] >= times.end[:-1]).all()
        sound = ordered and not empty.any()
    else:
        placed = times.placed()
        sound = (placed.start[1:] >= placed.end[:-1]).all()
    if not sound:
        raise InputError(
            "The bands of {name} overlap in time or are out of order; sort them with importgrid.",
            name=raster.name,
        )
    return times


def own_zone(raster: BaseRaster) -> Optional[tzinfo]:
    """The clock of a stack's days: its `local_zone`, or UTC if a user chose that."""
    times = raster.times
    return times.zone if times.dated and "PARAMETER_TIMEZONE" in raster.metadata else local_zone(times)


def local_zone(times: TimeAxis) -> Optional[tzinfo]:
    """The zone in which times are written, unless they are hours in UTC, which fix no local day."""
    in_utc = times.zone.utcoffset(None) == timedelta(0)
    return times.zone if times.dated and not (in_utc and np.median(times.seconds) <= DAY / 2) else None


def radiation_unit(name: str, text: str, given: Optional[RadiationUnit], feedback: Feedback) -> Unit:
    """GHI_UNITS if it is `given`, else the unit that the file `name` spells as `text`."""
    own = parse_unit(UnitKind.RADIATION, text)
    if given is not None:
        if own not in (None, given.unit):
            feedback.warn(
                "{name} says that it holds {own}, but is read as {given}, as GHI_UNITS asks.",
                name=name,
                own=text,
                given=given.symbol,
            )
        return given.unit
    if own is not None:
        return own
    if text:
        raise InputError(
            "{name} gives its unit as '{unit}', which is not a known unit of radiation; set GHI_UNITS.",
            name=name,
            unit=text,
        )
    raise InputError("{name} does not say its unit; set GHI_UNITS.", name=name)
