"""Shadows of turned boxes against exact geometry. A raster makes stairs of their walls."""

import numpy as np
import pytest
from heliomap.core.base.window import Window
from heliomap.core.sun.position import SolarPosition
from heliomap.core.terrain.horizon import Surroundings
from heliomap.core.terrain.pyramid import FineDem
from heliomap.core.terrain.shadow import cells_at_walls, sunlit
from support.one_tile import build_pyramid, local_geometry

SIZE = 100


def lit_cells(heights, azimuth, elevation, knows_walls=True):
    heights = heights.astype(np.float32)
    geometry, window = local_geometry(heights.shape, 1, 0, 0), Window(0, 0, *heights.shape)
    around = Surroundings(build_pyramid(heights), (0, 0), window, geometry, np.diag([1.0, -1.0]))
    sun = SolarPosition(np.full(heights.shape, 90.0 - elevation), np.full(heights.shape, float(azimuth)))
    return sunlit(around, FineDem.of(heights), sun, walls=cells_at_walls(around) if knows_walls else None)


def turned(turn, parts=1):
    """Metres along the two axes of a box, in each part of each cell."""
    offsets = (np.arange(SIZE * parts) + 0.5) / parts - SIZE / 2
    east, north = np.meshgrid(offsets + 0.13, -offsets + 0.31)
    place = (east + 1j * north) * np.exp(-1j * np.radians(turn))
    return np.array([place.real, place.imag])


def meets_box(turn, halves, top, azimuth, elevation, start):
    """Whether the ray from each cell's centre, at a height, passes through the box."""
    way = np.exp(1j * np.radians(90 - azimuth - turn))
    way, halves = np.array([way.real, way.imag])[:, None, None], halves[:, None, None]
    ends = np.array([(side * halves - turned(turn)) / way for side in (-1, 1)])
    enters, leaves = np.maximum(ends.min(0).max(0), 0), ends.max(0).min(0)
    return (enters < leaves) & (start + enters * np.tan(np.radians(elevation)) < top)


def scenes(parts, count=120):
    random = np.random.default_rng(parts)
    for _ in range(count):
        turn, halves, top = random.uniform(0, 90), random.uniform(6, 18, 2), random.uniform(8, 70)
        inside = (np.abs(turned(turn, parts)) < halves[:, None, None]).all(0)
        heights = top * inside.reshape(SIZE, parts, SIZE, parts).mean((1, 3))
        yield heights, (turn, halves, top), (random.uniform(0, 360), random.uniform(5, 70))


def test_sharp_walls_shade_nothing_on_their_sunny_side_and_keep_their_shadows():
    false_shade = areas = 0
    for heights, box, sun in scenes(1):
        shaded, (turn, halves, top) = ~lit_cells(heights, *sun), box
        exact = meets_box(*box, *sun, heights)
        beside = (np.abs(turned(turn)) < halves[:, None, None] + 2).all(0)
        near_shadow = meets_box(turn, halves + 1, top, *sun, heights) & ~beside
        facing = np.exp(1j * np.radians(90 - sun[0] - turn))
        sunny = (
            turned(turn) * np.sign([facing.real, facing.imag])[:, None, None] > halves[:, None, None]
        ).any(0)
        false_shade += (shaded & sunny & beside).sum()
        assert not (shaded & ~exact & ~near_shadow & ~beside).any()
        # Cells blunt the corners at a shadow's tip.
        assert shaded[meets_box(turn, halves - 1.5, 0.85 * top, *sun, heights)].all()
        areas += np.array([shaded.sum(), exact.sum()])
    assert false_shade == 0
    assert areas[0] == pytest.approx(areas[1], rel=0.03)


def test_blurred_walls_have_no_dots_on_their_sunny_side():
    """Each cell is the mean of its area, as in many surveys."""
    dots = cells = 0
    for heights, (turn, halves, _), sun in scenes(4):
        facing, place = np.exp(1j * np.radians(90 - sun[0] - turn)), turned(turn)
        for axis, part in enumerate((facing.real, facing.imag)):
            wall = np.abs(place[axis] * np.sign(part) - halves[axis]) < 2
            wall &= (np.abs(place[1 - axis]) < halves[1 - axis] - 2) & (abs(part) > 0.05)
            dots, cells = dots + (wall & ~lit_cells(heights, *sun)).sum(), cells + wall.sum()
    assert dots < 0.001 * cells


@pytest.mark.parametrize("turn", [0, 10, 30, 45, 72])
def test_a_screen_of_one_cell_lets_no_more_light_through(turn):
    across = turned(turn)[1]
    heights = 6.0 * (np.abs(across) <= 0.5 * max(np.cos(np.radians(turn)), np.sin(np.radians(turn))))
    behind = (across > 0) & (across < 2) & (heights == 0) & (np.abs(turned(turn)[0]) < 30)
    for off in (-50, -20, -5, 35):
        sun = 180 - turn + off, 20
        assert lit_cells(heights, *sun)[behind].sum() == lit_cells(heights, *sun, False)[behind].sum()
