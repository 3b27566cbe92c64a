"""The tables of `pvlib.iotools`, each with what its reader leaves unsaid about its times."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Optional

import numpy as np

from ..base.messages import InputError
from ..base.units import HOUR
from ..sun.position import solar_position
from ..time.zones import Place
from .arguments import numbers
from .series import COMPONENTS, SkySeries
from .times import Times

_HEADINGS = {
    "ghi": ("ghi", "ghi (w/m^2)", "g(h)", "allsky_sfc_sw_dwn"),
    "dni": ("dni", "dni (w/m^2)", "gb(n)", "bni", "allsky_sfc_sw_dni"),
    "dhi": ("dhi", "dhi (w/m^2)", "gd(h)", "allsky_sfc_sw_diff"),
    "temp_air": ("temp_air", "dry-bulb (c)", "t2m", "temperature", "drybulb"),
    "wind_speed": ("wind_speed", "wspd (m/s)", "ws10m", "wind speed", "wspd"),
}
_TYPICAL = re.compile("TMY|IWEC|CWEC|CSWD|CTYW|RMY|TRY|SWERA|ISHRAE|IGDG", re.IGNORECASE)
_PVGIS_PLANE = ({"poa_direct", "gb(i)"}, {"poa_sky_diffuse", "gd(i)"}, {"poa_global", "g(i)"})
_FEWEST_SUNNY_ROWS = 100
_MISSING, _EXACT_WATTS = 9999, 5.0


@dataclass(frozen=True)
class _Format:
    """It is known by any of its `marks` among the headings or the metadata's keys, in lower case.

    Its stamps are instants unless it has a `label`. It is `modelled` unless a sensor's own readings.
    """

    name: str
    marks: tuple[str, ...] = ()
    label: Optional[str] = None
    typical: bool = False
    modelled: bool = True
    wind_height: float = 10.0


_FORMATS = (
    _Format("epw", ("data_source_unct", "wmo_code"), "start"),
    _Format("tmy3", ("ghi source", "ghi_source", "time (hh:mm)"), "end", typical=True),
    _Format("tmy2", ("ghisource", "wban"), "start", typical=True),
    _Format("pvgis", ("ir(h)", "time(utc)", "months_selected"), typical=True),
    _Format("cams", ("observation period", "radiation_unit"), "start"),
    _Format("nsrdb", ("location id", "fill flag", "cloud type"), wind_height=2.0),
    _Format("power", ("fill_value",), "start"),
    _Format("era5", ("jobid",), "end"),
    _Format("pvgis hours", ("inputs",)),
)
_PLAIN = _Format("table", modelled=False)


def as_series(sky: Any, centre: Place) -> Optional[SkySeries]:
    """From a `SkySeries`, a pandas object, or a reader's table and metadata."""
    if isinstance(sky, SkySeries):
        return sky
    meta: Mapping[str, Any] = {}
    if isinstance(sky, tuple) and sky and hasattr(sky[0], "iloc"):
        sky, meta = sky[0], {k: v for one in sky[1:] if isinstance(one, Mapping) for k, v in one.items()}
    if not hasattr(sky, "iloc"):
        return None
    if not hasattr(sky, "columns"):
        name = str(sky.name).lower()
        sky = sky.to_frame(name if name in COMPONENTS or name.startswith("poa_") else "ghi")
    return _of_table(sky, meta, centre)


def _of_table(table: Any, meta: Mapping[str, Any], centre: Place) -> SkySeries:
    columns = {str(column).lower(): table[column] for column in table.columns}
    # PVGIS nests its facts, and more deeply in JSON.
    inputs = meta.get("inputs", {})
    facts = {
        str(key).lower(): value for key, value in {**meta, **inputs, **inputs.get("location", {})}.items()
    }
    said = {*columns, *facts, str(table.index.name).lower()}
    form = next((one for one in _FORMATS if said & {*one.marks}), _PLAIN)
    values: dict[str, Any] = {
        name: next((columns[heading] for heading in headings if heading in columns), None)
        for name, headings in _HEADINGS.items()
    }
    if all(values[name] is None for name in COMPONENTS) and any(said & some for some in _PVGIS_PLANE):
        values.update(_on_level_ground(columns, facts))
    times, label, typical, site = table.index, form.label, form.typical, _site(facts)
    options: dict[str, Any] = {}
    place = (site["longitude"], site["latitude"]) if site else centre
    if form.name == "epw" and _is_pvgis(times, columns, facts, place):
        # PVGIS declares the site's zone in its EPW files, yet writes instants in UTC.
        form, label, typical, times = (
            replace(form, name="pvgis"),
            None,
            True,
            times.tz_localize(None).tz_localize("UTC"),
        )
    elif form.name == "epw":
        years = columns["year"].nunique() if "year" in columns else 1
        typical = len(table) == 8760 and bool(years > 2 or _TYPICAL.search(str(facts.get("data_type", ""))))
    elif form.name == "tmy3":
        # read_tmy3 dates the last hour of 28 February in a leap year to 1 March.
        leaps = times.is_leap_year & (times.dayofyear == 61) & (times.hour == 0)
        times = times - leaps * np.timedelta64(1, "D")
    elif form.name == "tmy2":
        values.update(
            {name: values[name] / 10 for name in ("temp_air", "wind_speed") if values[name] is not None}
        )
    elif form.name == "cams":
        times, label, options = _cams_times(table, columns, facts)
    elif "surfrad_version" in facts and site:
        site["longitude"] = -abs(site["longitude"])
    if form.name == "pvgis":
        hours = facts.get("irradiance time offset", facts.get("irradiance_time_offset"))
        seconds = _closing_offset(times, values, place)[0] if hours is None else round(float(hours) * HOUR)
        times = times + np.timedelta64(seconds, "s")
    # Some rows of a typical year keep their own dates.
    typical = typical and len(table) >= 8700
    series = SkySeries(times, label=label, typical=typical, **values, **site, **options)
    vars(series).update(index=table.index, modelled=form.modelled, wind_height=form.wind_height)
    return series


