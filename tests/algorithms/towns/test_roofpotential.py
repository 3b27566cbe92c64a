import numpy as np
import pandas as pd
import pvlib
import pytest
from osgeo import ogr
from support.planes import Hours
from support.rasters import read_raster
from support.station_maps import table_rows
from support.towns import House, Town, gothenburg_footprints

TMY = "stations/world/tmy3/723170TYA.CSV"
MONTHLY = {"MONTHLY": "2.4 3.1 4.3 5.4 5.6 6.3 6.1 5.6 4.4 3.6 2.4 2.2", "GHI_UNITS": 2}


@pytest.fixture(scope="module")
def hours(data):
    return Hours.read(data(TMY))


@pytest.fixture
def roofs(run):
    """With panels up to the edges, so that areas are those of the geometry."""

    def figures(dem, polygons, **options):
        results = run("roofpotential", DEM=dem, POLYGONS=polygons, SETBACK=0, MIN_AREA=0, **options)
        results.rows = table_rows(results["OUTPUT"])
        return results

    return figures


@pytest.mark.parametrize(
    "azimuth, blurred, overshoot, sides",
    [
        (180, False, 0, ("south", "north")),
        (115, False, 0, ("east", "west")),
        (160, True, 0.8, ("south", "north")),
    ],
)
def test_a_gable_has_its_known_area_and_yield(
    roofs, data, hours, tmp_path, azimuth, blurred, overshoot, sides
):
    town, house = Town(tmp_path, blurred=blurred), House(0.3, 0.4, pitch=35, azimuth=azimuth)
    sunny, dull = hours.hay_davies(35, azimuth), hours.hay_davies(35, (azimuth + 180) % 360)
    threshold = float(sunny + dull) / 2
    (row,) = roofs(
        town.surface(house),
        town.features(house.outline(overshoot)),
        WEATHER=data(TMY),
        THRESHOLD=threshold,
        PERFORMANCE_RATIO=0.8,
    ).rows
    plan = (16 + 2 * overshoot) * (12 + 2 * overshoot)
    side = plan / 2 / np.cos(np.radians(35))
    assert row["plan_m2"] == pytest.approx(plan, rel=1e-3)
    assert row["area_m2"] == pytest.approx(2 * side, rel=0.005) and row["flat_m2"] == 0
    assert row["slope_deg"] == pytest.approx(35, abs=0.3)
    assert [row[f"{name}_rad"] for name in sides] == pytest.approx([sunny, dull], rel=0.012)
    assert [row[f"{name}_m2"] for name in sides] == pytest.approx([side] * 2, rel=0.005)
    built = 16 * 6 / np.cos(np.radians(35))
    # Modules keep off the cells of a blurred eave.
    assert (0.6 if blurred else 0.8) * built < row["panel_m2"] < built, "no module hangs over the street"
    assert row["pv_kwp"] == pytest.approx(0.2 * row["panel_m2"], abs=0.001)
    assert row["kwh_kwp"] == pytest.approx(0.8 * sunny, rel=0.012)
    assert row["pv_kwh"] == pytest.approx(row["pv_kwp"] * row["kwh_kwp"], rel=1e-4)


def test_a_flat_roof_flush_and_with_racks(roofs, data, hours, tmp_path):
    town, house = Town(tmp_path), House(azimuth=200)
    scene = town.surface(house), town.features(house.outline())
    flush, sparse, spaced = (
        roofs(*scene, WEATHER=data(TMY), EFFICIENCY=0.22, PERFORMANCE_RATIO=0.75, **racks).rows[0]
        for racks in (
            {},
            {"RACK_TILT": 25, "RACK_COVER": 0.02},
            {"RACK_TILT": 25},
        )
    )
    level = hours.hay_davies(0, 180)
    assert [flush[name] for name in ("area_m2", "flat_m2", "usable_m2")] == pytest.approx([192] * 3, rel=1e-4)
    assert (
        flush["pv_kwh"] == pytest.approx(flush["panel_m2"] * level * 0.22 * 0.75, rel=0.005)
        and flush["south_rad"] is None
    )
    assert sparse["kwh_kwp"] == pytest.approx(0.75 * hours.hay_davies(25, 180), rel=0.01)
    assert sparse["rad_kwh_m2"] == flush["rad_kwh_m2"]
    # The noon sun of midwinter stands 30.46° high, so a row and its shadow take 0.906 + 0.719 of a panel.
    assert 0.75 < spaced["panel_m2"] / (192 / 1.625) < 1


@pytest.mark.parametrize("tilt, cover", [(25, 0.6), (30, 0.95)])
def test_rows_shade_one_another_as_in_pvlib(roofs, data, hours, tmp_path, tilt, cover):
    town, house = Town(tmp_path, size=24), House()
    racks = {"RACK_TILT": tilt, "RACK_COVER": cover, "ALBEDO": 0, "PERFORMANCE_RATIO": 1}
    (row,) = roofs(town.surface(house), town.features(house.outline()), WEATHER=data(TMY), **racks).rows
    sky, sun = (
        hours.rows,
        pvlib.solarposition.get_solarposition(hours.rows.index, hours.latitude, hours.longitude),
    )
    extra = pvlib.irradiance.get_extra_radiation(sky.index)
    sheds = pvlib.bifacial.infinite_sheds.get_irradiance_poa(
        tilt,
        180,
        sun.zenith,
        sun.azimuth,
        cover,
        1,
        2 / cover,
        sky.ghi,
        sky.dhi,
        sky.dni,
        0,
        "haydavies",
        extra,
    )
    assert row["kwh_kwp"] == pytest.approx(sheds["poa_global"].sum() / 1000, rel=0.01)


