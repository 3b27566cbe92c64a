from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Callable, Optional

import numpy as np

from ...core.atmosphere.sampling import Places
from ...core.base.footprint import Footprint
from ...core.base.messages import Feedback, InputError, phrase
from ...core.base.units import RadiationUnit
from ...core.base.window import Window
from ...core.planes.orientation import best_orientation, towards_equator
from ...core.planes.transposition import SkyModel
from ...core.pv.roofs.potential import USUAL_THRESHOLD, Racks, Ratios, RoofRules, RoofSums, design_noon
from ...core.pv.roofs.roof import WholeRoofs, YearOnPanels
from ...core.pv.roofs.survey import RoofSurvey
from ...core.pv.roofs.tile import pack_roofs, roof_tile, unpack_roofs
from ...core.pv.system import Mount
from ...core.radiation.plan import Weather
from ...core.radiation.receiver import Receiver
from ...core.sites.light import LightSource
from ...core.sky.clear import ClearSky
from ...core.sky.climate import ClimateSky
from ...core.sky.provenance import Provenance
from ...core.terrain.slope import normals_of
from ...core.tiling.loop import by_field
from ...core.tiling.periods import map_period
from ...core.tiling.tiles import Terrain
from ...core.time.clocks import DEFAULT_YEAR, days_between
from ...engine.terrain.roofs import RoofMask, RoofReader, tile_cell_bytes
from ...files.output.roof_faces import FaceOutlines, ModuleSpool, polygonize
from ...files.output.writer import Contents, RasterWriter
from ...reports.sites import sky_name
from ...reports.yields import fills_a_year
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.tables.features import reserve_table
from ..base.translation import tr
from ..inputs import proposed, pv, surface, terrain
from ..inputs.outlines import Outlines
from ..inputs.sky import skies
from ..inputs.tables import placed
from . import _pages
from ._cadastre import Cadastre
from ._footprints import flag_cut, read_roofs

_USUAL_RATIO = 0.8
_PROBES = 25


