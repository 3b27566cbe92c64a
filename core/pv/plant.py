"""A site's electricity, from the light on open ground to the meter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Optional, Union

import numpy as np

from ..atmosphere.sampling import Places
from ..atmosphere.temperature import monthly_temperature
from ..base.arrays import Array, Values, ratio
from ..base.units import DAY, RadiationUnit
from ..planes.parts import PlaneView
from ..radiation.bins import Pace
from ..series.gaps import coverage_of, is_enough
from ..sites.light import LightSource, view_of
from ..sites.obstructions import Obstructions
from ..sites.viewpoint import Viewpoint
from ..terrain.crowns import combine_layers
from ..terrain.slope import normals_of
from ..time.years import year_weights
from .bifacial import RearLight, open_sky_shares, rear_irradiance
from .conditions import Conditions, PvWeather, Stretch
from .rows import Rows, dot
from .snow import Snow
from .system import Mount, PvSystem

DEFAULT_TRACKER_GCR = 0.35
STEEPEST_FOR_TRACKERS = float(np.degrees(np.arctan(0.37)))
"""Degrees. Most trackers take a grade of 10 to 20%, and those made for hills 37%."""

_ROTATIONS = np.radians(np.arange(-90, 91, 5, dtype=np.float32))
_KWH = RadiationUnit.KWH.joules(0)
_REFLECTION_PACE = Pace(1200.0, 10)
"""Enough to tell how bright a site's surroundings are in each month."""
_MONTH = 365 * DAY / 12


@dataclass(frozen=True)
class RowLayout:
    """`gcr` is the ground cover ratio of rows that shade one another, and `limit` a tracker's degrees."""

    gcr: Optional[float] = None
    limit: float = 60.0


class Energy(NamedTuple):
    """In each band, what is left at each stage: kWh/m² up to `poa_global`, and then kWh/kWp.

    `poa_rear` is the kWh/m² on the backs of bifacial modules. `coverage` is that of the sky, and NaN without
    daylight.
    """

    ghi: Array
    poa_unshaded: Array
    poa_terrain: Array
    poa_global: Array
    effective_irradiance: Array
    with_rear: Array
    pvwatts_dc: Array
    past_snow: Array
    dc: Array
    unclipped: Array
    ac: Array
    poa_rear: Array
    coverage: Array

    def covered(self, min_coverage: float) -> Energy:
        short = ~is_enough(np.nan_to_num(self.coverage, nan=1), min_coverage)
        return Energy._make([*np.where(short, np.nan, self[:-1]), self.coverage])


class SiteEnergy(NamedTuple):
    """In the run's `bands`, in its calendar `months`, in the `whole` period, and in its mean `year`.

    The last two are the same for a period of up to a year.
    """

    bands: Energy
    months: Energy
    whole: Energy
    year: Energy


def mean_energy(parts: Sequence[SiteEnergy], weights: Optional[Array] = None) -> SiteEnergy:
    """Of the parts of a plant, or of several plants with their capacities as `weights`."""
    if len(parts) == 1:
        return parts[0]
    return SiteEnergy(*(Energy(*np.average(np.array(each), 0, weights)) for each in zip(*parts)))


