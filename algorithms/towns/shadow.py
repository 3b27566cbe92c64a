from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Optional

import numpy as np
from qgis.core import QgsProcessing, QgsProcessingOutputLayerDefinition

from ...core.base.messages import InputError, listing, phrase
from ...core.sun.position import solar_position
from ...core.sun.study import elevations
from ...core.tiling.loop import by_field
from ...core.time.axis import TimeAxis
from ...core.time.zones import Place
from ...engine.maps.shadows import map_shadows
from ...files.output.writer import Contents, RasterWriter
from ...files.raster.raster import open_raster
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.band_names import band_name
from ..base.run import Run
from ..base.translation import tr
from ..inputs import proposed, terrain
from ._moments import Moments, read_moments
from ._study import Site, StudySheet, area_text

_NEEDS = {"NEW_SHADOW": "PROPOSED", **dict.fromkeys(("TITLE", "OUTLINES", "CREDITS"), "SHEET")}
_MOST_LOGGED = 60
_LOW_SUN = 15.0
"""Degrees. A lower sun casts shadows beyond most surface models."""


class Shadow(Algorithm):
    title = phrase("Shadows at one moment, or a shadow study")
    keywords = (
        "shade, sunlit, cast shadow, dem, shadow diagram, overshadowing, proposed building, planning, "
        "solstice, equinox, animation"
    )
    topic = phrase("Sheet")
    help = (
        phrase(
            "Which cells the sun reaches: 1 sunlit, 0 shaded, in a band for each moment. Clouds play no "
            "part. With no time given, the moments are the hours of daylight at the equinox and the "
            "solstices."
        ),
        phrase(
            "With proposed buildings it tells their new shadow from the existing one. The sheet shows both, "
            "hour by hour and to scale, for a planning application."
        ),
        phrase(
            "The terrain is searched along the sun's own azimuth. With a stored horizon, the two nearest "
            "directions are interpolated instead, which rounds the edges of long, thin shadows."
        ),
    )
    numbers = {"NEW_AREA": phrase("Largest area of new shadow (m²)")}  # noqa: RUF012

    def parameters(self) -> list[p.Parameter]:
        sheet = p.file_output(
            "SHEET",
            tr("Shadow study sheet"),
            tr("A PDF of A3 pages, or a PNG of the first."),
            "PDF (*.pdf);;PNG (*.png)",
        )
        sheet.setFlags(sheet.flags() | sheet.Flag.FlagOptional)
        return [
            terrain.dem(),
            *p.several(
                shared.datetime(
                    False,
                    tr(
                        "Clock time in the time zone, or with its own offset, such as +08:00. Put "
                        "commas between "
                        "several. Blank: the dates and times below."
                    ),
                ),
                p.text(
                    "DATES",
                    tr("Or dates (such as 2025-03-20, 2025-06-21)"),
                    tr("Blank: the March equinox and both solstices."),
                ),
                p.text(
                    "TIMES",
                    tr("Times on those dates (such as 9, 12, 15:30)"),
                    tr("9-15 is every hour, and 9-15/30 every 30 minutes. Blank: every hour of daylight."),
                ),
            ),
            shared.timezone(),
            *proposed.parameters(),
            *p.advanced(
                p.text("TITLE", tr("Title"), tr("Of the sheet, such as the project's name.")),
                p.features(
                    "OUTLINES", tr("Outlines"), tr("Boundaries, lines or points to draw on each map.")
                ),
                p.text("CREDITS", tr("Further credits"), tr("Printed before those that the raster carries.")),
                *terrain.stored("HORIZON"),
                *terrain.search(directions=False),
                *terrain.trees(),
                *terrain.area(),
                *shared.resources(),
            ),
            p.raster_output(
                "OUTPUT",
                tr("Shadow"),
                tr("1 sunlit, 0 shaded; behind a tree, the share that its crown passes."),
            ),
            p.raster_output(
                "NEW_SHADOW",
                tr("New shadow"),
                tr(
                    "1 where the proposed buildings take the sun, −1 where they give it back, and else 0. "
                    "If it is skipped, it still opens beside the shadow as a temporary layer."
                ),
                True,
            ),
            sheet,
        ]

    def execute(self, run: Run) -> Mapping[str, Optional[float]]:
        _check_outputs(run)
        before = terrain.read_terrain(run)
        after = proposed.on(run, before)
        site = Site(before.ground, after.ground.proposed)
        moments = read_moments(run, site.place)
        times = moments.times
        _tell_of_the_sun(run, moments, site.place)
        sheet = StudySheet(run, site, moments) if run.outputs.wanted("SHEET") else None
        passed = after.ground.foliage.transmissivity(times.start)
        trees = {"CROWNS_PASS": float(passed.max())} if after.ground.canopy else {}
        shadow = Contents("sunlit", "1", tr("Shadow"), times, trees)
        writers = run.outputs.rasters(
            after.grid, OUTPUT=shadow, NEW_SHADOW=Contents("new_shadow", "1", tr("New shadow"), times)
        )
        layers = by_field(writers, OUTPUT="lit", NEW_SHADOW="lost")
        readers = [run.survey(land) for land in ([after, before] if site.proposal else [before])]
        with ExitStack() as scratch:
            if sheet:
                path = Path(scratch.enter_context(TemporaryDirectory(prefix="heliomap-")), "shade.tif")
                layers["shade"] = RasterWriter(path, after.grid, shadow)
                layers["shade"].overviews_from = np.inf
                scratch.callback(layers["shade"].abandon)
            new = map_shadows(layers, readers, times.start, run.runner, run.part(0, 0.9) if sheet else run)
            if sheet:
                layers["shade"].finish(run)
                sheet.write(scratch.enter_context(open_raster(path)), new)
        if not site.proposal:
            return {"NEW_AREA": None}
        cut = site.overshoots(times.start)
        for band, area in enumerate(new.area.round().tolist()):
            for writer in writers.values():
                writer.add_metadata(band, NEW_SHADOW_M2=int(area))
            if len(times) <= _MOST_LOGGED:
                figure = area_text(area, cut[band])
                run.info("{time}: {area} m² of new shadow.", time=_name(times, band), area=figure)
        if count := int((cut & (elevations(times.start, site.place) >= _LOW_SUN)).sum()):
            run.warn(
                "At {count} of {total} moments the proposal's shadow can reach beyond the mapped area "
                "although the sun is not low, and is counted only in part; give a wider DEM or EXTENT.",
                count=count,
                total=len(times),
            )
        return {"NEW_AREA": float(new.area.max().round())}


