from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Optional, Union

import numpy as np
from qgis.core import QgsProcessing

from ...core.base.arrays import Array
from ...core.base.messages import InputError, listing, phrase
from ...core.base.window import Window
from ...core.raster.dem import CANOPY, LEVEL_GROUND, DemRaster, NormalisedDsm
from ...core.raster.grid import Extent
from ...core.raster.outer import OuterDem
from ...core.sky.provenance import Provenance
from ...core.terrain import globe
from ...core.terrain.plots import COARSEST_WITH_ROOFS
from ...core.terrain.surface import surface_tile
from ...core.tiling.loop import TileJob, by_field, map_grid
from ...files.output.writer import Contents
from ...files.raster.crs import WGS84, reference, same_crs, transform
from ...files.raster.grid import Grid
from ...files.terrain.layout import bounds_in, grid_over, is_true_to_scale, metric_crs
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.translation import tr
from ..inputs import terrain
from ..inputs.buildings import STOREY_HEIGHT
from ._drawn import Base, Footprints, Trees

_NEEDS = {
    **dict.fromkeys(("HEIGHT_FIELD", "LEVELS_FIELD", "HEIGHT", "HEIGHT_KIND"), "POLYGONS"),
    **dict.fromkeys(("TREE_FIELD", "CROWN_FIELD", "TREE_HEIGHT", "CANOPY"), "TREES"),
    "TREES": "CANOPY",
    "SURROUNDINGS": "OUTER_DEM",
}
_CELL = 1.0
_SMALL_DEM, _MOST_CELLS = 1 << 22, 1 << 32
_SHADOW_LENGTH, _MARGINS = 5.0, (50.0, 500.0)
"""A shadow's length in heights, with the sun at 11°, and the least and most metres that are left for it."""


