import numpy as np
import pytest
from pytest import approx
from support.images import as_albedo, write_images
from support.rasters import read_raster
from support.skies import instant

FIRST = instant("2024-02-29 16:00")


def daytime(days, minutes=30, hours=(8, 16)):
    slots = np.arange(hours[0] * 3600, hours[1] * 3600, 60.0 * minutes)
    return (FIRST + 86400 * np.arange(days)[:, None] + slots).ravel()


@pytest.fixture
def stack(tmp_path):
    def write(times, reflectance, name="images.tif"):
        return write_images(tmp_path / name, times, as_albedo(times, reflectance), quantity="toa_albedo")

    return write


@pytest.mark.parametrize(("minutes", "shadows"), [(10, 0.1), (60, 0.05)])
def test_the_ground_is_found_between_shadows_and_clouds(run, stack, minutes, shadows):
    times, random = daytime(30, minutes), np.random.default_rng(0)
    hour = (times - FIRST) % 86400 / 3600
    ground = np.linspace(0.05, 0.35, 48).reshape(6, 8) + 0.004 * (hour[:, None, None] - 12)
    luck = random.random(ground.shape)
    seen = np.where(luck < shadows, ground * random.uniform(0.3, 0.7, luck.shape), ground)
    seen = np.where(luck > 0.6, ground + random.uniform(0.05, 0.5, luck.shape), seen)
    result = run("background", VISIBLE=stack(times, seen + random.normal(0, 0.002, luck.shape)))
    background = read_raster(result["OUTPUT"])
    expected = ground[: len(times) // 30].reshape(8, -1, 6, 8).mean(axis=1)
    error = np.abs(background.bands - expected)
    plain = np.percentile(seen.reshape(30, 8, -1, 6, 8), 5, axis=(0, 2))
    assert error.mean() < np.abs(plain - expected).mean() / 5
    assert np.percentile(error, 99) < 0.025
    middle = {10: "25", 60: "00"}[minutes]
    assert background.descriptions[0] == f"2024-03-01T00:00:00+08:00/2024-03-31T00:00:00+08:00 00:{middle}Z"
    assert background.metadata["QUANTITY"] == "background"
    assert not result.warnings


def test_overcast_spells_leave_no_cloud_in_it(run, stack):
    times = daytime(30)
    day, hour = divmod((times - FIRST) / 3600, 24)
    seen = np.full((len(times), 1, 5), 0.7)
    seen[day == 17, 0, 0] = 0.1
    seen[:, 0, 1] = np.where(day < 3, 0.1, 0.42)
    seen[hour < 12, 0, 2] = 0.2
    seen[:, 0, 4] = np.nan
    result = run("background", VISIBLE=stack(times, seen), MEASURED=True)
    assert read_raster(result["OUTPUT"]).bands[:, 0] == approx(
        np.tile([0.1, 0.1, 0.2, 0.15, np.nan], (8, 1)), abs=1e-3, nan_ok=True
    )
    measured = read_raster(result["MEASURED"]).bands[:, 0]
    assert measured[:, 2:4].T.tolist() == [[1] * 4 + [0] * 4, [0] * 8]
    assert "25.00% of the background is a guess" in result.warnings


def test_a_trailing_window_leaves_old_days_alone_and_forgets_older_ones(run, stack):
    times = daytime(20, 60)
    seen = np.random.default_rng(1).uniform(0.1, 0.95, (len(times), 20, 20))
    seen[: 8 * 8] = 0.05
    old, new = (
        read_raster(
            run(
                "background",
                VISIBLE=stack(times[:end], seen[:end], f"{end}.tif"),
                TRAILING=True,
                WINDOW_DAYS=10,
            )["OUTPUT"]
        )
        for end in (16 * 8, 20 * 8)
    )
    assert new.descriptions[: 16 * 8] == old.descriptions
    np.testing.assert_array_equal(new.bands[: 16 * 8], old.bands)
    assert old.bands[8 * 8] == approx(0.05, abs=1e-3)
    assert new.bands[-1].min() > 0.099


def test_it_follows_the_seasons_whatever_the_memory(run, stack):
    times = daytime(90, 60, (11, 13))
    ground = np.interp(times, times[[0, -1]], [0.1, 0.2])[:, None, None] + np.linspace(0, 0.01, 300)
    images = stack(times, ground.repeat(3, axis=1))
    whole = read_raster(run("background", VISIBLE=images)["OUTPUT"])
    assert whole.bands[[0, -1], 0, 0] == approx([0.1, 0.17], abs=0.005)
    april = read_raster(
        run("background", VISIBLE=images, MEMORY_MB=16, START="2024-04-11", END="2024-04-20")["OUTPUT"]
    )
    first = whole.descriptions.index(april.descriptions[0])
    np.testing.assert_allclose(april.bands, whole.bands[first : first + 2], 1e-5)


def test_too_few_days_are_refused_or_warned_of(run, refusal, stack):
    def days(count):
        return stack(daytime(count), np.full((16 * count, 2, 2), 0.1), f"{count}.tif")

    assert "on 2 day(s); a background needs 3" in refusal("background", VISIBLE=days(2))
    assert "only 5 days" in run("background", VISIBLE=days(5)).warnings
    assert "no daytime images from START" in refusal(
        "background", VISIBLE=days(4), START="2020-01-01", END="2020-02-01"
    )
