"""The report on sites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, tzinfo
from functools import cached_property
from typing import Any

import numpy as np

from ..core.base.arrays import Array
from ..core.base.messages import Message
from ..core.base.units import RadiationUnit
from ..core.planes.orientation import towards_equator
from ..core.sites.figures import SiteSeries, SiteTotal, means_by
from ..core.sites.light import skyline_at
from ..core.sites.monthly_planes import MONTHS
from ..core.sites.sunpath import SunPath
from ..core.sites.viewpoint import Viewpoint
from ..core.sky.base import Sky
from ..core.time.clocks import to_datetime
from .charts import COLOURS, add_chart, compass_axis, legend, orientation_chart
from .page import Report, ReportColumn, Text

_KWH = RadiationUnit.KWH.joules(0)
_PATH_MONTHS = (6, 5, 4, 3, 2, 1, 12)
_SUN, _GROUND, _WALL = "#e07b00", "#52606d", "#b9c0c8"
_MID_MONTH = 15
_HARDLY_ANY = 0.02
OPEN_GROUND = Message("Terrain"), Message("open, level ground, since no DEM was given")
_SKIES = {
    "clear": Message("clear sky"),
    "climate": Message("built-in climate"),
    "satellite": Message("satellite images"),
    "grid": Message("gridded radiation"),
    "weather": Message("weather file"),
    "monthly": Message("twelve monthly values"),
}


def sky_name(sky: Sky) -> Text:
    kind: Text = _SKIES.get(sky.label, sky.label)
    return Message("{kind}: {name}", kind=kind, name=sky.name) if sky.label in ("grid", "weather") else kind


@dataclass(frozen=True, eq=False)
class Calendar:
    """The edges of a period's months and hours, and the unit of its radiation."""

    months: Array
    hours: Array
    zone: tzinfo
    unit: RadiationUnit = RadiationUnit.KWH

    @cached_property
    def month_numbers(self) -> Array:
        """From 0."""
        return np.array([to_datetime(edge, self.zone).month - 1 for edge in self.months[:-1]])

    @cached_property
    def hour_numbers(self) -> Array:
        """24 × the month from 0, plus the hour on the clock."""
        moments = (to_datetime(edge, self.zone) for edge in self.hours[:-1])
        return np.array([24 * (moment.month - 1) + moment.hour for moment in moments])

    @property
    def year(self) -> int:
        return to_datetime(self.months[0], self.zone).year

    def by_month(self, joules: Array) -> Array:
        """The radiation in each calendar month's share of the period, as the mean of its years."""
        seconds = np.diff(self.months)
        longest = np.zeros(12)
        np.maximum.at(longest, self.month_numbers, seconds)
        return means_by(self.month_numbers, 12, joules, seconds) / self.unit.watts(np.maximum(longest, 1))


@dataclass(frozen=True, eq=False)
class SiteDetails:
    view: Viewpoint
    longitude: float
    latitude: float
    total: SiteTotal
    months: SiteSeries
    hours: SiteSeries


def _radiation_column(title: Message, unit: RadiationUnit) -> ReportColumn:
    digits = 2 if "day" in unit.symbol else 1
    return ReportColumn(Message("{quantity} ({unit})", quantity=title, unit=unit.shown), digits)


def add_summary(
    report: Report, names: Sequence[str], columns: dict[str, Array], unit: RadiationUnit, seconds: float
) -> None:
    """A row for each site, from the columns of the SUMMARY output for a period of so many `seconds`."""
    sums = {name: columns[name] * _KWH / unit.joules(seconds) for name in ("rad_kwh_m2", "best_rad")}
    columns = {**columns, **sums}
    shown = {
        "tilt_deg": ReportColumn(Message("Tilt (°)"), 0),
        "azim_deg": ReportColumn(Message("Azimuth (°)"), 0),
        "rad_kwh_m2": _radiation_column(Message("Radiation"), unit),
        "loss_pct": ReportColumn(Message("Loss to shading (%)"), 1),
        "best_tilt": ReportColumn(Message("Best tilt (°)"), 0),
        "best_azim": ReportColumn(Message("Best azimuth (°)"), 0),
        "best_rad": _radiation_column(Message("On the best plane"), unit),
    }
    report.table([Message("Site"), *shown.values()], zip(names, *(columns[name] for name in shown)))


