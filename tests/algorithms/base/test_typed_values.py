"""What is typed is read rightly or refused, however an algorithm is started."""

from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from heliomap.core.base.messages import Feedback, InputError
from heliomap.files.tables.typed import typed_number, typed_numbers
from hypothesis import given
from hypothesis import strategies as st
from support.algorithms import algorithm_named, algorithm_names, parameters_of
from support.qgis_app import recording_feedback
from support.qgis_process import QgisProcess
from support.rasters import read_raster

NONSENSE = {
    "number": ["south", "1,500", "1 2", "5 furlongs", "nan", float("inf"), True, [1, 2], "(1)"],
    "boolean": ["maybe", 2, [True, False]],
    "enum": ["second", 99, -1, 0.5, "1.5", True],
    "datetime": ["soon", "06/07/2025", "2025-02-30", "2025-06-21 10:30", 2025, "1492-10-12"],
    "extent": ["here", "1,2,3", "1,5,2,5,3,5,4,5", "1,2,3,4 [EPSG:999999]", (1, 2, 3, 4)],
    "point": ["here", "121", "121,5,23,5", "1,2 [EPSG:999999]", (121, 23)],
    "string": [{"a": 1}, ["a", "b"]],
    "field": [["a", "b"]],
    "raster": [5, ["a.tif", "b.tif"]],
    "source": [5, ["a.csv", "b.csv"]],
    "file": [5, ["a.epw", "b.epw"]],
}


def start(algorithm, parameters):
    """As the batch dialog and a model's step do: without ``checkParameterValues``."""
    from qgis.core import QgsProcessingContext

    values = {name: str(value) if hasattr(value, "parts") else value for name, value in parameters.items()}
    return algorithm.run(values, QgsProcessingContext(), recording_feedback(), {}, False)[0]


def accepted(name, **parameters):
    from heliomap.algorithms.base.validation import accept
    from qgis.core import QgsProcessingContext

    return accept(algorithm_named(name), parameters, QgsProcessingContext())


@pytest.mark.parametrize("name", algorithm_names())
def test_nonsense_is_refused_in_every_parameter(qgis, name):
    from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProperty

    algorithm = algorithm_named(name)
    cases = [("AZIMUT", 90)]
    for parameter in parameters_of(algorithm):
        nonsense = [{"a": 1}] if parameter.metadata().get("several") else NONSENSE.get(parameter.type(), ())
        cases += [(parameter.name(), value) for value in nonsense]
        if parameter.type() == "number":
            cases += [(parameter.name(), 2.5)] * (parameter.dataType() == parameter.Type.Integer)
            cases += [(parameter.name(), QgsProperty.fromExpression(text)) for text in ("'south'", "1 +")]
            cases += [(parameter.name(), QgsProperty.fromField("tilt"))]
    for key, value in cases:
        good, reason = algorithm.checkParameterValues({key: value}, QgsProcessingContext())
        assert not good and reason.startswith(f"{key} ") and "is blank" not in reason, (key, value, reason)
        with pytest.raises(QgsProcessingException) as caught:
            start(algorithm, {key: value})
        assert str(caught.value).strip() == reason


@pytest.mark.parametrize("name", algorithm_names())
def test_every_default_is_accepted_as_a_dialog_and_a_command_line_give_it(qgis, name):
    defaults = {one.name(): one.defaultValue() for one in algorithm_named(name).parameterDefinitions()}
    known = {key: value for key, value in defaults.items() if value is not None}
    assert accepted(name, **defaults) == known
    assert accepted(name, **{key: str(value) for key, value in known.items()}) == known


@pytest.mark.parametrize(
    ("key", "typed", "meant"),
    [
        ("ALBEDO", "0,8", 0.8),
        ("AOD", " 0,125 ", 0.125),
        ("ALBEDO", np.float32(0.5), 0.5),
        ("ALBEDO", Decimal("0.25"), 0.25),
        ("AZIMUTH", "９０°", 90),
        ("MAX_DISTANCE", "1,500.5", 1500.5),
        ("MAX_DISTANCE", "20 000 m", 20000),
        ("DIRECTIONS", "16.0", 16),
        ("INTERVAL", np.int64(2), 2),
        ("CLIMATE", "no", False),
        ("CLIMATE", "Off", False),
        ("CLIMATE", np.True_, True),
        ("CLIMATE", "", None),
    ],
)
def test_a_value_with_one_meaning_is_read(qgis, key, typed, meant):
    assert accepted("irradiation", **{key: typed}).get(key) == meant


