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
