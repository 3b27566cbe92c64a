"""Skies summed by brute force, as a map would sum them."""

from datetime import datetime, timezone

import numpy as np
from heliomap.core.atmosphere.irradiance import Irradiance
from heliomap.core.atmosphere.sampling import Places, Steps


def instant(text):
    return datetime.fromisoformat(text).replace(tzinfo=timezone.utc).timestamp()


def places_at(*lonlats):
    longitude, latitude = np.array(lonlats, float).T
    return Places(longitude, latitude, np.zeros(len(longitude)))


def daytime_steps(places, start, end, seconds=600.0, lowest=0.0):
    """The steps from `start` to `end` at which cos(zenith) exceeds `lowest` at any of the places."""
    steps = Steps.at(np.arange(start, end, seconds) + seconds / 2, seconds, timezone.utc)
    return steps[(steps.cos_zenith(places) > lowest).any(axis=1)]


def streamed(sky, places, steps):
    chunks = list(sky.stream(places, steps))
    return Irradiance(*(np.concatenate([getattr(c, part) for c in chunks]) for part in ("ghi", "dni", "dhi")))


def means(values, steps, edges):
    """(intervals, places) means of (steps, places) between edges that no step straddles."""
    totals = np.zeros((len(edges) - 1, values.shape[1]))
    np.add.at(totals, np.searchsorted(edges, steps.time) - 1, values * steps.seconds)
    return totals / np.diff(edges)[:, None]


def clear_sky_means(place, edges, samples=120):
    """Mean W/m² of pvlib's Bird sky between some instants, at a longitude and latitude."""
    import pandas as pd
    import pvlib

    time = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(samples) + 0.5) / samples
    moments = pd.to_datetime(time.ravel(), unit="s", utc=True)
    zenith = pvlib.solarposition.ephemeris(moments, place[1], place[0])["zenith"].to_numpy()
    up = np.minimum(zenith, 90)
    mass = pvlib.atmosphere.get_relative_airmass(up, "kasten1966")
    extra = pvlib.irradiance.get_extra_radiation(moments, 1367).to_numpy()
    ghi = pvlib.clearsky.bird(up, mass, 0.28, 0.2, 2.5, dni_extra=extra)["ghi"]
    return np.where(zenith < 90, ghi, 0).reshape(time.shape).mean(axis=1)
