"""Colours and legends for outputs. A raster's are a ``.qml`` file, which also applies when opened later."""

from __future__ import annotations

from html import escape

import numpy as np
from qgis.core import Qgis

from ...core.base.arrays import Array
from ...core.base.messages import phrase
from ...core.base.units import DAY
from ...core.sun.study import elevations
from ...core.time.axis import TimeAxis
from ...core.time.clocks import format_instant
from ...files.output.writer import Contents, RasterWriter
from .translation import tr

_RADIATION = ("#1b0c41", "#781c6d", "#cf4446", "#fb9b06", "#fcf6b1")
_GENERAL = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")
_GREYS = ("#101010", "#ffffff")
_COMPASS = ("#3b4cc0", "#52b788", "#f9c74f", "#d1495b", "#3b4cc0")
_COLOURS = {
    **dict.fromkeys(("ghi", "poa", "pv", "extraterrestrial", "sunshine_duration", "day_length"), _RADIATION),
    **dict.fromkeys(("toa", "background", "ground_albedo", "svf"), _GREYS),
    **dict.fromkeys(("aspect", "best_azimuth"), _COMPASS),
    "elevation": ("#cfe3d4", "#6fa463", "#d9c77e", "#9c6b47", "#f7f4f0"),
    "brightness_temperature": _GREYS[::-1],
    "hours_lost": ("#f7f7f7", "#fdbb84", "#e34a33", "#7f0000"),
    "coverage": ("#b2182b", "#fddbc7", "#2166ac"),
    "percent_of_normal": ("#2166ac", "#92c5de", "#f2efe9", "#f4a582", "#b2182b"),
}
_FIXED_RANGES = {"aspect": (0.0, 360.0), "best_azimuth": (0.0, 360.0), "coverage": (0.0, 1.0)}
_SHOWN_UNITS = {"degree": "°", "1": "", "degC": " °C"}
_SKY_LABELS = {"clear": phrase("{text} (clear sky)"), "climate": phrase("{text} (climate)")}
PER_BAND_TIMES_FROM = 33800
SHADOWS = ("sunlit", "new_shadow")
_SHADE_ALPHA = 150
_DIM = 0.25
"""Below this share of the brightest band, a band shows little on the colour scale that all share."""


def labelled(text: str, sky: object) -> str:
    """A cloudless map must never pass for a real one, nor a long-term mean for the year of its dates."""
    label = _SKY_LABELS.get(str(sky))
    return tr(label).format(text=text) if label else text


def shown_unit(unit: str) -> str:
    """As it follows a number."""
    return _SHOWN_UNITS.get(unit, " " + unit.replace("m2", "m²"))


def write_style(writer: RasterWriter) -> None:
    """Write a finished raster's style beside it."""
    contents = writer.contents
    shown = {"band": _first_shown(writer) + 1, "opacity": 1, "alphaBand": -1}
    if contents.quantity in SHADOWS:
        renderer = _shadow_classes(shown, contents)
    else:
        renderer = _ramp(shown, contents, writer.sample())
    style = _element(
        "qgis",
        _band_times(contents.bands) if isinstance(contents.bands, TimeAxis) else "",
        _element("pipe", renderer),
        version="3.22.0",
        styleCategories="Symbology|Temporal",
    )
    writer.path.with_suffix(".qml").write_text(style, encoding="utf-8")


def _element(tag: str, *children: str, **attributes: object) -> str:
    pairs = "".join(f' {name}="{escape(str(value))}"' for name, value in attributes.items())
    return f"<{tag}{pairs}>{''.join(children)}</{tag}>"


def _first_shown(writer: RasterWriter) -> int:
    """Hours and images begin in the dark, as may a winter month, so they open on the brightest."""
    contents, sums = writer.contents, writer.band_sums()
    times = contents.bands
    if not isinstance(times, TimeAxis):
        return 0
    if contents.quantity in SHADOWS:
        return _near_noon(writer, times)
    within_days = times.dated and times.seconds.max() < DAY / 2
    dim = colours_of(contents.quantity) is _RADIATION and sums[0] < _DIM * sums.max()
    return int(sums.argmax()) if within_days or dim else 0


def _near_noon(writer: RasterWriter, times: TimeAxis) -> int:
    """The band with the highest sun on the first day, so that a study's layers open on the same moment."""
    first_day = times.start[times.start < times.start[0] + 0.75 * DAY]
    return int(elevations(first_day, writer.grid.centre).argmax())


