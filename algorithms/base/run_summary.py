"""What a report says of the run that made it."""

from __future__ import annotations

import os
from collections.abc import Sequence
from configparser import ConfigParser
from pathlib import Path
from typing import Any

from qgis.core import Qgis

from ...core.base.messages import Message, Text, listing
from ...core.time.clocks import Interval
from .values import ParameterValues

_METADATA = Path(__file__).parents[2] / "metadata.txt"
WITHOUT_EFFECT = ("THREADS", "MEMORY_MB")
_FILES = ("raster", "source", "layer", "vector", "file", "multilayer")
_MOST_FILES = 12
_NEUTRAL = {"TIME_SHIFT": 0, "Z_FACTOR": 1, "INTERVAL": Interval.WHOLE, "HEIGHT": 0, "MAX_ZENITH": 90}


def software(run: ParameterValues) -> str:
    metadata = ConfigParser(interpolation=None)
    metadata.read(_METADATA, encoding="utf-8")
    version, qgis = metadata.get("general", "version"), Qgis.QGIS_VERSION.split("-")[0]
    return f"heliomap {version} ({run.algorithm.name()}), QGIS {qgis}"


def inputs_and_settings(
    run: ParameterValues, warnings: Sequence[Message]
) -> tuple[list[tuple[Text, Text]], list[tuple[Text, Text]]]:
    """Each by its label in the dialog. Files are named without their folders, which are private, and only
    the settings that shaped the result are listed."""
    inputs: list[tuple[Text, Text]] = []
    settings: list[tuple[Text, Text]] = []
    used = run.asked - _idle(run, warnings)
    for definition in run.algorithm.parameterDefinitions():
        name = definition.name()
        if definition.isDestination() or name in WITHOUT_EFFECT or not run.given(name):
            continue
        # A topic only helps to find a parameter in the dialog.
        label = definition.description().split(" › ")[-1]
        label = label[:1].upper() + label[1:]
        if definition.type() in _FILES:
            inputs.append((label, _file_names(run, definition)))
        elif name in used and (definition.type() != "boolean" or run.flag(name) or definition.defaultValue()):
            settings.append((label, _setting(run, definition)))
    return inputs, settings


def _idle(run: ParameterValues, warnings: Sequence[Message]) -> set[str]:
    """Settings that were read, and changed nothing. The log says which sky was used."""
    read = {name: run.number(name) for name in _NEUTRAL.keys() & run.asked if run.given(name)}
    idle = {name for name, value in read.items() if value == _NEUTRAL[name]}
    if run.algorithm.parameterDefinition("WEATHER"):
        idle.add("CLIMATE")
        if not any("coverage" in warning.template for warning in warnings):
            idle.add("MIN_COVERAGE")
    # The log says whose shade was taken out.
    if "UNSHADE" in run.asked and run.flag("UNSHADE"):
        idle.add("UNSHADE")
    if not (run.given("DEM") or run.given("HORIZON_FILE")):
        idle.add("DIRECTIONS")
    return idle


def _file_names(run: ParameterValues, definition: Any) -> str:
    name = definition.name()
    if definition.type() == "multilayer":
        paths = run.value("FileList", name)
        names = listing([Path(path).name for path in paths], _MOST_FILES)
        return f"{names} ({len(paths)})" if len(paths) > _MOST_FILES else names
    given = run.parameters.get(name)
    if definition.type() == "file" or (isinstance(given, str) and os.path.isfile(given)):
        return Path(run.text(name)).name
    layer = run.value("RasterLayer" if definition.type() == "raster" else "VectorLayer", name)
    layer = layer or run.value("Layer", name)
    if layer is None:
        return "–"
    path, _, part = layer.source().partition("|")
    # Any other source may hold a database's password.
    return f"{Path(path).name} {part}".strip() if os.path.isfile(path) else str(layer.name())


def _setting(run: ParameterValues, definition: Any) -> Text:
    name, kind = definition.name(), definition.type()
    if kind == "enum":
        chosen = run.value("Enums", name) if definition.allowMultiple() else [run.value("Enum", name)]
        return ", ".join(definition.options()[position] for position in chosen)
    if kind == "boolean":
        return Message("yes") if run.flag(name) else Message("no")
    if kind == "number":
        number = run.value("Double", name)
        # A year has four digits, and no comma.
        return f"{number:{',' if abs(number) >= 10_000 else ''}.10g}"
    return str(run.value("DateTime", name).toString("yyyy-MM-dd")) if kind == "datetime" else run.text(name)
