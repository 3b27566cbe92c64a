"""The horizons that a DEM gives the stations on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

import numpy as np

from ..atmosphere.fields import Field
from ..atmosphere.sampling import Places
from ..base.messages import Feedback, listing
from ..base.window import Window
from ..raster.stored import StoredRasters
from ..sites.viewpoint import Site, viewpoints
from ..sky.site_shade import SiteHorizon
from ..terrain.walls import COARSEST_WITH_WALLS
from .runner import Runner
from .sites import TerrainHorizons, map_points
from .tiles import Terrain, TileReader

_LEAST_LOSS = 0.005
_LOW_SKYLINE = 3.0
"""Degrees. A horizon below it costs less than `_LEAST_LOSS`."""
_TOWN_CELL, _TOWN_MAST, _LEAST_TOWN_LOSS = 30.0, 10.0, 0.03
"""No weather station stands among buildings, so a surface model is read in coarse cells and from a mast."""
_HEIGHT_DOUBT, _DOUBTFUL_SLOPE = 100.0, 0.3
"""A station's elevation may differ from its cell's by so many metres, and by this slope across the cell."""


def sensor_horizons(
    land: Terrain,
    names: Sequence[str],
    places: Places,
    albedo: Field,
    survey: Callable[[Terrain], TileReader],
    runner: Runner,
    feedback: Feedback,
) -> dict[int, SiteHorizon]:
    """By their numbers, for the `places` on the DEM that terrain shades enough to matter.

    Each is the horizon of the place's cell, as a map has it. `survey` gives the reader of `land`.
    """
    grid = land.ground.grid
    position = np.array(grid.locate(places.longitude, places.latitude))
    position = position[:, grid.holds(*position)]
    if not position.size:
        return {}
    tiles, mast, least = _survey(land, Window.holding(*position) & grid.window, survey, runner, feedback)
    grid, terrain = tiles.land.ground.grid, TerrainHorizons(tiles)
    rows, cols = np.rint(grid.locate(places.longitude, places.latitude))
    sites = {
        n: Site(names[n], rows[n], cols[n], mast, 0, 0)
        for n in np.flatnonzero(grid.holds(rows, cols)).tolist()
    }
    numbers = np.array([n for n, site in sites.items() if np.isfinite(terrain.surface(site.cell)).all()], int)
    found, misplaced = {}, []
    for group, views in map_points(
        np.array([rows[numbers], cols[numbers]]),
        lambda group: viewpoints(terrain, [sites[n] for n in numbers[group]], land.directions),
        runner,
        feedback.part(0, 0),
    ):
        for number, view in zip(numbers[group].tolist(), views):
            if view.solid.max() < _LOW_SKYLINE:
                continue
            place = replace(places[number : number + 1], elevation=np.array([view.ground]))
            months = np.array([albedo.mean(place, [month])[0] for month in range(1, 13)])
            horizon = SiteHorizon(place, view.solid, float(view.obstructions.steepness), months)
            if horizon.loss < least:
                continue
            if abs(places.elevation[number] - view.ground) > _HEIGHT_DOUBT + _DOUBTFUL_SLOPE * max(
                grid.cell_metres
            ):
                misplaced.append(f"{names[number]} {horizon.loss:.0%}")
            else:
                found[number] = horizon
    if misplaced:
        feedback.warn(
            "The stated elevation is far from the DEM's, so the position is in doubt and no shade is taken "
            "out. If the sensor stands there, so much is lost twice: {stations}; check its position.",
            stations=listing(misplaced),
        )
    return dict(sorted(found.items()))


def _survey(
    land: Terrain, sites: Window, survey: Callable[[Terrain], TileReader], runner: Runner, feedback: Feedback
) -> tuple[TileReader, float, float]:
    """The bare terrain around the `sites`, the sensor's height, and the least loss that counts."""
    ground = land.ground
    town = min(ground.grid.cell_metres) <= COARSEST_WITH_WALLS
    if land.scans and sites & ground.output == sites and not (town or ground.canopy or ground.proposed):
        return survey(land), 0.0, _LEAST_LOSS
    grid = ground.grid.scaled(*(_TOWN_CELL / np.array(ground.grid.cell_metres))) if town else ground.grid
    output = grid.covering(ground.grid.crop(sites).extent)
    bare = replace(
        ground, grid=grid, output=output, mask=None, canopy=None, proposed=None, parts=(), unseen=None
    )
    tiles = TileReader.survey(
        Terrain(bare, StoredRasters(), land.directions, True), runner, feedback.part(0, 0)
    )
    return (tiles, _TOWN_MAST, _LEAST_TOWN_LOSS) if town else (tiles, 0.0, _LEAST_LOSS)
