"""How finely a period's sky is summed, in space and in time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from typing import Callable, Optional

import numpy as np

from ..arrays import Array
from ..atmosphere.sampling import Places
from ..interpolation import knots
from ..planes.transposition import SkyModel
from ..sky.base import Sky
from ..sky.clear import ClearSky, RadiationModel
from ..units import DAY, HOUR
from ..window import Window
from .bins import Pace, sun_bins
from .lattice import Lattice, lattice_spacing
from .sums import SkySummer

_MOST_BINS = 16000
_DENSE_SPACING = 24
_DENSE_PACE = Pace(600.0, 10)
_FEW_NODES = 2000


@dataclass(frozen=True)
class Weather:
    """The `sky` in the bands between `edges`. `clear` has the ground's albedo, and fills gaps."""

    sky: Sky
    clear: ClearSky
    edges: Array
    zone: tzinfo

    @property
    def model(self) -> Optional[RadiationModel]:
        """The model that made the sky, unless it is a measured one."""
        return self.clear.model if self.sky.modelled else None


@dataclass(frozen=True)
class SkyPlan:
    """The `weather` is summed at nodes `spacing` cells apart; `with_beam` keeps the beam apart."""

    weather: Weather
    sky_model: SkyModel
    with_beam: bool
    spacing: int
    pace: Pace

    @classmethod
    def for_grid(
        cls,
        weather: Weather,
        sky_model: SkyModel,
        with_beam: bool,
        cell_metres: float,
        cells: int,
        pace: Optional[Pace] = None,
    ) -> SkyPlan:
        """Unless the `pace` is given, steps are longer under a large, finely gridded sky."""
        spacing = lattice_spacing(weather.sky.resolution, cell_metres, cells)
        dense = spacing < _DENSE_SPACING and cells / spacing**2 > _FEW_NODES
        hourly = np.diff(weather.edges).max() <= HOUR
        return cls(
            weather, sky_model, with_beam, spacing, pace or (_DENSE_PACE if dense and not hourly else Pace())
        )

    def band_groups(self, most: int) -> Iterator[slice]:
        """Runs of at most so many bands, with no more positions of the sun than one pass should hold."""
        pace, days = self.pace, np.diff(self.weather.edges) / DAY
        bins = np.where(days < 1, days, np.ceil(np.minimum(days, 360) / pace.days)) * DAY / pace.seconds / 2
        first = 0
        while first < len(days):
            count = int(np.searchsorted(np.cumsum(bins[first : first + most]), _MOST_BINS, "right"))
            yield slice(first, first + max(1, count))
            first += max(1, count)

    def summer(self, bands: slice, region: Places, with_sunshine: bool = False) -> SkySummer:
        """For a run of bands, without the steps that are dark all over `region`."""
        weather = self.weather
        binned = sun_bins(weather.edges[bands.start : bands.stop + 1], weather.zone, self.pace, region)
        binned = binned.of_bins() if weather.sky.steady else binned
        return SkySummer(weather.sky, weather.clear, binned, self.sky_model, self.with_beam, with_sunshine)

    def lattice(self, window: Window, whole: Window, places: Callable[[Array, Array], Places]) -> Lattice:
        """Nodes around a window, anchored to the `whole` map so that tiles agree.

        `places` gives those of the cells rows × columns.
        """
        rows = knots(window.row, window.bottom, self.spacing, whole.row, whole.bottom - 1)
        cols = knots(window.col, window.right, self.spacing, whole.col, whole.right - 1)
        return Lattice(rows, cols, places(rows, cols))
