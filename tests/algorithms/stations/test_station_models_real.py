"""Downloaded files through import, checks and models."""

import numpy as np
import pytest
from support.station_maps import table_rows
from support.station_models import has_flag, read_columns, trial_abroad

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["Tokyo (JMA)", "Graz (ZAMG)"])
def test_abroad_little_is_flagged_and_a_fit_beats_fao_56(run, data, name):
    flagged, rmse, expected, fao = trial_abroad(run, data("stations/world"), name)
    assert flagged < 0.02
    assert rmse < fao
    assert expected == pytest.approx(rmse, rel=0.25)


def test_drift_in_hourly_records_is_flagged_on_the_hours(run, data, tmp_path):
    path = tmp_path / "osaka.csv"
    run(
        "importstations",
        INPUT=[data("stations/world/jma/s47772_610.csv")],
        LOCATION="135.52,34.68",
        OUTPUT=path,
    )
    head, *rows = (line.split(",") for line in path.read_text(encoding="utf-8").splitlines())
    date, ghi = head.index("date"), head.index("ghi_mj")
    faulty = np.array(["2016-07" <= row[date] < "2016-09" for row in rows])
    for row in (row for row, bad in zip(rows, faulty) if bad and row[ghi]):
        row[ghi] = str(0.3 * float(row[ghi]))
    path.write_text("\n".join(map(",".join, [head, *rows])), encoding="utf-8")
    flagged = has_flag(read_columns(run("checkstations", INPUT=path)["OUTPUT"]), "ghi_mj:")
    assert flagged[faulty].mean() > 0.9
    assert flagged[~faulty].mean() < 0.03


def test_codis_monthly_reports_give_coefficients_like_those_of_huang_and_hsu(run, data):
    files = sorted(data("stations/taiwan/raw_codis_monthly").rglob("466920*.csv"))
    records = run("importstations", INPUT=files, LOCATION="121.5149,25.0377")["OUTPUT"]
    rows = table_rows(run("fitstationmodel", INPUT=records, STATION_MODEL=1, PERIOD=2)["OUTPUT"])
    terms = {row["term"]: row["value"] for row in rows}
    # Forty years and several instruments lie between the two fits; 0.3 is Taipei's usual n/N.
    assert terms["a"] + 0.3 * terms["b"] == pytest.approx(0.1974 + 0.3 * 0.5625, rel=0.1)
    assert rows[0]["period"] == "month"
