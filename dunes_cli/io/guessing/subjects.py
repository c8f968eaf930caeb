"""In a table with a column per node: the columns that tell subjects apart, and count their rows."""

import numpy as np

from dunes_cli.core.arrays import Ints
from dunes_cli.core.errors import InputError
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.table import Roles, Table
from dunes_cli.io.guessing import probes
from dunes_cli.io.guessing.groupings import (
    FEWEST_READINGS_PER_SERIES,
    MOST_TESTED_READINGS,
    crossed,
    group_numbers,
    in_time_order,
    is_in_blocks,
)
from dunes_cli.io.guessing.splits import find_split
from dunes_cli.io.guessing.time_columns import at_edges, speaks_of_time
from dunes_cli.io.tables.column_names import (
    COUNTER_NAMES,
    LABEL_NAMES,
    OCCASION_NAMES,
    PERSON_NAMES,
    RUN_NAMES,
    is_identifier,
    is_status,
    matching,
)


def with_subjects(table: Table, roles: Roles, account: Account) -> Roles:
    """Take runs and counters from among the nodes. People come first, and occasions last."""
    options = account.options
    for name in _candidates(table, roles.nodes) if options.run_column is None else []:
        others = [node for node in roles.nodes if node != name]
        if _tells_runs_apart(table, roles._replace(nodes=others), name, account):
            roles = roles._replace(runs=[*roles.runs, name], nodes=others)
    has_runs = len(roles.runs) > bool(options.group_column)
    counters = _counters(table, roles, has_runs)
    if not (roles.times or options.keep_order):
        roles = roles._replace(times=counters)
    account.leave_out([name for name in counters if name not in roles.times], "counts the rows")
    naming = [
        name
        for name in roles.nodes
        if (_has_a_run_name(name) or (has_runs and matching([name], COUNTER_NAMES)))
        and name not in counters
        and probes.is_discrete(table.columns[name])
        if group_numbers(table, [*roles.runs, name]).max() >= max(2, table.height // 2)
    ]
    account.leave_out(naming, "names rows")
    return roles._replace(nodes=[name for name in roles.nodes if name not in counters + naming])


def _has_a_run_name(name: str) -> bool:
    return is_identifier(name) or bool(matching([name], RUN_NAMES))


def _candidates(table: Table, nodes: list[str]) -> list[str]:
    """The columns of words, and those of whole numbers with a run's name or at an edge."""
    named, edges = [*filter(_has_a_run_name, nodes)], at_edges(nodes)
    found = [
        name
        for name in nodes
        if not probes.is_measured(column := table.columns[name])
        or (name in named + edges and probes.is_whole(column))
        if name in named or not (probes.is_switch(column) or matching([name], COUNTER_NAMES))
    ]
    found.sort(key=lambda name: not is_in_blocks(group_numbers(table, [name])))
    return sorted(
        found, key=lambda name: (bool(matching([name], OCCASION_NAMES)), name not in named)
    )


def _tells_runs_apart(table: Table, roles: Roles, name: str, account: Account) -> bool:
    column, groups = table.columns[name], group_numbers(table, [*roles.runs, name])
    count, in_blocks, is_words = groups.max() + 1, is_in_blocks(groups), probes.is_words(column)
    is_answer = probes.is_switch(column) and not (in_blocks or matching([name], ("run", "chain")))
    if is_answer or count > max(2, table.height / 2):
        return False
    if matching([name], RUN_NAMES):
        is_person = bool(matching([name], PERSON_NAMES)) and count > FEWEST_READINGS_PER_SERIES
        return bool(in_blocks or is_words or is_person or np.ptp(np.bincount(groups)) <= 1)
    if count == group_numbers(table, roles.runs).max() + 1:
        return False
    # In a panel, a subject and an occasion together name each row.
    is_panel = any(
        crossed(groups, occasions).max() + 1 == table.height > 2 * occasions.max()
        for other in [*matching(roles.nodes, COUNTER_NAMES), *roles.times[:1]]
        for occasions in [group_numbers(table, [other])]
    )
    if (is_identifier(name) and not probes.is_switch(column)) + in_blocks + is_panel >= 2:
        return True
    tested = [
        node
        for node in roles.nodes[: probes.PROBE_COLUMNS]
        if probes.is_measured(table.columns[node]) and not _rises_within(table, node, groups)
    ]
    is_ample = count * FEWEST_READINGS_PER_SERIES < table.height
    if not tested or not (is_panel or (is_ample and (in_blocks or is_words))):
        return False
    rows = in_time_order(table, roles, np.arange(min(table.height, MOST_TESTED_READINGS)))
    values = [probes.numbers_in(table.columns[node].slice(0, len(rows)))[rows] for node in tested]
    series = np.repeat(np.arange(len(tested)), len(rows))
    split = find_split(series, np.tile(groups[rows], len(tested)), np.concatenate(values))
    if not (split.by_level or (split.means_differ and (is_words or is_panel))):
        return False
    if is_panel or not split.takes_turns:
        return True
    if roles.times and matching([name], LABEL_NAMES):
        raise InputError(
            f"Column {name!r} seems to name a source with several values in each row. Give it as "
            "`label_column`, and one value as `state_column`. If it tells runs apart, give it as "
            "`run_column`. If it is neither, `drop` it."
        )
    if is_words and probes.count_distinct(column) > 2 and not is_status(name):
        account.warn(
            "unused_column",
            f"Column {name!r} sorts the rows into groups whose values differ, which can make "
            "false edges. Give it as `run_column` or `given` to let each group have its own means.",
        )
    return False


def _counters(table: Table, roles: Roles, has_runs: bool) -> list[str]:
    """Columns that rise within each run, and then within each value of those before, as days and
    beeps do. A table may be sorted by its nodes in that way, so they must name each row.
    """
    named = [
        name for name in roles.nodes if matching([name], COUNTER_NAMES) or speaks_of_time(name)
    ]
    edges = [
        name for name in at_edges(roles.nodes) if has_runs and probes.is_whole(table.columns[name])
    ]
    groups, found = group_numbers(table, roles.runs), list[str]()
    for name in 2 * [*named, *edges]:  # twice, since the finer one may stand first
        if _rises_within(table, name, groups) and not probes.is_switch(table.columns[name]):
            found.append(name)
            groups = crossed(groups, group_numbers(table, [name]))
    if groups.max() + 1 == table.height > probes.FEWEST_MOVES:
        return found
    return [name for name in found if has_runs and name in named]


def _rises_within(table: Table, name: str, groups: Ints) -> bool:
    if probes.zigzags(column := table.columns[name]) and not probes.is_whole(column):
        return False
    rows = np.argsort(groups, kind="stable")
    moves = np.diff(probes.numbers_in(column)[rows])[np.diff(groups[rows]) == 0]
    return bool((moves >= 0).all() and moves.any())
