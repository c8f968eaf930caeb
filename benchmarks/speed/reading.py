"""`recover` on CSV logs of 1e6 and 1e7 rows, saved in several ways."""

from benchmarks.processes import warm_shell, yes_or_no
from benchmarks.speed.tables import REGULAR, publish_runs, row, times

NODES = 20
SIZES = (10**6, 10**7)
HABITS = {
    "plain": "Steps, numbered nodes",
    "iso": "ISO times, named nodes",
    "us": "US times, named nodes, newest first",
    "commas": "Semicolons, decimal commas",
}
MOST_CALLS_A_ROW = 0.01


def run():
    rows, met = [], True
    with warm_shell() as shell:
        for size in SIZES:
            shell.simulate(REGULAR(NODES), size - NODES, f"{size}.parquet")
        for habit, name in HABITS.items():
            calls = [shell.call("speed.csv_log", habit, f"{n}.parquet", f"{n}.csv") for n in SIZES]
            small, large = shell.race(*(f"dunes recover {n}.csv -q" for n in SIZES), repeats=2)
            exact = shell.is_exact(large._replace(output=large.output.replace(b"sensor_", b"")))
            ratio = times(large, small, "1e6 rows")
            rows.append(row(name, large, yes_or_no(exact), f"{calls[1]:,}", ratio))
            no_loop = calls[1] <= MOST_CALLS_A_ROW * SIZES[1]
            met &= exact and no_loop and large.seconds <= 12 * small.seconds
    publish_runs("read", rows, "Exact", "Python calls", "Ratio")
    return met