@dataclass(frozen=True)
class Plant:
    weather: PvWeather
    system: PvSystem
    layout: RowLayout
    snow: Optional[Snow] = None

    @cached_property
    def _in_mean_year(self) -> Array:
        return year_weights(self.weather.month_edges, self.weather.weather.zone)

    def at_sites(
        self, source: LightSource, views: Sequence[Viewpoint], places: Places, edges: Array
    ) -> list[SiteEnergy]:
        """A job for `SiteSurvey.each`."""
        arrays = [_Array(view, self.system.mount, self.layout) for view in views]
        months = self.weather.month_edges
        cuts = np.union1d(edges, months)
        sums = np.zeros((len(views), len(Energy._fields) + 1, len(cuts) - 1))
        for stretch in self.weather.stretches(places, cuts):
            first = np.searchsorted(cuts, stretch.cuts[0])
            seen = _views_by_month(source, arrays, places, stretch)
            for site, now in enumerate(self.weather.during(stretch, places)):
                stages = self._stages(now, arrays[site], seen[:, :, site], places[site : site + 1])
                sums[site, :, first : first + len(stretch.cuts) - 1] = [*map(stretch.sums, stages)]
        bands, monthly, whole = (
            np.add.reduceat(sums, np.searchsorted(cuts, axis[:-1]), -1) / _KWH
            for axis in (edges, months, edges[[0, -1]])
        )
        year = (monthly * self._in_mean_year).sum(-1, keepdims=True)
        found = zip(*map(_filled, (bands, monthly, whole, year)))
        return [SiteEnergy(*map(Energy._make, site)) for site in found]

    def _stages(self, now: Conditions, array: _Array, views: Array, place: Places) -> list[Values]:
        """W/m² or W/kWp in the order of `Energy`, then clear-sky GHI at known steps and at all steps."""
        rotation, light = array.rotation(now.sun), now.ambient
        normals = array.normals(rotation)
        facing = dot(now.sun, normals) * (now.sun[2] > 0)
        cos_aoi = np.maximum(facing, 0)
        in_the_open = PlaneView.in_the_open(normals).receive(now.directional * cos_aoi, light).total
        svf, band, per_ghi = array.look_up(views, now.stretch.month, rotation)
        ambient = PlaneView(svf, band, ground_irradiance=per_ghi * light.ghi).receive(0.0, light)
        sunlit = cos_aoi * _beam_transmittance(now, *array.view.plane_horizon)
        sky, ground, rear = ambient.from_sky, ambient.reflected, RearLight()
        poa_terrain = ambient.total + now.directional * sunlit
        if (rows := array.rows) is not None and self.layout.gcr is not None:
            isotropic = ratio(np.asarray(light.isotropic), np.asarray(light.ghi))
            unshaded, unshaded_ground = rows.unshaded_fractions(now.sun, rotation)
            sunlit = sunlit * unshaded
            sky = sky * rows.sky_diffuse_ratio(rotation)
            ground = ground * rows.ground_diffuse_ratio(rotation, unshaded_ground, isotropic)
            if self.system.bifaciality:
                rear = array.rear_light(now, rows, rotation, np.maximum(-facing, 0))
        beam, directional, rest = now.beam * sunlit, now.directional * sunlit, sky + ground
        poa_global = directional + rest
        snow = self._snow_loss(self.snow, now, array, place, poa_global, rear.total) if self.snow else 0.0
        power = now.power(
            self.system, beam, directional - beam, rest, cos_aoi, rear.effective(self.system), snow
        )
        planes = light.ghi, in_the_open, poa_terrain, poa_global
        return [*planes, *power, rear.total, now.clear * now.known, now.clear]

    def _snow_loss(
        self, snow: Snow, now: Conditions, array: _Array, place: Places, front: Array, rear: Values
    ) -> Array:
        """At each step, from the light of its month."""
        stretch = now.stretch
        front, rear, known, clear = (
            np.bincount(stretch.month, watts * stretch.seconds, len(stretch.months) - 1) / _KWH
            for watts in (front, rear, now.clear * now.known, now.clear)
        )
        # The model wants the light of a whole month, without gaps.
        lengths = np.diff(stretch.months)
        whole = ratio(clear, known) * np.where(lengths < 0.9 * _MONTH, _MONTH / lengths, 1)
        month = np.zeros(len(lengths), np.intp)
        month[stretch.month] = now.steps.month - 1
        air, tracks = monthly_temperature(place)[month, 0], self.system.mount == Mount.TRACKER
        tilt = self.layout.limit if tracks else array.view.site.tilt
        loss = snow.loss(month, tilt, tracks, air, (front + rear) * whole)
        front_share = ratio(front, front + self.system.bifaciality * rear)
        return (loss * front_share).astype(np.float32)[stretch.month]


def _filled(sums: Array) -> Array:
    """The fields of `Energy`, (sites, fields, bands). Gaps count at the mean clear-sky index."""
    stages, known, clear = sums[:, :-2], sums[:, -2:-1], sums[:, -1:]
    coverage = coverage_of(known, clear, stages[:, :1])
    return np.concatenate([ratio(stages, coverage), np.where(clear > 0, coverage, np.nan)], 1)


