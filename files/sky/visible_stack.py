"""A stack of visible images, checked and read as sun-normalised reflectance."""

from __future__ import annotations

from typing import Optional

import numpy as np

from ...core.atmosphere.sampling import Places, project
from ...core.base.arrays import Array
from ...core.base.messages import Feedback, InputError, Message
from ...core.base.units import Unit, UnitKind, parse_unit
from ...core.base.window import Window
from ...core.raster.screening import screen_raster
from ...core.series.grids.limits import physical_limits
from ...core.sky.satellite.imagery import LOWEST_SUN, VisibleKind, normalise
from ...core.sun.position import SOLAR_CONSTANT, ephemeris
from ...core.time.clocks import format_instant
from ..raster.grid import Grid
from ..raster.raster import Raster

_KINDS = {(kind.quantity, kind.scale): kind for kind in VisibleKind}
_VISIBLE_LIGHT = (0.38, 0.78)
_BRIGHTEST_CLOUD = 1.5
_HIGH_SUN = np.cos(np.radians(75))
"""Under a lower sun, the sides of real clouds can be brighter still."""
_CHECKED_IMAGES = 8
_CHECKED_SIDE = 1024


def visible_kind(raster: Raster, given: Optional[VisibleKind]) -> VisibleKind:
    """VISIBLE_KIND, or else what the file says. A raster of any other quantity is refused."""
    raster.require([kind.quantity for kind in VisibleKind], Message("a visible satellite image"))
    scale = (parse_unit(UnitKind.FRACTION, raster.unit) or Unit("1")).factor
    kind = _KINDS.get((raster.quantity or "", scale)) if given is None else given
    if kind is None:
        raise InputError(
            "{name} does not say whether it holds albedo or reflectance, as 0–1 or in %; set VISIBLE_KIND.",
            name=raster.name,
        )
    if raster.quantity not in (None, kind.quantity):
        raise InputError(
            "VISIBLE_KIND contradicts {name}, which says that it holds '{quantity}'; leave it blank.",
            name=raster.name,
            quantity=raster.quantity,
        )
    return kind


def screen_images(raster: Raster, kind: VisibleKind, feedback: Feedback) -> None:
    """A wrong scale is left to checks that can name it."""
    screen_raster(raster, physical_limits(kind.quantity), feedback, kind.scale)


def pixel_places(grid: Grid, window: Window) -> Places:
    """The centres of a window's pixels, at sea level; NaN in space."""
    longitude, latitude = grid.geometry(window).lonlat(window)
    return Places(longitude.ravel(), latitude.ravel(), np.zeros(window.size, np.float32))


def image_times(raster: Raster) -> Optional[Array]:
    """The instant of each band, or None if the bands have no dates."""
    times = raster.written_times
    return (times.start + times.end) / 2 if times is not None and times.dated else None


def metadata_number(items: dict[str, str], key: str) -> Optional[float]:
    try:
        value = float(items.get(key, "nan"))
    except ValueError:
        return None
    return value if np.isfinite(value) else None


