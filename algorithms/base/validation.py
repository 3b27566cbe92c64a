"""Parameters are read rightly or refused, before the work. QGIS passes over what it does not understand."""

from __future__ import annotations

import os
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from qgis.core import QgsExpression, QgsProcessingModelAlgorithm

from ...core.base.messages import InputError
from ...files.raster.gdal_errors import gdal_quiet
from .air_parameters import column_parameters, model_parameter
from .coercion import coerce, objection
from .glossary import with_labels
from .layers import closing_layers, unloaded_geotiff
from .satellite_parameters import satellite_parameters, visible_parameter
from .translation import tr
from .values import is_blank, is_default

_NEEDS = {
    "HORIZON_AZIMUTHS": ("HORIZON_FILE",),
    **dict.fromkeys(("LEAFY", "LEAFLESS", "LEAF_SEASON", "TRUNK"), ("CANOPY",)),
    **dict.fromkeys(("PROPOSED_FIELD", "PROPOSED_HEIGHT"), ("PROPOSED",)),
    "GHI_UNITS": ("GHI", "WEATHER", "MONTHLY", "INPUT", "FOLDER"),
    "TIME_SHIFT": ("GHI", "WEATHER", "INPUT", "FOLDER"),
}
"""Parameters that do nothing without one of some inputs, in the algorithms that have such an input."""
_OVERRULED = dict.fromkeys(("TILT", "AZIMUTH", "TILT_FIELD", "AZIMUTH_FIELD"), "GROUND_SLOPE")
"""Parameters that do nothing while a switch is on."""


def check_values(algorithm: Any, parameters: Mapping[str, Any], context: Any) -> tuple[bool, str]:
    """The answer of ``checkParameterValues``."""
    try:
        with closing_layers(context):
            values = accept(algorithm, parameters, context)
            for definition in algorithm.parameterDefinitions():
                _check(definition, values.get(definition.name()), context)
    except InputError as error:
        return False, with_labels(error.message.render(tr), algorithm)
    return True, ""


def accept(algorithm: Any, parameters: Mapping[str, Any], context: Any) -> dict[str, Any]:
    """The values to run with. Batches and models never call ``checkParameterValues``, so a run does this."""
    definitions = {definition.name(): definition for definition in algorithm.parameterDefinitions()}
    unknown = {name: value for name, value in parameters.items() if name not in definitions}
    if "GHI" in definitions and "WEATHER" in definitions:
        unknown = _without_sky_makers(algorithm, {**_left_in_model(algorithm, context), **unknown})
    for name, value in sorted(unknown.items()):
        if name in parameters and not is_blank(value):
            raise _misspelt(algorithm, name)
    values = {}
    for name, definition in definitions.items():
        value = parameters.get(name)
        value = value if definition.isDestination() else coerce(definition, value, context)
        if value is not None:
            values[name] = value
            if definition.type() in ("extent", "point"):
                with closing_layers(context):
                    _check(definition, value, context)
    _check_needs(definitions, values)
    return values


@gdal_quiet()
def _check(definition: Any, value: Any, context: Any) -> None:
    if definition.type() == "raster" and unloaded_geotiff(value, context):
        return
    if not definition.checkValueIsAcceptable(value, context):
        raise objection(definition, value)


def _misspelt(algorithm: Any, given: str) -> InputError:
    names = [definition.name() for definition in algorithm.parameterDefinitions()]
    # A model's output is called <step>:<name>.
    spellings = {spelling.upper(): name for name in names for spelling in (name, name.split(":")[-1])}
    shown = {"name": given, "algorithm": algorithm.name()}
    if close := get_close_matches(given.upper(), spellings, 1):
        return InputError(
            "{name} is not a parameter of {algorithm}; did you mean {other}?",
            other=spellings[close[0]],
            **shown,
        )
    return InputError("{name} is not a parameter of {algorithm}; see its help.", **shown)


def _without_sky_makers(algorithm: Any, unknown: dict[str, Any]) -> dict[str, Any]:
    """Refuses what makes a sky in `irradiation`, unless it is at its default."""
    if not unknown:
        return unknown
    makers = [visible_parameter(), *satellite_parameters(), model_parameter(), *column_parameters()]
    for maker in makers:
        if not is_default(maker, unknown.pop(maker.name(), None)):
            raise InputError(
                "{name} is not a parameter of {algorithm}; make a sky with it in irradiation first "
                "(SURFACE=2), and give that as GHI.",
                name=maker.name(),
                algorithm=algorithm.name(),
            )
    return unknown


def _left_in_model(algorithm: Any, context: Any) -> dict[str, Any]:
    """What the running model's file gives to parameters that the algorithm lacks. QGIS leaves those out."""
    scope = context.expressionContext()
    path, model = str(scope.variable("model_path") or ""), QgsProcessingModelAlgorithm()
    if not (path.lower().endswith(".model3") and os.path.isfile(path) and model.fromFile(path)):
        return {}
    left = {}
    for step in model.childAlgorithms().values():
        if step.algorithmId() == f"heliomap:{algorithm.name()}" and step.isActive():
            for name, sources in step.parameterSources().items():
                lacked = sources and algorithm.parameterDefinition(name) is None
                if lacked and not is_blank(value := _value_of(sources[0], scope)):
                    left[name] = value
    return left


def _value_of(source: Any, scope: Any) -> Any:
    """Of a source's fields, only that of its own kind is filled."""
    expression = source.expression()
    if source.parameterName():
        expression = f"parameter({QgsExpression.quotedString(source.parameterName())})"
    if expression:
        return QgsExpression(expression).evaluate(scope)
    return source.outputName() or source.expressionText() or source.staticValue()


def _check_needs(definitions: Mapping[str, Any], values: Mapping[str, Any]) -> None:
    inputs = {name: one for name, one in definitions.items() if not one.isDestination()}
    needs = dict(_NEEDS)
    if "VISIBLE" in inputs:
        needs.update({one.name(): ("VISIBLE",) for one in satellite_parameters()})
    for name, definition in inputs.items():
        if is_default(definition, values.get(name)):
            continue
        if name in _OVERRULED and values.get(_OVERRULED[name]):
            raise InputError(
                "{name} has no effect with {switch}; give only one.", name=name, switch=_OVERRULED[name]
            )
        needed = [other for other in needs.get(name, ()) if other in inputs]
        if needed and not values.keys() & needed:
            raise InputError(
                "{name} needs {needed}; give that, or leave it blank.", name=name, needed=" / ".join(needed)
            )
