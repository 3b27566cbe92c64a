"""A feature source's cells as column arrays, read from its file where that holds the same."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, Optional

import numpy as np
from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QVariant

from ....core.base.arrays import Array
from ....core.base.messages import Feedback
from ....files.tables.cells import plain_text
from ....files.tables.database import StoredLayer, wkb_in
from ..layers import LayerFile, layer_file, reading_features
from ..run import Run
from .shapes import from_wkb

_BATCH = 500
"""Rows at a time; more would outlive the garbage collector's cheap passes."""
_UNCHECKED = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks


def layer_of(run: Run, name: str) -> Any:
    """The layer behind a source, if any. QGIS 3.22 does not find that of selected features."""
    value = run.parameters.get(name)
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        text = value.source.valueAsString(run.context.expressionContext(), "")[0]
        return QgsProcessingUtils.mapLayerFromString(text, run.context)
    return run.value("VectorLayer", name)


def _as_saved(layer: Any, ending: str) -> Optional[LayerFile]:
    """A layer's file, unless edits, joins, virtual fields, a query or options may give it other cells."""
    if layer is None or layer.providerType() != "ogr" or layer.isEditable():
        return None
    found, query = layer_file(layer), layer.subsetString().lstrip().lower().startswith("select")
    same = (
        layer.fields().names() == layer.dataProvider().fields().names() and "|option:" not in layer.source()
    )
    return found if found and found.path.suffix.lower() == ending and same and not query else None


def whole_text_file(run: Run, name: str) -> Optional[Path]:
    """The CSV file of a layer that shows all of it, unchanged and without shapes."""
    if not run.given(name) or isinstance(run.parameters.get(name), QgsProcessingFeatureSourceDefinition):
        return None
    layer = layer_of(run, name)
    found = _as_saved(layer, ".csv")
    if not found or layer.subsetString() or layer.isSpatial():
        return None
    # Or the run would warn that the parameter was not used.
    run.value("Source", name)
    return found.path if layer.dataProvider().encoding() in ("UTF-8", "System", "") else None


def read_columns(
    label: str, source: Any, layer: Any, keep: bool, feedback: Feedback
) -> tuple[list[Array], list[Any]]:
    """A column for each field and for x and y, or none without rows; and with `keep`, the features."""
    found = None if keep else _as_saved(layer, ".gpkg")
    # Times, flags and lists are spelled as QGIS shows them.
    if found and all(one.isNumeric() or one.typeName() in ("String", "Date") for one in source.fields()):
        # Of a damaged file, GDAL says what is wrong.
        with suppress(sqlite3.Error):
            stored = StoredLayer.of(found.path, found.layer, found.number)
            if stored.key:
                return _joined(_stored_parts(label, source, layer, stored), feedback), []
    originals: list[Any] = []
    features = source.getFeatures(QgsFeatureRequest(), _UNCHECKED)
    with reading_features(label, layer):
        return _joined(
            _feature_parts(features, source.fields(), originals if keep else None), feedback
        ), originals


def _joined(parts: Iterable[list[Array]], feedback: Feedback) -> list[Array]:
    found = []
    for part in parts:
        feedback.check_cancelled()
        found.append(part)
    return [*map(np.concatenate, zip(*found))]


def _stored_parts(label: str, source: Any, layer: Any, stored: StoredLayer) -> Iterator[list[Array]]:
    """QGIS says which rows a filter, a selection or a limit leaves."""
    keys, numeric = None, {field.name(): field.isNumeric() for field in source.fields()}
    if layer.subsetString() or source.featureCount() != stored.count():
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setNoAttributes()
        features = source.getFeatures(request, _UNCHECKED)
        with reading_features(label, layer):
            keys = [feature.id() for feature in features]
    centre = cache(lambda blob: _centre(from_wkb(wkb_in(blob))) if blob else (np.nan, np.nan))
    for batch in filter(None, stored.read(numeric, keys)):
        *cells, shapes = zip(*batch)
        columns = [np.array(c, float) if kind else _texts(c) for kind, c in zip(numeric.values(), cells)]
        yield [*columns, *np.array([*map(centre, shapes)]).T]


def _feature_parts(features: Any, fields: Any, originals: Optional[list[Any]]) -> Iterator[list[Array]]:
    numeric = [field.isNumeric() for field in fields]
    while batch := list(islice(features, _BATCH)):
        cells = zip(*(feature.attributes() for feature in batch))
        columns = [
            _numbers(column) if kind else _texts([c if type(c) is str else _text(c) for c in column])
            for kind, column in zip(numeric, cells)
        ]
        if originals is not None:
            originals += batch
        yield [*columns, *np.array([_centre(feature.geometry()) for feature in batch]).T]


def _centre(shape: Any) -> tuple[float, float]:
    if shape.isEmpty():
        return np.nan, np.nan
    centre = shape.boundingBox().center()
    return centre.x(), centre.y()


def _numbers(cells: Sequence[Any]) -> Array:
    return np.array([cell if isinstance(cell, (int, float)) else np.nan for cell in cells], float)


def _texts(cells: Sequence[Optional[str]]) -> Array:
    plain = {text: plain_text(text or "") for text in set(cells)}
    return np.array([*map(plain.__getitem__, cells)], object)


def _text(cell: Any) -> str:
    if isinstance(cell, (QDate, QTime, QDateTime)):
        return str(cell.toString(Qt.DateFormat.ISODate))
    return "" if cell is None or isinstance(cell, QVariant) else str(cell)