class VisibleStack:
    """The images of a raster that have daylight in a `window`, numbered in the order of their `times`.

    `instant` dates a single image without a time. `at_mean_distance` removes the yearly cycle of the sun's
    distance where the file says that it is still there.
    """

    def __init__(
        self,
        raster: Raster,
        kind: Optional[VisibleKind],
        window: Window,
        feedback: Feedback,
        instant: Optional[float] = None,
        at_mean_distance: bool = True,
    ) -> None:
        self.raster, self.kind = raster, visible_kind(raster, kind)
        self.all_times, bands = np.unique(_times(raster, instant), return_index=True)
        highest_sun = self._highest_sun(window)
        day = highest_sun >= LOWEST_SUN
        self.times, self.bands = self.all_times[day], bands[day]
        sun = ephemeris(self.times)
        self._suns = sun.vectors()
        self._factors = np.full(len(self.times), self.kind.scale)
        if at_mean_distance and raster.metadata.get("SUN_DISTANCE") == "excluded":
            self._factors *= SOLAR_CONSTANT / sun.dni_extra
        screen_images(raster, self.kind, feedback)
        self._check_values(window, highest_sun[day], feedback)
        wavelength = metadata_number(raster.metadata, "WAVELENGTH_UM")
        if wavelength is not None and not _VISIBLE_LIGHT[0] <= wavelength <= _VISIBLE_LIGHT[1]:
            feedback.warn(
                "{name} is at {wavelength:.2f} µm, which is not a visible band. Land is brighter there and "
                "ice cloud can be darker, so an hour can be off by half or more; use the 0.64 µm band.",
                name=raster.name,
                wavelength=wavelength,
            )

    def cos_zenith(self, image: int, pixels: Places) -> Array:
        return project(self._suns[image : image + 1], pixels.axes[2])[0]

    def reflectance(self, image: int, window: Window, cos_zenith: Array) -> Array:
        """Flat, over a window."""
        return normalise(
            self._read(image, window), cos_zenith, float(self._factors[image]), self.kind.normalised
        )

    def _read(self, image: int, window: Window) -> Array:
        values = self.raster.read(window, self.bands[image : image + 1].tolist())
        self.raster.release([self.bands[image]])
        return values.ravel()

    def _highest_sun(self, window: Window) -> Array:
        rows = np.linspace(window.row - 0.5, window.bottom - 0.5, 9)
        cols = np.linspace(window.col - 0.5, window.right - 0.5, 9)
        longitude, latitude = (values.ravel() for values in self.raster.grid.lonlat(rows[:, None], cols))
        up = Places(longitude, latitude, np.zeros(len(latitude))).axes[2]
        highest = np.fmax.reduce(project(ephemeris(self.all_times).vectors(), up), axis=1)
        if not (highest >= LOWEST_SUN).any():
            raise InputError(
                "{name} shows only night here, or a sun below 5°, at {time}; give a daytime image, and check "
                "the time's zone.",
                name=self.raster.name,
                time=format_instant(self.all_times[0]),
            )
        return highest

    def _check_values(self, window: Window, highest_sun: Array, feedback: Feedback) -> None:
        """Look at a few of the images with the highest sun, and at more only while all is nodata."""
        bright = np.flatnonzero(highest_sun >= np.percentile(highest_sun, 75))
        spread = bright[np.unique(np.linspace(0, len(bright) - 1, _CHECKED_IMAGES).astype(int))]
        tiles = list(window.tiles(_CHECKED_SIDE, _CHECKED_SIDE))
        middle = tiles[len(tiles) // 2]
        tiles.sort(key=lambda tile: abs(tile.row - middle.row) + abs(tile.col - middle.col))
        for images in (spread, *np.setdiff1d(np.arange(len(self.times)), spread)[:, None]):
            for tile in tiles:
                feedback.check_cancelled()
                values = np.array([self._read(image, tile) for image in images])
                if not np.isnan(values).all():
                    pixels = pixel_places(self.raster.grid, tile)
                    self._check_scale(values, project(self._suns[images], pixels.axes[2]), feedback)
                    return
        raise InputError(
            "{name} has only nodata over the map, which lies outside the scan; give images that cover it.",
            name=self.raster.name,
        )

    def _check_scale(self, values: Array, cos_zenith: Array, feedback: Feedback) -> None:
        lit = ~np.isnan(values) & (cos_zenith >= LOWEST_SUN)
        if not lit.any():
            return
        values, cos_zenith, name = values[lit], cos_zenith[lit], self.raster.name
        low, high = np.percentile(values, (2, 98))
        if high > 200 or low * self.kind.scale < -0.1:
            raise InputError(
                "{name} has values from {low:g} to {high:g}, which are not albedo; calibrate counts or "
                "radiances first, and mark fill values as nodata.",
                name=name,
                low=low,
                high=high,
            )
        if high * self.kind.scale > 2:
            raise InputError(
                "{name} has values up to {high:.3g}, not 0–1; if they are per cent, say so in VISIBLE_KIND.",
                name=name,
                high=high,
            )
        reflectance = values if self.kind.normalised else values / cos_zenith
        if self.kind.scale < 1 and np.percentile(reflectance, 98) < 1.3:
            raise InputError(
                "{name} has no values above {high:.2g}, so they are not per cent; choose 0–1 in "
                "VISIBLE_KIND.",
                name=name,
                high=high,
            )
        reflectance = reflectance * self.kind.scale
        sunny = reflectance[cos_zenith >= _HIGH_SUN]
        if sunny.size and np.percentile(sunny, 95) > _BRIGHTEST_CLOUD:
            raise InputError(
                "{name} is brighter than any cloud at this height of the sun; check its time, and whether "
                "VISIBLE_KIND should be sun-normalised reflectance.",
                name=name,
            )
        if (brightest := np.percentile(reflectance, 95)) > _BRIGHTEST_CLOUD:
            feedback.warn(
                "{name} reaches a reflectance of {value:.1f} under a low sun, where thick cloud has about "
                "0.8; check its time and VISIBLE_KIND.",
                name=name,
                value=brightest,
            )


def _times(raster: Raster, instant: Optional[float]) -> Array:
    times = image_times(raster)
    if times is not None:
        return times
    if raster.count > 1 or instant is None:
        raise InputError(
            "{name} does not say when it was taken; make a stack of the images with importsatellite, or give "
            "one single-band image to dsi with its DATETIME.",
            name=raster.name,
        )
    return np.array([instant])
