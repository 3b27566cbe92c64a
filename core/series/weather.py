"""One site's measured or typical radiation."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import tzinfo
from math import nan
from typing import Optional

import numpy as np

from ..base.arrays import Array
from ..time.axis import TimeAxis
from .components import horizontal_beam_ratio


@dataclass(frozen=True, eq=False)
class WeatherSeries:
    """Irradiance in W/m², NaN where missing; `dni` and `dhi` are all NaN if the file has none.

    Each row stands for the instants `start` to `end`, which ascend and do not overlap, though there may be
    gaps. Its values are means over that time, day and night; if `instantaneous`, they are readings at its
    middle. The format's time convention has been applied.

    A `typical` year's months come from different years. Its rows are placed in `times.DEFAULT_YEAR`,
    without 29 February, and serve any year; they may begin and end a few hours off the local New Year.

    `name` is the file's, `zone` the offset of its clock, and `elevation` metres or NaN.

    `temperature` is the air's, in °C, and `wind` its speed in m/s, for each row; NaN where missing, and None
    if the file has none. `wind_height` is metres above the ground, or NaN if the file does not say.

    `shaded_by_default` is whether the provider applies the site's horizon and the file does not deny it.
    `at_sensor` is whether the file states a position, and is not known to come from a satellite or a model.
    `summed` is whether it has no GHI of its own, so that `ghi` comes from the other two and the sun.
    """

    name: str
    latitude: float
    longitude: float
    elevation: float
    zone: tzinfo
    start: Array
    end: Array
    ghi: Array
    dni: Array
    dhi: Array
    typical: bool = False
    instantaneous: bool = False
    temperature: Optional[Array] = None
    wind: Optional[Array] = None
    wind_height: float = nan
    shaded_by_default: bool = False
    at_sensor: bool = False
    summed: bool = False

    def __len__(self) -> int:
        return len(self.start)

    @property
    def times(self) -> TimeAxis:
        axis = TimeAxis.intervals(self.start, self.end, self.zone)
        return axis if axis.seconds.any() else TimeAxis.instants(self.start, self.zone)

    @property
    def middle(self) -> Array:
        return (self.start + self.end) / 2

    def with_sun_at(self, shift: float) -> WeatherSeries:
        """With a `summed` GHI made anew, for times that are so many seconds later."""
        if not self.summed:
            return self
        level = horizontal_beam_ratio(self.start + shift, self.end + shift, self.latitude, self.longitude)
        ghi = self.dhi + self.dni * level
        return replace(self, ghi=np.where(np.isnan(ghi), self.ghi, ghi))