def test_dates_lists_and_expressions_are_read(qgis):
    from qgis.core import QgsProperty

    for typed in ("2025/6/21", date(2025, 6, 21), np.datetime64("2025-06-21"), "2025-06-21T23:59:59"):
        assert accepted("irradiation", END=typed)["END"].toPyDate() == date(2025, 6, 21)
    assert accepted("tilttable", TILTS=[10, 22.5])["TILTS"] == "10, 22.5"
    assert accepted("validate", GROUPS="0,2")["GROUPS"] == [0, 2]
    assert accepted("irradiation", TILT=QgsProperty.fromExpression("2 * 15"))["TILT"] == 30
    assert accepted("irradiation", TILT=QgsProperty.fromExpression("NULL")) == {}
    with pytest.raises(InputError, match="TILT is defined by @tlit"):
        accepted("irradiation", TILT=QgsProperty.fromExpression("@tlit"))


@given(st.integers(0, 10**7), st.sampled_from([1, 2, 4]), st.sampled_from([",.", ".,", " ,", " .", "_,"]))
def test_numbers_are_read_in_any_convention(digits, decimals, marks):
    number = digits / 10**decimals
    text = f"{number:,.{decimals}f}".translate(str.maketrans(",.", marks)).replace("_", "")
    assert typed_number("X", text) == (pytest.approx(number), "")


def test_one_number_or_two_is_not_guessed():
    with pytest.raises(InputError, match=r"write 22\.5 or 22; 5"):
        typed_numbers("TILTS", "22,5", Feedback())


def test_a_decimal_comma_gives_the_map_of_a_decimal_point(run, valid):
    day = {"DEM": valid.dem, "START": "2025-06-21", "END": "2025-06-21"}
    comma, point, none = (
        read_raster(run("irradiation", **day, AOD=aod)["OUTPUT"]).values for aod in ("0,5", 0.5, 0)
    )
    np.testing.assert_array_equal(comma, point)
    assert np.nanmean(comma) < 0.97 * np.nanmean(none)


def own_values(*texts):
    from types import SimpleNamespace

    from heliomap.algorithms.base.tables.features import Features
    from heliomap.algorithms.inputs.tables import placed

    rows = np.zeros(len(texts))
    features = Features("POINTS", {"kwp": np.array(texts, object)}, rows, rows, "", None)
    return placed.own_values(
        SimpleNamespace(text=lambda _: "kwp", asked=set(), given=lambda _: False),
        features,
        "CAPACITY_FIELD",
        7,
    ).tolist()


def test_a_text_field_is_read_by_the_decimal_mark_that_its_rows_prove(qgis):
    assert own_values("1,500", "2.5", "", "3 kWp", "3 MW") == [1500, 2.5, 7, 3, -1]
    assert own_values("1,500", "2,5", "1.200") == [1.5, 2.5, 1200]
    with pytest.raises(InputError, match=r"CAPACITY_FIELD holds '1,500'.*write 1500 or 1\.5"):
        own_values("1,500", "3")


@pytest.mark.parametrize("key", ["NAME_FIELD", "TILT_FIELD", "CAPACITY_FIELD"])
def test_a_field_that_does_not_exist_is_refused(refusal, valid, key):
    assert key in refusal("pvyield", **valid.parameters("pvyield"), **{key: "nothing"})


@pytest.mark.parametrize(
    ("key", "value", "needed"),
    [("IR_WINDOW", "b13.tif", "VISIBLE"), ("PARALLAX", 3, "VISIBLE"), ("TRUNK", 0.123, "CANOPY")],
)
def test_what_cannot_act_is_refused_before_the_work(qgis, key, value, needed):
    with pytest.raises(InputError, match=f"{key} needs {needed};"):
        accepted("irradiation", **{key: value})


def test_a_tilt_beside_the_grounds_own_is_refused(qgis):
    with pytest.raises(InputError, match="TILT has no effect with GROUND_SLOPE"):
        accepted("sitereport", TILT=33, GROUND_SLOPE="yes")


