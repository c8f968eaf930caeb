"""`recover` beside the fastest peer."""

from benchmarks.processes import warm_shell
from benchmarks.records import publish, stored, storing
from benchmarks.speed.tables import PAGE, RECOVER, REGULAR

# The data, the number of nodes, and how many times faster `recover` is to be.
CASES = (("updates", 1000, 1.3), ("updates", 4000, 5), ("samples", 4000, 5))


def _write(shell, kind, nodes):
    shell.simulate(REGULAR(nodes), 1000 * nodes)
    if kind == "samples":
        shell.run("python -m benchmarks.speed.samples theta.npz 1000 traj.parquet")
    return f"{nodes:,} nodes, {kind}"


def _race_huge():
    """Its seconds and wrong edges. They stand beside ours only on the same machine."""
    results = {}
    with warm_shell() as shell:
        for kind, nodes, _ in CASES:
            name = _write(shell, kind, nodes)
            results[name] = {"fixed": min(_huge(shell, "fixed") for _ in range(3))}
            if kind == "updates":  # the default path takes many minutes
                results[name]["default"] = _huge(shell)
    return results


measure_peer = storing("huge", None, _race_huge)


def run():
    rows, met = [], True
    with warm_shell() as shell:
        for kind, nodes, wanted in CASES:
            name = _write(shell, kind, nodes)
            (ours,), huge = shell.race(RECOVER), stored("huge")[name]
            wrong, lead = shell.wrong_edges(ours), huge["fixed"][0] / ours.seconds
            met &= lead >= wanted and (wrong == 0 or kind == "samples")
            tuned = _cell(*huge["default"]) if "default" in huge else "not run"
            rows.append(
                (name, _cell(ours.seconds, wrong), _cell(*huge["fixed"]), tuned, f"{lead:.1f}")
            )
    headings = ("Data", "`dunes`", "huge, one penalty", "huge, its default", "Times faster")
    publish(PAGE, "peer", headings, rows)
    return met


def _cell(seconds, wrong):
    return f"{seconds:.1f} s, {wrong:,} wrong"


def _huge(shell, tuning="default"):
    result = shell.call("speed.huge", "traj.parquet", "theta.npz", tuning)
    return result["seconds"], result["wrong_edges"]
