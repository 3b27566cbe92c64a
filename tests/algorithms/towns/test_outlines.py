"""A building has the same roof and walls however its outline is drawn. All scenes are synthetic."""

from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import pytest
from osgeo import ogr, osr
from support.rasters import read_raster, spatial_reference, write_raster
from support.station_models import read_columns
from support.towns import House, Town, write_features

WEEK = {"START": "2025-03-01", "END": "2025-03-07"}
WINTER = {"DATE": "2025-12-21", "TIMEZONE": "UTC-5", "STEP": 30}
shape = ogr.CreateGeometryFromWkt


def ring_text(points):
    return "(" + ", ".join(" ".join(f"{one:.4f}" for one in point) for point in [*points, points[0]]) + ")"


def corners(outline):
    return np.array(outline.GetGeometryRef(0).GetPoints()[:-1])


def densified(outline, step):
    dense = outline.Clone()
    dense.Segmentize(step)
    return dense


def halves(outline, rng, overlap=0.0, turns=(0, 180)):
    """On either side of a line near the middle, which faces between two azimuths."""
    east, north, turn = *rng.uniform(-2, 2, 2), rng.uniform(*turns)
    way = np.array([np.sin(np.radians(turn)), np.cos(np.radians(turn))])
    sides = (
        House(*([east, north] + side * (50 - overlap) * way), 200, 100, azimuth=turn) for side in (1, -1)
    )
    return [outline.Intersection(shape(side.outline())) for side in sides]


def traced(house, pixel, turn):
    """From the pixels of a mask whose grid is turned by some degrees."""
    pixels, way = ogr.Geometry(ogr.wkbMultiPolygon), np.exp(1j * np.radians(turn)) * pixel
    steps = np.arange(-round(20 / pixel), round(20 / pixel))
    for row in steps:
        centres = (steps + 0.5 + 1j * (row + 0.5)) * way
        if (inside := steps[house.heights(centres.real, centres.imag) > 0]).size:
            left, right = inside[0], inside[-1] + 1
            box = [(left, row), (right, row), (right, row + 1), (left, row + 1)]
            pixels.AddGeometry(shape(f"POLYGON ({ring_text(box)})"))
    points = corners(pixels.UnionCascaded()) @ [1, 1j] * way
    return shape(f"POLYGON ({ring_text(np.column_stack([points.real, points.imag]))})")


def drawings(house, rng):
    whole = shape(house.outline())
    # A cut along a ridge could leave a strip of a face that is too narrow for the cells.
    turns = (house.azimuth + 40, house.azimuth + 140) if house.pitch else (0, 180)
    points, parts, overlapping = corners(whole), halves(whole, rng, 0, turns), halves(whole, rng, 2, turns)
    dense = corners(densified(whole, 0.1))

    def multi(some):
        return "MULTIPOLYGON (" + ", ".join(f"({ring_text(corners(one))})" for one in some) + ")"

    return {
        "dense": [densified(whole, rng.uniform(0.1, 1))],
        "dense and rounded": [f"POLYGON ({ring_text(np.roll(dense.round(2), 17, 0)[::-1])})"],
        "twice": [whole, densified(whole, 3)],
        "parts": parts,
        "outline and parts": [*parts, whole],
        "overlapping parts": overlapping,
        "parts in one feature": [multi(parts)],
        "overlapping in one feature": [multi([*overlapping, overlapping[0]])],
        "collection": [f"GEOMETRYCOLLECTION (POINT (0 0), {multi(parts)}, {whole}, LINESTRING (0 0, 25 25))"],
        "spike": [f"POLYGON ({ring_text([points[0], 1.5 * points[0], *points])})"],
        "Z and M": [f"POLYGON ZM ({ring_text(np.column_stack([points, rng.uniform(0, 99, (4, 2))]))})"],
    }


