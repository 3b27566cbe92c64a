"""The light, the PV yield and the horizon of sites, through the code of sitereport and pvyield."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Callable, Optional, Union

import numpy as np

from ..atmosphere.sampling import Places
from ..atmosphere.temperature import CREDITS
from ..base.arrays import Array
from ..base.messages import Feedback, InputError, Message
from ..base.units import HOUR
from ..planes.transposition import SkyModel
from ..pv.conditions import PvWeather, Stretch
from ..pv.plant import STEEPEST_FOR_TRACKERS, Plant
from ..pv.system import Mount
from ..radiation.bins import Pace
from ..radiation.coverage import coverage_at_sites
from ..radiation.plan import Weather
from ..sites.figures import site_series
from ..sites.light import LightSource
from ..terrain.horizon import azimuths_of
from ..terrain.slope import slope_of
from ..tiling.sites import SiteSurvey
from ..time.clocks import Interval
from .arguments import FRACTION, choice, is_xarray, number, radiation_unit, wrong
from .periods import AskedPeriod, pace_for
from .projections import optional
from .pv import PvSystem, parts_of
from .reporting import own_words
from .series import SkySeries
from .settings import Atmosphere, ground_credits
from .sites import PlacedSites, Site, sites_of
from .skies import AskedSky, Rows, usual_sky
from .stacks import SkyGrid
from .terrain import Dem, landform_of
from .times import zone_of

Columns = dict[str, Array]

_DEFAULT_AIR, _DEFAULT_SYSTEM = Atmosphere(), PvSystem()
_ROW_STEPS = (Pace.seconds, 150.0, 60.0, 30.0, 10.0, 5.0, 1.0)
_MISFIT = 0.02
"""The share of a row by which its edges may miss those of the sun's steps."""


@dataclass(frozen=True, eq=False)
class _Study:
    """Sites under a sky, in bands that are followed in steps of so many `seconds`."""

    survey: SiteSurvey
    weather: Weather
    seconds: float
    least: float
    feedback: Feedback

    def report(self, coverages: Sequence[Array], kept: Union[slice, Array]) -> None:
        shares = [share[kept] for share in coverages]
        coverage_at_sites(shares, len(shares[0]), self.least).report(
            self.weather.sky.name, self.least, self.feedback
        )


def site_light(
    dem: Optional[Dem],
    sites: Any,
    start: Any = None,
    end: Any = None,
    *,
    sky: Any = None,
    interval: Union[Interval, str, None] = None,
    zone: Any = None,
    unit: str = "W/m2",
    sky_model: Union[SkyModel, str] = SkyModel.HAY_DAVIES,
    atmosphere: Atmosphere = _DEFAULT_AIR,
    min_coverage: float = 0.9,
) -> Any:
    """The light on the plane of each site through time, with the shade of terrain, buildings and trees.

    Parameters
    ----------
    dem : Dem or None
        None for open, level ground.
    sites : Site, (latitude, longitude), a pvlib Location, a list of those, or a table
        A table has the arguments of `Site` as its columns.
    start, end : date or time, optional
    sky : optional
        As for `irradiation`; by default the built-in climate.
    interval : Interval or str, optional
        The length of each row. By default hours; or, without `start` and `end`, the rows of a series.
    zone : zone, optional
    unit : str
        Such as 'W/m2', the mean of each row, or 'kWh/m2', its sum.
    sky_model : SkyModel or str
    atmosphere : Atmosphere
    min_coverage : float
        As for `irradiation`. [0–1]

    Returns
    -------
    DataFrame, or a dict of arrays if no argument came from pandas, xarray or pvlib
        `poa_global`, `poa_direct`, `poa_diffuse`, `poa_sky_diffuse` and `poa_ground_diffuse`, as in pvlib;
        `poa_unshaded` on that plane in the open, and `ghi`; `sun_hours` and `coverage`. [`unit`]
    """
    wanted = radiation_unit(unit)

    def light(study: _Study, kept: Union[slice, Array]) -> tuple[list[Columns], tuple[str, ...]]:
        edges = study.weather.edges
        series = list(study.survey.each(site_series, edges, study.feedback))
        study.report([one.coverage for one in series], kept)
        joules, found = np.diff(edges) * wanted.watts(np.diff(edges)), []
        for one in (each.covered(study.least) for each in series):
            parts = {
                "poa_global": one.total,
                "poa_direct": one.direct,
                "poa_diffuse": one.diffuse + one.reflected,
                "poa_sky_diffuse": one.diffuse,
                "poa_ground_diffuse": one.reflected,
                "poa_unshaded": one.unshaded,
                "ghi": one.ghi,
            }
            rest = {"sun_hours": one.sunlit / HOUR, "coverage": np.nan_to_num(one.coverage, nan=1)}
            found.append({**{name: values / joules for name, values in parts.items()}, **rest})
        return found, ()

    asked = _Asked(
        AskedPeriod.read(start, end),
        usual_sky(sky, None, atmosphere),
        interval,
        zone_of(zone),
        sky_model,
        atmosphere,
        min_coverage,
    )
    return asked.table(dem, sites, light, unit, _wants_pandas(dem, sites, sky, start, end))


