"""Columns that sort the rows into groups: runs, parts of a node's name, or neither.

A column may split a node's readings into separate series. Series that take turns are different
nodes. Series that follow one another are runs.
"""

import numpy as np

from dunes_cli.core.arrays import Ints
from dunes_cli.core.errors import InputError
from dunes_cli.io.assembly.ordering import TimeColumns
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.labels import in_order_of_rows, read_labels
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.data.table import FILLED, Roles, Table
from dunes_cli.io.guessing import probes
from dunes_cli.io.guessing.splits import (
    MOST_TESTED_NODES,
    depend_on_each_other,
    find_split,
    have_other_neighbours,
)
from dunes_cli.io.guessing.time_columns import at_edges
from dunes_cli.io.tables.column_names import (
    LABEL_NAMES,
    RUN_NAMES,
    is_identifier,
    is_status,
    matching,
)

CONSTANT, FIXED, NOT_USED = "constant", "fixed for each node", "not used"
_MOST_TESTED_READINGS = 100_000
_FEWEST_READINGS_PER_SERIES = 5
_CLEAR_SHARE = 0.2  # of the readings lie outside their node's largest group. Fewer may be faults


def with_named_runs(
    table: Table, roles: Roles, free: list[str], account: Account
) -> tuple[Roles, list[str]]:
    """Take the columns with a run's name that act as one. The rest of `free` is handed back."""
    named = [name for name in matching(free, RUN_NAMES) if probes.is_discrete(table.columns[name])]
    runs: list[str] = []
    counters = []
    for name in sorted(named, key=lambda name: probes.count_distinct(table.columns[name])):
        groups = _groups(table, [*runs, name])
        count = groups.max() + 1
        if roles.state is not None:
            if count == 1 or _share_most_nodes(groups, _groups(table, roles.labels)):
                runs.append(name)
        elif count > table.height / 2 and count > 2:
            counters.append(name)
        elif (
            _is_in_blocks(groups)
            or np.ptp(np.bincount(groups)) <= 1
            or probes.is_words(table.columns[name])
        ):
            runs.append(name)
    account.leave_out(counters, "names rows")
    return roles._replace(runs=runs), [name for name in free if name not in runs + counters]


def judge_wide_columns(
    table: Table, roles: Roles, options: ReadingOptions, account: Account
) -> Roles:
    """In a table with a column per node, one of words or of whole numbers may tell runs apart."""
    if roles.labels and options.label_column is None and _names_no_update(table, roles):
        nodes = {*roles.nodes, *roles.labels}
        roles = roles._replace(labels=[], nodes=[name for name in table.columns if name in nodes])
    if options.run_column is not None:
        return roles
    words = [name for name in roles.nodes if not probes.is_measured(table.columns[name])]
    codes = [
        name
        for name in at_edges(roles.nodes)
        if name not in (*words, *options.only) and probes.is_whole(table.columns[name])
        if _is_in_blocks(_groups(table, [*roles.runs, name]))
        if not probes.is_switch(table.columns[name])
    ]
    tested = [name for name in roles.nodes if name not in words + codes][:MOST_TESTED_NODES]
    for name in words + codes if tested else []:
        if _tells_runs_apart(table, roles, name, tested, account):
            others = [node for node in roles.nodes if node != name]
            roles = roles._replace(runs=[*roles.runs, name], nodes=others)
    return roles


def _tells_runs_apart(
    table: Table, roles: Roles, name: str, tested: list[str], account: Account
) -> bool:
    groups, most = _groups(table, [*roles.runs, name]), table.height / _FEWEST_READINGS_PER_SERIES
    if not _groups(table, roles.runs).max() < groups.max() < most:
        return False
    if is_identifier(name) and _is_in_blocks(groups):
        return True
    rows = _in_time_order(table, roles, np.arange(min(table.height, _MOST_TESTED_READINGS)))
    values = [probes.numbers_in(table.columns[node].slice(0, len(rows)))[rows] for node in tested]
    series = np.repeat(np.arange(len(tested)), len(rows))
    split = find_split(series, np.tile(groups[rows], len(tested)), np.concatenate(values))
    times = probes.count_distinct(table.columns[roles.times[0]]) if roles.times else table.height
    differ = split.by_level or (split.means_differ and probes.is_words(table.columns[name]))
    if differ and (not split.takes_turns or 2 * times <= table.height):
        return True
    if differ and roles.times and matching([name], LABEL_NAMES):
        raise InputError(
            f"Column {name!r} seems to name a source with several values in each row. Give it as "
            "`label_column`, and one value as `state_column`. If it tells runs apart, give it as "
            "`run_column`. If it is neither, `drop` it."
        )
    if differ and not is_status(name):
        account.warn(
            "unused_column",
            f"Column {name!r} sorts the rows into groups whose values differ, which can make "
            "false edges. Give it as `run_column` to let each group have its own means.",
        )
    return False


