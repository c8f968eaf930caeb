"""Telling the columns that count time from those that hold nodes."""

import re
from typing import Any

import numpy as np

from dunes_cli.core.columns import number_column
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.table import Table, plainly
from dunes_cli.io.guessing import probes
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
_MOST_GAPS = 0.5  # a column with more empty cells is a node that is seldom read


def named_clocks(names: list[str]) -> list[str]:
    """The columns with a time's name, the most trusted first."""
    return matching(names, (*TIME_NAMES, "t"))


def evident_clocks(table: Table, free: list[str], log_label: str | None) -> list[str]:
    """Columns with a time's name or with dates in them, the most trusted first.

    `log_label` is the column of labels if the table is an event log. A log in no order has only
    clocks that go up and down, but in a table with a column per node such a column is a node.
    """
    is_log = log_label is not None
    named = named_clocks(free)
    if len(named) > 1:
        named.sort(key=lambda name: probes.is_constant(table.columns[name]))
    if len(named) > 1 or not (is_log or table.vectors):
        steady = [name for name in named if _acts_as_a_clock(table, name, free)]
        if not (is_log or table.vectors) or (
            steady and not probes.is_constant(table.columns[steady[0]])
        ):
            named = steady
    taken = named + matching(free, (*LABEL_NAMES, "id", *STATE_NAMES))
    rest = [name for name in (free if is_log else at_edges(free)) if name not in taken]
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
    """Columns of a wide table that only ever rise or fall, and so are no nodes.

    If most do, they are nodes after all, on their way in from a far start. Samples may be sorted by
    a node, so among them only even steps or a name show a clock.
    """
    steady = [name for name in at_edges(names) if probes.trend(table.columns[name], 0.9)]
    if steady:
        others = [name for name in names[: probes.PROBE_COLUMNS] if name not in steady]
        if sum(probes.holds_values(table.columns[name]) for name in others) <= len(others) / 2:
            steady = [
                name for name in steady if speaks_of_time(name) or _is_even(table.columns[name])
            ]
    return steady if len(steady) <= min(_EDGE_COLUMNS, len(names) - 2) else []


def likely_clock(table: Table, spare: list[str], account: Account) -> list[str]:
    """A `spare` column that speaks of time and runs one way. One that only might gets a warning."""
    trends = {name: probes.trend(table.columns[name]) for name in spare}
    worded = [name for name in spare if speaks_of_time(name)]
    clocks = [name for name in worded if trends[name] or _mostly_rises(table.columns[name])]
    doubts = [name for name in spare if trends[name] < 0]
    doubts += [name for name in worded if probes.zigzags(table.columns[name])]
    if doubts and not clocks:
        account.warn(
            "row_order",
            f"The rows were taken as given, though column {doubts[0]!r} may be a time and does "
            "not rise. If it is one, name it with `time_column`.",
        )
    return clocks[:1]


def _mostly_rises(column: Any) -> bool:
    """As a time does that starts again with each run."""
    moves = np.diff(probes.numbers_in(column))
    return bool(not np.isnan(moves).any() and np.sum(moves > 0) > 20 * (1 + np.sum(moves < 0)))


def speaks_of_time(name: str) -> bool:
    return _TIME_WORD.search(plain_name(name)) is not None


def at_edges(names: list[str]) -> list[str]:
    return list(dict.fromkeys(names[:_EDGE_COLUMNS] + names[-_EDGE_COLUMNS:]))


def _is_even(column: Any) -> bool:
    """The gaps between sorted samples vary by as much as their mean, or more."""
    gaps = np.abs(np.diff(probes.numbers_in(column)))
    return bool(np.median(np.abs(gaps - np.median(gaps))) < np.median(gaps) / 4 > np.std(gaps) / 8)


def _acts_as_a_clock(table: Table, name: str, free: list[str]) -> bool:
    """A clock runs one way, unless it starts again or the rows are shuffled."""
    column = table.columns[name]
    if probes.is_dates(column) or not probes.is_measured(column):
        return True
    times = probes.numbers_in(column)
    if np.isnan(times).mean() > _MOST_GAPS or (probes.is_switch(column) and probes.zigzags(column)):
        return False
    restarts = times[1:][times[1:] < times[:-1]]
    if not probes.goes_both_ways(times) or (restarts == times[0]).all():
        return True
    levels, counts = np.unique(times, return_counts=True)
    if np.ptp(counts) == 0 and np.allclose(np.diff(levels), levels[1] - levels[0], 1e-6, 0):
        return True
    earliest = number_column(np.argsort(times, kind="stable")[: probes.PROBE_ROWS])
    others = [table.columns[other] for other in at_edges(free) if other != name]
    return any(
        probes.holds_values(plainly(other).take(earliest)) and not probes.holds_values(other)
        for other in others
    )
