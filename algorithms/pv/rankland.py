from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import IntEnum
from typing import Any, ClassVar, Optional

import numpy as np
from qgis.core import QgsProcessing, QgsRectangle

from ...core.base.arrays import Array, ratio
from ...core.base.footprint import Footprint
from ...core.base.messages import InputError, Message, phrase
from ...core.base.units import DAY
from ...core.pv.maps.land import sea_cells
from ...core.pv.system import Mount
from ...core.raster.stored import StoredRasters
from ...core.series.grids.zonal import ZonalSums, ZoneCells, zones_by_tile
from ...core.sky.provenance import whole_years
from ...core.terrain.heights import LOWEST_LAND
from ...core.terrain.slope import slope_of
from ...core.tiling.landscape import Ground
from ...core.tiling.tiles import Terrain
from ...files.raster.coastline import SEA
from ...files.raster.raster import Raster
from ..base import parameters as p
from ..base import shared
from ..base.algorithm import Algorithm
from ..base.feature_styles import FeatureStyle
from ..base.layers import polygon_rings
from ..base.lineage import coast_of
from ..base.run import Run
from ..base.tables.features import Features, reserve_table, write_table
from ..base.tables.shapes import Shapes
from ..base.translation import tr
from ..inputs import pv, terrain
from ..inputs.plants import check_overlap
from ..inputs.tables import placed
from ._land_shapes import WIDEST_BUFFER, Exclusions, Placer, on_the_map, patches, usable_part
from ._yield_maps import UNIT, MappedPlant

Shape = Sequence[Sequence[Array]]

_TILE = 512
_MARGIN = 32
"""Cells of the DEM around the map, from which the slopes at its edge are found."""
_CELL_BYTES = 6
_HECTARE = 1e4
_SMALLEST_PATCH = 1.0
_SLIVER = 1e-6
"""Cells of area that are only rounding."""


class RankBy(IntEnum):
    """Positions are those of the RANK_BY parameter, and names the fields."""

    ac_mwh = 0
    pv_mwp = 1
    area_ha = 2
    kwh_kwp = 3


