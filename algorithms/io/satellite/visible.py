"""Telling what a raster of visible images holds."""

from __future__ import annotations

from typing import Optional

from ....core.messages import InputError, Message
from ....core.satellite.kinds import VisibleKind
from ..raster import Raster

_KINDS = {(kind.quantity, kind.scale): kind for kind in VisibleKind}


def visible_kind(raster: Raster, given: Optional[VisibleKind]) -> VisibleKind:
    """VISIBLE_KIND, or else what the file says. A raster of any other quantity is refused."""
    raster.require([kind.quantity for kind in VisibleKind], Message("a visible satellite image"))
    scale = 0.01 if raster.unit in ("%", "percent") else 1.0
    kind = _KINDS.get((raster.quantity or "", scale)) if given is None else given
    if kind is None:
        raise InputError(
            "{name} does not say whether it holds albedo or reflectance, as 0–1 or in %; set VISIBLE_KIND.",
            name=raster.name,
        )
    return kind
