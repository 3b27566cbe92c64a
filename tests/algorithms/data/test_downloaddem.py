import hashlib

import numpy as np
import pytest
from heliomap.core.base.geometry import great_circle_distance
from heliomap.core.raster.grid import Extent
from heliomap.files.downloads.area import Area
from heliomap.files.downloads.copernicus import Resolution, TileGrid
from heliomap.files.raster.crs import WGS84, reference, to_wkt
from hypothesis import given
from hypothesis import strategies as st
from support.mock_server import Response
from support.mock_services import NO_KEY, height
from support.rasters import read_raster

YUSHAN, MALE = "120.98,121.02,23.46,23.48", "73.5,73.52,4.17,4.18"
ROUNDED = 0.501
"""The mock's heights are whole metres."""


@pytest.fixture
def download(services, run):
    def dem(extent, **more):
        results = run("downloaddem", EXTENT=extent, **{"RESOLUTION": 1, "MARGIN": 0, **more})
        raster = read_raster(results["OUTPUT"])
        x, dx, _, y, _, dy = raster.geotransform
        rows, cols = np.indices(raster.values.shape) + 0.5
        raster.lon, raster.lat, raster.results = x + dx * cols, y + dy * rows, results
        raster.error = np.abs(raster.values - height(raster.lon, raster.lat))
        return raster

    return dem


def tiles_asked(services):
    return {request.path.split("_COG_")[-1][3:-8] for request in services.server.requests}


@pytest.mark.parametrize(
    ("extent", "tiles"),
    [
        ("-0.02,0.02,-0.02,0.02", {"N00_00_E000_00", "N00_00_W001_00", "S01_00_E000_00", "S01_00_W001_00"}),
        ("-70.22,-70.18,-33.52,-33.48 [EPSG:4326]", {"S34_00_W071_00"}),
        ("179.98,180.02,-16.82,-16.8", {"S17_00_E179_00", "S17_00_W180_00"}),
        ("179.98,-179.98,-16.82,-16.8", {"S17_00_E179_00", "S17_00_W180_00"}),
        ("817000,823000,8138000,8141000 [EPSG:32760]", {"S17_00_E179_00", "S17_00_W180_00"}),
        ("15.5,15.6,78.2,78.22", {"N78_00_E015_00"}),
        ("-68.3,-68.2,-54.82,-54.8", {"S55_00_W069_00"}),
        ("121.5,121.5,23.5,23.5", {"N23_00_E121_00"}),
    ],
)
def test_cells_are_the_providers_own_anywhere(services, download, extent, tiles):
    dem = download(extent)
    assert tiles_asked(services) == tiles
    assert dem.values.size < 10_000
    assert dem.error.max() < ROUNDED
    assert (dem.values == dem.values.round()).all()


@pytest.mark.parametrize(("latitude", "columns"), [(50, 1200), (60, 800), (-50, 1200), (-60, 800)])
def test_where_cells_widen_the_narrower_are_kept(download, latitude, columns):
    dem = download(f"10.4,10.45,{latitude - 0.02},{latitude + 0.02}")
    assert dem.geotransform[1] == pytest.approx(1 / columns)
    assert dem.error.max() < 0.7


def test_the_margin_reaches_20_km_and_only_its_blocks_are_fetched(services, run):
    results = run("downloaddem", EXTENT="11.5,11.52,57.5,57.52", RESOLUTION=1)
    dem = read_raster(results["OUTPUT"])
    west, _, _, north, _, _ = dem.geotransform
    assert great_circle_distance(west, 57.52, 11.5, 57.52) == pytest.approx(20_200, abs=300)
    assert great_circle_distance(11.5, north, 11.5, 57.52) == pytest.approx(20_200, abs=300)
    # The tile has 5 × 4 blocks of 256 cells. Rows 359–817 and columns 129–686 touch 3 × 3.
    assert len(services.server.requests) == 1 + 9
    assert all(request.range for request in services.server.requests)
    assert "Copernicus WorldDEM-90 © DLR" in dem.metadata["CREDITS"]
    assert dem.metadata["CREDITS"] in results.log
    assert dem.unit == "m"


def test_a_tile_missing_at_30_m_comes_from_90_m_and_one_missing_at_both_is_sea(services, download):
    """In the Caspian Sea."""
    services.only_at_90, services.sea = {"N42_00_E051"}, {"N41_00_E050", "N41_00_E051"}
    dem = download("50.99,51.01,41.99,42.01", RESOLUTION=0)
    assert dem.geotransform[1] == pytest.approx(1 / 3600)
    assert (dem.values[dem.lat < 42.0001] == 0).all()
    assert dem.error[dem.lat > 42.0008].max() < 0.7
    assert dem.error[dem.lat > 42.0001].max() < 5
    assert "from 90 m: N42_00_E051_00." in dem.results.warnings
    assert "sea at 0 m: N41_00_E050_00, N41_00_E051_00." in dem.results.log
    assert "WorldDEM-30" in dem.metadata["CREDITS"]
    assert "WorldDEM-90" in dem.metadata["CREDITS"]
    services.server.reset()
    assert (download("50.99,51.01,41.99,42.01", RESOLUTION=0).values == dem.values).all()
    assert services.server.requests == []


