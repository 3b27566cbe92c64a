"""The main jobs on arrays in memory: one tile, on one thread. Results are float32, NaN where heights are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from functools import cached_property, partial
from typing import Optional

import numpy as np

from .arrays import Array, Values
from .atmosphere.fields import DEFAULT_ALBEDO, DEFAULT_AOD, DEFAULT_WATER, AirColumn, Uniform
from .atmosphere.heliosat import CLOUD_REFLECTANCE, clear_sky_index, cloud_index, guessed_background, heliosat
from .atmosphere.sampling import Steps
from .geometry import Geometry
from .interpolation import knots
from .messages import Feedback, InputError
from .radiation.bins import Pace, sun_bins
from .radiation.instant import TileSky, irradiance_tile
from .radiation.jobs import with_own_sky
from .radiation.lattice import Lattice, lattice_spacing
from .radiation.period import BandRequest, irradiation_tile
from .radiation.receiver import Receiver
from .radiation.sums import SkySummer
from .series.magnitude import check_magnitude
from .sky.base import Sky
from .sky.clear import ClearSky
from .sky.gridded import Everywhere, GriddedSky
from .terrain.horizon import Surroundings
from .terrain.relief import relief_of
from .terrain.skyview import SkyViewMethod
from .terrain.tile import TerrainTile, horizon_tile, sky_view_tile, slope_aspect_tile
from .time.axis import TimeAxis
from .time.clocks import Interval, days_between, interval_edges, nominal_zone, to_seconds
from .time.typical import schedule_of
from .units import RadiationUnit
from .window import Window

_PARTS = ("total", "direct", "diffuse", "reflected")


@dataclass(frozen=True, eq=False)
class Dem:
    """`heights` in metres, north up, NaN or masked where unknown, on square cells of `cell_size` metres.

    `latitude` and `longitude` are the centre's. Horizons are searched in `directions` azimuths.
    """

    heights: Array
    cell_size: float
    latitude: float
    longitude: float
    directions: int = 72

    def __post_init__(self) -> None:
        if np.ndim(self.heights) != 2 or not np.size(self.heights):
            raise InputError(
                "heights has the shape {shape}; give rows and columns.", shape=np.shape(self.heights)
            )
        if not (self.cell_size > 0 and abs(self.latitude) < 90 and abs(self.longitude) <= 360):
            raise InputError("The DEM is not on the Earth; check cell_size, latitude and longitude.")
        if self.directions < 4:
            raise InputError("directions is {count}; give 4 or more.", count=self.directions)

    @cached_property
    def _tile(self) -> TerrainTile:
        heights = np.ma.masked_invalid(np.ma.asarray(self.heights, np.float32)).filled(np.nan)
        window = Window(0, 0, *heights.shape)
        geometry = Geometry.local(window.shape, self.cell_size, self.latitude, self.longitude)
        around = Surroundings(relief_of(heights), (0, 0), window, geometry, geometry.jacobian[..., 0, 0])
        rim = np.pad(heights, 1, constant_values=np.nan)
        return TerrainTile(window, geometry, rim, ~np.isnan(heights), self.directions, around)


@dataclass(frozen=True)
class Atmosphere:
    """Sea-level columns of aerosol (optical depth at 500 nm) and `water` (cm), and the ground's `albedo`."""

    aod500: float = DEFAULT_AOD
    water: float = DEFAULT_WATER
    albedo: float = DEFAULT_ALBEDO

    def _clear_sky(self) -> ClearSky:
        return ClearSky(
            aod500=AirColumn(self.aod500), water=AirColumn(self.water), ground=Uniform(self.albedo)
        )


@dataclass(frozen=True, eq=False)
class Radiation:
    """`total` is the sum of the other three. `direct` is the beam alone."""

    total: Array
    direct: Array
    diffuse: Array
    reflected: Array


_GROUND, _DEFAULT_AIR = Receiver(), Atmosphere()


def slope_aspect(dem: Dem) -> tuple[Array, Array]:
    """Degrees. Aspect runs clockwise from north, and is NaN on level ground."""
    return slope_aspect_tile(dem._tile)


def horizon(dem: Dem) -> Array:
    """Degrees above level, (directions, rows, columns), clockwise from north."""
    return horizon_tile(dem._tile)


def sky_view_factor(dem: Dem, method: SkyViewMethod = SkyViewMethod.SLOPING) -> Array:
    """0–1."""
    return sky_view_tile(dem._tile, method)


