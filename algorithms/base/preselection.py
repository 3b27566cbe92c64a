"""The elevation with which a dialog opens. QGIS would take the active layer, often the last result."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Optional

from qgis import utils
from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QThread

from ...core.base.messages import InputError
from ...files.raster.raster import open_raster

_WANTED = "preselected"
_last_dem = ""
"""A layer's id or a file's path."""


def remember_elevation(parameters: Mapping[str, Any]) -> None:
    global _last_dem
    if isinstance(parameters.get("DEM"), str):
        _last_dem = parameters["DEM"]


def preselect_elevation(algorithm: Any) -> None:
    definition = algorithm.parameterDefinition("DEM")
    in_desktop = utils.iface is not None and QThread.currentThread() == utils.iface.thread()
    if not in_desktop or definition is None:
        return
    if definition.metadata().get(_WANTED) or not definition.flags() & definition.Flag.FlagOptional:
        definition.setGuiDefaultValueOverride(_likeliest_elevation())


def preselected(optional_dem: Any) -> Any:
    """For a DEM that a tool can do without, but which a user who has one expects to count."""
    optional_dem.setMetadata({**optional_dem.metadata(), _WANTED: True})
    return optional_dem


def _likeliest_elevation() -> Optional[str]:
    """The active layer, else the last run's DEM, else the topmost raster that could be one."""
    project, active = QgsProject.instance(), utils.iface.activeLayer()
    if may_be_elevation(active):
        return str(active.id())
    if project.mapLayer(_last_dem) is not None or os.path.isfile(_last_dem):
        return _last_dem
    return next((one.id() for one in project.layerTreeRoot().layerOrder() if may_be_elevation(one)), None)


def may_be_elevation(layer: Any) -> bool:
    """Not a web map or a photograph, nor a file that says it holds something else, as every result does."""
    if not isinstance(layer, QgsRasterLayer) or layer.providerType() in ("wms", "arcgismapserver"):
        return False
    if layer.bandCount() > 2:
        return False
    if layer.providerType() == "gdal" and not layer.source().startswith(("/vsi", "http")):
        with suppress(InputError), open_raster(layer.source()) as raster:
            return raster.quantity in (None, "elevation")
    return bool(layer.isValid())
