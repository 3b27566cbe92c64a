from __future__ import annotations

import os

from ...core.base.messages import InputError, listing, phrase
from ...core.sky.provenance import Provenance
from ...files.downloads.copernicus import DemTileReader, Resolution, TileGrid
from ...files.downloads.services import COPERNICUS
from ...files.output.writer import Contents
from ..base import parameters as p
from ..base.algorithm import Algorithm
from ..base.network import fetcher_for
from ..base.run import Run
from ..base.translation import tr
from ..inputs.download_parameters import UNTRIED, area_parameter, read_area

MAX_CELLS = 400_000_000


class DownloadDem(Algorithm):
    title = phrase("Download elevation (DEM)")
    keywords = "copernicus, glo-30, glo-90, elevation, terrain, dsm, srtm, fetch, internet"
    help = (
        phrase(
            "Downloads the Copernicus DEM for any place on land, with a margin for the mountains that shade "
            "it. Only the needed parts of its tiles are fetched. The sea is 0 m, and countries that are not "
            "released at 30 m are filled from 90 m."
        ),
        phrase(
            "The heights include forests and buildings. The licence asks for a credit wherever they are "
            "used; it is in the log and in the output's metadata."
        ),
        UNTRIED,
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            area_parameter(tr("The area that you want to map.")),
            p.choice(
                "RESOLUTION",
                tr("Cell size"),
                tr("The provider's own cells, in degrees. 90 m is a ninth of the download."),
                [tr("30 m"), tr("90 m")],
            ),
            *p.advanced(
                p.number(
                    "MARGIN",
                    tr("Margin around the extent (m)"),
                    tr("For shadows. A ridge 20 km away and 1,000 m higher stands 3° above the horizon."),
                    20000,
                    (0, 1e6),
                )
            ),
            p.raster_output("OUTPUT", tr("DEM"), tr("Metres above sea level, in longitude and latitude.")),
        ]

    def execute(self, run: Run) -> None:
        resolution, town = run.choice("RESOLUTION", Resolution), run.value("Layer", "EXTENT")
        if town is not None and not town.crs().isValid():
            name = os.path.basename(town.source().split("|")[0])
            raise InputError("{name} has no CRS; assign the layer's real CRS.", name=name)
        layout = TileGrid(read_area(run).grown(run.number("MARGIN")), resolution)
        grid = layout.grid
        if grid.window.size > MAX_CELLS:
            raise InputError(
                "EXTENT and MARGIN cover {cells:,.0f} million cells and the limit is {limit:,.0f} million; "
                "choose a smaller area, or a RESOLUTION of 90 m.",
                cells=grid.window.size / 1e6,
                limit=MAX_CELLS / 1e6,
            )
        writer = run.outputs.raster("OUTPUT", grid, Contents("elevation", "m", tr("DEM")))
        tiles = list(layout.tiles())
        run.info(
            "The DEM has {width:,} × {height:,} cells; tiles to read: {count}.",
            width=grid.width,
            height=grid.height,
            count=len(tiles),
        )
        with fetcher_for(COPERNICUS, run) as fetcher:
            reader = DemTileReader(fetcher, resolution)
            for number, tile in enumerate(tiles):
                stage = run.part(number / len(tiles), (number + 1) / len(tiles))
                writer.write(reader.heights(tile, grid, stage), tile.window)
                stage.progress(1)
        _report_absent(run, reader, len(tiles))
        credits = (resolution.credit, *[Resolution.COARSE.credit] * bool(reader.coarser))
        writer.add_metadata(None, **Provenance(credits).metadata)
        for credit in credits:
            run.info("Credit: {credit}", credit=credit)


def _report_absent(run: Run, reader: DemTileReader, count: int) -> None:
    if len(reader.sea) == count:
        raise InputError(
            "EXTENT lies in the open sea, which has no heights; check its order: west,east,south,north."
        )
    if reader.sea:
        run.info("These tiles do not exist, and are taken as sea at 0 m: {names}.", names=listing(reader.sea))
    if reader.unconfirmed:
        run.warn(
            "The server has no list of its tiles, so islands under about 10 km across may be missing in: "
            "{names}.",
            names=listing(reader.unconfirmed),
        )
    if reader.coarser:
        run.warn(
            "These tiles are not released at 30 m, and are interpolated from 90 m: {names}.",
            names=listing(reader.coarser),
        )
