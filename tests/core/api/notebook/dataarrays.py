"""DataArrays in and out. test_api_notebook.py leaves the inputs and the algorithms' results in the folder."""

import subprocess
import sys
import tracemalloc

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pvlib
import pytest
import rioxarray
import xarray as xr
from heliomap import core

pytestmark = pytest.mark.filterwarnings("ignore:Terrain beyond")
SITE = core.Site(60.58, 7.48, height=2, tilt=40, azimuth=150)
NOON = "2025-03-20 10:00Z"


def opened(name, **options):
    return rioxarray.open_rasterio(f"{name}.tif", **options)


def agree(found, name, rtol=1e-3, atol=0.0):
    """In every cell, as the file stores them."""
    expected = opened(name, masked=True)
    if "x" in expected.coords:
        found = found.sel(x=expected.x, y=expected.y, method="nearest", tolerance=1e-6)
    np.testing.assert_allclose(np.squeeze(found), expected.squeeze(), rtol=rtol, atol=atol)


@pytest.fixture(scope="module")
def dem():
    return core.Dem(opened("south_up"))


@pytest.fixture(scope="module")
def months(dem):
    return core.irradiation(dem, interval="month")


@pytest.mark.parametrize("name", ["projected", "latlon", "oblong", "south_up", "mercator", "rotated"])
def test_a_year_agrees_and_is_written_on_the_same_cells(name):
    heights = opened(name)
    year = core.irradiation(core.Dem(heights)).total
    agree(year, f"{name}_year")
    year.rio.to_raster("out.tif")
    with opened("out") as written:
        assert written.rio.crs == heights.rio.crs and np.isnan(written.rio.nodata)
        assert written.rio.transform().almost_equals(heights.rio.transform(), 1e-7)
        np.testing.assert_array_equal(written, year)
        assert "Global Solar Atlas" in written.attrs["credits"] and written.attrs["units"] == "kWh/m2"


def without_crs(heights):
    return heights.squeeze(drop=True).drop_vars("spatial_ref")


@pytest.mark.parametrize(
    "form",
    [
        lambda: opened("latlon", masked=True),
        lambda: opened("latlon", chunks=50),
        lambda: opened("latlon", parse_coordinates=False),
        lambda: opened("latlon").transpose("x", "band", "y"),
        lambda: opened("latlon").isel(x=slice(None, None, -1), y=slice(None, None, -1)),
        lambda: xr.open_dataset("latlon.tif", engine="rasterio"),
        lambda: without_crs(opened("latlon")).rename(x="lon", y="lat").sortby("lat"),
        lambda: without_crs(opened("latlon")).rename(x="longitude", y="latitude").T,
        lambda: (opened("latlon", masked=True) / 0.3048).assign_attrs(units="ft"),
        lambda: (opened("latlon", masked=True) * 2 - 100).assign_attrs(scale_factor=0.5, add_offset=50),
    ],
)
def test_any_form_of_a_dem_gives_the_same_map(form):
    expected = core.irradiance(core.Dem(opened("latlon"), directions=8), NOON).total
    found = core.irradiance(core.Dem(form(), directions=8), NOON).total
    found.rio.to_raster("out.tif")
    with opened("out") as written:
        assert written.rio.crs.to_epsg() == 4326
        found = written.squeeze().sel(x=expected.x, y=expected.y, method="nearest", tolerance=1e-6)
        assert np.nanmean(np.abs(found.values - expected.values)) < 0.01
        assert (np.isnan(found.values) == np.isnan(expected.values)).all()


def test_longitudes_may_run_to_360():
    heights = opened("latlon")
    west, east = (
        core.irradiation(core.Dem(heights.assign_coords(x=heights.x + turn))) for turn in (-130, 230)
    )
    np.testing.assert_allclose(east.total, west.total, rtol=1e-4)
    assert east.times == west.times and east.total.x.min() > 180


@pytest.mark.parametrize("typed", [(50, 60.58, 7.48), (None, 60.58, 7.48)])
def test_coordinates_without_a_crs_still_say_where_north_is(typed):
    heights = without_crs(opened("south_up", masked=True))
    expected = core.irradiance(core.Dem(heights.values[::-1], 50, 60.58, 7.48), NOON).total[::-1]
    for array in (heights, heights.T):
        np.testing.assert_allclose(core.irradiance(core.Dem(array, *typed), NOON).total, expected, rtol=1e-4)


def test_a_typed_position_that_contradicts_the_crs_warns():
    with pytest.warns(core.InputWarning, match="By its CRS"):
        core.Dem(opened("south_up"), 50, 23.5, 121)


def test_terrain_agrees(dem):
    agree(core.sky_view_factor(dem), "svf")
    for found, name in zip(core.slope_aspect(dem), ("slope", "aspect")):
        agree(found, name, atol=1e-3)
    agree(core.horizon(core.Dem(opened("south_up"), directions=8)), "horizon", atol=1e-3)


