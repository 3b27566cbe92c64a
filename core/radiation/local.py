"""What a tile's own heights, air and ground add to a sky that was summed at sparse nodes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Optional

import numpy as np

from ..arrays import Array
from ..interpolation import bracket
from ..sky.base import Places, Sky
from ..sky.clear import ClearSky
from ..sun import SOLAR_CONSTANT
from ..terrain.tile import TerrainTile
from ..tilt.transposition import SkyModel, split_diffuse
from ..window import Window
from .bins import SunBins
from .lattice import Lattice

SUNS = np.array([0.04, 0.12, 0.27, 0.5, 0.75, 1.0], np.float32)
"""Cosines of the zenith at which a cell's air is compared with the nodes'."""
SUN_TANGENTS = np.sqrt(1 - SUNS * SUNS) / SUNS
GHI, DIRECTIONAL, BEAM = range(3)
_SAME_SUN = 0.012


@dataclass(frozen=True, eq=False)
class LocalAir:
    """The cloudless `cells`, (3, SUNS, rows, columns), and `nodes`, (3, SUNS, nodes), of a modelled sky.

    The first axis is GHI, DIRECTIONAL and BEAM, all on a horizontal plane. `albedo` is by month.
    """

    cells: Optional[Array]
    nodes: Optional[Array]
    albedo: dict[int, Array]

    @classmethod
    def of(
        cls, tile: TerrainTile, lattice: Lattice, sky: Sky, clear: ClearSky, binned: SunBins, model: SkyModel
    ) -> LocalAir:
        months, shape = np.unique(binned.suns.month).tolist(), tile.window.shape
        nodes = _cloudless(sky, lattice.places, months, model) if months else None
        cells = None if nodes is None else _cloudless(sky, tile.places, months, model)
        albedo: dict[int, Array] = {}
        for month in months:
            values = clear.albedo(tile.places, [month]).reshape(shape)
            albedo[month] = next(
                (known for known in albedo.values() if np.array_equal(known, values)), values
            )
        return cls(None if cells is None else cells.reshape(3, -1, *shape), nodes, albedo)

    def scale(self, kind: int, shares: Array, lattice: Lattice, window: Window) -> Array:
        """Each cell's light relative to the blend of the nodes', for the `sun_shares` of a band."""
        if self.cells is None or self.nodes is None:
            return np.ones((), np.float32)
        weights = shares[..., None] if shares.shape[1] == 1 else lattice.blend(shares, window)
        own = sum(weight * light for weight, light in zip(weights, self.cells[kind]) if weight.any())
        blended = lattice.blend((shares * self.nodes[kind]).sum(axis=0), window)
        return (own + np.float32(1e-3)) / (blended + np.float32(1e-3))

    def mean_albedo(self, months: Array, weights: Array) -> Array:
        """The albedo over suns in `months`, each of which counts by its weight."""
        shares = np.bincount(months, weights + 1e-9)
        layers = {month: self.albedo[month] for month in np.flatnonzero(shares).tolist()}
        first = next(iter(layers.values()))
        if all(layer is first for layer in layers.values()):
            return first
        return np.asarray(
            sum(layer * np.float32(shares[month] / shares.sum()) for month, layer in layers.items())
        )


def sun_shares(cos_zenith: Array, seconds: Array) -> Array:
    """The share of the daylight near each of `SUNS`, from (positions, nodes) that last `seconds` each.

    The result is (SUNS, nodes), or (SUNS, 1) where the nodes are too close for it to differ.
    """
    if np.ptp(cos_zenith[:: len(cos_zenith) // 99 + 1], axis=1).max() < _SAME_SUN:
        cos_zenith = cos_zenith[:, cos_zenith.shape[1] // 2, None]
    nodes = cos_zenith.shape[1]
    before, after, weight = bracket(SUNS, cos_zenith)
    daylight = seconds[:, None] * ((cos_zenith > 0) + 1e-6)
    shares = sum(
        np.bincount((sun * nodes + np.arange(nodes)).ravel(), (daylight * part).ravel(), len(SUNS) * nodes)
        for sun, part in ((before, 1 - weight), (after, weight))
    )
    return (np.reshape(shares, (-1, nodes)) / daylight.sum(axis=0)).astype(np.float32)


def _cloudless(sky: Sky, places: Places, months: list[int], model: SkyModel) -> Optional[Array]:
    light = sky.cloudless(places, SUNS, months)
    if light is None:
        return None
    circumsolar = split_diffuse(model, light, SUNS[:, None], SOLAR_CONSTANT).circumsolar
    return np.array([light.ghi, (light.dni + circumsolar) * SUNS[:, None], light.dni * SUNS[:, None]])
