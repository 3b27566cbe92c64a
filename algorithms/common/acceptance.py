"""Why QGIS will not accept a value. Its own words are "not found" even for a layer of the wrong kind."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsMapLayer

from ...core.messages import Message
from .glossary import with_labels
from .translation import tr
from .values import is_blank


def check_values(algorithm: Any, parameters: Mapping[str, Any], context: Any) -> tuple[bool, str]:
    """The answer of ``checkParameterValues``."""
    for definition in algorithm.parameterDefinitions():
        value = parameters.get(definition.name())
        if not definition.checkValueIsAcceptable(value, context):
            return False, with_labels(_objection(definition, value).render(tr), algorithm)
    return True, ""


def _objection(definition: Any, value: Any) -> Message:
    name, kind = definition.name(), definition.type()
    if is_blank(value):
        return Message("{name} is blank; give it a value.", name=name)
    shown = {"name": name, "value": value.name() if isinstance(value, QgsMapLayer) else value}
    if kind == "raster":
        return Message(
            "{name} ({value}) is not a raster that QGIS can open; check the name and the kind of file.",
            **shown,
        )
    if kind == "source":
        return Message(
            "{name} ({value}) is not a vector layer or table that QGIS can open; check the name and the kind "
            "of file.",
            **shown,
        )
    if kind == "enum":
        last = len(definition.options()) - 1
        return Message("{name} cannot be {value}; give a choice's number, 0 to {last}.", last=last, **shown)
    if kind == "datetime":
        return Message("{name} must be a date from 1800 to 2200, such as 2025-06-21.", name=name)
    if kind == "number":
        bounds = (("≥", definition.minimum()), ("≤", definition.maximum()))
        limits = ", ".join(f"{sign} {limit:.10g}" for sign, limit in bounds if abs(limit) < 1e300)
        if limits:
            return Message("{name} cannot be {value}; give a number {limits}.", limits=limits, **shown)
    return Message("{name} cannot be {value}; see the parameter's help for what it takes.", **shown)
