"""Tables with a row per reading: the node, its value and perhaps a time.

If every node is read at every time, they hold whole states in long form. Otherwise each row is an
update.
"""

import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import compress
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.data.clock import Clock
from dunes_cli.core.data.excerpts import selected
from dunes_cli.core.data.trajectory import Chunk, Trajectory, chunks
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.assembly import readings
from dunes_cli.io.assembly.cells import Cells
from dunes_cli.io.assembly.ordering import (
    SORTED,
    Order,
    count_oddities,
    note_groups,
    order_rows,
    report_oddities,
)
from dunes_cli.io.data import draws
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.labels import Labels
from dunes_cli.io.data.table import FILLED, Roles, Table
from dunes_cli.io.limits import MAX_VALUES, check_count
from dunes_cli.io.names import natural_key, typed_nodes

_FEWEST_STATES = 10
_SAME_ORDER = 0.95  # of the rows follow their neighbour in the usual order


def read_events(table: Table, roles: Roles, account: Account) -> Data:
    """A log in which every node is read at every time holds whole states, in long form."""
    scan = EventScan(roles, account)
    labels, values = scan.read(table)
    kept = scan.judge_nodes()
    order = order_rows(table, roles, account, labels)
    log = Chunk(labels[order.rows], values[order.rows])
    grid = rows_of_states(table, log.labels, order, account)
    if grid is not None:
        states = np.full((len(grid.order.rows), len(kept)), np.nan)
        states[grid.rows, log.labels] = scan.oriented(*log)
        kept &= ~draws.statistics_among(scan.names, roles, account)
        columns, names = grid.columns[kept[grid.columns]], scan.names
        nodes = typed_nodes([names[column] for column in columns])
        account.facts["layout"] = "long"
        account.sampling.may_be_sweeps = not account.options.samples
        return draws.read_draws(states[:, columns], nodes, grid.order, roles, account)
    rows = scan.rows(lambda: [log], table.height, order.starts, order.clock)
    if order.times is not None:
        oddities = count_oddities(order.times, order.opens, log.labels)
        report_oddities(oddities, rows, kept, roles, account)
    return scan.trajectory(rows, kept)


class EventScan:
    """Reads the labels and the values of a log, block by block if need be."""

    def __init__(self, roles: Roles, account: Account) -> None:
        assert roles.state is not None
        self._state, self._account = roles.state, account
        self._labels, self._cells = Labels(roles.labels, "node"), Cells(account.options)

    @property
    def names(self) -> list[str]:
        return self._labels.names

    def read(self, table: Table) -> Chunk:
        """Each row's label, as a position in `names`, and its value or NaN."""
        labels = self._labels.read(table)
        return Chunk(labels, self._cells.read_column(table, self._state, labels))

    def judge_nodes(self) -> Bools:
        """Which of the `names` are nodes, once all the rows are read."""
        names, account = self.names, self._account
        chosen = account.choose(names)
        numeric = self._cells.numeric(chosen, account)
        if not numeric.any():
            raise InputError(
                f"Column {self._state!r} holds no numbers, and no on/off words. Give another "
                "`state_column`, or list the words of a scale in order as `levels`."
            )
        _report_similar([*compress(names, numeric)], account)
        readings.report_unread([*compress(names, chosen & ~numeric)], account)
        return numeric

    def oriented(self, labels: Ints, values: Floats) -> Floats:
        """The values that were read, with 1 for on."""
        return np.where(self._cells.inverted[labels], 1 - values, values)

    def rows(
        self, source: Callable[[], Iterable[Chunk]], count: int, starts: Ints, clock: Clock | None
    ) -> Trajectory:
        """The `count` rows that `source` replays, in order."""
        log = readings.log_of(source, count, tuple(self.names), starts, clock)
        return readings.revalued(log, self.oriented) if self._cells.inverted.any() else log

    def trajectory(self, rows: Trajectory, kept: Bools) -> Trajectory:
        """The rows as updates of the `kept` nodes."""
        self._account.facts["form"] = "event log"
        log = readings.without_codes(selected(rows, np.flatnonzero(kept)), self._account)
        log = selected(log, _node_order(log))
        log.nodes = typed_nodes(log.nodes)
        return readings.started(log, self._account)


