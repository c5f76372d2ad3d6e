import numpy as np
import pytest

from fishlib.errors import CatchError
from fishlib.stock.catches import Catches


def test_years_are_sorted_and_the_index_is_catch_per_effort():
    data = Catches([2002, 2000, 2001], [30, 10, 20], effort=[5, 4, None], units={"catch": "t", "effort": "trips"})
    assert data.year.tolist() == [2000, 2001, 2002]
    assert data.catch.tolist() == [10, 20, 30]
    np.testing.assert_array_equal(data.index, [2.5, np.nan, 6])
    assert (len(data), data.label("index")) == (3, "index (t / trips)")


def test_a_given_index_is_kept_and_a_zero_is_left_out_with_a_note():
    index = np.array([7.0, 0.0])
    data = Catches([1, 2], [10, 20], index, effort=[1, 1])
    np.testing.assert_array_equal(data.index, [7, np.nan])
    assert "The index is 0 in 2" in data.notes[0]
    assert index[1] == 0


def test_a_title_is_shown_as_text():
    shown = Catches([2000], [12.5], [3], title="<script>x</script>").view().markdown
    assert "12.5" in shown and "<script>" not in shown


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"year": [2000, 2000]}, "more than one row for 2000"),
        ({"year": [2000, 2002]}, "no row for 2001"),
        ({"year": [2000, 2000.5]}, "2000.5 is not a year"),
        ({"year": range(501)}, "from 1 to 500"),
        ({"catch": [1, None]}, "no catch for 2001"),
        ({"catch": [1, -2]}, "catch of 2001 is -2"),
        ({"catch": [1]}, "2 years, but 1 values"),
        ({"catch": ["a", "b"]}, "must be a list of numbers"),
        ({"effort": None}, "Give an effort or an index"),
        ({"effort": [1, 0]}, "effort of 0 in 2001"),
        ({"effort": [None, None]}, "No year has an index"),
    ],
)
def test_faults(change, message):
    with pytest.raises(CatchError, match=message):
        Catches(**{"year": [2000, 2001], "catch": [1, 2], "effort": [3, 4]} | change)
