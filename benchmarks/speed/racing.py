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
            ours, fixed = map(min, zip(*turns, strict=True))
            wrong, lead = shell.wrong_edges(ours), fixed[0] / ours.seconds
            met &= lead >= wanted and (wrong == 0 or kind == "samples")
            # The default path takes many minutes, so it runs on one kind of data.
            tuned = _cell(*_huge(shell)) if kind == "updates" else "not run"
            cells = (_cell(ours.seconds, wrong), _cell(*fixed), tuned, f"{lead:.1f}")
            rows.append((f"{nodes:,} nodes, {kind}", *cells))
    headings = ("Data", "`dunes`", "huge, one penalty", "huge, its default", "Times faster")
    publish(PAGE, "peer", headings, rows)
    return met


def _cell(seconds, wrong):
    return f"{seconds:.1f} s, {wrong:,} wrong edge{'s' * (wrong != 1)}"


def _huge(shell, tuning="default"):
    result = shell.call("speed.huge", "traj.parquet", "theta.npz", tuning)
    return result["seconds"], result["wrong_edges"]