def colours_of(quantity: str) -> tuple[str, ...]:
    return _COLOURS.get(quantity) or _COLOURS.get(quantity.split("_")[0], _GENERAL)


def colour_range(quantity: str, sample: Array) -> tuple[float, float]:
    """The values of the first and last colour."""
    low, high = _FIXED_RANGES.get(quantity) or _value_range(sample)
    reach = max(100 - low, high - 100)
    return (100 - reach, 100 + reach) if quantity == "percent_of_normal" else (low, high)


def _shadow_classes(shown: dict[str, int], contents: Contents) -> str:
    """Where the sun shines, or nothing changes, the map below shows through."""
    behind_trees = float(str(contents.metadata.get("CROWNS_PASS", 0)))
    if contents.quantity == "new_shadow":
        classes = [
            (-0.25, "#2fa7c9", 200, tr("Shadow removed")),
            (0.25, "#ffffff", 0, tr("No change")),
            (1, "#f5821f", 220, tr("New shadow")),
        ]
    else:
        classes = [(0, "#1c2541", _SHADE_ALPHA, tr("Shaded")), (1, "#ffffff", 0, tr("Sunlit"))]
        if 0 < behind_trees < 1:
            classes.insert(1, ((1 + behind_trees) / 2, "#2f6b3a", _SHADE_ALPHA, tr("Behind trees")))
    items = [
        _element(
            "item" if classes[2:] else "paletteEntry", value=value, color=colour, alpha=alpha, label=label
        )
        for value, colour, alpha, label in classes
    ]
    if len(items) == 2:
        return _element("rasterrenderer", _element("colorPalette", *items), type="paletted", **shown)
    shader = _element("rastershader", _element("colorrampshader", *items, colorRampType="DISCRETE"))
    return _element("rasterrenderer", shader, type="singlebandpseudocolor", **shown)


def _ramp(shown: dict[str, int], contents: Contents, sample: Array) -> str:
    colours = colours_of(contents.quantity)
    low, high = colour_range(contents.quantity, sample)
    decimals = int(np.clip(1 - np.floor(np.log10(high - low)), 0, 6))
    unit = shown_unit(contents.unit)
    suffix = labelled(unit, contents.metadata.get("SKY"))
    items = (
        _element("item", value=float(value), color=colour, alpha=255, label=f"{value:.{decimals}f}{suffix}")
        for value, colour in zip(np.linspace(low, high, len(colours)), colours)
    )
    legend = _element(
        "rampLegendSettings",
        useContinuousLegend=1,
        orientation=2,
        direction=0,
        minimumLabel=f"{low:.{decimals}f}",
        maximumLabel=f"{high:.{decimals}f}",
        prefix="",
        suffix=suffix,
    )
    shader = _element(
        "colorrampshader",
        *items,
        legend,
        colorRampType="INTERPOLATED",
        classificationMode=1,
        clip=0,
        minimumValue=low,
        maximumValue=high,
        labelPrecision=decimals,
    )
    return _element(
        "rasterrenderer",
        _element("rastershader", shader),
        type="singlebandpseudocolor",
        classificationMin=low,
        classificationMax=high,
        **shown,
    )


def _value_range(sample: Array) -> tuple[float, float]:
    low, high = (float(value) for value in np.percentile(sample, (0.5, 99.5))) if sample.size else (0.0, 1.0)
    if high - low > 1e-4 * abs(high):
        return low, high
    margin = 0.01 * abs(high) or 1.0
    return low - margin * (low != 0), high + margin


def shown_until(times: TimeAxis) -> Array:
    """An instant's band is shown until the next one is due, but not through a night or a gap."""
    if not np.array_equal(times.start, times.end):
        return times.end
    return np.minimum(times.start + times.step, np.append(times.start[1:], np.inf))


def _band_times(times: TimeAxis) -> str:
    if Qgis.QGIS_VERSION_INT < PER_BAND_TIMES_FROM or not times.dated or len(times) < 2:
        return ""
    mode = int(Qgis.RasterTemporalMode.FixedRangePerBand.value)
    limits = zip(map(format_instant, times.start), map(format_instant, shown_until(times)))
    ranges = (
        _element("range", begin=start, end=end, band=band, includeBeginning=1, includeEnd=0)
        for band, (start, end) in enumerate(limits, start=1)
    )
    return _element("temporal", _element("ranges", *ranges), enabled=1, mode=mode, fetchMode=0)
