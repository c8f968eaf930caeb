"""Save a trajectory as a CSV log, in one of the ways that people do."""

import sys
from datetime import datetime

import polars as pl

MOMENT = pl.lit(datetime(2026, 1, 5)) + pl.duration(seconds="step")


def save(habit, log, path):
    """`habit` is "steps", "commas", "newest first", or a format for the times."""
    dated = log.select(timestamp=MOMENT, node=pl.format("sensor_{}", "label"), value="state")
    match habit:
        case "steps":
            log.sink_csv(path)
        case "commas":
            log.sink_csv(path, separator=";", decimal_comma=True)
        case "newest first":
            dated.reverse().sink_csv(path, datetime_format="%Y-%m-%dT%H:%M:%S")
        case _:
            dated.with_columns(pl.col("timestamp").dt.strftime(habit)).sink_csv(path)


if __name__ == "__main__":
    habit, source, path = sys.argv[1:]
    save(habit, pl.scan_parquet(source), path)
