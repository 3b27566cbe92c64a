"""A PV system, in the units of the algorithm's parameters."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Optional

from ..base.messages import InputError
from ..pv import system
from ..pv.plant import RowLayout
from ..pv.snow import Snow
from ..pv.system import USUAL_COVER, Mount
from .arguments import Limits, choice, in_month_order, number, numbers, wrong_shape

_USUAL = system.PvSystem()
_LIMITS = {
    "capacity": Limits(0.001, 1e7, " kWp"),
    "losses": Limits(0, 99, "%"),
    "temperature_coefficient": Limits(-2, 0, "%/K"),
    "inverter_efficiency": Limits(50, 100, "%"),
    "dc_ac_ratio": Limits(0.1, 5),
    "glass_index": Limits(1, 3),
    "noct": Limits(20, 100, " °C"),
    "bifaciality": Limits(0, 1),
    "ground_cover": Limits(0.01, 1),
    "max_rotation": Limits(0, 90, "°"),
}
_LEAST_PER_CENT = {"losses": 1.0, "temperature_coefficient": 0.05}
_SNOWFALL = Limits(0, 1000, " cm")


@dataclass(frozen=True, eq=False)
class PvSystem:
    """The modules and the inverter at each site, for the PVWatts model (Dobos 2014).

    Parameters
    ----------
    capacity : float
        Of the modules. [kWp]
    mount : Mount or str
        'open_rack', 'flush' with a roof, or a single-axis 'tracker', whose axis follows the site's azimuth.
    losses : float
        Soiling, mismatch, wiring, early ageing and outages. [%]
    temperature_coefficient : float
        Of power. [%/K]
    inverter_efficiency : float
        At full load. [%]
    dc_ac_ratio : float
        The modules' kWp over the inverter's kW.
    glass_index : float
        The refractive index of the glass; 1 for no loss to reflection.
    noct : float, optional
        The nominal operating cell temperature; by default 45, or 49 when flush. [°C]
    bifaciality : float
        A module's efficiency from behind over that from the front. [0–1]
    ground_cover : float, optional
        A row's width over the rows' spacing. By default only bifacial rows shade each other, at 0.4 on racks
        and 0.35 on trackers. [0–1]
    max_rotation : float
        A tracker's, each way. [°]
    snowfall : array, (12,), optional
        Fresh snow in January to December. Without it no loss to snow is counted. [cm]
    """

    capacity: float = 1.0
    mount: Any = Mount.OPEN_RACK
    losses: float = round(100 * _USUAL.losses, 6)
    temperature_coefficient: float = round(100 * _USUAL.temperature_coefficient, 6)
    inverter_efficiency: float = round(100 * _USUAL.inverter_efficiency, 6)
    dc_ac_ratio: float = _USUAL.dc_ac_ratio
    glass_index: float = _USUAL.glass_index
    noct: Optional[float] = None
    bifaciality: float = 0.0
    ground_cover: Optional[float] = None
    max_rotation: float = RowLayout.limit
    snowfall: Any = None

    def __post_init__(self) -> None:
        vars(self)["mount"] = choice("mount", self.mount, Mount)
        for name, limits in _LIMITS.items():
            if getattr(self, name) is not None or name not in ("noct", "ground_cover"):
                vars(self)[name] = number(name, getattr(self, name), limits)
        for name, least in _LEAST_PER_CENT.items():
            if 0 < abs(value := getattr(self, name)) < least:
                raise InputError(
                    "{name} is in per cent, and {value:g}% is too little to be real; give {meant:g} for "
                    "{meant:g}%, or 0 for none.",
                    name=name,
                    value=value,
                    meant=100 * value,
                )
        idle = {
            "max_rotation": self.mount != Mount.TRACKER and self.max_rotation != RowLayout.limit,
            "ground_cover": self.mount == Mount.FLUSH and self.ground_cover is not None,
            "bifaciality": self.mount == Mount.FLUSH and self.bifaciality,
        }
        if name := next(filter(idle.get, idle), ""):
            raise InputError("{name} does not apply to this mount; leave it out, or change mount.", name=name)
        if self.snowfall is not None:
            vars(self)["snowfall"] = depths = numbers("snowfall", in_month_order(self.snowfall), _SNOWFALL)
            if depths.shape != (12,) or not (depths >= 0).all():
                raise wrong_shape("snowfall", depths, (12,))


def parts_of(pv: PvSystem) -> tuple[system.PvSystem, RowLayout, Optional[Snow]]:
    """As a `Plant` takes them."""
    shares = (value / 100 for value in (pv.temperature_coefficient, pv.losses, pv.inverter_efficiency))
    coefficient, losses, efficiency = shares
    own = system.PvSystem(
        pv.mount, coefficient, losses, efficiency, pv.dc_ac_ratio, pv.glass_index, pv.noct, pv.bifaciality
    )
    cover = pv.ground_cover or (USUAL_COVER[pv.mount] if pv.bifaciality else None)
    return own, RowLayout(cover, pv.max_rotation), None if pv.snowfall is None else Snow(pv.snowfall)