@pytest.fixture
def totals(run, tmp_path):
    """Of the walls and of the roof, for shapes in a town's metres, which are given in any CRS."""

    def call(town, dem, shapes, crs=None):
        shapes = [shape(str(one)) for one in shapes]
        for one in shapes if crs else ():
            one.Transform(osr.CoordinateTransformation(spatial_reference(town.crs), spatial_reference(crs)))
        path = Path(mkdtemp(dir=tmp_path)) / "outlines.gpkg"
        given = {
            "DEM": dem,
            "POLYGONS": write_features(path, [one.ExportToIsoWkt() for one in shapes], crs or town.crs),
        }
        walls = read_columns(run("facades", **given, **WEEK, DIRECTIONS=16)["WALLS"])
        made = run("roofpotential", **given, PERFORMANCE_RATIO=0.8, DIRECTIONS=16, THRESHOLD=0, SETBACK=1)
        roofs, faces = read_columns(made["OUTPUT"]), read_columns(made["FACES"])
        assert faces["area_m2"].sum() == pytest.approx(np.nansum(roofs["area_m2"]), rel=0.01)
        found = [walls["area_m2"], walls["rad_kwh"], roofs["area_m2"], roofs["rad_kwh"], roofs["usable_m2"]]
        return [float(np.nansum(one)) for one in found]

    return call


@pytest.mark.parametrize(("seed", "pitch"), [(0, 0), pytest.param(1, 0, marks=pytest.mark.slow), (2, 30)])
def test_the_totals_do_not_depend_on_the_drawing(totals, tmp_path, seed, pitch):
    rng, town = np.random.default_rng(seed), Town(tmp_path, size=44)
    length, width, eaves = rng.uniform([18, 12, 6], [26, 16, 12])
    house = House(0, 0, length, width, eaves, pitch, rng.uniform(0, 360))
    dem = town.surface(house)
    plain = totals(town, dem, [house.outline()])
    if not pitch:
        expected = [2 * (length + width) * eaves, length * width, (length - 2) * (width - 2)]
        assert plain[::2] == pytest.approx(expected, rel=0.02)
    found = {name: totals(town, dem, shapes) for name, shapes in drawings(house, rng).items()}
    for crs in ("EPSG:4326", "EPSG:2264"):
        found[crs] = totals(town, dem, [densified(shape(house.outline()), 0.5)], crs)
    wrong = {
        name: np.divide(one, plain).round(3)
        for name, one in found.items()
        if one != pytest.approx(plain, rel=0.03)
    }
    assert not wrong


@pytest.mark.parametrize(
    ("pixel", "turn", "azimuth"),
    [(0.3, 0, 225), (1, 20, 180), (1, 0, 190), (2, 0, 215), (2, 13, 180)],
)
def test_stairs_of_any_pixel_are_straightened(totals, tmp_path, pixel, turn, azimuth):
    town, house = Town(tmp_path, size=44), House(0, 0, 26, 18, 10, azimuth=azimuth)
    found = totals(town, town.surface(house), [densified(traced(house, pixel, turn), 0.2)], "EPSG:4326")
    assert found[::2] == pytest.approx([880, 26 * 18, 24 * 16], rel=0.03)


def test_a_staggered_terrace_keeps_its_steps(totals, tmp_path):
    town, houses = Town(tmp_path, size=50), [House(6 * n - 15, 2 * n - 5, 6, 10) for n in range(6)]
    whole = "MULTIPOLYGON (" + ", ".join(house.outline()[8:] for house in houses) + ")"
    assert totals(town, town.surface(*houses), [whole])[0] == pytest.approx(2 * (36 + 20) * 6, rel=0.02)


def test_notched_corners_and_bays_are_no_stairs(totals, tmp_path):
    town, wings = Town(tmp_path, size=44), [House(0, 0, 24, 12), House(0, 0, 20, 16), House(0, 8, 4, 4)]
    whole = "MULTIPOLYGON (" + ", ".join(wing.outline()[8:] for wing in wings) + ")"
    assert totals(town, town.surface(*wings), [whole])[0] == pytest.approx(2 * (24 + 18) * 6, rel=0.01)


def test_a_tower_on_a_podium_adds_only_its_own_walls(totals, tmp_path):
    town, podium, tower = Town(tmp_path, size=44), House(0, 0, 30, 24), House(0, 0, 10, 10, eaves=20)
    found = totals(town, town.surface(podium, tower), [one.outline() for one in (tower, podium, tower)])
    assert found[:3:2] == pytest.approx([108 * 6 + 40 * 14, 720], rel=0.01)


def test_neighbours_of_different_heights_keep_their_setback(totals, tmp_path):
    town, houses = Town(tmp_path, size=44), (House(-8, eaves=9), House(8))
    assert totals(town, town.surface(*houses), [one.outline() for one in houses])[4] == pytest.approx(
        280, 0.01
    )


