"""Synthetic tables, laid out as people save them."""

import gzip
import zipfile
from datetime import timedelta, timezone

import numpy as np
import pytest
from heliomap.core.base.messages import InputError
from heliomap.core.base.units import RadiationUnit
from heliomap.core.time.clocks import TimeLabel
from heliomap.files.tables.settings import DateOrder, DecimalMark
from numpy import nan
from numpy.testing import assert_allclose
from support.tables import instant, records_in, write_xlsx

CLEAN = "station,date,rad_MJ_m2,tmin_C\nA,2021-01-13,15.25,-1.5\nA,2021-01-14,9.5,3.0\n"
SAME = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'station,date,rad_MJ_m2,tmin_C\nA,2021-01-13,"15,25","-1,5"\n'
    'A,2021-01-14,"9,5",3',
    "tabs and old line ends": CLEAN.replace(",", "\t").replace("\n", "\r"),
    "spaces": CLEAN.replace(",", "   "),
    "aligned words": CLEAN.replace("rad_MJ_m2", "Solar radiation (MJ/m2)").replace(",", "   "),
    "titles, gaps and totals": "Radiation, by day\n\n" + CLEAN.replace("\nA", "\n,,,\nA") + ",Total,24.75,\n",
    "case and order": "TMIN (°C),Solar Radiation [MJ/m²],DATE,Station\n"
    "-1.5,15.25,13/1/2021,A\n3,9.5,14/1/2021,A",
    "a row of units": CLEAN.replace("rad_MJ_m2,tmin_C", "radiation,tmin\n,,MJ/m2,C"),
    "two rows of names": CLEAN.replace("rad_MJ_m2,tmin_C", "Radiation,Temperature\n,,MJ/m2,Min"),
    "units in the cells": "station,date,rad,tmin\nA,2021-01-13,15.25 MJ/m2,-1.5 °C\n"
    "A,2021-01-14,9.5 MJ/m2,3 °C",
    "other units": "station,date,ghi (J/cm2),tmin (F)\nA,2021-01-13,1525,29.3\nA,2021-01-14,950,37.4",
    "ROC years": "測站,日期,日射量(MJ/㎡),最低氣溫(℃)\nA,110/01/13,15.25,-1.5\nA,110/01/14,9.5,3",
    "parts of dates": "station,年,月,日,rad_MJ_m2,tmin\nA,110,1,13,15.25,-1.5\n,110,1,14,9.5,3",
    "days of the year": "Station: A\nyear,doy,rad_MJ_m2,tmin\n2021,13,15.25,-1.5\n2021,14,9.5,3",
    "a morning reading": CLEAN.replace("-13", "-13 09:00").replace("-14", "-14 09:00"),
    "numbered rows": "Station: A\nid,YYYY,MM,DD,rad_MJ_m2,tmin\n1,2021,1,13,15.25,-1.5\n2,2021,1,14,9.5,3",
    "files joined": CLEAN + CLEAN,
    "a row for each value": "station,date,variable,value\n"
    "A,2021-01-13,rad_MJ_m2,15.25\nA,2021-01-13,tmin,-1.5\n"
    "A,2021-01-14,rad_MJ_m2,9.5\nA,2021-01-14,tmin,3\nA,2021-01-14,wind,7",
}


