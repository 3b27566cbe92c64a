"""Polygons as plants, bifacial modules and snow."""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from heliomap.core.base.footprint import Footprint
from heliomap.core.pv.scatter import scatter
from heliomap.core.pv.snow import Snow
from osgeo import ogr
from support.pv_chain import CLIMATES, open_site, pvlib_sheds, read_year
from support.station_maps import table_rows
from support.towns import GREENSBORO, House, Town, write_features

SNOWFALL = np.array([60, 50, 30, 8, 0, 0, 0, 0, 0, 2, 20, 55])
WEEK = {"START": "2025-03-01", "END": "2025-03-05"}


def box(west, south, east, north):
    return f"POLYGON (({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))"


@pytest.mark.parametrize("seed", range(4))
def test_scattered_points_weigh_the_parts_of_any_shape_by_their_areas(seed):
    random = np.random.default_rng(seed)
    angles = np.sort(random.uniform(0, 2 * np.pi, 40))
    star = (random.uniform(20, 90, 40) * [np.cos(angles), np.sin(angles)]).T
    far, hole = star / 2 + [9000, -4000], np.array([[-9.0, -9], [9, -9], [9, 9], [-9, 9]])
    whole = Footprint.of([[star, hole], [far]])
    points = scatter(whole, 1024)
    assert whole.holds(points).all()
    assert np.mean(points[0] > 4000) == pytest.approx(Footprint.of([[far]]).area / whole.area, abs=0.005)


@pytest.mark.parametrize("west", [1e6, 20037508.34 - 1000])
def test_capacity_follows_the_true_area_and_the_polygon_comes_back(run, tmp_path, west):
    """At 60° N, Web Mercator doubles lengths. The second plant lies across the date line."""
    shape = box(west, 8399738 - 500, west + 2000, 8399738 + 500)
    farm = write_features(tmp_path / "farm.gpkg", [shape], "EPSG:3857", owner=["Åby"])
    result = run("pvyield", POINTS=farm, GROUND_COVER=0.3, EFFICIENCY=0.22, SUMMARY=True)
    (row,) = table_rows(result["SUMMARY"])
    # WGS 84's radii of curvature at 60°, over the sphere's radius.
    area = 2000 * 1000 / 4 * 6394209 * 6383454 / 6378137**2
    assert [row["plan_m2"], row["pv_kwp"]] == pytest.approx([area, area * 0.3 * 0.22], rel=1e-4)
    expected = [result[name] for name in ("TOTAL_CAPACITY", "ENERGY", "P90")]
    assert [row["pv_kwp"], row["ac_kwh"], row["p90_kwh"]] == pytest.approx(expected) and row["owner"] == "Åby"
    source = ogr.Open(result["SUMMARY"])
    feature = source.GetLayer().GetNextFeature()
    assert feature.GetGeometryRef().Equals(ogr.CreateGeometryFromWkt(shape))


def test_a_plant_yields_the_mean_of_its_ground(run, tmp_path):
    town = Town(tmp_path)
    given = {"DEM": town.surface(House(length=400, width=400, pitch=15)), "GROUND_COVER": 0.7, **WEEK}
    plant = run("pvyield", **given, POINTS=town.features(box(-10, -30, 10, 10)), CAPACITY=4)
    sides = run("pvyield", **given, POINTS=town.features("POINT (0 -15)", "POINT (0 5)"))
    south, north = (row["ac_kwh"] for row in table_rows(sides["OUTPUT"]))
    assert north < 0.9 * south and plant["ENERGY"] == pytest.approx(3 * south + north, rel=0.01)


