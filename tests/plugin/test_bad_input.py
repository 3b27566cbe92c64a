"""Every algorithm answers bad input with one useful sentence, and leaves nothing behind.

The cases are derived from each algorithm's parameters, so a new algorithm or parameter is covered at once.
"""

import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest
from support import spoiled
from support.algorithms import algorithm_named, algorithm_names, parameters_of
from support.qgis_app import run_algorithm

GRID_ONLY = {("sunposition", "INPUT"), ("daylength", "INPUT")}
"""Any raster will do for these, whatever it holds."""
ANY_QUANTITY = {*GRID_ONLY, ("aggregate", "INPUT"), ("mapsheet", "INPUT"), ("zonalseries", "INPUT")}
FREE_TEXT = {("mapsheet", "TITLE"), ("mapsheet", "CREDITS")}
ANY_SHAPE = {("pvyield", "POINTS"), ("mapsheet", "OUTLINES")}
PLACED = ("raster", "source")
COMPANIONS = {("calibrate", "IR_WINDOW"): "VISIBLE", ("calibrate", "FITTED_CLOUDS"): "VISIBLE"}
"""Inputs without which a parameter is not looked at."""


@dataclass
class Case:
    """`may_warn` cases may also run, with a warning: the rest of the input is enough for a result."""

    parameter: str
    fault: str
    changes: dict
    may_warn: bool = False

    @property
    def file_names(self):
        spoilt = self.changes[self.parameter]
        values = spoilt if isinstance(spoilt, list) else [spoilt]
        return [value.name for value in values if isinstance(value, Path)]


def raster_cases(name, sound, valid, folder, alone, owner):
    yield "a vector file", valid.roofs
    yield "no CRS", spoiled.raster_without_crs(sound, folder)
    if (owner, name) not in ANY_QUANTITY:
        yield "another quantity", valid.monthly if name == "VISIBLE" else valid.visible
    if (owner, name) not in GRID_ONLY:
        yield "no data", spoiled.raster_without_data(sound, folder)
    if not alone:
        yield "no overlap", spoiled.raster_elsewhere(sound, folder)


def feature_cases(sound, valid, folder, alone):
    from qgis.core import QgsVectorLayer

    yield "a raster", valid.dem
    yield (
        "another kind of layer",
        Path(shutil.copy(valid.sites if sound == valid.roofs else valid.roofs, folder)),
    )
    yield "no rows", spoiled.features_without_rows(sound, folder)
    if QgsVectorLayer(str(sound)).isSpatial():
        yield "no CRS", spoiled.features_without_crs(sound, folder)
        if not alone:
            yield "no overlap", spoiled.features_elsewhere(sound, folder)


def file_cases(folder):
    for fault, content in (("an empty file", b""), ("another kind of file", bytes(range(256)) * 8)):
        path = folder / f"{fault}.dat"
        path.write_bytes(content)
        yield fault, path
    yield "no such file", folder / "missing.csv"


def bad_values(algorithm, parameter, sound, valid, folder):
    name, kind = parameter.name(), parameter.type()
    others = [p for p in parameters_of(algorithm) if p.type() in PLACED and p.name() in sound.keys() - {name}]
    alone = not [p for p in others if p.name() != "COEFFICIENTS"]
    if parameter.isDestination():
        # Permissions would not stop root, but a file in the place of a folder stops everyone.
        (folder / "file").touch()
        yield "unwritable", folder / "file" / f"output.{parameter.defaultFileExtension()}"
    elif kind == "raster":
        example = sound.get(name) or valid.example(name) or valid.dem
        yield from raster_cases(name, example, valid, folder, alone, algorithm.name())
    elif kind == "source":
        yield from feature_cases(sound.get(name) or valid.example(name) or valid.sites, valid, folder, alone)
    elif kind == "multilayer":
        yield from ((fault, [path]) for fault, path in file_cases(folder))
    elif kind == "file" and parameter.behavior() == parameter.Behavior.Folder:
        yield "an empty folder", folder
    elif kind == "file":
        yield from file_cases(folder)
    elif kind == "extent" and name in sound:
        yield "latitude first", "23.2,23.3,121.7,121.8 [EPSG:4326]"
    elif kind == "extent":
        yield "no overlap", "-70,-69,-34,-33 [EPSG:4326]"
    elif kind == "string" and (algorithm.name(), name) not in FREE_TEXT:
        yield "nonsense", "?!"


