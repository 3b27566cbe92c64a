"""PV yields against the same chain in pvlib, and against NREL's measurements at Golden."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from heliomap.core.pv.system import Mount, PvSystem
from support.data import DATA
from support.pv_chain import CLIMATES, open_site, pvlib_yield, read_year, serf_east, sunny_readings
from support.qgis_app import run_algorithm, start_qgis


def _rmse(misses: Any) -> float:
    return float(np.mean(np.square(misses)) ** 0.5)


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
                ours = run("pvyield", **site, WEATHER=DATA / file, MOUNT=int(mount))["ENERGY"]
                theirs = pvlib_yield(rows, place, mount)
                print(f"{name}, {mount.name}: {ours:.0f} kWh/kWp, {ours / theirs - 1:+.2%}")
        hours = serf_east(run, folder, DATA / "pv")
        for step, both in (("hours", hours[hours.modelled > 0]), ("days", hours.resample("D").sum())):
            error = _rmse(both.modelled - both.measured) / both.measured.mean()
            print(f"SERF East, {step}: RMSE {error:.1%}, r {both.corr().iloc[0, 1]:.3f}")
    for name, (light, air, back, wind, dc) in sunny_readings(DATA / "pv").items():
        for mount in (Mount.OPEN_RACK, Mount.FLUSH):
            misses = PvSystem(mount).back_temperature(light, air, wind) - back
            power = PvSystem(mount).power(0, light, 1, air, wind).dc
            error = _rmse(power * dc.sum() / power.sum() - dc) / dc.mean()
            print(
                f"{name}, {mount.name}: {misses.mean():+.1f} K, RMSE {_rmse(misses):.1f} K; DC RMSE "
                f"{error:.1%}"
            )


if __name__ == "__main__":
    main()
