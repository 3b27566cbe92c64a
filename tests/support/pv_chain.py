"""PVWatts as NREL's PySAM and pvlib's functions make it, and NREL's measurements at Golden."""

import numpy as np
import pandas as pd
import pvlib

from .planes import level_dem
from .station_maps import table_rows
from .towns import write_features

CLIMATES = {
    "Greensboro": "stations/world/tmy3/723170TYA.CSV",
    "Piedmont": "stations/world/pvgis/tmy_45.000_8.000_2005_2023.csv",
    "Daggett": "downloads/daggett_ca_34.865371_-116.783023_psmv3_60_tmy.csv",
}
GOLDEN = (-105.18, 39.74)
PYSAM_YIELDS = {
    "Greensboro": (1390.7, 1380.3, 1530.2),
    "Piedmont": (1329.5, 1312.3, 1439.8),
    "Daggett": (1875.7, 1856.4, 2203.1),
}
"""What `pysam_yield` gave for each MOUNT with NREL-PySAM 7.1.1.post1; scripts/accuracy/pv.py reruns it."""


def read_year(path):
    """The rows, indexed by the moment that each stands for, and the longitude and latitude."""
    if "tmy3" in path.parts:
        rows, site = pvlib.iotools.read_tmy3(path, coerce_year=2025, map_variables=True)
        rows.index -= pd.Timedelta("30min")
        return rows, (site["longitude"], site["latitude"])
    if "pvgis" in path.parts:
        rows = pd.read_csv(path, skiprows=17, nrows=8760)
        rows.index = pd.date_range("2025-01-01 00:10:34", periods=8760, freq="h", tz="UTC")
        names = {"G(h)": "ghi", "Gb(n)": "dni", "Gd(h)": "dhi", "T2m": "temp_air", "WS10m": "wind_speed"}
        return rows.rename(columns=names), (8.0, 45.0)
    site, rows = pd.read_csv(path, nrows=1).iloc[0], pd.read_csv(path, skiprows=2)
    rows.index = pd.date_range("2025-01-01 00:30", periods=8760, freq="h", tz="Etc/GMT+8")
    rows = rows.rename(columns={"Temperature": "temp_air", "Wind Speed": "wind_speed"}).rename(
        columns=str.lower
    )
    up = np.cos(np.radians(pvlib.solarposition.get_solarposition(rows.index, 34.85, -116.78).zenith))
    return rows.assign(ghi=rows.dhi + rows.dni * up.clip(0)), (site["Longitude"], site["Latitude"])


def pvlib_yield(rows, place, mount, tilt=30, azimuth=180):
    """kWh/kWp from hourly rows, for a position of MOUNT."""
    sun = pvlib.solarposition.get_solarposition(rows.index, *place[::-1])
    if mount == 2:
        turned = pvlib.tracking.singleaxis(sun.zenith, sun.azimuth, 0, azimuth, 60, True, 0.35)
        tilt, azimuth = turned["surface_tilt"], turned["surface_azimuth"]
    plane, extra = (tilt, azimuth, sun.zenith, sun.azimuth), pvlib.irradiance.get_extra_radiation(rows.index)
    light = pvlib.irradiance.get_total_irradiance(
        *plane, rows.dni, rows.ghi, rows.dhi, extra, albedo=0.2, model="haydavies"
    )
    passed = light["poa_direct"] * pvlib.iam.physical(pvlib.irradiance.aoi(*plane)) + light["poa_diffuse"]
    noct = 49 if mount == 1 else 45
    cells = pvlib.temperature.noct_sam(light["poa_global"], rows.temp_air, rows.wind_speed, noct, 0.19)
    dc = 0.86 * pvlib.pvsystem.pvwatts_dc(passed, cells, 1000, -0.0037)
    return pvlib.inverter.pvwatts(dc.fillna(0), 1000 / 1.2 / 0.96).sum() / 1000


def pvlib_sheds(rows, place, layout, height, albedo, bifaciality):
    """kWh/kWp, and kWh/m² on the front and the back, of rows 2 m wide. `layout` has `pvyield`'s names."""
    sun = pvlib.solarposition.get_solarposition(rows.index, *place[::-1])
    tilt, azimuth, gcr = layout.get("TILT"), layout.get("AZIMUTH", 180), layout["GROUND_COVER"]
    if layout.get("MOUNT") == 2:
        turned = pvlib.tracking.singleaxis(sun.zenith, sun.azimuth, 0, azimuth, 60, True, gcr)
        tilt, azimuth = turned["surface_tilt"].fillna(0), turned["surface_azimuth"].fillna(90)
    plane, extra = (tilt, azimuth, sun.zenith, sun.azimuth), pvlib.irradiance.get_extra_radiation(rows.index)
    sky = rows.ghi, rows.dhi, rows.dni, albedo, "haydavies", extra
    light = pvlib.bifacial.infinite_sheds.get_irradiance(
        *plane, gcr, height, 2 / gcr, *sky, bifaciality=bifaciality
    )
    aoi = pvlib.irradiance.aoi(*plane)
    front, back = (
        light[f"poa_{side}_direct"] * (1 - pvlib.iam.physical(angle))
        for side, angle in (("front", aoi), ("back", 180 - aoi))
    )
    passed = light["poa_global"] - front - 0.98 * bifaciality * back
    cells = pvlib.temperature.noct_sam(light["poa_global"], rows.temp_air, rows.wind_speed, 45, 0.19)
    dc = 0.86 * pvlib.pvsystem.pvwatts_dc(passed, cells, 1000, -0.0037)
    ac = pvlib.inverter.pvwatts(dc.fillna(0), 1000 / 1.2 / 0.96)
    return [part.sum() / 1000 for part in (ac, light["poa_front"], light["poa_back"])]


