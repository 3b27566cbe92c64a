"""A year in a street, a courtyard or a valley: the engine's totals over those of `radiosity`."""

from dataclasses import replace
from datetime import date, timezone
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from heliomap.core.atmosphere.fields import Uniform
from heliomap.core.atmosphere.sampling import Places
from heliomap.core.base.window import Window
from heliomap.core.planes.transposition import SkyModel
from heliomap.core.radiation.bins import Pace
from heliomap.core.radiation.period import BandRequest, irradiation_tile
from heliomap.core.radiation.receiver import Receiver
from heliomap.core.sites.figures import site_series
from heliomap.core.sites.light import LightSource
from heliomap.core.sites.viewpoint import Site, viewpoints
from heliomap.core.sky.clear import ClearSky
from heliomap.core.terrain.crowns import Foliage
from heliomap.core.terrain.horizon import Surroundings
from heliomap.core.terrain.point import point_horizons
from heliomap.core.terrain.tile import TerrainTile

from .engine import KWH, HazySky, edges_of, hazy, run_job
from .one_tile import build_pyramid, local_geometry
from .radiosity import UP, Canyon, Daylight, bounces

ALBEDOS = (0.2, 0.5, 0.8)
_WIDTH, _SIDE = 40, 1281
_YEAR = edges_of(date(2025, 1, 1), date(2025, 12, 31))


class Case(NamedTuple):
    """`depth` is over the width, and the first side faces `bearing`."""

    kind: str
    depth: float
    latitude: float
    bearing: int
    on_walls: bool


def _cases(kinds, on_walls):
    return [
        Case(kind, depth, latitude, bearing, on_walls)
        for kind, depth, latitude, bearing in product(kinds, (0.5, 1, 3), (5, 35, 58), (0, 90))
        if not (bearing and kind == "courtyard")
    ]


GROUND, WALLS = _cases(("street", "courtyard", "valley"), False), _cases(("street", "courtyard"), True)


class _Terrain:
    foliage = Foliage()

    def __init__(self, heights, geometry):
        self._levels, self._geometry = build_pyramid(heights), geometry

    def surface(self, window):
        return self._levels[0].read(window)

    def jacobians(self, rows, cols):
        return self._geometry.jacobian[:, :, 0, :1] * np.ones(len(rows))

    def around(self, window):
        jacobian = self._geometry.jacobian[..., 0, 0]
        return Surroundings(self._levels, (window.row, window.col), window, self._geometry, jacobian)

    def horizons(self, observers, azimuths):
        return point_horizons(
            self.around(Window.holding(observers.rows, observers.cols)), observers, azimuths
        )[None]


def ratios(case):
    """(ALBEDOS, places). Cells are 1 m, and the canyon's walls lie between their centres."""
    width, middle = _WIDTH + (case.kind != "valley"), _SIDE // 2
    canyon, offsets = Canyon.of(case.kind, case.depth * width, width, case.bearing), np.arange(_SIDE) - middle
    near = np.clip(offsets, -_WIDTH, _WIDTH) + _WIDTH
    steps = np.arange(-_WIDTH, _WIDTH + 1)
    heights = canyon.heights(*np.meshgrid(steps, -steps)).astype(np.float32)[np.ix_(near, near)]
    geometry = local_geometry(heights.shape, 1, case.latitude, 0)
    terrain, ahead = _Terrain(heights, geometry), canyon.normals[0] * (1, 1, 0)
    ahead = np.round(ahead / np.linalg.norm(ahead))
    if case.on_walls:
        places = [
            (-side * ahead * width / 2 + UP * share * canyon.depth, side * ahead)
            for side in (1, -1)
            for share in (0.1, 0.5, 0.8)
        ]
        found = [_on_walls(terrain, case, places, middle, albedo) for albedo in ALBEDOS]
    else:
        feet = [ahead * step for step in ((-14, -6, 6, 14) if case.kind == "valley" else (-14, 0, 14))]
        cells = [(middle - int(foot[1]), middle + int(foot[0])) for foot in feet]
        slopes = [canyon.normals[int(foot @ ahead > 0)] if case.kind == "valley" else UP for foot in feet]
        places = [
            (foot + UP * (heights[cell] + 0.01), normal) for foot, cell, normal in zip(feet, cells, slopes)
        ]
        found = _on_ground(terrain, heights, geometry, cells)
    light = Daylight.of_year(case.latitude, hazy)
    orders = np.array(
        [bounces(canyon, light, point + 0.01 * normal, normal, 6000) for point, normal in places]
    )
    return np.array(found) / (np.power.outer(ALBEDOS, np.arange(orders.shape[1])) @ orders.T)


def _on_ground(terrain, heights, geometry, cells):
    window = Window.holding(*np.transpose(cells))
    rim, wanted = heights[window.grown(1).inside(Window(0, 0, *heights.shape))], np.ones(window.shape, bool)
    own, local = Window(0, 0, *window.shape), local_geometry(window.shape, 1, geometry.latitude.mean(), 0)
    tile = TerrainTile(own, local, rim, wanted, 72, replace(terrain.around(window), tile=own))
    receiver = Receiver(sky_model=SkyModel.ISOTROPIC)
    job = partial(irradiation_tile, receiver=receiver, request=BandRequest(np.array([KWH])))
    maps = (
        run_job(job, tile, _STEADY, _YEAR, SkyModel.ISOTROPIC, Uniform(albedo)).total[0] for albedo in ALBEDOS
    )
    return [[values[row - window.row, col - window.col] for row, col in cells] for values in maps]


def _on_walls(terrain, case, places, middle, albedo):
    sites = [
        Site(
            "", middle - point[1], middle + point[0], point[2], 90, np.degrees(np.arctan2(*normal[:2])) % 360
        )
        for point, normal in places
    ]
    source = LightSource(
        _STEADY, ClearSky(ground=Uniform(albedo)), SkyModel.ISOTROPIC, timezone.utc, Pace(600, 10)
    )
    at = Places.at(0, case.latitude)[np.zeros(len(sites), int)]
    return [one.total[0] / KWH for one in site_series(source, viewpoints(terrain, sites, 72), at, _YEAR)]


_STEADY = HazySky()
_STEADY.steady = True
