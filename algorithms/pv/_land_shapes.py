"""Parcels and exclusions among a map's cells. Their x is the row and their y the column of `Grid.locate`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, Optional

import numpy as np
from qgis.core import (
    QgsFeatureRequest,
    QgsGeometry,
    QgsLineString,
    QgsPoint,
    QgsRectangle,
    QgsSpatialIndex,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QTransform

from ...core.base.arrays import Array
from ...core.base.messages import InputError
from ...core.base.window import Window
from ...files.raster.crs import is_geographic, same_crs, transform
from ...files.raster.grid import Grid
from ...files.raster.patches import patches_of
from ..base.layers import crs_text, layer_file, polygon_of, polygon_rings, reading_features
from ..base.run import Run
from ..base.tables.shapes import from_wkb

WIDEST_BUFFER = 1e5

_KINDS = QgsWkbTypes.GeometryType
_PIECES = 100
"""Into which an edge across the whole map is cut, to follow its curve in another CRS."""
_QUARTER_CIRCLE = 16
_MARGIN = 2


class Placer:
    """Brings geometries from a `crs` to the cells, without what lies more than `reach` metres off the map."""

    def __init__(self, grid: Grid, crs: str, reach: float = 0.0) -> None:
        self._grid, self._crs = grid, crs
        around = grid.crop(grid.window.grown(_MARGIN + int(reach / min(grid.cell_metres))))
        x, y = transform(*around.extent.points(), grid.crs, crs)
        if not np.isfinite(x + y).any():
            x = y = np.zeros(1)
        west, south, east, north = np.nanmin(x), np.nanmin(y), np.nanmax(x), np.nanmax(y)
        self._longest = 0.0 if same_crs(crs, grid.crs) else (north - south) / _PIECES
        if is_geographic(crs) and max(-west, east) > 179:
            west, east = -360, 360
        self.box = QgsRectangle(west, south, east, north)

    def parts(self, geometry: Any) -> Iterator[Any]:
        """Each point and line, and then all the polygons as one."""
        if geometry.isEmpty() or not self.box.intersects(geometry.boundingBox()):
            return
        for part in _single_parts(geometry):
            if part.type() != _KINDS.PolygonGeometry:
                for piece in _single_parts(self._clipped(QgsGeometry(part.constGet().segmentize()))):
                    cells = self._cells(np.array([(at.x(), at.y()) for at in piece.vertices()]))
                    yield QgsGeometry(
                        QgsLineString(*cells.T.tolist()) if len(cells) > 1 else QgsPoint(*cells[0])
                    )
        if area := self.area(geometry):
            yield area

    def area(self, geometry: Any) -> Optional[Any]:
        if not (self.box.intersects(geometry.boundingBox()) and (shape := polygon_rings(geometry))):
            return None
        shape = polygon_rings(self._clipped(polygon_of(shape)))
        return polygon_of([[self._cells(ring) for ring in part] for part in shape]) if shape else None

    def _clipped(self, geometry: Any) -> Any:
        if not self.box.contains(geometry.boundingBox()):
            geometry = geometry.intersection(QgsGeometry.fromRect(self.box))
        has_edges = not geometry.isEmpty() and geometry.type() != _KINDS.PointGeometry
        return geometry.densifyByDistance(self._longest) if self._longest and has_edges else geometry

    def _cells(self, points: Array) -> Array:
        return np.column_stack(self._grid.locate(points[:, 0], points[:, 1], self._crs))


def _single_parts(geometry: Any) -> Iterator[Any]:
    if geometry.isMultipart():
        for part in geometry.asGeometryCollection():
            yield from _single_parts(part)
    elif not geometry.isEmpty():
        yield geometry


class Exclusions:
    """The features of EXCLUSIONS, each grown by its buffer in true metres."""

    def __init__(self, run: Run, grid: Grid) -> None:
        self._grid, self._index = grid, QgsSpatialIndex()
        self._shapes: list[Any] = []
        layers = run.value("LayerList", "EXCLUSIONS") if run.given("EXCLUSIONS") else []
        buffer, field = run.number("BUFFER"), run.text("BUFFER_FIELD")
        if not all(isinstance(layer, QgsVectorLayer) and layer.isSpatial() for layer in layers):
            raise InputError("EXCLUSIONS holds a layer without shapes; give points, lines or polygons.")
        if (buffer or field) and not layers:
            name = "BUFFER" if buffer else "BUFFER_FIELD"
            raise InputError(
                "{name} needs {needed}; give that, or leave it blank.", name=name, needed="EXCLUSIONS"
            )
        if field and all(layer.fields().lookupField(field) < 0 for layer in layers):
            raise InputError(
                "BUFFER_FIELD: no layer of EXCLUSIONS has a field '{field}'; check its name.", field=field
            )
        for layer in layers:
            self._read(run, layer, buffer, layer.fields().lookupField(field) if field else -1)

    def _read(self, run: Run, layer: Any, usual: float, field: int) -> None:
        found, before = layer_file(layer), len(self._shapes)
        run.inputs.update([found.path] if found else [])
        name = f"EXCLUSIONS ({found.path.name if found else layer.name()})"
        if not layer.crs().isValid():
            raise InputError("{name} has no CRS; assign the layer's real CRS.", name=name)
        own = {value: _metres(name, value, usual) for value in map(str, layer.uniqueValues(field))}
        placer = Placer(self._grid, crs_text(layer.crs()), max([usual, *own.values()]))
        with reading_features(name, layer):
            for feature in layer.getFeatures(QgsFeatureRequest().setFilterRect(placer.box)):
                run.check_cancelled()
                metres = own.get(str(feature[field]), usual) if field >= 0 else usual
                for part in placer.parts(feature.geometry()):
                    if not metres and part.type() != _KINDS.PolygonGeometry:
                        raise InputError(
                            "{name} has lines or points, which take no land by themselves; give a BUFFER.",
                            name=name,
                        )
                    self._shapes.append(self._buffered(part, metres) if metres else part)
                    self._index.addFeature(len(self._shapes) - 1, self._shapes[-1].boundingBox())
        if len(self._shapes) == before:
            run.warn("{name} has nothing on the map, so it excludes no land.", name=name)

    def _buffered(self, shape: Any, metres: float) -> Any:
        centre = shape.boundingBox().center()
        (a, b), (c, d) = self._grid.jacobian(np.array(centre.x()), np.array(centre.y())).tolist()
        to_metres = QTransform(b, d, a, c, 0, 0)
        shape.transform(to_metres)
        shape = shape.buffer(metres, _QUARTER_CIRCLE)
        shape.transform(to_metres.inverted()[0])
        return shape

    def taken_from(self, land: Any) -> Any:
        near = [self._shapes[number] for number in self._index.intersects(land.boundingBox())]
        return land.difference(QgsGeometry.unaryUnion(near)) if near else land


def _metres(name: str, text: str, usual: float) -> float:
    try:
        metres = usual if text.strip() in ("", "NULL", "None") else float(text)
    except ValueError:
        metres = -1
    if not 0 <= metres <= WIDEST_BUFFER:
        raise InputError("BUFFER_FIELD holds '{value}' in {name}; give metres.", value=text[:40], name=name)
    return metres


def patches(usable: Array, window: Window) -> list[Any]:
    """Of the `usable` cells within a window."""
    whole = Window(0, 0, *usable.shape)
    found = map(from_wkb, patches_of(usable[window.inside(whole)], window))
    # Where two holes meet at a corner, older GDALs let a ring touch itself.
    return [one if one.isGeosValid() else one.buffer(0, 1) for one in found]


def usable_part(parcel: Any, usable: Array) -> Any:
    box = parcel.boundingBox()
    corners = np.array([[box.xMinimum(), box.xMaximum()], [box.yMinimum(), box.yMaximum()]])
    wanted = Window.holding(*corners)
    window = wanted & Window(0, 0, *usable.shape)
    cells = usable[window.row : window.bottom, window.col : window.right] if window.size else np.zeros(1)
    if not cells.any():
        return QgsGeometry()
    if cells.all() and window == wanted:
        return parcel
    return parcel.intersection(QgsGeometry.collectGeometry(patches(usable, window)))


def on_the_map(grid: Grid, shape: Sequence[Sequence[Array]]) -> bytes:
    """Well-known binary of a multipolygon in the grid's CRS."""
    parts = [polygon_of([[np.column_stack(grid.xy(*ring.T)) for ring in part]]) for part in shape]
    geometry = QgsGeometry.collectGeometry(parts)
    geometry.convertToMultiType()
    return bytes(geometry.asWkb())
