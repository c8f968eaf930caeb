"""What a process loads, opens and compiles."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

from tests.conftest import ROOT

LAB = str(ROOT / "sample_data" / "lab.parquet")
MAIN = "from dunes_cli.__main__ import main; main()"
# Runs the command, and then lists the packages that it loaded and the sockets that it opened.
WATCHED = """
import atexit, sys
sockets = set()
sys.addaudithook(lambda event, _: event == "socket.__new__" and sockets.add("A_SOCKET"))
atexit.register(lambda: print(*sockets, *sys.modules))
from dunes_cli.__main__ import main
main()
"""


def used_by(*arguments):
    command = [sys.executable, "-c", WATCHED, *arguments]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return set(output.splitlines()[-1].split())


def test_help_loads_no_numerical_library():
    used = used_by("recover", "--help")  # every command's module is loaded for any help
    assert "typer" in used
    assert not used & {"numpy", "numba", "pyarrow", "scipy"}


@pytest.mark.parametrize("file", ["lab.parquet", "lab_sweeps.csv"])
def test_recover_opens_no_socket_and_loads_nothing_slow(file):
    used_by("recover", ROOT / "sample_data" / file)  # Numba's compiler loads SciPy
    used = used_by("recover", ROOT / "sample_data" / file)
    assert "numba" in used
    assert not used & {"A_SOCKET", "dask", "distributed", "matplotlib", "networkx", "pandas"}
    assert not used & {"scipy.io", "scipy.linalg", "scipy.sparse", "scipy.special"}


@pytest.mark.parametrize("module", ["typer", "numpy", "numba.core"])
def test_ctrl_c_while_a_library_loads_exits_with_130_in_silence(module):
    trap = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def stop(event, arguments):
    if event == "import" and arguments[0].startswith({module!r}):
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(stop)
"""
    result = subprocess.run(
        [sys.executable, "-c", trap + MAIN, "recover", LAB], capture_output=True
    )
    assert (result.returncode, result.stderr) == (128 + signal.SIGINT, b"")


@pytest.fixture
def package(tmp_path):
    """A copy that `compiles` runs."""
    ignored = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "dunes_cli", tmp_path / "dunes_cli", ignore=ignored)


def compiles(folder, setup="", **variables):
    """Whether a short simulation, which must work, says that it compiled."""
    words = ["simulate", "--precision", ROOT / "sample_data" / "lab.csv", "--steps", "9"]
    result = subprocess.run(
        [sys.executable, "-c", setup + MAIN, *words],
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    return result.stderr.count("Compiling") == 1


def test_a_change_to_any_kernel_or_to_their_options_compiles_again(package, tmp_path):
    for path in package.rglob("*.py"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert (compiles(tmp_path), compiles(tmp_path)) == (True, False)
    for name in ("compiled.py", "model/glauber.py"):
        with (package / "core" / name).open("ab") as file:
            file.write(b"# changed\r\n")
        assert compiles(tmp_path)


def test_it_runs_on_a_numba_without_the_private_parts(package, tmp_path):
    setup = """
from numba.core import caching, cpu
del next(each for each in cpu.CPUTargetOptions.__mro__ if "_nrt" in vars(each))._nrt
caching.FunctionCache.__init__ = lambda self, function: None
"""
    assert compiles(tmp_path, setup)


def test_an_install_with_no_writable_cache_compiles_says_so_and_works(package, tmp_path):
    # A file in the place of each cache folder stops even root from writing there.
    for module in package.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    (blocked := tmp_path / "blocked").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "cache"))
    assert compiles(tmp_path, **homes)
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


def test_a_full_disk_or_a_damaged_cache_costs_only_a_compilation(simulation):
    checksum, _ = simulation("ulimit -f 1")
    for damage in ("true", "truncate -cs 0 cache/*/*.nbi", "truncate -cs 99 cache/*/*.nbc"):
        assert simulation(damage) == (checksum, True)
    assert simulation() == (checksum, False)


def test_the_run_that_compiles_gives_the_same_digits_as_the_next(shell, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    first, second = (shell(f"dunes recover {LAB}") for _ in range(2))
    assert ("Compiling" in first.stderr, "Compiling" in second.stderr) == (True, False)
    assert first.stdout == second.stdout != ""
