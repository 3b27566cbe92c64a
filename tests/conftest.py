"""Loads the checkout as the package `heliomap`, whatever its folder is called, and starts QGIS on demand."""

import importlib.util
import os
import sys
from pathlib import Path

import pytest
import support  # noqa: F401  (cuts the tests off from the real download services)
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parents[1]
spec = importlib.util.spec_from_file_location(
    "heliomap", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["heliomap"] = heliomap = importlib.util.module_from_spec(spec)
spec.loader.exec_module(heliomap)

# Left to itself, the path would depend on which tests have run before.
os.environ.setdefault("HELIOMAP_KERNELS", "numpy")
settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the slow end-to-end tests")


def pytest_collection_modifyitems(config, items):
    """A slow test runs with --slow, or when it is asked for by name."""
    if config.getoption("slow") or any("::" in argument for argument in config.args):
        return
    config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("slow")])
    items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.fixture(scope="session")
def data():
    """``data("dem/yushan_500.tif")`` is the path of a real file."""
    from support.data import DATA

    def find(name):
        if not (DATA / name).exists():
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not in HELIOMAP_TEST_DATA")
        return DATA / name

    return find


@pytest.fixture(scope="session")
def qgis(tmp_path_factory):
    """A real, headless QGIS with the plugin loaded."""
    from support.qgis_app import start_qgis

    return start_qgis(tmp_path_factory.mktemp("profile"))


@pytest.fixture
def run(qgis, tmp_path):
    """``run("slopeaspect", DEM=path)`` calls ``processing.run``; see `support.qgis_app.run_algorithm`."""
    from support.qgis_app import run_algorithm

    return lambda algorithm, **parameters: run_algorithm(algorithm, parameters, tmp_path)


@pytest.fixture
def refusal(run):
    """``refusal("slopeaspect", DEM=path)`` is the message with which the run must fail."""
    from qgis.core import QgsProcessingException

    def message(algorithm, **parameters):
        with pytest.raises(QgsProcessingException) as caught:
            run(algorithm, **parameters)
        assert "Traceback" not in str(caught.value), str(caught.value)
        return str(caught.value)

    return message


@pytest.fixture(scope="session")
def valid(qgis, tmp_path_factory):
    """The sample scene, and parameters with which each algorithm runs on it; see `support.valid_runs`."""
    from support.valid_runs import ValidRuns

    return ValidRuns(tmp_path_factory.mktemp("valid"))
