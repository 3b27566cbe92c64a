"""Runs that share one survey of their DEM."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...core.sky.provenance import Provenance
from ...core.tiling.tiles import Terrain, TileReader
from ...engine.terrain.surveyed import SurveyedDem
from ...files.output.overwriting import with_sources
from ...files.raster.raster import Raster
from ..base.run import Run


class RunOnSurvey(Run):
    """Its DEM is `kept`, which stays open. It takes nothing that would change the heights, such as CANOPY."""

    def __init__(
        self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any, kept: SurveyedDem
    ) -> None:
        super().__init__(algorithm, parameters, context, feedback)
        self._kept = kept

    def raster(self, name: str) -> Raster:
        if name != "DEM":
            return super().raster(name)
        raster = self._kept.ground.dem.raster
        self._opened.add(name)
        self.outputs.draw_on(Provenance(Provenance.read(raster.metadata).credits))
        self.inputs.update(with_sources([Path(self.parameters[name])]))
        return raster

    def as_surveyed(self, land: Terrain) -> Terrain:
        """The kept DEM has already found its voids and its sea. A partial one would warn of its own edge."""
        unseen = None if self._kept.partial else land.ground.unseen
        return replace(land, ground=replace(land.ground, dem=self._kept.ground.dem, unseen=unseen))

    def survey(self, land: Terrain) -> TileReader:
        return TileReader.survey(land, self.runner, self, self._kept.survey)
