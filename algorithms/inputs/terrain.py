"""The parameters that describe terrain, and their reading."""

from __future__ import annotations

from typing import Optional

from qgis.core import (
    QgsFeatureRequest,
    QgsRasterLayer,
    QgsWkbTypes,
)

from ...core.base.messages import InputError
from ...core.base.units import HOUR
from ...core.raster.dem import Canopy, DemRaster
from ...core.raster.outer import OuterDem
from ...core.raster.stored import MAX_DIRECTIONS, MIN_DIRECTIONS, StoredRasters
from ...core.sky.provenance import Provenance
from ...core.terrain.crowns import Foliage, parse_season
from ...core.terrain.skyview import SkyViewMethod
from ...core.tiling.landscape import Ground
from ...core.tiling.tiles import DEFAULT_DIRECTIONS, Terrain
from ...core.tiling.unseen import UnseenTerrain
from ...files.raster.grid import Grid
from ...files.terrain.masks import Mask, polygon_mask, raster_mask
from ..base import parameters as p
from ..base import shared
from ..base.layers import crs_text, polygon_rings, reading_features
from ..base.parameters import Parameter
from ..base.run import Run
from ..base.translation import tr


def dem() -> Parameter:
    return p.raster(
        "DEM",
        tr("Elevation (DEM or surface model)"),
        tr("Heights in any CRS, with any cell shape. Nodata hides nothing and stays nodata."),
        required=True,
    )


def z_factor() -> Parameter:
    return p.number(
        "Z_FACTOR",
        tr("Metres per unit of height"),
        tr(
            "0.3048 for feet. Blank: as the DEM declares, or else metres. It is not needed for lat/lon grids."
        ),
        limits=(1e-6, 1e4),
    )


def sea_level() -> Parameter:
    return p.number(
        "SEA_LEVEL",
        tr("Water level (m)"),
        tr(
            "All lower ground is under level water. Blank: a sea floor is recognised and levelled at 0, and "
            "land below sea level is kept. -11000 keeps every height."
        ),
        limits=(-11000, 9000),
    )


def extent() -> Parameter:
    return shared.extent(
        tr("The area to compute. Blank: the whole DEM. Terrain outside it still casts shadows.")
    )


def area() -> list[Parameter]:
    """Z_FACTOR, SEA_LEVEL, and where and how fine the output is."""
    return [
        z_factor(),
        sea_level(),
        extent(),
        p.layer(
            "MASK",
            tr("Mask"),
            tr(
                "Polygons, or a raster whose cells are neither 0 nor nodata, inside which to compute. "
                "Terrain outside still casts shadows. The DEM itself masks a sea at 0."
            ),
        ),
        p.number(
            "CELL_SIZE",
            tr("Cell size (m)"),
            tr(
                "Resamples the DEM first. Blank: its own cells. On a lat/lon DEM a value up to 0.2 is "
                "degrees."
            ),
            limits=(1e-9, 1e6),
        ),
    ]


def search(directions: bool = True) -> list[Parameter]:
    """How horizons are searched."""
    parameters = [
        p.raster(
            "OUTER_DEM",
            tr("Elevation around the DEM"),
            tr("A wider, coarser DEM in any CRS, whose terrain casts shadows from beyond the DEM's data."),
        ),
        p.number(
            "MAX_DISTANCE",
            tr("Search distance (m)"),
            tr("Terrain further away is ignored. Blank: as far as terrain can matter."),
            limits=(0.01, None),
        ),
    ]
    help = tr("Evenly spaced azimuths, from true north. A stored horizon brings its own.")
    return [*parameters, _directions(help, DEFAULT_DIRECTIONS)] if directions else parameters


def search_for_periods() -> list[Parameter]:
    """As `search`, for the maps whose period chooses their directions."""
    help = tr(
        "Evenly spaced azimuths, from true north. Blank: 72, or 36 for whole years on a large DEM with "
        "cells of 10 m or more. A stored horizon brings its own."
    )
    return [*search(directions=False), _directions(help, None)]


def _directions(help: str, default: Optional[int]) -> Parameter:
    limits = MIN_DIRECTIONS, MAX_DIRECTIONS
    return p.number("DIRECTIONS", tr("Horizon directions"), help, default, limits, whole=True)


def trees(seasons: bool = True) -> list[Parameter]:
    """CANOPY and, under Advanced, what its crowns are like."""
    canopy = p.raster(
        "CANOPY",
        tr("Tree heights (m)"),
        tr(
            "Metres above the DEM, unless the file declares another unit, with 0 or nodata where there are "
            "no trees. Growth under 1 m is left out. Results are for the surface under the trees."
        ),
    )
    source = tr("The default is that of single street trees (Konarska et al., 2014).")
    leafy = p.number("LEAFY", tr("Light that a crown in leaf passes (0–1)"), source, Foliage.leafy, (0, 1))
    leafless = p.number(
        "LEAFLESS", tr("Light that a bare crown passes (0–1)"), source, Foliage.leafless, (0, 1)
    )
    season = p.text(
        "LEAF_SEASON",
        tr("Days in leaf (such as 04-15/10-31)"),
        tr("Month and day of the first and the last. It may span the new year. Blank: evergreen."),
    )
    trunk = p.number(
        "TRUNK",
        tr("Open share of a tree's height (0–1)"),
        tr("Low sun gets in below it. With 0 here and for the light that crowns pass, trees are solid."),
        Foliage.trunk,
        (0, 1),
    )
    crowns = [leafy, leafless, season] if seasons else [leafy]
    return [canopy, *p.advanced(*crowns, trunk)]


