from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...core.atmosphere.sampling import Places
from ...core.base.arrays import Array
from ...core.base.messages import InputError, phrase
from ...core.planes.orientation import towards_equator
from ...core.pv.maps.mounting import Mounting
from ...core.pv.maps.tile import YieldRequest, yield_tile
from ...core.pv.system import Mount
from ...core.radiation.receiver import Receiver, Surface
from ...core.tiling.periods import map_period
from ...core.tiling.tiles import Terrain
from ...engine.maps.yields import tabulate
from ...files.output.writer import Contents
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.translation import tr
from ..inputs import pv, sites, surface, terrain
from ..inputs.sky import skies
from ..radiation.irradiation import fineness
from ._yield_maps import QUANTITY, UNIT, describe

_TABLES_SHARE = 0.1
_CELL_BYTES = 500
_PROBES = 5
_NOTABLE_SNOW = 0.01


class YieldMap(Algorithm):
    title = phrase("PV yield map")
    keywords = "pv, photovoltaic, pvout, specific yield, kwh/kwp, electricity, tracker, solar farm, atlas"
    help = (
        phrase(
            "The AC energy that each kWp of modules gives in a year, in every cell, with that cell's own "
            "shade, slope and height. The model and its settings are those of PV yield at sites."
        ),
        phrase(
            "It needs only a DEM. Without a sky the built-in climate is used. A sky of several years gives "
            "their mean year, and a shorter period its own total."
        ),
        phrase(
            "Ground under trees, or too steep for trackers, is nodata. Modules are one-sided and lie on "
            "the DEM's surface, and no loss to snow is counted; PV yield at sites has those settings."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        of_sites = {one.name(): one for one in sites.site_parameters()}
        of_sites["GROUND_SLOPE"].setHelp(tr("For modules that lie on roofs. TILT and AZIMUTH are not used."))
        cover, rotation = pv.layout_parameters()
        cover.setHelp(
            tr(
                "A row's width over the rows' spacing, or a plant's share under flush modules. Blank: with "
                "PLANT, 0.4 on racks, 0.35 on trackers and 0.7 when flush; other rows do not shade each "
                "other, and backtrack as for 0.35."
            )
        )
        return [
            terrain.dem(),
            terrain.extent(),
            of_sites["TILT"],
            of_sites["AZIMUTH"],
            pv.mount(),
            p.flag(
                "PLANT",
                tr("Modules fill the ground, as in a plant"),
                tr(
                    "As in a polygon of PV yield at sites: rows shade each other, and flush modules take the "
                    "surface's own slope unless you give a tilt or an azimuth. Off: a lone array."
                ),
            ),
            *p.with_advanced(skies.sky_parameters(), "CLIMATE", "MONTHLY", "GHI_UNITS"),
            *p.advanced(of_sites["GROUND_SLOPE"], cover, rotation, *pv.system_parameters()),
            *p.advanced(*(one for one in terrain.area() if one.name() != "EXTENT")),
            *p.advanced(*terrain.search_for_periods(), *terrain.trees()),
            *p.advanced(surface.sky_model(), *skies.sky_details(), *shared.resources()),
            p.raster_output("OUTPUT", tr("PV yield (kWh/kWp)"), tr("At the meter, in the first year.")),
        ]

    def execute(self, run: Run) -> None:
        mount, as_plant = run.choice("MOUNT", Mount), run.flag("PLANT")
        system, land = pv.read_system(run, mount), terrain.read_terrain(run)
        layout, cover = pv.read_layout(run, system, as_plant)
        places = _probes(land)
        mountings = _read_planes(run, Mounting(system, layout, 0.0, 0.0), places.latitude)
        first = mountings[0]
        weather = skies.mean_year(run, skies.read_sky_and_period(run, land, needs_clouds=True))
        if first.on_surface or first.azimuth % 180:
            skies.warn_of_even_days(run, weather.sky)
        land, pace = fineness(run, land, weather, Receiver(Surface.PANEL, first.tilt))
        metadata = describe(first, cover if as_plant or layout.gcr else None, weather.sky)
        title = skies.titled(tr("PV yield"), weather)
        writer = run.outputs.raster(
            "OUTPUT", land.grid, Contents(QUANTITY, UNIT, title, weather.bands, metadata)
        )

        tiles = run.survey(land)
        places = replace(places, elevation=places.elevation + tiles.landscape.survey.mean)
        air = pv.read_pv_weather(run, weather, places)
        responses = [tabulate(one, air, tiles, run.runner, run.part(0, _TABLES_SHARE)) for one in mountings]
        steepest = pv.STEEPEST[mount] if as_plant or first.tracks else 90.0
        least = run.number("MIN_COVERAGE")
        counts: list[Array] = []
        job = partial(
            yield_tile,
            request=YieldRequest(responses, air.sky_model, float(weather.seconds[0]), least, steepest),
        )
        coverage = map_period(
            {"energy": writer},
            tiles,
            weather,
            air.sky_model,
            lambda _: job,
            run.runner,
            run.part(_TABLES_SHARE, 1),
            cell_bytes=(_CELL_BYTES + land.directions) * first.feels_slope,
            pace=pace,
            summarise=lambda result: (result.counts,),
            collect=counts.append,
        )
        coverage.report(weather.sky.name, least, run)
        cells, steep, snowy = np.sum(counts, axis=0)
        _tell_of_steep_ground(run, cells, steep, steepest)
        _tell_of_snow(run, snowy / (cells - steep))


def _probes(land: Terrain) -> Places:
    """Places at sea level all over the map, with its corners."""
    grid = land.grid
    cells = np.meshgrid(*(np.linspace(0, size - 1, _PROBES) for size in grid.window.shape))
    longitude, latitude = (part.ravel() for part in grid.lonlat(*cells))
    return Places(longitude, latitude, np.zeros_like(latitude))[np.isfinite(longitude + latitude)]


def _read_planes(run: Run, mounting: Mounting, latitudes: Array) -> list[Mounting]:
    """Racks that face the equator need a mounting for each side of it."""
    mount, given = mounting.system.mount, any(pv.is_set(run, name) for name in ("TILT", "AZIMUTH"))
    if run.flag("GROUND_SLOPE") and (mounting.tracks or mounting.layout.gcr is not None):
        raise InputError("GROUND_SLOPE is for modules without rows; turn it off, or choose a flush MOUNT.")
    if run.flag("GROUND_SLOPE") or (mount == Mount.FLUSH and run.flag("PLANT") and not given):
        run.info("Planes take the surface's own slope and aspect, not TILT and AZIMUTH.")
        return [replace(mounting, on_surface=True)]
    azimuth = run.optional_number("AZIMUTH")
    azimuths = sorted({*map(towards_equator, latitudes)}) if azimuth is None else [azimuth]
    if mounting.tracks:
        return [replace(mounting, azimuth=azimuths[0])]
    tilt = run.number("TILT")
    for one in azimuths:
        run.info("The panel is tilted {tilt:g}° towards azimuth {azimuth:g}°.", tilt=tilt, azimuth=one)
    return [replace(mounting, tilt=tilt, azimuth=one) for one in azimuths]


def _tell_of_steep_ground(run: Run, cells: float, steep: float, limit: float) -> None:
    if steep and steep == cells:
        raise InputError(
            "DEM has only ground of over {limit:.0f}° here, which is too steep for this MOUNT; choose "
            "another MOUNT or EXTENT.",
            limit=limit,
        )
    if steep:
        run.info(
            "{share:.1%} of the cells are steeper than {limit:.0f}°, get no modules, and are nodata.",
            share=steep / cells,
            limit=limit,
        )


def _tell_of_snow(run: Run, share: float) -> None:
    if share >= _NOTABLE_SNOW:
        run.warn(
            "Snow usually lies for a month or more on {share:.0%} of the map, and no loss to it is counted; "
            "pvyield gives that loss at a site, from SNOWFALL.",
            share=share,
        )
