"""Follows docs/papers.md on real data, and prints each result beside the paper's.

An argument names a folder in which to keep the reports and sheets. The satellite rows run at Bangkok, which
has a year of both images and measurements; the others run on Taiwan's daily records.
"""

import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
from support import pairs, papers_page
from support.data import DATA
from support.papers_page import report_rows
from support.qgis_app import run_algorithm, start_qgis
from support.station_maps import station, write_stations
from support.station_models import TAIWAN

CODES = {
    "Taipei": 466920,
    "Hualien": 466990,
    "Tainan": 467410,
    "Kaohsiung": 467440,
    "Hengchun": 467590,
    "Sun Moon Lake": 467650,
}
SUNNY = 120
"""W/m² of beam."""


def printed(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / "papers" / f"{name}.csv")


def show(label: str, paper: object, here: object) -> None:
    print(f"  {label:<58} paper {paper!s:<24} here {here}")


def span(values: pd.Series, digits: int = 2) -> str:
    return f"{values.min():.{digits}f} to {values.max():.{digits}f}"


def lay_out(folder: Path) -> None:
    site = pairs.bangkok(lambda name: DATA / name)
    files = site.parameters(folder)
    files["VISIBLE"].replace(folder / "images.tif")
    # The sensor stands on a plain.
    pairs.write_raster(
        folder / "dem.tif",
        np.full((3, 3), 2),
        (site.longitude - 0.015, 0.01, 0, site.latitude + 0.015, 0, -0.01),
        "EPSG:4326",
    )
    # No sunshine was recorded, so it is the time for which Erbs's beam passes the WMO's threshold.
    ghi = site.measured.dropna().clip(lower=0)
    sunny = pvlib.irradiance.erbs(ghi, site.zenith(ghi.index), ghi.index)["dni"] > SUNNY
    hours = pd.DataFrame({"ghi": ghi, "sunny": sunny}).tz_convert("Asia/Bangkok").resample("h")
    means = hours.mean().where(hours.count() >= 10)
    means[site.zenith(means.index + pd.Timedelta("30min")) > 97] = 0
    times = [*means.index, means.index[-1] + pd.Timedelta("1h")]
    place = site.longitude, site.latitude
    write_stations(
        folder / "hours.csv",
        station("Bangkok", place, times, means["ghi"] * 0.0036, sunshine_h=means["sunny"]),
    )
    daily = pd.read_csv(DATA / TAIWAN / "cwa_daily_2011_2022.csv")
    daily[daily["station"].isin(CODES.values())].to_csv(folder / "chosen.csv", index=False)
    given = {"INPUT": [folder / "chosen.csv", DATA / TAIWAN / "stations.csv"], "OUTPUT": folder / "days.csv"}
    run_algorithm("importstations", given, folder)


def group(folder: Path, file: str, name: str) -> pd.DataFrame:
    return pd.read_csv(folder / file).query("group == @name")


