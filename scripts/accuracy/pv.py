"""PV yields against PVWatts 8, the same chain in pvlib, and NREL's measurements at Golden;
bifacial rows against pvlib's infinite sheds; and the spread between measured years.

PVWatts 8 is run if NREL-PySAM is installed; otherwise its recorded yields are used.
"""

import io
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from heliomap.core.pv.system import Mount, PvSystem
from support.data import DATA
from support.pv_chain import (
    CLIMATES,
    PYSAM_YIELDS,
    back_temperature,
    open_site,
    pvlib_sheds,
    pvlib_yield,
    pysam_yield,
    read_year,
    serf_east,
    sunny_readings,
)
from support.qgis_app import run_algorithm, start_qgis
from support.station_maps import table_rows

SHEDS = (
    ({"TILT": 30, "GROUND_COVER": 0.4}, 1.0, 0.2),
    ({"TILT": 15, "GROUND_COVER": 0.7}, 0.6, 0.8),
    ({"TILT": 45, "GROUND_COVER": 0.25}, 3.0, 0.6),
    ({"TILT": 90, "AZIMUTH": 90, "GROUND_COVER": 0.2}, 2.0, 0.25),
    ({"MOUNT": 2, "GROUND_COVER": 0.35}, 1.2, 0.2),
    ({"MOUNT": 2, "GROUND_COVER": 0.25}, 2.5, 0.6),
    ({"MOUNT": 2, "GROUND_COVER": 0.55}, 4.0, 0.4),
)
"""Each layout with its height and albedo."""


def _rmse(misses: Any) -> float:
    return float(np.mean(np.square(misses)) ** 0.5)


def bifacial(run: Any, name: str, site: dict[str, Any]) -> None:
    rows, place = read_year(DATA / CLIMATES[name])
    for layout, height, albedo in SHEDS:
        given = {**site, **layout, "WEATHER": DATA / CLIMATES[name], "HEIGHT": height, "ALBEDO": albedo}
        (row,) = table_rows(run("pvyield", **given, BIFACIALITY=0.8)["OUTPUT"])
        ours = np.array([row["ac_kwh"], row["rad_kwh_m2"], row["rear_rad"]])
        ac, front, back = ours / pvlib_sheds(rows, place, layout, height, albedo, 0.8) - 1
        print(
            f"{name}, {layout}, {height} m, {albedo}: yield {ac:+.2%}, front {front:+.2%}, back {back:+.2%}"
        )


def spreads() -> None:
    """Of the records with ten or more years, each of whose months has at least 25 days."""
    world = DATA / "stations" / "world"
    knmi = (world / "knmi" / "etmgeg_260.txt").read_text(encoding="utf-8").split("# STN")[1]
    de_bilt = pd.read_csv(io.StringIO(f"STN{knmi}"), skipinitialspace=True)
    dwd = pd.read_csv(
        next(world.glob("dwd/produkt_st_tag_*")), sep=";", skipinitialspace=True, na_values=[-999]
    )
    graz = pd.read_csv(world / "zamg" / "klima_daily.csv")
    taiwan = pd.read_csv(DATA / "stations" / "taiwan" / "derived" / "cwa_daily_2011_2022.csv")
    records = {
        "De Bilt": (de_bilt.YYYYMMDD, de_bilt.Q),
        "Mannheim": (dwd.MESS_DATUM, dwd.FG_STRAHL),
        "Graz": (graz.time, graz.strahl),
        **{station: (rows.date, rows.rad_MJ_m2) for station, rows in taiwan.groupby("station")},
    }
    found = []
    for name, (dates, values) in records.items():
        days = pd.to_datetime(dates.astype(str)).dt
        months = values.groupby([days.year, days.month])
        years = months.mean().where(months.count() >= 25).unstack().dropna().mean(axis=1)
        if len(years) >= 10:
            found.append(years.std() / years.mean())
            print(f"{name}: {len(years)} years differ by {found[-1]:.1%}")
    print(f"Mean: {np.mean(found):.1%}")


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        start_qgis(folder / "profile")

        def run(algorithm: str, **parameters: Any) -> Any:
            return run_algorithm(algorithm, parameters, folder)

        for name, file in CLIMATES.items():
            rows, place = read_year(DATA / file)
            (folder / name).mkdir()
            site = open_site(folder / name, place)
            for mount in Mount:
                ours = run("pvyield", **site, WEATHER=DATA / file, MOUNT=int(mount), ALBEDO=0.2)["ENERGY"]
                sam = pysam_yield(rows, place, mount) if find_spec("PySAM") else PYSAM_YIELDS[name][mount]
                print(
                    f"{name}, {mount.name}: {ours:.0f} kWh/kWp, {ours / sam - 1:+.2%} from PVWatts 8's "
                    f"{sam:.1f}, {ours / pvlib_yield(rows, place, mount) - 1:+.2%} from pvlib"
                )
            bifacial(run, name, site)
        hours = serf_east(run, folder, DATA / "pv")
        for step, both in (("hours", hours[hours.modelled > 0]), ("days", hours.resample("D").sum())):
            error = _rmse(both.modelled - both.measured) / both.measured.mean()
            print(f"SERF East, {step}: RMSE {error:.1%}, r {both.corr().iloc[0, 1]:.3f}")
    for name, (light, air, back, wind, dc) in sunny_readings(DATA / "pv").items():
        for mount in (Mount.OPEN_RACK, Mount.FLUSH):
            misses = back_temperature(PvSystem(mount), light, air, wind) - back
            power = PvSystem(mount).power(0, light, 1, air, wind).dc
            error = _rmse(power * dc.sum() / power.sum() - dc) / dc.mean()
            print(
                f"{name}, {mount.name}: {misses.mean():+.1f} K, RMSE {_rmse(misses):.1f} K; DC RMSE "
                f"{error:.1%}"
            )
    spreads()


if __name__ == "__main__":
    main()