def site_title(name: str) -> Text:
    return Message("Site {number}", number=name) if name.isdigit() else name


def place_fact(view: Viewpoint, longitude: float, latitude: float) -> tuple[Text, Text]:
    return Message("Place"), Message(
        "{latitude:.5f}°, {longitude:.5f}°; {height:g} m above a surface at {ground:,.1f} m",
        latitude=latitude,
        longitude=longitude,
        height=view.site.height,
        ground=view.ground,
    )


def add_site(report: Report, details: SiteDetails, calendar: Calendar) -> None:
    view, site = details.view, details.view.site
    report.heading(site_title(site.name))
    plane = Message("tilt {tilt:.0f}°, azimuth {azimuth:.0f}°", tilt=site.tilt, azimuth=site.azimuth)
    report.facts([place_fact(view, details.longitude, details.latitude), (Message("Plane"), plane)])
    if view.on_facade:
        report.paragraph(
            Message("The point is on a facade. The building behind it counts only for the best orientation.")
        )
    sun_path_chart(report, view, (details.longitude, details.latitude), calendar.zone, calendar.year)
    add_sunlight(report, details, calendar)


def add_sunlight(report: Report, details: SiteDetails, calendar: Calendar) -> None:
    """All of a site's pages but its place and its sun paths, which a yield report has too."""
    view, total, whole = details.view, details.total, details.total.series
    _month_chart(report, details.months, calendar)
    if whole.total[0] > 0:
        _hour_chart(report, details.hours, calendar)
    # Without sun, every plane gets much the same little light.
    sunny = total.light.beam[total.light.visible].sum() > _HARDLY_ANY * total.light.beam.sum()
    if sunny and np.isfinite(whole.total[0]):
        orientation_chart(report, total.light.total_on, total.best, towards_equator(details.latitude))
    _month_table(report, details, calendar)
    if view.skyline.any():
        report.note(
            Message("Horizon in degrees, at equal steps clockwise from north, as PVGIS and pvlib take it:"),
            ", ".join(f"{angle:.1f}" for angle in view.skyline),
        )


def sun_path_chart(
    report: Report, view: Viewpoint, place: tuple[float, float], zone: tzinfo, year: int
) -> None:
    middle = towards_equator(place[1])
    around = middle + np.arange(-180, 180.5, 0.5)

    def draw(axes: Any) -> None:
        paths = [SunPath.on(date(year, month, 21), zone, *place) for month in _PATH_MONTHS]
        turned = [(path.azimuth - around[0]) % 360 + around[0] for path in paths]
        for month, path, azimuth in zip(_PATH_MONTHS, paths, turned):
            # A path that leaves one side of the chart must not be joined to the other.
            elevation = np.where(np.abs(np.diff(azimuth, prepend=azimuth[0])) > 180, np.nan, path.elevation)
            axes.plot(azimuth, elevation, color=_SUN, linewidth=1.8 if month in (6, 12) else 0.7)
            if month in (6, 12):
                _mark_hours(axes, path, azimuth, zone)
        solid = view.plane_horizon[0]
        layers = (
            (view.full_horizon - view.skyline, _WALL),
            (view.skyline * (view.skyline > solid), COLOURS[2]),
        )
        for shown, colour in (*layers, (solid, _GROUND)):
            axes.fill_between(
                around, skyline_at(shown, around), color=colour, alpha=0.65, linewidth=0, zorder=3
            )
        axes.set(ylim=(0, 90), yticks=range(0, 91, 15))
        compass_axis(report, axes, middle)

    caption = Message(
        "The horizon, and the sun's path on the 21st of each month. The solstices are bold, with their "
        "clock hours."
    )
    add_chart(report, caption, draw, Message("Azimuth"), Message("Elevation (°)"), (9.4, 4.0))


