"""Surfaces from footprints, heights above the ground and trees, and proposals that stand in the same way."""

from itertools import count

import numpy as np
import pytest
from osgeo import gdal, ogr, osr
from support.mock_services import height as served_height
from support.mock_services import running_services
from support.rasters import read_raster, spatial_reference, write_raster
from support.towns import House, Town, write_features

NOON = {"DATETIME": "2025-12-21 12:20-05:00"}
_numbers = count()


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path, size=120)


def layer(town, *houses, **columns):
    shapes = [one if isinstance(one, str) else one.outline() for one in houses]
    return town.features(*shapes, name=f"layer{next(_numbers)}", **columns)


def raster(town, heights, cell=1):
    """`heights` is a function of metres east and north."""
    offsets = np.arange(-60 + cell / 2, 60, cell)
    values = heights(*np.meshgrid(offsets, -offsets)) * np.ones((len(offsets),) * 2)
    path = town.folder / f"raster{next(_numbers)}.tif"
    return write_raster(path, values, (-60, cell, 0, 60, 0, -cell), town.crs)


def level(town):
    return raster(town, lambda *_: 270)


def at(path, town, *places):
    """A raster's values at metres east and north."""
    dataset = gdal.Open(str(path))
    to_own = osr.CoordinateTransformation(
        spatial_reference(town.crs), spatial_reference(dataset.GetProjection())
    )
    inverse, values = gdal.InvGeoTransform(dataset.GetGeoTransform()), read_raster(path).values
    cells = (gdal.ApplyGeoTransform(inverse, *to_own.TransformPoint(x + 0.2, y + 0.2)[:2]) for x, y in places)
    return [float(values[int(row), int(col)]) for col, row in cells]


def row_of(number):
    return [House(-50 + 12 * n, 0, 8, 8) for n in range(number)]


def built(run, town, houses, given=(), **columns):
    """The height of each house above level ground, and the run."""
    made = run("buildsurface", DEM=level(town), POLYGONS=layer(town, *houses, **columns), **dict(given))
    return [value - 270 for value in at(made["OUTPUT"], town, *((h.east, h.north) for h in houses))], made


def test_heights_then_storeys_then_a_stated_default(run, town):
    columns = {
        "height": ["12 m", "12,5", "40'", None, "0", "tall", None, "9999"],
        "building:levels": ["9", None, None, "3;4", "2", None, None, "5"],
        "roof:levels": [None, None, None, None, "1", None, None, None],
    }
    heights, made = built(
        run, town, [*row_of(8), House(50, 30, 4, 5)], **{k: [*v, None] for k, v in columns.items()}
    )
    assert heights == pytest.approx([12, 12.5, 12.192, 12, 9, 9, 9, 15, 3], abs=1e-3)
    assert "3 of 9 buildings have no height, so they get 9 m" in made.warnings
    assert "(rows 6, 8)" in made.warnings
    heights, made = built(run, town, row_of(2), {"HEIGHT_FIELD": "floors", "HEIGHT": 7}, floors=[4.0, None])
    assert (heights, made.warnings) == ([12, 7], "")


