"""What sets each provider's files apart. A new format is a new entry in `FORMATS`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Optional, Union

from numpy import nan

from ....core.messages import phrase
from ....core.time.clocks import TimeLabel
from ....core.units import Kind

TRACE_MM = 0.05
"""Rain that was seen, but too little to measure."""
QUALITY = "_quality"
"""Ends the role of a column that holds another's quality marks."""


@dataclass(frozen=True, eq=False)
class Format:
    """Patterns ignore case, and see a file's first rows with tabs between their cells."""

    name: str
    marks: str
    """A pattern that tells the format."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """"role" or "role unit" by `headings.key`, for headings that are not common ones."""
    positions: Mapping[int, str] = field(default_factory=dict)
    """The same by column number from 0, for files without a header."""
    units: Mapping[Kind, str] = field(default_factory=dict)
    """For columns that state none."""
    codes: Mapping[Kind, Mapping[Union[str, float], float]] = field(default_factory=dict)
    """Values, in the units of records, for which texts or numbers stand."""
    facts: tuple[str, ...] = ()
    """Patterns with groups named station, lat, lon, west, elevation, zone, shift (hours) or slope."""
    station_in_name: str = ""
    """A pattern for the station's code in the file's name."""
    station_list: str = "stations.csv"
    """A glob for the list of stations that may lie beside the file."""
    zone: Optional[float] = None
    zone_from_longitude: bool = False
    label: Optional[TimeLabel] = None
    """MIDDLE means readings at an instant."""
    shift: Optional[float] = None
    """Hours to add to the stamps of a file that should state them and does not."""
    typical: bool = False
    wind_height: float = nan
    """Metres, where the heading does not say."""
    monthly_extremes: bool = False
    """Whether a month's maximum and minimum temperatures are extremes, not means of the days'."""
    ordinal_dates: bool = False
    fixed_width: bool = False
    stations_above: bool = False
    """Whether the row above the header names each column's station."""
    notes: Mapping[str, bool] = field(default_factory=dict)
    """Sub-headings of columns that annotate a value, and whether each holds its quality."""
    good_quality: tuple[int, ...] = ()
    not_data: tuple[str, ...] = ("total", "sum", "mean", "average", "總和", "合計", "平均")
    """Rows that have one of these as their date or station are passed over."""
    verbatim: bool = False
    """Whether values are taken as they stand, without sentinels or doubts."""


TABLE = Format(phrase("table"), "")
RECORDS = Format(
    phrase("records"),
    r"^(?=.*\btime[_ ]start\b)(?=.*\btime[_ ]end\b)(?=.*\butc[_ ]offset\b)",
    {"ghifilled": "ghi_filled MJ/m2"},
    units={Kind.CLOUD: "0-1"},
    verbatim=True,
)

_N = r"[+-]?\d+(?:[.,]\d*)?"
_WATTS = {Kind.RADIATION: "W/m2"}

_EPW = Format(
    "EPW",
    r"^LOCATION\t[\s\S]*^DATA PERIODS\t",
    positions={
        **dict(enumerate(["year", "month", "day", "hour", "minute_of_hour"])),
        6: "temp_c C",
        13: "ghi_mj",
        14: "dni_mj",
        15: "dhi_mj",
        21: "wind_ms m/s",
        22: "cloud tenths",
    },
    units=_WATTS,
    codes={Kind.CLOUD: {99: nan}, Kind.WIND: {999: nan}},
    wind_height=10,
    facts=(
        rf"^LOCATION\t(?P<station>[^\t]*).*\t(?P<lat>{_N})\t(?P<lon>{_N})\t(?P<zone>{_N})\t(?P<elevation>{_N})$",
    ),
    label=TimeLabel.END,
    typical=True,
)
_PVGIS_SHIFT = rf"Irradiance Time Offset \(h\):\s*(?P<shift>{_N})"
_PVGIS = Format(
    "PVGIS",
    r"^(?=.*\btime\b)(?=.*\bG[bd]?\([hin]\))",
    {"gh": "ghi_mj", "gbn": "dni_mj", "gdh": "dhi_mj", "gi": "ghi_mj", "gbi": "bhi_mj", "gdi": "dhi_mj"},
    units=_WATTS,
    facts=(_PVGIS_SHIFT, rf"^Slope:\s*(?P<slope>{_N})"),
    zone=0,
    label=TimeLabel.MIDDLE,
)
_CABO_COLUMNS = {0: "status", 1: "year", 2: "doy", 4: "tmin_c C", 5: "tmax_c C", 8: "rain_mm mm"}
_CABO = Format(
    "CABO",
    rf"^(?:{_N}\t){{3}}-[\d.]+\t-[\d.]+\n+(?:\*.*\n+)*{_N}\t\d{{4}}(?:\t{_N}){{7}}$",
    positions={**_CABO_COLUMNS, 3: "ghi_mj kJ/m2/day"},
    facts=(rf"^(?P<lon>{_N})\t(?P<lat>{_N})\t(?P<elevation>{_N})\t{_N}\t{_N}$",),
    station_in_name=r"^(.+)\.\d{3}$",
    not_data=("-999",),
)
_PCSE = Format("PCSE", r"\bAngstromA\b", {"irrad": "ghi_mj kJ/m2/day"})

