"""Synthetic HRIT images of MTSAT's real sizes, which heliomap and satpy both read."""

import numpy as np

from .hrit import write_hrit

SLOT = 1246415400.0  # 2009-07-01 02:30 UTC
TAIWAN, SYDNEY = (121.0, 23.7), (151.0, -33.5)
_VIS, _IR = (11000, 11000, 5500, 5500), (2750, 2750, 1375, 1375)
CASES = {
    "1R VIS segment": (TAIWAN, {"channel": "VIS", "layout": _VIS, "segments": 10, "only": [3]}),
    "1R IR1 disk": (TAIWAN, {"channel": "IR1", "layout": _IR, "satellite": "MTSAT1"}),
    "1R IR2 north": (
        TAIWAN,
        {"channel": "IR2", "layout": (1375, 2750, 1325, 1375), "area": 2, "longitude": 140.25},
    ),
    "2 VIS segment": (SYDNEY, {"layout": _VIS, "segments": 10, "only": [9], "longitude": 145.0}),
    "2 IR1 segment": (
        TAIWAN,
        {"channel": "IR1", "layout": _IR, "segments": 10, "only": [3], "longitude": 145.0},
    ),
    "2 IR2 south": (
        SYDNEY,
        {
            "channel": "IR2",
            "layout": (1375, 2750, 50, 1375),
            "area": 3,
            "longitude": 145.0,
            "satellite": "MTSAT2",
        },
    ),
}
"""A place to look at, and the arguments of `write_hrit`."""


def write_case(folder, name):
    """Neighbouring pixels differ by several counts, so a value tells its pixel."""
    options = CASES[name][1]
    middle, swing = (0.5, 0.4) if options.get("channel", "VIS") == "VIS" else (260, 55)

    def ripples(longitude, latitude, time):
        return middle + swing * np.sin(7 * longitude + 11 * latitude)

    return write_hrit(folder, SLOT, ripples, **options)
