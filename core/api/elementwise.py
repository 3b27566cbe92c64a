"""The arguments of functions that work value by value."""

from __future__ import annotations

from typing import Any, Optional

import numpy as np

from ..atmosphere import irradiance
from ..atmosphere.air import Air
from ..atmosphere.fields import DEFAULT_ALBEDO, DEFAULT_WATER
from ..base.arrays import Array
from .arguments import (
    AOD,
    ELEVATION,
    FRACTION,
    LATITUDE,
    LONGITUDE,
    TILT,
    WATER,
    ZENITH,
    Limits,
    broadcast,
    numbers,
    reflectances,
)
from .labelled import Irradiance, Labels

_WATTS = Limits(-90, 2500, " W/m²")
_LIMITS = {
    "latitude": LATITUDE,
    "longitude": LONGITUDE,
    "elevation": ELEVATION,
    "solar_zenith": ZENITH,
    "slope": TILT,
    "aod500": AOD,
    "water": WATER,
    "albedo": FRACTION,
    "sky_view": FRACTION,
    "cloud_coefficient": Limits(0, 10),
    "dni_extra": Limits(1200, 1500, " W/m²"),
    "ghi": _WATTS,
    "incoming": Limits(0, np.inf),
}


class Elementwise:
    """Checked and broadcast, as flat arrays. Those that are None stay so."""

    def __init__(self, labels: Optional[Labels] = None, /, **typed: Any) -> None:
        """`labels` are those of arguments that have been lined up already."""
        self.labels = labels or Labels(typed)
        read = {
            name: checked(name, values)
            for name, values in (typed if labels else self.labels.values).items()
            if name in _LIMITS or values is not None
        }
        arrays = broadcast(**read)
        self.shape, self._flat = arrays[0].shape, {name: each.ravel() for name, each in zip(read, arrays)}

    def __getitem__(self, name: str) -> Array:
        return self._flat[name]

    def get(self, name: str) -> Optional[Array]:
        return self._flat.get(name)

    @property
    def cos_zenith(self) -> Array:
        return np.cos(np.radians(self["solar_zenith"]))

    @property
    def air(self) -> Air:
        usual: dict[str, Any] = {
            "water": DEFAULT_WATER,
            "albedo": DEFAULT_ALBEDO,
            "elevation": 0.0,
            **self._flat,
        }
        return Air(self["aod500"], usual["water"], usual["albedo"], usual["elevation"])

    def shaped(self, values: Array, name: str, unit: str = "") -> Any:
        """A number if all the arguments were, and pandas or xarray if any was."""
        return self.labels.on(values.reshape(self.shape)[()], name, unit)

    def irradiance(self, light: irradiance.Irradiance) -> Irradiance:
        return Irradiance(
            *(self.shaped(getattr(light, name), name, "W/m2") for name in ("ghi", "dni", "dhi"))
        )


def checked(name: str, values: Any) -> Array:
    if name == "time":
        return values
    return numbers(name, values, _LIMITS[name]) if name in _LIMITS else reflectances(name, values)
