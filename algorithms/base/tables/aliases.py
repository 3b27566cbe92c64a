"""What QGIS shows in place of the short names of a table's fields. Every field that is written has one."""

from __future__ import annotations

import re

from ....core.base.messages import phrase
from ..translation import tr

_COMMON = {
    "station": phrase("Station"),
    "site": phrase("Site number"),
    "name": phrase("Name"),
    "lon": phrase("Longitude (°)"),
    "lat": phrase("Latitude (°)"),
    "elevation": phrase("Elevation (m)"),
    "time": phrase("Time"),
    "time_start": phrase("Start of the period"),
    "time_end": phrase("End of the period"),
    "utc_offset": phrase("Offset from UTC (h)"),
    "date": phrase("Local date"),
    "month": phrase("Month"),
    "unit": phrase("Unit of the radiation"),
    "sky": phrase("Sky"),
    "coverage": phrase("Coverage (0–1)"),
    "polygon": phrase("Polygon number"),
    "band": phrase("Band"),
    "mean": phrase("Mean"),
    "min": phrase("Minimum"),
    "max": phrase("Maximum"),
    "n": phrase("Number of values"),
}
_RECORDS = {
    "ghi_mj": phrase("Global radiation (MJ/m²)"),
    "dhi_mj": phrase("Diffuse radiation (MJ/m²)"),
    "sunshine_h": phrase("Sunshine duration (h)"),
    "tmax_c": phrase("Maximum temperature (°C)"),
    "tmin_c": phrase("Minimum temperature (°C)"),
    "temp_c": phrase("Temperature (°C)"),
    "tmax_hr_c": phrase("Highest hourly temperature (°C)"),
    "tmin_hr_c": phrase("Lowest hourly temperature (°C)"),
    "dhi": phrase("Diffuse radiation"),
    "day": phrase("First day"),
    "years": phrase("Number of years"),
    "ghi_sd": phrase("Standard deviation of the radiation between years"),
    "range_c": phrase("Range of temperature (K)"),
    "range_sd": phrase("Standard deviation of the range between years (K)"),
    "rain_mm": phrase("Rain (mm)"),
    "cloud": phrase("Cloud cover (0–1)"),
    "flag": phrase("Quality flags"),
    "ghi_adj_mj": phrase("Radiation without the sensor's steps (MJ/m²)"),
    "ghi_source": phrase("Source of the filled radiation"),
    "last_old": phrase("Last day before the step"),
    "change_pct": phrase("Change (%)"),
    "level_pct": phrase("Level after it (% of the usual)"),
    "ghi_est_mj": phrase("Estimated radiation (MJ/m²)"),
    "ghi_err_mj": phrase("Expected error (MJ/m²)"),
    "ghi_filled": phrase("Measured or estimated radiation (MJ/m²)"),
}
_FITS_AND_SCORES = {
    "model": phrase("Station model"),
    "period": phrase("Period"),
    "term": phrase("Term"),
    "value": phrase("Value"),
    "group": phrase("Grouped by"),
    "measured": phrase("Measured"),
    "estimated": phrase("Estimated"),
    "bias": phrase("Bias"),
    "bias_pct": phrase("Bias (%)"),
    "rmse_pct": phrase("Root mean square error (%)"),
    "mae": phrase("Mean absolute error"),
    "rmse": phrase("Root mean square error"),
    "r": phrase("Correlation"),
    "p_value": phrase("Two-sided p-value of the correlation"),
    "mpe_pct": phrase("Mean relative error (%)"),
    "pe_pct": phrase("Probable error (%)"),
    "dekad": phrase("Ten days of the year"),
    "slope": phrase("Slope of the regression"),
    "slope_zero": phrase("Slope of the line through the origin"),
    "hour": phrase("Hour of the day"),
    "season": phrase("Season"),
    "weather": phrase("Clear or cloudy"),
    "low": phrase("Lower 95% limit"),
    "high": phrase("Upper 95% limit"),
    "r2": phrase("Coefficient of determination"),
    "intercept": phrase("Intercept of the regression"),
    "albedo": phrase("Albedo (0–1)"),
    "t13_k": phrase("Band 13 temperature (K)"),
    "a": phrase("Cloud coefficient"),
}
_SHIFTS = {
    "east_m": phrase("Shift east (m)"),
    "north_m": phrase("Shift north (m)"),
    "score": phrase("Match score"),
    "status": phrase("Status"),
}
_SITES = {
    **dict.fromkeys(("tilt", "tilt_deg"), phrase("Tilt (°)")),
    **dict.fromkeys(("azimuth", "azim_deg"), phrase("Azimuth (°)")),
    "height_m": phrase("Height above the surface (m)"),
    "radiation": phrase("Radiation on the plane"),
    "direct": phrase("Direct radiation"),
    "diffuse": phrase("Diffuse radiation"),
    "reflected": phrase("Reflected radiation"),
    "unshaded": phrase("Radiation without shading"),
    "ghi": phrase("Radiation on open, level ground"),
    "clearness": phrase("Clearness index"),
    "sun_h": phrase("Hours of direct sun"),
    "rad_kwh_m2": phrase("Irradiation (kWh/m²)"),
    "building": phrase("Building number"),
    "wall": phrase("Wall number"),
    "length_m": phrase("Length (m)"),
    "vsc_pct": phrase("Vertical sky component (%)"),
    "longest_h": phrase("Longest unbroken hours"),
    "before_h": phrase("Hours before building"),
    "long_old_h": phrase("Longest unbroken hours before building"),
    "loss_h": phrase("Hours lost"),
    "pass_share": phrase("Share that passes (0–1)"),
    "pass": phrase("Passes"),
    "wall_deg": phrase("Azimuth of the wall (°)"),
    "pass_old": phrase("Passes before building"),
    "max_loss_h": phrase("Most hours lost at the lowest windows"),
    "proposed": phrase("Is proposed"),
    "loss_pct": phrase("Loss to shading (%)"),
    "best_tilt": phrase("Best tilt (°)"),
    "best_azim": phrase("Best azimuth (°)"),
    "best_rad": phrase("Irradiation at the best orientation (kWh/m²)"),
}
_ROOFS = {
    "plan_m2": phrase("Plan area (m²)"),
    "area_m2": phrase("Sloping area (m²)"),
    "slope_deg": phrase("Mean slope (°)"),
    "rad_kwh": phrase("Total irradiation (kWh)"),
    "flat_m2": phrase("Flat area (m²)"),
    "north_m2": phrase("Area facing north (m²)"),
    "east_m2": phrase("Area facing east (m²)"),
    "south_m2": phrase("Area facing south (m²)"),
    "west_m2": phrase("Area facing west (m²)"),
    "flat_rad": phrase("Irradiation, flat (kWh/m²)"),
    "north_rad": phrase("Irradiation facing north (kWh/m²)"),
    "east_rad": phrase("Irradiation facing east (kWh/m²)"),
    "south_rad": phrase("Irradiation facing south (kWh/m²)"),
    "west_rad": phrase("Irradiation facing west (kWh/m²)"),
    "usable_m2": phrase("Usable area (m²)"),
    "panel_m2": phrase("Panel area (m²)"),
    "pv_kwp": phrase("PV capacity (kWp)"),
    "pv_kwh": phrase("PV yield (kWh)"),
    "kwh_kwp": phrase("Specific yield (kWh/kWp)"),
    "ac_kwh": phrase("AC energy at the meter (kWh)"),
    "p50_kwh": phrase("Energy that half of all years exceed (kWh)"),
    "p90_kwh": phrase("Energy that nine years in ten exceed (kWh)"),
    "perf_ratio": phrase("Performance ratio (0–1)"),
    "rear_rad": phrase("Irradiation of the modules' backs (kWh/m²)"),
    "dc_kwh": phrase("DC energy after the system's losses (kWh)"),
    "face": phrase("Face number"),
    "modules": phrase("Modules"),
    "class": phrase("Suitability"),
    "fitted": phrase("Share on fitted planes (0–1)"),
}
_LAND = {
    "rank": phrase("Rank"),
    "ac_mwh": phrase("Energy (MWh)"),
    "pv_mwp": phrase("Capacity (MWp)"),
    "area_ha": phrase("Area (ha)"),
}
_BY_FIELD = {**_COMMON, **_RECORDS, **_FITS_AND_SCORES, **_SHIFTS, **_SITES, **_ROOFS, **_LAND}
_BY_OUTPUT = {("HORIZON_TABLE", "elevation"): phrase("Horizon angle (°)")}
"""Where a field's name has another meaning in one output."""


def field_alias(output: str, field: str) -> str:
    """Empty for an unknown field. One that got a number, since its name was taken, keeps that number."""
    alias = _BY_OUTPUT.get((output, field)) or _BY_FIELD.get(field)
    if alias:
        return tr(alias)
    if match := re.fullmatch(r"(.+)_(\d+)", field):
        stem = match[1]
        # The name was cut to make room for the number.
        names = [stem] if stem in _BY_FIELD else [name for name in _BY_FIELD if name.startswith(stem)]
        if len(names) == 1:
            return f"{field_alias(output, names[0])} {match[2]}"
    return ""
