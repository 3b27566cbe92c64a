import re
from datetime import date, datetime, timezone

import numpy as np
import pytest
from heliomap import core
from support.data import ROOT
from support.rasters import TAIWAN, read_raster, write_raster

MONTHLY = [2.6, 3.0, 3.5, 4.0, 4.6, 5.2, 5.9, 5.3, 4.6, 3.9, 3.0, 2.5]
TIME = datetime(2025, 1, 15, 2, tzinfo=timezone.utc)
YEAR = (date(2025, 1, 1), date(2025, 12, 31))
ROWS, COLS = np.indices((60, 50))
HILL = 400 * np.exp(-((ROWS - 25) ** 2 + (COLS - 20) ** 2) / 200)
# The centre of `TAIWAN`'s first 60 × 50 cells.
DEM = core.Dem(HILL, TAIWAN[1], 23.4971, 121.0049)


def test_a_plane_has_its_slope_aspect_horizon_and_sky_view():
    plane = core.Dem(-COLS * 20 * np.tan(np.radians(30)), 20, 45, 0, directions=36)
    slope, aspect = core.slope_aspect(plane)
    assert (slope[30, 25], aspect[30, 25]) == pytest.approx((30, 90), abs=0.01)
    assert core.horizon(plane)[[9, 27], 30, 25] == pytest.approx([0, 30], abs=0.05)
    assert core.sky_view_factor(plane)[30, 25] == pytest.approx((1 + np.cos(np.radians(30))) / 2, abs=0.002)


def test_unknown_heights_stay_unknown():
    dem = core.Dem(np.ma.masked_where(ROWS == 5, HILL.astype(int)), 20, 23.5, 121)
    for values in (core.irradiance(dem, TIME, 0.3).total, core.irradiation(dem, *YEAR).total[0]):
        assert (np.isnan(values) == (ROWS == 5)).all()


def test_a_monthly_sky_comes_back_on_open_ground():
    level = core.Receiver(core.Surface.OPEN)
    months = core.irradiation(DEM, *YEAR, MONTHLY, interval=core.Interval.MONTH, receiver=level).total
    days = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    assert months[:, 30, 25] == pytest.approx(days * MONTHLY, rel=0.005)


def test_clouds_give_what_dsi_gives(run, tmp_path):
    reflectance = 0.1 + 0.01 * COLS
    inputs = {
        name: write_raster(tmp_path / f"{name}.tif", cells)
        for name, cells in (("DEM", HILL), ("VISIBLE", reflectance))
    }
    expected = read_raster(run("dsi", **inputs, VISIBLE_KIND=2, DATETIME=TIME.isoformat(), AOD=0.4)["OUTPUT"])
    found = core.irradiance(DEM, TIME, reflectance, atmosphere=core.Atmosphere(aod500=0.4))
    assert np.mean(np.abs(found.total / expected.values - 1)) < 0.002
    assert found.total == pytest.approx(found.direct + found.diffuse + found.reflected, rel=1e-5)


@pytest.mark.parametrize("monthly", [None, MONTHLY])
def test_a_year_gives_what_irradiation_gives(run, tmp_path, monthly):
    sky = {"MONTHLY": str(monthly), "GHI_UNITS": 2} if monthly else {}
    expected = read_raster(run("irradiation", DEM=write_raster(tmp_path / "dem.tif", HILL), **sky)["OUTPUT"])
    assert core.irradiation(DEM, *YEAR, monthly).total == pytest.approx(expected.bands, rel=0.002)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: core.Dem(HILL[0], 20, 0, 0), "rows and columns"),
        (lambda: core.Dem(HILL, 20, 121, 23.5), "latitude"),
        (lambda: core.irradiance(DEM, TIME.replace(tzinfo=None)), "zone"),
        (lambda: core.irradiance(DEM, TIME, HILL.T), "shape"),
        (lambda: core.irradiance(DEM, TIME, 35), "percentages"),
        (lambda: core.irradiation(DEM, *YEAR[::-1]), "before"),
        (lambda: core.irradiation(DEM, *YEAR, MONTHLY[1:]), "twelve"),
        (lambda: core.irradiation(DEM, *YEAR, np.multiply(MONTHLY, 30)), "monthly_ghi"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(core.InputError, match=words):
        call()


def test_the_documented_script_runs_in_qgis(qgis):
    example = re.search(
        r"```python\n(import processing.*?)```", (ROOT / "docs" / "python.md").read_text(), re.S
    )
    names = {}
    exec(example[1], names)
    assert 1000 < np.mean(read_raster(names["year"]).values) < 2000