def pv_yield(
    dem: Optional[Dem],
    sites: Any,
    start: Any = None,
    end: Any = None,
    *,
    system: PvSystem = _DEFAULT_SYSTEM,
    sky: Any = None,
    interval: Union[Interval, str, None] = None,
    zone: Any = None,
    sky_model: Union[SkyModel, str] = SkyModel.HAY_DAVIES,
    atmosphere: Atmosphere = _DEFAULT_AIR,
    min_coverage: float = 0.9,
) -> Any:
    """The electricity of a PV system at each site through time, by PVWatts, with the same shade.

    Parameters
    ----------
    dem : Dem or None
    sites : as for `site_light`
    start, end : date or time, optional
    system : PvSystem
        By default 1 kWp on an open rack.
    sky : optional
        By default the built-in climate. A weather table also brings the air's temperature and the wind.
    interval : Interval or str, optional
        As for `site_light`.
    zone : zone, optional
    sky_model : SkyModel or str
    atmosphere : Atmosphere
    min_coverage : float

    Returns
    -------
    DataFrame, or a dict of arrays if no argument came from pandas, xarray or pvlib
        In each row: `ac_kwh` at the meter and its mean power `ac_kw`, `dc_kwh`, `kwh_kwp`, the plane's
        `rad_kwh_m2`, and `coverage`.
    """
    if not isinstance(system, PvSystem):
        raise wrong("system", system, Message("an instance of {kind}", kind="heliomap.core.PvSystem"))

    def energy(study: _Study, kept: Union[slice, Array]) -> tuple[list[Columns], tuple[str, ...]]:
        weather, survey, size = study.weather, study.survey, system.capacity
        steepest = max(float(slope_of(view.normal)) for view in survey.views)
        if system.mount == Mount.TRACKER and steepest > STEEPEST_FOR_TRACKERS:
            raise InputError(
                "sites lie on ground of up to {slope:.0f}°, and trackers are built on at most {limit:.0f}°; "
                "move them, or choose another mount.",
                slope=steepest,
                limit=STEEPEST_FOR_TRACKERS,
            )
        air = _PacedWeather(weather, survey.source.sky_model, seconds=study.seconds)
        each = survey.each(Plant(air, *parts_of(system)).at_sites, weather.edges, study.feedback)
        bands, hours = [one.bands for one in each], np.diff(weather.edges) / HOUR
        study.report([one.coverage for one in bands], kept)
        found = [
            {
                "ac_kwh": size * one.ac,
                "ac_kw": size * one.ac / hours,
                "dc_kwh": size * one.dc,
                "kwh_kwp": one.ac,
                "rad_kwh_m2": one.poa_global,
                "coverage": np.nan_to_num(one.coverage, nan=1),
            }
            for one in (band.covered(study.least) for band in bands)
        ]
        return found, CREDITS if air.shares_without_air()[0] or system.snowfall is not None else ()

    asked = _Asked(
        AskedPeriod.read(start, end),
        "climate" if sky is None else sky,
        interval,
        zone_of(zone),
        sky_model,
        atmosphere,
        min_coverage,
    )
    return asked.table(dem, sites, energy, "kWh", _wants_pandas(dem, sites, sky, start, end))


def site_horizon(dem: Dem, sites: Any) -> Any:
    """The horizon of each site, with its trees, as pvlib's `get_pvgis_horizon` gives one.

    Parameters
    ----------
    dem : Dem
    sites : as for `site_light`

    Returns
    -------
    Series, a DataFrame for several sites, or a dict of arrays as for `site_light`
        `horizon_elevation` by `horizon_azimuth`, which runs clockwise from true north. [°]
    """
    chosen, alone = sites_of(sites)
    with own_words() as feedback:
        views = PlacedSites.on(landform_of(dem), chosen).survey(None, feedback).views
    azimuths, angles = azimuths_of(dem.directions), np.transpose([view.skyline for view in views])
    if not _wants_pandas(dem, sites):
        return {"horizon_azimuth": azimuths, "horizon_elevation": angles[:, 0] if alone else angles}
    pandas = optional("pandas")
    index = pandas.Index(azimuths, name="horizon_azimuth")
    if alone:
        return pandas.Series(angles[:, 0], index, name="horizon_elevation")
    return pandas.DataFrame(angles, index, pandas.Index([site.name for site in chosen], name="site"))


@dataclass(frozen=True)
class _PacedWeather(PvWeather):
    """For rows that the usual steps do not fit."""

    seconds: float = Pace.seconds

    def stretches(self, places: Places, cuts: Array, seconds: float = Pace.seconds) -> Iterator[Stretch]:
        return super().stretches(places, cuts, min(seconds, self.seconds))


