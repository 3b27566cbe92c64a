"""The light and the air at places, step by step."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Optional

import numpy as np

from ..atmosphere.irradiance import Irradiance
from ..atmosphere.sampling import Places, Steps, project
from ..atmosphere.temperature import daily_course, daily_range, monthly_temperature
from ..base.arrays import Array, Values, ratio
from ..base.cancellation import raise_if_cancelled
from ..base.units import DAY, HOUR
from ..planes.parts import Ambient, PlaneView
from ..planes.transposition import SkyModel, split_diffuse
from ..radiation.bins import Pace, SunBins, sun_bins
from ..radiation.plan import Weather
from ..sky.base import Sky
from ..sky.diurnal import without_profile
from ..sky.weather import WeatherSky
from ..time.clocks import Interval, interval_edges
from ..time.years import year_weights
from .rows import dot
from .system import Power, PvSystem

_COARSE_STEP = 1.5 * HOUR
_MONTHS_AT_ONCE = 13
_WIND_HEIGHT = 10.0
_QUICK_STEP = 1800.0
USUAL_WIND = 2.7
"""m/s at 10 m: the world's mean of 2 m/s at 2 m (FAO-56)."""


def is_smooth(sky: Sky) -> bool:
    """Whether sunny and cloudy hours are averaged together."""
    return sky.has_clouds and (sky.step > _COARSE_STEP or sky.steady)


@dataclass(frozen=True, eq=False)
class Stretch:
    """The daylit steps of about a year, in pieces between `cuts` that each lie in one of its `months`.

    Under a steady sky one step stands for all that have nearly the same sun.
    """

    months: Array
    cuts: Array
    bins: SunBins

    @cached_property
    def seconds(self) -> Array:
        """The time that each step stands for."""
        repeats = np.ones(len(self.bins.steps)) if self.bins.weights is None else self.bins.weights
        return (repeats * self.bins.steps.seconds).astype(np.float32)

    @cached_property
    def time(self) -> Array:
        """The middle of that time."""
        return self.bins.steps.time if self.bins.weights is None else self.bins.middles

    @cached_property
    def month(self) -> Array:
        """Each step's position among the `months`."""
        return np.searchsorted(self.months, self.bins.steps.time, "right") - 1

    @cached_property
    def _pieces(self) -> tuple[Array, Array]:
        """Those that have daylight, and the first step of each."""
        pieces, first = np.unique(self.bins.band[self.bins.bin], return_index=True)
        return pieces, first

    def sums(self, watts: Values) -> Array:
        """The joules in each piece."""
        (pieces, first), joules = self._pieces, np.zeros(len(self.cuts) - 1)
        joules[pieces] = np.add.reduceat(watts * self.seconds, first)
        return joules


@dataclass(frozen=True, eq=False)
class Conditions:
    """For each step of a `stretch`: the unit vector to the `sun`, and W/m² in the open.

    `directional` is the `beam` with the circumsolar light, facing the sun. They come only in the `sunny`
    share of a step. All light is 0 where the sky is not `known`; `clear` is the clear sky's GHI, which weighs
    such gaps. `air` is °C and `wind` m/s.
    """

    stretch: Stretch
    sun: Array
    beam: Array
    directional: Array
    ambient: Ambient
    sunny: Array
    known: Array
    clear: Array
    air: Array
    wind: Array

    @property
    def steps(self) -> Steps:
        return self.stretch.bins.steps

    def power(
        self,
        system: PvSystem,
        beam: Array,
        circumsolar: Array,
        rest: Array,
        incidence: Array,
        rear: tuple[Values, Values] = (0.0, 0.0),
        snow_loss: Values = 0.0,
    ) -> Power:
        """From the mean W/m² on planes, (…, steps), of the beam, the light around it, and all the rest.

        `rear` is what the cells get through their backs from the sun, and from the rest of the sky.
        """
        air = self.air, self.wind
        if (self.sunny == 1).all():
            return system.power(beam, circumsolar + rest, incidence, *air, rear[0] + rear[1], snow_loss)
        share = np.maximum(self.sunny, 1e-6)
        diffuse, behind = circumsolar / share + rest, rear[0] / share + rear[1]
        in_sun = system.power(beam / share, diffuse, incidence, *air, behind, snow_loss)
        in_cloud = system.power(0.0, rest, np.ones(1, np.float32), *air, rear[1], snow_loss)
        return Power(*(cloud + share * (sun - cloud) for sun, cloud in zip(in_sun, in_cloud)))


