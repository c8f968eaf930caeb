"""State tables: the updates are the values that differ from the row before."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.data.trajectory import Chunk, Trajectory
from dunes_cli.core.errors import InputError
from dunes_cli.io.data import readings
from dunes_cli.io.data.given_labels import check_labels
from dunes_cli.io.data.notes import Notes
from dunes_cli.io.data.ordering import time_order
from dunes_cli.io.data.probes import is_whole
from dunes_cli.io.data.roles import Roles, unrecognised
from dunes_cli.io.data.states import LOG_COLUMNS, read_states
from dunes_cli.io.data.table import Table

_COPY_CORRELATION = 0.9999


class _Changes(NamedTuple):
    """Every new value, row by row. It is `first` if its column had no value before."""

    rows: Ints
    columns: Ints
    values: Floats
    first: Bools


def read_state_table(table: Table, roles: Roles, notes: Notes) -> Trajectory:
    notes.facts.update(form="state table", label_column=roles.label)
    order = time_order(table, roles.times, notes)
    states = read_states(table, roles.others, order, notes)
    changes, gaps = _find_changes(states.blocks)
    moves = _Changes._make(part[~changes.first] for part in changes)
    several = _rows_with_several_moves(moves, len(gaps))
    if len(several) > max(1, len(np.unique(moves.rows)) / 2):
        raise _not_single_site(table, roles, len(gaps), len(moves.rows))
    nodes = states.nodes or tuple(range(len(gaps)))
    if roles.label is not None:
        named = states.nodes is not None
        nodes = check_labels(table, roles.label, order[moves.rows], moves.columns, nodes, named)
    seen = gaps < table.height
    if not seen.any():
        raise InputError("It holds no numbers. Check whether whatever wrote it failed.")
    readings.report_unread([nodes[column] for column in np.flatnonzero(~seen)], notes)
    readings.report_missing(gaps[seen].sum(), notes)
    _report_rows(table.height - len(np.unique(changes.rows)), len(several), notes)
    updates = Chunk((np.cumsum(seen) - 1)[changes.columns], changes.values)
    return readings.from_readings(updates, tuple(nodes[i] for i in np.flatnonzero(seen)), notes)


def _find_changes(blocks: Iterable[Floats]) -> tuple[_Changes, Ints]:
    """The changes, and how many readings each column lacks."""
    found, gaps, done = [], [], 0
    latest = None
    for block in blocks:
        missing = np.isnan(block)
        held = np.vstack([np.full(block.shape[1], np.nan) if latest is None else latest, block])
        if missing.any():
            sources = np.where(np.isnan(held), 0, np.arange(len(held))[:, np.newaxis])
            held = np.take_along_axis(held, np.maximum.accumulate(sources), axis=0)
        rows, columns = np.nonzero((block != held[:-1]) & ~missing)
        found.append((rows + done, columns, block[rows, columns], np.isnan(held[rows, columns])))
        gaps.append(missing.sum(axis=0))
        latest, done = held[-1], done + len(block)
    return _Changes(*map(np.concatenate, zip(*found, strict=True))), np.sum(gaps, axis=0)


def _rows_with_several_moves(moves: _Changes, count: int) -> Ints:
    """Rows in which more than one node moved, where a copy of a node is not another."""
    crowded = np.bincount(moves.rows) > 1
    if not crowded.any():
        return np.empty(0, np.int64)
    return np.flatnonzero(np.bincount(moves.rows[~_copies(moves, count)[moves.columns]]) > 1)


def _copies(moves: _Changes, count: int) -> Bools:
    """Columns that move in the same rows as an earlier one, and in proportion to it."""
    by_column = np.argsort(moves.columns, kind="stable")
    bounds = np.cumsum(np.bincount(moves.columns, minlength=count))[:-1]
    originals: dict[bytes, Floats] = {}
    copies = np.zeros(count, bool)
    for column, own in enumerate(np.split(by_column, bounds)):
        if len(own) < 4:
            continue
        with np.errstate(all="ignore"):
            steps = np.diff(moves.values[own])
            steps /= np.abs(steps).max()
            steps /= np.linalg.norm(steps)
        original = originals.setdefault(moves.rows[own].tobytes(), steps)
        copies[column] = original is not steps and abs(original @ steps) > _COPY_CORRELATION
    return copies


def _not_single_site(table: Table, roles: Roles, count: int, moves: int) -> InputError:
    if {"source", "target"} <= table.columns.keys():
        return InputError("It is a graph. Give a trajectory, or score this with `dunes evaluate`.")
    if roles.label is not None and not table.vectors and count <= LOG_COLUMNS:
        return unrecognised(table)
    every = moves >= 0.9 * count * (table.height - 1)
    found = "Every column changes on every row" if every else "Several columns change on most rows"
    message = (
        f"{found}, so the rows are not single updates. If each is a sweep of a fixed-order Gibbs "
        "sampler, add --sweeps. If they are thinned snapshots or independent samples, the updates "
        "between them are lost: record every update, or use the graphical lasso."
    )
    whole = [name for name in roles.others if is_whole(table.columns[name])]
    if count <= LOG_COLUMNS:
        message += " If it is an event log, give --label-column and --state-column."
    if len(whole) == 1:
        message = f"If column {whole[0]!r} names the updated node, give --label-column. {message}"
    if count == table.height:
        message += " If it is a precision matrix, `dunes simulate` a trajectory from it first."
    elif count > table.height:
        message += " If each row is a node, transpose it."
    return InputError(message)


def _report_rows(unchanged: int, several: int, notes: Notes) -> None:
    notes.count(
        "unchanged_rows",
        unchanged,
        "Rows left out because nothing changed in them",
        "Save more digits if they are updates that rounding hid.",
    )
    notes.count(
        "simultaneous_rows",
        several,
        "Rows in which several nodes changed",
        "Their updates are taken from left to right. If that is not their order, edges may be "
        "wrong: record a row for each update.",
    )
