from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from qgis.core import QgsProcessingParameterCrs

from ...core.base.messages import InputError, phrase
from ...core.tiling.loop import TileJob, fill_tiles, plan_tiles, tile_side
from ...files.output.writer import Contents
from ...files.raster.raster import open_raster
from ...files.terrain.tiles import TileMosaic
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.layers import crs_text
from ..base.run import Run
from ..base.translation import tr
from ..inputs import terrain

_CELL_BYTES = 100
_MOST_CELLS, _SPARSEST = 1 << 28, 50


class MergeTiles(Algorithm):
    title = phrase("Merge elevation tiles")
    keywords = "mosaic, tiles, folder, dem, dtm, dsm, lidar, xyz, ascii grid, asc, zip"
    help = (
        phrase(
            "Makes one DEM of a folder of tiles, as agencies deliver them: GeoTIFFs, ASCII grids, XYZ grids "
            "and other rasters, also in ZIP files. Side files and pictures are passed over."
        ),
        phrase(
            "The result is in metres, on the cells of the finest tile. Edges may overlap, and gaps stay "
            "nodata."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        crs = QgsProcessingParameterCrs("CRS", tr("CRS of tiles that have none"), optional=True)
        crs.setHelp(tr("XYZ and ASCII grids seldom name theirs. Blank: that of the other files."))
        return [
            *shared.input_files(tr("Tiles of heights"), tr("All of the ground, or all of the surface.")),
            crs,
            *p.advanced(terrain.z_factor(), shared.extent(tr("Blank: all the tiles.")), *shared.resources()),
            p.raster_output("OUTPUT", tr("DEM"), tr("Metres, as one raster.")),
        ]

    def execute(self, run: Run) -> None:
        crs = run.value("Crs", "CRS") if run.given("CRS") else None
        if crs is not None and not crs.isValid():
            raise InputError("CRS is not known; write one such as EPSG:25832.")
        paths = [path for path in run.input_files() if not _is_earlier_result(run, path)]
        z_factor = run.optional_number("Z_FACTOR")
        with TemporaryDirectory(dir=run.outputs.reserve("OUTPUT")) as scratch:
            tiles = TileMosaic(paths, crs and crs_text(crs), z_factor, Path(scratch), run.part(0, 0.5))
            extent = run.optional_extent(tiles.grid.crs)
            window = tiles.grid.covering(extent) if extent else tiles.grid.window
            if window.size > _MOST_CELLS and tiles.cells * _SPARSEST < window.size:
                raise InputError(
                    "The tiles of INPUT and FOLDER lie {width:,.0f} km apart, with little between; check "
                    "their CRS, or set EXTENT.",
                    width=max(window.shape) * max(tiles.grid.cell_metres) / 1000,
                )
            side = tile_side(run.resources.memory, _CELL_BYTES)
            plan = plan_tiles(window, (side, side), side * side * _CELL_BYTES, wanted_in=tiles.wanted_in)
            if not plan.blocks:
                raise InputError("EXTENT lies outside the tiles; check the extent and its CRS.")
            writer = run.outputs.raster(
                "OUTPUT", tiles.grid.crop(window), Contents("elevation", "m", tr("DEM"))
            )
            job = TileJob(lambda part: (tiles.read(part),), np.asarray, reads_files=True)
            fill_tiles({"": writer}, plan, job, run.runner, run.part(0.5, 1))


def _is_earlier_result(run: Run, path: Path) -> bool:
    """People save the DEM among its tiles, and run again."""
    if path.resolve() != Path(run.value("OutputLayer", "OUTPUT")).resolve():
        return False
    with open_raster(path) as raster:
        return raster.metadata.get("ALGORITHM") == run.algorithm.name()