def test_trackers_keep_off_steep_ground_and_flush_modules_lie_on_it(run, refusal, tmp_path):
    town = Town(tmp_path)
    dem = town.surface(House(length=30, width=40, pitch=35))
    roof = {"DEM": dem, "POINTS": town.features(box(-10, -16, 10, -4)), **WEEK}
    assert "too steep" in refusal("pvyield", **roof, MOUNT=2)
    flush = run("pvyield", **roof, MOUNT=1, GROUND_COVER=1)
    assert flush["TOTAL_CAPACITY"] == pytest.approx(0.2 * 240 / np.cos(np.radians(35)), rel=0.01)
    point = run("pvyield", DEM=dem, POINTS=town.features("POINT (0 -10)"), MOUNT=1, TILT=35, **WEEK)
    assert flush["ENERGY"] / flush["TOTAL_CAPACITY"] == pytest.approx(point["ENERGY"], rel=0.01)
    both = f"MULTIPOLYGON ({box(-10, -16, 10, -4)[8:]}, {box(-20, -29, 20, -23)[8:]})"
    half = run("pvyield", DEM=dem, POINTS=town.features(both), MOUNT=2, **WEEK, REPORT=True)
    assert half["TOTAL_CAPACITY"] == pytest.approx(240 * 0.35 * 0.2, rel=0.01)
    assert "is level enough" in Path(half["REPORT"]).read_text("utf-8")


def test_polygons_that_overlap_or_miss_the_dem_are_named(run, tmp_path):
    town = Town(tmp_path)
    shapes = box(0, 0, 10, 10), box(5, 0, 15, 10), box(9000, 0, 9010, 10)
    farm = town.features(*shapes)
    result = run("pvyield", DEM=town.surface(House(eaves=0)), POINTS=farm, SUMMARY=True, REPORT=True, **WEEK)
    assert "33% more land" in result.warnings and "(rows 3)" in result.warnings
    sizes = [row["pv_kwp"] or 0 for row in table_rows(result["SUMMARY"])]
    assert sizes == pytest.approx([8, 8, 0], rel=0.005)


@pytest.mark.parametrize(
    ("climate", "layout", "height", "albedo"),
    [
        ("Greensboro", {"TILT": 30, "GROUND_COVER": 0.4}, 1.0, 0.2),
        ("Piedmont", {"TILT": 90, "AZIMUTH": 90, "GROUND_COVER": 0.2}, 2.0, 0.25),
        ("Piedmont", {"TILT": 15, "GROUND_COVER": 0.7}, 0.6, 0.8),
        ("Daggett", {"MOUNT": 2, "GROUND_COVER": 0.3}, 2.5, 0.5),
    ],
)
def test_bifacial_rows_are_pvlibs_infinite_sheds(run, data, tmp_path, climate, layout, height, albedo):
    rows, place = read_year(data(CLIMATES[climate]))
    given = {**open_site(tmp_path, place), "WEATHER": data(CLIMATES[climate]), "ALBEDO": albedo, **layout}
    result = run("pvyield", **given, BIFACIALITY=0.8, HEIGHT=height)
    ac, _, rear = pvlib_sheds(rows, place, layout, height, albedo, 0.8)
    assert result["ENERGY"] == pytest.approx(ac, rel=0.015)
    assert table_rows(result["OUTPUT"])[0]["rear_rad"] == pytest.approx(rear, rel=0.03)


def test_a_horizon_darkens_the_backs_too(run, tmp_path):
    (tmp_path / "walls.csv").write_text("\n".join(f"{azimuth},80" for azimuth in range(0, 360, 10)))
    given = {"LOCATION": "10,50", "BIFACIALITY": 0.8, "SKY_MODEL": 2, "MOUNT": 2, **WEEK}
    tables = (run("pvyield", **given, HORIZON_FILE=file)["OUTPUT"] for file in (None, tmp_path / "walls.csv"))
    free, walled = (table_rows(table)[0]["rear_rad"] for table in tables)
    assert 0 < walled < np.cos(np.radians(80)) ** 2 * free


