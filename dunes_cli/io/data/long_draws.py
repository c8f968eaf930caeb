"""Whole states in long form: a row for each node at each time, as tidy tables have them."""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Ints
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import Chunk
from dunes_cli.core.errors import InputError
from dunes_cli.io.data import draws
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.data.ordering import Order
from dunes_cli.io.data.table import Roles
from dunes_cli.io.limits import MAX_VALUES, check_count
from dunes_cli.io.names import typed_nodes

_FILLED = 0.8  # of the cells, at least. With fewer, the rows are single updates that share times
_FEWEST_STATES = 10
_SAME_ORDER = 0.95  # of the rows follow their neighbour in the usual order


class Grid(NamedTuple):
    """The state that each of a log's `rows` belongs to, and the nodes in their order within one."""

    rows: Ints
    columns: Ints
    order: Order  # of the states


def rows_of_states(
    labels: Ints, order: Order, options: ReadingOptions, account: Account
) -> Grid | None:
    """How the ordered rows of a log form whole states, or None if they are single updates."""
    asked = options.samples or options.sweeps or options.order != "auto"
    grid = None if order.times is None else _grid(labels, order, asked, account)
    if grid is not None or not asked:
        return grid
    option = "samples=True" if options.samples else "sweeps=True" if options.sweeps else "order"
    raise InputError(
        f"It is an event log, and no time gives one reading of each node. Leave out `{option}`."
        + (" To take snapshots of it, `dunes convert` it with `thin`." if options.samples else "")
    )


def read_long_draws(
    log: Chunk,
    grid: Grid,
    names: list[str],
    kept: Bools,
    roles: Roles,
    options: ReadingOptions,
    account: Account,
) -> Samples:
    values = np.full((len(grid.order.rows), len(names)), np.nan)
    values[grid.rows, log.labels] = log.values
    from_sampler = draws.is_from_sampler(roles, options)
    kept = kept & ~draws.statistics_among(names, from_sampler, options, account)
    columns = grid.columns[kept[grid.columns]]
    nodes = typed_nodes([names[column] for column in columns])
    account.facts["layout"] = "long"
    account.may_be_sweeps = not options.samples
    samples = Samples(values[:, columns], nodes, grid.order.starts)
    return draws.read_draws(
        samples, draws.iterations(grid.order, roles), options, account, from_sampler
    )


def _grid(labels: Ints, order: Order, asked: bool, account: Account) -> Grid | None:
    heads = order.opens | np.r_[False, order.times[1:] != order.times[:-1]]
    height, width = int(heads.sum()), int(labels.max()) + 1
    filled = len(labels) / (height * width)
    if filled > 1 or 2 * height > len(labels):
        return None
    if not asked and (filled < _FILLED or height < _FEWEST_STATES * order.opens.sum() ** 0.5):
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
    if not (asked or is_fixed or account.facts.get("row_order") == "sorted by time"):
        return None
    states = Order(firsts, order.opens[heads], order.times[heads])
    return Grid(rows, np.argsort(usual, kind="stable"), states)
