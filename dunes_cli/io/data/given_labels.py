"""Holding a state table's labels against the values that changed."""

import re
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Ints
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.data.labels import read_labels
from dunes_cli.io.data.table import Table
from dunes_cli.io.names import typed_nodes

_ABSENT = ("na", "nan", "null", "none")
_POSITION = re.compile(r"(0|[1-9][0-9]{0,8})(\.0)?")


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
    given = {c: name for c, name in labels.items() if name in positions or not _is_absent(name)}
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


def _is_absent(label: str) -> bool:
    return label.lower() in _ABSENT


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
