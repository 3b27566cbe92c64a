"""What a shadow study's sheet shows: its pages, the frames of its maps, and its words."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from functools import cached_property, partial
from typing import Callable, Optional

import numpy as np

from ...core.base.arrays import Array
from ...core.base.footprint import Footprint
from ...core.base.geometry import wrap_longitude
from ...core.base.messages import InputError
from ...core.base.window import Window
from ...core.pv.roofs.plots import roofs_within
from ...core.sun.position import solar_position
from ...core.sun.study import telling_hours
from ...core.terrain.buildings import Buildings
from ...core.terrain.polygons import Polygons
from ...core.terrain.walls import count_within
from ...core.tiling.landscape import Ground
from ...core.time.clocks import to_datetime
from ...engine.maps.shadows import NewShadow, Shade
from ...files.raster.raster import Raster
from ..base.band_names import clock_name, day_name, offset_name
from ..base.run import Run
from ..base.sheets import paper
from ..base.sheets.outlines import read_outlines
from ..base.sheets.study import A3, Cells, Frame, Key, Panel, StudyPage, panel_size
from ..base.translation import tr
from ._moments import Moments

_DPI = 200
_MOST_MAPS = {".png": 48, ".pdf": 480}
_MAPS_ON_A_PAGE, _DAYS_ON_A_PAGE, _LONGEST_ROW = 12, 4, 8
_MOST_CELLS_ACROSS = 2000
_FRAMED_SUN, _FRAMED_SHARE = 8.0, 0.6
"""The frame holds the shadows of a sun above so many degrees, or above that share of the day's highest."""
_SURROUNDINGS = 40.0
"""Metres."""
_SAME_FRAME = 1.35
_TROPIC = 23.44


class Site:
    """Where a study is: at its `proposal`, or else in the middle of the output.

    Positions are (2, ...) fractional rows and columns, and places on a map are metres east and north of it.
    """

    def __init__(self, ground: Ground, proposal: Optional[Buildings]) -> None:
        self.ground, self.proposal = ground, proposal
        self.corners = proposal.outlines.edges[:, 0].T if proposal else _corners(ground.output)
        self.origin = (self.corners.min(axis=1) + self.corners.max(axis=1)) / 2
        longitude, latitude = ground.grid.lonlat(*self.origin)
        self.place = float(wrap_longitude(longitude)), float(latitude)
        self.jacobian = ground.grid.jacobian(*map(np.array, self.origin))[:, ::-1]
        """Metres east and north for a step in row and column."""

    def metres(self, positions: Array) -> Array:
        return self.jacobian @ (positions - self.origin[:, None])

    def positions(self, metres: Array) -> Array:
        return np.linalg.solve(self.jacobian, metres) + self.origin[:, None]

    @cached_property
    def _buildings(self) -> list[tuple[float, Polygons]]:
        proposal = self.proposal
        if proposal is None:
            return []
        return [(top, proposal.outlines.taken(np.array([n]))) for n, top in enumerate(proposal.tops.tolist())]

    @cached_property
    def heights(self) -> Array:
        """At each of the `corners`: that of its building above the lowest ground at it."""
        found = []
        for top, outline in self._buildings:
            window = Window.holding(*outline.edges[:, 0].T).grown(2) & self.ground.grid.window
            ground = self.ground.heights(window)[count_within(outline.topmost(window) >= 0, 1) > 0]
            found += [top - np.fmin.reduce(ground, initial=top)] * len(outline.edges)
        return np.array(found)

    @cached_property
    def rings(self) -> list[list[Array]]:
        """Of each proposed building, in metres."""
        found = []
        for _, outline in self._buildings:
            one, other = outline.edges[:-1], outline.edges[1:]
            joined = (one[:, 1] == other[:, 0]).all(axis=1) | (one[:, 0] == other[:, 1]).all(axis=1)
            found.append(np.split(self.metres(outline.edges[:, 0].T), np.flatnonzero(~joined) + 1, axis=1))
        return found

    def overshoots(self, times: Array) -> Array:
        """When the proposal's shadow on level ground would end beyond the output."""
        sun, output = solar_position(times, self.place[1], self.place[0]), self.ground.output
        beyond = np.zeros(len(times), bool)
        for band in np.flatnonzero(sun.zenith < 90):
            turn, length = np.radians(sun.azimuth[band]), self.heights * np.tan(np.radians(sun.zenith[band]))
            tips = self.positions(self.metres(self.corners) - np.outer([np.sin(turn), np.cos(turn)], length))
            beyond[band] = Window.holding(*tips) | output != output
        return beyond