def test_the_open_sea_is_refused_but_a_wrong_address_is_not_taken_for_it(services, download, refusal):
    services.server.fault = lambda _: Response(b"<html>Not found</html>", 404)
    assert "HELIOMAP_COPERNICUS_URL" in refusal("downloaddem", EXTENT="-30.5,-30.4,10.4,10.5", MARGIN=0)
    services.server.fault, services.sea = None, {"N10_00_W031"}
    assert "open sea" in refusal("downloaddem", EXTENT="-30.5,-30.4,10.4,10.5", MARGIN=0)


@pytest.mark.parametrize("listed", [True, False], ids=["with a list", "without"])
@pytest.mark.parametrize(("extent", "before"), [(YUSHAN, 0), (YUSHAN, 1), (YUSHAN, 2), (MALE, 0)])
def test_a_stray_404_changes_nothing(services, download, extent, before, listed):
    services.lists_tiles, services.server.faults = listed, [*[None] * before, lambda _: NO_KEY]
    dem = download(extent)
    assert dem.error.max() < ROUNDED
    assert dem.results.warnings == ""


def test_a_stray_404_does_not_coarsen_a_tile(services, download):
    services.server.faults = [lambda _: NO_KEY]
    assert "WorldDEM-90" not in download("50.5,50.51,42.5,42.51", RESOLUTION=0).metadata["CREDITS"]


@pytest.mark.parametrize(
    ("extent", "changes"),
    [
        (YUSHAN, {"lost": {"N23_00_E121"}}),
        (YUSHAN, {"lost": {"N23_00_E121"}, "lists_tiles": False}),
        (YUSHAN, {"sea": {"N23_00_E121"}}),
        (MALE, {"lost": {"N04_00_E073"}}),
    ],
    ids=["listed", "no list", "the list is wrong too", "an atoll"],
)
def test_land_that_is_not_delivered_is_refused_and_not_remembered(
    services, download, refusal, extent, changes
):
    vars(services).update(changes)
    assert "holds land" in refusal("downloaddem", EXTENT=extent, RESOLUTION=1, MARGIN=0)
    services.reset()
    assert download(extent).error.max() < ROUNDED


def test_sea_that_no_list_confirms_is_told_and_not_remembered(services, download):
    services.lost, services.lists_tiles = {"N04_00_E073"}, False
    assert "islands" in download("72.99,73.01,4.1,4.2").results.warnings
    services.reset()
    assert download("72.99,73.01,4.1,4.2").error.max() < ROUNDED


def test_a_404_that_an_earlier_release_cached_is_ignored(services, download, tmp_path):
    name = "Copernicus_DSM_COG_30_N23_00_E121_00_DEM"
    key = f"{services.server.url}/copernicus/copernicus-dem-90m/{name}/{name}.tif absent"
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / f"answer-{hashlib.sha256(key.encode()).hexdigest()[:32]}").write_bytes(NO_KEY.body)
    assert download(YUSHAN).error.max() < ROUNDED


def test_a_tile_of_another_place_is_refused_and_not_kept(services, download, refusal):
    download("121.4,121.41,23.4,23.41")
    first = services.server.requests[0]
    services.server.fault = lambda _: Response(services.server.answer(first).body)
    neighbour = "120.4,120.5,23.4,23.5"
    assert "another place" in refusal("downloaddem", EXTENT=neighbour, RESOLUTION=1, MARGIN=0)
    assert "another place" in refusal("downloaddem", EXTENT="121.4,121.41,23.4,23.41", MARGIN=0)
    services.server.reset()
    assert download(neighbour).error.max() < ROUNDED


def test_a_server_that_ignores_ranges_sends_each_tile_once(services, download):
    services.server.ranges = False
    assert download("121.1,121.5,23.4,23.5").error.max() < ROUNDED
    assert len(services.server.requests) == 1


@pytest.mark.parametrize(
    ("extent", "words"),
    [
        ("100,120,20,40", "the limit is 400 million"),
        ("-180,180,-90,90", "the limit is 400 million"),
        ("23.4,23.5,121.4,121.5", "does not lie on the Earth"),
        ("250000,260000,2600000,2610000", "with its own CRS"),
    ],
)
def test_an_impossible_extent_is_refused_before_any_request(services, refusal, extent, words):
    assert words in refusal("downloaddem", EXTENT=extent)
    assert services.server.requests == []


def test_an_extent_around_a_pole_holds_all_longitudes():
    area = Area.around(Extent(-9e3, -7e3, 11e3, 12e3, to_wkt(reference("EPSG:3031"))))
    assert (area.west, area.south, area.east) == (-180, -90, 180)
    assert area.north == pytest.approx(-89.85, abs=0.01)


@given(
    st.floats(-180, 180), st.floats(-90, 88), st.floats(0, 2), st.floats(0, 2), st.sampled_from(Resolution)
)
def test_tiles_fill_the_grid_once_and_the_grid_covers_the_area(west, south, width, tall, resolution):
    area = Area.around(Extent(west, south, west + width, south + tall, WGS84))
    layout = TileGrid(area, resolution)
    tiles, covered, cell = list(layout.tiles()), layout.grid.extent, 1 / resolution.rows_a_degree
    assert sum(tile.window.size for tile in tiles) == layout.grid.window.size
    assert len({tile.name for tile in tiles}) == len(tiles)
    assert all(-90 <= tile.south < 90 for tile in tiles)
    assert covered.west - 1e-8 <= area.west <= area.east <= covered.east + 1e-8
    assert covered.south - cell <= area.south <= area.north <= covered.north + cell
