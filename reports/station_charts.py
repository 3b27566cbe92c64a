"""Charts of stations: each one through time, and all of them side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import tzinfo
from itertools import islice
from typing import Any, Optional

import numpy as np

from ..core.base.arrays import Array
from ..core.base.messages import Message
from ..core.base.statistics import Agreement
from ..core.base.units import HOUR
from ..core.stations.maps.matching import Pairs, within_a_day
from ..core.time.offsets import offsets_of_instants
from . import charts
from .page import Report, Text

STATIONS_SHOWN = 24
FULL_WIDTH = (9.0, 3.4)
BAR_GREY = "#c3cad3"

_SUNSHINE = "#f3d27a"
_MOST_NARROW, _MOST_MARKED, _MOST_BARS = 72, 200, 800
_DASHES = ("-", "--", ":")
_LEAST_P = 0.001
# In numbers, which read alike in every language.
_DATE_FORMATS = {
    "formats": ["%Y", "%m", "%d", "%H:%M", "%H:%M", "%S"],
    "zero_formats": ["", "%Y", "%m-%d", "%m-%d", "%H:%M", "%H:%M"],
    "offset_formats": ["", "%Y", "%Y-%m", "%Y-%m-%d", "%Y-%m-%d", "%Y-%m-%d %H:%M"],
}


def p_text(p_value: float) -> Optional[str]:
    """As a table shows it."""
    if np.isnan(p_value):
        return None
    return f"< {_LEAST_P}" if p_value < _LEAST_P else f"{p_value:.3f}"


def legend_above(report: Report, axes: Any, handles: Sequence[Any], labels: Sequence[Text]) -> None:
    style = {"loc": "lower left", "bbox_to_anchor": (0, 1), "frameon": False, "columnspacing": 1.2}
    charts.legend(report, axes, handles, labels, ncol=len(labels), **style)


def second_axes(report: Report, axes: Any, label: Text) -> Any:
    """With its scale on the right, and drawn behind the first."""
    second = axes.twinx()
    second.set(ylabel=report.text(label), zorder=axes.get_zorder() - 1)
    second.spines["top"].set_visible(False)
    axes.patch.set_visible(False)
    axes.grid(False)
    return second


def _clock(instants: Array, zone: tzinfo) -> Array:
    return (instants + HOUR * offsets_of_instants(instants, zone)).astype("datetime64[s]")


def _bars(axes: Any, pairs: Pairs, zone: tzinfo, values: Array, colour: str) -> Any:
    """One polygon, which is drawn far faster than a bar for each pair."""
    gap = 0.08 * pairs.seconds * (len(pairs) <= _MOST_MARKED)
    edges = np.column_stack([pairs.start + gap, pairs.end - gap]).repeat(2, axis=1).ravel()
    heights = np.outer(np.nan_to_num(values), [0, 1, 1, 0]).ravel()
    return axes.fill_between(_clock(edges, zone), heights, color=colour, linewidth=0)


def _date_axis(axes: Any) -> None:
    from matplotlib.dates import ConciseDateFormatter

    axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator(), **_DATE_FORMATS))
    axes.tick_params("x", labelsize="small")
    axes.set_ylim(bottom=0)


def add_series(
    report: Report, name: str, pairs: Pairs, zone: tzinfo, values: Array, sunshine: Array, unit: Text
) -> None:
    """The measured and the estimated `values`, over bars of `sunshine` hours unless they are too many."""
    middle = (pairs.start + pairs.end) / 2
    clock = _clock(middle, zone)
    gaps = np.flatnonzero(np.diff(middle) > 1.5 * max(np.median(np.diff(middle, prepend=0)), 1)) + 1
    with_bars = len(pairs) <= _MOST_BARS and np.isfinite(sunshine).any()

    def draw(axes: Any) -> None:
        style = {"linewidth": 0.6} if len(pairs) > _MOST_MARKED else {"marker": "o", "markersize": 2.5}
        times = np.insert(clock, gaps, clock[gaps])
        handles = [axes.plot(times, np.insert(one, gaps, np.nan), alpha=0.8, **style)[0] for one in values]
        labels = [Message("Measured"), Message("Estimated")]
        if with_bars:
            second = second_axes(report, axes, Message("Sunshine (h)"))
            handles.append(_bars(second, pairs, zone, sunshine, _SUNSHINE))
            labels.append(Message("Sunshine"))
            most = max(np.nanmax(sunshine), min(np.median(pairs.seconds) / HOUR, 1))
            second.set_ylim(0, 2 * most)
            second.set_yticks([tick for tick in second.get_yticks() if tick <= 1.01 * most])
        _date_axis(axes)
        legend_above(report, axes, handles, labels)

    caption = (
        Message("{station}: through time, with bars of sunshine.", station=name)
        if with_bars
        else Message("{station}: through time.", station=name)
    )
    many_hours = within_a_day(np.median(pairs.seconds)) and _MOST_NARROW < len(pairs) <= _MOST_BARS
    charts.add_chart(report, caption, draw, "", unit, FULL_WIDTH if many_hours else charts.HALF_WIDTH)


def add_before_and_after(
    report: Report, name: str, pairs: Pairs, zone: tzinfo, values: Array, unit: Text
) -> None:
    """`values` are the measurements, and the estimates before and after a correction."""
    clock = _clock((pairs.start + pairs.end) / 2, zone)

    def draw(axes: Any) -> None:
        handles = [_bars(axes, pairs, zone, values[0], BAR_GREY)]
        size = float(np.clip(50 / np.sqrt(len(pairs)), 1.2, 5))
        for estimated, colour in zip(values[1:], (charts.COLOURS[0], charts.COLOURS[3])):
            handles += axes.plot(clock, estimated, "o", color=colour, markersize=size, mew=0)
        _date_axis(axes)
        labels = Message("Measured"), Message("Before"), Message("After, at other times")
        legend_above(report, axes, handles, labels)

    caption = Message("{station}: measured, and estimated before and after calibration.", station=name)
    charts.add_chart(report, caption, draw, "", unit, FULL_WIDTH)


def add_ten_day_errors(report: Report, name: str, fits: Mapping[int, Agreement], unit: Text) -> None:
    """`fits` are those of the year's ten-day periods, from 1."""
    dekads = np.arange(1, 37)
    figures = ("mean_measured", "mean_estimated", "rmse", "bias")
    rows = [[getattr(fits.get(dekad, Agreement(0)), figure) for figure in figures] for dekad in range(1, 37)]
    measured, estimated, rmse, bias = np.array(rows).T

    def draw(axes: Any) -> None:
        handles = [axes.plot(dekads, means, "o-", markersize=3)[0] for means in (measured, estimated)]
        for errors, shift, colour in ((rmse, -0.2, charts.COLOURS[-1]), (bias, 0.2, charts.COLOURS[3])):
            handles.append(axes.bar(dekads + shift, np.nan_to_num(errors), 0.4, color=colour))
        axes.axhline(0, color=charts.COLOURS[-1], linewidth=0.8)
        axes.set(xlim=(0.3, 36.7), xticks=dekads[::3])
        labels = Message("Measured"), Message("Estimated"), Message("RMSE"), Message("Bias")
        legend_above(report, axes, handles, labels)

    caption = Message("{station}: ten-day means, with the errors within each period.", station=name)
    charts.add_chart(report, caption, draw, Message("Ten days of the year"), unit, FULL_WIDTH)


def add_lines(
    report: Report,
    caption: Text,
    x: Array,
    lines: Mapping[Text, Array],
    labels: tuple[Text, Text],
    **limits: Any,
) -> None:
    """A line for each of the first `STATIONS_SHOWN` stations. `limits` are set on the axes."""
    shown, colours = dict(islice(lines.items(), STATIONS_SHOWN)), charts.COLOURS

    def draw(axes: Any) -> None:
        handles = []
        for number, y in enumerate(shown.values()):
            dashes, colour = divmod(number, len(colours))
            marker = "o" if 2 < len(x) <= 36 or len(x) == 1 else ""
            handles += axes.plot(x, y, ls=_DASHES[dashes % 3], color=colours[colour], marker=marker, ms=3)
        axes.set(**limits)
        style = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False}
        charts.legend(report, axes, handles, list(shown), ncol=1 + (len(shown) > 12), **style)

    charts.add_chart(report, caption, draw, *labels, (9.0, 4.2))
    if len(shown) < len(lines):
        report.paragraph(Message("Only the first {count} stations are shown.", count=len(shown)))
