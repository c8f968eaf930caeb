"""`recover` on CSV logs of 1e7 rows that are saved in several ways."""

import shlex

from benchmarks.processes import warm_shell, yes_or_no
from benchmarks.records import publish
from benchmarks.speed.tables import PAGE, REGULAR

NODES, ROWS = 20, 10**7
ISO = "%Y-%m-%dT%H:%M:%S"
LOGS = (
    ("ISO times", ISO),
    ("ISO times, newest first", "newest first"),
    ("Times like 1/31/2026 2:05:09 PM", "%-m/%-d/%Y %-I:%M:%S %p"),
    ("Steps, semicolons, decimal commas", "commas"),
)
MOST_MEGABYTES = 600
MOST_SLOWDOWN = 2  # against ISO


def run():
    rows, paces, met = [], [], True
    with warm_shell() as shell:
        shell.simulate(REGULAR(NODES), ROWS - NODES)
        for name, habit in LOGS:
            shell.run(f"python -m benchmarks.speed.csv_log {shlex.quote(habit)} traj.parquet log")
            once = shell.run("dunes recover log -q")
            exact = shell.is_exact(once._replace(output=once.output.replace(b"sensor_", b"")))
            paces.append(once.seconds)
            slowdown = paces[-1] / paces[0]
            figures = f"{once.seconds:.1f}", f"{slowdown:.2f}", f"{once.megabytes:,.0f}"
            rows.append((name, *figures, yes_or_no(exact)))
            met &= exact and slowdown <= MOST_SLOWDOWN and once.megabytes <= MOST_MEGABYTES
    headings = ("Log", "Seconds", "Against the first", "Peak MB", "Exact")
    publish(PAGE, "read", headings, rows)
    return met
