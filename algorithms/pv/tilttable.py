from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from types import MappingProxyType

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError, Message, phrase
from ...core.base.units import RadiationUnit
from ...core.planes.monthly import MeanDay, TiltModel, beyond_erbs, warn_of_extrapolation
from ...core.planes.orientation import Orientation
from ...core.sites.monthly_planes import MONTHS, MonthlyPlanes, MonthlySource
from ...reports.monthly_models import add_monthly_models
from ...reports.page import Report
from ...reports.planes import add_climate
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.tables.features import reserve_table, write_table
from ..base.translation import tr
from ..inputs import planes
from ._climates import read_climates

_MOST_ROWS = 2_000_000
_MOST_REPORTED = 30
_MOST_COMPARED = 3
_WELL_COVERED = 0.9


class TiltTable(Algorithm):
    title = phrase("Compare tilts and directions")
    keywords = (
        "tilt, azimuth, wall, facade, panel, pv, transposition, klein, liu, jordan, perez, optimum, "
        "radiation on tilted planes (table)"
    )
    help = (
        phrase(
            "Monthly radiation on open planes of any tilt and azimuth, and the best fixed plane, from twelve "
            "monthly values, station records or a weather file. Several years give the mean of each calendar "
            "month. For a plane among hills or buildings, use Site report."
        ),
        planes.MODELS_HELP,
    )
    numbers = MappingProxyType(
        {"BEST_TILT": phrase("Best tilt (°)"), "BEST_AZIMUTH": phrase("Best azimuth (°)")}
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.number(
                "LATITUDE",
                tr("Latitude (°)"),
                tr("Of the monthly values; negative in the south."),
                None,
                (-90, 90),
            ),
            p.text(
                "MONTHLY",
                tr("Twelve monthly values"),
                tr(
                    "Global radiation on open, level ground for January to December, in the units given "
                    "below."
                ),
            ),
            shared.ghi_units(),
            p.features(
                "INPUT",
                tr("Or station records"),
                tr("From Import station files: hours, days or months. Each station gets its own rows."),
            ),
            p.file("WEATHER", tr("Or a weather file"), tr("An EPW, TMY3, PVGIS or NASA POWER file.")),
            planes.tilt_model(),
            p.text(
                "TILTS",
                tr("Tilts (°)"),
                tr("From 0, level, to 90, a wall; between commas."),
                "0, 15, 30, 45, 60, 90",
            ),
            p.text(
                "AZIMUTHS",
                tr("Azimuths (°)"),
                tr("Clockwise from true north: 90 is east, 180 south and 270 west; between commas."),
                "0, 90, 180, 270",
            ),
            shared.units(),
            *p.advanced(
                p.number(
                    "ALBEDO",
                    tr("Ground albedo (0–1)"),
                    tr(
                        "Of the ground before the planes. Blank: 0.2, rising to 0.6 with the snow that is "
                        "usual at a station or a weather file's site."
                    ),
                    limits=(0, 1),
                ),
                p.text(
                    "TIMEZONE",
                    tr("Time zone"),
                    tr("The clock of a weather file that does not state its own."),
                ),
                p.number(
                    "TIME_SHIFT",
                    tr("Time shift (minutes)"),
                    tr("Added to the times of the records or the weather file."),
                    0,
                    (-1440, 1440),
                ),
            ),
            p.features_output(
                "OUTPUT",
                tr("Radiation on planes"),
                tr("A row for each month, tilt and azimuth, with its direct, diffuse and reflected parts."),
            ),
            p.report_output(
                "REPORT",
                tr("Tilt report"),
                tr(
                    "A chart of tilt against azimuth, and sums by season. A monthly model that is chosen by "
                    "name adds Yu's (2003) comparison of all three, for up to three stations."
                ),
            ),
        ]

    def execute(self, run: Run) -> Mapping[str, float]:
        unit = run.choice("UNITS", RadiationUnit)
        angles = planes.read_angles(run, "TILTS", 90), planes.read_angles(run, "AZIMUTHS", 360)
        tilts, azimuths = (values.ravel() for values in np.meshgrid(*angles, indexing="ij"))
        sources, model = read_climates(run)
        length = 12 * len(tilts) * len(sources)
        if length > _MOST_ROWS:
            raise InputError(
                "The table would have over {limit:,} rows; give fewer TILTS or AZIMUTHS.", limit=_MOST_ROWS
            )
        reserve_table(run, "OUTPUT", length)
        path = run.outputs.optional_file("REPORT")
        report = Report(Message("Radiation on tilted planes"), run)
        report.paragraph(
            Message("Open planes, by the {model} model.", model=Message(planes.MODEL_NAMES[model]))
        )

        tables, bests, clearness = [], [], []
        jobs = ((source, partial(_tabulated, source, tilts, azimuths)) for source in sources)
        for source, (climate, watts, best) in run.runner.map(jobs, local=True):
            tables.append((watts / unit.watts(climate.seconds)[:, None]).reshape(3, -1))
            clearness.append(np.repeat(climate.clearness, len(tilts)))
            bests.append(best)
            notes = _notes(run, source, climate, model)
            if path and len(tables) <= _MOST_REPORTED:
                if not run.given("MONTHLY"):
                    report.heading(source.name)
                for note in notes:
                    report.warning(note)
                add_climate(report, climate, (tilts, azimuths), unit)
                if model.monthly and run.given("TILT_MODEL") and len(tables) <= _MOST_COMPARED:
                    add_monthly_models(
                        report, climate, angles, [Message(name) for name in planes.MODEL_NAMES], unit
                    )
            run.progress(len(tables) / len(sources))

        if len(sources) > 1:
            run.info(
                "BEST_TILT and BEST_AZIMUTH are those of the first station, {name}.", name=sources[0].name
            )
        if path:
            if len(sources) > _MOST_REPORTED:
                report.warning(Message("Only the first {count} stations are shown.", count=_MOST_REPORTED))
            report.write(path)
        names = np.repeat(np.array([source.name for source in sources], object), 12 * len(tilts))
        parts = np.concatenate(tables, axis=1)
        columns = {
            **({"station": names} if run.given("INPUT") else {}),
            "month": np.tile(np.repeat(MONTHS, len(tilts)), len(sources)),
            "tilt": np.tile(tilts, 12 * len(sources)),
            "azimuth": np.tile(azimuths, 12 * len(sources)),
            "radiation": parts.sum(axis=0).round(4),
            "unit": np.full(len(names), unit.symbol, object),
            **dict(zip(("direct", "diffuse", "reflected"), parts.round(4))),
            "clearness": np.concatenate(clearness).round(4),
        }
        write_table(run, "OUTPUT", columns)
        return {"BEST_TILT": bests[0].tilt, "BEST_AZIMUTH": bests[0].azimuth}


