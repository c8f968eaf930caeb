import pytest
from hypothesis import given
from hypothesis import strategies as st

from dunes_cli import InputError
from dunes_cli.io.tables.delimited import format_rows, read_delimited
from dunes_cli.io.tables.formula_guard import guard, unguard
from dunes_cli.io.tables.text import Text


def rows_of(text):
    sheet = read_delimited(Text(text.encode(), ()))
    return [sheet.row(index) for index in range(len(sheet.lines))], sheet.lines.tolist()


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("a,b,c\n1,2,3\n4,5,6", [1, 2, 3]),
        ("a; b; c;\n1; 2; 3;\n4; 5; 6;\n", [1, 2, 3]),
        ("a,b,c\n1,2,3,\n4,5,6,\n", [1, 2, 3]),
        ('"a", "b", "c"\n"1", "2", "3"\n4, 5, 6\n', [1, 2, 3]),
        ("  a    b\tc\n  1 2   3  \n4 5 6\n", [1, 2, 3]),
        ("sep=|\na|b|c\n1|2|3\n4|5|6\n", [2, 3, 4]),
        ("Run 7, second try\n\na\tb\tc\n1\t2\t3\n4\t5\t6\n", [3, 4, 5]),
        ("Run 7,,\n,,\na,b,c\n\n1,2,3\n  \n,,\n4,5,6\n\n", [3, 5, 8]),
        ("# by Stan\n# a,b,c\n1,2,3\n# warm-up over\n4,5,6\n", [2, 3, 5]),
    ],
)
def test_habits_of_saving_give_the_same_cells_and_true_lines(text, lines):
    assert rows_of(text) == ([["a", "b", "c"], ["1", "2", "3"], ["4", "5", "6"]], lines)


def test_decimal_commas_are_not_taken_for_delimiters():
    assert rows_of("1,5;2,5\n3,5;4,5\n")[0] == [["1,5", "2,5"], ["3,5", "4,5"]]


@pytest.mark.parametrize("text", ["1,2\n3,4,5\n6,7,8\n", "a,b,c,d\n1,2,3\n4,5,6\n"])
def test_a_first_row_of_another_width_is_not_dropped_as_a_title(text):
    with pytest.raises(InputError, match="line 1 has"):
        rows_of(text)


@given(st.lists(st.text("ab,;\t\"\n'=|é", min_size=1).filter(lambda s: s == s.strip()), min_size=2))
def test_written_names_come_back(names):
    rows = [["node", "value"], *([name, "1.5"] for name in names)]
    assert rows_of(format_rows(rows, ",").decode())[0] == rows


@given(st.text("'=+-@\t\ra1"))
def test_the_guard_disarms_and_is_undone(name):
    assert not guard(name).startswith(tuple("=+-@\t\r"))
    assert unguard(guard(name)) == name
