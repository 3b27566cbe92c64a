"""Large maps are made in pieces, from which an interrupted run goes on."""

import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from heliomap.core.tiling.tiles import TileReader
from heliomap.engine import checkpoints
from heliomap.files import digests
from heliomap.files.output.overwriting import with_sources
from osgeo import gdal
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from support.data import ROOT
from support.qgis_app import recording_feedback, run_algorithm
from support.rasters import read_raster, write_raster
from support.terrains import dem, hills
from support.tiled_town import town_studies

WINTER = {"START": "2025-01-01", "END": "2025-02-28", "INTERVAL": 2, "DIRECTIONS": 8, "MEMORY_MB": 400}


@pytest.fixture
def mountains(tmp_path):
    heights = hills((560, 800), relief=1200)
    heights[:300, :300] = np.nan
    return dem(tmp_path / "mountains.tif", heights, 20)


@pytest.fixture
def all_are_large(monkeypatch):
    monkeypatch.setattr(checkpoints, "LARGE", 0)


def cancelled(name, parameters, folder, after=40):
    feedback = recording_feedback()
    feedback.progressChanged.connect(lambda percent: percent > after and feedback.cancel())
    return run_algorithm(name, parameters, folder, feedback)


def leftovers(folder):
    return sorted(folder.glob("*.heliomap-unfinished/*/*/*.npz"))


@pytest.mark.slow
def test_a_cancelled_run_goes_on_and_gives_the_same_file(run, mountains, tmp_path, all_are_large):
    given = {"DEM": mountains, "OUTPUT": tmp_path / "map.tif", "DURATION": tmp_path / "hours.tif", **WINTER}
    run("irradiation", **given, THREADS=1)
    whole = {name: given[name].read_bytes() for name in ("OUTPUT", "DURATION")}
    assert not list(tmp_path.glob("*heliomap*"))
    assert "are kept in" in cancelled("irradiation", given, tmp_path).log
    kept = leftovers(tmp_path)
    assert len(kept) > 1 and given["OUTPUT"].read_bytes() == whole["OUTPUT"]
    # Drawing the DEM changes nothing, and a damaged piece is made again.
    gdal.Info(str(mountains), stats=True, reportHistograms=True)
    kept[0].with_suffix(".tif").write_bytes(b"cut short")
    assert f"Resuming: {len(kept) - 1} of" in run("irradiation", **given, THREADS=1).log
    assert {name: given[name].read_bytes() for name in whole} == whole
    assert not list(tmp_path.glob("*heliomap*"))


@pytest.mark.parametrize("change", ["parameter", "file", "output"])
@pytest.mark.slow
def test_changed_inputs_start_afresh(run, mountains, tmp_path, all_are_large, change):
    given = {"DEM": mountains, "OUTPUT": tmp_path / "map.tif", **WINTER}
    cancelled("irradiation", given, tmp_path)
    assert leftovers(tmp_path)
    if change == "file":
        dem(mountains, read_raster(mountains).values + 1, 20)
    more = {"parameter": {"END": "2025-02-27"}, "output": {"DIRECT": True}}.get(change, {})
    assert "Resuming" not in run("irradiation", **{**given, **more}).log
    assert not list(tmp_path.glob("*heliomap*"))


@pytest.fixture
def tiles_read(monkeypatch):
    windows, read = [], TileReader.read
    monkeypatch.setattr(TileReader, "read", lambda self, window: windows.append(window) or read(self, window))
    return windows


@pytest.mark.parametrize(
    ("name", "with_map", "after"),
    [("roofpotential", True, 80), ("roofpotential", False, 40), ("sunhours", True, 40)],
)
def test_towns_resume_without_computing_finished_tiles_again(
    run, tmp_path, monkeypatch, tiles_read, name, with_map, after
):
    given = {**town_studies(tmp_path)[name], "THREADS": 1}
    if not with_map:
        del given["MAP"]
    outputs = [path for path in given.values() if isinstance(path, Path) and path.stem.startswith("out")]
    run(name, **given)
    expected, every_tile = [path.read_bytes() for path in outputs], list(tiles_read)
    for path in outputs:
        path.unlink()

    monkeypatch.setattr(checkpoints, "LARGE", 0)
    assert "are kept in" in cancelled(name, given, tmp_path, after).log
    # Each piece holds one tile, which sunhours reads with and without the proposal.
    saved = len(leftovers(tmp_path)) * (2 if name == "sunhours" else 1)
    tiles_read.clear()
    assert "Resuming" in run(name, **given).log
    assert tiles_read == every_tile[saved:]
    assert [path.read_bytes() for path in outputs] == expected
    assert not list(tmp_path.glob("*heliomap*"))


