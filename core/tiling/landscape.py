"""All the ground that can cast a shadow on the output, level by level."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Callable, NamedTuple, Optional

import numpy as np

from ..atmosphere.sampling import Places
from ..base.arrays import Array
from ..base.messages import Feedback, InputError
from ..base.window import Window
from ..raster.dem import Canopy, DemRaster
from ..raster.grid import BaseGrid, OwnGrid
from ..raster.outer import OuterDem
from ..terrain.buildings import Buildings
from ..terrain.cleaning import CleaningReport
from ..terrain.crowns import Foliage
from ..terrain.heights import (
    HIGHEST_GROUND,
    LOWEST_LAND,
    height_scale_error,
    shading_distance,
    sight_distance,
)
from ..terrain.pyramid import POOLING, REACH, FineDem, Level, level_window, pool_highest
from .levels import Scratch, empty_level, pooled_level
from .loop import tile_side
from .runner import Runner
from .unseen import UnseenTerrain

_WORK_BLOCK = POOLING * POOLING
_MOST_FINE_CELLS = 1 << 18
_COARSEST_SCALED, _NARROWEST_SCALED = 250.0, 15000.0
_SPOTS_ACROSS, _MOST_SPOTS = 6, 64


@dataclass(frozen=True)
class Ground:
    """A DEM on `grid`, of which `output` is wanted, with what lies beyond it and the `canopy` heights on
    it."""

    dem: DemRaster
    grid: OwnGrid
    output: Window
    mask: Optional[Callable[[Any], Array]] = None
    outer: Optional[OuterDem] = None
    max_distance: Optional[float] = None
    canopy: Optional[Canopy] = None
    foliage: Foliage = field(default_factory=Foliage)
    proposed: Optional[Buildings] = None
    parts: Sequence[Window] = ()
    """Where the sites or buildings lie, if only they are wanted of the output."""
    unseen: Optional[UnseenTerrain] = None

    def heights(self, window: Window) -> Array:
        """The DEM's own surface, in metres."""
        present = window & self.grid.window
        if present == window:
            heights = self.dem.read(self.grid.crop(window))
        else:
            heights = np.full(window.shape, np.nan, np.float32)
            if present.size:
                heights[present.inside(window)] = self.dem.read(self.grid.crop(present))
        return self.proposed.built(window, heights) if self.proposed else heights

    def canopy_heights(self, window: Window) -> Optional[Array]:
        if self.canopy is None:
            return None
        trees = self.canopy.read(self.grid.crop(window))
        # Otherwise they would grow on the proposed roofs.
        return trees * np.isnan(self.proposed.roofs(window)) if self.proposed else trees

    def obstacles(self, window: Window) -> Array:
        heights, canopy = self.heights(window), self.canopy_heights(window)
        return heights if canopy is None else heights + canopy

    def wanted(self, window: Window) -> Array:
        """The cells that are in the output and inside the mask."""
        wanted, present = np.zeros(window.shape, bool), window & self.output
        if present.size:
            wanted[present.inside(window)] = self.mask(self.grid.crop(present)) if self.mask else True
        return wanted