def hsiao(folder: Path) -> None:
    table, weather = printed("hsiao2011_table2"), group(folder, "hsiao.csv", "weather").set_index("weather")
    for kind, r, rmse in (("clear", "0.93 to 0.96", "134 to 177"), ("cloudy", "0.81 to 0.88", "151 to 167")):
        here = (
            f"{weather.r[kind]:.2f}; {weather.rmse[kind]:.0f}, on {weather.n[kind]} hours"
            if kind in weather.index
            else "no such hour"
        )
        show(f"Figures 4 and 5, {kind}: r; RMSE (W/m2)", f"{r}; {rmse}", here)
    own = group(folder, "hsiao.csv", "station").iloc[0]
    show("Table 2: r", span(table.r), f"{own.r:.2f}")
    show(
        "Table 2: slope through 0", span(table.regression_slope_estimate_on_observed), f"{own.slope_zero:.2f}"
    )
    # The paper's own stations and DEM.
    places = pd.read_csv(DATA / "stations/taiwan/station_lists/weather_sta_list.csv", dtype={"站號": str})
    places = places[places["站號"].str.startswith("46")].drop_duplicates("站名").set_index("站名")
    table = table.assign(name=table.station_zh.str.replace("台", "臺")).query("name in @places.index")
    times = list(pd.date_range("2021-06-01", periods=3, tz="Asia/Taipei"))
    rows = (
        station(one.station, places.loc[one.name, ["經度", "緯度"]].tolist(), times, 10)
        for one in table.itertuples()
    )
    path = write_stations(folder / "places.csv", *rows)
    dem = DATA / "dem/taiwan_island_100m_epsg3826.tif"
    run_algorithm(
        "validate", {"ESTIMATES": path, "STATIONS": path, "DEM": dem, "OUTPUT": folder / "relief.csv"}, folder
    )
    both = group(folder, "relief.csv", "station").merge(table, on="station").dropna(subset="slope_deg")
    for one in both.itertuples():
        show(
            f"Table 2, {one.station}: slope; height",
            f"{one.terrain_slope_deg}; {one.elevation_m}",
            f"{one.slope_deg:.1f}; {one.elevation:.0f}",
        )
    off = (both.slope_deg - both.terrain_slope_deg).abs()
    show("Table 2: slopes within 1 degree", len(both), f"{(off <= 1).sum()}, and at most {off.max():.1f} off")


def cheng(folder: Path) -> None:
    table, own = printed("cheng2017_table1"), group(folder, "cheng.csv", "station").iloc[0]
    show("Table 1: r (median)", f"{span(table.r)} ({table.r.median():.2f})", f"{own.r:.2f}, on {own.n} days")
    slopes = table.slope_estimate_on_observed
    show("Table 1: slope (median)", f"{span(slopes)} ({slopes.median():.2f})", f"{own.slope:.2f}")
    show("Table 1: p", "< 0.001", f"{own.p_value:.0e}")
    before, after = report_rows(folder / "corrected.html", "Errors out of sample")[:2]
    show("Figure 3: daily RMSE before and after (MJ/m2)", "falls", f"{before[5]}, {after[5]}")
    show("Figure 4: hourly R2", 0.84, f"{group(folder, 'hourly.csv', 'all').r.iloc[0] ** 2:.2f}")


def huang(folder: Path) -> None:
    means = pd.read_csv(folder / "normals.csv").pivot(index="month", columns="station", values="ghi")
    lines = pd.read_csv(folder / "angstrom.csv").set_index(["station", "term"])
    table = printed("huang1982_table3").merge(printed("huang1982_table6"), on="station")
    for one in table.query("station in @CODES").itertuples():
        own, code = lines.loc[CODES[one.station]], CODES[one.station]
        show(
            f"Figure 1, {one.station}: brightest month",
            6 if one.station == "Hengchun" else 7,
            means[code].idxmax(),
        )
        here = f"{own.value.a:.2f} {own.value.b:.2f} {own.r.a:.2f} {own.value.t:.2f}, on {own.n.a} months"
        show(
            f"Tables 3 and 6, {one.station}: a b r t",
            f"{one.a:.2f} {one.b:.2f} {one.r:.2f} {one.t:.2f}",
            here,
        )
    scores = group(folder, "huang.csv", "station").set_index("station")
    for name, error in (("Taipei", -5.4), ("Hengchun", 4.3)):
        own = scores.loc[CODES[name]]
        show(
            f"Tables 4 and 5, {name}: mean relative error (%)",
            error,
            f"{own.mpe_pct:+.1f}; probable {own.pe_pct:.1f}",
        )


