"""The states in a table with a row per step: in a column per node, or in one column of lists."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.data import draws, readings
from dunes_cli.io.data.account import NOT_CHOSEN, Account
from dunes_cli.io.data.cells import Cells, infinite
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.data.roles import LOG_COLUMNS, unrecognised
from dunes_cli.io.data.table import Roles, Table, Vectors, row_blocks
from dunes_cli.io.names import typed_nodes


class States(NamedTuple):
    """Each call of `blocks` gives consecutive states, with NaN for a missing reading."""

    blocks: Callable[[], Iterable[Floats]]
    nodes: Nodes
    are_named: bool


def read_states(
    table: Table, roles: Roles, rows: Ints, options: ReadingOptions, account: Account
) -> States:
    """The states in the order of `rows`."""
    if table.vectors:
        states = _from_vectors(table, table.vectors, roles, options, account)
    else:
        states = _from_columns(table, roles, options, account)
    if (np.diff(rows) != 1).any():
        ordered = np.concatenate(list(states.blocks()))[rows]
        return states._replace(blocks=partial(row_blocks, ordered))
    return states


def _from_columns(table: Table, roles: Roles, options: ReadingOptions, account: Account) -> States:
    columns = roles.nodes
    if len(columns) + sum(why == NOT_CHOSEN for why in account.left_out.values()) < 2:
        raise unrecognised(table)
    names = [
        draws.variable_name(name) if table.has_header else str(position)
        for position, name in enumerate(columns)
    ]
    chosen = _chosen(names, roles, options, account)
    cells = Cells(options)
    values = cells.read_columns(table, columns)
    try:
        numeric = cells.numeric(chosen, account)
    except InputError:
        if len(names) <= LOG_COLUMNS and any(map(cells.is_mostly_text, range(len(names)))):
            raise unrecognised(table) from None
        raise
    if numeric.sum() < min(2, chosen.sum()):
        raise unrecognised(table)
    readings.report_unread([columns[node] for node in np.flatnonzero(chosen & ~numeric)], account)
    nodes = typed_nodes([names[node] for node in np.flatnonzero(numeric)])
    matrix = values if numeric.all() else values[:, numeric]
    return States(partial(row_blocks, matrix), nodes, table.has_header or not numeric.all())


def _from_vectors(
    table: Table, vectors: Vectors, roles: Roles, options: ReadingOptions, account: Account
) -> States:
    if table.rivals:
        raise InputError(
            f"Both {vectors.name!r} and {table.rivals[0]!r} hold lists. Give `state_column`."
        )
    account.facts["state_column"] = vectors.name or None
    nodes = vectors.nodes or tuple(range(next(iter(vectors.blocks())).shape[1]))
    chosen = _chosen([str(node) for node in nodes], roles, options, account)

    def blocks() -> Iterator[Floats]:
        done = 0
        for block in vectors.blocks():
            block = block if chosen.all() else block[:, chosen]
            if options.missing:
                block = np.where(options.is_missing(block), np.nan, block)
            if np.isinf(block).any():
                raise infinite(table.place(done + int(np.isinf(block).any(axis=1).argmax())))
            yield block
            done += len(block)

    kept = tuple(nodes[node] for node in np.flatnonzero(chosen))
    return States(blocks, kept, vectors.nodes is not None)


def _chosen(names: list[str], roles: Roles, options: ReadingOptions, account: Account) -> Bools:
    """The nodes to read. Labels may count positions, so beside them the choice has to wait."""
    chosen = np.ones(len(names), bool) if roles.labels else options.chooses(names)
    account.leave_out([names[node] for node in np.flatnonzero(~chosen)], NOT_CHOSEN)
    chosen &= ~draws.statistics_among(
        names, draws.is_from_sampler(roles, options), options, account
    )
    if not chosen.any():
        raise InputError("It holds a sampler's statistics, and no draws. Save the variables too.")
    return chosen
