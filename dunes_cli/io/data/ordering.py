"""Putting rows in time order, and saying what was odd about it."""

from typing import Any

import numpy as np

from dunes_cli.core.arrays import Ints
from dunes_cli.core.errors import InputError
from dunes_cli.io.data.notes import Notes
from dunes_cli.io.data.table import Table
from dunes_cli.io.tables.column_names import plain_name
from dunes_cli.io.tables.times import read_times


def time_order(table: Table, columns: list[str], notes: Notes, labels: Ints | None = None) -> Ints:
    """The rows from earliest to latest. Ties keep their order, or reverse it if newest come first.

    `labels` are an event log's. Its rows may be grouped by node, and its first time may be shared.
    """
    rows: Ints = np.arange(table.height)
    notes.facts.update(time_column=" and ".join(columns) or None, row_order="as given")
    if not columns:
        if labels is not None and table.height > 2 * (labels.max() + 1) > 2 and _grouped(labels):
            raise InputError(
                "Its rows are grouped by node, and no column gives their order in time. "
                "Name one with --time-column."
            )
        return rows
    times = _times(table, columns)
    if np.sum(times[1:] < times[:-1]) > np.sum(times[1:] > times[:-1]):
        rows = rows[::-1]
        notes.facts["row_order"] = "newest first"
    backward = times[rows[1:]] < times[rows[:-1]]
    if backward.any():
        rows = _sorted(rows, times, backward, labels, notes)
    times = times[rows]
    _report_ties(times, None if labels is None else labels[rows], notes)
    if plain_name(columns[0]) == "step" and times.dtype.kind in "iu":
        _report_gaps(times, notes)
    return rows


def count_skipped(numbers: Any) -> int:
    """How many whole numbers a rising sequence leaves out."""
    strides = np.diff(numbers)
    return int(np.sum(strides[strides > 1] - 1))


def _times(table: Table, columns: list[str]) -> Any:
    times, *finer = (
        read_times(table.columns[name], table.place, table.decimal_comma) for name in columns
    )
    for within in finer:
        major, minor = (np.unique(part, return_inverse=True)[1] for part in (times, within))
        times = major * (minor.max() + 1) + minor
    return times


def _grouped(labels: Ints) -> bool:
    return bool(np.sum(labels[1:] != labels[:-1]) == labels.max())


def _sorted(rows: Ints, times: Any, backward: Any, labels: Ints | None, notes: Notes) -> Ints:
    """Sort. Only rows grouped by node, or numbered one by one, explain time that runs backward."""
    in_order = rows[np.argsort(times[rows], kind="stable")]
    if labels is not None and _grouped(labels):
        notes.facts["row_order"] = "grouped by node"
        backward = backward & (np.diff(labels[rows]) == 0)
    else:
        _refuse_several_runs(times[rows], backward, None if labels is None else labels[rows])
        notes.facts["row_order"] = "sorted by time"
    later = times[in_order]
    later = later[later > later[0]]
    if not (np.diff(later) == 1).all():
        advice = "The rows were sorted by time. Check the clock, or give another --time-column."
        notes.count("backward_times", backward.sum(), "Places where time runs backward", advice)
    return in_order


def _refuse_several_runs(times: Any, backward: Any, labels: Ints | None) -> None:
    """Sorting would shuffle runs together. The logs of devices with their own nodes are no runs."""
    starts = np.flatnonzero(backward) + 1
    if len(starts) > len(times) / 10 or (times[starts] != times[0]).any():
        return
    if labels is None or np.isin(labels[starts[0] :], labels[: starts[0]]).all():
        raise InputError(
            f"Its time starts again from the beginning, as if it held {len(starts) + 1:,} runs. "
            "Keep one run in a file, or give a --time-column that runs through them all."
        )


def _report_ties(times: Any, labels: Ints | None, notes: Notes) -> None:
    ties = int(np.sum(times[1:] == times[:-1]))
    if labels is not None:  # nodes that share the first time give the initial state
        ties -= len(np.unique(labels[times == times[0]])) - 1
    notes.count(
        "tied_times",
        ties,
        "Rows that share their time with the row before",
        "They are taken in the file's order. If that is not the order of the updates, "
        "edges may be wrong: give a finer --time-column, or record one.",
    )


def _report_gaps(steps: Ints, notes: Notes) -> None:
    notes.count(
        "missing_steps",
        count_skipped(steps),
        "Steps that the numbering skips",
        "If rows were filtered out, nodes keep stale values there and edges may be wrong. "
        "Use the whole trajectory, or one unbroken stretch of it.",
    )
