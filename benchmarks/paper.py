"""`make bench-paper`: the exact search at full size, and the accuracy of `dunes plan`.

It takes a few minutes, and about 1 GB of temporary disk. It fails if a target is missed.
"""

import json
import subprocess
import sys
import time
from itertools import count, takewhile
from tempfile import TemporaryDirectory

from benchmarks.records import hardware, print_table, save
from dunes_cli import evaluate, read_trajectory, recover, simulate
from dunes_cli.core.data.workers import default_jobs, thread_map
from dunes_cli.core.experiments.planning import plan_for_matrix
from dunes_cli.core.model import families
from dunes_cli.core.thresholds import DEFAULT_DELTA
from tests import reference

TRIALS = 50
SHRINKAGE = 1.2
PLANNED = [
    ("chain, p=10, κ=0.15", families.chain(10, kappa=0.15), ("ls", "au")),
    ("chain, p=30, κ=0.45", families.chain(30, kappa=0.45), ("ls", "au")),
    ("grid, p=16, κ=0.28", families.grid(16, kappa=0.28), ("ls", "au")),
    ("grid, p=100, κ=0.2", families.grid(100, kappa=0.2), ("ls",)),
    ("3-regular, p=20, κ=0.3", families.regular(20, kappa=0.3), ("ls", "au")),
    ("3-regular, p=300, κ=0.3", families.regular(300, kappa=0.3), ("ls",)),
    ("6-regular, p=50, κ=0.2", families.regular(50, degree=6, kappa=0.2), ("ls",)),
]


class Case:
    """A matrix and a trajectory in a folder, made and recovered by whole `dunes` processes."""

    def __init__(self, folder, model, steps):
        self.folder, self.model, self.steps = folder, model, steps
        self.dunes(f"generate {model} -o theta.npy")
        self.dunes(f"simulate --precision theta.npy --steps {steps} --seed 1 -o traj.parquet")

    def dunes(self, words):
        command = [sys.executable, "-m", "dunes_cli", *words.split(), "--quiet"]
        return subprocess.run(command, cwd=self.folder, check=True, stdout=subprocess.PIPE).stdout

    def recover(self, flags, repeats=1):
        seconds = min(
            timed(self.dunes, f"recover traj.parquet {flags} -o edges.csv") for _ in range(repeats)
        )
        exact = json.loads(self.dunes("evaluate edges.csv --precision theta.npy"))["exact"]
        case = {"model": self.model, "steps": self.steps, "flags": flags}
        return {**case, "exact": exact, "seconds": round(seconds, 2)}


def timed(function, *arguments):
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def exact_searches(folder):
    warm_up = Case(folder, "chain --nodes 3", "1e5")
    for flags in ("--method ls", "--method au --blocks 100"):
        warm_up.recover(f"--paper --degree 1 --threshold 9 {flags}")
    regular = "regular --nodes {} --degree 3 --kappa 0.3".format
    runs = {}
    runs["published_ls"] = Case(folder, regular(20), "2e7").recover(
        "--paper --degree 3 --kappa 0.3"
    )
    runs["published_au"] = Case(folder, "hub --nodes 3 --degree 1 --kappa 0.9", "8e7").recover(
        "--paper --method au --degree 1 --kappa 0.9"
    )
    wide = Case(folder, regular(200), "1e6")
    runs["wide_ls"] = wide.recover("--paper --degree 3 --threshold 0.15", repeats=3)
    runs["wide_default"] = wide.recover("--method ls", repeats=3)
    runs["long_au"] = Case(folder, regular(20), "4e7").recover(
        "--paper --method au --degree 3 --threshold 0.03 --blocks 1000"
    )
    trajectory = read_trajectory(f"{folder}/traj.parquet")
    naive = timed(reference.au_statistics, trajectory, 0, range(1, 7), 1000)
    return {
        "runs": runs,
        "times_the_default": round(runs["wide_ls"]["seconds"] / runs["wide_default"]["seconds"], 1),
        "naive_au_seconds_for_one_tested_set": round(naive, 1),
    }


def exact_share(precision, method, steps):
    def trial(seed):
        recovery = recover(simulate(precision, steps, seed=seed), method, jobs=1)
        return evaluate(recovery, precision).exact

    return sum(thread_map(trial, range(TRIALS), default_jobs())) / TRIALS


def planned_against_needed(graph, precision, method):
    """The need is the last length, going down from the plan's, that is exact in 90% of trials."""
    planned = getattr(plan_for_matrix(precision, 0, DEFAULT_DELTA).practical, method).steps
    shorter = (round(planned / SHRINKAGE**step) for step in count(1))
    enough = takewhile(lambda steps: exact_share(precision, method, steps) >= 0.9, shorter)
    return {
        "graph": graph,
        "method": method,
        "planned": planned,
        "exact_share": exact_share(precision, method, planned),
        "needed": min(enough, default=planned),
    }


def report_searches(searches):
    print_table(
        ("`generate`", "Updates", "`recover`", "Exact", "Seconds"),
        [
            (
                f"`{run['model']}`",
                run["steps"],
                f"`{run['flags']}`",
                "yes" if run["exact"] else "no",
                f"{run['seconds']:.1f}",
            )
            for run in searches["runs"].values()
        ],
    )
    print(f"At 200 nodes `--paper` takes {searches['times_the_default']} times the default's time.")
    print(f"Naive AU takes {searches['naive_au_seconds_for_one_tested_set']} s a tested set.\n")


def report_plans(plans):
    print_table(
        ("Graph", "Method", "Planned", "Exact at that length", "Measured need", "Ratio"),
        [
            (
                plan["graph"],
                plan["method"].upper(),
                f"{plan['planned']:,}",
                f"{plan['exact_share']:.0%}",
                f"{plan['needed']:,}",
                f"{plan['planned'] / plan['needed']:.1f}",
            )
            for plan in plans
        ],
    )


def main():
    print(f"{hardware()}\n")
    with TemporaryDirectory() as folder:
        searches = exact_searches(folder)
    report_searches(searches)
    plans = [
        planned_against_needed(graph, precision, method)
        for graph, precision, methods in PLANNED
        for method in methods
    ]
    report_plans(plans)
    save("paper", {**searches, "trials": TRIALS, "plans": plans})
    met = (
        all(run["exact"] for run in searches["runs"].values())
        and searches["times_the_default"] <= 10
        and all(p["exact_share"] >= 0.9 and p["planned"] <= 3 * p["needed"] for p in plans)
    )
    sys.exit(0 if met else "A target was missed.")


if __name__ == "__main__":
    main()
