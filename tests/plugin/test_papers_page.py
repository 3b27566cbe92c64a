"""Every row of docs/papers.md runs as it is written, and makes the columns and charts that it names."""

import numpy as np
import pytest
from support import papers_page
from support.hrit import write_hrit
from support.images import CORNER, write_images
from support.rasters import write_raster
from support.station_maps import HOUR, above_the_air, edges, mean_between, station, write_stations
from support.station_models import joined, synthetic_days, write_days

PLACE = (120.84, 23.86)


def lay_out(folder):
    """Synthetic files under the page's names: June 2023 by the hour, and the days of 2019–2021."""
    times, random = edges("2023-06-01", 24 * 34, HOUR), np.random.default_rng(1)
    cloud = (random.uniform(0.2, 0.8, 34) * (np.arange(34) % 3 > 0)).repeat(24) * random.uniform(
        0.7, 1, 24 * 34
    )
    instants = [(time + HOUR / 2).timestamp() for time in times[:-1]]
    write_images(folder / "images.tif", instants, (0.1 + cloud)[:, None, None] * np.ones((4, 4)))
    for name, kelvin in (("b13", 295), ("b15", 293)):
        bands = np.full((len(instants), 4, 4), kelvin)
        write_images(folder / f"{name}.tif", instants, bands, quantity="brightness_temperature")
    write_hrit(folder / "mtsat", instants[12], lambda *_: 0.3, segments=10)
    heights = 100 + 20 * np.indices((8, 8))[0]
    write_raster(folder / "dem.tif", heights, (CORNER[0], 0.01, 0, CORNER[3], 0, -0.01), "EPSG:4326")
    above = mean_between(above_the_air, PLACE, times, 4)
    hours = station(
        "A", PLACE, times, above * 0.0036 * 0.7 * (1 - cloud), sunshine_h=(above > 60) * (1 - cloud)
    )
    write_stations(folder / "hours.csv", hours)
    days = (synthetic_days(name, 23 + seed, seed=seed, noise=0.03) for seed, name in enumerate("AB"))
    write_days(folder / "days.csv", joined(*days))


@pytest.mark.slow
def test_every_row_makes_what_it_names(qgis, tmp_path):
    lay_out(tmp_path)
    rows = papers_page.rows()
    assert {row.section for row in rows} == {"Hsiao", "Cheng", "Huang", "Yao", "Yu"}
    assert [
        (row.section, row.paper, lacks) for row, lacks in papers_page.follow(rows, tmp_path) if lacks
    ] == []
