"""The built-in climate through `solarmap`, against the long-term means of measuring stations."""

import tempfile
from pathlib import Path

import numpy as np
from heliomap.core.sky.climate import LOW_LATITUDES, MOUNTAINS_FROM
from heliomap.core.sky.world import world
from support.climate_sites import MONTHS, mapped_months, measured_months, read_sites, spread
from support.planes import level_dem, on_plane
from support.qgis_app import run_algorithm, start_qgis

_TILT = 35
_EVERY = 8


def row(label: str, errors: np.ndarray) -> None:
    median, p90 = spread(errors)
    print(f"| {label} | {len(errors)} | {median:.1%} | {p90:.1%} | {np.nanmedian(errors):+.1%} |", flush=True)


def main(folder: Path) -> None:
    start_qgis(folder)

    def run(algorithm: str, **parameters: object) -> dict:
        return run_algorithm(algorithm, parameters, folder)

    sites = read_sites()
    months = np.array([mapped_months(run, folder, site) for site in sites.itertuples()])
    errors = months.sum(axis=1) / sites.annual_kwh_m2.to_numpy() - 1
    in_atlas = world().in_atlas_at(sites.lon.to_numpy(), sites.lat.to_numpy())
    high = sites.elev_m.to_numpy() > MOUNTAINS_FROM
    print("| | Stations | Median | 90th percentile | Median bias |")
    row("All", errors)
    row("Above 1,500 m, all latitudes", errors[high])
    low = sites.lat.abs().to_numpy() < LOW_LATITUDES
    row("Within 30° of the equator", errors[low])
    row("Elsewhere, above 1,500 m", errors[~low & high])
    row("Elsewhere, lower, in the Atlas", errors[~low & ~high & in_atlas])
    row("Elsewhere, lower, beyond the Atlas", errors[~low & ~high & ~in_atlas])
    row("Taiwan", errors[sites.country == "TW"])
    measured = measured_months(sites)
    row("Single months", months / np.where(measured > 0, measured, np.nan) - 1)

    tilted = []
    for site in sites.dropna(subset=MONTHS)[::_EVERY].itertuples():
        plane = level_dem(folder, site.lon, site.lat, site.elev_m), _TILT, 180 * (site.lat > 0)
        own = ", ".join(str(getattr(site, month)) for month in MONTHS)
        tilted.append(on_plane(run, *plane, CLIMATE=True) / on_plane(run, *plane, MONTHLY=own, GHI_UNITS=2))
    row(f"A panel at {_TILT}°, against the station's own months", np.array(tilted) - 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
