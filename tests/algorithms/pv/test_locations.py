"""LOCATION in place of POINTS, and sites without a DEM."""

import numpy as np
import pandas as pd
import pytest
from support.planes import Hours
from support.station_maps import table_rows
from support.terrains import dem, hills, square_cells
from support.towns import write_features

TMY = "stations/world/tmy3/723170TYA.CSV"
GREENSBORO = "-79.95,36.1"
WORLD = [(11.97, 57.7), (151.2, -33.9), (-68.15, -16.5), (179.99, -16.8), (-179.99, -16.8), (0, -90)]
FIGURES = {"sitereport": "radiation", "pvyield": "kwh_kwp"}


def table(results, name="OUTPUT"):
    return pd.DataFrame(table_rows(results[name]))


def points(folder, places, crs="EPSG:4326"):
    return write_features(folder / "sites.gpkg", [f"POINT ({x} {y})" for x, y in places], crs)


@pytest.fixture
def hilly(tmp_path):
    """A DEM, and a place on it."""
    west, _, _, north, _, _ = square_cells(20.0, (64, 64))
    dem(tmp_path / "dem.tif", hills((64, 64), relief=400.0), 20.0)
    return tmp_path / "dem.tif", (west + 611, north - 707)


@pytest.mark.parametrize("name", FIGURES)
def test_a_location_is_a_layer_of_one_point(run, hilly, tmp_path, name):
    path, (x, y) = hilly
    typed = run(name, DEM=path, LOCATION=f"{x},{y} [EPSG:3826]", HEIGHT=3)
    drawn = run(name, DEM=path, POINTS=points(tmp_path, [(x, y)], "EPSG:3826"), HEIGHT=3)
    assert table(typed)[FIGURES[name]][0] == pytest.approx(table(drawn)[FIGURES[name]][0], rel=1e-5)


def test_open_ground_agrees_with_pvlib(run, data):
    results = run("sitereport", LOCATION=GREENSBORO, WEATHER=data(TMY), TILT=40, AZIMUTH=200, SUMMARY=True)
    (row,) = table(results, "SUMMARY").itertuples()
    assert row.rad_kwh_m2 == pytest.approx(Hours.read(data(TMY)).hay_davies(40, 200), rel=0.01)
    assert row.loss_pct == 0
    assert "open and level" in results.log
    assert not results.warnings


@pytest.mark.parametrize("name", FIGURES)
def test_sites_all_over_the_world_each_get_their_own_climate(run, tmp_path, name):
    together = table(run(name, POINTS=points(tmp_path, WORLD)))[FIGURES[name]].tolist()
    alone = [table(run(name, LOCATION=f"{x},{y}"))[FIGURES[name]][0] for x, y in WORLD]
    assert together == pytest.approx(alone, rel=0.003)


def test_open_ground_lies_at_the_places_height(run):
    assert " 4," in run("sitereport", LOCATION="90,31").log.partition("built-in height of")[2][:4], "Tibet"


def test_sites_astride_the_date_line_keep_their_own_clock(run, tmp_path):
    assert "UTC+12" in run("sitereport", POINTS=points(tmp_path, WORLD[3:5])).log


def test_a_measured_horizon_needs_no_dem(run, tmp_path):
    (tmp_path / "horizon.txt").write_text("\n".join(["30"] * 36))
    given = {"LOCATION": GREENSBORO, "HORIZON_FILE": tmp_path / "horizon.txt", "HORIZON_TABLE": True}
    results = run("sitereport", **given, SUMMARY=True)
    assert np.allclose(table(results, "HORIZON_TABLE")["elevation"], 30)
    assert table(results, "SUMMARY")["loss_pct"][0] > 15


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"LOCATION": None}, "There is no site"),
        ({"LOCATION": "24,121"}, "not on the Earth"),
        ({"GROUND_SLOPE": True}, "GROUND_SLOPE needs DEM"),
        ({"Z_FACTOR": 0.3048}, "Z_FACTOR needs DEM"),
        ({"TILT_FIELD": "tilt"}, "TILT_FIELD needs POINTS"),
    ],
)
def test_what_cannot_be_used_is_refused(refusal, given, cause):
    assert cause in refusal("pvyield", **{"LOCATION": GREENSBORO, **given})


def test_sites_that_do_not_fit_the_other_inputs_are_refused(refusal, hilly, tmp_path):
    spread, monthly = points(tmp_path, WORLD), {"MONTHLY": " ".join(["4"] * 12), "GHI_UNITS": 2}
    assert "has no heights" in refusal("sitereport", DEM=hilly[0], LOCATION=GREENSBORO)
    assert "give only one" in refusal("sitereport", POINTS=spread, LOCATION=GREENSBORO)
    assert "km apart" in refusal("sitereport", POINTS=spread, **monthly)
