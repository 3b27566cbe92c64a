"""Tile jobs that sum or sample their own sky, so that a cluster's worker does that work too."""

from __future__ import annotations

from collections.abc import Collection
from typing import Callable, TypeVar

from ..atmosphere.sampling import Steps
from ..sky.base import Sky
from ..sky.clear import ClearSky
from ..terrain.tile import TerrainTile
from .coverage import PeriodResult
from .instant import InstantMaps, TileSky, irradiance_tile
from .lattice import Lattice
from .local import LocalAir
from .receiver import Receiver
from .sums import SkySummer, SkySums
from .tile_light import TileLight

Result = TypeVar("Result", bound=PeriodResult)
LightJob = Callable[[TerrainTile, TileLight], Result]


def tile_light(tile: TerrainTile, sums: SkySums, summer: SkySummer, clear: ClearSky) -> TileLight:
    air = LocalAir.of(tile, sums.lattice, summer.sky, clear, summer.binned, summer.sky_model)
    return TileLight(summer.binned.of_bins(), sums, air, summer.sky.steady)


def with_own_sky(
    job: LightJob[Result], tile: TerrainTile, lattice: Lattice, summer: SkySummer, clear: ClearSky
) -> Result:
    return job(tile, tile_light(tile, summer.sum(lattice), summer, clear))


def irradiance_with_own_sky(
    tile: TerrainTile, sky: Sky, clear: ClearSky, steps: Steps, receiver: Receiver, maps: Collection[str]
) -> InstantMaps:
    return irradiance_tile(tile, TileSky.sampled(sky, clear, tile, steps), receiver, maps)
