"""The part of a fit's report that sets single days against the range of temperature and the rain."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, Optional

import numpy as np

from ..core.base.messages import Message
from ..core.base.statistics import Agreement
from ..core.stations.models.correlations import RainyDays, months_of, rainy_days, range_by_month
from ..core.stations.models.predictors import WET_DAY_MM
from ..core.stations.models.samples import Sample
from ..core.stations.records import Records
from ..core.time.dates import day_of_month
from . import charts
from .page import Report, ReportColumn
from .station_charts import BAR_GREY, STATIONS_SHOWN, legend_above, p_text, second_axes

_SIGNIFICANT = 0.05
_JANUARY, _JULY = 0, 6


def add_days(report: Report, samples: Sequence[Sample], records: Records) -> None:
    usable = [sample for sample in samples if "temperature" in sample.predictors.inputs]
    for sample in usable[:STATIONS_SHOWN]:
        name, months, wet = records.title(sample.station), range_by_month(sample), rainy_days(sample)
        if months:
            report.heading(Message("{station}: R² by year and month", station=name))
            _r2_table(report, months)
        for month in _shown_months(months):
            _month_chart(report, name, sample, month)
        if wet:
            report.heading(Message("{station}: rain thresholds", station=name))
            _rain_table(report, wet)
            _rain_chart(report, name, wet[0])
    if len(usable) > STATIONS_SHOWN:
        report.paragraph(Message("Only the first {count} stations are shown.", count=STATIONS_SHOWN))


def _r2_table(report: Report, months: Mapping[int, Agreement]) -> None:
    def cell(fit: Optional[Agreement]) -> Optional[str]:
        if fit is None or np.isnan(fit.r):
            return None
        return f"{fit.r**2:.2f}{'*' if fit.p_value < _SIGNIFICANT else ''}"

    years = sorted({month // 12 for month in months})
    rows = [
        [str(1970 + year), *(cell(months.get(12 * year + month)) for month in range(12))] for year in years
    ]
    report.table([Message("Year"), *map(str, range(1, 13))], rows)
    report.note(
        Message(
            "Between the range of temperature and the clearness index, within each month. A star marks a "
            "two-sided p below 0.05."
        )
    )


def _shown_months(months: Collection[int]) -> list[int]:
    """The last January and July, as in the paper; failing either, the first month and the last."""
    last = {month % 12: month for month in sorted(months)}
    if _JANUARY in last and _JULY in last:
        return [last[_JANUARY], last[_JULY]]
    return sorted({min(months), max(months)}) if months else []


def _month_chart(report: Report, name: str, sample: Sample, month: int) -> None:
    weather, rows = sample.predictors, months_of(sample) == month
    days, values = np.arange(1, 32), np.full((3, 31), np.nan)
    present = day_of_month(weather.first_day[rows].astype("datetime64[D]")) - 1
    values[:, present] = [column[rows] for column in (weather.temperature_range, sample.target, weather.rain)]
    spread, clearness, rain = values

    def draw(axes: Any) -> None:
        second = second_axes(report, axes, "H/H0")
        bars = second.bar(days, rain >= WET_DAY_MM - 1e-6, 0.7, color=BAR_GREY)
        lines = axes.plot(days, spread, "o-", markersize=3)
        lines += second.plot(days, clearness, "s-", markersize=3, color=charts.COLOURS[1])
        second.set_ylim(0, 1)
        axes.set(xlim=(0.3, 31.7), ylim=(0, None))
        legend_above(report, axes, [*lines, bars], ["ΔT", "H/H0", Message("Rainy day")])

    caption = Message(
        "{station}, {month}: each day's range of temperature and clearness index.",
        station=name,
        month=str(np.datetime64(month, "M")),
    )
    charts.add_chart(report, caption, draw, Message("Day"), Message("Range of temperature (K)"))


def _rain_table(report: Report, wet: Sequence[RainyDays]) -> None:
    columns = [
        ReportColumn(Message("Rain P above (mm/day)"), 1),
        ReportColumn("N", 0),
        ReportColumn(Message("Mean H/H0"), 3),
        ReportColumn(Message("r with P"), 2),
        ReportColumn(Message("r with ln P"), 2),
        ReportColumn(Message("p, with ln P"), 3),
    ]
    rows = [
        (threshold, len(rain), clearness.mean(), linear.r, logarithmic.r, p_text(logarithmic.p_value))
        for threshold, rain, clearness, linear, logarithmic in wet
    ]
    report.table(columns, rows)


def _rain_chart(report: Report, name: str, wet: RainyDays) -> None:
    rain, line = np.geomspace(wet.rain.min(), wet.rain.max(), 100), wet.logarithmic

    def draw(axes: Any) -> None:
        axes.plot(wet.rain, wet.clearness, "o", markersize=3, alpha=0.5, mew=0)
        if np.isfinite(line.slope):
            curve = axes.plot(rain, line.intercept + line.slope * np.log(rain))
            formula = (
                f"H/H0 = {line.intercept:.3f} {'−' if line.slope < 0 else '+'} {abs(line.slope):.3f} ln P"
            )
            charts.legend(report, axes, curve, [formula], loc="upper right")
        axes.set(xlim=(0, None), ylim=(0, 1))

    caption = Message("{station}: the clearness index against the day's rain.", station=name)
    charts.add_chart(report, caption, draw, Message("Rain (mm/day)"), "H/H0")