@pytest.fixture
def read(tmp_path):
    def records(text, name="table.csv", saved_as="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(saved_as) if isinstance(text, str) else text)
        return records_in(tmp_path / name, **options)

    return records


def check_clean(records, warnings):
    assert records.station.tolist() == ["A", "A"]
    assert records.start.tolist() == [instant("2021-01-13T00:00+08:00"), instant("2021-01-14T00:00+08:00")]
    assert records.duration.tolist() == [86400, 86400]
    assert_allclose([records["ghi_mj"], records["tmin_c"]], [[15.25, 9.5], [-1.5, 3]])
    assert not warnings


@pytest.mark.parametrize("layout", SAME)
def test_layouts_give_the_same_records(read, layout):
    check_clean(*read(SAME[layout]))


@pytest.mark.parametrize("encoding", ["cp950", "utf-16", "utf-16-le", "utf-8-sig"])
def test_encodings_give_the_same_records(read, encoding):
    check_clean(*read(SAME["ROC years"], saved_as=encoding))


def test_archives(read, tmp_path):
    check_clean(*read(gzip.compress(CLEAN.encode()), "table.csv.gz"))
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        archive.writestr("readme.html", "<p>Read me</p>")
        archive.writestr("data/values.txt", CLEAN)
        archive.writestr("sites.txt", "station;lat;lon\nA;24,5;121,25")
    records, warnings = records_in(tmp_path / "download.zip", location=None)
    check_clean(records, warnings)
    assert (records.lon[0], records.lat[0]) == (121.25, 24.5)


@pytest.mark.parametrize(("from_1904", "first"), [(False, 44209), (True, 42747)])
def test_workbooks_of_both_date_systems(tmp_path, from_1904, first):
    rows = [["A", (first, "date"), 15.25, -1.5], ["A", (first + 1, "date"), 9.5, 3]]
    sheet = [["A title"], [], ["station", "date", "rad_MJ_m2", "tmin"], *rows]
    check_clean(*records_in(write_xlsx(tmp_path / "book.xlsx", {"a": sheet}, from_1904)))


def test_a_workbooks_durations_percentages_and_hour_24(tmp_path):
    header = ["date", "Sunshine (h)", "Cloud (%)"]
    days = [header, [(44209, "date"), (6.5 / 24, "duration"), (0.45, "percent")]]
    records, _ = records_in(write_xlsx(tmp_path / "days.xlsx", {"a": days}))
    assert (records["sunshine_h"][0], records["cloud"][0]) == pytest.approx((6.5, 0.45))
    hours = [["date", "time", "rain"], *([(44209, "date"), (hour / 24, "clock"), 1] for hour in range(1, 25))]
    records, _ = records_in(write_xlsx(tmp_path / "hours.xlsx", {"a": hours}))
    assert records.date.astype(str).tolist() == ["2021-01-13"] * 24


def test_an_open_documents_values_and_repeats(tmp_path):
    def row(*cells, repeats=1):
        return f'<table:table-row table:number-rows-repeated="{repeats}">{"".join(cells)}</table:table-row>'

    def cell(attributes="", text=""):
        return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"

    rows = (
        row(
            cell('table:number-columns-repeated="2"'),
            *(cell('office:value-type="string"', t) for t in ("date", "sunshine", "cloud")),
        ),
        row(
            *(cell(), cell(), cell('office:value-type="date" office:date-value="2021-01-13"', "1/13/21")),
            cell('office:value-type="time" office:time-value="PT06H30M00S"'),
            cell('office:value-type="percentage" office:value="0.05"'),
        ),
        row(cell('table:number-columns-repeated="16384"'), repeats=1048574),
    )
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as book:
        table = f'<table:table table:name="a">{"".join(rows)}</table:table>'
        body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("content.xml", f"<office:document-content>{body}</office:document-content>")
    records, _ = records_in(tmp_path / "book.ods")
    assert (str(records.date[0]), records["sunshine_h"][0], records["cloud"][0]) == ("2021-01-13", 6.5, 0.05)


@pytest.mark.parametrize(
    ("names", "days", "stations", "dates"),
    [
        (("North", "South"), ("2021-01-13",) * 2, ["North", "South"], ["2021-01-13"] * 2),
        (("Part 1", "Part 2"), ("2021-01-13", "2021-01-14"), ["book"] * 2, ["2021-01-13", "2021-01-14"]),
        (("2021-01", "Feb 2021"), (13, 13), ["book"] * 2, ["2021-01-13", "2021-02-13"]),
    ],
)
def test_sheets_are_stations_or_periods(tmp_path, names, days, stations, dates):
    sheets = {name: [["day", "ghi_mj"], [day, 9 + n]] for n, (name, day) in enumerate(zip(names, days))}
    records, _ = records_in(write_xlsx(tmp_path / "book.xlsx", {"Notes": [["Read me"]], **sheets}))
    assert (records.station.tolist(), records.date.astype(str).tolist()) == (stations, dates)
    assert records["ghi_mj"].tolist() == [9, 10]


@pytest.mark.parametrize(
    ("second", "outcome"),
    [("121,24,", 121), ("121.005,24,", "a warning"), ("120,24,", "102 km"), ("120,24,2020-01-01", 120)],
)
def test_a_station_that_is_listed_twice(read, tmp_path, second, outcome):
    first, later = (
        ("A,121,24,2000-01-01\n", "A,119,24,2022-01-01\n") if outcome == 120 else ("A,121,24,\n", "")
    )
    (tmp_path / "stations.csv").write_text(f"station,lon,lat,start date\n{first}A,{second}\n{later}")
    if outcome == "102 km":
        with pytest.raises(InputError, match=outcome):
            read(CLEAN, location=None)
    else:
        records, warnings = read(CLEAN, location=None)
        assert records.lon[0] == (120 if outcome == 120 else 121)
        assert ("listed twice" in warnings) == isinstance(outcome, str)


@pytest.mark.parametrize("code", [-9999, -999.9, -99, -1, 99.9, 999, 6999, 32767, -32768, 65535, 9.96921e36])
def test_undeclared_codes_are_missing_in_every_column(read, code):
    good = "2021-01-13,15,5,0.5,25,121,10\n"
    records, _ = read(
        f"date,ghi_mj,sunshine,cloud,lat,lon,elevation\n{good}2021-01-14,{code},{code},{code},25,121,10"
    )
    assert_allclose(
        [records[name] for name in ("ghi_mj", "sunshine_h", "cloud")], [[15, nan], [5, nan], [0.5, nan]]
    )
    if abs(code) > 99:
        assert_allclose(read(f"date,tmax\n2021-01-13,15\n2021-01-14,{code}")[0]["tmax_c"], [15, nan])


def test_minus_one_is_missing_by_day_and_an_offset_by_night(read):
    rows = "".join(
        f"2021-06-01 {time},{watts}\n" for time, watts in (("01:00", -1), ("11:00", 999), ("12:00", -1))
    )
    assert_allclose(read("time,ghi_wm2\n" + rows)[0]["ghi_mj"], [0, 999 * 0.0036, nan])


def test_a_station_name_that_is_not_used_is_refused(read):
    with pytest.raises(InputError, match="STATION cannot be used"):
        read(CLEAN, station="B")


@pytest.mark.parametrize(
    ("text", "parameter", "options"),
    [
        (CLEAN.replace("rad_MJ_m2", "radiation"), "GHI_UNITS", {"radiation_unit": RadiationUnit.MJ}),
        (CLEAN.replace("2021-01", "21/01"), "DATE_ORDER", {"date_order": DateOrder.YEAR_FIRST}),
        (
            "station;date;rad_kJ_m2;tmin (0.1 C)\nA;2021-01-13;15,250;-15\nA;2021-01-14;9,500;30",
            "DECIMAL_MARK",
            {"decimal_mark": DecimalMark.POINT},
        ),
        (
            CLEAN.replace("rad_MJ_m2,tmin_C", "Kdown,Low"),
            "COLUMNS",
            {"columns": "ghi=kdown [MJ/m2]; tmin=Low"},
        ),
        (CLEAN.partition("\n")[2], "COLUMNS", {"columns": "station=#1; date=#2; ghi=#3 [MJ/m2]; tmin=#4"}),
        (CLEAN.replace("tmin_C", "tmin").replace("-1.5", "-15").replace("3.0", "300"), "COLUMNS", None),
    ],
)
def test_a_doubt_names_the_parameter_that_settles_it(read, text, parameter, options):
    with pytest.raises(InputError, match=parameter):
        read(text)
    if options:
        check_clean(*read(text, **options))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        (CLEAN.partition("\n")[0], "no rows"),
        (bytes(range(256)), "neither text nor"),
        (b"PK\x03\x04 cut short", "cannot be read"),
        (CLEAN.replace(".", ","), "do not have the header's 4 columns"),
        (CLEAN.replace("A,2021-01-13", '"A,2021-01-13'), "quotation mark"),
        (CLEAN.replace("-01-", "-13-"), "not a date"),
        ("station,rad_MJ_m2\nA,3", "no column of dates"),
        ("date,rad_MJ_m2\n2021-01-13,-999", "no values"),
        ("date,rad_MJ_m2,lat,lon\n2021-01-13,3,121,25", "swapped"),
        ("ObsTime,GloblRad\n1,3\n2,4", "rename it"),
    ],
)
def test_broken_files_are_refused_with_their_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("A,2021-01-15,#DIV/0!,2", "'#DIV/0!' in row 4"),
        ("A,2021-02-30,5,2", "'2021-02-30' in row 4"),
        ("A,2021-01-15,5,5,2", "the first is row 4"),
        ("A,2021-01-15,1", "the first is row 4"),
        ("A,2021-01-14,1,3", "A on 2021-01-14"),
    ],
)
def test_a_bad_row_is_named_and_adds_no_radiation(read, row, warning):
    records, warnings = read(CLEAN + row)
    assert warning in warnings
    assert np.nansum(records["ghi_mj"]) == 24.75


