"""A parameter's value in the form that QGIS reads rightly. Left to itself, it takes ``south`` for 0."""

from __future__ import annotations

import math
import os
import re
from contextlib import suppress
from datetime import date
from numbers import Real
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsGeometry,
    QgsMapLayer,
    QgsPointXY,
    QgsProperty,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...core.base.messages import InputError, phrase
from ...files.tables.cells import narrow
from ...files.tables.typed import typed_number
from ...files.terrain.tiles import POINT_CLOUDS, point_cloud_error
from .values import YEARS, is_blank

_TRUE, _FALSE = ("true", "t", "yes", "y", "on", "1", "1.0"), ("false", "f", "no", "n", "off", "0", "0.0")
_DATE = re.compile(
    r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ](00:00|23:59)(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)?)?"
)
_SEQUENCES = (list, tuple, range, np.ndarray)
_OBJECTION = phrase("{name} cannot be {value}; see the parameter's help for what it takes.")
_OBJECTIONS = {
    "raster": phrase(
        "{name} ({value}) is not a raster that QGIS can open; check the name and the kind of file."
    ),
    "source": phrase(
        "{name} ({value}) is not a vector layer or table that QGIS can open; check the name and the kind "
        "of file."
    ),
    "boolean": phrase("{name} cannot be {value}; give true or false."),
    "datetime": phrase("{name} cannot be {value}; give a date from 1800 to 2200, such as 2025-06-21."),
    "extent": phrase("{name} cannot be {value}; give west,east,south,north [CRS], or a layer."),
    "point": phrase("{name} cannot be {value}; give longitude,latitude, or x,y [CRS]."),
}


def coerce(definition: Any, value: Any, context: Any) -> Any:
    """None if the value is blank. Refuses a value that cannot be read in exactly one way."""
    reader = _READERS.get(definition.type())
    if isinstance(value, QgsProperty):
        if reader is None:
            return value
        value = _evaluate(definition.name(), value, context.expressionContext())
    if isinstance(value, _SEQUENCES):
        value = np.atleast_1d(value).tolist() if isinstance(value, np.ndarray) else list(value)
        value = value[0] if len(value) == 1 and definition.type() != "multilayer" else value
    return None if is_blank(value) else (reader or _layer)(definition, value)


def objection(definition: Any, value: Any) -> InputError:
    """Why a value is not accepted. QGIS says "not found" even for a layer of the wrong kind."""
    name, kind = definition.name(), definition.type()
    if is_blank(value):
        return InputError("{name} is blank; give it a value.", name=name)
    shown = {"name": name, "value": value.name() if isinstance(value, QgsMapLayer) else str(value)[:200]}
    if kind == "enum":
        options = ", ".join(f"{number} “{option}”" for number, option in enumerate(definition.options()))
        return InputError(
            "{name} cannot be {value}; give a choice's number: {options}.", options=options, **shown
        )
    if kind == "number":
        bounds = (("≥", definition.minimum()), ("≤", definition.maximum()))
        limits = ",".join(f" {sign} {limit:.10g}" for sign, limit in bounds if abs(limit) < 1e300)
        if _is_whole(definition):
            return InputError(
                "{name} cannot be {value}; give a whole number{limits}.", limits=limits, **shown
            )
        return InputError("{name} cannot be {value}; give a number{limits}.", limits=limits, **shown)
    return InputError(_OBJECTIONS.get(kind, _OBJECTION), **shown)


def _evaluate(name: str, defined: Any, scope: Any) -> Any:
    """A data-defined value. QGIS falls back on the default where it cannot work one out."""
    value, found = defined.value(scope, None)
    if found or not defined.isActive() or defined.propertyType() == QgsProperty.Type.StaticProperty:
        return value
    expression = QgsExpression(defined.asExpression())
    expression.evaluate(scope)
    unknown = [variable for variable in expression.referencedVariables() if not scope.hasVariable(variable)]
    if expression.hasParserError() or expression.hasEvalError() or expression.referencedColumns() or unknown:
        raise InputError(
            "{name} is defined by {expression}, which gives no value for the whole run; correct it, or give "
            "a plain value.",
            name=name,
            expression=expression.expression()[:200],
        )
    return None


def _is_whole(definition: Any) -> bool:
    return bool(definition.dataType() == definition.Type.Integer)


def _real(definition: Any, value: Any) -> float:
    """NaN for anything but one number. Text may end in the unit of the parameter's label."""
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            return float(value)
    number, unit = typed_number(definition.name(), str(value))
    return number if not unit or f"({unit})" in narrow(definition.description()) else math.nan


