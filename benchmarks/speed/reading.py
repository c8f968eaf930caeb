"""`recover` on CSV logs of 1e7 rows that are saved in several ways, and on one of 1e8."""

import os
import shlex

from benchmarks.processes import warm_shell, yes_or_no
from benchmarks.records import publish
from benchmarks.speed.tables import PAGE, REGULAR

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


def recovered(shell):
    """A run whose seconds are the processor's, which other work on the machine hardly changes."""
    before = os.times()
    run = shell.run("dunes recover log -q")
    after = os.times()
    seconds = after.children_user + after.children_system
    return run._replace(seconds=seconds - before.children_user - before.children_system)


def run():
    rows, paces, met = [], [], True
    with warm_shell() as shell:
        for size in {size for *_, size in LOGS}:
            shell.simulate(REGULAR(NODES), size - NODES, f"{size}.parquet")
        for name, habit, size in LOGS:
            shell.run(f"python -m benchmarks.speed.csv_log {shlex.quote(habit)} {size}.parquet log")
            best = min(recovered(shell) for _ in range(2 if size == LOGS[0][2] else 1))
            exact = shell.is_exact(best._replace(output=best.output.replace(b"sensor_", b"")))
            paces.append(best.seconds / size)
            slowdown = paces[-1] / paces[0]
            figures = f"{best.seconds:.1f}", f"{slowdown:.2f}", f"{best.megabytes:,.0f}"
            rows.append((name, *figures, yes_or_no(exact)))
            met &= exact and slowdown <= MOST_SLOWDOWN and best.megabytes <= MOST_MEGABYTES
    headings = ("Log", "Processor seconds", "Per row, against the first", "Peak MB", "Exact")
    publish(PAGE, "read", headings, rows)
    return met
