"""Sites, and the horizons that a DEM gives them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import reduce
from operator import or_
from typing import Any, Optional

import numpy as np

from ..atmosphere.sampling import Places
from ..base.messages import Feedback, InputError, Message
from ..planes.orientation import towards_equator
from ..radiation.receiver import Receiver
from ..radiation.snow import built_in_heights
from ..sites import viewpoint
from ..tiling.sites import SiteSurvey
from ..tiling.tiles import Terrain
from ..tiling.unseen import UnseenTerrain
from .arguments import AZIMUTH, LATITUDE, LONGITUDE, TILT, Limits, number, warn_of_azimuth, wrong
from .terrain import Dem, Landform, landform_of

_HEIGHT = Limits(0, 1000, " m")
_SYNONYMS = {"lat": "latitude", "lon": "longitude", "surface_tilt": "tilt", "surface_azimuth": "azimuth"}


@dataclass(frozen=True)
class Site:
    """A plane at a point.

    Parameters
    ----------
    latitude, longitude : float
        Positive to the north and east. [°]
    height : float
        Above the DEM's surface. [m]
    tilt : float or str
        From the horizontal, or 'ground' for the surface's own slope and aspect. [°]
    azimuth : float, optional
        Clockwise from true north. By default it faces the equator. [°]
    name : optional
        Its column among several sites; by default its position, from 0.
    """

    latitude: float
    longitude: float
    height: float = 0.0
    tilt: Any = Receiver.tilt
    azimuth: Any = None
    name: Any = None

    def __post_init__(self) -> None:
        latitude, on_ground = number("latitude", self.latitude, LATITUDE), str(self.tilt).lower() == "ground"
        if on_ground and self.azimuth is not None:
            raise wrong("azimuth", self.azimuth, Message("a number for tilt as well"))
        vars(self).update(
            latitude=latitude,
            longitude=number("longitude", self.longitude, LONGITUDE),
            height=number("height", self.height, _HEIGHT),
            tilt="ground" if on_ground else number("tilt", self.tilt, TILT),
            azimuth=None if self.azimuth is None else number("azimuth", self.azimuth, AZIMUTH),
        )
        warn_of_azimuth(self.azimuth or 0)


def sites_of(value: Any) -> tuple[list[Site], bool]:
    """The sites of an argument, and whether it was only one, not a list or a table."""
    if hasattr(value, "columns"):
        sites = _of_table(value)
    elif isinstance(value, (list, tuple)) and not all(np.isscalar(one) for one in value):
        sites = [_one(one) for one in value]
    else:
        return [_one(value)], True
    sites = [replace(site, name=n) if site.name is None else site for n, site in enumerate(sites)]
    if not sites or len({site.name for site in sites}) < len(sites):
        raise wrong("sites", value, Message("one site or more, each with a name of its own"))
    return sites, False


def _one(value: Any) -> Site:
    if isinstance(value, Site):
        return value
    if hasattr(value, "latitude") and hasattr(value, "longitude") and not hasattr(value, "iloc"):
        return Site(value.latitude, value.longitude, name=getattr(value, "name", None))
    if isinstance(value, (list, tuple)) and len(value) == 2:
        return Site(*value)
    raise wrong("sites", value, Message("an instance of {kind}", kind="Site"))


def _of_table(table: Any) -> list[Site]:
    known = {field.name for field in fields(Site)}
    columns = {_SYNONYMS.get(str(name).lower(), str(name).lower()): table[name] for name in table.columns}
    if hasattr(table, "geom_type") and table.crs and (table.geom_type == "Point").all():
        points = table.geometry.to_crs(4326)
        columns.update(latitude=points.y, longitude=points.x)
    if not {"latitude", "longitude"} <= set(columns):
        raise wrong("sites", table, Message("a table with the columns latitude and longitude"))
    columns = {"name": table.index.to_series(), **{name: columns[name] for name in known & set(columns)}}
    rows = zip(*(column.astype(object).where(column.notna(), None) for column in columns.values()))
    return [
        Site(
            **{
                name: value
                for name, value in zip(columns, row)
                if value is not None or name.endswith("itude")
            }
        )
        for row in rows
    ]


@dataclass(frozen=True, eq=False)
class PlacedSites:
    """`sites` on the cells of a DEM, and the `land` around them."""

    form: Landform
    land: Terrain
    sites: Sequence[viewpoint.Site]

    @classmethod
    def groups(cls, dem: Optional[Dem], sites: Sequence[Site]) -> list[PlacedSites]:
        """Without a DEM each site stands alone on open, level ground, at the built-in height."""
        if dem is not None:
            return [cls.on(landform_of(dem), sites)]
        heights = (built_in_heights(Places.at(site.longitude, site.latitude))[0] for site in sites)
        dems = (
            Dem(np.full((3, 3), h), 30, one.latitude, one.longitude, sea_level=0)
            for one, h in zip(sites, heights)
        )
        return [cls.on(landform_of(level), [site]) for level, site in zip(dems, sites)]

    @classmethod
    def on(cls, form: Landform, sites: Sequence[Site]) -> PlacedSites:
        ground, placed = form.land.ground, []
        for site in sites:
            row, col = map(float, ground.grid.locate(*np.array([site.longitude, site.latitude])))
            tilt = np.nan if site.tilt == "ground" else site.tilt
            azimuth = towards_equator(site.latitude) if site.azimuth is None else site.azimuth % 360
            placed.append(viewpoint.Site(str(site.name), row, col, site.height, tilt, azimuth))
            if not (np.isfinite(row + col) and np.isfinite(ground.heights(placed[-1].cell)[0, 0])):
                raise InputError(
                    "The site at latitude {latitude:.5f}, longitude {longitude:.5f} lies where dem has no "
                    "heights; move it, or give None as dem for open ground.",
                    latitude=site.latitude,
                    longitude=site.longitude,
                )
        cells, unseen = [site.cell for site in placed], ground.unseen and UnseenTerrain()
        ground = replace(ground, output=reduce(or_, cells), parts=cells, unseen=unseen)
        return cls(form, replace(form.land, ground=ground), placed)

    def survey(self, source: Any, feedback: Feedback) -> SiteSurvey:
        """`source` is their `LightSource`, unless only their horizons are wanted."""
        tiles = self.form.surveyed(self.land, feedback)
        return SiteSurvey.of(tiles, self.sites, source, self.form.runner(feedback), feedback)
