"""Each compiled kernel against its twin in numpy, on one thread, on a tile of real terrain."""

from datetime import timezone
from typing import Optional

import numpy as np
from bench import Bench
from heliomap.core.base.messages import Feedback
from heliomap.core.base.units import DAY
from heliomap.core.base.window import Window
from heliomap.core.radiation.bins import Pace, sun_bins
from heliomap.core.radiation.lattice import Lattice
from heliomap.core.radiation.tables import Sunlight
from heliomap.core.terrain.horizon import Surroundings
from heliomap.core.terrain.kernels.loader import choose_path
from heliomap.core.terrain.skyview import SkyView
from heliomap.core.terrain.tile import TerrainTile
from support.one_tile import build_pyramid, local_geometry
from support.rasters import read_raster

DIRECTIONS = 72


def run(bench: Bench) -> None:
    heights = read_raster(bench.data("dem/yushan_500.tif")).values.astype(np.float32)
    window, geometry = Window(0, 0, *heights.shape), local_geometry(heights.shape, 20, 23.5, 121)
    around = Surroundings(build_pyramid(heights), (0, 0), window, geometry, geometry.jacobian[..., 0, 0])
    rim = np.pad(heights, 1, mode="edge")
    tile = TerrainTile(window, geometry, rim, np.isfinite(heights), DIRECTIONS, around)
    tangents, rows = list(tile.tangents()), np.empty((DIRECTIONS, *heights.shape), np.uint8)

    def add_sky(normals: Optional[np.ndarray]) -> None:
        view = SkyView(heights.shape, normals)
        for number, tangent in tangents:
            view.add(360 * number / DIRECTIONS, tangent, rows[number])

    knots = np.array([0, len(heights) - 1])
    lattice = Lattice(knots, knots, tile.places[np.add.outer(knots * len(heights), knots).ravel()])
    suns = sun_bins(np.array([0, 365 * DAY]), timezone.utc, Pace(600, 10), lattice.places).suns
    up = np.maximum(suns.cos_zenith(lattice.places), 0)
    year, normals = Sunlight(lattice, suns.sun, up, np.zeros(len(suns), int), 1), tile.normals()
    jobs = {
        "the search for horizons": lambda: sum(1 for _ in tile.tangents()),
        "the sky view of level ground": lambda: add_sky(None),
        "the sky view of slopes": lambda: add_sky(normals),
        "the look-up for slopes": lambda: year.above(rows, window, (0, 1, 2)),
        "the look-up for level ground": lambda: year.above(rows, window, (2,)),
    }
    seconds = []
    for _ in bench.paths():
        choose_path(heights.size, Feedback())
        seconds.append({label: bench.call(job, 5).wall for label, job in jobs.items()})
    for label in jobs:
        bench.target(f"numba is faster in {label}", seconds[0][label] / seconds[1][label], at_least=1)
