"""Walls as points and lines, and the hours of sun before and after building."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pvlib
import pytest
from osgeo import ogr
from support.rasters import read_raster
from support.station_models import read_columns
from support.towns import GREENSBORO, House, Town

MONTH = {"START": "2025-03-01", "END": "2025-03-31"}


def coordinates(path):
    source = ogr.Open(str(path))
    return np.array([feature.GetGeometryRef().GetPoint() for feature in source.GetLayer()])


@pytest.mark.parametrize("azimuth", [180, 210])
def test_a_lone_house_has_open_walls(run, tmp_path, azimuth):
    town, house = Town(tmp_path), House(azimuth=azimuth)
    given = {"DEM": town.surface(house), **MONTH}
    made = run("facades", **given, POLYGONS=town.features(house.outline()))
    walls, points = read_columns(made["WALLS"]), read_columns(made["OUTPUT"])
    assert sorted(walls["azim_deg"].round() % 360) == sorted((azimuth + np.arange(4) * 90) % 360)
    assert sorted(walls["area_m2"]) == pytest.approx([72, 72, 96, 96], 0.015)
    assert set(points["height_m"].round()) == {1, 3, 5} and set(
        coordinates(made["OUTPUT"])[:, 2].round()
    ) == {271, 273, 275}
    assert points["vsc_pct"] == pytest.approx(39.6, abs=1)
    for facing, found in zip(walls["azim_deg"], walls["rad_kwh_m2"]):
        panel = read_raster(run("irradiation", **given, SURFACE=3, TILT=90, AZIMUTH=float(facing))["OUTPUT"])
        assert found == pytest.approx(panel.values[30, 30], 0.02)


def test_a_party_wall_counts_only_above_the_lower_roof(run, tmp_path):
    town, houses = Town(tmp_path), (House(-8, eaves=12), House(8, eaves=6))
    outlines = town.features(*(house.outline() for house in houses))
    walls = read_columns(run("facades", DEM=town.surface(*houses), POLYGONS=outlines, **MONTH)["WALLS"])
    areas = {
        (row, round(facing)): area
        for row, facing, area in zip(walls["building"], walls["azim_deg"], walls["area_m2"])
    }
    assert (areas[1, 90], areas[1, 270]) == pytest.approx((72, 144), 0.01) and (2, 270) not in areas


def test_points_in_a_street_agree_with_single_sites(run, tmp_path):
    town, houses = Town(tmp_path), (House(0, 12, 40, eaves=16), House(0, -12, 40, eaves=16))
    given = {"DEM": town.surface(*houses), **MONTH}
    made = run("facades", **given, POLYGONS=town.features(houses[0].outline()), SPACING=6)
    points, shapes = (
        read_columns(made["OUTPUT"]),
        [f"POINT ({x} {y})" for x, y, _ in coordinates(made["OUTPUT"])],
    )
    own = town.features(
        *shapes, name="sites", z=points["height_m"].tolist(), facing=points["azim_deg"].tolist()
    )
    sites = run("sitereport", **given, POINTS=own, TILT=90, HEIGHT_FIELD="z", AZIMUTH_FIELD="facing")
    assert points["rad_kwh_m2"] == pytest.approx(read_columns(sites["OUTPUT"])["radiation"], 0.03)


def test_a_wall_point_inside_its_building_comes_out_or_is_flagged(run, tmp_path):
    town, house = Town(tmp_path), House(width=20)
    points = town.features(*(house.point(0, across) for across in (10, 8, 4)))
    made = run(
        "sitereport",
        DEM=town.surface(house, House(0, -22, 40, eaves=16)),
        POINTS=points,
        TILT=90,
        HEIGHT=2,
        **MONTH,
    )
    found = read_columns(made["OUTPUT"])["radiation"]
    assert found[1] == pytest.approx(found[0], 0.02) and "move them to it: 3" in made.warnings


def test_a_site_can_take_the_slope_of_its_ground_and_any_unit(run, tmp_path):
    town, house = Town(tmp_path), House(pitch=25, azimuth=140, width=20)
    given = {"DEM": town.surface(house), "POINTS": town.features(house.point(0, 5)), **MONTH}
    made = run("sitereport", **given, GROUND_SLOPE=True, SUMMARY=True, REPORT=True, UNITS=3)
    summary = read_columns(made["SUMMARY"])
    assert (summary["tilt_deg"][0], summary["azim_deg"][0]) == pytest.approx((25, 140), abs=0.1)
    with open(made["REPORT"], encoding="utf-8") as file:
        text = file.read()
    assert f">{read_columns(made['OUTPUT'])['radiation'][0]:.2f}<" in text and "kWh/m²)" not in text


def hours_behind(wall, distance, half_length, first=0, last=24, lowest=0):
    """Total and longest hours on 21 December, so far north of the middle of a wall."""
    times = pd.date_range("2025-12-21", periods=1440, freq="1min", tz="Etc/GMT+5")[60 * first : 60 * last]
    sun = pvlib.solarposition.ephemeris(times + pd.Timedelta("30s"), *GREENSBORO[::-1])
    turn, climb = np.radians(sun.azimuth - 180), np.tan(np.radians(sun.elevation))
    hidden = (np.abs(distance * np.tan(turn)) < half_length) & (climb * distance / np.cos(turn) < wall)
    lit = ((sun.elevation > lowest) & ~hidden).to_numpy()
    runs = np.diff(np.flatnonzero(np.diff(lit, prepend=False, append=False)))[::2]
    return lit.sum() / 60, runs.max(initial=0) / 60


def test_a_proposed_tower_takes_the_midday_sun(run, tmp_path):
    town, tower = Town(tmp_path, size=100), House(0, -15, 21, 10)
    yard = House(0.5, 10.5, 3, 3).outline()
    made = run(
        "sunhours",
        DEM=town.surface(House(40, 40, 4, 4)),
        DATE="2025-12-21",
        TIMEZONE="UTC-5",
        STEP=2,
        FROM="8:00",
        TO="16:00",
        MIN_ELEVATION=10,
        THRESHOLD=3,
        UNBROKEN=True,
        PROPOSED=town.features(tower.outline(), name="tower", storeys=[30.0]),
        PROPOSED_FIELD="storeys",
        POINTS=town.features("POINT (0 10)", "POINT (0 -40)", "POINT (900 0)"),
        POLYGONS=town.features(yard, name="yard"),
        **dict.fromkeys(("LONGEST", "BEFORE", "LOSS", "POINT_RESULTS", "POLYGON_RESULTS"), True),
    )
    (total, longest), (before, _) = hours_behind(30, 20, 10.5, 8, 16, 10), hours_behind(0, 20, 0, 8, 16, 10)
    points, polygons = read_columns(made["POINT_RESULTS"]), read_columns(made["POLYGON_RESULTS"])
    for name, field, expected in (
        ("OUTPUT", "sun_h", total),
        ("LONGEST", "longest_h", longest),
        ("BEFORE", "before_h", before),
        ("LOSS", "loss_h", before - total),
    ):
        found = read_raster(made[name]).values[39, 50], points[field][0], polygons[field][0]
        assert found == pytest.approx([expected] * 3, abs=0.2), name
    assert points["pass"][:2].tolist() == [0, 1] and np.isnan(points["pass"][2]) and polygons["pass"][0] == 0
    assert np.isnan(read_raster(made["OUTPUT"]).values[65, 50])


def test_the_points_are_styled_in_two_and_three_dimensions(run, valid):
    from heliomap.algorithms.base.feature_styles import FeatureStyle
    from qgis.core import QgsVectorLayer

    pytest.importorskip("qgis._3d")
    layer = QgsVectorLayer(run("facades", **valid.parameters("facades"))["OUTPUT"])
    FeatureStyle("rad_kwh_m2", size=2).apply(layer, "clear")
    flat, solid = layer.renderer().rootRule().children(), layer.renderer3D().rootRule().children()
    assert len(solid) > 3 and [rule.filterExpression() for rule in solid] == [
        rule.filterExpression() for rule in flat[: len(solid)]
    ]


WINTER = {"DATE": "2025-12-21", "TIMEZONE": "UTC-5", "STEP": 30, "POLYGON_RESULTS": True}


def test_a_neighbour_is_judged_at_its_windows_not_by_its_roof(run, tmp_path):
    town, house, block = Town(tmp_path, size=120), House(0, 20, 6, 10, eaves=20), House(0, 0, 100, 10)
    given = {
        "DEM": town.surface(house),
        "PROPOSED": town.features(block.outline(), name="block"),
        "PROPOSED_HEIGHT": 15,
        "POLYGONS": town.features(house.outline()),
        **WINTER,
    }
    walls = read_columns(run("sunhours", **given)["POLYGON_RESULTS"])
    assert walls["before_h"][0] == pytest.approx(hours_behind(0, 10, 0)[0], abs=0.1)
    assert (walls["sun_h"][0], walls["pass"][0], walls["judged_at"][0]) == (0, 0, "wall")
    higher = read_columns(run("sunhours", **given, HEIGHT=11)["POLYGON_RESULTS"])
    assert higher["sun_h"][0] == pytest.approx(hours_behind(4, 9.5, 50)[0], abs=0.4)
    roof = read_columns(run("sunhours", **given, ROOFS=True)["POLYGON_RESULTS"])
    assert (roof["loss_h"][0], roof["pass"][0], roof["judged_at"][0]) == (0, 1, "surface")


def test_a_window_that_is_built_over_gets_no_sun(run, tmp_path):
    town, house, annex = Town(tmp_path), House(eaves=9), House(0, -11, 30, 10)
    made = run(
        "sunhours",
        DEM=town.surface(house),
        PROPOSED=town.features(annex.outline(), name="annex"),
        PROPOSED_HEIGHT=5,
        POLYGONS=town.features(house.outline()),
        POINTS=town.features(house.point(0, 6), name="window", facing=[180.0]),
        AZIMUTH_FIELD="facing",
        HEIGHT=2,
        POINT_RESULTS=True,
        **WINTER,
    )
    for name in ("POINT_RESULTS", "POLYGON_RESULTS"):
        found = read_columns(made[name])
        assert found["sun_h"][0] == 0 and found["before_h"][0] > 9


def test_only_what_was_tested_is_counted(run, tmp_path):
    town, house = Town(tmp_path), House(-10, 0, 16, 16)
    # A yard, a house, the middle of its roof, and two plots beyond the extent and the DEM.
    shapes = [House(-10, -20, 4, 4), house, House(-10, 0, 3, 3), House(20, 0, 4, 4), House(900, 0)]
    made = run(
        "sunhours",
        DEM=town.surface(house),
        POLYGONS=town.features(*(shape.outline() for shape in shapes)),
        EXTENT="-30,5,-30,30",
        **WINTER,
    )
    found = read_columns(made["POLYGON_RESULTS"])
    assert found["pass"][:2].tolist() == [1, 1] and np.isnan(found["pass"][2:]).all()
    assert "2 of the 2 tested pass; 3 could not be tested" in made.log
    assert "no free wall" in made.warnings and "outside EXTENT" in made.warnings


@pytest.mark.parametrize("azimuth", [200, 225, 252])
def test_an_outline_traced_from_cells_has_the_walls_of_its_building(run, tmp_path, azimuth):
    town, house = Town(tmp_path), House(length=24, width=16, eaves=10, azimuth=azimuth)
    traced = ogr.Geometry(ogr.wkbMultiPolygon)
    for east, north in np.ndindex(60, 60):
        if house.heights(east - 29.5, north - 29.5):
            traced.AddGeometry(ogr.CreateGeometryFromWkt(House(east - 29.5, north - 29.5, 1, 1).outline()))
    found, drawn = (
        read_columns(
            run("facades", DEM=town.surface(house), POLYGONS=town.features(shape, name=name))["WALLS"]
        )
        for name, shape in (("traced", traced.UnionCascaded().ExportToWkt()), ("drawn", house.outline()))
    )
    assert found["area_m2"].sum() == pytest.approx(800, rel=0.05)
    assert found["rad_kwh"].sum() == pytest.approx(drawn["rad_kwh"].sum(), rel=0.05)


def test_a_round_tower_drawn_with_short_chords_has_its_wall(run, tmp_path):
    town = Town(tmp_path)
    tower = SimpleNamespace(heights=lambda east, north: 10.0 * (np.hypot(east, north) < 10))
    outline = ogr.CreateGeometryFromWkt("POINT (0 0)").Buffer(10, 90).ExportToWkt()
    walls = read_columns(run("facades", DEM=town.surface(tower), POLYGONS=town.features(outline))["WALLS"])
    assert walls["area_m2"].sum() == pytest.approx(200 * np.pi, rel=0.01)


def test_several_years_give_the_walls_their_mean_year(run, tmp_path):
    town, house = Town(tmp_path, size=30), House()
    given = {"DEM": town.surface(house), "POLYGONS": town.features(house.outline()), "SPACING": 6}
    one = read_columns(run("facades", **given)["WALLS"])
    three = read_columns(run("facades", **given, START="2021-01-01", END="2023-12-31")["WALLS"])
    for field in ("rad_kwh_m2", "sun_h"):
        assert three[field] == pytest.approx(one[field], rel=0.015)


def test_every_storey_of_a_neighbour_gets_its_hours(run, tmp_path):
    town, house, block = Town(tmp_path, size=120), House(0, 20, 6, 10, eaves=20), House(0, 0, 100, 10)
    made = run(
        "sunhours",
        DEM=town.surface(house),
        PROPOSED=town.features(block.outline(), name="block"),
        PROPOSED_HEIGHT=15,
        POLYGONS=town.features(house.outline()),
        WINDOWS=True,
        **WINTER,
    )
    found = read_columns(made["WINDOWS"])
    south, north = (np.abs(found["azim_deg"] % 360 - facing) < 1 for facing in (180, 0))
    assert sorted(set(found["height_m"])) == [1.5, 4.5, 7.5, 10.5, 13.5, 16.5, 19.5] and south.sum() == 21
    for height in (1.5, 10.5, 16.5):
        expected = hours_behind(max(15 - height, 0), 9.5, 50)[0]
        assert found["sun_h"][south & (found["height_m"] == height)] == pytest.approx(expected, abs=0.4)
    assert found["pass_old"][south].all() and not found["before_h"][north].any()
    assert (found["pass"] == (found["sun_h"] >= 1)).all()
    worst = found["loss_h"][found["height_m"] == 1.5].max()
    assert read_columns(made["POLYGON_RESULTS"])["max_loss_h"][0] == pytest.approx(worst, abs=0.001)


@pytest.mark.parametrize(("azimuth", "blurred"), [(180, False), (163, False), (232, True), (20, False)])
def test_a_point_on_a_wall_is_a_window_without_an_azimuth(run, tmp_path, azimuth, blurred):
    town, house = (
        Town(tmp_path, size=40, blurred=blurred),
        House(length=24, eaves=12, pitch=30, azimuth=azimuth),
    )
    shapes = [
        *(house.point(along, across) for along, across in ((0, 6), (3, 5.7), (-4, 6.3))),
        house.point(0, 0),
    ]
    points = town.features(*shapes, facing=[float(azimuth)] * 3 + [None])
    given = {"DEM": town.surface(house), "POINTS": points, "HEIGHT": 4, "POINT_RESULTS": True}
    given.update(DATE="2025-03-20", STEP=60)
    found, told, on_top = (
        read_columns(run("sunhours", **given, **more)["POINT_RESULTS"])
        for more in ({}, {"AZIMUTH_FIELD": "facing"}, {"ROOFS": True})
    )
    assert list(found["judged_at"]) == ["wall"] * 3 + ["surface"] and set(on_top["judged_at"]) == {"surface"}
    assert found["wall_deg"][:3] == pytest.approx(azimuth, abs=4)
    assert found["sun_h"] == pytest.approx(told["sun_h"], abs=0.4)


def test_a_proposal_has_the_walls_and_the_shade_of_the_built_thing(run, tmp_path):
    town, house, shed = Town(tmp_path, size=70), House(0, 12, eaves=9), House(0, -12, 6, 6, eaves=4)
    tower = House(0, -12, 14, 10, eaves=24, azimuth=200)
    common = {"SPACING": 4, "START": "2025-02-01", "END": "2025-02-02"}
    built = run(
        "facades",
        DEM=town.surface(house, tower, name="built"),
        POLYGONS=town.features(house.outline(), tower.outline(), name="both"),
        **common,
    )
    planned = {
        "DEM": town.surface(house, shed),
        "PROPOSED": town.features(tower.outline()),
        "PROPOSED_HEIGHT": 24,
    }
    made = run(
        "facades", POLYGONS=town.features(house.outline(), shed.outline(), name="old"), **planned, **common
    )
    found, expected = read_columns(made["WALLS"]), read_columns(built["WALLS"])
    assert found["proposed"].tolist() == [0] * 4 + [1] * 4 and set(found["building"]) == {1}
    for field in ("area_m2", "rad_kwh_m2", "vsc_pct"):
        assert found[field] == pytest.approx(expected[field], rel=0.01)
    assert "1 buildings give way" in made.log and not made.warnings
    alone = read_columns(run("facades", **planned, **common)["WALLS"])
    assert alone["rad_kwh_m2"] == pytest.approx(expected["rad_kwh_m2"][4:], rel=0.01)
