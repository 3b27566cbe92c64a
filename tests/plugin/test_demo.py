import subprocess

import numpy as np
import pytest
from matplotlib.image import imread
from support.data import ROOT
from support.rasters import read_raster

pytestmark = pytest.mark.slow


def demo(folder, *arguments):
    return subprocess.run([ROOT / "scripts" / "demo", *arguments], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("own_dem", [False, True])
def test_the_demo_leaves_two_maps_and_their_picture(valid, tmp_path, own_dem):
    done = demo(tmp_path, *[valid.dem] * own_dem)
    assert done.returncode == 0, done.stderr
    moment, year = (read_raster(tmp_path / "demo-output" / name) for name in ("dsi.tif", "annual.tif"))
    assert (moment.unit, year.unit) == ("W/m2", "kWh/m2")
    assert year.metadata["SKY"] == ("climate" if own_dem else "grid")
    assert (moment.metadata["SKY"] == "clear") == own_dem == ("This is a clear sky" in done.stdout)
    assert 200 < moment.values.mean() < 900 and 1200 < year.values.mean() < 2600
    picture = imread(tmp_path / "demo-output" / "demo.png")
    assert np.mean(np.ptp(picture[..., :3], axis=-1) > 0.2) > 0.5, "most of it is in colour"


def test_the_demo_passes_on_a_refusal(tmp_path):
    done = demo(tmp_path, "missing.tif")
    assert done.returncode == 1
    assert "missing.tif" in done.stderr and "Traceback" not in done.stderr
