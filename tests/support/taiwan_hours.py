"""The hourly tables of Taiwan's stations, as skies of hours, days or months."""

from functools import lru_cache

import numpy as np
import pandas as pd

from .rasters import write_raster
from .station_maps import DAY, HOUR, edges, month_edges, write_sky


@lru_cache
def _table(folder, quantity):
    return pd.read_csv(folder / f"cwa_hourly_{quantity}_2019_2022.csv", index_col=["date", "hour"])


def hourly_table(folder, quantity, code, year):
    """Days by 24 hours of "rad_MJ_m2" or "sunshine_h". A day with any gap is NaN."""
    days = pd.date_range(f"{year}-01-01", f"{year}-12-31")
    table = _table(folder, quantity)[code].unstack().reindex(days.strftime("%Y-%m-%d")).set_axis(days)
    whole = (table >= 0).all(axis=1)
    return table.reindex(columns=range(1, 25), fill_value=0.0).where(whole, axis=0)


def monthly_sums(table):
    """Each month's sum, with its gaps at its mean."""
    months = table.sum(axis=1, skipna=False).groupby(table.index.month)
    return (months.mean() * months.size()).to_numpy()


def _cell(folder, code):
    place = pd.read_csv(folder / "stations.csv", index_col="station").loc[int(code)]
    return place.lon - 0.005, 0.01, 0, place.lat + 0.005, 0, -0.01


def station_dem(to, folder, code):
    return write_raster(to / f"dem {code}.tif", [[0.0]], _cell(folder, code), "EPSG:4326")


def station_sky(to, folder, code, year, step):
    """A year of one station's "hours", "days" or "months", as a stack of one cell."""
    table = hourly_table(folder, "rad_MJ_m2", code, year)
    values, times = {
        "hours": (table.to_numpy().ravel(), edges(f"{year}-01-01", table.size, HOUR)),
        "days": (table.sum(axis=1, skipna=False), edges(f"{year}-01-01", len(table), DAY)),
        "months": (monthly_sums(table), month_edges(year, 12)),
    }[step]
    path = to / f"{code} {year} {step}.tif"
    return write_sky(path, np.asarray(values), times, shape=(1, 1), geotransform=_cell(folder, code))
