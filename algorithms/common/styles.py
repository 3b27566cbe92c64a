"""Colours and legends for outputs. A raster's are a ``.qml`` file, which also applies when opened later."""

from __future__ import annotations

from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np
from qgis.core import Qgis, QgsRuleBasedRenderer, QgsSymbol
from qgis.PyQt.QtGui import QColor

from ...core.arrays import Array
from ...core.time.axis import TimeAxis
from ...core.time.clocks import format_instant
from ...core.units import DAY
from ..io.writer import Contents, RasterWriter
from .translation import tr

_RADIATION = ("#1b0c41", "#781c6d", "#cf4446", "#fb9b06", "#fcf6b1")
_GENERAL = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")
_GREYS = ("#101010", "#ffffff")
_NO_VALUE = "#bdbdbd"
_COMPASS = ("#3b4cc0", "#52b788", "#f9c74f", "#d1495b", "#3b4cc0")
_COLOURS = {
    **dict.fromkeys(("ghi", "poa", "extraterrestrial", "sunshine_duration", "day_length"), _RADIATION),
    **dict.fromkeys(("toa", "background", "ground_albedo", "svf"), _GREYS),
    **dict.fromkeys(("aspect", "best_azimuth"), _COMPASS),
    "elevation": ("#cfe3d4", "#6fa463", "#d9c77e", "#9c6b47", "#f7f4f0"),
    "brightness_temperature": _GREYS[::-1],
    "coverage": ("#b2182b", "#fddbc7", "#2166ac"),
}
_FIXED_RANGES = {"aspect": (0.0, 360.0), "best_azimuth": (0.0, 360.0), "coverage": (0.0, 1.0)}
_SHOWN_UNITS = {"degree": "°", "1": "", "degC": " °C"}
_PER_BAND_TIMES_FROM = 33800


def labelled(text: str, sky: object) -> str:
    """A cloudless map must never pass for a real one."""
    return tr("{text} (clear sky)").format(text=text) if sky == "clear" else text


def write_style(writer: RasterWriter) -> None:
    """Write a finished raster's style beside it."""
    contents = writer.contents
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Temporal")
    if isinstance(contents.bands, TimeAxis) and contents.bands.dated and contents.count > 1:
        _add_band_times(root, contents.bands)
    pipe = SubElement(root, "pipe")
    renderer = SubElement(
        pipe, "rasterrenderer", band=str(_first_shown(writer) + 1), opacity="1", alphaBand="-1"
    )
    if contents.quantity == "sunlit":
        _add_sunlit_classes(renderer)
    else:
        _add_ramp(renderer, contents, writer.sample())
    ElementTree(root).write(writer.path.with_suffix(".qml"), encoding="utf-8")


def _first_shown(writer: RasterWriter) -> int:
    """Hours and images begin in the dark, so they open on the brightest band."""
    times = writer.contents.bands
    within_days = isinstance(times, TimeAxis) and times.dated and times.seconds.max() < DAY / 2
    return writer.brightest_band() if within_days else 0


def _add_sunlit_classes(renderer: Element) -> None:
    renderer.set("type", "paletted")
    palette = SubElement(renderer, "colorPalette")
    for value, colour, label in (("0", "#2b3350", tr("Shaded")), ("1", "#ffe08a", tr("Sunlit"))):
        SubElement(palette, "paletteEntry", value=value, color=colour, alpha="255", label=label)


def _add_ramp(renderer: Element, contents: Contents, sample: Array) -> None:
    colours = _COLOURS.get(contents.quantity) or _COLOURS.get(contents.quantity.split("_")[0], _GENERAL)
    low, high = _FIXED_RANGES.get(contents.quantity) or _value_range(sample)
    decimals = int(np.clip(1 - np.floor(np.log10(high - low)), 0, 6))
    unit = _SHOWN_UNITS.get(contents.unit, " " + contents.unit.replace("m2", "m²"))
    suffix = labelled(unit, contents.metadata.get("SKY"))
    renderer.attrib.update(
        type="singlebandpseudocolor", classificationMin=str(low), classificationMax=str(high)
    )
    shader = SubElement(
        SubElement(renderer, "rastershader"),
        "colorrampshader",
        colorRampType="INTERPOLATED",
        classificationMode="1",
        clip="0",
        minimumValue=str(low),
        maximumValue=str(high),
        labelPrecision=str(decimals),
    )
    for value, colour in zip(np.linspace(low, high, len(colours)), colours):
        label = f"{value:.{decimals}f}{suffix}"
        SubElement(shader, "item", value=str(float(value)), color=colour, alpha="255", label=label)
    SubElement(
        shader,
        "rampLegendSettings",
        useContinuousLegend="1",
        orientation="2",
        direction="0",
        minimumLabel=f"{low:.{decimals}f}",
        maximumLabel=f"{high:.{decimals}f}",
        prefix="",
        suffix=suffix,
    )


def _value_range(sample: Array) -> tuple[float, float]:
    low, high = (float(value) for value in np.percentile(sample, (0.5, 99.5))) if sample.size else (0.0, 1.0)
    if high - low > 1e-4 * abs(high):
        return low, high
    margin = 0.01 * abs(high) or 1.0
    return low - margin * (low != 0), high + margin


def _add_band_times(root: Element, times: TimeAxis) -> None:
    if Qgis.QGIS_VERSION_INT < _PER_BAND_TIMES_FROM:
        return
    ends = times.end
    if np.array_equal(times.start, ends):
        # An image is shown until the next one is due.
        ends = ends + np.median(np.abs(np.diff(ends)))
    mode = str(int(Qgis.RasterTemporalMode.FixedRangePerBand.value))
    ranges = SubElement(SubElement(root, "temporal", enabled="1", mode=mode, fetchMode="0"), "ranges")
    for band, (start, end) in enumerate(zip(times.start, ends), start=1):
        limits = {"begin": format_instant(start), "end": format_instant(end)}
        SubElement(ranges, "range", limits, band=str(band), includeBeginning="1", includeEnd="0")


def colour_features(layer: Any, field: str, sky: object) -> None:
    """Colour a layer in equal classes of a field in kWh/m². Features without a value are grey."""
    # A shapefile cuts names to ten characters.
    index = max(layer.fields().lookupField(field), layer.fields().lookupField(field[:10]))
    if index < 0 or not layer.isSpatial():
        return
    values = np.array([value for value in layer.uniqueValues(index) if isinstance(value, float)])
    if not values.size:
        return
    low, high = np.floor(values.min()), np.floor(values.max()) + 1
    edges = np.unique(np.linspace(low, high, len(_RADIATION) + 1).round())
    column, unit = f'"{layer.fields().at(index).name()}"', labelled(" kWh/m²", sky)
    classes = [
        (f"{column} >= {start} AND {column} < {end}", f"{start:.0f}–{end:.0f}{unit}", colour)
        for start, end, colour in zip(edges, edges[1:], _RADIATION)
    ]
    rules = QgsRuleBasedRenderer.Rule(None)
    for condition, label, colour in [*classes[::-1], ("ELSE", tr("No value"), _NO_VALUE)]:
        symbol = QgsSymbol.defaultSymbol(layer.geometryType())
        symbol.setColor(QColor(colour))
        rules.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))
    layer.setRenderer(QgsRuleBasedRenderer(rules))
