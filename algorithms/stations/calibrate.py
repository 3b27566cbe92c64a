from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Callable, ClassVar, Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError, phrase
from ...core.base.statistics import agreement
from ...core.base.units import RadiationUnit
from ...core.base.window import Window
from ...core.radiation.receiver import Surface
from ...core.raster.stack import OPEN_HORIZONTAL, RadiationStack, radiation_stack, sky_stack
from ...core.sky.clear import RadiationModel
from ...core.stations.maps.calibration import Calibration, Curve, calibrate
from ...core.stations.maps.cloud_fit import CloudFit, fit_cloud_table
from ...core.stations.maps.correction import Correction, band_spans, corrected_tile
from ...core.stations.maps.matching import Matching
from ...core.stations.maps.scores import Scores
from ...core.stations.series import Station
from ...core.tiling.loop import fill_stack
from ...files.output.writer import Contents, RasterWriter
from ...reports.calibration import CURVE_NAMES, add_cloud_fit, applied_report, calibration_report
from ...reports.comparison import pair_length
from ..base import parameters as p
from ..base import shared
from ..base.air_parameters import air_parameters
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.tables.features import reserve_table, write_table
from ..base.translation import tr
from ..inputs import comparison
from ..inputs.sky.air import read_clear_sky
from ..inputs.sky.satellite_sky import read_satellite_sky
from ..inputs.sky.site_horizons import station_shade_parameters
from ..inputs.tables.coefficients import read_coefficients, write_coefficients
from ..inputs.tables.records import read_records


class Calibrate(Algorithm):
    title = phrase("Calibrate a sky against stations")
    keywords = "bias correction, site adaptation, adjust, pyranometer, cloud table"
    help = (
        phrase(
            "Learns a correction of a sky from station records, applies it to every band, and saves it for "
            "later stacks. Give STATIONS to learn, or COEFFICIENTS to apply what was learnt before."
        ),
        phrase(
            "The correction is a cubic in the clear-sky index, or a simpler curve if that does as well out "
            "of sample. With several stations, what remains at each is a factor that is interpolated across "
            "space. Daily records can correct an hourly sky. The errors after calibration are all out of "
            "sample. This correction is not from the papers."
        ),
        phrase(
            "Given the images too, it also fits the cloud coefficient that Cheng et al. (2017) use but do "
            "not print, by albedo and band 13's temperature. Give that table to Sunlight over a period as "
            "CLOUD_TABLE, with MODEL 2 and the same air. It does not depend on the sky or its correction."
        ),
    )
    numbers: ClassVar[Mapping[str, str]] = {
        "RMSE_BEFORE": phrase("Error before calibration, in UNITS"),
        "RMSE_AFTER": phrase("Error after calibration, at times that were left out"),
        "RMSE_ELSEWHERE": phrase("Error after calibration, at times and stations that were left out"),
    }

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster(
                "INPUT",
                tr("Sky"),
                tr(
                    "A stack of global radiation on open, level ground (SURFACE 2). A horizontal map within "
                    "terrain (SURFACE 1) takes one factor, since a curve would mistake its shade for cloud."
                ),
                required=True,
            ),
            comparison.stations(required=False),
            p.raster(
                "DEM",
                tr("Elevation around the stations"),
                tr("Takes a valley station's own shade out of its record. Blank: that shade dims the sky."),
            ),
            *shared.period(tr("It bounds the days to learn from; every band is corrected. Blank: all days.")),
            p.features(
                "COEFFICIENTS",
                tr("Or a saved calibration"),
                tr("The FITTED output of an earlier run on a sky of the same source and band length."),
            ),
            *p.advanced(
                p.choice(
                    "CURVE",
                    tr("Curve in the clear-sky index"),
                    tr("A line needs 10 pairs and a cubic 20. The best is none, if none lowers the error."),
                    [tr("Best out of sample"), tr("One factor"), tr("Straight line"), tr("Cubic")],
                ),
                p.flag(
                    "ACROSS_SPACE",
                    tr("Correct across space"),
                    tr("Turn it off where stations differ more by their sensors than by their weather."),
                    True,
                ),
                p.flag(
                    "ALLOW_EXTRAPOLATION",
                    tr("Use coefficients beyond their fit"),
                    tr(
                        "Applies a saved calibration to a sky that is already calibrated, or its curve "
                        "to bands of another length. Also allows a curve on a map within terrain."
                    ),
                ),
                *station_shade_parameters(),
            ),
            *comparison.matching_parameters(),
            *p.advanced(
                p.raster(
                    "VISIBLE",
                    tr("Visible satellite images"),
                    tr("Only for the cloud table, as are the infrared band and the air below."),
                ),
                shared.visible_kind(),
                p.raster(
                    "IR_WINDOW",
                    tr("Infrared window band (13, K)"),
                    tr("Blank: the cloud table depends on albedo alone."),
                ),
            ),
            *air_parameters(),
            *p.advanced(*shared.resources()),
            p.raster_output("OUTPUT", tr("Calibrated sky"), tr("With the input's cells, bands and unit.")),
            p.features_output(
                "FITTED",
                tr("Calibration"),
                tr("A coefficients table, to give as COEFFICIENTS later."),
                optional=True,
            ),
            p.features_output(
                "FITTED_CLOUDS",
                tr("Cheng's cloud table"),
                tr(
                    "Needs VISIBLE and STATIONS. Columns albedo, t13_k and a, with the n pairs behind each "
                    "row."
                ),
                optional=True,
            ),
            p.report_output(
                "REPORT", tr("Calibration report"), tr("The errors before and after, and the curve.")
            ),
        ]

    def execute(self, run: Run) -> dict[str, Optional[float]]:
        if run.given("STATIONS") == run.given("COEFFICIENTS"):
            raise InputError("Give either STATIONS, to learn a calibration, or COEFFICIENTS, to apply one.")
        stack = _read_stack(run)
        _check_cloud_inputs(run)
        for name in ("FITTED", "FITTED_CLOUDS"):
            reserve_table(run, name)
        clouds = None
        page = run.outputs.optional_file("REPORT")
        errors: dict[str, Optional[float]] = dict.fromkeys(self.numbers)
        if run.given("COEFFICIENTS"):
            saved = read_coefficients(run, "COEFFICIENTS")
            correction = Correction.load(saved)
            _check_fit(run, correction, stack)
            writer = _writer(run, stack)
            report = partial(applied_report, not stack.has_clouds, correction)
        else:
            curve, across_space = _read_curve(run, stack), run.flag("ACROSS_SPACE")
            sites, watts, matching = comparison.read_comparison(run, stack, read_records(run, "STATIONS"))
            writer = _writer(run, stack)
            if run.given("VISIBLE"):
                clouds = _fit_clouds(run, stack, sites, matching)
            found = calibrate(sites, stack.times, watts, matching, curve, across_space, run.part(0.35, 0.5))
            before = Scores(found.sites, found.pairs, comparison.read_unit(run, found.pairs.seconds))
            errors.update(_errors(run, found, before))
            correction = found.correction
            saved = correction.saved(len(found.pairs), agreement(found.pairs.measured, found.cv_by_time).rmse)
            report = partial(calibration_report, not stack.has_clouds, found, before, matching.zone)
        write_coefficients(run, "FITTED", saved)
        _apply(run, correction, stack, writer)
        if page:
            written = report(run)
            if clouds:
                add_cloud_fit(written, *clouds)
            written.write(page)
        return errors


