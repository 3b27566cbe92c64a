"""What the algorithms that set rasters against stations share."""

from __future__ import annotations

import numpy as np

from ...core.atmosphere.sampling import Places
from ...core.base.arrays import Array
from ...core.base.cancellation import batches
from ...core.base.geometry import great_circle_distance
from ...core.base.messages import Feedback, InputError, listing
from ...core.base.units import RadiationUnit
from ...core.radiation.receiver import Surface
from ...core.raster.dem import DemRaster
from ...core.raster.sampling import PlaceReader
from ...core.raster.stack import RadiationStack
from ...core.stations.maps.matching import Matching, within_a_day
from ...core.stations.maps.shaded_stations import stations_in_the_open
from ...core.stations.maps.spatial import Network, check_site_count
from ...core.stations.records import Records
from ...core.stations.series import Station, common_zone, site_places, sites_of
from ...core.time.clocks import Interval
from ...files.raster.grid import Grid
from ..base import parameters as p
from ..base import shared
from ..base.run import Run
from ..base.translation import tr
from .sky.site_horizons import station_horizons, unshades
from .tables.records import records_parameter

_BANDS_AT_ONCE = 64
_FAR_KM, _TOO_FAR_KM = 100, 1000


def stations(required: bool) -> p.Parameter:
    help = tr("With measured global radiation, in periods of any length. Flagged values are left out.")
    return records_parameter(help, "STATIONS", required)


def units(help: str) -> p.Parameter:
    """Read by `read_unit`."""
    parameter = shared.units(None)
    parameter.setHelp(" ".join([help, tr("Blank: MJ/m²/day, or mean W/m² for less than a day.")]))
    return parameter


def matching_parameters() -> list[p.Parameter]:
    """Read by `read_comparison` and `read_unit`."""
    interval = shared.interval(None)
    interval.setHelp(
        tr(
            "Sums both sides to this before they are compared. Blank: the coarser of the bands and the "
            "records."
        )
    )
    return p.advanced(
        interval,
        units(tr("Of the errors.")),
        p.number(
            "MAX_ZENITH",
            tr("Greatest solar zenith angle (°)"),
            tr(
                "Leaves out pairs shorter than a day in which the sun is lower on average. The papers use 85."
            ),
            90,
            (0, 90),
        ),
        p.flag(
            "USE_ESTIMATES",
            tr("Also use records that a model has filled"),
            tr("Takes ghi_filled for measured, so the model's own errors pass into the result."),
        ),
        shared.min_coverage(),
        shared.ghi_units(),
        shared.timezone(),
    )


def read_unit(run: Run, seconds: Array) -> RadiationUnit:
    """UNITS, or else the unit that suits intervals of these lengths."""
    unit = run.optional_choice("UNITS", RadiationUnit)
    if unit is None:
        unit = RadiationUnit.WATT if within_a_day(np.median(seconds)) else RadiationUnit.MJ_PER_DAY
        run.info("UNITS is blank, so results are in {unit}.", unit=unit.symbol)
    return unit


def read_station_sites(run: Run, name: str, records: Records, estimates: bool) -> list[Station]:
    """The stations of the parameter `name`, with measured radiation, and with `estimates` if so asked."""
    measured, best = records.valid("ghi_mj"), records.best_ghi()
    modelled = np.isnan(measured) & np.isfinite(best)
    if not estimates and np.isnan(measured).all() and modelled.any():
        raise InputError(
            "{name} holds no sound measurement, only a model's estimates; set USE_ESTIMATES to use those.",
            name=name,
        )
    ghi = best if estimates else measured
    sites = sites_of(records, ghi, run, name)
    if not sites:
        raise InputError(
            "{name} has no unflagged global radiation at a known place; import records that have ghi_mj, or "
            "estimate it first with applystationmodel.",
            name=name,
        )
    run.info(
        "{name}: {count} values at {stations} stations, {modelled} of them estimated; {flagged} flagged "
        "measurements are left out.",
        name=name,
        count=int(np.isfinite(ghi).sum()),
        stations=len(sites),
        modelled=int(modelled.sum()) * estimates,
        flagged=int((np.isfinite(records["ghi_mj"]) & np.isnan(measured)).sum()),
    )
    return sites


