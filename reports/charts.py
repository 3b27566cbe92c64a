"""The charts, and the look, that reports share. Each takes a `Report`; none imports matplotlib."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Callable, Optional

import numpy as np

from ..core.base.arrays import Array
from ..core.base.messages import Message
from ..core.base.statistics import Agreement, agreement, groups
from ..core.planes.orientation import Orientation, Yield, yields
from .amounts import Scale
from .page import Report, ReportColumn, Text

COLOURS = ("#1f6fb2", "#e07b00", "#2a9d64", "#c23b4b", "#7d5ba6", "#8a6d3b", "#d46fb3", "#52606d")
"""For series, in order."""
HALF_WIDTH = (4.6, 4.2)
"""The size of a chart that shares its line with another."""

MONTH_NAMES = (
    *(Message("Jan"), Message("Feb"), Message("Mar"), Message("Apr"), Message("May"), Message("Jun")),
    *(Message("Jul"), Message("Aug"), Message("Sep"), Message("Oct"), Message("Nov"), Message("Dec")),
)
SEASON_NAMES = (Message("Dec–Feb"), Message("Mar–May"), Message("Jun–Aug"), Message("Sep–Nov"))

_GREY = "#52606d"
_MOST_DOTS = 20000
_MOST_LABELS = 12
_TILTS = np.arange(0, 91, 5.0)
_TURNS = np.arange(-180, 181, 10.0)


def add_chart(
    report: Report,
    caption: Text,
    draw: Callable[[Any], None],
    x_label: Text,
    y_label: Text,
    size: tuple[float, float] = HALF_WIDTH,
) -> None:
    """A chart that `draw` puts on one set of axes."""
    labels = report.text(x_label), report.text(y_label)
    report.chart(caption, lambda figure: draw(plain_axes(figure, *labels)), size)


def plain_axes(figure: Any, x_label: str = "", y_label: str = "") -> Any:
    """One set of axes in the reports' look."""
    axes = figure.add_subplot()
    axes.set_prop_cycle(color=COLOURS)
    axes.set(xlabel=x_label, ylabel=y_label, axisbelow=True, facecolor="white")
    axes.grid(color="#e4e7eb")
    axes.tick_params(bottom=False, left=False, length=0, pad=5)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
    return axes


