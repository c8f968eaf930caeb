"""What a process loads, opens and compiles."""

import os
import shutil
import subprocess
import sys

import pytest

from dunes_cli.commands.app import app
from tests.conftest import ROOT

LAB = str(ROOT / "sample_data" / "lab.parquet")
# Runs the command, and then lists the packages that it loaded and the sockets that it opened.
WATCHED = """
import atexit, sys
sockets = set()
sys.addaudithook(lambda event, _: event == "socket.__new__" and sockets.add("A_SOCKET"))
atexit.register(lambda: print(*sockets, *{name.split(".")[0] for name in sys.modules}))
from dunes_cli.commands.app import main
main()
"""


def used_by(*arguments):
    command = [sys.executable, "-c", WATCHED, *arguments]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return set(output.splitlines()[-1].split())


@pytest.mark.parametrize(
    "words", [[], *([command.callback.__name__] for command in app.registered_commands)], ids=str
)
def test_help_loads_no_numerical_library(words):
    used = used_by(*words, "--help")
    assert "typer" in used
    assert not used & {"numpy", "numba", "pyarrow", "scipy"}


def test_recover_opens_no_socket_and_loads_no_extra():
    used = used_by("recover", LAB)
    assert "numba" in used
    assert not used & {"A_SOCKET", "dask", "distributed", "matplotlib", "networkx", "pandas"}


def test_an_install_with_no_writable_cache_compiles_says_so_and_works(tmp_path):
    package = tmp_path / "dunes_cli"
    shutil.copytree(ROOT / "dunes_cli", package, ignore=shutil.ignore_patterns("__pycache__"))
    # A file in the place of each cache folder stops even root from writing there.
    for module in package.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    (blocked := tmp_path / "blocked").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "cache"))
    command = [sys.executable, "-m", "dunes_cli", "inspect", LAB]
    result = subprocess.run(
        command, cwd=tmp_path, env={**os.environ, **homes}, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    assert result.stderr.count("Compiling") == 1
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.fixture
def simulation(shell, tmp_path, monkeypatch):
    """Run one with a cache of its own, after `setup`. Give its checksum and whether it compiled."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    shutil.copy(ROOT / "sample_data" / "lab.csv", tmp_path)

    def run(setup="true"):
        result = shell(f"{setup} && dunes simulate --precision lab.csv --seed 1 -o - | cksum")
        assert result.returncode == 0, result.stderr
        return result.stdout, "Compiling" in result.stderr

    return run


def test_a_damaged_cache_is_compiled_anew_and_mended(simulation):
    checksum, _ = simulation()
    for damage in ("truncate -cs 0 cache/*/*.nbi", "truncate -cs 99 cache/*/*.nbc"):
        assert simulation(damage) == (checksum, True)
        assert simulation() == (checksum, False)


def test_a_full_cache_disk_costs_only_a_compilation(simulation):
    checksum, _ = simulation("ulimit -f 1")
    assert simulation() == (checksum, True)


def test_the_run_that_compiles_gives_the_same_digits_as_the_next(shell, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    first, second = (shell(f"dunes recover {LAB}") for _ in range(2))
    assert ("Compiling" in first.stderr, "Compiling" in second.stderr) == (True, False)
    assert first.stdout == second.stdout != ""
