"""Whether a point of a surface model lies on a roof, and that roof's plane."""

from __future__ import annotations

from typing import Callable, Optional

import numpy as np

from ..base.arrays import Array
from ..base.window import Window
from ..terrain.facets import HeightWindow
from ..terrain.horizon import azimuths_of
from ..terrain.point import cell_steps
from ..terrain.slope import aspect_of, normals_from_rises, slope_of
from ..terrain.walls import count_within, find_walls
from .receivers import FACADE_TILT

_COARSEST = 5.5
"""Metres of cell size. Coarser cells blur most roofs into their walls."""
_REACH, _MOST_CELLS = 150.0, 400
_RAYS = 36
_STOREY, _SHEER = 2.0, 1.5
"""A wall is at least so many metres high, and has at least this gradient."""
_BLUR = 3.0
"""Metres over which a wall may fall."""
_MOST, _SOME = 0.6, 0.2
_PATCH = 2.5
"""Metres around the point within which the cells vote on its plane."""
_SAME_PLANE = np.cos(np.radians(10))
_OFF_PLANE = 0.15
_LEAST_SUPPORT = 0.22


def roof_plane(
    read: Callable[[Window], Array], row: float, col: float, jacobian: Array
) -> Optional[tuple[float, float]]:
    """Tilt and azimuth in degrees, the latter NaN on a level roof. None on the ground and in a tree.

    `read` gives a window's heights in metres, and `jacobian` is the cell's, as in `Geometry`.
    """
    width, height = np.hypot(*jacobian).tolist()
    if max(width, height) > _COARSEST:
        return None
    cell, size = Window.holding(np.array([row]), np.array([col])), min(width, height)
    reach = min(round(_REACH / size), _MOST_CELLS)
    around = HeightWindow(cell.grown(reach), read(cell.grown(reach)), (height, width))
    if not _stands_on_walls(around, jacobian):
        return None
    patch = cell.grown(max(1, round(_PATCH / size)))
    rises = HeightWindow.around(patch, around.read, around.metres).facets(patch).rises
    normal = _commonest(rises.reshape(2, -1), around.read(patch), jacobian)
    if normal is None or slope_of(normal) >= FACADE_TILT:
        return None
    return float(slope_of(normal)), float(aspect_of(normal))


def _stands_on_walls(around: HeightWindow, jacobian: Array) -> bool:
    """From a roof's middle cell, walls lead down. From a street they lead up, and a hillside has none."""
    heights, size, reach = around.heights, min(around.metres), around.window.height // 2
    stride = max(1, round(0.5 / size))
    cells = cell_steps(jacobian[..., None], azimuths_of(_RAYS))
    cells = cells[..., None] / np.abs(cells).max(axis=0)[:, None] * np.arange(0, reach, stride)
    rows, cols = reach + np.rint(cells).astype(np.intp)
    profiles, span = heights[rows, cols], max(2, round(_BLUR / size / stride))
    before, after = profiles[:, :-span], profiles[:, span:]
    steps = np.diff(profiles)[:, : before.shape[1]]
    jumps = (np.abs(steps) > _SHEER * size * stride) & (np.sign(steps) * (after - before) > _STOREY)
    near_wall = count_within(find_walls(heights, around.metres), span * stride) > 0
    drops = jumps & (steps < 0) & near_wall[rows, cols][:, : before.shape[1]]
    # Rays that leave the data before any jump say nothing.
    known = jumps.any(axis=1) | np.isfinite(profiles[:, -1])
    voters = max(int(known.sum()), _RAYS // 2)
    first_down = drops[np.arange(_RAYS), jumps.argmax(axis=1)]
    # Chimneys and taller neighbours come first on some rays, and the street only after them.
    ends_lower = (drops & (after < heights[reach, reach] - _STOREY)).any(axis=1)
    # A terrace or a quay drops on one side only.
    falls = first_down | ends_lower
    if not (falls & np.roll(falls, _RAYS // 2)).any():
        return False
    first, last = first_down.sum() / voters, ends_lower.sum() / voters
    return bool(first >= _MOST or (first >= _SOME and last >= _MOST))


def _commonest(rises: Array, heights: Array, jacobian: Array) -> Optional[Array]:
    """The normal of the middle cell's plane, as the median of the cells that share it; on a chimney, that of
    the commonest plane. None where few cells lie on one plane, as in a tree's crown."""
    normals = normals_from_rises(rises, jacobian[..., None])
    alike = np.einsum("ap,aq->pq", normals, normals) > _SAME_PLANE
    support, own = alike.mean(axis=1), heights.size // 2
    chosen = alike[own if support[own] >= _LEAST_SUPPORT else int(support.argmax())]
    if not chosen.any():
        return None
    rise, (rows, cols) = np.median(rises[:, chosen], axis=1), np.indices(heights.shape)
    offsets = (heights - rise[0] * cols - rise[1] * rows).ravel()[chosen]
    # A height that was taken off its cell's centre errs more on a steep roof.
    on_one_plane = np.abs(offsets - offsets[:, None]) < _OFF_PLANE * (1 + np.hypot(*rise))
    if on_one_plane.sum(axis=1).max() < _LEAST_SUPPORT * heights.size:
        return None
    return normals_from_rises(rise[:, None], jacobian[..., None])[:, 0]
