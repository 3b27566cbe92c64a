"""QGIS's features as column arrays, and column arrays as features."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, Optional

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

from ....core.base.arrays import Array
from ....core.base.messages import Feedback, InputError
from ....files.output.geopackage import DRIVERS
from ....files.raster.crs import WGS84, transform
from ....files.tables.cells import plain_text
from ..layers import crs_text, layer_file
from ..loading import describe_table
from ..parameters import TABLE
from ..run import Run
from .aliases import field_alias
from .rows import Rows
from .shapes import Shapes
from .sinks import SHAPEFILE_TEXT, SPREADSHEET_ROWS, TableFile, fill
from .sources import layer_of, read_columns

_LONGEST_IN_MEMORY = 20_000
"""Rows of a temporary table. QGIS's memory layers take about 1 kB a row, and are slow to fill and to read."""
_NO_SHAPES = Shapes(QgsWkbTypes.Type.NoGeometry, "", lambda _: [])


@dataclass(frozen=True, eq=False)
class Features:
    """A layer's attributes by field name: floats with NaN for NULL, or else strings with "" for NULL.

    Dates and times are ISO text. `x` and `y` are each geometry's centre in `crs` (WKT, or "" if the layer
    has none), NaN without a geometry. `originals` are QGIS's own features, if they were asked for.
    """

    name: str
    columns: dict[str, Array]
    x: Array
    y: Array
    crs: str
    source: Any
    originals: Sequence[Any] = ()
    path: Optional[Path] = None

    def __len__(self) -> int:
        return len(self.x)

    def centres(self, crs: str = WGS84) -> tuple[Array, Array]:
        """`x` and `y` in another CRS: by default, longitude and latitude."""
        if np.isnan(self.x).all():
            return self.x, self.y
        if not self.crs:
            raise InputError("{name} has no CRS; assign the layer's real CRS.", name=self.name)
        return transform(self.x, self.y, self.crs, crs)


def read_features(run: Run, name: str, keep: bool = False, may_be_empty: bool = False) -> Features:
    """A feature source. `keep` holds on to its features, for `write_table`'s `like`."""
    source = run.value("Source", name) if run.given(name) else None
    if source is None:
        raise InputError("{name} is not a table or vector layer that QGIS can open; check it.", name=name)
    layer = layer_of(run, name)
    found = layer_file(layer) if layer else None
    path = found.path if found else None
    run.inputs.update([path] if path else [])
    label = f"{name} ({path.name if path else source.sourceName()})"
    parts, originals = read_columns(label, source, layer, keep, run)
    if not parts and may_be_empty:
        run.warn("{name} has no features, so the results are empty.", name=label)
        empty = np.empty(0)
        return Features(
            label, dict.fromkeys(source.fields().names(), empty), empty, empty, "", source, (), path
        )
    if not parts:
        raise InputError("{name} has no rows; give a layer that has some.", name=label)
    *cells, x, y = parts
    columns = dict(zip(map(plain_text, source.fields().names()), cells))
    crs = crs_text(source.sourceCrs()) if source.sourceCrs().isValid() else ""
    return Features(label, columns, x, y, crs, source, originals, path)


def reserve_table(run: Run, name: str, rows: int = 0) -> Optional[TableFile]:
    """Refuse now, before the long work, a table output that is unwritable or cannot hold `rows`.

    Gives None unless the table is a file that the run writes itself.
    """
    text = _destination_text(run, name)
    if text in ("", QgsProcessing.TEMPORARY_OUTPUT) or re.match(r"(?!ogr:)\w{2,}:", text):
        return None
    path, layer, geometry = _destination(text)
    if layer and Path(path).suffix.lower() not in DRIVERS:
        run.outputs.check_not_input(name, Path(path))
        return None
    staged, layer = run.outputs.table(name, path, layer)
    file = TableFile(staged.path, staged.target, layer, geometry)
    # Without geometry, OGR writes only a shapefile's .dbf.
    shapeless = file.is_shapefile and run.algorithm.parameterDefinition(name).dataType() == TABLE
    if shapeless or not file.driver:
        raise InputError(
            "{name}: '{file}' does not end as a table does; end it with .gpkg or .csv.",
            name=name,
            file=file.shown.name,
        )
    if file.driver in ("XLSX", "ODS") and rows > SPREADSHEET_ROWS:
        raise InputError(
            "{name} has {count} rows, more than a spreadsheet holds; save it as .gpkg or .csv.",
            name=name,
            count=rows,
        )
    return file


