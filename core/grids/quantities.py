"""What gridded products hold, what they call it, and the units in which it is stored."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Optional

import numpy as np

from ..messages import InputError, phrase
from ..units import Kind, Unit, parse_unit


@dataclass(frozen=True, eq=False)
class Quantity:
    """`aliases` are products' variable names and CF's standard names. `limits` bound plausible values."""

    name: str
    unit: str
    title: str
    aliases: str = ""
    kind: Optional[Kind] = None
    limits: tuple[float, float] = (-np.inf, np.inf)
    summed: bool = False

    def conversion(self, unit: str, file: str) -> Unit:
        """From a file's unit; a blank one is the stored unit."""
        if not unit.strip(" -~") or self.kind is None:
            return Unit(self.unit)
        conversion = parse_unit(self.kind, unit)
        if conversion is None:
            raise InputError(
                "{name} gives its unit as '{unit}', which is not known for {quantity}; check QUANTITY, or "
                "set VALUE_UNITS to a unit such as {example}.",
                name=file,
                unit=unit,
                quantity=self.name,
                example=self.unit,
            )
        return conversion


_AIR_LIMITS = (-95.0, 65.0)

CLEAR_SKY_VARIABLES = ("ssrdc", "sisc", "rsdscs", "swgdnclr", "clrsky_sfc_sw_dwn")
GHI = Quantity(
    "ghi",
    "W/m2",
    phrase("Global horizontal radiation"),
    "ssrd sis swr rsds swgdn srad dswrf msdwswrf avg_sdswrf allsky_sfc_sw_dwn qq "
    "surface_downwelling_shortwave_flux_in_air "
    "integral_wrt_time_of_surface_downwelling_shortwave_flux_in_air",
)
_KNOWN = (
    GHI,
    Quantity(
        "tmax",
        "degC",
        phrase("Maximum temperature"),
        "tasmax tx mx2t tmmx t2m_max",
        Kind.TEMPERATURE,
        _AIR_LIMITS,
    ),
    Quantity(
        "tmin",
        "degC",
        phrase("Minimum temperature"),
        "tasmin tn mn2t tmmn t2m_min",
        Kind.TEMPERATURE,
        _AIR_LIMITS,
    ),
    Quantity(
        "temperature",
        "degC",
        phrase("Temperature"),
        "t2m tas tg tavg tmean air_temperature",
        Kind.TEMPERATURE,
        _AIR_LIMITS,
    ),
    Quantity(
        "rain",
        "mm",
        phrase("Rain"),
        "tp pr prec precip prcp ppt rr precipitation prectotcorr precipitation_amount precipitation_flux",
        Kind.RAIN,
        (-1, 30000),
        summed=True,
    ),
    Quantity(
        "sunshine_duration",
        "h",
        phrase("Sunshine duration"),
        "sdu sund duration_of_sunshine",
        Kind.SUNSHINE,
        (-0.1, 8784),
        summed=True,
    ),
    Quantity(
        "aod500",
        "1",
        phrase("Aerosol optical depth"),
        "aod aot aod550 od550aer totexttau aot_l2_mean",
        Kind.FRACTION,
        (-0.1, 10),
    ),
    Quantity(
        "precipitable_water",
        "cm",
        phrase("Precipitable water"),
        "tcwv tqv prw pr_wtr atmosphere_mass_content_of_water_vapor",
        Kind.WATER,
        (-0.1, 10),
    ),
    Quantity(
        "ground_albedo",
        "1",
        phrase("Ground albedo"),
        "fal albedo surface_albedo",
        Kind.FRACTION,
        (-0.05, 1.05),
    ),
)
QUANTITIES = {quantity.name: quantity for quantity in _KNOWN}
TEMPERATURES = ("tmax", "tmin", "temperature")


def recognise(*names: str) -> Optional[str]:
    """The quantity that the first recognised of a variable's names stands for."""
    for name in map(str.lower, names):
        for quantity in _KNOWN:
            if name == quantity.name or name in quantity.aliases.split():
                return quantity.name
        if name in CLEAR_SKY_VARIABLES:
            return GHI.name
    return None


def serves_as(found: Optional[str], wanted: str) -> bool:
    """Whether a recognised quantity may be imported as another: hourly temperature gives the extremes."""
    return found == wanted or (found == "temperature" and wanted in TEMPERATURES)


def quantity_named(text: str) -> Quantity:
    """The quantity that the QUANTITY parameter names."""
    name = recognise(re.sub(r"[\s-]+", "_", text)) or {"sunshine": "sunshine_duration"}.get(text.lower())
    if name is None:
        raise InputError(
            "QUANTITY '{text}' is not known; use one of {names}.", text=text, names=", ".join(QUANTITIES)
        )
    return QUANTITIES[name]
