"""Light under and behind trees, against a march through every crown."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from support.rasters import read_raster, write_raster
from support.station_models import read_columns
from support.towns import GREENSBORO, House, Town

TREES = ((0, 0, 5, 12), (14, -12, 4, 9), (-16, -6, 3, 16))
"""East, north, radius and height of round crowns with flat tops."""
HOUSE = House(10, 20, 16, 8, 9)
PLACES = ((0.5, 0.5), (2.5, 3.5), (0.5, 9.5), (-8.5, 0.5), (7.5, -6.5), (13.5, -11.5))
DAY = {"START": "2025-10-20", "END": "2025-10-20"}


def tree_heights(east, north):
    return np.max([np.where(np.hypot(east - x, north - y) < r, top, 0) for x, y, r, top in TREES], 0)


def passes(place, azimuth, elevation, share=0.2, trunk=0.3):
    """The share of each ray that arrives. Cells are whole, as the rasters have them."""
    distance = np.arange(0.05, 45, 0.1)[:, None]
    east, north = (
        np.floor(at + distance * part(np.radians(azimuth))) + 0.5 for at, part in zip(place, (np.sin, np.cos))
    )
    height, tops = distance * np.tan(np.radians(elevation)), tree_heights(east, north)
    crown = ((height > trunk * tops) & (height < tops)).any(axis=0)
    return np.where(crown, share, 1) * ~(height < HOUSE.heights(east, north)).any(axis=0)


@pytest.fixture
def park(tmp_path):
    town, offsets = Town(tmp_path, size=80), np.arange(80) - 39.5
    canopy = write_raster(
        tmp_path / "trees.tif",
        tree_heights(*np.meshgrid(offsets, -offsets)),
        (-40, 1, 0, 40, 0, -1),
        town.crs,
    )
    return town, {"DEM": town.surface(HOUSE), "CANOPY": canopy, "LEAFY": 0.2, "TRUNK": 0.3}


def at_places(path):
    return np.array([read_raster(path).values[int(39.5 - north), int(39.5 + east)] for east, north in PLACES])


def test_the_sky_view_counts_the_gap_and_the_light_through_the_leaves(run, park):
    azimuth, squared = (
        axis.ravel() for axis in np.meshgrid(np.arange(1.0, 360, 4), np.arange(0.01, 1, 0.02))
    )
    expected = [passes(place, azimuth, np.degrees(np.arcsin(squared**0.5))).mean() for place in PLACES]
    assert at_places(run("skyviewfactor", **park[1], METHOD=1)["OUTPUT"]) == pytest.approx(expected, abs=0.03)


def test_maps_sites_and_shadows_let_low_sun_in_under_a_crown(run, park):
    town, trees = park
    times = pd.date_range("2025-10-20", periods=720, freq="2min", tz="Etc/GMT+5")
    sun = pvlib.solarposition.ephemeris(times, *GREENSBORO[::-1]).query("elevation > 0")
    expected = np.array([passes(place, sun.azimuth.to_numpy(), sun.elevation.to_numpy()) for place in PLACES])
    hours = expected.sum(axis=1) / 30
    assert hours[0] > 5, "a bench in the middle gets the low sun"
    mapped = run("irradiation", **trees, **DAY, SURFACE=1, DURATION=True)
    # Maps follow the sun under the nearest crown only, and so may lose an hour of the lowest sun.
    assert at_places(mapped["DURATION"]) == pytest.approx(hours - 0.4, abs=0.7)
    points = town.features(*(f"POINT ({east} {north})" for east, north in PLACES))
    sites = read_columns(run("sitereport", **trees, **DAY, POINTS=points, TILT=0)["OUTPUT"])
    assert sites["sun_h"] == pytest.approx(hours, abs=0.5)
    assert sites["radiation"] == pytest.approx(at_places(mapped["OUTPUT"]), abs=0.2)
    swept = run("sunhours", **trees, DATE="2025-10-20", STEP=10)["OUTPUT"]
    assert at_places(swept) == pytest.approx(hours, abs=0.5)


@pytest.mark.parametrize(("season", "share"), [("04-15/10-15", 0.6), ("10-01/04-30", 0.2), ("", 0.2)])
def test_the_season_chooses_the_share(run, park, season, share):
    trees = {**park[1], "TRUNK": 0, "LEAFLESS": 0.6, "LEAF_SEASON": season}
    under = at_places(run("irradiation", **trees, **DAY, SURFACE=1, DIRECT=True)["DIRECT"])[0]
    bare = at_places(run("irradiation", DEM=trees["DEM"], **DAY, SURFACE=1, DIRECT=True)["DIRECT"])[0]
    assert under == pytest.approx(share * bare, 0.005)
    assert at_places(run("shadow", **trees, DATETIME="2025-10-20 12:00-05:00")["OUTPUT"])[0] == pytest.approx(
        share
    )


def test_crowns_that_pass_all_are_no_trees_and_those_that_pass_none_are_solid(run, park, tmp_path):
    town, trees = park
    maps = [
        run("irradiation", **given, **DAY, SURFACE=1)
        for given in ({"DEM": trees["DEM"]}, {**trees, "LEAFY": 1})
    ]
    assert read_raster(maps[1]["OUTPUT"]).values == pytest.approx(
        read_raster(maps[0]["OUTPUT"]).values, abs=0.01
    )
    heights = read_raster(trees["DEM"]).values + read_raster(trees["CANOPY"]).values
    solid = write_raster(tmp_path / "solid.tif", heights, (-40, 1, 0, 40, 0, -1), town.crs)
    found, expected = (
        at_places(run("skyviewfactor", **given, METHOD=1)["OUTPUT"])
        for given in ({**trees, "LEAFY": 0, "TRUNK": 0}, {"DEM": solid})
    )
    assert found[2:5] == pytest.approx(expected[2:5], abs=1e-6) and found[0] < 1e-6


@pytest.mark.parametrize("text", ["April", "13-01/10-31", "02-30/10-31", "04-15"])
def test_a_bad_season_is_refused(refusal, park, text):
    assert "LEAF_SEASON" in refusal("solarmap", **park[1], LEAF_SEASON=text)
