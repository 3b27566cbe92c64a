"""The parameters that describe the receiving surface, and the outputs that hold its radiation."""

from __future__ import annotations

from typing import Optional

from ...core.atmosphere.sdem import REFLECTION_FACTOR
from ...core.base.messages import InputError
from ...core.planes.orientation import towards_equator
from ...core.planes.transposition import SkyModel
from ...core.radiation.receiver import Receiver, Surface
from ...core.sky.base import Sky
from ...core.sky.clear import RadiationModel
from ...core.tiling.tiles import Terrain
from ...core.time.axis import TimeAxis
from ...files.output.writer import Contents
from ..base import parameters as p
from ..base.run import Run
from ..base.translation import tr
from . import terrain

DEFAULT_TILT = 30.0
PART_FIELDS = {"OUTPUT": "total", "DIRECT": "direct", "DIFFUSE": "diffuse", "REFLECTED": "reflected"}
"""The field of a job's result that each of the `radiation_contents` shows."""
_PAPERS_SURFACES = {RadiationModel.SDEM: Surface.HORIZONTAL, RadiationModel.CHENG: Surface.OPEN}


def surface() -> p.Parameter:
    return p.choice(
        "SURFACE",
        tr("Surface"),
        tr(
            "The plane that receives the light. A pyranometer is horizontal within terrain. Open horizontal "
            "has no terrain shading, and is a sky that other algorithms take."
        ),
        [
            tr("The terrain's own slope"),
            tr("Horizontal, within terrain"),
            tr("Open horizontal (a sky)"),
            tr("A tilted panel, within terrain"),
        ],
    )


def sky_model() -> p.Parameter:
    """Read as `SkyModel`."""
    return p.choice(
        "SKY_MODEL",
        tr("Diffuse light on slopes"),
        tr(
            "Hay–Davies adds light from around the sun, and Perez also a bright horizon; terrain hides both. "
            "That light counts as diffuse."
        ),
        [tr("Hay–Davies"), tr("Perez"), tr("Isotropic")],
    )


def panel() -> list[p.Parameter]:
    """TILT and AZIMUTH."""
    return [
        p.number(
            "TILT",
            tr("Panel tilt (°)"),
            tr("From the horizontal, for a tilted panel."),
            DEFAULT_TILT,
            (0, 90),
        ),
        p.number(
            "AZIMUTH",
            tr("Panel azimuth (°)"),
            tr("Clockwise from true north, for a tilted panel. Blank: facing the equator."),
            limits=(0, 360),
        ),
    ]


def details() -> list[p.Parameter]:
    """What else shapes the surface's light, for Advanced."""
    return [
        *panel(),
        sky_model(),
        p.number(
            "REFLECTION_FACTOR",
            tr("SDEM's reflection factor"),
            tr(
                "The paper's multiplier of light from the terrain. Only SDEM on a horizontal surface uses it."
            ),
            REFLECTION_FACTOR,
            (0, 10),
        ),
    ]


def part_outputs() -> list[p.Parameter]:
    return [
        p.raster_output("DIRECT", tr("Direct part"), tr("The beam alone, in the same units."), optional=True),
        p.raster_output(
            "DIFFUSE",
            tr("Diffuse part"),
            tr("From the sky, with the light from around the sun."),
            optional=True,
        ),
        p.raster_output("REFLECTED", tr("Reflected part"), tr("From the ground in view."), optional=True),
    ]


def read_terrain_for_surface(run: Run) -> Terrain:
    chosen = run.choice("SURFACE", Surface)
    if run.given("SVF") and chosen.sky_view_method is None:
        raise InputError(
            "SVF describes the terrain's slope or a horizontal surface, not this SURFACE; leave it blank."
        )
    return terrain.read_terrain(run, chosen != Surface.OPEN, chosen.sky_view_method)


def read_receiver(run: Run, latitude: float, model: Optional[RadiationModel]) -> Receiver:
    """`model` is that of the sky, unless it is a measured one."""
    chosen, sky = (
        run.choice("SURFACE", Surface),
        run.optional_choice("SKY_MODEL", SkyModel) or SkyModel.HAY_DAVIES,
    )
    if model is not None and model in _PAPERS_SURFACES:
        run.info("The paper's own result is SURFACE {surface}.", surface=int(_PAPERS_SURFACES[model]))
    if model == RadiationModel.SDEM and chosen == Surface.HORIZONTAL:
        run.info("Diffuse and reflected light follow the paper, not SKY_MODEL.")
        return Receiver(
            chosen, sky_model=SkyModel.ISOTROPIC, reflection_factor=run.number("REFLECTION_FACTOR")
        )
    tilt, azimuth = run.number("TILT"), run.optional_number("AZIMUTH")
    if chosen == Surface.PANEL:
        azimuth = towards_equator(latitude) if azimuth is None else azimuth
        run.info("The panel is tilted {tilt:g}° towards azimuth {azimuth:g}°.", tilt=tilt, azimuth=azimuth)
    elif azimuth is not None or (tilt != DEFAULT_TILT and (tilt != 0 or chosen == Surface.SLOPE)):
        raise InputError("TILT and AZIMUTH describe a tilted panel; set SURFACE to 3, or leave them out.")
    return Receiver(chosen, tilt, azimuth or 0.0, sky)


def radiation_contents(
    title: str, unit: str, bands: TimeAxis, receiver: Receiver, sky: Sky
) -> dict[str, Contents]:
    """OUTPUT and its three parts."""
    typical = {} if sky.span else {"TYPICAL_YEAR": "yes"}
    metadata = {"SURFACE": int(receiver.surface), "SKY": sky.label, **typical}
    total = "ghi" if receiver.surface == Surface.OPEN else "poa_global"
    names = {
        "OUTPUT": (total, title),
        "DIRECT": ("poa_direct", tr("{title}, direct").format(title=title)),
        "DIFFUSE": ("poa_diffuse", tr("{title}, diffuse").format(title=title)),
        "REFLECTED": ("poa_reflected", tr("{title}, reflected").format(title=title)),
    }
    return {name: Contents(quantity, unit, text, bands, metadata) for name, (quantity, text) in names.items()}
