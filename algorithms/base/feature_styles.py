"""How results with geometry are drawn, on the map and in QGIS's 3D view."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    Qgis,
    QgsFillSymbol,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from .styles import colours_of, labelled
from .translation import tr

_NO_VALUE = "#bdbdbd"
_OUTLINE, _HATCHING = "#323f4b", "#7b8794"
_FULL_FRAMES, _FULL_LINES, _MODULES_SHOWN = 450, 2000, 5000
"""Denominators of map scales."""


class StyleClass(NamedTuple):
    """`condition` is an expression, in which $ stands for the field."""

    condition: str
    label: str
    colour: str


@dataclass(frozen=True)
class FeatureStyle:
    """By the `classes` of a field, or else by quantiles of its values, in `unit`.

    Polygons that are `hollow` show a raster beneath. Points and lines with a `size`, in metres, also get a
    style in 3D. A polygon's outline is `line` mm wide. Layers of a higher `rank` load on top.
    """

    field: str
    classes: Sequence[StyleClass] = ()
    hollow: bool = False
    size: float = 0.0
    line: float = 0.1
    rank: int = 1
    unit: str = "kWh/m²"

    def apply(self, layer: Any, sky: object) -> None:
        index = field_index(layer, self.field)
        if index < 0 or not layer.isSpatial():
            return
        column = f'"{layer.fields().at(index).name()}"'
        classes = self.classes or _quantiles(layer, index, labelled(f" {self.unit}", sky))
        rules = [(one.condition.replace("$", column), one.label, one.colour) for one in classes]
        if not rules:
            return
        root = QgsRuleBasedRenderer.Rule(None)
        for condition, label, colour in rules:
            root.appendChild(QgsRuleBasedRenderer.Rule(self._symbol(layer, colour), 0, 0, condition, label))
        blank = self._symbol(layer, _NO_VALUE)
        if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
            # Hatching cannot be taken for a class.
            blank = QgsFillSymbol.createSimple(
                {
                    "style": "b_diagonal",
                    "color": _HATCHING,
                    "outline_color": _HATCHING,
                    "outline_width": "0.15",
                }
            )
        root.appendChild(QgsRuleBasedRenderer.Rule(blank, 0, 0, "ELSE", tr("No value")))
        layer.setRenderer(QgsRuleBasedRenderer(root))
        if self.size:
            _style_in_3d(layer, rules, self.size)

    def _symbol(self, layer: Any, colour: str) -> Any:
        kinds, symbol = QgsWkbTypes.GeometryType, QgsSymbol.defaultSymbol(layer.geometryType())
        symbol.setColor(QColor(colour))
        paint = symbol.symbolLayer(0)
        if layer.geometryType() == kinds.LineGeometry:
            symbol.setWidth(0.9)
        elif layer.geometryType() == kinds.PointGeometry and self.size:
            symbol.setSize(1.3)
            paint.setStrokeStyle(Qt.PenStyle.NoPen)
        elif layer.geometryType() == kinds.PolygonGeometry:
            paint.setStrokeColor(QColor(colour if self.hollow else _OUTLINE))
            paint.setPenJoinStyle(Qt.PenJoinStyle.RoundJoin)
            paint.setStrokeWidth(0.5 if self.hollow else self.line)
            if not self.hollow:
                _thin_from_afar(paint, _FULL_LINES)
        return symbol


@dataclass(frozen=True)
class ModuleStyle(FeatureStyle):
    """Panes of one `colour`, through which the face shows. They appear once they are large enough to see."""

    colour: str = _OUTLINE

    def apply(self, layer: Any, sky: object) -> None:
        if not layer.isSpatial():
            return
        symbol = QgsFillSymbol.createSimple({"outline_color": self.colour, "outline_width": "0.2"})
        tint = QColor(self.colour)
        tint.setAlphaF(0.16)
        symbol.setColor(tint)
        _thin_from_afar(symbol.symbolLayer(0), _FULL_FRAMES)
        layer.setRenderer(QgsSingleSymbolRenderer(symbol))
        layer.setMinimumScale(_MODULES_SHOWN)
        layer.setScaleBasedVisibility(True)


def _thin_from_afar(paint: Any, scale: int) -> None:
    """Outlines of a fixed width would hide the colours beyond this `scale`."""
    width = QgsProperty.fromExpression(f"{paint.strokeWidth()} * min(1, {scale} / @map_scale)")
    paint.setDataDefinedProperty(paint.Property.PropertyStrokeWidth, width)


def pass_or_fail(field: str) -> FeatureStyle:
    return FeatureStyle(
        field, [StyleClass("$ = 1", tr("Passes"), "#2a9d64"), StyleClass("$ = 0", tr("Fails"), "#c23b4b")]
    )


def field_index(layer: Any, field: str) -> int:
    """Negative if it is missing. A shapefile cuts names to ten characters."""
    fields = layer.fields()
    return int(fields.indexOf(field if field in fields.names() else field[:10]))


def _quantiles(layer: Any, index: int, unit: str) -> list[StyleClass]:
    """Equal steps would put a whole city in one colour, for the sake of a few dark yards."""
    values = [value for value in layer.uniqueValues(index) if isinstance(value, float)]
    colours = colours_of("poa")
    if not values:
        return []
    inner = np.quantile(values, np.arange(1, len(colours)) / len(colours)).round()
    edges = np.unique([np.floor(min(values)), *inner, np.floor(max(values)) + 1])
    return [
        StyleClass(f"$ >= {start} AND $ < {end}", f"{start:.0f}–{end:.0f}{unit}", colour)
        for start, end, colour in zip(edges, edges[1:], colours[1 - len(edges) :])
    ][::-1]


def _style_in_3d(layer: Any, rules: Sequence[tuple[str, str, str]], size: float) -> None:
    try:
        from qgis import _3d
    except ImportError:
        return
    new = hasattr(Qgis, "AltitudeClamping")
    root = _3d.QgsRuleBased3DRenderer.Rule(None)
    for condition, label, colour in rules:
        material = _3d.QgsPhongMaterialSettings()
        # Its own glow, so that the view's lamp does not pass for the sun.
        material.setAmbient(QColor(colour))
        material.setDiffuse(QColor(colour).darker(400))
        if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
            symbol = _3d.QgsPoint3DSymbol()
            symbol.setShape(
                Qgis.Point3DShape.Sphere if hasattr(Qgis, "Point3DShape") else symbol.Shape.Sphere
            )
            symbol.setShapeProperties({"radius": size / 2})
        else:
            symbol = _3d.QgsLine3DSymbol()
            symbol.setWidth(size / 2)
        symbol.setAltitudeClamping(Qgis.AltitudeClamping.Absolute if new else _3d.Qgs3DTypes.AltClampAbsolute)
        (symbol.setMaterialSettings if hasattr(symbol, "setMaterialSettings") else symbol.setMaterial)(
            material
        )
        root.appendChild(_3d.QgsRuleBased3DRenderer.Rule(symbol, condition, label))
    layer.setRenderer3D(_3d.QgsRuleBased3DRenderer(root))
