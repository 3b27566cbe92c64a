"""The buildings that get a page in the report of `roofpotential`, and their yield month by month."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Callable

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import Feedback, InputError, Message, Text
from ...core.planes.transposition import SkyModel
from ...core.pv.roofs.months import MonthSums, Probes, months_tile
from ...core.pv.roofs.potential import Ratios, RoofRules
from ...core.pv.roofs.survey import FACE_FIELDS, RoofSolution
from ...core.radiation.plan import Weather
from ...core.radiation.receiver import Receiver
from ...core.terrain.slope import normals_of
from ...core.tiling.periods import map_period
from ...core.tiling.tiles import Terrain
from ...core.time.clocks import Interval, interval_edges, to_datetime
from ...core.time.years import year_weights
from ...engine.terrain.roofs import RoofReader, tile_cell_bytes
from ..base import parameters as p
from ..base.run import Run
from ..base.tables.features import Features
from ..base.translation import tr
from ..inputs.tables import placed

_FEW, _MOST = 5, 300


def parameters() -> list[p.Parameter]:
    return [
        *p.several(
            p.text(
                "PAGES",
                tr("Buildings with a page in the report"),
                tr(
                    "Names or row numbers, as 3, 7-9, Town Hall; or all, or none. Blank: all, if "
                    "there are no "
                    "more than five."
                ),
            )
        ),
        p.field(
            "NAME_FIELD",
            tr("Name field"),
            tr("Names the buildings' pages. Blank: a field called name, or else the row number."),
            "POLYGONS",
        ),
    ]


class Pages:
    """Takes roofs, and keeps the modules of those that have `names`, by row."""

    def __init__(self, run: Run, features: Features) -> None:
        self._run, names = run, placed.names_of(run, features).tolist()
        rows = _chosen(run, names)
        self.names: dict[int, Text] = {
            row: Message("Building {number}", number=row + 1) if names[row] == str(row + 1) else names[row]
            for row in rows
        }
        self.roofs: dict[int, RoofSolution] = {}
        """Those with modules."""
        self._months: dict[int, Array] = {}

    def __call__(self, row: int, roof: RoofSolution) -> None:
        if row in self.names and len(roof.face):
            self.roofs[row] = roof

    def month_shares(self, row: int) -> Array:
        """How a roof's yield falls on the calendar months."""
        months = self._months.get(row, np.zeros(12))
        return months / (months.sum() or 1)

    def follow_months(
        self,
        land: Terrain,
        weather: Weather,
        rules: RoofRules,
        ratios: Callable[[Weather], Ratios],
        feedback: Feedback,
    ) -> None:
        """Shade the `roofs` of a `land` again for each month. `ratios` gives the performance ratios of a
        period."""
        run, roofs = self._run, self.roofs.values()
        edges = interval_edges(weather.edges[0], weather.edges[-1], Interval.MONTH, weather.zone)
        firsts = np.cumsum([0, *(len(roof.faces) for roof in roofs)])
        probes = Probes(*np.concatenate([_probes(roof, first) for roof, first in zip(roofs, firsts)], axis=1))
        sums = np.zeros((len(edges) - 1, firsts[-1]))
        receiver = Receiver(sky_model=run.choice("SKY_MODEL", SkyModel))

        def collect(bands: Array, found: Array) -> None:
            sums[bands, : found.shape[1]] += found

        map_period(
            {},
            RoofReader(**vars(run.survey(land))),
            replace(weather, edges=edges, averaged=False),
            receiver.sky_model,
            lambda bands: partial(
                months_tile, receiver=receiver, rules=rules, probes=probes, first_band=bands.start
            ),
            run.runner,
            feedback,
            cell_bytes=tile_cell_bytes(land, rules),
            summarise=MonthSums.packed,
            collect=collect,
        )
        faces = dict(zip(FACE_FIELDS, np.concatenate([roof.figures for roof in roofs], axis=1)))
        used = np.flatnonzero(faces["modules"])
        normals = normals_of(faces["tilt"][used], np.nan_to_num(faces["azimuth"][used]))
        by_month = np.zeros((12, firsts[-1]))
        for number, weight in enumerate(year_weights(edges, weather.zone)):
            month = replace(weather, edges=edges[number : number + 2], averaged=False)
            in_calendar = to_datetime(month.edges.mean(), weather.zone).month - 1
            by_month[in_calendar, used] += (
                weight * sums[number, used] * ratios(month).of(normals, rules.racked(normals))
            )
        self._months = dict(zip(self.roofs, np.add.reduceat(by_month, firsts[:-1], axis=1).T))


def _probes(roof: RoofSolution, first_face: int) -> Array:
    window = roof.frame.window
    rows, cols = np.divmod(roof.cell, window.width)
    return np.array([rows + window.row, cols + window.col, roof.face + first_face])


def _chosen(run: Run, names: list[str]) -> list[int]:
    text, wanted = run.text("PAGES").strip(), run.outputs.wanted("REPORT")
    if text.lower() == "none" or (not text and (len(names) > _FEW or not wanted)):
        return []
    if not wanted:
        raise InputError("PAGES needs REPORT; give that, or leave PAGES blank.")
    by_name: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        by_name.setdefault(name.strip().casefold(), []).append(row)
    every = text.lower() in ("", "all")
    rows = list(dict.fromkeys(range(len(names)) if every else _rows(text, by_name, len(names))))
    if len(rows) > _MOST:
        raise InputError(
            "PAGES asks for {count} pages, and a report holds {most}; choose fewer buildings.",
            count=len(rows),
            most=_MOST,
        )
    return rows


def _rows(text: str, by_name: dict[str, list[int]], count: int) -> Iterator[int]:
    """A name may hold commas, as an address does, so the longest run of words that is one counts."""
    parts = re.split(r"([,;，；、])", text)
    while parts:
        tries = (("".join(parts[:end]).strip().casefold(), end) for end in range(min(len(parts), 9), 0, -2))
        name, end = next((one for one in tries if one[0] in by_name), (parts[0].strip(), 1))
        span = re.fullmatch(r"(\d{1,9})(?:\s*[-–]\s*(\d{1,9}))?", name)
        if name in by_name:
            yield from by_name[name]
        elif span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= count:
            yield from range(int(span[1]) - 1, int(span[2] or span[1]))
        elif name:
            raise InputError(
                "PAGES: no building is called '{text}'; give names, or row numbers from 1 to {count}.",
                text=name,
                count=count,
            )
        parts = parts[end + 1 :]
