"""Catching wrong units, by comparing radiation with what arrives above the atmosphere."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..atmosphere.sampling import Places
from ..messages import Feedback, InputError
from ..time.axis import TimeAxis
from ..units import DAY
from .exposure import Exposure, Sampling

_IMPOSSIBLE, _DOUBTFUL = 1.2, 0.88
_TWILIGHT_WATTS = 5.0
_DARKEST = ((300 * DAY, 0.03, 0.2), (27 * DAY, 0.03, 0.09), (0.0, 0.0, 0.01))
"""For a record at least so long: the clearness under which it is refused, and under which it is doubted."""


def check_magnitude(
    name: str, timeline: TimeAxis, ghi: Array, place: tuple[float, float], feedback: Feedback
) -> None:
    """Refuse or doubt mean W/m² that no climate gives. `timeline` may be a sample of a longer record."""
    known = np.isfinite(ghi)
    if not known.any():
        return
    timeline, ghi = timeline[known], np.maximum(ghi[known], 0)
    exposure = Exposure(timeline, Places.at(*place), Sampling(1200.0))
    above = exposure.cos_zenith[:, 0] * exposure.sun.dni_extra
    mean, mean_above = (float(np.average(watts, weights=timeline.seconds)) for watts in (ghi, above))
    values = {"name": name, "mean": mean, "above": mean_above}
    extent = timeline.end[-1] - timeline.start[0]
    refused, doubted = next(limits for seconds, *limits in _DARKEST if extent >= seconds)
    sunny = mean_above > 10 * _TWILIGHT_WATTS
    if mean > _IMPOSSIBLE * mean_above + _TWILIGHT_WATTS or (sunny and 0 < mean < refused * mean_above):
        raise InputError(
            "{name} averages {mean:,.1f} W/m² where {above:,.0f} W/m² arrive above the atmosphere, which no "
            "sky gives; check its unit (GHI_UNITS), its times and its position.",
            **values,
        )
    if mean > _DOUBTFUL * mean_above + _TWILIGHT_WATTS or (sunny and mean < doubted * mean_above):
        feedback.warn(
            "{name} averages {mean:,.1f} W/m² where {above:,.0f} W/m² arrive above the atmosphere, which is "
            "unlikely; check its unit (GHI_UNITS).",
            **values,
        )
        return
    too_bright = (ghi > above + _TWILIGHT_WATTS) & (timeline.seconds > 0.9 * DAY)
    if too_bright.any():
        feedback.warn(
            "{name} has days or months with more radiation than arrives above the atmosphere; check their "
            "order and the hemisphere.",
            name=name,
        )
