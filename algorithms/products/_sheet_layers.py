"""What a sheet adds to its maps, and what it takes from them: satellite images, and the sea."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np
from qgis.core import QgsRasterLayer

from ...core.base.arrays import Array
from ...core.base.messages import Feedback, InputError, Message
from ...core.base.units import DAY, HOUR, UnitKind, parse_unit
from ...core.raster.dem import DemRaster
from ...core.time.clocks import format_instant
from ...files.raster.coastline import SEA, UNKNOWN, Coastline, open_sea
from ...files.raster.grid import Grid
from ...files.raster.raster import Raster
from ...files.sky.visible_stack import image_times
from ..base.band_names import band_name
from ..base.lineage import coast_of
from ..base.run import Run
from ..base.translation import tr

IMAGES = ("toa_albedo", "toa_reflectance", "brightness_temperature")
_SAME_MOMENT = HOUR / 2
_ALL_BUT_ISLETS = 0.98


def read_sea(run: Run, raster: Raster, grid: Grid, mapped: Array) -> Array:
    """The cells of a sheet's grid to leave unpainted, of which those `mapped` have values."""
    none = np.zeros(grid.window.shape, bool)
    if run.flag("PAINT_SEA") or raster.quantity in IMAGES:
        return none
    if run.given("MASK"):
        # A mask has the last word, but a DEM's sea floor is not 0.
        is_raster = isinstance(run.value("Layer", "MASK"), QgsRasterLayer)
        return _sea_in(run, run.raster("MASK"), grid) if is_raster else none
    coast = Coastline.read(raster.metadata)
    if coast is None and raster.quantity == "elevation":
        return _sea_in(run, raster, grid)
    codes = coast.on(grid) if coast else np.full(grid.window.shape, UNKNOWN)
    sea, unknown = codes == SEA, codes == UNKNOWN
    if (unknown & mapped).any():
        sea |= _unrecorded_sea(run, raster, grid, mapped, open_sea(grid) & unknown)
    return sea if (mapped & ~sea).any() else none


def _unrecorded_sea(run: Run, raster: Raster, grid: Grid, mapped: Array, offshore: Array) -> Array:
    """`offshore` is the open sea by the built-in coast."""
    # Where most of the sea is nodata already, the rest is islands that the built-in coast lacks.
    if (offshore & mapped).sum() <= offshore.sum() / 2:
        return np.zeros_like(offshore)
    if raster.quantity is None and raster.count == 1 and parse_unit(UnitKind.RADIATION, raster.unit) is None:
        # It may be a DEM, whose own coast is better.
        own = _sea_in(run, raster, grid)
        if own[offshore & mapped].mean() > _ALL_BUT_ISLETS:
            return own
    run.info("The sea is left unpainted from about 4 km off the built-in coast; MASK gives an exact one.")
    return offshore


def _sea_in(run: Run, heights: Raster, grid: Grid) -> Array:
    try:
        coast = coast_of(DemRaster(heights, None, Feedback()), grid)
    except InputError:
        # A mask may hold any numbers, and then has no sea floor.
        run.check_cancelled()
        coast = None
    return coast.on(grid) == SEA if coast else np.zeros(grid.window.shape, bool)


def read_images(run: Run, raster: Raster, bands: Sequence[int]) -> tuple[Raster, list[int], list[str]]:
    """VISIBLE, its band that is nearest to the middle of each of a raster's, and their headings."""
    images, times = run.raster("VISIBLE"), raster.written_times
    images.require(IMAGES, Message("satellite images"))
    taken = image_times(images)
    if taken is None and images.count == len(bands) == 1:
        return images, [0], [tr("Satellite image")]
    if taken is None or times is None or not times.dated or times.seconds[bands].max() > DAY + HOUR:
        raise InputError(
            "VISIBLE goes beside maps of a dated day, hour or instant, and needs dates too; give such maps, "
            "or leave it blank."
        )
    chosen = []
    for band in bands:
        start, end = times.start[band], times.end[band]
        away = np.abs(taken - (start + end) / 2)
        if away.min() > max((end - start) / 2, _SAME_MOMENT):
            raise InputError(
                "VISIBLE has no image for {time}; choose other BANDS, or give the images of that time.",
                time=band_name(raster.descriptions[band]),
            )
        chosen.append(int(away.argmin()))
    return images, chosen, [_heading(taken[number], times.zone) for number in chosen]


def _heading(instant: float, zone: tzinfo) -> str:
    return tr("Image of {time}").format(time=band_name(format_instant(instant // 60 * 60, zone)))
