from __future__ import annotations

import re
from itertools import chain
from pathlib import Path
from typing import Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError, phrase
from ...core.base.units import PAR_MOL_PER_MJ, UnitKind, parse_unit
from ...core.raster.screening import screen_raster
from ...core.raster.warp import Resampling, warp
from ...core.series.grids.limits import physical_limits
from ...core.series.grids.quantities import QUANTITIES, RADIATION_QUANTITIES
from ...core.sky.provenance import Provenance
from ...files.raster.crs import is_geographic
from ...files.raster.directions import holds_directions
from ...files.raster.grid import Grid
from ...files.raster.raster import Raster
from ...files.terrain.masks import Mask
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.band_names import band_name
from ..base.run import Run
from ..base.sheets import paper
from ..base.sheets.captions import surface_and_model
from ..base.sheets.outlines import read_outlines
from ..base.sheets.scales import ColourScale
from ..base.sheets.sheet import Arrangement, MapPage
from ..base.styles import colour_range, colours_of, labelled, shown_unit
from ..base.translation import tr
from ..inputs.terrain import read_mask
from ._sheet_layers import IMAGES, read_images, read_sea

_MOST_MAPS = 60
_SAMPLES = 1 << 15
_DIMMEST_WHITE = 0.5
_NOT_AVERAGED = ("sunlit", "years")
_FIRST_TO_FIRST = re.compile(r"(\d{4})-(\d\d)-01T00:00[^/]*/(\d{4})-(\d\d)-01T00:00")
_NAMES = {
    **{name: quantity.title for name, quantity in QUANTITIES.items()},
    "poa_global": phrase("Global radiation"),
    "poa_direct": phrase("Direct radiation"),
    "poa_diffuse": phrase("Diffuse radiation"),
    "poa_reflected": phrase("Reflected radiation"),
    "pv_yield": phrase("PV yield"),
    "percent_of_normal": phrase("Per cent of normal"),
    "years": phrase("Number of years"),
    "coverage": phrase("Coverage"),
}


