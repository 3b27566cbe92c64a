"""The panel on a roof of Gothenburg and in Taroko Gorge, against `solarmap` and against pvlib.

pvlib is given the built-in climate's light and air, and a horizon that is found here by brute force. It has
no model of shaded walls and slopes, so the light that they reflect is taken from `sitereport`.
"""

import os
import tempfile
from datetime import timezone
from typing import Any

import numpy as np
import pandas as pd
import pvlib
from heliomap.core.atmosphere.sampling import Places, Steps
from heliomap.core.atmosphere.temperature import monthly_temperature
from heliomap.core.base.arrays import Array
from heliomap.core.sky.climate import ClimateSky
from heliomap.files.raster.raster import Raster, open_raster
from scipy.ndimage import map_coordinates
from support.data import DATA
from support.qgis_app import run_algorithm, start_qgis
from support.station_maps import table_rows

CELLS = {
    "Gothenburg, a roof": ("urban/DSM_KRbig.tif", 38, 105),
    "Taroko, the gorge's floor": ("dem/taiwan_taroko_20m_epsg3826.tif", 494, 512),
}
AZIMUTHS = np.arange(360.0)
WARMER_BY_DAY, WIND = 3.0, 2.7


def horizon_of(raster: Raster, row: int, col: int) -> Array:
    """Degrees at each whole azimuth."""
    heights, jacobian = raster.read()[0], raster.grid.jacobian(np.array(row), np.array(col))
    metres = np.arange(1, max(heights.shape), 0.25) * raster.grid.cell_metres[0]
    across, down = np.linalg.solve(jacobian, [np.sin(np.radians(AZIMUTHS)), np.cos(np.radians(AZIMUTHS))])
    along = [row + np.outer(down, metres), col + np.outer(across, metres)]
    rise = map_coordinates(heights, along, order=1, cval=np.nan) - heights[row, col] - metres**2 / 12742e3
    return np.degrees(np.arctan(np.fmax.reduce(rise / metres, axis=1, initial=0)))


def by_pvlib(found: Any, horizon: Array, reflected: float) -> tuple[float, float]:
    """kWh/m² from the sun and the sky alone, and kWh/kWp with `reflected` kWh/m² more."""
    place, ground = found.question.place, found.view.ground
    tilt, azimuth, noct = found.view.site.tilt, found.view.site.azimuth, 49 if found.roof else 45
    times = pd.date_range("2025-01-01 00:05", periods=52560, freq="10min", tz="UTC")
    site = Places(*np.array([*place, ground])[:, None])
    steps = Steps.at(times[0].timestamp() + 600.0 * np.arange(len(times)), 600.0, timezone.utc)
    chunks = [np.array([one.ghi, one.dni, one.dhi])[..., 0] for one in ClimateSky().stream(site, steps)]
    ghi, dni, dhi = np.concatenate(chunks, 1)
    sun = pvlib.solarposition.get_solarposition(times, *place[::-1])
    plane = tilt, azimuth, sun.zenith, sun.azimuth
    seen = sun.elevation > np.interp(sun.azimuth, AZIMUTHS, horizon)
    up = np.arange(0.25, 90, 0.5)[:, None]
    weights = pvlib.irradiance.aoi_projection(tilt, azimuth, 90 - up, AZIMUTHS).clip(0) * np.cos(
        np.radians(up)
    )
    sky_view = (weights * (up > horizon)).sum() * np.radians(0.5) * np.radians(1) / np.pi
    circumsolar = dni / pvlib.irradiance.get_extra_radiation(times)
    facing = pvlib.irradiance.aoi_projection(*plane).clip(0) * seen
    around_the_sun = dhi * circumsolar * facing / np.cos(np.radians(sun.zenith)).clip(0.01745)
    diffuse = around_the_sun + dhi * (1 - circumsolar) * sky_view + reflected * 6000 * ghi / ghi.sum()
    light = dni * facing + diffuse
    passed = dni * facing * pvlib.iam.physical(pvlib.irradiance.aoi(*plane)) + diffuse
    air = monthly_temperature(site)[times.month - 1, 0] + WARMER_BY_DAY
    cells = pvlib.temperature.noct_sam(light, air, WIND, noct, 0.19)
    dc = 0.86 * pvlib.pvsystem.pvwatts_dc(passed, cells, 1000, -0.0037)
    return light.sum() / 6000 - reflected, pvlib.inverter.pvwatts(
        dc.fillna(0), 1000 / 1.2 / 0.96
    ).sum() / 6000


def main(folder: str) -> None:
    start_qgis(folder)
    from heliomap.provider.click.answer import Question, answer
    from qgis.core import QgsProcessingFeedback

    for name, (path, row, col) in CELLS.items():
        raster = open_raster(DATA / path)
        place, (x, y) = tuple(map(float, raster.grid.lonlat(row, col))), raster.grid.xy(row, col)
        found = answer(Question(place, raster.source), None, QgsProcessingFeedback())
        plane = {key: found.parameters[key] for key in ("TILT", "AZIMUTH")}
        panel = {} if found.roof else {"SURFACE": 3, **plane}
        extent = f"{x - 0.1},{x + 0.1},{y - 0.1},{y + 0.1}"
        mapped = run_algorithm("solarmap", {"DEM": DATA / path, "EXTENT": extent, **panel}, folder)["OUTPUT"]
        site = {key: found.parameters[key] for key in ("DEM", "LOCATION", *plane)}
        (parts,) = table_rows(run_algorithm("sitereport", site, folder)["OUTPUT"])
        light, energy = by_pvlib(found, horizon_of(raster, row, col), parts["reflected"])
        on_the_map = open_raster(mapped).read().item()
        print(f"{name}: {np.round(place, 5)}, {plane}, shade {found.shading_loss:.0%}")
        print(f"  kWh/m²: panel {found.light:.0f}, solarmap {on_the_map:.0f}")
        print(f"  without reflections: panel {found.light - parts['reflected']:.0f}, pvlib {light:.0f}")
        print(f"  kWh/kWp: panel {found.specific_yield:.0f}, pvlib {energy:.0f}", flush=True)


with tempfile.TemporaryDirectory() as scratch:
    main(scratch)
os._exit(0)
