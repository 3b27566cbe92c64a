"""Polygons that are measured together must get the cells that each gets alone."""

import numpy as np
import pytest
from heliomap.core.base.footprint import Footprint
from heliomap.core.base.window import Window
from heliomap.core.series.grids.zonal import ZoneCells
from support.one_tile import local_geometry


@pytest.mark.parametrize("seed", range(3))
def test_polygons_of_every_size_inside_and_across_a_tile(seed):
    random, tile, footprints = np.random.default_rng(seed), Window(8, 16, 30, 20), {}
    for zone in random.permutation(300).tolist():
        angles = np.linspace(0, 2 * np.pi, 7, endpoint=False) + random.random()
        ring = np.column_stack([np.cos(angles), np.sin(angles)]) * random.uniform(0.5, 1, (7, 1))
        ring, centre = ring * 10 ** random.uniform(-3, 1.5), random.uniform(0, 45, 2)
        centre = centre.round() + 0.5 if zone % 5 == 0 else centre
        footprints[zone] = Footprint.of([[centre + ring, centre + ring / 3]])
    members = ZoneCells.of(footprints, tile, local_geometry((50, 50), 1.0, 0, 0))
    found = np.zeros((300, tile.size))
    found[np.repeat(members.zones, np.diff([*members.starts, len(members.cells)])), members.cells] = (
        members.areas
    )
    for zone, footprint in footprints.items():
        expected = footprint.coverage(tile).ravel()
        np.testing.assert_allclose(found[zone], expected, 0, 2e-6 if footprint.area > 0.01 else 1e-11)
