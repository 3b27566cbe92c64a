"""heliomap's own NetCDF means to every tool what its GeoTIFF means."""

from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from heliomap.core.base.units import RadiationUnit, UnitKind, parse_unit
from heliomap.core.time.axis import TimeAxis
from heliomap.core.time.clocks import Interval
from heliomap.files.output.cf_writer import write_cf
from heliomap.files.raster.cf_labels import cf_units
from heliomap.files.raster.coastline import Coastline
from heliomap.files.raster.raster import open_raster
from osgeo import gdal
from support.rasters import read_raster, spatial_reference, write_raster
from support.station_maps import HOUR, edges, table_rows, write_sky

BERLIN = ZoneInfo("Europe/Berlin")
JULY_TO_JUNE = np.array(
    [datetime(2021 + n // 12, n % 12 + 1, 1, tzinfo=BERLIN).timestamp() for n in range(6, 19)]
)
ITEMS = {
    "HELIOMAP_FORMAT": "1",
    "QUANTITY": "ghi",
    "SURFACE": "2",
    "SKY": "climate",
    "CREDITS": "Synthetic © 測試 | a=b, {c}",
    "EXPECTED_ERROR_MEDIAN": "0.030",
    "EXPECTED_ERROR_P90": "0.1",
    "TYPICAL_YEAR": "yes",
}
GRIDS = {
    "EPSG:4326": (10, 0.5, 0, 50, 0, -0.5),
    "EPSG:2263": (1e6, 100, 0, 2e5, 0, -100),
    "+proj=geos +lon_0=-75 +h=35786023 +ellps=GRS80 +sweep=x": (2e6, 2000, 0, 3e6, 0, -2000),
}


def as_netcdf(tiff, path):
    with open_raster(tiff) as raster:
        write_cf(path, raster.dataset, raster.grid, raster.written_times, "Title")
    return path


def meaning(path):
    with open_raster(path) as raster:
        items = {
            key: text
            for key, text in raster.metadata.items()
            if key not in ("AREA_OR_POINT", "GTIFF_DIM_EXTRA")
        }
        place = np.round(raster.grid.lonlat(0, 0), 6).tolist()
        return items, raster.unit, raster.descriptions, place, raster.read(None, range(raster.count)).tolist()


@pytest.mark.parametrize("crs", GRIDS)
@pytest.mark.parametrize(
    "bands",
    [
        TimeAxis.of_edges(JULY_TO_JUNE, BERLIN).descriptions(),
        TimeAxis.of_edges(1635634800 + 3600 * np.arange(5.0), BERLIN).descriptions(),
        ["2024-06-21T02:32:50Z"],
        ["--07", "--08", "--01"],
        ["--07"],
        TimeAxis.of_any_year(Interval.TEN_DAYS).descriptions(),
        ["year"],
        ["January, P10", "一月, P90"],
    ],
)
def test_every_kind_of_band_is_read_back(tmp_path, bands, crs):
    values = np.arange(len(bands) * 12).reshape(-1, 3, 4)
    tiff = write_raster(
        tmp_path / "a.tif", values, GRIDS[crs], crs, unit="kWh/m2", descriptions=bands, metadata=ITEMS
    )
    path = as_netcdf(tiff, tmp_path / "a.nc")
    assert meaning(path) == meaning(tiff)
    assert gdal.Open(str(path)).GetRasterBand(1).GetUnitType() == "kW h m-2"


def test_units_are_spelt_for_udunits_and_keep_their_size():
    assert [cf_units(text) for text in ("kWh/m2/day", "W/m²", "ly", "degC")] == [
        *("kW h m-2 day-1", "W m-2", "41840 J m-2", "degC")
    ]
    assert all(parse_unit(UnitKind.RADIATION, cf_units(one.symbol)) == one.unit for one in RadiationUnit)


def monthly_file(path, attributes, units):
    """July to June, with nothing but a time axis, its bounds and some attributes."""
    dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path))
    group, number = dataset.GetRootGroup(), gdal.ExtendedDataType.Create(gdal.GDT_Float64)
    sizes = {"time": 12, "bnds": 2, "lat": 2, "lon": 2}
    axes = {name: group.CreateDimension(name, "", "", size) for name, size in sizes.items()}
    bounds = np.column_stack([JULY_TO_JUNE[:-1], JULY_TO_JUNE[1:]])

    def describe(owner, facts):
        for key, text in facts.items():
            owner.CreateAttribute(key, [], gdal.ExtendedDataType.CreateString()).Write(text)

    for name, along, values, facts in (
        (
            "time",
            "time",
            bounds.mean(1),
            {"units": "seconds since 1970-01-01 00:00:00", "bounds": "time_bnds"},
        ),
        ("time_bnds", "time bnds", bounds, {}),
        ("lat", "lat", [50, 49], {"units": "degrees_north"}),
        ("lon", "lon", [10, 11], {"units": "degrees_east"}),
        ("ghi", "time lat lon", np.full((12, 2, 2), 20), {"units": units}),
    ):
        variable = group.CreateMDArray(name, [axes[one] for one in along.split()], number)
        variable.Write(np.array(values, float).tobytes())
        describe(variable, facts)
    variable.SetSpatialRef(spatial_reference("EPSG:4326"))
    describe(group, attributes)
    return path


