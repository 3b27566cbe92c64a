"""Why a name or a value is not accepted. QGIS says "not found" even for a layer of the wrong kind."""

from __future__ import annotations

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from qgis.core import QgsMapLayer

from ...core.messages import Message
from .glossary import with_labels
from .layers import closing_layers
from .translation import tr
from .values import is_blank


def check_values(algorithm: Any, parameters: Mapping[str, Any], context: Any) -> tuple[bool, str]:
    """The answer of ``checkParameterValues``."""
    with closing_layers(context):
        for definition in algorithm.parameterDefinitions():
            value = parameters.get(definition.name())
            if not definition.checkValueIsAcceptable(value, context):
                # A misspelt name is the likeliest reason for a blank.
                reasons = [_objection(definition, value), *_unknown(algorithm, parameters)]
                return False, with_labels(" ".join(reason.render(tr) for reason in reasons), algorithm)
    return True, ""


def warn_of_unknown(algorithm: Any, parameters: Mapping[str, Any], feedback: Any) -> None:
    """QGIS passes over a name that the algorithm does not have."""
    for message in _unknown(algorithm, parameters):
        feedback.pushWarning(message.render(tr))


def _unknown(algorithm: Any, parameters: Mapping[str, Any]) -> list[Message]:
    names = [definition.name() for definition in algorithm.parameterDefinitions()]
    # A model's output is called <step>:<name>.
    spellings = {spelling.upper(): name for name in names for spelling in (name, name.split(":")[-1])}
    messages = []
    for given in sorted(set(parameters) - set(names)):
        shown = {"name": given, "algorithm": algorithm.name()}
        close = get_close_matches(given.upper(), spellings, 1)
        messages.append(
            Message(
                "{name} is not a parameter of {algorithm} and is ignored; did you mean {other}?",
                other=spellings[close[0]],
                **shown,
            )
            if close
            else Message("{name} is not a parameter of {algorithm} and is ignored; see its help.", **shown)
        )
    return messages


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