class MapSheet(Algorithm):
    title = phrase("Map sheet for printing")
    keywords = "print, publish, figure, picture, image, export, layout, atlas, legend, PNG, PDF"
    help = (
        phrase(
            "Draws a map, or each band of a stack, on one sheet with one colour scale, a title, units and "
            "credits. Twelve months make a page of an atlas."
        ),
        phrase("It says whether radiation is on slopes or level, and by which model it was made."),
        phrase(
            "Nodata and the sea are not painted. The coast is that of the DEM from which the map was made; "
            "without one, the built-in coast keeps about 4 km of sea, so that no land is lost."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        blank = tr("Blank: from the values of all the maps.")
        return [
            p.raster("INPUT", tr("Map or stack"), tr("Any raster."), required=True),
            p.text("TITLE", tr("Title"), tr("Blank: what the raster holds.")),
            p.features("OUTLINES", tr("Outlines"), tr("Boundaries, lines or points to draw on each map.")),
            p.layer(
                "MASK",
                tr("Mask"),
                tr(
                    "Polygons, or a raster whose cells are neither 0 nor nodata, inside which to paint. "
                    "A DEM masks its sea. Blank: all but the sea."
                ),
            ),
            *p.advanced(
                p.raster(
                    "VISIBLE",
                    tr("Satellite images, to draw beside the maps"),
                    tr("Each map of a day, an hour or an instant gets the image nearest to its middle."),
                ),
                p.flag("PAINT_SEA", tr("Paint the sea too"), tr("As for offshore or floating plants.")),
                p.text("BANDS", tr("Bands"), tr("Their numbers, such as 1, 4, 7-12. Blank: all.")),
                shared.extent(tr("Blank: the whole raster.")),
                p.number("MINIMUM", tr("Value of the first colour"), blank),
                p.number("MAXIMUM", tr("Value of the last colour"), blank),
                p.text("CREDITS", tr("Further credits"), tr("Printed before those that the raster carries.")),
                p.number(
                    "DPI", tr("Resolution (dots per inch)"), tr("The sheet fits A4."), 300, (50, 600), True
                ),
            ),
            p.file_output("OUTPUT", tr("Map sheet"), tr("A PNG or PDF file."), "PNG (*.png);;PDF (*.pdf)"),
        ]

    def execute(self, run: Run) -> None:
        raster, dpi = run.raster("INPUT"), run.integer("DPI")
        paper.sheet_file(run, "OUTPUT")
        bands = _bands(run, raster)
        screen_raster(raster, physical_limits("", np.zeros(raster.count)), run)
        images = read_images(run, raster, bands) if run.given("VISIBLE") else None
        grid, arrangement = _display(run, raster, len(bands), dpi, 2 if images else 1)
        outlines, maps = read_outlines(run, grid), _painted(run, raster, bands, grid)
        name, headings = _name(raster), [_heading(raster, band) for band in bands]
        unit = shown_unit(raster.unit).strip()
        legend = tr("{quantity} ({unit})").format(quantity=name, unit=unit) if unit else name
        lone = [headings.pop()] if len(bands) == 1 and not images else []
        title, scale, image_scale = run.text("TITLE") or name, _scale(run, raster, maps), None
        if images:
            pictures, image_scale = _pictures(run, images[0], images[1], grid)
            maps, headings = [*chain(*zip(maps, pictures))], [*chain(*zip(headings, images[2]))]
        when = [text for text in (*lone, _years(raster)) if text not in ("", name)]
        how = surface_and_model(raster.quantity or "", raster.metadata)
        sheet = MapPage(
            title,
            "\n".join(" · ".join(line) for line in (when, how) if line),
            labelled(legend, raster.metadata.get("SKY")),
            _notes(run, raster),
            headings or [""],
            maps,
            outlines,
            grid,
            scale,
            arrangement,
            image_scale,
        )
        words = [title, sheet.subtitle, sheet.legend, sheet.notes, *headings]
        paper.save(run, "OUTPUT", [sheet.draw], sheet.size, words, dpi)


def _bands(run: Run, raster: Raster) -> list[int]:
    bands: list[int] = []
    text = re.sub(r"\s*[-–~]\s*", "-", run.text("BANDS")) or f"1-{raster.count}"
    for word in re.split(r"[\s,;，、]+", text.strip(",; ")):
        match = re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", word)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= raster.count:
            raise InputError(
                "BANDS holds '{word}', which is no band from 1 to {count}; write it as 1, 4, 7-12.",
                word=word[:40],
                count=raster.count,
            )
        bands += range(first - 1, last)
    if len(bands) > _MOST_MAPS:
        raise InputError(
            "{name} would make {count} maps and a sheet holds {limit}; choose some with BANDS, or make "
            "months with aggregate or normals.",
            name=raster.name,
            count=len(bands),
            limit=_MOST_MAPS,
        )
    return bands


def _display(run: Run, raster: Raster, count: int, dpi: int, panels: int) -> tuple[Grid, Arrangement]:
    """The north-up grid of one map's pixels, in the raster's CRS. Each band takes so many `panels`."""
    extent, own = run.optional_extent(raster.grid.crs), raster.grid
    window = own.covering(extent) if extent else own.window
    if not window.size:
        raise InputError("EXTENT does not overlap {name}; check its CRS.", name=raster.name)
    box = own.crop(window).extent
    across, down = box.east - box.west, box.north - box.south
    squeeze = max(np.cos(np.radians(own.crop(window).centre[1])), 0.1) if is_geographic(own.crs) else 1
    arrangement = Arrangement.of(count * panels, down / (across * squeeze), panels)
    width, height = (
        max(1, round(side * dpi / paper.DOTS_PER_INCH)) for side in (arrangement.width, arrangement.height)
    )
    return Grid(
        height, width, (box.west, across / width, 0, box.north, 0, -down / height), own.crs
    ), arrangement


def _warped(run: Run, raster: Raster, bands: list[int], grid: Grid, mask: Optional[Mask] = None) -> Array:
    nearest = raster.quantity in _NOT_AVERAGED or holds_directions(raster, run)
    resampling = Resampling.CLASSES if nearest else Resampling.MEAN
    maps = np.empty((len(bands), *grid.window.shape), np.float32)
    tiles = list(grid.window.tiles(512, 512))
    for number, tile in enumerate(tiles):
        run.progress(0.9 * number / len(tiles))
        values = warp(raster, grid.crop(tile), bands, resampling)
        raster.release(bands)
        inside = mask(grid.crop(tile)) if mask else True
        maps[(slice(None), *tile.inside(grid.window))] = np.where(inside, values, np.nan)
    return maps


def _painted(run: Run, raster: Raster, bands: list[int], grid: Grid) -> list[Array]:
    maps = _warped(run, raster, bands, grid, read_mask(run, grid))
    maps[:, read_sea(run, raster, grid, np.isfinite(maps).any(axis=0))] = np.nan
    if np.isnan(maps).all():
        raise InputError("{name} has no values to paint; check it, BANDS, EXTENT and MASK.", name=raster.name)
    return list(maps)


def _pictures(run: Run, images: Raster, bands: list[int], grid: Grid) -> tuple[list[Array], ColourScale]:
    pictures = _warped(run, images, bands, grid)
    known = pictures[np.isfinite(pictures)]
    if not known.size:
        raise InputError("VISIBLE has no data on the map at those times; check its extent.")
    quantity = images.quantity or IMAGES[0]
    low, high = colour_range(quantity, known[:: max(1, known.size // _SAMPLES)])
    if quantity != "brightness_temperature":
        # Stretched to its own values, a cloudless image would show its ground as white.
        low, high = 0.0, max(high, _DIMMEST_WHITE)
    return list(pictures), ColourScale(colours_of(quantity), low, high)


def _scale(run: Run, raster: Raster, maps: list[Array]) -> ColourScale:
    known = [values[np.isfinite(values)] for values in maps]
    known = [values for values in known if values.size]
    step = max(1, max(map(len, known)) // _SAMPLES)
    radiant = parse_unit(UnitKind.RADIATION, raster.unit) is not None
    quantity = raster.quantity or ("ghi" if radiant else "")
    low, high = colour_range(quantity, np.concatenate([values[::step] for values in known]))
    low = run.number("MINIMUM") if run.given("MINIMUM") else low
    high = run.number("MAXIMUM") if run.given("MAXIMUM") else high
    if not 1e-9 * abs(high) < high - low < 1e30:
        raise InputError(
            "The colours would run from {low:g} to {high:g}; set MINIMUM below MAXIMUM.", low=low, high=high
        )
    least, most = min(map(np.min, known)), max(map(np.max, known))
    return ColourScale(colours_of(quantity), low, high, bool(least < low), bool(most > high))


def _is_par(raster: Raster) -> bool:
    return raster.quantity in RADIATION_QUANTITIES and raster.unit.startswith("mol")


def _name(raster: Raster) -> str:
    if raster.quantity in _NAMES:
        name = tr(_NAMES[str(raster.quantity)])
        return tr("{quantity}, as PAR").format(quantity=name) if _is_par(raster) else name
    if raster.count == 1 and raster.descriptions[0] and raster.written_times is None:
        return raster.descriptions[0]
    return (raster.quantity or "").replace("_", " ").capitalize() or Path(raster.source.uri).stem


def _heading(raster: Raster, band: int) -> str:
    """As everywhere, twelve bands without descriptions are months."""
    text = raster.descriptions[band] or (f"--{band + 1:02d}" if raster.count == 12 else "")
    if "TYPICAL_YEAR" in raster.metadata and (match := _FIRST_TO_FIRST.match(text)):
        months = 12 * (int(match[3]) - int(match[1])) + int(match[4]) - int(match[2])
        text = {1: f"--{match[2]}", 12: "year"}.get(months, text)
    return (
        band_name(text) or text or (tr("Band {number}").format(number=band + 1) if raster.count > 1 else "")
    )


def _years(raster: Raster) -> str:
    years = raster.metadata.get("NORMAL_YEARS", "").replace("-", "–")
    return years and tr("Normals of {years}").format(years=years)


def _notes(run: Run, raster: Raster) -> str:
    provenance, times = Provenance.read(raster.metadata), raster.written_times
    stated = provenance.caveats if times is None else provenance.caveats_for(times.placed().seconds)
    caveats = [caveat.render(tr) for caveat in stated]
    if _is_par(raster):
        factor = tr(
            "PAR is taken as {factor} mol of photons for each MJ of sunlight (Britton and Dodd, 1976)."
        )
        caveats.append(factor.format(factor=PAR_MOL_PER_MJ))
    credits = [run.text("CREDITS"), *run.outputs.provenance.credits, tr("Made with heliomap.")]
    return "\n".join(filter(None, [*caveats, *credits]))
