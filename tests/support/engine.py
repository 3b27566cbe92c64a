"""The engine on arrays under a synthetic sky, and the same light stepped through with pvlib."""

from datetime import date, timezone
from functools import cache

import numpy as np
import pandas as pd
import pvlib
from heliomap.core.atmosphere.irradiance import Irradiance
from heliomap.core.base.window import Window
from heliomap.core.planes.transposition import SkyModel
from heliomap.core.radiation.jobs import with_own_sky
from heliomap.core.radiation.plan import SkyPlan, Weather
from heliomap.core.sky.base import Sky
from heliomap.core.sky.clear import ClearSky
from heliomap.core.terrain.tile import StoredTerrain, TerrainTile
from heliomap.core.time.clocks import Interval, days_between, interval_edges

from . import yardstick
from .one_tile import local_geometry

LATITUDE, LONGITUDE = 47.0, 0.0
AZIMUTHS = np.arange(72) * 5.0
OPEN = np.zeros(72)
RIDGE = 3.25 + 22 * np.maximum(np.cos(np.radians(AZIMUTHS - 110)), 0) ** 2
"""Hides the morning sun, and half of Perez's band elsewhere."""
KWH = 3.6e6


def hazy(cos_zenith):
    """DNI and DHI in W/m²."""
    up = np.maximum(cos_zenith, 0)
    return 750 * up**0.5, 170 * up**0.7


class HazySky(Sky):
    """`known(time, longitude)` says when and where it has values."""

    label = "weather"

    def __init__(self, light=hazy, known=None):
        self._light, self._known = light, known

    def stream(self, places, steps):
        cos_zenith = steps.cos_zenith(places)
        dni, dhi = self._light(cos_zenith)
        parts = np.array([dhi + dni * np.maximum(cos_zenith, 0), dni, dhi], np.float32)
        if self._known is not None:
            parts[:, ~self._known(steps.time[:, None], places.longitude) & (cos_zenith > 0)] = np.nan
        yield Irradiance(*parts)


def edges_of(first=date(2025, 3, 1), last=date(2025, 4, 30), interval=Interval.WHOLE):
    return interval_edges(*days_between(first, last, timezone.utc), interval, timezone.utc)


def tile_behind(skyline, heights=((0.0,),)):
    """Level cells of 10 m, which all have one horizon."""
    heights = np.array(heights, np.float32)
    horizon = np.broadcast_to(np.float32(skyline)[:, None, None], (len(skyline), *heights.shape))
    return TerrainTile(
        Window(0, 0, *heights.shape),
        local_geometry(heights.shape, 10, LATITUDE, LONGITUDE),
        np.pad(heights, 1, mode="edge"),
        np.ones(heights.shape, bool),
        len(skyline),
        stored=StoredTerrain(horizon=horizon),
    )


def run_job(job, tile, sky, edges, model=SkyModel.HAY_DAVIES, ground=None):
    """`job(tile, light)` under a sky; None is the clear one."""
    clear = ClearSky(ground=ground)
    plan = SkyPlan.for_grid(Weather(sky or clear, clear, edges, timezone.utc), model, True, 10, 1)
    width = tile.window.width
    lattice = plan.lattice(
        tile.window, tile.window, lambda rows, cols: tile.places[(rows[:, None] * width + cols).ravel()]
    )
    return with_own_sky(job, tile, lattice, plan.summer(slice(0, len(edges) - 1), lattice.places), clear)


@cache
def suns(start, end, seconds=120):
    """Zenith, azimuth and the light above the atmosphere at each daylit step."""
    times = pd.to_datetime(np.arange(start + seconds / 2, end, seconds), unit="s", utc=True)
    sun = pvlib.solarposition.ephemeris(times, LATITUDE, LONGITUDE).query("zenith < 90")
    extra = pvlib.irradiance.get_extra_radiation(sun.index, 1367, "asce")
    return sun.zenith.to_numpy(), sun.azimuth.to_numpy(), np.asarray(extra)


def stepped(edges, skyline, tilt, azimuth, model=SkyModel.HAY_DAVIES, light=hazy):
    """Direct and diffuse kWh/m² and hours of sun on a plane, from pvlib's parts of the sky."""
    zenith, bearing, extra = suns(edges[0], edges[-1])
    dni, dhi = light(np.cos(np.radians(zenith)))
    lit = 90 - zenith > np.interp(bearing, AZIMUTHS, skyline, period=360)
    incidence = pvlib.irradiance.aoi_projection(tilt, azimuth, zenith, bearing).clip(0) * lit
    view = yardstick.sky_view(skyline[:, None], AZIMUTHS, np.array([tilt]), azimuth)[0]
    seen = view / ((1 + np.cos(np.radians(tilt))) / 2)
    if model == SkyModel.ISOTROPIC:
        diffuse = dhi * view
    else:
        if model == SkyModel.PEREZ:
            airmass = pvlib.atmosphere.get_relative_airmass(zenith)
            parts = pvlib.irradiance.perez(
                tilt, azimuth, dhi, dni, extra, zenith, bearing, airmass, return_components=True
            )
        else:
            parts = pvlib.irradiance.haydavies(
                tilt, azimuth, dhi, dni, extra, zenith, bearing, return_components=True
            )
        parts = {name.removeprefix("poa_"): values for name, values in parts.items()}
        front = np.maximum(np.cos(np.radians(AZIMUTHS - azimuth)), 0)
        # Perez et al. (1987) make the bright band the lowest 6.5° of the sky.
        band = np.average(np.clip(1 - skyline / 6.5, 0, 1), weights=front)
        diffuse = parts["isotropic"] * seen + parts["circumsolar"] * lit + parts.get("horizon", 0) * band
    return np.array([(dni * incidence).sum() / 1000, diffuse.sum() / 1000, (incidence > 0).sum()]) / 30