def _destination_text(run: Run, name: str) -> str:
    """Blank for rows that are appended to a layer."""
    value = run.parameters.get(name)
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = None if value.useRemapping() else value.sink
    if isinstance(value, QgsProperty):
        value = value.valueAsString(run.context.expressionContext(), "")[0]
    return str(value or "")


def _is_temporary(run: Run, name: str) -> bool:
    """Whether QGIS is left to choose the destination, as by a dialog or between a model's steps."""
    between_steps = f"memory:{run.algorithm.parameterDefinition(name).description()}"
    return _destination_text(run, name) in (QgsProcessing.TEMPORARY_OUTPUT, between_steps)


def _destination(text: str) -> tuple[str, str, str]:
    """The file, layer and column of shapes, where a destination names them apart."""
    if text.startswith("ogr:"):
        uri = QgsDataSourceUri(text[4:])
        return (uri.database(), uri.table(), uri.geometryColumn()) if uri.database() else (text[4:], "", "")
    path, _, layer = text.partition("|layername=")
    return path if layer else "", layer, ""


def write_table(
    run: Run,
    name: str,
    columns: Mapping[str, Any],
    points: Optional[tuple[Array, Array]] = None,
    like: Optional[Features] = None,
    progress: Optional[Feedback] = None,
    shapes: Optional[Shapes] = None,
) -> None:
    """Make a table output, if it is wanted, once the whole run has succeeded.

    Columns hold floats, integers or strings; NaN, masked values, None and "" become NULL. `points` are
    longitudes and latitudes. With `like`, read with `keep`, its features are copied and gain the columns.
    `shapes` gives any other geometries, also in place of the copied ones.
    """
    if not run.outputs.wanted(name):
        return
    arrays = {title: np.asanyarray(column) for title, column in columns.items()}
    count = len(next(iter(arrays.values())))
    file = reserve_table(run, name, count)
    # A GeoPackage may not hold every type of a copied field.
    if temporary := count > _LONGEST_IN_MEMORY and not like and _is_temporary(run, name):
        path = Path(QgsProcessingUtils.generateTempFilename("table.gpkg"))
        file = TableFile(path, path, path.stem)
    listed, kept = [], []
    for number, old in enumerate(like.source.fields() if like else ()):
        if old.name().lower() not in map(str.lower, arrays):
            listed.append(QgsField(old))
            kept.append(number)
    aliases = run.outputs.aliases[name] = {title: field_alias(name, title) for title in arrays}
    for title, column in arrays.items():
        field = _field(title, column, bool(file and file.is_shapefile))
        field.setAlias(aliases[title])
        listed.append(field)
    fields = _fields(listed, file)
    places = None if like or shapes else points
    reshaped, shapes = shapes is not None, shapes or (Shapes.places(places) if places else _NO_SHAPES)
    feedback, crs = progress or run.part(1, 1), QgsCoordinateReferenceSystem(shapes.crs)
    rows = Rows(fields, [*arrays.values()], shapes.kind, crs, shapes.make, feedback, places)
    rows = _with_copies(rows, like, kept, reshaped) if like else rows
    cells = {**(like.columns if like else {}), **arrays}
    own_keys = all(_are_keys(cells[f.name()], f) for f in listed if f.name().lower() == "fid")

    def write_file(file: TableFile) -> Optional[str]:
        texts = chain([fields.names()], (c.tolist() for c in cells.values() if c.dtype.kind in "OU"))
        ascii = file.driver == "CSV" and all(str(text).isascii() for some in texts for text in set(some))
        file.write(rows, run.context, ascii, own_keys)
        return _temporary_layer(run, name, file.path) if temporary else None

    def write_sink() -> str:
        flags = () if own_keys else (QgsFeatureSink.SinkFlag.RegeneratePrimaryKey,)
        try:
            sink, target = run.value("Sink", name, _plain(fields), rows.kind, rows.crs, *flags)
            fill(sink, rows.features())
        except QgsProcessingException as error:
            raise InputError(
                "{name} cannot be written ({cause}); choose another place or format.", name=name, cause=error
            ) from None
        finally:
            sink = None
        if layer := run.context.getMapLayer(target):
            for field in fields:
                layer.setFieldAlias(layer.fields().indexOf(field.name()), field.alias())
        return str(target)

    run.outputs.defer(name, partial(write_file, file) if file else write_sink)


