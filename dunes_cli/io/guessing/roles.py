"""What each column of a table is for. This is where the guesses are asked for, in order."""

from dataclasses import replace
from itertools import compress

import numpy as np

from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.data.account import MOST_NAMES, NOT_CHOSEN, Account
from dunes_cli.io.data.options import ReadingOptions, single_patterns
from dunes_cli.io.data.table import Roles, Table, find_column, named_roles
from dunes_cli.io.guessing import groupings, probes, subjects, time_columns
from dunes_cli.io.guessing.log_columns import LOG_COLUMNS, log_columns
from dunes_cli.io.tables.column_names import (
    LABEL_NAMES,
    RUN_NAMES,
    STATE_NAMES,
    is_added_index,
    is_identifier,
    matching,
    survey_records,
)


def assign_roles(table: Table, account: Account) -> Roles:
    """Every column gets a role, or is left out with a reason in the account."""
    options = account.options
    given = named_roles(table, options)
    free = [name for name in table.columns if name not in given.columns]
    label, state = _first_guess(table, given, free, options)

    # 1. What the user says: `drop` takes away any role, and `only` or `given` makes a node.
    dropped = _dropped_columns(table, free, label, options)
    account.leave_out(dropped, NOT_CHOSEN)
    insisted = [*compress(free, options.insisted(free))] if state is None else []
    records = [name for name in survey_records(free) if state is None and name not in insisted]
    records = [name for name in records if not _names_people(table, name)]
    account.leave_out(records, "the survey's own records")
    free = [name for name in free if name not in (*dropped, *insisted, *records)]

    # 2. Times and row numbers.
    clocks = time_columns.evident_clocks(table, free, None if state is None else label)
    indexes = [name for name in free if name not in clocks and _is_index(table, name, free)]
    account.leave_out(indexes, "row numbers")
    free = [name for name in free if name not in (*clocks, *indexes)]
    times = given.times or ([] if options.keep_order else time_columns.sort_keys(clocks))

    # 3. A log's node and value. The columns that are left are its spare ones, or else the nodes.
    if state is not None or not insisted:
        label, state = log_columns(table, given, free, options)
    if label is None and given.state is not None:
        raise unrecognised(table)
    roles = Roles(given.labels or ([] if label is None else [label]), state, times, given.runs, [])
    free = [name for name in free if name not in (label, state)]
    if state is None and not table.vectors:
        roles, spare = _of_wide_table(table, roles, free, insisted, account)
    else:
        roles, spare = _of_log(table, roles, free, account)
    account.leave_out([name for name in clocks if name not in roles.times], "a time")
    account.leave_out(table.nested, "lists or records")
    _record(roles, clocks + spare, account)
    return roles


def _of_wide_table(
    table: Table, roles: Roles, free: list[str], insisted: list[str], account: Account
) -> tuple[Roles, list[str]]:
    """The roles, and the columns that only run one way."""
    if (
        roles.labels
        and account.options.label_column is None
        and _names_no_update(table, roles, free)
    ):
        free, roles = [*free, *roles.labels], roles._replace(labels=[])
    steady = time_columns.steady_columns(table, free)
    if not (roles.times or account.options.keep_order):
        roles = roles._replace(times=time_columns.likely_clock(table, steady, account))
    account.leave_out([name for name in steady if name not in roles.times], "runs one way")
    roles = roles._replace(nodes=[name for name in free if name not in steady])
    roles = subjects.with_subjects(table, roles, account)
    nodes = {*roles.nodes, *insisted}
    return roles._replace(nodes=[name for name in table.columns if name in nodes]), steady


def _of_log(
    table: Table, roles: Roles, free: list[str], account: Account
) -> tuple[Roles, list[str]]:
    """The roles, and the spare columns."""
    if account.options.run_column is None:
        roles = groupings.with_named_runs(table, roles, free)
    spare = [name for name in free if name not in roles.runs]
    if not (roles.times or account.options.keep_order):
        roles = roles._replace(times=time_columns.likely_clock(table, spare, account))
    unjudged = [name for name in spare if name not in roles.times]
    return groupings.judge_spare_columns(table, roles, unjudged, account), spare


