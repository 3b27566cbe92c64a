"""What a raster's metadata says of the surface on which its values lie, and of the models behind them."""

from __future__ import annotations

from collections.abc import Mapping

from ....core.base.messages import phrase
from ..translation import tr

ORIGIN = "SKY_ORIGIN"
"""The item that holds the `sky_origin` of the sky from which a raster was made."""

_SURFACES = {
    "0": phrase("On the terrain's own slopes, with its shade"),
    "1": phrase("On level ground, with the terrain's shade"),
    "2": phrase("On open, level ground"),
}
_ORIGINS = {
    "satellite 0": phrase("Satellite images, by Heliosat with Bird's clear sky"),
    "satellite 1": phrase("Satellite images, by SDEM (Hsiao et al., 2011)"),
    "satellite 2": phrase("Satellite images, by the model of Cheng et al. (2017)"),
    "clear 0": phrase("Bird's clear sky"),
    "clear 1": phrase("The clear sky of SDEM (Hsiao et al., 2011)"),
    "clear 2": phrase("The clear sky of Cheng et al. (2017)"),
    "climate": phrase("The built-in climate"),
    "stations": phrase("Interpolated from stations"),
    "station model": phrase("A station model on weather grids"),
    "weather": phrase("A weather file"),
    "monthly": phrase("Twelve monthly values"),
    "grid": phrase("A gridded sky"),
}
_SKY_MODELS = (phrase("Hay–Davies"), phrase("Perez"), phrase("Isotropic"))


def sky_origin(metadata: Mapping[str, str]) -> str:
    """One of a few fixed words for what made a raster's sky; empty if it does not say."""
    if ORIGIN in metadata:
        return metadata[ORIGIN]
    if metadata.get("ALGORITHM") == "stationmodelraster":
        return "station model"
    sky = metadata.get("SKY", "")
    if sky not in ("satellite", "clear"):
        return sky
    # Without a DEM it was imported, and is some other model's.
    return f"{sky} {metadata.get('PARAMETER_MODEL', 0)}" if "PARAMETER_DEM" in metadata else "grid"


def surface_and_model(quantity: str, metadata: Mapping[str, str]) -> list[str]:
    """Short phrases, in the user's language."""
    surface = metadata.get("SURFACE", "2" if quantity == "ghi" else "")
    origin = _ORIGINS.get(sky_origin(metadata), "") if quantity != "sunshine_duration" else ""
    calibrated = tr("Calibrated against stations") if "CALIBRATED" in metadata else ""
    planes = _modules(metadata) if quantity == "pv_yield" else [_surface(surface, metadata)]
    texts = *planes, origin and tr(origin), calibrated
    return list(filter(None, [*texts, _tilt_model(metadata) if origin and surface in ("0", "3") else ""]))


def _modules(metadata: Mapping[str, str]) -> list[str]:
    kind, cover = metadata.get("MODULES"), metadata.get("GROUND_COVER")
    plane = (
        tr("On single-axis trackers")
        if kind == "tracking"
        else _surface("0" if kind == "surface" else "3", metadata)
    )
    return [plane, tr("Ground cover ratio {cover}").format(cover=cover) if cover else ""]


def _surface(surface: str, metadata: Mapping[str, str]) -> str:
    if surface == "0" and "PARAMETER_SLOPE" in metadata and "PARAMETER_DEM" not in metadata:
        return tr("On the terrain's own slopes, without its shade")
    if surface != "3":
        return tr(_SURFACES[surface]) if surface in _SURFACES else ""
    try:
        tilt, azimuth = float(metadata["PARAMETER_TILT"]), float(metadata.get("PARAMETER_AZIMUTH", "-1"))
    except (KeyError, ValueError):
        return tr("On tilted planes")
    if azimuth < 0:
        return tr("On planes tilted {tilt:g}° towards the equator").format(tilt=tilt)
    return tr("On planes tilted {tilt:g}° towards azimuth {azimuth:g}°").format(tilt=tilt, azimuth=azimuth)


def _tilt_model(metadata: Mapping[str, str]) -> str:
    names = dict(zip("012", _SKY_MODELS)) if "PARAMETER_DEM" in metadata else {}
    name = metadata.get("TILT_MODEL") or names.get(metadata.get("PARAMETER_SKY_MODEL", "0"))
    return tr("Slopes by the {model} model").format(model=tr(name)) if name else ""
