"""What the command tells of itself, before any work."""

import re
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


def test_help_comes_in_groups_with_the_main_options_first(dunes):
    text = dunes("generate", "--help").stdout
    assert text.startswith("Usage: dunes generate FAMILY [OPTIONS]\n")
    parts = re.split(r"(?m)^(\w.*):$", text)[1:]
    flags = {
        heading: re.findall(r"(?m)^  (?:-\w, )?(--[a-z]+)", body)
        for heading, body in zip(parts[::2], parts[1::2], strict=True)
    }
    assert list(flags.items()) == [
        ("Arguments", []),
        ("Main options", ["--output", "--nodes", "--degree", "--kappa"]),
        ("Shaping the model", ["--graph", "--epsilon", "--seed"]),
        ("Other options", ["--quiet", "--help"]),
    ]
    assert ".tsv. Required." in " ".join(text.split())
    assert "signs. Default: 0." in " ".join(text.split())


def test_the_main_options_of_recover_fit_on_the_first_screen(dunes):
    text = dunes("recover", "--help").stdout.partition("\n\n  Examples:")[0]
    assert len(text.splitlines()) < 24
    assert {"--plot", "--lags", "--drop"} <= set(text.split())
