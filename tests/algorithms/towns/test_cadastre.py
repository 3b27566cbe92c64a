"""Faces, setbacks, flags, racks on slopes and the PV model of `roofpotential`."""

from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import pandas as pd
import pytest
from support.known_roofs import shaped_rows
from support.pv_chain import CLIMATES, pvlib_yield, read_year
from support.station_maps import centre, month_edges, table_rows, write_sky
from support.towns import House, Town

TMY = CLIMATES["Greensboro"]


@pytest.fixture
def survey(run, data, tmp_path):
    def call(houses, outlines, **options):
        town = Town(Path(mkdtemp(dir=tmp_path)))
        scene = {"DEM": town.surface(*houses), "POLYGONS": town.features(*outlines), "WEATHER": data(TMY)}
        result = run("roofpotential", **scene, **options)
        result.roofs, result.faces = (pd.DataFrame(table_rows(result[name])) for name in ("OUTPUT", "FACES"))
        return result

    return call


@pytest.mark.parametrize("azimuth", [180, 150])
def test_a_gable_has_two_faces_that_add_up_to_it(survey, azimuth):
    house = House(pitch=40, azimuth=azimuth)
    found = survey([house], [house.outline()], REPORT=True)
    faces = found.faces.sort_values("pv_kwh", ascending=False)
    assert faces["tilt_deg"].tolist() == pytest.approx([40, 40], abs=0.5)
    assert (faces["azim_deg"] - [azimuth, azimuth + 180] + 180).mod(360).tolist() == pytest.approx(
        [180] * 2, abs=1
    )
    assert faces["area_m2"].tolist() == pytest.approx([96 / np.cos(np.radians(40))] * 2, rel=0.04)
    assert faces["class"].tolist() == ["very good", "unsuitable"]
    assert found.roofs["class"][0] == "very good", "the shady face does not mark the roof down"
    assert 0.9 * faces["usable_m2"].iloc[0] < 2 * faces["modules"].iloc[0] < faces["usable_m2"].iloc[0]
    assert faces["pv_kwh"].sum() == pytest.approx(found.roofs["pv_kwh"][0], rel=1e-4)
    assert f">{faces['pv_kwp'].sum():.1f} kWp<" in Path(found["REPORT"]).read_text("utf-8")


def test_two_flat_levels_are_two_faces(survey):
    low, high = House(), House(4, 0, length=8, eaves=9)
    assert survey([low, high], [low.outline()]).faces["area_m2"].tolist() == pytest.approx([96, 96], rel=0.02)


@pytest.mark.parametrize("setback", [0.5, 1, 2])
@pytest.mark.parametrize("azimuth", [180, 155])
def test_a_setback_leaves_the_inner_rectangle(survey, setback, azimuth):
    house = House(azimuth=azimuth)
    usable = survey([house], [house.outline()], SETBACK=setback).roofs["usable_m2"][0]
    assert usable == pytest.approx((16 - 2 * setback) * (12 - 2 * setback), rel=0.03)


def test_panels_keep_off_a_chimney_and_small_patches_are_dropped(survey):
    house, chimney, shed = (
        House(),
        House(length=2, width=2, eaves=8),
        House(20, 20, length=5, width=4, eaves=3),
    )
    rules = {"SETBACK": 1, "MIN_AREA": 10, "THRESHOLD": 0}
    usable = survey([house, chimney, shed], [house.outline(), shed.outline()], **rules).roofs["usable_m2"]
    assert usable.tolist() == pytest.approx([14 * 10 - 12 - np.pi, 0], rel=0.02)


def test_empty_and_cut_footprints_are_flagged(survey):
    whole, cut, absent = House(), House(28, 20), House(-18, -20)
    found = survey([whole, cut], [one.outline() for one in (whole, cut, absent)])
    assert found.roofs["flag"].fillna("").tolist() == ["", "cut", "no building"]
    assert found.roofs["pv_kwp"][2] == found.faces["pv_kwp"].iloc[-1] == 0 < found.roofs["pv_kwp"][1]
    assert pd.isna(found.roofs["class"][2]) and "beyond the DEM" in found.warnings


def test_racks_follow_the_slope_beneath_them(survey):
    def racks(pitch, north, **options):
        outline = House(0, north, length=10, width=10).outline()
        return survey(
            [House(length=58, width=58, pitch=pitch)], [outline], RACK_TILT=25, **options
        ).roofs.iloc[0]

    south, level, north = (racks(*slope, RACK_COVER=0.6)["kwh_kwp"] for slope in ((9, -15), (0, 15), (9, 15)))
    assert north < 0.97 * level < level < south
    assert racks(11, -15)["pv_kwp"] == pytest.approx(racks(9, -15)["pv_kwp"], rel=0.06)


def test_the_pv_model_gives_a_flush_roof_the_yield_of_pvlib(survey, data):
    house = House(pitch=35, azimuth=200)
    faces = survey([house], [house.outline()]).faces
    assert faces["kwh_kwp"].max() == pytest.approx(pvlib_yield(*read_year(data(TMY)), 1, 35, 200), rel=0.015)


