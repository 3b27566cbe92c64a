from __future__ import annotations

from ...core.base.messages import phrase
from ..base import parameters as p
from ..base import shared
from ..base.air_parameters import albedo_parameters
from ..base.algorithm import Algorithm, group_title
from ..base.run import Run
from ..base.translation import tr
from ..inputs import proposed, surface, terrain
from ..inputs.sky import measured_skies, skies
from .irradiation import map_irradiation


class SolarMap(Algorithm):
    title = phrase("Solar map (start here)")
    keywords = "sunlight, sunshine, insolation, irradiation, radiation, annual, kwh, pv, climate, simple"
    help = (
        phrase(
            "The solar energy that reaches each cell in a year, with real cloudiness and the terrain's "
            "shadows. It needs only a DEM, of any place on Earth, and no network."
        ),
        phrase(
            "Clouds come from the built-in climate, long-term monthly means that rest on the Global Solar "
            "Atlas and ERA5, unless you give gridded radiation or a weather file. For particular years, get "
            "a sky with downloadsky."
        ),
        phrase(
            "A sky of several years gives their mean year. Sunlight over a period gives their sum, and has "
            "more choices: satellite images, direct and diffuse parts, and any setting that a message names "
            "and this dialog lacks."
        ),
    )

    def groupId(self) -> str:
        """The toolbox puts an algorithm without a group above all groups, in every language."""
        return ""

    def group(self) -> str:
        return group_title("radiation")

    def parameters(self) -> list[p.Parameter]:
        borrowed = {one.name(): one for one in (*measured_skies.measured_sky_parameters(), *terrain.search())}
        return [
            terrain.dem(),
            terrain.extent(),
            surface.surface(),
            *surface.panel(),
            shared.interval(),
            shared.units(),
            borrowed["GHI"],
            borrowed["WEATHER"],
            *p.advanced(
                *skies.period(),
                *(borrowed[name] for name in ("OUTER_DEM", "GHI_UNITS", "SITE_DISTANCE", "UNSHADE")),
                shared.timezone(),
                borrowed["TIME_SHIFT"],
                terrain.z_factor(),
                terrain.sea_level(),
                *albedo_parameters(),
                *terrain.trees(),
                *proposed.parameters(),
            ),
            p.raster_output("OUTPUT", tr("Irradiation"), tr("The mean year, or a band for each interval.")),
        ]

    def execute(self, run: Run) -> None:
        map_irradiation(run, mean_year=True)
