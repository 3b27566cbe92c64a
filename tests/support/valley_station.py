"""Proviantdepot in the Rofental, a pyranometer on an Alpine mountainside, in 2021."""

import numpy as np
import pandas as pd
from osgeo import gdal, osr

from .data import DATA
from .rasters import read_raster
from .station_maps import station, write_stations

X, Y, ELEVATION = 639377, 5187724, 2659
FOLDER = "terrain_rofental"


def dem(folder):
    path = folder / "rofental.tif"
    gdal.Translate(str(path), str(DATA / FOLDER / "dem_rofental_50.asc"), outputSRS="EPSG:32632")
    return path


def records(folder, step):
    """A file of "hours", "days" or "months", and the MJ/m² of each month. Its few gaps are interpolated."""
    table = pd.read_csv(DATA / FOLDER / "proviantdepot.csv", index_col=0, parse_dates=True)
    starts = pd.date_range("2021-01-01", "2022-01-01", freq=pd.Timedelta(hours=1))
    light = (table.sw_in.reindex(starts[1:]).interpolate().clip(0) * 0.0036).set_axis(starts[:-1])
    rows = light if step == "hours" else light.resample({"days": "D", "months": "MS"}[step]).sum()
    times = rows.index.append(starts[-1:]).tz_localize("+01:00").to_pydatetime()
    utm = osr.SpatialReference()
    utm.ImportFromEPSG(32632)
    degrees = utm.CloneGeogCS()
    degrees.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    longitude, latitude, _ = osr.CoordinateTransformation(utm, degrees).TransformPoint(X, Y)
    own = station("Proviantdepot", (longitude, latitude), times, rows.to_numpy(), elevation=ELEVATION)
    return write_stations(folder / f"{step}.csv", own), np.array(light.resample("MS").sum())


def mapped(run, dem, **sky):
    """MJ/m² in each month on a level sensor in the station's cell."""
    extent = f"{X},{X + 0.1},{Y},{Y + 0.1}"
    made = run("irradiation", DEM=dem, EXTENT=extent, SURFACE=1, INTERVAL=2, UNITS=1, **sky)
    return read_raster(made["OUTPUT"]).bands[:, 0, 0]
