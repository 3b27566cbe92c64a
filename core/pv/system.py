"""PVWatts (Dobos 2014), with Sandia's cell temperature (King et al. 2004). Arrays broadcast.

Power is W for each kWp, so that a system without losses makes as many W as its plane gets W/m².
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Optional

import numpy as np

from ..arrays import Array, Values

RATED_IRRADIANCE = 1000.0
_RATED_CELL = 25.0
_GLASS_EXTINCTION = 4.0 * 0.002
_REFERENCE_INVERTER = 0.9637
_NOCT_IRRADIANCE, _NOCT_AIR, _NOCT_WIND = 800.0, 20.0, 1.0


class Mount(IntEnum):
    """Positions are those of the MOUNT parameter."""

    OPEN_RACK = 0
    FLUSH = 1
    TRACKER = 2


class _Cooling(NamedTuple):
    """Sandia's a and b, and the kelvins by which cells exceed the module's back at 1000 W/m²."""

    a: float
    b: float
    cells: float

    def back(self, wind: Values) -> Array:
        return np.exp(self.a + self.b * np.asarray(wind))

    def heating(self, wind: Values) -> Array:
        return self.back(wind) + self.cells / RATED_IRRADIANCE


_OPEN_GLASS_POLYMER = _Cooling(-3.56, -0.075, 3.0)
_CLOSE_GLASS_GLASS = _Cooling(-2.98, -0.0471, 1.0)


class Power(NamedTuple):
    """W/kWp that are left after each loss in turn. `ac` is at the meter."""

    after_glass: Array
    after_heat: Array
    dc: Array
    unclipped: Array
    ac: Array


@dataclass(frozen=True)
class PvSystem:
    """`temperature_coefficient` is per kelvin, and `losses` and `inverter_efficiency` are shares.

    `glass_index` is the cover's refractive index; 1 means no cover. `noct`, the cells' °C at 800 W/m², 20 °C
    and 1 m/s, scales the mount's own heating.
    """

    mount: Mount = Mount.OPEN_RACK
    temperature_coefficient: float = -0.0037
    losses: float = 0.14
    inverter_efficiency: float = 0.96
    dc_ac_ratio: float = 1.2
    glass_index: float = 1.526
    noct: Optional[float] = None

    @property
    def _cooling(self) -> _Cooling:
        return _CLOSE_GLASS_GLASS if self.mount == Mount.FLUSH else _OPEN_GLASS_POLYMER

    def through_glass(self, incidence: Values) -> Array:
        """The share of a beam that passes, relative to one head on, from the cosine of its incidence."""
        outside, index = np.clip(incidence, 0, 1), self.glass_index
        if index == 1:
            return np.ones_like(outside)
        inside = np.sqrt(1 - (1 - outside * outside) / index**2)
        across = (outside - index * inside) / (outside + index * inside)
        along = (inside - index * outside) / (inside + index * outside)
        head_on = 1 - ((index - 1) / (index + 1)) ** 2
        absorption = np.exp(_GLASS_EXTINCTION * (1 - 1 / inside))
        return (1 - (across * across + along * along) / 2) * absorption / head_on

    def cell_temperature(self, irradiance: Values, air: Values, wind: Values) -> Array:
        """°C, from W/m² on the plane, the air's °C, and m/s at 10 m."""
        heating = self._cooling.heating(wind)
        if self.noct is not None:
            heating = (
                heating * (self.noct - _NOCT_AIR) / (_NOCT_IRRADIANCE * self._cooling.heating(_NOCT_WIND))
            )
        return air + irradiance * heating

    def back_temperature(self, irradiance: Values, air: Values, wind: Values) -> Array:
        """What a sensor on the module's back reads."""
        return (
            self.cell_temperature(irradiance, air, wind) - irradiance * self._cooling.cells / RATED_IRRADIANCE
        )

    def power(self, beam: Values, diffuse: Values, incidence: Values, air: Values, wind: Values) -> Power:
        """`beam` and `diffuse` are W/m² on the plane; the second holds all but the beam."""
        after_glass = beam * self.through_glass(incidence) + diffuse
        cells = self.cell_temperature(beam + diffuse, air, wind)
        after_heat = after_glass * np.maximum(1 + self.temperature_coefficient * (cells - _RATED_CELL), 0)
        dc = after_heat * (1 - self.losses)
        limit = RATED_IRRADIANCE / self.dc_ac_ratio
        full_load = limit / self.inverter_efficiency
        # Beyond full load the curve no longer holds, and all the excess is clipping.
        load = np.minimum(dc / full_load, 1)
        share_of_limit = (load * (0.9858 - 0.0162 * load) - 0.0059) / _REFERENCE_INVERTER
        ac = np.minimum(limit * np.clip(share_of_limit, 0, 1), dc)
        unclipped = ac + np.maximum(dc - full_load, 0) * self.inverter_efficiency
        return Power(after_glass, after_heat, dc, unclipped, ac)
