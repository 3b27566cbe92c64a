"""The horizons that a DEM gives the stations on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.atmosphere.fields import Field
from ....core.atmosphere.sampling import Places
from ....core.base.messages import listing
from ....core.base.window import Window
from ....core.raster.stored import StoredRasters
from ....core.sites.viewpoint import Site, viewpoints
from ....core.sky.site_shade import SiteHorizon
from ....core.terrain.walls import COARSEST_WITH_WALLS
from ....core.tiling.sites import TerrainHorizons, map_points
from ....core.tiling.tiles import Terrain, TileReader
from ...base import parameters as p
from ...base.run import Run
from ...base.translation import tr

_LEAST_LOSS = 0.005
_LOW_SKYLINE = 3.0
"""Degrees. A horizon below it costs less than `_LEAST_LOSS`."""
_TOWN_CELL, _TOWN_MAST, _LEAST_TOWN_LOSS = 30.0, 10.0, 0.03
"""No weather station stands among buildings, so a surface model is read in coarse cells and from a mast."""
_HEIGHT_DOUBT, _DOUBTFUL_SLOPE = 100.0, 0.3
"""A station's elevation may differ from its cell's by so many metres, and by this slope across the cell."""


def unshade_parameter() -> p.Parameter:
    return p.flag(
        "UNSHADE",
        tr("Take a station's own shade out of its record"),
        tr(
            "A sensor in a valley measures the terrain's shade, which the map would cast again. Turn it off "
            "for a plain table that comes from a satellite or a model."
        ),
        True,
    )


def unshades(run: Run) -> bool:
    return not run.given("UNSHADE") or run.flag("UNSHADE")


def site_horizons(
    run: Run, land: Terrain, names: Sequence[str], places: Places, albedo: Field
) -> dict[int, SiteHorizon]:
    """By their numbers, for the `places` on the DEM that terrain shades enough to matter.

    Each is the horizon of the place's cell, as a map has it.
    """
    grid = land.ground.grid
    position = np.array(grid.locate(places.longitude, places.latitude))
    position = position[:, grid.holds(*position)]
    # Without a DEM the terrain is a level globe.
    if not (run.given("DEM") and position.size):
        return {}
    tiles, mast, least = _survey(run, land, Window.holding(*position) & grid.window)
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
        run.runner,
        run.part(0, 0),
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
        run.warn(
            "The stated elevation is far from the DEM's, so the position is in doubt and no shade is taken "
            "out. If the sensor stands there, so much is lost twice: {stations}; check its position.",
            stations=listing(misplaced),
        )
    return dict(sorted(found.items()))


def _survey(run: Run, land: Terrain, sites: Window) -> tuple[TileReader, float, float]:
    """The bare terrain around the `sites`, the sensor's height, and the least loss that counts."""
    ground = land.ground
    town = min(ground.grid.cell_metres) <= COARSEST_WITH_WALLS
    if land.scans and sites & ground.output == sites and not (town or ground.canopy or ground.proposed):
        return run.survey(land), 0.0, _LEAST_LOSS
    grid = ground.grid.scaled(*(_TOWN_CELL / np.array(ground.grid.cell_metres))) if town else ground.grid
    output = grid.covering(ground.grid.crop(sites).extent)
    bare = replace(
        ground, grid=grid, output=output, mask=None, canopy=None, proposed=None, parts=(), unseen=None
    )
    tiles = TileReader.survey(
        Terrain(bare, StoredRasters(), land.directions, True), run.runner, run.part(0, 0)
    )
    return (tiles, _TOWN_MAST, _LEAST_TOWN_LOSS) if town else (tiles, 0.0, _LEAST_LOSS)
