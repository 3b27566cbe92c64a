"""Screening land, and ranking what is left."""

import numpy as np
import pytest
from osgeo import ogr
from support.rasters import write_raster
from support.station_maps import table_rows
from support.terrains import GRIDS, dem, hills, plane
from support.towns import write_features

AROUND_PLANES = "+proj=aeqd +lon_0=9 +lat_0=60 +datum=WGS84"
TAIWAN = "EPSG:3826"


def box(west, south, east, north):
    return f"POLYGON (({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))"


def screened(run, **parameters):
    result = run("screenland", **parameters, **{"result:OUTPUT": True})
    return sorted(table_rows(result["result:OUTPUT"]), key=lambda row: row["rank"]), result


@pytest.mark.parametrize("grid", ["lat-lon", "web-mercator", "feet", "south-up", "convergence-14"])
def test_areas_and_buffers_are_true_metres_on_any_grid(run, tmp_path, grid):
    def layer(name, *shapes, **columns):
        return write_features(tmp_path / f"{name}.gpkg", shapes, AROUND_PLANES, **columns)

    exclusions = [
        layer("road", "LINESTRING (-90000 100, 90000 100)", width=[4.0]),
        layer("well", "POINT (100 -100)"),
        layer("pond", box(-150, -150, -100, -100), width=[0.0]),
    ]
    parcels = layer("parcels", box(-200, 150, -100, 200), box(-200, -200, 200, 140), owner=["Åby", "Berg"])
    land = {"DEM": plane(tmp_path / "dem.tif", 3, 180, GRIDS[grid], 61), "PARCELS": parcels}
    rows, _ = screened(run, **land, EXCLUSIONS=exclusions, BUFFER=30, BUFFER_FIELD="width", EFFICIENCY=0.22)
    areas = np.array([400 * 340 - 400 * 8 - np.pi * 30**2 - 50**2, 5000])
    assert [(row["rank"], row["owner"]) for row in rows] == [(1, "Berg"), (2, "Åby")]
    assert [row["area_ha"] for row in rows] == pytest.approx(areas / 1e4, rel=1e-3)
    assert [row["pv_mwp"] for row in rows] == pytest.approx(areas * 0.4 * 0.22 / 1e3, rel=1e-3)


@pytest.mark.parametrize("mount", range(3))
def test_its_plants_are_those_of_pvyield(run, tmp_path, mount):
    land = {"DEM": dem(tmp_path / "dem.tif", 500 + hills((60, 60), 5, 330), 30), "MOUNT": mount}
    shapes = [box(249300, 2599300, 249900, 2600100), box(250010, 2599810, 250710, 2600610)]
    parcels = write_features(tmp_path / "parcels.gpkg", shapes, TAIWAN)
    rows, result = screened(run, **land, PARCELS=parcels, MAX_SLOPE=15)
    plants = table_rows(run("pvyield", **land, POINTS=result["result:OUTPUT"], SUMMARY=True)["SUMMARY"])
    assert 0 < sum(row["area_ha"] for row in rows) < 0.9 * (48 + 56)
    for row, plant in zip(rows, plants):
        assert [row["pv_mwp"], row["ac_mwh"]] == pytest.approx(
            [plant["pv_kwp"] / 1e3, plant["ac_kwh"] / 1e3], rel=0.01
        )


def test_patches_leave_out_the_sea_and_hills_and_are_cut_by_roads(run, tmp_path):
    """From west to east across Taiwan's coast: 6 km of sea, 5 km of plain, and a slope of 31°."""
    heights = np.tile(np.concatenate([np.zeros(60), np.full(50, 3), 3 + 60 * np.arange(1, 11)]), (20, 1))
    land = write_raster(tmp_path / "dem.tif", heights, (156000, 100, 0, 2615000, 0, -100), TAIWAN)
    road = write_features(tmp_path / "road.gpkg", ["LINESTRING (150000 2614500, 180000 2614500)"], TAIWAN)
    rows, result = screened(run, DEM=land, EXCLUSIONS=[road], BUFFER=10)
    assert [row["area_ha"] for row in rows] == pytest.approx([4.9 * 149, 4.9 * 49], rel=1e-3)
    source = ogr.Open(result["result:OUTPUT"])
    assert source.GetLayer().GetExtent()[:2] == pytest.approx((162000, 166900))


def test_yield_and_area_set_limits_and_any_figure_may_rank(run, refusal, tmp_path):
    land, items = (
        dem(tmp_path / "dem.tif", np.full((4, 10), 900), 100),
        {"QUANTITY": "pv_yield", "MODULES": "tilted"},
    )
    energy = np.tile([1000, 1000, 1000, 500, 1400, np.nan, 1300, 1300, 500, 500], (4, 1))
    energy[0, 9], cells = 1500, (249500, 100, 0, 2600200, 0, -100)
    lone = write_raster(tmp_path / "lone.tif", energy, cells, metadata=items)
    items.update(MOUNT=0, PARAMETER_TILT=30, GROUND_COVER=0.5)
    given = {"DEM": land, "INPUT": write_raster(tmp_path / "map.tif", energy, cells, metadata=items)}
    for rank_by, energies in ((0, [12000, 10400, 5600]), (3, [5600, 10400, 12000])):
        result = run("rankland", **given, MIN_YIELD=900, MIN_AREA=2, RANK_BY=rank_by)
        assert [row["ac_mwh"] for row in table_rows(result["OUTPUT"])] == pytest.approx(energies, rel=1e-3)
    assert result["TOTAL_MWP"] == pytest.approx(24, rel=1e-3)
    nothing = run("rankland", **given, MIN_YIELD=2000)
    assert "No land is left" in nothing.warnings and not table_rows(nothing["OUTPUT"])
    assert "PLANT on" in refusal("rankland", DEM=land, INPUT=lone)
    wells = write_features(tmp_path / "wells.gpkg", ["POINT (250000 2600000)"], TAIWAN, far=["wide"])
    assert "give a BUFFER" in refusal("rankland", **given, EXCLUSIONS=[wells])
    assert "give metres" in refusal("rankland", **given, EXCLUSIONS=[wells], BUFFER_FIELD="far")
    assert "needs EXCLUSIONS" in refusal("rankland", **given, BUFFER=5)
