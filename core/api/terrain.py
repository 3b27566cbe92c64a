"""A DEM in memory, and the maps that need nothing else. Results are float32, and NaN where heights are."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Callable, Optional, Union

import numpy as np

from ..base.arrays import Array
from ..base.messages import Feedback, InputError, Message
from ..base.units import HOUR
from ..raster.dem import Canopy, DemRaster
from ..raster.outer import OuterDem
from ..raster.stored import StoredRasters
from ..terrain.crowns import Foliage, parse_season
from ..terrain.horizon import azimuths_of
from ..terrain.skyview import SkyViewMethod
from ..terrain.tile import horizon_tile, sky_view_tile, slope_aspect_tile
from ..tiling.landscape import Ground, Survey, survey_area
from ..tiling.runner import Resources, Runner
from ..tiling.terrain import map_terrain
from ..tiling.tiles import DEFAULT_DIRECTIONS, Terrain, TileReader
from ..tiling.unseen import UnseenTerrain
from .arguments import FRACTION, Limits, choice, number, wrong
from .dataarrays import no_crs
from .horizons import MOST_KEPT_BYTES, KeepingReader, KeptHorizons
from .placing import Placement, one_map, placed
from .rasters import ArrayRaster, sinks_for
from .reporting import own_words

_OPTIONS = {
    "directions": Limits(4, 3600),
    "sea_level": Limits(-11000, 9000, " m"),
    "z_factor": Limits(1e-6, 1e4),
    "max_distance": Limits(0.01, np.inf, " m"),
    "threads": Limits(0, 1024),
    "memory_mb": Limits(64, np.inf),
}
_CELLS_AT_ONCE = 1 << 22


@dataclass(frozen=True, eq=False)
class Trees:
    """A canopy, and what its crowns are like. The defaults are single street trees' (Konarska et al. 2014).

    Parameters
    ----------
    heights : DataArray or array
        Above the DEM, on a grid of their own or on the DEM's cells, with 0 or NaN where there is no tree. [m]
    leafy, leafless : float
        The light that a crown passes in leaf, and bare. [0–1]
    season : str, optional
        The days in leaf, such as '04-15/10-31'. By default the trees are evergreen.
    trunk : float
        The open share of a tree's height. [0–1]
    """

    heights: Any
    leafy: float = Foliage.leafy
    leafless: float = Foliage.leafless
    season: Optional[str] = None
    trunk: float = Foliage.trunk

    def __post_init__(self) -> None:
        for name in ("leafy", "leafless", "trunk"):
            vars(self)[name] = number(name, getattr(self, name), FRACTION)
        with own_words():
            vars(self)["_season"] = parse_season(str(self.season or ""))
        if self.leafless != Foliage.leafless and not self.season:
            raise InputError(
                "{name} needs {needed}; give that, or leave it blank.", name="leafless", needed="season"
            )


@dataclass(frozen=True, eq=False)
class Dem:
    """Terrain. Its horizons are searched when first needed, and kept if they fit in 1 GiB.

    Parameters
    ----------
    heights : DataArray or array, (rows, columns)
        Above sea level, and NaN, masked or nodata where unknown. A `DataArray` may have any CRS, cell shape
        and order of axes, and results are then `DataArray`s too. A plain array has its first row in the north
        and its first column in the west. Later changes to it are not seen. [m]
    cell_size : float, optional
        The side of a plain array's cells. [m]
    latitude, longitude : float, optional
        Of the centre, for heights without a CRS; positive to the north and east. [°]
    directions : int, optional
        How many azimuths are searched for horizons. By default 72, or 36 for whole years on a large DEM with
        cells of 10 m or more.
    sea_level : float, optional
        All lower ground is under level water. By default a sea floor is recognised and levelled at 0, and
        land below sea level is kept. [m]
    z_factor : float, optional
        The metres in a unit of height, such as 0.3048. By default as the array declares, or else 1.
    canopy : DataArray, array or Trees, optional
        Heights of trees above the DEM. Results are for the surface under them. [m]
    outer : DataArray, optional
        A wider, coarser DEM, whose terrain casts shadows from beyond this one. [m]
    max_distance : float, optional
        Terrain further away is ignored. [m]
    threads : int
        0 for all cores.
    memory_mb : int
        The budget for the work on tiles, besides the heights, the kept horizons and the results.
    """

    heights: Any
    cell_size: Any = None
    latitude: Any = None
    longitude: Any = None
    directions: Any = None
    sea_level: Optional[float] = None
    z_factor: Optional[float] = None
    canopy: Any = None
    outer: Any = None
    max_distance: Optional[float] = None
    threads: int = 0
    memory_mb: int = Resources.memory_mb

    def __post_init__(self) -> None:
        for name, limits in _OPTIONS.items():
            if getattr(self, name) is not None:
                vars(self)[name] = number(name, getattr(self, name), limits)
        with own_words() as feedback:
            placement, raster = placed(self.heights, self.cell_size, self.latitude, self.longitude)
            dem = _HeldDem(raster, self.z_factor, self.sea_level, feedback)
            dem.unit_given |= placement.is_local
            ground = self._ground(dem, placement, feedback)
        grid, directions = placement.grid, round(self.directions or DEFAULT_DIRECTIONS)
        resources = Resources(round(self.threads or 0), round(self.memory_mb or Resources.memory_mb))
        land = Terrain(ground, StoredRasters(), directions, True)
        vars(self).update(
            _landform=Landform(land, placement, resources, self.directions is not None),
            heights=placement.shown(dem.values, "heights", {"units": "m"}),
            cell_size=max(grid.cell_metres),
            longitude=grid.centre[0],
            latitude=grid.centre[1],
            directions=directions,
            z_factor=None,
        )

    def _ground(self, dem: DemRaster, placement: Placement, feedback: Feedback) -> Ground:
        grid = placement.grid
        ground = Ground(dem, grid, grid.window, max_distance=self.max_distance)
        if self.canopy is not None:
            trees = self.canopy if isinstance(self.canopy, Trees) else Trees(self.canopy)
            season, offset = vars(trees)["_season"], grid.centre[0] / 15 * HOUR
            ground = replace(
                ground,
                canopy=Canopy(placement.layer("canopy", trees.heights).held(grid), dem, feedback),
                foliage=Foliage(trees.leafy, trees.leafless if season else 0.0, trees.trunk, season, offset),
            )
        if self.outer is not None:
            if not (cells := placement.cells_of("outer", self.outer)):
                raise no_crs("outer")
            raster = one_map(cells.raster("outer", self.outer)).held()
            outer = DemRaster(raster, None, feedback, self.sea_level, True, outer=True)
            ground = replace(ground, outer=OuterDem(outer, dem, feedback))
        return ground if placement.is_local else replace(ground, unseen=UnseenTerrain())

    def __repr__(self) -> str:
        rows, cols = self.heights.shape
        place = f"{self.latitude:.4f}, {self.longitude:.4f}"
        return f"Dem({rows} × {cols} cells of {self.cell_size:.3g} m at {place})"


class _HeldDem(DemRaster):
    """Read and cleaned once, into `values`."""

    def __init__(
        self, raster: ArrayRaster, z_factor: Optional[float], sea_level: Optional[float], feedback: Feedback
    ) -> None:
        super().__init__(raster, z_factor, feedback, sea_level, has_sea_level=True)
        grid = self.grid
        self.values = np.empty(grid.window.shape, np.float32)
        for part in grid.window.tiles(max(1, _CELLS_AT_ONCE // grid.width), grid.width):
            self.values[part.inside(grid.window)] = self.read(grid.crop(part))
        if np.isnan(np.fmax.reduce(self.values, None)):
            raise InputError("{name} has no known value; check how it was read.", name=self.name)
        self.report(feedback)
        # The kept horizons would not follow a change.
        self.values.flags.writeable = False
        self.raster, self._surface = ArrayRaster(self.name, self.values[None], grid), None


class Landform:
    """What a `Dem` hands to the algorithms' code. `fixed` is whether its directions were asked for."""

    def __init__(self, land: Terrain, placement: Placement, resources: Resources, fixed: bool) -> None:
        self.land, self.placement, self.resources, self.fixed = land, placement, resources, fixed
        self._survey: Optional[Survey] = None
        self._readers: dict[bool, TileReader] = {}

    def __getstate__(self) -> dict[str, Any]:
        """Another process searches its own horizons."""
        return {**vars(self), "_survey": None, "_readers": {}}

    def runner(self, feedback: Feedback) -> Runner:
        return Runner(self.resources, feedback)

    def surveyed(self, land: Terrain, feedback: Feedback) -> TileReader:
        """For any part of its ground. The pass over the whole DEM is made only once."""
        whole, runner = self.land.ground, self.runner(feedback)
        self._survey = self._survey or survey_area(whole, whole.output, runner, feedback)
        return TileReader.survey(land, runner, feedback, self._survey)

    def tiles(self, land: Terrain, feedback: Feedback) -> TileReader:
        """For a map on its `land`, with any directions."""
        if land.scans not in self._readers:
            tiles, ground = self.surveyed(land, feedback), land.ground
            fits = 4 * ground.output.size * self.land.directions <= MOST_KEPT_BYTES
            if land.scans and fits and not tiles.bare:
                tiles = KeepingReader(**vars(tiles), kept=KeptHorizons())
            self._readers[land.scans] = tiles
        return replace(self._readers[land.scans], land=land)