def without_spare_list(table: Table, options: ReadingOptions) -> Table:
    """A column of lists beside a log's own columns, such as a position, holds no states."""
    vectors = table.vectors
    if vectors is None or not table.columns:
        return table
    plain = replace(table, vectors=None, nested=(vectors.name, *table.nested), rivals=())
    if options.state_column is not None:
        return plain if find_column(table, options.state_column) is not None else table
    label, state = _first_guess(plain, named_roles(plain, options), [*table.columns], options)
    if label is None or state is None or matching([vectors.name], STATE_NAMES):
        return table
    return (
        plain if matching([state], STATE_NAMES) and not table.columns[label].null_count else table
    )


def unrecognised(table: Table, otherwise: str = "") -> InputError:
    found = f"Its columns are {name_some(list(table.columns), 12)}."
    if not table.has_header:
        found = "It has no header, so its columns go by their position, from 0."
    return InputError(
        f"It is not clear which column names the node and which holds its value. {found} "
        f"Give `label_column` and `state_column`, and `time_column` if there is one.{otherwise}"
    )


def _record(roles: Roles, candidates: list[str], account: Account) -> None:
    facts, used = account.facts, {*roles.labels, *roles.times, *roles.runs}
    facts["label_column"] = ",".join(roles.labels) or None
    if roles.state is not None:
        facts["state_column"] = roles.state
    facts["time_column"] = " and ".join(roles.times) or None
    if roles.runs:
        facts["run_column"] = ",".join(roles.runs)
    if unused := [name for name in candidates if name not in used]:
        facts["unused_columns"] = name_some(unused, MOST_NAMES)


def _first_guess(
    table: Table, given: Roles, free: list[str], options: ReadingOptions
) -> tuple[str | None, str | None]:
    """A log's node and value, while times are known only by name. A covariate is neither."""
    others = [
        *time_columns.named_clocks(free),
        *given.labels,
        *single_patterns(options.given, free),
    ]
    rest = [name for name in free if name not in others and not _is_index(table, name, free)]
    return log_columns(table, given, rest, options)


def _names_people(table: Table, name: str) -> bool:
    """Whether a survey's id recurs, as it does in a study with several waves."""
    count = probes.count_distinct(table.columns[name])
    return is_identifier(name) and probes.FEWEST_MOVES < count <= table.height / 2


def _names_no_update(table: Table, roles: Roles, nodes: list[str]) -> bool:
    """Whether a column with a label's name is constant, or stands beside many samples."""
    if len(nodes) > 1 and probes.is_constant(table.columns[roles.labels[0]]):
        return True
    columns = [probes.first_numbers(table.columns[name]) for name in nodes[: probes.PROBE_COLUMNS]]
    return len(nodes) > LOG_COLUMNS and probes.are_unrelated(np.column_stack(columns))


def _dropped_columns(
    table: Table, free: list[str], label: str | None, options: ReadingOptions
) -> list[str]:
    """Where a log has a node and a column of one name, the node is meant."""
    spelled = single_patterns(options.drop, free)
    named = [name for name in free if name in spelled and table.has_header]
    if not named or label is None:
        return named
    nodes = set(map(str, table.columns[label].unique().to_pylist()))
    return [name for name in named if name not in nodes]


def _is_index(table: Table, name: str, free: list[str]) -> bool:
    """Row numbers: under a name that pandas or R gives them, or counting up in the first column."""
    if is_added_index(name):
        return True
    called_counter = len(free) > 2 and is_identifier(name)
    if (not called_counter and name != free[0]) or matching([name], LABEL_NAMES + STATE_NAMES):
        return False
    numbers = probes.first_numbers(table.columns[name])
    if len(numbers) < 3 or not (numbers % 1 == 0).all():
        return False
    if name.lower() == "id" and not matching(free, LABEL_NAMES) and matching(free, STATE_NAMES):
        return False  # the initial state of many nodes counts up too
    if called_counter:
        return probes.is_unique(table.columns[name])
    return bool((np.diff(numbers) == 1).all()) and not matching([name], RUN_NAMES)
