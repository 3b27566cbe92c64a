"""The tables, styles and report of `roofpotential`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.base.arrays import Array
from ...core.base.messages import Message
from ...core.pv.roofs.potential import CLASSES, RoofRules, RoofSums, suitability
from ...core.radiation.plan import Weather
from ...files.output.roof_faces import FaceOutlines, corners_of, polygons_in, rectangles
from ...files.raster.grid import Grid
from ...reports.page import Report
from ...reports.roof_plans import CLASS_COLOURS, CLASS_NAMES, MODULE_COLOUR, RoofPlan
from ...reports.roofs import Building, CadastreReport
from ...reports.sites import sky_name
from ...reports.yields import period_name
from ..base.feature_styles import FeatureStyle, ModuleStyle, StyleClass
from ..base.run import Run
from ..base.styles import labelled
from ..base.tables.features import Features, write_table
from ..base.tables.shapes import Shapes, from_wkb
from ..base.translation import tr
from ..inputs.tables import placed
from ._footprints import CUT, NO_BUILDING, OVERLAP
from ._pages import Pages

_YIELDS = ("pv_kwh", "kwh_kwp")
_MOST_FACES_DRAWN, _MOST_MODULES_DRAWN = 50000, 30000


class FaceTable(NamedTuple):
    """The columns of FACES, and the well-known binary of their `outlines`."""

    columns: Mapping[str, Array]
    outlines: Sequence[bytes]


@dataclass(frozen=True, eq=False)
class Cadastre:
    """`best` is a year's kWh/m² on the best open plane, and `flags` holds a word or none for each roof."""

    run: Run
    features: Features
    grid: Grid
    weather: Weather
    rules: RoofRules
    best: float
    flags: Array

    def write_roofs(self, sums: RoofSums) -> None:
        rating = np.where(sums.plan > 0, sums.rating, np.nan)
        columns = self._finished(sums.columns(self.rules), rating, self.flags)
        for name in columns:
            if name == "rad_kwh" or (name.endswith("_m2") and name != "rad_kwh_m2"):
                columns[name][self.flags == OVERLAP] = 0
        named = placed.beside(self.run, self.features, columns)
        write_table(self.run, "OUTPUT", named, like=self.features)
        names = dict(zip(columns, named))
        # Beside its faces, a cut roof shows only where it has no heights.
        is_covered = self.run.given("FACES") and not self.run.given("MAP")
        flag = names["flag"]
        proviso = f""" AND "{flag}" IS NOT '{CUT}'""" if is_covered else ""
        self._present("OUTPUT", names["class"], 0.5, 1, proviso)

    def write_faces(self, found: FaceOutlines) -> FaceTable:
        roof, faces, outlines = found.table()
        own = self.flags[roof] != OVERLAP
        roof, outlines = roof[own], list(compress(outlines, own))
        faces = {name: values[own] for name, values in faces.items()}
        kwp = faces["modules"] * self.rules.module_kwp
        figures = {
            "building": roof + 1,
            "face": np.arange(len(roof)) - np.searchsorted(roof, roof) + 1,
            "tilt_deg": faces["tilt"],
            "azim_deg": faces["azimuth"],
            "area_m2": faces["area"],
            "rad_kwh_m2": faces["light"],
            "usable_m2": faces["usable"],
            "modules": faces["modules"].astype(int),
            "pv_kwp": kwp,
            "pv_kwh": faces["energy"],
            "kwh_kwp": faces["energy"] / np.where(kwp > 0, kwp, np.nan),
        }
        columns = self._finished(figures, faces["rating"], self.flags[roof])
        write_table(self.run, "FACES", columns, shapes=Shapes.polygons(outlines, self.grid.crs))
        self._present("FACES", "class", 0.15, 2)
        return FaceTable(columns, outlines)

    def write_modules(self, records: Array) -> None:
        """From those of a `ModuleSpool`. No column is copied, so that they stay on the disk."""
        columns = {
            "building": records["building"],
            "face": records["face"],
            "rad_kwh_m2": records["light"],
            "pv_kwp": np.broadcast_to(self.rules.module_kwp, len(records)),
            "pv_kwh": records["energy"] if self.has_yield else np.broadcast_to(np.nan, len(records)),
        }
        kind, sky = QgsWkbTypes.Type.Polygon, self.weather.sky.label
        shapes = Shapes(kind, self.grid.crs, lambda rows: [*map(from_wkb, rectangles(records[rows]))])
        write_table(self.run, "MODULES", columns, shapes=shapes)
        self.run.outputs.present("MODULES", sky, ModuleStyle("pv_kwh", rank=3, colour=MODULE_COLOUR))

    def write_report(self, path: Path, faces: FaceTable, modules: Array, pages: Pages) -> None:
        report, columns = Report(Message("Solar potential of roofs"), self.run), faces.columns
        parts = CadastreReport(report, self.rules, self.best, period_name(self.weather))
        parts.headline(columns)
        fitted = Message(
            "{count:,} of {total:,}",
            count=len(np.unique(columns["building"][columns["modules"] > 0])),
            total=len(np.unique(columns["building"][columns["class"] != ""])),
        )
        facts = [(Message("Period"), self.run.covered), (Message("Sky"), sky_name(self.weather.sky))]
        whole = (
            self._plan(faces, slice(None), modules[:0])
            if 0 < len(faces.outlines) <= _MOST_FACES_DRAWN
            else None
        )
        if whole:
            parts.map(whole, Message("Each face of the roofs, by its suitability."), 6.6)
        report.facts([(Message("Roofs that take modules"), fitted), *facts])
        parts.totals(columns)
        if whole and 0 < len(modules) <= _MOST_MODULES_DRAWN and len(pages.names) < len(self.features):
            filled = whole._replace(modules=self._in_metres(corners_of(modules)))
            parts.map(filled, Message("The modules that fit."), 8.5)
        chosen = modules[np.isin(modules["building"], np.add([*pages.names], 1))] if pages.names else modules
        for row, name in pages.names.items():
            rows = slice(*np.searchsorted(columns["building"], [row + 1, row + 2]))
            own = {title: column[rows] for title, column in columns.items()}
            plan = self._plan(faces, rows, chosen[chosen["building"] == row + 1])
            parts.page(Building(name, own, plan, pages.month_shares(row) * own["pv_kwh"].sum()))
        if pages.names:
            report.page_break()
        report.write(path)

    def _plan(self, faces: FaceTable, rows: slice, modules: Array) -> RoofPlan:
        rings = [[*map(self._in_metres, part)] for wkb in faces.outlines[rows] for part in polygons_in(wkb)]
        return RoofPlan(rings, faces.columns["class"][rows], self._in_metres(corners_of(modules)))

    def _in_metres(self, points: Array) -> Array:
        """East and north of the grid's middle."""
        middle, east, north = self._axes
        return (points - middle).real * east + (points - middle).imag * north

    @cached_property
    def _axes(self) -> tuple[complex, complex, complex]:
        """The grid's middle, and the metres of a step in x and in y there."""
        middle, (_, a, b, _, c, d) = np.array(self.grid.window.shape) / 2 - 0.5, self.grid.geotransform
        by_x, by_y = [1, 1j] @ self.grid.jacobian(*map(np.array, middle)) @ np.linalg.inv([[a, b], [c, d]])
        return complex(*self.grid.xy(*middle)), by_x, by_y

    @cached_property
    def has_yield(self) -> bool:
        if self.weather.sky.has_clouds or self.run.flag("CLEAR_SKY_YIELD"):
            return True
        self.run.info(
            "Under a clear sky the yield is left empty, since it would be far too high; give a sky, or "
            "set CLEAR_SKY_YIELD."
        )
        return False

    def _finished(self, figures: Mapping[str, Array], rating: Array, flags: Array) -> dict[str, Array]:
        # A capacity keeps all its digits, or those of faces and modules would not add up to it.
        columns = {name: values.round(9 if name == "pv_kwp" else 3) for name, values in figures.items()}
        if not self.has_yield:
            columns.update(dict.fromkeys(_YIELDS, np.full(len(flags), np.nan)))
        rating = np.where(flags == NO_BUILDING, np.nan, rating)
        return {
            **columns,
            "sky": np.full(len(flags), self.weather.sky.label, object),
            "class": suitability(rating, self.rules.threshold, self.best),
            "flag": flags,
        }

    def _present(self, name: str, field: str, line: float, rank: int, proviso: str = "") -> None:
        sky = self.weather.sky.label
        classes = [
            StyleClass(
                f"$ = '{one}'{proviso}", labelled(CLASS_NAMES[one].render(tr), sky), CLASS_COLOURS[one]
            )
            for one in CLASSES[::-1]
        ]
        self.run.outputs.present(
            name, sky, FeatureStyle(field, classes, self.run.given("MAP"), line=line, rank=rank)
        )
