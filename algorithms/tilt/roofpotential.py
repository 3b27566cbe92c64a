from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Optional

import numpy as np

from ...core.messages import InputError, Message, phrase
from ...core.planes.orientation import towards_equator
from ...core.planes.transposition import SkyModel
from ...core.radiation.plan import Weather
from ...core.radiation.receiver import Receiver
from ...core.roofs.footprint import Footprint
from ...core.roofs.potential import Racks, RoofRules, RoofSums, unshaded_cover
from ...core.roofs.tile import PANEL_POINTS, RoofResult, roof_tile
from ...core.time.axis import TimeAxis
from ...core.units import DAY, RadiationUnit
from ..common import parameters as p
from ..common import shared, surface, terrain
from ..common.base import Algorithm
from ..common.feature_styles import FeatureStyle
from ..common.run import Run
from ..common.sky import skies
from ..common.tables import placed
from ..common.tables.features import Features, reserve_table, write_table
from ..common.translation import tr
from ..io.maps.periods import PeriodMapper
from ..io.terrain.roofs import RoofTerrain
from ..io.terrain.tiles import Terrain
from ..io.tiling import by_field
from ..io.writer import Contents

_CELL_BYTES = 300
_RACK_BYTES = 40
_COARSEST_FOR_ROOFS = 2.5
_MOSTLY_KNOWN = 0.95
_YIELDS = ("pv_kwh", "kwh_kwp")


class RoofPotential(Algorithm):
    title = phrase("Solar potential of roofs")
    keywords = "pv, photovoltaic, rooftop, building, footprint, dsm, lidar, cadastre, kwp, yield"
    help = (
        phrase(
            "For each footprint on a surface model: the roof's true area and irradiation, in all and by "
            "facing; the area that is sunny enough to use; and the PV capacity and yield of that area."
        ),
        phrase(
            "Planes are fitted to small blocks of cells. A cell on a wall, an eave or a chimney takes the "
            "figures of the nearest cell on a plane. Faces narrower than three cells cannot be resolved."
        ),
        phrase(
            "New fields: plan_m2 and area_m2 (sloping); slope_deg; rad_kwh_m2 and rad_kwh; flat_m2, "
            "north_m2, east_m2, south_m2 and west_m2, each with its mean kWh/m² as flat_rad and so on; "
            "usable_m2; panel_m2; pv_kwp; pv_kwh; kwh_kwp; fitted (the share that lies on planes); and sky."
        ),
        phrase(
            "Yield is irradiation × panel area × efficiency × performance ratio: a first estimate, with no "
            "model of temperature, strings or fire lanes."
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
                "THRESHOLD",
                tr("Least useful irradiation (kWh/m² a year)"),
                tr(
                    "Panels go only where they get this much. For other periods it is scaled by their length."
                ),
                800,
                (0, 4000),
            ),
            p.number(
                "EFFICIENCY",
                tr("Module efficiency (0–1)"),
                tr("0.2 is 200 Wp per m² of panel."),
                0.2,
                (0.001, 1),
            ),
            p.number(
                "PERFORMANCE_RATIO",
                tr("Performance ratio (0–1)"),
                tr("What is left after heat, dirt, wiring and the inverter. Shading is already counted."),
                0.8,
                (0.001, 1),
            ),
            p.number(
                "RACK_TILT",
                tr("Tilt of racks on flat roofs (°)"),
                tr(
                    "0 lays the panels on the roof. Racks stand in rows, and each is shaded by the one in "
                    "front."
                ),
                0,
                (0, 90),
            ),
            *terrain.trees(),
            *p.advanced(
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
                    "CLEAR_SKY_YIELD",
                    tr("Give a yield under a clear sky"),
                    tr("A cloudless yield is far too high, so it is NULL unless you ask for it."),
                ),
                surface.sky_model(),
                *terrain.search(),
                terrain.z_factor(),
                *skies.sky_details(),
                *shared.resources(),
            ),
            p.features_output("OUTPUT", tr("Roofs"), tr("The polygons with their figures."), p.POLYGONS),
            p.raster_output(
                "MAP",
                tr("Irradiation on the roofs (kWh/m²)"),
                tr("Each cell of the roofs, to see which parts are sunny."),
                True,
            ),
        ]

    def execute(self, run: Run) -> None:
        land = terrain.read_terrain(run)
        features, roofs = placed.read_footprints(run, land.ground.grid)
        if roofs:
            ground = placed.around(land.ground, [roof.window for roof in roofs.values()])
            land = RoofTerrain(ground, roofs, land.directions, run.runner, run)
        elif run.outputs.wanted("MAP"):
            raise InputError(
                "MAP cannot be made, since no polygon of POLYGONS lies on the DEM; check both layers."
            )
        weather = skies.read_sky_and_period(run, land)
        rules = _read_rules(run, weather, land.grid.centre[1])
        skies.warn_of_even_days(run, weather.sky)
        reserve_table(run, "OUTPUT")
        sums = RoofSums(len(features))
        if roofs:
            _measure(run, land, weather, rules, sums)
            _warn_of_gaps(run, features, roofs, sums)
        columns = sums.columns(run.number("EFFICIENCY"), run.number("PERFORMANCE_RATIO"))
        if not weather.sky.has_clouds and not run.flag("CLEAR_SKY_YIELD"):
            run.warn(
                "Under a clear sky pv_kwh and kwh_kwp are left NULL; give a sky, or set CLEAR_SKY_YIELD."
            )
            columns.update(dict.fromkeys(_YIELDS, np.full(len(features), np.nan)))
        columns = {name: values.round(3) for name, values in columns.items()}
        columns["sky"] = np.full(len(features), weather.sky.label, object)
        write_table(run, "OUTPUT", placed.beside(run, features, columns), like=features)
        run.outputs.present("OUTPUT", weather.sky.label, FeatureStyle("rad_kwh_m2"))