def test_another_selection_of_roofs_starts_afresh(run, tmp_path, all_are_large):
    given = town_studies(tmp_path)["roofpotential"]
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(given["POLYGONS"])))
    given["POLYGONS"] = QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)
    try:
        for selection, resumes in (([1, 2, 4], True), ([1, 3, 4], False)):
            layer.selectByIds([1, 2, 4])
            assert "are kept in" in cancelled("roofpotential", given, tmp_path).log
            layer.selectByIds(selection)
            assert ("Resuming" in run("roofpotential", **given).log) == resumes
    finally:
        QgsProject.instance().removeMapLayer(layer)


def rewrite_unnoticed(path, change):
    """With the same size and modification time."""
    before = path.stat()
    change()
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size


@pytest.mark.parametrize("mosaic", [False, True])
def test_a_dem_with_other_content_starts_afresh(run, mountains, tmp_path, all_are_large, mosaic):
    given = {"DEM": mountains, "OUTPUT": tmp_path / "map.tif", "DIRECTIONS": 4, "MEMORY_MB": 200}
    if mosaic:
        gdal.BuildVRT(str(tmp_path / "mosaic.vrt"), [str(mountains)])
        given["DEM"] = tmp_path / "warped.vrt"
        gdal.Warp(str(given["DEM"]), str(tmp_path / "mosaic.vrt"), format="VRT", dstSRS="EPSG:32651")
    cancelled("skyviewfactor", given, tmp_path)
    gdal.Info(str(given["DEM"]), stats=True, reportHistograms=True)
    assert "Resuming" in cancelled("skyviewfactor", given, tmp_path).log
    lower = read_raster(mountains).values / 2
    rewrite_unnoticed(mountains, lambda: dem(mountains, lower, 20))
    assert "Resuming" not in run("skyviewfactor", **given).log


def test_the_file_behind_a_variable_in_a_vrt_is_an_input(mountains, tmp_path):
    gdal.Translate(str(tmp_path / "heights.nc"), str(mountains))
    gdal.Translate(str(tmp_path / "heights.vrt"), f'NETCDF:"{tmp_path / "heights.nc"}":Band1')
    assert tmp_path / "heights.nc" in with_sources([tmp_path / "heights.vrt"])


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no change time")
def test_a_change_between_the_samples_of_a_large_file_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(digests, "_BUDGET", 100)
    path = tmp_path / "large.bin"
    path.write_bytes(bytes(1000))
    before = digests.content_digest([path], with_times=True)
    time.sleep(0.02)
    rewrite_unnoticed(path, lambda: path.write_bytes(bytes(999) + b"1"))
    assert digests.content_digest([path], with_times=True) != before


