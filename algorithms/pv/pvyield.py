from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import ClassVar, Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError, Message, Text, listing, phrase
from ...core.pv.plant import (
    DEFAULT_TRACKER_GCR,
    STEEPEST_FOR_TRACKERS,
    Exceedance,
    Plant,
    RowLayout,
    SiteEnergy,
    exceedance,
)
from ...core.pv.system import Mount
from ...core.radiation.coverage import coverage_at_sites
from ...core.radiation.plan import Weather
from ...core.sites.viewpoint import Site, Viewpoint
from ...core.terrain.slope import slope_of
from ...reports.page import Report
from ...reports.site_tables import site_and_time_columns
from ...reports.sites import Calendar, sky_name
from ...reports.yields import SiteYield, add_yield, add_yields, period_name
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.tables.features import reserve_table, write_table
from ..base.translation import tr
from ..inputs import pv, sites, surface, terrain
from ..inputs.sky import skies
from ..inputs.tables import placed

_MOST_ROWS = 2_000_000
_MOST_DETAILED = 20
_USUAL_SKY_ERROR = 0.05
_MEDIAN_DEVIATIONS = 0.6745
"""The median size of a normally distributed error, in standard deviations."""


class PvYield(Algorithm):
    title = phrase("PV yield at sites")
    keywords = "pv, photovoltaic, pvwatts, electricity, energy, kwh, tracker, p50, p90, inverter, solar farm"
    help = (
        phrase(
            "The AC energy of a PV system at each point, by the PVWatts model, with the shade of the "
            "terrain, "
            "buildings and trees. It counts reflection at the glass, the cells' temperature, system losses, "
            "the inverter and clipping."
        ),
        phrase(
            "An hourly weather file gives the best result, since it brings the air's temperature and the "
            "wind. "
            "Without a sky the built-in climate is used. A sky of several years also gives P50 and P90."
        ),
        phrase(
            "ENERGY, ac_kwh and dc_kwh are totals. Over more than a year, the report, kwh_kwp and rad_kwh_m2 "
            "give the mean year."
        ),
    )
    numbers: ClassVar[Mapping[str, str]] = {
        "ENERGY": phrase("AC energy of all sites over the period (kWh)"),
        "P50": phrase("Energy that half of all years exceed (kWh)"),
        "P90": phrase("Energy that nine years in ten exceed (kWh)"),
    }

    def parameters(self) -> list[p.Parameter]:
        own = tr("Each point's own value. Where it is empty, the number above is used.")
        return [
            *p.with_advanced(
                sites.site_parameters(), "HEIGHT_FIELD", "TILT_FIELD", "AZIMUTH_FIELD", "GROUND_SLOPE"
            ),
            p.number(
                "CAPACITY", tr("PV capacity (kWp)"), tr("Of the modules at each site."), 1, (0.001, 1e7)
            ),
            pv.mount(),
            *p.with_advanced(skies.sky_parameters(), "CLIMATE", "MONTHLY", "GHI_UNITS"),
            shared.interval(),
            *p.advanced(
                p.field("CAPACITY_FIELD", tr("Capacity field"), own, "POINTS"),
                p.number(
                    "GROUND_COVER",
                    tr("Ground cover ratio (0–1)"),
                    tr(
                        "A row's width over the rows' spacing. Rows then shade each other on the ground's "
                        "own "
                        "slope. Blank: they do not, and trackers backtrack as for 0.35."
                    ),
                    limits=(0.01, 1),
                ),
                p.number(
                    "MAX_ROTATION",
                    tr("A tracker's greatest rotation (°)"),
                    tr("Each way."),
                    RowLayout.limit,
                    (0, 90),
                ),
                *pv.system_parameters(),
                p.number(
                    "SKY_ERROR",
                    tr("Standard error of the sky (%)"),
                    tr("Of its long-term mean, for P90. Blank: as the sky states, or else 5."),
                    limits=(0, 50),
                ),
            ),
            *p.advanced(*sites.horizon_parameters(), *terrain.trees(), *terrain.search()),
            *p.advanced(sites.name_field(), surface.sky_model(), terrain.z_factor(), terrain.sea_level()),
            *skies.sky_details(),
            *p.advanced(*shared.resources()),
            p.features_output(
                "OUTPUT", tr("Energy"), tr("A row for each site and interval, with ac_kwh at the meter.")
            ),
            p.report_output(
                "REPORT", tr("Yield report"), tr("All sites' totals, and charts for the first 20.")
            ),
        ]

    def execute(self, run: Run) -> dict[str, Optional[float]]:
        points, mount = sites.PlacedSites.read(run), run.choice("MOUNT", Mount)
        system, layout = pv.read_system(run, mount), _read_layout(run, mount)
        error = pv.per_cent(run, "SKY_ERROR") if run.given("SKY_ERROR") else None
        rows, features = list(points.sites), points.features
        capacity = placed.own_values(run, features, "CAPACITY_FIELD", run.number("CAPACITY"))
        if (capacity[rows] < 0).any():
            raise InputError("CAPACITY_FIELD holds a negative number or a word; give kWp.")
        weather = skies.read_sky_and_period(run, points.land, needs_clouds=True)
        if len(features) * (len(weather.edges) - 1) > _MOST_ROWS:
            raise InputError(
                "A table would have over {limit:,} rows; give fewer POINTS or a longer INTERVAL.",
                limit=_MOST_ROWS,
            )
        reserve_table(run, "OUTPUT", len(features) * (len(weather.edges) - 1))
        path, least = run.outputs.optional_file("REPORT"), run.number("MIN_COVERAGE")
        survey = points.survey(run, weather)
        if mount == Mount.TRACKER:
            _check_slopes(survey.views)
        plant = Plant(pv.read_pv_weather(run, weather, survey.places), system, layout)
        found = list(survey.each(plant.at_sites, weather.edges, run.part(0.2, 0.8)))
        coverage = coverage_at_sites((one.bands.coverage for one in found), len(weather.edges) - 1, least)
        coverage.report(weather.sky.name, least, run)
        found = [SiteEnergy(*(energy.covered(least) for energy in one)) for one in found]
        write_table(run, "OUTPUT", _table(points.names, dict(zip(rows, found)), capacity, weather))
        if weather.mean_year.averaged and len(weather.edges) == 2:
            run.info(
                "Yield per kWp and irradiation are those of the mean year; the table's energies (ac_kwh, "
                "dc_kwh) are totals."
            )
        run.outputs.present("OUTPUT", weather.sky.label)
        months = np.reshape(
            [one.months.ac for one in found], (len(rows), -1 if rows else len(plant.weather.month_edges) - 1)
        )
        chances, *each = _chances(run, plant, np.vstack([capacity[rows] @ months, months]), error)
        if path:
            places = zip(survey.places.longitude.tolist(), survey.places.latitude.tolist())
            yields = [
                SiteYield(view, place, capacity[row], _plane(view.site, mount), energy, own)
                for view, place, row, energy, own in zip(survey.views, places, rows, found, each)
            ]
            _report(run, plant, points, yields).write(path)
        energy = sum(capacity[row] * one.whole.ac[0] for row, one in zip(rows, found)) if rows else None
        return {
            "ENERGY": energy,
            "P50": chances.p50 if chances else None,
            "P90": chances.p90 if chances else None,
        }