def _read_stack(run: Run) -> RadiationStack:
    raster, unit = run.raster("INPUT"), run.optional_choice("GHI_UNITS", RadiationUnit)
    if raster.quantity == "poa_global" and raster.metadata.get("SURFACE") == str(Surface.HORIZONTAL.value):
        return radiation_stack(raster, unit, run)
    return sky_stack(raster, unit, run)


def _read_curve(run: Run, stack: RadiationStack) -> Curve:
    curve = run.choice("CURVE", Curve)
    if curve == Curve.BEST and stack.surface == Surface.HORIZONTAL:
        run.info("{name} holds the terrain's shade, so it is corrected by one factor.", name=stack.name)
        return Curve.FACTOR
    if curve > Curve.FACTOR:
        _check_unshaded(run, stack)
    return curve


def _check_unshaded(run: Run, stack: RadiationStack) -> None:
    if stack.surface == Surface.HORIZONTAL and not run.flag("ALLOW_EXTRAPOLATION"):
        raise InputError(
            "{name} holds the terrain's shade, which a curve would mistake for cloud; use one factor, make "
            "it again with SURFACE 2, or set ALLOW_EXTRAPOLATION.",
            name=stack.name,
        )


def _check_cloud_inputs(run: Run) -> None:
    wanted = run.outputs.wanted("FITTED_CLOUDS")
    if (wanted or run.given("VISIBLE")) and not (run.given("VISIBLE") and run.given("STATIONS")):
        raise InputError("Cheng's cloud table is fitted from both VISIBLE and STATIONS; give the two.")
    if run.given("VISIBLE") and not wanted:
        run.info("The cloud table is fitted but not saved; set FITTED_CLOUDS to keep it.")


def _fit_clouds(
    run: Run, stack: RadiationStack, sites: list[Station], matching: Matching
) -> tuple[CloudFit, Scores]:
    """The table, and the scores of the model without it."""
    clear = read_clear_sky(run, stack.grid, RadiationModel.CHENG)
    sky = read_satellite_sky(run, stack.grid, clear, displaced=False)
    fit = fit_cloud_table(sky, run.given("IR_WINDOW"), sites, matching, run.part(0.2, 0.35))
    before = Scores(fit.sites, fit.pairs, comparison.read_unit(run, fit.pairs.seconds))
    run.info(
        "Cheng's model: RMSE {before:.3g} {unit} with a = 1, and {after:.3g} with the table, out of sample.",
        before=before.overall.rmse,
        unit=before.unit.symbol,
        after=before.of(fit.cv_by_time).overall.rmse,
    )
    columns = {"albedo": fit.albedo, "t13_k": fit.temperature, "a": fit.coefficient, "n": fit.count}
    write_table(run, "FITTED_CLOUDS", columns)
    return fit, before


