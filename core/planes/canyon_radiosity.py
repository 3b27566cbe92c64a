"""Radiosity in two-dimensional canyons: an infinite street with vertical walls, and a V-shaped valley.

A canyon is 1 wide at its rim and `aspect` deep, and is Lambertian with one albedo. The tables hold the mean
irradiance, after all reflections, of the surfaces that a plane in it sees.
"""

from __future__ import annotations

from enum import Enum
from functools import cache

import numpy as np

from ..base.arrays import Array

ASPECTS = np.linspace(0, 1, 25)
"""aspect / (1 + aspect)."""
TILTS = np.radians(np.linspace(-90, 90, 13))
"""Of the plane, away from the near side."""
SUNS = np.linspace(-1, 1, 25)
"""A ray's component towards the near side, scaled so that |horizontal| + vertical = 1."""
ALBEDOS = np.array([0, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.9, 1])

_STRIPS = 24
"""On each side and on the floor, narrower towards the corners."""
_CLEARANCE = 0.005


class CanyonSection(Enum):
    """A section, and how many depths below the rim and places across it are tabulated.

    Depths run evenly to the bottom. Places run from the middle to the near side, evenly in the elevation
    of that side's rim.
    """

    STREET_FLOOR = (1.0, 1, 6)
    STREET = (1.0, 11, 6)
    VALLEY_SIDE = (0.0, 17, 1)

    def __init__(self, floor: float, depths: int, places: int) -> None:
        self.floor, self.depths, self.places = floor, depths, places


@cache
def irradiance_table(section: CanyonSection, albedo: float) -> Array:
    """(ASPECTS, depths, places, TILTS, SUNS), for a unit of light along each of `SUNS`."""
    exchange, sunlit = _exchange(section)
    # The canyon is symmetric, so the even and the odd part of the light are two systems of half the size.
    half = exchange.shape[1] // 2
    signs = np.array([1, -1], np.float32)[:, None, None, None]
    folded = exchange[:, :half, :half] + signs * exchange[:, :half, : half - 1 : -1]
    matrices = np.eye(half, dtype=np.float32) - np.float32(albedo) * folded
    even, odd = _gauss_jordan(matrices, (sunlit[:, :half] + signs * sunlit[:, : half - 1 : -1]) / 2)
    received = np.concatenate([even + odd, (even - odd)[:, ::-1]], axis=1)
    return np.maximum(np.einsum("adptk,aks->adpts", _view_factors(section), received), 0)


@cache
def _exchange(section: CanyonSection) -> tuple[Array, Array]:
    """The view factors, (ASPECTS, strips, strips), and the strips' first light from each of `SUNS`."""
    across, down = _outline(section)
    lengths = np.hypot(np.diff(across), np.diff(down))
    strings = np.sqrt(sum((part[:, :, None] - part[:, None]) ** 2 for part in (across, down)))
    # Hottel's crossed strings.
    exchange = np.diff(np.diff(strings, axis=1), axis=2) / (2 * lengths[..., None])
    exchange *= 1 - np.eye(lengths.shape[1])
    upward = np.maximum(1 - np.abs(SUNS), 1e-6)
    at_rim = np.clip(across[..., None] - down[..., None] * SUNS / upward, 0, 1)
    sunlit = np.maximum(np.diff(at_rim, axis=1), 0) * upward / lengths[..., None]
    return exchange.astype(np.float32), sunlit.astype(np.float32)


def _gauss_jordan(matrices: Array, sides: Array) -> Array:
    """Gauss–Jordan, for dominant diagonals. LAPACK would start threads that go on spinning on the other
    cores."""
    rows = np.concatenate([matrices, sides], axis=-1)
    count = rows.shape[-2]
    for n in range(count):
        pivot = rows[..., n, :] / rows[..., n, n, None]
        rows -= rows[..., n, None] * pivot[..., None, :]
        rows[..., n, :] = pivot
    return rows[..., count:]


def _aspects() -> Array:
    shares = np.clip(ASPECTS, 0.005, 0.985)
    return shares / (1 - shares)


def _outline(section: CanyonSection) -> tuple[Array, Array]:
    """The strips' ends from the near rim to the far one: across and down, both (ASPECTS, ends)."""
    side = (1 - section.floor) / 2
    corners = np.array(
        [(0, 0), (side, 1), (1 - side, 1), (1, 0)] if section.floor else [(0, 0), (side, 1), (1, 0)]
    )
    steps = (1 - np.cos(np.linspace(0, np.pi, _STRIPS + 1)[1:, None])) / 2
    ends = np.concatenate([corners[:1], *(a + (b - a) * steps for a, b in zip(corners, corners[1:]))])
    return np.tile(ends[:, 0], (len(ASPECTS), 1)), _aspects()[:, None] * ends[:, 1]


def _receivers(section: CanyonSection) -> tuple[Array, Array]:
    """Across and down, which broadcast to (ASPECTS, depths, places)."""
    depth = np.clip(np.linspace(1, 0, section.depths)[::-1], _CLEARANCE, 1 - 2 * _CLEARANCE)[:, None]
    down = _aspects()[:, None, None] * depth
    if not section.floor:
        return (depth + _CLEARANCE) / 2, down
    middle = np.arctan(2 * down)
    rim = middle + (np.pi / 2 - middle) * np.linspace(0, 1 - _CLEARANCE, section.places)
    return down / np.tan(rim), down


@cache
def _view_factors(section: CanyonSection) -> Array:
    """Each strip's share of all the strips in view, (ASPECTS, depths, places, TILTS, strips)."""
    across, down = (
        receiver[..., None] - end[:, None, None]
        for receiver, end in zip(_receivers(section), _outline(section))
    )
    from_zenith = np.arctan2(across, down) % (2 * np.pi)
    from_normal = from_zenith[..., None, :] + TILTS[:, None]
    swept = sum(np.sin(np.clip(from_normal - turn, -np.pi / 2, np.pi / 2)) for turn in (0, 2 * np.pi))
    factors = np.maximum(np.diff(swept), 1e-15)
    return (factors / factors.sum(axis=-1, keepdims=True)).astype(np.float32)
