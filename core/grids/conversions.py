"""The units in which rasters give quantities other than radiation."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Optional

import numpy as np

from ..arrays import Array
from ..units import DAY, HOUR


@dataclass(frozen=True)
class Conversion:
    """To the stored unit. A rate is `per_seconds`, and becomes the sum over its interval."""

    scale: float = 1.0
    offset: float = 0.0
    per_seconds: Optional[float] = None

    def scales(self, seconds: Array) -> Array:
        return self.scale * (seconds / self.per_seconds if self.per_seconds else np.ones(len(seconds)))


Spellings = Mapping[str, Conversion]
"""By a pattern for the `plain_unit`."""

CELSIUS = {
    "c|celsius": Conversion(),
    "k|kelvin": Conversion(1, -273.15),
    "f|fahrenheit": Conversion(5 / 9, -160 / 9),
}
HOURS = {"h(ou)?r?s?": Conversion(), "min(ute)?s?": Conversion(1 / 60), "s|sec(ond)?s?": Conversion(1 / HOUR)}
RAIN_MM = {
    "mm|kgm2": Conversion(),
    "cm": Conversion(10),
    "m(ofwaterequivalent)?": Conversion(1000),
    "ins?|inch(es)?": Conversion(25.4),
}
WATER_CM = {"cm|gcm2": Conversion(), "mm|kgm2": Conversion(0.1)}
FRACTION = {"0?1|none|unitless|dimensionless|fraction": Conversion(), "%|percent": Conversion(0.01)}
CLOUD_COVER = {**FRACTION, "oktas?": Conversion(1 / 8), "tenths": Conversion(0.1)}
_RATES = {"month": None, "d|day": DAY, "h|hr|hour": HOUR, "s": 1.0}


def plain_unit(text: str) -> str:
    """Lower case, without degrees, spaces or punctuation."""
    text = text.lower().replace("²", "2").replace("¹", "1").replace("℃", "c")
    return re.sub(r"deg(ree)?s?|per(?!cent)|[^a-z0-9%]", "", text)


def parse_conversion(text: str, spellings: Spellings, summed: bool = False) -> Optional[Conversion]:
    """None for an unknown unit. A `summed` quantity may also come as a rate, such as ``kg m**-2 s**-1``."""
    plain = plain_unit(text)
    for pattern, conversion in spellings.items():
        if re.fullmatch(pattern, plain):
            return conversion
        for rate, seconds in _RATES.items() if summed else ():
            if re.fullmatch(f"({pattern})({rate})1?", plain):
                return replace(conversion, per_seconds=seconds)
    return None
