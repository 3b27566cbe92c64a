"""The part of the report on open planes that compares the monthly models, as Yu (2003) does."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.base.arrays import Array
from ..core.base.messages import Message
from ..core.base.statistics import agreement
from ..core.base.units import DAY, RadiationUnit
from ..core.planes.monthly import MeanDay, TiltModel
from ..core.planes.orientation import towards_equator
from ..core.sites.monthly_planes import MONTHS, MonthlyPlanes
from . import charts
from .page import Report, ReportColumn, Text
from .station_charts import BAR_GREY, FULL_WIDTH, legend_above, second_axes

_MODELS = [model for model in TiltModel if model.monthly]
_TILTS = np.arange(0, 91, 10.0)
_STEEP = 60.0
_PARTS = (Message("Total"), Message("Direct"), Message("Diffuse"), Message("Reflected"))
_DASHES = ("-", "--", ":", "-.")
_MOST_PANELS, _MOST_LINES = 6, 8


def add_monthly_models(
    report: Report,
    climate: MonthlyPlanes,
    angles: tuple[Array, Array],
    names: Sequence[Text],
    unit: RadiationUnit,
) -> None:
    """`angles` are the tilts and the azimuths that were asked for, and `names` those of the models."""
    per_unit = unit.watts(climate.seconds)
    _add_clearness(report, climate, per_unit, unit)
    _add_directions(report, climate, angles, per_unit, unit)

    facing = np.full(len(_TILTS), towards_equator(climate.latitude))
    parts = np.array([climate.parts_by(model, _TILTS, facing) for model in _MODELS]) / per_unit[:, None]
    parts = np.concatenate([parts.sum(axis=1, keepdims=True), parts], axis=1)
    month = int(np.nanargmax(climate.ghi))
    by_tilt, by_month = parts[:, :, month], parts[..., list(_TILTS).index(_STEEP)]
    report.heading(Message("The monthly models compared"))
    report.paragraph(
        Message(
            "Klein–Theilacker minus each other model, in {unit}, on planes that face the equator: over tilts "
            "of 0°, 10° … 90° in month {month}, the brightest, and over the months at a tilt of 60°.",
            unit=unit.shown,
            month=month + 1,
        )
    )
    rows = []
    for model in _MODELS[1:]:
        tilts, months = (agreement(values[model, 0], values[0, 0]) for values in (by_tilt, by_month))
        rows.append((names[model], tilts.rmse, tilts.bias, months.rmse, months.bias))
    columns = [
        ReportColumn(Message("RMSE over tilts"), 2),
        ReportColumn(Message("Bias over tilts"), 2, signed=True),
        ReportColumn(Message("RMSE over months"), 2),
        ReportColumn(Message("Bias over months"), 2, signed=True),
    ]
    report.table([Message("Model"), *columns], rows)
    for caption, x, label, values in (
        (
            Message("The models by tilt, in month {month}.", month=month + 1),
            _TILTS,
            Message("Tilt (°)"),
            by_tilt,
        ),
        (Message("The models by month, at a tilt of 60°."), MONTHS, Message("Month"), by_month),
    ):
        _add_panels(report, caption, (x, label), dict(zip(_PARTS, values.swapaxes(0, 1))), names, unit)


def _add_clearness(report: Report, climate: MonthlyPlanes, per_unit: Array, unit: RadiationUnit) -> None:
    above = MeanDay.of_month(climate.latitude, MONTHS).extraterrestrial * 1e6 / DAY

    def draw(axes: Any) -> None:
        second = second_axes(report, axes, Message("Clearness index"))
        bars = second.bar(MONTHS, np.nan_to_num(climate.clearness), 0.6, color=BAR_GREY)
        lines = [axes.plot(MONTHS, watts / per_unit, "o-", markersize=4)[0] for watts in (climate.ghi, above)]
        second.set_ylim(0, 1)
        axes.set(xticks=MONTHS, ylim=(0, None))
        labels = Message("Level"), Message("Above the atmosphere"), Message("Clearness index")
        legend_above(report, axes, [*lines, bars], labels)

    caption = Message("Level radiation, that above the atmosphere, and the clearness index.")
    charts.add_chart(report, caption, draw, Message("Month"), unit.shown, FULL_WIDTH)


def _add_directions(
    report: Report, climate: MonthlyPlanes, angles: tuple[Array, Array], per_unit: Array, unit: RadiationUnit
) -> None:
    tilts, azimuths = angles[0][angles[0] > 0][:_MOST_PANELS], angles[1][:_MOST_LINES]
    panels: dict[Text, Array] = {
        Message("Tilt {tilt:g}°", tilt=tilt): climate.on_planes(np.full(len(azimuths), tilt), azimuths).T
        / per_unit
        for tilt in tilts
    }
    if panels:
        names = [f"{azimuth:g}°" for azimuth in azimuths]
        caption = Message("Each azimuth by month.")
        _add_panels(report, caption, (MONTHS, Message("Month")), panels, names, unit, same_scale=True)


def _add_panels(
    report: Report,
    caption: Text,
    abscissa: tuple[Array, Text],
    panels: dict[Text, Array],
    names: Sequence[Text],
    unit: RadiationUnit,
    same_scale: bool = False,
) -> None:
    """Each panel holds (lines, x), and `names` are those of the lines."""
    x, label = abscissa

    def draw(figure: Any) -> None:
        row = figure.subplots(1, len(panels), sharey=same_scale, squeeze=False)[0]
        for axes, (title, lines) in zip(row, panels.items()):
            handles = [
                axes.plot(x, y, _DASHES[number % 4], color=charts.COLOURS[number])[0]
                for number, y in enumerate(lines)
            ]
            axes.set(xlabel=report.text(label), xticks=x[::3])
            axes.set_title(report.text(title), fontsize="medium")
            axes.grid(color="#e4e7eb")
            for side in ("top", "right"):
                axes.spines[side].set_visible(False)
        for axes in row:
            axes.set_ylim(bottom=0)
        row[0].set_ylabel(unit.shown)
        style = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
        charts.legend(report, row[-1], handles, names[: len(handles)], **style)

    report.chart(caption, draw, (9.0, 3.0))