def test_months_are_plotted_written_and_tabled(months):
    agree(months.total, "months", atol=0.002)
    assert months.total.time.dt.month.values.tolist() == list(range(1, 13))
    assert len(months.plot().axs.ravel()) == 12
    assert "kWh/m2" in months.total.sel(time="2025-06").plot().colorbar.ax.get_ylabel()
    plt.close("all")
    months.rio.to_raster("out.tif")
    with opened("out") as written:
        np.testing.assert_array_equal(written, months.total)
    months.to_dataset().to_netcdf("out.nc")
    table, cell = months.to_dataframe(), months.total[5, 30, 40]
    assert table.total[months.times[5], cell.y.item(), cell.x.item()] == cell


def test_albedo_canopy_and_outer_terrain_on_their_own_grids(dem):
    air = core.Atmosphere(albedo=opened("albedo").sortby("y"))
    agree(core.irradiation(dem, receiver=core.Receiver(tilt=90), atmosphere=air).total, "wall")
    wooded = core.Dem(opened("south_up"), canopy=opened("canopy"), outer=opened("outer"))
    agree(core.sky_view_factor(wooded), "trees")


def test_a_layer_on_the_dems_cells_is_not_mirrored(dem):
    bright, wall = xr.where(dem.heights.y > 6717000, 0.8, 0.1) + 0 * dem.heights, core.Receiver(tilt=90)
    found = [
        core.irradiance(dem, NOON, receiver=wall, atmosphere=core.Atmosphere(albedo=albedo)).reflected
        for albedo in (bright, bright.values, bright.T.drop_vars("spatial_ref"))
    ]
    for other in found[1:]:
        np.testing.assert_allclose(other, found[0], rtol=1e-3)
    assert found[0].sel(y=slice(6717500, None)).mean() > 4 * found[0].sel(y=slice(6716500)).mean()


def test_images_are_chosen_by_their_times(dem):
    times = pd.date_range(NOON, periods=2, freq="60min")
    stamps = xr.DataArray([0.6, 0.1], {"time": times.tz_localize(None)[::-1]})
    images = stamps * xr.ones_like(opened("albedo").squeeze(drop=True))
    found, expected = (core.irradiance(dem, times, one, background=0.1) for one in (images, [0.1, 0.6]))
    np.testing.assert_allclose(found.total, expected.total, rtol=1e-4)
    with pytest.raises(core.InputError, match="no image at"):
        core.irradiance(dem, times + pd.Timedelta(hours=1), images, background=0.1)


def test_a_result_or_an_algorithms_stack_serves_as_a_sky(dem):
    sky = core.irradiation(core.Dem(opened("latlon")), interval="month", receiver="open").total
    sky.to_netcdf("sky.nc")
    for form in (sky, sky[::-1], opened("sky"), xr.open_dataset("sky.nc", decode_coords="all").total):
        found = core.irradiation(dem, sky=form)
        agree(found.total, "under_sky")
        assert "Global Solar Atlas" in found.total.attrs["credits"]
    normals = (sky / sky.time.dt.days_in_month).groupby("time.month").mean().drop_attrs(deep=False)
    agree(
        core.irradiation(dem, sky=core.SkyGrid(normals.roll(month=3, roll_coords=True), "kWh/m2/day")).total,
        "under_sky",
        0.01,
    )


def test_a_global_sky_is_joined_at_its_seam():
    days = pd.date_range("2025-06-01 12:00", periods=3)
    axes = {"time": days, "lat": np.arange(40.0, 70), "lon": np.arange(360.0)}
    sky = xr.DataArray(np.full((3, 30, 360), 200.0), axes, name="rsds", attrs={"units": "W m-2"})
    sky[..., 359] = 100
    level = xr.DataArray(np.full((3, 3), 5.0), {"lat": [50.01, 50, 49.99], "lon": [-0.26, -0.25, -0.24]})
    found = core.irradiation(
        core.Dem(level), "2025-06-02", "2025-06-02", sky=sky.chunk(time=1), receiver="open"
    )
    assert found.total[0, 1, 1] == pytest.approx(175 * 0.024, rel=0.005)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda dem, months: core.Dem(without_crs(opened("oblong"))), "no CRS"),
        (lambda dem, months: core.Dem(without_crs(opened("oblong")), 20, 0, 0), "not square"),
        (lambda dem, months: core.Dem(opened("oblong").isel(x=[0, 1, 2, 9])), "evenly"),
        (lambda dem, months: core.Dem(opened("oblong").rio.write_crs(4326)), "off the globe"),
        (lambda dem, months: core.Dem(opened("latlon").rio.write_crs(32632)), "look like degrees"),
        (lambda dem, months: core.Dem(opened("months")), "12 bands"),
        (lambda dem, months: core.Dem(opened("slope")), "slope"),
        (lambda dem, months: core.Dem(opened("south_up"), canopy=dem.heights), "above the sea"),
        (lambda dem, months: core.irradiation(dem, sky=months.total), "twice.*receiver='open'"),
        (lambda dem, months: core.irradiation(dem, sky=months), "twice"),
        (lambda dem, months: core.irradiation(dem, sky=months.total[:, 3, 3]), "twice"),
        (lambda dem, months: core.irradiation(dem, sky=opened("months")), "twice"),
        (lambda dem, months: core.irradiation(dem, sky=opened("albedo")), "unit of a SkyGrid"),
        (lambda dem, months: core.irradiation(dem, sky=opened("oblong")), "overlap"),
        (lambda dem, months: core.irradiation(dem, sky=opened("albedo").rename("dni")), "DNI"),
        (lambda dem, months: core.irradiation(dem, sky=opened("sky").expand_dims(member=2)), "member"),
        (lambda dem, months: core.irradiation(dem, atmosphere=core.Atmosphere(albedo=dem.heights)), "albedo"),
        (lambda dem, months: core.site_light(dem, (7.48, 60.58)), "no heights"),
    ],
)
def test_bad_input_is_refused(dem, months, call, words):
    with pytest.raises(core.InputError, match=words) as caught:
        call(dem, months)
    assert "importgrid" not in str(caught.value)