def _writer(run: Run, stack: RadiationStack) -> RasterWriter:
    made = stack.raster.metadata
    metadata: dict[str, object] = {
        "SURFACE": stack.surface or OPEN_HORIZONTAL,
        "SKY": stack.label or "grid",
        "CALIBRATED": "yes",
    }
    metadata.update((key, made[key]) for key in ("TYPICAL_YEAR", "NORMAL_YEARS") if key in made)
    quantity = stack.raster.quantity or "ghi"
    contents = Contents(quantity, stack.unit.text, tr("Calibrated sky"), stack.times, metadata)
    return run.outputs.raster("OUTPUT", stack.grid, contents)


def _check_fit(run: Run, correction: Correction, stack: RadiationStack) -> None:
    """Refuse a saved calibration that does not suit this stack."""
    if run.given("START") or run.given("END"):
        raise InputError(
            "START and END only bound the days to learn from; leave them blank with COEFFICIENTS."
        )
    if run.given("DEM"):
        raise InputError("DEM only takes the shade out of STATIONS; leave it blank with COEFFICIENTS.")
    allowed = run.flag("ALLOW_EXTRAPOLATION")
    if stack.raster.metadata.get("ALGORITHM") == "calibrate" and not allowed:
        raise InputError(
            "{name} is already calibrated, and would be corrected twice; give the original sky, or set "
            "ALLOW_EXTRAPOLATION.",
            name=stack.name,
        )
    learnt, own = correction.band_seconds, float(np.median(stack.times.seconds))
    # One factor is the same for bands of any length.
    bent = any(value for power, value in enumerate(correction.curve) if power != 1)
    if bent:
        _check_unshaded(run, stack)
    if bent and not allowed and learnt is not None and max(learnt, own) > 2 * max(min(learnt, own), 1800):
        raise InputError(
            "The curve in COEFFICIENTS was learnt on bands of {learnt}, and those of {name} are of {own}; "
            "calibrate on such bands or with one factor, or set ALLOW_EXTRAPOLATION.",
            learnt=pair_length(learnt),
            name=stack.name,
            own=pair_length(own),
        )
    if correction.factors:
        comparison.check_reach(run, correction.factors.network, stack.grid, stack.name)


def _errors(run: Run, found: Calibration, before: Scores) -> dict[str, float]:
    old, new = before.overall.rmse, before.of(found.cv_by_time).overall.rmse
    cv_by_station = before.of(found.cv_by_station).overall.rmse
    values = {"before": old, "after": new, "unit": before.unit.symbol}
    run.info("Curve: {curve}, from {count} pairs.", curve=CURVE_NAMES[found.curve], count=len(found.pairs))
    if np.isnan(new):
        run.warn(
            "The pairs are too few to leave any time out, so the correction of {before:.3g} {unit} is "
            "untested.",
            **values,
        )
    elif found.curve == Curve.BEST:
        run.warn(
            "Calibration does not help out of sample, so the sky is left as it is, with an RMSE of "
            "{before:.3g} {unit}.",
            **values,
        )
    elif new > old * 1.001:
        run.warn(
            "Calibration does not help: out of sample the RMSE goes from {before:.3g} to {after:.3g} {unit}; "
            "leave CURVE at the best, or give more records.",
            **values,
        )
    else:
        run.info("RMSE: {before:.3g} {unit} before, and {after:.3g} after, out of sample.", **values)
    if np.isfinite(cv_by_station):
        run.info("With each station left out as well, the RMSE after is {rmse:.3g}.", rmse=cv_by_station)
    return {"RMSE_BEFORE": old, "RMSE_AFTER": new, "RMSE_ELSEWHERE": cv_by_station}


def _apply(run: Run, correction: Correction, stack: RadiationStack, writer: RasterWriter) -> None:
    start, end = band_spans(stack.times)

    def jobs_in(tile: Window) -> Callable[[slice], Callable[[], Array]]:
        geometry = stack.grid.geometry(tile)

        def job_for(bands: slice) -> Callable[[], Array]:
            numbers = range(bands.start, bands.stop)
            watts = stack.read(tile, numbers)
            stack.raster.release(numbers)
            return partial(corrected_tile, correction, watts, start[bands], end[bands], geometry, tile)

        return job_for

    fill_stack(writer, jobs_in, stack.watts, run.runner, run.part(0.5 if run.given("STATIONS") else 0, 1))
