"""The clear sky, with and without terrain, against a pyranometer on an Alpine mountainside."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
from osgeo import gdal
from support.data import DATA
from support.qgis_app import run_algorithm, start_qgis
from support.rasters import read_raster

X, Y, LATITUDE, LONGITUDE = 639377, 5187724, 46.8285, 10.8275
FIRST, LAST = "2020-01-01", "2023-12-31"


def clear_days(measured: pd.Series, zenith: pd.Series) -> pd.Series:
    """Whether each hour's day is clear, judged without the model: bright and steady from 10:00 to 15:00."""
    above = pvlib.irradiance.get_extra_radiation(measured.index) * np.cos(np.radians(zenith))
    midday = (measured / above).where((measured.index.hour >= 10) & (measured.index.hour < 15))
    days = midday.groupby(measured.index.date)
    whole = measured.groupby(measured.index.date).transform("count") == 24
    return whole & (days.transform("min") > 0.72) & (days.transform("max") - days.transform("min") < 0.06)


def main(folder: Path) -> None:
    start_qgis(folder)
    dem = folder / "dem.tif"
    gdal.Translate(str(dem), str(DATA / "terrain_rofental/dem_rofental_50.asc"), outputSRS="EPSG:32632")
    table = pd.read_csv(DATA / "terrain_rofental/proviantdepot.csv", index_col=0, parse_dates=True)
    middles = pd.date_range(f"{FIRST} 00:30+01:00", f"{LAST} 23:30+01:00", freq="1h")
    measured = table.sw_in.reindex(middles.tz_localize(None) + pd.Timedelta("30min")).set_axis(middles)
    zenith = pvlib.solarposition.spa_python(middles, LATITUDE, LONGITUDE).zenith
    clear = clear_days(measured, zenith)
    print(f"{clear.sum() // 24} clear days\n\n| surface | hours | n | RMSE | bias |\n|---|---|---|---|---|")
    for label, surface in (("open horizontal", 2), ("horizontal within terrain", 1)):
        parameters = {"DEM": dem, "EXTENT": f"{X},{X + 0.1},{Y},{Y + 0.1}", "START": FIRST, "END": LAST}
        parameters.update(TIMEZONE="UTC+1", INTERVAL=5, UNITS=4, SURFACE=surface)
        error = (
            read_raster(run_algorithm("irradiation", parameters, folder)["OUTPUT"]).bands[:, 0, 0] - measured
        )
        for hours, chosen in (("all by day", zenith < 90), ("sun below 15°", zenith.between(75, 90))):
            errors = error[clear & chosen]
            rmse = np.sqrt((errors**2).mean())
            print(f"| {label} | {hours} | {len(errors)} | {rmse:.0f} | {errors.mean():+.0f} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