class RankLand(Algorithm):
    title = phrase("Rank land for solar farms")
    keywords = "pv, site selection, suitability, screening, parcels, exclusion, constraints, buffer, mwp, mwh"
    help = (
        phrase(
            "Keeps the land of a PV yield map that is level and sunny enough, and neither excluded nor sea, "
            "and ranks what is left of each parcel, or else each connected patch."
        ),
        phrase(
            "Capacity is the true area times the map's ground cover and the modules' efficiency, as for a "
            "plant in PV yield at sites. Lakes, towns and forests count as land unless you exclude them."
        ),
    )
    numbers: ClassVar[Mapping[str, str]] = {
        "TOTAL_HA": phrase("Area of all the ranked land (ha)"),
        "TOTAL_MWP": phrase("Its PV capacity (MWp)"),
        "TOTAL_MWH": phrase("Its AC energy (MWh)"),
    }

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("PV yield (kWh/kWp)"), tr("From PV yield map, with PLANT on."), True),
            terrain.dem(),
            p.features(
                "PARCELS",
                tr("Parcels"),
                tr("Polygons in any CRS. Blank: connected patches of land."),
                p.POLYGONS,
            ),
            p.number("MAX_SLOPE", tr("Steepest ground (°)"), tr("Of each cell of the map."), 10, (0, 90)),
            p.number("MIN_YIELD", tr("Least yield (kWh/kWp)"), tr("Of each cell of the map."), 0, (0, 5000)),
            p.feature_layers(
                "EXCLUSIONS", tr("Exclusions"), tr("Layers of polygons, lines or points, in any CRS.")
            ),
            p.number(
                "BUFFER",
                tr("Distance from exclusions (m)"),
                tr("Lines and points need one."),
                0,
                (0, WIDEST_BUFFER),
            ),
            p.number(
                "MIN_AREA",
                tr("Least area (ha)"),
                tr("Of what is left. Blank: 1 for patches, and none for parcels."),
                limits=(0, None),
            ),
            *p.advanced(
                p.text(
                    "BUFFER_FIELD",
                    tr("Field of each exclusion's distance"),
                    tr("Its name. Where a layer lacks it or it is empty, BUFFER is used."),
                ),
                p.choice(
                    "RANK_BY",
                    tr("Rank by"),
                    tr("The greatest comes first."),
                    [tr("Energy (MWh)"), tr("Capacity (MWp)"), tr("Area (ha)"), tr("PV yield (kWh/kWp)")],
                ),
                pv.efficiency(),
                terrain.z_factor(),
                terrain.sea_level(),
                *shared.resources(),
            ),
            p.features_output(
                "OUTPUT",
                tr("Ranked land"),
                tr("What is left of each parcel or patch, with its rank, area, capacity and energy."),
                QgsProcessing.SourceType.TypeVectorPolygon,
            ),
        ]

    def execute(self, run: Run) -> dict[str, Optional[float]]:
        raster = run.raster("INPUT")
        plant, grid = MappedPlant.read(raster), raster.grid
        if grid.window.size * _CELL_BYTES > run.resources.memory:
            raise InputError(
                "{name} has too many cells to screen at once; raise MEMORY_MB to {size:,}, or map a smaller "
                "EXTENT.",
                name=raster.name,
                size=grid.window.size * _CELL_BYTES // (1 << 20) + 1,
            )
        raster.require_data(run)
        reserve_table(run, "OUTPUT")
        parcels = (
            placed.read_shapes(run, "PARCELS", placed.POLYGON, Message("polygons"))
            if run.given("PARCELS")
            else None
        )
        exclusions, slopes = Exclusions(run, grid), _usable_slopes(run, raster)
        usable = np.isfinite(slopes)
        shapes = (
            _of_parcels(run, raster, parcels, usable, exclusions)
            if parcels is not None
            else _of_patches(run, raster, usable, exclusions)
        )
        columns = _totals(run, raster, plant, slopes, shapes)

        least = run.optional_number("MIN_AREA")
        least = least if least is not None else _SMALLEST_PATCH if parcels is None else 0.0
        order = np.argsort(-columns[run.choice("RANK_BY", RankBy).name], kind="stable")
        order = order[(columns["area_ha"][order].round(6) >= least) & (columns["area_ha"][order] > 0)]
        ranked = {title: values[order].round(6) for title, values in columns.items()}
        totals = [float(ranked[title].sum()) for title in ("area_ha", "pv_mwp", "ac_mwh")]
        _tell(run, raster, len(order), int(np.count_nonzero(columns["area_ha"])), least, totals)

        sky = raster.metadata.get("SKY", "")
        fields = {
            "rank": np.arange(len(order), dtype=np.int32) + 1,
            **ranked,
            "sky": np.full(len(order), sky, object),
        }
        if parcels is not None:
            fields = placed.beside(run, parcels, fields)
            parcels = replace(
                parcels,
                columns={title: values[order] for title, values in parcels.columns.items()},
                originals=[parcels.originals[row] for row in order],
            )
        outlines = Shapes.polygons([on_the_map(grid, shapes[row]) for row in order], grid.crs)
        write_table(run, "OUTPUT", fields, like=parcels, shapes=outlines)
        run.outputs.present("OUTPUT", sky, FeatureStyle(list(fields)[1 + RankBy.kwh_kwp], unit=UNIT))
        return dict(zip(self.numbers, totals))


def _usable_slopes(run: Run, raster: Raster) -> Array:
    """Degrees in each cell of the map, and NaN where it is too steep, too dark or sea."""
    grid, dem = raster.grid, terrain.read_dem(run, "DEM", run.optional_number("Z_FACTOR"))
    if not dem.grid.covering(grid.extent).size:
        raise InputError("{name} lies outside the DEM; check the layer and its CRS.", name=raster.name)
    ground = Ground(dem, grid.crop(grid.window.grown(_MARGIN)), grid.window.moved(_MARGIN, _MARGIN))
    tiles = run.survey(Terrain(ground, StoredRasters(), terrain.DEFAULT_DIRECTIONS, scans=False))
    level = run.optional_number("SEA_LEVEL") or 0.0
    level = level if level > LOWEST_LAND else 0.0
    coast = coast_of(dem, dem.grid, level)
    has_sea = coast is not None and bool((coast.codes == SEA).any())
    steepest, least = run.number("MAX_SLOPE"), run.number("MIN_YIELD")
    slopes, counts = np.empty(grid.window.shape, np.float16), np.zeros(4)
    for window in grid.window.tiles(_TILE, _TILE):
        run.progress(0.3 * window.row / grid.height)
        tile, energy = tiles.read(window.moved(_MARGIN, _MARGIN)), raster.read(window)[0]
        slope, left = slope_of(tile.normals()), tile.wanted
        counts[0] += left.sum()
        for number, passes in enumerate(
            (~sea_cells(tile, level, has_sea), slope <= steepest, energy >= least)
        ):
            left = left & passes
            counts[number + 1] += left.sum()
        slopes[window.inside(grid.window)] = np.where(left, slope, np.nan)
    sea, steep, dark = ratio(counts[:-1] - counts[1:], counts[0])
    run.info(
        "Of the map's cells, {sea:.1%} are sea, {steep:.1%} are steeper than {slope:g}°, and another "
        "{dark:.1%} yield too little or have no value.",
        sea=sea,
        steep=steep,
        slope=steepest,
        dark=dark,
    )
    return slopes


