"""Hours of direct sun on one day, in all and without a break."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Optional

import numpy as np

from ..base.arrays import Array
from ..base.cancellation import batches, raise_if_cancelled
from ..base.units import HOUR
from ..sun.position import solar_position
from ..terrain.crowns import combine_layers
from ..terrain.point import Observers
from ..terrain.pyramid import FineDem
from ..terrain.shadow import TileShadows
from ..terrain.tile import TerrainTile
from .viewpoint import HorizonSource, Site, is_behind, site_observers

STOREY = 3.0
"""Metres."""

_UNDER_THE_EAVES = 0.5
_RAYS_AT_ONCE = 1 << 20
_POINT_STEP = 60.0
_ONE_SIDE = 30.0
"""Degrees each way."""
_LEAST_SIDE = 0.2
"""Of the longest side."""


@dataclass(frozen=True)
class SunWindow:
    """The time between two instants in which the sun is at least `lowest` degrees high."""

    start: float
    end: float
    lowest: float = 0.0

    def steps(self, seconds: float, longitude: float, latitude: float) -> tuple[Array, Array]:
        """The middles and the hours of steps of about so many seconds, between the sun's own limits."""
        count = max(1, round((self.end - self.start) / 10))
        edges = np.linspace(self.start, self.end, count + 1)
        high = 90 - solar_position((edges[1:] + edges[:-1]) / 2, latitude, longitude).zenith > self.lowest
        middles, hours = [np.empty(0)], [np.empty(0)]
        for first, last in edges[np.flatnonzero(np.diff(high, prepend=False, append=False))].reshape(-1, 2):
            cuts = np.linspace(first, last, max(1, round((last - first) / seconds)) + 1)
            # A step of zero length keeps spells on either side of a night apart.
            middles.append(np.append((cuts[1:] + cuts[:-1]) / 2, last))
            hours.append(np.append(np.diff(cuts) / HOUR, 0))
        return np.concatenate(middles)[:-1], np.concatenate(hours)[:-1]


def spells(shares: Iterable[Array], hours: Array, shape: tuple[int, ...]) -> Array:
    """The total hours and the longest unbroken ones, from each step's share of sun. A crown breaks a
    spell."""
    total, longest, running = np.zeros((3, *shape), np.float32)
    for share, length in zip(shares, hours.astype(np.float32)):
        raise_if_cancelled()
        total += share * length
        running = (running + length) * ((share >= 1) & (length > 0))
        np.maximum(longest, running, out=longest)
    return np.array([total, np.where(np.isnan(total), np.nan, longest)])


def sun_hours_tile(
    tile: TerrainTile, steps: tuple[Array, Array], ground: FineDem, bare: Optional[FineDem]
) -> Array:
    shares = map(TileShadows(tile, ground, bare).at, steps[0].tolist())
    return tile.masked(spells(shares, steps[1], tile.window.shape))


class SiteHours(NamedTuple):
    """The total and longest `hours`, (terrains, 2, storeys, sites), and their `levels` in metres above the
    sea, (storeys, sites); both are NaN above a wall's top. `on_facade` holds for the last terrain."""

    hours: Array
    levels: Array
    on_facade: Array


def sun_hours_at(
    terrains: Sequence[HorizonSource],
    sites: Sequence[Site],
    window: SunWindow,
    place: tuple[float, float],
    storeys: bool = False,
) -> SiteHours:
    """To the minute, for sites near a `place`, and with `storeys` also for the windows above those on walls.

    A site on a facade has no sun from behind it, and stays where it is whatever is built before it.
    """
    times, hours = window.steps(_POINT_STEP, *place)
    placed = [site_observers(terrain, sites)[:2] for terrain in terrains]
    today, old = placed[-1]
    fixed, room = today.on_facade, today.top - _UNDER_THE_EAVES - old.z_obs[-1]
    above = np.fmax(room // STOREY, 0) * (fixed & storeys)
    rises = STOREY * np.arange(above.max() + 1)[:, None]
    rises = np.where(rises <= STOREY * above, rises, np.nan)
    found = np.zeros((len(terrains), 2, 1, 1)) + 0 * rises
    sun = solar_position(times[:, None], place[1], place[0])
    behind = is_behind(sun.azimuth, np.array([site.azimuth for site in sites]))
    for terrain, (receivers, observers), out in zip(terrains, placed, found) if len(times) else ():
        rows, cols, levels = (
            np.where(fixed, *pair)
            for pair in (
                (old.rows, observers.rows),
                (old.cols, observers.cols),
                (old.z_obs[-1], observers.z_obs[-1]),
            )
        )
        azimuths = np.where(behind & (fixed | receivers.on_facade), np.nan, sun.azimuth)
        passed = terrain.foliage.transmissivity(times[:, None, None])
        for some in batches(len(sites), _RAYS_AT_ONCE // len(times) // len(rises)):
            part = Observers(
                rows[some], cols[some], (levels + rises)[:, some], observers.jacobians[..., some]
            )
            clear = 90 - sun.zenith[..., None] > terrain.horizons(part, azimuths[:, some])
            shares = combine_layers(list(clear.astype(np.float32)), passed).round(6)
            out[..., some] += spells(shares * np.isfinite(azimuths[:, None, some]), hours, part.z_obs.shape)
    return SiteHours(found, old.z_obs[-1] + rises, fixed)


def sunniest_side(azimuths: Array, widths: Array, hours: Array) -> Array:
    """Which strips of a building's walls form the side with the most `hours`.

    A side is all that faces about one way, and must be a fair part of the whole.
    """
    apart = (azimuths - np.unique(azimuths.round())[:, None] + 180) % 360 - 180
    sides = np.abs(apart) <= _ONE_SIDE
    lengths = sides @ widths
    means = sides @ (widths * hours) / lengths
    return sides[np.where(lengths >= _LEAST_SIDE * lengths.max(), means, -1).argmax()]