class RoofPotential(Algorithm):
    title = phrase("Solar potential of roofs")
    keywords = "pv, photovoltaic, rooftop, building, footprint, dsm, lidar, cadastre, kwp, yield"
    topic = phrase("Roofs")
    help = (
        phrase(
            "For each footprint on a surface model: the roof's true area and irradiation, in all and by "
            "facing; its class, by its light; and the PV capacity that fits on it, with its yield. "
            "Over more than a year, the figures are those of the mean year."
        ),
        phrase(
            "Each roof is divided into plane faces with straight edges, on which modules are laid out in "
            "rows. Capacity and yield are the sums over those modules. Faces narrower than three cells "
            "cannot be resolved."
        ),
        phrase(
            "New fields: plan_m2 and area_m2 (sloping); slope_deg; rad_kwh_m2 and rad_kwh; flat_m2, "
            "north_m2, east_m2, south_m2 and west_m2, each with its mean kWh/m² as flat_rad and so on; "
            "usable_m2; panel_m2; modules; pv_kwp; pv_kwh; kwh_kwp; fitted (the share that lies on planes); "
            "sky; class; and flag."
        ),
        phrase(
            "Modules go where the light reaches THRESHOLD, and keep SETBACK from edges and obstacles. Their "
            "yield comes from the model of PV yield at sites, unless you give PERFORMANCE_RATIO."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            terrain.dem(),
            p.features(
                "POLYGONS",
                tr("Roof outlines"),
                tr("Polygons in any CRS. Their attributes are kept."),
                p.POLYGONS,
                True,
            ),
            *skies.sky_parameters(),
            p.number(
                "EFFICIENCY",
                tr("Module efficiency (0–1)"),
                tr("0.2 is 200 Wp per m² of panel."),
                0.2,
                (0.001, 1),
            ),
            *p.advanced(
                p.number(
                    "SETBACK",
                    tr("Setback (m)"),
                    tr(
                        "Panels keep this far from a roof's outline, its ridges, its steps and what stands "
                        "on it. Fire codes ask for paths of about 1 m; wind alone needs 0.4 m."
                    ),
                    0.5,
                    (0, 10),
                ),
                p.number(
                    "MIN_AREA",
                    tr("Least area (m²)"),
                    tr("Groups of adjoining modules that cover less are left out."),
                    4,
                    (0, 1e6),
                ),
            ),
            p.number(
                "RACK_TILT",
                tr("Tilt of racks on flat roofs (°)"),
                tr(
                    "0 lays the panels on the roof. Racks stand in rows, also on roofs that are flatter than "
                    "they are, and each is shaded by the one in front."
                ),
                0,
                (0, 90),
            ),
            *terrain.trees(),
            *p.advanced(
                p.number(
                    "THRESHOLD",
                    tr("Least useful irradiation (kWh/m² a year)"),
                    tr("Panels go only where they get this much. Blank: 60% of the best plane in the open."),
                    limits=(0, 4000),
                ),
                p.number(
                    "RACK_AZIMUTH",
                    tr("Azimuth of racks (°)"),
                    tr("Clockwise from true north. Blank: facing the equator."),
                    limits=(0, 360),
                ),
                p.number(
                    "RACK_COVER",
                    tr("Panel area per roof area under racks (0–1)"),
                    tr(
                        "Blank: rows that do not shade one another at noon in midwinter, or from a sun 15° "
                        "high."
                    ),
                    limits=(0.01, 1),
                ),
                p.number(
                    "FLAT_SLOPE",
                    tr("Steepest flat roof (°)"),
                    tr("Steeper faces are sorted by facing."),
                    10,
                    (0, 45),
                ),
                p.number(
                    "MAX_SLOPE",
                    tr("Steepest roof (°)"),
                    tr("Anything steeper is taken for a wall."),
                    70,
                    (1, 89),
                ),
                p.flag(
                    "ANY_SURFACE",
                    tr("Take every polygon for a roof"),
                    tr("Even on bare ground or on a coarse DEM, as for a field of panels."),
                ),
                p.number(
                    "PERFORMANCE_RATIO",
                    tr("Performance ratio (0–1)"),
                    tr(
                        "What is left after heat, dirt, wiring and the inverter; shading is already counted. "
                        "It replaces the PV model."
                    ),
                    limits=(0.001, 1),
                ),
                p.flag(
                    "PV_MODEL",
                    tr("Use the PV model, unless a ratio is given"),
                    tr("That of PV yield at sites. Without either, the performance ratio is 0.8."),
                    True,
                ),
                p.flag(
                    "CLEAR_SKY_YIELD",
                    tr("Give a yield under a clear sky"),
                    tr("A cloudless yield is far too high, so it is left empty unless you ask for it."),
                ),
                p.number(
                    "MODULE_AREA",
                    tr("Area of a module (m²)"),
                    tr("2 m² is 1.76 × 1.13 m. Other sizes have the same shape."),
                    2,
                    (0.1, 10),
                ),
                *pv.system_parameters(),
                *_pages.parameters(),
                *proposed.parameters(),
                surface.sky_model(),
                *terrain.search(),
                terrain.z_factor(),
                terrain.sea_level(),
                *skies.sky_details(clear_air=True),
                *shared.resources(),
            ),
            p.features_output("OUTPUT", tr("Roofs"), tr("The polygons with their figures."), p.POLYGONS),
            p.raster_output(
                "MAP",
                tr("Irradiation on the roofs (kWh/m²)"),
                tr("Each cell of the roofs, to see which parts are sunny."),
                True,
            ),
            p.made_by_default(
                p.features_output(
                    "FACES",
                    tr("Faces"),
                    tr("A polygon for each plane of a roof, with its figures and class."),
                    p.POLYGONS,
                    True,
                )
            ),
            p.made_by_default(
                p.features_output(
                    "MODULES",
                    tr("PV modules"),
                    tr("A rectangle for each module, with its yield."),
                    p.POLYGONS,
                    True,
                )
            ),
            p.report_output(
                "REPORT", tr("Cadastre report"), tr("Totals by class, maps, and a page for each of PAGES.")
            ),
        ]

    def execute(self, run: Run) -> None:
        existing = terrain.read_terrain(run)
        outlines, grid = Outlines(run, existing.ground), existing.ground.grid
        for name in ("OUTPUT", "FACES", "MODULES"):
            reserve_table(run, name)
        report, ratio, features = run.outputs.optional_file("REPORT"), _read_ratio(run), outlines.features
        pages, town = _pages.Pages(run, features), proposed.on(run, existing)
        whole, flags = read_roofs(run, outlines, existing.ground, town.ground.proposed)
        roofs = {row: outlines.on_grid(roof) for row, roof in whole.items()}
        if not roofs and run.outputs.wanted("MAP"):
            raise InputError(
                "MAP cannot be made, since no polygon of POLYGONS lies on the DEM; check both layers."
            )
        land = _under(roofs, town) if roofs else town
        place = _middle(land, roofs)
        weather = skies.mean_year(run, skies.read_sky_and_period(run, land))
        skies.warn_of_even_days(run, weather.sky)
        year = _rating_year(run, weather, place)
        best = _best(run, year, place)
        rules, sums = _read_rules(run, best, place.latitude[0]), RoofSums(len(features))
        with closing(ModuleSpool(grid)) as spool:
            faces = FaceOutlines(grid)
            sinks = [
                pages,
                *(one for one, name in ((faces, "FACES"), (spool, "MODULES")) if report or run.given(name)),
            ]
            if roofs:
                ratios_in = _ratio_model(run, ratio, weather, rules, place)
                maps, yearly, start, end = _maps(run, land, weather), None, 0.0, 0.9 if pages.names else 1
                if year is not weather:
                    yearly, start = YearOnPanels(roofs), 0.7
                    _measure(run, land, year, rules, yearly, {}, run.part(0, start))
                barred, ratios = set(np.flatnonzero(flags != "").tolist()), ratios_in(weather)
                survey = RoofSurvey(
                    roofs, land.ground.heights, sums, rules, ratios, barred, yearly, polygonize, sinks
                )
                _measure(run, land, weather, rules, survey, maps, run.part(start, end))
                if pages.roofs:
                    chosen = _under({row: roofs[row] for row in pages.roofs}, town)
                    pages.follow_months(chosen, weather, rules, ratios_in, run.part(end, 1))
            modules = spool.records()
        cadastre = Cadastre(
            run, features, grid, weather, rules, best, flag_cut(run, features, whole, sums, flags)
        )
        cadastre.write_roofs(sums)
        table = cadastre.write_faces(faces)
        cadastre.write_modules(modules)
        if report:
            cadastre.write_report(report, table, modules, pages)


def _under(roofs: Mapping[int, Footprint], land: Terrain) -> Terrain:
    ground = placed.around(land.ground, [roof.window for roof in roofs.values()])
    return replace(land, ground=replace(ground, mask=RoofMask(roofs, ground.grid)))


def _middle(land: Terrain, roofs: Mapping[int, Footprint]) -> Places:
    """The middle of the map, at the usual height of its roofs."""
    corners = np.reshape([roof.edges[0, 0] for roof in roofs.values()], (-1, 2))
    corners = np.clip(corners, 0, np.subtract(land.ground.grid.window.shape, 1)).astype(int)
    some = corners[:: len(corners) // _PROBES + 1].tolist()
    heights = np.array([land.ground.heights(Window(row, col, 1, 1))[0, 0] for row, col in some], float)
    usual = np.median(heights[np.isfinite(heights)]) if np.isfinite(heights).any() else 0.0
    return replace(Places.at(*land.grid.centre), elevation=np.array([usual]))


def _rating_year(run: Run, weather: Weather, place: Places) -> Weather:
    """What places the panels and classes the faces: a whole year, with its clouds."""
    sky = weather.sky
    if sky.has_clouds and fills_a_year(weather):
        return weather
    if sky.span or not sky.has_clouds:
        sky = ClimateSky(place)
        run.outputs.draw_on(Provenance(sky.provenance.credits))
    run.info(
        "Irradiation and yield are those of the period. Classes and capacity rest on a whole year ({sky}).",
        sky=sky_name(sky),
    )
    edges = days_between(date(DEFAULT_YEAR, 1, 1), date(DEFAULT_YEAR, 12, 31), weather.zone)
    return Weather(sky, ClearSky(ground=weather.clear.ground), np.array(edges), weather.zone)


def _best(run: Run, weather: Weather, place: Places) -> float:
    """kWh/m² on the best plane in the open."""
    source = LightSource.of(weather, run.choice("SKY_MODEL", SkyModel))
    best = best_orientation(next(source.at(place, weather.edges)).total_on, place.latitude[0])
    return float(best.received / RadiationUnit.KWH.joules(0))


def _read_ratio(run: Run) -> Optional[float]:
    """None for the PV model. A dialog always sends PV_MODEL, so a ratio that is given wins over it."""
    if run.flag("PV_MODEL") and not run.given("PERFORMANCE_RATIO"):
        return None
    if changed := pv.changed_settings(run):
        raise InputError(
            "{name} is for the PV model, which a fixed ratio replaces; leave PERFORMANCE_RATIO blank and "
            "PV_MODEL on, or leave {name} as it was.",
            name=changed[0],
        )
    ratio = run.optional_number("PERFORMANCE_RATIO") or _USUAL_RATIO
    run.info("A performance ratio of {ratio:g} replaces the PV model, with its air and wind.", ratio=ratio)
    return ratio


def _ratio_model(
    run: Run, ratio: Optional[float], weather: Weather, rules: RoofRules, place: Places
) -> Callable[[Weather], Ratios]:
    """What gives the performance ratios in the period of `weather`, or in a part of it."""
    if ratio:
        return lambda _: Ratios.constant(ratio)
    whole = pv.read_pv_weather(run, weather, place)
    on_roofs, on_racks = (pv.read_system(run, mount) for mount in (Mount.FLUSH, Mount.OPEN_RACK))
    planes = normals_of(*np.meshgrid(Ratios.TILTS, Ratios.AZIMUTHS, indexing="ij"))
    rack = normals_of(rules.racks.tilt, rules.racks.azimuth) if rules.racks else None

    def ratios(period: Weather) -> Ratios:
        air = replace(whole, weather=period)
        flush = air.performance_ratios(place, on_roofs, planes.reshape(3, -1)).reshape(planes.shape[1:])
        return Ratios(
            flush, np.nan if rack is None else air.performance_ratios(place, on_racks, rack[:, None])[0]
        )

    return ratios


def _read_rules(run: Run, best: float, latitude: float) -> RoofRules:
    threshold = run.number("THRESHOLD") if run.given("THRESHOLD") else USUAL_THRESHOLD * best
    if run.given("THRESHOLD") and 0 < threshold < 1:
        raise InputError(
            "THRESHOLD is in kWh/m² a year, and is no share; give {meant:.0f} for {share:.0%} of the best "
            "plane.",
            meant=threshold * best,
            share=threshold,
        )
    run.info("Panels go where they get {threshold:,.0f} kWh/m² a year.", threshold=threshold)
    slopes, racks = (run.number("FLAT_SLOPE"), run.number("MAX_SLOPE")), _read_racks(run, latitude)
    modules = map(run.number, ("SETBACK", "MIN_AREA", "MODULE_AREA", "EFFICIENCY"))
    return RoofRules(threshold, *slopes, racks, *modules)


def _read_racks(run: Run, latitude: float) -> Optional[Racks]:
    tilt, azimuth = run.number("RACK_TILT"), run.optional_number("RACK_AZIMUTH")
    if not tilt:
        if azimuth is not None or run.given("RACK_COVER"):
            raise InputError(
                "RACK_AZIMUTH and RACK_COVER are for racks, and RACK_TILT is 0; give the racks a tilt, or "
                "leave both blank."
            )
        return None
    azimuth = towards_equator(latitude) if azimuth is None else azimuth
    racks = Racks(tilt, azimuth, run.optional_number("RACK_COVER"), design_noon(latitude))
    run.info(
        "Racks are tilted {tilt:g}° towards azimuth {azimuth:g}°, with {cover:.2f} m² of panel per m² of "
        "level roof.",
        tilt=tilt,
        azimuth=racks.azimuth,
        cover=float(racks.gcr_on(normals_of(0, 0))),
    )
    return racks


def _maps(run: Run, land: Terrain, weather: Weather) -> Mapping[str, RasterWriter]:
    metadata = {"SURFACE": int(Receiver().surface), "SKY": weather.sky.label}
    title = tr("Irradiation on the roofs")
    contents = Contents("poa_global", RadiationUnit.KWH.symbol, title, weather.bands, metadata)
    return by_field(run.outputs.rasters(land.grid, MAP=contents), MAP="total")


def _measure(
    run: Run,
    land: Terrain,
    weather: Weather,
    rules: RoofRules,
    taker: WholeRoofs,
    maps: Mapping[str, RasterWriter],
    feedback: Feedback,
) -> None:
    receiver, least = Receiver(sky_model=run.choice("SKY_MODEL", SkyModel)), run.number("MIN_COVERAGE")
    job = partial(roof_tile, receiver=receiver, rules=rules, min_coverage=least)
    coverage = map_period(
        maps,
        RoofReader(**vars(run.survey(land))),
        weather,
        receiver.sky_model,
        lambda _: job,
        run.runner,
        feedback,
        cell_bytes=tile_cell_bytes(land, rules),
        summarise=pack_roofs,
        collect=lambda *packed: taker.add(unpack_roofs(*packed)),
    )
    coverage.report(weather.sky.name, least, run)
    taker.finish()