def _of_patches(run: Run, raster: Raster, usable: Array, exclusions: Exclusions) -> list[Shape]:
    """An exclusion, such as a road, may cut a patch in two."""
    found = patches(usable, raster.grid.window)
    shapes: list[Shape] = []
    for number, patch in enumerate(found):
        run.progress(0.3 + 0.4 * number / len(found))
        shapes += [[part] for part in _rings(exclusions.taken_from(patch))]
    return shapes


def _of_parcels(
    run: Run, raster: Raster, parcels: Features, usable: Array, exclusions: Exclusions
) -> list[Shape]:
    """By row; a parcel of which nothing is left has no parts."""
    grid = raster.grid
    shapes: list[Shape] = []
    placer, edge = (
        Placer(grid, parcels.crs or grid.crs),
        QgsRectangle(-0.501, -0.501, grid.height - 0.499, grid.width - 0.499),
    )
    outside, partly = np.zeros((2, len(parcels)), bool)
    for row, feature in enumerate(parcels.originals):
        run.progress(0.3 + 0.4 * row / len(parcels))
        parcel = placer.area(feature.geometry())
        if parcel is None or not edge.intersects(parcel.boundingBox()):
            outside[row] = True
            shapes.append([])
            continue
        partly[row] = not edge.contains(parcel.boundingBox())
        shapes.append(_rings(exclusions.taken_from(usable_part(parcel, usable))))
    placed.warn_of(run, parcels, outside, Message("lie outside the raster or have no area"))
    if partly.any():
        run.warn(
            "{name}: some parcels reach beyond the map, and only their part on it counts (rows {rows}).",
            name=parcels.name,
            rows=placed.rows_text(np.flatnonzero(partly).tolist()),
        )
    if any(shapes):
        check_overlap(run, [shape for shape in shapes if shape])
    return shapes


def _rings(land: Any) -> list[list[Array]]:
    return [part for part in polygon_rings(land) if Footprint.of([part[:1]]).area > _SLIVER]


def _totals(
    run: Run, raster: Raster, plant: MappedPlant, slopes: Array, shapes: Sequence[Shape]
) -> dict[str, Array]:
    """Each cell counts by the true area that it shares with a shape."""
    grid, sums = raster.grid, ZonalSums(len(shapes), 3)
    zones = {row: Footprint.of(shape) for row, shape in enumerate(shapes) if shape}
    by_tile = zones_by_tile(zones, grid.window, _TILE)
    for done, (tile, rows) in enumerate(by_tile.items()):
        run.progress(0.7 + 0.3 * done / len(by_tile))
        if members := ZoneCells.of({row: zones[row] for row in rows}, tile, grid.geometry(tile)):
            slope = slopes[tile.inside(grid.window)].astype(np.float32)
            tilt = slope if np.isnan(plant.tilt) else 0 * slope + plant.tilt
            modules = plant.cover / np.cos(np.radians(np.minimum(tilt, pv.STEEPEST[Mount.FLUSH])))
            sums.add(members, slice(None), np.array([slope, modules, modules * raster.read(tile)[0]]))
    area, (slope, modules, energy) = sums.area[:, 0], sums.total.T
    megawatts = run.number("EFFICIENCY") / 1000
    return {
        "ac_mwh": energy * megawatts,
        "pv_mwp": modules * megawatts,
        "area_ha": area / _HECTARE,
        "kwh_kwp": ratio(energy, modules),
        "slope_deg": ratio(slope, area),
    }


def _tell(run: Run, raster: Raster, kept: int, found: int, least: float, totals: Sequence[float]) -> None:
    times = raster.written_times
    if times is not None and times.dated and not whole_years(times.seconds).all():
        run.warn(
            "{name} covers {days:.0f} days, so its energies are not a year's.",
            name=raster.name,
            days=times.seconds.sum() / DAY,
        )
    if found > kept:
        run.info("{count:,} pieces of land under {least:g} ha are left out.", count=found - kept, least=least)
    if not kept:
        run.warn("No land is left; raise MAX_SLOPE, or lower MIN_YIELD, MIN_AREA or BUFFER.")
        return
    run.info(
        "{count:,} pieces of land hold {area:,.1f} ha, {capacity:,.1f} MWp and {energy:,.0f} MWh.",
        count=kept,
        **dict(zip(("area", "capacity", "energy"), totals)),
    )
