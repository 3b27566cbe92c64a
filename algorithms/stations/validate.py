from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, Optional

import numpy as np

from ...core.base.messages import InputError, Message, listing, phrase
from ...core.base.units import RadiationUnit
from ...core.raster.stack import RadiationStack, radiation_stack
from ...core.series.series import Series
from ...core.sky.clear import ClearSky, RadiationModel
from ...core.stations.maps.matching import Matching, Pairs, match_all
from ...core.stations.maps.scores import SKY_CLASSES, Scores
from ...core.stations.maps.strata import (
    dekads_of,
    hours_of,
    is_dry,
    sunshine_in,
    weather_by_images,
    weather_by_sunshine,
)
from ...core.stations.records import Records
from ...core.stations.series import Station, sites_of
from ...core.time.clocks import format_instant
from ...reports.comparison import pair_length, validation_report
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.band_names import without_nominal_year
from ..base.run import Run
from ..base.tables.features import reserve_table, write_table
from ..base.translation import tr
from ..inputs import comparison
from ..inputs.sky.satellite_sky import read_satellite_sky
from ..inputs.sky.site_horizons import station_shade_parameters
from ..inputs.tables.records import read_records
from ._relief import relief_at

_HORIZONTAL = ("1", "2")
_GROUPS = ("hour", "season", "weather", "dekad")


