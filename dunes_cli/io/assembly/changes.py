"""The values in a state table that differ from the row before, and the labels that name them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.data.labels import read_labels
from dunes_cli.io.data.table import Table
from dunes_cli.io.names import typed_nodes

_COPY_CORRELATION = 0.9999
_ABSENT = ("na", "nan", "null", "none")
_POSITION = re.compile(r"(0|[1-9][0-9]{0,8})(\.0)?")


class Changes(NamedTuple):
    """Every new value, row by row. It is `first` if its column had no value before in its run."""

    rows: Ints
    columns: Ints
    values: Floats
    first: Bools

    def where(self, kept: Bools) -> "Changes":
        return Changes._make(part[kept] for part in self)


def find_changes(blocks: Iterable[Floats], opens: Bools) -> Changes:
    """An empty cell is no change. `opens` marks each run's first row."""
    found, done = [], 0
    latest = None
    for block in blocks:
        missing, fresh = np.isnan(block), opens[done : done + len(block)]
        held = np.vstack([np.full(block.shape[1], np.nan) if latest is None else latest, block])
        if missing.any():
            carried = np.isnan(held) & ~np.r_[False, fresh][:, np.newaxis]
            sources = np.where(carried, 0, np.arange(len(held))[:, np.newaxis])
            held = np.take_along_axis(held, np.maximum.accumulate(sources), axis=0)
        latest, before = held[-1], held[:-1]
        before[fresh] = np.nan
        rows, columns = np.nonzero((block != before) & ~missing)
        found.append((rows + done, columns, block[rows, columns], np.isnan(before[rows, columns])))
        done += len(block)
    return Changes(*map(np.concatenate, zip(*found, strict=True)))


def count_crowded_rows(moves: Changes, count: int) -> int:
    """The rows in which more than one node moved, where a copy of a node is not another."""
    if not (np.bincount(moves.rows) > 1).any():
        return 0
    return int(np.sum(np.bincount(moves.rows[~_copies(moves, count)[moves.columns]]) > 1))


def _copies(moves: Changes, count: int) -> Bools:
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


class _Moves(NamedTuple):
    """For each change: its row, its column, and the code of the label on that row."""

    rows: Ints
    columns: Ints
    codes: Ints


def check_labels(
    table: Table, column: str, rows: Ints, columns: Ints, nodes: Nodes, named: bool
) -> Nodes:
    """Refuse labels that disagree with the changes at `rows` and `columns`, and return the nodes.

    Labels are names, or positions from 0 or from 1. Where the table does not name its nodes, labels
    that are not positions do so.
    """
    names, codes = read_labels(table, [column])
    moves = _Moves(rows, columns, codes[rows])
    positions = {str(node): position for position, node in enumerate(nodes)}
    labels = {code: names[code] for code in np.unique(moves.codes).tolist() if code >= 0}
    given = {c: n for c, n in labels.items() if n in positions or n.lower() not in _ABSENT}
    meanings = _as_positions(given, len(nodes))
    if named:
        meanings = _as_names(given, positions, column, required=not meanings) + meanings
    elif not meanings:
        meaning, nodes = _from_changes(labels, moves, len(nodes))
        meanings = [meaning]
    wrong = min((_disagreements(meaning, moves) for meaning in meanings), key=len)
    if len(wrong):
        row, moved, code = (int(part[wrong[0]]) for part in moves)
        raise InputError(
            f"{table.place(row)} is labelled {labels[code]}, but node {nodes[moved]} is the one "
            f"that changed. Mend the labels, or `drop` column {column!r} to have them inferred."
        )
    return nodes


def _as_names(
    labels: dict[int, str], positions: dict[str, int], column: str, required: bool
) -> list[dict[int, int]]:
    meaning = {
        code: positions.get(name, positions.get(name.removesuffix(".0"), -1))
        for code, name in labels.items()
    }
    strangers = [labels[code] for code, position in meaning.items() if position < 0]
    if strangers and required:
        raise InputError(
            f"Column {column!r} has labels that name no column ({name_some(strangers)}). If this "
            "is an event log, give `state_column`. Otherwise mend the labels, or remove them."
        )
    return [] if strangers else [meaning]


def _as_positions(labels: dict[int, str], count: int) -> list[dict[int, int]]:
    if not all(map(_POSITION.fullmatch, labels.values())):
        return []
    numbers = {code: int(float(name)) for code, name in labels.items()}
    if numbers and np.median(list(numbers.values())) > count:
        return []
    return [{code: number - base for code, number in numbers.items()} for base in (0, 1)]


def _from_changes(
    labels: dict[int, str], moves: _Moves, count: int
) -> tuple[dict[int, int], Nodes]:
    """Give each column the label of the first row in which it moved alone, or else with a copy."""
    order = np.argsort(np.bincount(moves.rows)[moves.rows] > 1, kind="stable")
    order = order[moves.codes[order] >= 0]
    _, first = np.unique(moves.codes[order], return_index=True)
    chosen = order[np.sort(first)]
    meaning = dict.fromkeys(labels, -1)
    called: dict[int, str] = {}
    for code, position in zip(moves.codes[chosen].tolist(), moves.columns[chosen], strict=True):
        if called.setdefault(int(position), labels[code]) == labels[code]:
            meaning[code] = int(position)
    return meaning, typed_nodes([called.get(position, position) for position in range(count)])


def _disagreements(meaning: dict[int, int], moves: _Moves) -> Ints:
    """The moves in rows whose label points at none of that row's moves."""
    size = moves.codes.max(initial=0) + 2  # the last place is for code -1, a row with no label
    expected, checked = np.zeros(size, np.int64), np.zeros(size, bool)
    expected[list(meaning)], checked[list(meaning)] = list(meaning.values()), True
    fine = (expected[moves.codes] == moves.columns) | ~checked[moves.codes]
    return np.flatnonzero(np.bincount(moves.rows, weights=fine)[moves.rows] == 0)
