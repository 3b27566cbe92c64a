"""Irradiation over a period, on arrays."""

from datetime import date
from functools import partial

import numpy as np
import pvlib
import pytest
from heliomap.core.atmosphere.fields import Field
from heliomap.core.planes.transposition import SkyModel
from heliomap.core.radiation.optimum import Fixed, optimum_tile
from heliomap.core.radiation.period import BandRequest, irradiation_tile
from heliomap.core.radiation.receiver import Receiver, Surface
from heliomap.core.time.clocks import Interval
from support.engine import KWH, OPEN, RIDGE, HazySky, edges_of, run_job, stepped, suns, tile_behind

EDGES = edges_of()
MAPS = ("total", "direct", "diffuse", "reflected", "sun_hours", "coverage")


def maps(tile, sky, tilt=0, azimuth=180, model=SkyModel.HAY_DAVIES, edges=EDGES, least=0.9, ground=None):
    receiver = Receiver(Surface.PANEL, tilt, azimuth, model)
    request = BandRequest(np.full(len(edges) - 1, KWH), least, MAPS)
    job = partial(irradiation_tile, receiver=receiver, request=request)
    return run_job(job, tile, sky, edges, model, ground)


@pytest.mark.parametrize("model", SkyModel)
@pytest.mark.parametrize(("tilt", "azimuth"), [(0, 180), (35, 150), (90, 260), (90, 0)])
def test_a_plane_behind_a_ridge_gets_what_stepping_gives(model, tilt, azimuth):
    found = maps(tile_behind(RIDGE), HazySky(), tilt, azimuth, model)
    direct, diffuse, hours = stepped(EDGES, RIDGE, tilt, azimuth, model)
    assert found.direct.item() == pytest.approx(direct, rel=0.005, abs=0.1)
    assert found.diffuse.item() == pytest.approx(diffuse, rel=0.005)
    # A wall's plane cuts the sun's path twice a day, each time to within half a sector of 1.25°.
    cut_by_a_wall = 61 * 2 * 0.625 / 15 * (tilt == 90)
    assert found.sun_hours.item() == pytest.approx(hours, rel=0.005, abs=cut_by_a_wall)
    assert found.total == pytest.approx(found.direct + found.diffuse + found.reflected)


def test_months_add_up_to_their_period():
    tile = tile_behind(RIDGE)
    months = maps(tile, HazySky(), 40, 120, edges=edges_of(interval=Interval.MONTH)).total
    assert len(months) == 2
    assert months.sum() == pytest.approx(maps(tile, HazySky(), 40, 120).total.item(), rel=1e-3)


@pytest.mark.parametrize(("tilt", "azimuth"), [(0, 180), (90, 90)])
def test_a_peak_between_the_nodes_gets_its_own_thin_air(tilt, azimuth):
    """A wall's light comes from a lower sun than the ground's, so it gains more."""
    heights = np.zeros((3, 3))
    heights[1, 1] = 1500
    zenith, bearing, extra = suns(EDGES[0], EDGES[-1])
    thin, airmass = np.exp(-1500 / 2000), pvlib.atmosphere.get_relative_airmass(zenith)
    air = (0.2 * thin * 0.76**-1.3, 0.2 * thin, 2.5 * thin, 0.28, pvlib.atmosphere.alt2pres(1500))
    dni = pvlib.clearsky.bird(zenith, airmass, *air, extra)["dni"]
    expected = (dni * pvlib.irradiance.aoi_projection(tilt, azimuth, zenith, bearing).clip(0)).sum() / 30000
    found = maps(tile_behind(OPEN, heights), None, tilt, azimuth).direct[0, 1, 1]
    assert found == pytest.approx(expected, rel=0.03)


def test_missing_days_are_filled_and_counted():
    sky, tile = HazySky(known=lambda time, _: time // 86400 % 4 > 0), tile_behind(RIDGE)
    whole, found = maps(tile, HazySky(), 30), maps(tile, sky, 30, least=0.7)
    assert found.coverage.item() == pytest.approx(0.75, abs=0.02)
    assert found.total == pytest.approx(whole.total, rel=0.01)
    assert found.direct == pytest.approx(whole.direct, rel=0.01)
    assert np.isnan(maps(tile, sky, 30, least=0.8).total).all()


def test_a_sliver_of_bright_dawn_does_not_make_the_day_all_beam():
    """At dawn the clear sky has almost no beam, so a little measured beam is many times as much."""

    def bright(cos_zenith):
        return 150.0 * (cos_zenith > 0), 100 * np.maximum(cos_zenith, 0)

    edges = edges_of(date(2025, 3, 21), date(2025, 3, 21))
    sky = HazySky(bright, known=lambda time, _: time % 86400 < 6.4 * 3600)
    found = maps(tile_behind(OPEN), sky, edges=edges, least=0)
    zenith, _, extra = suns(edges[0], edges[-1])
    assert 0 < found.coverage.item() < 0.01
    assert found.total.item() < (extra * np.cos(np.radians(zenith))).sum() / 30000


@pytest.mark.parametrize("model", SkyModel)
def test_the_best_plane_is_worth_what_stepping_gives_and_none_near_it_more(model):
    def yield_of(tilt, azimuth):
        reflected = maps(tile, HazySky(), tilt, azimuth, model).reflected.item()
        return stepped(EDGES, RIDGE, tilt, azimuth, model)[:2].sum() + reflected

    tile, receiver = tile_behind(RIDGE), Receiver(sky_model=model)
    job = partial(optimum_tile, receiver=receiver, request=BandRequest(np.array([KWH])), fixed=Fixed())
    best = run_job(job, tile, HazySky(), EDGES, model)
    tilt, azimuth = best.tilt.item(), best.azimuth.item()
    assert best.total.item() == pytest.approx(yield_of(tilt, azimuth), rel=0.002)
    for steeper, turned in ((0.6, 0), (-0.6, 0), (0, 4), (0, -4)):
        # The search takes the ground and walls as evenly bright, which they are not quite.
        assert yield_of(tilt + steeper, azimuth + turned) < 1.0005 * yield_of(tilt, azimuth)


def test_cells_beside_a_place_without_sky_are_not_darkened():
    tile = tile_behind(OPEN, np.zeros((1, 5)))
    found = maps(tile, HazySky(known=lambda _, longitude: longitude < 0), least=0).total[0, 0]
    assert found[:4] == pytest.approx(stepped(EDGES, OPEN, 0, 180)[:2].sum(), rel=0.003)
    assert np.isnan(found[4])


def test_snow_counts_by_the_sun_that_falls_on_it():
    class Snow(Field):
        def mean(self, places, months):
            return np.full(len(places), np.mean([0.8 if month < 3 else 0.2 for month in months]), np.float32)

    winter, spring = edges_of(date(2025, 1, 1), date(2025, 2, 28)), EDGES
    ghi = [stepped(edges, OPEN, 0, 180)[:2].sum() for edges in (winter, spring)]
    wall = maps(tile_behind(OPEN), HazySky(), 90, edges=np.array([winter[0], spring[1]]), ground=Snow())
    assert wall.reflected.item() == pytest.approx((0.8 * ghi[0] + 0.2 * ghi[1]) / 2, rel=0.05)