class Validate(Algorithm):
    title = phrase("Validate a map against stations")
    keywords = "accuracy, error, bias, RMSE, regression, pyranometer, compare"
    help = (
        phrase(
            "Compares a stack of global radiation with station records, and gives N, bias, RMSE, r with its "
            "p-value, and the regression of estimate on measurement: in all, and by station, month and sky "
            "class, as the tables of Hsiao et al. (2011) and Cheng et al. (2017) do."
        ),
        phrase(
            "Each station meets the cell that holds it. The finer of the bands and the records is summed to "
            "the coarser, and nights are left out. Bands at instants are integrated over longer records, or "
            "else meet the record that holds them. Months without a year meet the station's mean over its "
            "years. The sky classes are not the papers': they follow the measured clearness index."
        ),
        phrase(
            "Estimates may also be records, such as those of Apply station model. The report adds the hours "
            "of the day, the seasons, clear against cloudy, and each station's scatter and time series."
        ),
        phrase(
            "A pyranometer is level, so the stack must be horizontal: make it with SURFACE 1 (within "
            "terrain) or SURFACE 2 (open)."
        ),
    )
    numbers: ClassVar[Mapping[str, str]] = {
        "N": phrase("Number of pairs"),
        "BIAS": phrase("Mean of estimated minus measured, in UNITS"),
        "RMSE": phrase("Root mean square error, in UNITS"),
        "R": phrase("Correlation"),
    }

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster(
                "INPUT",
                tr("Radiation stack"),
                tr("Global radiation on a horizontal surface: a sky, or a map made with SURFACE 1."),
            ),
            p.features(
                "ESTIMATES",
                tr("Or estimated records"),
                tr(
                    "Their ghi_est_mj, or else their radiation, is compared by station. They may be STATIONS."
                ),
            ),
            comparison.stations(required=True),
            *shared.period(tr("Blank: all the time that the stack and the records share.")),
            *comparison.matching_parameters(),
            *p.advanced(
                p.flag(
                    "DETAILED",
                    tr("Split each station by month and sky class"),
                    tr("Adds rows to the table whose group is station_month or station_sky."),
                ),
                p.choices(
                    "GROUPS",
                    tr("Further groups in the table"),
                    tr("Each adds a column and its rows. The report always has the first three."),
                    [tr("Hour of the day"), tr("Season"), tr("Clear or cloudy"), tr("Ten days of the year")],
                ),
                p.raster(
                    "DEM",
                    tr("Elevation around the stations"),
                    tr(
                        "Takes a valley station's own shade out of its record, if the stack is for open "
                        "ground. Adds each station's slope_deg, on cells of 1 km as in Hsiao et al. (2011), "
                        "and its elevation where the records lack it."
                    ),
                ),
                *station_shade_parameters(),
                p.flag(
                    "DRY_ONLY",
                    tr("Leave out rainy periods"),
                    tr("Those in which the station's records have 0.1 mm of rain or more, or do not say."),
                ),
                p.raster(
                    "VISIBLE",
                    tr("Images that tell clear from cloudy"),
                    tr(
                        "A pair is clear if all its images have a reflectance under 0.15. Blank: if its day "
                        "has 80% of the possible sunshine."
                    ),
                ),
                shared.visible_kind(),
            ),
            p.features_output(
                "OUTPUT",
                tr("Error statistics"),
                tr(
                    "A row for all pairs, then one for each station, month and sky class; 'group' says which."
                ),
                p.POINTS,
            ),
            p.report_output("REPORT", tr("Validation report"), tr("The same figures, with charts.")),
            p.features_output(
                "PAIRS", tr("Pairs"), tr("Each measurement beside its estimate."), optional=True
            ),
        ]

    def execute(self, run: Run) -> dict[str, Optional[float]]:
        if run.given("INPUT") == run.given("ESTIMATES"):
            raise InputError("INPUT and ESTIMATES are both blank or both given; give one of them.")
        stack = _read_stack(run) if run.given("INPUT") else None
        for name in ("OUTPUT", "PAIRS"):
            reserve_table(run, name)
        page, records = run.outputs.optional_file("REPORT"), read_records(run, "STATIONS")
        if stack:
            sites, watts, matching = comparison.read_comparison(run, stack, records)
            kept, pairs = match_all(sites, stack.times, watts, matching, run.part(0.2, 0.7))
        else:
            matching, (sites, series) = comparison.read_matching(run, records), _read_estimates(run, records)
            times, values = [one.times for one in series], [one.watts for one in series]
            kept, pairs = match_all(sites, times, values, matching, run.part(0.2, 0.7))
        scores = _scores(run, [sites[number] for number in kept], pairs, records, matching)
        fit = scores.overall
        run.info(
            "{count} pairs, each of {length}: bias {bias:+.3g}, RMSE {rmse:.3g} {unit}, r {r:.3f}.",
            count=fit.n,
            length=pair_length(float(np.median(scores.pairs.seconds))),
            bias=fit.bias,
            rmse=fit.rmse,
            unit=scores.unit.symbol,
            r=fit.r,
        )
        write_table(run, "OUTPUT", *scores.table(run.flag("DETAILED"), _groups(run)))
        if run.outputs.wanted("PAIRS"):
            _write_pairs(run, scores, matching)
        if page:
            clear = stack is not None and not stack.has_clouds
            by_dekads = "dekad" in _groups(run)
            validation_report(clear, scores, matching.zone, by_dekads, run.part(0.8, 1)).write(page)
        return {"N": fit.n, "BIAS": fit.bias, "RMSE": fit.rmse, "R": fit.r}


def _groups(run: Run) -> list[str]:
    chosen = sorted(set(run.value("Enums", "GROUPS"))) if run.given("GROUPS") else []
    return [_GROUPS[position] for position in chosen]


def _read_estimates(run: Run, records: Records) -> tuple[list[Station], list[Series]]:
    """The STATIONS that ESTIMATES also holds, and its series for each."""
    sites = comparison.read_station_sites(run, "STATIONS", records, run.flag("USE_ESTIMATES"))
    other = read_records(run, "ESTIMATES")
    ghi = other.valid("ghi_est_mj") if other.has("ghi_est_mj") else other.best_ghi()
    estimated = {site.name: site.measured for site in sites_of(other, ghi, run, "ESTIMATES")}
    if len(estimated) == len(sites) == 1:
        return sites, list(estimated.values())
    shared_sites = [site for site in sites if site.name in estimated]
    if not shared_sites:
        raise InputError("ESTIMATES has no radiation for any of STATIONS; give both the same station codes.")
    if len(shared_sites) < len(sites):
        absent = [site.name for site in sites if site.name not in estimated]
        run.warn("ESTIMATES lacks these stations, which are left out: {stations}.", stations=listing(absent))
    return shared_sites, [estimated[site.name] for site in shared_sites]


