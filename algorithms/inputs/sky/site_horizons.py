"""The horizons that a DEM gives the stations on it."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.atmosphere.fields import Field
from ....core.atmosphere.sampling import Places
from ....core.sky.site_shade import SiteHorizon
from ....core.tiling.sensors import sensor_horizons
from ....core.tiling.tiles import Terrain
from ...base import parameters as p
from ...base.run import Run
from ...base.translation import tr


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
    """`sensor_horizons`. Without a DEM the terrain is a level globe, and there are none."""
    if not run.given("DEM"):
        return {}
    return sensor_horizons(land, names, places, albedo, run.survey, run.runner, run.part(0, 0))
