"""The units in which station files give their quantities."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from enum import Enum
from typing import Optional

from ....core.arrays import Array, Values
from ....core.units import DAY, HOUR
from .cells import narrow


class Kind(Enum):
    """A kind of quantity, and the unit in which records hold it."""

    RADIATION = "MJ/m2"
    SUNSHINE = "h"
    TEMPERATURE = "°C"
    RAIN = "mm"
    CLOUD = "0-1"
    WIND = "m/s"


@dataclass(frozen=True)
class Unit:
    """`per` is the seconds to which a rate refers, or 0 for an amount in the row's period."""

    text: str = field(compare=False)
    factor: float
    per: float = 0.0
    zero: float = 0.0

    def convert(self, values: Array, seconds: Values) -> Array:
        """Values in the unit of their `Kind`, for rows that last `seconds`."""
        return (values - self.zero) * self.factor * (seconds / self.per if self.per else 1)


_MEGAJOULES = {"mj": 1, "kj": 1e-3, "j": 1e-6, "kwhr?": 3.6, "whr?": 3.6e-3, "cal": 4.184e-6}
_AREAS = {"(?:m2|mm|sqm)?": 1, "cm2": 1e4}
_PERIODS = {"": 0.0, "month|year": 0.0, "d|day|dia|tag|日": DAY, "h|hr|hour": HOUR}
_AMOUNTS: dict[Kind, dict[str, float]] = {
    Kind.RADIATION: {
        **{energy + area: a * b for energy, a in _MEGAJOULES.items() for area, b in _AREAS.items()},
        "ly|langleys?": 0.04184,
    },
    Kind.SUNSHINE: {
        "h|hrs?|hours?|h?hmm|std|時間|小[時时]": 1,
        "mins?|minutes?|分鐘?": 1 / 60,
        "s|sec|seconds?": 1 / HOUR,
    },
    Kind.RAIN: {"mm|kgm2|lm2|毫米": 1, "cm": 10, "in|inch|inches": 25.4},
}
_FIXED: dict[Kind, dict[str, tuple[float, float, float]]] = {
    Kind.RADIATION: {"w(?:atts?)?(?:m2|sqm)?": (1e-6, 1, 0), "kw(?:m2|sqm)": (1e-3, 1, 0)},
    Kind.TEMPERATURE: {
        "(?:o|deg|degrees?)?(?:c|celsius)|度": (1, 0, 0),
        "k|kelvin": (1, 0, 273.15),
        "(?:o|deg|degrees?)?(?:f|fahrenheit)": (5 / 9, 0, 32),
    },
    Kind.WIND: {
        "ms(?:ec)?1?|met(?:er|re)ss(?:econd)?": (1, 0, 0),
        "kmhr?1?|kph": (1 / 3.6, 0, 0),
        "mph|milesh(?:our)?": (0.44704, 0, 0),
        "kn|kts?|knots?": (1852 / HOUR, 0, 0),
    },
    Kind.CLOUD: {
        "01|fraction": (1, 0, 0),
        "010|tenths?|10分比": (0.1, 0, 0),
        "08|o[kc]tas?|eighths?": (0.125, 0, 0),
        "0100|pct|percent": (0.01, 0, 0),
    },
}


def parse_unit(kind: Kind, text: str) -> Optional[Unit]:
    """The unit that text such as ``kW-hr/m^2/day``, ``MJ m-2 d-1``, ``0.1 mm`` or ``℃`` spells, or None."""
    scale, rest = re.findall(r"^(?:(0\.0*1|1/10)\s*(?=\D))?(.*)", narrow(text).lower().strip(), re.DOTALL)[0]
    size = 0.1 if scale == "1/10" else float(scale or 1)
    plain = re.sub(r"[\W_]|per(?!c)", "", rest.replace("%", "pct"))
    for pattern, (factor, per, zero) in _FIXED.get(kind, {}).items():
        if re.fullmatch(pattern, plain):
            return Unit(text, factor * size, per, zero / size)
    for amount, factor in _AMOUNTS.get(kind, {}).items():
        if re.match(amount, plain):
            for period, seconds in _PERIODS.items():
                if re.fullmatch(f"(?:{amount})(?:{period})" + ("1?" if period else ""), plain):
                    return Unit(text, factor * size, seconds)
    return None