def test_codis_sentinels_depend_on_the_variable(read):
    cells = [
        "-9.8",
        "-9.6",
        "-99.5",
        "-999.1",
        "-9991",
        "-9998",
        "-9999.95",
        "T",
        "X",
        "&",
        "/",
        "…",
        "None",
        "0.09",
    ]
    rows = "".join(f"{day},{cell},{cell},{cell}\n" for day, cell in enumerate(cells, 1))
    records, _ = read("ObsTime,T Min,Precp,GloblRad\n" + rows, "467550-1998-02.csv")
    assert_allclose(records["tmin_c"], [-9.8, -9.6, *[nan] * 11, 0.09])
    assert_allclose(records["rain_mm"], [0.05, *[nan] * 4, 0.05, nan, 0.05, *[nan] * 5, 0.05])
    assert_allclose(records["ghi_mj"], [*[nan] * 13, 0.09])


def test_nines_that_a_unit_can_reach_are_values(read):
    records, _ = read("date,rad_kJ_m2,tmin (0.1 C),rain\n2021-01-13,9999,-99,99.9\n2021-01-14,-99,-999,-99")
    assert_allclose(
        [records[name] for name in ("ghi_mj", "tmin_c", "rain_mm")], [[9.999, nan], [-9.9, nan], [99.9, nan]]
    )


