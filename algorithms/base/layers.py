"""QGIS's layers and CRSs as plain values."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, NamedTuple, Optional

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsLineString,
    QgsMapLayer,
    QgsPolygon,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsWkbTypes,
)

from ...core.base.arrays import Array
from ...core.base.messages import InputError, phrase
from ...files.output.overwriting import file_in
from ...files.raster.gdal_errors import gdal_errors, gdal_quiet
from ...files.raster.raster import RasterSource

_NAME_FILES = ("raster", "source", "vector", "layer", "multilayer", "extent", "file")
"""The types of parameter whose value may be a file or a layer."""


class LayerFile(NamedTuple):
    """A file, and which of its layers is meant: by name, or else by number."""

    path: Path
    is_raster: bool = False
    layer: str = ""
    number: int = 0


def layer_file(layer: Any) -> Optional[LayerFile]:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = file_in(parts.get("path") or parts.get("dbname") or "")
    name, number = parts.get("layerName") or "", parts.get("layerId") or 0
    return LayerFile(path, isinstance(layer, QgsRasterLayer), name, number) if path else None


def reading_features(label: str, layer: Any) -> AbstractContextManager[None]:
    """QGIS ends a damaged shapefile or GeoPackage early, or without its shapes, and says nothing."""
    found = layer_file(layer) if layer else None
    if found is None or found.path.suffix.lower() not in (".shp", ".gpkg"):
        return nullcontext()
    return gdal_errors(phrase("{name} is truncated or damaged ({cause}); download it again."), name=label)


def unloaded_geotiff(value: Any, context: Any) -> bool:
    """Whether a value is the path of a GeoTIFF that QGIS has not loaded, and so has no settings for.

    QGIS would take longer to open it than some tools run, since it works out a legend.
    """
    if not (isinstance(value, str) and value.lower().endswith((".tif", ".tiff")) and os.path.isfile(value)):
        return False
    return QgsProcessingUtils.mapLayerFromString(value, context, False) is None


def files_given(definition: Any, value: Any, context: Any) -> Iterator[LayerFile]:
    """The files that a parameter's value stands for, in any of the forms that QGIS accepts."""
    if definition.type() not in _NAME_FILES:
        return
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, QgsProcessingFeatureSourceDefinition):
            item = item.source
        if isinstance(item, QgsProcessingOutputLayerDefinition):
            item = item.sink
        if isinstance(item, QgsProperty):
            item = item.value(context.expressionContext(), None)[0]
        if definition.type() == "raster" and unloaded_geotiff(item, context):
            yield LayerFile(file_in(item) or Path(item), is_raster=True)
            continue
        if isinstance(item, str) and definition.type() not in ("file", "multilayer"):
            # A text table need not be loaded to be found, and may be long.
            may_load = not item.lower().endswith((".csv", ".tsv", ".txt", ".xlsx", ".ods"))
            with gdal_quiet():
                item = QgsProcessingUtils.mapLayerFromString(item, context, may_load) or item
        if isinstance(item, QgsMapLayer) and (found := layer_file(item)):
            yield found
        elif isinstance(item, str) and (path := file_in(item)):
            yield LayerFile(path)


@contextmanager
def closing_layers(context: Any) -> Iterator[list[Any]]:
    """Close the files that QGIS opens for parameters in the block. Its context would keep them.

    Layers stay open whose ids are put into the list that this gives, or which are to be loaded.
    """
    before = set(context.temporaryLayerStore().mapLayers())
    kept: list[Any] = []
    try:
        yield kept
    finally:
        # A wrapper that is kept meanwhile may be that of an earlier context at the same address, and die
        # with it.
        store = context.temporaryLayerStore()
        for key, layer in store.mapLayers().items():
            wanted = key in before or key in kept or context.willLoadLayerOnCompletion(layer.source())
            if not wanted and layer.providerType() in ("gdal", "ogr"):
                _close_layer(store, layer)