def _tabulated(
    source: MonthlySource, tilts: Array, azimuths: Array
) -> tuple[MonthlyPlanes, Array, Orientation]:
    climate = source.job()
    return climate, climate.parts_on(tilts, azimuths), climate.best


def _notes(run: Run, source: MonthlySource, climate: MonthlyPlanes, model: TiltModel) -> list[Message]:
    """Log what qualifies a place's figures. Gives the warnings that belong in the report too."""
    known, name = np.isfinite(climate.ghi), source.name
    if not (climate.ghi > 0).any():
        raise InputError("{name} has no radiation by day; check its values, times and position.", name=name)
    if model.monthly and source.has_diffuse:
        run.info("Direct and diffuse light are those of {name}.", name=name)
    elif model.monthly:
        outside = beyond_erbs(MeanDay.of_month(climate.latitude, MONTHS), climate.ghi)
        warn_of_extrapolation(name, outside.sum() / known.sum(), run)
    run.info(
        "Best plane for {name}: tilt {tilt}°, azimuth {azimuth}°.",
        name=name,
        tilt=climate.best.tilt,
        azimuth=climate.best.azimuth,
    )
    notes = list(filter(None, [planes.east_west_note(model, source.step)]))
    if not known.all():
        notes.append(
            Message(
                "{name} has no values for months {months}; they are left empty, and the best plane is that "
                "of the others.",
                name=name,
                months=", ".join(map(str, MONTHS[~known])),
            )
        )
    thin = known & (climate.coverage < _WELL_COVERED)
    if thin.any():
        notes.append(
            Message(
                "{name} covers as little as {coverage:.0%} of months {months}; the rest is filled at the "
                "same clear-sky index.",
                name=name,
                coverage=climate.coverage[thin].min(),
                months=", ".join(map(str, MONTHS[thin])),
            )
        )
    for note in notes:
        run.warn(note.template, **note.values)
    return notes
