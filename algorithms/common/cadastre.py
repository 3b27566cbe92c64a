"""The tables, styles and report of `roofpotential`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.arrays import Array
from ...core.messages import Message
from ...core.roofs.footprint import Footprint
from ...core.roofs.potential import CLASSES, RoofSums, suitability
from ...core.sky.base import Sky
from ..io.grid import Grid
from ..io.reports.page import Report
from ..io.reports.roofs import CLASS_COLOURS, CLASS_NAMES, add_map, add_totals
from ..io.reports.sites import sky_name
from ..io.roof_faces import FaceOutlines
from .feature_styles import FeatureStyle, StyleClass
from .run import Run
from .styles import labelled
from .tables import placed
from .tables.features import Features, write_table
from .tables.shapes import Shapes
from .translation import tr

_MOSTLY_KNOWN = 0.95
_LEAST_WALLED = 0.1
_YIELDS = ("pv_kwh", "kwh_kwp")


@dataclass(frozen=True, eq=False)
class Cadastre:
    """`best` is the kWh/m² on the best open plane, and `flags` holds a word or none for each roof."""

    run: Run
    features: Features
    sky: Sky
    best: float
    flags: Array

    def write_roofs(self, sums: RoofSums) -> None:
        columns = self._finished(sums.columns(self.run.number("EFFICIENCY")), sums.panel_light, self.flags)
        columns["class"][sums.measured == 0] = ""
        named = placed.beside(self.run, self.features, columns)
        write_table(self.run, "OUTPUT", named, like=self.features)
        hollow = self.run.given("MAP") or self.run.given("FACES")
        self._present("OUTPUT", dict(zip(columns, named))["class"], hollow)

    def write_faces(self, found: FaceOutlines, grid: Grid, report: Path | None) -> None:
        (roof, faces, outlines), efficiency = found.table(), self.run.number("EFFICIENCY")
        panels = np.where(faces["panels"] > 0, faces["panels"], np.nan)
        figures = {
            "building": roof + 1,
            "face": np.arange(len(roof)) - np.searchsorted(roof, roof) + 1,
            "tilt_deg": faces["tilt"],
            "azim_deg": faces["azimuth"],
            "area_m2": faces["area"],
            "rad_kwh_m2": faces["energy"] / np.maximum(faces["area"], 1e-9),
            "usable_m2": faces["usable"],
            "modules": (faces["panels"] / self.run.number("MODULE_AREA") + 1e-6).astype(int),
            "pv_kwp": faces["panels"] * efficiency,
            "pv_kwh": faces["delivered"] * efficiency,
            "kwh_kwp": faces["delivered"] / panels,
        }
        light = np.where(figures["modules"] > 0, faces["panel_energy"] / panels, np.nan)
        columns = self._finished(figures, light, self.flags[roof])
        write_table(self.run, "FACES", columns, shapes=Shapes.polygons(outlines, grid.crs))
        self._present("FACES", "class", self.run.given("MAP"))
        if report:
            page = Report(Message("Solar potential of roofs"), self.run)
            page.facts([(Message("Period"), self.run.covered), (Message("Sky"), sky_name(self.sky))])
            add_totals(page, columns, self.best)
            add_map(page, columns["class"], outlines, grid)
            page.write(report)

    def _finished(self, figures: Mapping[str, Array], panel_light: Array, flags: Array) -> dict[str, Array]:
        columns = {name: values.round(3) for name, values in figures.items()}
        if not self.sky.has_clouds and not self.run.flag("CLEAR_SKY_YIELD"):
            self.run.warn(
                "Under a clear sky pv_kwh and kwh_kwp are left NULL; give a sky, or set CLEAR_SKY_YIELD."
            )
            columns.update(dict.fromkeys(_YIELDS, np.full(len(flags), np.nan)))
        classes = suitability(np.where(flags == "no building", np.nan, panel_light), self.best)
        return {
            **columns,
            "sky": np.full(len(flags), self.sky.label, object),
            "class": classes,
            "flag": flags,
        }

    def _present(self, name: str, field: str, hollow: bool) -> None:
        classes = [
            StyleClass(
                f"$ = '{one}'", labelled(CLASS_NAMES[one].render(tr), self.sky.label), CLASS_COLOURS[one]
            )
            for one in CLASSES[::-1]
        ]
        self.run.outputs.present(name, self.sky.label, FeatureStyle(field, classes, hollow))


def flag_roofs(run: Run, features: Features, roofs: Mapping[int, Footprint], sums: RoofSums) -> Array:
    """Also warns of them."""
    cells = np.array([roofs[row].area if row in roofs else 0 for row in range(len(features))])
    measured = sums.measured > 0
    reason = Message("hold no cell that has a height and a sky and lies on a plane")
    placed.warn_of(run, features, (cells > 0) & ~measured, reason)
    cut = measured & (sums.known_cells < _MOSTLY_KNOWN * cells)
    empty = measured & ~cut & (sums.walled < _LEAST_WALLED)
    if cut.any():
        run.warn(
            "{count} polygons reach beyond the DEM's data; their figures are for the part within it.",
            count=int(cut.sum()),
        )
    if empty.any():
        run.warn(
            "{count} polygons stand no higher than what is around them; they are flagged 'no building', and "
            "left "
            "out of the report's totals.",
            count=int(empty.sum()),
        )
    return np.select([cut, empty], ["cut", "no building"], "").astype(object)
