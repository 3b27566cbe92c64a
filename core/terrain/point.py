"""The horizon of one point, which need not lie on the ground or at a cell's centre."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry import EARTH_RADIUS
from ..interpolation import bilinear
from .horizon import Surroundings
from .relief import POOLING, REACH, centred_heights

_AMONG_CELLS = 1e-3


def point_horizon(around: Surroundings, row: float, col: float, eye: float, azimuths: Array) -> Array:
    """Degrees, at least 0, towards true azimuths, for an eye `eye` metres above sea level.

    `row` and `col` are fractional cell indices in `around.tile`'s grid. The nearest ground is sampled
    where a ray crosses each row or column, as for a map, from half a cell away.
    """
    angle = np.radians(azimuths)
    step = np.linalg.solve(around.jacobian, np.array([np.sin(angle), np.cos(angle)]))
    metres = 1 / np.abs(step).max(axis=0)
    across, down = (step * metres)[..., None]
    row, col = row - around.tile.row + around.origin[0], col - around.tile.col + around.origin[1]
    tangent = np.zeros(len(azimuths))
    for level in around.levels:
        steps = np.arange(REACH // POOLING, REACH + 0.5, 0.5) * level.factor
        if level.factor == 1:
            ahead = np.where(np.abs(down) > np.abs(across), row * np.sign(down), col * np.sign(across))
            steps = (0.5 - ahead) % 1 + np.arange(0.5, REACH)
        centre = (level.factor - 1) / 2
        rows = (row + down * steps - centre) / level.factor - level.window.row
        cols = (col + across * steps - centre) / level.factor - level.window.col
        heights = centred_heights(level)
        distance, ground = metres[:, None] * steps, bilinear(heights, rows, cols)
        if level.factor == 1:
            ground[bilinear(np.isnan(heights).astype(np.float32), rows, cols) > _AMONG_CELLS] = np.nan
        rise = (ground - eye) / distance - distance / (2 * EARTH_RADIUS)
        tangent = np.maximum(
            tangent, np.where(distance <= around.max_distance, np.nan_to_num(rise), 0).max(axis=1)
        )
    return np.degrees(np.arctan(tangent))
