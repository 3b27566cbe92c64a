"""The skies of the API: clear, the built-in climate, twelve months, a series, or a grid."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import partial
from typing import Any, NamedTuple, Optional

import numpy as np

from ..atmosphere.fields import DEFAULT_ALBEDO, Uniform
from ..atmosphere.sampling import Places
from ..base.arrays import Array
from ..base.messages import Feedback, InputError, Message
from ..base.units import RadiationUnit
from ..radiation.plan import Weather
from ..raster.skies import check_distance, stack_field, stack_sky
from ..raster.stack import sky_stack
from ..series.clock import clock_correction
from ..series.consistency import consistent
from ..sky.base import Sky
from ..sky.clear import ClearSky, RadiationModel
from ..sky.climate import ClimateSky
from ..sky.measured import monthly_sky, weather_sky
from ..sky.weather import WeatherSky
from ..tiling.sensors import sensor_horizons
from ..tiling.tiles import Terrain
from ..time.axis import TimeAxis
from ..time.clocks import Interval, interval_edges
from ..time.zones import standard_zone
from .arguments import in_month_order, is_xarray, numbers, wrong
from .periods import AskedPeriod
from .reporting import Silence, caller, own_words
from .results import Radiation
from .series import SkySeries, weather_of
from .settings import Atmosphere, clear_sky_over, has_own_air
from .stacks import SkyGrid, sky_raster
from .terrain import Landform
from .weather_tables import as_series

_OF_A_GRID = {"TIME_LABEL": "the label of a SkyGrid", "TIME_SHIFT": "the time_shift of a SkyGrid"}


class Rows(NamedTuple):
    """When the rows of a series hold: row `numbers` out of `length`, with any pandas `index`."""

    times: TimeAxis
    numbers: Array
    length: int
    index: Any


@dataclass(frozen=True, eq=False)
class AskedSky:
    """The `sky` that the arguments name, the `clear` one beside it, and the `series` that it is made of."""

    sky: Sky
    clear: ClearSky
    land: Terrain
    atmosphere: Atmosphere
    series: Optional[tuple[SkySeries, Array]] = None

    @classmethod
    def over(
        cls,
        form: Landform,
        land: Terrain,
        sky: Any,
        monthly_ghi: Any,
        atmosphere: Atmosphere,
        zone: Optional[tzinfo],
        model: RadiationModel = RadiationModel.HELIOSAT,
    ) -> AskedSky:
        """Without a `sky` or `monthly_ghi` it is cloudless."""
        clear, grid = clear_sky_over(land, form.placement, atmosphere, model), land.grid
        found, name = cls(clear, clear, land, atmosphere), sky.lower() if isinstance(sky, str) else None
        if monthly_ghi is not None and sky is not None:
            raise both_skies("monthly_ghi")
        if is_xarray(monthly_ghi) and monthly_ghi.size > 12:
            sky = SkyGrid(monthly_ghi, None if "units" in monthly_ghi.attrs else "kWh/m2/day")
        elif monthly_ghi is not None:
            with own_words(RadiationUnit.KWH_PER_DAY.shown) as feedback:
                watts, zone = _monthly_watts(monthly_ghi), zone or standard_zone(grid.centre)
                return replace(found, sky=monthly_sky("monthly_ghi", watts, grid.centre, zone, feedback))
        if sky is None or name == "clear":
            return found
        if name == "climate":
            return replace(found, sky=ClimateSky(land.probes()))
        if series := as_series(sky, grid.centre):
            return found._under_series(form, series, series.zone or zone)
        sky = sky.total if isinstance(sky, Radiation) and is_xarray(sky.total) else sky
        if is_xarray(sky) or is_xarray(sky, "Dataset"):
            sky = SkyGrid(sky)
        if not isinstance(sky, SkyGrid):
            raise wrong(
                "sky", sky, Message("'clear', 'climate', a table, a DataArray, a SkySeries or a SkyGrid")
            )
        with own_words("the unit of a SkyGrid", **_OF_A_GRID) as feedback:
            field = stack_field(
                sky_stack(sky_raster(sky, form.placement, grid, feedback), None, feedback), grid
            )
            clock = zone or standard_zone(grid.centre)
            return replace(found, sky=stack_sky(field, grid, lambda: clock, sky.time_shift, feedback))

    def _under_series(self, form: Landform, series: SkySeries, zone: Optional[tzinfo]) -> AskedSky:
        land, grid, horizon = self.land, self.land.grid, None
        with own_words(series.unit) as feedback:
            record, rows = weather_of(series, grid.centre, zone)
            record = consistent(record, feedback)
            check_distance(record, grid, None, feedback)
            if series.unshade and record.at_sensor:
                site = Places(*np.array([[record.longitude], [record.latitude], [record.elevation]]))
                ground = self.clear.ground or Uniform(DEFAULT_ALBEDO)
                survey, runner = partial(form.surveyed, feedback=Silence()), form.runner(feedback)
                horizon = sensor_horizons(
                    _unjudged(land), ["sky"], site, ground, survey, runner, feedback
                ).get(0)
            shift, unshade = series.time_shift, series.unshade
            sky = weather_sky(record, feedback, grid.centre, shift, horizon=horizon, unshade=unshade)
        return replace(self, sky=sky, series=(series, rows))

    def rows(self) -> Optional[Rows]:
        """Those of a series, on its clock as that was put right."""
        if self.series is None or not isinstance(self.sky, WeatherSky):
            return None
        (series, numbers), record = self.series, self.sky.series
        times, site = record.times.placed(), (record.longitude, record.latitude)
        shift = series.time_shift or clock_correction("sky", times, record.ghi, site, True, Silence())
        return Rows(
            times.shifted(60 * shift), numbers, len(vars(series)["_times"].seconds), vars(series)["index"]
        )

    def during(
        self, period: AskedPeriod, interval: Interval, zone: Optional[tzinfo], feedback: Feedback
    ) -> Weather:
        place, zone = self.land.grid.centre, zone or period.zone or self.sky.zone
        if zone is None:
            zone, period = standard_zone(place, period.day), period.in_civil_time(place)
        return self.between(
            interval_edges(*period.under(self.sky, zone, interval, place), interval, zone), zone, feedback
        )

    def between(self, edges: Array, zone: tzinfo, feedback: Feedback) -> Weather:
        self.sky.check(edges[0], edges[-1], feedback)
        if self.sky is not self.clear:
            self.clear.check(edges[0], edges[-1], feedback)
        self.sky.provenance.tell(edges, feedback)
        if has_own_air(self.atmosphere) and self.sky is not self.clear:
            caller.warn("aod500 and water do not change a sky with clouds, which already includes the air.")
        return Weather(self.sky, self.clear, edges, zone)


def usual_sky(sky: Any, monthly_ghi: Any, atmosphere: Atmosphere) -> Any:
    """The built-in climate, unless there is another sky or the air of a cloudless one."""
    own_air = isinstance(atmosphere, Atmosphere) and has_own_air(atmosphere)
    return "climate" if sky is None and monthly_ghi is None and not own_air else sky


def both_skies(name: str) -> InputError:
    return InputError("{first} and {second} are both skies; give only one.", first=name, second="sky")


def _monthly_watts(monthly_ghi: Any) -> Array:
    values = numbers("monthly_ghi", in_month_order(monthly_ghi)).squeeze()
    if values.shape != (12,) or not ((values >= 0) & np.isfinite(values)).all():
        raise InputError("monthly_ghi is not twelve numbers of 0 or more; give one for each month.")
    return values * RadiationUnit.KWH_PER_DAY.watts(TimeAxis.of_months().seconds)


def _unjudged(land: Terrain) -> Terrain:
    """The warning of terrain beyond the DEM is left to the map's own survey."""
    return replace(land, ground=replace(land.ground, unseen=None))
