"""`make bench-paper`: measure and rewrite the figures of docs/paper-mode.md and simulation.md.

It takes a few minutes, and about 1 GB of temporary disk.
"""

import timeit
from itertools import count, takewhile

from benchmarks.accuracy.experiments import WANTED_RATE, is_exact, over_seeds
from benchmarks.processes import warm_shell, yes_or_no
from benchmarks.records import publish, run_parts
from dunes_cli import read_trajectory
from dunes_cli.core.model import families
from dunes_cli.core.planning.planning import plan_for_matrix
from dunes_cli.core.statistics.significance import DEFAULT_DELTA
from tests import reference

REGULAR = "regular --nodes {} --degree 3 --kappa 0.3".format
# The model, the updates, the flags and the repeats.
SEARCHES = (
    (REGULAR(20), "2e7", "--paper --degree 3 --kappa 0.3", 2),
    (
        "hub --nodes 3 --degree 1 --kappa 0.9",
        "8e7",
        "--paper --method au --degree 1 --kappa 0.9",
        2,
    ),
    (REGULAR(200), "1e6", "--paper --degree 3 --threshold 0.15", 3),
    (REGULAR(200), "1e6", "--method ls", 3),
    (REGULAR(20), "4e7", "--paper --method au --degree 3 --threshold 0.03 --blocks 1000", 1),
)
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


def searches():
    rows, seconds, exact = [], [], []
    with warm_shell() as shell:
        for model, steps, flags, repeats in SEARCHES:
            shell.simulate(model, steps)
            (run,) = shell.race(f"dunes recover traj.parquet -q {flags}", repeats=repeats)
            seconds.append(run.seconds)
            exact.append(shell.is_exact(run))
            rows.append(
                (f"`{model}`", steps, f"`{flags}`", yes_or_no(exact[-1]), f"{run.seconds:.1f}")
            )
        last = read_trajectory(shell.folder / "traj.parquet")
        naive = timeit.timeit(lambda: reference.au_statistics(last, 0, range(1, 7), 1000), number=1)
    rows.append(("The same", steps, "Naive, one tested set", "", f"{naive:.1f}"))
    headings = ("`generate`", "Updates", "`recover`", "Exact", "Seconds")
    publish("paper-mode.md", "searches", headings, rows)
    return all(exact) and seconds[2] <= 10 * seconds[3]


def planned_and_needed(precision, method):
    """The plan's length, its rate of exact recovery, and the shortest length that reaches 90%."""

    def rate(steps):
        return over_seeds(is_exact, TRIALS, precision, steps, method=method).mean()

    planned = getattr(plan_for_matrix(precision, 0, DEFAULT_DELTA).practical, method).steps
    shorter = (round(planned / SHRINKAGE**step) for step in count(1))
    enough = takewhile(lambda steps: rate(steps) >= WANTED_RATE, shorter)
    return planned, rate(planned), min(enough, default=planned)


def plans():
    rows, met = [], True
    for graph, precision, methods in PLANNED:
        for method in methods:
            planned, rate, needed = planned_and_needed(precision, method)
            met &= rate >= WANTED_RATE and planned <= 3 * needed
            figures = (f"{planned:,}", f"{rate:.0%}", f"{needed:,}", f"{planned / needed:.1f}")
            rows.append((graph, method.upper(), *figures))
    headings = ("Graph", "Method", "Planned", "Exact at that length", "Measured need", "Ratio")
    publish("simulation.md", "plans", headings, rows)
    return met


if __name__ == "__main__":
    run_parts({"searches": searches, "plans": plans})