@pytest.mark.parametrize("seed", range(3))
def test_the_loss_to_snow_is_pvlibs_townsend_model(seed):
    random = np.random.default_rng(seed)
    days, air, poa = random.integers(1, 9, 12), random.uniform(-15, 10, 12), random.uniform(10, 200, 12)
    tilt, width, clearance = random.uniform([0, 1, 0], [60, 5, 1.5])
    expected = pvlib.snow.loss_townsend(SNOWFALL, days, tilt, 60, air, 1000 * poa, width, clearance)
    snow = Snow(SNOWFALL, days, 0.6, width, clearance)
    assert snow.loss(np.arange(12), tilt, False, air, poa) == pytest.approx(expected, rel=1e-4)


def test_snow_takes_its_share_of_each_month_and_of_any_part_of_one(run, data, tmp_path):
    given = {**open_site(tmp_path, GREENSBORO), "WEATHER": data(CLIMATES["Greensboro"]), "INTERVAL": 2}
    snow = {"SNOWFALL": " ".join(map(str, SNOWFALL)), "SNOW_DAYS": "4 " * 12}
    bare, white = (pd.DataFrame(table_rows(run("pvyield", **given, **s)["OUTPUT"])) for s in ({}, snow))
    air = read_year(given["WEATHER"])[0].temp_air
    air, poa = air.groupby(air.index.month).mean().to_numpy(), 1000 * bare.rad_kwh_m2.to_numpy()
    expected = pvlib.snow.loss_townsend(SNOWFALL, np.full(12, 4), 30, 75, air, poa, 2.4, 0.6)
    assert list(1 - white.dc_kwh / bare.dc_kwh) == pytest.approx(expected, rel=0.04, abs=1e-5)
    part = {**given, "START": "2025-01-01", "END": "2025-01-15"}
    kept = run("pvyield", **part, **snow)["ENERGY"] / run("pvyield", **part)["ENERGY"]
    assert 1 - kept == pytest.approx(expected[0], rel=0.2)


def test_snow_that_is_not_counted_is_a_warning_only_where_it_lies_in_sunny_months(run):
    oulu, berlin, tainan = (run("pvyield", LOCATION=place) for place in ("25.5,65", "13.4,52.5", "120.3,23"))
    assert "give SNOWFALL" in oulu.warnings
    assert "give SNOWFALL" in berlin.log
    assert "SNOWFALL" not in berlin.warnings + tainan.log


def test_a_capacity_that_its_polygon_cannot_hold_is_warned_of(run, tmp_path):
    roof = write_features(tmp_path / "a.gpkg", [box(10, 0, 10.0001, 0.0001)], "EPSG:4326")
    fits, watts = (run("pvyield", POINTS=roof, CAPACITY=size, **WEEK).warnings for size in (20, 20000))
    assert "cannot hold" in watts
    assert "cannot hold" not in fits


def test_a_few_points_stand_for_a_plant_through_many_years(run, data, tmp_path, monkeypatch):
    from heliomap.algorithms.inputs import plants

    given = {
        "DEM": data("dem/taiwan_taroko_20m_epsg3826.tif"),
        "POINTS": write_features(tmp_path / "a.gpkg", [box(121.6, 24.15, 121.62, 24.16)], "EPSG:4326"),
        "START": "2020-01-01",
        "END": "2023-12-31",
    }
    few = run("pvyield", **given)["ENERGY"]
    monkeypatch.setattr(plants, "_MANY_MONTHS", np.inf)
    assert 0 < abs(few / run("pvyield", **given)["ENERGY"] - 1) < 0.003


@pytest.mark.parametrize(
    "wrong",
    [
        {"SNOWFALL": "120"},
        {"SNOWFALL": "-1 " * 12},
        {"SNOW_DAYS": "1 " * 12},
        {"HUMIDITY": 0.8, "SNOWFALL": "1 " * 12},
        {"BIFACIALITY": 0.7, "MOUNT": 1},
        {"YEAR_SPREAD": 0.04},
    ],
)
def test_what_cannot_be_meant_is_refused(refusal, wrong):
    assert next(iter(wrong)) in refusal("pvyield", LOCATION="10,50", **wrong)