FORMATS = (
    RECORDS,
    # PVGIS declares the site's zone in its EPW files, yet writes the rows of its CSV files, in UTC.
    replace(
        _EPW,
        name="PVGIS EPW",
        marks=r"^LOCATION\t(?:unknown\t.*\tECMWF/ERA\t|[\s\S]*Irradiance Time Offset)",
        facts=(_EPW.facts[0].replace("?P<zone>", "").replace("?P<station>", ""), _PVGIS_SHIFT),
        zone=0,
        label=TimeLabel.MIDDLE,
        shift=-1,
    ),
    _EPW,
    replace(_PVGIS, name="PVGIS TMY", marks=r"^(?=.*\btime\(UTC\))(?=.*\bG\(h\))", shift=0, typical=True),
    _PVGIS,
    Format(
        "TMY3",
        r"^(?=.*\bETRN\b)(?=.*\bGHI source\b)",
        facts=(
            rf"^(?P<station>\d+)\t.*\t(?P<zone>{_N})\t(?P<lat>{_N})\t(?P<lon>{_N})\t(?P<elevation>{_N})$",
        ),
        label=TimeLabel.END,
        typical=True,
        wind_height=10,
    ),
    Format("NSRDB", r"^Source\tLocation ID\t", units=_WATTS, label=TimeLabel.MIDDLE),
    Format(
        "NASA POWER",
        r"-BEGIN HEADER-|\bALLSKY[_ ]SFC[_ ]SW[_ ]DWN\b",
        {
            "allskysfcswdwn": "ghi_mj",
            "allskysfcswdiff": "dhi_mj",
            "allskysfcswdni": "dni_mj",
            "t2mmax": "tmax_c",
            "t2mmin": "tmin_c",
            "prectotcorr": "rain_mm",
            "prectot": "rain_mm",
            "cloudamt": "cloud %",
        },
        facts=(rf"^elevation.*=\s*(?P<elevation>{_N})", r"^(?:Dates|Time).*\b(?P<zone>UTC)\b"),
        zone_from_longitude=True,
        label=TimeLabel.START,
        monthly_extremes=True,
    ),
    Format(
        "CODiS",
        r"\b(?:Obs ?Time|Globl ?Rad|Stn ?Pres)\b|測站氣壓|全天空日射量|(?:^|\t)日/[時月](?:\t|$)",
        {"日月": "day"},
        units={Kind.RADIATION: "MJ/m2", Kind.SUNSHINE: "h", Kind.TEMPERATURE: "C", Kind.CLOUD: "tenths"},
        codes={Kind.RAIN: dict.fromkeys((-9.8, -9998, 0.09), TRACE_MM)},
        station_in_name=r"(?<![0-9A-Z])(?!(?:19|20)\d{4})([0-9A-Z]\d[0-9A-Z]{3}\d)(?![0-9A-Z])",
        zone=8,
        label=TimeLabel.END,
        monthly_extremes=True,
    ),
    Format(
        "JMA",
        r"品質情報|均質番号|ダウンロードした時刻",
        {
            "日最高気温の平均": "tmax_c",
            "日最低気温の平均": "tmin_c",
            "平均全天日射量mjm2": "ghi_mj MJ/m2/day",
            "全天日射量の平均mjm2": "ghi_mj MJ/m2/day",
        },
        codes={Kind.CLOUD: {"0+": 0, "10-": 1}, Kind.RAIN: {"--": 0}},
        zone=9,
        label=TimeLabel.END,
        monthly_extremes=True,
        stations_above=True,
        notes={"品質情報": True, "均質番号": False, "現象なし情報": False, "時分": False, "年月日": False},
        good_quality=(8, 5),
    ),
    Format(
        "KNMI",
        r"^(?=.*\bSTN\b)(?=.*\bYYYYMMDD\b)",
        {
            "q": "ghi_mj J/cm2",
            "sq": "sunshine_h 0.1 h",
            "rh": "rain_mm 0.1 mm",
            "tg": "temp_c",
            "t": "temp_c",
            "ng": "cloud",
            "n": "cloud",
            "h": "hour",
        },
        units={Kind.TEMPERATURE: "0.1 C", Kind.CLOUD: "oktas"},
        codes={Kind.RAIN: {-1: TRACE_MM}, Kind.SUNSHINE: {-1: 0}, Kind.CLOUD: {9: 1}},
        zone=0,
        label=TimeLabel.END,
    ),
    Format(
        "DWD",
        r"\bMESS[_ ]DATUM\b",
        {
            **dict.fromkeys(("fgstrahl", "fglberg", "gs10"), "ghi_mj J/cm2"),
            **dict.fromkeys(("fdstrahl", "fdlberg", "ds10"), "dhi_mj J/cm2"),
            **dict.fromkeys(("sdstrahl", "sdk", "sd10"), "sunshine_h h"),
            **dict.fromkeys(("sdlberg", "sdso"), "sunshine_h min"),
            "txk": "tmax_c",
            "tnk": "tmin_c",
            "tmk": "temp_c",
            "tttu": "temp_c",
            "rsk": "rain_mm mm",
            "r1": "rain_mm mm",
            "nm": "cloud oktas",
        },
        units={Kind.TEMPERATURE: "C"},
        station_list="Metadaten_Geographie_*.txt",
        zone=0,
        label=TimeLabel.END,
    ),
    Format(
        "ZAMG",
        r"^(?=.*\btime\b)(?=.*\b(?:strahl|cglo[_ ]j)\b)",
        {
            **dict.fromkeys(("strahl", "cgloj"), "ghi_mj J/cm2"),
            **dict.fromkeys(("sonne", "soh"), "sunshine_h h"),
            "t": "temp_c",
            "tlmittel": "temp_c",
            "tlmax": "tmax_c",
            "tlmin": "tmin_c",
            "nied": "rain_mm",
        },
        codes={Kind.RAIN: {-1: 0}},
    ),
    Format(
        "DSSAT",
        r"^@\s*DATE\s",
        units={Kind.RADIATION: "MJ/m2/day", Kind.TEMPERATURE: "C", Kind.RAIN: "mm"},
        ordinal_dates=True,
        fixed_width=True,
    ),
    _CABO,
    # With positive Ångström coefficients, the radiation column holds sunshine.
    replace(
        _CABO,
        marks=_CABO.marks.replace(r"-[\d.]+", r"0?\.\d*[1-9]\d*"),
        positions={**_CABO_COLUMNS, 3: "sunshine_h h"},
    ),
    replace(_CABO, marks=_CABO.marks.replace(r"-[\d.]+", r"-?[0.]+")),
    replace(_PCSE, marks=r"\bHasSunshine\n.*\t(?:1|true)$", columns={"irrad": "sunshine_h h"}),
    _PCSE,
    Format(
        "SURFRAD",
        rf"^{_N}\t{_N}\t{_N}\tm\b.*\n+\d{{4}}\t",
        positions={
            0: "year",
            2: "month",
            3: "day",
            4: "hour",
            5: "minute",
            8: "ghi_mj",
            12: "dni_mj",
            14: "dhi_mj",
            38: "temp_c C",
            9: "ghi_mj_quality",
            13: "dni_mj_quality",
            15: "dhi_mj_quality",
            39: "temp_c_quality",
        },
        units=_WATTS,
        facts=(rf"^(?P<station>.+)\n(?P<lat>{_N})\t(?P<west>{_N})\t(?P<elevation>{_N})\tm\b",),
        zone=0,
        label=TimeLabel.END,
        good_quality=(0,),
    ),
    Format("Open-Meteo", r"\butc_offset_seconds\b", {"precipitation": "rain_mm"}, label=TimeLabel.END),
    Format("openAMUNDSEN", r"^(?=.*\bsw[_ ]in\b)(?=.*\brel[_ ]hum\b)", units=_WATTS, label=TimeLabel.END),
)


def detect_format(head: str) -> Format:
    """The format of a file from its first rows, with tabs between their cells."""
    return next((found for found in FORMATS if re.search(found.marks, head, re.I | re.M)), TABLE)