def damage(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0x10
    rewrite_unnoticed(path, lambda: path.write_bytes(content))


@pytest.mark.parametrize("ending", ["tif", "vrt"])
def test_damaged_pieces_are_made_again(run, mountains, tmp_path, all_are_large, ending):
    given = {"DEM": mountains, "OUTPUT": tmp_path / f"map.{ending}", "DIRECTIONS": 4, "MEMORY_MB": 200}
    expected = read_raster(run("skyviewfactor", **given)["OUTPUT"]).bands
    cancelled("skyviewfactor", given, tmp_path, after=60)
    kept = leftovers(tmp_path)
    damage(kept[0].with_suffix(".tif"))
    damage(kept[1])
    shutil.copy(kept[3].with_suffix(".tif"), kept[2].with_suffix(".tif"))
    assert f"Resuming: {len(kept) - 3} of" in run("skyviewfactor", **given).log
    assert np.array_equal(read_raster(given["OUTPUT"]).bands, expected, equal_nan=True)


def test_a_piece_that_is_damaged_during_the_run_leaves_the_old_vrt(run, mountains, tmp_path):
    given = {"DEM": mountains, "OUTPUT": tmp_path / "map.vrt", "DIRECTIONS": 4, "MEMORY_MB": 200}
    expected = read_raster(run("skyviewfactor", **given)["OUTPUT"]).bands
    feedback = recording_feedback()
    feedback.progressChanged.connect(
        lambda percent: percent == 100 and leftovers(tmp_path)[0].with_suffix(".tif").write_bytes(b"lost")
    )
    with pytest.raises(QgsProcessingException, match="not written whole"):
        run_algorithm("skyviewfactor", given, tmp_path, feedback)
    assert np.array_equal(read_raster(given["OUTPUT"]).bands, expected, equal_nan=True)
    assert "Resuming" in run("skyviewfactor", **given).log


@pytest.mark.parametrize("ending", ["tif", "vrt"])
def test_an_identical_run_that_finishes_first_leaves_the_others_pieces(
    run, mountains, tmp_path, all_are_large, ending
):
    given = {"DEM": mountains, "OUTPUT": tmp_path / f"map.{ending}", "DIRECTIONS": 4, "MEMORY_MB": 200}
    feedback, overtaking = recording_feedback(), []

    def overtake(percent):
        if percent > 40 and not overtaking:
            with ThreadPoolExecutor() as pool:
                result = pool.submit(run_algorithm, "skyviewfactor", given, tmp_path).result()
            overtaking.append((result.log, read_raster(given["OUTPUT"]).bands, leftovers(tmp_path)))
            given["OUTPUT"].unlink()

    feedback.progressChanged.connect(overtake)
    run_algorithm("skyviewfactor", given, tmp_path, feedback)
    ((log, expected, kept),) = overtaking
    assert "Resuming" in log and kept
    assert np.array_equal(read_raster(given["OUTPUT"]).bands, expected, equal_nan=True)
    assert not list(tmp_path.glob("*heliomap*"))


def test_a_full_disk_is_called_full(refusal, mountains, tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=4096)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    message = refusal("skyviewfactor", DEM=mountains, OUTPUT=tmp_path / "map.tif")
    assert "map.tif" in message and "disk is full" in message and "GB" not in message


@pytest.mark.slow
def test_a_killed_run_goes_on(run, mountains, tmp_path):
    given = {"DEM": str(mountains), "OUTPUT": str(tmp_path / "map.vrt"), "MEMORY_MB": 400, "THREADS": 1}
    script = (
        "from pathlib import Path; from support.qgis_app import *; import sys; folder = Path(sys.argv[1]);"
        f"app = start_qgis(folder / 'profile'); run_algorithm('irradiation', {given!r}, folder)"
    )
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins" / "heliomap").symlink_to(ROOT)
    paths = {"PYTHONPATH": os.pathsep.join([str(tmp_path / "plugins"), *sys.path])}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], env={**os.environ, **paths}) as process:
        while process.poll() is None and not leftovers(tmp_path):
            time.sleep(0.02)
        process.kill()
    resumed = run("irradiation", **given)
    assert "Resuming" in resumed.log and not list(tmp_path.glob("*heliomap*"))
    expected = read_raster(run("irradiation", **{**given, "OUTPUT": True})["OUTPUT"]).bands
    np.testing.assert_allclose(read_raster(resumed["OUTPUT"]).bands, expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("irradiation", WINTER),
        ("dsi", {"DATETIME": "2025-01-01 08:00+08:00", "DIRECTIONS": 8}),
        ("shadow", {"DATETIME": "2025-01-01 08:00+08:00"}),
        ("horizon", {"DIRECTIONS": 4}),
    ],
)
def test_a_vrt_holds_what_a_geotiff_does(run, mountains, tmp_path, name, options):
    whole = read_raster(run(name, DEM=mountains, **options)["OUTPUT"])
    run(name, DEM=mountains, OUTPUT=tmp_path / "old" / "日照 & co.vrt", **options)
    moved = (tmp_path / "old").rename(tmp_path / "new") / "日照 & co.vrt"
    tiled = read_raster(moved)
    assert np.array_equal(tiled.bands, whole.bands, equal_nan=True)
    assert (tiled.descriptions, tiled.unit, tiled.geotransform) == (
        whole.descriptions,
        whole.unit,
        whole.geotransform,
    )
    assert tiled.metadata["QUANTITY"] == whole.metadata["QUANTITY"]
    assert QgsRasterLayer(str(moved)).isValid() and moved.with_suffix(".qml").exists()


def test_a_vrt_replaces_all_its_earlier_tiles_and_serves_any_algorithm(run, mountains, tmp_path):
    target = tmp_path / "map.vrt"
    run("skyviewfactor", DEM=mountains, DIRECTIONS=4, OUTPUT=target)
    cover = write_raster(
        tmp_path / "cover.tif", np.full((5, 5), 10), (121, 0.01, 0, 24, 0, -0.01), "EPSG:4326"
    )
    made = run("landcoveralbedo", INPUT=cover, OUTPUT=target)["OUTPUT"]
    assert [path.name for path in Path(f"{target}.tiles").iterdir()] == ["all.tif"]
    assert np.array_equal(
        read_raster(made).bands, read_raster(run("landcoveralbedo", INPUT=cover)["OUTPUT"]).bands
    )
