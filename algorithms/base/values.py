"""An algorithm's parameters as plain values."""

from __future__ import annotations

import os
import re
from contextlib import ExitStack, nullcontext
from datetime import date, tzinfo
from enum import IntEnum
from functools import cached_property, partial
from typing import Any, Optional, TypeVar

from qgis.core import QgsProcessingOutputLayerDefinition, QgsProperty, QgsSettings

from ...core.base.messages import InputError
from ...core.base.units import OUTPUT_UNITS, PAR_MOL_PER_MJ
from ...core.raster.grid import Extent
from ...core.terrain.kernels.loader import PATHS
from ...core.tiling.runner import Resources
from ...core.time.clocks import complete_period, days_between, format_instant, parse_datetime, to_seconds
from ...core.time.zones import Place, civil_zone, parse_zone, standard_zone, zone_name
from ...files.raster.crs import is_geographic
from ...files.raster.gdal_cache import cache_limit
from ...files.raster.gdal_errors import gdal_quiet
from .layers import crs_text
from .log import Log
from .settings import KERNELS_SETTING, SCHEDULER_SETTING

Choice = TypeVar("Choice", bound=IntEnum)

YEARS = range(1800, 2201)
SETTINGS = ("number", "enum", "boolean")
_OPENING = ("RasterLayer", "Layer", "LayerList", "Extent", "ExtentCrs")
"""The getters that may open a raster."""


