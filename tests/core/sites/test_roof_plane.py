"""A point on a roof takes that roof's plane, and no other point takes any."""

import numpy as np
import pytest
from heliomap.core.base.window import Window
from heliomap.core.sites.roof_plane import roof_plane


def plane_at(surface, east, north, cell=1.0, noise=0.0):
    """`surface` gives the heights at metres east and north, out to 60 m."""
    offsets = np.arange(-round(60 / cell), round(60 / cell) + 1) * cell
    heights = surface(*np.meshgrid(offsets, -offsets))
    heights = (heights + np.random.default_rng(0).normal(0, noise, heights.shape)).astype(np.float32)
    whole, middle = Window(0, 0, *heights.shape), len(offsets) // 2
    jacobian = np.array([[cell, 0], [0, -cell]])
    return roof_plane(
        lambda part: part.take(heights, whole), middle - north / cell, middle + east / cell, jacobian
    )


def gable(pitch, azimuth, slope=0.0):
    """A house of 20 × 14 m on ground that rises to the north."""
    sin, cos = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))

    def surface(east, north):
        along, across = np.abs(east * cos - north * sin), np.abs(east * sin + north * cos)
        roof = 8 + (7 - across) * np.tan(np.radians(pitch))
        return np.where((along < 10) & (across < 7), roof, slope * north)

    return surface


@pytest.mark.parametrize("seed", range(12))
def test_a_noisy_gable_gives_its_pitch_anywhere_between_ridge_and_eaves(seed):
    random = np.random.default_rng(seed)
    pitch, azimuth, across = random.uniform((15, 0, 1.5), (50, 360, 5.5))
    east, north = across * np.sin(np.radians(azimuth)), across * np.cos(np.radians(azimuth))
    house = gable(pitch, azimuth, slope=0.3 * (seed % 2))
    tilt, facing = plane_at(house, east, north, (0.25, 0.5, 1.0)[seed % 3], noise=0.03)
    assert tilt == pytest.approx(pitch, abs=1)
    assert abs((facing - azimuth + 180) % 360 - 180) < 3


def test_a_chimney_does_not_turn_the_plane():
    def surface(east, north):
        return gable(30, 180)(east, north) + 2 * (np.hypot(east - 1, north + 4) < 0.8)

    assert plane_at(surface, 0, -4, 0.5) == pytest.approx((30, 180), abs=1)


def test_a_low_roof_beside_a_tower_is_a_roof():
    def surface(east, north):
        return np.where((np.abs(east - 20) < 10) & (np.abs(north) < 12), 30, gable(0, 180)(east, north))

    assert plane_at(surface, 7, 0)[0] == pytest.approx(0, abs=0.1)


def crown(east, north):
    leaves = np.random.default_rng(2).normal(0, 0.7, east.shape)
    return np.where(np.hypot(east, north) < 6, 14 - (east**2 + north**2) / 8 + leaves, 0)


GROUNDS = {
    "hillside": lambda east, north: 0.7 * north,
    "street": lambda east, north: 15.0 * (np.abs(north) > 6),
    "court": lambda east, north: 15.0 * (np.abs(np.maximum(np.abs(east), np.abs(north)) - 15) < 6),
    "quay": lambda east, north: 4.0 * (north > -3),
    "summit": lambda east, north: -0.9 * np.hypot(east, north),
    "terraces": lambda east, north: 3 * np.round(north / 10),
    "tree": crown,
}


@pytest.mark.parametrize("name", GROUNDS)
def test_ground_is_no_roof(name):
    assert plane_at(GROUNDS[name], 1, 1, noise=0.03) is None


def test_gothenburgs_roofs_are_told_from_its_streets(data):
    """The truth is the height above the survey's own ground."""
    rasters = pytest.importorskip("support.rasters")
    surface, ground = (rasters.read_raster(data(f"urban/{kind}_KRbig.tif")).values for kind in ("DSM", "DEM"))
    whole, jacobian = Window(0, 0, *surface.shape), np.array([[1.0, 0], [0, -1]])
    rows, cols = np.random.default_rng(1).integers(0, 223, (2, 200))
    found = [roof_plane(lambda part: part.take(surface, whole), *at, jacobian) for at in zip(rows, cols)]
    on_roof, above = np.array([one is not None for one in found]), (surface - ground)[rows, cols]
    assert on_roof[above > 2.5].mean() > 0.9
    assert on_roof[above < 1].mean() < 0.03
