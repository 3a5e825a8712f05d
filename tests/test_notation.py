import pytest
from hypothesis import given
from hypothesis import strategies as st

import qlext as qx


@pytest.mark.parametrize(
    ("text", "notation", "price"),
    [
        ("110-16+", "cash", 110 + 16.5 / 32),
        ("110-166", "cash", 110 + 16.75 / 32),
        ("110-165", "futures", 110 + 16.5 / 32),
        ("110'167", "futures", 110 + 16.75 / 32),
        ("117'317", "futures", 117.9921875),
        ("102-031", "futures", 102 + 3.125 / 32),
        ("99-08¼", "cash", 99 + 8.25 / 32),
        (" 125.5 ", "cash", 125.5),
    ],
)
def test_reads_exchange_notation(text, notation, price):
    assert qx.parse_price(text, notation) == price


@pytest.mark.parametrize("text", ["110-32", "110-168", "abc", "", "nan", "-5", "110-", float("nan"), None])
def test_refuses_what_is_no_price(text):
    with pytest.raises(qx.InputError, match="price is"):
        qx.parse_price(text)


@given(st.integers(1, 300 * 256), st.sampled_from(["cash", "futures"]))
def test_round_trip(eighths, notation):
    assert qx.parse_price(qx.format_32nds(eighths / 256, notation), notation) == eighths / 256


def test_rounding_carries_into_the_points():
    assert qx.format_32nds(99.9999) == "100-00"
    assert qx.format_32nds(-0.515625) == "-0-16+"