def landform_of(dem: Dem) -> Landform:
    if not isinstance(dem, Dem):
        raise wrong("dem", dem, Message("an instance of {kind}", kind="Dem"))
    return vars(dem)["_landform"]


def _mapped(
    form: Landform,
    job: Callable[..., Any],
    fields: tuple[str, ...] = ("",),
    bands: int = 1,
    scans: bool = True,
) -> list[Array]:
    layers = sinks_for(form.placement.grid, fields, bands)
    with own_words() as feedback:
        tiles = form.tiles(replace(form.land, scans=scans), feedback)
        map_terrain(layers, tiles, job, form.runner(feedback), feedback, 8 * bands * (bands > 1), scans)
    return [sink.values for sink in layers.values()]


def _described(quantity: str, title: str, unit: str) -> dict[str, str]:
    return {"long_name": title, "units": unit, "QUANTITY": quantity}


def slope_aspect(dem: Dem) -> tuple[Any, Any]:
    """Slope and aspect by Horn's method.

    Parameters
    ----------
    dem : Dem

    Returns
    -------
    slope, aspect : DataArray or array, (rows, columns)
        Aspect runs clockwise from true north, and is NaN on level ground. [°]
    """
    form, names = landform_of(dem), ("slope", "aspect")
    slope, aspect = (
        form.placement.shown(values[0], name, _described(name, name.title(), "degree"))
        for name, values in zip(names, _mapped(form, slope_aspect_tile, names, scans=False))
    )
    return slope, aspect