def _report_similar(names: list[str], account: Account) -> None:
    keys = [unicodedata.normalize("NFKC", name).casefold().rstrip(".") for name in names]
    counts = Counter(keys)
    if alike := [name for name, key in zip(names, keys, strict=True) if counts[key] > 1]:
        account.warn(
            "similar_names",
            f"Taken for different nodes, though they are spelled nearly alike: {name_some(alike)}. "
            "If they are one node, spell it one way.",
        )


def _node_order(log: Trajectory) -> Ints:
    """Nodes keep the order of an initial state that opens the log.

    Otherwise they are sorted, so that the order does not depend on who happened to move first.
    """
    count, opening = len(log.nodes), np.empty(0, np.int32)
    for chunk in chunks(log):
        opening = np.r_[opening, chunk.labels[: count - len(opening)]]
        if len(opening) == count:
            break
    if len(np.unique(opening)) == count:
        return opening
    return np.array(sorted(range(count), key=lambda node: natural_key(log.nodes[node])))


class Grid(NamedTuple):
    """The state that each of a log's `rows` belongs to, and the nodes in their order within one."""

    rows: Ints
    columns: Ints
    order: Order  # of the states


def rows_of_states(table: Table, labels: Ints, order: Order, account: Account) -> Grid | None:
    """How the ordered rows of a log form whole states, or None if they are single updates."""
    options = account.options
    asked = options.samples or options.sweeps or options.order != "auto"
    if order.times is not None:
        grid = _grid(labels, order, asked)
    else:  # runs that read each node once are samples
        runs = np.cumsum(order.opens) - 1
        groups = (
            np.unique(account.groups, return_inverse=True)[1][runs] if account.groups else 0 * runs
        )
        grid = _grid(labels, Order(order.rows, np.diff(groups, prepend=-1) != 0, runs), True)
        if grid is not None:
            note_groups(table, grid.order, account)
            account.facts["sample_column"] = account.facts.pop("run_column", None)
    if grid is not None or not asked:
        return grid
    option = "samples=True" if options.samples else "sweeps=True" if options.sweeps else "order"
    raise InputError(
        f"It is an event log, and no time gives one reading of each node. Leave out `{option}`."
        + (" To take snapshots of it, `dunes convert` it with `thin`." if options.samples else "")
    )


def _grid(labels: Ints, order: Order, asked: bool) -> Grid | None:
    heads = order.opens | np.r_[False, order.times[1:] != order.times[:-1]]
    height, width = int(heads.sum()), int(labels.max()) + 1
    filled = len(labels) / (height * width)
    if filled > 1 or 2 * height > len(labels):
        return None
    if not asked and (filled < FILLED or height < _FEWEST_STATES * order.opens.sum() ** 0.5):
        return None
    check_count(height * width, MAX_VALUES, "values")
    rows, firsts = np.cumsum(heads) - 1, np.flatnonzero(heads)
    seen = np.zeros((height, width), bool)
    seen[rows, labels] = True
    if seen.sum() < len(labels):
        return None
    places = (np.arange(len(labels)) - firsts[rows] + 0.5) / np.bincount(rows)[rows]
    usual = np.bincount(labels, places, width) / np.maximum(1, np.bincount(labels, minlength=width))
    # If the order differs from one time to the next, the file's order is the order of the updates.
    is_fixed = np.mean(np.diff(usual[labels])[~heads[1:]] > 0) >= _SAME_ORDER
    if not (asked or is_fixed or order.arrangement == SORTED):
        return None
    states = Order(order.rows[firsts], order.opens[heads], order.times[heads], order.table_clock)
    return Grid(rows, np.argsort(usual, kind="stable"), states)