def judge_spare_columns(
    table: Table, roles: Roles, spare: list[str], options: ReadingOptions, account: Account
) -> Roles:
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
            verdict = _judge(table, roles, name, name in naming, options, account)
        if verdict == "runs":
            roles = roles._replace(runs=[*roles.runs, name])
        elif verdict == "labels":
            labels = [other for other in table.columns if other in (*roles.labels, name)]
            roles = roles._replace(labels=labels)
        else:
            account.leave_out([name], verdict)
    return roles


def _judge(
    table: Table,
    roles: Roles,
    name: str,
    is_naming: bool,
    options: ReadingOptions,
    account: Account,
) -> str:
    """The role of a log's column, which is "runs" or "labels", or else why it has none."""
    assert roles.state is not None
    series, groups = _groups(table, roles.runs + roles.labels), _groups(table, [name])
    parts = _crossed(series, groups)
    if parts.max() == series.max():
        return FIXED
    may_be_runs, is_words = options.run_column is None, probes.is_words(table.columns[name])
    cells = (int(series.max()) + 1) * (int(groups.max()) + 1)
    if may_be_runs and not roles.times and parts.max() + 1 == table.height >= FILLED * cells:
        return "runs"  # with one reading of each node, and so they are samples
    if (parts.max() + 1) * (2 if is_naming else _FEWEST_READINGS_PER_SERIES) > table.height:
        return NOT_USED
    rows: Ints = np.flatnonzero(series <= series.max() * _MOST_TESTED_READINGS / table.height)
    rows = _in_time_order(table, roles, rows)
    values = probes.numbers_in(table.take(rows).columns[roles.state])
    split = find_split(series[rows], groups[rows], values)
    alternates = split.takes_turns and not split.follows_value
    is_named, differ = is_naming and split.takes_turns, split.by_level
    follow_on = not split.takes_turns
    if split.takes_turns and _is_in_blocks(groups) and not is_named:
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
        if may_be_runs and _share_most_nodes(groups, _groups(table, roles.labels)):
            return "runs"
    elif (is_named or differ) and options.label_column is None:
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


def _names_no_update(table: Table, roles: Roles) -> bool:
    """Whether a column with a label's name is constant, or is beside many that always change."""
    columns = [table.columns[name] for name in roles.nodes[:MOST_TESTED_NODES]]
    if len(columns) > 1 and probes.is_constant(table.columns[roles.labels[0]]):
        return True
    return 2 * sum(map(probes.holds_values, columns)) < len(columns) > 4


def _has_distinct_dates(table: Table, roles: Roles) -> bool:
    """Runs that were given the same clock share their times, and sensors mostly do not."""
    clock = table.columns[roles.times[-1]]
    return probes.is_dates(clock) and probes.count_distinct(clock) > FILLED * table.height


def _in_time_order(table: Table, roles: Roles, rows: Ints) -> Ints:
    if not roles.times:
        return rows
    try:
        times = TimeColumns(table, roles.times).times(table.take(rows))
    except InputError:  # the reader of all the rows will name the right one
        return rows
    return rows[np.argsort(times, kind="stable")]


def _groups(table: Table, columns: list[str]) -> Ints:
    """Each row's group, numbered from 0. Empty cells form a group."""
    if not columns:
        return np.zeros(table.height, np.int32)
    return in_order_of_rows(read_labels(table, columns)[1])[1]


def _crossed(one: Ints, other: Ints) -> Ints:
    return in_order_of_rows(one.astype(np.int64) * (other.max() + 1) + other)[1]


def _share_most_nodes(groups: Ints, nodes: Ints) -> bool:
    """Whether the average group has more than half of the nodes, as runs do."""
    cells = (int(groups.max()) + 1) * (int(nodes.max()) + 1)
    return bool(2 * (_crossed(nodes, groups).max() + 1) > cells)


def _is_in_blocks(groups: Ints) -> bool:
    return bool((np.diff(groups) >= 0).all())


def _outside_share(series: Ints, parts: Ints) -> float:
    """The share of the divided series' readings that lie outside their largest part."""
    sizes, largest = np.bincount(series), np.zeros(series.max() + 1, np.int64)
    np.maximum.at(largest, series, np.bincount(parts)[parts])
    divided = largest < sizes
    return float(1 - largest[divided].sum() / sizes[divided].sum())
