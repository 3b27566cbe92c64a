"""A delivery of tiles becomes the DEM from which they were cut."""

import gzip
import re
import shutil
import subprocess
import zipfile

import numpy as np
import pytest
from osgeo import gdal
from support.data import ROOT
from support.rasters import read_raster, spatial_reference, write_raster
from support.towns import House

CRS, WEST, NORTH = "EPSG:25832", 400000, 5700000
HEIGHTS = (100 + np.random.default_rng(0).integers(0, 400, (40, 60)) / 4).astype(np.float32)
HEIGHTS[5:8, 3:9] = np.nan
CUTS = [np.s_[0:21, 0:31], np.s_[0:21, 30:60], np.s_[20:40, 0:31], np.s_[20:40, 30:60]]
"""Their edges overlap by a cell."""


def geotiff(path, cut, crs=CRS, heights=HEIGHTS, **more):
    corner = (WEST + 2 * cut[1].start, 2, 0, NORTH - 2 * cut[0].start, 0, -2)
    return write_raster(path.with_suffix(".tif"), heights[cut], corner, crs, **more)


def ascii_grid(path, cut):
    rows, cols = HEIGHTS[cut].shape
    x, y = WEST + 2 * cut[1].start + 1, NORTH - 2 * cut[0].stop + 1
    header = f"ncols {cols}\nnrows {rows}\nxllcenter {x}\nyllcenter {y}\ncellsize 2"
    np.savetxt(
        path.with_suffix(".asc"), np.nan_to_num(HEIGHTS[cut], nan=-9999), "%g", header=header, comments=""
    )


def xyz(path, cut, line="{} {} {}\n", header="", ending=".xyz", comma=False):
    rows, cols = (index[cut].ravel() for index in np.indices(HEIGHTS.shape))
    points = np.column_stack([WEST + 2 * cols + 1, NORTH - 2 * rows - 1, HEIGHTS[rows, cols]])
    points = np.random.default_rng(1).permutation(points[np.isfinite(points[:, 2])])
    text = "".join(line.format(*point) for point in points.tolist())
    path.with_suffix(ending).write_bytes((header + (text.replace(".", ",") if comma else text)).encode())


