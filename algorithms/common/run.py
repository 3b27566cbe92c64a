"""One run of an algorithm: its parameters as plain values, its log and its outputs."""

from __future__ import annotations

import os
from contextlib import ExitStack, closing
from datetime import date, tzinfo
from enum import IntEnum
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Optional, TypeVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsSettings,
)

from ...core.messages import Cancelled, Feedback, InputError, Message
from ...core.time.clocks import days_between, midnight, no_time_left, nominal_zone, parse_datetime, to_seconds
from ..io.gdal_cache import cache_limit
from ..io.grid import Extent
from ..io.raster import Raster
from ..io.runner import Resources, Runner
from .glossary import with_labels
from .layers import crs_text, raster_source
from .outputs import Outputs
from .translation import tr
from .zones import parse_zone

Choice = TypeVar("Choice", bound=IntEnum)

SCHEDULER_SETTING = "HELIOMAP_SCHEDULER"
_YEARS = range(1800, 2201)


class Run(Feedback):
    """Getters named ``optional_…`` give None for a blank parameter; the others refuse it."""

    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self._feedback = feedback
        self._said: set[str] = set()
        self._warned: list[str] = []
        self._opened: set[str] = set()
        self._destinations: dict[tuple[str, str], str] = {}
        self._rasters: list[Raster] = []
        self._cleanup = ExitStack()
        self.outputs = Outputs(self)
        self.inputs: set[Path] = set()
        """The files read so far, which no output may replace."""

    def warn(self, template: str, /, **values: Any) -> None:
        message = Message(template, **values)
        self._warned.append(str(message))
        self._say(lambda text: self._feedback.pushWarning(with_labels(text, self.algorithm)), message)

    def info(self, template: str, /, **values: Any) -> None:
        self._say(self._feedback.pushInfo, Message(template, **values))

    def _say(self, push: Any, message: Message) -> None:
        text = message.render(tr)
        if text not in self._said:
            self._said.add(text)
            push(text)

    def progress(self, fraction: float) -> None:
        self._feedback.setProgress(100 * float(fraction))
        self.check_cancelled()

    def check_cancelled(self) -> None:
        if self._feedback.isCanceled():
            raise Cancelled

    def translate(self, template: str) -> str:
        return tr(template)

    def finish(self) -> dict[str, Any]:
        """Complete the outputs, and give each one's path by name."""
        self.check_cancelled()
        self._warn_of_unused()
        self._close_rasters()
        results = self.outputs.commit()
        if self._feedback.metaObject().className().endswith("BatchFeedback"):
            # QGIS's batch dialog raises a TypeError, and stays locked, on any HTML output that is returned.
            for output in self.algorithm.outputDefinitions():
                if output.type() == "outputHtml":
                    results.pop(output.name(), None)
        return results

    def _warn_of_unused(self) -> None:
        for definition in self.algorithm.parameterDefinitions():
            name = definition.name()
            unused = definition.type() in ("raster", "source", "file") and name not in self._opened
            # A plain table is read straight from its file.
            unused = unused and Path(str(self.parameters.get(name))) not in self.inputs
            if (
                unused
                and self.given(name)
                and not any(text.startswith(f"{name} is not used") for text in self._warned)
            ):
                self.warn("{name} was given, but these settings do not use it; see its help.", name=name)

    def close(self) -> None:
        with self._cleanup:
            self._close_rasters()
            self.outputs.discard()

    def _close_rasters(self) -> None:
        while self._rasters:
            self._rasters.pop().close()

    def value(self, getter: str, name: str, *more: Any) -> Any:
        """A parameter through one of QGIS's ``parameterAs…`` methods."""
        if getter in ("Source", "File", "Layer"):
            self._opened.add(name)
        read = partial(getattr(self.algorithm, f"parameterAs{getter}"), self.parameters, name, self.context)
        if getter not in ("OutputLayer", "FileOutput"):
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
        value = float(self.value("Double", name))
        if not abs(value) < float("inf"):
            raise InputError("{name} is not a number; give it a finite value.", name=name)
        return value

    def optional_number(self, name: str) -> Optional[float]:
        return self.number(name) if self.given(name) else None

    def integer(self, name: str) -> int:
        return round(self.number(name))

    def flag(self, name: str) -> bool:
        return self.given(name) and bool(self.value("Boolean", name))

    def choice(self, name: str, options: type[Choice]) -> Choice:
        self._need(name)
        return options(self.value("Enum", name))

    def optional_choice(self, name: str, options: type[Choice]) -> Optional[Choice]:
        return self.choice(name, options) if self.given(name) else None

    def text(self, name: str) -> str:
        """Empty if blank."""
        return str(self.value("String", name)).strip() if self.given(name) else ""

    def date(self, name: str) -> date:
        self._need(name)
        day = self.value("DateTime", name).date()
        if not day.isValid() or day.year() not in _YEARS:
            raise InputError("{name} must be a date from 1800 to 2200, such as 2025-06-21.", name=name)
        return date(day.year(), day.month(), day.day())

    def optional_zone(self) -> Optional[tzinfo]:
        """TIMEZONE."""
        return parse_zone(self.text("TIMEZONE")) if self.text("TIMEZONE") else None

    def zone(self, longitude: float, own: Optional[tzinfo] = None, reads_clock: bool = False) -> tzinfo:
        """TIMEZONE, else the input's `own` offset, else the longitude's: with a warning if `reads_clock`."""
        if (chosen := self.optional_zone()) is not None:
            return chosen
        if own is not None:
            self.info("Time zone: {zone}, as in the input.", zone=own)
            return own
        zone = nominal_zone(longitude)
        if reads_clock:
            self.warn(
                "TIMEZONE is blank, so clock times are read as {zone}, from the longitude; set it if the "
                "local clock differs, as in summer time.",
                zone=zone,
            )
        else:
            self.info("Time zone: {zone}, from the longitude.", zone=zone)
        return zone

    def instant(self, longitude: float) -> tuple[float, tzinfo]:
        """DATETIME in Unix seconds, and the zone in which to write it."""
        text = self.text("DATETIME")
        moment = parse_datetime(text)
        if moment is None or moment.year not in _YEARS:
            raise InputError(
                "DATETIME '{text}' is not a date and time from 1800 to 2200; write it as 2025-06-21 10:30, "
                "with an offset such as +08:00 if you like.",
                text=text,
            )
        zone = self.zone(longitude, moment.tzinfo, reads_clock=True)
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=zone)
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                raise InputError(
                    "DATETIME '{text}' is skipped or repeated when the clocks change in {zone}; "
                    "add its offset.",
                    text=text,
                    zone=zone,
                )
        return to_seconds(moment), zone

    def period(
        self, zone: tzinfo, span: tuple[float, float] = (-float("inf"), float("inf"))
    ) -> tuple[float, float]:
        """The instants at which START begins and END ends; a blank one comes from `span`."""
        if self.given("START") and self.given("END"):
            return days_between(self.date("START"), self.date("END"), zone)
        start = midnight(self.date("START"), zone) if self.given("START") else span[0]
        end = days_between(self.date("END"), self.date("END"), zone)[1] if self.given("END") else span[1]
        if end <= start and span[0] < span[1]:
            raise no_time_left(span, zone)
        return start, end

    def raster(self, name: str) -> Raster:
        """A raster parameter, open until the run ends."""
        self._need(name)
        raster = Raster(raster_source(name, self.value("RasterLayer", name)))
        self._opened.add(name)
        self._rasters.append(raster)
        self.inputs.update(Path(path) for path in raster.dataset.GetFileList() or ())
        return raster

    def optional_raster(self, name: str) -> Optional[Raster]:
        """None also where the name is that of an output."""
        is_input = self.given(name) and not self.algorithm.parameterDefinition(name).isDestination()
        return self.raster(name) if is_input else None

    def optional_extent(self, crs: str) -> Optional[Extent]:
        """EXTENT, which is in `crs` unless it names its own."""
        if not self.given("EXTENT"):
            return None
        own: QgsCoordinateReferenceSystem = self.value("ExtentCrs", "EXTENT")
        box = self.value("Extent", "EXTENT")
        if box.isEmpty():
            raise InputError("EXTENT has no area; give it as west,east,south,north [CRS].")
        bounds = (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
        return Extent(*bounds, crs_text(own) if own.isValid() else crs)

    def file(self, name: str) -> Path:
        self._need(name)
        return self._existing(name, self.value("File", name))

    def _existing(self, name: str, text: str) -> Path:
        path = Path(text)
        if not path.is_file():
            raise InputError("{name}: there is no file {path}; check the name.", name=name, path=text)
        self.inputs.add(path)
        return path

    def input_files(self) -> list[Path]:
        """INPUT's files, then all that are not hidden under FOLDER, each once."""
        named = self.value("FileList", "INPUT") if self.given("INPUT") else []
        paths = [self._existing("INPUT", text) for text in named]
        if self.given("FOLDER"):
            top = self.value("File", "FOLDER")
            if not Path(top).is_dir():
                raise InputError("FOLDER: there is no folder {path}; check the name.", path=top)
            for folder, subfolders, names in os.walk(top):
                self.check_cancelled()
                subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
                paths += [Path(folder, name) for name in sorted(names) if not name.startswith(".")]
        if not paths:
            raise InputError("There are no files to read; give INPUT, or a FOLDER that holds some.")
        return list({os.path.realpath(path): path for path in paths}.values())

    @cached_property
    def resources(self) -> Resources:
        setting = QgsSettings().value(f"Processing/Configuration/{SCHEDULER_SETTING}", "")
        resources = Resources(
            self.integer("THREADS") if self.given("THREADS") else 0,
            self.integer("MEMORY_MB") if self.given("MEMORY_MB") else Resources.memory_mb,
            os.environ.get(SCHEDULER_SETTING, "").strip() or str(setting or "").strip() or None,
        )
        self._cleanup.enter_context(cache_limit(resources.memory // 8))
        return resources

    @cached_property
    def runner(self) -> Runner:
        return self._cleanup.enter_context(closing(Runner(self.resources, self)))


def is_blank(value: Any) -> bool:
    if isinstance(value, (str, list)):
        return not value or (isinstance(value, str) and not value.strip())
    return value is None or (type(value).__name__ in ("QVariant", "QDate", "QDateTime") and value.isNull())
