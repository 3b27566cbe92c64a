"""The built-in climate: the clear sky, dimmed at each place to its long-term mean in each month."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Optional

import numpy as np

from ..atmosphere.irradiance import Irradiance
from ..atmosphere.sampling import Places, Steps
from ..base.arrays import Array
from ..base.units import DAY
from ..base.world_grids import at_places
from .base import Sky
from .clear import ClearSky
from .clear_year import ClearYear, annual
from .climate_errors import climate_provenance
from .regional import TAIWAN
from .world import DEGREES, world

_PLACES_AT_ONCE = 4096
_MOST_BEAM = 0.97
"""Of the GHI. It binds only under a high sun, on summits in the clearest deserts."""


class ClimateSky(Sky):
    """The long-term mean radiation of any place on Earth, from data that the package holds.

    Each place has a clear-sky index for each month, so hours and heights follow Bird's clear sky in the
    default air. `place` and its height choose the expected errors, and change nothing else.
    """

    label = "climate"
    resolution = DEGREES * 111195.0 / 4
    """A quarter of a cell, so that a map follows the curves between the cells."""
    step = 365 * DAY / 12
    steady = True
    portable = True

    def __init__(self, place: Optional[Places] = None) -> None:
        self._clear = ClearSky()
        self.provenance = climate_provenance(place)

    def cloudless(self, places: Places, cos_zenith: Array, months: Sequence[int]) -> Irradiance:
        return self._clear.cloudless(places, cos_zenith, months)

    def stream(self, places: Places, steps: Steps) -> Iterator[Irradiance]:
        factors, done = cloud_factors(places), 0
        for clear in self._clear.stream(places, steps):
            index, beam_index = factors[:, steps.month[done : done + len(clear.ghi)] - 1]
            done += len(clear.ghi)
            ghi, beam = clear.ghi * index, clear.ghi - clear.dhi
            beam_index = np.minimum(beam_index, _MOST_BEAM * ghi / (beam + np.float32(1e-9)))
            yield Irradiance(ghi, clear.dni * beam_index, ghi - beam * beam_index)


def cloud_factors(places: Places) -> Array:
    """What multiplies the clear sky's GHI, and what its beam, in each month: (2, 12, places).

    Both are found at sea level. Height then acts through the clear sky alone, which a map applies cell by
    cell, so that its values do not depend on where it samples the sky.
    """
    factors, grids = np.empty((2, 12, len(places)), np.float32), world(places.latitude)
    for first in range(0, len(places), _PLACES_AT_ONCE):
        part = slice(first, first + _PLACES_AT_ONCE)
        where, clear = (places.longitude[part], places.latitude[part]), ClearYear.at(places.latitude[part])
        ghi, index = grids.ghi_at(*where), at_places(grids.seasons, *where).astype(np.float32)
        index *= TAIWAN.at(places[part])
        index *= ghi / annual(index * clear.ghi)
        beam = clear.erbs_beam(index)
        beam *= ghi * at_places(grids.dni_ratio, *where) / annual(beam * clear.dni)
        factors[:, :, part] = index, beam
    return factors


def monthly_clearness(places: Places) -> Array:
    """The climate's clearness index in each month, (12, places). An unknown height is sea level."""
    height = np.clip(np.nan_to_num(places.elevation) / 1000, 0, 9)
    clear = np.zeros((12, len(places)))
    for level in range(int(height.min()), int(np.ceil(height.max())) + 1):
        clear += ClearYear.at(places.latitude, level).clearness * np.maximum(1 - np.abs(height - level), 0)
    return clear * cloud_factors(places)[0]


def clear_sky_index(places: Places) -> Array:
    """The share of the clear sky's annual GHI that the climate has at each place."""
    ghi = world(places.latitude).ghi_at(places.longitude, places.latitude)
    return (ghi / annual(ClearYear.at(places.latitude).ghi)).astype(np.float32)
