"""The ZIP, a wheel and ``pip install git+file://…`` each run the main job, away from the checkout."""

import configparser
import posixpath
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

import heliomap
import numpy as np
import pytest
from source_tree import plugin_files
from support.algorithms import algorithm_named, algorithm_names, parameters_of
from support.data import ROOT
from support.qgis_process import QgisProcess
from support.rasters import read_raster, write_raster

pytestmark = pytest.mark.slow


def call(*arguments, cwd):
    done = subprocess.run(list(map(str, arguments)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def pip(command, *arguments, cwd):
    offline = ("--no-deps", "--no-index", "--no-build-isolation")
    call(sys.executable, "-m", "pip", command, *offline, *arguments, cwd=cwd)


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zip")
    call(ROOT / "scripts" / "package", folder, cwd=folder)
    with zipfile.ZipFile(folder / f"heliomap-{heliomap.__version__}.zip") as opened:
        yield opened


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The checkout as it is now, committed in a folder whose name is no Python identifier."""
    folder = tmp_path_factory.mktemp("source") / "heliomap-1.0"
    shutil.copytree(
        ROOT, folder, ignore=shutil.ignore_patterns(".*", "build", "dist", "demo-output", "*.egg-info")
    )
    shutil.copy(ROOT / ".gitignore", folder)
    git = (
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "-c",
        "commit.gpgsign=false",
    )
    for command in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        call(*git, *command, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    pip("wheel", repository, cwd=folder)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module", params=["zip", "wheel", "git"])
def installed(request, archive, repository, wheel, tmp_path_factory):
    """A folder that holds ``heliomap``."""
    folder = tmp_path_factory.mktemp(request.param)
    target = folder / "installed"
    if request.param == "zip":
        archive.extractall(target)
    elif request.param == "wheel":
        pip("install", "--no-compile", "--target", target, wheel, cwd=folder)
    else:
        pip("install", "--no-compile", "--target", target, f"git+{repository.as_uri()}", cwd=folder)
    return target


def test_the_zip_meets_the_rules_of_the_plugin_repository(archive):
    paths = [PurePosixPath(name) for name in archive.namelist()]
    assert {path.parts[0] for path in paths} == {"heliomap"}
    assert {"__init__.py", "metadata.txt", "LICENSE"} <= {path.name for path in paths if len(path.parts) == 2}
    manual = [path for path in paths if path.parts[1] == "manual"]
    assert {path.suffix for path in manual} <= {".html", ".png", ".jpg"}
    plain = {".py", ".txt", "", ".json", ".svg", ".model3", ".csv"}
    assert {path.suffix for path in set(paths) - set(manual)} <= {*plain, ".npz"}
    assert not {"tests", "scripts", "__pycache__", ".git"} & {part for path in paths for part in path.parts}
    assert sum(entry.compress_size for entry in archive.infolist()) < 25e6
    parser = configparser.ConfigParser()
    parser.read_string(archive.read("heliomap/metadata.txt").decode())
    metadata = dict(parser["general"])
    assert all(metadata[key] for key in ("name", "description", "about", "author", "qgisminimumversion"))
    assert (metadata["version"], metadata["hasprocessingprovider"]) == (heliomap.__version__, "yes")
    assert f"heliomap/{metadata['icon']}" in archive.namelist()


def test_the_manual_in_the_zip_needs_nothing_outside_it(archive):
    pages = {name: archive.read(name).decode() for name in archive.namelist() if name.endswith(".html")}
    broken = []
    for name, page in pages.items():
        assert not re.search(r'src="\w+://|\|---|\]\(', page), f"{name} loads from afar, or shows Markdown"
        for file, fragment in re.findall(r'(?:href|src)="(?!\w+://)([^"#]*)#?([^"]*)"', page):
            target = posixpath.normpath(posixpath.join(posixpath.dirname(name), file))
            if target not in archive.namelist() or (
                fragment and f'id="{unquote(fragment)}"' not in pages[target]
            ):
                broken.append(f"{name}: {file}#{fragment}")
    assert pages
    assert broken == []


@pytest.mark.parametrize("name", algorithm_names())
def test_the_zip_has_a_page_with_all_the_parameters_of_each_algorithm(qgis, archive, name):
    """If this fails, run scripts/regenerate."""
    page = archive.read(f"heliomap/manual/docs/algorithms/{name}.html").decode()
    assert f">{algorithm_named(name).displayName()}</h1>" in page
    described = set(re.findall(r"<td>\[?<code>([\w:]+)</code>", page))
    assert {parameter.name() for parameter in parameters_of(algorithm_named(name))} <= described


def test_every_file_is_installed_and_no_other(installed):
    top = installed / "heliomap"
    found = {path.relative_to(top) for path in top.rglob("*") if path.is_file() and path.suffix != ".pyc"}
    assert {path for path in found if path.parts[0] != "manual"} == set(plugin_files())


def test_the_main_job_runs_through_qgis(installed, valid, run, tmp_path, monkeypatch):
    # qgis_process does not see a numba that is only in the tests' environment.
    monkeypatch.setenv("HELIOMAP_KERNELS", "numpy")
    inputs = valid.parameters("dsi")
    results = QgisProcess(tmp_path, plugins=installed).run("dsi", **inputs, OUTPUT=tmp_path / "dsi.tif")
    expected = read_raster(run("dsi", **inputs)["OUTPUT"]).bands
    assert expected.max() > 500
    np.testing.assert_array_equal(read_raster(results["OUTPUT"]).bands, expected)


def examples():
    return re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.DOTALL)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_five_lines_plot_a_geotiff_in_a_new_environment(source, wheel, repository, tmp_path, monkeypatch):
    """The extra's packages are lent by scripts/notebook, so that nothing is downloaded."""
    notebook, python = ROOT / "scripts" / "notebook", tmp_path / "new" / "bin" / "python"
    call(notebook, "-m", "venv", "--without-pip", "new", cwd=tmp_path)
    for name in ("PYTHONPATH", "GDAL_DATA", "GDAL_DRIVER_PATH", "PROJ_DATA", "PROJ_LIB"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    where = "import sysconfig; print(sysconfig.get_path('purelib'))"
    lent, own = (call(one, "-c", where, cwd=tmp_path).strip() for one in (notebook, python))
    Path(own, "lent.pth").write_text(lent)
    url = wheel.as_uri() if source == "wheel" else f"git+file://localhost{repository}"
    offline = ("--no-index", "--no-build-isolation", "--no-compile")
    call(python, "-m", "pip", "install", *offline, f"heliomap[xarray] @ {url}", cwd=tmp_path)
    write_raster(tmp_path / "dem.tif", 400 * np.exp(-((np.indices((40, 50)) - 20) ** 2).sum(axis=0) / 200))
    first, second = examples()[:2]
    assert len([line for line in first.splitlines() if line]) == 5
    checks = f"""
import heliomap, importlib.util, matplotlib.pyplot as plt
assert heliomap.__file__.startswith({own!r})
assert not importlib.util.find_spec("osgeo") and not importlib.util.find_spec("qgis")
drawn = plt.gcf().axes[0].collections[0].get_array()
assert drawn.size == 2000 and 1000 < drawn.mean() < 2000
"""
    call(python, "-c", first + checks + (second if source == "wheel" else ""), cwd=tmp_path)


def test_the_documented_examples_run_on_arrays_without_qgis_or_gdal(installed):
    on_arrays = [example for example in examples()[2:] if "processing" not in example]
    assert any("heliomap.core" in example for example in on_arrays)
    hidden = "import sys; sys.modules.update(qgis=None, osgeo=None, scipy=None, matplotlib=None, pandas=None)"
    code = "\n".join([hidden, *on_arrays, "import heliomap; print(heliomap.__file__)"])
    assert call(sys.executable, "-c", code, cwd=installed).endswith(f"{installed}/heliomap/__init__.py\n")
