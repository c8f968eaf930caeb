"""Which columns name the node, hold its value, order the rows and tell the runs apart.

Every other column is a node, or is left out with a reason in the account.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.data.account import MOST_NAMES, NOT_CHOSEN, Account
from dunes_cli.io.data.options import NONE, ReadingOptions
from dunes_cli.io.data.table import Roles, Table
from dunes_cli.io.guessing import groupings, probes
from dunes_cli.io.guessing.time_columns import (
    evident_clocks,
    likely_clock,
    named_clocks,
    sort_keys,
    steady_columns,
)
from dunes_cli.io.tables.column_names import (
    LABEL_NAMES,
    LOG_LAYOUTS,
    RUN_NAMES,
    STATE_NAMES,
    STATUS_NAMES,
    is_added_index,
    is_identifier,
    matching,
)
from dunes_cli.io.tables.numbers import is_number

LOG_COLUMNS = 4  # with so few, a table that is not single updates may be a log with unusual names
_WIDEST_UNNAMED_LOG = 20
_PLAIN_LABELS = LOG_LAYOUTS["plain"].labels.split()


def assign_roles(table: Table, options: ReadingOptions, account: Account) -> Roles:
    given = _given_roles(table, options)
    taken = [*given.labels, given.state, *given.times, *given.runs]
    if len(set(taken)) < len(taken):
        raise InputError("One column is given two roles. Name a different one for each.")
    free = [name for name in table.columns if name not in taken]
    label, state = _log_columns(table, given, _without_clocks_or_index(table, free), options)
    # Naming a column in `only` makes it a node, and naming it in `drop` takes away any role.
    dropped = _dropped_columns(table, free, label, options)
    account.leave_out(dropped, NOT_CHOSEN)
    insisted = [name for name in free if name in options.only and state is None]
    free = [name for name in free if name not in dropped and name not in insisted]
    clocks = evident_clocks(table, free, None if state is None else label)
    counters = [name for name in free if name not in clocks and _is_index(table, name, free)]
    free = [name for name in free if name not in clocks and name not in counters]
    label, state = _log_columns(table, given, free + insisted, options)
    if label is None and given.state is not None:
        raise unrecognised(table)
    labels = given.labels or ([] if label is None else [label])
    roles = Roles(labels, state, given.times, given.runs, [])
    free = [name for name in free if name not in (label, state)]
    if options.run_column is None:
        roles, free = groupings.with_named_runs(table, roles, free, account)
    is_wide = state is None and not table.vectors
    spare = steady_columns(table, free) if is_wide else free
    if not options.keep_order:
        roles = roles._replace(
            times=given.times or sort_keys(clocks) or likely_clock(table, spare, account)
        )
    account.leave_out(counters, "row numbers")
    account.leave_out([name for name in clocks if name not in roles.times], "a time")
    account.leave_out(table.nested, "lists or records")
    if is_wide:
        account.leave_out([name for name in spare if name not in roles.times], "runs one way")
        nodes = {*free, *insisted}.difference(spare)
        roles = roles._replace(nodes=[name for name in table.columns if name in nodes])
        roles = groupings.judge_wide_columns(table, roles, options, account)
    else:
        unjudged = [name for name in spare if name not in roles.times]
        roles = groupings.judge_spare_columns(table, roles, unjudged, options, account)
    _record(roles, clocks + spare, account)
    return roles


def without_spare_list(table: Table, options: ReadingOptions) -> Table:
    """A column of lists beside a log's own columns, such as a position, holds no states."""
    vectors = table.vectors
    if vectors is None or not table.columns:
        return table
    plain = replace(table, vectors=None, nested=(vectors.name, *table.nested), rivals=())
    if options.state_column is not None:
        return plain if _find(table, options.state_column) is not None else table
    given, free = _given_roles(plain, options), _without_clocks_or_index(table, [*table.columns])
    label, state = _log_columns(plain, given, [n for n in free if n not in given.labels], options)
    if label is None or state is None or matching([vectors.name], STATE_NAMES):
        return table
    try:
        states = next(iter(vectors.blocks()))[: probes.PROBE_ROWS]
    except InputError:
        return plain
    labelled = probes.count_distinct(table.columns[label].slice(1, len(states)).drop_null())
    single = np.sum(states[1:] != states[:-1], axis=1) == 1
    return table if labelled <= states.shape[1] and 2 * single.sum() >= len(single) else plain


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


def _given_roles(table: Table, options: ReadingOptions) -> Roles:
    def columns(option: str, several: bool = True) -> list[str]:
        name = getattr(options, option)
        if name is None:
            return []
        if (whole := _find(table, name)) is not None:
            return [whole]
        if option == "run_column" and name.lower() == NONE:
            return []
        found = {part: _find(table, part) for part in (name.split(",") if several else [name])}
        for part, column in found.items():
            if column is None:
                remedy = f"Choose among {name_some(list(table.columns), 12)}."
                if not table.columns:
                    remedy = "It holds only states. Leave it out, or save named columns."
                raise InputError(f"There is no column {part!r} for `{option}`. {remedy}")
        return [column for column in found.values() if column is not None]

    states = [] if table.vectors else columns("state_column", several=False)
    state = states[0] if states else None
    return Roles(columns("label_column"), state, columns("time_column"), columns("run_column"), [])


