from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.base.arrays import Array
from ...core.base.messages import InputError, Message, phrase
from ...core.base.units import UnitKind, parse_unit
from ...core.raster.screening import screen_raster
from ...core.raster.stack import screen_stack, stack_times
from ...core.series.grids.zonal import ZonalSums, ZoneCells, zones_by_tile
from ...core.time.clocks import format_instant
from ...files.output.writer import BLOCK
from ...files.raster.directions import holds_directions
from ...files.raster.raster import Raster
from ...files.raster.zones import Zone
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.run import Run
from ..base.tables.features import reserve_table, write_table
from ..base.translation import tr
from ..inputs import sites
from ..inputs.tables import placed
from ._zones import read_zones

_ROW_BYTES = 128
_VALUES_AT_ONCE = 1 << 21


class ZonalSeries(Algorithm):
    title = phrase("Time series in polygons")
    keywords = "zonal statistics, field, parcel, township, farm, mean, table, stack"
    help = (
        phrase(
            "A row for each polygon and band of a stack, with the mean, the least and the greatest value, in "
            "the stack's units."
        ),
        phrase(
            "Each cell counts by the area that it shares with the polygon, so polygons may be smaller than a "
            "cell. Nodata is left out, and coverage is the share of the polygon that has values."
        ),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Map or stack"), tr("Any raster."), required=True),
            p.features("POLYGONS", tr("Polygons"), tr("In any CRS."), p.POLYGONS, True),
            sites.name_field("POLYGONS"),
            *p.advanced(*shared.resources()),
            p.features_output("OUTPUT", tr("Time series"), tr("A row for each polygon and band.")),
        ]

    def execute(self, run: Run) -> None:
        raster = run.raster("INPUT")
        if raster.written_times is not None:
            screen_stack(raster, stack_times(raster), parse_unit(UnitKind.RADIATION, raster.unit), run)
        else:
            screen_raster(raster, (-np.inf, np.inf), run)
        directions = holds_directions(raster, run)
        raster.require_data(run)
        features, zones = read_zones(run, raster.grid)
        count, bands, names = len(features), raster.count, placed.names_of(run, features)
        if count * bands * _ROW_BYTES > run.resources.memory:
            raise InputError(
                "The table would have {count:,} rows; raise MEMORY_MB to {size:,}, or give fewer POLYGONS.",
                count=count * bands,
                size=count * bands * _ROW_BYTES // (1 << 20) + 1,
            )
        reserve_table(run, "OUTPUT", count * bands)
        sums = ZonalSums(count, bands, directions)
        areas = _gather(run, raster, zones, sums)
        empty = np.isin(np.arange(count), list(zones)) & ~sums.area.any(axis=1)
        placed.warn_of(run, features, empty, Message("lie where the map has no values"))
        sky = {"sky": raster.metadata["SKY"]} if "SKY" in raster.metadata else {}
        columns = {
            "polygon": np.repeat(np.arange(count, dtype=np.int32) + 1, bands),
            "name": np.repeat(names, bands),
            **{title: np.tile(values, count) for title, values in _band_columns(raster).items()},
            "mean": sums.mean.ravel().round(6),
            "min": sums.least.ravel().astype(float).round(6),
            "max": sums.most.ravel().astype(float).round(6),
            "coverage": np.minimum(sums.area / np.maximum(areas, 1e-30)[:, None], 1).ravel().round(3),
            **{
                key: np.broadcast_to(np.array(text, object), count * bands)
                for key, text in {"unit": raster.unit, **sky}.items()
            },
        }
        del sums
        write_table(run, "OUTPUT", columns, progress=run.part(0.3, 1))
        run.outputs.present("OUTPUT", sky.get("sky", ""))


def _band_columns(raster: Raster) -> dict[str, Any]:
    times, columns = raster.written_times, {"band": np.arange(raster.count) + 1}
    if times is None or not times.dated:
        return {**columns, "time": np.array(raster.descriptions, object)}
    for title, instants in (("time_start", times.start), ("time_end", times.end)):
        columns[title] = np.array([format_instant(instant, times.zone) for instant in instants], object)
    return columns


def _gather(run: Run, raster: Raster, placed_zones: Mapping[int, Zone], sums: ZonalSums) -> Array:
    """Fill `sums`, and give each polygon's whole area in their unit."""
    zones = {row: zone.footprint for row, zone in placed_zones.items()}
    areas, by_tile = np.zeros(len(sums.area)), zones_by_tile(zones, raster.grid.window, BLOCK)
    for done, (tile, rows) in enumerate(by_tile.items()):
        members = ZoneCells.of({row: zones[row] for row in rows}, tile, raster.grid.geometry(tile))
        if members is None:
            continue
        areas[members.zones] += np.add.reduceat(members.areas, members.starts)
        length = max(1, _VALUES_AT_ONCE // max(tile.size, len(members.cells)))
        for first in range(0, raster.count, length):
            run.progress(0.3 * (done + first / raster.count) / len(by_tile))
            bands = range(first, min(first + length, raster.count))
            sums.add(members, slice(first, bands.stop), raster.read(tile, bands))
            raster.release(bands)
    for row, zone in zones.items():
        window = zone.window & raster.grid.window
        if placed_zones[row].area is not None:
            areas[row] = placed_zones[row].area
        elif window != zone.window:
            inside = sum(zone.coverage(part).sum() for part in window.tiles(4 * BLOCK, 4 * BLOCK))
            areas[row] *= zone.area / max(inside, 1e-12)
    return areas
