"""`recover` on CSV logs of 1e7 rows that are saved in several ways, and on one of 1e8."""

import shlex

from benchmarks.processes import warm_shell, yes_or_no
from benchmarks.speed.tables import REGULAR, publish_runs, row, times

NODES = 20
ISO = "%Y-%m-%dT%H:%M:%S"
LOGS = (
    ("ISO times", ISO, 10**7),
    ("ISO times, newest first", "newest first", 10**7),
    ("Times like 1/31/2026 2:05:09 PM", "%-m/%-d/%Y %-I:%M:%S %p", 10**7),
    ("Times like 31.01.2026 14:05:09", "%d.%m.%Y %H:%M:%S", 10**7),
    ("Times like Sat, 31 Jan 2026 14:05:09 +0100", "%a, %d %b %Y %H:%M:%S +0100", 10**7),
    ("Steps, numbered nodes", "steps", 10**7),
    ("Steps, semicolons, decimal commas", "commas", 10**7),
    ("ISO times, 1e8 rows", ISO, 10**8),  # 5 GB of temporary disk
)
MOST_MEGABYTES = 600
MOST_SLOWDOWN = 2  # per row, against ISO


def run():
    rows, runs, met = [], [], True
    with warm_shell() as shell:
        for size in {size for *_, size in LOGS}:
            shell.simulate(REGULAR(NODES), size - NODES, f"{size}.parquet")
        for name, habit, size in LOGS:
            shell.run(f"python -m benchmarks.speed.csv_log {shlex.quote(habit)} {size}.parquet log")
            runs += shell.race("dunes recover log -q", repeats=2 if size == LOGS[0][2] else 1)
            first, last = runs[0], runs[-1]
            exact = shell.is_exact(last._replace(output=last.output.replace(b"sensor_", b"")))
            rows.append(row(name, last, yes_or_no(exact), times(last, first, "the first")))
            is_quick = last.seconds / size <= MOST_SLOWDOWN * first.seconds / LOGS[0][2]
            met &= exact and is_quick and last.megabytes <= MOST_MEGABYTES
    publish_runs("read", rows, "Exact", "Time")
    return met