def _site(facts: Mapping[str, Any]) -> dict[str, Any]:
    if facts.get("latitude") is None or facts.get("longitude") is None:
        return {}
    height = float(facts.get("altitude", facts.get("elevation")) or np.nan)
    site = {name: float(facts[name]) for name in ("latitude", "longitude")}
    return {**site, "elevation": height} if -500 <= height <= 9000 else site


def _on_level_ground(columns: Mapping[str, Any], facts: Mapping[str, Any]) -> dict[str, Any]:
    """PVGIS's hours are on a plane, and are a sky only if that is level."""
    fixed = facts.get("mounting_system", {}).get("fixed", {}).get("slope", {}).get("value")
    if not re.match(r"0(\.0*)?( |$)", str(facts.get("slope", fixed))):
        raise InputError(
            "sky holds the light on a plane, which is no sky; give ghi, or PVGIS's hours for a tilt of 0 "
            "with their metadata."
        )
    direct, diffuse, total = (
        next((columns[name] for name in some if name in columns), None) for some in _PVGIS_PLANE
    )
    return {"ghi": total} if direct is None else {"ghi": direct + diffuse, "dhi": diffuse}


def _cams_times(table: Any, columns: Mapping[str, Any], facts: Mapping[str, Any]) -> tuple[Any, str, dict]:
    """Its index may mark either end of an interval, and has no zone from days up."""
    if "true solar" in str(facts.get("time reference", "")).lower():
        raise InputError("sky is in true solar time; download it again in universal time.")
    options = {"zone": "UTC", "unit": "Wh/m2" if "Wh" in str(facts.get("radiation_unit")) else "W/m2"}
    if "observation period" not in columns:
        return table.index, "start", options
    return (
        np.array([text.partition("/")[0] for text in columns["observation period"]], "datetime64[ms]"),
        "start",
        options,
    )


def _is_pvgis(times: Any, columns: Mapping[str, Any], facts: Mapping[str, Any], place: Place) -> bool:
    """Of an EPW file. Without metadata, it is known by parts that add up exactly at instants in UTC."""
    if "data_type" in facts or "etr" not in columns or (columns["etr"] != _MISSING).any():
        return facts.get("data_type") == "ECMWF/ERA"
    return _closing_offset(times.tz_localize(None).tz_localize("UTC"), columns, place)[1] < _EXACT_WATTS


def _closing_offset(times: Any, values: Mapping[str, Any], place: Place) -> tuple[int, float]:
    """The seconds after the hour at which PVGIS's satellite saw the place, and the misfit then in W/m².

    Only at that time does its global radiation equal the diffuse plus the beam on level ground.
    """
    if any(values.get(name) is None for name in COMPONENTS):
        return 0, np.inf
    ghi, dni, dhi = (numbers(name, values[name]) for name in COMPONENTS)
    sunny = np.flatnonzero((dni > 200) & np.isfinite(ghi + dhi))
    if len(sunny) < _FEWEST_SUNNY_ROWS:
        return 0, np.inf
    sunny, offsets = sunny[:: len(sunny) // _FEWEST_SUNNY_ROWS], np.arange(0, HOUR, 5)
    instants = Times.read("times", times).seconds[sunny] + offsets[:, None]
    beam = dni[sunny] * solar_position(instants, place[1], place[0]).cos_zenith
    misfits = np.abs(beam + dhi[sunny] - ghi[sunny]).mean(axis=1)
    return int(offsets[misfits.argmin()]), float(misfits.min())