def packed(path, cut):
    xyz(path, cut)
    plain = path.with_suffix(".xyz")
    if cut[0].start:
        path.with_suffix(".xyz.gz").write_bytes(gzip.compress(plain.read_bytes()))
    else:
        with zipfile.ZipFile(path.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(plain, f"data/{plain.name}")
            archive.writestr("licence.txt", "Open data")
    plain.unlink()


WRITERS = {
    "GeoTIFF": geotiff,
    "without CRS": lambda path, cut: geotiff(path, cut, None),
    "centimetres": lambda path, cut: geotiff(path, cut, heights=HEIGHTS * 100, unit="cm"),
    "ASCII grid": ascii_grid,
    "XYZ": xyz,
    "CSV": lambda path, cut: xyz(path, cut, "{},{},{}\r\n", "\ufeffX,Y,Z\r\n", ".csv"),
    "decimal commas": lambda path, cut: xyz(path, cut, "{};{};{}\n", "x;y;z\n", ".txt", True),
    "named columns": lambda path, cut: xyz(path, cut, "2\t{1}\t{0}\t{2}\r", "class\tN\tE\tH\r", ".txt"),
    "packed": packed,
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "tiles").mkdir()
    return tmp_path / "tiles"


def assert_whole(path):
    np.testing.assert_allclose(read_raster(path).values, HEIGHTS, rtol=1e-6)
    dataset = gdal.Open(path)
    assert dataset.GetGeoTransform() == (WEST, 2, 0, NORTH, 0, -2)
    assert dataset.GetSpatialRef().GetAuthorityCode(None) == "25832"


@pytest.mark.parametrize("kind", WRITERS)
def test_tiles_of_one_kind(run, folder, kind):
    for number, cut in enumerate(CUTS):
        WRITERS[kind](folder / f"tile{number}", cut)
    made = run("mergetiles", FOLDER=folder, CRS=CRS)
    assert_whole(made["OUTPUT"])
    assert not made.warnings


def test_a_mixed_folder_with_side_files_and_its_own_earlier_result(run, folder):
    for number, (write, cut) in enumerate(zip((geotiff, ascii_grid, xyz, packed), CUTS)):
        write(folder / f"tile{number}", cut)
    gdal.DEMProcessing(str(folder / "shade.tif"), str(folder / "tile0.tif"), "hillshade")
    (folder / "readme.txt").write_text("Heights in metres.\n")
    (folder / "tile0.tif.aux.xml").write_text("<PAMDataset/>")
    (folder / "index.csv").write_text("tile,x,y\n" + "".join(f"{n},{n * n},7\n" for n in range(5)))
    for _ in range(2):
        assert_whole(run("mergetiles", FOLDER=folder, OUTPUT=folder / "all.tif")["OUTPUT"])


def test_a_prj_file_names_the_same_crs_as_a_geotiff_whose_northing_comes_first(run, folder):
    geotiff(folder / "tile0", CUTS[0], "EPSG:3006")
    for number, write in enumerate((ascii_grid, xyz, xyz), 1):
        write(folder / f"tile{number}", CUTS[number])
    (folder / "tile1.prj").write_text(spatial_reference("EPSG:3006").ExportToWkt(["FORMAT=WKT1_ESRI"]))
    assert np.array_equal(read_raster(run("mergetiles", FOLDER=folder)["OUTPUT"]).values, HEIGHTS, True)


def test_a_crs_is_asked_for_unless_a_side_file_names_it(run, refusal, folder):
    for number, cut in enumerate(CUTS):
        xyz(folder / f"tile{number}", cut)
    assert "set CRS" in refusal("mergetiles", FOLDER=folder)
    (folder / "delivery.prj").write_text(spatial_reference(CRS).ExportToWkt())
    assert_whole(run("mergetiles", FOLDER=folder)["OUTPUT"])


def test_what_is_not_one_dem_is_refused(refusal, folder):
    (folder / "cloud.laz").write_bytes(b"LASF" + bytes(400))
    assert "is a point cloud" in refusal("mergetiles", FOLDER=folder)
    assert "is a point cloud" in refusal("solarmap", DEM=folder / "cloud.laz")
    assert "mergetiles" in refusal("solarmap", DEM=folder)
    geotiff(folder / "ground", CUTS[1])
    geotiff(folder / "surface", CUTS[1], heights=HEIGHTS + 9 * (HEIGHTS > 180))
    assert "ground.tif and surface.tif cover one area" in refusal("mergetiles", FOLDER=folder)
    np.savetxt(folder / "points.xyz", np.random.default_rng(2).uniform(0, 50, (300, 3)), "%.2f")
    assert "scattered points" in refusal("mergetiles", INPUT=[folder / "points.xyz"], CRS=CRS)
    xyz(folder / "cut", CUTS[1])
    (folder / "cut.xyz").write_text((folder / "cut.xyz").read_text()[:-12])
    assert "cut.xyz has a line" in refusal("mergetiles", INPUT=[folder / "cut.xyz"], CRS=CRS)


@pytest.mark.parametrize("first", ["{} {} 1O.5", "{} {}", "?? {1} ??"])
def test_a_damaged_first_line_is_no_header(refusal, tmp_path, first):
    xyz(tmp_path / "tile", CUTS[1])
    line, rest = (tmp_path / "tile.xyz").read_text().split("\n", 1)
    (tmp_path / "tile.xyz").write_text(f"{first.format(*line.split())}\n{rest}")
    assert "tile.xyz has a line" in refusal("mergetiles", INPUT=[tmp_path / "tile.xyz"], CRS=CRS)


@pytest.mark.slow
def test_the_manuals_recipe_for_a_point_cloud(run, tmp_path):
    import processing
    from qgis import analysis
    from qgis.core import QgsApplication

    if not (hasattr(analysis, "QgsPdalAlgorithms") and shutil.which("pdal")):
        pytest.skip("this QGIS has no tools for point clouds")
    if not QgsApplication.processingRegistry().providerById("pdal"):
        QgsApplication.processingRegistry().addProvider(analysis.QgsPdalAlgorithms())
    east, north = np.random.default_rng(0).uniform(-20, 20, (2, 8000))
    roof, birds = House(pitch=30).heights(east, north), np.arange(8000) < 40
    points = [WEST + east, NORTH + north, 100 + roof + 80 * birds, np.select([birds, roof > 0], [18, 6], 2)]
    text, cloud = tmp_path / "points.txt", tmp_path / "points.laz"
    np.savetxt(text, np.transpose(points), "%.2f,%.2f,%.2f,%d", header="X,Y,Z,Classification", comments="")
    subprocess.run(["pdal", "translate", text, cloud, f"--writers.las.a_srs={CRS}"], check=True)
    classes = re.search("`(Classification = [^`]+)`", (ROOT / "docs/surfaces.md").read_text("utf-8"))[1]
    given = {"INPUT": str(cloud), "RESOLUTION": 1, "FILTER_EXPRESSION": classes, "OUTPUT": "TEMPORARY_OUTPUT"}
    surface = processing.run("pdal:exportrastertin", given)["OUTPUT"]
    slope = read_raster(run("slopeaspect", DEM=surface)["SLOPE"]).values
    assert np.nanmax(read_raster(surface).values) == pytest.approx(109.4, abs=0.4)
    assert slope[17:19, 16:25] == pytest.approx(30, abs=1)
