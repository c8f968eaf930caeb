"""Save a trajectory as a CSV log, and count the Python calls that it takes to read it back."""

import cProfile
import pstats
import sys
from datetime import datetime

import polars as pl

from dunes_cli import read_trajectory

MOMENT = pl.lit(datetime(2026, 1, 5)) + pl.duration(seconds="step")


def save(habit, log, path):
    dated = log.select(timestamp=MOMENT, node=pl.format("sensor_{}", "label"), value="state")
    match habit:
        case "plain":
            log.write_csv(path)
        case "iso":
            dated.write_csv(path)
        case "us":
            dated.reverse().write_csv(path, datetime_format="%m/%d/%Y %I:%M:%S %p")
        case "commas":
            log.write_csv(path, separator=";", decimal_comma=True)


if __name__ == "__main__":
    habit, source, path = sys.argv[1:]
    save(habit, pl.read_parquet(source), path)
    read_trajectory(path)  # the first read imports modules, whose calls are not the reader's
    with cProfile.Profile() as profile:
        read_trajectory(path)
    print(pstats.Stats(profile).total_calls)
