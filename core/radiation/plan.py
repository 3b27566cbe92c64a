"""How finely a period's sky is summed, in space and in time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Callable, Optional

import numpy as np

from ..atmosphere.sampling import Places
from ..base.arrays import Array
from ..base.interpolation import knots
from ..base.units import DAY, HOUR
from ..base.window import Window
from ..planes.transposition import SkyModel
from ..sky.base import Sky
from ..sky.clear import ClearSky, RadiationModel
from ..sky.climate import ClimateSky
from ..sky.diurnal import without_profile
from ..time.axis import TimeAxis, TimeKind
from ..time.clocks import to_datetime
from ..time.years import exceeds_a_year, year_weights
from .bins import Pace, sun_bins
from .lattice import WIDEST_FOR_YEARS, WIDEST_METRES, Lattice, even_spacing, lattice_spacing
from .receiver import Receiver, Surface
from .sums import SkySummer

_MOST_BINS = 16000
_BINS_PER_CELL = 14
"""Sparse nodes can hold more bins, and a year of days then takes one pass."""
_DENSE_SPACING = 24
_DENSE_PACE = Pace(600.0, 10)
_FEW_NODES = 2000
_NATURAL_METRES, _MANY_CELLS, _STEEPEST_PANEL = 10.0, 100_000, 45.0
_YEAR_DIRECTIONS, _YEAR_PACE, _YEAR_PACE_LATITUDES = 36, Pace(300.0, 10), 60.0


@dataclass(frozen=True)
class Weather:
    """The `sky` in the bands between `edges`. `clear` has the ground's albedo, and fills gaps."""

    sky: Sky
    clear: ClearSky
    edges: Array
    zone: tzinfo
    averaged: bool = False
    """Whether its one band, which is longer than a year, sums to the mean year."""

    @property
    def mean_year(self) -> Weather:
        """The whole period as one band, which is its mean year if it is longer than one."""
        edges = self.edges[[0, -1]]
        return replace(self, edges=edges, averaged=exceeds_a_year(*edges))

    @property
    def bands(self) -> TimeAxis:
        """A mean year has no date, so that it is never taken for the sum of its years."""
        return TimeAxis(TimeKind.YEAR) if self.averaged else TimeAxis.of_edges(self.edges, self.zone)

    @property
    def seconds(self) -> Array:
        """The time over which each band is summed."""
        return np.diff(self.edges) * (year_weights(self.edges, self.zone) if self.averaged else 1)

    @property
    def has_whole_years(self) -> bool:
        """Whether each band is at least a year."""
        return bool(np.diff(self.edges).min() >= 360 * DAY)

    @property
    def dates(self) -> str:
        """The first and the last day."""
        first, last = (
            to_datetime(moment, self.zone).date() for moment in (self.edges[0], self.edges[-1] - 1)
        )
        return f"{first} – {last}"

    @property
    def model(self) -> Optional[RadiationModel]:
        """The model that made the sky, unless it is a measured one."""
        return self.clear.model if self.sky.modelled else None


def coarse_year(
    weather: Weather, receiver: Receiver, cell_metres: float, cells: int, latitude: float
) -> Optional[tuple[int, Optional[Pace]]]:
    """Fewer directions and longer bins, for whole years on a large DEM that is too coarse for buildings.

    Their errors cancel there, as they do not in a winter month, in a street or on a wall.
    """
    natural = cell_metres >= _NATURAL_METRES and cells >= _MANY_CELLS
    steep = receiver.surface == Surface.PANEL and receiver.tilt > _STEEPEST_PANEL
    if steep or not natural or not weather.has_whole_years:
        return None
    return _YEAR_DIRECTIONS, _YEAR_PACE if abs(latitude) < _YEAR_PACE_LATITUDES else None


@dataclass(frozen=True)
class SkyPlan:
    """The `weather` is summed at nodes `spacing` cells apart; `with_beam` keeps the beam apart.

    The built-in climate's clouds need no sums, and are read at nodes `detail` cells apart.
    """

    weather: Weather
    sky_model: SkyModel
    with_beam: bool
    spacing: int
    pace: Pace
    detail: Optional[int] = None
    even: bool = False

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
        """Steps are longer for steady years on close nodes and, unless the `pace` is given, under a large,
        finely gridded sky."""
        sky = weather.sky
        uniform = sky.portable and np.isinf(sky.resolution) and not sky.modelled
        even = even_spacing(cell_metres) if uniform else None
        steady_years = sky.steady and weather.has_whole_years
        most = WIDEST_FOR_YEARS if steady_years else WIDEST_METRES
        spacing = detail = even or lattice_spacing(sky.resolution, cell_metres, cells, most)
        if isinstance(without_profile(sky), ClimateSky):
            spacing = lattice_spacing(np.inf, cell_metres, cells, most)
        # Each node costs as much again for every year of weather.
        years = 1 if sky.steady else max(1, np.ptp(weather.edges) / (365 * DAY))
        dense = spacing < _DENSE_SPACING and years * cells / spacing**2 > _FEW_NODES
        hourly = np.diff(weather.edges).max() <= HOUR
        if steady_years and spacing < _DENSE_SPACING:
            pace = _DENSE_PACE
        pace = pace or (_DENSE_PACE if dense and not hourly else Pace())
        finer = detail if detail < spacing else None
        return cls(weather, sky_model, with_beam, spacing, pace, finer, bool(even))

    def band_groups(self, most: int) -> Iterator[slice]:
        """Runs of at most so many bands, with no more positions of the sun than one pass should hold."""
        pace, days = self.pace, np.diff(self.weather.edges) / DAY
        bins = np.where(days < 1, days, np.ceil(np.minimum(days, 360) / pace.days)) * DAY / pace.seconds / 2
        first, most_bins = 0, max(_MOST_BINS, _BINS_PER_CELL * self.spacing**2)
        while first < len(days):
            count = int(np.searchsorted(np.cumsum(bins[first : first + most]), most_bins, "right"))
            yield slice(first, first + max(1, count))
            first += max(1, count)

    def summer(self, bands: slice, region: Places, with_sunshine: bool = False) -> SkySummer:
        """For a run of bands, without the steps that are dark all over `region`."""
        weather = self.weather
        edges = weather.edges[bands.start : bands.stop + 1]
        binned = sun_bins(edges, weather.zone, self.pace, region, weather.averaged)
        binned = binned.of_bins() if weather.sky.steady else binned
        return SkySummer(weather.sky, weather.clear, binned, self.sky_model, self.with_beam, with_sunshine)

    def lattice(self, window: Window, whole: Window, places: Callable[[Array, Array], Places]) -> Lattice:
        """Nodes around a window, anchored to the `whole` map so that tiles agree.

        `places` gives those of the cells rows × columns.
        """

        def nodes(spacing: int) -> Lattice:
            rows = knots(window.row, window.bottom, spacing, whole.row, whole.bottom - 1)
            cols = knots(window.col, window.right, spacing, whole.col, whole.right - 1)
            return Lattice(rows, cols, places(rows, cols))

        return replace(
            nodes(self.spacing), detail=nodes(self.detail) if self.detail else None, even=self.even
        )
