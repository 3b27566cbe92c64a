"""What satpy reads in synthetic HRIT files of MTSAT. scripts/compare_satpy runs it."""

import csv
import sys
import tempfile
from pathlib import Path

import numpy as np
from satpy import Scene
from support.hrit_cases import CASES, write_case

STEPS = ((0, 0), (-9, 14), (11, -6), (17, 19))
"""Rows and columns from the pixel at each case's place."""


def pixels(name: str, folder: Path) -> list[list[object]]:
    place, options = CASES[name]
    channel = options.get("channel", "VIS")
    reader = "mtsat2-imager_hrit" if options.get("longitude") == 145 else "jami_hrit"
    scene = Scene(list(map(str, write_case(folder, name))), reader=reader)
    scene.load([channel], pad_data=False)
    image = scene[channel]
    area = image.attrs["area"]
    middle_col, middle_row = area.get_array_indices_from_lonlat(*place)
    found = []
    for down, right in STEPS:
        row, col = int(middle_row) + down, int(middle_col) + right
        # satpy puts each line where the format's formula has the one before it.
        own, next_line = (area.get_lonlat(line, col) for line in (row, row + 1))
        time = image.acq_time.values[row].astype("datetime64[ms]").astype(np.int64) / 1000
        value = float(image[row, col]) / (100 if image.attrs["units"] == "%" else 1)
        degrees = (f"{angle:.6f}" for angle in (*own, *next_line))
        found.append([name, image.attrs["platform_name"], *degrees, f"{time:.2f}", f"{value:.5f}"])
    return found


if __name__ == "__main__":
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(
        ["case", "satellite", "longitude", "latitude", "next_longitude", "next_latitude", "time", "value"]
    )
    for case in CASES:
        with tempfile.TemporaryDirectory() as scratch:
            table.writerows(pixels(case, Path(scratch)))
