"""Imports are relative and run one way, and each layer needs no more than it may."""

import ast
import subprocess
import sys
from importlib.util import resolve_name

import pytest
from source_tree import plugin_modules, syntax_tree
from support.algorithms import algorithm_names
from support.data import ROOT

LAYERS = (
    "provider",
    "algorithms",
    "algorithms.inputs",
    "algorithms.base",
    "reports",
    "engine",
    "files",
    "core",
)
LIBRARIES = {
    "provider": {"numpy", "qgis", "processing"},
    **dict.fromkeys(("algorithms", "algorithms.inputs", "algorithms.base"), frozenset({"numpy", "qgis"})),
    "engine": {"numpy", "osgeo"},
    "files": {"numpy", "osgeo", "charset_normalizer"},
    **dict.fromkeys(("reports", "core"), frozenset({"numpy"})),
}
CORE = (
    *("base", "time", "sun", "atmosphere", "series", "planes", "sky"),
    *("terrain", "raster", "radiation", "stations", "sites", "pv", "tiling", "api"),
)
"""The packages of `core`. Each may use only those before it."""
OPTIONAL = {"scipy", "matplotlib", "distributed", "dask", "numba"}
"""Some installers lack these, so they are imported only when needed."""


def dotted(module):
    return ".".join(module.with_suffix("").parts)


def layer(name):
    return max((layer for layer in LAYERS if f"{name}.".startswith(f"{layer}.")), key=len, default="")


def imports(module, nodes=None):
    """(name, whether it is the plugin's own) for all that a module imports."""
    package = ".".join(["heliomap", *module.parent.parts])
    for node in ast.walk(syntax_tree(module)) if nodes is None else nodes:
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                name = f"{base}.{alias.name}"
                yield (name.removeprefix("heliomap."), True) if node.level else (name, False)


MODULES = [module for module in plugin_modules() if layer(dotted(module))]


def test_imports_never_run_up_the_layers():
    upwards = [
        f"{module} imports {name}"
        for module in MODULES
        for name, own in imports(module)
        if own and layer(name) and LAYERS.index(layer(name)) < LAYERS.index(layer(dotted(module)))
    ]
    assert upwards == []


def test_the_packages_of_core_use_only_those_before_them():
    backwards = [
        f"{module} imports {name}"
        for module in MODULES
        if module.parts[0] == "core" and dotted(module) != "core.__init__"
        for name, own in imports(module)
        if own and CORE.index(name.split(".")[1]) > CORE.index(dotted(module).split(".")[1])
    ]
    assert backwards == []


def test_each_layer_imports_only_its_libraries_and_the_plugin_only_relatively():
    standard = sys.stdlib_module_names - {"multiprocessing", "subprocess"}
    strays = [
        f"{module} imports {name}"
        for module in MODULES
        for name, own in imports(module)
        if not own and name.split(".")[0] not in standard | OPTIONAL | LIBRARIES[layer(dotted(module))]
    ]
    assert strays == []


def test_the_entry_point_imports_nothing_until_qgis_calls_it():
    (entry,) = set(plugin_modules()) - set(MODULES)
    assert list(imports(entry, syntax_tree(entry).body)) == []


def test_the_source_has_nothing_that_python_3_9_or_the_plugin_repository_refuses():
    faults = []
    for module in MODULES:
        for node in ast.walk(syntax_tree(module)):
            swallowed = isinstance(node, ast.ExceptHandler) and isinstance(node.body[0], ast.Pass)
            call = ast.unparse(node.func).split(".")[-1] if isinstance(node, ast.Call) else ""
            keywords = {(call, word.arg) for word in getattr(node, "keywords", ())}
            newer = call in ("pairwise", "batched", "bit_count") or keywords & {
                ("zip", "strict"),
                ("dataclass", "slots"),
                ("dataclass", "kw_only"),
            }
            if isinstance(node, ast.Assert) or swallowed or newer:
                faults.append(f"{module}:{node.lineno}")
    assert faults == []


def run_without(libraries, code, folder):
    """Run code in a Python that cannot import some libraries."""
    (folder / "heliomap").symlink_to(ROOT)
    hide = f"import sys; sys.modules.update(dict.fromkeys({sorted(libraries)}))"
    (folder / "support").symlink_to(ROOT / "tests" / "support")
    done = subprocess.run(
        [sys.executable, "-c", f"{hide}\n{code}"], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("package", "hidden"), [("core", {"qgis", "osgeo", *OPTIONAL}), ("files", {"qgis"}), ("engine", {"qgis"})]
)
def test_lower_layers_load_without_the_libraries_of_those_above(package, hidden, tmp_path):
    names = [dotted(module) for module in MODULES if layer(dotted(module)) == package]
    run_without(hidden, "\n".join(f"import heliomap.{name}" for name in names), tmp_path)


def test_terrain_and_radiation_run_without_the_optional_libraries(tmp_path):
    code = f"""
import os
from support.algorithms import algorithms
from support.qgis_app import run_algorithm, start_qgis
from support.valid_runs import ValidRuns
start_qgis("profile")
assert len(algorithms()) == {len(algorithm_names())}
valid = ValidRuns(os.getcwd())
for algorithm in algorithms():
    if algorithm.groupId() in ("", "terrain", "radiation"):
        run_algorithm(algorithm.name(), valid.parameters(algorithm.name()), ".")
os._exit(0)
"""
    run_without(OPTIONAL, code, tmp_path)