def test_a_file_with_one_offset_and_the_geotiffs_units_is_read(tmp_path):
    path = monthly_file(tmp_path / "a.nc", {**ITEMS, "UTC_OFFSET_HOURS": "2"}, "kWh/m2")
    assert meaning(path)[:3] == (ITEMS, "kWh/m2", TimeAxis.of_edges(JULY_TO_JUNE, BERLIN).descriptions())


def test_gdals_copy_of_one_band_keeps_its_meaning(run, tmp_path):
    sky = write_sky(tmp_path / "sky.tif", np.full(365, 9.0), edges("2021-01-01", 365), CREDITS="Synthetic")
    year = gdal.Open(run("normals", INPUT=sky, INTERVAL=1, UNITS=3)["OUTPUT"])
    gdal.GetDriverByName("netCDF").CreateCopy(str(tmp_path / "year.nc"), year).FlushCache()
    items, unit = meaning(tmp_path / "year.nc")[:2]
    assert (items["QUANTITY"], items["CREDITS"], unit) == ("ghi", "Synthetic", "MJ/m2/day")


def test_another_programs_july_is_not_called_january(tmp_path):
    with open_raster(monthly_file(tmp_path / "a.nc", {}, "W m-2")) as raster:
        assert raster.descriptions[0] == "2021-07-16 10:00" and raster.written_times is None


def test_a_sheet_keeps_its_months_and_credits(run, tmp_path, monkeypatch):
    from heliomap.algorithms.base.sheets.sheet import MapPage

    pages, draw = [], MapPage.draw
    monkeypatch.setattr(MapPage, "draw", lambda page, *more: (pages.append(page), draw(page, *more))[1])
    sky = write_sky(tmp_path / "a.tif", np.full(365, 9.0), edges("2021-07-01", 365), CREDITS="Synthetic data")
    run("mapsheet", INPUT=run("aggregate", INPUT=sky, INTERVAL=2, OUTPUT=tmp_path / "a.nc")["OUTPUT"], DPI=50)
    assert pages[0].headings[0] == "July 2021" and "Synthetic data" in pages[0].notes
    assert "kWh/m²" in pages[0].legend


def contents(path):
    path = Path(path)
    if path.suffix == ".tif":
        raster = read_raster(path)
        items = {key: text.replace(".nc", ".tif") for key, text in raster.metadata.items()}
        if coast := Coastline.read(raster.metadata):
            # Its text holds the CRS, which NetCDF spells in another way.
            items["COAST"] = coast.codes.tolist(), np.round(coast.grid.geotransform, 6).tolist()
        return items, raster.unit, raster.descriptions, np.nan_to_num(raster.bands).round(3).tolist()
    if path.suffix == ".gpkg":
        return [
            {key: round(x, 3) if isinstance(x, float) else x for key, x in row.items()}
            for row in table_rows(path)
        ]
    return path.read_bytes() if path.suffix == ".png" else None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "more"),
    [
        *(
            (name, {})
            for name in ("aggregate", "normals", "zonalseries", "validate", "calibrate", "tiltraster")
        ),
        *((name, {}) for name in ("coregister", "background", "dsi", "stationmodelraster", "slopeaspect")),
        *((name, {"GHI": "monthly"}) for name in ("solarmap", "irradiation", "sitereport", "pvyield")),
        ("mapsheet", {"INPUT": "monthly", "DPI": 50}),
    ],
)
def test_a_tool_gives_the_same_from_netcdf(run, valid, tmp_path, name, more):
    given = {**valid.parameters(name), **{key: getattr(valid, str(one), one) for key, one in more.items()}}
    tiffs = {key: path for key, path in given.items() if str(path).endswith(".tif")}
    copies = {key: as_netcdf(path, tmp_path / f"{Path(path).stem}.nc") for key, path in tiffs.items()}
    expected, found = run(name, **given), run(name, **{**given, **copies})
    assert copies and found.warnings.replace(".nc", ".tif") == expected.warnings
    for key, path in expected.items():
        if isinstance(path, str):
            assert contents(found[key]) == contents(path), key


