"""A run's output files. None appears before all are complete and verified."""

from __future__ import annotations

import shutil
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Callable, Optional

from qgis.core import QgsProcessingUtils, QgsRasterLayer

from ...core.base.messages import InputError, unwritable
from ...core.raster.stack import RADIATION_QUANTITIES
from ...core.sky.provenance import Provenance
from ...files.output import geopackage
from ...files.output.cf_writer import suits_cf
from ...files.output.mosaic_writer import MosaicWriter
from ...files.output.overwriting import is_shared
from ...files.output.raster_formats import check_format, driver_for
from ...files.output.staging import OWN, StagedFile, one_at_a_time
from ...files.output.writer import Contents, RasterWriter
from ...files.raster.grid import Grid
from .band_names import name_bands
from .feature_styles import FeatureStyle
from .guard import Guard
from .layers import unloaded_geotiff
from .loading import describe_table, features_on_load, layer_name, raster_on_load
from .styles import labelled, write_style
from .values import ParameterValues

_NOT_RECORDED = ("THREADS", "MEMORY_MB", "INPUT", "FOLDER")


@dataclass
class _Output:
    staged: StagedFile
    given: str
    """The destination, as QGIS knows it."""
    layer: str = ""
    """Its name in a file that can hold several."""
    shares_file: bool = False
    writer: Optional[RasterWriter] = None
    style: Optional[Path] = None
    """Where a raster's style is, if not beside it."""