def _find(table: Table, name: str) -> str | None:
    if name in table.columns:
        return name
    alike = [column for column in table.columns if column.casefold() == name.strip().casefold()]
    return alike[0] if len(alike) == 1 else None


def _dropped_columns(
    table: Table, free: list[str], label: str | None, options: ReadingOptions
) -> list[str]:
    """Where a log has a node and a column of one name, the node is meant."""
    named = [name for name in free if name in options.drop and table.has_header]
    if not named or label is None:
        return named
    nodes = set(map(str, table.columns[label].unique().to_pylist()))
    return [name for name in named if name not in nodes]


def _without_clocks_or_index(table: Table, free: list[str]) -> list[str]:
    """A first guess, for telling whether the table is a log."""
    clocks = named_clocks(free)
    return [name for name in free if name not in clocks and not _is_index(table, name, free)]


def _log_columns(
    table: Table, given: Roles, free: list[str], options: ReadingOptions
) -> tuple[str | None, str | None]:
    """The column that names the node, and in a log the one that holds the value."""
    for label, usual in [(given.labels[0], True)] if given.labels else _label_columns(table, free):
        if table.vectors:
            return (label, None) if usual else (None, None)
        rest = [name for name in free if name != label]
        state = given.state or _value_column(table, label, rest)
        if given.labels or given.state:
            return label, state
        values = _measured(table, rest) if len(rest) <= _WIDEST_UNNAMED_LOG else rest
        if state is not None and values == [state]:
            return label, state
        if options.samples or options.sweeps:
            continue
        if usual or (state is not None and not probes.holds_values(table.columns[state])):
            return label, state
    return None, None


def _label_columns(table: Table, free: list[str]) -> Iterator[tuple[str, bool]]:
    """Columns that may name the node, the likeliest first, and whether the name alone says so.

    One of fractions is a node that is called `signal`, say. One that never repeats names rows.
    """

    def called(names: Sequence[str]) -> list[str]:
        found = [name for name in matching(free, names) if probes.is_discrete(table.columns[name])]
        is_narrow = len(free) < LOG_COLUMNS and (len(free) == 2 or matching(free, STATE_NAMES))
        return [name for name in found if is_narrow or not probes.is_unique(table.columns[name])]

    def finest(names: list[str]) -> list[str]:
        columns = {name: table.columns[name] for name in names}
        varying = [name for name in names if not probes.is_constant(columns[name])]
        if len(varying) > 1:
            varying.sort(key=lambda name: not probes.is_words(columns[name]))
            varying.sort(key=lambda name: -probes.count_distinct(columns[name]))
        return varying[:1]

    yield from ((name, True) for name in finest(called(_PLAIN_LABELS)) or called(("id",))[:1])
    for layout in list(LOG_LAYOUTS.values())[1:]:
        yield from ((name, False) for name in finest(called(layout.labels.split())))
    if len(free) <= _WIDEST_UNNAMED_LOG and len(values := _measured(table, free)) == 1:
        others = [name for name in free if name not in values]
        words = [name for name in others if probes.is_words(table.columns[name])]
        repeating = [name for name in words if not probes.is_unique(table.columns[name])]
        unlikely = matching(words, (*RUN_NAMES, *STATUS_NAMES, "sample", "sample_id"))
        found = finest([name for name in repeating if name not in unlikely]) or finest(repeating)
        yield from ((name, False) for name in (words if len(free) == 2 else found))
    yield from ((name, True) for name in called(_PLAIN_LABELS)[:1])


def _measured(table: Table, names: list[str]) -> list[str]:
    """The columns that could hold a log's values, by what is in them."""
    describing = matching(names, LABEL_NAMES + RUN_NAMES + STATUS_NAMES)
    found = [
        name
        for name in names
        if probes.is_measured(column := table.columns[name])
        and not (
            name in describing and probes.is_whole(column) and not matching([name], STATE_NAMES)
        )
    ]
    varying = [name for name in found if not probes.is_constant(table.columns[name])]
    return varying or found


def _value_column(table: Table, label: str, free: list[str]) -> str | None:
    """None for a state table, even one in which a node happens to be called `price`."""
    labels = {str(cell) for cell in table.columns[label].slice(1, probes.PROBE_ROWS).to_pylist()}
    if len(named_nodes := labels - {"", "None"}) > 1 and named_nodes <= table.columns.keys():
        return None
    if len(free) == 1:
        return free[0]
    named = matching(free, STATE_NAMES)
    numeric = [
        name for name in named if np.isfinite(probes.first_numbers(table.columns[name])).any()
    ]
    named = numeric or named
    for layout in LOG_LAYOUTS.values():
        if found := matching(named, layout.states.split()):
            if len(found) > 1:
                raise InputError(
                    f"Both {found[0]!r} and {found[1]!r} could hold the values. "
                    "Choose one with `state_column`."
                )
            are_positions = len(labels) < len(table.columns) and all(map(is_number, labels))
            is_node = are_positions and probes.holds_values(table.columns[found[0]])
            return None if is_node else found[0]
    values = _measured(table, free) if len(free) <= _WIDEST_UNNAMED_LOG else []
    return values[0] if len(values) == 1 else None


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
