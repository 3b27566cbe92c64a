"""One run of an algorithm: its values, the files that it reads, its workers and its outputs."""

from __future__ import annotations

import os
import re
import weakref
from contextlib import ExitStack, closing
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Callable, Optional

from ...core.base.messages import Feedback, InputError, RunSummary
from ...core.raster.dem import DemRaster
from ...core.sky.provenance import Provenance
from ...core.terrain.heights import LOWEST_LAND
from ...core.tiling.runner import Runner
from ...core.tiling.tiles import Terrain, TileReader
from ...engine.checkpoints import CheckpointDir
from ...engine.cluster import Cluster
from ...files.opened import Opened
from ...files.output.overwriting import with_sources
from ...files.raster import coastline
from ...files.raster.raster import Raster, RasterSource
from .fingerprint import fingerprint
from .layers import closing_layers, raster_source, unloaded_geotiff
from .lineage import coast_of, inherited
from .outputs import Outputs
from .pdf import typeset
from .run_summary import WITHOUT_EFFECT, inputs_and_settings, software
from .values import SETTINGS, ParameterValues, is_default

_SURVEY_SHARE = 0.03

_HIGHLANDS = 200.0
"""Metres. A DEM with no lower ground has no coast."""


class Run(ParameterValues):
    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any) -> None:
        super().__init__(algorithm, parameters, context, feedback)
        opened = Opened()
        self.inputs = opened.files
        """The files read so far, which no output may replace."""
        self._reading = ExitStack()
        self._reading.enter_context(closing_layers(context))
        self._reading.enter_context(opened.recording())
        self._reading.callback(opened.close)
        # Outputs sees only the values and the log, and must not keep them alive.
        self.outputs = Outputs(weakref.proxy(self), self.inputs)
        # The fingerprint reads every parameter, which must not count as using it.
        values = ParameterValues(algorithm, parameters, context, feedback)
        self._checkpoints = CheckpointDir(self.outputs.main_file, partial(fingerprint, values, self.inputs))
        self._surveyed: Optional[TileReader] = None
        self._reports: list[Callable[[RunSummary], None]] = []

    def when_done(self, write: Callable[[RunSummary], None]) -> None:
        self._reports.append(write)

    def _account(self) -> RunSummary:
        return RunSummary(
            software(self),
            self.covered,
            *inputs_and_settings(self, self._warnings),
            self._warnings,
            self._notes,
            self.outputs.provenance.credits,
            typeset,
        )

    def finish(self) -> dict[str, Any]:
        """Complete the outputs, and give each one's path by name."""
        self.check_cancelled()
        self._warn_of_unused()
        self._record_coast()
        for write in self._reports:
            write(self._account())
        self._reading.close()
        results = self.outputs.commit()
        self._checkpoints.close(done=True)
        if self._feedback.metaObject().className().endswith("BatchFeedback"):
            # QGIS's batch dialog raises a TypeError, and stays locked, on any HTML output that is returned.
            for output in self.algorithm.outputDefinitions():
                if output.type() == "outputHtml":
                    results.pop(output.name(), None)
        return results

    def _record_coast(self) -> None:
        writers = self.outputs.writers
        if self._surveyed and writers and not self._surveyed.land.ground.mask:
            if self._surveyed.landscape.survey.lowest > _HIGHLANDS and not self.given("SEA_LEVEL"):
                return
            dem = self._surveyed.land.ground.dem
        elif (
            not self._surveyed
            and "DEM" in self._opened
            and any(one.contents.quantity == "ghi" for one in writers)
        ):
            dem = DemRaster(self.raster("DEM"), self.optional_number("Z_FACTOR"), Feedback())
        else:
            return
        level = self.optional_number("SEA_LEVEL") or 0.0
        if coast := coast_of(dem, writers[0].grid, level if level > LOWEST_LAND else 0.0):
            items = {coastline.ITEM: coast.text}
            for writer in writers:
                writer.add_metadata(None, **items)

    def _warn_of_unused(self) -> None:
        """For what `validation` cannot foresee. The work is done by now, and right for the other inputs."""
        for definition in self.algorithm.parameterDefinitions():
            name, value = definition.name(), self.parameters.get(definition.name())
            if definition.type() in ("raster", "source", "file"):
                # A plain table is read straight from its file.
                unused = self.given(name) and name not in self._opened and Path(str(value)) not in self.inputs
            else:
                # CLIMATE means nothing beside another sky, whichever way it is set.
                unread = definition.type() in SETTINGS and name not in (*self.asked, *WITHOUT_EFFECT)
                unused = unread and name != "CLIMATE" and not is_default(definition, value)
            if unused and not any(re.search(rf"\b{name}\b", str(text)) for text in self._warnings):
                self.warn("{name} was given, but these settings do not use it; see its help.", name=name)

    def close(self) -> None:
        # A report refers to its run, and would keep it alive.
        self._reports.clear()
        self._surveyed = None
        with self._cleanup, self._reading:
            self.outputs.discard()
        if left := self._checkpoints.close(done=False):
            self.info(
                "The finished pieces are kept in {folder}; run again with the same inputs to go on, or "
                "delete it.",
                folder=left,
            )

    def raster(self, name: str) -> Raster:
        """A raster parameter, open until the run ends."""
        self._need(name)
        if unloaded_geotiff(path := self.parameters.get(name), self.context):
            self.asked.add(name)
            raster = Raster(RasterSource(str(path), f"{name} ({Path(str(path)).name})"))
        else:
            raster = Raster(raster_source(name, self.value("RasterLayer", name)))
        self._opened.add(name)
        if name in ("INPUT", "GHI"):
            # For interpolatestations, GHI is only a background.
            keeps_sky = name == "INPUT" or not self.given("INPUT")
            self.outputs.inherited.update(inherited(raster.metadata, keeps_sky))
        self.outputs.draw_on(Provenance.read(raster.metadata).without_sky)
        self.inputs.update(with_sources(map(Path, raster.dataset.GetFileList() or [raster.source.uri])))
        return raster

    def optional_raster(self, name: str) -> Optional[Raster]:
        """None also where the name is that of an output."""
        is_input = self.given(name) and not self.algorithm.parameterDefinition(name).isDestination()
        return self.raster(name) if is_input else None

    def file(self, name: str) -> Path:
        self._need(name)
        return self._existing(name, self.value("File", name))

    def _existing(self, name: str, text: str) -> Path:
        path = Path(text)
        if not path.is_file():
            raise InputError("{name}: there is no file {path}; check the name.", name=name, path=text)
        self.inputs.add(path)
        return path

    def input_files(self) -> list[Path]:
        """INPUT's files, then all that are not hidden under FOLDER, each once."""
        named = self.value("FileList", "INPUT") if self.given("INPUT") else []
        paths = [self._existing("INPUT", text) for text in named]
        if self.given("FOLDER"):
            top = self.value("File", "FOLDER")
            if not Path(top).is_dir():
                raise InputError("FOLDER: there is no folder {path}; check the name.", path=top)
            for folder, subfolders, names in os.walk(top):
                self.check_cancelled()
                subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
                paths += [Path(folder, name) for name in sorted(names) if not name.startswith(".")]
        if not paths:
            raise InputError("There are no files to read; give INPUT, or a FOLDER that holds some.")
        return list({os.path.realpath(path): path for path in paths}.values())

    def survey(self, land: Terrain) -> TileReader:
        """Read the whole DEM, unless that was just done for this terrain. Check the other inputs first."""
        if self._surveyed is None or self._surveyed.land is not land:
            self._surveyed = TileReader.survey(land, self.runner, self.part(0, _SURVEY_SHARE))
        return self._surveyed

    def progress(self, fraction: float) -> None:
        """The bar waits where the survey left it until the work catches up."""
        super().progress(max(fraction, _SURVEY_SHARE) if self._surveyed else fraction)

    @cached_property
    def runner(self) -> Runner:
        return self._cleanup.enter_context(closing(Runner(self.resources, self, self._checkpoints, Cluster)))
