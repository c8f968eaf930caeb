"""Telling the columns that count time from those that hold nodes."""

import re

from dunes_cli.io.data import probes
from dunes_cli.io.data.notes import Notes
from dunes_cli.io.data.table import Table
from dunes_cli.io.tables.column_names import (
    LABEL_NAMES,
    STATE_NAMES,
    TIME_NAMES,
    matching,
    plain_name,
)

_TIME_WORD = re.compile(
    r"(^|_)(time|timestamp|ts|epoch|elapsed|seconds?|millis|seq|sequence|tick|when|at)(_|$)"
)
# A time or a row number stands at the edge of a table, which may have thousands of columns.
_EDGE_COLUMNS = 3


def evident_clocks(table: Table, free: list[str], log_label: str | None, sweeps: bool) -> list[str]:
    """Columns with a time's name or with dates in them, the most trusted first.

    `log_label` is the column of labels if the table is an event log.
    """
    is_log = log_label is not None
    named = [
        name
        for name in matching(free, (*TIME_NAMES, "t"))
        if is_log or not _moves_like_a_node(table, name, sweeps)
    ]
    taken = named + matching(free, (*LABEL_NAMES, "id", *STATE_NAMES))
    rest = [name for name in (free if is_log else _at_edges(free)) if name not in taken]
    dated = [name for name in rest if probes.is_dates(table.columns[name])]
    if not dated:
        return named
    # With no more dates than nodes, a date describes its node and not the update.
    nodes = 1 if log_label is None else probes.count_distinct(table.columns[log_label])
    return named + [name for name in dated if probes.count_distinct(table.columns[name]) > nodes]


def sort_keys(clocks: list[str]) -> list[str]:
    """The most trusted clock, or a date with the time of day beside it."""
    dates = matching(clocks, ("date",))
    if dates and plain_name(clocks[0]) in ("time", "ts"):
        return [dates[0], clocks[0]]
    return clocks[:1]


def steady_columns(table: Table, names: list[str]) -> list[str]:
    """Columns of a state table that only ever rise or fall, and so are no nodes.

    If most do, they are nodes after all, on their way in from a far start.
    """
    steady = [name for name in _at_edges(names) if probes.trend(table.columns[name], 0.9)]
    return steady if len(steady) <= min(_EDGE_COLUMNS, len(names) - 2) else []


def likely_clock(table: Table, spare: list[str], notes: Notes) -> list[str]:
    """A `spare` column that speaks of time and runs one way. One that only might gets a warning."""
    trends = {name: probes.trend(table.columns[name]) for name in spare}
    worded = [name for name in spare if _TIME_WORD.search(plain_name(name))]
    clocks = [name for name in worded if trends[name]]
    doubts = [name for name in spare if trends[name] < 0]
    doubts += [name for name in worded if probes.zigzags(table.columns[name])]
    if doubts and not clocks:
        notes.warn(
            "row_order",
            f"The rows were taken as given, though column {doubts[0]!r} may be a time and does "
            "not rise. If it is one, name it with --time-column.",
        )
    return clocks[:1]


def _at_edges(names: list[str]) -> list[str]:
    return list(dict.fromkeys(names[:_EDGE_COLUMNS] + names[-_EDGE_COLUMNS:]))


def _moves_like_a_node(table: Table, name: str, sweeps: bool) -> bool:
    """A node may be called `t` or `draw`. Shuffled times zigzag too, but they do not repeat."""
    column = table.columns[name]
    if table.vectors or probes.is_whole(column) or not probes.zigzags(column):
        return False
    return sweeps or plain_name(name) == "t" or probes.holds_values(column)
