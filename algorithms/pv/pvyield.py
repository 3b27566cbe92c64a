from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Callable, ClassVar, Optional

import numpy as np
from qgis.core import QgsProcessing

from ...core.base.arrays import Array
from ...core.base.messages import InputError, Message, listing, phrase
from ...core.pv.exceedance import LEVELS, USUAL_SPREAD, Exceedance, Years
from ...core.pv.plant import (
    STEEPEST_FOR_TRACKERS,
    Plant,
    SiteEnergy,
    mean_energy,
)
from ...core.pv.system import Mount
from ...core.radiation.coverage import coverage_at_sites
from ...core.radiation.plan import Weather
from ...core.sites.viewpoint import Viewpoint
from ...core.terrain.slope import slope_of
from ...reports.page import Report
from ...reports.site_tables import site_and_time_columns
from ...reports.yields import Production, basis_of, fills_a_year
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.tables.features import reserve_table, write_table
from ..base.translation import tr
from ..inputs import pv, sites, surface, terrain
from ..inputs.plants import Plants, SampledPlants
from ..inputs.sky import skies
from ..inputs.tables import placed
from . import _snow
from ._yield_report import yield_report

_PLANES = ("TILT", "AZIMUTH", "TILT_FIELD", "AZIMUTH_FIELD")
_DENSEST = 0.5
"""kWp/m² of plan: modules of 25% all over a roof of 60°."""
_USUAL_SKY_ERROR = 0.05
_MEDIAN_DEVIATIONS = 0.6745
"""The median size of a normally distributed error, in standard deviations."""


