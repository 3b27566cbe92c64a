"""Factories for each kind of parameter. Labels, help and options arrive translated.

A parameter is optional unless it is `required` or has a default.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, Optional

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDateTime,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

Parameter = Any

TABLE = QgsProcessing.SourceType.TypeVector
POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon


def several(*parameters: Parameter) -> list[Parameter]:
    """Texts with commas between their items, which a script may give as lists."""
    for parameter in parameters:
        parameter.setMetadata({**parameter.metadata(), "several": True})
    return list(parameters)


def advanced(*parameters: Parameter) -> list[Parameter]:
    """Put parameters under "Advanced": all but what a first-time user must choose.

    One with a default is optional, or the designer would refuse the models saved before it was added.
    """
    flag = QgsProcessingParameterDefinition.Flag
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | flag.FlagAdvanced)
        if parameter.defaultValue() is not None:
            parameter.setFlags(parameter.flags() | flag.FlagOptional)
    return list(parameters)


def with_advanced(parameters: list[Parameter], *names: str) -> list[Parameter]:
    """A shared list, of which a crowded dialog puts some under "Advanced"."""
    advanced(*(parameter for parameter in parameters if parameter.name() in names))
    return parameters


def is_advanced(parameter: Parameter) -> bool:
    return bool(parameter.flags() & parameter.Flag.FlagAdvanced)


def _helped(parameter: Parameter, text: str) -> Parameter:
    parameter.setHelp(text)
    return parameter


def raster(name: str, label: str, help: str, required: bool = False) -> Parameter:
    return _helped(QgsProcessingParameterRasterLayer(name, label, optional=not required), help)


def layer(name: str, label: str, help: str) -> Parameter:
    """A raster or polygons."""
    kinds = [QgsProcessing.SourceType.TypeRaster, POLYGONS]
    return _helped(QgsProcessingParameterMapLayer(name, label, optional=True, types=kinds), help)


def features(name: str, label: str, help: str, kind: Any = TABLE, required: bool = False) -> Parameter:
    return _helped(QgsProcessingParameterFeatureSource(name, label, [kind], optional=not required), help)


class _FeaturesOrFile(QgsProcessingParameterFeatureSource):
    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        is_file = isinstance(value, str) and os.path.isfile(value)
        return is_file or bool(super().checkValueIsAcceptable(value, context))


def features_or_file(name: str, label: str, help: str) -> Parameter:
    """A table that may also be a text file which QGIS cannot open."""
    return _helped(_FeaturesOrFile(name, label, [TABLE], optional=True), help)


def field(name: str, label: str, help: str, layer: str) -> Parameter:
    return _helped(
        QgsProcessingParameterField(name, label, parentLayerParameterName=layer, optional=True), help
    )


def number(
    name: str,
    label: str,
    help: str,
    default: Optional[float] = None,
    limits: tuple[Optional[float], Optional[float]] = (None, None),
    whole: bool = False,
    required: bool = False,
) -> Parameter:
    kinds = QgsProcessingParameterNumber.Type
    optional = default is None and not required
    parameter = QgsProcessingParameterNumber(
        name, label, kinds.Integer if whole else kinds.Double, default, optional
    )
    if limits[0] is not None:
        parameter.setMinimum(limits[0])
    if limits[1] is not None:
        parameter.setMaximum(limits[1])
    if not whole:
        parameter.setMetadata({"widget_wrapper": {"decimals": _decimals(*limits)}})
    return _helped(parameter, help)


def _decimals(low: Optional[float], high: Optional[float]) -> int:
    """How many the dialog shows: few for metres and angles, more for fractions, factors and coordinates."""
    if low is not None and 0 < low < 1e-3:
        return 6
    is_coordinate = low in (-90, -180)
    return 4 if is_coordinate or (high is not None and high <= 20) else 2


def choice(name: str, label: str, help: str, options: Sequence[str], default: Optional[int] = 0) -> Parameter:
    """An enum. Its positions are public: add options only at the end."""
    parameter = QgsProcessingParameterEnum(
        name, label, options, defaultValue=default, optional=default is None
    )
    return _helped(parameter, help)


def choices(name: str, label: str, help: str, options: Sequence[str]) -> Parameter:
    """As `choice`, for any number of the options."""
    return _helped(QgsProcessingParameterEnum(name, label, options, True, optional=True), help)


def flag(name: str, label: str, help: str, default: bool = False) -> Parameter:
    """Optional, or the model designer would refuse the models that were saved before it was added."""
    return _helped(QgsProcessingParameterBoolean(name, label, default, optional=True), help)


def text(
    name: str, label: str, help: str, default: Optional[str] = None, required: bool = False
) -> Parameter:
    optional = default is None and not required
    return _helped(QgsProcessingParameterString(name, label, default, optional=optional), help)


def date(name: str, label: str, help: str, required: bool = False) -> Parameter:
    kind = QgsProcessingParameterDateTime.Type.Date
    return _helped(QgsProcessingParameterDateTime(name, label, kind, optional=not required), help)


def point(name: str, label: str, help: str) -> Parameter:
    return _helped(QgsProcessingParameterPoint(name, label, optional=True), help)


def extent(name: str, label: str, help: str) -> Parameter:
    return _helped(QgsProcessingParameterExtent(name, label, optional=True), help)


def file(name: str, label: str, help: str) -> Parameter:
    return _helped(QgsProcessingParameterFile(name, label, optional=True), help)


def files(name: str, label: str, help: str) -> Parameter:
    kind = QgsProcessing.SourceType.TypeFile
    return _helped(QgsProcessingParameterMultipleLayers(name, label, kind, optional=True), help)


def feature_layers(name: str, label: str, help: str) -> Parameter:
    kind = QgsProcessing.SourceType.TypeVectorAnyGeometry
    return _helped(QgsProcessingParameterMultipleLayers(name, label, kind, optional=True), help)


def folder(name: str, label: str, help: str) -> Parameter:
    behavior = QgsProcessingParameterFile.Behavior.Folder
    return _helped(QgsProcessingParameterFile(name, label, behavior, optional=True), help)


def raster_output(name: str, label: str, help: str, optional: bool = False) -> Parameter:
    return _helped(QgsProcessingParameterRasterDestination(name, label, None, optional, not optional), help)


def made_by_default(output: Parameter) -> Parameter:
    """An optional output that a dialog makes unless told to skip it."""
    output.setCreateByDefault(True)
    return output


def features_output(name: str, label: str, help: str, kind: Any = TABLE, optional: bool = False) -> Parameter:
    return _helped(QgsProcessingParameterFeatureSink(name, label, kind, None, optional, not optional), help)


def report_output(name: str, label: str, help: str) -> Parameter:
    """A dialog makes it unless told to skip it; a script, only if it asks. Its ending may be .pdf."""
    formats = "HTML (*.html);;PDF (*.pdf)"
    return _helped(QgsProcessingParameterFileDestination(name, label, formats, None, True, True), help)


def file_output(name: str, label: str, help: str, kinds: str) -> Parameter:
    """`kinds` is a file dialog's filter. The first is the default."""
    return _helped(QgsProcessingParameterFileDestination(name, label, kinds), help)


def folder_output(name: str, label: str, help: str) -> Parameter:
    return _helped(QgsProcessingParameterFolderDestination(name, label), help)
