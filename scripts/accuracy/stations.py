"""The station checks and models on real records, through the algorithms. Errors are in MJ/m²/day.

Usage: scripts/python scripts/accuracy/stations.py [models] [checks] [abroad]
"""

from pathlib import Path
from typing import Any, Callable

import numpy as np
from support import station_models as stations
from support.data import DATA
from support.parts import run_parts

Run = Callable[..., Any]

NO_SUNSHINE = ("sunshine_h", "cloud")
COLUMNS = {"all columns": (), "no sunshine or cloud": NO_SUNSHINE}


def models(run: Run, folder: Path) -> None:
    print("Fitted up to 2019, tested on 2020–21: median and mean RMSE of 20 stations")
    table = stations.taiwan_days(DATA / stations.TAIWAN)
    for (label, absent), baseline in zip(COLUMNS.items(), (8, 9)):
        for name, options in (
            ("baseline", {"check": False, "STATION_MODEL": baseline}),
            ("checks, default", {}),
            ("checks, HOMOGENISE never", {"HOMOGENISE": 2}),
        ):
            rows = stations.baseline_rows(table) if name == "baseline" else slice(None)
            scores = stations.scores_on_test_years(
                run, folder, stations.rows_of(table, rows), absent, **options
            )
            values = list(scores.values())
            print(f"  {label}, {name}: {np.median(values):.3f}, {np.mean(values):.3f}", flush=True)


def checks(run: Run, folder: Path) -> None:
    print("Days flagged")
    table = stations.taiwan_days(DATA / stations.TAIWAN)
    for label, absent in COLUMNS.items():
        path = stations.write_days(folder / "days.csv", stations.without(table, *absent))
        flagged = stations.read_columns(run("checkstations", INPUT=path)["OUTPUT"])["flag"] != ""
        rates = ", ".join(f"{name} {rate:.1%}" for name, rate in stations.flag_rates(table, flagged).items())
        print(f"  {label}: {rates}", flush=True)


def abroad(run: Run, _folder: Path) -> None:
    print("Days flagged; then RMSE after 2015 of a fit up to then, as expected, and of FAO-56")
    for name in stations.ABROAD:
        flagged, *errors = stations.trial_abroad(run, DATA / "stations" / "world", name)
        print(f"  {name}: {flagged:.1%};", *(f"{error:.2f}" for error in errors), flush=True)


if __name__ == "__main__":
    run_parts(models, checks, abroad)
