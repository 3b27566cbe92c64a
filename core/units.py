"""Units of radiation."""

from __future__ import annotations

from enum import IntEnum
from typing import Optional

import numpy as np

from .arrays import Array, Values

HOUR = 3600.0
DAY = 86400.0


class RadiationUnit(IntEnum):
    """Positions are those of the UNITS (the first five) and GHI_UNITS parameters."""

    KWH = 0
    MJ = 1
    KWH_PER_DAY = 2
    MJ_PER_DAY = 3
    WATT = 4
    WH = 5
    JOULE = 6
    KJ_PER_DAY = 7

    @property
    def symbol(self) -> str:
        """The spelling in files."""
        return _UNITS[self][0]

    @property
    def shown(self) -> str:
        """The spelling in reports."""
        return self.symbol.replace("m2", "m²")

    def joules(self, seconds: Values) -> Values:
        """J/m² that one of this unit means over an interval of `seconds`."""
        _, joules, per_seconds = _UNITS[self]
        return joules * seconds / per_seconds if per_seconds else joules

    def watts(self, seconds: Values) -> Array:
        """Mean W/m² that one of this unit means over `seconds`, which may be 0 for a rate."""
        _, joules, per_seconds = _UNITS[self]
        return joules / np.broadcast_to(per_seconds or seconds, np.shape(seconds))

    @classmethod
    def parse(cls, text: str) -> Optional[RadiationUnit]:
        """The unit that text such as ``W/m2``, ``J m**-2`` or ``kWh/m²/day`` spells, or None."""
        return next((unit for unit in cls if _plain(unit.symbol) == _plain(text)), None)


_UNITS = {
    RadiationUnit.KWH: ("kWh/m2", 3.6e6, None),
    RadiationUnit.MJ: ("MJ/m2", 1e6, None),
    RadiationUnit.KWH_PER_DAY: ("kWh/m2/day", 3.6e6, DAY),
    RadiationUnit.MJ_PER_DAY: ("MJ/m2/day", 1e6, DAY),
    RadiationUnit.WATT: ("W/m2", 1.0, 1.0),
    RadiationUnit.WH: ("Wh/m2", 3600.0, None),
    RadiationUnit.JOULE: ("J/m2", 1.0, None),
    RadiationUnit.KJ_PER_DAY: ("kJ/m2/day", 1e3, DAY),
}


def _plain(text: str) -> str:
    text = text.lower().replace("²", "2").replace("㎡", "m2").replace("¹", "1")
    text = "".join(character for character in text if character.isalnum())
    return text.replace("day", "d").replace("d1", "d")
