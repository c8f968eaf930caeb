"""Whether a table is a log: which column names the node, and which holds its value."""

from collections.abc import Iterator, Sequence

import numpy as np

from dunes_cli.core.errors import InputError
from dunes_cli.io.guessing.columns import Column, called, sharing_words
from dunes_cli.io.guessing.draft import Draft
from dunes_cli.io.tables.column_names import LABEL_NAMES, LOG_LAYOUTS, NO_VALUE_NAMES, STATE_NAMES
from dunes_cli.io.tables.numbers import is_number

LOG_COLUMNS = 4  # with so few, a table that is not single updates may be a log with unusual names
_WIDEST_UNNAMED_LOG = 20


def log_columns(draft: Draft, free: list[Column]) -> tuple[list[Column], list[Column]]:
    """The columns that name the node, and in a log the one that holds the value."""
    for label, is_usual in [(draft.labels[0], True)] if draft.labels else _label_columns(free):
        labels = draft.labels or [label]
        if draft.table.vectors:
            return labels if is_usual else [], []
        rest = [column for column in free if column not in labels]
        states = draft.states or _value_column(draft, label, rest)
        if draft.labels or draft.states or (states and _measured(rest) == states):
            return labels, states
        is_likely = is_usual or (states and not states[0].holds_values())
        if is_likely and not (draft.options.samples or draft.options.sweeps):
            return labels, states
    return [], []


def _label_columns(free: list[Column]) -> Iterator[tuple[Column, bool]]:
    """Columns that may name the node, the likeliest first, and whether the name alone says so.

    One of fractions is a node that is called `signal`, say. One that never repeats names rows.
    """
    is_narrow = len(free) < LOG_COLUMNS and (len(free) == 2 or called(free, STATE_NAMES))

    def named(names: Sequence[str]) -> list[Column]:
        found = [column for column in called(free, names) if column.is_discrete()]
        return [c for c in found if is_narrow or not (c.is_unique() or c.is_switch())]

    def finest(columns: list[Column]) -> list[Column]:
        varying = [column for column in columns if not column.is_constant()]
        return sorted(varying, key=lambda column: (-column.count, not column.is_words))[:1]

    plain, *others = (layout.labels.split() for layout in LOG_LAYOUTS.values())
    yield from ((column, True) for column in finest(named(plain)) or named(("id",))[:1])
    yield from ((column, False) for names in others for column in finest(named(names)))
    if len(values := _measured(free)) == 1:
        words = [column for column in free if column.is_words and column not in values]
        repeating = [column for column in words if not column.is_unique()]
        answers = sharing_words(repeating)
        repeating = [column for column in repeating if column not in answers]
        likely = [c for c in repeating if not c.is_called((*NO_VALUE_NAMES, "sample", "sample_id"))]
        found = words if len(free) == 2 else finest(likely) or finest(repeating)
        yield from ((column, False) for column in found)
    yield from ((column, True) for column in named(plain)[:1])


def _measured(columns: list[Column]) -> list[Column]:
    """The columns that could hold a log's values, by what is in them."""
    if len(columns) > _WIDEST_UNNAMED_LOG:
        return columns
    describing = {*called(columns, LABEL_NAMES + NO_VALUE_NAMES)} - {*called(columns, STATE_NAMES)}
    found = [c for c in columns if c.is_measured() and not (c in describing and c.is_whole())]
    varying = [column for column in found if not column.is_constant()]
    numeric = [column for column in varying if not column.is_switch()]
    return numeric if len(varying) == 2 and numeric else varying or found


def _value_column(draft: Draft, label: Column, free: list[Column]) -> list[Column]:
    """None for a state table, even one in which a node happens to be called `price`."""
    labels, names = {*map(str, label.head[1:].to_pylist())}, draft.table.columns.keys()
    if len(named_nodes := labels - {"", "None"}) > 1 and named_nodes <= names:
        return []
    if len(free) == 1:
        return free
    named = called(free, STATE_NAMES)
    named = [column for column in named if np.isfinite(column.numbers).any()] or named
    for layout in LOG_LAYOUTS.values():
        if len(found := called(named, layout.states.split())) > 1:
            both = f"Both {found[0].name!r} and {found[1].name!r} could hold the values."
            raise InputError(f"{both} Choose one with `state_column`.")
        if found:
            are_positions = len(labels) < len(names) and all(map(is_number, labels))
            return [] if are_positions and found[0].holds_values() else found
    return values if len(values := _measured(free)) == 1 else []
