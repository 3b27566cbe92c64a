"""What a map of yields records of its modules."""

from __future__ import annotations

from typing import NamedTuple, Optional

import numpy as np

from ...core.base.messages import InputError, Message
from ...core.pv.maps.mounting import Mounting
from ...core.pv.system import Mount
from ...core.sky.base import Sky
from ...files.raster.raster import Raster

QUANTITY, UNIT = "pv_yield", "kWh/kWp"


def describe(mounting: Mounting, cover: Optional[float], sky: Sky) -> dict[str, object]:
    """The items of its metadata. Only a plant has a `cover`."""
    plane = "tracking" if mounting.tracks else "surface" if mounting.on_surface else "tilted"
    items: dict[str, object] = {"SKY": sky.label, "MOUNT": int(mounting.system.mount), "MODULES": plane}
    if cover:
        items["GROUND_COVER"] = cover
    if not sky.span:
        items["TYPICAL_YEAR"] = "yes"
    return items


class MappedPlant(NamedTuple):
    """Flush modules `cover` a plane of `tilt` degrees, or the surface if that is NaN. Rows cover the plan."""

    cover: float
    tilt: float

    @classmethod
    def read(cls, raster: Raster) -> MappedPlant:
        raster.require((QUANTITY,), Message("a map from yieldmap"))
        items = raster.metadata
        try:
            tilt = np.nan if items["MODULES"] == "surface" else float(items["PARAMETER_TILT"])
            return cls(float(items["GROUND_COVER"]), tilt if int(items["MOUNT"]) == Mount.FLUSH else 0.0)
        except (KeyError, ValueError):
            raise InputError(
                "{name} is no map of a plant's yield, whose rows shade each other; make it in yieldmap, with "
                "PLANT on.",
                name=raster.name,
            ) from None
