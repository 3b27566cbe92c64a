"""Visible, infrared and background stacks, joined into the `Imagery` of a satellite sky."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Optional

import numpy as np

from ...core.atmosphere.heliosat import CLOUD_REFLECTANCE
from ...core.atmosphere.sampling import Places
from ...core.base.arrays import Array
from ...core.base.geometry import EARTH_RADIUS
from ...core.base.interpolation import bilinear
from ...core.base.messages import Feedback, InputError
from ...core.base.window import Window
from ...core.raster.raster import window_around
from ...core.raster.sampling import PlaceReader, locate_places
from ...core.raster.screening import screen_raster
from ...core.series.grids.limits import physical_limits
from ...core.sky.satellite.imagery import Imagery, Scene
from ...core.sky.satellite.parallax import height_from_temperature
from ...core.sky.satellite.timeline import cadence
from ...files.raster.grid import Grid
from ...files.raster.raster import Raster
from ...files.sky.visible_stack import VisibleStack, image_times, metadata_number, pixel_places
from .background import StoredBackground

_WARM_SURROUNDINGS = 100e3
"""The metres around the map that are searched for a cloud-free pixel."""
_LEAST_TOLERANCE = 300.0


def window_near(grid: Grid, window: Window, metres: float) -> Window:
    """A window with the cells within a distance of it, and their neighbours."""
    margin = np.nan_to_num(1.2 * metres / np.fmin(*grid.crop(window).cell_metres)) if metres else 0
    return window.grown(int(np.ceil(margin)) + 1) & grid.window


class Companion:
    """A raster that goes with the visible images: the band nearest in time to each, or its only band."""

    def __init__(self, raster: Raster, quantity: str, times: Array, area: Grid, feedback: Feedback) -> None:
        self.raster = raster
        screen_raster(raster, physical_limits(quantity), feedback)
        self._window = raster.grid.covering(area.extent)
        if not self._window.size:
            raise InputError("{name} does not overlap the map; check its CRS and extent.", name=raster.name)
        self.bands = self._match(times)
        lacking = int((self.bands < 0).sum())
        if lacking == len(times):
            raise InputError(
                "{name} has no band at the time of any visible image; import the same dates for both.",
                name=raster.name,
            )
        if lacking:
            feedback.warn(
                "{name} has no band for {count} of the {total} daytime images, which are used without it.",
                name=raster.name,
                count=lacking,
                total=len(times),
            )

    def _match(self, times: Array) -> Array:
        own = image_times(self.raster)
        if own is None:
            if self.raster.count > 1:
                raise InputError(
                    "{name} has {count} bands without times; make a stack of it with importsatellite or "
                    "importgrid.",
                    name=self.raster.name,
                    count=self.raster.count,
                )
            return np.zeros(len(times), int)
        own, bands = np.unique(own, return_index=True)
        nearest = np.searchsorted((own[1:] + own[:-1]) / 2, times)
        tolerance = np.maximum(self.raster.times.seconds[bands[nearest]], cadence(own)) / 2
        return np.where(
            np.abs(own[nearest] - times) <= np.maximum(tolerance, _LEAST_TOLERANCE), bands[nearest], -1
        )

    def near_map(self, image: Optional[int] = None) -> Array:
        """The known values around the map for an image, by default for the first one that has a band."""
        band = int(self.bands[self.bands >= 0][0] if image is None else self.bands[image])
        values = self.raster.read(window_near(self.raster.grid, self._window, _WARM_SURROUNDINGS), [band])
        return values[~np.isnan(values)]


@dataclass(eq=False)
class StackImagery(Imagery):
    """`area` is the map. Without `heights`, clouds are as high as `infrared` is colder than `sea_level` K."""

    visible: VisibleStack
    area: Grid
    background: Optional[StoredBackground] = None
    infrared: Optional[Companion] = None
    split: Optional[Companion] = None
    heights: Optional[Companion] = None
    sea_level: Optional[float] = None
    _warmest: dict[int, float] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        grid = self.visible.raster.grid
        self.times, self.divided = self.visible.times, self.visible.kind.normalised
        self.resolution = float(np.fmin(*grid.crop(grid.covering(self.area.extent)).cell_metres))
        if np.isnan(self.resolution):
            self.resolution = abs(grid.geotransform[1])

    def around(self, places: Places, margin: float) -> Optional[Scene]:
        grid = self.visible.raster.grid
        rows, cols = locate_places(grid, places.longitude, places.latitude)
        inside = grid.holds(rows, cols)
        if not inside.any():
            return None
        window = window_near(grid, window_around(rows[inside], cols[inside]) & grid.window, margin)
        return _Scene(self, window, rows - window.row, cols - window.col)

    def warmest(self, image: int) -> float:
        """Band 13 at the warmest pixels around the whole map, so that it does not depend on the tiles."""
        if image not in self._warmest:
            infrared = self.infrared
            values = infrared.near_map(image) if infrared and infrared.bands[image] >= 0 else np.empty(0)
            self._warmest[image] = float(np.percentile(values, 99)) if values.size else np.nan
        return self._warmest[image]


class _Scene(Scene):
    def __init__(self, imagery: StackImagery, window: Window, rows: Array, cols: Array) -> None:
        self._imagery, self._window, self._grid = imagery, window, imagery.visible.raster.grid
        self.shape, self.rows, self.cols = window.shape, rows, cols
        self.pixels = pixel_places(self._grid, window)
        background = imagery.background
        self._background = background.over(self._grid.crop(window), self.pixels) if background else None
        self._readers: dict[Companion, tuple[tuple[float, float], PlaceReader]] = {}

    def pixels_per_metre(self) -> Array:
        jacobian = self._grid.geometry(self._window).jacobian_over(self._window)
        (east_col, east_row), (north_col, north_row) = bilinear(jacobian, self.rows, self.cols)
        inverse = np.array([[north_row, -east_row], [-north_col, east_col]])
        return inverse / (east_col * north_row - east_row * north_col)

    def mapped_pixels(self) -> Places:
        area, longitude, latitude = (
            self._imagery.area,
            self.pixels.longitude.copy(),
            self.pixels.latitude.copy(),
        )
        rows, cols = locate_places(area, longitude, latitude)
        beyond = ~area.holds(rows, cols)
        longitude[beyond], latitude[beyond] = area.lonlat(
            np.clip(rows[beyond], 0, area.height - 1), np.clip(cols[beyond], 0, area.width - 1)
        )
        return Places(longitude, latitude, self.pixels.elevation)

    def reflectance(self, image: int, cos_zenith: Array) -> Array:
        return self._imagery.visible.reflectance(image, self._window, cos_zenith)

    def background(self, image: int) -> tuple[Optional[Array], float]:
        if self._background is None:
            return None, CLOUD_REFLECTANCE
        return self._background(float(self._imagery.times[image]))

    def temperature(self, image: int, split: bool = False) -> Array:
        visible = self._imagery.visible
        items = visible.raster.band_metadata(visible.bands[image])
        east, north = (metadata_number(items, key) or 0.0 for key in ("SHIFT_EAST_M", "SHIFT_NORTH_M"))
        return self._read(self._imagery.split if split else self._imagery.infrared, image, (east, north))

    def warmest(self, image: int) -> float:
        return self._imagery.warmest(image)

    def cloud_height(self, image: int) -> Array:
        if self._imagery.heights:
            return self._read(self._imagery.heights, image, (0.0, 0.0))
        return height_from_temperature(
            self.temperature(image), self._imagery.sea_level or self.warmest(image)
        )

    def _read(self, companion: Optional[Companion], image: int, shift: tuple[float, float]) -> Array:
        """A raster that was not moved with the visible image is read at each pixel minus the shift."""
        if companion is None or companion.bands[image] < 0:
            return np.full(len(self.pixels), np.nan, np.float32)
        if companion not in self._readers or self._readers[companion][0] != shift:
            east, north = np.degrees(np.array(shift) / EARTH_RADIUS)
            longitude = self.pixels.longitude - east / np.cos(np.radians(self.pixels.latitude))
            reader = PlaceReader(companion.raster, longitude, self.pixels.latitude - north)
            self._readers[companion] = shift, reader
        return self._readers[companion][1].read([companion.bands[image]])[0]
