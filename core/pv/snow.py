"""The power that snow on the modules takes, by the monthly model of Townsend and Powers (2011)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Optional

import numpy as np

from ..base.arrays import Array, Values

USUAL_FALL = 10.0
"""The cm that are assumed to fall on each day with snow."""

_INCH = 2.54
_C1, _C2 = 5.7e4, 0.51
_ANGLE_OF_REPOSE = np.radians(40.0)


@dataclass(frozen=True, eq=False)
class Snow:
    """For January to December: `snowfall` in cm, and the `days` on which more than an inch falls.

    `humidity` is relative, 0–1. A row is `width` metres across, and its lower edge `clearance` metres up.
    """

    snowfall: Array
    days: Optional[Array] = None
    humidity: float = 0.75
    width: float = 2.4
    clearance: float = 0.6

    def loss(self, month: Array, tilt: Values, tracks: bool, temp_air: Values, poa_global: Values) -> Array:
        """The share of the DC energy in calendar months from 0, with their mean °C and kWh/m².

        The `tilt` of a row that `tracks` is its greatest rotation, and snow slides down half its width.
        """
        days = np.maximum(self.snowfall / USUAL_FALL if self.days is None else self.days, 1)
        own = 0.5 * self.snowfall / _INCH * (1 + 1 / days)
        effective = (2 / 3 * own + np.roll(own, 1) / 3)[month]
        slant, edge = (100 / _INCH * metres for metres in (self.width / (1 + tracks), self.clearance))
        cos_tilt = np.cos(np.radians(tilt))
        # Snow that has slid off piles up below the edge, and holds back the rest.
        pile = 2 * np.tan(_ANGLE_OF_REPOSE) * slant * effective * cos_tilt
        interference = 1 - _C2 * np.exp(-pile / np.maximum(edge**2 - effective**2, 0.1))
        weather = self.humidity / (temp_air + 273.15) ** 2 / np.maximum(poa_global, 1e-6) ** 0.67
        return np.clip(_C1 * effective * cos_tilt**2 * interference * weather, 0, 1)