class Outputs:
    def __init__(self, run: ParameterValues, inputs: set[Path]) -> None:
        self._run, self._guard = run, Guard(run, inputs)
        self._files: dict[str, _Output] = {}
        self._deferred: dict[str, Callable[[], Optional[str]]] = {}
        self._presented: dict[str, tuple[str, Optional[FeatureStyle]]] = {}
        self.aliases: dict[str, dict[str, str]] = {}
        """For each table, what its layer shows in place of the new fields' names."""
        self.provenance = Provenance()
        """Of all the data that the run has drawn on so far. Rasters and tables record it."""
        self.inherited: dict[str, str] = {}
        """Metadata that rasters take from the stack that they are made of."""

    @property
    def writers(self) -> list[RasterWriter]:
        return [output.writer for output in self._files.values() if output.writer]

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
        staged = self._stage(name, self._run.value("OutputLayer", name), is_raster=True).staged
        driver_for(staged.target)
        return staged.folder

    def raster(self, name: str, grid: Grid, contents: Contents) -> RasterWriter:
        """A writer for a raster output, which the run finishes, styles and moves into place."""
        self.reserve(name)
        output = self._files[name]
        staged = output.staged
        if not suits_cf(staged.target, grid):
            with check_format(staged.target, grid, contents.count, staged.folder, self._run) as trial:
                if trial and not output.layer:
                    self._guard.check_files(name, staged.changes(trial))
        sources = Provenance.of_all([Provenance.read(contents.metadata), self.provenance])
        sources = sources if contents.quantity in (*RADIATION_QUANTITIES, "pv_yield") else sources.without_sky
        metadata = {**self._settings(), **self.inherited, **contents.metadata, **sources.metadata}
        contents = replace(contents, metadata=metadata)
        kind = MosaicWriter if driver_for(staged.target) == "VRT" else RasterWriter
        output.writer = kind(staged.path, grid, contents, self._run.resources.cores, staged.target)
        return output.writer

    def main_file(self) -> Optional[Path]:
        """The first raster output, or else the first file. Checkpoints are kept beside it."""
        outputs = sorted(self._files.values(), key=lambda output: output.writer is None)
        return outputs[0].staged.target if outputs else None

    def rasters(self, grid: Grid, **contents: Contents) -> dict[str, RasterWriter]:
        """Writers for those of several outputs that are wanted."""
        return {name: self.raster(name, grid, held) for name, held in contents.items() if self.wanted(name)}

    def file(self, name: str) -> Path:
        """Where to write a file output. Ask before the long work, so that a bad folder is refused at once."""
        return self._stage(name, self._run.value("FileOutput", name)).staged.path

    def optional_file(self, name: str) -> Optional[Path]:
        """As `file`, or None if the output is not wanted."""
        return self.file(name) if self.wanted(name) else None

    def folder(self, name: str) -> Path:
        """Where to write the files and subfolders of a folder output. Its other files stay."""
        given = self._run.value("FileOutput", name)
        return self._stage(name, given, given and str(Path(given, f"{OWN}folder"))).staged.folder

    def table(self, name: str, path: str = "", layer: str = "") -> tuple[StagedFile, str]:
        """A table's file and the name of its layer. Give those that a destination names apart."""
        # Only "OutputLayer" tells QGIS to load the result.
        output = self._stage(name, self._run.value("OutputLayer", name), path, layer)
        return output.staged, output.layer

    def check_not_input(self, name: str, path: Path) -> None:
        """For an output that QGIS writes itself."""
        self._guard.check_files(name, {path: None})

    def defer(self, name: str, write: Callable[[], Optional[str]]) -> None:
        """Make an output only once all has gone well. `write` returns its id, unless it is a staged file."""
        self._deferred[name] = write

    def present(self, name: str, sky: str, style: Optional[FeatureStyle] = None) -> None:
        """Have a table's layer tell of a clear sky, and take a style."""
        self._presented[name] = sky, style

    def _stage(
        self, name: str, given: str, path: str = "", layer: str = "", is_raster: bool = False
    ) -> _Output:
        if name in self._files:
            return self._files[name]
        if not given:
            raise InputError("{name} is blank; give it a file name.", name=name)
        target = Path(path or given).absolute()
        own_layer = (layer or target.stem) if target.suffix.lower() in geopackage.DRIVERS else ""
        self._guard.claim(name, target, own_layer, named=bool(layer))
        output = self._files[name] = _Output(StagedFile(target), given, own_layer, bool(layer))
        if not self._joins_others(output, is_raster):
            output.staged.check_replaceable()
        return output

    def _joins_others(self, output: _Output, is_raster: bool) -> bool:
        present = geopackage.layers_in(output.staged.target) if output.layer else {}
        if present.pop(output.layer.lower(), is_raster) != is_raster:
            raise InputError(
                "{path} already has another kind of layer called '{layer}'; choose another name.",
                path=output.staged.target,
                layer=output.layer,
            )
        return bool(present)

    def _settings(self) -> dict[str, str]:
        run = self._run
        items = {"ALGORITHM": run.algorithm.name()}
        for definition in run.algorithm.parameterDefinitions():
            name, kind = definition.name(), definition.type()
            if definition.isDestination() or name in _NOT_RECORDED or not run.given(name):
                continue
            if kind == "datetime":
                text = run.date(name).isoformat()
            elif kind == "raster" and unloaded_geotiff(run.parameters[name], run.context):
                text = Path(run.parameters[name]).name
            elif kind == "raster":
                layer = run.value("RasterLayer", name)
                text = Path(layer.source()).name if layer else ""
            else:
                text = run.text(name)
            items[f"PARAMETER_{name}"] = Path(text).name if kind in ("file", "source") else text
        return items

    def commit(self) -> dict[str, Any]:
        """Complete and verify everything, put it in place, and give each output's path or id by name."""
        for name, output in self._files.items():
            if output.writer:
                name_bands(output.writer)
                output.writer.finish(self._run)
                self._style(output, output.writer)
            if name in self._deferred:
                self._deferred.pop(name)()
                if output.layer or not is_shared(output.staged.target, ".qmd"):
                    describe_table(self._run.context, str(output.staged.path), self.provenance)
            output.staged.verify()
            self._run.check_cancelled()
        with one_at_a_time(output.staged.target.parent for output in self._files.values()):
            for name, output in self._files.items():
                # Inputs may have been found since the output was reserved.
                self._guard.check_output(name, output.staged)
            results = {name: write() for name, write in self._deferred.items()}
            self._put_in_place()
        results.update({name: self._result(output) for name, output in self._files.items()})
        self._prepare_loading(results)
        return results

    def _style(self, output: _Output, writer: RasterWriter) -> None:
        target, style = output.staged.target, output.staged.path.with_suffix(".qml")
        try:
            write_style(writer)
            if self._joins_others(output, True) or not self._guard.may_style(target):
                output.style = Path(shutil.move(style, QgsProcessingUtils.generateTempFilename("style.qml")))
        except OSError as error:
            raise unwritable(target, error) from None

    def _put_in_place(self) -> None:
        shared: dict[Path, list[geopackage.NewLayer]] = defaultdict(list)
        with ExitStack() as undo:
            for output in self._files.values():
                staged, is_raster = output.staged, output.writer is not None
                if self._joins_others(output, is_raster):
                    output.shares_file = True
                    shared[staged.target].append(geopackage.NewLayer(staged.path, output.layer, is_raster))
                else:
                    staged.move(undo)
            # These come last, since they cannot be undone.
            for target, layers in shared.items():
                geopackage.put_layers(target, layers)
                names = ", ".join(layer.name for layer in layers)
                self._run.info(
                    "{path} keeps its other layers; the new one is {layer}.", path=target, layer=names
                )
            undo.pop_all()

    def _result(self, output: _Output) -> str:
        """A layer among others is named, and QGIS is told to load that one."""
        if not output.shares_file:
            return output.given
        context, target = self._run.context, output.staged.target
        if not output.writer:
            uri = f"{target}|layername={output.layer}"
        elif sum(geopackage.layers_in(target).values()) > 1:
            uri = geopackage.raster_uri(target, output.layer)
        else:
            return output.given
        loaded = context.layersToLoadOnCompletion()
        if output.given in loaded:
            loaded[uri] = loaded.pop(output.given)
            context.setLayersToLoadOnCompletion(loaded)
            if output.writer:
                # QGIS 3.22 finds such a name only among the layers that it has.
                context.temporaryLayerStore().addMapLayer(QgsRasterLayer(uri, output.layer))
        return uri

    def _prepare_loading(self, results: dict[str, Any]) -> None:
        context = self._run.context
        for name, result in results.items():
            definition, output = self._run.algorithm.parameterDefinition(name), self._files.get(name)
            shared = output.layer if output and output.shares_file else ""
            if output and output.writer:
                contents = output.writer.contents
                title = shared or layer_name(context, result, definition, contents.title)
                raster_on_load(context, result, labelled(title, contents.metadata.get("SKY")), output.style)
            elif definition.type() == "sink":
                if shared or not output:
                    describe_table(context, result, self.provenance)
                sky, style = self._presented.get(name, ("", None))
                title = shared or layer_name(context, result, definition, definition.description())
                features_on_load(
                    context, result, labelled(title, sky), sky, style, self.aliases.get(name, {})
                )

    def discard(self) -> None:
        self._deferred.clear()
        for output in self._files.values():
            if output.writer:
                output.writer.abandon()
            output.staged.discard()
