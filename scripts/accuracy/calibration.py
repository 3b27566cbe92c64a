"""Calibration at Bangkok, through the algorithms.

Arguments choose among calibration and cloud_table.
"""

import sys
import tempfile
from pathlib import Path
from typing import Callable

from support import pairs
from support.alternate_months import HALVES, AlternateMonths
from support.data import DATA
from support.qgis_app import run_algorithm, start_qgis


def calibration(run: Callable, folder: Path) -> None:
    site = pairs.bangkok(lambda name: DATA / name)
    for label, air in (("default air", {}), ("AOD 0.3, 4 cm", pairs.BANGKOK_AIR)):
        months = AlternateMonths(site, run, folder, **air)
        for half in HALVES:
            before = months.other_months(half)
            print(
                f"Bangkok, {label}, learnt on {half} months: {before['N']} other hours, "
                f"RMSE {before['RMSE']:.1f}, bias {before['BIAS']:+.1f} W/m2"
            )
            for curve, name in enumerate(("default", "one factor", "line", "cubic")):
                after = months.other_months(half, months.calibrated(half, CURVE=curve)["OUTPUT"])
                change = after["RMSE"] / before["RMSE"] - 1
                print(f"  {name}: RMSE {after['RMSE']:.1f} ({change:+.1%}), bias {after['BIAS']:+.1f}")


def cloud_table(run: Callable, folder: Path) -> None:
    site = pairs.bangkok(lambda name: DATA / name)
    cheng = {"MODEL": 2, **pairs.BANGKOK_AIR}
    months = AlternateMonths(site, run, folder, **cheng)
    for half in HALVES:
        images = site.parameters(folder)["VISIBLE"]
        table = months.calibrated(half, VISIBLE=images, FITTED_CLOUDS=True, **pairs.BANGKOK_AIR)[
            "FITTED_CLOUDS"
        ]
        before = months.other_months(half)
        after = AlternateMonths(site, run, folder, CLOUD_TABLE=table, **cheng).other_months(half)
        print(
            f"Bangkok, Cheng's model, table learnt on {half} months: "
            f"RMSE {before['RMSE']:.1f} with a = 1, {after['RMSE']:.1f} W/m2 with the table"
        )


TOPICS = {topic.__name__: topic for topic in (calibration, cloud_table)}


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        start_qgis(folder / "profile")
        for name in sys.argv[1:] or TOPICS:
            TOPICS[name](lambda algorithm, **parameters: run_algorithm(algorithm, parameters, folder), folder)


if __name__ == "__main__":
    main()
