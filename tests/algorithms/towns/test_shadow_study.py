"""`shadow` at several moments, with proposed buildings, on a sheet and in the Temporal Controller."""

import re
from datetime import date, datetime, time
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from osgeo import gdal
from support.rasters import read_raster, write_raster
from support.towns import GREENSBORO, House, Town

SYDNEY, TROMSO = (151.2, -33.87), (18.96, 69.65)
NOON = "2025-12-21 12:00-05:00"


def sun_at(text, place=GREENSBORO):
    sun = pvlib.solarposition.spa_python(pd.DatetimeIndex([text]), *place[::-1]).iloc[0]
    return np.radians(sun.elevation), np.radians(sun.azimuth)


def proposal(town, house, height):
    return {"PROPOSED": town.features(house.outline(), name="proposed"), "PROPOSED_HEIGHT": height}


def level(town):
    return town.surface(House(eaves=0))


def clocks(made):
    return [text[5:] for text in read_raster(made["OUTPUT"]).descriptions]


@pytest.fixture
def pages(qgis, monkeypatch):
    """Those that are drawn."""
    from heliomap.algorithms.base.sheets.study import StudyPage

    drawn, draw = [], StudyPage.draw
    monkeypatch.setattr(StudyPage, "draw", lambda page, painter: (drawn.append(page), draw(page, painter)))
    return drawn


def picture(path):
    return gdal.Open(path).ReadAsArray().transpose(1, 2, 0).astype(np.int16)


def coloured(pixels, page, panel, colour):
    """The metres east and north of the proposal of the pixels in a colour, and the m² of each."""
    box, scale = page.box(panel), pixels.shape[1] / 4961
    rows, cols = np.nonzero(
        np.all([abs(pixels[..., n] - one) < 12 for n, one in enumerate(bytes.fromhex(colour))], 0)
    )
    x, y = (cols + 0.5) / scale - box.center().x(), box.center().y() - (rows + 0.5) / scale
    inside = (np.abs(x) < box.width() / 2) & (np.abs(y) < box.height() / 2)
    # A3 is 420 mm wide.
    metres = panel.frame.scale * 0.420 / 4961
    return np.array([x, y])[:, inside] * metres + panel.frame.centre[:, None], (metres / scale) ** 2


def test_each_band_is_what_that_moment_alone_gives(run, tmp_path):
    dem = Town(tmp_path).surface(House(azimuth=200))
    listed = run("shadow", DEM=dem, DATETIME="2025-12-21 15:00; 2025-06-21 09:00, 12:30,\n2025-12-21 15:00")
    assert clocks(listed) == ["06-21T09:00:00-04:00", "06-21T12:30:00-04:00", "12-21T15:00:00-05:00"]
    for band, text in zip(read_raster(listed["OUTPUT"]).bands, read_raster(listed["OUTPUT"]).descriptions):
        assert set(np.unique(band)) == {0, 1}
        assert (band == read_raster(run("shadow", DEM=dem, DATETIME=text)["OUTPUT"]).values).all()
    crossed = run(
        "shadow", DEM=dem, DATES="2025-06-21 2025-12-21", TIMES="9 - 10/30, 15h15", TIMEZONE="UTC-5"
    )
    times = ("09:00", "09:30", "10:00", "15:15")
    assert clocks(crossed) == [f"{day}T{time}:00-05:00" for day in ("06-21", "12-21") for time in times]


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"DATETIME": "2025-06-21"}, "DATES"),
        ({"DATETIME": "2025-06-21 10:00, noon"}, "noon"),
        ({"DATETIME": ","}, "DATETIME"),
        ({"DATES": "21/06/2025"}, "DATES"),
        ({"TIMES": "15-9"}, "TIMES"),
        ({"TIMES": "9-15/0"}, "TIMES"),
        ({"TIMES": "3 pm"}, "TIMES"),
        ({"TIMES": "6-18/5", "SHEET": "many.png"}, "SHEET"),
        ({"SHEET": "sheet.svg"}, "SHEET"),
        ({"NEW_SHADOW": True}, "PROPOSED"),
        ({"TITLE": "Tower"}, "SHEET"),
    ],
)
def test_what_cannot_be_read_is_refused(refusal, tmp_path, given, named):
    given = {key: tmp_path / value if key == "SHEET" else value for key, value in given.items()}
    assert named in refusal("shadow", DEM=level(Town(tmp_path, size=8)), **given)


