"""What `sitereport` and `pvyield` say of one place. It runs in a background task, and knows no widgets."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from datetime import tzinfo
from threading import Event
from typing import Any, Optional

import numpy as np
from qgis.core import QgsProcessingContext

from ...algorithms.base.algorithm import Algorithm
from ...algorithms.base.glossary import in_labels
from ...algorithms.base.log import Log
from ...algorithms.base.run import Run
from ...algorithms.base.translation import tr
from ...algorithms.base.validation import accept
from ...algorithms.inputs.kept_survey import RunOnSurvey
from ...algorithms.inputs.sites import PlacedSites
from ...algorithms.inputs.sky.skies import read_sky_and_period
from ...algorithms.pv.pvyield import PvYield
from ...algorithms.pv.sitereport import SiteReport, add_annex
from ...core.base.arrays import Array
from ...core.base.messages import InputError, Message, RunSummary
from ...core.base.units import RadiationUnit
from ...core.planes.orientation import towards_equator
from ...core.pv.plant import STEEPEST_FOR_TRACKERS
from ...core.pv.system import Mount
from ...core.sites.figures import SiteTotal, site_totals
from ...core.sites.roof_plane import roof_plane
from ...core.sites.viewpoint import Viewpoint
from ...core.sky.provenance import Provenance
from ...core.terrain.slope import slope_of
from ...core.time.clocks import Interval
from ...engine.terrain.surveyed import SurveyedDem, cell_at
from ...files.raster.raster import Raster, RasterSource
from ...reports.page import Report
from .question import Answer, Plane, Question, location_text

_KWH = RadiationUnit.KWH.joules(0)
_LONGEST_PAUSE = 1.0
_IN_THE_PANEL = {"DEM", "LOCATION", "TILT", "AZIMUTH", "HEIGHT", "CAPACITY", "MOUNT"}
_idle = Event()
_idle.set()


def answer(question: Question, kept: Optional[SurveyedDem], feedback: Any) -> Answer:
    """Quickly, whether or not the survey of the question's DEM was `kept`."""
    _idle.clear()
    try:
        with _terrain(question, kept, feedback, whole=False) as terrain:
            return _answer_on(question, terrain, feedback)
    finally:
        _idle.set()


class _GivingWay(Log):
    """A survey pauses while an answer is being worked out."""

    def progress(self, fraction: float) -> None:
        _idle.wait(_LONGEST_PAUSE)
        super().progress(fraction)


def survey(
    source: RasterSource, place: Optional[tuple[float, float]], feedback: Any
) -> Optional[SurveyedDem]:
    """To be kept. Without a place on the DEM, it is None unless one survey serves every place."""
    raster, log = Raster(source), _GivingWay(_created(SiteReport), feedback)
    cell = place and cell_at(raster.grid, place)
    return SurveyedDem.around(raster, cell, log) if cell else SurveyedDem.of_all(raster, log)


def save_report(found: Answer, kept: Optional[SurveyedDem], path: str, feedback: Any) -> str:
    """That of `pvyield`, with the pages of `sitereport` for a fixed plane."""
    site = {name: value for name, value in found.parameters.items() if name not in ("MOUNT", "CAPACITY")}
    with _terrain(found.question, kept, feedback, whole=True) as terrain:

        def annex(report: Report) -> None:
            with _running(SiteReport, site, terrain, feedback) as run:
                add_annex(run, report)

        with _running(PvYield, {**found.parameters, "REPORT": path}, terrain, feedback) as run:
            run.algorithm.annex = None if found.parameters["MOUNT"] == Mount.TRACKER else annex
            run.algorithm.execute(run)
            return str(run.finish()["REPORT"])


def worded(message: Message) -> str:
    """With parameters called by their labels, and the way to those that only the dialog has."""
    algorithm = _created(PvYield)
    text, named = in_labels(message, algorithm), set(re.findall("[A-Z_]+", str(message))) - _IN_THE_PANEL
    if any(map(algorithm.parameterDefinition, named)):
        return tr("{text} That field is under “More options”.").format(text=text)
    return text


@contextmanager
def _terrain(
    question: Question, kept: Optional[SurveyedDem], feedback: Any, whole: bool
) -> Iterator[Optional[SurveyedDem]]:
    """None where there is no DEM, or it has no height."""
    if question.dem is None:
        yield None
        return
    with Raster(question.dem) as raster, ExitStack() as stack:
        if (cell := cell_at(raster.grid, question.place)) is None:
            yield None
            return
        if not (kept and kept.serves(cell)):
            read = SurveyedDem.around if whole else SurveyedDem.quickly
            kept = stack.enter_context(closing(read(raster, cell, Log(_created(SiteReport), feedback))))
        own = cell_at(kept.ground.grid, question.place)
        yield kept if own and np.isfinite(kept.ground.heights(own)[0, 0]) else None


