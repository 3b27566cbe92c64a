"""Where and in which months a sky from stations was observed, so that its normals can weigh the years.

Otherwise a year that only distant stations saw would count as much as one that was measured on the spot.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timezone
from typing import Optional

import numpy as np

from ...atmosphere.sampling import Places
from ...base.arrays import Array, ratio
from ...base.cancellation import batches
from ...base.units import DAY
from ...time.axis import TimeAxis
from ...time.clocks import Interval, interval_edges
from ...time.dates import local_months
from ..series import site_places
from .kriging import product
from .spatial import Interpolator, Network
from .station_sky import StationBands

OBSERVED = "OBSERVED"
"""The item of metadata that holds it."""

_MOSTLY_ESTIMATED = 2 / 3
_STEPS = 9
_SHORTEST_MONTH = 27 * DAY
_REMAINDERS = (0.9, 1.1)
_NEARNESS = Interpolator(power=3)
_LEAST = 1e-4
"""Keeps a period that no station saw, for where there is no other."""
_CHUNK_VALUES = 1 << 16


@dataclass(frozen=True, eq=False)
class Observed:
    """The `shares`, (months, stations), that stations at `places` saw of each month from the `first`, which
    is counted as by `local_months`.

    `remainders`, (12, stations), turn the weighted mean of whole months into the mean of the days that were
    measured. They differ from 1 where months were measured in part.
    """

    places: Places
    first: int
    shares: Array
    remainders: Array

    @classmethod
    def of(cls, bands: StationBands) -> Observed:
        """Estimates do not count, unless a station has little else, as one with a long record of sunshine."""
        times, sites = bands.times, bands.sites
        edges = interval_edges(*times.span, Interval.MONTH, times.zone)
        months = local_months(edges[:-1], times.zone)
        # Normals leave out a month that the stack only touches.
        lengths = np.where(np.diff(edges) > _SHORTEST_MONTH, np.diff(edges), np.inf)
        monthly = np.array_equal(edges[:-1], times.start)
        shares, remainders = np.zeros((len(months), len(sites))), np.ones((12, len(sites)))
        for number, site in enumerate(sites):
            records, clearness = site.measured.times, bands.clearness[:, number]
            band = times.holding(records.middle)
            counted = band >= 0
            if site.errors is not None and (site.errors > 0).mean() < _MOSTLY_ESTIMATED:
                counted &= site.errors == 0
            total = np.append(
                0, np.cumsum(records.seconds * (counted & np.isfinite(bands.watts[band, number])))
            )
            knots = np.column_stack([records.start, records.end]).ravel()
            seen = np.diff(np.interp(edges, knots, np.repeat(total, 2)[1:-1])) / lengths
            shares[:, number] = seen = np.rint(_STEPS * ratio(seen, seen.max())) / _STEPS
            if monthly:
                month, seconds = months[band] % 12, records.seconds * counted
                parts = site.measured.watts, site.extraterrestrial(records)
                own = ratio(*(np.bincount(month, part * seconds, 12) for part in parts))
                mapped = ratio(
                    *(np.bincount(months % 12, part, 12) for part in (np.nan_to_num(clearness) * seen, seen))
                )
                remainders[:, number] = np.where(
                    own * mapped > 0, np.clip(ratio(own, mapped), *_REMAINDERS), 1
                )
        return cls(site_places(sites), int(months[0]), shares, remainders)

    @property
    def metadata(self) -> dict[str, str]:
        """Each station's longitude, latitude, a digit for each month's share, and its remainders."""
        digits = np.rint(self.shares.T * _STEPS).astype(int).astype(str)
        places = zip(self.places.longitude.round(5).tolist(), self.places.latitude.round(5).tolist())
        remainders = self.remainders.T.round(3).tolist()
        stations = [[*place, "".join(own), rest] for place, own, rest in zip(places, digits, remainders)]
        first = str(np.datetime64(self.first, "M"))
        return {OBSERVED: json.dumps({"first": first, "stations": stations}, separators=(",", ":"))}

    @classmethod
    def read(cls, metadata: Mapping[str, str]) -> Optional[Observed]:
        """The reverse of `metadata`; None if the item is absent or damaged."""
        try:
            stored = json.loads(metadata[OBSERVED])
            longitude, latitude, digits, remainders = zip(*stored["stations"])
            places = Places(np.array(longitude, float), np.array(latitude, float), np.zeros(len(digits)))
            shares = np.array([[int(digit) for digit in own] for own in digits], float).T / _STEPS
            first = int(np.datetime64(stored["first"], "M").astype(int))
            return cls(places, first, shares, np.array(remainders, float).reshape(len(places), 12).T)
        except (KeyError, TypeError, ValueError):
            return None

    def normal(self, periods: TimeAxis, values: Array, cells: Places) -> Array:
        """The mean of (periods, cells) `values`, for the like periods of several years.

        At a station the weights follow its own record, and between stations they are a mean by distance.
        """
        inset, count = np.minimum(periods.seconds / 2, DAY), len(self.shares)
        ends = periods.start + inset, periods.end - inset
        first, last = (local_months(at, timezone.utc) - self.first for at in ends)
        total = np.vstack([np.zeros(len(self.places)), np.cumsum(self.shares, axis=0)])
        seen = total[np.clip(last + 1, 0, count)] - total[np.clip(first, 0, count)]
        seen, network = ratio(seen, seen.sum(axis=0)), Network(self.places)
        like = np.arange(first[0] % 12, count, 12)
        whole = (first == last).all() and np.isin(like[self.shares[like].any(axis=1)], first).all()
        remainders = self.remainders[(self.first + first[0]) % 12] if whole else np.ones(len(network))
        normal = np.empty(len(cells))
        for batch in batches(len(cells), _CHUNK_VALUES // len(network)):
            nearness = network.nearness(_NEARNESS, cells[batch])
            weights = product(seen, nearness)
            weights = (ratio(weights, weights.sum(axis=0)) + _LEAST) * np.isfinite(values[:, batch])
            weights /= np.where(weights.any(axis=0), weights.sum(axis=0), np.nan)
            normal[batch] = (np.nan_to_num(values[:, batch]) * weights).sum(axis=0)
            normal[batch] *= product(remainders[None], nearness)[0] / nearness.sum(axis=0)
        return normal
