from __future__ import annotations

from dataclasses import dataclass
from datetime import tzinfo
from functools import partial
from typing import Optional

import numpy as np

from ...core.atmosphere.sampling import Places, Steps
from ...core.base.arrays import Array
from ...core.base.messages import InputError, phrase
from ...core.base.units import DAY, RadiationUnit
from ...core.planes.monthly import TiltModel, warn_of_extrapolation
from ...core.planes.orientation import towards_equator
from ...core.radiation.bins import Pace
from ...core.radiation.open_planes import Months, one_plane_tile
from ...core.radiation.period import BandRequest, irradiation_tile
from ...core.radiation.plan import Weather
from ...core.radiation.receiver import Receiver, Surface
from ...core.raster.stack import RadiationStack, own_zone, sky_stack
from ...core.raster.stored import StoredRasters
from ...core.series.gaps import default_period
from ...core.sites.monthly_planes import sky_model_of
from ...core.sky.base import Sky
from ...core.sky.provenance import Provenance
from ...core.tiling.periods import map_period
from ...core.time.axis import TimeAxis, TimeKind
from ...core.time.clocks import Interval, interval_edges, offset_at
from ...engine.maps.open_planes import OpenPlanes
from ...files.output.writer import Contents, RasterWriter
from ...files.raster.grid import Grid
from ...files.sky.monthly_stack import MonthlyStack
from ..base import parameters as p
from ..base import shared
from ..base.air_parameters import air_parameters
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.translation import tr
from ..inputs import planes, surface
from ..inputs.sky import air, measured_skies, skies

_BORROWED = ("GHI_UNITS", "TIME_SHIFT", "ALBEDO", "ALBEDO_LAYER")
_LONGEST_MONTH = 32 * DAY
_UNSHADED_PACE = Pace(1200.0, 10)
"""Without shadows, days and months are smooth enough for long steps."""


class TiltRaster(Algorithm):
    title = phrase("Sunlight on slopes, without shadows")
    keywords = (
        "tilt, slope, aspect, panel, wall, transposition, klein, liu, jordan, perez, atlas, gti, "
        "radiation on tilted planes (raster)"
    )
    help = (
        phrase(
            "Carries a raster of horizontal radiation onto each cell's slope, or onto one plane everywhere. "
            "Nothing casts a shadow here; for that, use Sunlight over a period."
        ),
        planes.MODELS_HELP,
    )

    def parameters(self) -> list[p.Parameter]:
        borrowed = {one.name(): one for one in (*measured_skies.measured_sky_parameters(), *air_parameters())}
        interval = shared.interval(None)
        interval.setHelp(tr("Blank: months, or the sky's own bands if you choose Hay–Davies or Perez."))
        return [
            p.raster(
                "GHI",
                tr("Horizontal radiation"),
                tr("On open, level ground: a sky from another algorithm, or an atlas of twelve months."),
                required=True,
            ),
            p.raster("SLOPE", tr("Slope (°)"), tr("From Slope and aspect. The output then has its grid.")),
            p.raster(
                "ASPECT",
                tr("Aspect (°)"),
                tr("From Slope and aspect. One from another tool is taken from grid north."),
            ),
            p.number(
                "TILT",
                tr("Or one tilt (°)"),
                tr("From the horizontal, without a slope raster."),
                surface.DEFAULT_TILT,
                (0, 90),
            ),
            p.number(
                "AZIMUTH",
                tr("Azimuth (°)"),
                tr("Clockwise from true north, without an aspect raster. Blank: facing the equator."),
                limits=(0, 360),
            ),
            planes.tilt_model(),
            shared.units(),
            *(borrowed[name] for name in _BORROWED),
            *p.advanced(interval, shared.min_coverage(), shared.timezone(), *shared.resources()),
            p.raster_output("OUTPUT", tr("Radiation on the planes"), tr("A band for each interval.")),
        ]

    def execute(self, run: Run) -> None:
        stack = sky_stack(run.raster("GHI"), run.optional_choice("GHI_UNITS", RadiationUnit), run)
        step = float(np.median(stack.times.seconds))
        model, interval = planes.read_model(run, step), run.optional_choice("INTERVAL", Interval)
        if interval is None and not run.given("TILT_MODEL") and len(stack.times) > 1:
            interval = Interval.MONTH
        if model.monthly and interval is not None and interval > Interval.MONTH:
            raise InputError(
                "The monthly models give nothing shorter than a month; change INTERVAL or TILT_MODEL."
            )
        stored, grid = _read_slopes(run, stack)
        at_instants = stack.times.kind == TimeKind.INSTANTS and not model.monthly and interval is None
        # A lone instant is no sky for a period, but has its own W/m².
        sky = None if at_instants and len(stack.times) == 1 else measured_skies.read_grid_sky(run, grid)
        resolution = sky.resolution if sky else max(stack.grid.cell_metres)
        receiver = _read_receiver(run, grid, model)
        clear = air.read_clear_sky(run, grid, makes_the_light=False)
        zone = run.zone(grid.centre, own_zone(stack.raster))
        task = _Task(run, stack, OpenPlanes(grid, stored, receiver, clear, resolution), zone)
        run.outputs.draw_on(Provenance.read(stack.raster.metadata))
        if not stack.has_clouds:
            skies.warn_of_clear_sky(run, stack.name, Places.at(*grid.centre))
        note = planes.east_west_note(model, step)
        if note and (stored.slope or receiver.azimuth % 180):
            run.warn(note.template, **note.values)
        if sky is None or at_instants:
            writer = task.map_instants()
        elif model.monthly:
            writer = task.map_months(model, Interval.MONTH if interval is None else interval)
        else:
            writer = task.map_steps(sky, interval)
        writer.add_metadata(TILT_MODEL=planes.MODEL_NAMES[model])
        if not writer.sample().size:
            raise InputError(
                "{name} has no values where the planes are, or covers too little of the time; check both "
                "layers, or lower MIN_COVERAGE.",
                name=" + ".join(raster.name for raster in (stack.raster, stored.slope) if raster),
            )