def test_a_setting_that_the_run_turns_out_not_to_use_is_named(run, valid):
    given_ = {"DEM": valid.dem, "GHI": valid.monthly, "END": "2025-01-01", "CLIMATE": False, "THREADS": 1}
    warnings = run("irradiation", **given_, REFLECTION_FACTOR=0.123).warnings.splitlines()
    assert [line.split()[0] for line in warnings if "do not use" in line] == ["REFLECTION_FACTOR"]


@pytest.mark.parametrize("name", ["sitereport", "roofpotential", "optimaltilt", "solarmap", "pvyield"])
def test_images_are_sent_to_irradiation(qgis, name):
    assert accepted(name, VISIBLE=None, BACKGROUND="", PARALLAX="0", CLOUD_FACTOR=0) == {}
    for given_ in ({"VISIBLE": "images.tif"}, {"PARALLAX": 2}):
        with pytest.raises(InputError, match=r"in irradiation first \(SURFACE=2\), and give that as GHI"):
            accepted(name, **given_)


def saved_model(folder, name, values, inputs=()):
    """A model of one step, read back from its file. `inputs` are rasters that its user gives."""
    from qgis import core

    source, model = core.QgsProcessingModelChildParameterSource, core.QgsProcessingModelAlgorithm("mine")
    step = core.QgsProcessingModelChildAlgorithm(f"heliomap:{name}")
    step.setChildId("step")
    for key, value in values.items():
        step.addParameterSources(key, [source.fromStaticValue(value)])
    for key in inputs:
        definition = core.QgsProcessingParameterRasterLayer(key.lower(), optional=True)
        model.addModelParameter(definition, core.QgsProcessingModelParameter(key.lower()))
        step.addParameterSources(key, [source.fromModelParameter(key.lower())])
    model.addChildAlgorithm(step)
    assert model.toFile(str(folder / "mine.model3"))
    model = core.QgsProcessingModelAlgorithm()
    model.fromFile(str(folder / "mine.model3"))
    model.setSourceFilePath(str(folder / "mine.model3"))
    return model


def test_a_saved_model_runs_unless_it_gives_images_to_a_step_that_lacks_them(valid, tmp_path):
    import processing
    from qgis.core import QgsProcessingException

    values = {"DEM": str(valid.town), "POINTS": str(valid.sites), "END": "2025-01-02", "ALBEDO": "0,3"}
    values.update(OUTPUT=str(tmp_path / "sites.gpkg"), PARALLAX=0, CLOUD_FACTOR=0, BACKGROUND=None)
    model = saved_model(tmp_path, "sitereport", values, ["VISIBLE"])
    processing.run(model, {})
    assert (tmp_path / "sites.gpkg").exists()

    def refuses(parameters, words):
        feedback = recording_feedback()
        with pytest.raises(QgsProcessingException) as caught:
            processing.run(model, parameters, feedback=feedback)
        assert words in feedback.textLog() + str(caught.value)

    refuses({"visible": str(valid.visible)}, "VISIBLE is not a parameter of sitereport; make a sky")
    model = saved_model(tmp_path, "sitereport", {**values, "CLOUD_HEIGHT": 3000})
    refuses({}, "CLOUD_HEIGHT is not a parameter of sitereport; make a sky")
    model = saved_model(tmp_path, "sitereport", {**values, "AZIMUTH": "south"})
    refuses({}, "AZIMUTH cannot be south")


@pytest.mark.slow
def test_the_command_line(valid, tmp_path):
    shell = QgisProcess(tmp_path)
    options = ["run", "heliomap:irradiation", "--ellipsoid=EPSG:7030", "--distance_units=meters", "--"]
    sound = [f"DEM={valid.dem}", "END=2025-01-01", "OUTPUT=day.tif"]
    for typed in ("AZIMUTH=south", "CLIMATE=maybe", "ALBEDOO=0.3", "DIRECTIONS=16.5", "INTERVAL=month"):
        done = shell.call(*options, *sound, typed)
        assert done.returncode == 1 and f"{typed.split('=')[0]} " in done.stderr, done.stderr
    done = shell.call(*options, *sound, "ALBEDO=0,8", "CLIMATE=no")
    assert done.returncode == 0, done.stderr
    metadata = read_raster(tmp_path / "day.tif").metadata
    assert (metadata["PARAMETER_ALBEDO"], metadata["SKY"]) == ("0.8", "clear")
