"""The map tool in the real desktop: a fresh profile, the ZIP, and clicks with the mouse."""

import json

import pytest
from support.data import ROOT
from support.desktop import assert_quiet, visit
from support.station_maps import table_rows
from support.towns import House, Town

pytestmark = pytest.mark.slow


class Visit(dict):
    def says(self, text):
        return self["catalogue"][text] if self["catalogue"] else text


@pytest.fixture(scope="module", params=["en_US", "zh-Hant"])
def seen(request, tmp_path_factory):
    town, catalogue = Town(tmp_path_factory.mktemp("clicks")), ROOT / "i18n" / f"{request.param}.json"
    surface = town.surface(House(pitch=35, azimuth=160, eaves=9))
    texts = json.loads(catalogue.read_text(encoding="utf-8")) if catalogue.exists() else {}
    return Visit(visit(town.folder, "clicks", request.param), catalogue=texts, town=town, surface=surface)


def test_nothing_raises_or_uses_the_network(seen):
    assert_quiet(seen)


def test_qgis_starts_with_the_button_alone(seen):
    assert seen["started"] == ["heliomap.provider.click.button"]


def test_open_ground_is_named_wherever_it_is_taken(seen):
    assert seen["unchosen"]["title"] == seen.says("Sunlight at a click")
    for step in ("unchosen", "removed", "back"):
        assert seen[step]["notice"] == seen.says(
            "This is for open, level ground: no hill or building casts a shadow."
        )
    assert seen["off_the_dem"]["notice"] == seen.says(
        "The chosen layer has no height here, so this is for open, level ground without shade."
    )


def test_the_dialogs_open_with_the_projects_dem_unless_the_panel_did_without(seen):
    assert seen["dialogs"] == [True, True, False]


def test_a_click_off_the_globe_gets_a_sentence_and_no_figures(seen):
    assert seen["off_the_globe"]["notice"] == seen.says("This point is not on the Earth; click on the map.")
    assert not seen["off_the_globe"]["yield"]


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ("roof", {"TILT": 35, "AZIMUTH": 160, "HEIGHT": 0, "CAPACITY": 1, "MOUNT": 1}),
        ("edited", {"TILT": 20, "AZIMUTH": 200, "HEIGHT": 1.5, "CAPACITY": 10, "MOUNT": 0}),
        ("hurried", {"HEIGHT": 1.5, "CAPACITY": 10, "MOUNT": 0}),
    ],
)
def test_the_panel_shows_the_algorithms_numbers(seen, run, step, expected):
    shown = seen[step]
    assert {name: shown[name] for name in expected} == expected
    points = seen["town"].features(
        "POINT ({} {})".format(*shown.get("at", seen["unchosen"]["at"])), name=step
    )
    site = {
        "DEM": seen["surface"],
        "POINTS": points,
        **{name: shown[name] for name in ("TILT", "AZIMUTH", "HEIGHT")},
    }
    (light,) = table_rows(run("sitereport", **site, SUMMARY=True)["SUMMARY"])
    (year,) = table_rows(run("pvyield", **site, MOUNT=shown["MOUNT"])["OUTPUT"])
    figures = [float(shown[name].replace(",", "").rstrip("°")) for name in ("yield", "light", "best")]
    assert figures == pytest.approx([year["kwh_kwp"], light["rad_kwh_m2"], light["best_tilt"]], abs=0.6)


def test_the_button_saves_the_report_of_what_is_shown(seen):
    assert seen["saved"] == seen.says("The report is saved.")
    assert seen["edited"]["yield"] in (seen["town"].folder / "report.html").read_text(encoding="utf-8")


def test_unloading_in_mid_task_leaves_nothing(seen):
    assert seen["unloaded_at_work"] == []