@dataclass(frozen=True, eq=False)
class Survey:
    """Heights in metres, the first coarse `level`, and in `work` a 1 for each block with wanted cells."""

    lowest: float
    highest: float
    mean: float
    findings: CleaningReport
    level: Scratch
    work: Scratch

    def has_work(self, rows: Array, cols: Array) -> Array:
        """Whether cells are wanted, or lie close to some that are."""
        return self.work.at(rows // _WORK_BLOCK, cols // _WORK_BLOCK) > 0

    def work_in(self, tile: Window) -> Optional[Window]:
        """The part of a tile that holds all its wanted cells, if it has any."""
        blocks = tile.coarsened(_WORK_BLOCK)
        rows, cols = np.nonzero(self.work.read(blocks) > 0)
        if not len(rows):
            return None
        used = Window(int(rows.min()), int(cols.min()), int(np.ptp(rows)) + 1, int(np.ptp(cols)) + 1)
        return used.moved(blocks.row, blocks.col).refined(_WORK_BLOCK) & tile


class _Part(NamedTuple):
    lowest: float
    highest: float
    total: float
    known: int
    findings: CleaningReport
    pooled: Array
    work: Array


def _anchor_of(grid: BaseGrid) -> int:
    return -grid.height if grid.geotransform[5] > 0 else 0


def _reach(ground: Ground, relief: float) -> int:
    """The cells within which ground that is `relief` metres higher can be seen."""
    return int(sight_distance(relief, ground.max_distance) / min(ground.grid.cell_metres)) + 1


def area_in_sight(ground: Ground, window: Window) -> Window:
    """The cells that could be seen from a window, whatever their heights."""
    return window.grown(_reach(ground, HIGHEST_GROUND - LOWEST_LAND)) & ground.grid.window


def survey_area(ground: Ground, area: Window, runner: Runner, feedback: Feedback) -> Survey:
    """One pass over `area`. The result counts rows as `Landscape` does."""
    memory, anchor = runner.resources.memory, _anchor_of(ground.grid)
    blocks = area.moved(anchor, 0).coarsened(_WORK_BLOCK)
    area = blocks.refined(_WORK_BLOCK)
    level, work = empty_level(area.coarsened(POOLING), memory), empty_level(blocks, memory)
    job, findings = partial(_survey_part, ground, anchor), CleaningReport()
    shared = runner.share(job)
    side = (4 if shared else 2) * tile_side(memory, 64)
    jobs = ((part, partial(shared or job, part)) for part in area.tiles(side, side))
    lowest, highest, total, known, done = np.inf, -np.inf, 0.0, 0, 0
    for window, part in runner.map_here(jobs, (1 if shared else 16) * side * side, bool(shared)):
        lowest, highest = min(lowest, part.lowest), max(highest, part.highest)
        total, known = total + part.total, known + part.known
        level.write(part.pooled, window.coarsened(POOLING))
        work.write(part.work, window.coarsened(_WORK_BLOCK))
        done, findings = done + window.size, findings | part.findings
        feedback.progress(done / area.size)
    return Survey(lowest, highest, total / max(known, 1), findings, level, work)


def _survey_part(ground: Ground, anchor: int, anchored: Window) -> _Part:
    window = anchored.moved(-anchor, 0)
    heights = ground.obstacles(window)
    known = ~np.isnan(heights)
    values = heights[known]
    work = pool_highest((known & ground.wanted(window)).view(np.uint8), _WORK_BLOCK)
    return _Part(
        float(values.min(initial=np.inf)),
        float(values.max(initial=-np.inf)),
        float(values.sum(dtype=np.float64)),
        values.size,
        ground.dem.findings,
        pool_highest(heights),
        work,
    )


class Landscape:
    """Surveys the ground, unless it is given that `survey`, and, if `far`, builds its coarse levels.

    Levels count rows from the DEM's northern edge, so that the order in which a file stores them does not
    matter.
    """

    def __init__(
        self, ground: Ground, far: bool, runner: Runner, feedback: Feedback, survey: Optional[Survey] = None
    ) -> None:
        self._ground, self._anchor = ground, _anchor_of(ground.grid)
        area = area_in_sight(ground, ground.output) if far else ground.output & ground.grid.window
        self.survey = survey or survey_area(ground, area, runner, feedback)
        self._report(feedback)
        self.fine = FineDem(self._read_fine, self.anchored(ground.grid.window))
        self._levels: list[tuple[int, Scratch, Optional[Scratch]]] = []
        if far:
            self._build_levels(runner.resources.memory, feedback)
            if ground.unseen and not ground.unseen.judged:
                self._judge_edge(ground.unseen, feedback)

    def publish(self, folder: Path) -> None:
        levels = (level for _, *both in self._levels for level in both if level)
        for level in (self.survey.level, self.survey.work, *levels):
            level.publish(folder)

    def anchored(self, window: Window) -> Window:
        return window.moved(self._anchor, 0)

    def _unanchored(self, window: Window) -> Window:
        return window.moved(-self._anchor, 0)

    def work_in(self, tile: Window) -> Optional[Window]:
        used = self.survey.work_in(self.anchored(tile))
        return used and self._unanchored(used)

    def places(self, rows: Array, cols: Array) -> Places:
        """The cells `rows` × `cols`, at the height of the ground near them, or else the DEM's mean."""
        lines = (rows + self._anchor) // POOLING
        first, width = cols[0] // POOLING, cols[-1] // POOLING - cols[0] // POOLING + 1
        heights = [
            self.survey.level.read(Window(line, first, 1, width))[0, cols // POOLING - first]
            for line in lines
        ]
        longitude, latitude = (
            np.nan_to_num(part).ravel() for part in self._ground.grid.lonlat(rows[:, None], cols)
        )
        return Places(longitude, latitude, np.nan_to_num(np.ravel(heights), nan=self.survey.mean))

    def _build_levels(self, memory: int, feedback: Feedback) -> None:
        ground, output = self._ground, self.anchored(self._ground.output)
        known, highest = ground.grid.window, self.survey.highest
        if ground.outer:
            known, highest = known | ground.grid.touched_by(ground.outer.grid.extent), HIGHEST_GROUND
        reach = min(_reach(ground, highest - self.survey.lowest), max(known.shape))
        factor, level = 1, self.survey.level
        while REACH * factor < reach:
            factor *= POOLING
            if factor > POOLING:
                level = pooled_level(level.window.coarsened(POOLING), level.read, memory, feedback)
            outer = None
            if ground.outer:
                window = level_window(output, factor) & self.anchored(known).coarsened(factor)
                read_finer = partial(self._read_outer, ground.outer, factor // POOLING)
                outer = pooled_level(window, read_finer, memory, feedback)
            self._levels.append((factor, level, outer))

    def _read_outer(self, outer: OuterDem, factor: int, window: Window) -> Array:
        grid = self._ground.grid.crop(self._unanchored(window.refined(factor))).scaled(factor, factor)
        return outer.read(grid)

    def _read_fine(self, window: Window) -> Array:
        heights = self._ground.obstacles(self._unanchored(window))
        if self._ground.outer and np.isnan(heights).any():
            heights = np.where(np.isnan(heights), self._read_outer(self._ground.outer, 1, window), heights)
        return heights

    def levels(self, tile: Window) -> tuple[Level, ...]:
        """The relief around a tile."""
        window = level_window(self.anchored(tile), 1)
        levels = [Level(1, window, self._read_fine(window))]
        for factor, own, outer in self._levels:
            window = level_window(self.anchored(tile), factor)
            heights = own.read(window)
            if outer:
                heights = np.where(np.isnan(heights), outer.read(window), heights)
            levels.append(Level(factor, window, heights))
        return tuple(levels)

    def _report(self, feedback: Feedback) -> None:
        ground, found, name = self._ground, self.survey, self._ground.dem.name
        if self.work_in(ground.output) is None:
            if ground.mask and np.isfinite(found.highest):
                raise InputError(
                    "MASK covers no cell of {name} that has a height; check its position.", name=name
                )
            raise InputError(
                "{name} has only nodata in the output's extent; check the layer and EXTENT.", name=name
            )
        self._check_scale()
        ground.dem.report(feedback, found.findings)

    def _check_scale(self) -> None:
        """Compare with the built-in heights, to catch feet that stay below the highest mountain."""
        grid, level = self._ground.grid, self.survey.level
        area = level.window & self.anchored(grid.window).coarsened(POOLING)
        cell = max(grid.cell_metres)
        if (
            self._ground.dem.unit_given
            or cell > _COARSEST_SCALED
            or max(area.shape) * POOLING * cell < _NARROWEST_SCALED
        ):
            return
        rows, cols = _lattice(area, 16)
        places = grid.lonlat(rows * POOLING - self._anchor, cols * POOLING)
        if ratio := height_scale_error(level.at(rows, cols), *places):
            raise InputError(
                "{name} is {ratio:.2g} times as high as the Earth is there; set Z_FACTOR to the metres in "
                "its unit, such as 0.3048 for feet.",
                name=self._ground.dem.name,
                ratio=ratio,
            )

    def _judge_edge(self, unseen: UnseenTerrain, feedback: Feedback) -> None:
        ground, found = self._ground, self.survey
        whole = self.anchored(ground.grid.window)
        layers = [(POOLING, found.level), *((factor, outer) for factor, _, outer in self._levels if outer)]
        if whole.size <= _MOST_FINE_CELLS:
            layers[0] = 1, Scratch(whole, 4 * whole.size)
            layers[0][1].write(ground.obstacles(ground.grid.window), whole)
        heights = partial(self._heights_at, layers)
        if unseen.warns(ground.grid, heights, *self._spots(), layers[0][0], ground.max_distance, feedback):
            return
        edge = shading_distance(found.highest - found.mean, ground.max_distance)
        around = ground.output.grown(int(edge / min(ground.grid.cell_metres)))
        if not ground.outer and around & ground.grid.window != around:
            feedback.info(
                "Terrain beyond the DEM is unknown, so cells within about {width:,.0f} m of its edge may be "
                "too open; give OUTER_DEM, or a larger DEM.",
                width=float(f"{edge:.2g}"),
            )

    def _heights_at(self, layers: Sequence[tuple[int, Scratch]], rows: Array, cols: Array) -> Array:
        heights = np.full(rows.shape, np.nan, np.float32)
        for factor, level in layers:
            left = np.isnan(heights)
            heights[left] = level.at((rows[left] + self._anchor) // factor, cols[left] // factor)
        return heights

    def _spots(self) -> tuple[Array, Array]:
        """The rows and columns of a sample of the wanted cells."""
        ground = self._ground
        if ground.parts:
            parts = ground.parts[:: -(-len(ground.parts) // _MOST_SPOTS)]
            rows, cols = np.array(
                [(part.row + part.height // 2, part.col + part.width // 2) for part in parts]
            ).T
            return rows, cols
        # If a mask or nodata leaves too few points of the coarse lattice, try a finer one.
        for across in (_SPOTS_ACROSS, 4 * _SPOTS_ACROSS):
            rows, cols = _lattice(ground.output, across)
            wanted = self.survey.has_work(rows + self._anchor, cols)
            if wanted.sum() >= min(len(rows), 2 * _SPOTS_ACROSS):
                break
        step = max(1, -(-int(wanted.sum()) // _MOST_SPOTS))
        return rows[wanted][::step], cols[wanted][::step]


def _lattice(window: Window, across: int) -> Array:
    """The rows and columns of cells that are spread evenly over a window."""
    shares = (np.arange(across) + 0.5) / across
    cells = np.meshgrid(window.row + shares * window.height, window.col + shares * window.width)
    return np.unique(np.floor(cells).astype(np.intp).reshape(2, -1), axis=1)
