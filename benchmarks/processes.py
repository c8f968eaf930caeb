"""Whole processes, as a shell would run them, with their time and their peak memory."""

import compileall
import json
import os
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

ROOT = Path(__file__).parent.parent


class Run(NamedTuple):
    seconds: float  # of the processor, in all threads, which other work hardly changes
    megabytes: float  # of the largest process in the line
    output: bytes


class Shell:
    """Runs lines of bash in a folder, with this Python and its `dunes` first on the path."""

    def __init__(self, folder):
        self.folder = Path(folder)
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self._environment = {**os.environ, "PATH": path, "PYTHONPATH": str(ROOT)}

    def run(self, line):
        # A child inherits its parent's peak memory, so this process must stay small.
        command = ["bash", "-o", "pipefail", "-c", line]
        with subprocess.Popen(
            command, cwd=self.folder, env=self._environment, stdout=subprocess.PIPE
        ) as process:
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError(f"This failed: {line}")
        bytes_a_unit = 1 if sys.platform == "darwin" else 1024
        return Run(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * bytes_a_unit / 1e6, output)

    def race(self, *lines, repeats=3):
        """Each line's fastest run. They take turns, so that a slow spell hits them all."""
        rounds = [[self.run(line) for line in lines] for _ in range(repeats)]
        return [min(runs) for runs in zip(*rounds, strict=True)]

    def simulate(self, model, steps, name="traj.parquet"):
        self.run(f"dunes generate {model} -o theta.npz -q")
        self.run(f"dunes simulate --precision theta.npz --steps {steps} --seed 1 -o {name} -q")

    def wrong_edges(self, run):
        """The false and the missed edges in a run's output, by the latest matrix."""
        (self.folder / "edges.csv").write_bytes(run.output)
        score = json.loads(self.run("dunes evaluate edges.csv --precision theta.npz -q").output)
        return score["false_positives"] + score["false_negatives"]

    def is_exact(self, run):
        return self.wrong_edges(run) == 0

    def call(self, module, *arguments):
        """Run a module of the benchmarks in a process of its own, and read the JSON it prints."""
        words = shlex.join(map(str, arguments))
        return json.loads(self.run(f"python -m benchmarks.{module} {words}").output)


@contextmanager
def warm_shell():
    """A shell in an empty folder, with bytecode and kernels compiled as in an install in use."""
    compileall.compile_dir(ROOT / "dunes_cli", quiet=1)
    with TemporaryDirectory() as folder:
        shell = Shell(folder)
        shell.simulate("chain --nodes 4", "1e5")
        for method in ("ls", "au"):
            shell.run(f"dunes recover traj.parquet --method {method} -q")
        yield shell


@contextmanager
def time_limit(seconds):
    """Raise TimeoutError once the process has had this much of the processor."""

    def give_up(*_):
        raise TimeoutError(f"Over {seconds} s of the processor.")

    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def yes_or_no(fact):
    return "yes" if fact else "no"
