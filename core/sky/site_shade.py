"""Taking a known horizon's shade out of what a level sensor measured behind it.

This inverts what a map does to a sky, so that the map gives the sensor's place the measurement back.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import timezone
from functools import cached_property
from typing import Optional

import numpy as np

from ..atmosphere.sampling import Places, project
from ..base.arrays import Array, ranges, ratio
from ..base.cancellation import batches
from ..base.messages import Feedback, Message, listing
from ..base.units import DAY, HOUR
from ..planes.interreflection import Canyons, ReflectedIrradiance, Skyline, patch_shares
from ..series.solar_means import SolarMeans, meinel_transmittance, needs_beam_shape, sun_vectors
from ..series.weather import WeatherSeries
from ..time.axis import TimeAxis
from ..time.dates import local_months
from .decomposition import DAILY_FROM, direct_part
from .unshading import nearby_index

_SHORT_STEP, _LONG_STEP = 300.0, 600.0
_ROWS_AT_ONCE = 4096
_USUAL_DIRECT = 0.55
"""The share of the light that comes from around the sun, for judging a horizon without a record."""
_CLEAR_DIRECT = 0.9
_CLEAREST = 0.9
"""The highest clearness index that taking shade out may give."""
_SEEN_IN_HOURS, _SEEN_IN_DAYS = 0.9, 0.35
"""The share of a row's beam that must clear the horizon for the row to tell how strong the beam was."""
_WELL_UP = 0.12
"""The cosine of the zenith angle below which a row says little of the beam."""
_ROUNDS = 8
_FACTORS = 1.04 ** np.arange(-30, 13)
_CLEAR_SKY, _CLEARER_PER_KM = 0.82, 0.02
"""A clearness index that clear days hardly exceed."""
_BRIGHTEST_DIFFUSE = 0.6
"""A cloudy sky's diffuse light, as a share of a clear sky's global."""
_EDGE_DOUBT = 5.0
"""Degrees by which a DEM, or a clock that is 20 minutes off, may misplace the sun against the skyline."""
_SHADED, _TELLING, _BRIGHT_SHARE, _FEWEST_BRIGHT = 0.85, 0.15, 1 / 3, 5
_NOTABLE_GAIN = 0.03


@dataclass(frozen=True, eq=False)
class SiteHorizon:
    """A `skyline` in degrees at evenly spaced azimuths from north, over ground with an `albedo` in each
    month. `steepness` is that of `Canyons`."""

    place: Places
    skyline: Array
    steepness: float
    albedo: Array

    @cached_property
    def svf(self) -> float:
        return float(np.mean(np.cos(np.radians(self.skyline)) ** 2))

    @cached_property
    def reflected(self) -> ReflectedIrradiance:
        """In each month."""
        sectors = Skyline.of(np.tan(np.radians(self.skyline))[:, None])
        return Canyons(sectors, self.steepness).reflected_irradiance(None, np.full(12, self.svf), self.albedo)

    @property
    def loss(self) -> float:
        """Roughly the share of a year's light that the horizon takes, or adds where snow reflects more."""
        middles = TimeAxis.of_months().placed().middle
        shade = Shade.of(self, TimeAxis.intervals(middles, middles + DAY))
        passed = _USUAL_DIRECT * shade.directional + (1 - _USUAL_DIRECT) * shade.isotropic
        return float(np.average(np.abs(1 - passed), weights=shade.above[:, 0]))

    def clears(self, sun: Array) -> Array:
        """For unit vectors (east, north, up), stacked first."""
        azimuths = np.arange(len(self.skyline)) * 2 * np.pi / len(self.skyline)
        lowest = np.interp(np.arctan2(sun[0], sun[1]), azimuths, self.skyline, period=2 * np.pi)
        return sun[2] > np.sin(np.radians(lowest))


