"""Columns that sort the rows into groups: runs, parts of a node's name, or neither.

A column splits a node's readings into separate series if successive readings lie further apart
across its groups than within them. Series that take turns are different nodes. Series that follow
one another are runs.
"""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.data import probes
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.labels import in_order_of_rows, read_labels
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.data.ordering import Clock
from dunes_cli.io.data.table import Roles, Table
from dunes_cli.io.tables.column_names import (
    LABEL_NAMES,
    RUN_NAMES,
    STATUS_NAMES,
    matching,
    plain_name,
)

CONSTANT, FIXED, NOT_USED = "constant", "fixed for each node", "not used"
_MOST_TESTED_READINGS = 100_000
_MOST_TESTED_NODES = 30
_FEWEST_READINGS_PER_SERIES = 5
_SPLITTING_Z = 5.0  # one in three million by chance, with room for nodes that move together
# Two series whose means are 2σ apart give about this ratio of steps across to steps within.
_CLEAR_RATIO = 1.5
_CLEAR_SHARE = 0.2  # of the readings lie outside their node's largest group. Fewer may be faults


class _Split(NamedTuple):
    """How a column's groups divide the nodes' readings, taken in order of time."""

    z: float
    ratio: float
    takes_turns: bool
    follows_value: bool  # as "low" and "high" do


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
        if roles.state is not None:  # every run has most of the nodes
            nodes = _groups(table, roles.labels)
            if count == 1 or 2 * (_crossed(nodes, groups).max() + 1) > count * (nodes.max() + 1):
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
    """In a table with a column per node, a column of words may tell runs apart."""
    if roles.labels and options.label_column is None and _is_no_state_table(table, roles):
        nodes = {*roles.nodes, *roles.labels}
        roles = roles._replace(labels=[], nodes=[name for name in table.columns if name in nodes])
    words = [name for name in roles.nodes if not probes.is_measured(table.columns[name])]
    tested = [name for name in roles.nodes if name not in words][:_MOST_TESTED_NODES]
    for name in words if tested and options.run_column is None else []:
        groups = _groups(table, [*roles.runs, name])
        if (
            not _groups(table, roles.runs).max()
            < groups.max()
            < table.height / _FEWEST_READINGS_PER_SERIES
        ):
            continue
        rows = _in_time_order(table, roles, np.arange(min(table.height, _MOST_TESTED_READINGS)))
        values = [
            probes.numbers_in(table.columns[node].slice(0, len(rows)))[rows] for node in tested
        ]
        series = np.repeat(np.arange(len(tested)), len(rows))
        split = _split(series, np.tile(groups[rows], len(tested)), np.concatenate(values))
        is_time_shared = (
            roles.times and 2 * probes.count_distinct(table.columns[roles.times[0]]) <= table.height
        )
        if (
            split.z > _SPLITTING_Z
            and not split.follows_value
            and (not split.takes_turns or is_time_shared)
        ):
            nodes_left = [node for node in roles.nodes if node != name]
            roles = roles._replace(runs=[*roles.runs, name], nodes=nodes_left)
        elif split.z > _SPLITTING_Z and not split.follows_value and not is_status(name):
            account.warn(
                "unused_column",
                f"Column {name!r} sorts the rows into groups whose values differ, which can make "
                "false edges. Give it as `run_column` to let each group have its own means.",
            )
    return roles


def judge_spare_columns(
    table: Table, roles: Roles, spare: list[str], options: ReadingOptions, account: Account
) -> Roles:
    """In a log, each further column joins the node's name, tells runs apart, or is left out."""
    naming = matching(spare, LABEL_NAMES)
    for name in sorted(
        spare, key=lambda n: (n not in naming, not probes.is_words(table.columns[n]))
    ):
        column = table.columns[name]
        if probes.is_constant(column):
            account.leave_out([name], CONSTANT)
        elif (
            roles.state is None
            or is_status(name)
            or not probes.is_discrete(column)
            or 2 * probes.count_distinct(column) > table.height
        ):
            account.leave_out([name], NOT_USED)
        else:
            roles = _judge(table, roles, name, name in naming, options, account)
    if options.label_column is None:
        roles = roles._replace(labels=[name for name in table.columns if name in roles.labels])
    return roles


