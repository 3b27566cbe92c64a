"""Monthly mean radiation on open planes, as in Yu (2003)."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Values

CLEARNESS_RANGE = (0.3, 0.8)
"""The monthly clearness indices to which `erbs_monthly` was fitted."""


def erbs_monthly(clearness: Values, sunset_hour_angle: Values) -> Array:
    """The diffuse fraction of a month's radiation (Erbs et al. 1982), from H/H0 and degrees.

    Outside `CLEARNESS_RANGE` the cubics are extrapolated, as Yu does, and held within 0–1.
    """
    short_days = 1.391 + clearness * (-3.560 + clearness * (4.189 - 2.137 * clearness))
    long_days = 1.311 + clearness * (-3.022 + clearness * (3.427 - 1.821 * clearness))
    return np.clip(np.where(sunset_hour_angle <= 81.4, short_days, long_days), 0, 1)