@dataclass(frozen=True, eq=False)
class _Asked:
    """The arguments that the series of sites share."""

    period: AskedPeriod
    sky: Any
    interval: Any
    zone: Any
    sky_model: Any
    atmosphere: Atmosphere
    min_coverage: float

    def table(
        self, dem: Optional[Dem], sites: Any, work: Callable[..., Any], unit: str, with_pandas: bool
    ) -> Any:
        """`work` gives each site's columns in a `_Study`, and any credits of its own."""
        (chosen, alone), model = sites_of(sites), choice("sky_model", self.sky_model, SkyModel)
        least, zone = number("min_coverage", self.min_coverage, FRACTION), self.zone
        interval = Interval.HOUR if self.interval is None else choice("interval", self.interval, Interval)
        by_rows = self.interval is None and not (self.period.start or self.period.end)
        found: list[Columns] = []
        credits: list[str] = []
        weather: Any = None
        for placed in PlacedSites.groups(dem, chosen):
            sky = AskedSky.over(
                placed.form, placed.land, self.sky, None, self.atmosphere, zone or self.period.zone
            )
            rows = sky.rows() if by_rows else None
            with own_words() as feedback:
                if rows:
                    weather = sky.between(
                        np.union1d(rows.times.start, rows.times.end), rows.times.zone, feedback
                    )
                elif weather:
                    # Sites without a DEM share the first one's rows.
                    weather = sky.between(weather.edges, weather.zone, feedback)
                else:
                    weather = sky.during(self.period, interval, zone, feedback)
                seconds = _step_for(weather.edges) if rows else (pace_for(weather.edges) or Pace()).seconds
                survey = placed.survey(LightSource.of(weather, model, Pace(seconds)), feedback)
                kept = np.searchsorted(weather.edges, rows.times.start) if rows else slice(None)
                columns, own = work(_Study(survey, weather, seconds, least, feedback), kept)
            found += [{name: _in_rows(values[kept], rows) for name, values in one.items()} for one in columns]
            highest = float(survey.places.elevation.max())
            credits += [*sky.sky.provenance.credits, *ground_credits(placed.land, sky.clear, highest), *own]
        about = {"unit": unit, "sky": sky.sky.label, "credits": tuple(dict.fromkeys(credits))}
        starts = _in_rows(rows.times.start, rows) if rows else weather.edges[:-1]
        stacked = {name: np.transpose([one[name] for one in found]) for name in found[0]}
        columns = {name: values[:, 0] if alone else values for name, values in stacked.items()}
        if not (with_pandas or (rows and rows.index is not None)):
            return {"time": _instants(starts), **columns, **about}
        return _frame(columns, rows.index if rows else None, starts, weather.zone, chosen, about)


def _instants(seconds: Array) -> Array:
    return np.where(
        np.isnan(seconds), np.datetime64("NaT", "s"), np.nan_to_num(seconds).astype("datetime64[s]")
    )


def _frame(
    columns: Columns, index: Any, starts: Array, zone: Any, sites: Sequence[Site], about: Mapping[str, Any]
) -> Any:
    pandas = optional("pandas")
    if index is None:
        index = pandas.DatetimeIndex(_instants(starts), name="time").tz_localize("UTC").tz_convert(zone)
    if next(iter(columns.values())).ndim == 1:
        table = pandas.DataFrame(columns, index)
    else:
        names = pandas.Index([site.name for site in sites], name="site")
        table = pandas.concat(
            {key: pandas.DataFrame(one, index, names) for key, one in columns.items()}, axis=1
        )
    table.attrs.update(about)
    return table


def _in_rows(values: Array, rows: Optional[Rows]) -> Array:
    """In the order of a series' own rows. A typical year has no place for 29 February."""
    if rows is None:
        return values
    placed = np.full(rows.length, np.nan)
    placed[rows.numbers] = values
    return placed


def _step_for(edges: Array) -> float:
    """The longest that fits rows with these edges."""
    allowed = _MISFIT * np.median(np.diff(edges))
    fitting = (step for step in _ROW_STEPS if np.abs((edges + step / 2) % step - step / 2).max() <= allowed)
    return next(fitting, _ROW_STEPS[-1])


def _wants_pandas(dem: Optional[Dem], *arguments: Any) -> bool:
    def is_theirs(value: Any) -> bool:
        if isinstance(value, (list, tuple)):
            return any(map(is_theirs, value[:1]))
        value = value.times if isinstance(value, SkySeries) else value
        value = value.ghi if isinstance(value, SkyGrid) else value
        return type(value).__module__.partition(".")[0] in ("pandas", "geopandas", "xarray", "pvlib")

    return (isinstance(dem, Dem) and is_xarray(dem.heights)) or any(map(is_theirs, arguments))
