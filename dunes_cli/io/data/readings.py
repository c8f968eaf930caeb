"""The rules that all forms share: missing readings, infinite values, and where to start."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.trajectory import Chunk, Trajectory
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.data.notes import Notes
from dunes_cli.io.data.table import Table
from dunes_cli.io.tables.arrow import dictionary_of, is_text
from dunes_cli.io.tables.formula_guard import unguard

# Waiting for every node is worth a warning, or for a rare node not worth it, past this share.
_LONG_WAIT = 0.1
_RARE = 0.1  # of the median node's readings


def read_labels(table: Table, name: str) -> tuple[list[str], Ints]:
    """The distinct labels as text, and each row's index among them: -1 if it has none."""
    column = table.columns[name]
    if pa.types.is_null(column.type):
        return [], np.full(len(column), -1)
    if pa.types.is_temporal(column.type) or pa.types.is_binary(column.type):
        column = column.cast(pa.string())
    values, codes = dictionary_of(column)
    texts = [_spelled(value) for value in values]
    if table.guarded and is_text(column.type):
        texts = [unguard(text) for text in texts]
    index = {text: code for code, text in enumerate(dict.fromkeys(filter(None, texts)))}
    return list(index), np.array([*(index.get(text, -1) for text in texts), -1], np.int32)[codes]


def _spelled(label: Any) -> str:
    if isinstance(label, float):  # pandas turns a column of integers with a null into floats
        return "" if np.isnan(label) else str(int(label)) if label.is_integer() else str(label)
    return str(label)


def not_a_number(place: str, cell: Any) -> InputError:
    return InputError(
        f"{place}: {str(cell)[:40]!r} is not a number. Mend it, or leave it empty if the reading "
        "is missing."
    )


def infinite(place: str) -> InputError:
    return InputError(
        f"{place} has an infinite value. Mend it, or leave it empty if the reading is missing."
    )


def report_missing(count: int, notes: Notes) -> None:
    notes.count(
        "missing_readings",
        count,
        "Missing readings",
        "Each counts as no update, so its node keeps its last value. If many hide real updates, "
        "edges may be wrong.",
    )


def report_unread(names: Sequence[object], notes: Notes) -> None:
    """Name what is left out for having no numeric reading at all."""
    if names:
        notes.facts["without_readings"] = name_some(names)
        notes.warn(
            "without_readings",
            f"Left out for having no numeric reading: {name_some(names)}. "
            "Recode them as numbers if they are nodes.",
        )


def from_readings(readings: Chunk, nodes: Nodes, notes: Notes) -> Trajectory:
    """The trajectory that starts once every node has been seen, from each one's latest reading.

    A rare node that first appears late would cost most of the data. It does not hold up the
    start, and its first reading stands for its value until then.
    """
    nodes, labels = _in_numeric_order(nodes, readings.labels)
    values = readings.values
    first = np.empty(len(nodes), np.int64)
    first[labels[::-1]] = np.arange(len(labels))[::-1]
    counts = np.bincount(labels, minlength=len(nodes))
    wait = len(nodes) + _LONG_WAIT * len(labels)
    late = (first > wait) & (counts < _RARE * np.median(counts))
    start = int(first[~late].max()) + 1
    initial: Floats = values[first]
    initial[labels[:start]] = values[:start]
    notes.facts["readings_before_start"] = start - int(np.sum(first < start))
    if start > wait:
        notes.warn(
            "late_start",
            f"{nodes[labels[start - 1]]} is first seen after {start - 1:,} of the {len(labels):,} "
            "readings, and the trajectory starts there. Give it an earlier value to use them all.",
        )
    if (first >= start).any():
        names = name_some([nodes[node] for node in np.flatnonzero(first >= start)])
        notes.warn(
            "late_nodes",
            f"First seen late, and seldom: {names}. Their first reading stands for their value "
            "until then. Give each an initial value if that is wrong.",
        )
    return Trajectory(initial, labels[start:], values[start:], nodes)


def _in_numeric_order(nodes: Nodes, labels: Ints) -> tuple[Nodes, Ints]:
    if isinstance(nodes[0], str):
        return nodes, labels
    order = np.argsort(nodes)
    return tuple(nodes[position] for position in order), np.argsort(order).astype(np.int32)[labels]