def _read_rules(run: Run, weather: Weather, latitude: float) -> RoofRules:
    days = (weather.edges[-1] - weather.edges[0]) / DAY
    years = round(days / 365.25) if abs(days - 365.25 * round(days / 365.25)) < 1 else days / 365.25
    threshold = run.number("THRESHOLD") * (years or days / 365.25)
    if years != 1:
        run.warn("The figures are sums over {days:,.0f} days, not one year.", days=days)
    run.info(
        "Panels go where they get {threshold:,.1f} kWh/m² in the period, with an efficiency of "
        "{efficiency:g} and a performance ratio of {ratio:g}.",
        threshold=threshold,
        efficiency=run.number("EFFICIENCY"),
        ratio=run.number("PERFORMANCE_RATIO"),
    )
    return RoofRules(threshold, run.number("FLAT_SLOPE"), run.number("MAX_SLOPE"), _read_racks(run, latitude))


def _read_racks(run: Run, latitude: float) -> Optional[Racks]:
    tilt, azimuth = run.number("RACK_TILT"), run.optional_number("RACK_AZIMUTH")
    if not tilt:
        if azimuth is not None or run.given("RACK_COVER"):
            run.warn("RACK_AZIMUTH and RACK_COVER are not used, since RACK_TILT is 0.")
        return None
    cover = run.optional_number("RACK_COVER") or unshaded_cover(tilt, latitude)
    racks = Racks(tilt, towards_equator(latitude) if azimuth is None else azimuth, cover)
    run.info(
        "Racks are tilted {tilt:g}° towards azimuth {azimuth:g}°, with {cover:.2f} m² of panel per m² of "
        "roof.",
        tilt=tilt,
        azimuth=racks.azimuth,
        cover=cover,
    )
    return racks


def _measure(run: Run, land: Terrain, weather: Weather, rules: RoofRules, sums: RoofSums) -> None:
    cell = max(land.grid.cell_metres)
    if cell > _COARSEST_FOR_ROOFS:
        run.warn("The DEM's cells of {size:.3g} m are too coarse for the faces of most roofs.", size=cell)
    receiver, least = Receiver(sky_model=run.choice("SKY_MODEL", SkyModel)), run.number("MIN_COVERAGE")
    bands = TimeAxis.intervals(weather.edges[:1], weather.edges[1:], weather.zone)
    metadata = {"SURFACE": int(receiver.surface), "SKY": weather.sky.label}
    contents = Contents(
        "poa_global", RadiationUnit.KWH.symbol, tr("Irradiation on the roofs"), bands, metadata
    )
    job = partial(roof_tile, receiver=receiver, rules=rules, min_coverage=least)

    def gather(found: RoofResult) -> None:
        sums.table[:, found.roofs] += found.table

    rack_bytes = len(PANEL_POINTS) * (land.directions + _RACK_BYTES) if rules.racks else 0
    mapper = PeriodMapper(land, weather, receiver.sky_model, cell_bytes=_CELL_BYTES + rack_bytes)
    layers = by_field(run.outputs.rasters(land.grid, MAP=contents), MAP="total")
    mapper.fill(layers, lambda _: job, gather).report(weather.sky.name, least, run)


def _warn_of_gaps(run: Run, features: Features, roofs: Mapping[int, Footprint], sums: RoofSums) -> None:
    cells = np.array([roofs[row].area if row in roofs else 0 for row in range(len(features))])
    measured = sums.measured > 0
    placed.warn_of(
        run,
        features,
        (cells > 0) & ~measured,
        Message("hold no cell that has a height and a sky and lies on a plane"),
    )
    cut = measured & (sums.known_cells < _MOSTLY_KNOWN * cells)
    if cut.any():
        run.warn(
            "{count} polygons reach beyond the DEM's data; their figures are for the part within it.",
            count=int(cut.sum()),
        )
