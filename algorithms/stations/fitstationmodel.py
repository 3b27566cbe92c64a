from __future__ import annotations

from collections.abc import Mapping
from enum import IntEnum
from typing import ClassVar

from ...core.base.messages import InputError, Message, listing, phrase
from ...core.stations.models.fitting import (
    Group,
    Trial,
    candidates,
    fitted_spans,
    pooled_agreement,
    selected_fits,
    try_models,
    warn_of_seasons,
)
from ...core.stations.models.formulas import MODELS, StationModel
from ...core.stations.models.samples import Sample
from ...core.time.clocks import Interval
from ...reports.fit_days import add_days
from ...reports.fits import fit_report
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.tables.features import reserve_table
from ..base.translation import tr
from ..inputs.station_models import needs_of
from ..inputs.tables.coefficients import write_coefficients
from ..inputs.tables.records import COLUMNS_OF, records_parameter
from ._breaks import breaks_output, write_breaks
from ._fitting_records import PERIOD_WORDS, read_fitting_records

_MOST_LOGGED = 30


class Homogenise(IntEnum):
    WHEN_BEST = 0
    ALWAYS = 1
    NEVER = 2


class FitStationModel(Algorithm):
    title = phrase("Fit station model to measured radiation")
    keywords = "regression, Angstrom, Prescott, Hargreaves, Bristow, Campbell, sunshine, temperature"
    numbers: ClassVar[Mapping[str, str]] = {"RMSE": phrase("RMSE out of sample (MJ/m²/day)")}
    help = (
        phrase(
            "Learns how radiation follows sunshine, temperature, rain or cloud, for Apply station model and "
            "Estimate radiation from weather grids. Run Check station records first: flagged values are left "
            "out."
        ),
        phrase(
            "Errors are out of sample: whole years, or stations when all are fitted together, are left out "
            "in turn. By default every model that the columns allow is tried, and the table keeps the best, "
            "with others for the days on which a column is missing."
        ),
        phrase(
            "Ångström–Prescott with its transmissivity t follows Huang and Hsu (1982), and Richardson with "
            "rain Yao et al. (2002); the cap of 0.8 on the latter is a substitute. Bristow–Campbell uses the "
            "day's own temperature range. The combined and extended models are heliomap's own."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        titles = [tr(MODELS[model.name.lower()].title) for model in list(StationModel)[1:]]
        return [
            records_parameter(tr("From Check station records, or a table with recognisable columns.")),
            p.choice(
                "STATION_MODEL",
                tr("Model"),
                tr(
                    "The combined models use temperature range, rain and the season; the extended ones also "
                    "use the days around."
                ),
                [tr("The best that the columns allow"), *titles],
            ),
            p.raster(
                "GHI",
                tr("A sky, where radiation is not measured"),
                tr("Stations without radiation are fitted to this stack, such as a reanalysis."),
            ),
            *p.advanced(
                p.choice(
                    "GROUP",
                    tr("Coefficients"),
                    tr("Fit all together for a model to use at other places."),
                    [
                        tr("Per station"),
                        tr("Per station and month"),
                        tr("All together"),
                        tr("Per station and season"),
                    ],
                ),
                p.choice(
                    "PERIOD",
                    tr("Fit on"),
                    tr("Choose the periods that the model will be applied to."),
                    [tr("Days"), tr("Ten days"), tr("Months")],
                ),
                *shared.period(tr("Blank: the whole record.")),
                p.choice(
                    "HOMOGENISE",
                    tr("Adjust for changes of sensor"),
                    tr(
                        "Finds steps in each station's sensitivity, and fits to what its latest sound sensor "
                        "would have read. Without it the fit is plain least squares, as in the papers."
                    ),
                    [tr("When the best model is chosen"), tr("Always"), tr("Never")],
                ),
                shared.ghi_units(),
            ),
            p.features_output("OUTPUT", tr("Coefficients"), tr("A row for each term of each fit.")),
            p.report_output(
                "REPORT",
                tr("Report of the fit"),
                tr(
                    "Errors, charts, and the models that were tried. A temperature model that is chosen by "
                    "name adds the analyses of single days and of rain by Yao et al. (2002)."
                ),
            ),
            breaks_output(),
        ]

    def execute(self, run: Run) -> dict[str, float]:
        choice, group = run.choice("STATION_MODEL", StationModel), run.choice("GROUP", Group)
        for name in ("OUTPUT", "BREAKS"):
            reserve_table(run, name)
        report = run.outputs.optional_file("REPORT")
        records, period, from_sky = read_fitting_records(run)
        names = candidates(choice, period)
        if MODELS[names[0]].daily and period != Interval.DAY:
            raise InputError(
                "The model '{model}' works on single days only; set PERIOD to days, or choose another model.",
                model=Message(MODELS[names[0]].title),
            )
        when = run.choice("HOMOGENISE", Homogenise)
        best = choice == StationModel.BEST
        homogenise = when == Homogenise.ALWAYS or (when == Homogenise.WHEN_BEST and best)
        samples: list[Sample] = []
        stations = records.station_rows()
        for station, rows in stations.items():
            run.progress(0.1 + 0.1 * len(samples) / len(stations))
            samples.append(Sample.of(records.select(rows), homogenise and station not in from_sky))
        ranked = try_models(samples, names, group, period, run.part(0.2, 0.95))
        if not ranked:
            raise _nothing_to_fit(names)
        first, last = zip(*fitted_spans([trials[0] for trials in ranked]).values())
        run.covered = f"{min(first)} – {max(last)}"
        run.info("Period: {start} to {end}.", start=str(min(first)), end=str(max(last)))
        _log(run, samples, ranked, group)
        if report:
            page = fit_report(
                run.covered, Message(PERIOD_WORDS[period]), ranked, samples, from_sky, records, run
            )
            if not best and period == Interval.DAY and MODELS[names[0]].needs[0] == "temperature":
                add_days(page, samples, records)
            page.write(report)
        write_breaks(run, [step for sample in samples for step in sample.breaks], records)
        write_coefficients(run, "OUTPUT", [fit for trials in ranked for fit in selected_fits(trials)])
        return {"RMSE": pooled_agreement([trials[0] for trials in ranked]).rmse}


def _nothing_to_fit(names: list[str]) -> InputError:
    if len(names) > 1:
        return InputError(
            "INPUT has too few periods with both radiation and sunshine_h, tmax_c and tmin_c, rain_mm or "
            "cloud; give a longer record, or a shorter PERIOD or wider GROUP."
        )
    return InputError(
        "INPUT has too few periods with both radiation and {needs}, which the model '{model}' needs; give a "
        "longer record, or choose another STATION_MODEL.",
        needs=needs_of(names[0], COLUMNS_OF),
        model=Message(MODELS[names[0]].title),
    )


def _log(run: Run, samples: list[Sample], ranked: list[list[Trial]], group: Group) -> None:
    best = [trials[0] for trials in ranked]
    adjusted = sum(sample.adjusted for sample in samples)
    if adjusted:
        run.info(
            "{count} stations have steps in sensitivity, and are fitted at the level of their latest sound "
            "sensor; set HOMOGENISE to never for plain least squares.",
            count=adjusted,
        )
    for trial in best[:_MOST_LOGGED]:
        score = pooled_agreement([trial])
        run.info(
            "{station}: {model}, RMSE {rmse:.2f} MJ/m²/day out of sample, on {count} periods.",
            station=trial.pool.station or Message("All stations"),
            model=Message(MODELS[trial.model].title),
            rmse=score.rmse,
            count=score.n,
        )
    fitted = {
        station for trials in ranked for trial in trials for station in set(trial.pool.stations[trial.fitted])
    }
    left_out = [sample.station for sample in samples if sample.station not in fitted]
    if left_out:
        run.warn("Left out, for too few sound values: {stations}.", stations=listing(left_out))
    warn_of_seasons(best, group, run)
