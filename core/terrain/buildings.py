"""Buildings with flat roofs, set on a surface."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.footprint import Footprint
from ..base.window import Window


@dataclass(frozen=True)
class Buildings:
    """Outlines, each with the height of its flat roof above sea level, from the lowest."""

    buildings: Sequence[tuple[float, Footprint]]

    def roofs(self, window: Window) -> Array:
        """NaN outside the buildings."""
        heights = np.full(window.shape, np.nan, np.float32)
        for roof, outline in self.buildings:
            if (part := outline.window & window).size:
                heights[part.inside(window)][outline.coverage(part) >= 0.5] = roof
        return heights

    def built(self, window: Window, heights: Array) -> Array:
        roofs = self.roofs(window)
        return np.where(np.isnan(roofs), heights, roofs)
