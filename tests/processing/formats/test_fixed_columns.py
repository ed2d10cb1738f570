import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processing.formats.fixed_columns import IndexedLines, read_decimals, write_decimals


def read(text):
    values, bad = read_decimals(IndexedLines(text.encode() + b"\r\n").cut(np.array([0]), 0, 14), 3)
    return None if bad[0] else values[0]


@given(st.floats(-999_999_998, 9_999_999_998))
def test_numbers_are_read_and_written_as_python_does(value):
    text = f"{value:14.3f}"
    assert read(text) == float(text)
    assert write_decimals(np.array([float(text) + 0.0]), 14, 3).tobytes().decode() == (
        f"{float(text) + 0.0:14.3f}"
    )


@pytest.mark.parametrize("text", ["         -.125", "        -0.125"])
def test_the_zero_before_the_point_is_optional(text):
    assert read(text) == -0.125


@pytest.mark.parametrize(
    "text", ["**************", "  2124 860.305", "  21244-60.305", " 21244860.305", "  21244860.3"]
)
def test_anything_else_is_not_taken_for_a_number(text):
    assert read(text) is None


def test_what_does_not_fit_is_left_blank():
    assert set(write_decimals(np.array([np.nan, 1e10, -1e9, np.inf]), 14, 3).tobytes()) == {32}
