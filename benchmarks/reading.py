"""`python -m benchmarks.reading`: `dunes recover` on CSV logs of 1e6 and 1e7 rows.

It takes a few minutes, and about 1 GB of temporary disk. It fails if a target is missed.
"""

import cProfile
import json
import pstats
import sys
from datetime import datetime

import polars as pl

from benchmarks.processes import warm_shell
from benchmarks.records import hardware, print_table, save
from dunes_cli import read_trajectory

NODES = 20
MODEL = f"regular --nodes {NODES} --kappa 0.3"
SIZES = (10**6, 10**7)
LARGEST_RATIO = 12
MOST_CALLS_A_ROW = 0.01

MOMENT = pl.lit(datetime(2026, 1, 5)) + pl.duration(seconds="step")
NAME = pl.format("sensor_{}", "label")
# For each habit of saving: how a simulated log is respelled, and Polars's options for writing it.
HABITS = {
    "steps, numbered nodes": (lambda log: log, {}),
    "ISO times, named nodes": (
        lambda log: log.select(timestamp=MOMENT, node=NAME, value="state"),
        {},
    ),
    "US times, named nodes, newest first": (
        lambda log: log.select(time=MOMENT, node=NAME, value="state").reverse(),
        {"datetime_format": "%m/%d/%Y %I:%M:%S %p"},
    ),
    "semicolons, decimal commas": (lambda log: log, {"separator": ";", "decimal_comma": True}),
}


def python_calls(path):
    """A loop over rows would make this grow with them."""
    with cProfile.Profile() as profile:
        read_trajectory(path)
    return pstats.Stats(profile).total_calls


def describe(shell, rows, run):
    log = shell.folder / f"{rows}.csv"
    numbered = run._replace(output=run.output.replace(b"sensor_", b""))
    return {
        "rows": rows,
        "file_megabytes": round(log.stat().st_size / 1e6),
        "seconds": round(run.seconds, 2),
        "python_calls": python_calls(log),
        "exact": shell.is_exact(numbered),
    }


def compare_sizes(shell):
    for rows in SIZES:
        shell.simulate(MODEL, rows - NODES, f"{rows}.parquet")
    for habit, (respell, options) in HABITS.items():
        for rows in SIZES:
            log = respell(pl.read_parquet(shell.folder / f"{rows}.parquet"))
            log.write_csv(shell.folder / f"{rows}.csv", **options)
        runs = shell.race(*(f"dunes recover {rows}.csv -q" for rows in SIZES), repeats=2)
        small, large = (describe(shell, *pair) for pair in zip(SIZES, runs, strict=True))
        ratio = round(large["seconds"] / small["seconds"], 1)
        yield {"habit": habit, "small": small, "large": large, "ratio": ratio}


def meets_targets(case):
    no_loop = case["large"]["python_calls"] <= MOST_CALLS_A_ROW * case["large"]["rows"]
    exact = case["small"]["exact"] and case["large"]["exact"]
    return case["ratio"] <= LARGEST_RATIO and no_loop and exact


def main():
    print(hardware(), end="\n\n", flush=True)
    with warm_shell() as shell:
        cases = list(compare_sizes(shell))
    save("reading", {"nodes": NODES, "cases": cases})
    print_table(
        ["CSV log", "1e6 rows", "1e7 rows", "Ratio", "Python calls to read 1e7 rows"],
        [
            [
                case["habit"],
                *(f"{case[size]['seconds']} s" for size in ("small", "large")),
                case["ratio"],
                f"{case['large']['python_calls']:,}",
            ]
            for case in cases
        ],
    )
    if missed := [case for case in cases if not meets_targets(case)]:
        sys.exit(f"Targets missed: {json.dumps(missed)}")


if __name__ == "__main__":
    main()