def test_towers_and_trees_shade_a_roof_as_they_shade_the_map(run, roofs, tmp_path):
    town, house, tall = Town(tmp_path), House(), House(0, -14, eaves=25)
    polygons, both = town.features(house.outline(-2)), town.surface(house, tall, name="both")
    mapped = read_raster(run("irradiation", DEM=both, **MONTHLY)["OUTPUT"]).values[26:34, 24:36]
    built = roofs(both, polygons, **MONTHLY, MAP=True)
    assert built.rows[0]["rad_kwh_m2"] == pytest.approx(mapped.mean(), rel=0.002)
    assert mapped[-1].mean() < 0.75 * mapped[0].mean()
    assert np.nanmean(read_raster(built["MAP"]).values) == pytest.approx(mapped.mean(), rel=0.002)
    planted = roofs(
        town.surface(house),
        polygons,
        CANOPY=town.surface(tall, name="trees", ground=0),
        LEAFY=0,
        TRUNK=0,
        **MONTHLY,
    )
    assert planted.rows[0]["rad_kwh"] == pytest.approx(built.rows[0]["rad_kwh"], rel=0.002)
    overhanging = town.surface(House(-4, 0, length=8, eaves=3), name="over", ground=0)
    (row,) = roofs(town.surface(house), polygons, CANOPY=overhanging, **MONTHLY).rows
    assert row["area_m2"] == pytest.approx(96) and row["usable_m2"] == pytest.approx(48)


def test_a_clear_sky_gives_no_yield_unless_asked(roofs, tmp_path):
    town, house = Town(tmp_path), House()
    scene = town.surface(house), town.features(house.outline())
    unasked, asked = roofs(*scene, CLIMATE=False), roofs(*scene, CLIMATE=False, CLEAR_SKY_YIELD=True)
    assert (unasked.rows[0]["sky"], unasked.rows[0]["pv_kwh"], unasked.rows[0]["kwh_kwp"]) == (
        "clear",
        None,
        None,
    )
    assert "CLEAR_SKY_YIELD" in unasked.log and asked.rows[0]["pv_kwh"] > 0


def test_odd_features_get_nulls_and_the_rest_their_figures(roofs, tmp_path):
    town, house = Town(tmp_path), House()
    bow_tie = "POLYGON ((-4 16, 4 24, 4 16, -4 24, -4 16))"
    shapes = [
        house.outline(),
        House(500).outline(),
        House(length=0.5, width=0.5).outline(),
        None,
        bow_tie,
        House(30).outline(),
    ]
    polygons = town.features(*shapes, owner=list("abcdef"), area_m2=[1.0] * 6)
    results = roofs(town.surface(house, House(30), House(0, 20)), polygons, **MONTHLY)
    assert [row["area_m2_2"] for row in results.rows] == pytest.approx([192, None, None, None, 32, 96])
    assert [(row["owner"], row["area_m2"]) for row in results.rows] == [(owner, 1) for owner in "abcdef"]
    for words in (
        "outside the DEM or have no area (rows 2, 4)",
        "smaller than a cell of the DEM (rows 3)",
        "1 polygons reach",
    ):
        assert words in results.warnings


def test_an_empty_layer_and_one_of_points(roofs, refusal, tmp_path):
    town = Town(tmp_path)
    dem, empty = town.surface(House()), town.features(kind=ogr.wkbPolygon)
    results = roofs(dem, empty)
    assert results.rows == [] and "no features" in results.warnings
    assert "give polygons" in refusal(
        "roofpotential", DEM=dem, POLYGONS=town.features("POINT (0 0)", name="points")
    )


def test_gothenburg_whatever_the_tiles(roofs, data, tmp_path):
    scene = data("urban/DSM_KRbig.tif"), gothenburg_footprints(tmp_path / "footprints.gpkg")
    sky = {"MONTHLY": "0.4 1 2.3 3.9 5.3 5.8 5.5 4.3 2.8 1.3 0.5 0.3", "GHI_UNITS": 2, "DIRECTIONS": 24}
    whole, tiled = (
        pd.DataFrame(roofs(*scene, **sky, MEMORY_MB=memory).rows)
        .drop(columns=["sky", "class", "flag"])
        .astype(float)
        for memory in (2048, 128)
    )
    assert whole["rad_kwh"].to_numpy() == pytest.approx(tiled["rad_kwh"].to_numpy(), rel=0.002)
    assert (whole["area_m2"] / whole["plan_m2"]).between(1, 2).all()
    means = {
        side: (whole[f"{side}_m2"] * whole[f"{side}_rad"]).sum() / whole[f"{side}_m2"].sum()
        for side in ("north", "flat", "south")
    }
    assert means["north"] < 0.8 * means["flat"] < 0.8 * means["south"]


@pytest.mark.parametrize(("choice", "model"), [(1, "perez"), (2, "isotropic")])
def test_roofs_follow_the_sky_model(roofs, data, hours, tmp_path, choice, model):
    town, house = Town(tmp_path, size=30), House(pitch=35)
    shapes = town.features(house.outline())
    (row,) = roofs(town.surface(house), shapes, WEATHER=data(TMY), SKY_MODEL=choice).rows
    assert row["south_rad"] == pytest.approx(hours.on_plane(35, 180, model), rel=0.01)
    assert row["south_rad"] != pytest.approx(hours.hay_davies(35, 180), rel=0.01)