class PvYield(Algorithm):
    title = phrase("PV yield at sites")
    keywords = (
        "pv, photovoltaic, pvwatts, electricity, energy, kwh, tracker, p50, p90, inverter, solar farm, "
        "plant, bifacial, snow"
    )
    help = (
        phrase(
            "The AC energy of a PV system at each point, or of a plant that fills each polygon, by the "
            "PVWatts model, with the shade of the terrain, buildings and trees. It counts reflection at the "
            "glass, the cells' temperature, system losses, the inverter and clipping, and if you ask, "
            "bifacial modules and snow."
        ),
        phrase(
            "An hourly weather file gives the best result, since it brings the air's temperature and the "
            "wind. Without a sky the built-in climate is used. A year or more also gives P50 to P99."
        ),
        phrase(
            "ENERGY, ac_kwh and dc_kwh are totals. Over more than a year, the report, kwh_kwp and rad_kwh_m2 "
            "give the mean year."
        ),
    )
    numbers: ClassVar[Mapping[str, str]] = {
        "ENERGY": phrase("AC energy of all sites over the period (kWh)"),
        "P50": phrase("Energy that half of all years exceed (kWh)"),
        "P75": phrase("Energy that three years in four exceed (kWh)"),
        "P90": phrase("Energy that nine years in ten exceed (kWh)"),
        "P95": phrase("Energy that 19 years in 20 exceed (kWh)"),
        "P99": phrase("Energy that 99 years in 100 exceed (kWh)"),
        "TOTAL_CAPACITY": phrase("PV capacity of all sites (kWp)"),
    }

    annex: Optional[Callable[[Report], None]] = None
    """Adds pages to the report, for the map tool."""

    def parameters(self) -> list[p.Parameter]:
        own = tr("Each point's own value. Where it is empty, the number above is used.")
        where = sites.site_parameters()
        (layer,) = (one for one in where if one.name() == "POINTS")
        layer.setDataTypes([p.POINTS, p.POLYGONS])
        layer.setHelp(tr("Points, or polygons to fill with modules, in any CRS."))
        return [
            *p.with_advanced(where, "HEIGHT_FIELD", "TILT_FIELD", "AZIMUTH_FIELD", "GROUND_SLOPE"),
            p.number(
                "CAPACITY",
                tr("PV capacity (kWp)"),
                tr("Of the modules at each site. Left at 1, a polygon's follows from its area."),
                1,
                (0.001, 1e7),
            ),
            pv.mount(),
            *p.with_advanced(skies.sky_parameters(), "CLIMATE", "MONTHLY", "GHI_UNITS"),
            shared.interval(),
            *p.advanced(
                p.field("CAPACITY_FIELD", tr("Capacity field"), own, "POINTS"),
                *pv.layout_parameters(),
                pv.efficiency(),
                p.number(
                    "BIFACIALITY",
                    tr("Bifaciality (0–1)"),
                    tr("A module's efficiency from behind over that from the front. Blank: one-sided."),
                    limits=(0, 1),
                ),
                *pv.system_parameters(),
                p.number(
                    "DEGRADATION",
                    tr("Ageing (% a year)"),
                    tr("For the report's table of later years. All other results are the first year's."),
                    0.5,
                    (0, 4),
                ),
                *_snow.parameters(),
                p.number(
                    "YEAR_SPREAD",
                    tr("Spread between years (%)"),
                    tr(
                        "The standard deviation of annual yields, for P90. Blank: that of the sky's years, "
                        "and {usual:g} for a typical year or the climate."
                    ).format(usual=round(100 * USUAL_SPREAD, 1)),
                    limits=(0, 50),
                ),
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
            p.features_output(
                "SUMMARY",
                tr("Sites with totals"),
                tr("The points or polygons with their capacity, energy, P50 and P90."),
                QgsProcessing.SourceType.TypeVectorAnyGeometry,
                True,
            ),
        ]

    def execute(self, run: Run) -> dict[str, Optional[float]]:
        mount = run.choice("MOUNT", Mount)
        plants = _read_plants(run, mount)
        points, system, snow = plants.sites, pv.read_system(run, mount), _snow.read(run)
        layout, cover = pv.read_layout(run, system, bool(plants.footprints))
        capacity = _read_capacities(run, plants)
        weather = skies.read_sky_and_period(run, points.land, needs_clouds=True)
        bands = len(weather.edges) - 1
        sites.check_rows(len(points.features) * bands)
        reserve_table(run, "OUTPUT", len(points.features) * bands)
        if run.outputs.wanted("SUMMARY"):
            reserve_table(run, "SUMMARY", len(points.features))
        path, errors = run.outputs.optional_file("REPORT"), _read_errors(run, weather)
        ageing = pv.per_cent(run, "DEGRADATION", 0.05) if path and errors else 0.0

        sampled = plants.sample(run, weather, mount, sites.MOST_ROWS // bands)
        if mount == Mount.TRACKER:
            _check_slopes(sampled.survey.views)
        for row in sampled.plots:
            if np.isnan(capacity[row]):
                capacity[row] = sampled.module_area(row, mount, cover) * run.number("EFFICIENCY")
        _check_fit(run, sampled, capacity, points.names)
        plant = Plant(pv.read_pv_weather(run, weather, sampled.survey.places), system, layout, snow)
        years = Years.of(plant.weather.month_edges, weather.zone)

        def production(size: float, energy: SiteEnergy) -> Production:
            real = years.sums(energy.months.ac) if weather.sky.span else None
            chances = Exceedance.of(float(energy.year.ac[0]), real, *errors) if errors else None
            return Production(float(size), energy, chances)

        found = {row: production(capacity[row], one) for row, one in _energies(run, plant, sampled).items()}
        _write_tables(run, points, sampled, found, weather)
        if not found:
            if path:
                Report(Message("PV yield"), run).write(path)
            return dict.fromkeys(self.numbers)
        sizes = capacity[list(found)]
        mean = mean_energy([one.energy for one in found.values()], sizes if sizes.any() else None)
        total = production(sizes.sum(), mean)
        for fact in basis_of(total.chances) if total.chances else ():
            run.info(fact.template, **fact.values)
        _snow.tell(run, plant, sampled, found)
        if path:
            report = yield_report(run, plant, points, sampled, found, total, ageing)
            if self.annex:
                self.annex(report)
            report.write(path)
        return {
            "ENERGY": total.capacity * total.energy.whole.ac[0],
            **{f"P{level}": total.exceeded(level) if total.chances else None for level in LEVELS},
            "TOTAL_CAPACITY": total.capacity,
        }


def _read_plants(run: Run, mount: Mount) -> Plants:
    plants = Plants.read(run)
    on_roofs = mount == Mount.FLUSH and plants.footprints and not plants.sites.is_open
    if on_roofs and not any(pv.is_set(run, name) for name in _PLANES):
        run.info("Flush modules in a polygon take the surface's own slope and aspect.")
        run.asked.discard("TILT")
        return plants.lying_on_the_surface()
    if mount == Mount.TRACKER:
        run.asked.discard("TILT")
    else:
        asked = run.asked.copy()
        sites.log_planes(run)
        # To name a default is not to use it.
        run.asked &= asked
    return plants


def _read_capacities(run: Run, plants: Plants) -> Array:
    """kWp by row, and NaN for a polygon whose area decides."""
    features, rows = plants.sites.features, list(plants.sites.sites)
    usual = np.full(len(features), run.number("CAPACITY"))
    if plants.footprints and not pv.is_set(run, "CAPACITY"):
        usual[list(plants.footprints)] = np.nan
        if len(plants.footprints) == len(rows):
            run.asked.discard("CAPACITY")
    capacity = placed.own_values(run, features, "CAPACITY_FIELD", usual)
    if (capacity[rows] < 0).any():
        raise InputError("CAPACITY_FIELD holds a negative number or a word; give kWp.")
    if np.isnan(capacity[rows]).any():
        run.info("A polygon's capacity is its true area times the ground cover and the modules' efficiency.")
    return capacity


def _read_errors(run: Run, weather: Weather) -> Optional[tuple[float, Optional[float]]]:
    """The sky's standard error and any given spread between years; None for less than a year."""
    names = "SKY_ERROR", "YEAR_SPREAD"
    error, spread = (pv.per_cent(run, name) if run.given(name) else None for name in names)
    if not fills_a_year(weather):
        run.asked -= set(names)
        return None
    stated = weather.sky.provenance.error
    usual = stated.median / _MEDIAN_DEVIATIONS if stated else _USUAL_SKY_ERROR
    return usual if error is None else error, spread


def _check_fit(run: Run, sampled: SampledPlants, capacity: Array, names: Array) -> None:
    """A capacity in watts, or one for all plants together, is easily given by mistake."""
    density = {row: capacity[row] / plot.area for row, plot in sampled.plots.items() if plot.area}
    if crowded := [row for row, each in density.items() if each > _DENSEST]:
        run.warn(
            "These polygons cannot hold their capacity of up to {density:,.1f} kWp on each m², so check that "
            "it is each one's own, in kWp: {names}.",
            density=max(density.values()),
            names=listing(names[crowded].tolist()),
        )


def _check_slopes(views: Sequence[Viewpoint]) -> None:
    if steep := [view for view in views if slope_of(view.normal) > STEEPEST_FOR_TRACKERS]:
        raise InputError(
            "POINTS has sites on ground of up to {slope:.0f}° ({names}), and trackers are built on at most "
            "{limit:.0f}°; move those sites, or choose another MOUNT.",
            slope=max(float(slope_of(view.normal)) for view in steep),
            names=listing([view.site.name for view in steep]),
            limit=STEEPEST_FOR_TRACKERS,
        )


def _energies(run: Run, plant: Plant, sampled: SampledPlants) -> dict[int, SiteEnergy]:
    """By row."""
    weather, least = plant.weather.weather, run.number("MIN_COVERAGE")
    sampled = sampled.for_many_years(plant, run.part(0.2, 0.3))
    each = sampled.survey.each(plant.at_sites, weather.edges, run.part(0.3, 0.8))
    found = [mean_energy(list(islice(each, part.stop - part.start))) for part in sampled.parts.values()]
    coverage = coverage_at_sites((one.bands.coverage for one in found), len(weather.edges) - 1, least)
    coverage.report(weather.sky.name, least, run)
    return {
        row: SiteEnergy(*(energy.covered(least) for energy in one)) for row, one in zip(sampled.parts, found)
    }


def _write_tables(
    run: Run,
    points: sites.PlacedSites,
    sampled: SampledPlants,
    found: Mapping[int, Production],
    weather: Weather,
) -> None:
    backs = bool(run.optional_number("BIFACIALITY"))
    write_table(run, "OUTPUT", _series(points.names, found, weather, backs))
    if weather.mean_year.averaged and len(weather.edges) == 2:
        run.info(
            "Yield per kWp and irradiation are those of the mean year; the table's energies (ac_kwh, "
            "dc_kwh) are totals."
        )
    if run.outputs.wanted("SUMMARY"):
        columns = _summary(len(points.features), sampled, found, backs)
        columns["sky"] = np.full(len(points.features), weather.sky.label, object)
        write_table(run, "SUMMARY", placed.beside(run, points.features, columns), like=points.features)
    for name in ("OUTPUT", "SUMMARY"):
        run.outputs.present(name, weather.sky.label)


def _series(names: Array, found: Mapping[int, Production], weather: Weather, backs: bool) -> dict[str, Array]:
    titles = ("ac_kwh", "dc_kwh", "kwh_kwp", "rad_kwh_m2", "coverage", "rear_rad")
    values = np.full((len(titles), len(names), len(weather.edges) - 1), np.nan)
    for row, site in found.items():
        one, size = site.energy.bands, site.capacity
        # Only the band of the whole period can be longer than a year.
        specific, coverage = site.energy.year if len(one.ac) == 1 else one, np.nan_to_num(one.coverage, nan=1)
        light = specific.poa_global, coverage, specific.poa_rear
        values[:, row] = size * one.ac, size * one.dc, specific.ac, *light
    return {
        **site_and_time_columns(names, weather),
        **{title: column.ravel().round(6) for title, column in zip(titles if backs else titles[:-1], values)},
        "sky": np.full(values[0].size, weather.sky.label, object),
    }


def _summary(
    count: int, sampled: SampledPlants, found: Mapping[int, Production], backs: bool
) -> dict[str, Array]:
    titles = ["plan_m2", "pv_kwp", "ac_kwh", "kwh_kwp", "p50_kwh", "p90_kwh", "perf_ratio", "loss_pct"]
    titles += ["rad_kwh_m2", "rear_rad"]
    values = np.full((len(titles), count), np.nan)
    for row, one in found.items():
        year, plot = one.energy.year, sampled.plots.get(row)
        energies = one.capacity * one.energy.whole.ac[0], year.ac[0], one.exceeded(50), one.exceeded(90)
        shade = 100 * (1 - year.poa_global[0] / (year.poa_unshaded[0] or np.nan))
        light = shade, year.poa_global[0], year.poa_rear[0]
        values[:, row] = plot.area if plot else np.nan, one.capacity, *energies, one.performance_ratio, *light
    absent = {"plan_m2": not sampled.plots, "rear_rad": not backs}
    return {title: column.round(4) for title, column in zip(titles, values) if not absent.get(title)}