@dataclass(frozen=True)
class PvWeather:
    """A sky and its period, with the air's °C and the wind's m/s for the times that the sky has none.

    Without `air`, each place has the built-in climate's.
    """

    weather: Weather
    sky_model: SkyModel = SkyModel.HAY_DAVIES
    air: Optional[float] = None
    wind: float = USUAL_WIND

    @cached_property
    def month_edges(self) -> Array:
        start, end = self.weather.edges[[0, -1]]
        return interval_edges(start, end, Interval.MONTH, self.weather.zone)

    def stretches(self, places: Places, cuts: Array, seconds: float = Pace.seconds) -> Iterator[Stretch]:
        """A year or so at a time, so that memory does not grow with the period. `cuts` holds the
        `month_edges`."""
        for first in range(0, len(self.month_edges) - 1, _MONTHS_AT_ONCE):
            raise_if_cancelled()
            months = self.month_edges[first : first + _MONTHS_AT_ONCE + 1]
            own = cuts[(cuts >= months[0]) & (cuts <= months[-1])]
            bins = sun_bins(own, self.weather.zone, Pace(seconds), places)
            if len(bins.steps):
                yield Stretch(months, own, bins.of_bins() if self.weather.sky.steady else bins)

    def at(self, place: Places, seconds: float = Pace.seconds) -> Iterator[Conditions]:
        """At one place, in each stretch."""
        for stretch in self.stretches(place, self.month_edges, seconds):
            yield from self.during(stretch, place)

    def during(self, stretch: Stretch, places: Places) -> Iterator[Conditions]:
        """At each place. What the places share is worked out once."""
        sky, clear_sky, bins = self.weather.sky, self.weather.clear, stretch.bins
        steps, month, record = bins.steps, bins.steps.month - 1, without_profile(sky)
        lights, clears = _streamed(sky, places, steps), _streamed(clear_sky, places, bins.suns)[:, 0]
        vectors, dni_extra = np.ascontiguousarray(steps.sun.vectors().T, np.float32), steps.dni_extra[:, 0]
        albedo = np.array([clear_sky.albedo(places, [number]) for number in range(1, 13)], np.float32)
        recorded, wind = _recorded_air(record, steps.time).astype(np.float32)
        wind[np.isnan(wind)], unrecorded = self.wind, np.isnan(recorded)
        usual = monthly_temperature(places).astype(np.float32) if unrecorded.any() else None
        slot = (steps.time % DAY / steps.seconds).astype(np.intp)
        for place, values in enumerate(lights):
            raise_if_cancelled()
            known, sun = np.isfinite(values[0]), project(places.axes[:, :, place], vectors)
            light = Irradiance(*(values if known.all() else np.where(known, values, np.float32(0))))
            parts, clear = split_diffuse(self.sky_model, light, sun[2], dni_extra), clears[place][bins.bin]
            sunny, air = np.ones(1, np.float32), recorded
            if is_smooth(sky):
                # A mean stands for spells that are as bright as a clear sky, and others without sun.
                spells = (light.ghi - parts.isotropic) / np.maximum(clear - parts.isotropic, 1e-6)
                sunny = np.where(spells > 0, np.minimum(spells, 1), sunny)
            if usual is not None or not record.tells_time_of_day:
                top = np.maximum(sun[2], 0) * known * dni_extra
                course = _course_of_the_day(places.longitude[place], steps, slot, light.ghi, top)
                air = recorded if record.tells_time_of_day else recorded + course
                if usual is not None:
                    other = usual[:, place][month] + course if self.air is None else np.float32(self.air)
                    air = np.where(unrecorded, other, air)
            ambient = Ambient(light.ghi, parts.isotropic, parts.horizon, albedo[:, place][month])
            directional = light.dni + parts.circumsolar
            yield Conditions(stretch, sun, light.dni, directional, ambient, sunny, known, clear, air, wind)

    def shares_without_air(self) -> Array:
        """The shares of the time with radiation for which the sky has no temperature, and no wind."""
        sky, edges = without_profile(self.weather.sky), self.weather.edges
        if not isinstance(sky, WeatherSky):
            return np.ones(2)
        time = np.arange(edges[0] + HOUR / 2, edges[-1] + HOUR / 2, HOUR)
        lit = np.append(np.fmax(sky.series.ghi, sky.series.dhi) > 0, False)[sky.rows_at(time)]
        return np.isnan(_recorded_air(sky, time))[:, lit].sum(1) / max(lit.sum(), 1)

    def performance_ratios(self, place: Places, system: PvSystem, normals: Array) -> Array:
        """kWh/kWp at the meter for each kWh/m² on open planes, whose `normals` are (3, planes).

        It varies slowly with orientation, so a table of a few hundred planes serves any number of roofs.
        """
        sums, months = np.zeros((2, normals.shape[1])), self.month_edges
        in_mean_year = year_weights(months, self.weather.zone)
        for now in self.at(place, _QUICK_STEP):
            weights = in_mean_year[np.searchsorted(months[1:], now.steps.time)] * now.stretch.seconds
            for plane, normal in enumerate(normals.T):
                raise_if_cancelled()
                incidence = np.maximum(dot(now.sun, normal), 0)
                rest = PlaneView.in_the_open(normal).receive(0.0, now.ambient).total
                beam, directional = now.beam * incidence, now.directional * incidence
                ac = now.power(system, beam, directional - beam, rest, incidence).ac
                sums[:, plane] += (ac * weights).sum(), ((directional + rest) * weights).sum()
        return ratio(sums[0], sums[1])


