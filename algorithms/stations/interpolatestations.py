from __future__ import annotations

from collections.abc import Mapping
from datetime import tzinfo
from functools import partial
from typing import Callable, ClassVar, Optional

import numpy as np

from ...core.atmosphere.sampling import Places
from ...core.base.arrays import Array
from ...core.base.messages import InputError, phrase
from ...core.base.units import DAY
from ...core.base.window import Window
from ...core.raster.dem import DemRaster
from ...core.raster.ghi_field import StackField
from ...core.raster.stack import OPEN_HORIZONTAL
from ...core.sky.provenance import Provenance
from ...core.sky.world import CREDITS
from ...core.stations.maps.backgrounds import BackgroundField, ClimateBackground, StackBackground
from ...core.stations.maps.matching import recorded_days
from ...core.stations.maps.observed import Observed
from ...core.stations.maps.ratios import StationRatios, sky_tile, sun_over
from ...core.stations.maps.scores import Scores
from ...core.stations.maps.shaded_stations import on_open_ground
from ...core.stations.maps.spatial import Network, check_site_count
from ...core.stations.maps.station_sky import (
    StationBands,
    band_times,
    cell_places,
    station_bands,
    uniform_tile,
    warn_of_empty_bands,
)
from ...core.stations.series import Station, common_zone, site_places
from ...core.tiling.loop import fill_stack
from ...core.time.axis import TimeAxis
from ...core.time.clocks import Interval, empty_period_error
from ...files.output.writer import Contents
from ...files.raster.grid import Grid
from ...reports.comparison import interpolation_report
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.translation import tr
from ..inputs import comparison
from ..inputs.sky.measured_skies import read_ghi_field
from ..inputs.sky.site_horizons import station_horizons, station_shade_parameters, unshades
from ..inputs.tables.records import read_records, records_parameter

_USUAL_CELL = 1000.0
_CELLS_ACROSS = (50, 200)
_TILE = 512
_RECORD_DAYS = {Interval.DAY: 1, Interval.TEN_DAYS: 10, Interval.MONTH: 30, Interval.YEAR: 365}
_MUCH_LONGER = 1.5


