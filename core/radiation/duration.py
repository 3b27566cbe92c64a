"""Where in the sky the sun's hours begin."""

from __future__ import annotations

from typing import Optional

import numpy as np

from ..arrays import Array
from ..terrain.horizon import azimuths_of
from .tables import table_rows

_SECTORS = 288


def sunrise_limits(horizons: Array, normals: Optional[Array]) -> Array:
    """Table rows for narrower sectors than the horizon's. The sun takes minutes to cross one of those, which
    matters little to the faint light at the edge of the day, but counts in full towards its hours."""
    parts = -(-_SECTORS // len(horizons))
    rows = np.empty((len(horizons) * parts, *horizons.shape[1:]), np.uint8)
    for sector, angle in enumerate(np.radians(azimuths_of(len(rows))).astype(np.float32)):
        before, share = divmod(sector, parts)
        limit = horizons[before] + (horizons[(before + 1) % len(horizons)] - horizons[before]) * (
            share / parts
        )
        if normals is not None:
            behind = -(normals[0] * np.sin(angle) + normals[1] * np.cos(angle))
            limit = np.maximum(limit, np.arctan2(behind, np.maximum(normals[2], np.float32(1e-3))))
        table_rows(limit, rows[sector])
    return rows
