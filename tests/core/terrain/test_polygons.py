"""Packed polygons hold the cells whose centres a plain test of winding puts inside."""

import numpy as np
import pytest
from heliomap.core.base.footprint import Footprint
from heliomap.core.base.window import Window
from heliomap.core.terrain.buildings import Buildings
from heliomap.core.terrain.polygons import Polygons


def star(rng, centre, radius):
    angles = (np.arange(9) + rng.uniform(0, 0.9, 9)) * 2 * np.pi / 9 * rng.choice([-1, 1])
    ring = centre + (radius * rng.uniform(0.6, 1, 9) * [np.cos(angles), np.sin(angles)]).T
    return np.vstack([ring, ring[:1]])


@pytest.mark.parametrize("seed", range(5))
def test_cells_and_areas_in_any_tiles(seed):
    rng, whole = np.random.default_rng(seed), Window(-3, 5, 50, 60)
    shapes = [[[star(rng, at, 14), star(rng, at, 5)]] for at in rng.uniform(-10, 70, (8, 2))]
    shapes.insert(3, [])
    polygons, expected = Polygons.of(shapes), np.full(whole.size, -1)
    centres = np.indices(whole.shape).reshape(2, -1) + np.array([[whole.row], [whole.col]])
    for number, shape in enumerate(shapes):
        if shape:
            expected[Footprint.of(shape).holds(centres)] = number
            assert polygons.areas[number] == pytest.approx(Footprint.of(shape).area)
    for tile in whole.tiles(17, 23):
        np.testing.assert_array_equal(
            polygons.topmost(tile), expected.reshape(whole.shape)[tile.inside(whole)]
        )


@pytest.mark.parametrize(("gap", "open_cells"), [(0, 0), (0.2, 0), (0.9, 8)])
def test_only_a_real_gap_parts_neighbours(gap, open_cells):
    def box(left, right):
        return [[np.array([(0.5, left), (0.5, right), (8.5, right), (8.5, left), (0.5, left)])]]

    pair = Buildings(Polygons.of([box(0.5, 5 - gap / 2), box(5 + gap / 2, 9.5)]), np.array([6.0, 9]), (1, 1))
    assert np.isnan(pair.roofs(Window(1, 1, 8, 9))).sum() == open_cells
