"""A run leaves no file open, so that on Windows a script can rewrite or remove its inputs at once."""

import gc
import os
from contextlib import suppress
from pathlib import Path

import pytest
from support.algorithms import algorithm_named, algorithm_names, is_optional

pytestmark = pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="lists open files in Linux's way")


@pytest.fixture
def left_open(tmp_path_factory):
    """Gives the tests' files that have been opened, and not closed, since its last call."""
    known = set()

    def newly_open():
        found = set()
        for descriptor in Path("/proc/self/fd").iterdir():
            with suppress(OSError):
                found.add(os.readlink(descriptor))
        new = found - known
        known.update(found)
        return {
            name
            for name in new
            if name.startswith(str(tmp_path_factory.getbasetemp())) and "/profile" not in name
        }

    gc.disable()
    yield newly_open
    gc.enable()


def start(name, parameters, folder, context):
    """As a script does that keeps its context."""
    import processing

    algorithm = algorithm_named(name)
    values = {
        key: [*map(str, value)] if isinstance(value, list) else str(value)
        for key, value in parameters.items()
    }
    endings = {"rasterDestination": ".tif", "sink": ".gpkg"}
    for number, output in enumerate(algorithm.destinationParameterDefinitions()):
        endings["fileDestination"] = f".{output.defaultFileExtension()}"
        if output.createByDefault() or not is_optional(output):
            values[output.name()] = str(folder / f"{number}{endings.get(output.type(), '')}")
    processing.run(algorithm.id(), values, lambda *_: None, context=context)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in algorithm_names() if not name.startswith("download")])
def test_after_success(valid, left_open, tmp_path, name):
    from qgis.core import QgsProcessingContext

    parameters, context = valid.parameters(name), QgsProcessingContext()
    left_open()
    start(name, parameters, tmp_path, context)
    assert left_open() == set()


@pytest.mark.parametrize("fault", [{}, {"END": "2024-01-01"}, {"THREADS": "-5"}, {"EXTENT": "0,1,0,1"}])
def test_with_a_mask_and_after_a_refusal(valid, left_open, tmp_path, fault):
    from qgis.core import QgsProcessingContext, QgsProcessingException

    given = {
        "DEM": valid.town,
        "MASK": valid.roofs,
        "GHI": valid.monthly,
        "START": "2025-01-01",
        "END": "2025-01-01",
    }
    context, errors = QgsProcessingContext(), []
    left_open()
    try:
        start("irradiation", {**given, "DIRECTIONS": 4, **fault}, tmp_path, context)
    except QgsProcessingException as error:
        errors.append(error)
    assert (left_open(), len(errors)) == (set(), len(fault))
