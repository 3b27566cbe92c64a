from __future__ import annotations

from contextlib import closing
from dataclasses import replace

import numpy as np

from ...core.base.messages import InputError, Message, phrase
from ...core.base.units import RadiationUnit
from ...core.raster.products.bands import OrderedBands, order_bands, report_gaps
from ...core.raster.products.joining import Joined
from ...core.raster.products.mosaic import Mosaic, output_grid
from ...core.raster.products.source import GridFile, Request
from ...core.raster.stack import OPEN_HORIZONTAL, local_zone
from ...core.series.grids.quantities import GHI, RADIATION_QUANTITIES, GridQuantity, quantity_named
from ...core.time.axis import MAX_BANDS
from ...core.time.clocks import TimeLabel, empty_period_error
from ...engine.joining import write_joined
from ...files.grids.catalogue import describe_files, quantity_of, shared_metadata
from ...files.output.writer import Contents
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.translation import tr

_SCAN_SHARE = 0.15


class ImportGrid(Algorithm):
    title = phrase("Import grids (ERA5, SARAH, atlases)")
    keywords = (
        "netcdf, era5, sarah, jaxa, worldclim, atlas, reanalysis, stack, join, merge, temperature, rain"
    )
    help = (
        phrase(
            "Makes one stack, with a band for each time, of downloaded grids: NetCDF files such as ERA5, "
            "MERRA-2, SARAH and GOES's and JAXA's shortwave products; NASA POWER's regional CSV; GeoTIFFs "
            "with a month or date in their names, such as WorldClim's; or stacks that are to be joined."
        ),
        phrase(
            "A stack of global radiation is a sky for Sunlight over a period. Temperature, rain, sunshine, "
            "aerosol, water vapour and albedo are converted to the units that the other algorithms take. "
            "Cells are copied, never resampled."
        ),
        phrase(
            "Times come from the files' bounds, or from what is known of the product: ERA5's sums belong to "
            "the hour that ends at the stamp. Where neither settles it, set the time label. Unreadable files "
            "and gaps in time are reported."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        everything = tr("Blank: all that the files hold.")
        return [
            *shared.input_files(
                tr("Grid files"),
                tr("NetCDF, GRIB, GeoTIFFs, NASA POWER's regional CSV or stacks, in any order."),
            ),
            p.text(
                "VARIABLE",
                tr("Variable"),
                tr(
                    "Its name in a NetCDF file, such as ssrd or t2m, or a part of the GeoTIFFs' names. "
                    "Blank: the variable that holds the quantity."
                ),
            ),
            p.text(
                "QUANTITY",
                tr("Quantity"),
                tr(
                    "One of ghi, tmax, tmin, temperature, rain, sunshine_duration, cloud, aod500, "
                    "precipitable_water and ground_albedo. Blank: as the variable or file is named, and ghi "
                    "where there is a choice."
                ),
            ),
            shared.ghi_units(),
            shared.extent(
                tr("Only this area, and one cell around it, is read. Blank: the first file's area.")
            ),
            *shared.period(everything),
            *p.advanced(
                p.choice(
                    "TIME_LABEL",
                    tr("A time stamp marks its interval's"),
                    tr("Blank: as the file says, or as its product is known to do. A file's own bounds win."),
                    [tr("Start"), tr("Middle"), tr("End")],
                    None,
                ),
                p.text(
                    "VALUE_UNITS",
                    tr("Other units"),
                    tr("Such as K, mm/day, h or %, or J/cm2 for radiation. Blank: as the file says."),
                ),
                shared.timezone(),
                *shared.resources(),
            ),
            p.raster_output("OUTPUT", tr("Stack"), tr("One band for each time, in order.")),
        ]

    def execute(self, run: Run) -> None:
        request = Request(
            run.text("VARIABLE"),
            quantity_named(run.text("QUANTITY")).name if run.given("QUANTITY") else None,
            run.optional_choice("GHI_UNITS", RadiationUnit),
            run.text("VALUE_UNITS"),
            run.optional_choice("TIME_LABEL", TimeLabel),
            run.optional_zone(),
        )
        paths = run.input_files()
        run.inputs.update(paths)
        run.outputs.reserve("OUTPUT")
        files = describe_files(paths, request, run.part(0, _SCAN_SHARE))
        first, metadata = files[0], shared_metadata(files)
        quantity = quantity_of(first, request, run)
        _refuse_unused(run, quantity, files)
        if quantity is GHI:
            metadata = {"SKY": "grid", "SURFACE": str(OPEN_HORIZONTAL), **metadata}
        with closing(Mosaic(files, output_grid(first, run.optional_extent(first.grid.crs)), run)) as mosaic:
            mosaic.report_cover(run)
            bands = _in_period(run, order_bands(mosaic, quantity, request, run), mosaic.grid.centre)
            joined = Joined.of(mosaic, bands, quantity, request, run)
            run.info(
                "{count} files are read as {quantity}, from {source}, and stored in {unit}.",
                count=len(np.unique(bands.source[0])),
                quantity=quantity.name,
                source=f"{first.variable or first.name} [{first.unit}]",
                unit=Message("plain numbers") if joined.unit == "1" else joined.unit,
            )
            report_gaps(bands.times, mosaic.grid.centre if quantity.name.startswith("toa_") else None, run)
            slip = joined.check(request.label is not None, run)
            times = replace(
                bands.times.shifted(slip) if slip else bands.times, zone=request.zone or bands.times.zone
            )
            contents = Contents(quantity.name, joined.unit, tr(quantity.title), times, metadata)
            writer = run.outputs.raster("OUTPUT", mosaic.grid, contents)
            write_joined(joined, writer, run.resources.memory, run.part(_SCAN_SHARE, 1))


def _refuse_unused(run: Run, quantity: GridQuantity, files: list[GridFile]) -> None:
    used = {
        "VARIABLE": any("QUANTITY" not in file.metadata for file in files),
        "GHI_UNITS": quantity.name in RADIATION_QUANTITIES,
        "VALUE_UNITS": files[0].unit == run.text("VALUE_UNITS"),
    }
    for name in used:
        if run.given(name) and not used[name]:
            raise InputError(
                "{parameter} does not apply to these files of {quantity}; leave it blank.",
                parameter=name,
                quantity=quantity.name,
            )


def _in_period(run: Run, bands: OrderedBands, place: tuple[float, float]) -> OrderedBands:
    """The bands that reach into START to END."""
    times = bands.times
    if times.dated and (run.given("START") or run.given("END")):
        zone = run.zone(place, local_zone(times))
        start, end = run.period(zone)
        bands = bands[((times.end > start) | (times.start >= start)) & (times.start < end)]
        if not bands.source.size:
            raise empty_period_error((times.start[0], times.end[-1]), zone)
    elif run.given("START") or run.given("END"):
        raise InputError("The files have no dates; leave START and END blank.")
    if len(bands) > MAX_BANDS:
        raise InputError(
            "The files hold {count} times and a stack's limit is {limit}; import them in parts, by START "
            "and END.",
            count=len(bands),
            limit=MAX_BANDS,
        )
    return bands