@dataclass(frozen=True, eq=False)
class Shade:
    """In each row of the `solar` timeline: the share of the beam that is `seen`, and what the sensor gets of
    `directional` and of `isotropic` light on open ground, with the terrain's reflection."""

    solar: SolarMeans
    seen: Array
    directional: Array
    isotropic: Array

    @classmethod
    def of(cls, horizon: SiteHorizon, times: TimeAxis) -> Shade:
        shaped, (seen, from_sun) = needs_beam_shape(times), np.zeros((2, len(times)))
        month, reflected = local_months(times.middle, timezone.utc) % 12, horizon.reflected
        for batch in batches(len(times), max(1, round(_ROWS_AT_ONCE * HOUR / max(times.step, HOUR)))):
            start, seconds = times.start[batch], times.seconds[batch]
            counts = np.ceil(seconds / (_LONG_STEP if times.step >= DAILY_FROM else _SHORT_STEP))
            row, step = ranges(np.zeros(len(start), np.intp), np.maximum(counts, 1).astype(np.intp))
            vectors = sun_vectors(start[row] + (step + 0.5) * ratio(seconds, counts)[row])
            sun = project(vectors, horizon.place.axes[:, :, 0].T).T
            sun, row = sun[:, sun[2] > 0], row[sun[2] > 0]
            beam = sun[2] * (meinel_transmittance(sun[2]) if shaped else 1)
            seen[batch] = ratio(
                *(np.bincount(row, part, len(start)) for part in (beam * horizon.clears(sun), beam))
            )
            shares = patch_shares(sun, np.ones(len(row)), row, len(start))
            from_sun[batch] = np.einsum("rp,pr->r", reflected.patches[month[batch]], shares)
        ground = horizon.albedo[month] * (1 - horizon.svf)
        return cls(
            SolarMeans(times, horizon.place, shaped_beam=shaped),
            seen,
            seen + ground * (reflected.open[month] + from_sun),
            horizon.svf + ground * (reflected.open + reflected.sky)[month],
        )

    @cached_property
    def above(self) -> Array:
        """Mean W/m² above the atmosphere, (rows, 1)."""
        return self.solar.cos_zenith * self.solar.sun.dni_extra[:, None]

    @property
    def well_up(self) -> Array:
        return ratio(self.solar.cos_zenith, self.solar.lit)[:, 0] > _WELL_UP

    @cached_property
    def blind(self) -> Array:
        """The sunlit rows that cannot tell how strong the beam was."""
        least = _SEEN_IN_DAYS if self.solar.timeline.step >= DAILY_FROM else _SEEN_IN_HOURS
        return (self.seen < least) & (self.above[:, 0] > 0)

    def _of_diffuse(self, direct: Array) -> Array:
        """What the sensor gets of the diffuse light, whose circumsolar share is Hay and Davies's."""
        around_sun = np.minimum(ratio(direct, self.above), 1)
        return around_sun * self.directional[:, None] + (1 - around_sun) * self.isotropic[:, None]

    def behind(self, ghi: Array) -> Array:
        """What the sensor reads under (rows, cases) W/m² on open ground, split as any sky of GHI is."""
        direct = direct_part(ghi, self.solar)
        return direct * self.directional[:, None] + (ghi - direct) * self._of_diffuse(direct)

    def _ceiling(self, measured: Array) -> Array:
        return np.maximum(_CLEAREST * self.above, measured / np.minimum(self.isotropic[:, None], 1))

    def components(self, ghi: Array, direct: Optional[Array] = None) -> tuple[Array, Array]:
        """Direct and diffuse W/m² on open ground, from the sensor's `ghi` and any measured `direct`.

        Blind rows take the beam of the nearest that are not. The diffuse light is what the reading leaves.
        """
        measured, passed = ghi[:, None], self.directional[:, None]
        whole, ceiling = measured, self._ceiling(measured)
        for _ in range(_ROUNDS):
            whole = np.minimum(whole * ratio(measured, self.behind(whole)), ceiling)
        beam = direct_part(whole, self.solar)[:, 0]
        if direct is not None:
            beam = np.where(np.isnan(direct), beam, ratio(direct, np.maximum(self.seen, _SEEN_IN_DAYS)))
        beam = np.fmin(self._lent(beam)[:, None], measured / np.maximum(passed, 1e-6))

        def diffuse_with(beam: Array) -> Array:
            return ratio(np.maximum(measured - beam * passed, 0), self._of_diffuse(beam))

        for _ in range(_ROUNDS):
            beam = np.clip(ceiling - diffuse_with(beam), 0, beam)
        return beam[:, 0], diffuse_with(beam)[:, 0]

    def _lent(self, beam: Array) -> Array:
        times, solar = self.solar.timeline, self.solar
        clear = solar.mean_of(lambda up: up * meinel_transmittance(up))[:, 0] * solar.sun.dni_extra
        telling = ~self.blind & np.isfinite(beam) & self.well_up
        if not telling.any():
            return beam
        days = times.solar_days(float(solar.places.longitude[0]))
        index = nearby_index(times.middle, days, telling, beam[telling] / clear[telling])
        return np.where(self.blind & np.isfinite(beam), index * clear, beam)

    def scaled_to(self, ghi: Array, group: Array, measured: Array) -> Array:
        """The open ground's `ghi`, with each `group` of rows scaled as little as will make the sensor read
        the group's `measured` mean. It serves a sky that holds GHI alone, and is split anew."""
        seconds, ghi = self.solar.timeline.seconds, np.nan_to_num(ghi)[:, None]
        ceiling, count = np.maximum(_CLEAREST * self.above, ghi), len(measured)
        read = self.behind(np.minimum(ghi * _FACTORS, ceiling)).T * seconds
        means = np.array([np.bincount(group, each, count) for each in read]) / np.bincount(
            group, seconds, count
        )
        misses, logs, groups = np.nan_to_num(means - measured), np.log(_FACTORS), np.arange(count)
        # Where the sun is hidden, clear and overcast skies can give the same reading.
        crossed = np.where(misses[:-1] * misses[1:] < 0, np.abs(logs[:-1] + logs[1:])[:, None], np.inf)
        low = crossed.argmin(axis=0)
        below, over = np.abs(misses[low, groups]), np.abs(misses[low + 1, groups])
        root = logs[low] + (logs[1] - logs[0]) * ratio(below, below + over)
        closest = logs[(np.abs(misses) + 1e-6 * np.abs(logs)[:, None]).argmin(axis=0)]
        factors = np.exp(np.where(np.isfinite(crossed.min(axis=0)), root, closest))
        return np.minimum(ghi * factors[group, None], ceiling)[:, 0]

    def open_ghi(self, measured: Array) -> Array:
        """GHI alone that gives the sensor each row's reading back, or for short rows each day's."""
        times, known = self.solar.timeline, np.isfinite(measured)
        short = times.step < DAILY_FROM
        group = times.solar_days(float(self.solar.places.longitude[0])) if short else np.arange(len(times))
        group = np.unique(group, return_inverse=True)[1]
        means = np.bincount(group, np.nan_to_num(measured) * times.seconds) / np.bincount(
            group, times.seconds
        )
        return np.where(known, self.scaled_to(np.add(*self.components(measured)), group, means), np.nan)


