"""A sky's radiation in the periods of station records."""

from __future__ import annotations

from collections.abc import Collection
from typing import Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError
from ...core.base.units import DAY, RadiationUnit
from ...core.raster.stack import RadiationStack, sky_stack
from ...core.series.series import Series, resample
from ...core.stations.maps.matching import stack_series
from ...core.stations.models.predictors import LONGEST_DAYS, by_station_and_period
from ...core.stations.models.samples import LEAST_COVERAGE
from ...core.stations.records import Records
from ...core.stations.series import Station, common_zone, site_places
from ...core.time.axis import TimeAxis
from ..base.run import Run
from ..inputs.comparison import watts_in_cells


def read_cloudy_stack(run: Run) -> Optional[RadiationStack]:
    """GHI, if it is given."""
    if not run.given("GHI"):
        return None
    sky = sky_stack(run.raster("GHI"), run.optional_choice("GHI_UNITS", RadiationUnit), run)
    if not sky.has_clouds:
        raise InputError(
            "{name} is a clear sky, which knows no weather; give one with clouds.", name=sky.name
        )
    if np.median(sky.times.seconds) > (LONGEST_DAYS + 1) * DAY:
        raise InputError("{name} has bands longer than a month; give days or months.", name=sky.name)
    return sky


def sky_in_rows(run: Run, sky: RadiationStack, records: Records, stations: Collection[str]) -> Array:
    """MJ/m² in the cell that holds each row of some stations; NaN elsewhere."""
    ghi, zone = np.full(len(records), np.nan), common_zone(records)
    chosen = [rows for _, rows in by_station_and_period(records) if records.station[rows[0]] in stations]
    sites = []
    for rows in chosen:
        periods = Series(TimeAxis.intervals(records.start[rows], records.end[rows]), ghi[rows])
        sites.append(Station("", records.lon[rows[0]], records.lat[rows[0]], np.nan, periods))
    for rows, site, watts in zip(chosen, sites, watts_in_cells(sky, site_places(sites), run.part(0, 0.1))):
        run.check_cancelled()
        times = site.measured.times
        means = resample(stack_series(site, sky.times, watts, zone), times, site.place, LEAST_COVERAGE)
        ghi[rows] = means.watts * times.seconds / 1e6
    return ghi
