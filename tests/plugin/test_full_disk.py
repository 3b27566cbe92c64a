"""When the disk fills at any point, a run either writes its whole output or fails and keeps the old one."""

import resource
import shutil
import subprocess
from contextlib import contextmanager

import pytest
from osgeo import gdal, ogr
from support.probe import execute, snapshot, write_all

ROWS = 400
PAGE = 4096
TABLES = ["gpkg", "geojson", "xlsx", "ods", "shp", "csv"]
RASTERS = ["tif", "img", "bil", "nc", "gpkg", "asc", "sdat", "rst"]
OTHER_TABLES = ["sqlite", "gml", "kml", "fgb", "tab", "geojsonl"]
OUTPUTS = [
    *(("OUTPUT", ending) for ending in TABLES),
    *(pytest.param("OUTPUT", ending, marks=pytest.mark.slow) for ending in OTHER_TABLES),
    *(("MAP", ending) for ending in RASTERS),
    ("REPORT", "html"),
]


class Disk:
    """A small file system where one can be mounted; elsewhere a limit on each file's size stands in."""

    def __init__(self, folder, mount):
        command = ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", str(folder)]
        self.mounted = mount and subprocess.run(command, capture_output=True).returncode == 0
        self.root, self.folder = folder, folder / "out"
        self.folder.mkdir()

    @contextmanager
    def leaving(self, room):
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        if self.mounted:
            (self.root / "ballast").write_bytes(bytes(shutil.disk_usage(self.root).free - room))
        else:
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
            (self.root / "ballast").unlink(missing_ok=True)


@pytest.fixture(params=["full disk", pytest.param("size limit", marks=pytest.mark.slow)])
def disk(request, qgis, tmp_path):
    disk = Disk(tmp_path, request.param == "full disk" and shutil.which("mount"))
    yield disk
    if disk.mounted:
        subprocess.run(["umount", "--lazy", str(tmp_path)], check=True)


def content(name, uri):
    if name == "REPORT":
        return open(uri).read()
    if name == "MAP":
        raster = gdal.Open(uri)
        return raster.ReadAsArray().tolist(), raster.GetProjection(), raster.GetMetadataItem("QUANTITY")
    path, _, layer = uri.partition("|layername=")
    table = ogr.Open(path)
    return [row.items() for row in table.GetLayer(layer or 0)]


def sweep(disk, name, target, steps):
    """Rewrite a good output with ever more room, until that succeeds."""
    from qgis.core import QgsProcessingException

    expected = content(name, execute(write_all(ROWS, 1), **{name: target})[0][name])
    execute(write_all(ROWS, 2), **{name: target})
    before = snapshot(disk.folder)
    step = (sum(map(len, before.values())) // steps // PAGE + 1) * PAGE
    for room in range(PAGE, 12 * steps * step, step):
        try:
            with disk.leaving(room):
                results, _ = execute(write_all(ROWS, 1), **{name: target})
        except QgsProcessingException as error:
            assert "space" in str(error) or "limit for this disk" in str(error), str(error)
            assert "Traceback" not in str(error)
            assert snapshot(disk.folder) == before, room
        else:
            assert room > PAGE
            assert content(name, results[name]) == expected, room
            assert snapshot(disk.folder).keys() == before.keys()
            return
    pytest.fail("no run succeeded")


@pytest.mark.parametrize(("name", "ending"), OUTPUTS)
def test_an_output_is_whole_or_the_old_one_stays(disk, name, ending):
    sweep(disk, name, disk.folder / f"result.{ending}", steps=4)


@pytest.mark.parametrize("name", ["OUTPUT", "MAP"])
def test_so_is_a_layer_among_others(disk, name):
    target = disk.folder / "result.gpkg"
    execute(write_all(), SECOND=f"ogr:dbname='{target}' table=\"other\" (geom)")
    sweep(disk, name, target, steps=4)
    assert len(content("OUTPUT", f"{target}|layername=other")) == 3


def test_one_output_that_does_not_fit_keeps_all_the_old_ones(disk):
    from qgis.core import QgsProcessingException

    targets = {"REPORT": disk.folder / "a.html", "OUTPUT": disk.folder / "b.geojson"}
    execute(write_all(ROWS, 1), **targets)
    before = snapshot(disk.folder)
    with pytest.raises(QgsProcessingException, match="space"), disk.leaving(len(before["b.geojson"]) - PAGE):
        execute(write_all(ROWS, 2), **targets)
    assert snapshot(disk.folder) == before


@pytest.mark.slow
def test_a_folder_is_whole_or_the_old_one_stays(disk, run, refusal):
    (disk.folder / "synthetic_dem.tif").write_text("old")
    with disk.leaving(25 * PAGE):
        assert "space" in refusal("sampledata", OUTPUT=disk.folder)
    assert snapshot(disk.folder) == {"synthetic_dem.tif": b"old"}
