"""One list of spellings through the readers of tables, stacks and grid files."""

import numpy as np
import pytest
from heliomap.core.base.messages import Feedback
from heliomap.core.base.units import DAY, UnitKind, parse_unit
from heliomap.core.raster.stack import sky_stack
from heliomap.core.series.grids.quantities import QUANTITIES
from heliomap.files.raster.raster import open_raster
from heliomap.files.sky.weather_stacks import WeatherStacks
from heliomap.files.tables.headings import recognise
from support.rasters import write_raster
from support.spellings import SPELLINGS

NAMES = {
    UnitKind.RADIATION: "ghi",
    UnitKind.RAIN: "rain",
    UnitKind.TEMPERATURE: "tmax",
    UnitKind.SUNSHINE: "sunshine",
}
A_DAY = ["2024-06-01T00:00:00+08:00/2024-06-02T00:00:00+08:00"]


@pytest.mark.parametrize("kind", NAMES)
def test_in_a_heading(kind):
    for text, expected in SPELLINGS[kind].items():
        unit = parse_unit(kind, recognise(f"{NAMES[kind]} ({text})", {}).unit)
        assert unit.convert(2.0, DAY) == pytest.approx(expected, rel=1e-4), text


@pytest.mark.parametrize("kind", NAMES)
def test_in_a_stack(kind, tmp_path):
    for text, of_two in SPELLINGS[kind].items():
        value = (20 - of_two) / (5 / 9 if "F" in text else 0.1 if of_two == 0.2 else 1) + 2
        value = value if kind == UnitKind.TEMPERATURE else 40 / of_two
        path = write_raster(tmp_path / "day.tif", np.full((2, 2), value), unit=text, descriptions=A_DAY)
        with open_raster(path) as raster:
            if kind == UnitKind.RADIATION:
                found = sky_stack(raster, None, Feedback()).read(None, [0]) * DAY / 1e6
            else:
                stacks = WeatherStacks({NAMES[kind]: raster}, None, Feedback())
                found = stacks.read(raster.grid.window, slice(1)).weather[NAMES[kind]]
        assert found == pytest.approx(20, rel=1e-4), text


@pytest.mark.parametrize("name", ["rain", "tmax", "sunshine_duration", "precipitable_water"])
def test_in_a_grid_file(name):
    quantity = QUANTITIES[name]
    for text, expected in SPELLINGS[quantity.kind].items():
        assert quantity.conversion(text, "file").convert(2.0, DAY) == pytest.approx(expected, rel=1e-4), text
