"""The importer on real Himawari and GOES files."""

import csv
import shutil

import numpy as np
import pytest
from osgeo import gdal, osr
from support.rasters import read_raster, spatial_reference

JAPAN = "himawari/HS_H08_20150125_0230_B{:02d}_JP02_R20_S0101.DAT"
TRUNCATED = "himawari/TRUNCATED_HS_H08_20211005_1620_B01_FLDK_R10_S0210.DAT.bz2"
TAROKO = "296000,322000,2666000,2684000 [EPSG:3826]"
OUTPUTS = {"B05": "VISIBLE", "B13": "IR_WINDOW", "B15": "IR_SPLIT"}


def goes(data, part):
    return next(data("goes").glob(f"*{part}*"))


def position(stack, longitude, latitude):
    """Fractional row and column, whole at pixel centres."""
    into = osr.CoordinateTransformation(spatial_reference("EPSG:4326"), spatial_reference(stack.crs))
    x, y, _ = into.TransformPoint(longitude, latitude)
    left, width, _, top, _, height = stack.geotransform
    return (y - top) / height - 0.5, (x - left) / width - 0.5


def test_values_and_places_are_satpys(run, data):
    japan = run(
        "importsatellite", INPUT=[data(JAPAN.format(b)) for b in (5, 13, 15)], IR_WINDOW=True, IR_SPLIT=True
    )
    typhoon = run(
        "importsatellite", INPUT=list(data("himawari").glob("*R302*")), VISIBLE=None, IR_WINDOW=True
    )
    stacks = {("JP02", band): read_raster(japan[name]) for band, name in OUTPUTS.items()}
    stacks["R302", "B13"] = read_raster(typhoon["IR_WINDOW"])
    with data("himawari/satpy_reference_values.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 18
    for row in rows:
        band, area = row["file"].split("_")[4:6]
        stack, cell = stacks[area, band], (int(row["row0"]), int(row["col0"]))
        assert stack.values[cell] * (100 if row["units"] == "%" else 1) == pytest.approx(
            float(row["value"]), abs=1e-3
        )
        assert position(stack, float(row["lon"]), float(row["lat"])) == pytest.approx(cell, abs=0.005)


def test_window_of_band_5(run, data):
    result = run("importsatellite", FOLDER=data("himawari"), EXTENT=TAROKO)
    stack = read_raster(result["VISIBLE"])
    assert stack.descriptions == ["2015-01-25T02:34:15Z"]  # block 9, from line 795 on
    assert max(stack.values.shape) < 40
    assert stack.values[tuple(map(round, position(stack, 121.6726, 24.30672)))] == pytest.approx(0.1385)
    expected = {"QUANTITY": "toa_albedo", "SATELLITE_LONGITUDE": "140.7", "SUN_DISTANCE": "excluded"}
    assert expected.items() <= stack.metadata.items()
    assert "1.61 µm, which is not a visible band" in result.warnings
    assert "TRUNCATED_HS_H08" in result.warnings


def test_truncated_download(refusal, data):
    assert "S0210.DAT.bz2 is truncated" in refusal("importsatellite", INPUT=[data(TRUNCATED)])


@pytest.mark.parametrize("extent", ["100,101,13,14", "-119,-118,34,35", "120.0,120.1,25.0,25.1"])
def test_missed_extent(refusal, data, extent):
    assert "miss EXTENT" in refusal(
        "importsatellite", INPUT=[data(JAPAN.format(5))], EXTENT=f"{extent} [EPSG:4326]"
    )


def test_night_image(run, data):
    result = run("importsatellite", INPUT=[goes(data, "C02")], EXTENT="-119,-118,34,35 [EPSG:4326]")
    assert "It is night" in result.warnings


def test_goes_radiances_follow_the_product_guide(run, data):
    extent = "-118.4,-117.9,34.2,34.5 [EPSG:4326]"
    result = run("importsatellite", FOLDER=data("goes"), EXTENT=extent, IR_WINDOW=True)
    visible, window = read_raster(result["VISIBLE"]), read_raster(result["IR_WINDOW"])
    assert visible.descriptions[0].startswith("2019-10-27T20:00:3")  # blue by day, not red by night
    assert (visible.metadata["SATELLITE_LONGITUDE"], visible.metadata["SUN_DISTANCE"]) == (
        "-137.0",
        "included",
    )

    def source(stack, band):
        file = goes(data, f"RadM1-M6{band}")
        dataset = gdal.Open(f'NETCDF:"{file}":Rad')
        layer, (left, size, _, top, _, _) = dataset.GetRasterBand(1), dataset.GetGeoTransform()
        corner = round((stack.geotransform[0] - left) / size), round((top - stack.geotransform[3]) / size)
        radiance = (
            layer.ReadAsArray(*corner, *stack.values.shape[::-1]) * layer.GetScale() + layer.GetOffset()
        )
        group = gdal.OpenEx(str(file), gdal.OF_MULTIDIM_RASTER).GetRootGroup()
        return radiance, lambda name: group.OpenMDArray(name).ReadAsArray().item()

    radiance, constant = source(visible, "C01")
    factor = np.pi * constant("earth_sun_distance_anomaly_in_AU") ** 2 / constant("esun")
    np.testing.assert_allclose(visible.values, radiance * factor, rtol=1e-3)
    radiance, constant = source(window, "C13")
    effective = constant("planck_bc1") + constant("planck_bc2") * window.values
    np.testing.assert_allclose(
        constant("planck_fk1") / np.expm1(constant("planck_fk2") / effective), radiance, rtol=1e-5
    )


def test_cmip_as_geotiff_and_as_netcdf(run, data, tmp_path):
    tiff = goes(data, "CMI.tif")
    netcdf = tmp_path / tiff.name.replace("_CMI.tif", ".nc")
    gdal.Translate(str(netcdf), str(tiff), format="netCDF", creationOptions=["FORMAT=NC4"])
    source = gdal.Open(str(tiff))
    for path in (tiff, netcdf):
        stack = read_raster(run("importsatellite", INPUT=[path])["VISIBLE"])
        np.testing.assert_allclose(stack.values, source.ReadAsArray() * 0.00031746, rtol=1e-5)
        assert stack.descriptions == ["2021-05-25T18:10:30Z"]
        assert position(stack, -(99 + 18 / 60 + 59.66 / 3600), 34.46668) == pytest.approx(
            (499.5, 499.5), abs=0.01
        )


def test_cut_netcdf_is_skipped(run, data, tmp_path):
    whole = goes(data, "C01")
    shutil.copy(whole, tmp_path)
    (tmp_path / whole.name.replace("s20193002000", "s20193002001")).write_bytes(whole.read_bytes()[:300000])
    result = run("importsatellite", FOLDER=tmp_path)
    assert len(read_raster(result["VISIBLE"]).bands) == 1
    assert "s20193002001" in result.warnings
    assert "truncated or damaged" in result.warnings


def test_netcdf_files_are_read_without_a_flood_on_stderr(run, data, capfd):
    run("importsatellite", INPUT=sorted(data("goes").glob("*s2019300*.nc")))
    assert "HDF5-DIAG" not in capfd.readouterr().err
