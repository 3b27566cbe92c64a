"""A record without the direct and diffuse values that contradict its global ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.messages import Feedback
from .components import inconsistent_components
from .weather import WeatherSeries

_FEW = 0.05
_SUNLIT = 20.0


def consistent(series: WeatherSeries, feedback: Feedback) -> WeatherSeries:
    no_beam, no_diffuse = inconsistent_components(
        series.middle, series.longitude, series.ghi, series.dni, series.dhi
    )
    share = ((no_beam | no_diffuse) & (series.ghi > 0)).sum() / max((series.ghi > 0).sum(), 1)
    if share > _FEW:
        feedback.warn(
            "In {share:.0%} of its sunlit rows, the direct or diffuse radiation of {name} contradicts the "
            "global; there it is derived from the global instead.",
            name=series.name,
            share=share,
        )
    dni, dhi = (
        np.where(wrong | wrong[series.ghi > _SUNLIT].all() & wrong.any(), np.nan, watts)
        for wrong, watts in ((no_beam, series.dni), (no_diffuse, series.dhi))
    )
    return replace(series, dni=dni, dhi=dhi)
