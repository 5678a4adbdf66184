"""Rows as columns."""

import pytest

from gist.render.items import columns_of


def test_rows_become_columns():
    assert columns_of([[1, "a"], [2, None]], 2) == [[1, 2], ["a", None]]
    assert columns_of([], 2) == [[], []]


def test_a_short_row_does_not_shift_values_into_other_columns():
    with pytest.raises(ValueError, match="2 values"):
        columns_of([[1], [2, "b"]], 2)
