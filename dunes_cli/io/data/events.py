"""Event logs: a row an update, with the node, its new value and perhaps a time."""

import re
from collections import Counter

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.data.trajectory import Chunk, Trajectory
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.data import readings
from dunes_cli.io.data.notes import Notes
from dunes_cli.io.data.ordering import time_order
from dunes_cli.io.data.table import Table
from dunes_cli.io.names import as_seen, natural_key, typed_nodes
from dunes_cli.io.tables.numbers import read_numbers

_POINTED = re.compile(r"-?(0|[1-9][0-9]{0,14})\.[0-9]+(e[+-]?[0-9]{1,2})?", re.IGNORECASE)


def read_events(table: Table, label: str, state: str, times: list[str], notes: Notes) -> Trajectory:
    notes.facts.update(form="event log", label_column=label, state_column=state)
    names, codes = readings.read_labels(table, label)
    if codes.min() < 0:
        raise InputError(
            f"{table.place(int(codes.argmin()))} names no node in column {label!r}. "
            "Fill it in, or remove the row."
        )
    if table.lines is not None:
        names, codes = _as_meant(names, codes, notes)
    values, numeric = _values(table, state, codes, len(names))
    readings.report_unread([names[code] for code in np.flatnonzero(~numeric)], notes)
    missing = np.isnan(values)
    readings.report_missing(int(np.sum(missing & numeric[codes])), notes)
    rows = time_order(table, times, notes, codes)
    rows = rows[~missing[rows]]
    codes = codes[rows]
    nodes, positions = _nodes(names, numeric, codes)
    return readings.from_readings(Chunk(positions[codes], values[rows]), nodes, notes)


def _as_meant(names: list[str], codes: Ints, notes: Notes) -> tuple[list[str], Ints]:
    """Labels in a text file: whole numbers without their ".0", and look-alikes as one."""
    if all(_POINTED.fullmatch(name) and float(name).is_integer() for name in names):
        names = [str(int(float(name))) for name in names]
    first: dict[str, int] = {}
    merged = [first.setdefault(as_seen(name), code) for code, name in enumerate(names)]
    if len(first) < len(names):
        names = [names[code] for code in first.values()]
        codes = np.unique(merged, return_inverse=True)[1][codes]
    spellings = Counter(name.casefold() for name in names)
    if alike := [name for name in names if spellings[name.casefold()] > 1]:
        notes.warn(
            "similar_names",
            f"Taken for different nodes, though only their case differs: {name_some(alike)}. "
            "If they are one node, spell it one way.",
        )
    return names, codes


def _values(table: Table, state: str, codes: Ints, count: int) -> tuple[Floats, Bools]:
    """Each row's value, and which labels have any. Text is a fault only among numbers."""
    column = table.columns[state]
    values, unreadable = read_numbers(column, table.decimal_comma)
    if np.isinf(values).any():
        raise readings.infinite(table.place(int(np.isinf(values).argmax())))
    numeric = np.bincount(codes[~np.isnan(values)], minlength=count) > 0
    if not numeric.any():
        raise InputError(f"Column {state!r} holds no numbers. Give another --state-column.")
    faults = unreadable & numeric[codes]
    if faults.any():
        row = int(faults.argmax())
        raise readings.not_a_number(table.place(row), column[row].as_py())
    return values, numeric


def _nodes(names: list[str], numeric: Bools, codes: Ints) -> tuple[Nodes, Ints]:
    """The nodes, and each label's position among them.

    They keep the order of an initial state that opens the log. Otherwise they are sorted, so that
    the order does not depend on who happened to move first.
    """
    kept = np.flatnonzero(numeric).tolist()
    order = codes[: len(kept)].tolist()
    if len(set(order)) < len(kept):
        order = sorted(kept, key=lambda code: natural_key(names[code]))
    positions = np.full(len(names), -1, np.int32)
    positions[order] = np.arange(len(order))
    return typed_nodes([names[code] for code in order]), positions
