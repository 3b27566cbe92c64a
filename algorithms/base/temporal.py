"""Plays a stack of shadows in the Temporal Controller of a QGIS that cannot give each band its time."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsDateTimeRange,
    QgsLayerTreeGroup,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterPipe,
)
from qgis.PyQt.QtCore import QDateTime, Qt
from qgis.PyQt.QtXml import QDomDocument

from ...core.base.messages import InputError
from ...core.time.axis import TimeAxis
from ...files.raster.raster import open_raster
from .band_names import band_name
from .styles import PER_BAND_TIMES_FROM, SHADOWS, shown_until
from .translation import tr

_MOST_LAYERS = 150
_FRAMES_OF = "heliomap/frames_of"


def add_frames(layer: Any, project: Any) -> None:
    """Add a group with a layer for each band. It shows only while the controller is on, and the stack itself
    only while that is off."""
    node = project and project.layerTreeRoot().findLayer(layer)
    if Qgis.QGIS_VERSION_INT >= PER_BAND_TIMES_FROM or not node:
        return
    _remove_frames(layer, project)
    try:
        with open_raster(layer.source()) as raster:
            times = TimeAxis.parse(raster.descriptions) if raster.quantity in SHADOWS else None
    except InputError:
        return
    if times is None or not 1 < len(times) <= _MOST_LAYERS:
        return
    group = QgsLayerTreeGroup(tr("{name}, for the Temporal Controller").format(name=layer.name()))
    group.setCustomProperty(_FRAMES_OF, layer.id())
    node.parent().insertChildNode(node.parent().children().index(node) + 1, group)
    style = _style_of(layer)
    for band, (text, start, end) in enumerate(zip(times.descriptions(), times.start, shown_until(times)), 1):
        # With the file itself as its source, Processing would take it for the output of the next run.
        frame = QgsRasterLayer(f"vrt://{layer.source()}?bands={band}", band_name(text), "gdal")
        frame.importNamedStyle(style)
        _show_if(frame, "@map_start_time IS NOT NULL")
        timing = frame.temporalProperties()
        timing.setMode(_fixed_range(timing))
        # A saved project forgets that an end was excluded.
        timing.setFixedTemporalRange(QgsDateTimeRange(_utc(start), _utc(end - 1)))
        timing.setIsActive(True)
        project.addMapLayer(frame, False)
        group.addLayer(frame).setExpanded(False)
    group.setExpanded(False)
    _show_if(layer, "@map_start_time IS NULL")


def _remove_frames(layer: Any, project: Any) -> None:
    """Those of an earlier run into the same file."""
    for node in project.layerTreeRoot().findLayer(layer).parent().findGroups():
        if node.customProperty(_FRAMES_OF) == layer.id():
            project.removeMapLayers(node.findLayerIds())
            node.parent().removeChildNode(node)


def _style_of(layer: Any) -> Any:
    """For a layer of one band."""
    document = QDomDocument()
    layer.exportNamedStyle(document)
    document.elementsByTagName("rasterrenderer").at(0).toElement().setAttribute("band", 1)
    return document


def _show_if(layer: Any, condition: str) -> None:
    opacity = QgsProperty.fromExpression(f"if({condition}, 100, 0)")
    layer.pipe().dataDefinedProperties().setProperty(QgsRasterPipe.Property.RendererOpacity, opacity)


def _fixed_range(timing: Any) -> Any:
    modes = getattr(Qgis, "RasterTemporalMode", None)
    return modes.FixedTemporalRange if modes else timing.TemporalMode.ModeFixedTemporalRange


def _utc(seconds: float) -> Any:
    return QDateTime.fromSecsSinceEpoch(round(seconds), Qt.TimeSpec.UTC)