class InterpolateStations(Algorithm):
    title = phrase("Map radiation between stations (a sky)")
    keywords = (
        "interpolate, kriging, IDW, clearness index, pyranometer, map, merge, background, uncertainty, "
        "sky from stations"
    )
    help = (
        phrase(
            "Turns station records into a sky: a stack of global radiation on open, level ground, which "
            "Sunlight over a period takes as GHI. Measurements are used where they are sound, and a model's "
            "estimates (ghi_filled) elsewhere, so a thermometer record and a DEM are enough for a map."
        ),
        phrase(
            "The stations' ratios to a background, by default the built-in climate, are interpolated in each "
            "band, so the sky keeps its mountains and coasts and follows the stations' weather. Without one, "
            "the clearness index is interpolated, and one station gives a uniform sky."
        ),
        phrase(
            "Inverse distances and kriging, with and without elevation, are tried by leaving each station "
            "out in turn, and the best is used. The sky passes through measurements, and estimates count "
            "for less as their ghi_err_mj grows. None of this is from the papers."
        ),
    )
    numbers: ClassVar[Mapping[str, str]] = {"RMSE": phrase("Error with stations left out in turn, in UNITS")}

    def parameters(self) -> list[p.Parameter]:
        return [
            records_parameter(tr("With measured or estimated radiation. Flagged values are left out.")),
            p.raster(
                "DEM",
                tr("Elevation (DEM)"),
                tr(
                    "Gives the sky its area, CRS and heights, and the stations their horizons. Its gaps get "
                    "a sky too."
                ),
                required=True,
            ),
            p.flag(
                "CLIMATE",
                tr("Background: built-in climate"),
                tr(
                    "Takes the pattern between the stations from the long-term mean, in cells of 28 km, "
                    "unless GHI is given."
                ),
                True,
            ),
            p.raster(
                "GHI",
                tr("Background: gridded radiation"),
                tr(
                    "Takes the pattern between the stations from a satellite's sky, a reanalysis or an "
                    "atlas, in steps of minutes to a year. It must cover the stations. If its steps are "
                    "shorter than the records, INTERVAL may be as short, and the sky keeps its hours."
                ),
            ),
            shared.interval(Interval.DAY.value),
            *shared.period(tr("Blank: as far as the records reach.")),
            *p.advanced(
                p.number(
                    "CELL_SIZE",
                    tr("Cell size (m)"),
                    tr(
                        "Blank: about 1 km, with 50 to 200 cells along the DEM, and no finer than it. "
                        "On a lat/lon DEM a value up to 0.2 is degrees."
                    ),
                    limits=(1e-9, 1e6),
                ),
                comparison.units(tr("Of the sky and its error.")),
                shared.ghi_units(),
                shared.min_coverage(),
                *station_shade_parameters(),
                shared.timezone(),
                *shared.resources(),
            ),
            p.raster_output(
                "OUTPUT", tr("Sky"), tr("Global radiation on open, level ground, a band per interval.")
            ),
            p.raster_output(
                "ERROR",
                tr("Standard error"),
                tr(
                    "Of each cell and band, in UNITS. About 68% of left-out stations fall within it. It is "
                    "largest in hills that no station resembles."
                ),
                optional=True,
            ),
            p.report_output(
                "REPORT",
                tr("Interpolation report"),
                tr("The errors with stations left out, and the methods tried."),
            ),
        ]

    def execute(self, run: Run) -> dict[str, Optional[float]]:
        dem = DemRaster(run.raster("DEM"), run.optional_number("Z_FACTOR"), run)
        _require_heights(run, dem)
        grid = _sky_grid(run, dem)
        page = run.outputs.optional_file("REPORT")
        records = read_records(run, "INPUT")
        sites = comparison.read_station_sites(run, "INPUT", records, estimates=True)
        check_site_count(len(sites))
        zone = run.zone(grid.centre, common_zone(records))
        field = read_ghi_field(run, grid) if run.given("GHI") else None
        times, bands = _read_bands(run, sites, zone, field)
        places = _places(bands.sites, dem, grid)
        comparison.check_reach(run, Network(places), grid, dem.name)
        unit = comparison.read_unit(run, times.seconds)
        background = on_map = _read_background(run, field, grid, bands.times, zone)
        finer = None
        if times is not bands.times:
            on_map = _read_background(run, field, grid, times, zone)
            finer = (times, on_map) if on_map else None
        metadata = {"SURFACE": OPEN_HORIZONTAL, "SKY": "stations"}
        if len(places) > 1 and not (background and background.has_weather):
            metadata.update(Observed.of(bands).metadata)
        writers = run.outputs.rasters(
            grid,
            OUTPUT=Contents("ghi", unit.symbol, tr("Sky from stations"), times, metadata),
            ERROR=Contents("standard_error", unit.symbol, tr("Standard error"), times),
        )

        if unshades(run):
            bands = on_open_ground(bands, station_horizons(run, dem, records, bands.sites), finer, run)
        ratios = StationRatios.of(bands, places, background, run)
        warn_of_empty_bands(ratios.bands, ratios.borrowed, run.number("MIN_COVERAGE"), run)
        ratios.warn_of_spots(run)
        ranking = ratios.rank(unit.watts(bands.times.seconds), run.part(0.1, 0.3))
        sky, left_out = ratios.surfaces(ranking[0][0])
        sky = sky.within(times) if finer else sky
        scores = Scores(ratios.bands.sites, ratios.bands.paired(left_out), unit)
        tried = [(ratios.network.describe(each), error) for each, error in ranking]
        uniform = len(places) == 1 and background is None
        if uniform:
            run.info("There is one station, so the sky is uniform, and its error elsewhere is unknown.")
        elif scores.overall.n:
            run.info(
                "Method: {method}. RMSE with stations left out in turn: {rmse:.3g} {unit}.",
                method=tried[0][0],
                rmse=scores.overall.rmse,
                unit=unit.symbol,
            )
        if "ERROR" in writers and not scores.overall.n:
            run.warn("No two stations share a band, so ERROR is only a guess from the distance to a station.")

        def jobs_in(error: bool, tile: Window) -> Callable[[slice], Callable[[], Array]]:
            if uniform and not error:
                watts, sun = bands.watts[:, 0], bands.extraterrestrial[:, 0]
                return lambda part: partial(uniform_tile, watts[part], sun[part], tile)
            geometry = grid.geometry(tile)
            # A gap in a DEM is most often the sea.
            cells = cell_places(geometry, tile, np.nan_to_num(dem.read(grid.crop(tile))))
            pattern = on_map.at(cells, partial(sun_over, geometry, tile)) if on_map else None
            lasting = sky.lasting_at(cells, error)
            return lambda part: partial(
                sky_tile, sky[part], geometry, tile, cells, lasting, pattern(part) if pattern else None, error
            )

        shares = np.linspace(0.3, 1, len(writers) + 1)
        for (name, writer), first, last in zip(writers.items(), shares, shares[1:]):
            jobs = partial(jobs_in, name == "ERROR")
            fill_stack(writer, jobs, unit.watts(times.seconds), run.runner, run.part(first, last))
        if page:
            report = interpolation_report(scores, tried, zone, run)
            report.credits(run.outputs.provenance.credits)
            report.write(page)
        return {"RMSE": scores.overall.rmse}


