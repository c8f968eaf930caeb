"""Which column names the node, which holds the value, and which orders the rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.data import probes
from dunes_cli.io.data.notes import Notes, Options
from dunes_cli.io.data.table import Table
from dunes_cli.io.data.time_columns import (
    evident_clocks,
    likely_clock,
    sort_keys,
    steady_columns,
)
from dunes_cli.io.tables.column_names import LABEL_NAMES, STATE_NAMES, is_added_index, matching
from dunes_cli.io.tables.numbers import is_number

_COUNTER_NAMES = ("index", "row", "id")


class Roles(NamedTuple):
    """An event log has a `state` column. A state table has `others` instead, or vectors."""

    label: str | None
    state: str | None
    times: list[str]  # the most significant first: a date may come with a time of day
    others: list[str]


def assign_roles(table: Table, options: Options, notes: Notes) -> Roles:
    label = _named(table, options.label_column, "--label-column")
    time = _named(table, options.time_column, "--time-column")
    state = None if table.vectors else _named(table, options.state_column, "--state-column")
    given = [name for name in (label, state, time) if name is not None]
    if len(set(given)) < len(given):
        raise InputError("One column is given two roles. Name a different one for each flag.")
    if options.sweeps and (label, state) != (None, None):
        raise InputError("Sweeps have a column a variable. Leave out --sweeps for an event log.")
    free = [name for name in table.columns if name not in given]
    log_label = None if options.sweeps else _label_if_log(table, label, state, free)
    clocks = evident_clocks(table, free, log_label, options.sweeps)
    free = [name for name in free if name not in clocks and not _is_index(table, name, free)]
    if not options.sweeps:
        label, state = _label_and_state(table, label, state, free)
    others = [name for name in free if name not in (label, state)]
    spare = others if state is not None or table.vectors else steady_columns(table, others)
    times = [time] if time is not None else sort_keys(clocks) or likely_clock(table, spare, notes)
    if unused := [name for name in clocks + spare if name not in times]:
        notes.facts["unused_columns"] = name_some(unused)
    return Roles(label, state, times, [name for name in others if name not in spare])


def unrecognised(table: Table) -> InputError:
    found = f"Its columns are {name_some(list(table.columns), 12)}."
    if not table.has_header:
        found = "It has no header, so its columns go by their position, from 0."
    return InputError(
        "It is not clear which column names the node and which holds its value. "
        f"{found} Give --label-column and --state-column, and --time-column if there is one."
    )


def _named(table: Table, name: str | None, flag: str) -> str | None:
    if name is None or name in table.columns:
        return name
    alike = [column for column in table.columns if column.casefold() == name.strip().casefold()]
    if len(alike) == 1:
        return alike[0]
    remedy = f"Choose among {name_some(list(table.columns), 12)}."
    if not table.columns:
        remedy = "It holds only states. Leave the flag out, or save a table with named columns."
    raise InputError(f"There is no column {name!r} for {flag}. {remedy}")


def _only(found: list[str], flag: str) -> str | None:
    if len(found) > 1:
        raise InputError(f"Both {found[0]!r} and {found[1]!r} could serve. Choose one with {flag}.")
    return found[0] if found else None


def _label_if_log(
    table: Table, label: str | None, state: str | None, free: list[str]
) -> str | None:
    """A first guess, made before times and row numbers are told from the other columns."""
    labels = [label] if label is not None else _labels(table, free, (*LABEL_NAMES, "id"))
    if not labels or table.vectors:
        return None
    rest = [name for name in free if name != labels[0]]
    return labels[0] if state is not None or _value_column(table, labels[0], rest) else None


def _label_and_state(
    table: Table, label: str | None, state: str | None, free: list[str]
) -> tuple[str | None, str | None]:
    if label is None:
        label = _label_column(table, free)
    if label is None and state is not None:
        raise unrecognised(table)
    if label is not None and state is None and not table.vectors:
        state = _value_column(table, label, [name for name in free if name != label])
    return label, state


def _labels(table: Table, names: list[str], usual: Sequence[str]) -> list[str]:
    """Columns with a label's name. One of fractions is a node that is called `signal`, say."""
    columns = {name: table.columns[name] for name in matching(names, usual)}
    return [name for name, c in columns.items() if probes.is_words(c) or probes.is_whole(c)]


def _label_column(table: Table, free: list[str]) -> str | None:
    """A usual name, else `id`, which often only numbers rows, else the text in two columns."""
    usual, ids = _labels(table, free, LABEL_NAMES), _labels(table, free, ("id",))
    varying = [name for name in usual if not probes.is_constant(table.columns[name])]
    found = varying or ids or usual
    if found or len(free) != 2:
        return _only(found, "--label-column")
    texts = [name for name in free if probes.is_words(table.columns[name])]
    return texts[0] if len(texts) == 1 else None


def _value_column(table: Table, label: str, free: list[str]) -> str | None:
    """None for a state table, even one in which a node happens to be called `price`."""
    if len(free) == 1:
        return free[0]
    labels = {str(cell) for cell in table.columns[label].slice(1, probes.PROBE_ROWS).to_pylist()}
    if labels and labels - {"", "None"} <= set(free):
        return None
    state = _only(matching(free, STATE_NAMES), "--state-column")
    if state is None or len(labels) > len(free) + 1 or not all(map(is_number, labels)):
        return state
    return None if probes.holds_values(table.columns[state]) else state


def _is_index(table: Table, name: str, free: list[str]) -> bool:
    """Row numbers: under a name that pandas or R gives them, or counting up in the first column."""
    if is_added_index(name):
        return True
    called_counter = name.lower() in _COUNTER_NAMES and len(free) > 2
    if not called_counter and (name != free[0] or matching([name], LABEL_NAMES + STATE_NAMES)):
        return False
    numbers = probes.first_numbers(table.columns[name])
    if len(numbers) < 3 or not (numbers % 1 == 0).all():
        return False
    distinct = len(np.unique(numbers)) == len(numbers)
    if name.lower() == "id" and not matching(free, LABEL_NAMES) and matching(free, STATE_NAMES):
        return False  # the initial state of many nodes counts up too
    return bool(distinct if called_counter else (np.diff(numbers) == 1).all())