def test_a_wrong_unit_is_refused_unless_it_is_asked_for(read):
    with pytest.raises(InputError, match="GHI_UNITS"):
        read(CLEAN.replace("MJ", "kWh"))
    assert "above the atmosphere" in read(CLEAN.replace("MJ", "kWh"), radiation_unit=RadiationUnit.KWH)[1]


@pytest.mark.parametrize("header", ["Irradiance 35deg (W/m2)", "Irradiance\n,35°\n,W/m2"])
def test_a_tilted_sensor_is_read_only_if_it_is_named(read, header):
    text = f"time,{header}\n2021-06-13 12:00,800\n2021-06-13 13:00,700\n"
    with pytest.raises(InputError, match="COLUMNS"):
        read(text)
    assert_allclose(read(text, columns="ghi=#2 [W/m2]")[0]["ghi_mj"], [2.88, 2.52])


def test_two_years_without_their_numbers_do_not_pass_for_one(read):
    rows = "".join(f"{day},{8 + year}\n" for year in (0, 1) for day in range(1, 21))
    with pytest.raises(InputError, match="many different rows for each date"):
        read("doy,rad_MJ_m2\n" + rows)


def test_fahrenheit_is_not_taken_for_a_hot_night(read):
    with pytest.raises(InputError, match=r"tmin=\[F\]"):
        read("date,tmin\n2021-01-13,48\n2021-01-14,51\n")


@pytest.mark.parametrize(("label", "start"), [(None, "11:00"), *zip(TimeLabel, ("12:00", "11:30", "11:00"))])
@pytest.mark.parametrize(
    "hours", [("12", "13"), ("12:00", "13:00"), ("1200", "1300"), ("12:00 PM", "1:00 PM")]
)
def test_what_a_time_marks(read, label, start, hours):
    text = "date,time,GHI (W/m2)\n" + "".join(f"2021-06-01,{hour},500\n" for hour in hours)
    records, warnings = read(text, time_label=label, zone=timezone(timedelta(hours=7)))
    assert records.start[0] == instant(f"2021-06-01T{start}+07:00")
    assert_allclose(records["ghi_mj"], 1.8)
    assert ("TIME_LABEL in Import station files" in warnings) == (label is None)


