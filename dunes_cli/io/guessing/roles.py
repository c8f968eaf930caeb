"""What each column of a table is for. This is where the guesses are asked for, in order."""

from dataclasses import replace
from itertools import compress

import numpy as np

from dunes_cli.core.errors import name_some
from dunes_cli.io.data.account import MOST_NAMES, NOT_CHOSEN, Account
from dunes_cli.io.data.options import single_patterns
from dunes_cli.io.data.table import Roles, Table, find_column, unrecognised
from dunes_cli.io.guessing import groupings, subjects, time_columns
from dunes_cli.io.guessing.columns import PROBE_COLUMNS, Column, are_unrelated, called, names_of
from dunes_cli.io.guessing.draft import Draft
from dunes_cli.io.guessing.log_columns import LOG_COLUMNS, log_columns
from dunes_cli.io.tables import column_names as usual


def assign_roles(table: Table, account: Account) -> Roles:
    """Every column gets a role, or is left out with a reason in the account."""
    draft, insisted = Draft(table, account), []
    labels, states = _first_guess(draft)

    # 1. What the user says: `drop` takes away any role, and `only` or `given` makes a node.
    draft.leave_out(_dropped(draft, labels), NOT_CHOSEN)
    if not states:
        insisted = draft.take(compress(draft.free, draft.options.insisted(names_of(draft.free))))
        draft.leave_out(subjects.survey_records(draft), "the survey's own records")

    # 2. Times and row numbers.
    clocks = time_columns.evident_clocks(draft, labels if states else [])
    draft.leave_out([c for c in _indexes(draft.free) if c not in clocks], "row numbers")
    if draft.needs_times:
        draft.times = time_columns.sort_keys(clocks)
    draft.leave_out(clocks, "a time")

    # 3. A log's node and value.
    labels, states = (labels, states) if insisted else log_columns(draft, draft.free)
    if draft.states and not labels:
        raise unrecognised(table)
    draft.labels, draft.states = draft.take(labels), draft.take(states)

    # 4. The columns that are left are a log's spare ones, or else the nodes.
    if states or table.vectors:
        groupings.take_named_runs(draft)
        time_columns.take_likely_clock(draft, spare := draft.free)
        groupings.judge_spare_columns(draft)
    else:
        if draft.labels and not draft.given.labels and _names_no_update(draft):
            draft.free, draft.labels = draft.free + draft.labels, []
        time_columns.take_likely_clock(draft, spare := time_columns.steady_columns(draft.free))
        draft.leave_out(spare, "runs one way")
        subjects.take_subjects(draft)
    account.leave_out(table.nested, "lists or records")

    kept, state = {*names_of(draft.free + insisted)}, states[0].name if states else None
    nodes = [name for name in table.columns if name in kept]
    roles = Roles(names_of(draft.labels), state, names_of(draft.times), names_of(draft.runs), nodes)
    if unused := [name for name in names_of(clocks + spare) if name not in roles.columns]:
        account.facts["unused_columns"] = name_some(unused, MOST_NAMES)
    account.facts.update(roles.facts)
    return roles


def without_spare_list(table: Table, account: Account) -> Table:
    """A column of lists beside a log's own columns, such as a position, holds no states."""
    if table.vectors is None or not table.columns:
        return table
    plain = replace(table, vectors=None, nested=(table.vectors.name, *table.nested), rivals=())
    if (chosen := account.options.state_column) is not None:
        return plain if find_column(table, chosen) is not None else table
    labels, states = _first_guess(Draft(plain, account))
    is_log = called(states, usual.STATE_NAMES) and not labels[0].cells.null_count
    is_named = usual.matching([table.vectors.name], usual.STATE_NAMES)
    return plain if is_log and not is_named else table


def _first_guess(draft: Draft) -> tuple[list[Column], list[Column]]:
    """A log's node and value, while times are known only by name. A covariate is neither."""
    others = {*called(draft.free, time_columns.CLOCK_NAMES), *_indexes(draft.free)}
    covariates = single_patterns(draft.options.given, names_of(draft.free))
    rest = [c for c in draft.free if c not in others and c.name not in covariates]
    return log_columns(draft, rest)


def _names_no_update(draft: Draft) -> bool:
    """Whether a column with a label's name is constant, or stands beside many samples."""
    if len(draft.free) > 1 and draft.labels[0].is_constant():
        return True
    probed = [column.numbers for column in draft.free[:PROBE_COLUMNS]]
    return len(probed) > LOG_COLUMNS and are_unrelated(np.column_stack(probed))


def _dropped(draft: Draft, labels: list[Column]) -> list[Column]:
    """Where a log has a node and a column of one name, the node is meant."""
    spelled = {*single_patterns(draft.options.drop, names_of(draft.free))}
    if spelled and labels:
        spelled -= {*map(str, labels[0].cells.unique().to_pylist())}
    return [column for column in draft.free if column.name in spelled and draft.table.has_header]


def _indexes(free: list[Column]) -> list[Column]:
    """Row numbers: under a name that pandas or R gives them, or counting up in the first column."""
    # Where `id` names a log's nodes, their initial state counts up too.
    is_by_id = called(free, usual.STATE_NAMES) and not called(free, usual.LABEL_NAMES)
    roles = (*usual.LABEL_NAMES, *usual.STATE_NAMES, *["id"] * bool(is_by_id))

    def counts_rows(column: Column) -> bool:
        is_id = len(free) > 2 and column.is_called(usual.IDENTIFIER)
        if not (is_id or column is free[0]) or column.is_called(roles):
            return False
        if len(column.numbers) < 3 or not (column.numbers % 1 == 0).all():
            return False
        if is_id:
            return column.is_unique()
        return bool((np.diff(column.numbers) == 1).all()) and not column.is_called(usual.RUN_NAMES)

    return [c for c in free if c.is_called(usual.ADDED_INDEX) or counts_rows(c)]