def stored(*names: str) -> list[Parameter]:
    """Results of the terrain algorithms: those named, or all four."""
    blank = tr("It must lie on the output's grid. Blank: computed from the DEM.")
    texts = {
        "SLOPE": (tr("Stored slope (°)"), tr("From Slope and aspect.")),
        "ASPECT": (
            tr("Stored aspect (°)"),
            tr("From Slope and aspect. One from another tool is taken from grid north."),
        ),
        "SVF": (
            tr("Stored sky view factor (0–1)"),
            tr(
                "From Sky view factor: for a sloping surface with the terrain's slope, or for a horizontal "
                "one."
            ),
        ),
        "HORIZON": (tr("Stored horizon (°)"), tr("From Horizon.")),
    }
    return [p.raster(name, texts[name][0], " ".join([texts[name][1], blank])) for name in names or texts]


def read_terrain(run: Run, shades: bool = True, sky_view: Optional[SkyViewMethod] = None) -> Terrain:
    """The terrain that the run's parameters describe. `sky_view` is the kind that a stored SVF must be."""
    heights = read_dem(run, "DEM", run.optional_number("Z_FACTOR"))
    grid = heights.grid_at(run.optional_number("CELL_SIZE"), run)
    extent = run.optional_extent(grid.crs)
    output = grid.covering(extent) if extent else grid.window
    if not output.size:
        raise InputError("EXTENT lies outside {name}; check the extent and its CRS.", name=heights.name)
    # Check the canopy first: an outer DEM may shift the DEM's heights to its own datum.
    canopy = Canopy(run.raster("CANOPY"), heights, run) if run.given("CANOPY") else None
    ground = Ground(
        heights,
        grid,
        output,
        read_mask(run, grid),
        OuterDem(read_dem(run, "OUTER_DEM", None), heights, run) if run.given("OUTER_DEM") else None,
        run.optional_number("MAX_DISTANCE"),
        canopy,
        _read_foliage(run, grid),
        unseen=None if run.given("HORIZON_FILE") else UnseenTerrain(),
    )
    rasters = StoredRasters(*map(run.optional_raster, ("SLOPE", "ASPECT", "SVF", "HORIZON")))
    if ground.canopy and (rasters.svf or rasters.horizon):
        raise InputError("CANOPY cannot be added to a stored SVF or HORIZON; leave those blank.")
    rasters.check(grid.crop(output), sky_view)
    directions = run.integer("DIRECTIONS") if run.given("DIRECTIONS") else DEFAULT_DIRECTIONS
    if rasters.horizon:
        directions, shades = rasters.horizon.count, False
    return Terrain(ground, rasters, directions, shades)


def read_dem(run: Run, name: str, z_factor: Optional[float]) -> DemRaster:
    offered = run.algorithm.parameterDefinition("SEA_LEVEL") is not None
    raster = run.raster(name)
    if name == "DEM" and Provenance.read(raster.metadata).flat_roofs:
        _tell_of_flat_roofs(run, raster.name)
    return DemRaster(raster, z_factor, run, run.optional_number("SEA_LEVEL"), offered, name != "DEM")


def _tell_of_flat_roofs(run: Run, name: str) -> None:
    """It matters most where the roofs themselves are the result."""
    run.outputs.draw_on(Provenance(flat_roofs=True))
    if run.algorithm.name() == "roofpotential":
        run.warn(
            "The roofs of {name} were made from footprints and are assumed flat, without chimneys; a roof of "
            "35° has 22% more area, on a sunny and a shaded side, so give a surveyed surface for those.",
            name=name,
        )
    else:
        run.info("The roofs of {name} were made from footprints and are assumed flat.", name=name)


def _read_foliage(run: Run, grid: Grid) -> Foliage:
    season = parse_season(run.text("LEAF_SEASON"))
    if not run.given("CANOPY"):
        return Foliage()
    leafy, leafless = run.number("LEAFY"), run.number("LEAFLESS") if season else 0.0
    run.info(
        "Crowns pass {share:.0%} of the light in leaf, and begin at {trunk:.0%} of a tree's height.",
        share=leafy,
        trunk=run.number("TRUNK"),
    )
    return Foliage(leafy, leafless, run.number("TRUNK"), season, grid.centre[0] / 15 * HOUR)


def read_mask(run: Run, grid: Grid) -> Optional[Mask]:
    if not run.given("MASK"):
        return None
    layer = run.value("Layer", "MASK")
    if isinstance(layer, QgsRasterLayer):
        return raster_mask(run.raster("MASK"))
    if not hasattr(layer, "geometryType") or layer.geometryType() != QgsWkbTypes.GeometryType.PolygonGeometry:
        raise InputError("MASK is neither polygons nor a raster; give one of those.")
    if not layer.crs().isValid():
        raise InputError("MASK has no CRS; set one in the layer's properties.")
    features = layer.getFeatures(QgsFeatureRequest().setNoAttributes())
    with reading_features("MASK", layer):
        polygons = [polygon for feature in features for polygon in polygon_rings(feature.geometry())]
    return polygon_mask(polygons, crs_text(layer.crs()))
