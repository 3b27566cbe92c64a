"""What a tile's own heights, air, clouds and ground add to a sky that was summed at sparse nodes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Optional

import numpy as np

from ..atmosphere.sampling import Places, Steps, project
from ..base.arrays import Array, Values, ratio
from ..base.interpolation import bracket
from ..base.window import Window
from ..planes.transposition import SkyModel, split_diffuse
from ..sky.base import Sky
from ..sky.clear import ClearSky
from ..sky.climate import cloud_factors
from ..sun.position import SOLAR_CONSTANT
from ..terrain.tile import TerrainTile
from .bins import SunBins
from .lattice import Lattice
from .snow import TileSnow

SUNS = np.array([0.04, 0.12, 0.27, 0.5, 0.75, 1.0], np.float32)
"""Cosines of the zenith at which a cell's air is compared with the nodes'."""
SUN_TANGENTS = np.sqrt(1 - SUNS * SUNS) / SUNS
GHI, DIRECTIONAL, BEAM = range(3)
_SAME_SUN = 0.012
_HEIGHT_LIMIT = 12000
_SUNS_A_MONTH = 60
_FULL_BEAM = 0.3
"""The cosine of the zenith from which the beam hardly grows."""
_CLEAR_GHI, _CLEAR_BEAM = 0.7, 0.53
"""A usual clear sky's, as shares of the light outside the atmosphere."""
_FAINT = np.float32(1e-3)
"""W/m², which keep a ratio finite where there is no beam."""


@dataclass(frozen=True, eq=False)
class LocalClouds:
    """The built-in climate's factors on the clear sky, (3, 12, nodes), at the nodes of the `lattice` and of
    its `detail`. The first axis is GHI, DIRECTIONAL and BEAM."""

    window: Window
    lattice: Lattice
    detail: Lattice
    sparse: Array
    close: Array

    @classmethod
    def of(cls, lattice: Lattice, window: Window, model: SkyModel) -> Optional[LocalClouds]:
        if lattice.detail is None:
            return None
        detail, _ = lattice.detail.around(window)
        return cls(window, lattice, detail, *(_cloud_factors(one.places, model) for one in (lattice, detail)))

    def scale(self, kind: int, months: Array, shares: Array) -> Array:
        """Each cell's light relative to the blend of the nodes', for the `month_shares` of a band."""
        own = self.close[kind, months - 1]
        if len(months) > 1:
            own *= self.lattice.at(shares, self.detail.rows, self.detail.cols).reshape(own.shape)
        blended = self.lattice.blend((shares * self.sparse[kind, months - 1]).sum(axis=0), self.window)
        return ratio(self.detail.blend(own.sum(axis=0), self.window), blended)


def _cloud_factors(places: Places, model: SkyModel) -> Array:
    """The circumsolar light is Hay and Davies's for Perez too, whose classes would draw contours."""
    index, beam = cloud_factors(places)
    directional = beam
    if model != SkyModel.ISOTROPIC:
        directional = beam * (1 + index * _CLEAR_GHI - beam * _CLEAR_BEAM)
    return np.array([index, directional, beam])


def month_shares(steps: Steps, seconds: Array, places: Places, sideways: bool) -> tuple[Array, Array]:
    """The months of a band's bins, and the share of its light that each brings, (months, places).

    The light is that from above, or else that from the north or south, which comes mostly in winter.
    """
    months = np.unique(steps.month)
    if len(months) == 1:
        return months, np.ones((1, len(places)), np.float32)
    light = np.empty((len(months), len(places)), np.float32)
    for row, month in zip(light, months):
        bins = np.flatnonzero(steps.month == month)
        some = bins[:: len(bins) // _SUNS_A_MONTH + 1]
        up = np.maximum(steps[some].cos_zenith(places), 0)
        if sideways:
            up = np.minimum(up, _FULL_BEAM) * project(steps.sun[some].vectors(), places.axes[1])
        row[:] = (np.abs(up.mean(axis=0)) + 1e-6) * seconds[bins].sum()
    return months, light / light.sum(axis=0)


@dataclass(frozen=True, eq=False)
class LocalAir:
    """The cloudless `cells`, (3, SUNS, samples), and `nodes`, (3, SUNS, nodes), of a modelled sky.

    The first axis is GHI, DIRECTIONAL and BEAM, all on a horizontal plane. `sample` gives each cell's
    number among the samples. `albedo` is by month, and without the default `snow`.
    """

    cells: Optional[Array]
    sample: Array
    nodes: Optional[Array]
    albedo: dict[int, Array]
    clouds: Optional[LocalClouds] = None
    snow: Optional[TileSnow] = None

    @classmethod
    def of(
        cls, tile: TerrainTile, lattice: Lattice, sky: Sky, clear: ClearSky, binned: SunBins, model: SkyModel
    ) -> LocalAir:
        months = np.unique(binned.suns.month).tolist()
        places, sample = _samples(tile, lattice, clear)
        nodes = _cloudless(sky, lattice.places, months, model) if months else None
        cells = None if nodes is None else _cloudless(sky, places, months, model)
        albedo: dict[int, Array] = {}
        for month in months:
            values = clear.ground.everywhere.mean(places, [month])
            albedo[month] = next(
                (known for known in albedo.values() if np.array_equal(known, values)), values
            )
        snow = TileSnow.of(tile, lattice, sky, clear, months)
        return cls(cells, sample, nodes, albedo, LocalClouds.of(lattice, tile.window, model), snow)

    @property
    def varies(self) -> bool:
        """Whether the cells' light is anything but the blend of the nodes'."""
        return self.cells is not None or self.clouds is not None

    def scale(self, kind: int, shares: Array, lattice: Lattice, window: Window) -> Array:
        """Each cell's light relative to the blend of the nodes', for the `sun_shares` of a band."""
        if self.cells is None or self.nodes is None:
            return np.ones((), np.float32)
        if shares.shape[1] == 1:
            own = (shares * self.cells[kind]).sum(axis=0).take(self.sample)
        else:
            own = (lattice.blend(shares, window) * self.cells[kind].take(self.sample, axis=1)).sum(axis=0)
        own += _FAINT
        return own / lattice.blend((shares * self.nodes[kind]).sum(axis=0) + _FAINT, window)

    def ground(self, months: Array, weights: Array) -> tuple[Array, Values]:
        """The albedo over suns in `months`, each of which counts by its weight, and its factor on GHI."""
        shares = np.bincount(months, weights + 1e-9)
        if self.snow:
            return self.snow.ground(shares)
        layers = {month: self.albedo[month] for month in np.flatnonzero(shares).tolist()}
        mean = next(iter(layers.values()))
        if any(layer is not mean for layer in layers.values()):
            mean = np.sum(
                [layer * np.float32(shares[month] / shares.sum()) for month, layer in layers.items()], 0
            )
        return mean.take(self.sample), 1.0


def _samples(tile: TerrainTile, lattice: Lattice, clear: ClearSky) -> tuple[Places, Array]:
    """Places whose air stands for the cells', and each cell's number among them.

    Air that depends on height alone needs only one place for each metre.
    """
    if np.isfinite(clear.resolution):
        return tile.places, np.arange(tile.window.size).reshape(tile.window.shape)
    metres = np.rint(np.clip(np.nan_to_num(tile.heights), -_HEIGHT_LIMIT, _HEIGHT_LIMIT)).astype(np.intp)
    heights = np.arange(metres.min(), metres.max() + 1, dtype=np.float32)
    corner = lattice.places[np.zeros(len(heights), np.intp)]
    return Places(corner.longitude, corner.latitude, heights), metres - metres.min()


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