def yao(folder: Path) -> None:
    page = folder / "richardson.html"
    ranges = pd.read_csv(folder / "normals.csv").groupby("station").range_c
    show(
        "Figure 1: monthly range at Sun Moon Lake (K)",
        "8 to 12 (Wufeng)",
        span(ranges.get_group(CODES["Sun Moon Lake"]), 1),
    )
    cells = [
        row[1:]
        for code in CODES.values()
        for row in report_rows(page, _heading(page, code, "R² by year and month"))
    ]
    r2 = pd.DataFrame(cells, columns=range(1, 13)).apply(
        lambda cell: pd.to_numeric(cell.str.rstrip("*"), "coerce")
    )
    summer = [7, 8, 9, 10]
    here = f"{r2[summer].mean().mean():.2f}; {r2.drop(columns=summer).mean().mean():.2f}"
    show("Table 1: mean R2 in July to October; in the rest", "0.54; 0.72", here)
    rain = report_rows(page, _heading(page, CODES["Taipei"], "rain thresholds"))
    for row, r in zip(rain, (0.46, 0.51, 0.59, 0.70, 0.73, 0.89, 0.99)):
        show(f"Figure 4, Taipei: r above {row[0]} mm", -r, f"{row[4]}, on {row[1]} days")
    fits = pd.read_csv(folder / "richardson.csv").query("term == 'b'").groupby("station")
    for name, rows in printed("yao2002_table2").query("station in @CODES").groupby("station"):
        own = fits.get_group(CODES[name])
        show(
            f"Table 2, {name}: mean b and R2",
            f"{rows.b.mean():.2f} {rows.r2.mean():.2f}",
            f"{own.value.mean():.2f} {own.r2.mean():.2f}",
        )
    dekads = group(folder, "yao.csv", "station_dekad")
    dekads = dekads[dekads.station.isin(printed("yao2002_table2").station.map(CODES)) & (dekads.n >= 8)]
    show(
        "Figures 5 to 7: ten-day RMSE (mean)",
        "1.02 to 6.08 (2.65)",
        f"{span(dekads.rmse)} ({dekads.rmse.mean():.2f})",
    )
    show(
        "Figures 5 to 7: ten-day bias",
        "-2.73 to 2.33",
        f"{span(dekads.bias)} (mean {dekads.bias.mean():.2f})",
    )
    show("Figures 5 to 7: share of biases within 1", "over 70%", f"{(dekads.bias.abs() <= 1).mean():.0%}")


def _heading(page: Path, code: int, words: str) -> str:
    return re.search(f"{code}[^<]*: {words}", page.read_text(encoding="utf-8"))[0]


def yu(folder: Path) -> None:
    planes = pd.read_csv(folder / "planes.csv")
    show("Figure 4: clearness index", "0.17 to 0.40", span(planes.clearness))
    table = printed("yu2003_table2").iloc[:, 2:4].to_numpy().reshape(2, 2, 2)
    for paper, row in zip(table, report_rows(folder / "planes.html", "The monthly models compared")):
        show(f"Table 2, {row[0]}", " ".join(f"{value:.2f}" for value in paper.T.ravel()), " ".join(row[1:]))
    own = planes.pivot(index="month", columns=["tilt", "azimuth"], values="radiation")
    sides = {"south": 180, "north": 0, "eastwest": 90}
    own = pd.DataFrame(
        {
            f"tilt{tilt}_{side}": own[tilt, azimuth]
            for tilt in (30, 45, 60, 90)
            for side, azimuth in sides.items()
        }
    )
    hot = own.loc[5:8].sum()
    for number, values in ((3, own.to_numpy()), (4, np.array([own.sum() - hot, hot, own.sum()]))):
        off = np.abs(printed(f"yu2003_table{number}")[own.columns].to_numpy() - values)
        show(
            f"Table {number}: {off.size} tilted values (MJ/m2/day)", "to 0.1", f"at most {off.max():.3f} off"
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(sys.argv[1] if sys.argv[1:] else temporary).absolute()
        folder.mkdir(exist_ok=True)
        start_qgis(Path(temporary) / "profile")
        lay_out(folder)
        # No real series of these is at hand.
        rows = [
            row for row in papers_page.rows() if row.paper not in ("MTSAT's images", "With bands 13 and 15")
        ]
        for row, lacks in papers_page.follow(rows, folder):
            if lacks:
                print(f"{row.section}, {row.paper}: these data give no {', '.join(lacks)}")
        for paper in (hsiao, cheng, huang, yao, yu):
            print(paper.__name__.capitalize())
            paper(folder)


if __name__ == "__main__":
    main()
