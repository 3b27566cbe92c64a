"""Real products and weather files, as xarray and pvlib open them, against the algorithms' results."""

import numpy as np
import pandas as pd
import pvlib
import pytest
import rioxarray
import xarray as xr
from heliomap import core
from pvlib import iotools

pytestmark = pytest.mark.filterwarnings("ignore:Terrain beyond")
WORLD = "data/stations/world"
PVGIS = f"{WORLD}/pvgis/tmy_45.000_8.000_2005_2023"
TABLES = {
    "epw": lambda **options: iotools.read_epw(f"{WORLD}/epw/tokyo.epw", **options),
    "tmy3": lambda **options: iotools.read_tmy3(f"{WORLD}/tmy3/723170TYA.CSV", **options),
    "pvgis": lambda **options: iotools.read_pvgis_tmy(f"{PVGIS}.csv", **options),
    "pvgis_epw": lambda **options: iotools.read_epw(f"{PVGIS}.epw", **options),
    "psm": lambda **options: iotools.read_nsrdb_psm4("data/downloads/test_read_psm3.csv", **options),
}


def agree(found, name, rtol=1e-3):
    np.testing.assert_allclose(found.total, rioxarray.open_rasterio(f"{name}.tif", masked=True), rtol=rtol)


@pytest.fixture(scope="module")
def finse():
    return core.Dem(rioxarray.open_rasterio("data/era5/ASTER_Finse.tif"))


@pytest.mark.parametrize(
    "form",
    [
        lambda era5: era5,
        lambda era5: era5.ssrd.chunk(time=200).sortby("latitude").transpose("longitude", "time", "latitude"),
        lambda era5: (era5.ssrd / 3600).assign_attrs(units="W m-2"),
    ],
)
def test_era5(finse, form):
    agree(core.irradiation(finse, sky=form(xr.open_dataset("data/era5/SURF_201810.nc"))), "finse")


def test_era5_in_another_unit_than_it_says_is_refused(finse):
    watts = (xr.open_dataset("data/era5/SURF_201810.nc").ssrd / 3600).assign_attrs(units="J m**-2")
    with pytest.raises(core.InputError, match="unit of a SkyGrid"):
        core.irradiation(finse, sky=watts)


def test_one_cell_of_era5_keeps_its_products_stamps():
    cell = xr.open_dataset("data/era5/SURF_201810.nc").sel(latitude=60.5, longitude=7.5)
    light = core.site_light(None, (60.5, 7.5), sky=cell, unit="kWh/m2")
    assert light.ghi.sum() == pytest.approx(35.09, rel=0.002)
    assert light.ghi["2018-10-01 11:00Z"] == pytest.approx(952124 / 3.6e6, rel=0.002)
    days = core.SkyGrid(cell.ssrd.resample(time="1D").sum(), label="start")
    light = core.site_light(None, (60.5, 7.5), sky=days, interval="day", unit="J/m2")
    np.testing.assert_allclose(light.ghi, days.ghi, rtol=0.002)
    assert str(light.index[0].date()) == "2018-10-01"


@pytest.mark.parametrize(
    ("name", "file", "variable"), [("sarah", "SARAH-SIS.nc", "SIS"), ("land", "era5_land_data_0.nc", "ssrd")]
)
def test_scans_and_running_sums(name, file, variable):
    dem, sky = core.Dem(rioxarray.open_rasterio(f"{name}_dem.tif")), xr.open_dataset(f"data/downloads/{file}")
    agree(core.irradiation(dem, sky=sky[variable], min_coverage=0.5), name)


@pytest.mark.parametrize("name", TABLES)
def test_a_table_gives_what_its_file_gives_on_a_wall_that_any_shift_would_change(name):
    table, meta = TABLES[name]()
    place, expected = meta.get("inputs", meta), pd.read_csv(f"{name}.csv").ac_kwh[0]
    wall = core.Site(place["latitude"], place["longitude"], tilt=90, azimuth=90)
    skies = [(table, meta), table]
    skies += [TABLES[name](map_variables=False)] if "epw" not in name else []
    skies += [TABLES[name](coerce_year=1990)] if name not in ("psm", "pvgis") else []
    for sky in skies:
        # Where pvlib drops PVGIS's offset, it is found again from the sun, to within 20 seconds.
        inferred = name == "pvgis_epw" or (name == "pvgis" and sky is table)
        found = core.pv_yield(None, wall, sky=sky, interval="whole").ac_kwh.iloc[0]
        assert found == pytest.approx(expected, rel=2e-3 if inferred else 1e-3)
    rows = core.pv_yield(None, wall, sky=(table, meta))
    assert rows.index is table.index or rows.index.equals(table.index)
    assert rows.ac_kwh.sum(skipna=False) == pytest.approx(expected, rel=2e-3)


def test_each_row_of_a_table_agrees_with_pvlib():
    table, meta = TABLES["tmy3"]()
    middle = table.index - pd.Timedelta(minutes=30)
    sun = pvlib.solarposition.get_solarposition(middle, 36.1, -79.95).set_axis(table.index)
    expected = pvlib.irradiance.get_total_irradiance(
        30, 120, sun.zenith, sun.azimuth, table.dni, table.ghi, table.dhi, albedo=0.2
    ).poa_global
    site, air = core.Site(36.1, -79.95, azimuth=120), core.Atmosphere(albedo=0.2)
    found = core.site_light(None, site, sky=(table, meta), sky_model="isotropic", atmosphere=air).poa_global
    assert (found - expected).abs().sum() < 0.015 * expected.sum()


@pytest.mark.parametrize("options", [{}, {"label": "left"}, {"integrated": True}])
def test_cams_months(options):
    table, meta = iotools.read_cams("data/downloads/cams_radiation_monthly.csv", **options)
    sums = iotools.read_cams("data/downloads/cams_radiation_monthly.csv", integrated=True)[0].ghi
    light = core.site_light(None, (meta["latitude"], meta["longitude"]), sky=(table, meta), unit="Wh/m2")
    np.testing.assert_allclose(light.ghi, sums, rtol=0.002)


@pytest.mark.parametrize("label", ["left", "right"])
def test_cams_minutes(label):
    table, meta = iotools.read_cams("data/downloads/cams_radiation_1min_verbose.csv", label=label)
    light = core.site_light(None, (meta["latitude"], meta["longitude"]), sky=table)
    np.testing.assert_allclose(light.ghi, table.ghi, rtol=0.005)


def test_what_is_no_sky_here_is_refused(finse):
    plane = f"{WORLD}/pvgis/pvgis_hourly_Timeseries_45.000_8.000_SA_30deg_0deg_2016_2016.csv"
    for sky, words in ((iotools.read_pvgis_hourly(plane), "on a plane"), (TABLES["epw"](), "km from")):
        with pytest.raises(core.InputError, match=words):
            core.irradiation(finse, sky=sky)
