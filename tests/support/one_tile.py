"""A DEM in memory as one tile, without the survey."""

import numpy as np
from heliomap.core.base.arrays import Array
from heliomap.core.base.geometry import EARTH_RADIUS, Geometry
from heliomap.core.base.window import Window
from heliomap.core.terrain.point import Observers, point_horizons
from heliomap.core.terrain.pyramid import POOLING, REACH, Level, level_window, pool_highest


def local_geometry(shape: tuple[int, int], cell_size: float, latitude: float, longitude: float) -> Geometry:
    """Square north-up cells of `cell_size` metres, centred on a place."""
    rows, cols = (np.array([0.0, max(size - 1, 1)]) for size in shape)
    north, east = np.meshgrid((shape[0] - 1) / 2 - rows, cols - (shape[1] - 1) / 2, indexing="ij")
    degrees = np.degrees(cell_size / EARTH_RADIUS)
    jacobian = np.array([[cell_size, 0.0], [0.0, -cell_size]])[..., None, None] * np.ones((2, 2))
    longitudes = longitude + east * degrees / np.cos(np.radians(latitude))
    return Geometry(rows, cols, longitudes, latitude + north * degrees, jacobian)


def build_pyramid(heights: Array) -> tuple[Level, ...]:
    """The levels of a DEM that is one tile."""
    tile, factor = Window(0, 0, *heights.shape), 1
    levels: list[Level] = []
    heights = heights.astype(np.float32)
    while not levels or max(tile.shape) > REACH * levels[-1].factor:
        window = level_window(tile, factor)
        levels.append(Level(factor, window, window.take(heights, tile.coarsened(factor))))
        heights, factor = pool_highest(heights), factor * POOLING
    return tuple(levels)


def point_horizon(around, row, col, z_obs, azimuths, fine=None):
    """`point_horizons` for one observer, `z_obs` metres above sea level."""
    observers = Observers(np.array([row]), np.array([col]), np.array([[z_obs]]), around.jacobian[..., None])
    return point_horizons(around, observers, azimuths[:, None], fine)[:, 0, 0]
