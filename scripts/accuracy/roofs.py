"""The faces that `roofpotential` finds on synthetic roofs, against their geometry.

Give a seed, and the number of roofs for each line, to draw other roofs than those of the manual.
"""

import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from osgeo import gdal
from support.known_roofs import Street, shaped_rows
from support.qgis_app import run_algorithm, start_qgis


def measure(street: Street, folder: Path) -> str:
    made = run_algorithm(
        "roofpotential", {**street.scene, "DIRECTIONS": 8, "MAX_DISTANCE": 20, "MODULES": None}, folder
    )
    faces = shaped_rows(made["FACES"])
    found = [errors for errors in street.errors(faces) if errors is not None]
    tilts, areas = np.concatenate(found).T
    whole = sum(bool((errors < (2, 0.05)).all()) for errors in found)
    return (
        f"{len(found) / street.count:.0%} have the right number of faces; of those faces, "
        f"{np.mean(tilts < 2):.1%} are within 2° and {np.mean(areas < 0.05):.1%} within 5% of their area; "
        f"{whole / street.count:.0%} of the roofs are right in all; "
        f"{sum(face['modules'] for face in faces):,} modules"
    )


def main(seed: int = 7000, count: int = 100) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        start_qgis(Path(temporary) / "profile")
        surveys = ((0.05, False, False), (0.05, True, False), (0.1, False, False))
        cases = [*product((0.25, 0.5, 1.0), surveys), (1.0, (0, False, True))]
        for number, (cell, (noise, blurred, rounded)) in enumerate(cases):
            folder = Path(tempfile.mkdtemp(dir=temporary))
            street = Street(folder, count, cell, noise, seed + number, blurred, rounded)
            survey = "whole metres" if rounded else f"noise of {noise:g} m{', blurred' * blurred}"
            print(f"{cell:g} m cells, {survey}: {measure(street, folder)}", flush=True)
            if (cell, noise, blurred) == (1, 0.05, False):
                original = str(street.scene["DEM"])
                for method in ("near", "bilinear", "cubic"):
                    street.scene["DEM"] = finer = folder / f"{method}.tif"
                    gdal.Warp(str(finer), original, xRes=0.5, yRes=0.5, resampleAlg=method)
                    print(f"  resampled to 0.5 m, {method}: {measure(street, folder)}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