def horizon(dem: Dem) -> Any:
    """The elevation of each cell's horizon, with the Earth's curvature. Trees count as solid.

    Parameters
    ----------
    dem : Dem

    Returns
    -------
    DataArray or array, (directions, rows, columns)
        Above level, at evenly spaced azimuths clockwise from true north. [°]
    """
    form = landform_of(dem)
    (values,) = _mapped(form, horizon_tile, bands=dem.directions)
    azimuths = {"azimuth": ("azimuth", azimuths_of(dem.directions), {"units": "degree"})}
    return form.placement.shown(values, "horizon", _described("horizon", "Horizon", "degree"), azimuths)


def sky_view_factor(dem: Dem, method: Union[SkyViewMethod, str] = SkyViewMethod.SLOPING) -> Any:
    """How much of the sky each cell sees.

    Parameters
    ----------
    dem : Dem
    method : SkyViewMethod or str
        'sloping' for the ground's own slope (Dozier and Frew 1990), 'horizontal' for a level sensor
        (Hsiao et al. 2011), or 'solid_angle'.

    Returns
    -------
    DataArray or array, (rows, columns)
        1 on open, level ground. [0–1]
    """
    form, chosen = landform_of(dem), choice("method", method, SkyViewMethod)
    (values,) = _mapped(form, partial(sky_view_tile, method=chosen))
    return form.placement.shown(values[0], "sky_view", _described(chosen.quantity, "Sky view factor", "1"))
