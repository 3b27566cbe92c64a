"""What heights can be on the Earth, and how far they matter."""

from __future__ import annotations

from typing import Optional

import numpy as np

from ..geometry import EARTH_RADIUS
from ..messages import Feedback

HIGHEST_GROUND = 8850.0
LOWEST_LAND = -430.0
BELOW_THE_SEA = -20.0
VOID_MARKS = (-9999.0, -32768.0, -32767.0, 32767.0, 65535.0, -99999.0, -999999.0)
"""What DEMs hold in place of an unknown height, whether they declare it or not."""

_SHADING_TANGENT = np.tan(np.radians(10))


def sight_distance(relief: float, limit: Optional[float]) -> float:
    """The metres after which the Earth's curvature has sunk ground that is `relief` metres higher."""
    return min(np.sqrt(2 * EARTH_RADIUS * max(relief, 0)), limit or np.inf)


def shading_distance(relief: float, limit: Optional[float]) -> float:
    """The metres within which ground that is `relief` metres higher takes light that matters."""
    return min(relief / _SHADING_TANGENT, limit or np.inf)


def warn_of_sea_floor(name: str, lowest: float, submerged: float, feedback: Feedback) -> None:
    """`submerged` is the share of the cells that lie `BELOW_THE_SEA`."""
    if lowest < LOWEST_LAND or submerged > 0.01:
        feedback.warn(
            "{name} goes down to {lowest:.0f} m; if that is sea floor, set it to 0 first, or it is "
            "treated as dry land.",
            name=name,
            lowest=lowest,
        )


def above_any_ground(height: float) -> bool:
    return height > HIGHEST_GROUND + 50
