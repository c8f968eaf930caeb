"""Tables with a whole state in each row: in a column per node, or in one column of lists.

If one node changes from row to row, it is a state table, and the changes are the updates. If
several do, the rows are samples, or sweeps where the user says so.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.data.clock import Clock
from dunes_cli.core.data.excerpts import level_counts
from dunes_cli.core.data.trajectory import Chunk, Trajectory
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.assembly import readings
from dunes_cli.io.assembly.cells import Cells, infinite
from dunes_cli.io.assembly.changes import Changes, check_labels, count_crowded_rows, find_changes
from dunes_cli.io.assembly.ordering import Order, count_oddities, order_rows, report_oddities
from dunes_cli.io.assembly.reshaping import with_indicators
from dunes_cli.io.data import draws
from dunes_cli.io.data.account import NOT_CHOSEN, Account
from dunes_cli.io.data.table import Roles, Table, Vectors, row_blocks, unrecognised
from dunes_cli.io.guessing.columns import PROBE_ROWS, Column, are_unrelated, names_of, sharing_words
from dunes_cli.io.guessing.doubts import doubt_orientation
from dunes_cli.io.guessing.log_columns import LOG_COLUMNS
from dunes_cli.io.names import typed_nodes

_UNKNOWN = np.inf  # a cell that is declared missing is a change, and an empty one is none
_OR_SAMPLES = " If each row is a sample, give `samples=True`."


class States(NamedTuple):
    """Each call of `blocks` gives consecutive states, with NaN for an empty cell."""

    blocks: Callable[[], Iterable[Floats]]
    nodes: Nodes
    are_named: bool


def read_wide_table(table: Table, roles: Roles, account: Account) -> Data:
    options = account.options
    asked = "sweeps" if options.sweeps else "samples" if options.samples else None
    if asked and roles.labels:
        raise InputError(
            f"In {asked}, each node has its own column. Leave out `{asked}=True` for an event log, "
            "or name its values with `state_column`."
        )
    asked = asked or ("samples" if table.are_draws else None)
    if not asked:
        _refuse_graph(table)
    order = order_rows(table, roles, account)
    table, roles = with_indicators(table, roles, options)
    states = _read_states(table, roles, order.rows, account)
    if not asked and not are_unrelated(next(iter(states.blocks()))[:PROBE_ROWS]):
        log = _read_updates(table, states, order, roles, account)
        if log is not None:
            return log
    values = np.concatenate(list(states.blocks()), out=np.empty((table.height, len(states.nodes))))
    if options.missing:
        values[values == _UNKNOWN] = np.nan
    _refuse_matrix(values)
    if not asked:
        _refuse_possible_log(table, roles, values)
    if options.sweeps and order.times is not None:
        _refuse_ties(order, roles)
    if not (asked or options.transpose or table.roles or table.vectors):
        doubt_orientation(table, roles.nodes, account)
    return draws.read_draws(values, states.nodes, order, roles, account)


def _read_updates(
    table: Table, states: States, order: Order, roles: Roles, account: Account
) -> Trajectory | None:
    """The changes as a log, or None if too many rows have several of them."""
    changes, width = find_changes(states.blocks(), order.opens), len(states.nodes)
    moves, rows = changes.where(~changes.first), changes.rows
    updates = Chunk(changes.columns, np.where(changes.values == _UNKNOWN, np.nan, changes.values))
    log = readings.log_of(
        lambda: [updates], len(rows), states.nodes, rows.searchsorted(order.starts)
    )
    levels, crowded = level_counts(log), count_crowded_rows(moves, width)
    unchanged = table.height - int(np.count_nonzero(np.bincount(rows)))
    has_switches = (levels == 2).any()
    # Switches often keep their value from one sample to the next, so fewer rows are crowded.
    is_lenient = not has_switches or (order.times is not None and unchanged < crowded)
    moved = np.count_nonzero(np.bincount(moves.rows))
    if crowded > (max(1, moved / 2) if is_lenient else moved / 10):
        _refuse_busy_column(moves, states, table.height)
        return None
    if account.options.order != "auto":
        raise draws.order_without_sweeps()
    account.facts["form"] = "state table"
    if roles.labels:
        labelled = order.rows[moves.rows]
        log.nodes = check_labels(table, roles.labels[0], labelled, moves.columns, *states[1:])
    if order.clock or has_switches:  # the rows in which no switch moved are time that passed
        log.clock = (order.clock or Clock.of(np.arange(table.height))).at(lambda: rows)
    if order.times is not None:
        oddities = count_oddities(order.times, order.opens, None)
        report_oddities(oddities, log, np.ones(width, bool), roles, account)
        crowded = count_crowded_rows(moves.where(levels[moves.columns] > 2), width)
    if NOT_CHOSEN not in account.left_out.values() and not has_switches:
        account.count(
            "unchanged_rows",
            unchanged,
            "Rows left out because nothing changed in them",
            "Save more digits if they are updates that rounding hid.",
        )
    account.count(
        "simultaneous_rows",
        crowded,
        "Rows in which several nodes changed",
        "Their updates are taken from left to right. If that is not their order, edges may be "
        "wrong: record a row for each update, or give `samples=True` if the rows are snapshots.",
    )
    return readings.started(readings.without_codes(log, account), account)


def _refuse_busy_column(moves: Changes, states: States, height: int) -> None:
    """Single updates beside a column that changes with each of them are no snapshots."""
    counts = np.bincount(moves.columns, minlength=len(states.nodes))
    busy = counts > max(height / 2, 1.5 * np.median(counts))
    rest = moves.where(~busy[moves.columns])
    is_log = busy.any() and len(rest.rows) > height / 2
    if is_log and count_crowded_rows(rest, len(busy)) < height / 20:
        raise InputError(
            f"One node changes in each row, and column {str(states.nodes[counts.argmax()])!r} "
            "changes with it. If that column names the updated node, give it as `label_column`. "
            f"If it is no node, `drop` it.{_OR_SAMPLES}"
        )


def _refuse_graph(table: Table) -> None:
    ends = [table.columns.get(end) for end in ("source", "target")]
    if all(end is not None and Column("", end).is_discrete() for end in ends):
        raise InputError("It is a graph. Give the data, or score this with `dunes evaluate`.")


def _refuse_matrix(values: Floats) -> None:
    if values.shape[0] != values.shape[1] or len(values) < 2:
        return
    with np.errstate(over="ignore"):
        differences = np.abs(values - values.T)
    # A gap on one side is a matrix of which only a triangle was saved.
    if not (differences > 1e-6 * np.fmax.reduce(np.abs(values), axis=None)).any():
        raise InputError(
            "It is a square, symmetric matrix, and holds no data. For a covariance or correlation "
            "matrix, give the samples behind it. For a precision matrix, `dunes simulate` from it."
        )


def _refuse_possible_log(table: Table, roles: Roles, values: Floats) -> None:
    """A few columns, of which one has a handful of whole numbers, may be a log's."""
    if roles.labels and values.shape[1] > LOG_COLUMNS:
        raise InputError(
            f"Column {roles.labels[0]!r} seems to name the updated node, but several nodes change "
            f"in most rows. If it is an event log, give `state_column`.{_OR_SAMPLES}"
        )
    if roles.labels:
        raise unrecognised(table, _OR_SAMPLES)
    if values.shape[1] < LOG_COLUMNS:
        fewest = 3 if table.has_header else 1  # a named column with two values is on/off
        counts = [len(np.unique(own)) for own in values.T if (own % 1 == 0).all()]
        naming = [fewest <= count < len(values) / 2 for count in counts]
        if sum(naming) == 1:
            raise unrecognised(table, _OR_SAMPLES)