def holds_shade(horizon: SiteHorizon, times: TimeAxis, ghi: Array) -> bool:
    """False if a record is often brighter than any sky could make it behind the horizon.

    Rows longer than a day cannot show that, and nor can days under a low horizon.
    """
    rows = np.flatnonzero((ghi > 0) & (times.seconds < 2 * DAY))
    if not len(rows):
        return True
    rows = np.sort(np.random.default_rng(0).permutation(rows)[:_ROWS_AT_ONCE])
    lowered = np.maximum(horizon.skyline - _EDGE_DOUBT * (times.step < DAILY_FROM), 0)
    shade = Shade.of(replace(horizon, skyline=lowered), times[rows])
    passed = _CLEAR_DIRECT * shade.directional + (1 - _CLEAR_DIRECT) * shade.isotropic
    clear = _CLEAR_SKY + _CLEARER_PER_KM * horizon.place.elevation[0] / 1000
    most = clear * np.maximum(passed, _BRIGHTEST_DIFFUSE * shade.isotropic)
    clearness = ratio(ghi[rows], shade.above[:, 0])
    in_open = np.sort(clearness[passed >= np.quantile(passed, 0.75)])
    # How often each row would be too bright if the record came from open ground.
    expected = (1 - np.searchsorted(in_open, most) / len(in_open)) * shade.well_up
    telling = (expected > _TELLING) & (passed < _SHADED * np.quantile(passed, 0.75))
    too_bright = (clearness > most)[telling].sum()
    return bool(too_bright < max(_FEWEST_BRIGHT, _BRIGHT_SHARE * expected[telling].sum()))


def without_shade(
    series: WeatherSeries, times: TimeAxis, horizon: SiteHorizon, feedback: Feedback
) -> WeatherSeries:
    """A record, whose rows hold at `times`, as global and diffuse light on open ground."""
    shade = Shade.of(horizon, times)
    own = series.dni * ratio(shade.solar.beam_horizontal, shade.solar.beam_normal)[:, 0]
    ghi = np.maximum(np.where(np.isnan(series.ghi), series.dhi + own, series.ghi), 0)
    measured = np.clip(np.where(np.isnan(series.dhi), own, ghi - series.dhi), 0, ghi)
    direct, diffuse = shade.components(ghi, measured)
    tell_of_shade([series.name], [ShadeTaken.of(shade, ghi, direct + diffuse)], feedback)
    return replace(series, ghi=direct + diffuse, dni=np.full(len(ghi), np.nan), dhi=diffuse)


@dataclass(frozen=True)
class ShadeTaken:
    """The share by which a record's sum grew, and the share of its days with the sun mostly hidden."""

    gain: float
    hidden: float

    @classmethod
    def of(cls, shade: Shade, measured: Array, in_open: Array) -> ShadeTaken:
        times, known = shade.solar.timeline, np.isfinite(measured)
        seconds, above = times.seconds * known, shade.above[:, 0]
        day = np.unique(times.solar_days(float(shade.solar.places.longitude[0])), return_inverse=True)[1]
        hidden = (np.bincount(day, above * (shade.seen - _SEEN_IN_DAYS)) < 0)[day]
        gain = ratio(np.nansum((in_open - measured) * seconds), np.nansum(measured * seconds))
        return cls(float(gain), float(ratio(seconds[hidden].sum(), seconds.sum())))


def tell_of_shade(names: list[str], taken: list[ShadeTaken], feedback: Feedback) -> None:
    """Whether a record holds the shade cannot always be known, so a large change is a warning."""
    stations = listing([f"{name} {each.gain:+.0%}" for name, each in zip(names, taken)])
    told = Message(
        "The terrain's shade at the sensor is taken out, so that it is not counted twice. Open ground gets: "
        "{stations}. For data from a satellite or a model, turn UNSHADE off.",
        stations=stations,
    )
    notable = max(abs(each.gain) for each in taken) >= _NOTABLE_GAIN
    (feedback.warn if notable else feedback.info)(told.template, **told.values)
    if blind := [name for name, each in zip(names, taken) if each.hidden > 0]:
        feedback.warn(
            "Terrain hides most of the sun from {stations} on up to {share:.0%} of the days. Clear and "
            "cloudy days then read alike, so sunny slopes nearby may be off by half on those days.",
            stations=listing(blind),
            share=max(each.hidden for each in taken),
        )