@pytest.mark.parametrize(("place", "zone"), [(SYDNEY, "Australia/Sydney"), (TROMSO, "Europe/Oslo")])
def test_the_usual_study_has_every_hour_of_daylight_on_the_local_clock(run, tmp_path, place, zone):
    made, expected = run("shadow", DEM=level(Town(tmp_path, place, 8))), []
    for day in ("2025-03-20", "2025-06-21", "2025-12-21"):
        hours = pd.date_range(day, periods=24, freq="60min", tz=zone)
        high = pvlib.solarposition.spa_python(hours, *place[::-1]).elevation
        expected += list(hours[high > 0]) or [high.idxmax()]
    assert read_raster(made["OUTPUT"]).descriptions == [hour.isoformat() for hour in expected]
    assert not made.warnings and ("does not rise" in made.log) == (place == TROMSO)


def test_new_shadow_is_what_the_proposal_adds(run, tmp_path):
    town, tower, old = Town(tmp_path, size=300), House(-20, 20, 40, 10), House(40, 0, eaves=15)
    given = {"DEM": town.surface(old), "DATETIME": f"{NOON}, 14:00-05:00", "MEMORY_MB": 100}
    made = run("shadow", **given, **proposal(town, tower, 30), NEW_SHADOW=True)
    after, new = (read_raster(made[name]).bands for name in ("OUTPUT", "NEW_SHADOW"))
    before, known = read_raster(run("shadow", **given)["OUTPUT"]).bands, np.isfinite(new)
    assert (new[known] == (before - after)[known]).all() and (~known[0]).sum() == 400
    areas = []
    for elevation, azimuth in map(sun_at, (NOON, "2025-12-21 14:00-05:00")):
        areas.append(30 / np.tan(elevation) * (40 * abs(np.cos(azimuth)) + 10 * abs(np.sin(azimuth))))
    assert np.nansum(new, (1, 2)) == pytest.approx(areas, rel=0.04)
    assert made["NEW_AREA"] == pytest.approx(max(areas), rel=0.04) and not made.warnings


def test_a_lower_building_gives_sun_back_and_a_small_dem_is_flagged(run, tmp_path):
    town, old = Town(tmp_path), House(0, -10, eaves=20)
    given = {"DEM": town.surface(old), "DATETIME": NOON, "NEW_SHADOW": True}
    lower = run("shadow", **given, **proposal(town, old, 5))
    assert set(np.unique(np.nan_to_num(read_raster(lower["NEW_SHADOW"]).values))) == {-1, 0}
    assert lower["NEW_AREA"] == 0 and not lower.warnings
    higher = run("shadow", **given, PROPOSED=tmp_path / "proposed.gpkg", PROPOSED_HEIGHT=60)
    assert "beyond the mapped area" in higher.warnings and "≥" in higher.log


