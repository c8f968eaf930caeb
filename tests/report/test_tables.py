import io

import numpy as np
import pytest
from rich.cells import cell_len
from rich.console import Console

from dunes_cli.report.console import printable
from dunes_cli.report.listing import share, table_bytes
from dunes_cli.report.tables import edge_table, sweep_table
from tests.recoveries import AWKWARD_NAMES, SWEEP, directed_recovery, path_recovery, recovery_of


class Terminal(io.StringIO):
    def isatty(self):
        return True


def on_screen(table):
    console = Console(file=Terminal(), width=80, color_system=None)
    console.print(table)
    return console.file.getvalue()


def in_a_file(table):
    return table_bytes(table).decode()


@pytest.mark.parametrize("render", [on_screen, in_a_file])
def test_names_are_inert(render):
    names = ("hub", *AWKWARD_NAMES)
    text = render(edge_table(recovery_of(names, [(0, i, 0.1) for i in range(1, len(names))])))
    assert "\x1b" not in text
    assert [name for name in AWKWARD_NAMES if printable(name).strip() not in text] == []


def test_the_strongest_edge_comes_first():
    recovery = recovery_of("abcd", [(0, 1, np.nan), (1, 2, 0.1), (2, 3, -0.99)])
    assert [line.split() for line in in_a_file(edge_table(recovery)).splitlines()[1:]] == [
        ["c", "d", "-0.990", "[-1.000,", "-0.950]", "-39.6", "<1e-300"],
        ["b", "c", "+0.100", "[+0.060,", "+0.140]", "4.0", "3.4e-04"],
        ["a", "b", "-", "-", "-", "-"],
    ]


def test_a_terminal_shows_the_top_and_a_file_everything():
    names = [f"{'long_' * 30}{index}" for index in range(101)]
    table = edge_table(path_recovery(names))
    screen = on_screen(table)
    assert max(map(cell_len, screen.splitlines())) <= 80
    assert "+0.400" in screen
    assert "and 60 more. For the whole table, add -o" in screen
    rows = in_a_file(table).splitlines()[1:]
    assert sorted(row.split()[0] for row in rows) == sorted(names[:-1])


@pytest.mark.parametrize(("length", "last"), [(5, "p-value"), (20, "interval"), (32, "r")])
def test_a_terminal_gives_up_columns_before_it_folds_names(length, last):
    names = [letter * length for letter in "abc"]
    screen = on_screen(edge_table(path_recovery(names)))
    assert screen.splitlines()[0].split()[-1] == last
    assert all(name in screen for name in names)
    assert ("do not fit" in screen) == (last != "p-value")


@pytest.mark.parametrize("render", [on_screen, in_a_file])
def test_a_sweep(render):
    last = " ".join(render(sweep_table(SWEEP)).splitlines()[-1].split())
    assert last == "16,000 20 of 20 1.00 [0.84, 1.00] 1.000 1.000"


def test_only_a_perfect_score_shows_as_one():
    assert (share(0.99996), share(1.0)) == ("0.999", "1.000")


@pytest.mark.parametrize("render", [on_screen, in_a_file])
def test_arrows_and_later_columns(render):
    lines = render(edge_table(directed_recovery("ab", [(1, 0, 0.1)], q_value=[0.004]))).splitlines()
    assert (
        " ".join(lines[0].split())
        == "Source Target Influence 95% interval Statistic p-value q-value"
    )
    assert " ".join(lines[-1].split()) == "b → a +0.100 [+0.060, +0.140] 4.0 3.4e-04 4.0e-03"
