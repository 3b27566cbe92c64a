from __future__ import annotations

from datetime import timezone

import numpy as np

from ...core.atmosphere.sampling import Steps
from ...core.base.messages import InputError, phrase
from ...core.sky.base import Sky
from ...core.sun.position import solar_position
from ...core.tiling.instants import map_instants
from ...core.tiling.loop import by_field
from ...core.time.axis import TimeAxis
from ..base import parameters as p
from ..base import shared
from ..base.air_parameters import air_parameters, model_parameter
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.satellite_parameters import satellite_parameters, visible_parameter
from ..base.translation import tr
from ..inputs import surface, terrain
from ..inputs.sky import air, satellite_sky

_INSTANT = 1.0


class Dsi(Algorithm):
    title = phrase("Sunlight at one moment")
    keywords = (
        "downward solar irradiance, sdem, heliosat, himawari, satellite, clouds, w/m2, "
        "irradiance at an instant (DSI)"
    )
    help = (
        phrase(
            "Downward solar irradiance in W/m², with the clouds of each satellite image and the shadows of "
            "the terrain. Without an image it is the clear sky at the given time."
        ),
        phrase(
            "Heliosat with Bird is from the general literature. SDEM follows Hsiao et al. (2011), whose own "
            "result is horizontal within terrain; its cloud factor is corrected unless you ask for the "
            "literal one. Himawari has the structure of Cheng et al. (2017), whose own result is open "
            "horizontal; the paper prints neither its transmittances nor its cloud table, so standard "
            "substitutes are used. Sloping surfaces, and true solar time, are additions to both papers."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            terrain.dem(),
            visible_parameter(),
            shared.datetime(
                False,
                tr(
                    "Needed for a clear sky, or an image without a time. With dated images it picks one "
                    "instant."
                ),
            ),
            shared.timezone(),
            model_parameter(),
            surface.surface(),
            *p.advanced(*surface.details(), *terrain.area(), *terrain.search(), *terrain.trees()),
            *air_parameters(),
            *satellite_parameters(),
            *p.advanced(*terrain.stored(), *shared.resources()),
            p.raster_output("OUTPUT", tr("Irradiance (W/m²)"), tr("The total, with a band for each image.")),
            *surface.part_outputs(),
        ]

    def execute(self, run: Run) -> None:
        if not run.given("VISIBLE") and not run.given("DATETIME"):
            raise InputError("There is no time to compute; give VISIBLE, or DATETIME for a clear sky.")
        land = surface.read_terrain_for_surface(run)
        longitude, latitude = land.grid.centre
        instant, zone = run.instant(land.grid.centre) if run.given("DATETIME") else (None, timezone.utc)
        clear = air.read_clear_sky(run, land.grid)
        sky: Sky = clear
        times = np.array([instant])
        if run.given("VISIBLE"):
            sky = images = satellite_sky.read_satellite_sky(run, land.grid, clear, instant, land=land)
            times = images.image_times if instant is None else times
        else:
            run.warn(
                "This is a clear sky, without clouds, which can take up to 95% of the light; give "
                "VISIBLE to bring them in."
            )
            if solar_position(times, latitude, longitude).zenith[0] > 90:
                run.info("The sun is below the horizon at that time; check DATETIME and TIMEZONE.")
        clear.check(times[0], times[-1] + _INSTANT, run)
        receiver = surface.read_receiver(run, latitude, clear.model)
        bands = TimeAxis.instants(times, zone)
        writers = run.outputs.rasters(
            land.grid, **surface.radiation_contents(tr("Irradiance"), "W/m2", bands, receiver, sky)
        )
        layers = by_field(writers, **surface.PART_FIELDS)
        steps = Steps.at(times, _INSTANT, zone)
        missing = map_instants(layers, run.survey(land), sky, clear, steps, receiver, run.runner, run)
        if missing == 1:
            raise InputError(
                "VISIBLE has no data over the DEM at that time; check DATETIME and the images' extent."
            )
        if missing:
            run.warn("VISIBLE has no data for {share:.1%} of the values, which are nodata.", share=missing)
