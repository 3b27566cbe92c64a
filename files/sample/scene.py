"""The files of the synthetic sample scene."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ...core.atmosphere.sampling import Places
from ...core.base.arrays import Array
from ...core.base.interpolation import bilinear
from ...core.base.messages import Feedback
from ...core.base.units import DAY, HOUR, RadiationUnit
from ...core.base.window import Window
from ...core.time.axis import TimeAxis
from ...core.time.clocks import midnight
from ..output.writer import Contents, RasterWriter
from ..raster import coastline
from ..raster.crs import WGS84, reference, to_wkt, transform
from ..raster.grid import Grid
from ..satellite.hsd_writer import WAVELENGTHS, write_hsd
from . import climate, landscape, town

_SIDE, _CELL = 400, 60.0
_CORNER = (325000.0, 2579000.0)
"""In EPSG:3826: open sea off Taiwan's east coast, so that the island is not taken for a real one."""
_MARGIN_CELLS = 100
_NAVIGATION_ERROR = 0.01
"""Degrees by which the Himawari files show everything too far east."""
_STATIONS = ((10, 230), (20, 40), (40, 130), (300, 320), (700, 60), (1400, 200))
"""Heights, and bearings from the middle of the island."""
_PYRANOMETERS = 4


class SampleScene:
    """Writes each part into `folder`. `rasters` holds the finished rasters' writers, by name."""

    def __init__(
        self, seed: int, folder: Path, feedback: Feedback, name_bands: Callable[[RasterWriter], None]
    ) -> None:
        self._seed, self._folder, self._feedback = seed, folder, feedback
        self._name_bands = name_bands
        self._random = np.random.default_rng(seed)
        geotransform = (_CORNER[0], _CELL, 0.0, _CORNER[1], 0.0, -_CELL)
        self._grid = Grid(_SIDE, _SIDE, geotransform, to_wkt(reference("EPSG:3826")))
        self._surroundings = self._grid.crop(self._grid.window.grown(_MARGIN_CELLS))
        self._heights = landscape.island(self._random, _SIDE, _CELL)
        self._climate = climate.SyntheticWeather(self._random, self._grid.centre)
        self.rasters: dict[str, RasterWriter] = {}

    def _raster(self, name: str, grid: Grid, values: Array, contents: Contents) -> None:
        writer = self.rasters[name] = RasterWriter(self._folder / f"synthetic_{name}.tif", grid, contents)
        writer.add_metadata(SYNTHETIC="yes", SEED=self._seed)
        writer.write(values)
        self._name_bands(writer)
        writer.finish(self._feedback)

    def _on_ground(self, values: Array, longitude: Array, latitude: Array, sea: float) -> Array:
        return np.nan_to_num(bilinear(values, *self._grid.locate(longitude, latitude)), nan=sea)

    def _ground_reflectance(self, longitude: Array, latitude: Array) -> Array:
        """The mean over a pixel, so that the coast shows to a fraction of one."""
        reflectance = np.where(self._heights > 0, 0.11, 0.04)
        offsets = np.linspace(-0.002, 0.002, 3)
        around = (longitude[..., None, None] + offsets, latitude[..., None, None] + offsets[:, None])
        return self._on_ground(reflectance, *around, sea=0.04).mean(axis=(-2, -1))

    def write_dem(self, title: str) -> None:
        self._raster("dem", self._grid, self._heights, Contents("elevation", "m", title))

    def write_land_cover(self, title: str) -> None:
        classes = landscape.land_cover(self._random, self._heights)
        self._raster("landcover", self._grid, classes, Contents("land_cover", "1", title))

    def write_visible(self, title: str) -> None:
        grid = self._surroundings.scaled(*[500 / _CELL] * 2)
        longitude, latitude = grid.lonlat(*np.indices(grid.window.shape))
        ground = self._ground_reflectance(longitude, latitude)
        times = midnight(climate.SHOWN_DAY, climate.ZONE) + np.arange(7 * HOUR, 17.1 * HOUR, HOUR / 2)
        images = np.array([self._climate.toa_albedo(longitude, latitude, time, ground) for time in times])
        metadata = {"SATELLITE_LONGITUDE": 140.7, "WAVELENGTH_UM": WAVELENGTHS[3], "SUN_DISTANCE": "excluded"}
        self._raster(
            "visible", grid, images, Contents("toa_albedo", "1", title, TimeAxis.instants(times), metadata)
        )

    def write_himawari(self, folder: Path, feedback: Feedback) -> None:
        longitudes, latitudes = transform(*self._surroundings.extent.points(2), self._grid.crs, WGS84)
        bounds = (longitudes.min(), latitudes.min(), longitudes.max(), latitudes.max())
        grounds: list[Array] = []

        def albedo(longitude: Array, latitude: Array, time: float) -> Array:
            longitude = longitude - _NAVIGATION_ERROR
            if not grounds:
                grounds.append(self._ground_reflectance(longitude, latitude))
            return self._climate.toa_albedo(longitude, latitude, time, grounds[0])

        days = np.arange(climate.YEAR_START, climate.MONTH_EDGES[1], DAY)
        for number, day in enumerate(days):
            feedback.progress(number / len(days))
            for hour in range(7, 18):
                write_hsd(folder, day + hour * HOUR, albedo, bounds, km=0.5, satellite=9)

    def write_monthly_sky(self, title: str) -> None:
        grid = self._surroundings.scaled(*[3000 / _CELL] * 2)
        longitude, latitude = (values.ravel() for values in grid.lonlat(*np.indices(grid.window.shape)))
        places = Places(longitude, latitude, self._on_ground(self._heights, longitude, latitude, sea=0))
        coast = coastline.Coastline(
            self._surroundings,
            np.where(np.pad(self._heights, _MARGIN_CELLS) > 0, coastline.LAND, coastline.SEA).astype(
                np.uint8
            ),
        )
        metadata = {"SURFACE": 2, "SKY": "grid", coastline.ITEM: coast.text}
        contents = Contents("ghi", RadiationUnit.MJ_PER_DAY.symbol, title, TimeAxis.of_months(), metadata)
        self._raster("monthly_ghi", grid, self._climate.monthly_ghi(places), contents)

    def _cell_at(self, height: float, bearing: float) -> tuple[int, int]:
        """A gentle cell at about that height, in about that direction from the middle."""
        rows, cols = np.indices(self._heights.shape) - _SIDE / 2
        facing = np.cos(np.arctan2(cols, -rows) - np.radians(bearing))
        steepness = np.hypot(*np.gradient(self._heights, _CELL))
        misfit = 5 * np.abs(self._heights / height - 1) - 5 * facing + steepness
        return divmod(int(misfit.argmin()), _SIDE)

    def write_stations(self) -> None:
        rows, cols = np.array([self._cell_at(*station) for station in _STATIONS]).T
        places = Places(*self._grid.lonlat(rows, cols), self._heights[rows, cols])
        readings = self._climate.daily_readings(places)
        readings["ghi_mj"][:, 1 : 1 + len(places) - _PYRANOMETERS] = np.nan
        with open(self._folder / "synthetic_stations.csv", "w", newline="", encoding="utf-8") as file:
            table = csv.writer(file)
            table.writerow(["station", "lon", "lat", "elevation", "date", "utc_offset", *readings])
            for station, (lon, lat, height) in enumerate(
                zip(places.longitude, places.latitude, places.elevation)
            ):
                site = [f"synthetic-{station + 1}", f"{lon:.5f}", f"{lat:.5f}", f"{height:.0f}"]
                for day in range(climate.DAYS):
                    values = [
                        f"{column[day, station]:.1f}".replace("nan", "") for column in readings.values()
                    ]
                    table.writerow([*site, climate.FIRST_DAY + timedelta(days=day), 8, *values])

    def write_town(self, title: str) -> None:
        row, col = self._cell_at(15, 270)
        corner = self._grid.crop(Window(row, col, 1, 1)).geotransform
        grid = Grid(town.SIDE, town.SIDE, (corner[0], 1.0, 0.0, corner[3], 0.0, -1.0), self._grid.crs)
        ground = self._on_ground(self._heights, *grid.lonlat(*np.indices(grid.window.shape)), sea=0).mean()
        houses = town.houses(self._random)
        self._raster("town_dsm", grid, ground + town.surface(houses), Contents("elevation", "m", title))
        self._raster("town_trees", grid, town.trees(), Contents("elevation", "m", title))

        def positions(rows: Any, cols: Any) -> Any:
            return np.round(np.stack(grid.lonlat(rows, cols), axis=-1), 8).tolist()

        roofs = (
            (
                [positions(*house.outline())],
                {"name": f"synthetic house {number}", "pitch": round(house.pitch)},
            )
            for number, house in enumerate(houses, start=1)
        )
        self._features("roofs", "Polygon", roofs)
        self._features("sites", "Point", ((positions(*cell), facts) for *cell, facts in town.sites(houses)))

    def _features(self, name: str, kind: str, rows: Iterable[tuple[Any, dict[str, Any]]]) -> None:
        features = [
            {"type": "Feature", "properties": facts, "geometry": {"type": kind, "coordinates": coordinates}}
            for coordinates, facts in rows
        ]
        text = json.dumps({"type": "FeatureCollection", "features": features})
        (self._folder / f"synthetic_{name}.geojson").write_text(text, encoding="utf-8")