def test_the_bands_own_numbers_are_kept(tmp_path):
    tiff = write_sky(tmp_path / "a.tif", [9, 9], edges("2021-07-01", 2), HELIOMAP_FORMAT=1)
    dataset = gdal.Open(str(tiff), gdal.GA_Update)
    dataset.GetRasterBand(2).SetMetadataItem("SHIFT_EAST_M", "-512.5")
    del dataset
    with open_raster(as_netcdf(tiff, tmp_path / "a.nc")) as raster:
        assert [raster.band_metadata(band).get("SHIFT_EAST_M") for band in (0, 1)] == [None, "-512.5"]


@pytest.mark.parametrize("interval", [0, 4, 5])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3826"])
def test_a_stack_comes_back_from_netcdf(run, tmp_path, interval, crs):
    geotransform = (121, 0.01, 0, 24, 0, -0.01) if crs == "EPSG:4326" else (250e3, 500, 0, 2650e3, 0, -500)
    dem = write_raster(tmp_path / "dem.tif", 200 * np.arange(12.0).reshape(3, 4), geotransform, crs)
    given = {"DEM": dem, "SURFACE": 2, "INTERVAL": interval, "START": "2025-03-01", "END": "2025-03-02"}
    made = run("irradiation", **given, OUTPUT=tmp_path / "sky.nc")
    tiff, back = (
        run("irradiation", **given)["OUTPUT"],
        run("importgrid", INPUT=[tmp_path / "sky.nc"])["OUTPUT"],
    )
    expected, found = read_raster(run("importgrid", INPUT=[tiff])["OUTPUT"]), read_raster(back)
    assert found.bands == pytest.approx(expected.bands) and found.descriptions == expected.descriptions
    assert found.metadata["SKY"] == "climate" and "drops" not in made.warnings
    assert gdal.Open(back).GetGeoTransform() == pytest.approx(geotransform)
    assert gdal.Open(back).GetSpatialRef().IsSame(gdal.Open(tiff).GetSpatialRef())


def test_mean_months_come_back_from_netcdf(run, tmp_path):
    sky = write_sky(tmp_path / "sky.tif", np.full(365, 9.0), edges("2021-01-01", 365, 24 * HOUR))
    run("normals", INPUT=sky, UNITS=3, OUTPUT=tmp_path / "normals.nc")
    back = run(
        "aggregate", INPUT=run("importgrid", INPUT=[tmp_path / "normals.nc"])["OUTPUT"], INTERVAL=2, UNITS=3
    )
    assert read_raster(back["OUTPUT"]).descriptions[-1] == "--12"
    assert read_raster(back["OUTPUT"]).bands == pytest.approx(9)


def test_a_raster_without_times_keeps_its_meaning(run, tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.arange(25).reshape(5, 5))
    made = run("slopeaspect", DEM=dem, ASPECT=tmp_path / "a.nc")
    assert meaning(made["ASPECT"]) == meaning(run("slopeaspect", DEM=dem, ASPECT=True)["ASPECT"])
    assert not made.warnings


def test_ten_day_normals_are_imported_from_netcdf(run, tmp_path):
    sky = write_sky(tmp_path / "sky.tif", np.full(365, 9.0), edges("2021-01-01", 365))
    normals = run("normals", INPUT=sky, INTERVAL=3, UNITS=3, OUTPUT=tmp_path / "normals.nc")["OUTPUT"]
    back = read_raster(run("importgrid", INPUT=[normals])["OUTPUT"])
    assert back.descriptions[1] == "--01-11/--01-20" and back.bands == pytest.approx(9)


def test_joined_stacks_keep_all_their_credits(run, tmp_path):
    skies = [
        write_sky(tmp_path / f"{n}.tif", [9], edges(f"2021-06-0{n}", 1), CREDITS=f"Owner {n}") for n in (1, 2)
    ]
    assert read_raster(run("importgrid", INPUT=skies)["OUTPUT"]).metadata["CREDITS"] == "Owner 1 | Owner 2"
