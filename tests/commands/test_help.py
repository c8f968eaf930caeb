"""What the command tells of itself, before any work."""

import sys

import numpy as np
import pytest

from dunes_cli import __version__
from dunes_cli.commands.app import app


def test_no_summary_of_a_command_is_cut_short(dunes):
    assert "..." not in dunes("--help").stdout.split("Commands:")[1]


def test_the_version(dunes):
    assert dunes("--version").stdout == f"dunes {__version__}\n"


@pytest.mark.parametrize("command", [each.callback.__name__ for each in app.registered_commands])
def test_help_has_examples_and_fits_80_columns(dunes, command):
    text = dunes(command, "--help").stdout
    assert f"    dunes {command} " in text
    assert max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("rec", "recover"), ("generate ma", "masked"), ("recover --pa", "--paper")],
)
def test_bash_completes_commands_choices_and_flags(shell, typed, offered):
    words = f"COMP_WORDS='dunes {typed}' COMP_CWORD={len(typed.split())}"
    assert shell(f"{words} _DUNES_COMPLETE=complete_bash dunes").stdout.split() == [offered]


@pytest.mark.parametrize("words", ["recover junk.npy", "sweep --precision junk.npy --steps 100"])
def test_a_missing_extra_is_reported_before_the_input_is_read(dunes, monkeypatch, words):
    np.save("junk.npy", np.zeros(1))
    monkeypatch.setitem(sys.modules, "networkx", None)
    result = dunes(*words.split(), "--plot", "picture.png")
    assert result.exit_code == 2
    assert "pip install '.[plot]'" in result.stderr
