"""Faces, setbacks, flags, racks on slopes and the PV model of `roofpotential`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.pv_chain import CLIMATES, pvlib_yield, read_year
from support.station_maps import table_rows
from support.towns import House, Town

TMY = CLIMATES["Greensboro"]


@pytest.fixture
def survey(run, data, tmp_path):
    def call(houses, outlines, **options):
        town = Town(tmp_path)
        scene = {"DEM": town.surface(*houses), "POLYGONS": town.features(*outlines), "WEATHER": data(TMY)}
        result = run("roofpotential", **scene, FACES=True, **options)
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
    assert faces["class"].tolist() == ["very good", "poor"]
    assert faces["modules"].tolist() == (faces["usable_m2"] // 2).tolist()
    assert faces["pv_kwh"].sum() == pytest.approx(found.roofs["pv_kwh"][0], rel=1e-4)
    assert f">{faces['pv_kwp'].sum():.0f}<" in Path(found["REPORT"]).read_text("utf-8")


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
    assert found.roofs["class"][2] == "unsuitable" and "beyond the DEM" in found.warnings


def test_racks_follow_the_slope_beneath_them(survey, tmp_path):
    def racks(pitch, north, **options):
        outline = House(0, north, length=10, width=10).outline()
        for old in tmp_path.glob("features.gpkg"):
            old.unlink()
        return survey(
            [House(length=58, width=58, pitch=pitch)], [outline], RACK_TILT=25, **options
        ).roofs.iloc[0]

    south, level, north = (racks(*slope, RACK_COVER=0.6)["kwh_kwp"] for slope in ((9, -15), (0, 15), (9, 15)))
    assert north < 0.97 * level < level < south
    assert racks(11, -15)["pv_kwp"] == pytest.approx(racks(9, -15)["pv_kwp"], rel=0.06)


def test_the_pv_model_gives_a_flush_roof_the_yield_of_pvlib(survey, data):
    house = House(pitch=35, azimuth=200)
    faces = survey([house], [house.outline()], PV_MODEL=True).faces
    assert faces["kwh_kwp"].max() == pytest.approx(pvlib_yield(*read_year(data(TMY)), 1, 35, 200), rel=0.015)