@pytest.mark.parametrize("grid", ["turned", "degrees"])
def test_the_sheet_has_true_north_up_and_holds_its_scale(run, tmp_path, pages, grid):
    """In the southern winter, on a grid whose north is 30° off, and on one in degrees from the south."""
    town, moment = Town(tmp_path, SYDNEY, 300), "2025-06-21 10:00+10:00"
    source, dem = town.surface(House(-45, 10, 20, 20, eaves=4)), tmp_path / "grid.tif"
    if grid == "turned":
        crs = f"+proj=omerc +lonc={SYDNEY[0]} +lat_0={SYDNEY[1]} +alpha=30 +gamma=0 +datum=WGS84"
        gdal.Warp(str(dem), str(source), dstSRS=crs)
    else:
        gdal.Warp(str(dem), str(source), dstSRS="EPSG:4326")
        warped = read_raster(dem)
        x, width, _, y, _, height = warped.geotransform
        corner = x, width, 0, y + height * len(warped.values), 0, -height
        dem = write_raster(tmp_path / "flipped.tif", warped.values[::-1], corner, "EPSG:4326")
    tower = proposal(town, House(0, 0, 16, 16), 30)
    made = run("shadow", DEM=dem, DATETIME=moment, SHEET=tmp_path / "sheet.png", **tower)
    (page,), pixels, (elevation, azimuth) = pages, picture(made["SHEET"]), sun_at(moment, SYDNEY)
    new, size = coloured(pixels, page, page.panels[0], "f5821f")
    area = 16 * (abs(np.cos(azimuth)) + abs(np.sin(azimuth))) * 30 / np.tan(elevation)
    assert new.shape[1] * size == pytest.approx(area, rel=0.05)
    assert np.degrees(np.arctan2(*-new.mean(axis=1))) == pytest.approx(np.degrees(azimuth), abs=1)
    assert float(re.sub(r"[^\d]", "", page.panels[0].area[:-1])) == pytest.approx(area, rel=0.05)
    roof, _ = coloured(pixels, page, page.panels[0], "e6dcc6")
    assert roof.shape[1] * size == pytest.approx(400, rel=0.1)
    assert roof.mean(axis=1) == pytest.approx([-45, 10], abs=1)
    assert "Winter solstice" in page.subtitle and "33.8700°S" in page.subtitle
    assert (page.panels[0].clock, page.panels[0].day) == ("10:00", "21 June 2025, UTC+10")


def test_the_pdf_begins_with_an_overview_and_has_every_hour(run, tmp_path, pages):
    town = Town(tmp_path, TROMSO, 40, 2.0)
    made = run("shadow", DEM=level(town), SHEET=tmp_path / "study.pdf", **proposal(town, House(), 10))
    assert Path(made["SHEET"]).read_bytes().count(b"/Type /Page\n") == len(pages) > 3
    assert pages[0].row_names == ["Equinox", "Summer solstice", "Winter solstice"]
    assert [panel.sun for panel in pages[0].panels if panel.row == 2] == ["The sun does not rise"]
    assert [panel.clock for page in pages[1:] for panel in page.panels] == [one[6:11] for one in clocks(made)]
    assert {panel.day for panel in pages[0].panels if panel.row == 1} == {"21 June 2025, UTC+2"}


@pytest.fixture
def loaded(qgis, tmp_path):
    """A study in the project, as a dialog leaves it."""
    import processing
    from qgis.core import QgsProject

    town, project = Town(tmp_path), QgsProject.instance()
    values = {
        "DEM": str(town.surface(House(15, -15, 8, 8))),
        "DATETIME": "2025-12-21 10:00, 12:00, 14:00, 2025-12-23 10:00",
        "OUTPUT": str(tmp_path / "study.tif"),
    }
    for _ in range(2):
        processing.runAndLoadResults("heliomap:shadow", {**values})
    yield project, read_raster(values["OUTPUT"])
    project.clear()


def rendered(project, start=None):
    """The opacity of each cell of the map, for an hour from `start` or with the controller off."""
    from qgis.core import (
        QgsDateTimeRange,
        QgsExpressionContext,
        QgsExpressionContextUtils,
        QgsMapRendererSequentialJob,
        QgsMapSettings,
    )
    from qgis.PyQt.QtCore import QDateTime, QSize, Qt
    from qgis.PyQt.QtGui import QColor

    layers, settings = project.layerTreeRoot().checkedLayers(), QgsMapSettings()
    settings.setLayers(layers)
    settings.setExtent(layers[0].extent())
    settings.setOutputSize(QSize(60, 60))
    settings.setBackgroundColor(QColor(0, 0, 0, 0))
    if start:
        begin = QDateTime.fromSecsSinceEpoch(int(datetime.fromisoformat(start).timestamp()), Qt.TimeSpec.UTC)
        settings.setIsTemporal(True)
        settings.setTemporalRange(QgsDateTimeRange(begin, begin.addSecs(3600), True, False))
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return np.frombuffer(image.constBits().asstring(60 * 60 * 4), np.uint8).reshape(60, 60, 4)[..., 3]


