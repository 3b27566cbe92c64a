"""Heights and storeys as mappers type them."""

import numpy as np
import pytest
from heliomap.files.terrain.tags import HEIGHT_TAGS, STOREY_TAGS, Tags, parse_amount
from hypothesis import given
from hypothesis import strategies as st


@pytest.mark.parametrize(
    ("texts", "metres"),
    [
        (["12", "12 m", "12m", "12.0 M", " 12 metres", "~12", "ca. 12 m", "１２", "1200 cm", "1,200 cm"], 12),
        (["12,5", "12.5", "12,50 m", "12,500", "10;12,5", "10-12.5", "10 m; 12.5 m", "12.5米"], 12.5),
        (["40'", "40 ft", "40ft.", "40 feet", "40′", "30-40 ft", "40'0\""], 12.192),
        (["7'4\"", "7' 4''", "7′4″", "7 ft 4 in", "7'-4\"", "7'4"], 2.2352),
        (["3;4", "4;3", "3-4", "2,3,4", "3, 4", "4+", "4 floors", "3/4"], 4),
    ],
)
def test_amounts(texts, metres):
    assert {text: parse_amount(text)[0] for text in texts} == pytest.approx(dict.fromkeys(texts, metres))


@pytest.mark.parametrize("text", ["tall", "12 km", "12 15", "1.2.3", "2020-01-01x", "m", "-3 m", "B2"])
def test_what_is_no_amount(text):
    assert parse_amount(text) is None


@given(st.text("0123456789.,;-/'\" mft~e+", max_size=10))
def test_any_text_is_read_or_passed_over(text):
    found = parse_amount(text)
    assert found is None or not np.isinf(found[0])


@pytest.mark.parametrize(
    ("field", "cell"),
    [
        *(
            (name, "5")
            for name in ("building:levels", "building_levels", "BUILDING_L", "building:l", "num_floors")
        ),
        ("other_tags", '"building:levels:underground"=>"2","building:levels"=>"5","roof:levels"=>"1"'),
        ("other_tags", '{"name":"A \\"B\\"","building:levels":"5"}'),
    ],
)
def test_storeys_are_found_in_any_export(field, cell):
    tags = Tags({field: np.array([cell, ""], object)}, 2)
    np.testing.assert_equal(tags.amounts(*STOREY_TAGS).values, [5, np.nan])
    assert not tags.found(*HEIGHT_TAGS)
