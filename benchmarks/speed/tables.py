"""The tables of docs/speed.md, which share their columns."""

from benchmarks.records import publish

PAGE = "speed.md"
RECOVER = "dunes recover traj.parquet -q"
REGULAR = "regular --nodes {} --degree 3 --kappa 0.25".format


def row(name, run, *more):
    return name, f"{run.seconds:.1f}", f"{run.megabytes:,.0f}", *more


def publish_runs(name, rows, *more_headings):
    publish(PAGE, name, ("Run", "Seconds", "Peak MB", *more_headings), rows)


def times(run, other, what):
    return f"{run.seconds / other.seconds:.2f} × {what}"