def irradiance(
    dem: Dem,
    time: datetime,
    reflectance: Optional[Values] = None,
    *,
    background: Optional[Values] = None,
    receiver: Receiver = _GROUND,
    atmosphere: Atmosphere = _DEFAULT_AIR,
) -> Radiation:
    """W/m², (rows, columns), by Heliosat with Bird's sky; without `reflectance`, under a clear sky.

    `reflectance` is a satellite's visible image on the DEM's cells, 0–1, divided by the cosine of the sun's
    zenith. `background` is the same without clouds.
    """
    if time.tzinfo is None:
        raise InputError("time has no zone; give it a tzinfo.")
    tile, clear = dem._tile, atmosphere._clear_sky()
    steps = Steps.at(np.array([to_seconds(time)]), 1.0, time.tzinfo)
    sky = TileSky.sampled(clear, clear, tile, steps)
    if reflectance is not None:
        seen = _reflectances(tile, "reflectance", reflectance)
        ground = (
            guessed_background(seen) if background is None else _reflectances(tile, "background", background)
        )
        index = clear_sky_index(cloud_index(seen, ground, CLOUD_REFLECTANCE))
        _, air = next(clear.airs(tile.places, steps, [slice(None)]))
        sky = TileSky(steps, heliosat(steps.cos_zenith(tile.places), steps.dni_extra, air, index), sky.albedo)
    found = irradiance_tile(tile, sky, receiver, _PARTS)
    return Radiation(*(getattr(found, part)[0] for part in _PARTS))


def _reflectances(tile: TerrainTile, name: str, values: Values) -> Array:
    """(1, cells)."""
    if np.shape(values) not in ((), tile.window.shape):
        raise InputError(
            "{name} has another shape than the DEM; resample it onto the DEM's cells.", name=name
        )
    cells = np.broadcast_to(np.ma.asarray(values, np.float32).filled(np.nan), tile.window.shape)
    if np.mean(cells > 2) > 0.5:
        raise InputError("{name} looks like percentages; give fractions, 0–1.", name=name)
    return cells.reshape(1, -1)


def irradiation(
    dem: Dem,
    start: date,
    end: date,
    monthly_ghi: Optional[Sequence[float]] = None,
    *,
    interval: Interval = Interval.WHOLE,
    zone: Optional[tzinfo] = None,
    receiver: Receiver = _GROUND,
    atmosphere: Atmosphere = _DEFAULT_AIR,
) -> Radiation:
    """kWh/m² in each `interval` of the local days `start` to `end`, (intervals, rows, columns).

    `monthly_ghi` is twelve means in kWh/m²/day on open, level ground; without it the sky is clear.
    `zone` is by default the whole-hour zone of the longitude.
    """
    tile, clear, zone = dem._tile, atmosphere._clear_sky(), zone or nominal_zone(dem.longitude)
    sky = clear if monthly_ghi is None else _monthly_sky(dem, monthly_ghi, zone)
    edges = interval_edges(*days_between(start, end, zone), interval, zone)
    spacing = lattice_spacing(sky.resolution, dem.cell_size, tile.window.size)
    rows, cols = (knots(0, size, spacing, 0, size - 1) for size in tile.window.shape)
    lattice = Lattice(rows, cols, tile.places[(rows[:, None] * tile.window.width + cols).ravel()])
    binned = sun_bins(edges, zone, Pace(), lattice.places)
    summer = SkySummer(sky, clear, binned.of_bins() if sky.steady else binned, receiver.sky_model, True)
    request = BandRequest(np.full(len(edges) - 1, RadiationUnit.KWH.joules(1.0)), maps=_PARTS)
    job = partial(irradiation_tile, receiver=receiver, request=request)
    found = with_own_sky(job, tile, lattice, summer, clear)
    return Radiation(*(getattr(found, part) for part in _PARTS))


def _monthly_sky(dem: Dem, monthly_ghi: Sequence[float], zone: tzinfo) -> Sky:
    values, months = np.asarray(monthly_ghi, float), TimeAxis.of_months()
    if values.shape != (12,) or not (values >= 0).all():
        raise InputError("monthly_ghi is not twelve numbers of 0 or more; give one for each month.")
    ghi, centre = values * RadiationUnit.KWH_PER_DAY.watts(months.seconds), (dem.longitude, dem.latitude)
    schedule = schedule_of(months, zone)
    check_magnitude("monthly_ghi", schedule.placed(), ghi, centre, Feedback())
    return GriddedSky("monthly_ghi", Everywhere(ghi), schedule, centre, "monthly")
