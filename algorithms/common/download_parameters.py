"""What the download algorithms' dialogs share."""

from __future__ import annotations

import re
from dataclasses import replace

from ...core.messages import phrase
from ..io.crs import WGS84, is_geographic
from ..io.downloads.area import Area
from ..io.grid import Extent
from . import parameters as p
from . import shared
from .layers import crs_text
from .run import Run
from .translation import tr

UNTRIED = phrase(
    "This algorithm uses the network, through QGIS's proxy settings. It has been tested against imitations "
    "of the service, never against the live one."
)


def required(parameter: p.Parameter) -> p.Parameter:
    parameter.setFlags(parameter.flags() & ~parameter.Flag.FlagOptional)
    return parameter


def area_parameter(help: str) -> p.Parameter:
    """EXTENT, read by `read_area`."""
    return required(shared.extent(f"{help} {tr('Without a CRS, it is in degrees.')}"))


def read_area(run: Run) -> Area:
    """EXTENT, which may be a point, and is in degrees unless it has a CRS."""
    box, text = run.value("Extent", "EXTENT"), run.text("EXTENT")
    typed = re.fullmatch(r"([-+.\d ]+),([-+.\d ]+),[-+.\d ]+,[-+.\d ]+(\[.*\])?", text)
    # For bare numbers, QGIS would give the project's CRS.
    own = None if typed and not typed[3] else run.value("ExtentCrs", "EXTENT")
    crs = crs_text(own) if own is not None and own.isValid() else WGS84
    extent = Extent(box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum(), crs)
    if typed and is_geographic(crs) and float(typed[1]) - float(typed[2]) > 180:
        # QGIS has swapped the sides of an extent such as 179,-179, which crosses the date line.
        extent = replace(extent, west=extent.east, east=extent.west + 360)
    return Area.around(extent)
