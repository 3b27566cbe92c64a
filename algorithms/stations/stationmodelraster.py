from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Callable

import numpy as np

from ...core.base.messages import InputError, Message, phrase
from ...core.base.units import DAY, RadiationUnit
from ...core.base.window import Window
from ...core.raster.stack import OPEN_HORIZONTAL
from ...core.stations.coefficients import Coefficients
from ...core.stations.models.estimating import CoefficientTable, check_period, usable_fits
from ...core.stations.models.formulas import MODELS
from ...core.stations.models.modelmaps import WORKING_BYTES, ModelTile, bands_around, model_tile
from ...core.stations.models.predictors import kinds_of, usual_period
from ...core.tiling.loop import tile_side
from ...files.output.writer import Contents, RasterWriter
from ...files.raster.raster import Raster
from ...files.sky.weather_stacks import Amounts, WeatherStacks
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.translation import tr
from ..inputs.station_models import log_capping, model_parameters, read_library, unusable

_STACKS = ("SUNSHINE", "TMAX", "TMIN", "RAIN", "CLOUD")
_PARAMETERS_OF = {"sunshine": "SUNSHINE", "temperature": "TMAX, TMIN", "rain": "RAIN", "cloud": "CLOUD"}
_BYTES_PER_VALUE = 32
_STRIP_VALUES = 1 << 17


