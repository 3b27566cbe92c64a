from __future__ import annotations

from functools import partial

import numpy as np

from ...core.atmosphere.landcover import Scheme, albedo_of, scheme_table
from ...core.base.arrays import Array
from ...core.base.messages import InputError, Message, listing, phrase
from ...core.tiling.loop import tile_side
from ...files.output.writer import Contents
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.translation import tr
from ..inputs.tables.number_tables import read_numbers

_CELL_BYTES = 50
_LISTED_CLASSES = 12
_LARGEST_CLASS = 1 << 24


class LandCoverAlbedo(Algorithm):
    title = phrase("Ground albedo from land cover")
    keywords = "land use, reflectance, usgs, igbp, modis, sdem"
    help = (
        phrase("Turns land-cover classes into ground albedo, for the albedo raster of the radiation maps."),
        phrase(
            "SDEM (Hsiao 2011) uses the 24 USGS classes but does not print their albedos. The values here, "
            "for those and for the 17 IGBP classes of MODIS, are substitutes: the summer values of the WRF "
            "weather model. For any other legend give your own table. Unknown classes become nodata and are "
            "listed in the log."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Land cover"), tr("One band of class numbers."), required=True),
            p.choice(
                "SCHEME",
                tr("Classes"),
                tr("Water is 16 in USGS and 17 in IGBP; urban land is 1 and 13."),
                [tr("USGS, 24 classes"), tr("MODIS IGBP, 17 classes")],
            ),
            p.features(
                "TABLE",
                tr("Or your own table"),
                tr("Columns class and albedo (0–1). It replaces the built-in classes."),
            ),
            *p.advanced(*shared.resources()),
            p.raster_output("OUTPUT", tr("Ground albedo (0–1)"), tr("On the land cover's grid.")),
        ]

    def execute(self, run: Run) -> None:
        cover = run.raster("INPUT")
        cover.require(["land_cover"], Message("a raster of land-cover classes"))
        if cover.count > 1:
            raise InputError(
                "{name} has {count} bands; give one band of class numbers, not a picture of the map.",
                name=cover.name,
                count=cover.count,
            )
        if run.given("TABLE"):
            run.info("Classes: those of TABLE, in place of SCHEME's.")
            limits = {"class": (-_LARGEST_CLASS, _LARGEST_CLASS), "albedo": (0, 1)}
            classes, albedo = read_numbers(run, "TABLE", limits, keys=1)
        else:
            scheme = run.choice("SCHEME", Scheme)
            run.info("Classes: {scheme}, with WRF's summer albedos.", scheme=scheme.name)
            classes, albedo = scheme_table(scheme)
        writer = run.outputs.raster("OUTPUT", cover.grid, Contents("ground_albedo", "1", tr("Ground albedo")))
        side = tile_side(run.resources.memory, _CELL_BYTES)
        tiles = list(cover.grid.window.tiles(side, side))
        jobs = ((tile, partial(albedo_of, cover.read(tile)[0], classes, albedo)) for tile in tiles)
        unknown: set[float] = set()
        known_cells = unknown_cells = 0
        for done, (tile, (values, strays)) in enumerate(run.runner.map(jobs, local=True), start=1):
            _refuse_fractions(strays, cover.name)
            writer.write(values, tile)
            unknown.update(np.unique(strays)[: _LISTED_CLASSES + 1].tolist())
            known_cells += int(np.isfinite(values).sum())
            unknown_cells += strays.size
            run.progress(done / len(tiles))
        names = listing([f"{value:g}" for value in sorted(unknown)], _LISTED_CLASSES)
        if not known_cells:
            raise InputError(
                "{name} has none of the known classes; check SCHEME, or give a TABLE.", name=cover.name
            )
        if unknown:
            run.warn(
                "{share:.2%} of {name} has classes without an albedo ({classes}), which become nodata; check "
                "SCHEME, or give a TABLE.",
                share=unknown_cells / (known_cells + unknown_cells),
                name=cover.name,
                classes=names,
            )


def _refuse_fractions(classes: Array, name: str) -> None:
    fractions = classes[classes != np.round(classes)]
    if fractions.size:
        raise InputError(
            "{name} has the value {value:g}, which is no class; resample land cover by nearest neighbour.",
            name=name,
            value=fractions[0],
        )