def bar_chart(
    report: Report,
    caption: Text,
    labels: Sequence[Text],
    values: Array,
    x_label: Text,
    unit: str = "kWh",
    size: tuple[float, float] = HALF_WIDTH,
    scale: Optional[Scale] = None,
    levels: Optional[Mapping[str, float]] = None,
) -> None:
    """A bar for each label. `values` are kWh or kWp, and are shown by default in a unit that suits them.

    Each of the named `levels` is a line across.
    """
    shown, step = scale or Scale.of(np.nanmax([0, *values]), unit), -(-len(labels) // _MOST_LABELS)

    def draw(axes: Any) -> None:
        axes.bar(range(len(labels)), np.nan_to_num(values) / shown.factor, 0.7, color=COLOURS[0])
        axes.grid(False, axis="x")
        axes.set_xticks(range(0, len(labels), step))
        axes.set_xticklabels([report.text(label) for label in labels[::step]])
        if levels:
            lines = [
                axes.axhline(level / shown.factor, color=colour, linewidth=1.3)
                for level, colour in zip(levels.values(), COLOURS[1:])
            ]
            legend(report, axes, lines, list(levels), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)

    add_chart(report, caption, draw, x_label, shown.unit, size)


def legend(report: Report, axes: Any, handles: Sequence[Any], labels: Sequence[Text], **style: Any) -> None:
    """A legend that also shows labels beginning with an underscore, which matplotlib would drop."""
    shown = axes.legend(handles, ["-"] * len(labels), fontsize="small", **style)
    for text, label in zip(shown.get_texts(), labels):
        text.set_text(report.text(label))


def measured_against_estimated(
    report: Report, caption: Text, measured: Array, estimated: Array, unit: Text, red: Optional[Array] = None
) -> None:
    """A scatter of the pairs without NaN, with the 1:1 line and the regressions. Some may be drawn `red`."""
    known = np.isfinite(measured) & np.isfinite(estimated)
    x, y, fit = measured[known], estimated[known], agreement(measured, estimated)
    if not fit.n:
        return
    limits = np.array([min(0, x.min(), y.min()), 1.05 * max(x.max(), y.max()) or 1])

    def draw(axes: Any) -> None:
        step = -(-fit.n // _MOST_DOTS)
        opacity = float(np.clip(12 / np.sqrt(fit.n / step), 0.1, 0.8))
        dots = {"markersize": 3 if fit.n > 300 else 5, "alpha": opacity, "mew": 0}
        marked = np.zeros(fit.n, bool) if red is None else red[known]
        for rows, colour in ((marked, COLOURS[3]), (~marked, COLOURS[0])):
            axes.plot(x[rows][::step], y[rows][::step], "o", color=colour, **dots)
        lines, labels = axes.plot(limits, limits, "--", color=_GREY, linewidth=1), ["1:1"]
        if np.isfinite(fit.slope):
            lines += axes.plot(limits, fit.intercept + fit.slope * limits, color=COLOURS[1])
            sign = "−" if fit.intercept < 0 else "+"
            labels.append(f"y = {fit.slope:.3f} x {sign} {abs(fit.intercept):.2f}")
            lines += axes.plot(limits, fit.origin_slope * limits, ":", color=COLOURS[2])
            labels.append(f"y = {fit.origin_slope:.3f} x")
        axes.set(xlim=limits, ylim=limits)
        legend(report, axes, lines, labels, loc="upper left")

    x_label, y_label = Message("Measured ({unit})", unit=unit), Message("Estimated ({unit})", unit=unit)
    add_chart(report, caption, draw, x_label, y_label)


def residuals_by_month(report: Report, month: Array, residuals: Mapping[Text, Array], unit: Text) -> None:
    """The mean and spread of estimate − measurement in each month (from 1), for each named series."""

    def draw(axes: Any) -> None:
        axes.axhline(0, color=_GREY, linewidth=1)
        handles = []
        for number, values in enumerate(residuals.values()):
            known = np.isfinite(values)
            rows = [
                (label, values[known][members].mean(), *np.percentile(values[known][members], (10, 90)))
                for label, members in groups(month[known])
            ]
            x, mean, low, high = np.reshape(rows, (-1, 4)).T
            x = x + 0.25 * (number - (len(residuals) - 1) / 2)
            colour = COLOURS[number % len(COLOURS)]
            axes.vlines(x, low, high, color=colour, linewidth=3, alpha=0.4)
            handles += axes.plot(x, mean, "o", color=colour, markersize=5)
        axes.set(xticks=range(1, 13), xlim=(0.4, 12.6))
        if len(residuals) > 1:
            legend(report, axes, handles, list(residuals))

    caption = Message("Residuals by month: the mean, and the range that holds the middle 80%.")
    add_chart(report, caption, draw, Message("Month"), Message("Estimated − measured ({unit})", unit=unit))


def agreement_table(
    report: Report, title: Text, rows: Sequence[tuple[Text, Agreement]], digits: int = 2
) -> None:
    """A row of figures for each named group, under the heading `title`. `digits` suits the unit."""
    figures = {
        "n": ReportColumn("N", 0),
        "mean_measured": ReportColumn(Message("Measured mean"), digits),
        "bias": ReportColumn(Message("Bias"), digits, signed=True),
        "bias_percent": ReportColumn(Message("Bias (%)"), 1, signed=True),
        "rmse": ReportColumn(Message("RMSE"), digits),
        "rmse_percent": ReportColumn(Message("RMSE (%)"), 1),
        "r": ReportColumn("r", 3),
        "slope": ReportColumn(Message("Line's slope"), 3),
        "intercept": ReportColumn(Message("Intercept"), digits),
        "origin_slope": ReportColumn(Message("Slope through 0"), 3),
    }
    lines = ([name, *(getattr(fit, figure) for figure in figures)] for name, fit in rows)
    report.table([title, *figures.values()], lines)


def orientation_words(best: Orientation) -> Message:
    return Message(
        "tilt {tilt:.0f}°, azimuth {azimuth:.0f}°", tilt=best.tilt, azimuth=round(best.azimuth) % 360
    )


def compass_axis(report: Report, axes: Any, middle: float) -> None:
    """Label an x axis that runs half way round on either side of the azimuth `middle`."""
    names = [Message("North"), Message("East"), Message("South"), Message("West")]
    ticks = middle + np.arange(-180, 181, 90)
    axes.set(xlim=(ticks[0], ticks[-1]), xticks=ticks)
    axes.set_xticklabels([f"{tick % 360:.0f}°\n{report.text(names[int(tick // 90 % 4)])}" for tick in ticks])


def orientation_chart(report: Report, yield_of: Yield, best: Orientation, middle: float) -> None:
    """What every plane receives, relative to the best, with the azimuth `middle` in the middle."""
    if best.received <= 0:
        return
    shares = 100 * yields(yield_of, _TILTS, middle + _TURNS) / best.received

    def draw(axes: Any) -> None:
        axes.grid(False)
        levels = [0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99]
        axes.contourf(middle + _TURNS, _TILTS, shares, [*levels, 101], cmap="YlOrRd", vmin=20, vmax=130)
        crossed = [level for level in levels if shares.min() < level < shares.max()]
        if crossed:
            lines = axes.contour(middle + _TURNS, _TILTS, shares, crossed, colors="#3a2a1a", linewidths=0.6)
            axes.clabel(lines, fmt="%d%%", fontsize="small")
        azimuth = (best.azimuth - middle + 180) % 360 - 180 + middle
        axes.plot(azimuth, best.tilt, "*", color="white", mec="black", markersize=13, clip_on=False, zorder=5)
        axes.set(ylim=(0, 90), yticks=range(0, 91, 15))
        compass_axis(report, axes, middle)

    caption = Message(
        "Radiation by orientation, relative to the best (star): {best}.", best=orientation_words(best)
    )
    add_chart(report, caption, draw, Message("Azimuth"), Message("Tilt (°)"))