def _judge(
    table: Table,
    roles: Roles,
    name: str,
    is_naming: bool,
    options: ReadingOptions,
    account: Account,
) -> Roles:
    assert roles.state is not None
    series, groups = _groups(table, roles.runs + roles.labels), _groups(table, [name])
    parts = _crossed(series, groups)
    if parts.max() == series.max():
        account.leave_out([name], FIXED)
        return roles
    account.leave_out([name], NOT_USED)
    if (parts.max() + 1) * (2 if is_naming else _FEWEST_READINGS_PER_SERIES) > table.height:
        return roles
    rows: Ints = np.flatnonzero(series <= series.max() * _MOST_TESTED_READINGS / table.height)
    rows = _in_time_order(table, roles, rows)
    values = probes.numbers_in(table.take(rows).columns[roles.state])
    split = _split(series[rows], groups[rows], values)
    splits = split.z > _SPLITTING_Z and not split.follows_value
    in_name = is_naming and split.takes_turns
    if splits and not in_name and (not split.takes_turns or _is_in_blocks(groups)):
        if options.run_column is None and 2 * (parts.max() + 1) > (groups.max() + 1) * (
            _groups(table, roles.labels).max() + 1
        ):
            del account.left_out[name]
            return roles._replace(runs=[*roles.runs, name])
    elif (in_name or splits) and options.label_column is None:
        if not in_name and (
            split.ratio < _CLEAR_RATIO or _outside_share(series, parts) < _CLEAR_SHARE
        ):
            raise InputError(
                f"Column {name!r} may split the readings of a node into separate series. If it is "
                f'part of the name, give `label_column="{",".join([*roles.labels, name])}"`. If it '
                "tells runs apart, give it as `run_column`. If it is neither, `drop` it."
            )
        del account.left_out[name]
        return roles._replace(labels=[*roles.labels, name])
    if splits or (
        split.takes_turns and not split.follows_value and probes.is_words(table.columns[name])
    ):
        account.warn(
            "unused_column",
            f"Column {name!r} was left out, though it varies among a node's readings. If it is "
            f"part of the name, add it to `label_column`, after {name_some(roles.labels)}. If it "
            "tells runs apart, give it as `run_column`. If it is neither, `drop` it.",
        )
    return roles


def _split(series: Ints, groups: Ints, values: Floats) -> _Split:
    """Compare the steps in rank, which no outlier can sway, across groups and within them."""
    known = ~np.isnan(values)
    series, groups, values = series[known], groups[known], values[known]
    _, levels, ties = np.unique(series + 1j * values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - ties / 2)[levels] / np.bincount(series)[series]

    def steps(order: Ints, crossing: bool) -> Floats:
        chosen = (np.diff(series[order]) == 0) & ((np.diff(groups[order]) != 0) == crossing)
        return np.asarray(np.abs(np.diff(ranks[order]))[chosen])

    by_group = np.lexsort((groups, series))
    across, within = steps(np.argsort(series, kind="stable"), True), steps(by_group, False)
    if not len(across) or not within.any():
        return _Split(0.0, 1.0, False, False)
    fewest_crossings = len(steps(by_group, True))
    error = max(within.std(), across.std()) * np.sqrt(1 / len(across) + 1 / len(within))
    # Groups that are cut from the value never overlap, and leave no gap between them either.
    by_value = np.argsort(levels, kind="stable")
    inside = np.diff(series[by_value]) == 0
    gaps = np.diff(values[by_value])
    borders = inside & (np.diff(groups[by_value]) != 0)
    follows_value = borders.sum() <= 2 * fewest_crossings and np.median(
        gaps[borders]
    ) <= 10 * np.mean(
        gaps[inside & ~borders & (gaps > 0)] if (inside & ~borders & (gaps > 0)).any() else 0
    )
    return _Split(
        (across.mean() - within.mean()) / max(error, 1e-12),
        across.mean() / within.mean(),
        len(across) > 2 * fewest_crossings,
        bool(follows_value),
    )


def _is_no_state_table(table: Table, roles: Roles) -> bool:
    """Whether a column with a label's name stands beside many that change on every row."""
    columns = [table.columns[name] for name in roles.nodes[:_MOST_TESTED_NODES]]
    return 2 * sum(map(probes.holds_values, columns)) < len(columns) > 4


def is_status(name: str) -> bool:
    return bool(matching(plain_name(name).split("_"), STATUS_NAMES))


def _in_time_order(table: Table, roles: Roles, rows: Ints) -> Ints:
    if not roles.times:
        return rows
    try:
        times = Clock(table, roles.times).times(table.take(rows))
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


def _is_in_blocks(groups: Ints) -> bool:
    return bool((np.diff(groups) >= 0).all())


def _outside_share(series: Ints, parts: Ints) -> float:
    """The share of the divided series' readings that lie outside their largest part."""
    sizes, largest = np.bincount(series), np.zeros(series.max() + 1, np.int64)
    np.maximum.at(largest, series, np.bincount(parts)[parts])
    divided = largest < sizes
    return float(1 - largest[divided].sum() / sizes[divided].sum())
