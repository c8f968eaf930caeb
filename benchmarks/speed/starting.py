"""What a process costs before its work: imports, and on a first run the compiler."""

from benchmarks.processes import warm_shell
from benchmarks.speed.tables import publish_runs, row

SMALL_JOBS = {
    "`simulate`": "dunes simulate --precision theta.npz --steps 1e5 --seed 1 -q",
    "`recover`": "dunes recover traj.parquet -q",
    "`recover --method au`": "dunes recover traj.parquet --method au -q",
}


def run():
    with warm_shell() as shell:
        rows = [row("`dunes --help`", *shell.race("dunes --help", repeats=5), "")]
        for name, line in SMALL_JOBS.items():
            warm, cold = shell.race(
                line, f"NUMBA_CACHE_DIR=$(mktemp -d cache.XXXXXX) {line}", repeats=2
            )
            rows.append(row(f"{name}, 4 nodes", warm, f"{cold.seconds - warm.seconds:.1f}"))
    publish_runs("start", rows, "Seconds more on a first run")
    return True  # it has no target
