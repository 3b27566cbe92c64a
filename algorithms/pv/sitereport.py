from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

import numpy as np

from ...core.base.messages import Message, phrase
from ...core.base.units import RadiationUnit
from ...core.radiation.coverage import coverage_at_sites
from ...core.radiation.plan import Weather
from ...core.sites.figures import SiteTotal, site_series, site_totals
from ...core.sites.viewpoint import Viewpoint
from ...core.tiling.sites import SiteSurvey
from ...core.time.clocks import Interval, interval_edges
from ...reports.page import Report
from ...reports.site_tables import horizon_table, series_table
from ...reports.sites import OPEN_GROUND, Calendar, SiteDetails, add_site, add_summary, add_sunlight, sky_name
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.tables.features import reserve_table, write_table
from ..base.translation import tr
from ..inputs import sites, surface, terrain
from ..inputs.sky import skies
from ..inputs.tables import placed

_SUMMARY = (
    "height_m",
    "tilt_deg",
    "azim_deg",
    "rad_kwh_m2",
    "loss_pct",
    "best_tilt",
    "best_azim",
    "best_rad",
)
_KWH = RadiationUnit.KWH.joules(0)


class SiteReport(Algorithm):
    title = phrase("Site report: sunlight and shade")
    keywords = "point, pv, panel, facade, horizon, sun path, shading, sunrise, pvgis, pvlib, time series"
    help = (
        phrase(
            "For each point: its horizon on a sun-path diagram, radiation by month and by hour, the loss to "
            "shading, the best orientation, the first and last sun, and a time series."
        ),
        phrase("One LOCATION will do in place of POINTS. Without a DEM, the ground is open and level."),
        phrase(
            "Each point may have its own height, tilt and azimuth. On a surface model, a plane tilted 70° "
            "or more at a wall is on that facade: its height counts from the ground before it, and the "
            "building behind it is ignored."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            *p.with_advanced(
                sites.site_parameters(), "HEIGHT_FIELD", "TILT_FIELD", "AZIMUTH_FIELD", "GROUND_SLOPE"
            ),
            *p.with_advanced(skies.sky_parameters(), "MONTHLY", "GHI_UNITS"),
            shared.interval(),
            shared.units(),
            *p.advanced(
                sites.name_field(),
                *sites.horizon_parameters(),
                *terrain.trees(),
                surface.sky_model(),
                *terrain.search(),
                terrain.z_factor(),
                terrain.sea_level(),
                *skies.sky_details(clear_air=True),
                *shared.resources(),
            ),
            p.features_output(
                "OUTPUT",
                tr("Time series"),
                tr(
                    "A row for each site and interval: radiation, its direct, diffuse and reflected parts, "
                    "the same plane unshaded, the open ground's ghi, and hours of sun on the plane."
                ),
            ),
            p.report_output(
                "REPORT", tr("Site report"), tr("All sites' totals, and charts for the first 20.")
            ),
            p.features_output(
                "HORIZON_TABLE",
                tr("Horizons"),
                tr(
                    "Each site's elevations in degrees, at equal steps clockwise from north, as PVGIS and "
                    "pvlib take them."
                ),
                optional=True,
            ),
            p.features_output(
                "SUMMARY",
                tr("Sites with totals"),
                tr("The points with their best orientations and totals. Several years give their mean."),
                p.POINTS,
                True,
            ),
        ]

    def execute(self, run: Run) -> None:
        points = sites.PlacedSites.read(run)
        features, names, land = points.features, points.names, points.land
        weather = skies.read_sky_and_period(run, land)
        lengths = {"OUTPUT": len(weather.edges) - 1, "HORIZON_TABLE": land.directions, "SUMMARY": 1}
        lengths = {name: len(features) * each for name, each in lengths.items() if run.outputs.wanted(name)}
        sites.check_rows(max(lengths.values()))
        for name, length in lengths.items():
            reserve_table(run, name, length)
        path, unit = run.outputs.optional_file("REPORT"), run.choice("UNITS", RadiationUnit)
        sites.log_planes(run)
        skies.warn_of_even_days(run, weather.sky)
        survey, rows = points.survey(run, weather), list(points.sites)
        series = list(survey.each(site_series, weather.edges, run.part(0.2, 0.45)))
        least = run.number("MIN_COVERAGE")
        coverage = coverage_at_sites((one.coverage for one in series), len(weather.edges) - 1, least)
        coverage.report(weather.sky.name, least, run)
        summary, totals = np.full((len(_SUMMARY), len(features)), np.nan), []
        year = skies.mean_year(run, weather) if path or run.outputs.wanted("SUMMARY") else weather
        yearly = replace(survey, source=replace(survey.source, averaged=year.averaged))
        found = yearly.each(site_totals, weather.edges, run.part(0.45, 0.7))
        for number, total in enumerate(found if path or run.outputs.wanted("SUMMARY") else ()):
            summary[:, rows[number]] = _summary(survey.views[number], total, least)
            totals += [total] * (number < sites.MOST_DETAILED)
        columns = dict(zip(_SUMMARY, summary.round(3)))

        if path:
            report = _heading(run, weather, points.is_open)
            add_summary(report, names.tolist(), columns, unit, float(year.seconds[0]))
            _add_details(run, report, survey, totals, weather, add_site)
            report.write(path)
        by_row = {row: one.covered(least) for row, one in zip(rows, series)}
        write_table(run, "OUTPUT", series_table(names, by_row, weather, unit))
        if run.outputs.wanted("HORIZON_TABLE"):
            write_table(
                run, "HORIZON_TABLE", horizon_table(names, dict(zip(rows, survey.views)), land.directions)
            )
        if run.outputs.wanted("SUMMARY"):
            columns["sky"] = np.full(len(features), weather.sky.label, object)
            write_table(run, "SUMMARY", placed.beside(run, features, columns), like=features)
        for name in ("OUTPUT", "SUMMARY"):
            run.outputs.present(name, weather.sky.label)


def add_annex(run: Run, report: Report) -> None:
    """For a yield report on the run's one site: its best plane, and its light by month and by hour."""
    points = sites.PlacedSites.read(run)
    weather = skies.read_sky_and_period(run, points.land)
    survey = points.survey(run, weather)
    (total,) = survey.each(site_totals, weather.edges, run)
    figures = np.array(_summary(survey.views[0], total, run.number("MIN_COVERAGE")))[:, None]
    report.heading(Message("Sunlight at the site"))
    columns, seconds = dict(zip(_SUMMARY, figures)), float(weather.seconds[0])
    add_summary(report, points.names.tolist(), columns, RadiationUnit.KWH, seconds)
    _add_details(run, report, survey, [total], weather, add_sunlight)


def _summary(view: Viewpoint, total: SiteTotal, least: float) -> list[float]:
    """In the order of `_SUMMARY`."""
    site, whole, best = view.site, total.series.covered(least), total.best
    found = [best.tilt, best.azimuth, best.received / _KWH] if whole.total[0] > 0 else [np.nan] * 3
    return [site.height, site.tilt, site.azimuth, whole.total[0] / _KWH, 100 * whole.shading_loss[0], *found]


def _heading(run: Run, weather: Weather, is_open: bool) -> Report:
    clear = not weather.sky.has_clouds
    report = Report(Message("Site report (clear sky)") if clear else Message("Site report"), run)
    if clear:
        report.warning(
            Message(
                "This is a clear sky, without clouds, so real radiation is lower, often by a third or more."
            )
        )
    for caveat in weather.sky.provenance.caveats:
        report.warning(caveat)
    facts = [(Message("Period"), run.covered), (Message("Sky"), sky_name(weather.sky))]
    if is_open:
        facts.append(OPEN_GROUND)
    report.facts(facts)
    return report


def _add_details(
    run: Run,
    report: Report,
    survey: SiteSurvey,
    totals: Sequence[SiteTotal],
    weather: Weather,
    add: Callable[[Report, SiteDetails, Calendar], None],
) -> None:
    if len(survey.views) > len(totals):
        report.paragraph(Message("Charts follow for the first {count} sites.", count=len(totals)))
    survey, least = survey.first(len(totals)), run.number("MIN_COVERAGE")
    edges = [
        interval_edges(weather.edges[0], weather.edges[-1], interval, weather.zone)
        for interval in (Interval.MONTH, Interval.HOUR)
    ]
    calendar = Calendar(edges[0], edges[1], weather.zone, run.choice("UNITS", RadiationUnit))
    months = list(survey.each(site_series, calendar.months, run.part(0.7, 0.73)))
    hours = survey.each(site_series, calendar.hours, run.part(0.73, 0.73))
    for number, hourly in enumerate(hours):
        longitude, latitude = float(survey.places.longitude[number]), float(survey.places.latitude[number])
        view, monthly = survey.views[number], months[number].covered(least)
        add(
            report,
            SiteDetails(view, longitude, latitude, totals[number], monthly, hourly.covered(least)),
            calendar,
        )
        run.progress(0.73 + 0.25 * (number + 1) / len(totals))
