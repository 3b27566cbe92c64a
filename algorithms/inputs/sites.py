"""The parameters of points with planes, and the search for their horizons."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.atmosphere.sampling import Places
from ...core.base.arrays import Array
from ...core.base.messages import Message, listing
from ...core.planes.transposition import SkyModel
from ...core.radiation.plan import Weather
from ...core.sites.light import LightSource
from ...core.sites.viewpoint import Site
from ...engine.terrain.sites import SiteSurvey
from ...engine.terrain.tiles import Terrain
from ...files.tables.horizons import Azimuths, read_horizon
from ..base import parameters as p
from ..base.run import Run
from ..base.tables.features import Features
from ..base.translation import tr
from . import surface, terrain
from .tables import placed


def site_parameters() -> list[p.Parameter]:
    """The DEM, the sites on it and their planes."""
    own = tr("Each point's own value. Where it is empty, the number above is used.")
    return [
        terrain.dem(),
        p.features("POINTS", tr("Sites"), tr("Points in any CRS."), p.POINTS, True),
        p.number("HEIGHT", tr("Height (m)"), tr("Above the DEM's surface."), 0, (0, placed.HIGHEST_SITE)),
        p.field("HEIGHT_FIELD", tr("Height field"), own, "POINTS"),
        p.number("TILT", tr("Tilt (°)"), tr("From 0, level, to 90, a wall."), surface.DEFAULT_TILT, (0, 90)),
        p.field("TILT_FIELD", tr("Tilt field"), own, "POINTS"),
        p.number(
            "AZIMUTH",
            tr("Azimuth (°)"),
            tr("Clockwise from true north. Blank: facing the equator."),
            limits=(0, 360),
        ),
        p.field("AZIMUTH_FIELD", tr("Azimuth field"), own, "POINTS"),
        p.flag(
            "GROUND_SLOPE",
            tr("Use the surface's own slope and aspect"),
            tr("For a field, a garden or a roof. The tilt and azimuth above are then not used."),
        ),
    ]


def name_field(layer: str = "POINTS") -> p.Parameter:
    return p.field(
        "NAME_FIELD", tr("Name field"), tr("Blank: a field called name, or else the row number."), layer
    )


def horizon_parameters() -> list[p.Parameter]:
    return [
        p.file(
            "HORIZON_FILE",
            tr("Measured horizon"),
            tr(
                "Elevations after their azimuths, or a file of PVGIS, PVsyst, Meteonorm, PV*SOL, SunEye or "
                "r.horizon. Every site takes it wherever it is higher than the DEM's."
            ),
        ),
        p.choice(
            "HORIZON_AZIMUTHS",
            tr("Measured horizon's azimuths"),
            tr("Blank: as the file or its tool has them, and else clockwise from north."),
            [
                tr("From north, with east at 90°"),
                tr("From south, with east at −90° (PVGIS, PV*SOL)"),
                tr("From north, with east at −90° (PVsyst south of the equator)"),
                tr("From east, with north at 90° (GRASS)"),
            ],
            None,
        ),
    ]


@dataclass(frozen=True, eq=False)
class PlacedSites:
    """POINTS, with their `names`; by row the `sites` that stand on the DEM; and the `land` around those."""

    features: Features
    names: Array
    sites: dict[int, Site]
    land: Terrain

    @classmethod
    def read(cls, run: Run) -> PlacedSites:
        land = terrain.read_terrain(run)
        tilt = np.nan if run.flag("GROUND_SLOPE") else None
        features, names, sites = placed.read_sites(run, land.ground, tilt)
        if sites:
            ground = placed.around(land.ground, [site.cell for site in sites.values()])
            land = replace(land, ground=ground)
        return cls(features, names, sites, land)

    def survey(self, run: Run, weather: Weather) -> SiteSurvey:
        measured = None
        if run.given("HORIZON_FILE"):
            latitude, azimuths = self.land.grid.centre[1], run.optional_choice("HORIZON_AZIMUTHS", Azimuths)
            measured = read_horizon(run.file("HORIZON_FILE"), self.land.directions, latitude, azimuths, run)
        source = LightSource.of(weather, run.choice("SKY_MODEL", SkyModel))
        if not self.sites:
            return SiteSurvey([], Places(*np.empty((3, 0))), source, run.runner)
        tiles = run.survey(self.land)
        survey = SiteSurvey.of(tiles, list(self.sites.values()), source, run.runner, run.part(0, 0.2))
        if moved := [view.site.name for view in survey.views if view.inside]:
            run.info(
                "These points lay inside their buildings, and were moved out: {names}.", names=listing(moved)
            )
        if lifted := [view.site.name for view in survey.views if view.on_roof]:
            run.warn(
                "These upright planes lie on a roof, more than 3 m behind its edge; if they are meant for "
                "the "
                "wall, move them to it: {names}.",
                names=listing(lifted),
            )
        return survey if measured is None else survey.under(measured)


def log_planes(run: Run) -> None:
    if run.flag("GROUND_SLOPE"):
        run.info("Planes take the surface's own slope and aspect, not TILT and AZIMUTH.")
    else:
        run.info(
            "Unless a field says otherwise, planes are {height:g} m above the surface, tilted {tilt:g}° "
            "towards {azimuth}.",
            height=run.number("HEIGHT"),
            tilt=run.number("TILT"),
            azimuth=f"{run.number('AZIMUTH'):g}°" if run.given("AZIMUTH") else Message("the equator"),
        )
