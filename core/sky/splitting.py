"""Direct and diffuse parts of an interval's mean, by the correlation that belongs to its length."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Values, ratio
from ..atmosphere.decomposition import erbs_dni
from ..messages import Message
from ..planes.monthly import CLEARNESS_RANGE, erbs_monthly
from ..series.exposure import Exposure
from ..sun import sunset_hour_angle
from ..units import DAY

DAILY_FROM = 0.75 * DAY
MONTHLY_FROM = 5 * DAY

_LOWEST_SUN = 0.065
_NO_BEAM_BELOW = np.cos(np.radians(87))


def erbs_daily(clearness: Values, sunset_hour_angle: Values) -> Array:
    """The diffuse fraction of a day's radiation (Erbs et al. 1982), from H/H0 and degrees."""
    k = np.asarray(clearness)
    short_days = np.where(k >= 0.715, 0.143, 1 + k * (-0.2727 + k * (2.4495 + k * (-11.9514 + 9.3879 * k))))
    long_days = np.where(k >= 0.722, 0.175, 1 + k * (0.2832 + k * (-2.5557 + 0.8448 * k)))
    return np.minimum(np.where(sunset_hour_angle <= 81.4, short_days, long_days), 1)


def direct_part(ghi: Array, exposure: Exposure) -> Array:
    """The mean direct irradiance on level ground within mean `ghi`, both (intervals, places) W/m²."""
    seconds = exposure.timeline.seconds
    dni_extra = exposure.sun.dni_extra.astype(np.float32)[:, None]
    # The correlations speak of the time for which the sun is up.
    sunlit_ghi, cos_zenith = ratio(ghi, exposure.lit), ratio(exposure.cos_zenith, exposure.lit)
    direct = erbs_dni(sunlit_ghi, cos_zenith, dni_extra) * exposure.cos_zenith
    if (seconds >= DAILY_FROM).any():
        clearness = sunlit_ghi / (dni_extra * np.maximum(cos_zenith, _LOWEST_SUN))
        sunset = sunset_hour_angle(exposure.places.latitude, exposure.sun.declination[:, None])
        # A year has days of every length.
        sunset = np.where(seconds[:, None] > 300 * DAY, 90.0, sunset)
        monthly = erbs_monthly(np.minimum(clearness, CLEARNESS_RANGE[1]), sunset)
        fraction = np.where(seconds[:, None] >= MONTHLY_FROM, monthly, erbs_daily(clearness, sunset))
        of_days = ghi * (1 - fraction) * (cos_zenith > _NO_BEAM_BELOW)
        direct = np.where(seconds[:, None] >= DAILY_FROM, of_days, direct)
    return np.minimum(direct, ghi).astype(np.float32)


def correlation_name(seconds: float) -> Message:
    """The correlation that splits intervals of this length, for the log."""
    if seconds >= MONTHLY_FROM:
        return Message("the monthly correlation of Erbs")
    if seconds >= DAILY_FROM:
        return Message("the daily correlation of Erbs")
    return Message("the hourly correlation of Erbs")