class StationModelRaster(Algorithm):
    title = phrase("Estimate radiation from weather grids")
    keywords = (
        "gridded weather, Angstrom, Hargreaves, FAO-56, sunshine, temperature, sky, station model on rasters"
    )
    help = (
        phrase(
            "Makes a sky from gridded sunshine, temperature, rain or cloud, by the same models as Apply "
            "station model. Give the result to Sunlight over a period as GHI for a map with terrain."
        ),
        phrase(
            "The stacks hold days, ten days or months; Import grids makes them. The output has the periods "
            "that they share, on the finest of their grids. Fit with GROUP 2, all together, for coefficients "
            "that hold over an area."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        degrees = tr(
            "For longer bands, the mean of the daily extremes. In °C unless the file says otherwise."
        )
        return [
            p.raster("SUNSHINE", tr("Sunshine (h)"), tr("On open ground, without the shade of terrain.")),
            p.raster("TMAX", tr("Maximum temperature (°C)"), degrees),
            p.raster("TMIN", tr("Minimum temperature (°C)"), degrees),
            p.raster("RAIN", tr("Rain (mm)"), tr("In mm unless the file says otherwise.")),
            *model_parameters(),
            *p.advanced(
                p.raster("CLOUD", tr("Cloud cover (0–1)"), tr("For the cloud-cover model.")),
                p.text(
                    "STATION",
                    tr("Station whose coefficients to use"),
                    tr("Blank: those for all stations, or else the mean of the stations' estimates."),
                ),
                p.choice(
                    "AMOUNTS",
                    tr("Sunshine and rain are"),
                    tr("For bands longer than a day, unless their unit is a rate. Blank: totals."),
                    [tr("Totals over each band"), tr("Means per day")],
                    None,
                ),
                shared.units(RadiationUnit.MJ_PER_DAY.value),
                *shared.resources(),
            ),
            p.raster_output("OUTPUT", tr("Sky"), tr("Radiation on open, level ground, a band per period.")),
        ]

    def execute(self, run: Run) -> None:
        rasters = {name.lower(): run.raster(name) for name in _STACKS if run.given(name)}
        if ("tmax" in rasters) != ("tmin" in rasters) or not rasters:
            raise InputError("There is no weather to work from; give SUNSHINE, or both TMAX and TMIN.")
        if "sunshine" in rasters:
            _check_sunshine(rasters["sunshine"])
        stacks = WeatherStacks(rasters, run.optional_choice("AMOUNTS", Amounts), run)
        library = read_library(run, *stacks.grid.centre)
        members = _members(run, library, stacks, kinds_of(rasters))
        unit = run.choice("UNITS", RadiationUnit)
        metadata = {"SURFACE": OPEN_HORIZONTAL, "SKY": "stations"}
        contents = Contents("ghi", unit.symbol, tr("Sky from a station model"), stacks.times, metadata)
        writer = run.outputs.raster("OUTPUT", stacks.grid, contents)
        known, capped, inverted = _fill(run, writer, stacks, members, unit)
        if inverted > known:
            raise InputError("TMIN is mostly above TMAX; swap them, or correct their units.")
        if not known:
            raise unusable(library.fits, set(), _PARAMETERS_OF)
        if inverted:
            run.warn("TMIN is above TMAX in {count} values, where temperature is not used.", count=inverted)
        log_capping(run, capped)


def _check_sunshine(sunshine: Raster) -> None:
    if sunshine.metadata.get("SKY") == "clear":
        raise InputError(
            "{name} holds the hours of a cloudless sky; give observed sunshine, or the SUNSHINE output of "
            "irradiation under a sky with clouds.",
            name=sunshine.name,
        )
    if sunshine.metadata.get("SURFACE", str(OPEN_HORIZONTAL)) != str(OPEN_HORIZONTAL):
        raise InputError(
            "{name} holds the shade of terrain, which the model would take for cloud; make it with "
            "SURFACE 2.",
            name=sunshine.name,
        )


def _members(
    run: Run, library: CoefficientTable, stacks: WeatherStacks, inputs: set[str]
) -> list[list[Coefficients]]:
    station, period = run.text("STATION"), usual_period(stacks.days)
    if station and station not in library.by_station:
        raise InputError(
            "{name} has no station '{station}'; correct STATION, or leave it blank.",
            name=library.name,
            station=station,
        )
    offered = library.members(station)
    members = [usable for fits in offered if (usable := usable_fits(fits, inputs, period))]
    if not members:
        raise unusable((fit for fits in offered for fit in fits), inputs, _PARAMETERS_OF)
    if len(members) > 1:
        run.warn(
            "COEFFICIENTS is per station, so the estimates of {count} stations are averaged; in Taiwan that "
            "shifted a place's mean by up to 13% with sunshine and 32% without.",
            count=len(members),
        )
    for fits in members:
        run.info("Model used: {model}.", model=Message(MODELS[fits[0].model].title))
        check_period(library.name, fits, period, run.flag("ALLOW_EXTRAPOLATION"), run)
    return members


def _fill(
    run: Run,
    writer: RasterWriter,
    stacks: WeatherStacks,
    members: Sequence[Sequence[Coefficients]],
    unit: RadiationUnit,
) -> tuple[int, int, int]:
    """Write the sky. Counts the values that are known, capped, and without a valid temperature range."""
    whole, count, halo = stacks.grid.window, len(stacks.days), bands_around(members)
    strip = min(_STRIP_VALUES, run.resources.memory // 8 // WORKING_BYTES)
    chunk = min(count, max(4 * halo, 12, strip // whole.size))
    side = tile_side(run.resources.memory, _BYTES_PER_VALUE * (chunk + 2 * halo))
    factor = (1e6 * stacks.days / unit.joules(stacks.days * DAY)).astype(np.float32)

    def jobs() -> Iterator[tuple[tuple[Window, int], Callable[[], ModelTile]]]:
        for first in range(0, count, chunk):
            begin = max(first - halo, 0)
            read, wanted = slice(begin, first + chunk + halo), slice(first - begin, first - begin + chunk)
            for tile in whole.tiles(side, side):
                yield (tile, first), partial(model_tile, stacks.read(tile, read), members, wanted, strip)

    job_bytes = min(side * side, whole.size) * _BYTES_PER_VALUE * (chunk + 2 * halo) + strip * WORKING_BYTES
    done = known = capped = inverted = 0
    for (tile, first), result in run.runner.map(jobs(), job_bytes):
        writer.write(result.ghi * factor[first : first + chunk, None, None], tile, first)
        done, known = done + result.ghi.size, known + int(np.isfinite(result.ghi).sum())
        capped, inverted = capped + result.capped, inverted + result.inverted
        run.progress(done / (whole.size * count))
    return known, capped, inverted