class StudySheet:
    """Checks what it can at once, and is written when the shadows are mapped."""

    def __init__(self, run: Run, site: Site, moments: Moments) -> None:
        self._run, self._site, self._times = run, site, moments.times
        self._path = paper.sheet_file(run, "SHEET")
        self._sun = solar_position(moments.times.start, site.place[1], site.place[0])
        self._clocks = [to_datetime(time, moments.times.zone) for time in moments.times.start]
        self._days: dict[date, list[int]] = {}
        for band, clock in enumerate(self._clocks):
            self._days.setdefault(clock.date(), []).append(band)
        self._hourly = moments.hourly
        self._pages = self._plan()
        self._surface, grid = run.raster("DEM").metadata, site.ground.grid
        shares = read_outlines(run, grid)
        self._lines = [site.metres((line[:, ::-1] * grid.window.shape - 0.5).T) for line in shares]

    def _plan(self) -> list[list[list[int]]]:
        """The bands of each day on each page. The first page shows the whole study if it can."""
        days, ending = list(self._days.values()), self._path.suffix.lower()
        first = days
        if self._hourly and len(days) > 1:
            first = [[day[hour] for hour in telling_hours(90 - self._sun.zenith[day])] for day in days]
        count = sum(map(len, first if ending == ".png" else days))
        if count > _MOST_MAPS[ending]:
            raise InputError(
                "SHEET would have {count} maps, and a PNG holds {png} and a PDF {pdf}; give fewer moments, "
                "or skip it.",
                count=count,
                png=_MOST_MAPS[".png"],
                pdf=_MOST_MAPS[".pdf"],
            )
        fits = sum(map(len, first)) <= _DAYS_ON_A_PAGE * _LONGEST_ROW
        if ending == ".png" or (fits and first == days):
            return [first]
        runs = days if len(self._times) > _DAYS_ON_A_PAGE * len(days) else [list(range(len(self._times)))]
        parts = [part for run in runs for part in np.array_split(run, -(-len(run) // _MAPS_ON_A_PAGE))]
        pages = [[shown for day in days if (shown := np.intersect1d(day, part).tolist())] for part in parts]
        return [first, *pages] if fits else pages

    def write(self, shade: Raster, new: NewShadow) -> None:
        """`shade` holds a `Shade` in each cell of the output."""
        run = self._run
        pages = [self._page(number, shade, new) for number in range(len(self._pages))]
        paper.save(run, "SHEET", [page.draw for page in pages], A3, pages[0].words, _DPI)
        if (shown := sum(map(len, self._pages[0]))) < len(self._times) and len(pages) == 1:
            run.info(
                "The PNG shows {count} of the {total} hours; a PDF would have them all.",
                count=shown,
                total=len(self._times),
            )

    def _page(self, number: int, shade: Raster, new: NewShadow) -> StudyPage:
        days, site = self._pages[number], self._site
        boxes = [self._box(day, new) for day in days]
        whole = _bounds(np.hstack(boxes))
        longest, count = max(map(len, days)), sum(map(len, days))
        in_rows = 1 < len(days) <= _DAYS_ON_A_PAGE and 2 < longest <= _LONGEST_ROW
        if in_rows:
            columns, rows = longest, len(days)
        else:
            options = [(across, -(-count // across)) for across in range(1, count + 1)]
            columns, rows = min(options, key=lambda option: _fitted(whole, panel_size(*option)))
        size = panel_size(columns, rows)
        # A map is no larger than the data need.
        needed = np.ptp(_bounds(np.hstack([self._mapped, whole])), axis=1) / _fitted(whole, size)
        width, height = np.clip(needed, 0.6 * min(size), size).tolist()
        size = width, height
        frames = [self._frame(whole, size)] * len(days)
        for row, box in enumerate(boxes if in_rows else ()):
            if _SAME_FRAME * _fitted(box, size) < _fitted(whole, size):
                frames[row] = self._frame(box, size)
        panels: list[Panel] = []
        beyond = site.overshoots(self._times.start) if site.proposal else np.zeros(len(self._times), bool)
        for row, (day, frame) in enumerate(zip(days, frames)):
            for column, band in enumerate(day):
                place = (row, column) if in_rows else divmod(len(panels), columns)
                read = partial(self._shade, shade, band, frame)
                panels.append(Panel(*place, frame, read, *self._captions(band, new.area[band], beyond[band])))
        names = [self._day_name(day[0]) for day in days]
        bands = [band for day in days for band in day]
        title = self._run.text("TITLE") or tr("Shadow study")
        return StudyPage(
            title,
            " · ".join([*names[: len(days) == 1], *self._facts()]),
            tr("Page {number} of {count}").format(number=number + 1, count=len(self._pages))
            if len(self._pages) > 1
            else "",
            names if in_rows else [],
            size,
            panels,
            site.rings,
            self._lines,
            self._keys(bool(new.removed[bands].any())),
            tr("Left: on the ground. Right: on roofs."),
            self._notes(bool(beyond[bands].any())),
        )

    def _box(self, day: Sequence[int], new: NewShadow) -> Array:
        """West, east, south and north, (2, 2), of the proposal with its shadows and some surroundings."""
        site, high = self._site, 90 - self._sun.zenith[day]
        if not site.proposal:
            return self._mapped
        positions = [site.corners]
        for band in np.compress(high >= min(_FRAMED_SUN, _FRAMED_SHARE * high.max()), day):
            if np.isfinite(new.box[..., band]).all():
                positions.append(_corners(Window.holding(*new.box[..., band].T)))
        box = _bounds(site.metres(np.hstack(positions)))
        around = _bounds(site.metres(site.corners)) + np.array([-1, 1]) * max(
            _SURROUNDINGS, site.heights.max()
        )
        box = _bounds(np.hstack([around, box + np.array([-0.05, 0.05]) * np.ptp(box, axis=1).max()]))
        # The proposal itself may stand outside EXTENT.
        limits = _bounds(np.hstack([self._mapped, site.metres(site.corners)]))
        return np.clip(box, limits[:, :1], limits[:, 1:])

    @cached_property
    def _mapped(self) -> Array:
        return _bounds(self._site.metres(_corners(self._site.ground.output)))

    def _frame(self, box: Array, size: tuple[float, float]) -> Frame:
        """At a round scale, and moved so as to show as much of the mapped area as it can."""
        site = self._site
        scale = Frame.round_scale(_fitted(box, size))
        half = np.array(size) * Frame.metres_per_dot(scale) / 2
        limits = _bounds(np.hstack([self._mapped, box]))
        low, high = limits[:, 0] + half, limits[:, 1] - half
        centre = np.where(low < high, np.clip(box.mean(axis=1), low, high), limits.mean(axis=1))
        corners = centre[:, None] + half[:, None] * [[-1, -1, 1, 1], [-1, 1, -1, 1]]
        window = Window.holding(*site.positions(corners)).grown(2) & site.ground.output
        window = window if window.size else site.ground.output
        stride = -(-max(window.shape) // _MOST_CELLS_ACROSS)
        corner = site.metres(np.array([[window.row], [window.col]]) - stride / 2)[:, 0]
        cells = Cells(window, stride, corner, site.jacobian * stride)
        return Frame(centre, scale, cells, partial(self._roofs, cells))

    def _roofs(self, cells: Cells) -> Array:
        ground = self._site.ground
        heights = _sampled(ground.heights, cells.window, cells.stride)
        whole = Window(0, 0, *heights.shape)
        everything = Footprint.of([[_corners(whole).T[[0, 1, 3, 2]]]])
        metres = cells.stride * max(ground.grid.cell_metres)
        roofs = roofs_within(everything, lambda window: window.take(heights, whole), metres)[0]
        if self._site.proposal:
            roofs &= np.isnan(_sampled(self._site.proposal.roofs, cells.window, cells.stride))
        return roofs

    def _shade(self, shade: Raster, band: int, frame: Frame) -> Array:
        self._run.progress(0.9 + 0.1 * band / len(self._times))
        output, cells = self._site.ground.output, frame.cells
        values = _sampled(
            lambda window: shade.read(window.moved(-output.row, -output.col), [band])[0],
            cells.window,
            cells.stride,
        )
        shade.release([band])
        return values

    def _captions(self, band: int, area: float, beyond: bool) -> tuple[str, str, str, str]:
        """Above a map on the left and the right, and then below it."""
        clock, high = self._clocks[band], 90 - float(self._sun.zenith[band])
        when = clock_name(clock), f"{day_name(clock)}, {offset_name(clock)}"
        if high <= 0:
            return (
                *when,
                tr("The sun does not rise") if self._hourly else tr("The sun is below the horizon"),
                "",
            )
        sun = tr("Sun {elevation:.0f}° high, azimuth {azimuth:.0f}°")
        return (
            *when,
            sun.format(elevation=high, azimuth=float(self._sun.azimuth[band])),
            tr("New: {area} m²").format(area=area_text(area, beyond)) if self._site.proposal else "",
        )

    def _day_name(self, band: int) -> str:
        clock, latitude = self._clocks[band], self._site.place[1]
        if clock.month % 3 or not 19 < clock.day < 24:
            return day_name(clock)
        if clock.month % 6:
            return tr("Equinox")
        if abs(latitude) < _TROPIC:
            return tr("June solstice") if clock.month == 6 else tr("December solstice")
        return tr("Summer solstice") if (clock.month == 6) == (latitude > 0) else tr("Winter solstice")

    def _facts(self) -> list[str]:
        site, (longitude, latitude) = self._site, self._site.place
        facts = [f"{abs(latitude):.4f}°{'NS'[latitude < 0]}, {abs(longitude):.4f}°{'EW'[longitude < 0]}"]
        if site.proposal:
            facts.insert(0, tr("Proposal up to {height:.0f} m high").format(height=site.heights.max()))
        summer = any(clock.dst() for clock in self._clocks)
        clocks = tr("Clock times of {zone}, with summer time") if summer else tr("Clock times of {zone}")
        return [*facts, clocks.format(zone=self._times.zone)]

    def _keys(self, removes: bool) -> list[tuple[Key, str]]:
        site = self._site
        keys: list[tuple[Key, str]] = [(Shade.NONE, tr("Sunlit"))]
        keys.append((Shade.EXISTING, tr("Existing shadow") if site.proposal else tr("Shaded")))
        if site.ground.canopy:
            keys.append((Shade.TREES, tr("Behind trees")))
        if site.proposal:
            keys.append((Shade.NEW, tr("New shadow")))
            if removes:
                keys.append((Shade.REMOVED, tr("Shadow removed")))
            keys.append(("proposal", tr("Proposed buildings")))
        return [*keys, ("roof", tr("Existing buildings")), ("unknown", tr("No data"))]

    def _notes(self, beyond: bool) -> str:
        run, site = self._run, self._site
        notes = [
            tr("The cells are {cell:g} m wide, and north is true north.").format(
                cell=float(f"{max(site.ground.grid.cell_metres):.2g}")
            )
        ]
        if site.proposal:
            notes.append(
                tr(
                    "New shadow falls where the sun shines today. Its area is measured in plan, on the "
                    "ground and on existing roofs, also outside the frame. The proposed roofs are assumed "
                    "flat."
                )
            )
        if self._surface.get("ROOFS"):
            notes.append(tr("Existing buildings were raised from their footprints, with flat roofs."))
        if assumed := self._surface.get("ASSUMED_HEIGHTS"):
            notes.append(tr("The heights of {count} of them are assumed.").format(count=assumed))
        if "LEVEL_GROUND" in self._surface:
            notes.append(tr("The ground is taken as level."))
        if beyond:
            notes.append(tr("≥ marks a shadow that can reach beyond the data."))
        notes.append(tr("Scales hold on A3 paper."))
        credits = [run.text("CREDITS"), *run.outputs.provenance.credits, tr("Made with heliomap.")]
        return " ".join(notes) + "\n" + " ".join(filter(None, credits))


def area_text(area: float, at_least: bool) -> str:
    """To three figures, which are as many as cells can give."""
    figure = f"{float(f'{area:.3g}'):,.0f}"
    return f"≥ {figure}" if at_least else figure


def _corners(window: Window) -> Array:
    rows, cols = (window.row, window.bottom), (window.col, window.right)
    return np.array([np.repeat(rows, 2), np.tile(cols, 2)]) - 0.5


def _bounds(places: Array) -> Array:
    return np.column_stack([places.min(axis=1), places.max(axis=1)])


def _fitted(box: Array, size: tuple[float, float]) -> float:
    """The metres for each dot at which a box fills a map."""
    return float((np.ptp(box, axis=1) / size).max())


def _sampled(read: Callable[[Window], Array], window: Window, stride: int) -> Array:
    """Every so many rows and columns, without holding all."""
    strips = window.tiles(stride * max(1, 256 // stride), window.width)
    return np.vstack([read(strip)[::stride, ::stride].copy() for strip in strips])
