"""The periods that fitstationmodel learns from."""

from __future__ import annotations

from datetime import timezone
from typing import Optional

import numpy as np

from ....core.messages import InputError, Message, phrase
from ....core.series.series import Series, resample
from ....core.stations.maps.matching import stack_series
from ....core.stations.models.predictors import (
    LONGEST_DAYS,
    last_dates,
    length_in_days,
    period_of,
    with_hourly_extremes,
)
from ....core.stations.models.samples import LEAST_COVERAGE
from ....core.stations.records import Records
from ....core.stations.series import Station, common_zone, site_places
from ....core.time.axis import TimeAxis
from ....core.time.clocks import Interval, no_time_left
from ....core.units import DAY, RadiationUnit
from ...io.stack import RadiationStack, sky_stack
from ..comparison import watts_in_cells
from ..run import Run
from .daily_records import read_daily_records

_PERIODS = {
    Interval.DAY: phrase("days"),
    Interval.TEN_DAYS: phrase("ten days"),
    Interval.MONTH: phrase("months"),
}


def read_fitting_records(run: Run) -> tuple[Records, Interval, set[str]]:
    """INPUT from START to END in periods of one length, that length, and the stations fitted to GHI."""
    records = with_hourly_extremes(_once(run, _between_dates(run, read_daily_records(run, "INPUT"))))
    asked = list(_PERIODS)[run.value("Enum", "PERIOD")]
    sky = _read_sky(run)
    measuring = np.isfinite(records.sound("ghi_mj"))
    if sky is None and not measuring.any():
        raise InputError(
            "INPUT has no sound radiation (ghi_mj) to fit to; give a sky as GHI, or use a preset in Apply "
            "station model."
        )
    from_sky = set(records.station) - set(records.station[measuring]) if sky else set()
    if sky and not from_sky:
        run.warn("GHI is not used, since every station measures radiation.")
    lengths = [length_in_days(records)[measuring | bool(from_sky)].min()]
    lengths += [np.median(sky.times.seconds) / DAY] if sky and from_sky else []
    period = Interval(min(asked, period_of(np.max(lengths)).item()))
    if period != asked:
        run.warn(
            "The input is coarser than PERIOD, so the fit is on {period}.", period=Message(_PERIODS[period])
        )
    else:
        run.info("The fit is on {period}.", period=Message(_PERIODS[period]))
    if (period_of(length_in_days(records)) != period).any():
        records = records.summed(period, LEAST_COVERAGE)
    if not len(records) or not from_sky <= set(records.station):
        raise InputError("INPUT's periods do not fit into days, ten days or months; give such periods.")
    if sky and from_sky:
        records = _with_sky(run, records, sky, from_sky)
    return records, period, from_sky


def _between_dates(run: Run, records: Records) -> Records:
    """By each station's own calendar."""
    first, last = records.date.astype(float), last_dates(records).astype(float)
    start, end = (instant / DAY for instant in run.period(timezone.utc))
    inside = (first >= start) & (last < end)
    if not inside.any():
        raise no_time_left((first.min() * DAY, (last.max() + 1) * DAY), timezone.utc)
    return records.select(inside)


def _once(run: Run, records: Records) -> Records:
    """A repeated period would be on both sides of the cross-validation."""
    keys = np.column_stack([records.stations[1], records.start, records.end])
    first = np.unique(keys, axis=0, return_index=True)[1]
    if len(first) < len(records):
        run.warn("{count} rows repeat an earlier period, and are left out.", count=len(records) - len(first))
    return records.select(first)


def _read_sky(run: Run) -> Optional[RadiationStack]:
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


def _with_sky(run: Run, records: Records, sky: RadiationStack, stations: set[str]) -> Records:
    """The records with the sky's radiation at some stations."""
    ghi = records.sound("ghi_mj")
    chosen = {name: rows for name, rows in records.station_rows().items() if name in stations}
    sites = []
    for name, rows in chosen.items():
        periods = Series(TimeAxis.intervals(records.start[rows], records.end[rows]), ghi[rows])
        sites.append(Station(name, records.lon[rows[0]], records.lat[rows[0]], np.nan, periods))
    zone = common_zone(records)
    for site, watts in zip(sites, watts_in_cells(sky, site_places(sites), run.part(0, 0.1))):
        run.check_cancelled()
        times = site.measured.times
        means = resample(stack_series(site, sky.times, watts, zone), times, site.place, LEAST_COVERAGE)
        ghi[chosen[site.name]] = means.watts * times.seconds / 1e6
    if np.isnan(ghi[np.isin(records.station, list(stations))]).all():
        raise InputError(
            "{name} has no values at the places and dates of the stations without radiation; give a sky that "
            "covers them.",
            name=sky.name,
        )
    run.info(
        "{count} stations are fitted to GHI; their errors leave out those of GHI itself.", count=len(stations)
    )
    return records.with_values(ghi_mj=ghi)