def _views_by_month(source: LightSource, arrays: Sequence[_Array], places: Places, stretch: Stretch) -> Array:
    """The fields of `PlaneView`, with `ground_irradiance` per unit of GHI; (3, months, sites, rotations)."""
    skies = replace(source, pace=_REFLECTION_PACE).at(places, stretch.months)
    lights = [light.behind(*array.view.plane_horizon) for light, array in zip(skies, arrays)]
    view = view_of(lights, np.stack([array.normals(array.positions) for array in arrays], 1))
    ghi = np.stack([light.ghi for light in lights], 1)[..., None]
    per_ghi = 1 - np.asarray(view.svf)
    if view.ground_irradiance is not None:
        per_ghi = np.where(ghi > 0, ratio(view.ground_irradiance, ghi), per_ghi)
    return np.array(np.broadcast_arrays(view.svf, view.horizon_band, per_ghi, ghi)[:3], np.float32)


def _beam_transmittance(now: Conditions, solid: Array, obstructions: Obstructions) -> Array:
    """The share of the sun that gets past a horizon and its trees."""
    layers = np.array([solid, *obstructions.crowns], np.float32)
    clear = np.ones((len(layers), now.sun.shape[1]), np.float32)
    low = np.flatnonzero(now.sun[2] <= np.sin(np.radians(layers.max())))
    east, north, up = now.sun.take(low, 1)
    turn = (np.arctan2(-east, -north) / np.float32(2 * np.pi) + np.float32(0.5)) * len(solid)
    before = turn.astype(np.intp)
    first, second = (layers.take(before + side, 1, mode="wrap") for side in (0, 1))
    clear[:, low] = up > np.sin(np.radians(first + (second - first) * (turn - np.floor(turn))))
    if len(layers) == 1:
        return clear[0]
    return combine_layers(list(clear), obstructions.foliage.transmissivity(now.stretch.time))


class _Array:
    """The modules at a site: how they turn, and what they see in each of their `positions`."""

    def __init__(self, view: Viewpoint, mount: Mount, layout: RowLayout) -> None:
        self.view, self._tracks, self._limit = view, mount == Mount.TRACKER, float(np.radians(layout.limit))
        self.positions = _ROTATIONS if self._tracks else np.radians(np.array([view.site.tilt], np.float32))
        self.rows: Optional[Rows] = None
        if self._tracks or layout.gcr is not None:
            make = Rows.of_trackers if self._tracks else Rows.of_racks
            self.rows = make(view.site.azimuth, view.normal, layout.gcr or DEFAULT_TRACKER_GCR).in_float32()

    def rotation(self, sun: Array) -> Array:
        if self._tracks and self.rows is not None:
            return self.rows.singleaxis(sun, self._limit)
        return self.positions

    def normals(self, rotation: Array) -> Array:
        if self._tracks and self.rows is not None:
            return self.rows.normals(rotation)
        return normals_of(np.degrees(rotation), np.array([self.view.site.azimuth])).astype(np.float32)

    def look_up(self, tables: Array, month: Union[int, Array], rotation: Array) -> Array:
        """From (kinds, months, positions), at each step."""
        flat, first = tables.reshape(len(tables), -1), month * len(self.positions)
        if not self._tracks:
            return flat.take(first, 1)
        position = (rotation - _ROTATIONS[0]) / (_ROTATIONS[1] - _ROTATIONS[0])
        before = np.clip(np.floor(position), 0, len(_ROTATIONS) - 2)
        index = first + before.astype(np.intp)
        return flat.take(index, 1) + np.diff(flat).take(index, 1) * (position - before)

    def rear_light(self, now: Conditions, rows: Rows, rotation: Array, cos_aoi: Array) -> RearLight:
        """`cos_aoi` is that on the back."""
        (solid, obstructions), ground = self.view.with_building, self.view.normal.astype(np.float32)
        planes = np.column_stack([ground, -self.normals(self.positions)])
        layers = [open_sky_shares(layer, ground, planes) for layer in (solid, *obstructions.crowns)]
        shares = combine_layers(layers, obstructions.foliage.transmissivity(now.stretch.time).mean())
        (of_back,) = self.look_up(shares[None, None, 1:], 0, rotation)
        directional = now.directional * _beam_transmittance(now, solid, obstructions)
        isotropic, on_ground = np.asarray(now.ambient.isotropic), np.maximum(dot(now.sun, ground), 0)
        ground_light = directional * on_ground, isotropic * (shares[0] * (1 + ground[2]) / 2)
        sky_light = directional, isotropic * of_back
        return rear_irradiance(rows, rotation, now.sun, cos_aoi, sky_light, ground_light, now.ambient.albedo)