def _mark_hours(axes: Any, path: SunPath, azimuth: Array, zone: tzinfo) -> None:
    steps, hours = path.whole_hours(zone)
    axes.plot(azimuth[steps], path.elevation[steps], "o", color=_SUN, markersize=3.5, zorder=4)
    for step, hour in zip(steps, map(str, hours)):
        above = azimuth[step], path.elevation[step] + 2
        axes.text(*above, hour, ha="center", size="x-small", zorder=5, in_layout=False)


def _month_chart(report: Report, months: SiteSeries, calendar: Calendar) -> None:
    lost = np.maximum(months.unshaded - months.total, 0)
    parts = np.nan_to_num(
        [calendar.by_month(part) for part in (months.direct, months.diffuse, months.reflected, lost)]
    )
    names = [Message("Direct"), Message("Diffuse"), Message("Reflected"), Message("Lost to shading")]

    def draw(axes: Any) -> None:
        # One outline for each part is drawn much faster than twelve bars.
        x, inside = np.add.outer(MONTHS, [-0.4, 0.4, 0.5]).ravel(), np.tile([True, True, False], 12)
        bars = [
            axes.fill_between(x, np.repeat(top - part, 3), np.repeat(top, 3), inside, color=colour, lw=0)
            for part, top, colour in zip(parts, parts.cumsum(0), (_SUN, COLOURS[0], COLOURS[2], "#d9dee3"))
        ]
        axes.grid(False, axis="x")
        axes.set(xticks=MONTHS, ylim=(0, 1.25 * parts.sum(0).max() or 1))
        legend(report, axes, bars, names, loc="upper left", ncol=2)

    add_chart(report, Message("Radiation by month."), draw, Message("Month"), calendar.unit.shown)


def _hour_chart(report: Report, hours: SiteSeries, calendar: Calendar) -> None:
    watts = means_by(calendar.hour_numbers, 12 * 24, hours.total, np.diff(calendar.hours)).reshape(12, 24)

    def draw(axes: Any) -> None:
        axes.grid(False)
        top = np.nan_to_num(watts).max() or 1
        mesh = axes.pcolormesh(np.arange(0.5, 13), np.arange(25), watts.T, cmap="inferno", vmin=0, vmax=top)
        axes.set(xticks=MONTHS, yticks=range(0, 25, 3))
        axes.figure.colorbar(mesh, ax=axes, label="W/m²")

    caption = Message("Mean irradiance by month and clock hour.")
    add_chart(report, caption, draw, Message("Month"), Message("Hour"))


def _month_table(report: Report, details: SiteDetails, calendar: Calendar) -> None:
    def clock(instant: float) -> str | None:
        return f"{to_datetime(instant, calendar.zone):%H:%M}" if np.isfinite(instant) else None

    received, unshaded = calendar.by_month(details.months.total), calendar.by_month(details.months.unshaded)
    loss = 100 * (1 - received / np.where(unshaded > 0, unshaded, np.nan))
    rows = []
    for month in np.unique(calendar.month_numbers).tolist():
        day = date(calendar.year, month + 1, _MID_MONTH)
        path = SunPath.on(day, calendar.zone, details.longitude, details.latitude)
        first, last, hours = path.spell(details.view.full_horizon)
        in_the_open = path.spell(np.zeros(1))[2]
        rows.append([month + 1, received[month], loss[month], clock(first), clock(last), hours, in_the_open])
    columns = [
        ReportColumn(Message("Month"), 0),
        _radiation_column(Message("Radiation"), calendar.unit),
        ReportColumn(Message("Loss to shading (%)"), 1),
        ReportColumn(Message("First sun"), 0),
        ReportColumn(Message("Last sun"), 0),
        ReportColumn(Message("Hours of sun"), 1),
        ReportColumn(Message("Hours in the open"), 1),
    ]
    report.table(columns, rows)
    report.note(Message("Times and hours are those of the 15th, for the sun's centre, whatever the clouds."))
