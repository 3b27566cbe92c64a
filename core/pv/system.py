"""PVWatts (Dobos 2014), with the cell temperature of its version 8 (Gilman et al. 2018). Arrays broadcast.

Power is W for each kWp, so that a system without losses makes as many W as its plane gets W/m².
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Optional

import numpy as np

from ..base.arrays import Array, Values

RATED_IRRADIANCE = 1000.0
_RATED_CELL = 25.0
_GLASS_EXTINCTION = 4.0 * 0.002
_REFERENCE_INVERTER = 0.9637
_NOCT_IRRADIANCE, _NOCT_AIR = 800.0, 20.0
# PVWatts 8's own values, for its standard module within a storey of the ground.
_RACK_NOCT, _ROOF_NOCT = 45.0, 49.0
_MODULE_EFFICIENCY, _TRANSMITTANCE_ABSORPTANCE = 0.19, 0.9
_WIND_AT_MODULES = 0.51


class Mount(IntEnum):
    """Positions are those of the MOUNT parameter."""

    OPEN_RACK = 0
    FLUSH = 1
    TRACKER = 2


USUAL_COVER = {Mount.OPEN_RACK: 0.4, Mount.FLUSH: 0.7, Mount.TRACKER: 0.35}
"""The ground cover ratio where none is given."""


class Power(NamedTuple):
    """W/kWp after each loss or gain in turn. `ac` is at the meter."""

    effective_irradiance: Array
    with_rear: Array
    pvwatts_dc: Array
    past_snow: Array
    dc: Array
    unclipped: Array
    ac: Array


def iam_physical(cos_aoi: Values, n: float) -> Array:
    """The incidence angle modifier of PVWatts (Dobos 2014), by Fresnel's and Bouguer's laws.

    `cos_aoi` is the cosine of the angle of incidence, and `n` the cover's refractive index.
    """
    outside = np.clip(cos_aoi, 0, 1)
    if n == 1:
        return np.ones_like(outside)
    inside = np.sqrt(1 - (1 - outside * outside) / n**2)
    r_s = (outside - n * inside) / (outside + n * inside)
    r_p = (inside - n * outside) / (inside + n * outside)
    at_normal = 1 - ((n - 1) / (n + 1)) ** 2
    absorption = np.exp(_GLASS_EXTINCTION * (1 - 1 / inside))
    return (1 - (r_s * r_s + r_p * r_p) / 2) * absorption / at_normal


@dataclass(frozen=True)
class PvSystem:
    """`temperature_coefficient` is per kelvin, and `losses` and `inverter_efficiency` are shares.

    `glass_index` is the cover's refractive index; 1 means no cover. `noct` replaces the mount's own
    nominal operating cell temperature: °C in open circuit at 800 W/m², in air of 20 °C and 1 m/s.
    `bifaciality` is the efficiency of a module's back over that of its front.
    """

    mount: Mount = Mount.OPEN_RACK
    temperature_coefficient: float = -0.0037
    losses: float = 0.14
    inverter_efficiency: float = 0.96
    dc_ac_ratio: float = 1.2
    glass_index: float = 1.526
    noct: Optional[float] = None
    bifaciality: float = 0.0

    def cell_temperature(self, poa_global: Values, temp_air: Values, wind_speed: Values) -> Array:
        """°C by SAM's NOCT model (Gilman et al. 2018), from W/m² on the plane, °C, and m/s at 10 m."""
        noct = self.noct or (_ROOF_NOCT if self.mount == Mount.FLUSH else _RACK_NOCT)
        absorbed = 1 - _MODULE_EFFICIENCY / _TRANSMITTANCE_ABSORPTANCE
        heating = (noct - _NOCT_AIR) / _NOCT_IRRADIANCE * absorbed
        cooling = 5.7 + 3.8 * _WIND_AT_MODULES * np.asarray(wind_speed)
        return temp_air + poa_global * (heating * 9.5 / cooling)

    def power(
        self,
        poa_direct: Values,
        poa_diffuse: Values,
        cos_aoi: Values,
        temp_air: Values,
        wind_speed: Values,
        rear: Values = 0.0,
        snow_loss: Values = 0.0,
    ) -> Power:
        """PVWatts' module and inverter models (Dobos 2014), from W/m² on the plane, °C, and m/s at 10 m.

        `rear` is the W/m² that count from behind, and `snow_loss` the share of the power that snow takes.
        """
        effective_irradiance = poa_direct * iam_physical(cos_aoi, self.glass_index) + poa_diffuse
        with_rear = effective_irradiance + rear
        temp_cell = self.cell_temperature(poa_direct + poa_diffuse + rear, temp_air, wind_speed)
        pvwatts_dc = with_rear * np.maximum(1 + self.temperature_coefficient * (temp_cell - _RATED_CELL), 0)
        past_snow = pvwatts_dc * (1 - snow_loss)
        dc = past_snow * (1 - self.losses)
        limit = RATED_IRRADIANCE / self.dc_ac_ratio
        full_load = limit / self.inverter_efficiency
        # Beyond full load the curve no longer holds, and all the excess is clipping.
        load = np.minimum(dc / full_load, 1)
        share_of_limit = (load * (0.9858 - 0.0162 * load) - 0.0059) / _REFERENCE_INVERTER
        ac = np.minimum(limit * np.clip(share_of_limit, 0, 1), dc)
        unclipped = ac + np.maximum(dc - full_load, 0) * self.inverter_efficiency
        return Power(effective_irradiance, with_rear, pvwatts_dc, past_snow, dc, unclipped, ac)
