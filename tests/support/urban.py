"""Short-wave radiation measured at three sites in Gothenburg, beside `sitereport`'s."""

import json
import re

import numpy as np
import pandas as pd
from osgeo import gdal

from .station_models import read_columns
from .towns import write_features

SITES = {
    "courtyard": ("kronenhuset", "DSM_KR.tif", "CDSM_KR.asc", 3007),
    "square": ("gustav_adolfs", "DSM_GA.tif", "CDSM_GA.tif", 3006),
    "tree's edge": ("gvc", "DSM_GVC_1m.tif", "CDSM_GVC_1m.tif", 3006),
}
PLANES = {"Kdown": (0, 180), "Kn": (90, 0), "Ke": (90, 90), "Ks": (90, 180), "Kw": (90, 270)}
SENSOR_HEIGHT = 1.1


def measured_and_modelled(run, data, folder, site, **settings):
    """W/m², each (PLANES, hours). `data` is urban/measured."""
    name, dsm, trees, code = SITES[site]
    own, crs = data / name, f"EPSG:{code}"
    rasters = [str(folder / f"{name} {file}.tif") for file in (dsm, trees)]
    for path, file in zip(rasters, (dsm, trees)):
        gdal.Translate(path, str(own / file), outputSRS=crs)
    x, y = json.loads(re.search(r"\[[\d\s.,]+\]", (own / "poi.geojson").read_text())[0])[:2]
    tilts, azimuths = map(list, zip(*PLANES.values()))
    points = folder / f"{name}.gpkg"
    if not points.exists():
        write_features(points, [f"POINT ({x} {y})"] * len(PLANES), crs, tilt=tilts, azimuth=azimuths)
    table, pairs = pd.read_csv(next(own.glob("measurements*.csv"))), []
    for weather in sorted(own.glob("MetFile*.txt")):
        made = run(
            "sitereport",
            DEM=rasters[0],
            CANOPY=rasters[1],
            POINTS=points,
            HEIGHT=SENSOR_HEIGHT,
            TILT_FIELD="tilt",
            AZIMUTH_FIELD="azimuth",
            WEATHER=weather,
            TIMEZONE="UTC+1",
            **{"INTERVAL": 5, "UNITS": 4, "MIN_COVERAGE": 0, **settings},
        )
        series = read_columns(made["OUTPUT"])
        ends = pd.to_datetime(series["time_end"][series["site"] == 1])
        modelled = pd.DataFrame(series["radiation"].reshape(len(PLANES), -1).T, ends.strftime("%Y%m%d %H"))
        days = (
            table.iloc[:, 0]
            if table.columns[0] != "hour"
            else [f"{ends[len(ends) // 2]:%Y%m%d}"] * len(table)
        )
        for day, (_, row) in zip(days, table.iterrows()):
            if (key := f"{day} {int(row['hour']):02d}") in modelled.index:
                pairs.append([row[list(PLANES)].to_numpy(float), modelled.loc[key].to_numpy()])
    pairs = np.array(pairs)
    return pairs[np.isfinite(pairs).all(axis=(1, 2))].transpose(1, 2, 0)
