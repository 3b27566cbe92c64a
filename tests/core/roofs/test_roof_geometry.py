import numpy as np
import pytest
from heliomap.core.roofs.facets import block_reach, fit_blocks, nearest_sound, roof_gradient
from heliomap.core.roofs.footprint import Footprint
from heliomap.core.roofs.potential import Racks, design_noon
from heliomap.core.terrain.slope import normals_of
from heliomap.core.window import Window
from hypothesis import given
from hypothesis import strategies as st
from osgeo import ogr


def shape(ring):
    points = ",".join(f"{row} {col}" for row, col in [*ring, ring[0]])
    return ogr.CreateGeometryFromWkt(f"POLYGON(({points}))")


def square(row, col, side):
    return np.array([[0, 0], [0, side], [side, side], [side, 0]]) + np.array([row, col])


@given(st.lists(st.floats(1, 6), min_size=3, max_size=9), st.floats(-2, 8), st.floats(0, 7), st.booleans())
def test_coverage_is_the_area_that_geos_finds_in_each_cell(radii, centre, turn, backwards):
    angles = turn + np.arange(len(radii)) * 2 * np.pi / len(radii) * (-1 if backwards else 1)
    ring = centre + np.column_stack([np.cos(angles), np.sin(angles)]) * np.array(radii)[:, None]
    footprint, polygon = Footprint.of([[ring]]), shape(ring)
    expected = [
        [polygon.Intersection(shape(square(row - 0.5, col - 0.5, 1))).Area() for col in range(-1, 6)]
        for row in range(1, 6)
    ]
    np.testing.assert_allclose(footprint.coverage(Window(1, -1, 5, 7)), expected, atol=2e-6)
    assert footprint.area == pytest.approx(polygon.Area())


def test_holes_and_further_parts():
    footprint = Footprint.of([[square(-0.5, -0.5, 5), square(0.5, 0.5, 2)], [square(9.5, -0.5, 1)[::-1]]])
    coverage = footprint.coverage(footprint.window)
    assert footprint.area == coverage.sum() == 22
    assert (coverage[0, 0], coverage[1, 1], coverage[10, 0]) == (1, 0, 1)


def gradient_of(heights, inside, cell=1.0):
    blocks = fit_blocks(heights, np.array([[cell, 0], [0, -cell]]), block_reach(cell), 70)
    return roof_gradient(blocks, inside)


@pytest.mark.parametrize("pitch", [15, 35, 60])
def test_a_gable_keeps_its_pitch_on_the_ridge_and_at_the_eaves(pitch):
    heights, rise = np.zeros((15, 16)), np.tan(np.radians(pitch))
    heights[2:13, 2:14] = 20 - rise * np.abs(np.arange(-5, 6))[:, None]
    east, north = gradient_of(heights, heights > 0)[:, 2:13, 2:14]
    np.testing.assert_allclose([east, np.abs(north) - rise], 0, atol=1e-5)
    assert (north > 0).sum() == (north < 0).sum()


def test_a_blurred_step_and_a_chimney_are_no_roof():
    heights = np.full((12, 15), 6.0)
    heights[:, 7], heights[:, 8:], heights[4, 3] = 7.5, 9.0, 7.5
    slope = np.hypot(*gradient_of(heights, np.ones(heights.shape, bool)))
    assert np.isnan(slope[:, 7]).all() and np.isnan(slope[4, 3])
    assert np.isnan(slope).sum() == 13 and np.nanmax(slope) < 1e-6


def test_survey_noise_in_fine_cells_leaves_a_flat_roof_flat():
    heights = 10 + np.random.default_rng(0).normal(0, 0.05, (40, 40))
    assert np.hypot(*gradient_of(heights, heights > 0, 0.25)).max() < np.tan(np.radians(10))


def test_cells_borrow_from_the_nearest_sound_one_but_not_across_a_gap():
    sound, wanted = np.array([[1, 0, 0, 0, 0, 1, 0, 0]], bool), np.array([[1, 1, 1, 1, 1, 1, 0, 1]], bool)
    assert nearest_sound(sound, wanted).tolist() == [[0, 0, 0, 5, 5, 5, -1, -1]]


@pytest.mark.parametrize("latitude", [36.56, -36.56])
def test_rows_just_clear_one_another_at_midwinter_noon_in_either_hemisphere(latitude):
    """The sun is 30° high, so a 30° panel's shadow is as long as its own footprint."""
    racks = Racks(30, 180, None, design_noon(latitude))
    assert racks.cover_on(normals_of(0, 0)) == pytest.approx(1 / (2 * np.cos(np.radians(30))))