@pytest.mark.parametrize(
    ("parameter", "advice"),
    [("TIME_LABEL", "so set TIME_LABEL.\n"), ("TIME_SHIFT", "so set TIME_SHIFT to 30,")],
)
def test_a_doubt_about_times_names_the_parameter_that_the_tool_has(read, parameter, advice):
    text = "date,time,GHI (W/m2)\n2021-06-01,12:00,500\n2021-06-01,12:30,500\n"
    assumed, warnings = read(text, clock_parameter=parameter)
    assert advice in warnings
    assert_allclose(assumed.start + 30 * 60, read(text, time_label=TimeLabel.START)[0].start, 0)


@pytest.mark.parametrize("first", [0, 1])
def test_numbered_hours_fill_their_day(read, first):
    records, _ = read("date,hour,rain\n" + "".join(f"2021-06-01,{first + hour},1\n" for hour in range(24)))
    assert records.date.astype(str).tolist() == ["2021-06-01"] * 24


def test_midnight_after_its_dates_other_hours_is_hour_24(read):
    rows = "".join(f"2021-06-01,{hour % 24}:00,1\n" for hour in range(1, 25))
    assert read("date,time,rain\n" + rows)[0].date.astype(str).tolist() == ["2021-06-01"] * 24


def test_a_change_of_step_makes_no_overlap(read):
    times = ["09:00", "10:00", "11:00", "12:00", "12:10", "12:20"]
    records, _ = read("time_utc,ghi_W_m2\n" + "".join(f"2021-06-01 {time},100\n" for time in times))
    assert records.duration.tolist() == [3600] * 4 + [600] * 2
    assert records.end[0] == instant("2021-06-01T09:00Z")


@pytest.mark.parametrize(
    ("dates", "lengths"),
    [
        (("2020-01", "2020-02"), [31, 29]),
        (("2020-01-31", "2020-02-29", "2020-03-31"), [31, 29, 31]),
        (("2020-02-01", "2020-02-11", "2020-02-21"), [10, 10, 9]),
        (("2020-02-01", "2020-02-11", "2020-02-22"), [1, 1, 1]),
    ],
)
def test_longer_periods_scale_daily_means(read, dates, lengths):
    records, _ = read("date,ghi (MJ/m2/day)\n" + "".join(f"{date},10\n" for date in dates))
    assert (records.duration / 86400).tolist() == lengths
    assert_allclose(records["ghi_mj"], 10 * np.array(lengths))


def test_codis_days_by_months(read):
    rows = "".join(f"{day}," + ",".join(["--" if day > 28 else "5.5"] * 12) + "\n" for day in range(1, 32))
    header = "日/月," + ",".join(map(str, range(1, 13))) + "\n"
    records, warnings = read(header + rows, "C0A520-2023-SunshineDuration-day.csv")
    assert (len(records), records.station[0], str(records.date[28])) == (12 * 28, "C0A520", "2023-02-01")
    assert set(records["sunshine_h"]) == {5.5} and not warnings


def test_jma_stations_side_by_side_with_their_quality(read):
    text = (
        "ダウンロードした時刻：2020/01/01\n\n,東京,東京,大阪,大阪\n"
        "年月日,合計全天日射量(MJ/㎡),合計全天日射量(MJ/㎡),合計全天日射量(MJ/㎡),合計全天日射量(MJ/㎡)\n"
        ",,品質情報,,品質情報\n2019/7/1,10.5,8,3.5,4\n"
    )
    records, _ = read(text, saved_as="cp932")
    assert list(zip(records.station, records["ghi_mj"], records.flag)) == [
        ("大阪", 3.5, "ghi_mj:quality"),
        ("東京", 10.5, ""),
    ]


