"""Keeps a run's outputs off its inputs, off each other, and off the files of other layers."""

from __future__ import annotations

import filecmp
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Optional

from ...files.output import geopackage
from ...files.output.overwriting import check_overwrites, is_among, parts_of, place, used_twice
from ...files.output.staging import StagedFile
from .layers import LayerFile, files_given
from .values import ParameterValues


class Guard:
    """Inputs are the files that any parameter names, and the `read` ones, which grow as the run goes on."""

    def __init__(self, run: ParameterValues, read: set[Path]) -> None:
        self._run, self._read = run, read
        self._claims: dict[str, set[str]] = {}
        self._named: set[str] = set()
        self._styles: set[str] = set()
        self._written: dict[str, Path] = {}

    @cached_property
    def _given(self) -> list[LayerFile]:
        run = self._run
        return [
            found
            for definition in run.algorithm.parameterDefinitions()
            if not definition.isDestination()
            for found in files_given(definition, run.parameters.get(definition.name()), run.context)
        ]

    def claim(self, name: str, target: Path, layer: str, named: bool) -> None:
        """Check an output before the work. Only a layer that is `named` may join an input's file."""
        taken = self._claims.setdefault(place(target), set())
        if layer.lower() in taken:
            raise used_twice(name, target)
        taken.add(layer.lower())
        if named:
            self._named.add(name)
            for given in self._given:
                if is_among(target, [given.path]) and layer.lower() in _layers_meant(given):
                    raise used_twice(name, f"{target}|layername={layer}")
        else:
            parts = parts_of(target) if target.suffix.lower() == ".shp" else []
            self.check_files(name, dict.fromkeys([target, *parts]))

    def check_files(self, name: str, changes: Mapping[Path, Optional[Path]]) -> None:
        check_overwrites(name, changes, [*self._read, *(given.path for given in self._given)])

    def check_output(self, name: str, staged: StagedFile) -> None:
        """Check all the files that an output has turned out to have."""
        if name in self._named:
            return
        changes = staged.changes()
        self.check_files(name, changes)
        for path, new in changes.items():
            first = new and self._written.setdefault(place(path), new)
            if first and new and first != new and not filecmp.cmp(first, new, shallow=False):
                raise used_twice(name, path)

    def may_style(self, raster: Path) -> bool:
        """Whether a raster may have the style of its name, which QGIS gives to all layers of that name."""
        style = raster.with_suffix(".qml")
        inputs = {place(given.path.with_suffix(".qml")) for given in self._given if given.is_raster}
        if place(style) in inputs | self._styles or _is_users_style(style):
            self._run.warn(
                "{style} is another layer's style, or your own, so {path} is saved without one; to have "
                "one, choose another name.",
                style=style.name,
                path=raster.name,
            )
            return False
        self._styles.add(place(style))
        return True


def check_model(model: ParameterValues) -> None:
    """A step guards only its own inputs, so a model's outputs are checked against all of the model's."""
    guard = Guard(model, set())
    for name in (output.name() for output in model.algorithm.destinationParameterDefinitions()):
        if model.given(name) and (path := model.value("FileOutput", name)):
            guard.check_files(name, {Path(path).absolute(): None})


def _layers_meant(given: LayerFile) -> list[str]:
    if given.layer:
        return [given.layer.lower()]
    if given.is_raster:
        return [name for name, is_raster in geopackage.layers_in(given.path).items() if is_raster]
    return geopackage.vector_layers(given.path)[given.number : given.number + 1]


def _is_users_style(path: Path) -> bool:
    """QGIS begins a style with a DOCTYPE; this plugin does not, and styles only rasters so."""
    with suppress(FileNotFoundError):
        content = path.read_bytes()
        return not (content.startswith(b"<qgis ") and b"<rasterrenderer" in content)
    return False
