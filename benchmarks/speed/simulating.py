"""`simulate` beside a script that only draws and writes."""

from benchmarks.processes import warm_shell
from benchmarks.speed.tables import REGULAR, publish_runs, row, times

NODES, STEPS = 100, 50_000_000


def run():
    simulate = "dunes simulate --precision theta.npz --seed 1 -o traj.parquet -q --steps {}".format
    with warm_shell() as shell:
        shell.run(f"dunes generate {REGULAR(NODES)} -o theta.npz -q")
        floor, ours = shell.race(
            f"python -m benchmarks.speed.drawing_floor {NODES} {STEPS} floor.parquet",
            simulate(STEPS),
            repeats=3,
        )
        shell.run(f"dunes generate {REGULAR(100_000)} -o theta.npz -q")
        wide = shell.run(simulate("1e7"))
    rows = [
        row("The floor, 100 nodes, 5e7 updates", floor, ""),
        row("`simulate`, the same", ours, times(ours, floor, "the floor")),
        row("`simulate`, 100,000 nodes, 1e7 updates", wide, ""),
    ]
    publish_runs("simulate", rows, "Ratio")
    return ours.seconds <= 1.5 * floor.seconds and ours.megabytes <= 500 and wide.megabytes <= 2000
