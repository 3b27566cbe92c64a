"""Ids, parameters, defaults and the positions of choices are added to, and never changed."""

import pytest
from public_api import breaks, current_api, snapshot


def test_nothing_that_was_promised_has_changed(qgis):
    assert list(breaks(snapshot(), current_api())) == []


def test_the_snapshot_holds_all_that_is_new(qgis):
    assert current_api() == snapshot(), "run scripts/regenerate"


def test_the_reference_page_is_current(qgis):
    from reference import PAGE, reference_page

    assert PAGE.read_text(encoding="utf-8") == reference_page(), "run scripts/regenerate"


PROMISED = {"type": "enum", "required": False, "default": 0, "options": ["a", "b"], "minimum": 0}


@pytest.mark.parametrize(
    ("change", "allowed"),
    [
        ({"options": ["a", "b", "c"]}, True),
        ({"minimum": -1}, True),
        ({"options": ["b", "a"]}, False),
        ({"options": ["a"]}, False),
        ({"default": 1}, False),
        ({"type": "string"}, False),
        ({"required": True}, False),
        ({"minimum": 1}, False),
        ({"maximum": 9}, False),
    ],
)
def test_a_parameter_may_only_accept_more(change, allowed):
    assert any(breaks({"x P": PROMISED}, {"x P": {**PROMISED, **change}})) != allowed


def test_only_a_new_algorithm_may_bring_a_required_parameter():
    required = {"required": True}
    assert list(breaks({"x": {}}, {"x": {}, "x P": required})) == ["x P is new and required"]
    assert list(breaks({"x": {}}, {"y": {}, "y P": required})) == ["x is gone"]
