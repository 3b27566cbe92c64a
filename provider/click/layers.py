"""The project's layers that may hold heights, and the place of a click."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple, Optional

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsProject
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QSizePolicy

from ...algorithms.base.layers import crs_text, raster_source
from ...algorithms.base.preselection import may_be_elevation
from ...algorithms.base.translation import tr
from ...core.base.geometry import wrap_longitude
from ...core.base.messages import InputError
from ...files.raster.crs import WGS84, transform
from ...files.raster.raster import RasterSource

_DECIMALS = 7
_ROUND_TRIP_METRES = 1000.0


class DemVersion(NamedTuple):
    """A survey holds only while this stays the same."""

    source: RasterSource
    modified: Optional[int]

    @classmethod
    def of(cls, layer: Any) -> DemVersion:
        source = raster_source("DEM", layer)
        return cls(source, os.stat(source.uri).st_mtime_ns if os.path.isfile(source.uri) else None)


class ElevationChooser(QComboBox):
    """QGIS's own box would list every result, and move on to another layer when the chosen one is removed."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(objectName="DEM")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setToolTip(tr("A DEM, or a surface model with buildings, among the project's layers."))
        self.addItem(tr("Nothing (open ground)"), "")
        project = QgsProject.instance()
        self._add(list(project.mapLayers().values()))
        project.layersAdded.connect(self._add)
        project.layersRemoved.connect(self._remove)
        self.currentIndexChanged.connect(self._choose)
        self._chosen = ""

    def detach(self) -> None:
        QgsProject.instance().layersAdded.disconnect(self._add)
        QgsProject.instance().layersRemoved.disconnect(self._remove)

    def layer(self) -> Optional[Any]:
        return QgsProject.instance().mapLayer(self._chosen)

    def showPopup(self) -> None:
        for position, layer in enumerate(self._layers(), 1):
            self.setItemText(position, layer.name())
        super().showPopup()

    def under(self, click: Any) -> Optional[Any]:
        """The topmost of the listed layers that lies under a click."""
        listed = self._layers()
        for layer in QgsProject.instance().layerTreeRoot().layerOrder():
            point = moved(click, layer.crs()) if layer in listed and layer.crs().isValid() else None
            if point is not None and layer.extent().contains(point):
                return layer
        return None

    def _layers(self) -> list[Any]:
        return [QgsProject.instance().mapLayer(self.itemData(row)) for row in range(1, self.count())]

    def _add(self, layers: Sequence[Any]) -> None:
        for layer in layers:
            if layer.providerType() == "gdal" and may_be_elevation(layer):
                self.addItem(layer.name(), layer.id())

    def _remove(self, keys: Sequence[str]) -> None:
        if self._chosen in keys:
            self.setCurrentIndex(0)
        for key in keys:
            self.removeItem(self.findData(key))

    def _choose(self) -> None:
        if self._chosen != self.currentData():
            self._chosen = self.currentData()
            self.changed.emit()


def moved(click: Any, crs: Any) -> Optional[Any]:
    """A `QgsReferencedPointXY` in another CRS, as QGIS draws it; None if it has no place there."""
    with suppress(QgsCsException):
        point = QgsCoordinateTransform(click.crs(), crs, QgsProject.instance()).transform(click)
        if math.isfinite(point.x() + point.y()):
            return point
    return None


def place_of(click: Any, layer: Optional[Any]) -> tuple[float, float]:
    """Longitude and latitude. They go by way of the DEM's CRS, so as to lie on the cell that was clicked
    whichever shift of datum the project uses."""
    crs = click.crs() if click.crs().isValid() or layer is None else layer.crs()
    if not crs.isValid():
        raise InputError("The project has no CRS, so this place is unknown; set one at the bottom right.")
    point, text = click, crs_text(crs)
    longitude, latitude = transform(click.x(), click.y(), text, WGS84)
    back = transform(longitude, latitude, WGS84, text)
    # Beside a world map, some projections give the coordinates of another place.
    returns = crs.isGeographic() or math.hypot(back[0] - click.x(), back[1] - click.y()) < _ROUND_TRIP_METRES
    if not (returns and abs(longitude) <= 360 and abs(latitude) <= 90):
        raise InputError("This point is not on the Earth; click on the map.")
    if layer is not None and layer.crs().isValid():
        point = moved(click, layer.crs())
        if point is not None and layer.extent().contains(point):
            own = transform(point.x(), point.y(), crs_text(layer.crs()), WGS84)
            longitude, latitude = own if math.isfinite(own[0]) else (longitude, latitude)
    return round(float(wrap_longitude(longitude)), _DECIMALS), round(float(latitude), _DECIMALS)
