"""The states in a table with a row a step, whether in a column a node or in one column of lists."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.data import readings
from dunes_cli.io.data.notes import Notes
from dunes_cli.io.data.roles import unrecognised
from dunes_cli.io.data.table import Table, row_blocks
from dunes_cli.io.names import typed_nodes
from dunes_cli.io.tables.arrow import is_text, stacked
from dunes_cli.io.tables.numbers import Numbers, read_numbers

LOG_COLUMNS = 4  # with so few, a column that is mostly text may be an event log's labels


class States(NamedTuple):
    """Blocks of consecutive states, with NaN for a missing reading, and the nodes if named."""

    blocks: Iterable[Floats]
    nodes: Nodes | None


def read_states(table: Table, columns: list[str], rows: Ints, notes: Notes) -> States:
    """The states in the order of `rows`."""
    if table.vectors:
        notes.facts["state_column"] = table.vectors.name or None
        blocks, nodes = table.vectors.blocks(), table.vectors.nodes
    else:
        matrix, nodes = _from_columns(table, columns, notes)
        blocks = row_blocks(matrix)
    blocks = _finite(blocks, table)
    if (np.diff(rows) != 1).any():
        blocks = row_blocks(np.concatenate(list(blocks))[rows])
    return States(blocks, nodes)


def _from_columns(table: Table, names: list[str], notes: Notes) -> tuple[Floats, Nodes | None]:
    if len(names) < 2:
        raise unrecognised(table)
    values, unreadable = _numbers(table, names)
    numeric = np.sum(~np.isnan(values), axis=1) > 0
    if numeric.sum() < 2:
        raise unrecognised(table)
    faults = unreadable & numeric[:, np.newaxis]
    if len(names) <= LOG_COLUMNS and (faults.mean(axis=1) > 0.5).any():
        raise unrecognised(table)
    if faults.any():
        row, column = np.argwhere(faults.T)[0].tolist()
        raise readings.not_a_number(table.place(row), table.columns[names[column]][row].as_py())
    readings.report_unread([names[column] for column in np.flatnonzero(~numeric)], notes)
    kept = np.flatnonzero(numeric)
    if not table.has_header:
        return values[kept].T, None if numeric.all() else tuple(kept.tolist())
    return values[kept].T, typed_nodes([names[column] for column in kept])


def _numbers(table: Table, names: list[str]) -> Numbers:
    """A row for each column. Text is read as one, so that all share one decimal mark."""
    columns = [table.columns[name] for name in names]
    if all(is_text(column.type) and column.type == columns[0].type for column in columns):
        columns = [stacked(columns)]
    read = [read_numbers(column, table.decimal_comma) for column in columns]
    values, unreadable = (np.concatenate(part) for part in zip(*read, strict=True))
    return Numbers(values.reshape(len(names), -1), unreadable.reshape(len(names), -1))


def _finite(blocks: Iterable[Floats], table: Table) -> Iterator[Floats]:
    done = 0
    for block in blocks:
        if np.isinf(block).any():
            raise readings.infinite(table.place(done + int(np.isinf(block).any(axis=1).argmax())))
        yield block
        done += len(block)
