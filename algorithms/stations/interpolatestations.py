from __future__ import annotations

from collections.abc import Mapping
from datetime import tzinfo
from functools import partial
from typing import Callable, ClassVar, Optional

import numpy as np

from ...core.arrays import Array
from ...core.messages import InputError, phrase
from ...core.stations.maps.matching import recorded_days
from ...core.stations.maps.scores import Scores
from ...core.stations.maps.spatial import Network, Surfaces, check_site_count, rank_methods
from ...core.stations.maps.station_sky import StationBands, band_times, sky_tile, station_bands, uniform_tile
from ...core.stations.series import Station, common_zone, site_places
from ...core.time.clocks import Interval, no_time_left
from ...core.window import Window
from ..common import comparison, shared
from ..common import parameters as p
from ..common.base import Algorithm
from ..common.run import Run
from ..common.tables.records import read_records
from ..common.terrain import z_factor
from ..common.translation import tr
from ..io.grid import Grid
from ..io.reports.comparison import interpolation_report
from ..io.stack import OPEN_HORIZONTAL
from ..io.terrain.dem import DemRaster
from ..io.tiling import fill_stack
from ..io.writer import Contents

_USUAL_CELL = 1000.0
_CELLS_ACROSS = (50, 200)
_TILE = 512


class InterpolateStations(Algorithm):
    title = phrase("Sky from stations")
    keywords = "interpolate, kriging, IDW, clearness index, pyranometer, map"
    help = (
        phrase(
            "Turns station records into a sky: a stack of global radiation on open, level ground, which "
            "Irradiation takes as GHI. Measurements are used where they are sound, and a model's estimates "
            "(ghi_filled) elsewhere, so a thermometer record and a DEM are enough for a map."
        ),
        phrase(
            "What is interpolated is the clearness index: radiation over that above the atmosphere. Inverse "
            "distances and kriging, with and without elevation, are tried by leaving each station out in "
            "turn, and the best is used. The sky passes through the stations. One station gives a uniform "
            "sky. None of this is from the papers."
        ),
    )
    numbers: ClassVar[Mapping[str, str]] = {"RMSE": phrase("Error with stations left out in turn, in UNITS")}

    def parameters(self) -> list[p.Parameter]:
        return [
            p.features(
                "INPUT",
                tr("Station records"),
                tr("With measured or estimated radiation. Flagged values are left out."),
                required=True,
            ),
            p.raster(
                "DEM",
                tr("Elevation (DEM)"),
                tr(
                    "Gives the sky its area, CRS and heights. It casts no shadow here, and its gaps get a "
                    "sky too."
                ),
                required=True,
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
                shared.min_coverage(),
                z_factor(),
                shared.timezone(),
                *shared.resources(),
            ),
            p.raster_output(
                "OUTPUT", tr("Sky"), tr("Global radiation on open, level ground, a band per interval.")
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
        zone = run.zone(grid.centre[0], common_zone(records))
        bands = _read_bands(run, sites, zone)
        network = _network(bands.sites, dem)
        comparison.check_reach(run, network, grid, dem.name)
        times, unit = bands.times, comparison.read_unit(run, bands.times.seconds)
        contents = Contents(
            "ghi",
            unit.symbol,
            tr("Sky from stations"),
            times,
            {"SURFACE": OPEN_HORIZONTAL, "SKY": "stations"},
        )
        writer = run.outputs.raster("OUTPUT", grid, contents)

        scale = bands.reference / unit.watts(times.seconds)[:, None]
        ranking = rank_methods(network, bands.clearness, scale, run.part(0.1, 0.3))
        method = ranking[0][0]
        scores = Scores(bands.sites, bands.left_out(network, method), unit)
        surfaces = Surfaces.through(network, method, bands.clearness)
        if len(network) == 1:
            run.info("There is one station, so the sky is uniform, and its error elsewhere is unknown.")
        else:
            run.info(
                "Method: {method}. RMSE with stations left out in turn: {rmse:.3g} {unit}.",
                method=network.describe(method),
                rmse=scores.overall.rmse,
                unit=unit.symbol,
            )

        def jobs_in(tile: Window) -> Callable[[slice], Callable[[], Array]]:
            if len(network) == 1:
                watts, sun = bands.watts[:, 0], bands.extraterrestrial[:, 0]
                return lambda part: partial(uniform_tile, watts[part], sun[part], tile)
            # A gap in a DEM is most often the sea.
            heights = np.nan_to_num(dem.read(grid.crop(tile))) if method.uses_elevation else None
            where = grid.geometry(tile), tile, heights
            return lambda part: partial(sky_tile, surfaces[part], times.start[part], times.end[part], *where)

        fill_stack(writer, jobs_in, unit.watts(times.seconds), run.runner, run.part(0.3, 1))
        if page:
            tried = [(network.describe(each), error) for each, error in ranking]
            interpolation_report(scores, tried, zone, run).write(page)
        return {"RMSE": scores.overall.rmse}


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


def _read_bands(run: Run, sites: list[Station], zone: tzinfo) -> StationBands:
    span = recorded_days(sites, zone)
    start, end = run.period(zone, span)
    if end <= span[0] or start >= span[1]:
        raise no_time_left(span, zone)
    times = band_times((max(start, span[0]), min(end, span[1])), run.choice("INTERVAL", Interval), zone)
    return station_bands(sites, times, run.number("MIN_COVERAGE"), run.part(0, 0.1))


def _network(sites: list[Station], dem: DemRaster) -> Network:
    """A station that does not say its elevation takes the DEM's."""
    places = site_places(sites)
    rows, cols = dem.grid.locate(places.longitude, places.latitude)
    for number in np.flatnonzero(np.isnan(places.elevation) & np.isfinite(rows + cols)):
        cell = Window(round(rows[number]), round(cols[number]), 1, 1)
        places.elevation[number] = dem.read(dem.grid.crop(cell))[0, 0]
    return Network(places)
