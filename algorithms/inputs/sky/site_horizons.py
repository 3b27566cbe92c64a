"""The horizons that a DEM gives the stations on it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.atmosphere.fields import Field
from ....core.atmosphere.sampling import Places
from ....core.atmosphere.snow import SnowyGround
from ....core.raster.dem import DemRaster
from ....core.raster.outer import OuterDem
from ....core.raster.stored import StoredRasters
from ....core.sky.site_shade import SiteHorizon
from ....core.stations.records import Records
from ....core.stations.series import Station, site_places
from ....core.tiling.landscape import Ground
from ....core.tiling.sensors import sensor_horizons
from ....core.tiling.tiles import Terrain
from ...base import parameters as p
from ...base.run import Run
from ...base.translation import tr
from ..terrain import DEFAULT_DIRECTIONS, search, z_factor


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


def station_shade_parameters() -> list[p.Parameter]:
    """UNSHADE, OUTER_DEM and Z_FACTOR, which go with a DEM for `station_horizons`."""
    return [unshade_parameter(), *(each for each in search() if each.name() == "OUTER_DEM"), z_factor()]


def unshades(run: Run) -> bool:
    return not run.given("UNSHADE") or run.flag("UNSHADE")


def station_horizons(
    run: Run, dem: DemRaster, records: Records, sites: list[Station]
) -> dict[int, SiteHorizon]:
    """Of the stations with a pyranometer. What a model estimates for the others is for open ground."""
    measuring = set(records.station[np.isfinite(records.valid("ghi_mj"))])
    numbers = [number for number, site in enumerate(sites) if site.code in measuring]
    outer = None
    if run.given("OUTER_DEM"):
        outer = OuterDem(DemRaster(run.raster("OUTER_DEM"), None, run, None, False, True), dem, run)
    grid = dem.grid_at(None, run)
    land = Terrain(Ground(dem, grid, grid.window, outer=outer), StoredRasters(), DEFAULT_DIRECTIONS, True)
    names, places = [sites[number].name for number in numbers], site_places(sites)[np.array(numbers, int)]
    return {numbers[n]: found for n, found in site_horizons(run, land, names, places, SnowyGround()).items()}


def site_horizons(
    run: Run, land: Terrain, names: Sequence[str], places: Places, albedo: Field
) -> dict[int, SiteHorizon]:
    """`sensor_horizons`. Without a DEM the terrain is a level globe, and there are none."""
    if not run.given("DEM"):
        return {}
    return sensor_horizons(land, names, places, albedo, run.survey, run.runner, run.part(0, 0))