def test_an_openstreetmap_file_gives_its_buildings_above_the_ground_with_their_parts(run, town):
    ways = [
        (House(0, 0, 110, 110), {"landuse": "residential"}),
        (House(-30, 30, 30, 20), {"building": "yes", "height": "60"}),
        (House(-37.5, 30, 15, 20), {"building:part": "yes", "height": "60", "area": "yes"}),
        (House(-23, 30, 14, 20), {"building:part": "yes", "building:levels": "2", "area": "yes"}),
        (House(30, 30), {"building": "parking", "location": "underground", "building:levels": "2"}),
        (House(30, -30), {"building": "house", "building:levels": "2", "roof:height": "2.5"}),
    ]
    to_degrees = osr.CoordinateTransformation(spatial_reference(town.crs), spatial_reference("EPSG:4326"))
    nodes, lines = [], []
    for number, (house, tags) in enumerate(ways, start=1):
        shape = ogr.CreateGeometryFromWkt(house.outline())
        for x, y, _ in to_degrees.TransformPoints(shape.GetGeometryRef(0).GetPoints()[:4]):
            nodes.append(f'<node id="{len(nodes) + 1}" lon="{x:.7f}" lat="{y:.7f}"/>')
        refs = "".join(f'<nd ref="{len(nodes) - 3 + n % 4}"/>' for n in range(5))
        lines.append(
            f'<way id="{number}">{refs}{"".join(f"<tag k={k!r} v={v!r}/>" for k, v in tags.items())}</way>'
        )
    path = town.folder / "map.osm"
    path.write_text("\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *nodes, *lines, "</osm>"]))
    made = run("buildsurface", DEM=level(town), POLYGONS=f"{path}|layername=multipolygons")
    # The third place is the sliver of the outline that no part covers.
    places = (-37, 30), (-23, 30), (-16, 30), (30, 30), (30, -30), (0, 0)
    assert at(made["OUTPUT"], town, *places) == [330, 276, 276, 270, 278.5, 270]


def test_overtures_parts_and_underground_buildings(run, town):
    houses = [House(0, 0, 40, 20), House(-10, 0, 10, 10), House(10, 0, 10, 10), House(0, 40)]
    columns = {
        "height": [30.0, 12.0, None, 5.0],
        "num_floors": [None, None, 15.0, None],
        "building_id": [None, "a", "a", None],
        "is_underground": ["false", "false", "false", "true"],
    }
    assert built(run, town, houses, **columns)[0] == [30, 12, 45, 0]


def test_a_building_is_level_on_a_coarse_slope_around_its_open_court(run, town):
    outer, court = (ogr.CreateGeometryFromWkt(House(0, 0, side, side).outline()) for side in (40, 16))
    footprints = layer(town, str(outer.Difference(court)), House(0, 40, 60, 8), height=[15.0, 3.0])
    slope = raster(town, lambda east, _: 270 + east / 10, cell=20)
    made = run(
        "buildsurface", DEM=slope, POLYGONS=footprints, HEIGHT_FIELD="height", CELL_SIZE=0.5, HEIGHTS=True
    )
    surface = read_raster(made["OUTPUT"]).values
    roof = surface > 280
    assert roof.sum() * 0.25 == 40**2 - 16**2
    assert (np.ptp(surface[roof]), surface[roof][0]) == pytest.approx((0, 268 + 15), abs=0.03)
    assert at(made["HEIGHTS"], town, (0, 0), (15, 0)) == pytest.approx([0, 11.5], abs=0.05)
    # The long shed's upper end would be 3 m under the hill.
    assert at(made["OUTPUT"], town, (-25, 40), (25, 40)) == pytest.approx([275.5, 275.5], abs=0.05)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:2264"])
@pytest.mark.parametrize("with_dem", [False, True])
def test_any_crs_gives_true_metres(run, town, crs, with_dem):
    shape = ogr.CreateGeometryFromWkt(House(0, 0, 50, 30, azimuth=200).outline())
    shape.Transform(osr.CoordinateTransformation(spatial_reference(town.crs), spatial_reference(crs)))
    given = {"POLYGONS": write_features(town.folder / "own.gpkg", [str(shape)], crs, height=["20 m"])}
    if with_dem:
        corner = (-80.05, 1 / 3600, 0, 36.2, 0, -1 / 3600)
        given["DEM"] = write_raster(town.folder / "wide.tif", np.full((720, 720), 250), corner, "EPSG:4326")
    path = run("buildsurface", **given)["OUTPUT"]
    surface, dataset = read_raster(path).values, gdal.Open(path)
    assert (dataset.GetSpatialRef().GetAuthorityCode(None), dataset.GetGeoTransform()[1]) == ("32617", 1)
    # Greensboro lies at about 250 m.
    assert (surface.min(), np.ptp(surface)) == (
        pytest.approx(250, abs=0.001 if with_dem else 40),
        pytest.approx(20, abs=0.001),
    )
    assert np.sum(surface > surface.min() + 1) == pytest.approx(1500, rel=0.01)
    assert surface.size < 300**2


def test_a_surface_model_keeps_its_roofs_and_nothing_stands_on_them(run, town):
    kept, raised, block = House(-40, 30, pitch=35), House(0, 30, pitch=35), House(0, -20, 50, 40, eaves=18)
    footprints = layer(
        town,
        kept,
        raised.outline(-1.5),
        House(0, -20, 10, 10),
        House(40, 30),
        height=[None, 20.0, 30.0, None],
    )
    dsm = town.surface(kept, raised, block)
    made = run("buildsurface", DEM=dsm, POLYGONS=footprints)["OUTPUT"]
    assert at(made, town, (-40, 32), (0, 30), (0, -20), (40, 30)) == [
        *at(dsm, town, (-40, 32)),
        290,
        300,
        279,
    ]


def test_ground_with_holes_under_the_buildings(run, town):
    holed = raster(town, lambda east, north: np.where(House(0, 0, 20, 16).heights(east, north), np.nan, 270))
    made = run("buildsurface", DEM=holed, POLYGONS=layer(town, House(), height=[10.0]))
    assert at(made["OUTPUT"], town, (0, 0)) == [280]


def test_heights_of_another_kind(run, refusal, town):
    altitudes = [278.0, 280.0, 282.0]
    message = refusal("buildsurface", DEM=level(town), POLYGONS=layer(town, *row_of(3), height=altitudes))
    assert "above the sea; set HEIGHT_KIND" in message
    for kind, expected in enumerate([altitudes, np.multiply(altitudes, 0.3048), [8, 10, 12]]):
        assert built(run, town, row_of(3), {"HEIGHT_KIND": kind}, height=altitudes)[0] == pytest.approx(
            expected, abs=1e-3
        )
    houses = [House(-50 + 9 * n, 0, 7, 7) for n in range(12)]
    assert built(run, town, houses, height=[50.0] * 12, floors=[5.0] * 12)[0] == pytest.approx(
        [15.24] * 12, abs=1e-3
    )


def test_heights_above_the_ground_are_added_with_upright_walls(run, refusal, town):
    house, slope = House(pitch=30), raster(town, lambda east, _: 270 + east / 10, cell=10)
    ndsm = raster(town, lambda *place: np.where(house.heights(*place), house.heights(*place), np.nan))
    made = run("buildsurface", DEM=slope, NDSM=ndsm)["OUTPUT"]
    expected = read_raster(raster(town, lambda east, north: 270 + east / 10 + house.heights(east, north)))
    np.testing.assert_allclose(read_raster(made).values[:, 5:-5], expected.values[:, 5:-5], atol=1e-3)
    assert "ROOFS" not in read_raster(made).metadata
    assert "above the sea" in refusal("buildsurface", DEM=slope, NDSM=made)
    assert "stand on themselves" in refusal("buildsurface", DEM=made, NDSM=ndsm)
    both = run("buildsurface", DEM=slope, NDSM=ndsm, POLYGONS=layer(town, house))["OUTPUT"]
    np.testing.assert_array_equal(read_raster(both).values, read_raster(made).values)


def test_trees_become_a_canopy_that_the_tools_take(run, town):
    points = layer(
        town,
        "POINT (-30.5 0.5)",
        "POINT (9.5 0.5)",
        "POINT (40.5 40.5)",
        height=["25 m", "12", None],
        diameter_crown=[20.0, 10.0, None],
    )
    given = {"DEM": level(town), "POLYGONS": layer(town, House(), height=[15.0]), "CANOPY": True}
    made = run("buildsurface", TREES=points, **given)
    canopy = read_raster(made["CANOPY"]).values
    assert at(made["CANOPY"], town, (-31, 0), (9, 0), (7, 0), (40, 40)) == [25, 12, 0, 10]
    assert np.sum(canopy[:, :50] > 0) == pytest.approx(np.pi * 10**2, rel=0.04)
    wood = run("buildsurface", TREES=layer(town, House(0, -35, 60, 30)), TREE_HEIGHT=18.5, **given)["CANOPY"]
    assert read_raster(wood).values.sum() == 18.5 * 60 * 30
    for trees, behind in ((made["CANOPY"], (-31, 25)), (wood, (20, -5))):
        shade = run("shadow", DEM=made["OUTPUT"], CANOPY=trees, **NOON)
        assert "CANOPY" not in shade.warnings and 0 < at(shade["OUTPUT"], town, behind)[0] < 1


def test_results_say_that_the_roofs_are_assumed_flat(run, tmp_path):
    from qgis.core import QgsVectorLayer

    # By the sea the ground is at 0, where a tall block's court could pass for a void.
    town = Town(tmp_path, place=(4.0, 52.6))
    outer, court = (ogr.CreateGeometryFromWkt(House(0, 0, side, side).outline()) for side in (24, 8))
    footprints = layer(town, str(outer.Difference(court)), House(20, 0, 10, 10), height=[160.0, 6.0])
    surface = run("buildsurface", POLYGONS=footprints, EXTENT="-30,30,-30,30")["OUTPUT"]
    assert read_raster(surface).values.min() == 0
    view = run("skyviewfactor", DEM=surface)
    assert "assumed flat" in view.log and np.isfinite(read_raster(view["OUTPUT"]).values).all()
    assert read_raster(view["OUTPUT"]).metadata["ROOFS"] == "assumed flat"
    roofs = run("roofpotential", DEM=surface, POLYGONS=footprints, REPORT=True)
    assert "assumed flat" in roofs.warnings and "no building" not in roofs.log
    assert "assumed flat" in QgsVectorLayer(roofs["OUTPUT"]).metadata().abstract()
    with open(roofs["REPORT"], encoding="utf-8") as report:
        assert "assumed flat" in report.read()


def test_tiles_and_threads_do_not_show(run, tmp_path):
    town, rng = Town(tmp_path), np.random.default_rng(1)
    houses = [
        House(*rng.uniform(-300, 300, 2), *rng.uniform(5, 60, 2), azimuth=rng.uniform(0, 90))
        for _ in range(150)
    ]
    hills = write_raster(
        tmp_path / "hills.tif", rng.uniform(260, 280, (12, 12)), (-360, 60, 0, 360, 0, -60), town.crs
    )
    given = {"DEM": hills, "POLYGONS": layer(town, *houses, height=rng.uniform(3, 40, 150).tolist())}
    one, other = (
        run("buildsurface", **given, **more)["OUTPUT"] for more in ({}, {"MEMORY_MB": 16, "THREADS": 1})
    )
    np.testing.assert_allclose(read_raster(one).values, read_raster(other).values, atol=1e-3)


class TestProposals:
    def hours(self, run, **given):
        return read_raster(run("sunhours", DATE="2025-12-21", STEP=60, **given)["OUTPUT"]).values

    def test_one_casts_the_shadow_that_it_would_in_a_built_surface(self, run, town):
        slope = raster(town, lambda east, north: 270 + east / 8 + north / 20)
        plan = layer(
            town,
            House(0, -20, azimuth=160),
            House(2, -20, 6, 6),
            height=["40'", None],
            num_floors=[None, 8.0],
        )
        surface = run("buildsurface", DEM=slope, POLYGONS=plan)["OUTPUT"]
        proposed, standing = self.hours(run, DEM=slope, PROPOSED=plan), self.hours(run, DEM=surface)
        np.testing.assert_array_equal(proposed[np.isfinite(proposed)], standing[np.isfinite(proposed)])
        assert np.nanmin(proposed) == 0

    @pytest.mark.parametrize(("height", "top"), [(70, 340), (4, 292)])
    def test_within_a_block_a_tower_rises_from_the_street_and_a_storey_from_the_roof(
        self, run, town, height, top
    ):
        given = {"DEM": town.surface(House(0, 0, 50, 40, eaves=18)), "PROPOSED": layer(town, House())}
        made = run("sunhours", DATE="2025-12-21", STEP=60, PROPOSED_HEIGHT=height, **given)
        assert f"The highest is at {top}.0 m, on ground at 270.0 m" in made.log

    def test_the_trees_on_its_plot_go(self, run, town):
        given = {"DEM": level(town), "PROPOSED": layer(town, House(0, -30, 20, 20)), "PROPOSED_HEIGHT": 5}
        trees = raster(town, lambda east, north: 20.0 * (np.hypot(east, north + 30) < 6))
        np.testing.assert_allclose(
            self.hours(run, CANOPY=trees, **given), self.hours(run, **given), atol=0.01
        )

    def test_stored_terrain_is_refused(self, run, refusal, town):
        given = {"DEM": level(town), "PROPOSED": layer(town, House()), "PROPOSED_HEIGHT": 5, **NOON}
        stored = run("horizon", DEM=given["DEM"], DIRECTIONS=4)["OUTPUT"]
        assert "stored HORIZON does not show" in refusal("shadow", HORIZON=stored, **given)


@pytest.mark.slow
class TestTerrainAround:
    PLACE = (121.85, 23.28)
    """A summit of the mock services' hills."""

    def around(self, run, **given):
        running_services().reset()
        made = run("townterrain", RESOLUTION=1, MARGIN=1500, **given)
        return made["result:OUTPUT"], made["result:SURROUNDINGS"]

    @pytest.mark.parametrize("datum", [0, 45, None], ids=["sea", "ellipsoid", "ground"])
    def test_the_town_and_the_download_meet_without_a_step(self, run, tmp_path, datum):
        town = Town(tmp_path, self.PLACE)
        true = float(served_height(*self.PLACE))
        surface, outer = self.around(
            run, DEM=town.surface(House(), ground=0 if datum is None else true + datum)
        )
        street = at(surface, town, (25, 0))[0]
        assert street == pytest.approx(true + (datum or 0), abs=1)
        assert at(outer, town, (25, 0))[0] == pytest.approx(street, abs=1)
        assert "Copernicus" in read_raster(outer).metadata["CREDITS"]
        log = run("skyviewfactor", DEM=surface, OUTER_DEM=outer).log
        assert "is moved" not in log and "is raised" not in log

    def test_footprints_alone_stand_on_the_download(self, run, tmp_path):
        town = Town(tmp_path, (121.8, 23.2))
        surface, _ = self.around(run, POLYGONS=layer(town, House(), height=[10.0]))
        street, roof = at(surface, town, (0, -12), (0, 0))
        assert street == pytest.approx(served_height(*town.place), abs=3)
        assert roof == pytest.approx(served_height(*town.place) + 10, abs=4)

    def test_a_town_on_assumed_ground_is_moved_to_the_real_one(self, run, tmp_path):
        town = Town(tmp_path, (121.8, 23.2))
        assumed = run("buildsurface", POLYGONS=layer(town, House(), height=[10.0]))["OUTPUT"]
        surface, _ = self.around(run, DEM=assumed)
        assert at(surface, town, (0, 0))[0] == pytest.approx(served_height(*town.place) + 10, abs=3)
