"""A sheet's colour scale, and the round numbers on its legend and frames."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....core.base.arrays import Array
from ....core.base.geometry import wrap_longitude
from ....files.raster.grid import Grid

Marks = list[tuple[float, str]]
"""Labels, each with its share of the way along an edge."""

_SHADES = 1024
_EDGE_POINTS = 257


@dataclass(frozen=True)
class ColourScale:
    """`below` and `above` tell whether any value lies beyond that end."""

    colours: tuple[str, ...]
    low: float
    high: float
    below: bool = False
    above: bool = False

    def pixels(self, values: Array) -> Array:
        """Red, green, blue and opacity as bytes along a new last axis. NaN is clear white."""
        stops = np.array([[*bytes.fromhex(colour[1:]), 255] for colour in self.colours])
        along = np.linspace(0, len(stops) - 1, _SHADES)
        table = np.array([np.interp(along, range(len(stops)), channel) for channel in stops.T]).T
        table = np.vstack([table.round(), [255, 255, 255, 0]]).astype(np.uint8)
        shades = np.clip((values - self.low) / (self.high - self.low), 0, 1) * (_SHADES - 1)
        return table[np.nan_to_num(shades.round(), nan=_SHADES).astype(np.intp)]

    @property
    def marks(self) -> Marks:
        values, decimals = round_values(self.low, self.high, 8)
        return [
            ((value - self.low) / (self.high - self.low), f"{value:.{decimals}f}".replace("-", "−"))
            for value in values
        ]


def round_steps(size: float) -> Array:
    """1, 2 and 5 times the powers of ten around a size, ascending."""
    return 10 ** np.floor(np.log10(size)) * np.array([0.5, 1, 2, 5, 10])


def round_values(low: float, high: float, most: int) -> tuple[Array, int]:
    """Round numbers that cut a range into at most so many parts, and the decimals that they need."""
    least = (high - low) / most
    step = next(step for step in round_steps(least) if step >= least * (1 - 1e-9))
    values = np.arange(np.ceil(low / step - 1e-6), np.floor(high / step + 1e-6) + 1) * step + 0.0
    return values, max(0, -int(np.floor(np.log10(step) + 1e-9)))


def meridians(grid: Grid, most: int) -> Marks:
    """Along a north-up grid's lower edge, from the west."""
    cols = np.linspace(-0.5, grid.width - 0.5, _EDGE_POINTS)
    longitude = grid.lonlat(np.full(_EDGE_POINTS, grid.height - 0.5), cols)[0]
    return _degrees(np.degrees(np.unwrap(np.radians(longitude))), most, "WE")


def parallels(grid: Grid, most: int) -> Marks:
    """Along its left edge, from the south."""
    rows = np.linspace(grid.height - 0.5, -0.5, _EDGE_POINTS)
    return _degrees(grid.lonlat(rows, np.full(_EDGE_POINTS, -0.5))[1], most, "SN")


def _degrees(angles: Array, most: int, letters: str) -> Marks:
    """None where the edge leaves the globe, or turns back as it does near a pole."""
    if not (np.diff(angles) >= 0).all() or angles[-1] <= angles[0]:
        return []
    values, decimals = round_values(angles[0], angles[-1], most)
    shares = np.interp(values, angles, np.linspace(0, 1, len(angles)))
    return [
        (share, f"{abs(value):.{decimals}f}°{letters[int(value > 0)] if round(value, 9) % 180 else ''}")
        for share, value in zip(shares, wrap_longitude(values))
    ]