def _streamed(sky: Sky, places: Places, steps: Steps) -> Array:
    """GHI, DNI and DHI: (places, 3, steps)."""
    values, done = np.empty((len(places), 3, len(steps)), np.float32), 0
    for light in sky.stream(places, steps):
        raise_if_cancelled()
        for kind, part in enumerate((light.ghi, light.dni, light.dhi)):
            values[:, kind, done : done + len(part)] = part.T
        done += len(light.ghi)
    return values


def _course_of_the_day(longitude: float, steps: Steps, slot: Array, ghi: Array, top: Array) -> Array:
    """K above each day's mean temperature. The clearer a day, the wider its range.

    `slot` numbers the steps of a day from midnight UTC, and `top` is the GHI above the atmosphere.
    """
    ahead = longitude * (DAY / 360)
    day = ((steps.time + (ahead - (steps.time[0] + ahead) // DAY * DAY)) / DAY).astype(np.intp)
    ranges = daily_range(ratio(np.bincount(day, ghi), np.bincount(day, top)))
    shares = daily_course(np.arange(steps.seconds / 2, DAY, steps.seconds) + ahead)
    return ranges.astype(np.float32)[day] * shares.astype(np.float32)[slot]


def _recorded_air(sky: Sky, time: Array) -> Array:
    """The weather file's °C, and m/s at 10 m, (2, times); NaN where it has none."""
    found = np.full((2, len(time)), np.nan)
    if isinstance(sky, WeatherSky):
        series, rows = sky.series, sky.rows_at(time)
        for values, column in zip(found, (series.temperature, series.wind)):
            if column is not None:
                values[rows >= 0] = column[rows[rows >= 0]]
        if series.wind_height >= 1:
            found[1] *= _wind_profile(_WIND_HEIGHT) / _wind_profile(series.wind_height)
    return found


def _wind_profile(height: float) -> float:
    """The logarithmic profile over short grass (FAO-56, equation 47)."""
    return float(np.log(67.8 * height - 5.42))
