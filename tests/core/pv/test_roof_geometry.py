import numpy as np
import pytest
from heliomap.core.base.footprint import Footprint
from heliomap.core.base.window import Window
from heliomap.core.pv.roofs.cells import nearest_valid
from heliomap.core.pv.roofs.facets import on_roof_plane, outline_margin
from heliomap.core.pv.roofs.potential import Racks, Ratios, design_noon
from heliomap.core.terrain.facets import HeightWindow
from heliomap.core.terrain.slope import normals_of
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


def sound_in(heights, inside, cell=1.0):
    patch = HeightWindow(Window(0, 0, *heights.shape), heights.astype(np.float32), (cell, cell))
    rises = patch.facets(patch.window).rises
    return on_roof_plane(patch, patch.window, rises, np.pad(inside, outline_margin(patch)))


@pytest.mark.parametrize("overshoot", [0, 1, 2])
@pytest.mark.parametrize("pitch", [15, 35, 60])
def test_all_of_a_gable_is_roof_but_not_the_street_within_its_outline(pitch, overshoot):
    heights, inside = np.zeros((2, 21, 22))
    heights[5:16, 5:17] = 20 - np.tan(np.radians(pitch)) * np.abs(np.arange(-5, 6))[:, None]
    inside[5 - overshoot : 16 + overshoot, 5 - overshoot : 17 + overshoot] = 1
    np.testing.assert_array_equal(sound_in(heights, inside > 0), heights > 0)


def test_a_blurred_step_and_a_chimney_are_no_roof():
    heights = np.full((12, 15), 6.0)
    heights[:, 7], heights[:, 8:], heights[4, 3] = 7.5, 9.0, 7.5
    unsound = ~sound_in(heights, np.ones(heights.shape, bool))
    assert unsound[:, 7].all() and unsound[4, 3] and unsound.sum() == 13


def test_survey_noise_in_fine_cells_is_no_obstacle():
    heights = np.pad(10 + np.random.default_rng(0).normal(0, 0.04, (40, 40)), 8)
    np.testing.assert_array_equal(sound_in(heights, heights > 0, 0.25), heights > 0)


def test_cells_borrow_from_the_nearest_sound_one_but_not_across_a_gap():
    sound, wanted = np.array([[1, 0, 0, 0, 0, 1, 0, 0]], bool), np.array([[1, 1, 1, 1, 1, 1, 0, 1]], bool)
    assert nearest_valid(sound, wanted).tolist() == [[0, 0, 0, 5, 5, 5, -1, -1]]


@pytest.mark.parametrize("latitude", [36.56, -36.56])
def test_rows_just_clear_one_another_at_midwinter_noon_in_either_hemisphere(latitude):
    """The sun is 30° high, so a 30° panel's shadow is as long as its own footprint."""
    racks = Racks(30, 180, None, design_noon(latitude))
    assert racks.gcr_on(normals_of(0, 0)) == pytest.approx(1 / (2 * np.cos(np.radians(30))))


def test_a_roof_takes_the_performance_ratio_of_its_own_tilt_and_azimuth():
    table = Ratios(0.8 + Ratios.TILTS[:, None] / 1000 + 0.05 * np.sin(np.radians(Ratios.AZIMUTHS)), 0.5)
    found = table.of(normals_of(np.full(3, 20), np.array([90, 270, 345])), np.zeros(3, bool))
    assert found == pytest.approx([0.87, 0.77, 0.8075], abs=1e-4)
