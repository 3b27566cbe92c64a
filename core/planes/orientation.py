"""The fixed plane that receives most."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import Array

Yield = Callable[[Array, Array], Array]
"""What planes receive, from flat arrays of their tilts and azimuths in degrees."""

_STEPS = (2.0, 0.5, 0.1)


@dataclass(frozen=True)
class Orientation:
    """Degrees, and what the plane receives."""

    tilt: float
    azimuth: float
    received: float


def towards_equator(latitude: float) -> float:
    """The azimuth of a plane that faces the equator."""
    return 180.0 if latitude >= 0 else 0.0


def yields(yield_of: Yield, tilts: Array, azimuths: Array) -> Array:
    """(tilts, azimuths) for every combination."""
    tilt, azimuth = np.meshgrid(tilts, azimuths, indexing="ij")
    return yield_of(tilt.ravel(), azimuth.ravel() % 360).reshape(tilt.shape)


def best_orientation(yield_of: Yield, latitude: float) -> Orientation:
    """To 0.1°, by ever finer searches. A level plane, or a tie, faces the equator."""
    # The best of level planes has no direction in which to search on, so the first search has none.
    tilts, azimuths = np.array([2.0, *range(10, 91, 10)]), towards_equator(latitude) + np.arange(0, 360, 10.0)
    nearby = np.array(sorted(range(-6, 7), key=abs))
    for step in (*_STEPS, 0.0):
        found = yields(yield_of, tilts, azimuths)
        row, col = np.unravel_index(found.argmax(), found.shape)
        tilt, azimuth = round(float(tilts[row]), 1), round(float(azimuths[col]), 1) % 360
        tilts, azimuths = np.clip(tilt + step * nearby, 0, 90), azimuth + step * nearby
    return Orientation(tilt, round(azimuth, 1) if tilt else towards_equator(latitude), float(found.max()))
