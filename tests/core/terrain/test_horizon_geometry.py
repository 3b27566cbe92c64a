"""Properties of the horizon search that hold on any terrain."""

from dataclasses import replace

import numpy as np
import pytest
from heliomap.core.base.geometry import Geometry
from heliomap.core.base.window import Window
from heliomap.core.terrain.horizon import Surroundings, azimuths_of
from heliomap.core.terrain.pyramid import pool_highest
from heliomap.core.terrain.skyview import SkyView
from heliomap.core.terrain.slope import aspect_of, horn_normals, normals_of, slope_of
from hypothesis import given
from hypothesis import strategies as st
from support import yardstick
from support.one_tile import build_pyramid, local_geometry, point_horizon
from support.terrains import hills

slopes, azimuths = st.floats(1, 70), st.floats(0, 359.9)
shapes = st.tuples(st.integers(1, 70), st.integers(1, 70))
cells = st.tuples(st.floats(0.5, 90), st.floats(0.3, 3), azimuths, st.sampled_from([1, -1]))


def jacobian_of(cell):
    """Cells of any size, shape, rotation and row order."""
    size, stretch, turn, order = cell
    sine, cosine = np.sin(np.radians(turn)), np.cos(np.radians(turn))
    return np.array([[cosine, sine], [-sine, cosine]]) @ np.diag([size, order * size * stretch])


def horizons(heights, jacobian, towards, exact=False):
    rows, cols = (np.array([0.0, size]) for size in heights.shape)
    geometry = Geometry(
        rows, cols, np.zeros((2, 2)), np.zeros((2, 2)), jacobian[..., None, None] * np.ones((2, 2))
    )
    around = Surroundings(build_pyramid(heights), (0, 0), Window(0, 0, *heights.shape), geometry, jacobian)
    found = dict(around.tangents(towards, exact))
    return np.degrees(np.arctan([found[number] for number in range(len(towards))]))


def plane(slope, aspect, jacobian, size):
    east, north = np.einsum("ab,bij->aij", jacobian, np.mgrid[:size, :size][::-1] - size // 2)
    return -np.tan(np.radians(slope)) * (
        east * np.sin(np.radians(aspect)) + north * np.cos(np.radians(aspect))
    )


@given(slopes, azimuths, azimuths, cells)
def test_a_plane_is_its_own_horizon_on_any_cells(slope, aspect, towards, cell):
    jacobian = jacobian_of(cell)
    heights = plane(slope, aspect, jacobian, 45)
    expected = max(
        0, np.degrees(np.arctan(-np.tan(np.radians(slope)) * np.cos(np.radians(towards - aspect))))
    )
    assert horizons(heights, jacobian, [towards])[0, 1:-1, 1:-1] == pytest.approx(expected, abs=0.05)
    normals = horn_normals(np.pad(heights, 1, constant_values=np.nan), jacobian[..., None, None])
    assert slope_of(normals) == pytest.approx(slope, abs=1e-3)
    assert (aspect_of(normals) - aspect + 180) % 360 == pytest.approx(180, abs=1e-3)


@given(shapes, st.integers(0, 99), azimuths, st.floats(0, 0.3))
def test_the_exact_search_is_the_brute_force_march_and_the_fast_one_is_near(shape, seed, towards, voids):
    heights = hills((80, 80), seed, 300)[: shape[0], : shape[1]]
    heights[np.random.default_rng(seed).random(shape) < voids / 10] = np.nan
    heights[0, 0] = 100
    rows, cols = np.nonzero(np.isfinite(heights))
    towards, jacobian = round(towards), np.diag([10.0, -10.0])
    expected = yardstick.march(heights, 10, rows, cols, [towards], parts=1)[0]
    assert horizons(heights, jacobian, [towards], exact=True)[0, rows, cols] == pytest.approx(
        expected, abs=0.05
    )
    assert np.abs(horizons(heights, jacobian, [towards])[0, rows, cols] - expected).mean() < 0.25


@given(st.floats(0, 90), azimuths)
def test_an_open_plane_sees_its_share_of_the_sky(tilt, azimuth):
    view = SkyView((1,), normals_of(np.array([tilt]), np.array([azimuth])))
    for towards in azimuths_of(72):
        view.add(towards, np.zeros(1, np.float32))
    assert view.factor[0] == pytest.approx((1 + np.cos(np.radians(tilt))) / 2, abs=5e-4)


@given(shapes, st.integers(0, 99))
def test_pooling_keeps_the_highest_of_each_block(shape, seed):
    heights = np.random.default_rng(seed).random(shape)
    pooled = pool_highest(heights)
    assert pooled.shape == Window(0, 0, *shape).coarsened(4).shape
    assert all(
        pooled[row, col] == heights[4 * row :, 4 * col :][:4, :4].max()
        for row, col in np.ndindex(pooled.shape)
    )


def test_horn_counts_the_middle_row_twice():
    heights = np.array([[0, 0, 0], [0, 0, 8], [0, 0, 0.0]])
    assert slope_of(horn_normals(heights, np.diag([1.0, -1.0]))).item() == pytest.approx(
        np.degrees(np.arctan(2))
    )


@pytest.mark.parametrize(("limit", "seen"), [(np.inf, True), (99000, False)])
def test_a_far_ridge_sinks_with_the_earth_and_counts_only_within_reach(limit, seen):
    heights = np.zeros((3, 120), np.float32)
    heights[:, 100] = 2000
    geometry = local_geometry(heights.shape, 1000, 0, 0)
    around = Surroundings(
        build_pyramid(heights), (0, 0), Window(0, 0, 3, 120), geometry, np.diag([1e3, -1e3])
    )
    found = point_horizon(replace(around, max_distance=limit), 1, 0, 0, np.array([90.0]))
    sunk = 100e3**2 / (2 * 6371e3)
    assert found == pytest.approx(np.degrees(np.arctan((2000 - sunk) / 100e3)) * seen, abs=0.002)