def _read_layout(run: Run, mount: Mount) -> RowLayout:
    cover = run.optional_number("GROUND_COVER")
    if mount == Mount.FLUSH and cover is not None:
        raise InputError(
            "GROUND_COVER is for rows, and flush modules have none; leave it blank, or change MOUNT."
        )
    if mount == Mount.TRACKER:
        run.info(
            "Trackers take no TILT, and backtrack for a ground cover ratio of {cover:g}.",
            cover=cover or DEFAULT_TRACKER_GCR,
        )
    elif run.number("MAX_ROTATION") != RowLayout.limit:
        raise InputError("MAX_ROTATION is for trackers; leave it as it was, or change MOUNT.")
    else:
        sites.log_planes(run)
    return RowLayout(cover, run.number("MAX_ROTATION"))


def _check_slopes(views: Sequence[Viewpoint]) -> None:
    if steep := [view for view in views if slope_of(view.normal) > STEEPEST_FOR_TRACKERS]:
        raise InputError(
            "POINTS has sites on ground of up to {slope:.0f}° ({names}), and trackers are built on at most "
            "{limit:.0f}°; move those sites, or choose another MOUNT.",
            slope=max(float(slope_of(view.normal)) for view in steep),
            names=listing([view.site.name for view in steep]),
            limit=STEEPEST_FOR_TRACKERS,
        )


def _chances(run: Run, plant: Plant, months: Array, error: Optional[float]) -> list[Optional[Exceedance]]:
    sky = plant.weather.weather.sky
    if error is None:
        error = sky.provenance.error.median / _MEDIAN_DEVIATIONS if sky.provenance.error else _USUAL_SKY_ERROR
    # A typical year repeats itself, and says nothing of how years differ.
    found = [exceedance(one, plant.weather.month_edges, error) if sky.span else None for one in months]
    if found[0]:
        run.info(
            "P90 rests on {years} years, which differ by {spread:.1%}, and on a standard error of "
            "{error:.1f}% "
            "in the sky.",
            years=found[0].years,
            spread=found[0].spread,
            error=100 * error,
        )
    return found


def _table(
    names: Array, found: Mapping[int, SiteEnergy], capacity: Array, weather: Weather
) -> dict[str, Array]:
    titles = ("ac_kwh", "dc_kwh", "kwh_kwp", "rad_kwh_m2", "coverage")
    values = np.full((len(titles), len(names), len(weather.edges) - 1), np.nan)
    for row, (one, _, _, year) in found.items():
        # Only the band of the whole period can be longer than a year.
        size, specific = capacity[row], year if len(one.ac) == 1 else one
        coverage = np.nan_to_num(one.coverage, nan=1)
        values[:, row] = size * one.ac, size * one.dc, specific.ac, specific.poa_global, coverage
    return {
        **site_and_time_columns(names, weather),
        **{title: column.ravel().round(6) for title, column in zip(titles, values)},
        "sky": np.full(values[0].size, weather.sky.label, object),
    }


def _plane(site: Site, mount: Mount) -> Text:
    if mount == Mount.TRACKER:
        return Message("a tracker whose axis runs towards azimuth {azimuth:.0f}°", azimuth=site.azimuth)
    return Message("tilt {tilt:.0f}°, azimuth {azimuth:.0f}°", tilt=site.tilt, azimuth=site.azimuth)


def _report(run: Run, plant: Plant, points: sites.PlacedSites, yields: Sequence[SiteYield]) -> Report:
    weather, report = plant.weather.weather, Report(Message("PV yield"), run)
    year = skies.mean_year(run, weather)
    report.facts([(Message("Period"), run.covered), (Message("Sky"), sky_name(weather.sky))])
    add_yields(report, yields, period_name(year))
    if len(yields) > _MOST_DETAILED:
        report.paragraph(Message("Charts follow for the first {count} sites.", count=_MOST_DETAILED))
    calendar = Calendar(plant.weather.month_edges, np.empty(0), weather.zone)
    for number, one in enumerate(yields[:_MOST_DETAILED]):
        run.progress(0.8 + 0.2 * number / len(yields[:_MOST_DETAILED]))
        add_yield(report, one, points.land.ground, calendar)
    return report