def test_a_site_agrees_with_sitereport_and_pvyield(dem):
    light = core.site_light(dem, SITE, interval="month", unit="kWh/m2")
    np.testing.assert_allclose(light.poa_global, pd.read_csv("light.csv").radiation, rtol=1e-3)
    energy = core.pv_yield(dem, SITE, system=core.PvSystem(5, bifaciality=0.7), interval="month")
    np.testing.assert_allclose(energy.ac_kwh, pd.read_csv("yield.csv").ac_kwh, rtol=1e-3)
    assert str(energy.index[6]) == "2025-07-01 00:00:00+01:00" and energy.attrs["sky"] == "climate"
    horizon = core.site_horizon(dem, SITE)
    np.testing.assert_allclose(horizon, pd.read_csv("horizon.csv").elevation, atol=0.006)
    assert (horizon.name, horizon.index.name) == ("horizon_elevation", "horizon_azimuth")


def test_pvlib_shades_by_the_horizon_as_the_site_is_shaded(dem):
    place, times = (
        pvlib.location.Location(60.58, 7.48),
        pd.date_range("2025-02-10", periods=1440, freq="min", tz="UTC"),
    )
    sun, horizon = place.get_solarposition(times), core.site_horizon(dem, place)
    lit = sun.elevation > np.interp(sun.azimuth, horizon.index, horizon)
    sky = core.clear_sky(times, 60.58, 7.48).to_dataframe()
    light = core.site_light(dem, core.Site(60.58, 7.48, tilt=0), sky=sky)
    assert 60 < lit.sum() < (sun.elevation > 0).sum() - 60
    assert ((light.sun_hours > 0.5 / 60) != lit).sum() <= 2


def test_the_models_line_dataarrays_up_by_name():
    time = xr.DataArray(dims="time", data=pd.date_range("2025-06-01 06:00", periods=3, freq="3h"))
    latitude = xr.DataArray([0.0, 30, 60], dims="lat")
    found = core.clear_sky(time, latitude, 8, 100 * latitude / 3, zone="UTC")
    assert found.ghi.dims == ("time", "lat") and found.to_dataframe().shape == (9, 3)
    assert found.ghi[1, 2] == pytest.approx(core.clear_sky("2025-06-01 09:00Z", 60, 8, 2000).ghi)
    sunshine = xr.DataArray(
        np.full((3, 3), 5.0), {"lat": latitude, "time": pd.date_range("2025-01-01", periods=3)}
    )
    days = core.apply_station_model("fao_angstrom", sunshine.time, sunshine.lat, sunshine=sunshine)
    assert days.isel(time=0, lat=1) == pytest.approx(
        core.apply_station_model("fao_angstrom", "2025-01-01", 30, sunshine=5)[0]
    )


def test_the_work_on_tiles_keeps_to_its_budget():
    heights = opened("projected").interp(x=np.arange(300100, 309000, 6), y=np.arange(2659000, 2651000, -6))
    dem = core.Dem(heights.clip(1000).astype("f4"), threads=1, memory_mb=128)
    tracemalloc.start()
    slope, aspect = core.slope_aspect(dem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - slope.nbytes - aspect.nbytes < min(32 << 20, 2 * slope.nbytes)


def test_plain_arrays_import_none_of_the_extra():
    code = """
import sys, numpy as np
from heliomap import core
dem = core.Dem(np.zeros((3, 3)), 30, 46, 8)
core.irradiation(dem), core.pv_yield(dem, (46, 8), interval="month"), core.site_horizon(dem, (46, 8))
assert not {"pandas", "xarray", "rioxarray", "rasterio", "pyproj"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
