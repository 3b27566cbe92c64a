"""Daily weather in the layouts that the crop models DSSAT and APSIM read."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from ...core.arrays import Array
from ...core.statistics import groups
from ...core.time.dates import day_of_year, month_of

_UNKNOWN = -99


@dataclass(frozen=True, eq=False)
class CropWeather:
    """One station's days. `values` is (4, days): MJ/m², the highest and lowest °C, and mm of rain.

    `filled` says of each value whether it was not measured.
    """

    station: str
    longitude: float
    latitude: float
    elevation: float
    dates: Array
    values: Array
    filled: Array

    @property
    def years(self) -> Array:
        return self.dates.astype("datetime64[Y]").astype(int) + 1970

    def temperature_regime(self) -> tuple[float, float]:
        """TAV and AMP: the mean of the calendar months' mean temperatures, and their range."""
        mean = self.values[1:3].mean(axis=0)
        months = [mean[days].mean() for _, days in groups(month_of(self.dates))]
        return float(np.mean(months)), float(np.ptp(months))

    @property
    def label(self) -> str:
        """The models read ASCII."""
        return re.sub(r"[^A-Za-z0-9_.-]+", "_", self.station).strip("_.")[:60] or "station"


def free_name(wanted: str, taken: set[str], length: int = 0) -> str:
    """A name that no other station's file has, in any case; of `length` characters, if that is given."""
    others = (f"{wanted[: length - len(str(n))] if length else wanted + '_'}{n}" for n in count(2))
    name = wanted if wanted.upper() not in taken else next(n for n in others if n.upper() not in taken)
    taken.add(name.upper())
    return name


def dssat_files(weather: CropWeather, taken: set[str]) -> Iterator[tuple[str, str]]:
    """The name and text of a file for each year."""
    letters = re.sub(r"[^A-Z0-9]", "", weather.label.upper())
    code = free_name((letters[-4:] if letters.isdigit() else letters[:4]).ljust(4, "X"), taken, 4)
    mean, amplitude = weather.temperature_regime()
    height = weather.elevation if np.isfinite(weather.elevation) else _UNKNOWN
    for year, days in groups(weather.years):
        filled = weather.filled[:, days].sum(axis=1)
        lines = [
            f"*WEATHER DATA : {weather.label}",
            "! Days that were estimated: SRAD {}, TMAX {}, TMIN {}, RAIN {}".format(*filled),
            "",
            "@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT",
            f"  {code}{weather.latitude:9.3f}{weather.longitude:9.3f}{height:6.0f}{mean:6.1f}{amplitude:6.1f}"
            f"{_UNKNOWN:6.1f}{_UNKNOWN:6.1f}",
            "@DATE  SRAD  TMAX  TMIN  RAIN",
        ]
        for day, values in zip(day_of_year(weather.dates[days]), weather.values.T[days]):
            lines.append(f"{year % 100:02d}{day:03d}" + "".join(map(_five_wide, values)))
        yield f"{code}{year % 100:02d}01.WTH", "\n".join([*lines, ""])


def _five_wide(value: float) -> str:
    return f"{value:6.1f}" if value < 999.95 else f"{value:6.0f}"


def apsim_files(weather: CropWeather, taken: set[str]) -> Iterator[tuple[str, str]]:
    """The name and text of one file for all years."""
    mean, amplitude = weather.temperature_regime()
    lines = [
        "[weather.met.weather]",
        f"! Station {weather.label}",
        "! code has a digit for each of radn, maxt, mint and rain: 1 if it was measured, 2 if estimated",
        f"latitude = {weather.latitude:.4f} (DECIMAL DEGREES)",
        f"longitude = {weather.longitude:.4f} (DECIMAL DEGREES)",
        f"tav = {mean:.2f} (oC)",
        f"amp = {amplitude:.2f} (oC)",
        "",
        "year  day     radn   maxt   mint   rain  code",
        "  ()   () (MJ/m^2)   (oC)   (oC)   (mm)    ()",
    ]
    codes = np.array([1000, 100, 10, 1]) @ (weather.filled + 1)
    for year, day, values, code in zip(weather.years, day_of_year(weather.dates), weather.values.T, codes):
        lines.append("{:4d} {:4d} {:8.1f} {:6.1f} {:6.1f} {:6.1f} {:5d}".format(year, day, *values, code))
    yield f"{free_name(weather.label, taken)}.met", "\n".join([*lines, ""])
