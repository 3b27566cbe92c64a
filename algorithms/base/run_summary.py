"""What a report says of the run that made it."""

from __future__ import annotations

import os
from configparser import ConfigParser
from pathlib import Path
from typing import Any

from qgis.core import Qgis

from ...core.base.messages import Message, Text, listing
from .values import ParameterValues

_METADATA = Path(__file__).parents[2] / "metadata.txt"
WITHOUT_EFFECT = ("THREADS", "MEMORY_MB")
_FILES = ("raster", "source", "layer", "vector", "file", "multilayer")
_MOST_FILES = 12


def software(run: ParameterValues) -> str:
    metadata = ConfigParser(interpolation=None)
    metadata.read(_METADATA, encoding="utf-8")
    version, qgis = metadata.get("general", "version"), Qgis.QGIS_VERSION.split("-")[0]
    return f"heliomap {version} ({run.algorithm.name()}), QGIS {qgis}"


def inputs_and_settings(run: ParameterValues) -> tuple[list[tuple[Text, Text]], list[tuple[Text, Text]]]:
    """Each by its label in the dialog. Files are named without their folders, which are private."""
    inputs: list[tuple[Text, Text]] = []
    settings: list[tuple[Text, Text]] = []
    used = run.asked.copy()
    for definition in run.algorithm.parameterDefinitions():
        name = definition.name()
        if definition.isDestination() or name in WITHOUT_EFFECT or not run.given(name):
            continue
        if definition.type() in _FILES:
            inputs.append((definition.description(), _file_names(run, definition)))
        elif name in used and (definition.type() != "boolean" or run.flag(name) or definition.defaultValue()):
            settings.append((definition.description(), _setting(run, definition)))
    return inputs, settings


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
