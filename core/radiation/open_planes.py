"""Tile jobs that carry a raster of GHI onto open planes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..atmosphere.decomposition import erbs
from ..atmosphere.sampling import Places, Steps, project
from ..base.arrays import Array
from ..base.cancellation import raise_if_cancelled
from ..base.units import DAY
from ..planes.monthly import MeanDay, TiltModel, beyond_erbs, tilt_factor
from ..planes.parts import PlaneView
from ..planes.transposition import SkyModel, on_open_planes
from ..sun.position import MEAN_DAYS
from ..terrain.slope import normals_of
from ..terrain.tile import TerrainTile
from ..time.dates import dates_of, day_of_year, month_of
from .coverage import Coverage
from .period import BandLight, BandRequest, PeriodMaps
from .receiver import Receiver
from .tile_light import TileLight

_CELLS_AT_ONCE = 1 << 14


@dataclass(frozen=True, eq=False)
class PlaneCells:
    """A tile's cells as flat arrays: their `places`, planes in degrees, and ground albedo by month."""

    shape: tuple[int, int]
    places: Places
    tilt: Array
    azimuth: Array
    albedo: Mapping[int, Array]


@dataclass(frozen=True, eq=False)
class Months:
    """Months, or parts of them: each one's `number` from 1, its typical `day` of the year, its `seconds`, and
    the output `band` that it belongs to."""

    number: Array
    day: Array
    seconds: Array
    band: Array

    @classmethod
    def between(cls, edges: Array, utc_offset: float, band_edges: Array) -> Months:
        """A whole month has its mean day, and a part of one its middle day."""
        seconds, middle = np.diff(edges), (edges[:-1] + edges[1:]) / 2
        dates = dates_of(middle + utc_offset)
        number = month_of(dates)
        day = np.where(seconds > 27 * DAY, np.take(MEAN_DAYS, number - 1), day_of_year(dates))
        return cls(number, day, seconds, np.searchsorted(band_edges, middle) - 1)


def monthly_tile(model: TiltModel, cells: PlaneCells, months: Months, ghi: Array) -> tuple[Array, Array]:
    """J/m², (bands, rows, columns), from (months, cells) mean W/m².

    Also counts the values that are known, and those `beyond_erbs`.
    """
    joules, counts = np.zeros((months.band[-1] + 1, len(cells.places)), np.float32), np.zeros(2)
    for first in range(0, len(cells.places), _CELLS_AT_ONCE):
        part = slice(first, first + _CELLS_AT_ONCE)
        latitude, plane = (
            cells.places.latitude[part].astype(np.float32),
            (cells.tilt[part], cells.azimuth[part]),
        )
        for month, watts in enumerate(np.maximum(ghi[:, part], 0)):
            raise_if_cancelled()
            day = MeanDay.on(latitude, months.day[month])
            fraction = day.diffuse_fraction(watts * (DAY / 1e6))
            factor = tilt_factor(model, day, fraction, plane, cells.albedo[months.number[month]][part])
            joules[months.band[month], part] += watts * factor * months.seconds[month]
            counts += np.isfinite(watts * factor).sum(), (beyond_erbs(day, watts) & np.isfinite(factor)).sum()
    return joules.reshape(-1, *cells.shape), counts


def instants_tile(model: SkyModel, cells: PlaneCells, steps: Steps, ghi: Array) -> Array:
    """W/m², (steps, rows, columns), from (steps, cells) of GHI at those instants."""
    normals = normals_of(cells.tilt, cells.azimuth)
    found = np.empty(ghi.shape, np.float32)
    for chunk in steps.chunks(cells.places):
        raise_if_cancelled()
        sun = np.array([project(steps[chunk].sun.vectors(), axis) for axis in cells.places.axes])
        light = erbs(np.maximum(ghi[chunk], 0), sun[2], steps[chunk].dni_extra)
        albedo = np.array([cells.albedo[month] for month in steps.month[chunk]])
        found[chunk] = on_open_planes(model, light, sun, steps[chunk].dni_extra, normals, albedo)
    return found.reshape(-1, *cells.shape)


def one_plane_tile(
    tile: TerrainTile, light: TileLight, receiver: Receiver, request: BandRequest
) -> PeriodMaps:
    """As `irradiation_tile` for one open plane in the sky's own cells, which needs no tables of horizons."""
    normal, lattice = normals_of(receiver.tilt, receiver.azimuth), light.sums.lattice
    facing, view = np.einsum("a,abp->bp", normal, lattice.places.axes), PlaneView.in_the_open(normal)
    values = np.zeros((light.binned.bands, *tile.window.shape), np.float32)
    covered = Coverage.empty(len(values))
    for band in range(len(values)):
        raise_if_cancelled()
        here, bins = BandLight(tile, light, band), light.binned.bins_of(band)
        enough = here.covered(request.min_coverage, covered)
        if not here.dark:
            incidence = np.maximum(project(light.binned.suns[bins].sun.vectors(), facing), 0)
            directional = lattice.blend((light.sums.directional[bins] * incidence).sum(0), tile.window)
            joules = view.receive(directional, here.ambient).total
            values[band] = np.where(enough, joules / request.joules[band], np.nan)
    return PeriodMaps(covered, tile.masked(values))