class BuildSurface(Algorithm):
    title = phrase("Build a surface model")
    keywords = (
        "dsm, ndsm, footprints, extrude, openstreetmap, osm, overture, storeys, lod1, canopy, trees, building"
    )
    help = (
        phrase(
            "Makes a surface model from building footprints, for every tool that takes a DEM. Each building "
            "stands level on its lowest ground, and its roof is assumed flat. The ground may be coarse or "
            "absent."
        ),
        phrase(
            "Heights come from a field or from storeys. OpenStreetMap's and Overture's are found by "
            "themselves, with their units and parts, and without what is underground."
        ),
        phrase(
            "It also adds a raster of heights above the ground to the DEM, and makes a canopy from tree "
            "points or polygons."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster(
                "DEM",
                tr("Ground (DEM)"),
                tr(
                    "Any cells and CRS. A surface model keeps its roofs where a footprint has no height. "
                    "Blank: level ground at the place's rough height."
                ),
            ),
            p.features("POLYGONS", tr("Building footprints"), tr("Outlines and their parts."), p.POLYGONS),
            p.field(
                "HEIGHT_FIELD",
                tr("Height field (m)"),
                tr("Numbers, or text such as 12 m or 40'. Blank: a field such as height, if there is one."),
                "POLYGONS",
            ),
            p.field(
                "LEVELS_FIELD",
                tr("Or a field of storeys"),
                tr("For buildings without a height. Blank: a field such as building:levels or num_floors."),
                "POLYGONS",
            ),
            p.number(
                "HEIGHT",
                tr("Height where both are blank (m)"),
                tr("Blank: three storeys, or one for a footprint under 40 m². 0 leaves them out."),
                limits=(0, 900),
            ),
            p.number(
                "CELL_SIZE",
                tr("Cell size (m)"),
                tr("Blank: that of the rasters if it is 2.5 m or less, and otherwise 1 m."),
                limits=(0.05, 1000),
            ),
            p.raster(
                "NDSM",
                tr("Heights above the ground (nDSM)"),
                tr("A raster that is added to the ground. Nodata adds nothing."),
            ),
            p.features(
                "TREES",
                tr("Trees"),
                tr("Points or polygons, for the canopy."),
                QgsProcessing.SourceType.TypeVectorAnyGeometry,
            ),
            *p.advanced(
                p.number(
                    "STOREY_HEIGHT",
                    tr("Height of a storey (m)"),
                    tr("From floor to floor."),
                    STOREY_HEIGHT,
                    (2, 10),
                ),
                p.choice(
                    "HEIGHT_KIND",
                    tr("What the height field holds"),
                    tr("Blank: metres above the ground; what seems to be above the sea is refused."),
                    [tr("Metres above the ground"), tr("Feet above the ground"), tr("Metres above the sea")],
                    None,
                ),
                p.field(
                    "TREE_FIELD", tr("Trees' height field (m)"), tr("Blank: a field such as height."), "TREES"
                ),
                p.field(
                    "CROWN_FIELD",
                    tr("Crowns' diameter field (m)"),
                    tr("For points. Blank: a field such as diameter_crown, or else 60% of the height."),
                    "TREES",
                ),
                p.number(
                    "TREE_HEIGHT",
                    tr("Height of trees that have none (m)"),
                    tr("Blank: 10 m."),
                    limits=(1, 120),
                ),
                shared.extent(
                    tr("Blank: the whole of a fine or small DEM, or else the buildings and their shadows.")
                ),
                p.raster(
                    "OUTER_DEM",
                    tr("Elevation around the DEM"),
                    tr(
                        "A wider DEM, which is put on one datum with the town. Without DEM, it is the ground."
                    ),
                ),
                terrain.z_factor(),
                terrain.sea_level(),
                *shared.resources(),
            ),
            p.raster_output("OUTPUT", tr("Surface model"), tr("Metres above sea level, without the trees.")),
            p.raster_output("HEIGHTS", tr("Heights above the ground"), tr("The surface less the DEM."), True),
            p.raster_output(
                "CANOPY", tr("Tree heights"), tr("For the other tools' CANOPY. It needs TREES."), True
            ),
            p.raster_output(
                "SURROUNDINGS",
                tr("Terrain around the town"),
                tr("For the other tools' OUTER_DEM. It needs OUTER_DEM."),
                True,
            ),
        ]

    def execute(self, run: Run) -> None:
        _check_given(run)
        dem, outer = _read_dems(run)
        ndsm = NormalisedDsm(run.raster("NDSM"), dem, run) if run.given("NDSM") else None
        footprints = Footprints.read(run) if run.given("POLYGONS") else None
        trees = Trees.read(run) if run.given("TREES") else None
        grid = _grid(run, dem, ndsm, [layer for layer in (footprints, trees) if layer])
        if ndsm and not ndsm.grid.covering(grid.extent).size:
            raise InputError("{name} lies outside the surface; check the layer and its CRS.", name=ndsm.name)
        run.outputs.reserve("OUTPUT")
        level = dem.level if dem else _assumed_level(run, grid)

        def ground(window: Window) -> Array:
            return dem.read(grid.crop(window)) if dem else np.full(window.shape, level, np.float32)

        above = (lambda window: ndsm.read(grid.crop(window))) if ndsm else None
        crowns = trees.on(grid) if trees else ()
        base = Base(grid, ground, above, dem is not None)
        buildings, assumed = footprints.on(run, base) if footprints else (None, 0)
        if buildings:
            run.outputs.draw_on(Provenance(flat_roofs=True))
            run.info(
                "Buildings set on the ground, with roofs that are assumed flat: {count:,}.",
                count=len(buildings.tops),
            )

        def read(window: Window) -> tuple[Array, ...]:
            nothing = np.full(window.shape, np.nan, np.float32)
            tops = np.fmax.reduce([nothing, *(some.roofs(window) for some in crowns)])
            return (
                ground(window),
                above(window) if above else nothing,
                buildings.roofs(window) if buildings else nothing,
                tops,
            )

        metadata = {
            **run.outputs.provenance.metadata,
            **({} if level is None else {LEVEL_GROUND: f"{level:g}"}),
            **({"ASSUMED_HEIGHTS": str(assumed)} if assumed else {}),
        }
        writers = run.outputs.rasters(
            grid,
            OUTPUT=Contents("elevation", "m", tr("Surface model"), metadata=metadata),
            HEIGHTS=Contents("elevation", "m", tr("Heights above the ground")),
            CANOPY=Contents(CANOPY, "m", tr("Tree heights")),
        )
        layers = by_field(writers, OUTPUT="surface", HEIGHTS="heights", CANOPY="canopy")
        map_grid(layers, TileJob(read, surface_tile, reads_files=True), run.runner, run.part(0.4, 1))
        if dem and not writers["OUTPUT"].sample().size:
            raise InputError(
                "{name} has only nodata in the output's extent; check the layer and EXTENT.", name=dem.name
            )
        if outer and run.outputs.wanted("SURROUNDINGS"):
            _write_surroundings(run, outer)


def _check_given(run: Run) -> None:
    for name, needed in _NEEDS.items():
        if run.given(name) and not run.given(needed):
            raise InputError("{name} needs {needed}; give that, or leave it blank.", name=name, needed=needed)
    if not any(map(run.given, ("POLYGONS", "NDSM", "TREES"))) and not (
        run.given("DEM") and run.given("OUTER_DEM")
    ):
        raise InputError("There is nothing to set on the ground; give POLYGONS, NDSM or TREES.")


def _read_dems(run: Run) -> tuple[Optional[DemRaster], Optional[DemRaster]]:
    """The ground and the terrain around it, on one datum."""
    dem = terrain.read_dem(run, "DEM", run.optional_number("Z_FACTOR")) if run.given("DEM") else None
    outer = terrain.read_dem(run, "OUTER_DEM", None) if run.given("OUTER_DEM") else None
    for one in filter(None, (dem, outer)):
        one.raster.require_data(run)
    if dem and outer:
        OuterDem(outer, dem, run)
    return dem or outer, outer


def _assumed_level(run: Run, grid: Grid) -> float:
    level = round(float(globe.mean_height(*map(np.array, grid.centre))))
    run.info("Without DEM the ground is level, at the {level:,} m of the built-in heights.", level=level)
    return level


def _write_surroundings(run: Run, outer: DemRaster) -> None:
    writer = run.outputs.raster(
        "SURROUNDINGS", outer.grid, Contents("elevation", "m", tr("Terrain around the town"))
    )
    job = TileJob(lambda window: (outer.read(outer.grid.crop(window)),), np.asarray, reads_files=True)
    map_grid({"": writer}, job, run.runner, run.part(1, 1))


def _grid(
    run: Run,
    dem: Optional[DemRaster],
    ndsm: Optional[NormalisedDsm],
    layers: Sequence[Union[Footprints, Trees]],
) -> Grid:
    """A fine raster's own cells if they will do, and otherwise new ones."""
    rasters = sorted(
        (one.grid for one in (ndsm, dem) if one), key=lambda grid: round(min(grid.cell_metres), 2)
    )
    fine = bool(rasters) and (round(min(rasters[0].cell_metres), 1) <= COARSEST_WITH_ROOFS or not layers)
    cell = run.optional_number("CELL_SIZE")
    if fine and cell is None and is_true_to_scale(rasters[0]):
        grid = rasters[0]
    else:
        cell = cell or (float(f"{min(rasters[0].cell_metres):.2g}") if fine else _CELL)
        grid = _new_grid(run, rasters, layers, cell, fine)
    window = grid.window
    own_crs = [*(one.crs for one in rasters), *(one.crs for one in layers)][0]
    if extent := run.optional_extent(own_crs):
        window = grid.covering(extent) if rasters else grid.touched_by(extent)
    if dem:
        window &= grid.covering(dem.grid.extent)
    if not window.size:
        raise InputError(
            "{name} lies outside the DEM; check the layer and its CRS.",
            name="EXTENT" if extent else layers[0].name if layers else "NDSM",
        )
    grid = grid.crop(window)
    if window.size > _MOST_CELLS:
        raise InputError(
            "The surface over {names} would be {width:,.0f} km across, in cells of {cell:.2g} m; look for "
            "stray features, or set EXTENT or a larger CELL_SIZE.",
            names=listing([one.name for one in (dem, ndsm, *layers) if one]),
            width=max(window.shape) * max(grid.cell_metres) / 1000,
            cell=max(grid.cell_metres),
        )
    run.info(
        "The surface has {width:,} × {height:,} cells of {cell:.3g} m, in {crs}.",
        width=grid.width,
        height=grid.height,
        cell=float(f"{max(grid.cell_metres):.2g}"),
        crs=reference(grid.crs).GetName(),
    )
    return grid


def _new_grid(
    run: Run, rasters: Sequence[Grid], layers: Sequence[Union[Footprints, Trees]], cell: float, fine: bool
) -> Grid:
    place = rasters[0].centre if fine else _middle(layers[0])
    crs = metric_crs([*(one.crs for one in rasters), *(one.crs for one in layers)], *place)
    whole = bounds_in(rasters[0].extent, crs) if rasters else None
    corner = (whole.west, whole.north) if whole and same_crs(crs, rasters[0].crs) else (0, 0)
    cover = partial(grid_over, cell=cell, corner=corner)
    if whole and (fine or run.given("EXTENT") or cover(whole).window.size <= _SMALL_DEM):
        return cover(whole)
    x, y = np.hstack([transform(one.corners[:, 0], one.corners[:, 1], one.crs, crs) for one in layers])
    margin = np.clip(
        _SHADOW_LENGTH * max(run.optional_number("HEIGHT") or 0, *(one.tallest for one in layers)), *_MARGINS
    )
    return cover(
        Extent(
            np.nanmin(x) - margin, np.nanmin(y) - margin, np.nanmax(x) + margin, np.nanmax(y) + margin, crs
        )
    )


def _middle(layer: Union[Footprints, Trees]) -> tuple[float, float]:
    """A corner's longitude and latitude, since a mean would go astray at the date line."""
    corners = layer.corners
    x, y = corners[np.argpartition(corners[:, 0], len(corners) // 2)[len(corners) // 2]]
    longitude, latitude = map(float, transform(x, y, layer.crs, WGS84))
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        raise InputError(
            "{name} has coordinates that do not fit its CRS; assign the layer's real CRS.", name=layer.name
        )
    return longitude, latitude
