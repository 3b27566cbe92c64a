from __future__ import annotations

import numpy as np

from ...core.messages import Message, listing, phrase
from ...core.stations.models.filling import Notes, fill_records
from ...core.stations.models.formulas import MODELS
from ...core.stations.records import Records
from ..common import parameters as p
from ..common.base import Algorithm
from ..common.run import Run
from ..common.station_models import model_parameters, read_library, unusable, warn_of_capping
from ..common.tables.daily_records import COLUMNS_OF, read_daily_records
from ..common.tables.features import reserve_table
from ..common.tables.records import write_records
from ..common.translation import tr


class ApplyStationModel(Algorithm):
    title = phrase("Apply station model")
    keywords = "gap filling, estimate, Angstrom, Hargreaves, FAO-56, sunshine, temperature"
    help = (
        phrase(
            "Estimates radiation from sunshine, temperature, rain or cloud, and fills the gaps in a record. "
            "ghi_mj stays as measured. ghi_est_mj is the estimate, ghi_err_mj its expected error, and "
            "ghi_filled the measurement where it is sound, else the estimate."
        ),
        phrase(
            "Each row gets the best of the table's models that its values allow. A "
            "station that is not in the table gets the mean of the others' estimates. Rows shorter than a "
            "day are summed to days."
        ),
        phrase(
            "The presets of Huang and Hsu (1982) and Yao et al. (2002) are as printed, except for one "
            "misprint. The extraterrestrial radiation of Huang's presets and the cap of 0.8 on Yao's "
            "clearness index are substitutes."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.features(
                "INPUT",
                tr("Station records"),
                tr("From Check station records, or a table with recognisable columns."),
                required=True,
            ),
            *model_parameters(),
            p.features_output(
                "OUTPUT", tr("Filled records"), tr("The records, with estimates in MJ/m² per row."), p.POINTS
            ),
        ]

    def execute(self, run: Run) -> None:
        records = read_daily_records(run, "INPUT")
        library = read_library(run, records.lon, records.lat)
        reserve_table(run, "OUTPUT", len(records))
        filled, notes = fill_records(records, library, run.given("PRESET"), run)
        if not notes.models:
            raise unusable(library.fits, notes.inputs, COLUMNS_OF)
        _log(run, filled, notes)
        write_records(run, "OUTPUT", filled)


def _log(run: Run, filled: Records, notes: Notes) -> None:
    for model in notes.models:
        run.info("Model used: {model}.", model=Message(MODELS[model].title))
    measured, known = np.isfinite(filled.sound("ghi_mj")), np.isfinite(filled["ghi_filled"])
    run.info(
        "ghi_filled holds {measured} measurements and {estimated} estimates.",
        measured=int(measured.sum()),
        estimated=int((known & ~measured).sum()),
    )
    if not known.all():
        run.warn("{count} rows stay blank, since they lack the model's inputs.", count=int((~known).sum()))
    warn_of_capping(run, notes.capped)
    if notes.borrowed:
        run.warn(
            "Not in COEFFICIENTS, and given the mean estimate of the stations that are: {stations}. For a "
            "surer error, fit with GROUP 2, all together.",
            stations=listing(sorted(notes.borrowed)),
        )
    if notes.other_period:
        run.warn(
            "The coefficients were fitted on periods of another length than INPUT's, so the estimates and "
            "their errors are less sure; fit with the PERIOD of these records."
        )
    if notes.measured_error:
        run.info(
            "At {count} stations ghi_err_mj comes from their own measurements.",
            count=len(notes.measured_error),
        )
    if run.given("PRESET") and notes.measured_error != set(filled.station):
        run.info("Without measurements, ghi_err_mj is the preset's error at Taiwan's stations.")
    if (np.isfinite(filled["ghi_est_mj"]) & np.isnan(filled["ghi_err_mj"])).any():
        run.warn("ghi_err_mj is blank where COEFFICIENTS has no rmse; fill in that column.")
