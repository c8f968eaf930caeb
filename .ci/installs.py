"""Try the built wheel in fresh installs, with the lowest and the newest versions that it allows.

The dev extra hides a missing dependency or a false lower bound, so nothing of it is installed here.
"""

import os
import re
import shlex
import socket
import subprocess
import sys
import tempfile
import time
import tomllib
import venv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
EXTRAS = {
    name: requirements
    for name, requirements in SETTINGS["project"]["optional-dependencies"].items()
    if name != "dev"
}
SCORE = "dunes evaluate - --precision theta.npy --require-exact"
SAVE_BINARIES = """
import h5py, numpy, pandas, pyreadstat, rdata
noise = numpy.random.default_rng(0).normal(size=(500, 2))
table = pandas.DataFrame(noise.cumsum(axis=1), columns=pandas.Index(["a", "b"], object))
pyreadstat.write_sav(table, "table.sav")
pyreadstat.write_dta(table, "table.dta")
rdata.write_rds("table.rds", table)
table.to_excel("table.xlsx")
with h5py.File("table.nc", "w") as file:
    for name in table:
        file[f"posterior/{name}"] = table[name].to_numpy()[None]
    for axis, (dimension, length) in enumerate({"chain": 1, "draw": 500}.items()):
        scale = file["posterior"].create_dataset(dimension, data=range(length))
        scale.make_scale()
        for name in table:
            file["posterior"][name].dims[axis].attach_scale(scale)
"""


def lowest(requirements: list[str]) -> list[str]:
    """numpy==2.0 for numpy>=2.0."""
    if unbounded := [each for each in requirements if not re.fullmatch(r"\S+>=[\d.]+", each)]:
        sys.exit(f"Give each of {unbounded} a lower bound, and no other, in pyproject.toml.")
    return [each.replace(">=", "==") for each in requirements]


class Install:
    """A new virtual environment, and a folder beside it to work in."""

    def __init__(self, folder: Path) -> None:
        venv.create(folder / "venv", with_pip=True)
        path = f"{folder / 'venv' / 'bin'}{os.pathsep}{os.environ['PATH']}"
        self.surroundings = {"cwd": folder, "env": {**os.environ, "PATH": path, "PYTHONPATH": ""}}

    def pip(self, *words: str) -> None:
        command = ["python", "-m", "pip", "--quiet", "--disable-pip-version-check", *words]
        subprocess.run(command, check=True, **self.surroundings)

    def expect(self, line: str, status: int = 0, saying: str = "") -> None:
        print(f"  {line}", flush=True)
        command = ["bash", "-o", "pipefail", "-c", line]
        done = subprocess.run(command, capture_output=True, text=True, **self.surroundings)
        printed = done.stdout + done.stderr
        if done.returncode != status or saying not in printed or "Traceback" in printed:
            sys.exit(f"{printed}\nExit {done.returncode}. Expected {status}, and {saying!r}.")

    @contextmanager
    def running(self, line: str) -> Iterator[None]:
        with subprocess.Popen(line.split(), stderr=subprocess.DEVNULL, **self.surroundings) as job:
            try:
                yield
            finally:
                job.kill()


def try_without_extras(install: Install) -> None:
    install.expect("python -c 'import pandas' 2>&1 | tail -1", 1, "No module named")
    install.expect("dunes generate grid --nodes 16 -o theta.npy")
    simulate = "dunes simulate --precision theta.npy --steps 4e4 --seed 1"
    install.expect(f"{simulate} -o - | dunes recover - | {SCORE}")
    install.expect(f"{simulate} -o log.csv && dunes recover log.csv --format parquet | {SCORE}")
    install.expect("dunes generate grid --nodes 16", 2, "Missing option")
    install.expect("dunes recover log.csv --method none", 2, "Invalid value")
    install.expect("dunes recover --help", 0, "Main options:")
    install.expect("dunes recover log.csv --plot graph.png", 2, "needs the plot extra")
    install.expect("printf '$FL2' | dunes recover -", 2, "SPSS files needs the formats extra")
    as_points = 'awk -F, \'NR > 1 { print "lab " $2 "=" $3, NR }\' log.csv'
    install.expect(f"{as_points} | dunes recover - | {SCORE}")


def try_git_url(install: Install) -> None:
    """The last commit, in place of the wheel."""
    install.pip("install", "--no-deps", "--force-reinstall", f"git+{ROOT.as_uri()}")
    install.expect(f"dunes recover log.csv | {SCORE}")


def try_extras(install: Install) -> None:
    install.expect(f"dunes recover log.csv --plot graph.png | {SCORE} --plot errors.pdf")
    install.pip("install", "--no-compile", "openpyxl")
    install.expect(f"python -c {shlex.quote(SAVE_BINARIES)}")
    for extension in ("sav", "dta", "rds", "xlsx", "nc"):
        install.expect(f"dunes recover table.{extension}", 0, "Found 1 edge")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    local = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
    with (
        install.running(f"dask scheduler --port {port} {local}"),
        install.running(f"dask worker {address} --no-nanny {local}"),
    ):
        wait_for(port)
        install.expect(f"dunes recover log.csv --scheduler {address} | {SCORE}")


def wait_for(port: int) -> None:
    for _ in range(600):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.2)
    sys.exit("The Dask scheduler did not start.")


def built_wheel(folder: Path) -> Path:
    builder = Install(folder)
    builder.pip("install", *lowest(SETTINGS["build-system"]["requires"]))
    builder.pip("wheel", "--no-deps", "--no-build-isolation", str(ROOT))
    return next(folder.glob("*.whl"))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        wheel = built_wheel(Path(scratch, "build"))
        for name, versions in (("lowest", lowest), ("newest", list)):
            print(f"With the {name} versions", flush=True)
            install, core = Install(Path(scratch, name)), SETTINGS["project"]["dependencies"]
            install.pip("install", "--no-compile", str(wheel), *versions(core))
            try_without_extras(install)
            extras = [each for requirements in EXTRAS.values() for each in requirements]
            install.pip("install", "--no-compile", *versions(core + extras))
            try_extras(install)
        print("From a git URL", flush=True)
        try_git_url(install)


if __name__ == "__main__":
    main()
