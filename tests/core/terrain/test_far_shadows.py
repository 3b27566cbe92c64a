"""Narrow things keep their shadows at any distance."""

from dataclasses import replace

import numpy as np
import pytest
from heliomap.core.base.window import Window
from heliomap.core.sun.position import SolarPosition
from heliomap.core.terrain.horizon import Surroundings
from heliomap.core.terrain.pyramid import FineDem
from heliomap.core.terrain.shadow import sunlit
from hypothesis import given, settings
from hypothesis import strategies as st
from support import yardstick
from support.one_tile import build_pyramid, local_geometry, point_horizon
from support.terrains import hills


def surroundings(heights, cell_size=1.0):
    geometry, window = local_geometry(heights.shape, cell_size, 0, 0), Window(0, 0, *heights.shape)
    return Surroundings(build_pyramid(heights), (0, 0), window, geometry, np.diag([cell_size, -cell_size]))


def shade(heights, azimuth, elevation, tile=None, limit=np.inf):
    around = replace(surroundings(heights), max_distance=limit)
    tile = tile or around.tile
    around = replace(around, tile=tile, origin=(tile.row, tile.col))
    # The sun stands higher over the ground that lies towards it, as the Earth curves.
    rows, cols = np.mgrid[tile.row : tile.bottom, tile.col : tile.right]
    towards = cols * np.sin(np.radians(azimuth)) - rows * np.cos(np.radians(azimuth))
    zenith = 90 - elevation - np.degrees(towards / yardstick.EARTH_RADIUS)
    return ~sunlit(around, FineDem.of(heights), SolarPosition(zenith, np.full(tile.shape, azimuth)))


def tower(width, depth, length, azimuth, offset):
    """A box 100 m high on ground that just holds a shadow of that `length`, and the box's first cell."""
    down, across = length * np.cos(np.radians(azimuth)), -length * np.sin(np.radians(azimuth))
    row, col = int(max(0, -down)) + 3 + offset, int(max(0, -across)) + 3 + offset // 2
    heights = np.zeros(
        (row + depth + int(max(0, down)) + 3, col + width + int(max(0, across)) + 3), np.float32
    )
    heights[row : row + depth, col : col + width] = 100
    return heights, row, col


@pytest.mark.parametrize(
    ("width", "depth", "length", "azimuth"),
    [
        *[(width, width, 700, azimuth) for width, azimuth in zip((1, 2, 3, 5, 20), (0, 90, 180, 270, 180))],
        *[(20, 20, 400, azimuth) for azimuth in (20, 135, 251, 304)],
        (3, 3, 3000, 181),
        (60, 2, 500, 200),
    ],
)
def test_a_shadow_has_the_area_that_geometry_gives(width, depth, length, azimuth):
    sine, cosine = np.abs([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    for offset in (0, 3):
        heights, _, _ = tower(width, depth, length, azimuth, offset)
        area = shade(heights, azimuth, np.degrees(np.arctan(100 / length))).sum()
        assert area == pytest.approx((width * cosine + depth * sine) * length, rel=0.03)


@settings(max_examples=12)
@given(st.integers(0, 359), st.integers(0, 99), st.sampled_from([np.inf, 170, 250]))
def test_shadows_are_those_of_a_march_in_any_tile(azimuth, seed, limit):
    random = np.random.default_rng(seed)
    heights = hills((330, 330), seed, 4).astype(np.float32)
    for row, col, side in random.integers((0, 0, 1), (330, 330, 7), (25, 3)):
        heights[row : row + side, col : col + side] = random.choice([20, 45, np.nan])
    whole = shade(heights, azimuth, 6, limit=limit)
    part = Window(*random.integers(0, 260, 2).tolist(), 70, 50)
    assert (shade(heights, azimuth, 6, part, limit) != whole[part.inside(Window(0, 0, 330, 330))]).sum() <= 1
    rows, cols = yardstick.random_cells(heights, 1500)
    marched = yardstick.march(heights, 1, rows, cols, [azimuth], parts=1, limit=limit)[0] > 6
    assert (whole[rows, cols] != marched).mean() < 0.005


@settings(max_examples=10)
@given(st.integers(0, 99))
def test_a_point_sees_far_chimneys_as_a_march_does(seed):
    random = np.random.default_rng(seed)
    heights = np.zeros((800, 800), np.float32)
    for row, col, side in random.integers((0, 0, 1), (800, 800, 5), (300, 3)):
        heights[row : row + side, col : col + side] = random.uniform(20, 200)
    (row, col), azimuths = random.integers(0, 100, 2), np.arange(360.0)
    found = point_horizon(surroundings(heights), row, col, heights[row, col], azimuths, FineDem.of(heights))
    expected = yardstick.march(heights, 1, np.array([row]), np.array([col]), azimuths, parts=1)[:, 0]
    assert found == pytest.approx(expected, abs=0.01)