def _scores(run: Run, sites: list[Station], pairs: Pairs, records: Records, matching: Matching) -> Scores:
    if run.flag("DRY_ONLY"):
        dry = is_dry(sites, pairs, records)
        if not dry.any():
            raise InputError("STATIONS has no rain_mm, or no dry period; turn DRY_ONLY off.")
        run.info("{count} pairs are left out, which are rainy or have no rain_mm.", count=int((~dry).sum()))
        pairs = pairs[dry]
    if run.given("VISIBLE"):
        grid = run.raster("VISIBLE").grid
        images = read_satellite_sky(run, grid, ClearSky(model=RadiationModel.CHENG), displaced=False)
        weather = weather_by_images(sites, pairs, images, run.part(0.7, 0.8))
    else:
        weather = weather_by_sunshine(sites, pairs, records)
    zone = matching.zone
    strata = {"hour": hours_of(pairs, zone), "weather": weather, "dekad": dekads_of(pairs, zone)}
    if "weather" in _groups(run) and (weather < 0).all():
        raise InputError(
            "GROUPS asks for clear or cloudy, which no pair tells; give STATIONS with sunshine_h, or VISIBLE."
        )
    if "dekad" in _groups(run) and np.median(strata["dekad"]) < 0:
        raise InputError("GROUPS asks for ten days, and the pairs are longer; compare days, with INTERVAL 4.")
    shown = run.outputs.wanted("PAIRS") or run.outputs.wanted("REPORT")
    sunshine = sunshine_in(sites, pairs, records) if shown else None
    sites, slopes = relief_at(run, sites) if run.given("DEM") else (sites, None)
    return Scores(sites, pairs, comparison.read_unit(run, pairs.seconds), strata, sunshine, slopes)


def _read_stack(run: Run) -> RadiationStack:
    raster = run.raster("INPUT")
    raster.require(("ghi", "poa_global"), Message("global radiation on a horizontal surface"))
    if raster.metadata.get("SURFACE", "2" if raster.quantity != "poa_global" else "") not in _HORIZONTAL:
        raise InputError(
            "{name} holds radiation on sloping surfaces, but a pyranometer is horizontal; make it again with "
            "irradiation or dsi and SURFACE 1 (horizontal within terrain) or 2 (open horizontal).",
            name=raster.name,
        )
    stack = radiation_stack(raster, run.optional_choice("GHI_UNITS", RadiationUnit), run)
    times = without_nominal_year(stack.times, raster.metadata)
    if not times.dated:
        run.info(
            "{name} is a typical year, so it is set against the means of the records' years.", name=stack.name
        )
    return replace(stack, times=times)


def _write_pairs(run: Run, scores: Scores, matching: Matching) -> None:
    pairs = scores.pairs
    instants, index = np.unique([pairs.start, pairs.end], return_inverse=True)
    texts = np.array([format_instant(instant, matching.zone) for instant in instants], object)
    start, end = texts[index.reshape(2, -1)]
    columns = {
        "station": np.array([site.name for site in scores.sites], object)[pairs.site],
        "time_start": start,
        "time_end": end,
        "sky": np.array(SKY_CLASSES, object)[pairs.sky_class],
        "measured": scores.measured,
        "estimated": scores.estimated,
        "unit": np.full(len(pairs), scores.unit.symbol, object),
        **({} if scores.sunshine is None else {"sunshine_h": scores.sunshine.round(4)}),
    }
    write_table(run, "PAIRS", columns)