def _answer_on(question: Question, terrain: Optional[SurveyedDem], feedback: Any) -> Answer:
    site: dict[str, Any] = {"LOCATION": location_text(question.place), "HEIGHT": question.height}
    if terrain and question.dem:
        site["DEM"] = question.dem.uri
    roof, latitude = _roof(terrain, question.place) if terrain else None, question.place[1]
    start = {"TILT": roof.tilt, "AZIMUTH": roof.azimuth, "MOUNT": Mount.FLUSH} if roof else question.carried
    plane = {**start, **question.chosen}
    mount = Mount(int(plane.pop("MOUNT", Mount.OPEN_RACK)))
    if mount == Mount.TRACKER:
        # A roof's azimuth is no axis.
        plane = {"AZIMUTH": (question.chosen if roof else plane).get("AZIMUTH", towards_equator(latitude))}
    view, total, zone = _site_total({**site, **plane}, terrain, feedback)
    if mount == Mount.TRACKER and (slope := float(slope_of(view.normal))) > STEEPEST_FOR_TRACKERS:
        raise InputError(
            "This place slopes {slope:.0f}°, and trackers are built on at most {limit:.0f}°; choose another "
            "mount or place.",
            slope=slope,
            limit=STEEPEST_FOR_TRACKERS,
        )
    best = _rounded(total.best.tilt, total.best.azimuth, latitude)
    if mount != Mount.TRACKER and len(plane) < 2:
        plane = {"TILT": best.tilt, "AZIMUTH": best.azimuth, **plane}
        view, total, zone = _site_total({**site, **plane}, terrain, feedback)
    parameters = {**site, **plane, "MOUNT": int(mount), "CAPACITY": question.capacity}
    months, provenance, summary = _months(parameters, terrain, feedback)
    caveats = {caveat.template for caveat in provenance.caveats}
    fixed = mount != Mount.TRACKER
    return Answer(
        question,
        parameters,
        view,
        zone,
        roof,
        best,
        total.best.received / _KWH,
        float(total.series.total[0] / _KWH if fixed else months[1].sum()),
        float(total.series.ghi[0] / _KWH),
        float(total.series.shading_loss[0]) if fixed else None,
        months[0],
        provenance,
        [worded(one) for one in summary.warnings if one.template not in caveats],
        [worded(one) for one in (*summary.notes, *summary.warnings)],
        bool(terrain and terrain.partial),
    )


def _rounded(tilt: float, azimuth: float, latitude: float) -> Plane:
    return Plane(round(tilt), round(azimuth) % 360 if round(tilt) else towards_equator(latitude))


def _roof(terrain: SurveyedDem, place: tuple[float, float]) -> Optional[Plane]:
    ground = terrain.ground
    row, col = ground.grid.locate(*np.array(place))
    found = roof_plane(ground.heights, float(row), float(col), ground.grid.jacobian(row, col))
    return _rounded(*found, place[1]) if found else None


def _site_total(
    parameters: Mapping[str, Any], terrain: Optional[SurveyedDem], feedback: Any
) -> tuple[Viewpoint, SiteTotal, tzinfo]:
    """What `sitereport` puts in its SUMMARY."""
    with _running(SiteReport, parameters, terrain, feedback) as run:
        sites = PlacedSites.read(run)
        weather = read_sky_and_period(run, sites.land)
        found = sites.survey(run, weather)
        (total,) = found.each(site_totals, weather.edges, run)
        return found.views[0], total, weather.zone


def _months(
    parameters: Mapping[str, Any], terrain: Optional[SurveyedDem], feedback: Any
) -> tuple[Array, Provenance, RunSummary]:
    """The energy and the light in each month of `pvyield`'s table."""
    summaries: list[RunSummary] = []
    with _running(PvYield, {**parameters, "INTERVAL": int(Interval.MONTH)}, terrain, feedback) as run:
        run.algorithm.execute(run)
        run.when_done(summaries.append)
        rows = run.context.getMapLayer(run.finish()["OUTPUT"]).getFeatures()
        months = np.array([(row["ac_kwh"], row["rad_kwh_m2"]) for row in rows], float).T
        return months, run.outputs.provenance, summaries[0]


@contextmanager
def _running(
    kind: type[Algorithm], parameters: Mapping[str, Any], terrain: Optional[SurveyedDem], feedback: Any
) -> Iterator[Run]:
    algorithm, context = _created(kind), QgsProcessingContext()
    given = algorithm, accept(algorithm, {**parameters, "OUTPUT": "memory:"}, context), context, feedback
    with closing(RunOnSurvey(*given, terrain) if terrain else Run(*given)) as run:
        yield run


def _created(kind: type[Algorithm]) -> Algorithm:
    algorithm = kind()
    algorithm.initAlgorithm()
    return algorithm
