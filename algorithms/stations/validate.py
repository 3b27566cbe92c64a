from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar, Optional

import numpy as np

from ...core.messages import InputError, Message, phrase
from ...core.stations.maps.matching import Matching, match_all
from ...core.stations.maps.scores import SKY_CLASSES, Scores
from ...core.time.clocks import format_instant
from ...core.units import RadiationUnit
from ..common import comparison, shared
from ..common import parameters as p
from ..common.base import Algorithm
from ..common.run import Run
from ..common.tables.features import reserve_table, write_table
from ..common.translation import tr
from ..io.raster import Raster
from ..io.reports.comparison import pair_length, validation_report
from ..io.stack import radiation_stack

_HORIZONTAL = ("1", "2")


class Validate(Algorithm):
    title = phrase("Validate against stations")
    keywords = "accuracy, error, bias, RMSE, regression, pyranometer, compare"
    help = (
        phrase(
            "Compares a stack of global radiation with station records, and gives N, bias, RMSE, r and the "
            "regression of estimate on measurement: in all, and by station, month and sky class, as the "
            "tables of Hsiao et al. (2011) and Cheng et al. (2017) do."
        ),
        phrase(
            "Each station meets the cell that holds it. The finer of the bands and the records is summed to "
            "the coarser, and nights are left out. Bands at instants are integrated over longer records, or "
            "else meet the record that holds them. Months without a year meet the station's mean over its "
            "years. The sky classes are not the papers': they follow the measured clearness index."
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
                required=True,
            ),
            comparison.stations(required=True),
            *shared.period(tr("Blank: all the time that the stack and the records share.")),
            *comparison.matching_parameters(),
            *p.advanced(
                p.flag(
                    "DETAILED",
                    tr("Split each station by month and sky class"),
                    tr("Adds rows to the table whose group is station_month or station_sky."),
                )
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
        raster = run.raster("INPUT")
        _require_horizontal(raster)
        stack = radiation_stack(raster, run.optional_choice("GHI_UNITS", RadiationUnit), run)
        for name in ("OUTPUT", "PAIRS"):
            reserve_table(run, name)
        page = run.outputs.optional_file("REPORT")
        sites, watts, matching = comparison.read_comparison(run, stack)
        kept, pairs = match_all(sites, stack.times, watts, matching, run.part(0.2, 0.9))
        scores = Scores([sites[number] for number in kept], pairs, comparison.read_unit(run, pairs.seconds))
        fit = scores.overall
        run.info(
            "{count} pairs, each of {length}: bias {bias:+.3g}, RMSE {rmse:.3g} {unit}, r {r:.3f}.",
            count=fit.n,
            length=pair_length(float(np.median(pairs.seconds))),
            bias=fit.bias,
            rmse=fit.rmse,
            unit=scores.unit.symbol,
            r=fit.r,
        )
        write_table(run, "OUTPUT", *scores.table(run.flag("DETAILED")))
        if run.outputs.wanted("PAIRS"):
            _write_pairs(run, scores, matching)
        if page:
            validation_report(stack.name, not stack.has_clouds, scores, matching.zone, run).write(page)
        return {"N": fit.n, "BIAS": fit.bias, "RMSE": fit.rmse, "R": fit.r}


def _require_horizontal(raster: Raster) -> None:
    raster.require(("ghi", "poa_global"), Message("global radiation on a horizontal surface"))
    if raster.metadata.get("SURFACE", "2" if raster.quantity != "poa_global" else "") not in _HORIZONTAL:
        raise InputError(
            "{name} holds radiation on sloping surfaces, but a pyranometer is horizontal; make it again with "
            "irradiation or dsi and SURFACE 1 (horizontal within terrain) or 2 (open horizontal).",
            name=raster.name,
        )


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
    }
    write_table(run, "PAIRS", columns)