def test_the_bands_play_and_sunlit_ground_is_transparent(loaded, tmp_path):
    project, study = loaded
    for saved in (False, True):
        if saved:
            assert project.write(str(tmp_path / "study.qgs")) and project.read(str(tmp_path / "study.qgs"))
        for start, band in [(None, study.bands[1]), *zip(study.descriptions, study.bands)]:
            assert (rendered(project, start) == 150 * (band == 0)).all(), (saved, start)
        assert not rendered(project, "2025-12-22T12:00-05:00").any()


def test_the_controller_can_step_from_band_to_band(loaded):
    """As it does with "source timestamps" for a step. It would merge ranges that touch."""
    from qgis.core import QgsTemporalUtils

    project, study = loaded
    ranges = QgsTemporalUtils.usedTemporalRangesForProject(project)
    starts = [one.begin().toSecsSinceEpoch() for one in ranges]
    assert starts == [datetime.fromisoformat(text).timestamp() for text in study.descriptions]


def test_new_shadow_opens_beside_the_shadow(qgis, tmp_path):
    import processing
    from qgis.core import QgsProject

    town = Town(tmp_path)
    values = {"DEM": str(level(town)), "DATETIME": NOON, "OUTPUT": "TEMPORARY_OUTPUT", "PROPOSED_HEIGHT": 9}
    processing.runAndLoadResults(
        "heliomap:shadow", {**values, "PROPOSED": str(town.features(House().outline()))}
    )
    names = sorted(layer.name() for layer in QgsProject.instance().mapLayers().values())
    QgsProject.instance().clear()
    assert names == ["New shadow", "Shadow"]


def test_new_shadow_is_found_in_every_tile_that_it_crosses(run, tmp_path):
    """Tiles that do not lie behind the proposal are mapped only once."""
    town = Town(tmp_path, size=200, cell=2.0)
    given = {"DEM": level(town), "TIMES": "8, 12, 16:30", "MEMORY_MB": 16, "NEW_SHADOW": True}
    made = run("shadow", **given, **proposal(town, House(10, -20), 60))
    lit, new = (read_raster(made[name]).bands for name in ("OUTPUT", "NEW_SHADOW"))
    assert (new == 1 - lit)[np.isfinite(new)].all() and (np.nansum(new, (1, 2)) > 20).all()


def test_moments_may_be_lists_of_texts_and_objects(run, tmp_path):
    from qgis.PyQt.QtCore import QDate, QDateTime, QTime

    dem, day = level(Town(tmp_path)), QDate(2025, 12, 21)
    moments = ["2025-12-21 09:00", datetime.fromisoformat("2025-12-21 10:15"), QDateTime(day, QTime(12, 0))]
    expected = [f"12-21T{clock}:00-05:00" for clock in ("09:00", "10:15", "12:00")]
    assert clocks(run("shadow", DEM=dem, DATETIME=moments)) == expected
    days = [date(2025, 12, 21), day, QDateTime(day, QTime(0, 0))]
    assert clocks(run("shadow", DEM=dem, DATES=days, TIMES=[time(9), 10.25, QTime(12, 0), "12"])) == expected


def test_the_sheet_says_how_many_heights_are_assumed(run, tmp_path, pages):
    town = Town(tmp_path)
    outlines = (House(east, 0, 8, 8).outline() for east in (-12, 0, 12))
    surface = run("buildsurface", POLYGONS=town.features(*outlines, height=[12.0, 0.0, 0.0]))["OUTPUT"]
    run("shadow", DEM=surface, DATETIME=NOON, SHEET=tmp_path / "study.pdf")
    assert "The heights of 2 of them are assumed." in pages[0].notes
