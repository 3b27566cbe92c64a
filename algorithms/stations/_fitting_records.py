"""The periods that fitstationmodel learns from."""

from __future__ import annotations

from datetime import timezone

import numpy as np

from ...core.base.messages import InputError, Message, phrase
from ...core.base.units import DAY
from ...core.raster.stack import RadiationStack
from ...core.stations.merging import merged
from ...core.stations.models.predictors import last_dates, length_in_days, period_of, with_hourly_extremes
from ...core.stations.models.samples import LEAST_COVERAGE
from ...core.stations.records import Records
from ...core.time.clocks import Interval, empty_period_error
from ..base.run import Run
from ..inputs.tables.records import read_daily_records
from ._sky_at_records import read_cloudy_stack, sky_in_rows

PERIOD_WORDS = {
    Interval.DAY: phrase("days"),
    Interval.TEN_DAYS: phrase("ten days"),
    Interval.MONTH: phrase("months"),
}


def read_fitting_records(run: Run) -> tuple[Records, Interval, set[str]]:
    """INPUT from START to END in periods of one length, that length, and the stations fitted to GHI."""
    # A repeated period would be on both sides of the cross-validation.
    records = with_hourly_extremes(merged(_between_dates(run, read_daily_records(run, "INPUT")), run))
    asked = list(PERIOD_WORDS)[run.value("Enum", "PERIOD")]
    sky = read_cloudy_stack(run)
    measuring = np.isfinite(records.valid("ghi_mj"))
    if sky is None and not measuring.any():
        raise InputError(
            "INPUT has no sound radiation (ghi_mj) to fit to; give a sky as GHI, or use a preset in Apply "
            "station model."
        )
    from_sky = set(records.station) - set(records.station[measuring]) if sky else set()
    if sky and not from_sky:
        run.info("GHI is not used, since every station measures radiation.")
    lengths = [length_in_days(records)[measuring | bool(from_sky)].min()]
    lengths += [np.median(sky.times.seconds) / DAY] if sky and from_sky else []
    period = Interval(min(asked, period_of(np.max(lengths)).item()))
    words = Message(PERIOD_WORDS[period])
    if period != asked:
        run.info("The input is coarser than PERIOD, so the fit is on {period}.", period=words)
    else:
        run.info("The fit is on {period}.", period=words)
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
        raise empty_period_error((first.min() * DAY, (last.max() + 1) * DAY), timezone.utc)
    return records.select(inside)


def _with_sky(run: Run, records: Records, sky: RadiationStack, stations: set[str]) -> Records:
    """The records with the sky's radiation at some stations."""
    chosen, ghi = np.isin(records.station, list(stations)), sky_in_rows(run, sky, records, stations)
    if np.isnan(ghi).all():
        raise InputError(
            "{name} has no values at the places and dates of the stations without radiation; give a sky that "
            "covers them.",
            name=sky.name,
        )
    run.info(
        "{count} stations are fitted to GHI; their errors leave out those of GHI itself.", count=len(stations)
    )
    return records.with_values(ghi_mj=np.where(chosen, ghi, records.valid("ghi_mj")))