@pytest.mark.parametrize(
    ("text", "area"),
    [
        ("POLYGON ((0 0, 4 4, 4 0, 0 4, 0 0))", 8),
        ("POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0), (1 1, 4 1, 4 4, 1 4, 1 1), (2 2, 5 2, 5 5, 2 5, 2 2))", 67),
        ("POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0), (7 1, 11 1, 11 4, 7 4, 7 1))", 75),
        ("POLYGON ((1 1, 4 1, 4 4, 1 4, 1 1), (0 0, 9 0, 9 9, 0 9, 0 0))", 72),
        ("POLYGON ((0 0, 2 0, 2 2, 0 2, 0 0), (5 5, 7 5, 7 7, 5 7, 5 5))", 8),
        ("POLYGON ((0 0, 2 0, 4 0, 0 0))", 0),
        ("POLYGON ((0 0, 2 0, 2 2, 0 2))", 4),
        (
            "MULTISURFACE (CURVEPOLYGON (CIRCULARSTRING (-1 0, 1 0, -1 0)), ((0 0, 2 0, 2 2, 0 2, 0 0)))",
            4 + 0.75 * np.pi,
        ),
    ],
)
def test_faulty_rings_cover_what_was_meant(run, text, area):
    from heliomap.algorithms.base.layers import polygon_rings
    from heliomap.core.base.footprint import Footprint
    from qgis.core import QgsGeometry

    parts = polygon_rings(QgsGeometry.fromWkt(text))
    assert (Footprint.of(parts).area if parts else 0) == pytest.approx(area, rel=1e-3)


def test_a_proposal_in_parts_casts_the_shadow_of_the_whole(run, tmp_path):
    town, rng = Town(tmp_path, size=44), np.random.default_rng(3)
    whole = shape(House(0, 0, 20, 14, azimuth=200).outline())
    quarters = [part for half in halves(whole, rng) for part in halves(half, rng) if part.Area()]
    level = town.surface(House(eaves=0))
    slope = write_raster(
        tmp_path / "slope.tif", 270 + np.indices((44, 44))[1] / 5, (-22, 1, 0, 22, 0, -1), town.crs
    )
    for name, dem, parts in (("a", level, quarters), ("b", slope, [*quarters, whole])):
        layers = (town.features(*map(str, some), name=f"{name}{len(some)}") for some in ([whole], parts))
        one, other = (
            run("sunhours", DEM=dem, PROPOSED=layer, PROPOSED_HEIGHT=5, **WINTER) for layer in layers
        )
        np.testing.assert_array_equal(*(read_raster(made["OUTPUT"]).values for made in (one, other)))


@pytest.mark.parametrize(("north", "pitch", "blurred"), [(0, 0, False), (-6, 50, False), (-6, 30, True)])
def test_a_garden_is_judged_without_the_house_in_it(run, tmp_path, north, pitch, blurred):
    town, house, plot = Town(tmp_path, blurred=blurred), House(0, north, pitch=pitch), House(0, 0, 26, 28)
    lawn = shape(plot.outline()).Difference(shape(house.outline()))
    polygons = town.features(plot.outline(), str(lawn), house.outline(1))
    made = run("sunhours", DEM=town.surface(house), POLYGONS=polygons, POLYGON_RESULTS=True, **WINTER)
    found = read_columns(made["POLYGON_RESULTS"])
    assert found["judged_at"].tolist() == ["surface", "surface", "wall"]
    east, south = np.meshgrid(np.arange(60) - 29.5, np.arange(60) - 29.5)
    is_lawn = (plot.heights(east, -south) > 0) & (house.heights(east, -south) == 0)
    assert found["sun_h"][:2] == pytest.approx(read_raster(made["OUTPUT"]).values[is_lawn].mean(), abs=0.02)


def test_a_terraced_garden_counts_whole(run, tmp_path):
    town, terrace = Town(tmp_path), House(0, -30, 200, 60, eaves=3)
    plot = town.features(House(0, 0, 20, 20).outline())
    made = run("sunhours", DEM=town.surface(terrace), POLYGONS=plot, POLYGON_RESULTS=True, **WINTER)
    mean = read_raster(made["OUTPUT"]).values[20:40, 20:40].mean()
    assert read_columns(made["POLYGON_RESULTS"])["sun_h"][0] == pytest.approx(mean, abs=0.01)
