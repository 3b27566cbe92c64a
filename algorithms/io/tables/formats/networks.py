"""The files of weather services' stations, of research networks, of loggers and of crop models."""

from __future__ import annotations

from dataclasses import replace

from .....core.time.clocks import TimeLabel
from .....core.units import Kind
from ..settings import DateOrder
from .base import NUMBER as _N
from .base import TRACE_MM, WATTS, Format, each, having

_FARM_UNITS = {Kind.RADIATION: "MJ/m2/day", Kind.TEMPERATURE: "C", Kind.RAIN: "mm"}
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

_FLUXNET = Format(
    "FLUXNET",
    having("TIMESTAMP(?:_START)?", r"(?-i:SW_IN(?:_[A-Z\d_]+)?)"),
    {
        "swinf": "ghi_mj",
        **each("temp_c", "taf ta ta111"),
        **each("rain_mm", "pf p p111"),
        "wsf": "wind_ms",
    },
    units={**WATTS, Kind.TEMPERATURE: "C"},
    station_in_name=r"(?:FLX|AMF|ICOSETC)_([A-Z]{2}-\w{3})_",
)

NETWORKS = (
    Format(
        "Campbell TOA5",
        r"\ATOA5\t",
        facts=(r"\ATOA5\t(?P<station>[^\t\n]+)",),
        label=TimeLabel.END,
        ends_days=True,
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
            **each("wind_ms 0.1 m/s", "fh fg"),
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
            "fm": "wind_ms m/s",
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
        units=_FARM_UNITS,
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
            42: "wind_ms m/s",
            9: "ghi_mj_quality",
            13: "dni_mj_quality",
            15: "dhi_mj_quality",
            39: "temp_c_quality",
        },
        units=WATTS,
        facts=(rf"^(?P<station>.+)\n(?P<lat>{_N})\t(?P<west>{_N})\t(?P<elevation>{_N})\tm\b",),
        zone=0,
        label=TimeLabel.END,
        good_quality=(0,),
    ),
    Format(
        "APSIM",
        r"^\[weather\b.*\]|" + having("year", "day", "radn", "maxt"),
        {"day": "doy", "code": ""},
        units=_FARM_UNITS,
        longitude_optional=True,
    ),
    Format(
        "SILO",
        having("YYYY-MM-DD", r"\w+_source") + "|" + having("Date2", "Radn"),
        units=_FARM_UNITS,
        facts=(rf"\tlatitude=\s*(?P<lat>{_N})$", rf"\tlongitude=\s*(?P<lon>{_N})$"),
    ),
    Format("CIMIS", having("CIMIS Region"), date_order=DateOrder.MONTH_FIRST, zone=-8, label=TimeLabel.END),
    Format(
        "MeteoSwiss",
        r"\b(?:gre000|tre200|sre000)[a-z][0nx]\b",
        {
            **each("ghi_mj", "gre000z0 gre000h0 gre000d0 gre000m0"),
            **each("dhi_mj", "ods000z0 ods000h0 ods000d0 ods000m0"),
            **each("sunshine_h min", "sre000z0 sre000h0 sre000d0 sre000m0"),
            **each("temp_c", "tre200s0 tre200h0 tre200d0 tre200m0"),
            **each("tmax_c", "tre200hx tre200dx"),
            **each("tmin_c", "tre200hn tre200dn"),
            **each("rain_mm", "rre150z0 rre150h0 rre150d0 rre150m0"),
            **each("wind_ms", "fkl010z0 fkl010h0 fkl010d0 fkl010m0"),
            "stationlocation": "station",
        },
        units={**WATTS, Kind.TEMPERATURE: "C"},
        station_list="*meta_stations.csv",
        date_order=DateOrder.DAY_FIRST,
        zone=0,
        label=TimeLabel.END,
        wind_height=10,
    ),
    Format(
        "Météo-France",
        having("NUM_POSTE|POSTE", "AAAAMM(?:JJ(?:HH(?:MN)?)?)?|GLOT?"),
        {
            **each("station", "numposte poste"),
            **each("date", "aaaamm aaaammjj aaaammjjhh aaaammjjhhmn"),
            **each("ghi_mj", "glo glot"),
            **each("dhi_mj", "dif dift"),
            **each("sunshine_h min", "ins inst"),
            **each("temp_c", "t tm"),
            **each("wind_ms", "ff ffm"),
            "nomusuel": "name",
            "alti": "elevation",
            "rr1": "rain_mm",
            "n": "cloud oktas",
            **each("", "dd tsun dir"),
        },
        units={Kind.RADIATION: "J/cm2", Kind.TEMPERATURE: "C"},
        zone=0,
        label=TimeLabel.END,
        wind_height=10,
    ),
    Format(
        "BSRN",
        r"\bBSRN\b[\s\S]*^Date/Time\t.*\bSWD\b",
        {"dir": "dni_mj", "t2": "temp_c", "height": ""},
        zone=0,
        label=TimeLabel.START,
    ),
    # Rows of a day or longer give their rain per day.
    replace(
        _FLUXNET, marks=_FLUXNET.marks + r".*\n+\d{4,8}\t", units={**_FLUXNET.units, Kind.RAIN: "mm/day"}
    ),
    _FLUXNET,
    Format(
        "Davis",
        having("Hi Solar|Solar", "Wind", "Temp") + r".*\n+Date\tTime\t.*\bRad\.",
        {"solarenergy": ""},
        units=WATTS,
        label=TimeLabel.END,
        names_above=True,
    ),
    Format("METER", having("Port ?1") + r"[\s\S]*^Timestamps?\t", label=TimeLabel.END),
    Format("HOBO", r"\bLGR S/N:", label=TimeLabel.END),
    Format("openAMUNDSEN", having("sw[_ ]in", "rel[_ ]hum"), units=WATTS, label=TimeLabel.END),
)
