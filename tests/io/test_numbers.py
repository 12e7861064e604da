"""The compiled parser gives exactly Python's numbers, or declines."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fastpat._core._native import parse_rows

decimals = st.from_regex(
    r"[-+]?([0-9]{1,22}\.?[0-9]{0,22}|\.[0-9]{1,9})([eE][-+]?[0-9]{1,3})?", fullmatch=True
)
printed = st.builds(format, st.floats(-1e9, 1e9), st.sampled_from([".2f", ".6e", ".15g", ".17g"]))


@settings(max_examples=300)
@given(
    st.lists(decimals | printed, min_size=1, max_size=6), st.sampled_from([None, ",", ";", "\t"])
)
def test_decimals_are_rounded_correctly(cells, delimiter):
    rows = parse_rows(
        [(delimiter or " \t").join(cells), f" {delimiter or ''} ".join(cells) + " "], delimiter
    )
    assert rows.tobytes() == np.array([[float(cell) for cell in cells]] * 2).tobytes()


@pytest.mark.parametrize(
    ("line", "delimiter"),
    [
        ("1.0", None),
        ("1 2 3", None),
        ("1.5-2", None),
        ("1 2x", None),
        ("1 nan", None),
        ("1 2e", None),
        ("1 .", None),
        ("1 2\0", None),
        ("1 ٢", None),
        ("1.0 2", ","),
        ("1.0,", ","),
        ("1,,2", ","),
        ("1\t\t2", "\t"),
        ("", None),
    ],
)
def test_anything_else_is_declined(line, delimiter):
    assert parse_rows([(delimiter or " ").join(["10.5", "20.5"]), line], delimiter) is None
