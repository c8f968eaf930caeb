"""The spare columns of a log: runs, parts of a node's name, or neither.

A column may split a node's readings into separate series. Series that take turns are different
nodes. Series that follow one another are runs.
"""

import numpy as np

from dunes_cli.core.arrays import Ints
from dunes_cli.core.errors import InputError
from dunes_cli.io.assembly.ordering import TimeColumns
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.labels import in_order_of_rows, read_labels
from dunes_cli.io.data.table import FILLED, Roles, Table
from dunes_cli.io.guessing import probes
from dunes_cli.io.guessing.splits import (
    depend_on_each_other,
    find_split,
    have_other_neighbours,
)
from dunes_cli.io.tables.column_names import (
    LABEL_NAMES,
    RUN_NAMES,
    is_identifier,
    is_status,
    matching,
)

CONSTANT, FIXED, NOT_USED = "constant", "fixed for each node", "not used"
MOST_TESTED_READINGS = 100_000
FEWEST_READINGS_PER_SERIES = 5
_CLEAR_SHARE = 0.2  # of the readings lie outside their node's largest group. Fewer may be faults


def with_named_runs(table: Table, roles: Roles, free: list[str]) -> Roles:
    """Take the columns with a run's name whose groups each have most of the nodes."""
    named = [name for name in matching(free, RUN_NAMES) if probes.is_discrete(table.columns[name])]
    for name in sorted(named, key=lambda name: probes.count_distinct(table.columns[name])):
        groups = group_numbers(table, [*roles.runs, name])
        nodes = group_numbers(table, [] if roles.state is None else roles.labels)
        if groups.max() < max(1, table.height / 2) and _share_most_nodes(groups, nodes):
            roles = roles._replace(runs=[*roles.runs, name])
    return roles


def judge_spare_columns(table: Table, roles: Roles, spare: list[str], account: Account) -> Roles:
    """In a log, each further column joins the node's name, tells runs apart, or is left out."""
    naming, units = matching(spare, LABEL_NAMES), matching(spare, ("unit", "uom"))

    def unlikeliness(name: str) -> tuple[bool, ...]:
        return name not in naming, name in units, not probes.is_words(table.columns[name])

    for name in sorted(spare, key=unlikeliness):
        column = table.columns[name]
        if probes.is_constant(column):
            verdict = CONSTANT
        elif (
            roles.state is None
            or is_status(name)
            or not probes.is_discrete(column)
            or 2 * probes.count_distinct(column) > table.height
        ):
            verdict = NOT_USED
        else:
            verdict = _judge(table, roles, name, name in naming, account)
        if verdict == "runs":
            roles = roles._replace(runs=[*roles.runs, name])
        elif verdict == "labels":
            labels = [other for other in table.columns if other in (*roles.labels, name)]
            roles = roles._replace(labels=labels)
        else:
            account.leave_out([name], verdict)
    return roles


def _judge(table: Table, roles: Roles, name: str, is_naming: bool, account: Account) -> str:
    """The role of a log's column, which is "runs" or "labels", or else why it has none."""
    assert roles.state is not None
    series, groups = group_numbers(table, roles.runs + roles.labels), group_numbers(table, [name])
    parts, nodes = crossed(series, groups), group_numbers(table, roles.labels)
    if parts.max() == series.max():
        return FIXED
    may_be_runs, is_words = account.options.run_column is None, probes.is_words(table.columns[name])
    cells = (int(nodes.max()) + 1) * (int(group_numbers(table, [*roles.runs, name]).max()) + 1)
    if may_be_runs and not roles.times and parts.max() + 1 == table.height >= FILLED * cells:
        return "runs"  # with one reading of each node, and so they are samples
    if (parts.max() + 1) * (2 if is_naming else FEWEST_READINGS_PER_SERIES) > table.height:
        return NOT_USED
    rows: Ints = np.flatnonzero(series <= series.max() * MOST_TESTED_READINGS / table.height)
    rows = in_time_order(table, roles, rows)
    values = probes.numbers_in(table.take(rows).columns[roles.state])
    split = find_split(series[rows], groups[rows], values)
    alternates = split.takes_turns and not split.follows_value
    is_named, differ = is_naming and split.takes_turns, split.by_level
    follow_on = not split.takes_turns
    if split.takes_turns and is_in_blocks(groups) and not is_named:
        # One after another in the file, but side by side in time.
        at_once = in_order_of_rows(parts[rows])[1], groups[rows], values
        follow_on = not (_has_distinct_dates(table, roles) or depend_on_each_other(*at_once))
        is_named = not follow_on
    elif alternates and not differ:
        verdict = have_other_neighbours(series[rows], groups[rows], values)
        is_named, differ = is_named and verdict is not False, bool(verdict)
    differ |= follow_on and split.means_differ and (is_words or is_identifier(name))
    remedy = (
        f'If it is part of the name, give `label_column="{",".join([*roles.labels, name])}"`. If '
        "it tells runs apart, give it as `run_column`. If it is neither, `drop` it."
    )
    if differ and follow_on:
        if may_be_runs and _share_most_nodes(groups, nodes):
            return "runs"
    elif (is_named or differ) and account.options.label_column is None:
        is_clear = split.is_clear if split.by_level else is_words
        if is_named or (is_clear and _outside_share(series, parts) >= _CLEAR_SHARE):
            return "labels"
        raise InputError(
            f"Column {name!r} may split the readings of a node into separate series. {remedy}"
        )
    if differ or (alternates and is_words):
        found = f"Column {name!r} was left out, though it varies among a node's readings."
        account.warn("unused_column", f"{found} {remedy}")
    return NOT_USED


def _has_distinct_dates(table: Table, roles: Roles) -> bool:
    """Runs that were given the same clock share their times, and sensors mostly do not."""
    clock = table.columns[roles.times[-1]]
    return probes.is_dates(clock) and probes.count_distinct(clock) > FILLED * table.height


def in_time_order(table: Table, roles: Roles, rows: Ints) -> Ints:
    if not roles.times:
        return rows
    try:
        times = TimeColumns(table, roles.times).times(table.take(rows))
    except InputError:  # the reader of all the rows will name the right one
        return rows
    return rows[np.argsort(times, kind="stable")]


def group_numbers(table: Table, columns: list[str]) -> Ints:
    """Each row's group, numbered from 0. Empty cells form a group."""
    if not columns:
        return np.zeros(table.height, np.int32)
    return in_order_of_rows(read_labels(table, columns)[1])[1]


def crossed(one: Ints, other: Ints) -> Ints:
    return in_order_of_rows(one.astype(np.int64) * (other.max() + 1) + other)[1]


def _share_most_nodes(groups: Ints, nodes: Ints) -> bool:
    """Whether the average group has more than half of the nodes, as runs do."""
    cells = (int(groups.max()) + 1) * (int(nodes.max()) + 1)
    return bool(2 * (crossed(nodes, groups).max() + 1) > cells)


def is_in_blocks(groups: Ints) -> bool:
    return bool((np.diff(groups) >= 0).all())


def _outside_share(series: Ints, parts: Ints) -> float:
    """The share of the divided series' readings that lie outside their largest part."""
    sizes, largest = np.bincount(series), np.zeros(series.max() + 1, np.int64)
    np.maximum.at(largest, series, np.bincount(parts)[parts])
    divided = largest < sizes
    return float(1 - largest[divided].sum() / sizes[divided].sum())