def check_reach(run: Run, network: Network, grid: Grid, name: str) -> None:
    """Warn of, or refuse, stations that all lie far from a grid."""
    own = network.places
    rows, cols = grid.locate(own.longitude, own.latitude)
    rows, cols = np.nan_to_num(rows, nan=grid.height / 2), np.nan_to_num(cols, nan=grid.width / 2)
    nearest = grid.lonlat(np.clip(rows, -0.5, grid.height - 0.5), np.clip(cols, -0.5, grid.width - 0.5))
    km = np.nan_to_num(great_circle_distance(own.longitude, own.latitude, *nearest), nan=2e7).min() / 1000
    if km > _TOO_FAR_KM:
        raise InputError(
            "The nearest station is {km:,.0f} km from {name}, and the limit is {limit:,} km; check the "
            "stations' longitudes and latitudes, and the raster's CRS.",
            km=km,
            name=name,
            limit=_TOO_FAR_KM,
        )
    if km > _FAR_KM:
        run.warn(
            "The nearest station is {km:.0f} km from {name}; in Taiwan, single days differ by 40% or more "
            "over such distances.",
            km=km,
            name=name,
        )


def read_matching(run: Run, records: Records) -> Matching:
    middle = float(np.nanmedian(records.lon)), float(np.nanmedian(records.lat))
    zone = run.zone(middle, common_zone(records))
    interval = run.optional_choice("INTERVAL", Interval)
    return Matching(zone, run.period(zone), interval, run.number("MIN_COVERAGE"), run.number("MAX_ZENITH"))


def read_comparison(
    run: Run, stack: RadiationStack, records: Records
) -> tuple[list[Station], Array, Matching]:
    """The STATIONS that lie on a stack, its (stations, bands) W/m² in their cells, and how to pair them.

    Against a sky, the stations are without the shade that DEM gives them.
    """
    sites = read_station_sites(run, "STATIONS", records, run.flag("USE_ESTIMATES"))
    matching = read_matching(run, records)
    check_site_count(len(sites))
    watts = watts_in_cells(stack, site_places(sites), run.part(0, 0.2))
    inside = np.isfinite(watts).any(axis=1)
    if not inside.any():
        raise InputError(
            "No station lies on a cell of {name} that has data; check both layers' places and CRSs.",
            name=stack.name,
        )
    if not inside.all():
        run.warn(
            "{count} stations lie outside {name} or on its nodata, and are left out: {stations}.",
            count=int((~inside).sum()),
            name=stack.name,
            stations=listing([site.name for site, found in zip(sites, inside) if not found]),
        )
    if not stack.has_clouds:
        run.warn("{name} is a clear sky, without the clouds that the stations saw.", name=stack.name)
    sites = [site for site, found in zip(sites, inside) if found]
    if run.given("DEM") and unshades(run):
        if stack.surface == Surface.HORIZONTAL:
            run.info("{name} holds the terrain's shade, so the stations keep theirs.", name=stack.name)
        else:
            dem = DemRaster(run.raster("DEM"), run.optional_number("Z_FACTOR"), run)
            places = site_places(sites)
            if not dem.grid.holds(*dem.grid.locate(places.longitude, places.latitude)).any():
                raise InputError("No station lies on {name}; give a DEM that covers them.", name=dem.name)
            sites = stations_in_the_open(sites, station_horizons(run, dem, records, sites), run)
    return sites, watts[inside], matching


def watts_in_cells(stack: RadiationStack, places: Places, feedback: Feedback) -> Array:
    """(places, bands) of the cells that hold the places, unblended: a neighbour may lie in a shadow."""
    grid, count = stack.grid, stack.raster.count
    rows, cols = grid.locate(places.longitude, places.latitude)
    inside = grid.holds(rows, cols)
    centres = grid.lonlat(
        np.clip(np.round(rows[inside]), 0, grid.height - 1),
        np.clip(np.round(cols[inside]), 0, grid.width - 1),
    )
    reader, watts = PlaceReader(stack.raster, *centres), np.full((len(places), count), np.nan)
    for bands in batches(count, _BANDS_AT_ONCE):
        feedback.progress(bands.start / count)
        watts[inside, bands] = reader.read(range(count)[bands]).T
    return np.maximum(watts * stack.watts, 0)
