"""What hubs, many neighbours and a misfit cost, beside a clean log of a 3-regular graph."""

import sys

from benchmarks.processes import warm_shell
from benchmarks.speed.tables import REGULAR, publish_runs, row, times

# The name, the model, its number of nodes, the updates, and the most time allowed.
SHAPES = (
    ("A star of degree 500", "star --nodes 501", 501, "2e7", 1.5),
    ("Degree 10", "regular --nodes 1000 --degree 10", 1000, "4e6", None),
)
MISFITS = ("drift", "spikes", "five at once")


def graphs():
    rows, met = [], True
    with warm_shell() as shell:
        for name, model, nodes, steps, most in SHAPES:
            shell.simulate(REGULAR(nodes - nodes % 2), steps, "plain.parquet")
            shell.simulate(model, steps)
            plain, run = shell.race(
                "dunes recover plain.parquet -q", "dunes recover traj.parquet -q", repeats=1
            )
            met &= not most or run.seconds <= most * plain.seconds
            label = f"{name}, {nodes:,} nodes, {steps} updates"
            rows.append(row(label, run, shell.wrong_edges(run), times(run, plain, "degree 3")))
    publish_runs("shapes", rows, "Wrong edges", "Ratio")
    return met


def misfits():
    names = ("none", *MISFITS)
    with warm_shell() as shell:
        for number, name in enumerate(names):
            shell.run(f"python -m benchmarks.speed.shapes '{name}' {number}.parquet")
        lines = (f"dunes recover {number}.parquet -q 2>&1" for number in range(len(names)))
        clean, *runs = shell.race(*lines, repeats=2)
    rows = [
        row(name.capitalize(), run, times(run, clean, "a clean log"))
        for name, run in zip(MISFITS, runs, strict=True)
    ]
    publish_runs("misfits", rows, "Ratio")
    return max(runs).seconds <= 4 * clean.seconds


if __name__ == "__main__":
    from dunes_cli.core.model import families
    from dunes_cli.io.data.writing import write_trajectory
    from tests.departures import departed

    write_trajectory(departed(families.regular(200), 20_000, 0, sys.argv[1]), sys.argv[2])
