"""The parameters of sites with planes, and the search for their horizons."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Optional

import numpy as np

from ...core.atmosphere.sampling import Places
from ...core.base.arrays import Array
from ...core.base.geometry import great_circle_distance
from ...core.base.messages import InputError, Message, listing
from ...core.planes.orientation import towards_equator
from ...core.planes.transposition import SkyModel
from ...core.radiation.plan import Weather
from ...core.raster.stored import StoredRasters
from ...core.sites.light import LightSource
from ...core.sites.viewpoint import Site, Viewpoint
from ...core.tiling.landscape import Ground
from ...core.tiling.sites import SiteSurvey
from ...core.tiling.tiles import Terrain
from ...engine.terrain.open_ground import open_ground, open_places, seam_between
from ...files.tables.horizons import Azimuths, read_horizon
from ..base import parameters as p
from ..base.preselection import preselected
from ..base.run import Run
from ..base.tables.features import Features
from ..base.translation import tr
from ..base.values import is_default
from . import surface, terrain
from .kept_survey import RunOnSurvey
from .location import location_layer, read_location
from .tables import placed

MOST_ROWS, MOST_DETAILED = 2_000_000, 20
"""Of a table, and the sites that get charts."""

_OF_THE_DEM = ("GROUND_SLOPE", "CANOPY", "OUTER_DEM", "MAX_DISTANCE", "Z_FACTOR", "SEA_LEVEL")
_WIDEST_CLIMATE_KM = 500.0


def site_parameters() -> list[p.Parameter]:
    """The DEM, the sites on it and their planes."""
    own = tr("Each point's own value. Where it is empty, the number above is used.")
    height = p.number("HEIGHT", tr("Height (m)"), tr("Above the DEM's surface."), 0, (0, placed.HIGHEST_SITE))
    blank = tr("Heights in any CRS. Blank: open, level ground, on which nothing casts a shadow.")
    return [
        preselected(p.raster("DEM", terrain.dem().description(), blank)),
        p.features("POINTS", tr("Sites"), tr("Points in any CRS."), p.POINTS),
        p.point(
            "LOCATION",
            tr("Location of a single site"),
            tr(
                "In place of POINTS: longitude,latitude, unless it names its CRS. The button picks it on the "
                "map."
            ),
        ),
        *p.advanced(height),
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
    """POINTS or LOCATION, with their `names`; by row the `sites` that stand on the DEM; and the `land` around
    those. Without a DEM, that land `is_open`."""

    features: Features
    names: Array
    sites: dict[int, Site]
    land: Terrain

    @property
    def is_open(self) -> bool:
        return not self.land.scans

    @classmethod
    def read(cls, run: Run) -> PlacedSites:
        _check_inputs(run)
        land = terrain.read_terrain(run) if run.given("DEM") else _open_land(run)
        if isinstance(run, RunOnSurvey):
            land = run.as_surveyed(land)
        tilt = np.nan if run.flag("GROUND_SLOPE") else None
        if place := read_location(run):
            features, name = location_layer(*place), "{1:.5f}, {0:.5f}".format(*place)
            names, sites = np.array([name], object), {0: _site_at(run, land.ground, name, place, tilt)}
        else:
            features, names, sites = placed.read_sites(run, land.ground, tilt)
        ground = land.ground
        if sites and not land.scans:
            ground, sites = seam_between(sites)
            _check_spread(run, open_places(ground, sites))
        if sites:
            ground = placed.around(ground, [site.cell for site in sites.values()])
        return cls(features, names, sites, replace(land, ground=ground))

    def survey(self, run: Run, weather: Weather) -> SiteSurvey:
        measured = None
        if run.given("HORIZON_FILE"):
            latitude, azimuths = self.land.grid.centre[1], run.optional_choice("HORIZON_AZIMUTHS", Azimuths)
            measured = read_horizon(run.file("HORIZON_FILE"), self.land.directions, latitude, azimuths, run)
        source = LightSource.of(weather, run.choice("SKY_MODEL", SkyModel))
        if not self.sites:
            return SiteSurvey([], Places(*np.empty((3, 0))), source, run.runner)
        survey = self._in_the_open(run, source) if self.is_open else self._on_the_dem(run, source)
        return survey if measured is None else survey.under(measured)

    def _in_the_open(self, run: Run, source: LightSource) -> SiteSurvey:
        places, level = open_places(self.land.ground, self.sites), np.zeros(self.land.directions)
        heights = dict.fromkeys(f"{height:,.0f}" for height in np.sort(places.elevation)[[0, -1]])
        run.info(
            "There is no DEM, so the ground is taken as open and level, at the built-in height of {height} m "
            "(a mean over 9 km). Hills and buildings cast no shadow.",
            height="–".join(heights),
        )
        views = [Viewpoint(*each, level) for each in zip(self.sites.values(), places.elevation.tolist())]
        return SiteSurvey(views, places, source, run.runner)

    def _on_the_dem(self, run: Run, source: LightSource) -> SiteSurvey:
        tiles = run.survey(self.land)
        survey = SiteSurvey.of(tiles, list(self.sites.values()), source, run.runner, run.part(0, 0.2))
        if moved := [view.site.name for view in survey.views if view.inside]:
            run.info(
                "These points lay inside their buildings, and were moved out: {names}.", names=listing(moved)
            )
        if lifted := [view.site.name for view in survey.views if view.on_roof]:
            run.warn(
                "These upright planes lie on a roof, more than 3 m behind its edge; if they are meant for "
                "the wall, move them to it: {names}.",
                names=listing(lifted),
            )
        return survey


def _check_inputs(run: Run) -> None:
    if run.given("POINTS") and run.given("LOCATION"):
        raise InputError("POINTS and LOCATION both say where the sites are; give only one.")
    if not (run.given("POINTS") or run.given("LOCATION")):
        raise InputError("There is no site; give POINTS, or one LOCATION.")
    for definition in run.algorithm.parameterDefinitions():
        name = definition.name()
        needed = "DEM" if name in _OF_THE_DEM else "POINTS" if definition.type() == "field" else None
        if needed and not run.given(needed) and not is_default(definition, run.parameters.get(name)):
            raise InputError("{name} needs {needed}; give that, or leave it blank.", name=name, needed=needed)


def _open_land(run: Run) -> Terrain:
    return Terrain(open_ground(), StoredRasters(), run.integer("DIRECTIONS"), scans=False)


def _site_at(run: Run, ground: Ground, name: str, place: tuple[float, float], tilt: Optional[float]) -> Site:
    row, col = map(float, ground.grid.locate(*np.array(place)))
    azimuth = run.number("AZIMUTH") if run.given("AZIMUTH") else towards_equator(place[1])
    site = Site(name, row, col, run.number("HEIGHT"), run.number("TILT") if tilt is None else tilt, azimuth)
    if not (np.isfinite(row + col) and np.isfinite(ground.heights(site.cell)[0, 0])):
        raise InputError(
            "LOCATION (longitude {longitude:.5f}, latitude {latitude:.5f}) lies where {name} has no heights; "
            "move it, or leave DEM blank for open ground.",
            longitude=place[0],
            latitude=place[1],
            name=ground.dem.name,
        )
    return site


def _check_spread(run: Run, places: Places) -> None:
    """Without a DEM nothing keeps the sites together, and some inputs hold for one place only."""
    if not (local := next(filter(run.given, ("WEATHER", "MONTHLY", "DAY_SHAPE")), None)):
        return
    lon, lat = places.longitude, places.latitude
    outermost = great_circle_distance(lon[0], lat[0], lon, lat).argmax()
    distance = float(great_circle_distance(lon[outermost], lat[outermost], lon, lat).max()) / 1000
    if distance > (run.number("SITE_DISTANCE") if run.given("SITE_DISTANCE") else _WIDEST_CLIMATE_KM):
        raise InputError(
            "{name} is the sky of one place, and POINTS lie {distance:,.0f} km apart; run each region by "
            "itself, leave it blank for the built-in climate, or give a larger SITE_DISTANCE.",
            name=local,
            distance=distance,
        )


def check_rows(count: int) -> None:
    if count > MOST_ROWS:
        raise InputError(
            "A table would have over {limit:,} rows; give fewer POINTS or a longer INTERVAL.", limit=MOST_ROWS
        )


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