def cases(algorithm, sound, valid, folder):
    for parameter in parameters_of(algorithm):
        name = parameter.name()
        own = Path(tempfile.mkdtemp(dir=folder))
        for fault, value in bad_values(algorithm, parameter, sound, valid, own):
            if parameter.type() == "source" and name not in sound and value in sound.values():
                # A file that the run reads anyway is not reported as unused.
                continue
            if fault == "another kind of layer" and (algorithm.name(), name) in ANY_SHAPE:
                continue
            changes = {name: value}
            if companion := COMPANIONS.get((algorithm.name(), name)):
                changes[companion] = valid.example(companion)
            if name in ("INPUT", "FOLDER") and parameter.type() in ("multilayer", "file"):
                yield Case(name, fault, {"INPUT": None, "FOLDER": None, **changes})
            else:
                missing = fault in ("no rows", "no overlap", "no data")
                per_feature = missing and bool({"POINTS", "POLYGONS"} & set(sound))
                extra = name not in sound and not parameter.isDestination()
                yield Case(name, fault, changes, may_warn=per_feature or extra)
    if algorithm.parameterDefinition("END"):
        yield Case("END", "before START", {"START": "2025-01-20", "END": "2025-01-10"})


def fed_by(algorithm, parameter):
    """The parameters of a model's steps that take a parameter's value, or what was made from it."""
    children, names, steps = getattr(algorithm, "childAlgorithms", dict)(), set(), set()
    for _ in children:
        for step, child in children.items():
            for name, sources in child.parameterSources().items():
                if any(s.parameterName() == parameter or s.outputChildId() in steps for s in sources):
                    names.add(name)
                    steps.add(step)
    return names


def names_the_fault(text, algorithm, case):
    """Of two inputs that do not overlap, either may be the wrong one."""
    blamed = {case.parameter}
    if case.fault == "no overlap":
        blamed |= {p.name() for p in parameters_of(algorithm) if p.type() in PLACED}
    names = blamed.union(*(fed_by(algorithm, name) for name in blamed))
    words = set(re.findall(r"[A-Z][A-Z_0-9]+", text))
    return bool(names & words) or any(name in text for name in case.file_names)


def complaint(algorithm, sound, case, usual_warnings, folder):
    """What is wrong with the answer to a case; None if it is good."""
    from qgis.core import QgsProcessingException

    outputs = Path(tempfile.mkdtemp(dir=folder))
    changed = {**sound, **case.changes}
    parameters = {name: value for name, value in changed.items() if value is not None}
    try:
        results = run_algorithm(algorithm.name(), parameters, outputs)
    except QgsProcessingException as error:
        message = str(error).removeprefix("Unable to execute algorithm\n").strip()
    else:
        warned = set(results.warnings.splitlines()) - set(usual_warnings.splitlines())
        told = case.may_warn and any(names_the_fault(line, algorithm, case) for line in warned)
        return None if told else f"it ran, and warned of {sorted(warned)}"
    if "Traceback" in message:
        return f"a traceback: {message[-400:]}"
    if (
        "\n" in message
        or re.search(r"[a-z]{2}\. [A-Z]", re.sub(r"\(.*\)", "", message))
        or len(message) > 500
    ):
        return f"not one sentence: {message}"
    if not names_the_fault(message, algorithm, case):
        return f"names neither the parameter nor its file: {message}"
    if ";" not in message and not message.startswith("Give "):
        return f"no cure: {message}"
    left = [path.name for path in outputs.rglob("*") if path.is_file()]
    return f"left {left}" if left else None


@pytest.mark.slow
@pytest.mark.parametrize("name", algorithm_names())
def test_bad_input_gets_one_useful_sentence(valid, name, tmp_path):
    algorithm, sound = algorithm_named(name), valid.parameters(name)
    usual_warnings = run_algorithm(name, sound, tmp_path).warnings
    complaints = [
        f"{name} {case.parameter}, {case.fault}: {found}"
        for case in cases(algorithm, sound, valid, tmp_path)
        if (found := complaint(algorithm, sound, case, usual_warnings, tmp_path))
    ]
    assert not complaints, "\n".join(complaints)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"THREADS": -1}, "THREADS cannot be -1; give a whole number ≥ 0, ≤ 1024."),
        ({"DATE": "soon"}, "DATE cannot be soon; give a date"),
        ({"INPUT": None}, "INPUT is blank"),
    ],
)
def test_a_value_that_qgis_refuses_is_answered_with_what_would_do(valid, refusal, parameters, words):
    assert words in refusal("daylength", **{**valid.parameters("daylength"), **parameters})
