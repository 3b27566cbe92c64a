"""A run's output files. None appears before all are complete."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable, Optional

from ...core.messages import InputError
from ...core.sky.provenance import Provenance
from ..io.grid import Grid
from ..io.raster_formats import check_format, driver_for
from ..io.stack import RADIATION_QUANTITIES
from ..io.staging import StagedFile, unwritable
from ..io.writer import Contents, RasterWriter
from .band_names import name_bands
from .credits import describe_table
from .loading import features_on_load, layer_name, raster_on_load
from .styles import labelled, write_style
from .values import Values

_NOT_RECORDED = ("THREADS", "MEMORY_MB", "INPUT", "FOLDER")


class Outputs:
    def __init__(self, run: Values, inputs: set[Path]) -> None:
        self._run, self._inputs = run, inputs
        self._staged: dict[str, StagedFile] = {}
        self._writers: dict[str, RasterWriter] = {}
        self._deferred: dict[str, Callable[[], str]] = {}
        self._presented: dict[str, tuple[str, str]] = {}
        self.aliases: dict[str, dict[str, str]] = {}
        """For each table, what its layer shows in place of the new fields' names."""
        self.provenance = Provenance()
        """Of all the data that the run has drawn on so far. Rasters and tables record it."""

    def draw_on(self, source: Provenance) -> None:
        self.provenance = Provenance.of_all([self.provenance, source])

    def wanted(self, name: str) -> bool:
        """Whether an output is mandatory or was asked for."""
        definition = self._run.algorithm.parameterDefinition(name)
        if definition is None:
            return False
        return self._run.given(name) or not definition.flags() & definition.Flag.FlagOptional

    def reserve(self, name: str) -> Path:
        """Check now a raster output whose size is known only after long work. Gives a folder beside it."""
        if name not in self._staged:
            driver_for(self._stage(name, self._run.value("OutputLayer", name)).target)
        return self._staged[name].path.parent

    def raster(self, name: str, grid: Grid, contents: Contents) -> RasterWriter:
        """A writer for a raster output, which the run finishes, styles and moves into place."""
        self.reserve(name)
        staged = self._staged[name]
        check_format(staged.target, grid, contents.count, staged.path.parent, self._run)
        sources = Provenance.of_all([Provenance.read(contents.metadata), self.provenance])
        sources = sources if contents.quantity in RADIATION_QUANTITIES else Provenance(sources.credits)
        contents = replace(contents, metadata={**self._settings(), **contents.metadata, **sources.metadata})
        writer = RasterWriter(staged.path, grid, contents, self._run.resources.cores, staged.target)
        self._writers[name] = writer
        return writer

    def rasters(self, grid: Grid, **contents: Contents) -> dict[str, RasterWriter]:
        """Writers for those of several outputs that are wanted."""
        return {name: self.raster(name, grid, held) for name, held in contents.items() if self.wanted(name)}

    def file(self, name: str) -> Path:
        """Where to write a file output. Ask before the long work, so that a bad folder is refused at once."""
        return (self._staged.get(name) or self._stage(name, self._run.value("FileOutput", name))).path

    def optional_file(self, name: str) -> Optional[Path]:
        """As `file`, or None if the output is not wanted."""
        return self.file(name) if self.wanted(name) else None

    def defer(self, name: str, write: Callable[[], str]) -> None:
        """Make an output, such as a feature sink, only once all has gone well. `write` returns its id."""
        self._deferred[name] = write

    def present(self, name: str, sky: str, field: str = "") -> None:
        """Have a table's layer tell of a clear sky, and be coloured by a `field` in kWh/m²."""
        self._presented[name] = sky, field

    def _stage(self, name: str, text: str) -> StagedFile:
        if not text:
            raise InputError("{name} is blank; give it a file name.", name=name)
        target = Path(text).absolute()
        taken = [*self._inputs, *(staged.target for staged in self._staged.values())]
        if os.path.realpath(target) in map(os.path.realpath, taken):
            raise InputError(
                "{name} would overwrite {path}, which this run also uses; choose another name.",
                name=name,
                path=target,
            )
        self._staged[name] = StagedFile(target)
        return self._staged[name]

    def _settings(self) -> dict[str, str]:
        run = self._run
        items = {"ALGORITHM": run.algorithm.name()}
        for definition in run.algorithm.parameterDefinitions():
            name, kind = definition.name(), definition.type()
            if definition.isDestination() or name in _NOT_RECORDED or not run.given(name):
                continue
            if kind == "datetime":
                text = run.date(name).isoformat()
            elif kind == "raster":
                layer = run.value("RasterLayer", name)
                text = Path(layer.source()).name if layer else ""
            else:
                text = run.text(name)
            items[f"PARAMETER_{name}"] = Path(text).name if kind in ("file", "source") else text
        return items

    def commit(self) -> dict[str, Any]:
        for name, writer in self._writers.items():
            name_bands(writer)
            writer.finish(self._run)
            try:
                write_style(writer)
            except OSError as error:
                raise unwritable(self._staged[name].target, error) from None
        self._run.check_cancelled()
        results = {name: write() for name, write in self._deferred.items()}
        for name, staged in self._staged.items():
            staged.commit()
            results[name] = self._run.value("OutputLayer" if name in self._writers else "FileOutput", name)
        self._prepare_loading(results)
        return results

    def _prepare_loading(self, results: dict[str, Any]) -> None:
        context = self._run.context
        for name, output in results.items():
            definition = self._run.algorithm.parameterDefinition(name)
            if name in self._writers:
                contents = self._writers[name].contents
                title = layer_name(context, output, definition, contents.title)
                raster_on_load(context, output, labelled(title, contents.metadata.get("SKY")))
            elif definition.type() == "sink":
                describe_table(context, output, self.provenance)
                sky, field = self._presented.get(name, ("", ""))
                title = layer_name(context, output, definition, definition.description())
                features_on_load(
                    context, output, labelled(title, sky), sky, field, self.aliases.get(name, {})
                )

    def discard(self) -> None:
        for writer in self._writers.values():
            writer.abandon()
        for staged in self._staged.values():
            staged.discard()