def _read_slopes(run: Run, stack: RadiationStack) -> tuple[StoredRasters, Grid]:
    if run.given("SLOPE") != run.given("ASPECT"):
        raise InputError("SLOPE and ASPECT go together; give both, or neither and set TILT and AZIMUTH.")
    stored = StoredRasters(run.optional_raster("SLOPE"), run.optional_raster("ASPECT"))
    grid = (stored.slope or stack).grid
    stored.check(grid)
    return stored, grid


def _read_receiver(run: Run, grid: Grid, model: TiltModel) -> Receiver:
    tilt, azimuth = run.number("TILT"), run.optional_number("AZIMUTH")
    if run.given("SLOPE"):
        if azimuth is not None or tilt != surface.DEFAULT_TILT:
            raise InputError("TILT and AZIMUTH cannot be used with SLOPE and ASPECT; give only one pair.")
        return Receiver(Surface.SLOPE, sky_model=sky_model_of(model))
    azimuth = towards_equator(grid.centre[1]) if azimuth is None else azimuth
    run.info("The panel is tilted {tilt:g}° towards azimuth {azimuth:g}°.", tilt=tilt, azimuth=azimuth)
    return Receiver(Surface.PANEL, tilt, azimuth, sky_model_of(model))


@dataclass(frozen=True)
class _Task:
    """The three ways to a map: at instants, month by month, and step by step."""

    run: Run
    stack: RadiationStack
    planes: OpenPlanes
    zone: tzinfo

    @property
    def _shift(self) -> float:
        return 60 * self.run.number("TIME_SHIFT") if self.stack.times.dated else 0.0

    @property
    def _timeline(self) -> TimeAxis:
        return self.stack.times.placed(self.zone).shifted(self._shift)

    def _edges(self, interval: Interval) -> Array:
        span = default_period(self._timeline.span, interval, self.zone, self.planes.grid.centre)
        if not self.stack.times.dated:
            span = TimeAxis.of_months().placed(self.zone).span
        return interval_edges(*span, interval, self.zone)

    def _writer(self, bands: TimeAxis, unit: RadiationUnit) -> RasterWriter:
        label = "grid" if self.stack.has_clouds else "clear"
        metadata = {"SURFACE": int(self.planes.receiver.surface), "SKY": label}
        contents = Contents("poa_global", unit.symbol, tr("Radiation on tilted planes"), bands, metadata)
        return self.run.outputs.raster("OUTPUT", self.planes.grid, contents)

    def _period_writer(self, edges: Array) -> tuple[RasterWriter, Array]:
        """With the J/m² in one unit of each band."""
        unit, bands = self.run.choice("UNITS", RadiationUnit), TimeAxis.of_edges(edges, self.zone)
        if not self.stack.times.dated:
            years = map(TimeAxis.of_any_year, (Interval.YEAR, Interval.MONTH, Interval.TEN_DAYS))
            bands = next((year for year in years if len(year) == len(bands)), bands)
        return self._writer(bands, unit), unit.joules(np.diff(edges)) * np.ones(len(bands))

    def map_instants(self) -> RasterWriter:
        times = self.stack.times.start + self._shift
        self.run.info(
            "The sky's bands are instants, so the output is W/m²; set INTERVAL to get sums in UNITS."
        )
        writer = self._writer(TimeAxis.instants(times, self.stack.times.zone), RadiationUnit.WATT)
        self.planes.fill_instants(
            writer, self.stack, Steps.at(times, 1.0, self.zone), self.run.runner, self.run
        )
        return writer

    def map_months(self, model: TiltModel, interval: Interval) -> RasterWriter:
        run, name = self.run, self.stack.name
        edges, band_edges = self._edges(Interval.MONTH), self._edges(interval)
        if self._timeline.step > _LONGEST_MONTH:
            run.warn(
                "The bands of {name} are longer than a month, so their months get the same cloudiness, and "
                "one may be off by a fifth or more.",
                name=name,
            )
        run.info("The model takes each month's sum, and splits it by Erbs's monthly correlation.")
        offset = offset_at(edges[0], self.zone)
        stack = MonthlyStack.of(self.stack, self._timeline, edges, run.number("MIN_COVERAGE"), run)
        writer, joules = self._period_writer(band_edges)
        months = Months.between(edges, offset, band_edges)
        known, outside = self.planes.fill_months(writer, model, stack, months, joules, run.runner, run)
        warn_of_extrapolation(name, outside / max(known, 1), run)
        stack.report_gaps(run)
        return writer

    def map_steps(self, sky: Sky, interval: Optional[Interval]) -> RasterWriter:
        run, least = self.run, self.run.number("MIN_COVERAGE")
        edges = self._own_edges() if interval is None else self._edges(interval)
        sky.check(edges[0], edges[-1], run)
        writer, joules = self._period_writer(edges)
        land, receiver = self.planes.as_terrain(self.stack.raster), self.planes.receiver
        by_days = min(np.median(np.diff(edges)), self._timeline.step) > DAY / 2
        weather = Weather(sky, self.planes.clear, edges, self.zone)
        job = one_plane_tile if receiver.surface == Surface.PANEL else irradiation_tile
        coverage = map_period(
            {"total": writer},
            run.survey(land),
            weather,
            receiver.sky_model,
            lambda bands: partial(job, receiver=receiver, request=BandRequest(joules[bands], least)),
            run.runner,
            run,
            pace=_UNSHADED_PACE if by_days else None,
        )
        coverage.report(weather.sky.name, least, run)
        return writer

    def _own_edges(self) -> Array:
        if self.stack.times.kind in (TimeKind.YEAR, TimeKind.MONTHS):
            return self._edges(Interval.WHOLE if self.stack.times.kind == TimeKind.YEAR else Interval.MONTH)
        edges = np.union1d(self._timeline.start, self._timeline.end)
        if (np.diff(edges) % Pace.seconds == 0).all() or np.diff(edges).min() > DAY / 2:
            return edges
        self.run.info("The sky's bands are not multiples of 5 minutes, so the output has hours.")
        return self._edges(Interval.HOUR)