def _read_background(
    run: Run, field: Optional[StackField], grid: Grid, bands: TimeAxis, zone: tzinfo
) -> Optional[BackgroundField]:
    centre = Places.at(*grid.centre)
    if field:
        return StackBackground(field.stack.name, field, field.stack.times, bands, centre, zone)
    if not run.flag("CLIMATE"):
        run.info("Without a background the sky knows only what the stations show; CLIMATE or GHI adds one.")
        return None
    run.info("The built-in climate gives the pattern between the stations.")
    # The stations bring the seasons and the level, so the climate's own caveats do not pass on.
    run.outputs.draw_on(Provenance(CREDITS))
    return ClimateBackground(bands, centre, zone)


def _require_heights(run: Run, dem: DemRaster) -> None:
    for tile in dem.grid.window.tiles(_TILE, _TILE):
        run.check_cancelled()
        if np.isfinite(dem.read(dem.grid.crop(tile))).any():
            return
    raise InputError("{name} has only nodata; give a DEM that has heights.", name=dem.name)


def _sky_grid(run: Run, dem: DemRaster) -> Grid:
    if run.given("CELL_SIZE"):
        return dem.grid_at(run.number("CELL_SIZE"), run)
    cells = np.array([dem.grid.height, dem.grid.width])
    sides = cells * dem.grid.cell_metres
    size = np.clip(_USUAL_CELL, sides.max() / _CELLS_ACROSS[1], sides.max() / _CELLS_ACROSS[0])
    grid = dem.grid.scaled(*(cells / np.clip(np.round(sides / size), 1, cells)))
    run.info("CELL_SIZE is blank, so the sky has cells of about {size:.0f} m.", size=max(grid.cell_metres))
    return grid


def _read_bands(
    run: Run, sites: list[Station], zone: tzinfo, field: Optional[StackField]
) -> tuple[TimeAxis, StationBands]:
    """The sky's bands, and the stations'. Those are longer where only the background is fine enough."""
    span = recorded_days(sites, zone)
    start, end = run.period(zone, span)
    if end <= span[0] or start >= span[1]:
        raise empty_period_error(span, zone)
    span = max(start, span[0]), min(end, span[1])
    times = own = band_times(span, run.choice("INTERVAL", Interval), zone)
    step = float(np.median([site.measured.times.step for site in sites]))
    if field and field.stack.times.dated and field.stack.times.step <= _MUCH_LONGER * times.step < step:
        fitting = (each for each, days in _RECORD_DAYS.items() if step <= _MUCH_LONGER * days * DAY)
        own = band_times(span, next(fitting, Interval.WHOLE), zone)
        run.info(
            "The records are longer than a band, so they set the sums, and {name} the course within them.",
            name=field.stack.name,
        )
    return times, station_bands(sites, own, run.number("MIN_COVERAGE"), run.part(0, 0.1))


def _places(sites: list[Station], dem: DemRaster, grid: Grid) -> Places:
    """A station takes the height of its cell of the sky, so that the sky passes through it there."""
    places = site_places(sites)
    rows, cols = np.rint(grid.locate(places.longitude, places.latitude))
    for number in np.flatnonzero(grid.holds(rows, cols)):
        height = dem.read(grid.crop(Window(int(rows[number]), int(cols[number]), 1, 1)))[0, 0]
        places.elevation[number] = height if np.isfinite(height) else places.elevation[number]
    return places
