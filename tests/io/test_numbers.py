import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dunes_cli import InputError
from dunes_cli.io.tables.numbers import read_numbers


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["+1", ".5", "2.", "1E3", "−4", "1.5D-1"], [1, 0.5, 2, 1000, -4, 0.15]),
        (["1,5", "-1.234,5", "2,5e-1", "1.000"], [1.5, -1234.5, 0.25, 1000]),
        (["1,234.5", "1,000", "0.5"], [1234.5, 1000, 0.5]),
        (["(1,234.5)", "0.25-", "3"], [-1234.5, -0.25, 3]),
        (["1 234 567,5", "1'000"], [1234567.5, 1000]),
        (["", "NA", "#N/A", "nan", "Unavailable", None, "1"], [np.nan] * 6 + [1]),
    ],
)
def test_spellings(cells, values):
    read = read_numbers(pa.array(cells))
    np.testing.assert_array_equal(read.values, values)
    assert not read.unreadable.any()


@given(st.lists(st.floats(allow_nan=False), min_size=1), st.sampled_from(".,"))
def test_no_bit_is_lost(numbers, mark):
    cells = [repr(number).replace(".", mark) for number in numbers]
    assert read_numbers(pa.array(cells), decimal_comma=True).values.tolist() == numbers


def test_an_ambiguous_comma_is_refused_unless_the_file_settles_it():
    with pytest.raises(InputError, match="1,234"):
        read_numbers(pa.array(["1,234", "5"]))
    assert read_numbers(pa.array(["1,234", "5"]), decimal_comma=True).values[0] == 1.234


def test_text_and_the_other_decimal_mark_are_unreadable():
    read = read_numbers(pa.array(["1,5", "2,5", "3.5", "on", "12 kg", ""]))
    assert read.unreadable.tolist() == [False, False, True, True, True, False]
