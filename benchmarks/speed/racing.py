"""`recover` beside the fastest peer."""

from benchmarks.processes import warm_shell
from benchmarks.records import publish
from benchmarks.speed.tables import PAGE, RECOVER, REGULAR

# The data, the number of nodes, and how many times faster `recover` is to be.
CASES = (("updates", 1000, 1.3), ("updates", 4000, 5), ("samples", 4000, 5))


def run():
    rows, met = [], True
    with warm_shell() as shell:
        for kind, nodes, wanted in CASES:
            shell.simulate(REGULAR(nodes), 1000 * nodes)
            if kind == "samples":
                shell.run("python -m benchmarks.speed.samples theta.npz 1000 traj.parquet")
            turns = [(*shell.race(RECOVER), _huge(shell, "fixed")) for _ in range(3)]
            ours, fixed, tuned = min(t[0] for t in turns), min(t[1] for t in turns), _huge(shell)
            wrong, lead = shell.wrong_edges(ours), fixed[0] / ours.seconds
            met &= lead >= wanted and (wrong == 0 or kind == "samples")
            cells = (f"{s:.1f} s, {n:,} wrong" for s, n in ((ours.seconds, wrong), fixed, tuned))
            rows.append((f"{nodes:,} nodes, {kind}", *cells, f"{lead:.1f}"))
    headings = ("Data", "`dunes`", "huge, one penalty", "huge, its default", "Times faster")
    publish(PAGE, "peer", headings, rows)
    return met


def _huge(shell, tuning="default"):
    result = shell.call("speed.huge", "traj.parquet", "theta.npz", tuning)
    return result["seconds"], result["wrong_edges"]