def pysam_yield(rows, place, mount):
    """The same by PVWatts 8, with its standard module and `pvyield`'s defaults. A rack stands alone."""
    from PySAM import Pvwattsv8

    model, time = Pvwattsv8.new(), rows.index
    weather = {
        "lon": place[0],
        "lat": place[1],
        "tz": time[0].utcoffset().total_seconds() / 3600,
        "elev": 10,
        **{part: getattr(time, part).tolist() for part in ("year", "month", "day", "hour", "minute")},
        "dn": rows.dni.tolist(),
        "df": rows.dhi.tolist(),
        "tdry": rows.temp_air.tolist(),
        "wspd": rows.wind_speed.tolist(),
    }
    model.SolarResource.assign({"solar_resource_data": weather, "albedo": [0.2], "use_wf_albedo": 0})
    array_type, tilt, gcr = [(0, 30, 0.01), (1, 30, 0.01), (3, 0, 0.35)][mount]
    layout = {"array_type": array_type, "tilt": tilt, "azimuth": 180, "gcr": gcr, "rotlim": 60}
    system = {"system_capacity": 1, "module_type": 0, "losses": 14, "inv_eff": 96, "dc_ac_ratio": 1.2}
    model.SystemDesign.assign({**layout, **system})
    model.execute()
    return model.Outputs.ac_annual


def back_temperature(system, light, air, wind):
    """What a sensor on the back reads: 3 K less than the cells at 1000 W/m² (King et al. 2004)."""
    return system.cell_temperature(light, air, wind) - 3 * light / 1000


def open_site(folder, place, height=10):
    """DEM and POINTS of level ground."""
    points = write_features(folder / "site.gpkg", ["POINT ({} {})".format(*place)], "EPSG:4326")
    return {"DEM": level_dem(folder, *place, height), "POINTS": points}


def serf_east(run, folder, tables):
    """Hourly Wh, measured and modelled from satellite GHI, scaled to one sum since no rating is published."""
    sky = pd.read_csv(tables / "serf_east_psm3_data.csv")[["measured_on", "ghi", "temp_air"]]
    sky.rename(columns={"measured_on": "time"}).to_csv(folder / "golden.csv", index=False)
    power = pd.read_csv(tables / "serf_east_15min_ac_power.csv", index_col=0, parse_dates=True)["ac_power"]
    given = {"TILT": 45, "AZIMUTH": 158, "START": "2016-07-01", "END": "2016-09-30", "INTERVAL": 5}
    made = run("pvyield", **open_site(folder, GOLDEN, 1800), WEATHER=folder / "golden.csv", **given)
    rows = pd.DataFrame(table_rows(made["OUTPUT"]))
    modelled = rows["ac_kwh"].set_axis(pd.to_datetime(rows["time_start"]))
    # The measurements are instants, so an hour's two ends count half.
    measured = power.clip(lower=0).rolling(2).mean().shift(-1).resample("h").mean()
    both = pd.DataFrame({"measured": measured, "modelled": modelled}).dropna()
    return both.assign(modelled=both.modelled * both.measured.sum() / both.modelled.sum())


def sunny_readings(tables):
    """For each system: W/m² on the plane, °C of the air and of the module's back, m/s, and W of DC."""
    west, flat = (pd.read_csv(tables / name) for name in ("serf_west_15min.csv", "nrel_RSF_II.csv"))
    backs = west.filter(like="module_temp").mean(axis=1)
    columns = {
        "SERF West": (
            west.poa_irradiance__771,
            west.ambient_temp__780,
            backs,
            1 + 0 * backs,
            west.dc_power__772,
        ),
        "RSF II": (
            flat.poa_irradiance__1055,
            flat.ambient_temp__1053,
            flat.module_temp__1056,
            flat.wind_speed__1051,
            flat.inv2_dc_power__1135,
        ),
    }
    sunny = {name: np.array(values)[:, values[0] > 200] for name, values in columns.items()}
    # Under snow the modules give next to nothing.
    return {name: one[:, one[4] > 0.5 * np.median(one[4] / one[0]) * one[0]] for name, one in sunny.items()}