def _plain(fields: Any) -> Any:
    """Newer QGIS warns of each alias and comment that a temporary layer is asked to store."""
    plain = QgsFields()
    for field in map(QgsField, fields):
        field.setAlias("")
        field.setComment("")
        plain.append(field)
    return plain


def _with_copies(rows: Rows, like: Features, kept: Sequence[int], reshaped: bool) -> Rows:
    def shapes(some: slice) -> list[Any]:
        return [feature.geometry() for feature in like.originals[some]]

    def copied(some: slice) -> list[list[Any]]:
        old = [feature.attributes() for feature in like.originals[some]]
        return [[row[number] for row in old] for number in kept]

    if reshaped:
        return replace(rows, copied=copied)
    return replace(
        rows, kind=like.source.wkbType(), crs=like.source.sourceCrs(), shapes=shapes, copied=copied
    )


def _temporary_layer(run: Run, name: str, path: Path) -> str:
    """Hand a file to QGIS as it would a memory layer, and give its id."""
    describe_table(run.context, str(path), run.outputs.provenance)
    title, given = run.algorithm.parameterDefinition(name).description(), run.parameters[name]
    layer = QgsVectorLayer(str(path), title, "ogr")
    for field, alias in run.outputs.aliases[name].items():
        layer.setFieldAlias(layer.fields().indexOf(field), alias)
    run.context.temporaryLayerStore().addMapLayer(layer)
    if isinstance(given, QgsProcessingOutputLayerDefinition) and given.destinationProject:
        details = QgsProcessingContext.LayerDetails(
            given.destinationName or title, given.destinationProject, name
        )
        run.context.addLayerToLoadOnCompletion(layer.id(), details)
    return str(layer.id())


def _fields(listed: Sequence[Any], file: Optional[TableFile]) -> Any:
    fields, names = QgsFields(), [field.name() for field in listed]
    for field, name in zip(map(QgsField, listed), file.field_names(names) if file else names):
        field.setName(name)
        fields.append(field)
    return fields


def _are_keys(column: Array, field: Any) -> bool:
    """Whether a field's values can number the rows. Merged layers repeat theirs."""
    whole = field.isNumeric() and "int" in f"{field.typeName()} {column.dtype}".lower()
    return bool(whole and (column >= 0).all() and len(np.unique(column)) == len(column))


def _field(name: str, column: Array, sized: bool) -> Any:
    """The one place that chooses field types, whose spelling changed in QGIS 3.38."""
    kind = {"f": "Double", "i": "Int", "u": "Int", "b": "Int"}.get(column.dtype.kind, "String")
    try:
        field = QgsField(name, getattr(QMetaType.Type, "QString" if kind == "String" else kind))
    except TypeError:
        field = QgsField(name, getattr(QVariant, kind))
    if sized and kind == "String":
        # A shapefile pads every text to its field's width, which is 254 unless it is set.
        field.setLength(
            min(max([1, *(len(str(text).encode()) for text in set(column.tolist()))]), SHAPEFILE_TEXT)
        )
    return field
