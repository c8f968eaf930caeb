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
_ABSENT = ("", "na", "nan", "null", "none")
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


def check_labels(
    table: Table, column: str, rows: Ints, columns: Ints, nodes: Nodes, named: bool
) -> Nodes:
    """Refuse labels that disagree with the changes at `rows` and `columns`, and return the nodes.

    Labels are names, or positions from 0 or from 1. Where the table does not name its nodes, labels
    that are not positions do so. A meaning gives the position of each label that it knows.
    """
    names, codes = read_labels(table, [column])
    names, codes = [*names, ""], codes[rows]  # code -1 is an empty cell
    positions = {str(node): position for position, node in enumerate(nodes)}
    used = [names[code] for code in np.unique(codes)]
    given = [name for name in used if name in positions or name.lower() not in _ABSENT]
    meanings = []
    if all(map(_POSITION.fullmatch, given)) and np.median([0, *map(float, given)]) <= len(nodes):
        meanings = [{name: int(float(name)) - base for name in given} for base in (0, 1)]
    by_name = {n: positions.get(n, positions.get(n.removesuffix(".0"), -1)) for n in given}
    if named and not (strangers := [name for name in given if by_name[name] < 0]):
        meanings.insert(0, by_name)
    elif named and not meanings:
        raise InputError(
            f"Column {column!r} has labels that name no column ({name_some(strangers)}). If this "
            "is an event log, give `state_column`. Otherwise mend the labels, or remove them."
        )
    elif not meanings:
        called = _first_labels(names, codes, rows, columns)
        meanings = [dict.fromkeys(given, -1) | {name: place for place, name in called.items()}]
        nodes = typed_nodes([called.get(position, position) for position in range(len(nodes))])

    def disagreements(meaning: dict[str, int]) -> Ints:
        """The changes in rows whose label points at none of that row's changes."""
        expected = np.array([meaning.get(name, np.nan) for name in names])[codes]
        fine = (expected == columns) | np.isnan(expected)
        return np.flatnonzero(np.bincount(rows, weights=fine)[rows] == 0)

    for move in min(map(disagreements, meanings), key=len)[:1]:
        raise InputError(
            f"{table.place(rows[move])} is labelled {names[codes[move]]}, but node "
            f"{nodes[columns[move]]} is the one that changed. Mend the labels, or `drop` column "
            f"{column!r} to have them inferred."
        )
    return nodes


def _first_labels(names: list[str], codes: Ints, rows: Ints, columns: Ints) -> dict[int, str]:
    """Give each column the label of the first row in which it moved alone, or else with a copy."""
    order = np.argsort(np.bincount(rows)[rows] > 1, kind="stable")
    order = order[codes[order] >= 0]
    firsts = order[np.sort(np.unique(codes[order], return_index=True)[1])]
    return {int(columns[move]): names[codes[move]] for move in firsts[::-1]}
