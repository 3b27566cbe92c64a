"""The warning of terrain beyond the DEM."""

from __future__ import annotations

from typing import Callable, Optional

import numpy as np

from ..base.arrays import Array
from ..base.messages import Feedback
from ..raster.grid import BaseGrid
from ..terrain.unseen import WARNING_EXCESS, unseen_excess

_FEW_PLACES = 8


class UnseenTerrain:
    """Shared by a run's surveys (with and without trees or planned buildings), so that it warns once."""

    judged = False

    def warns(
        self,
        grid: BaseGrid,
        heights: Callable[[Array, Array], Array],
        rows: Array,
        cols: Array,
        factor: int,
        limit: Optional[float],
        feedback: Feedback,
    ) -> bool:
        """Warn if it matters at these cells. `heights` are `factor` times coarser than `grid`."""
        self.judged = True
        jacobian = grid.jacobian(rows, cols)
        known = np.isfinite(heights(rows, cols) + jacobian.sum(axis=(0, 1)))
        if not known.any():
            return False
        rows, cols, ((a, b), (c, d)) = rows[known], cols[known], jacobian[..., known]

        def ground(east: Array, north: Array) -> Array:
            steps = np.array([a * north - c * east, d * east - b * north]) / (a * d - b * c)
            down, across = np.rint(np.nan_to_num(steps)).astype(np.intp)
            return heights(rows + down, cols + across)

        excess = unseen_excess(ground, *grid.lonlat(rows, cols), factor * max(grid.cell_metres), limit)
        mean, most = float(excess.light.mean()), float(excess.light.max())
        if (most if len(rows) <= _FEW_PLACES else mean) < WARNING_EXCESS:
            return False
        feedback.warn(
            "Terrain beyond the DEM is missing, so by a rough estimate results are {mean:.0%} too bright "
            "({most:.0%} at the worst place), with {hours:.1f} h a day too much sun; give an OUTER_DEM that "
            "reaches the ridges around.",
            mean=mean,
            most=most,
            hours=float(excess.hours.mean()),
        )
        return True
