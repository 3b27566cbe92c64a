"""Each model's two halves: from an image to fields that can be interpolated, and from these to irradiance.

The first field is always the clear-sky index. Thresholds are applied to pixels, so their jumps come out as
smooth as the clouds.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Callable, Optional

import numpy as np

from ...atmosphere import cheng, heliosat, sdem
from ...atmosphere.air import Air
from ...atmosphere.fields import Field
from ...atmosphere.irradiance import Irradiance
from ...atmosphere.sampling import Steps
from ...base.arrays import Array, Values
from .imagery import Scene
from .normals import snow_season
from .split_window import SplitWindow, cos_view_zenith
from .thermal import BRIGHTEST_SOIL, ThermalTest, cloud_share

FieldReader = Callable[[int, Array], Array]
"""Gives (fields, pixels) for an image's number and the cosine of the solar zenith at its pixels."""


class Clouds(ABC):
    fields = 1

    @abstractmethod
    def reader(self, scene: Scene, images: Steps) -> FieldReader:
        """`images` are the steps at the images' times."""

    @abstractmethod
    def irradiance(self, cos_zenith: Array, dni_extra: Array, air: Air, fields: Array) -> Irradiance:
        """For (fields, steps, places)."""


@dataclass(frozen=True)
class HeliosatClouds(Clouds):
    """Where the scene has no background, the ground's `albedo` serves, or else the constant `ground`.

    `cloud` overrides the background's reflectance of thick cloud. `thermal` adds band 13's test.
    """

    ground: float = heliosat.GROUND_REFLECTANCE
    cloud: Optional[float] = None
    albedo: Optional[Field] = None
    thermal: Optional[ThermalTest] = None

    def reader(self, scene: Scene, images: Steps) -> FieldReader:
        albedo = _albedo_over(scene, self.albedo) if self.albedo else None
        corrected = _Band13(scene, self.thermal) if self.thermal else None

        def read(image: int, cos_zenith: Array) -> Array:
            reflectance = scene.reflectance(image, cos_zenith)
            background, cloud = scene.background(image)
            cloud = self.cloud or cloud
            ground: Values = self.ground
            unknown = np.ones((), bool) if background is None else np.isnan(background)
            if albedo and unknown.any():
                ground = heliosat.ground_reflectance(albedo(images[image : image + 1]))
            if background is None:
                background = heliosat.guessed_background(reflectance, ground)
            elif unknown.any():
                ground = np.where(unknown, ground, background)
                background = np.where(unknown, heliosat.guessed_background(reflectance, ground), background)
            else:
                ground = background
            index = heliosat.clear_sky_index(heliosat.cloud_index(reflectance, background, cloud))
            if corrected:
                index = corrected(image, int(images.month[image]), index, reflectance, ground, unknown, cloud)
            return index[None]

        return read

    def irradiance(self, cos_zenith: Array, dni_extra: Array, air: Air, fields: Array) -> Irradiance:
        return heliosat.heliosat(cos_zenith, dni_extra, air, fields[0])


class _Band13:
    """Corrects Heliosat's clear-sky index where brightness misleads."""

    def __init__(self, scene: Scene, thermal: ThermalTest) -> None:
        self._scene, self._thermal = scene, thermal
        pixels = scene.pixels
        self._usual = lru_cache(maxsize=2)(
            lambda month: (thermal.usual(pixels, month), snow_season(pixels, month, thermal.height)[1])
        )

    def __call__(
        self,
        image: int,
        month: int,
        index: Array,
        reflectance: Array,
        ground: Values,
        guessed: Values,
        cloud: float,
    ) -> Array:
        usual, wintry = self._usual(month)
        # A measured background knows the ground better, unless snow has fallen on it.
        doubtful, snow = guessed | wintry, np.greater(ground, BRIGHTEST_SOIL)
        if not (doubtful.any() or snow.any()):
            return index
        temperature = self._scene.temperature(image)
        if snow.any():
            # Cloud that is too cold to be snow hides it, and so is measured against dark ground.
            dark = heliosat.cloud_index(reflectance, heliosat.guessed_background(reflectance), cloud)
            cold, lit = cloud_share(temperature, usual), np.nan_to_num(index, nan=1.0)
            mixed = lit + cold * (heliosat.clear_sky_index(dark) - lit)
            index = np.where(snow & ~np.isnan(mixed), mixed, index)
        warm = self._thermal.ground_share(reflectance, temperature, usual, self._scene.warmest(image))
        return index + doubtful * warm * np.maximum(1 - index, 0)


def _albedo_over(scene: Scene, ground: Field) -> Callable[[Steps], Array]:
    series = ground.series(scene.pixels if ground.portable else scene.mapped_pixels())
    return lambda step: series(step).ravel()


@dataclass(frozen=True)
class SdemClouds(Clouds):
    """`literal` dims by the pixel's value times cos(zenith), as printed; `divided` is that of the imagery."""

    ground: Field
    literal: bool = False
    divided: bool = False
    fields = 2

    def reader(self, scene: Scene, images: Steps) -> FieldReader:
        albedo = _albedo_over(scene, self.ground)

        def read(image: int, cos_zenith: Array) -> Array:
            dimming = reflectance = scene.reflectance(image, cos_zenith)
            if self.literal:
                dimming = reflectance * (cos_zenith if self.divided else cos_zenith * cos_zenith)
            clearsky_index = sdem.cloud_factor(reflectance, albedo(images[image : image + 1]), dimming)
            return _missing_together(np.array([clearsky_index, sdem.cloud_class(reflectance)]))

        return read

    def irradiance(self, cos_zenith: Array, dni_extra: Array, air: Air, fields: Array) -> Irradiance:
        return sdem.sdem(cos_zenith, dni_extra, air, fields[0], fields[1])


class ChengClouds(Clouds):
    """With a `split` window, clear pixels add two fields: 1, and their precipitable water."""

    def __init__(self, table: Optional[cheng.CloudTable] = None, split: Optional[SplitWindow] = None) -> None:
        self._table, self._split = table, split
        self.fields = 3 if split else 1

    def reader(self, scene: Scene, images: Steps) -> FieldReader:
        table, split = self._table, self._split
        if split:
            cos_view = cos_view_zenith(scene.pixels, split.satellite_longitude)

        def read(image: int, cos_zenith: Array) -> Array:
            reflectance = scene.reflectance(image, cos_zenith)
            if not (table or split):
                return cheng.cloud_factor(reflectance, cos_zenith)[None]
            temperature = scene.temperature(image)
            coefficient = np.nan_to_num(table.at(reflectance, temperature), nan=1.0) if table else 1.0
            clearsky_index = cheng.cloud_factor(reflectance, cos_zenith, coefficient)
            if not split:
                return clearsky_index[None]
            difference = temperature - scene.temperature(image, split=True)
            water = cheng.split_window_water(difference, cos_view, split.intercept, split.slope)
            clear = (reflectance < cheng.CLEAR_ALBEDO) & ~np.isnan(water)
            return _missing_together(np.array([clearsky_index, clear, np.where(clear, water, 0)], np.float32))

        return read

    def irradiance(self, cos_zenith: Array, dni_extra: Array, air: Air, fields: Array) -> Irradiance:
        if self._split:
            air = replace(air, precipitable_water=fields[2] + (1 - fields[1]) * air.precipitable_water)
        return cheng.cheng(cos_zenith, dni_extra, air, fields[0])


def _missing_together(fields: Array) -> Array:
    """A pixel without an index must not weigh on its neighbours' other fields."""
    fields[1:, np.isnan(fields[0])] = np.nan
    return fields
