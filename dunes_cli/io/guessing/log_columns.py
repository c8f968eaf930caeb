"""Whether a table is a log: which column names the node, and which holds its value."""

from collections.abc import Iterator, Sequence

import numpy as np

from dunes_cli.core.errors import InputError
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.data.table import Roles, Table
from dunes_cli.io.guessing import probes
from dunes_cli.io.tables.column_names import (
    LABEL_NAMES,
    LOG_LAYOUTS,
    RUN_NAMES,
    STATE_NAMES,
    STATUS_NAMES,
    matching,
)
from dunes_cli.io.tables.numbers import is_number

LOG_COLUMNS = 4  # with so few, a table that is not single updates may be a log with unusual names
_WIDEST_UNNAMED_LOG = 20
_PLAIN_LABELS = LOG_LAYOUTS["plain"].labels.split()


def log_columns(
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
        tests = () if is_narrow else (probes.is_unique, probes.is_switch)
        return [name for name in found if not any(test(table.columns[name]) for test in tests)]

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
        answers = probes.sharing_words(table, repeating)
        repeating = [name for name in repeating if name not in answers]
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
    numeric = [name for name in varying if not probes.is_switch(table.columns[name])]
    return numeric if len(varying) == 2 and numeric else varying or found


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