def _close_layer(store: Any, layer: Any) -> None:
    found = layer_file(layer)
    statistics = [Path(f"{found.path}.aux.xml")] if found and found.is_raster else []
    new = [path for path in statistics if not path.exists()]
    if layer.providerType() == "ogr" and layer.dataProvider():
        # This empties the pool of connections, which would wait for an event loop that scripts lack.
        layer.dataProvider().reloadData()
    store.removeMapLayer(layer)
    for path in new:
        # QGIS leaves the statistics for a legend that nobody has seen.
        with suppress(OSError):
            path.unlink()


def crs_text(crs: Any) -> str:
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL))


def raster_source(parameter: str, layer: Any) -> RasterSource:
    """What GDAL needs to read a layer as QGIS shows it: a CRS or nodata set in QGIS wins over the file's."""
    if layer is None or not layer.isValid():
        raise InputError("{name} is not a raster that QGIS can open; check the file.", name=parameter)
    if layer.providerType() != "gdal":
        raise InputError("{name} is a map service, not a file; export it as a GeoTIFF first.", name=parameter)
    provider = layer.dataProvider()
    assigned = layer.crs().isValid() and layer.crs() != provider.crs()
    nodata = tuple(
        (
            -math.inf if math.isnan(span.min()) else span.min(),
            math.inf if math.isnan(span.max()) else span.max(),
        )
        for span in provider.userNoDataValues(1)
    )
    uri = layer.source().split("|")[0]
    return RasterSource(
        uri, f"{parameter} ({Path(uri).name})", crs_text(layer.crs()) if assigned else None, nodata
    )


def polygon_rings(geometry: Any) -> list[list[Array]]:
    """The (points, 2) outline and holes of each part of all that a geometry covers, once.

    Curves are straightened, crossings untied, and parts that overlap or share a side are joined.
    """
    parts = _rings(geometry)
    is_sound = len(parts) < 2 or QgsWkbTypes.flatType(geometry.wkbType()) == QgsWkbTypes.Type.MultiPolygon
    return parts if not parts or (is_sound and geometry.isGeosValid()) else _rings(polygon_of(parts))


def _rings(geometry: Any) -> list[list[Array]]:
    if geometry.isEmpty():
        return []
    if geometry.isMultipart():
        return [rings for part in geometry.asGeometryCollection() for rings in _rings(part)]
    if geometry.type() != QgsWkbTypes.GeometryType.PolygonGeometry:
        return []
    geometry = QgsGeometry(geometry.constGet().segmentize())
    rings = [np.array([(point.x(), point.y()) for point in ring]) for ring in geometry.asPolygon()]
    return [[ring for ring in rings if len(ring) > 2]] if rings and len(rings[0]) > 2 else []


def polygon_of(parts: Sequence[Sequence[Array]]) -> Any:
    """A valid geometry, from each part's outline and holes.

    QGIS's own repair would turn what two parts share into a hole, and what two holes share into a part.
    """
    shapes = []
    for rings in parts:
        shape = _polygon(rings)
        if not shape.isGeosValid():
            whole, *holes = (_untied(ring) for ring in rings)
            for hole in holes:
                # A ring that lies outside the first, or around it, was only listed in the wrong place.
                is_hole = whole.intersects(hole) and (whole.contains(hole) or not hole.contains(whole))
                whole = whole.difference(hole) if is_hole else whole.symDifference(hole)
            shape = whole
        shapes.append(shape)
    return shapes[0] if len(shapes) == 1 else QgsGeometry.unaryUnion(shapes)


def _polygon(rings: Sequence[Array]) -> Any:
    polygon = QgsPolygon()
    polygon.setExteriorRing(QgsLineString(*rings[0].T.tolist()))
    for ring in rings[1:]:
        polygon.addInteriorRing(QgsLineString(*ring.T.tolist()))
    return QgsGeometry(polygon)


def _untied(ring: Array) -> Any:
    return QgsGeometry.unaryUnion([_polygon(rings) for rings in _rings(_polygon([ring]).makeValid())])
