"""The polygons of a cadastre, against geometry and GEOS. All scenes but Gothenburg are synthetic."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from support.known_roofs import Street, shaped_rows
from support.planes import Hours
from support.rasters import write_raster
from support.towns import House, Town

TMY = "stations/world/tmy3/723170TYA.CSV"
QUICK = {"DIRECTIONS": 8, "MAX_DISTANCE": 20, "PERFORMANCE_RATIO": 0.8}


def tables(made):
    return [shaped_rows(made[name]) for name in ("OUTPUT", "FACES", "MODULES")]


def union(rows):
    whole = ogr.Geometry(ogr.wkbMultiPolygon)
    for row in rows:
        whole = whole.Union(row["shape"])
    return whole


def corners(shape):
    polygon = shape.GetGeometryRef(0) if shape.GetGeometryName() == "MULTIPOLYGON" else shape
    return np.array(polygon.GetGeometryRef(0).GetPoints())[:, :2] @ [1, 1j]


def check_cadastre(made, setback=0.5):
    """Faces tile each whole roof, modules lie apart within them, and all the figures add up."""
    roofs, faces, modules = tables(made)
    on_face = defaultdict(list)
    for module in modules:
        on_face[module["building"], module["face"]].append(module)
    for number, roof in enumerate(roofs, 1):
        own = [face for face in faces if face["building"] == number]
        for name in ("modules", "pv_kwp", "pv_kwh", "area_m2"):
            assert sum(face[name] for face in own) == pytest.approx(roof[name] or 0, abs=0.03)
        if own and not roof["flag"]:
            # What larger neighbours overlap is theirs.
            assert union(own).Difference(roof["shape"]).Area() < 1e-3
            assert union(own).Area() == pytest.approx(sum(face["shape"].Area() for face in own))
            assert union(own).Area() > 0.95 * roof["shape"].Area()
    for face in faces:
        own = on_face.pop((face["building"], face["face"]), [])
        assert face["shape"].IsValid() and len(own) == face["modules"]
        for name in ("pv_kwp", "pv_kwh"):
            assert sum(one[name] for one in own) == pytest.approx(face[name], abs=1e-6)
        if own:
            array = ogr.Geometry(ogr.wkbMultiPolygon)
            for one in own:
                array.AddGeometry(one["shape"])
            assert array.IsValid() and face["shape"].Buffer(1e-3 - setback).Contains(array)
    assert not on_face
    return roofs, faces, modules


@pytest.mark.parametrize(("cell", "count", "blurred"), [(1, 30, False), (0.5, 20, True), (0.25, 10, False)])
def test_known_roofs_have_their_faces_and_real_modules(run, tmp_path, cell, count, blurred):
    street = Street(tmp_path, count, cell, 0.05, 100, blurred)
    roofs, faces, modules = check_cadastre(run("roofpotential", **street.scene, **QUICK))
    right = [errors is not None and (errors < (2, 0.05)).all() for errors in street.errors(faces)]
    assert np.mean(right) >= 0.9
    assert [roof["plan_m2"] for roof in roofs] == pytest.approx(
        [roof["shape"].Area() for roof in roofs], 1e-4
    )
    assert np.mean([len(corners(face["shape"])) - 1 for face in faces]) < 4.5
    tilts = {(face["building"], face["face"]): np.radians(face["tilt_deg"]) for face in faces}
    for module in modules:
        known, (along, up) = street.roofs[module["building"] - 1], np.diff(corners(module["shape"])[:3])
        sides = sorted([abs(along), abs(up) / np.cos(tilts[module["building"], module["face"]])])
        assert sides == pytest.approx([1.134, 1.762], abs=0.003) and abs((up / along).real) < 1e-6
        assert abs(np.angle((along / known.way) ** 4, deg=True)) < 4 * 2, "rows run along the eave"
        for at, side in known.chimneys:
            chimney = known.placed(at) + 36 * (module["building"] - 1)
            point = ogr.CreateGeometryFromWkt(f"POINT ({chimney.real} {chimney.imag})")
            assert side < 1.42 * cell or module["shape"].Distance(point) > side / 2


def test_resampling_to_smaller_cells_changes_neither_faces_nor_capacity(run, tmp_path):
    street = Street(tmp_path, 15, 1, 0.05, 200)
    expected = len(tables(run("roofpotential", **street.scene, **QUICK))[2])
    for method in ("near", "bilinear", "cubic"):
        finer = tmp_path / f"{method}.tif"
        gdal.Warp(str(finer), str(street.scene["DEM"]), xRes=0.5, yRes=0.5, resampleAlg=method)
        _, faces, modules = tables(run("roofpotential", **{**street.scene, "DEM": finer}, **QUICK))
        assert len(modules) == pytest.approx(expected, rel=0.1 if method == "cubic" else 0.05)
        assert method == "cubic" or np.mean([errors is not None for errors in street.errors(faces)]) >= 0.9


def test_an_outline_half_a_metre_off_costs_no_modules(run, tmp_path):
    town, house = Town(tmp_path), House(pitch=30, azimuth=160)
    outlines = house.outline(), House(0.3, 0.4, azimuth=160).outline()
    exact, off = (
        shaped_rows(
            run(
                "roofpotential",
                DEM=town.surface(house, name=f"dsm{n}"),
                POLYGONS=town.features(one, name=f"roof{n}"),
                **QUICK,
                THRESHOLD=1,
            )["OUTPUT"]
        )[0]
        for n, one in enumerate(outlines)
    )
    assert off["modules"] == pytest.approx(exact["modules"], rel=0.1)


def test_hips_keep_a_pitch_of_their_own(run, tmp_path):
    town, (east, north) = Town(tmp_path), np.meshgrid(np.arange(30) - 14.5, 14.5 - np.arange(30))
    rise = np.minimum(
        (8 - np.abs(east)) * np.tan(np.radians(34)), (5 - np.abs(north)) * np.tan(np.radians(30))
    )
    heights = 270 + np.where(rise > 0, 5 + rise, 0) + np.random.default_rng(0).normal(0, 0.03, rise.shape)
    dem = write_raster(tmp_path / "steeper.tif", heights, (-15, 1, 0, 15, 0, -1), town.crs)
    made = run("roofpotential", DEM=dem, POLYGONS=town.features(House(0, 0, 16, 10).outline()), **QUICK)
    assert [face["tilt_deg"] for face in tables(made)[1]] == pytest.approx([30, 30, 34, 34], abs=1)


@pytest.mark.parametrize("seed", range(4))
def test_a_jumble_of_blocks_is_tiled_too(run, tmp_path, seed):
    random, town = (
        np.random.default_rng(seed),
        Town(tmp_path, cell=(1, 0.5)[seed % 2], size=70, blurred=seed > 1),
    )
    limits = [-14, -14, 4, 4, 3, -25, 0], [14, 14, 20, 14, 9, 50, 360]
    blocks = [
        House(*np.where(np.arange(7) == 5, np.maximum(one, 0), one))
        for one in random.uniform(*limits, (14, 7))
    ]
    base = House(0, 0, 34, 34, 4, azimuth=random.uniform(0, 90))
    court = ogr.CreateGeometryFromWkt(House(3, 3, 6, 5).outline())
    outline = ogr.CreateGeometryFromWkt(House(0, 0, 24, 24, azimuth=base.azimuth).outline()).Difference(court)
    scene = {"DEM": town.surface(base, *blocks), "POLYGONS": town.features(outline.ExportToWkt())}
    (roof,), faces, _ = check_cadastre(run("roofpotential", **scene, **QUICK, ANY_SURFACE=True))
    assert roof["plan_m2"] == pytest.approx(24 * 24 - 30, abs=0.01) and len(faces) > 3
    assert min(face["shape"].Area() for face in faces) > 2


@pytest.fixture
def hipped(tmp_path):
    """12 × 9 m at 35°, with a chimney on its south face. Each hip has 24.7 m²."""
    town, (east, north) = Town(tmp_path), np.meshgrid(*(way * (np.arange(60) - 29.5) / 2 for way in (1, -1)))
    inwards = np.minimum(6 - np.abs(east), 4.5 - np.abs(north))
    heights = np.where(inwards > 0, 5 + inwards * np.tan(np.radians(35)), 0)
    heights[(np.abs(east - 1.5) < 0.5) & (np.abs(north + 1) < 0.5)] = 9
    dem = write_raster(tmp_path / "hipped.tif", 270 + heights, (-15, 0.5, 0, 15, 0, -0.5), town.crs)
    return {"DEM": dem, "POLYGONS": town.features(House(0, 0, 12, 9).outline())}


def test_a_hipped_house_loses_its_modules_gradually_to_the_setback(run, hipped):
    counts = []
    for setback in (0, 0.3, 0.5, 1):
        (roof,), faces, _ = check_cadastre(run("roofpotential", **hipped, **QUICK, SETBACK=setback), setback)
        counts.append(roof["modules"])
        if not setback:
            assert [face["modules"] for face in faces if face["area_m2"] < 25] == [8, 8]
    assert counts[0] > counts[1] >= counts[2] > counts[3] > 0 and counts[2] >= 12


def test_capacity_is_the_same_without_the_layer_of_modules(run, hipped):
    (asked,), (unasked,) = (
        shaped_rows(run("roofpotential", **hipped, **QUICK, **more)["OUTPUT"])
        for more in ({}, {"MODULES": None, "FACES": None})
    )
    assert [unasked[name] for name in ("pv_kwp", "pv_kwh")] == [asked[name] for name in ("pv_kwp", "pv_kwh")]


def test_a_step_is_one_straight_line(run, tmp_path):
    town, low = Town(tmp_path), House(0, 0, 24, 12, azimuth=157)
    east, north = corners(ogr.CreateGeometryFromWkt(low.outline()))[1:3].mean().real / 2, 0
    north = east * np.tan(np.radians(23))
    high = House(east, north, 12, 12, 9, azimuth=157)
    faces = shaped_rows(
        run("roofpotential", DEM=town.surface(low, high), POLYGONS=town.features(low.outline()), **QUICK)[
            "FACES"
        ]
    )
    assert [len(corners(face["shape"])) for face in faces] == [5, 5]
    assert [face["area_m2"] for face in faces] == pytest.approx([144, 144], rel=0.02)


@pytest.mark.parametrize("azimuth", [180, 205])
def test_a_gable_in_whole_metres_has_the_yield_of_a_smooth_one(run, tmp_path, azimuth):
    town, house = Town(tmp_path), House(pitch=35, azimuth=azimuth)
    heights = house.heights(*np.meshgrid(np.arange(60) - 29.5, 29.5 - np.arange(60))).round()
    rounded = write_raster(tmp_path / "rounded.tif", 270 + heights, (-30, 1, 0, 30, 0, -1), town.crs)
    smooth, made = (
        run(
            "roofpotential",
            DEM=dem,
            POLYGONS=town.features(house.outline(), name=dem.stem + "_roof"),
            THRESHOLD=1300,
        )
        for dem in (town.surface(house), rounded)
    )
    (expected,), ((roof,), faces, _) = shaped_rows(smooth["OUTPUT"]), tables(made)
    assert [face["tilt_deg"] for face in faces] == pytest.approx([35, 35], abs=3)
    assert roof["kwh_kwp"] == pytest.approx(expected["kwh_kwp"], rel=0.02)
    assert roof["pv_kwp"] == pytest.approx(expected["pv_kwp"], rel=0.15)
    assert "whole metres" in made.warnings and "whole metres" not in smooth.warnings


def test_a_proposal_shades_its_neighbour_and_replaces_what_it_covers(run, tmp_path):
    town, houses = Town(tmp_path), [House(0, 14), House(0, -4, 8, 8), House(16, -4, 12, 8)]
    scene = {"DEM": town.surface(*houses), "POLYGONS": town.features(*(one.outline() for one in houses))}
    tower = House(2, -4, 24, 12, eaves=30)
    before = shaped_rows(run("roofpotential", **scene)["OUTPUT"])
    made = run(
        "roofpotential", **scene, PROPOSED=town.features(tower.outline(), name="tower"), PROPOSED_HEIGHT=30
    )
    shaded, gone, cut = shaped_rows(made["OUTPUT"])
    built = shaped_rows(
        run("roofpotential", **{**scene, "DEM": town.surface(*houses, tower, name="built")})["OUTPUT"]
    )
    assert shaded["rad_kwh"] == pytest.approx(built[0]["rad_kwh"], rel=0.005)
    assert shaded["rad_kwh"] < 0.8 * before[0]["rad_kwh"]
    assert (gone["flag"], gone["pv_kwp"], gone["class"]) == ("replaced", None, None)
    assert cut["plan_m2"] == pytest.approx(8 * 8) and not made.warnings


def test_a_surface_built_from_footprints_has_one_level_face_to_a_roof(run, tmp_path):
    town, houses = Town(tmp_path), [House(-8, 0, azimuth=180), House(8, 0), House(0, 18, 12, 8, azimuth=203)]
    polygons = town.features(*(one.outline() for one in houses), height=[9.0, 10.0, 6.5])
    surface = run("buildsurface", POLYGONS=polygons, HEIGHT_FIELD="height", CELL_SIZE=1)["OUTPUT"]
    made = run("roofpotential", DEM=surface, POLYGONS=polygons, **QUICK)
    _, faces, _ = check_cadastre(made)
    assert [face["area_m2"] for face in faces] == pytest.approx([192, 192, 96], rel=0.001)
    assert all(face["tilt_deg"] == 0 and 2 * face["modules"] > 0.6 * face["area_m2"] for face in faces)
    assert "whole metres" not in made.warnings


def report_tables(path):
    text = Path(path).read_text("utf-8")
    found = (
        re.findall(r"<tr.*?</tr>", table) for table in re.findall(r"<table>.*?</table>", text, re.DOTALL)
    )
    return [[re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row) for row in rows] for rows in found]


def numbers(cells):
    return np.array([float(cell.replace(",", "")) for cell in cells])


def test_gothenburgs_cadastre_and_its_report_add_up(run, data):
    scene = {"DEM": data("urban/DSM_KRbig.tif"), "POLYGONS": data("urban/buildings.shp")}
    made = run("roofpotential", **scene, REPORT=True, PAGES="119")
    roofs, _, modules = check_cadastre(made, 0)
    assert roofs[126]["flag"] == "cut" and roofs[126]["rad_kwh"], "only three rows of it are in the DEM"
    classes, faces, months = report_tables(made["REPORT"])
    for _, *rows, total in (classes, faces):
        assert sum(numbers(row[-6:-1]) for row in rows) == pytest.approx(numbers(total[-6:-1]), abs=1e-9)
    assert numbers(classes[-1][-4:-3]) == len(modules) and numbers(faces[-1][-4:-3]) == roofs[118]["modules"]
    assert numbers(months[1][1:-1]).sum() == pytest.approx(*numbers(faces[-1][-2:-1]))


def test_a_page_has_the_months_of_its_own_plane_and_shade(run, data, tmp_path):
    town, houses = (
        Town(tmp_path),
        [House(-20, 14, 8, 8, pitch=35), House(18, 8, 8, 8), House(18, -8, 24, 8, 18)],
    )
    polygons = town.features(*(one.outline() for one in houses), name_=["1, High St", "<b>", "C"])
    given = {"WEATHER": data(TMY), "PERFORMANCE_RATIO": 0.8, "THRESHOLD": 1200, "NAME_FIELD": "name_"}
    made = run(
        "roofpotential",
        DEM=town.surface(*houses),
        POLYGONS=polygons,
        **given,
        PAGES="1, high st, 2",
        REPORT=True,
    )
    _, _, open_roof, _, shaded = (table[1][1:-1] for table in report_tables(made["REPORT"]))
    ghi = Hours.read(data(TMY)).rows.ghi
    level = ghi.groupby(ghi.index.month).sum().to_numpy()
    winter = [months[11] / months[5] for months in (numbers(shaded), level, numbers(open_roof))]
    assert 1.5 * winter[0] < winter[1] < winter[2] / 1.3
    text = Path(made["REPORT"]).read_text("utf-8")
    assert "<h2>1, High St</h2>" in text and "<h2>&lt;b&gt;</h2>" in text and "<h2>C</h2>" not in text


@pytest.mark.parametrize(("pages", "report"), [("2", True), ("0", True), ("Town Hall", True), ("1", None)])
def test_a_page_that_cannot_be_made_is_refused(refusal, hipped, pages, report):
    assert "PAGES" in refusal("roofpotential", **hipped, PAGES=pages, REPORT=report)


@pytest.mark.parametrize("names", ["abcd", "dcba", "bdac"])
def test_layers_load_with_the_modules_on_top(run, hipped, tmp_path, names):
    import processing
    from qgis.core import QgsProject

    project, outputs = QgsProject.instance(), ("MODULES", "FACES", "OUTPUT", "MAP")
    files = {
        name: tmp_path / f"{stem}.{'tif' if name == 'MAP' else 'gpkg'}" for name, stem in zip(outputs, names)
    }
    try:
        given = {name: str(path) for name, path in {**hipped, **files}.items()}
        processing.runAndLoadResults("heliomap:roofpotential", {**given, **QUICK})
        nodes = project.layerTreeRoot().findLayers()
        assert [node.layer().name()[0] for node in nodes] == list(names) and project.count() == 4
        *_, unsuitable, blank = (rule.symbol() for rule in nodes[1].layer().renderer().rootRule().children())
        assert unsuitable.symbolLayer(0).brushStyle() != blank.symbolLayer(0).brushStyle()
    finally:
        project.clear()


def test_a_roof_is_hatched_beyond_the_dem(run, tmp_path):
    import processing
    from qgis.core import QgsProject, QgsRenderContext

    town, houses = Town(tmp_path), [House(0, 0), House(28, 0)]
    scene = {"DEM": town.surface(*houses), "POLYGONS": town.features(*(one.outline() for one in houses))}
    files = {**scene, "OUTPUT": tmp_path / "roofs.gpkg", "FACES": tmp_path / "faces.gpkg"}
    try:
        processing.runAndLoadResults(
            "heliomap:roofpotential", {**{name: str(path) for name, path in files.items()}, **QUICK}
        )
        roofs, context = QgsProject.instance().layerTreeRoot().findLayers()[-1].layer(), QgsRenderContext()
        context.expressionContext().setFields(roofs.fields())
        renderer, labels = roofs.renderer().clone(), []
        renderer.startRender(context, roofs.fields())
        for roof in roofs.getFeatures():
            context.expressionContext().setFeature(roof)
            labels.append([rule.label() for rule in renderer.rootRule().rulesForFeature(roof, context)])
        renderer.stopRender(context)
        assert [own == ["No value"] for own in labels] == [False, True]
    finally:
        QgsProject.instance().clear()
