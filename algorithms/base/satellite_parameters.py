"""The parameters of a sky from satellite images."""

from __future__ import annotations

from enum import IntEnum

from ...core.sky.satellite.parallax import HIGHEST_CLOUD
from . import parameters as p
from . import shared
from .parameters import Parameter
from .translation import tr


class ParallaxMode(IntEnum):
    """Positions are those of the PARALLAX parameter."""

    AUTOMATIC = 0
    NONE = 1
    GROUND = 2
    CLOUDS = 3


def visible_parameter(required: bool = False) -> Parameter:
    return p.raster(
        "VISIBLE",
        tr("Visible satellite images"),
        tr("A stack from Import satellite images, or from Co-register. It brings in the real clouds."),
        required,
    )


def satellite_parameters() -> list[Parameter]:
    """All that goes with VISIBLE, under Advanced."""
    return p.advanced(
        shared.visible_kind(),
        p.number(
            "LONGEST_GAP",
            tr("Longest gap between images (minutes)"),
            tr(
                "Clouds are interpolated across gaps up to this; a longer one is not covered. Blank: twice "
                "the usual time between images, but from 60 to 180."
            ),
            limits=(1, 720),
        ),
        *_heliosat(),
        p.choice(
            "CLOUD_FACTOR",
            tr("SDEM: cloud factor"),
            tr("As printed, the factor lets thick cloud pass up to 95% of the light when the sun is low."),
            [tr("1 − reflectance"), tr("Literal: 1 − pixel value × cos(zenith)")],
        ),
        *_infrared(),
        *_parallax(),
    )


def _heliosat() -> list[Parameter]:
    return [
        p.raster(
            "BACKGROUND",
            tr("Heliosat: cloud-free background"),
            tr(
                "From Cloud-free background, or one band of sun-normalised reflectance. Blank: derived from "
                "the images if they span 7 days or more, or else ALBEDO or a constant, which does not do for "
                "desert or snow."
            ),
        ),
        p.number(
            "GROUND_REFLECTANCE",
            tr("Heliosat: constant background (0–1)"),
            tr(
                "In place of a derived background, and where a given one has no data; a pixel that is no "
                "brighter is clear. Blank: ALBEDO if it is given, or else 0.15, and more in deserts."
            ),
            limits=(0, 0.75),
        ),
        p.number(
            "CLOUD_REFLECTANCE",
            tr("Heliosat: reflectance of thick cloud"),
            tr("Blank: the 99th percentile that the background recorded, and at least 0.8."),
            limits=(0.2, 1.5),
        ),
    ]


def _infrared() -> list[Parameter]:
    split = tr(
        "Precipitable water is intercept + slope × (T13 − T15) × cos(view zenith) at clear pixels. The paper "
        "prints no coefficients. Blank: fitted to WATER_LAYER, or else to the water's fall with height."
    )
    return [
        p.raster(
            "IR_WINDOW",
            tr("Infrared window band (13, K)"),
            tr(
                "Gives the height of clouds, for parallax. Heliosat also tells warm, bright ground from "
                "cloud by it, and Cheng's model uses it in the cloud table and the split window."
            ),
        ),
        p.raster(
            "IR_SPLIT",
            tr("Infrared split-window band (15, K)"),
            tr(
                "With band 13, it gives the water vapour at clear pixels in Cheng's model. The log "
                "reports the fit; a weak one is left out."
            ),
        ),
        p.features(
            "CLOUD_TABLE",
            tr("Cheng: cloud coefficient table"),
            tr(
                "Columns albedo (0–1), t13_k and a, interpolated between rows; cloud passes 1 − a × albedo. "
                "The paper prints no table. Blank: a is 1."
            ),
        ),
        p.number("SPLIT_INTERCEPT", tr("Cheng: split-window intercept (cm)"), split, limits=(-20, 20)),
        p.number("SPLIT_SLOPE", tr("Cheng: split-window slope (cm/K)"), split, limits=(-20, 20)),
    ]


def _parallax() -> list[Parameter]:
    return [
        p.choice(
            "PARALLAX",
            tr("Parallax and shadow displacement"),
            tr(
                "Moves mountains back to where they stand, and clouds to where their shadows fall. A wrong "
                "height does harm. Automatic does both when a cloud height is given, or the infrared window "
                "band, unless Cheng's model has its own use for that."
            ),
            [tr("Automatic"), tr("None"), tr("Ground only"), tr("Ground and clouds")],
        ),
        p.number(
            "CLOUD_HEIGHT",
            tr("Cloud-top height (m)"),
            tr("Above sea level, for all clouds."),
            limits=(0, HIGHEST_CLOUD),
        ),
        p.raster(
            "CLOUD_HEIGHT_LAYER",
            tr("Cloud-top height raster (m)"),
            tr("Above sea level, at the place where the image shows the cloud; one band or a dated stack."),
        ),
        p.number(
            "SEA_LEVEL_TEMPERATURE",
            tr("Air temperature at sea level (°C)"),
            tr("Turns infrared into height at 6.5 K/km. Blank: each image's warmest pixels around the map."),
            limits=(-60, 60),
        ),
        p.number(
            "SATELLITE_LONGITUDE",
            tr("Satellite longitude (°)"),
            tr("East is positive. Blank: as the images say."),
            limits=(-180, 360),
        ),
    ]
