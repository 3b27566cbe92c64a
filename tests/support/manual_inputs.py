"""Synthetic stand-ins for the files that the manual's commands take from their reader, by page."""

from datetime import datetime, timezone

import numpy as np
from heliomap.files.satellite.hsd_writer import write_hsd

from .hrit import write_hrit
from .mock_services import running_services
from .netcdf import lonlat, write_classic
from .qgis_app import run_algorithm


def himawari_downloads(folder):
    (folder / "downloads").mkdir()
    slot = datetime(2024, 6, 21, 2, 30, tzinfo=timezone.utc).timestamp()
    for band, value in ((3, 0.3), (13, 280.0)):
        write_hsd(
            folder / "downloads", slot, lambda lon, *_, value=value: np.full(lon.shape, value), band=band
        )


def satellite_downloads(folder):
    """Also three cloudless days of MTSAT over the sample island."""
    himawari_downloads(folder)
    (folder / "dem.tif").symlink_to(folder / "sample" / "synthetic_dem.tif")
    noon = datetime(2009, 7, 1, 3, 30, tzinfo=timezone.utc).timestamp()
    for slot in (noon + 86400 * np.arange(3)[:, None] + 3600 * np.arange(-6, 8)).ravel():
        write_hrit(folder / "mtsat", slot, lambda *_: 0.02, bounds=(121.5, 22.95, 122.1, 23.5))


def era5_downloads(folder):
    """Two local days over the sample island."""
    (folder / "era5").mkdir()
    (folder / "dem.tif").symlink_to(folder / "sample" / "synthetic_dem.tif")
    hours = np.arange(17, 65)
    daylight = np.maximum(0, np.cos((hours - 4.5) * np.pi / 12))[:, None, None] * np.ones((3, 3))
    axes = "time latitude longitude"
    write_classic(
        folder / "era5" / "download.nc",
        time=("time", hours, {"units": "hours since 2024-03-20 00:00:00"}),
        **lonlat([121.5, 121.75, 122], [23.5, 23.25, 23], ("longitude", "latitude")),
        ssrd=(axes, 2e6 * daylight, {"units": "J m**-2"}),
        t2m=(axes, 293 + 6 * daylight, {"units": "K"}),
    )


def station_downloads(folder):
    (folder / "downloads").mkdir()
    (folder / "downloads" / "2024.csv").write_text("station,date,sunshine (h)\nhill,2024-03-21,6.5\n")
    (folder / "stations.csv").write_text("station,lon,lat\nhill,121.5,25.1\n")
    rows = "".join(f"2024-03-21 {hour}:00,600\n" for hour in range(10, 16))
    (folder / "logger.csv").write_text("Stamp,Kdown\n" + rows)


def download_services(_folder):
    running_services().reset()


def earlier_nights(folder):
    download_services(folder)
    days = {"EXTENT": folder / "sample/synthetic_dem.tif", "START": "2025-01-21", "END": "2025-01-30"}
    fetched = run_algorithm("downloadsatellite", {**days, "IMAGE_STEP": 3}, folder.parent)["OUTPUT"]
    run_algorithm(
        "importsatellite",
        {**days, "FOLDER": fetched, "VISIBLE": folder / "recent/earlier.tif"},
        folder.parent,
    )


BY_PAGE = {
    "downloads.md": download_services,
    "nightly.md": earlier_nights,
    "satellite-files.md": satellite_downloads,
    "grid-files.md": era5_downloads,
    "station-files.md": station_downloads,
}