def test_a_given_ratio_replaces_the_pv_model(survey):
    house = House()
    for options, ratio in (
        ({"PERFORMANCE_RATIO": 0.7}, 0.7),
        ({"PERFORMANCE_RATIO": 0.7, "PV_MODEL": True}, 0.7),
        ({"PV_MODEL": False}, 0.8),
    ):
        roof = survey([house], [house.outline()], **options).roofs.iloc[0]
        assert roof["kwh_kwp"] == pytest.approx(ratio * roof["rad_kwh_m2"], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("LOSSES", {"LOSSES": 10, "PERFORMANCE_RATIO": 0.8}),
        ("LOSSES", {"LOSSES": 0.14}),
        ("THRESHOLD", {"THRESHOLD": 0.7}),
        ("RACK_TILT", {"RACK_COVER": 0.5}),
    ],
)
def test_a_setting_that_would_be_lost_is_refused(refusal, tmp_path, name, options):
    town, house = Town(tmp_path), House()
    assert name in refusal(
        "roofpotential", DEM=town.surface(house), POLYGONS=town.features(house.outline()), **options
    )


def test_a_sunny_shed_keeps_its_class_though_nothing_fits(survey):
    house, shed = House(-15, 0, eaves=3), House(15, 0, length=4, width=4, eaves=3)
    found = survey([house, shed], [house.outline(), shed.outline()], MIN_AREA=10)
    for table in (found.roofs, found.faces):
        assert table["class"][0] == table["class"][1] != "unsuitable"
        assert table["modules"][0] > table["modules"][1] == 0


@pytest.mark.parametrize("latitude", [1, 58, 70, -45])
def test_an_open_flat_roof_takes_panels_at_any_latitude(run, tmp_path, latitude):
    town, house = Town(tmp_path, (18.9, latitude)), House()
    made = run("roofpotential", DEM=town.surface(house), POLYGONS=town.features(house.outline()))
    (roof,) = table_rows(made["OUTPUT"])
    assert (
        roof["usable_m2"] == pytest.approx(15 * 11, rel=0.001)
        and 0.7 < roof["kwh_kwp"] / roof["rad_kwh_m2"] < 0.9
    )


def test_a_winter_month_has_the_classes_and_capacity_of_the_year(survey):
    houses = [House(-15, 0), House(15, 0, pitch=40)]
    year, month = (
        survey(houses, [house.outline() for house in houses], **period).faces
        for period in ({}, {"START": "2025-12-01", "END": "2025-12-31"})
    )
    assert month[["class", "pv_kwp"]].equals(year[["class", "pv_kwp"]])
    assert 0 < month["pv_kwh"].sum() < year["pv_kwh"].sum() / 12


@pytest.mark.parametrize("months", [18, 36])
def test_several_years_give_the_mean_year(run, tmp_path, months):
    town, house = Town(tmp_path, centre(5, 5)), House(pitch=30)
    seasons = np.tile([250, 280, 380, 440, 500, 540, 560, 520, 440, 360, 280, 240], 3)[:months]
    sky = write_sky(tmp_path / "sky.tif", seasons, month_edges(2017, months))
    given = {"DEM": town.surface(house), "POLYGONS": town.features(house.outline()), "GHI": sky}
    (year,), (mean,) = (
        table_rows(run("roofpotential", **given, END=end)["OUTPUT"]) for end in ("2017-12-31", None)
    )
    for name in ("rad_kwh_m2", "pv_kwp", "pv_kwh"):
        assert mean[name] == pytest.approx(year[name], rel=0.003)


def test_the_parts_of_a_building_are_not_counted_again(survey):
    whole, parts = House(), [House(east, 0, length=8) for east in (-4, 4)]
    both = survey([whole], [one.outline() for one in (*parts, whole)]).roofs
    assert both["flag"].fillna("").tolist() == ["overlap", "overlap", ""]
    assert both["usable_m2"].tolist() == pytest.approx([0, 0, 15 * 11], rel=0.001)
    assert survey([whole], [one.outline() for one in parts]).roofs["flag"].fillna("").tolist() == ["", ""]


def test_gothenburg_has_a_yield_and_its_bare_earth_is_refused(run, refusal, data):
    polygons = data("urban/buildings.shp")
    roofs = pd.DataFrame(
        table_rows(run("roofpotential", DEM=data("urban/DSM_KRbig.tif"), POLYGONS=polygons)["OUTPUT"])
    )
    # In these two outlines the surface is under 0.3 m above the ground.
    assert roofs["flag"][[24, 71]].tolist() == ["no building"] * 2
    assert 700 < roofs["pv_kwh"].sum() / roofs["pv_kwp"].sum() < 900
    assert "bare earth" in refusal("roofpotential", DEM=data("urban/DEM_KRbig.tif"), POLYGONS=polygons)


@pytest.mark.parametrize(("cell", "eaves", "words"), [(1, 0, "bare earth"), (5, 6, "too coarse")])
def test_a_dem_without_roofs_is_refused_unless_meant(run, refusal, tmp_path, cell, eaves, words):
    town, house = Town(tmp_path, cell=cell), House(length=40, width=40, eaves=eaves)
    scene = {"DEM": town.surface(house), "POLYGONS": town.features(house.outline())}
    assert words in refusal("roofpotential", **scene)
    assert table_rows(run("roofpotential", **scene, ANY_SURFACE=True)["OUTPUT"])[0]["pv_kwp"] > 0


def test_the_cover_of_racks_is_a_share_of_the_plan_not_of_the_slope(survey):
    outline = House(0, -15, length=10, width=10).outline()
    racks = {"RACK_TILT": 25, "RACK_COVER": 0.6, "SETBACK": 0}
    found = survey([House(length=58, width=58, pitch=20)], [outline], **racks)
    west, east, south, north = np.transpose(
        [one["shape"].GetEnvelope() for one in shaped_rows(found["MODULES"])]
    )
    sloping = (north - south)[0] / np.cos(np.radians(25))
    assert sloping * (east - west)[0] == pytest.approx(2, rel=1e-4)
    assert sloping / np.diff(np.unique(south.round(4))) == pytest.approx(0.6, rel=0.002)