def test_knmi_hours_with_the_stations_in_the_header(read):
    text = (
        "# STN  LON(east)  LAT(north)  ALT(m)  NAME\n# 260  5.180  52.100  1.90  De Bilt\n"
        "# 380  5.762  50.906  114.30  Maastricht\n# STN,YYYYMMDD,HH,SQ,Q\n260,20200601,12,-1,180\n"
        "380,20200601,12,7,200\n"
    )
    records, warnings = read(text, location=None)
    assert_allclose(
        [records.lat, records["sunshine_h"], records["ghi_mj"]], [[52.1, 50.906], [0, 0.7], [1.8, 2]]
    )
    assert set(records.end) == {instant("2020-06-01T12:00Z")} and not warnings


def test_dwd_hours_of_solar_time(read):
    rows = "5906;2020060111:24;300;45;eor\n5906;2020060112:24;-999;60;eor"
    records, _ = read("STATIONS_ID;MESS_DATUM;FG_LBERG;SD_LBERG;eor\n" + rows)
    assert records.start[0] == instant("2020-06-01T10:24Z")
    assert_allclose([records["ghi_mj"], records["sunshine_h"]], [[3, nan], [0.75, 1]])


def test_dssat_columns_keep_their_places_when_blank(read):
    head = "@ INSI   LAT   LONG ELEV\n  ABCD  10.0  20.0  -99\n@DATE  SRAD  TMAX  TMIN\n"
    records, _ = read(head + "05365        30.5-99.0 \n06001  20.0  31.0  15.0\n", "ABCD0501.WTH")
    assert records.date.astype(str).tolist() == ["2005-12-31", "2006-01-01"]
    assert_allclose(
        [records[name] for name in ("ghi_mj", "tmax_c", "tmin_c")], [[nan, 20], [30.5, 31], [nan, 15]]
    )


def test_cabo_holds_sunshine_when_its_coefficients_are_positive(read):
    records, _ = read(
        "* a comment\n 5.67 51.97 7. 0.18 0.55\n 1 1987 1 4.5 3.0 7.9 0.77 2.8 13.0\n", "XX1.987"
    )
    assert records["sunshine_h"].tolist() == [4.5] and not records.has("ghi_mj")


def test_nsrdb_gives_instants_in_its_own_zone(read):
    head = "Source,Location ID,Latitude,Longitude,Time Zone,Elevation\nNSRDB,123,39.73,-105.18,-7,1820\n"
    records, warnings = read(
        head + "Year,Month,Day,Hour,Minute,GHI\n2019,6,1,11,30,900\n2019,6,1,12,30,950", location=None
    )
    assert (records.start[0], records.lat[0]) == (instant("2019-06-01T11:00-07:00"), 39.73)
    assert not warnings


@pytest.mark.parametrize(
    "text",
    [
        "timestamp,ghi_wm2\n1590984000,500\n1590987600,600",
        "period_end,period,ghi\n2020-06-01T04:00:00Z,PT60M,500\n2020-06-01T05:00:00Z,PT60M,600",
        "Data;Hora UTC;RADIAÇÃO GLOBAL (Kj/m²)\n2020/06/01;0400 UTC;1800\n2020/06/01;0500 UTC;2160",
        "TOA5,CR1000\nTIMESTAMP,SlrW_Avg\nTS,W/m^2\n,Avg\n2020-06-01 12:00:00,500\n2020-06-01 13:00:00,600",
        "latitude,longitude,utc_offset_seconds\n25,121.5,-12600\n\ntime,shortwave_radiation (W/m²)\n"
        "2020-06-01T00:30,500\n2020-06-01T01:30,600",
    ],
)
def test_spellings_of_the_same_hours(read, text):
    records, _ = read(text)
    assert records.end.tolist() == [instant("2020-06-01T04:00Z"), instant("2020-06-01T05:00Z")]
    assert_allclose(records["ghi_mj"], [1.8, 2.16])


def test_sunshine_in_hours_and_minutes_and_a_suspect_temperature(read):
    records, warnings = read("date,Sunshine (hh:mm),Tmax\n2020-01-13,5:30,41\n2020-01-14,10:15,49")
    assert records["sunshine_h"].tolist() == [5.5, 10.25]
    assert "°F" in warnings