class ParameterValues(Log):
    """Getters named ``optional_…`` give None for a blank parameter; the others refuse it."""

    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any) -> None:
        super().__init__(algorithm, feedback)
        self.parameters, self.context = parameters, context
        self._opened: set[str] = set()
        self.asked: set[str] = set()
        """The parameters whose values have been read."""
        self._destinations: dict[tuple[str, str], str] = {}
        self._cleanup = ExitStack()

    def value(self, getter: str, name: str, *more: Any) -> Any:
        """A parameter through one of QGIS's ``parameterAs…`` methods."""
        # A raster's metadata lists every setting as text, whether or not it is used.
        if getter != "String" or self.algorithm.parameterDefinition(name).type() not in SETTINGS:
            self.asked.add(name)
        if getter in ("Source", "File", "Layer"):
            self._opened.add(name)
        read = partial(getattr(self.algorithm, f"parameterAs{getter}"), self.parameters, name, self.context)
        if getter not in ("OutputLayer", "FileOutput"):
            # QGIS stretches the first three bands of a raster that it opens, and GDAL objects to night.
            with gdal_quiet() if getter in _OPENING else nullcontext():
                return read(*more)
        # QGIS invents another path each time that it is asked for a temporary output.
        if (getter, name) not in self._destinations:
            self._destinations[getter, name] = read()
        return self._destinations[getter, name]

    def given(self, name: str) -> bool:
        """Whether the algorithm has this parameter, and it has a value or a default."""
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            return False
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            # A batch wraps even the outputs that were left blank.
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext(), None)[0]
        return not (is_blank(value) and is_blank(definition.defaultValue()))

    def _need(self, name: str) -> None:
        if not self.given(name):
            raise InputError("{name} is blank; give it a value.", name=name)

    def number(self, name: str) -> float:
        self._need(name)
        return float(self.value("Double", name))

    def optional_number(self, name: str) -> Optional[float]:
        return self.number(name) if self.given(name) else None

    def integer(self, name: str) -> int:
        return round(self.number(name))

    def flag(self, name: str) -> bool:
        return self.given(name) and bool(self.value("Boolean", name))

    def choice(self, name: str, options: type[Choice]) -> Choice:
        self._need(name)
        position = self.value("Enum", name)
        return options(self._output_unit(position) if name == "UNITS" else position)

    def _output_unit(self, position: int) -> int:
        """UNITS lacks some of GHI_UNITS' choices, so its positions are others."""
        if OUTPUT_UNITS[position].is_par:
            self.info(
                "PAR is taken as {factor} mol of photons for each MJ of sunlight (Britton and Dodd, 1976).",
                factor=PAR_MOL_PER_MJ,
            )
        return OUTPUT_UNITS[position]

    def optional_choice(self, name: str, options: type[Choice]) -> Optional[Choice]:
        return self.choice(name, options) if self.given(name) else None

    def text(self, name: str) -> str:
        """Empty if blank."""
        return str(self.value("String", name)).strip() if self.given(name) else ""

    def date(self, name: str) -> date:
        self._need(name)
        day = self.value("DateTime", name).date()
        return date(day.year(), day.month(), day.day())

    def optional_zone(self) -> Optional[tzinfo]:
        """TIMEZONE."""
        text = self.text("TIMEZONE")
        zone = parse_zone(text) if text else None
        if text and zone is None:
            raise InputError(
                "TIMEZONE '{text}' is not known; write a name such as Asia/Taipei, or an offset such as "
                "UTC+8.",
                text=text,
            )
        return zone

    def zone(self, place: Place, own: Optional[tzinfo] = None, reads_clock: bool = False) -> tzinfo:
        """TIMEZONE, else the input's `own` offset, else the place's standard time.

        A run that `reads_clock` times that were typed takes the place's civil time instead.
        """
        if (chosen := self.optional_zone()) is not None:
            self.info("Time zone: {zone}.", zone=chosen)
            return chosen
        if own is not None:
            self.info("Time zone: {zone}, as in the input.", zone=own)
            return own
        if reads_clock:
            self.info("Time zone: {zone}, the local clock with any summer time.", zone=zone_name(place))
            return civil_zone(place)
        day = next((self.date(name) for name in ("DATE", "START", "END") if self.given(name)), None)
        zone = standard_zone(place, day)
        self.info("Time zone: {zone}, the standard time of {name}.", zone=zone, name=zone_name(place))
        return zone

    def instant(self, place: Place, text: str = "") -> tuple[float, tzinfo]:
        """DATETIME, or one `text` of its list, in Unix seconds, and the zone in which to write it."""
        text = text or self.text("DATETIME")
        moment = parse_datetime(text)
        if moment is None or moment.year not in YEARS:
            raise InputError(
                "DATETIME '{text}' is not a date and time from 1800 to 2200; write it as 2025-06-21 10:30, "
                "with an offset such as +08:00 if you like.",
                text=text,
            )
        zone = self.zone(place, moment.tzinfo, reads_clock=True)
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=zone)
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                raise InputError(
                    "DATETIME '{text}' is skipped or repeated when the clocks change in {zone}; "
                    "add its offset.",
                    text=text,
                    zone=zone,
                )
            self.info("DATETIME is read as {time}.", time=format_instant(to_seconds(moment), zone))
        return to_seconds(moment), zone

    def period(
        self, zone: tzinfo, span: tuple[float, float] = (-float("inf"), float("inf"))
    ) -> tuple[float, float]:
        """The instants at which START begins and END ends; a blank one comes from `span`."""
        first, last = (self.date(name) if self.given(name) else None for name in ("START", "END"))
        return complete_period(days_between(first, last, zone), span, zone)

    def extent(self, crs: str) -> Extent:
        """EXTENT, which may be a point, and is in `crs` unless it names its own."""
        own = self.value("ExtentCrs", "EXTENT")
        box, crs = self.value("Extent", "EXTENT"), crs_text(own) if own.isValid() else crs
        west, east = box.xMinimum(), box.xMaximum()
        typed = re.match(r"\+?[\d.]+\s*,\s*-", self.text("EXTENT"))
        if typed and 180 < east - west < 360 and is_geographic(crs):
            # QGIS has swapped the sides of an extent such as 179,-179, which crosses the date line.
            west, east = east, west + 360
        return Extent(west, box.yMinimum(), east, box.yMaximum(), crs)

    def optional_extent(self, crs: str) -> Optional[Extent]:
        """As `extent`, but it must have an area."""
        if not self.given("EXTENT"):
            return None
        if self.value("Extent", "EXTENT").isEmpty():
            raise InputError("EXTENT has no area; give it as west,east,south,north [CRS].")
        return self.extent(crs)

    @cached_property
    def resources(self) -> Resources:
        setting = QgsSettings().value(f"Processing/Configuration/{SCHEDULER_SETTING}", "")
        resources = Resources(
            self.integer("THREADS") if self.given("THREADS") else 0,
            self.integer("MEMORY_MB") if self.given("MEMORY_MB") else Resources.memory_mb,
            os.environ.get(SCHEDULER_SETTING, "").strip() or str(setting or "").strip() or None,
            _kernels_setting(),
        )
        self._cleanup.enter_context(cache_limit(resources.memory // 8))
        return resources


def _kernels_setting() -> str:
    """QGIS stores the option's position."""
    position = str(QgsSettings().value(f"Processing/Configuration/{KERNELS_SETTING}", 0))
    return dict(zip("012", PATHS)).get(position, "")


def is_blank(value: Any) -> bool:
    if isinstance(value, (str, list)):
        return not value or (isinstance(value, str) and not value.strip())
    return value is None or (type(value).__name__ in ("QVariant", "QDate", "QDateTime") and value.isNull())


def is_default(definition: Any, value: Any) -> bool:
    """Dialogs and models pass every default, so such a value asks for nothing."""
    default = definition.defaultValue()
    return is_blank(value) or (default is not None and (str(value) == str(default) or value == default))