def _check_outputs(run: Run) -> None:
    for name, needed in _NEEDS.items():
        if run.given(name) and not run.given(needed):
            raise InputError("{name} needs {needed}; give that, or leave it blank.", name=name, needed=needed)
    project = getattr(run.parameters.get("OUTPUT"), "destinationProject", None)
    if project and run.given("PROPOSED") and not run.given("NEW_SHADOW"):
        # The dialog cannot ask for an output only when there is a proposal.
        run.parameters["NEW_SHADOW"] = QgsProcessingOutputLayerDefinition(
            QgsProcessing.TEMPORARY_OUTPUT, project
        )


def _name(times: TimeAxis, band: int) -> str:
    return band_name(times.chosen([band]).descriptions()[0])


def _tell_of_the_sun(run: Run, moments: Moments, place: Place) -> None:
    times = moments.times
    high = elevations(times.start, place)
    dark = listing([_name(times, band) for band in np.flatnonzero(high <= 0)[:9]])
    if len(times) == 1 and high[0] > 0:
        run.info(
            "The sun is {elevation:.1f}° high, at azimuth {azimuth:.1f}°.",
            elevation=float(high[0]),
            azimuth=float(solar_position(times.start[0], place[1], place[0]).azimuth),
        )
    elif high.min() > 0:
        return
    elif moments.hourly:
        run.info("The sun does not rise on some days, so all is in shadow even at noon: {times}.", times=dark)
    elif len(times) == 1:
        run.warn(
            "The sun is below the horizon at that time, by {degrees:.1f}°, so all is in shadow; check "
            "DATETIME and TIMEZONE.",
            degrees=float(-high[0]),
        )
    else:
        run.warn(
            "The sun is below the horizon at {count} of the moments, so all is in shadow then: {times}.",
            count=int((high <= 0).sum()),
            times=dark,
        )
