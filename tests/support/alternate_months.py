"""Calibrating a real site's hourly sky on alternate months, and validating it on the others."""

from datetime import timedelta, timezone

import pandas as pd

from .station_maps import station, write_stations

HALVES = {"odd": 1, "even": 0}


class AlternateMonths:
    """`site` is a `support.pairs.Site` with readings every five minutes; `run` runs an algorithm."""

    def __init__(self, site, run, folder, **sky_parameters):
        self._run = run
        zone = timezone(timedelta(hours=round(site.longitude / 15)))
        hours = site.hourly(site.measured, 12).tz_convert(zone)
        days = site.pixel.index[[0, -1]].tz_convert(zone).strftime("%Y-%m-%d")
        period = {"START": days[0], "END": days[1], "INTERVAL": 5, "UNITS": 4}
        self.sky = run("irradiation", **{**site.parameters(folder), **period, **sky_parameters})["OUTPUT"]
        self.records = {}
        for half, parity in HALVES.items():
            rows = (
                station(
                    site.name,
                    (site.longitude, site.latitude),
                    [start, start + pd.Timedelta("1h")],
                    watts * 0.0036,
                    elevation=site.elevation,
                )
                for start, watts in hours[hours.index.month % 2 == parity].items()
            )
            self.records[half] = write_stations(folder / f"{site.name}_{half}.csv", *rows)

    def other_months(self, learnt, sky=None):
        """`validate`'s results on the half that is not `learnt`; by default, of the uncalibrated sky."""
        (other,) = set(HALVES) - {learnt}
        return self._run("validate", INPUT=sky or self.sky, STATIONS=self.records[other])

    def calibrated(self, learnt, **parameters):
        return self._run("calibrate", INPUT=self.sky, STATIONS=self.records[learnt], **parameters)