def _number(definition: Any, value: Any) -> float:
    number = _real(definition, value)
    if not (math.isfinite(number) and definition.minimum() <= number <= definition.maximum()):
        raise objection(definition, value)
    if not _is_whole(definition):
        return number
    # Arithmetic leaves a whole number a hair out, and QGIS holds it in 32 bits.
    if abs(number - round(number)) > 1e-9 or abs(number) >= 2**31:
        raise objection(definition, value)
    return round(number)


def _boolean(definition: Any, value: Any) -> bool:
    word = str(value).strip().lower()
    if word not in (*_TRUE, *_FALSE):
        raise objection(definition, value)
    return word in _TRUE


def _enum(definition: Any, value: Any) -> Any:
    several = definition.allowMultiple()
    items = value.split(",") if several and isinstance(value, str) else value
    positions = [_real(definition, item) for item in (items if isinstance(items, list) else [items])]
    if not set(positions) <= set(range(len(definition.options()))) or (len(positions) > 1 and not several):
        raise objection(definition, value)
    return list(map(int, positions)) if several else int(positions[0])


def _date(definition: Any, value: Any) -> Any:
    """Text may have a time of day only if that means the whole day."""
    day = value.date() if isinstance(value, QDateTime) else value
    if not isinstance(day, QDate):
        match = _DATE.fullmatch(narrow(str(value)).strip())
        whole = match and (match[4] != "23:59" or definition.name() == "END")
        day = QDate(*map(int, match.groups()[:3])) if match and whole else QDate()
    if not day.isValid() or day.year() not in YEARS:
        raise objection(definition, _text(definition, value))
    return day


def _text(definition: Any, value: Any) -> str:
    if isinstance(value, (QDate, QTime, QDateTime)):
        return str(value.toString(Qt.DateFormat.ISODate))
    if definition.name() == "TIMES" and isinstance(value, float) and 0 <= value <= 24:
        # As text, 10.25 would be 25 minutes past.
        return "{}:{:02}".format(*divmod(round(60 * value), 60))
    several = isinstance(value, list) and definition.type() == "string"
    if several and (definition.metadata().get("several") or all(isinstance(item, Real) for item in value)):
        return ", ".join(_text(definition, item) for item in value)
    # Other objects, such as a time zone, will do if they know how to write themselves.
    if isinstance(value, (list, dict, set, bytes)) or type(value).__repr__ is object.__repr__:
        raise objection(definition, value)
    return value.isoformat() if isinstance(value, date) else str(value)


def _coordinates(definition: Any, value: Any) -> Any:
    """An extent or a point. QGIS passes over a CRS that it does not know."""
    if isinstance(value, str):
        named = re.fullmatch(r"[-+\d\s.,eE]+\[(.*)\]\s*", value)
        if named and named[1].strip() and not QgsCoordinateReferenceSystem(named[1]).isValid():
            raise InputError(
                "{name} is in '{crs}', which is not a known CRS; write one such as [EPSG:4326].",
                name=definition.name(),
                crs=named[1][:200],
            )
    elif definition.type() == "point" and not isinstance(value, (QgsPointXY, QgsGeometry)):
        raise objection(definition, value)
    return _layer(definition, value)


def _layer(definition: Any, value: Any) -> Any:
    """A layer or a file. QGIS takes an optional one for blank unless it is text or an object of its own."""
    if isinstance(value, list) and definition.type() == "multilayer":
        return [_layer(definition, item) for item in value]
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    source = value.source() if isinstance(value, QgsMapLayer) else value
    if definition.type() == "raster" and isinstance(source, str) and source.lower().endswith(POINT_CLOUDS):
        raise point_cloud_error(f"{definition.name()} ({os.path.basename(source)})")
    if definition.type() == "raster" and isinstance(value, str) and _is_folder_of_tiles(value):
        raise InputError(
            "{name} is a folder; make one DEM of its tiles with mergetiles.", name=definition.name()
        )
    if not isinstance(value, str) and not any(kind.__name__.startswith("Qgs") for kind in type(value).mro()):
        raise objection(definition, value)
    return value


def _is_folder_of_tiles(path: str) -> bool:
    """Some formats, such as ArcInfo's grids, are folders."""
    return os.path.isabs(path) and os.path.isdir(path) and not QgsRasterLayer.isValidRasterFileName(path)


_READERS: dict[str, Callable[[Any, Any], Any]] = {
    "number": _number,
    "boolean": _boolean,
    "enum": _enum,
    "datetime": _date,
    "string": _text,
    "field": _text,
    "extent": _coordinates,
    "point": _coordinates,
}