def _refuse_ties(order: Order, roles: Roles) -> None:
    if count_oddities(order.times, order.opens, None)[0]:
        raise InputError(
            f"Values of {roles.times[0]!r} repeat, so its rows are not the sweeps of one chain. "
            "Name the chains with `run_column`, or leave out `sweeps=True` if it is an event log."
        )


def _read_states(table: Table, roles: Roles, rows: Ints, account: Account) -> States:
    """The states in the order of `rows`."""
    if table.vectors:
        states = _from_vectors(table, table.vectors, roles, account)
    else:
        states = _from_columns(table, roles, account)
    if (np.diff(rows) != 1).any():
        ordered = np.concatenate(list(states.blocks()))[rows]
        return states._replace(blocks=partial(row_blocks, ordered))
    return states


def _from_columns(table: Table, roles: Roles, account: Account) -> States:
    columns = roles.nodes
    if len(columns) + [*account.left_out.values()].count(NOT_CHOSEN) < 2 and not table.roles:
        raise unrecognised(table)
    names = [
        draws.variable_name(name) if table.has_header else str(position)
        for position, name in enumerate(columns)
    ]
    chosen = _chosen(names, roles, account)
    cells = Cells(account.options, _UNKNOWN)
    values = cells.read_columns(table, columns)
    numeric = cells.numeric(chosen, account)
    if cells.inverted.any():
        values = np.where(cells.inverted & (values != _UNKNOWN), 1 - values, values)
    worded = np.flatnonzero(chosen & ~numeric).tolist()
    words = {columns[node]: cells.words(node) for node in worded}
    answers = names_of(sharing_words([Column(n, table.columns[n]) for n in words if words[n]]))
    if numeric.sum() < max(min(2, chosen.sum()), len(answers) / 2):
        if not answers:
            raise unrecognised(table)
        raise InputError(
            f"Columns {name_some(answers)} hold words: {name_some(words[answers[0]], 12)}. List "
            "them from lowest to highest as `levels`, and any that means no answer as `missing`."
        )
    account.leave_out([*words], "no numbers")
    readings.report_unread(answers, account)
    nodes = typed_nodes([*compress(names, numeric)])
    matrix = values if numeric.all() else values[:, numeric]
    return States(partial(row_blocks, matrix), nodes, table.has_header or not numeric.all())


def _from_vectors(table: Table, vectors: Vectors, roles: Roles, account: Account) -> States:
    options = account.options
    if table.rivals:
        raise InputError(
            f"Both {vectors.name!r} and {table.rivals[0]!r} hold lists. Give `state_column`."
        )
    account.facts["state_column"] = vectors.name or None
    nodes = vectors.nodes or tuple(range(next(iter(vectors.blocks())).shape[1]))
    chosen = _chosen([str(node) for node in nodes], roles, account)

    def blocks() -> Iterator[Floats]:
        done = 0
        for block in vectors.blocks():
            block = block if chosen.all() else block[:, chosen]
            declared = options.is_missing(block) if options.missing else np.False_
            if (endless := np.isinf(block) & ~declared).any():
                raise infinite(table.place(done + int(endless.any(axis=1).argmax())))
            yield np.where(declared, _UNKNOWN, block) if options.missing else block
            done += len(block)

    kept = tuple(nodes[node] for node in np.flatnonzero(chosen))
    return States(blocks, kept, vectors.nodes is not None)


def _chosen(names: list[str], roles: Roles, account: Account) -> Bools:
    """The nodes to read. Labels may count positions, so beside them the choice has to wait."""
    chosen = np.ones(len(names), bool) if roles.labels else account.choose(names)
    chosen &= ~draws.statistics_among(names, roles, account)
    if not chosen.any():
        raise InputError("It holds a sampler's statistics, and no draws. Save the variables too.")
    return chosen
